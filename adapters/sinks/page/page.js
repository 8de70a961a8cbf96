// Labels are users' text, so they enter the page only through textContent.
"use strict";

const POLL_MS = 500;
const byId = (id) => document.getElementById(id);
let drawn = "";
let latest = null;
let isOver = false;

function element(tag, text = "", ...children) {
  const node = document.createElement(tag);
  node.textContent = text;
  node.append(...children);
  return node;
}

// What the reader has selected stays as it is until they let it go, and what has not changed is not touched.
function isSelected(node) {
  const selection = getSelection();
  return !selection.isCollapsed && selection.containsNode(node, true);
}

function write(id, text) {
  const node = byId(id);
  if (node.textContent !== text && (isOver || !isSelected(node))) node.textContent = text;
}

function fill(id, children) {
  const parent = byId(id);
  children.forEach((child, place) => {
    const old = parent.children[place];
    if (!old) parent.append(child);
    else if (!old.isEqualNode(child) && (isOver || !isSelected(old))) old.replaceWith(child);
  });
  while (parent.children.length > children.length) parent.lastChild.remove();
}

function fillFacts(id, facts) {
  fill(id, facts.flatMap(([name, text]) => [element("dt", name), element("dd", text)]));
}

function fillTable(id, [columns, cells] = [[], []], colours = []) {
  const row = (texts, tag) => element("tr", "", ...texts.map((text) => element(tag, text)));
  const rows = cells.map((texts) => row(texts, "td"));
  rows.slice(0, colours.length).forEach((tr, k) => (tr.firstChild.style.borderLeftColor = colours[k]));
  fill(id, rows.length ? [row(columns, "th"), ...rows] : []);
}

function drawWords({ summary, details, colours, is_continuous, intervals }) {
  write("verdict", summary.verdict);
  byId("verdict").className = byId("verdict").textContent.toLowerCase();
  write("headline", summary.headline);
  document.title = `${summary.verdict}: ${summary.headline}`;
  fill("warnings", summary.warnings.map(([code, text]) => element("li", "", element("strong", code), ` ${text}`)));
  fill("notes", summary.notes.map((note) => element("li", note)));
  byId("cycles-section").hidden = byId("affinities-link").hidden = is_continuous;
  byId("kinetics-link").hidden = !intervals.constants.rows.length;
  byId("conditions-link").hidden = !intervals.conditions.rows.length;
  fillTable("cycles", [summary.columns, summary.cycles], colours);
  write("more", summary.cycles.length ? summary.more_cycles : "None stands out from noise.");
  const shown = new Set(summary.facts.map(([name]) => name));
  fillFacts("estimates", [...details.facts.filter(([name]) => !shown.has(name)), ...details.warnings.slice(summary.warnings.length)]);
  fillTable("all-cycles", [details.columns, details.cycles]);
  write("all-more", details.more_cycles && `${details.more_cycles}, in affinities.csv`);
  fillTable("rates", details.kinetics[0]);
  fillTable("states", details.kinetics[1]);
}

function draw(view) {
  latest = view;
  write("source", view.title);
  byId("stalled").hidden = view.stalled_for === null;
  write("stalled", `No data have come for ${view.stalled_for} s. Has the writer stopped?`);
  fillFacts("facts", [...(view.summary?.facts ?? []), ...(view.input ? [["input", view.input]] : [])]);
  if (!view.summary) return;
  drawWords(view);
  const content = JSON.stringify({ ...view, input: null, stalled_for: null });
  if (content !== drawn) drawCharts(view);
  drawn = content;
}

const fetched = (route) => fetch(route, { signal: AbortSignal.timeout(30000) });

async function poll() {
  const view = await fetched("view").then((reply) => reply.json()).catch(() => null);
  if (isOver) return;
  setTimeout(poll, POLL_MS);
  byId("lost").hidden = view !== null;
  if (view !== null) draw(view);
}

// The server goes with its run, so the final figures and the downloads are fetched before it does.
async function awaitTheEnd() {
  try {
    while (!(await (await fetched("end")).json()));
    const links = [...document.querySelectorAll("nav a")];
    const keep = async (link) => (link.href = URL.createObjectURL(await (await fetched(link.href)).blob()));
    const [view] = await Promise.all([fetched("view").then((reply) => reply.json()), ...links.map(keep)]);
    isOver = true;
    fetched("end/seen").catch(() => null);
    byId("lost").hidden = true;
    byId("over").hidden = false;
    draw(view);
    awaitARestart();
  } catch {
    setTimeout(awaitTheEnd, POLL_MS);
  }
}

async function awaitARestart() {
  const view = await fetched("view").then((reply) => reply.json()).catch(() => null);
  if (view && !view.over) location.reload();
  else setTimeout(awaitARestart, 4 * POLL_MS);
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => latest?.summary && drawCharts(latest));
poll();
awaitTheEnd();
