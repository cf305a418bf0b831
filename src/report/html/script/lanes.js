/* global element, shape, layOut, makeOneStop */
/* exported drawLanes, drawCall, captionOf, linesOf, reveal */

const KEYS = {
  update: "update",
  query: "query",
  both: "query and update",
  final: "final query",
  info: "outcome unknown",
  fail: "failed",
  marked: "in the counterexample",
  lost: "lost",
  missed: "missed by some final query",
  read: "its result needs this update",
  forced: "it must see this",
  before: "arbitrated before",
  edge: "an edge of the cycle",
  supposed: "only in one case",
};

/**
 * A lane for each thread, with a button for each call.
 * @param shown `{call, label, isMarked}` in order of invocation
 * @param arrows `{from, to, kind, label, supposed}`, of which those between the calls shown are drawn
 * @param grouping a field, such as `node`: a thread then has a lane under each of its values
 * @param inFull whether it is a counterexample alone, which has room for more text
 */
function drawLanes(run, shown, { arrows, grouping = "", inFull = false }) {
  const { names, laneOf } = lanesOf(run, shown, grouping);
  const calls = new Set(shown.map(({ call }) => call));
  const drawn = arrows
    .map((arrow) => ({ ...arrow, from: run.byId.get(arrow.from), to: run.byId.get(arrow.to) }))
    .filter(({ from, to }) => calls.has(from) && calls.has(to))
    // The lane itself shows that order.
    .filter(({ from, to, kind }) => !(kind === "before" && from.process === to.process && from.invoked < to.invoked));
  const items = shown.map((item) => ({
    ...item,
    lane: laneOf(item.call),
    lines: [
      captionOf(run, item.call, !run.lanes[item.call.lane].endsWith(` ${item.call.process}`)),
      ...linesOf(item.label, inFull),
    ],
  }));
  const { tops, heights, boxOf, routes, width } = layOut(items, names.length, drawn, run.clock !== "none");
  const height = tops.at(-1) + heights.at(-1);

  const field = element("div", { className: "lanes", style: `min-width:${width}px;height:${height}px` });
  field.append(...names.map((_, lane) => element("hr", { style: `top:${tops[lane] + heights[lane] / 2}px` })));
  for (const { call, lines, isMarked } of items) {
    const button = field.appendChild(drawCall(run, call, lines, boxOf.get(call)));
    button.classList.toggle("marked", isMarked === true);
  }
  field.append(shape("svg", { width, height, "aria-hidden": true }, ...routes.map(drawArrow)));
  makeOneStop(field);

  const heading = ({ text, startsGroup }, lane) =>
    element("div", { className: startsGroup ? "group" : "", style: `height:${heights[lane]}px` }, text);
  const keys = Object.entries(KEYS).filter(([key]) => field.querySelector(`.${key}`));
  const notes = keys.map(([key, words]) => element("span", { className: `key ${key}` }, words));
  if (drawn.some(({ kind, label }) => label && kind !== "edge"))
    notes.push(element("span", {}, "Numbers are steps of the argument."));
  if (run.clock !== "none") notes.push(element("span", {}, "Time runs to the right, not to scale."));
  const style = `--names:min(${Math.max(...names.map(({ text }) => text.length)) * 7.5 + 20}px, 300px, 30vw)`;
  const scroller = element(
    "div",
    { className: "scroller", style },
    element("div", { className: "names" }, ...names.map(heading)),
    field,
  );
  return element("figure", { className: "timeline" }, scroller, element("figcaption", {}, ...notes));
}

/** The lanes that these calls need, in order. */
function lanesOf(run, shown, grouping) {
  const group = (call) => (grouping ? (call.fields.get(grouping) ?? `no ${grouping}`) : "");
  const key = (call) => `${call.lane} ${group(call)}`;
  const samples = [...new Map(shown.map(({ call }) => [key(call), call])).values()];
  samples.sort((a, b) => group(a).localeCompare(group(b), "en", { numeric: true }) || a.lane - b.lane);
  const places = new Map(samples.map((call, place) => [key(call), place]));
  const names = samples.map((call, place) => ({
    text: (grouping ? `${group(call)}: ` : "") + run.lanes[call.lane],
    startsGroup: place > 0 && group(call) !== group(samples[place - 1]),
  }));
  return { names, laneOf: (call) => places.get(key(call)) };
}

/** A call's button, with its caption and then its other lines. */
function drawCall(run, call, [caption, ...lines], { left, right, top, height }) {
  const style = `left:${left}px;top:${top}px;width:${right - left}px;height:${height}px`;
  const text = [element("small", {}, caption), element("span", {}, lines.join("\n"))];
  const button = element("button", { type: "button", className: `op ${call.kind}`, style }, ...text);
  for (const [name, ids] of Object.entries({ final: run.finals, lost: run.lost, missed: run.missed }))
    button.classList.toggle(name, ids.has(call.id));
  button.dataset.id = call.id;
  return button;
}

function captionOf(run, call, withProcess) {
  const parts = [
    `op ${call.id}`,
    withProcess && `process ${call.process}`,
    call.fields.get("node"),
    run.finals.has(call.id) && "final",
  ];
  return parts.filter(Boolean).join(", ") + (call.kind === "info" || call.kind === "fail" ? ` :${call.kind}` : "");
}

/** A transaction has a line for each step. A long line keeps its end, which is where reads differ. */
function linesOf(label, inFull) {
  const [mostLines, longest] = inFull ? [12, 64] : [6, 34];
  const shorten = (text) => `${text.slice(0, longest / 2)}…${text.slice(1 - longest / 2)}`;
  const lines = label.split("\n").map((text) => (text.length > longest ? shorten(text) : text));
  return lines.length > mostLines
    ? [...lines.slice(0, mostLines - 1), `and ${lines.length - mostLines + 1} more`]
    : lines;
}

/** A line that leaves one box, runs along its own track beside the lane, and turns towards the other. */
function drawArrow({ arrow: { kind, label, supposed }, start: [x0, y0], track, end: [x1, y1], enters }) {
  const neck = y1 + 6 * enters;
  return shape(
    "g",
    { class: supposed ? `${kind} supposed` : kind },
    shape("path", { d: `M${x0} ${y0}V${track}H${x1}V${neck}` }),
    shape("polygon", { points: `${x1},${y1} ${x1 - 4},${neck} ${x1 + 4},${neck}` }),
    shape("text", { x: (x0 + x1) / 2, y: track + 4 }, label),
  );
}

/** Scrolls a figure to show all these calls, or if they do not fit, the last of them. */
function reveal(figure, calls) {
  const scroller = figure.querySelector(".scroller");
  const boxes = calls
    .map(({ id }) => figure.querySelector(`.op[data-id="${id}"]`)?.getBoundingClientRect())
    .filter(Boolean);
  if (boxes.length === 0) return;
  const frame = scroller.getBoundingClientRect();
  const shift = (near, far, start) => {
    const [least, most] = [Math.min(...boxes.map((box) => box[near])), Math.max(...boxes.map((box) => box[far]))];
    const middle =
      most - least < frame[far] - start ? (least + most) / 2 : (boxes.at(-1)[near] + boxes.at(-1)[far]) / 2;
    return middle - (start + frame[far]) / 2;
  };
  scroller.scrollBy(
    shift("left", "right", figure.querySelector(".names").getBoundingClientRect().right),
    shift("top", "bottom", frame.top),
  );
}
