// Shows the traces in the page's data. Only the rows in view exist as elements, so the length of a
// trace hardly matters. Text from the data goes into text nodes and nowhere else.
// @ts-check
"use strict";

/**
 * The data, as `html.rs` writes it. A number is an index into the table of that name.
 * @typedef {[file: number, line: number]} Place
 * @typedef {{ frame: number, at: Place }} Position
 * @typedef {Position & { thread: number, text: string, key?: boolean, shared?: boolean, fails?: boolean,
 *   blame?: string, weak?: string, until?: number, lost?: boolean, effect?: number, calls?: number, returns?: number,
 *   variable?: number, read?: string, source?: number, initial?: boolean, written?: string }} Step
 * @typedef {{ name: string, caller: Position | null, call?: number, depth?: number }} Frame
 * @typedef {{ name: string, shared: boolean, history?: { time: number, value: string }[] }} Variable
 * @typedef {{ title: string, model: string, kind: string, headline: string, last: number | null, boot: number,
 *   statements: { step: number | null, text: string }[], threads: { name: string, function: string }[],
 *   frames: Frame[], variables: Variable[], edges: [kind: string, from: number, to: number][], steps: Step[],
 *   delayed?: number[] }} Trace
 */

const ROW = 24, GUTTER = 250, IDLE_LANE = 76, MIN_LANE = 120, MAX_LANE = 280, LAST_LANE = 640, LETTER = 7, INDENT = 7, SOURCE_LINES = 60;
const COLOURS = ["#5b6b85", "#0e8a7d", "#7a56d6", "#2b7bd6", "#b5487f", "#6f8a12"];

/** @param {string} id */
const byId = (id) => document.getElementById(id);
/** @param {string} selector */
const input = (selector) => /** @type {HTMLInputElement} */ (document.querySelector(selector));
/** @type {{ traces: Trace[], files: { name: string, lines: string[] }[] }} */
const data = JSON.parse(byId("data").textContent);
const lanes = byId("lanes"), filterBox = input("#filter");
const chooser = /** @type {HTMLSelectElement} */ (byId("traces"));

// `rows` lists the steps that are shown, and `rowOf` is its inverse. -1 stands for the start-up code.
/** @type {{ trace: Trace, current: number, rows: number[], rowOf: Map<number, number>, folded: Set<number>, boot: boolean, rails: number[] }} */
const view = { trace: null, current: 0, rows: [], rowOf: new Map(), folded: new Set(), boot: false, rails: [] };

/** @type {(tag: string, className: string, ...children: (Node | string)[]) => HTMLElement} */
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** @type {(tag: string, attributes: Record<string, string | number>, ...children: (Node | string)[]) => Element} */
function shape(tag, attributes, ...children) {
  const node = document.createElementNS(byId("arrows").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, `${value}`);
  node.append(...children);
  return node;
}

/** @type {(node: HTMLElement, action: () => void) => HTMLElement} */
function link(node, action) {
  node.classList.add("link");
  node.onclick = (event) => { event.stopPropagation(); action(); };
  return node;
}

/** @type {(thread: number) => string} */
const colour = (thread) => COLOURS[thread % COLOURS.length];
/** @type {(at: Place) => string} */
const place = ([file, line]) => `${data.files[file].name.split("/").pop()}:${line}`;
const detail = () => input("[name=detail]:checked").value;
/** @type {(frame: number) => number | undefined} */
const parentOf = (frame) => view.trace.frames[frame].caller?.frame;

