// The ECG around the chosen moment, on a grid of 25 mm/s and 10 mm/mV.

const stripSeconds = () => (isNarrow() ? 4 : 10);

// The most detailed samples that the file holds of a span.
function samplesOf(signal, start, stop) {
  const end = (piece) => piece.start + piece.samples.length / piece.fs;
  const covers = (piece) => piece.start <= start + 0.01 && end(piece) >= Math.min(stop, data.duration) - 0.02;
  const overlaps = (piece) => piece.start < stop && end(piece) > start;
  const piece = signal.excerpts.find(covers) ?? signal.whole ?? signal.excerpts.find(overlaps);
  if (!piece) return null;
  const first = Math.max(0, Math.floor((start - piece.start) * piece.fs));
  const y = Array.from(piece.samples.subarray(first, Math.ceil((stop - piece.start) * piece.fs) + 1));
  return { x: y.map((_, i) => piece.start + (first + i) / piece.fs), y };
}

// A signal's trace in grid millivolts, how far it reaches, and its label.
function lane(signal, start, stop) {
  const samples = samplesOf(signal, start, stop);
  const sound = samples?.y.filter(Number.isFinite) ?? [];
  if (!sound.length) {
    const label = `${signal.name}: ${samples ? "no samples here" : "this file does not hold this strip"}`;
    return { x: [], y: [], low: 0, high: 0, label };
  }
  const [low, high] = [Math.min(...sound), Math.max(...sound)];
  if (signal.is_ecg && signal.in_mv) {
    return { ...samples, low: clamp(low, -4, 0), high: clamp(high, 0, 4), label: signal.name };
  }
  const gain = 1.5 / Math.max(high - low, signal.height);
  const unit = signal.unit === "unknown" ? "" : ` ${signal.unit}`;
  const label = `${signal.name}, scaled to fit: ${+low.toPrecision(3)} to ${+high.toPrecision(3)}${unit}`;
  return { x: samples.x, y: samples.y.map((value) => (value - low) * gain), low: 0, high: 1.5, label };
}

function drawStrip() {
  const seconds = stripSeconds();
  const start = Math.round(5 * clamp(state.time - seconds / 2, 0, Math.max(0, data.duration - seconds))) / 5;
  const signals = byId("all-leads")?.checked ? data.leads : [lead()];
  const traces = [];
  const annotations = [];
  let top = 0;
  for (const signal of signals) {
    const { x, y, low, high, label } = lane(signal, start, start + seconds);
    const zero = top - Math.ceil(2 * (high + 0.3)) / 2;
    const line = { color: "#111", width: 1.2, simplify: false };
    traces.push({ x, y: y.map((value) => value + zero), mode: "lines", line, hoverinfo: "skip" });
    const place = { x: start, y: top, xanchor: "left", yanchor: "top", showarrow: false };
    annotations.push({ ...place, text: `<b>${plain(label)}</b>`, bgcolor: "#fffc" });
    top = zero + Math.floor(2 * (low - (signal === signals.at(-1) ? 0.1 : -0.1))) / 2;
  }
  const margin = { l: 28, r: 28, t: 4, b: 24 };
  const width = byId("strip").clientWidth;
  const pixelsPerMm = (width - margin.l - margin.r) / (25 * seconds);
  const grid = (large) => ({
    ...{ fixedrange: true, zeroline: false, tick0: 0, dtick: large, gridcolor: "#eaa0a0", showticklabels: false },
    minor: { dtick: large / 5, showgrid: true, gridcolor: "#fbe3e3" },
  });
  for (const time of roundTimes(start, start + seconds, 10)) {
    annotations.push({ x: time, y: 0, yref: "paper", yanchor: "top", showarrow: false, text: clock(time) });
  }
  const marker = { type: "rect", x0: state.time - 0.1, x1: state.time + 0.1, y0: 0, y1: 1, yref: "paper" };
  byId("moment").textContent = clock(state.time, 1);
  const layout = {
    ...{ ...LAYOUT, margin, width, annotations, dragmode: false },
    height: Math.round(-10 * top * pixelsPerMm) + margin.t + margin.b,
    xaxis: { ...grid(0.2), range: [start, start + seconds] },
    yaxis: { ...grid(0.5), range: [top, 0] },
    shapes: [{ ...marker, fillcolor: "#0072B2", opacity: 0.13, line: { width: 0 } }],
  };
  return Plotly.react("strip", traces, layout, CONFIG);
}
