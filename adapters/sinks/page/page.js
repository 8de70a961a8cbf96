// Labels are users' text, so they enter the page only through textContent.
"use strict";

const POLL_MS = 500;
const [BLUE, ORANGE, GREY] = ["#0072b2", "#d55e00", "#777777"];
const byId = (id) => document.getElementById(id);
const escaped = (text) => element("span", text).innerHTML; // Plotly reads tags in its text
const rateTitle = (units) => ({ text: escaped(units.rate).replace("k_B", "k<sub>B</sub>") });
const upright = (x, color, dash) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color, dash, width: 1.5 } });
const PLOT = { displayModeBar: false, responsive: true };
let lastDrawn = "";

function element(tag, text = "", ...children) {
  const node = document.createElement(tag);
  node.textContent = text;
  node.append(...children);
  return node;
}

function shape(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

function drawFacts(view) {
  const facts = [...(view.summary?.facts ?? []), ...(view.input ? [["input", view.input]] : [])];
  byId("source").textContent = view.title;
  fillFacts("facts", facts);
}

function fillFacts(id, facts) {
  byId(id).replaceChildren(...facts.flatMap(([name, text]) => [element("dt", name), element("dd", text)]));
}

function fillCycles(id, { columns, cycles }, colours) {
  const row = (cells, tag) => element("tr", "", ...cells.map((cell) => element(tag, cell)));
  const rows = cycles.map((cells) => row(cells, "td"));
  rows.slice(0, colours.length).forEach((tr, k) => (tr.firstChild.style.borderLeftColor = colours[k]));
  byId(id).replaceChildren(...(rows.length ? [row(columns, "th"), ...rows] : []));
}

function drawSummary({ summary, details, colours }) {
  byId("verdict").textContent = summary.verdict;
  byId("verdict").className = summary.verdict.toLowerCase();
  byId("headline").textContent = summary.headline;
  document.title = `${summary.verdict}: ${summary.headline}`;
  byId("warnings").replaceChildren(
    ...summary.warnings.map(([code, text]) => element("li", "", element("strong", code), ` ${text}`)),
  );
  byId("notes").replaceChildren(...summary.notes.map((note) => element("li", note)));
  fillCycles("cycles", summary, colours);
  byId("more").textContent = summary.cycles.length ? summary.more_cycles : "None stands out from noise.";
  const shown = new Set(summary.facts.map(([name]) => name));
  fillFacts("estimates", [...details.facts.filter(([name]) => !shown.has(name)), ...details.warnings.slice(summary.warnings.length)]);
  fillCycles("all-cycles", details, []);
  byId("all-more").textContent = details.more_cycles && `${details.more_cycles}, in cycles.csv`;
}

// One closed outline for each stretch that has both bounds, so that no band spans an unknown.
function band(x, { low, high }) {
  const outline = { x: [], y: [] };
  let run = [];
  for (let k = 0; k <= x.length; k++) {
    if (k < x.length && low[k] !== null && high[k] !== null) {
      run.push(k);
    } else if (run.length) {
      const back = [...run].reverse();
      outline.x.push(...run.map((i) => x[i]), ...back.map((i) => x[i]), null);
      outline.y.push(...run.map((i) => low[i]), ...back.map((i) => high[i]), null);
      run = [];
    }
  }
  return outline;
}

function drawChart({ history, units }) {
  const { elapsed: x, answer } = history;
  const known = (values) => values.some((value) => value !== null);
  const line = (y, name, color, dash = "solid") =>
    known(y) ? [{ x, y, name, line: { color, dash, width: 2 }, mode: x.length < 8 ? "lines+markers" : "lines" }] : [];
  const interval = { ...band(x, answer), name: "95% interval", mode: "none", fill: "toself", fillcolor: BLUE + "30", hoverinfo: "skip" };
  const visible = { ...interval, ...band(x, history.visible), showlegend: false, fillcolor: GREY + "30" };
  const traces = [
    ...(known(answer.high) ? [interval] : []),
    ...(known(answer.high) || !known(history.visible.rate) ? [] : [visible, ...line(history.visible.rate, "visible in the labels", GREY)]),
    ...(known(answer.high) ? [] : line(answer.low, "lower limit", BLUE, "dash")),
    ...line(history.recent_answer.rate, "recent", ORANGE),
    ...line(answer.rate, "estimate", BLUE),
  ];
  const empty = !traces.length;
  const names = history.changes.map(([x, name]) => ({ x, y: 1, yref: "paper", xanchor: "left", yanchor: "top", showarrow: false, text: escaped(name.slice(0, 24)) }));
  const layout = {
    margin: { l: 56, r: 8, t: 28, b: 44 },
    uirevision: "kept",
    hovermode: "x unified",
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    xaxis: { title: { text: units.time === "jump" ? "jumps" : `elapsed time (${escaped(units.time)})` }, rangemode: "tozero", visible: !empty },
    yaxis: { title: rateTitle(units), range: history.range, hoverformat: ".3g", exponentformat: "e", visible: !empty },
    annotations: empty ? [{ text: "No estimate yet", showarrow: false, xref: "paper", yref: "paper" }] : names,
    shapes: history.changes.map(([began]) => upright(began, GREY, "dot")),
  };
  Plotly.react("chart", traces, layout, PLOT);
}

function drawSignal({ signal, colours }) {
  byId("signal-section").hidden = !signal?.histograms.length;
  if (byId("signal-section").hidden) return;
  byId("signal-title").textContent = `The signal and its ${signal.levels ? "levels" : "thresholds"}`;
  const colour = (column) => [BLUE, ...colours][column % (colours.length + 1)];
  const bars = signal.histograms.map(({ low, high, counts }, column) => {
    const dx = (high - low) / counts.length;
    return { type: "bar", x0: low + dx / 2, dx, y: counts, marker: { color: colour(column) }, opacity: 0.4, hoverinfo: "x+y" };
  });
  const shapes = (signal.levels ? [signal.levels] : signal.thresholds).flatMap((values, column) =>
    values.map((x) => upright(x, colour(column), signal.levels ? "solid" : "dash")),
  );
  const layout = { margin: { l: 56, r: 8, t: 8, b: 30 }, barmode: "overlay", bargap: 0, showlegend: false, shapes, yaxis: { title: { text: "samples" } } };
  Plotly.react("histogram", bars, layout, PLOT);
}

function drawConditions({ conditions, units }) {
  byId("conditions-section").hidden = byId("conditions-link").hidden = !conditions.length;
  if (!conditions.length) return;
  const right = 1.15 * (Math.max(...conditions.map((one) => one.high ?? one.rate ?? one.low ?? 0)) || 1);
  const traces = conditions.flatMap(({ rate, low, high, is_visible_rate }, row) => {
    const color = is_visible_rate ? GREY : BLUE;
    return [
      { x: [low, high ?? right], y: [row, row], mode: "lines", line: { color, width: 4, dash: high === null ? "dot" : "solid" }, hoverinfo: "x" },
      { x: [rate], y: [row], mode: "markers", marker: { color, size: 10 }, hoverinfo: "x" },
    ];
  });
  const layout = {
    margin: { l: 8, r: 8, t: 8, b: 44 },
    showlegend: false,
    xaxis: { title: rateTitle(units), range: [-0.03 * right, right], hoverformat: ".3g" },
    yaxis: { tickvals: [...conditions.keys()], ticktext: conditions.map(({ name }) => escaped(name)), range: [conditions.length - 0.5, -0.5], automargin: true, zeroline: false },
  };
  Plotly.react("conditions", traces, layout, PLOT);
}

function drawGraph({ graph, colours }) {
  const crowded = graph.names.length > 20;
  const font = crowded ? 9 : byId("graph").clientWidth < 420 ? 19 : 14;
  const at = graph.places.map(([x, y]) => [50 + 460 * x, 320 - 300 * y]);
  const names = graph.names.map((name) => (name.length > 14 ? name.slice(0, 13) + "…" : name));
  const half = names.map((name) => [font * (0.31 * name.length + 0.45), font * 0.85]);
  const parts = graph.cycles.map((cycle, k) =>
    shape("polygon", { points: cycle.map((state) => at[state]).join(" "), fill: colours[k], opacity: 0.22 }),
  );
  for (const { tail, head, strength, flux } of [...graph.links].sort((a, b) => a.strength - b.strength)) {
    const [[x1, y1], [x2, y2]] = [at[tail], at[head]];
    if (!strength) {
      parts.push(shape("line", { x1, y1, x2, y2, stroke: "#c4c8cd", "stroke-width": crowded ? 0.5 : 1.2 }));
      continue;
    }
    const angle = Math.atan2(y2 - y1, x2 - x1);
    const inset = Math.min(half[head][0] / Math.abs(Math.cos(angle)), half[head][1] / Math.abs(Math.sin(angle)));
    const tip = Math.hypot(x2 - x1, y2 - y1) - inset - 2;
    const w = (0.5 + 2 * strength) * (crowded ? 0.55 : 1);
    const [neck, wing] = [tip - 3 * w - (crowded ? 4 : 8), 1.6 * w + (crowded ? 2 : 3.5)];
    const arrow = shape("path", {
      d: `M0 ${-w}H${neck}V${-wing}L${tip} 0L${neck} ${wing}V${w}H0Z`,
      transform: `translate(${x1} ${y1}) rotate(${(angle * 180) / Math.PI})`,
      fill: "#24292f",
    });
    arrow.append(shape("title", {}, `${graph.names[tail]} → ${graph.names[head]}: ${flux.toPrecision(2)}`));
    parts.push(arrow);
  }
  at.forEach(([x, y], k) => {
    const [w, h] = half[k];
    const label = shape("text", { x, y, "font-size": font }, names[k]);
    if (names[k] !== graph.names[k]) label.append(shape("title", {}, graph.names[k]));
    parts.push(shape("rect", { x: x - w, y: y - h, width: 2 * w, height: 2 * h, rx: 5 }), label);
  });
  byId("graph").replaceChildren(...parts);
  byId("caption").textContent = graph.caption;
}

async function poll() {
  let view;
  try {
    view = await (await fetch("view", { signal: AbortSignal.timeout(8000) })).json();
  } catch {
    view = null;
  }
  setTimeout(poll, POLL_MS);
  byId("lost").hidden = view !== null;
  if (view === null) return;
  drawFacts(view);
  const content = JSON.stringify({ ...view, input: null });
  if (view.summary && content !== lastDrawn) {
    lastDrawn = content;
    drawSummary(view);
    drawSignal(view);
    drawConditions(view);
    drawChart(view);
    drawGraph(view);
  }
}

poll();