// Adds what the panels look up: the depth of each frame, its call, and each variable's history.
/** @type {(trace: Trace) => void} */
function prepare(trace) {
  if (trace.delayed) return;
  trace.delayed = [];
  // Another thread meets a delayed access where it takes effect.
  trace.edges = trace.edges.map(([kind, from, to]) => {
    const crosses = trace.steps[from].thread !== trace.steps[to].thread && kind !== "race";
    return crosses ? [kind, trace.steps[from].until ?? from, trace.steps[to].until ?? to] : [kind, from, to];
  });
  for (const variable of trace.variables) variable.history = [];
  trace.steps.forEach((step, index) => {
    if (step.calls !== undefined) trace.frames[step.calls].call = index;
    if (step.until !== undefined) {
      trace.delayed.push(index);
      trace.edges.push(["delay", index, step.until]);
    }
    const history = trace.variables[step.variable]?.history;
    if (step.read !== undefined && trace.steps[step.source]?.variable !== step.variable) {
      history.push({ time: step.source ?? -1, value: step.read });
    }
    if (step.written !== undefined && !step.lost) history.push({ time: step.until ?? index, value: step.written });
  });
  for (const variable of trace.variables) variable.history.sort((a, b) => a.time - b.time);
  for (const frame of trace.frames) {
    const chain = [];
    for (let at = frame; at && at.depth === undefined; at = trace.frames[at.caller?.frame]) chain.push(at);
    for (const at of chain.reverse()) at.depth = at.caller ? trace.frames[at.caller.frame].depth + 1 : 0;
  }
}

/** @type {(index: number) => void} */
function show(index) {
  const trace = view.trace = data.traces[index];
  prepare(trace);
  Object.assign(view, { folded: new Set(), boot: false });
  document.title = `${trace.title} - fencepost`;
  byId("kind").textContent = trace.kind;
  byId("model").textContent = `memory model ${trace.model}, ${trace.steps.length} steps`;
  byId("headline").textContent = trace.headline;
  byId("statements").replaceChildren(...trace.statements.map(({ step, text }) => {
    const line = element("div", "", text);
    return step === null ? line : link(line, () => jump(step));
  }));
  const names = new Set(trace.variables.filter((v) => v.shared).map((v) => v.name));
  byId("names").replaceChildren(...[...names].sort().map((name) => new Option(name)));
  filterBox.value = "";
  view.current = trace.last ?? trace.steps.length - 1;
  layOut();
  select(view.current);
}

/** @type {(step: Step) => boolean} */
function isFolded(step) {
  if (view.folded.size === 0) return false;
  for (let frame = step.frame; frame !== undefined; frame = parentOf(frame)) {
    if (view.folded.has(frame)) return true;
  }
  return false;
}

// Decides which steps have a row.
function layOut() {
  const { steps, variables, boot } = view.trace;
  const filter = filterBox.value.trim(), level = detail();
  const exact = variables.some((variable) => variable.name === filter);
  const wanted = variables.map(({ name }) => (exact ? name === filter : name.includes(filter)));
  const shown = (/** @type {Step} */ step, /** @type {number} */ index) => {
    if (filter) return wanted[steps[step.effect ?? index].variable];
    if (level === "all") return (view.boot || index >= boot) && step.returns === undefined && !isFolded(step);
    return step.key || (level === "shared" && (step.shared || step.effect !== undefined));
  };
  view.rows = boot > 0 && !filter ? [-1] : [];
  steps.forEach((step, index) => { if (shown(step, index)) view.rows.push(index); });
  view.rowOf = new Map(view.rows.map((step, row) => [step, row]));
  resize();
}

// Shares the width between the threads that have a row.
function resize() {
  const { threads, steps } = view.trace;
  const busy = new Set();
  let last = MIN_LANE;
  for (const step of view.rows.filter((index) => index >= 0).map((index) => steps[index])) {
    busy.add(step.thread);
    const length = step.text.length + (step.blame ?? step.weak ?? "initial value").length;
    if (step.thread === threads.length - 1) last = Math.min(LAST_LANE, Math.max(last, 30 + length * LETTER));
  }
  const before = threads.slice(0, -1).map((_, thread) => busy.has(thread));
  const idle = before.filter((isBusy) => !isBusy).length;
  const room = (lanes.clientWidth - GUTTER - last - idle * IDLE_LANE) / (before.length - idle);
  const lane = Math.max(MIN_LANE, Math.min(MAX_LANE, room));
  view.rails = [GUTTER];
  for (const isBusy of before) view.rails.push(view.rails.at(-1) + (isBusy ? lane : IDLE_LANE));
  view.rails.push(Math.max(lanes.clientWidth, view.rails.at(-1) + last));
  const width = `${railX(threads.length)}px`;
  Object.assign(byId("canvas").style, { width, height: `${(view.rows.length + 1) * ROW}px` });
  byId("heads").style.width = width;
  byId("heads").replaceChildren(...threads.map((thread, index) => {
    const head = element("div", "head", element("b", "", thread.name), element("span", "", thread.function));
    Object.assign(head.style, { left: `${railX(index) - 1.5}px`, width: `${railX(index + 1) - railX(index) - 4}px`, color: colour(index) });
    head.title = `${thread.name}: ${thread.function}`;
    return head;
  }));
  draw();
}

