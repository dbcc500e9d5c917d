// The carpet, cut from the signal for the beats in view.

const CARPET_MARGIN = { l: 68, r: 52, t: 48, b: 42 };
const PIXELS_PER_LINE = 2;
let carpetLines = { beats: [] };

const carpetHeight = () => clamp(140 + 12 * data.beats.length, 260, 430);

// The columns' distances from the beat, in samples. A day's rows need fewer than a minute's.
function columnOffsets(fs, nBeats) {
  const stride = nBeats > 3000 ? Math.max(1, Math.round(fs / 100)) : 1;
  const offsets = [];
  for (let at = -Math.round(data.span[0] * fs); at < data.span[1] * fs; at += stride) offsets.push(at);
  return Int32Array.from(offsets);
}

function cutRow(signal, beat, offsets, row = new Float64Array(offsets.length)) {
  const { samples, fs } = signal.whole;
  const anchor = Math.round(data.beats[beat] * fs);
  const baseline = signal.baselines[beat];
  for (let column = 0; column < offsets.length; column++) {
    const at = anchor + offsets[column];
    row[column] = at >= 0 && at < samples.length ? samples[at] - baseline : NaN;
  }
  return row;
}

function meanRow(signal, first, last, offsets) {
  const [row, totals, counts] = [0, 0, 0].map(() => new Float64Array(offsets.length));
  for (let beat = first; beat < last; beat++) {
    cutRow(signal, beat, offsets, row).forEach((value, column) => {
      if (Number.isNaN(value)) return;
      totals[column] += value;
      counts[column]++;
    });
  }
  return totals.map((total, column) => total / counts[column]);
}

// The beat that each line shows, as in CarpetDisplay: its middle one, or the oddest of its block.
function shownBeats(signal, edges) {
  const shown = edges.slice(1).map((end, line) => (edges[line] + end) >> 1);
  for (let top = 0; top < shown.length; top += data.lines_per_block) {
    const free = [...shown.keys()].slice(top, top + data.lines_per_block);
    const [first, last, taken] = [edges[top], edges[top + free.length], new Set()];
    for (const scores of signal.oddness.slice(0, free.length)) {
      let best = null;
      for (let beat = first; beat < last; beat++) {
        if (!taken.has(beat) && (best === null || scores[beat] > scores[best])) best = beat;
      }
      const wanted = edges.findLastIndex((edge) => edge <= best);
      free.sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted));
      shown[free.shift()] = best;
      taken.add(best);
    }
  }
  return shown;
}

function amplitudeAt(signal, share) {
  if (!signal.sorted) {
    const offsets = columnOffsets(signal.whole.fs, Infinity);
    const values = [];
    for (let beat = 0; beat < data.beats.length; beat += Math.ceil(data.beats.length / 500)) {
      values.push(...cutRow(signal, beat, offsets).filter(Number.isFinite));
    }
    signal.sorted = Float64Array.from(values).sort();
  }
  return signal.sorted[Math.round(share * (signal.sorted.length - 1))] ?? 0;
}

function resetLimits() {
  if (!lead().whole) return;
  const share = byId("clip").value / 100;
  const [low, high] = [amplitudeAt(lead(), share), amplitudeAt(lead(), 1 - share)];
  const digits = clamp(2 - Math.floor(Math.log10(high - low || 1)), 0, 12);
  byId("low").value = low.toFixed(digits);
  byId("high").value = high.toFixed(digits);
}

function colourLimits() {
  const [low, high] = [+byId("low").value, +byId("high").value].sort((a, b) => a - b);
  return high > low ? [low, high] : [low - 0.5, high + 0.5];
}

// The transfer function moves the colours' places, so the colour bar stays in the signal's unit.
function colourScale([low, high]) {
  const centre = clamp((amplitudeAt(lead(), 0.5) - low) / (high - low), 0, 1);
  const [forward, back] = {
    linear: [(x) => x, (y) => y],
    sqrt: [(x) => Math.sign(x) * Math.sqrt(Math.abs(x)), (y) => y * Math.abs(y)],
    log: [(x) => Math.asinh(x / data.log_knee), (y) => Math.sinh(y) * data.log_knee],
  }[byId("transfer").value];
  const [bottom, top] = [forward(-centre), forward(1 - centre)];
  const colours = data.colours[byId("colours").value];
  const last = colours.length - 1;
  const place = (i) => (i % last ? clamp(centre + back(bottom + ((top - bottom) * i) / last), 0, 1) : i / last);
  return colours.map((colour, i) => [place(i), colour]);
}

function linesInView() {
  const [first, last] = state.beats;
  const pixels = carpetHeight() - CARPET_MARGIN.t - CARPET_MARGIN.b;
  const count = last - first <= pixels ? last - first : Math.floor(pixels / PIXELS_PER_LINE);
  const offsets = columnOffsets(lead().whole.fs, last - first);
  const edges = Array.from({ length: count + 1 }, (_, line) => first + Math.round((line * (last - first)) / count));
  const beats = count === last - first ? edges.slice(0, -1) : shownBeats(lead(), edges);
  const rows = beats.map((beat, line) =>
    byId("downsample").value === "means" ? meanRow(lead(), edges[line], edges[line + 1], offsets) : cutRow(lead(), beat, offsets),
  );
  return { offsets, beats, rows };
}

