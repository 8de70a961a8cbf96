// The page's pictures. Plotly reads tags in its text, so users' text is escaped on its way there.
"use strict";

const [ORANGE, GREY] = ["#d55e00", "#8a8a8a"];
const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const escaped = (text) => element("span", text).innerHTML;
const rateTitle = (units) => escaped(units.rate).replace("k_B", "k<sub>B</sub>");
const timeTitle = ({ time }) => (["jump", "sample"].includes(time) ? `${time}s` : `elapsed time (${escaped(time)})`);
const upright = (x, color, dash) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color, dash, width: 1.5 } });
const level = (y) => ({ type: "line", y0: y, y1: y, xref: "paper", x0: 0, x1: 1, line: { color: themed("ink"), dash: "dash", width: 1 } });
const LEGEND = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };
const zooms = {}; // the ranges that the reader has chosen, by plot and axis

function plot(id, traces, layout) {
  const zoom = zooms[id] ?? {};
  const axis = (name) => ({
    gridcolor: themed("rule"),
    zerolinecolor: themed("faint"),
    automargin: true,
    ...layout[name],
    title: { text: layout[name]?.title },
    ...(zoom[name] ? { range: [...zoom[name]], autorange: false } : {}),
  });
  const whole = {
    margin: { l: 56, r: 8, t: layout.showlegend ? 28 : 8, b: 44 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    font: { color: themed("ink") },
    hoverlabel: { bgcolor: themed("card") },
    showlegend: false,
    legend: LEGEND,
    uirevision: "kept",
    ...layout,
    xaxis: axis("xaxis"),
    yaxis: axis("yaxis"),
  };
  Plotly.react(id, traces, whole, { displayModeBar: false, responsive: true, doubleClick: "autosize" });
  if (zooms[id]) return;
  zooms[id] = {};
  byId(id).on("plotly_relayout", (change) => {
    for (const name of ["xaxis", "yaxis"]) {
      if (change[`${name}.autorange`]) delete zooms[id][name];
      else if (Object.keys(change).some((key) => key.startsWith(`${name}.range`))) zooms[id][name] = [...byId(id).layout[name].range];
    }
  });
}

function shape(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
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
  const blue = themed("blue");
  const known = (values) => values.some((value) => value !== null);
  const line = (y, name, color, dash = "solid") =>
    known(y) ? [{ x, y, name, line: { color, dash, width: 2 }, mode: x.length < 8 ? "lines+markers" : "lines" }] : [];
  const interval = { ...band(x, answer), name: "95% interval", mode: "none", fill: "toself", fillcolor: blue + "30", hoverinfo: "skip" };
  const visible = { ...interval, ...band(x, history.visible), showlegend: false, fillcolor: GREY + "30" };
  const isOpen = answer.high.at(-1) === null;
  const traces = [
    ...(known(answer.high) ? [interval] : []),
    ...(isOpen && history.shows_visible && known(history.visible.rate) ? [visible, ...line(history.visible.rate, "visible in the labels", GREY)] : []),
    ...(isOpen ? line(answer.low, "lower limit", blue, "dash") : []),
    ...line(history.recent_answer.rate, "recent", ORANGE),
    ...line(answer.rate, "estimate", blue),
  ];
  const empty = !traces.length;
  const names = history.changes.map(([x, name]) => ({ x, y: 1, yref: "paper", xanchor: "left", yanchor: "top", showarrow: false, text: escaped(name.slice(0, 24)) }));
  plot("chart", traces, {
    hovermode: "x unified",
    showlegend: true,
    xaxis: { title: timeTitle(units), rangemode: "tozero", visible: !empty },
    yaxis: { title: rateTitle(units), range: history.range, hoverformat: ".3g", exponentformat: "e", visible: !empty },
    annotations: empty ? [{ text: "No estimate yet", showarrow: false, xref: "paper", yref: "paper" }] : names,
    shapes: history.changes.map(([began]) => upright(began, GREY, "dot")),
  });
}

function drawHistogram({ signal, colours }) {
  byId("signal-section").hidden = !signal?.histograms.length || signal.travels;
  if (byId("signal-section").hidden) return;
  const lines = signal.levels ? [signal.levels] : signal.thresholds;
  const marks = signal.levels ? " and its levels" : " and its thresholds";
  write("signal-title", `The ${signal.period ? "angle" : "signal"}${lines.flat().length ? marks : "'s histogram"}`);
  const colour = (column) => [themed("blue"), ...colours][column % (colours.length + 1)];
  const bars = signal.histograms.map(({ low, high, counts }, column) => {
    const dx = (high - low) / counts.length;
    return { type: "bar", x0: low + dx / 2, dx, y: counts, marker: { color: colour(column), line: { width: 0 } }, opacity: 0.5, hoverinfo: "x+y" };
  });
  const wrapped = (x) => (signal.period ? ((x % signal.period) + signal.period) % signal.period : x);
  const shapes = lines.flatMap((values, column) => values.map((x) => upright(wrapped(x), colour(column), signal.levels ? "solid" : "dash")));
  plot("histogram", bars, { barmode: "overlay", bargap: 0, shapes, yaxis: { title: "samples" } });
}

function drawTrace({ trace }) {
  byId("trace-section").hidden = !trace;
  if (!trace) return;
  const blue = themed("blue");
  const [bottom, top] = trace.limits;
  const layout = (title) => ({ showlegend: true, shapes: trace.lines.map(level), xaxis: { title }, yaxis: { title: trace.title, range: [bottom, top] } });
  const line = (x, y, name, color) => ({ x, y, name, mode: "lines", line: { color, width: 1 } });
  const range = { ...band(trace.times, { low: trace.lowest, high: trace.highest }), name: "range", mode: "none", fill: "toself", fillcolor: blue + "40", hoverinfo: "skip" };
  const strip = band(trace.times, { low: trace.cut.map(() => bottom), high: trace.cut.map((share) => bottom + 0.07 * share * (top - bottom)) });
  const cut = trace.cut.some(Boolean) ? [{ ...range, ...strip, name: "share cut", fillcolor: ORANGE }] : [];
  plot("trace", [range, line(trace.times, trace.mean, "mean", blue), ...cut], layout(escaped(trace.time_title)));
  const latestCut = trace.latest_cut.some((value) => value !== null) ? [line(trace.latest_times, trace.latest_cut, "cut", ORANGE)] : [];
  plot("latest", [line(trace.latest_times, trace.latest, "counted", blue), ...latestCut], layout(""));
}

function drawFlow({ flow, units, summary, colours }) {
  byId("flow-section").hidden = !flow;
  if (!flow) return;
  if (!flow.density) {
    write("flow-title", flow.in_turns ? "Net turns" : "Net distance");
    const lines = flow.travelled[0].map((_, k) => ({
      x: flow.times,
      y: flow.travelled.map((row) => row[k]),
      name: `coordinate ${k + 1}`,
      mode: "lines",
      line: { color: [themed("blue"), ...colours, ORANGE, GREY, themed("ink")][k] },
    }));
    plot("flow", lines, { showlegend: lines.length > 1, xaxis: { title: timeTitle(units) }, yaxis: { title: flow.in_turns ? "turns" : "distance" } });
    return;
  }
  const arrows = summary.verdict === "Driven" ? flow.arrows : [];
  write("flow-title", arrows.length ? "Mean velocity, over the density" : "The density. No flow stands out from noise");
  const [width, height] = [flow.x_edges, flow.y_edges].map((edges) => edges.at(-1) - edges[0]);
  const reach = 0.05 / Math.max(1e-300, ...arrows.map(([, , u, v]) => Math.hypot(u / width, v / height)));
  const annotations = arrows.map(([x, y, u, v]) => ({
    x: x + reach * u, y: y + reach * v, ax: x - reach * u, ay: y - reach * v, axref: "x", ayref: "y",
    text: "", arrowhead: 2, arrowwidth: 1.2, arrowcolor: themed("ink"),
  }));
  const density = { type: "heatmap", x: flow.x_edges, y: flow.y_edges, z: flow.density, showscale: false, hoverinfo: "skip", colorscale: [[0, themed("card")], [1, "#3d8fc4"]] };
  plot("flow", [density], { annotations, xaxis: { title: "coordinate 1" }, yaxis: { title: "coordinate 2" } });
}

function drawIntervals(id, { rows, range }, title) {
  byId(`${id}-section`).hidden = !rows.length;
  if (!rows.length) return;
  const traces = rows.flatMap(({ rate, low, high, is_visible_rate }, row) => {
    const color = is_visible_rate ? GREY : themed("blue");
    const ends = low === null && high === null ? [] : [low ?? range[0], high ?? range[1]]; // one limit alone runs off the axis
    return [
      { x: ends, y: [row, row], mode: "lines", line: { color, width: 4, dash: low === null || high === null ? "dot" : "solid" }, hoverinfo: "x" },
      { x: [rate], y: [row], mode: "markers", marker: { color, size: 10 }, hoverinfo: "x" },
    ];
  });
  plot(id, traces, {
    xaxis: { title, range: [...range], hoverformat: ".3g", zerolinecolor: themed("ink") },
    yaxis: { tickvals: [...rows.keys()], ticktext: rows.map(({ name }) => escaped(name)), range: [rows.length - 0.5, -0.5], zeroline: false },
  });
}

function drawGraph({ graph, colours, is_continuous }) {
  byId("graph-section").hidden = is_continuous;
  const crowded = graph.names.length > 20;
  const font = crowded ? 11 : byId("graph").clientWidth < 420 ? 19 : 14;
  const at = graph.places.map(([x, y]) => [50 + 460 * x, 320 - 300 * y]);
  const names = graph.marks.map((name) => (name.length > 14 ? name.slice(0, 13) + "…" : name));
  const half = names.map((name) => [font * (0.31 * name.length + 0.45), font * 0.85]);
  const parts = graph.cycles.map((cycle, k) =>
    shape("polygon", { points: cycle.map((state) => at[state]).join(" "), fill: colours[k], opacity: 0.22 }),
  );
  for (const { tail, head, strength, flux } of [...graph.links].sort((a, b) => a.strength - b.strength)) {
    const [[x1, y1], [x2, y2]] = [at[tail], at[head]];
    if (!strength) {
      parts.push(shape("line", { x1, y1, x2, y2, "stroke-width": crowded ? 0.5 : 1.2 }));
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
  fill("graph", parts);
  write("caption", graph.caption);
  fill("key", graph.key.map((entry) => element("li", entry)));
}

function drawCharts(view) {
  const { intervals, units } = view;
  drawGraph(view);
  drawFlow(view);
  drawHistogram(view);
  drawTrace(view);
  write("constants-title", `${intervals.constants.apparent ? "Apparent rate" : "Rate"} constants, with their 95% intervals`);
  drawIntervals("conditions", intervals.conditions, rateTitle(units));
  drawIntervals("differences", intervals.differences, rateTitle(units));
  drawIntervals("constants", intervals.constants, `per ${escaped(units.time)}`);
  drawChart(view);
}