/** @type {(thread: number) => number} */
const railX = (thread) => view.rails[thread];
/** @type {(row: number) => number} */
const rowY = (row) => row * ROW + ROW / 2;

function bootRow() {
  const open = view.boot && detail() === "all";
  const what = element("span", "what", `${open ? "▾" : "▸"} start-up code, ${view.trace.boot} steps`);
  what.style.marginLeft = `${GUTTER + 8}px`;
  const row = element("div", "row boot", what);
  row.onclick = () => {
    view.boot = !open;
    setDetail("all");
  };
  return row;
}

/** @type {(index: number) => HTMLElement} */
function stepRow(index) {
  const { steps, frames } = view.trace, step = steps[index];
  const isCall = step.calls !== undefined;
  const text = isCall ? `${view.folded.has(step.calls) ? "▸" : "▾"} ${frames[step.calls].name}()` : step.text;
  const what = element("span", "what", text);
  const depth = detail() === "all" ? Math.min(frames[step.frame].depth, 16) : 0;
  what.style.marginLeft = `${railX(step.thread) - GUTTER + 10 + depth * INDENT}px`;
  const source = step.source ?? step.effect;
  const origin = source !== undefined ? `← ${source + 1}` : step.initial ? "initial value" : "";
  const note = element("span", "note", step.blame ?? step.weak ?? origin);
  const where = element("span", "where", frames[step.frame].name);
  const row = element("div", "row", element("span", "number", `${index + 1}`), where, element("span", "line", `:${step.at[1]}`), what, note);
  const marks = { key: step.key, shared: step.shared, call: isCall, fails: step.fails,
    weak: step.weak || step.effect !== undefined, current: index === view.current };
  for (const [name, on] of Object.entries(marks)) row.classList.toggle(name, Boolean(on));
  row.dataset.step = `${index + 1}`;
  row.title = [step.text, `${frames[step.frame].name} at ${place(step.at)}`, step.weak, source !== undefined && `click to go to step ${source + 1}`].filter(Boolean).join("\n");
  row.onclick = () => select(index);
  if (isCall) link(what, () => fold(step.calls, !view.folded.has(step.calls)));
  if (source !== undefined) link(what, () => jump(source));
  return row;
}

/** @type {(kind: string, from: number, to: number, near: boolean) => Element} */
function arrow(kind, from, to, near) {
  const { steps } = view.trace;
  const [x1, x2] = [from, to].map((step) => railX(steps[step].thread));
  const [y1, y2] = [from, to].map((step) => rowY(view.rowOf.get(step)));
  // An arrow leaves and arrives from the left of the text, and bows out if it stays in its lane.
  const bow = { rf: 16, co: 22, fr: 28 }[kind] ?? 34, down = Math.sign(y2 - y1);
  const [c1, c2] = x1 === x2 ? [[x1 - bow, y1], [x2 - bow, y2]]
    : x1 < x2 ? [[x1, y1 + down * Math.min(Math.abs(y2 - y1), 60)], [x2 - 70, y2]]
    : [[x1 - 70, y1], [x2, y2 - down * Math.min(Math.abs(y2 - y1), 60)]];
  const angle = Math.atan2(y2 - c2[1], x2 - c2[0]) * 180 / Math.PI;
  const middle = [0, 1].map((axis) => {
    // The label stands near the end that has no text in the way.
    const t = x1 === x2 ? 0.5 : x1 < x2 ? 0.8 : 0.22, u = 1 - t;
    return u ** 3 * [x1, y1][axis] + 3 * u * t * (u * c1[axis] + t * c2[axis]) + t ** 3 * [x2, y2][axis];
  });
  return shape("g", { class: `${kind}${near ? " near" : ""}` },
    shape("path", { class: "arrow", d: `M${x1},${y1} C${c1} ${c2} ${x2},${y2}` }),
    shape("path", { class: "tip", d: "M-5,0 l-7,-3 v6 z", transform: `translate(${x2},${y2}) rotate(${angle})` }),
    shape("text", { x: middle[0], y: middle[1] + 3, "text-anchor": "middle" }, kind === "delay" ? "" : kind));
}

