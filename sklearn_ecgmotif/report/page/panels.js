// The chosen lead's motif, fiducials and drift.

const WINDOW_S = 10;
const LEGEND = { showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" } };

function fiducialRow({ name, unit, motif, discord, normal, normal_sd: sd }) {
  const digits = unit === "ms" ? 0 : 2;
  const figure = (value) => (value === null ? "absent" : (+value.toFixed(digits)).toFixed(digits));
  const z = motif === null || !sd ? null : +((motif - normal) / sd).toFixed(1);
  const deviation = z === null ? "" : `${z > 0 ? "+" : ""}${z.toFixed(1)} SD`;
  const row = document.createElement("tr");
  for (const text of [`${name} (${unit})`, figure(motif), `${figure(normal)} ± ${figure(sd)}`, deviation, figure(discord)]) {
    row.insertCell().textContent = text;
  }
  if (Math.abs(z) > 2) row.cells[3].className = "far";
  return row;
}

function drawMotif() {
  const { panel, name, in_mv: inMv } = lead();
  byId("motif-panel").hidden = !panel;
  if (!panel) {
    byId("motif-note").textContent = `${name} has no motif: it is not an ECG, or has no usable beat.`;
    return;
  }
  byId("motif-note").textContent =
    `The typical beat of ${name}, on lead ${panel.reference} of normal adults${name.endsWith(panel.reference) ? "" : ", which it looks most like"}. ` +
    "The reference's P and T waves are moved to this record's. Measurements are automatic and can be wrong." +
    (inMv ? "" : " The signal is not in mV, so it is scaled to the reference's height.");
  byId("fiducials").replaceChildren(...panel.fiducials.map(fiducialRow));
  const edge = (sign) => panel.mean.map((mean, i) => mean + 2 * sign * panel.sd[i]);
  const curve = { x: panel.times, mode: "lines", hoverinfo: "skip" };
  const traces = [
    { ...curve, y: edge(-1), line: { width: 0 }, showlegend: false },
    { ...curve, y: edge(1), line: { width: 0 }, fill: "tonexty", fillcolor: "#8883", name: "Normal ± 2 SD" },
    { ...curve, y: panel.mean, line: { color: "#777", width: 1 }, showlegend: false },
    { ...curve, y: panel.motif, line: { color: MOTIF, width: 2.5 }, name: "Motif", hoverinfo: "x+y" },
  ];
  const layout = {
    ...{ ...LAYOUT, ...LEGEND, width: byId("motif").clientWidth, height: 330, dragmode: false },
    margin: { l: 46, r: 8, t: 28, b: 40 },
    xaxis: { title: { text: "Time from the QRS centre (ms)" }, range: [panel.borders[0] - 80, panel.borders[4] + 80], zeroline: false },
    yaxis: { title: { text: inMv ? "mV" : "Scaled" }, zeroline: false },
  };
  return Plotly.react("motif", traces, layout, CONFIG);
}

function drawDrift() {
  const { panel } = lead();
  const hasDrift = Boolean(panel?.mii.some(Number.isFinite));
  byId("drift").hidden = !hasDrift;
  byId("drift-note").textContent = hasDrift
    ? "The DTW distance of each ten seconds' motif. Noisy windows are left out. Click to see that moment."
    : "Drift needs a motif in at least two windows of ten seconds, which this signal does not have.";
  if (!hasDrift) return;
  const x = data.windows.map((start) => start + WINDOW_S / 2);
  const style = { x, mode: x.length > 400 ? "lines" : "lines+markers", marker: { size: 4 }, hoverinfo: "y" };
  const traces = [
    { ...style, y: panel.pmdi, name: "From the first motif (PMDI)", line: { color: "#0072B2", width: 1 } },
    { ...style, y: panel.mii, name: "From the previous (MII)", line: { color: DISCORD, width: 1 } },
  ];
  const tickvals = roundTimes(0, data.duration, isNarrow() ? 4 : 10);
  const layout = {
    ...{ ...LAYOUT, ...LEGEND, width: byId("drift").clientWidth, height: 260, dragmode: false, hovermode: "x" },
    margin: { l: 46, r: 28, t: 28, b: 32 },
    xaxis: { ticks: "outside", range: [0, data.duration], tickvals, ticktext: tickvals.map((time) => clock(time)), zeroline: false },
    yaxis: { title: { text: "Distance" }, rangemode: "tozero" },
  };
  return Plotly.react("drift", traces, layout, CONFIG).then((plot) => {
    plot.removeAllListeners("plotly_click");
    plot.on("plotly_click", ({ points: [point] }) => goTo(point.x));
  });
}