function acrossAxis() {
  const axis = { range: [-1000 * data.span[0], 1000 * data.span[1]], fixedrange: true, zeroline: false, showgrid: false };
  if (byId("across").value === "ms") return { ...axis, title: { text: "Time from the beat (ms)" } };
  const rates = isNarrow() ? [40, 60, 120] : [40, 50, 60, 80, 100, 150, 240];
  const tickvals = [0, ...rates.flatMap((rate) => [60000 / rate, -60000 / rate])];
  const ticktext = ["R", ...rates.flatMap((rate) => [rate, rate])];
  return { ...axis, tickvals, ticktext, title: { text: "Heart rate (bpm)" } };
}

function timeTicks(first, last) {
  const ticks = [];
  for (const time of roundTimes(data.beats[first], data.beats[last - 1], 7)) {
    const beat = beatAt(time);
    const interval = (data.beats[beat + 1] ?? time + 1) - data.beats[beat];
    // A time inside a gap has no row.
    if (interval < 5) ticks.push([beat + 1 + (time - data.beats[beat]) / interval, clock(time)]);
  }
  return { tickvals: ticks.map(([place]) => place), ticktext: ticks.map(([, text]) => text) };
}

function drawCarpet() {
  const [first, last] = state.beats;
  byId("carpet").hidden = !lead().whole;
  if (!lead().whole) {
    byId("carpet-note").textContent = `This file holds too little of ${lead().name} for its carpet.`;
    return;
  }
  const limits = colourLimits();
  const lines = (carpetLines = linesInView());
  const perLine = (last - first) / lines.beats.length;
  byId("downsample-label").hidden = perLine === 1;
  byId("carpet-note").textContent = perLine === 1 ? "" : `Each line stands for ${Math.round(perLine)} beats.`;
  const msPerSample = 1000 / lead().whole.fs;
  const unit = lead().unit === "unknown" ? "Amplitude" : plain(lead().unit);
  const heatmap = {
    type: "heatmap",
    z: lines.rows,
    ...{ x0: lines.offsets[0] * msPerSample, dx: (lines.offsets[1] - lines.offsets[0]) * msPerSample },
    ...{ y0: first + 0.5 + perLine / 2, dy: perLine },
    ...{ zmin: limits[0], zmax: limits[1], colorscale: colourScale(limits), hoverinfo: "none" },
    colorbar: { orientation: "h", thickness: 9, y: 1 + 6 / (carpetHeight() - 90), ypad: 2, ticklabelposition: "outside", ticksuffix: ` ${unit}`, showticksuffix: "last", outlinewidth: 0, nticks: 6 },
  };
  const range = [last + 0.5, first + 0.5];
  const layout = {
    ...{ ...LAYOUT, margin: CARPET_MARGIN, width: byId("carpet").clientWidth, height: carpetHeight() },
    ...{ plot_bgcolor: "#c8c8c8", dragmode: isNarrow() ? false : "zoom", xaxis: acrossAxis() },
    yaxis: { range, showgrid: false, zeroline: false, ticks: "outside", ...timeTicks(first, last) },
    yaxis2: { range, overlaying: "y", side: "right", showgrid: false, zeroline: false, fixedrange: true, tickmode: "auto", tickformat: "d", nticks: Math.min(8, last - first) },
    annotations: [{ text: "Beat", x: 1, y: 1, xref: "paper", yref: "paper", xanchor: "left", yanchor: "bottom", yshift: 6, showarrow: false }],
  };
  return Plotly.react("carpet", [heatmap, { x: [], y: [], yaxis: "y2" }], layout, CONFIG);
}

function viewBeats(centre, count) {
  const size = clamp(Math.round(count), Math.min(8, data.beats.length), data.beats.length);
  const first = clamp(Math.round(centre - size / 2), 0, data.beats.length - size);
  state.beats = [first, first + size];
  drawCarpet();
}

function zoomCarpet(factor) {
  const [first, last] = state.beats;
  const chosen = beatAt(state.time);
  viewBeats(chosen >= first && chosen < last ? chosen : (first + last) / 2, (last - first) * factor);
}

function connectCarpet() {
  byId("carpet").on("plotly_click", ({ points: [point] }) => {
    goTo(data.beats[carpetLines.beats[point.pointIndex[0]]] + point.x / 1000);
  });
  byId("carpet").on("plotly_relayout", (change) => {
    const ends = [change["yaxis.range[0]"], change["yaxis.range[1]"]];
    if (change["yaxis.autorange"]) viewBeats(0, Infinity);
    else if (ends.every(Number.isFinite)) viewBeats((ends[0] + ends[1] - 1) / 2, Math.abs(ends[0] - ends[1]));
  });
  byId("zoom-in").onclick = () => zoomCarpet(1 / 4);
  byId("zoom-out").onclick = () => zoomCarpet(4);
  byId("zoom-all").onclick = () => viewBeats(0, Infinity);
  for (const id of ["colours", "transfer", "low", "high", "across", "downsample"]) byId(id).onchange = drawCarpet;
  byId("clip").onchange = () => {
    resetLimits();
    drawCarpet();
  };
}