// Makes the rows in view, and the arrows that have an end there.
function draw() {
  const { steps, threads, edges } = view.trace;
  const first = Math.max(0, Math.floor(lanes.scrollTop / ROW) - 10);
  const last = Math.min(view.rows.length, first + Math.ceil(lanes.clientHeight / ROW) + 20);
  const inView = view.rows.slice(first, last);
  byId("rows").replaceChildren(...inView.map((step, offset) => {
    const row = step < 0 ? bootRow() : stepRow(step);
    row.style.top = `${(first + offset) * ROW}px`;
    return row;
  }));
  if (inView.length === 0) byId("rows").append(element("div", "empty", "No step touches such a variable."));

  const top = first * ROW, height = (last - first + 1) * ROW, width = railX(threads.length);
  const parts = threads.map((_, thread) =>
    shape("line", { class: "rail", x1: railX(thread), x2: railX(thread), y1: top, y2: top + height, color: colour(thread) }));
  const visible = (/** @type {number} */ step) => view.rowOf.get(step) >= first && view.rowOf.get(step) < last;
  for (const [kind, from, to] of edges) {
    if (!(visible(from) || visible(to)) || !view.rowOf.has(from) || !view.rowOf.has(to)) continue;
    const near = from === view.current || to === view.current;
    // Program order says all there is to say about communication within a thread.
    const switchable = input(`#${kind}`), plain = switchable && steps[from].thread === steps[to].thread;
    if (switchable?.checked !== false && (near || !plain)) parts.push(arrow(kind, from, to, near));
  }
  inView.forEach((index, offset) => {
    const step = steps[index];
    if (!step?.shared && !step?.key) return;
    const kind = step.read !== undefined && step.written === undefined ? "load" : "store";
    parts.push(shape("circle", { class: kind, cx: railX(step.thread), cy: rowY(first + offset), r: 3.5, color: colour(step.thread) }));
  });
  const svg = byId("arrows");
  svg.style.top = `${top}px`;
  for (const [name, value] of Object.entries({ width, height, viewBox: `0 ${top} ${width} ${height}` })) svg.setAttribute(name, `${value}`);
  svg.replaceChildren(...parts);
}

/** @type {(at: Place) => void} */
function showSource([file, line]) {
  const { name, lines } = data.files[file], panel = byId("source");
  byId("file").textContent = `${name}:${line}`;
  const first = Math.max(1, line - SOURCE_LINES);
  panel.replaceChildren(...lines.slice(first - 1, line + SOURCE_LINES).map((text, offset) =>
    element("div", first + offset === line ? "current" : "", element("span", "", `${first + offset}`), element("span", "", text))));
  const current = /** @type {HTMLElement} */ (panel.querySelector(".current"));
  if (current) panel.scrollTop = current.offsetTop - panel.clientHeight / 2 + 9;
  else panel.replaceChildren(element("p", "empty", "The source is not available."));
}

/** @type {(left: string, right: string) => HTMLElement} */
const pair = (left, right) => element("div", "pair", element("span", "", left), element("span", "", right));

/** @type {(id: string, children: HTMLElement[]) => void} */
function fill(id, children) {
  byId(id).replaceChildren(...(children.length ? children : [element("div", "empty", "none")]));
}

function showPanels() {
  const { steps, frames, variables, delayed, threads } = view.trace, now = view.current, step = steps[now];
  showSource(step.at);
  const stack = [];
  for (let at = /** @type {Position} */ (step); at && stack.length < 200; at = frames[at.frame].caller) {
    const where = at.at;
    stack.push(link(pair(frames[at.frame].name, place(where)), () => showSource(where)));
  }
  fill("stack", stack);
  const pending = delayed.filter((index) => index <= now && now < steps[index].until && steps[index].written !== undefined);
  fill("pending", pending.map((index) => link(pair(steps[index].text, threads[steps[index].thread].name), () => jump(index))));
  const touched = variables[steps[step.effect ?? now].variable];
  const shared = variables.filter((variable) => variable.shared).sort((a, b) => (a.name < b.name ? -1 : 1));
  fill("memory", shared.map((variable) => {
    const value = variable.history.filter(({ time }) => time <= now).at(-1)?.value ?? "?";
    const row = link(pair(variable.name, value), () => {
      filterBox.value = filterBox.value === variable.name ? "" : variable.name;
      refresh();
    });
    row.classList.toggle("current", variable === touched);
    return row;
  }));
  byId("memory").querySelector(".current")?.scrollIntoView({ block: "nearest" });
}

