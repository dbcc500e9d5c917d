// Start-up, and the controls that several pictures follow.

function drawAll() {
  byId("lead").value = state.lead;
  return Promise.all([drawStrip(), ...(data.problem ? [] : [drawCarpet(), drawMotif(), drawDrift()])]);
}

function chooseLead(index) {
  state.lead = index;
  if (!data.problem) resetLimits();
  return drawAll();
}

async function goTo(time, block = "nearest") {
  state.time = clamp(time, 0, data.duration);
  await drawStrip();
  // A tall strip would push the carpet out of sight.
  const isTall = byId("strip").clientHeight > 0.6 * innerHeight && block === "nearest";
  (isTall ? byId("moment") : byId("strip-section")).scrollIntoView({ block });
}

async function start() {
  await unpackAll(data);
  state.beats = [0, data.n_beats];
  const linked = Number(/^#t=([\d.]+)$/.exec(location.hash)?.[1]);
  state.time = Math.min(linked || data.discords[0]?.time || 0, data.duration);
  if (byId("all-leads")) {
    byId("all-leads").checked = data.leads.length <= 3 || data.duration <= 15;
    byId("all-leads").onchange = drawStrip;
  }
  await chooseLead(state.lead);
  if (!data.problem) connectCarpet();
  byId("lead").onchange = () => chooseLead(+byId("lead").value);
  const step = (sign) => clamp(state.time, stripSeconds() / 2, data.duration - stripSeconds() / 2) + sign * stripSeconds();
  byId("earlier").onclick = () => goTo(step(-1));
  byId("later").onclick = () => goTo(step(1));
  for (const link of document.querySelectorAll("a[data-time]")) {
    link.onclick = async (event) => {
      event.preventDefault();
      if (+link.dataset.lead !== state.lead) await chooseLead(+link.dataset.lead);
      goTo(+link.dataset.time, "start");
    };
  }
  let width = innerWidth;
  addEventListener("resize", () => {
    if (innerWidth !== width) drawAll();
    width = innerWidth;
  });
  document.body.dataset.ready = "true";
}

start();