/** @type {(index: number) => void} */
function select(index) {
  view.current = index;
  const row = view.rowOf.get(index), room = lanes.clientHeight - byId("heads").offsetHeight;
  if (row !== undefined) {
    lanes.scrollTop = Math.min(Math.max(lanes.scrollTop, (row + 2) * ROW - room), Math.max(0, row - 1) * ROW);
  }
  draw();
  showPanels();
}

function refresh() {
  layOut();
  select(view.current);
}

/** @type {(level: string) => void} */
function setDetail(level) {
  input(`[name=detail][value=${level}]`).checked = true;
  refresh();
}

// Goes to a step, and shows as much more as that takes.
/** @type {(index: number) => void} */
function jump(index) {
  const step = view.trace.steps[index];
  view.current = index;
  if (view.rowOf.has(index)) return select(index);
  filterBox.value = "";
  view.boot ||= index < view.trace.boot;
  for (let frame = step.frame; frame !== undefined; frame = parentOf(frame)) view.folded.delete(frame);
  setDetail(step.shared && detail() !== "all" ? "shared" : "all");
}

/** @type {(frame: number, folded: boolean) => void} */
function fold(frame, folded) {
  const call = view.trace.frames[frame].call;
  if (call === undefined || detail() !== "all") return;
  if (folded) view.folded.add(frame);
  else view.folded.delete(frame);
  view.current = call;
  refresh();
}

// Moves over `distance` rows that pass the test.
/** @type {(distance: number, test?: (step: Step) => boolean) => void} */
function move(distance, test = () => true) {
  const rows = view.rows.filter((index) => index >= 0 && test(view.trace.steps[index]));
  const ahead = distance > 0 ? rows.filter((index) => index > view.current) : rows.filter((index) => index < view.current).reverse();
  if (ahead.length) select(ahead[Math.min(Math.abs(distance), ahead.length) - 1]);
}

/** @type {(event: KeyboardEvent) => void} */
function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target === chooser) return;
  if (event.target === filterBox) {
    if (event.key === "Enter" || event.key === "Escape") lanes.focus();
    return;
  }
  const step = view.trace.steps[view.current], page = Math.floor(lanes.clientHeight / ROW) - 3;
  const source = step.source ?? step.effect;
  /** @type {Record<string, () => unknown>} */
  const actions = {
    ArrowDown: () => move(1), j: () => move(1), ArrowUp: () => move(-1), k: () => move(-1),
    PageDown: () => move(page), PageUp: () => move(-page), End: () => move(Infinity), Home: () => move(-Infinity),
    n: () => move(1, (other) => other.key), p: () => move(-1, (other) => other.key),
    ArrowLeft: () => fold(step.calls !== undefined && !view.folded.has(step.calls) ? step.calls : step.frame, true),
    ArrowRight: () => step.calls !== undefined && fold(step.calls, false),
    Enter: () => source !== undefined && jump(source),
    "/": () => filterBox.focus(),
  };
  if (!Object.hasOwn(actions, event.key)) return;
  event.preventDefault();
  actions[event.key]();
}

if (data.traces.length === 0) {
  for (const node of document.querySelectorAll("nav, main, #title")) node.toggleAttribute("hidden", true);
} else {
  chooser.append(...data.traces.map((trace) => new Option(trace.title)));
  chooser.disabled = data.traces.length === 1;
  chooser.onchange = () => show(chooser.selectedIndex);
  filterBox.oninput = refresh;
  for (const choice of document.querySelectorAll("[name=detail]")) choice.addEventListener("change", refresh);
  for (const kind of ["rf", "co", "fr"]) byId(kind).onchange = draw;
  lanes.onscroll = draw;
  window.onresize = resize;
  document.onkeydown = onKey;
  show(0);
}
