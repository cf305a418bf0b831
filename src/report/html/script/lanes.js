/* global element, shape, layOut */
/* exported drawLanes, reveal */

const KEYS = {
  update: "update",
  query: "query",
  both: "query and update",
  info: "outcome unknown",
  fail: "failed",
  marked: "in the counterexample",
  lost: "lost",
  read: "its result needs this update",
  forced: "it must see this",
  before: "arbitrated before",
  supposed: "only in one case",
};

/**
 * A lane for each thread, with a button for each call.
 * @param shown `{call, label}` in order of invocation
 * @param arrows `{from, to, kind, step, supposed}`, of which those between the calls shown are drawn
 * @param inFull whether it is a counterexample alone, which has room for more text
 */
function drawLanes(run, shown, arrows, inFull) {
  const calls = new Set(shown.map(({ call }) => call));
  const drawn = arrows
    .map((arrow) => ({ ...arrow, from: run.byId.get(arrow.from), to: run.byId.get(arrow.to) }))
    .filter(({ from, to }) => calls.has(from) && calls.has(to))
    // The lane itself shows that order.
    .filter(({ from, to, kind }) => !(kind === "before" && from.process === to.process && from.invoked < to.invoked));
  const items = shown.map(({ call, label }) => ({
    call,
    label,
    lines: [caption(run, call), ...linesOf(label, inFull)],
  }));
  const { lanes, tops, heights, boxOf, width } = layOut(items, drawn, run.clock !== "none");
  const height = tops.at(-1) + heights.at(-1);

  const field = element("div", { className: "lanes", style: `min-width:${width}px;height:${height}px` });
  field.append(...lanes.map((_, lane) => element("hr", { style: `top:${tops[lane] + heights[lane] / 2}px` })));
  for (const { call, label, lines } of items) {
    const { left, right, top, height } = boxOf.get(call);
    const style = `left:${left}px;top:${top}px;width:${right - left}px;height:${height}px`;
    const text = [element("small", {}, lines[0]), element("span", {}, lines.slice(1).join("\n"))];
    const button = element("button", { type: "button", className: `op ${call.kind}`, title: label, style }, ...text);
    button.classList.toggle("marked", !inFull && run.marked.has(call.id));
    button.classList.toggle("lost", run.lost.has(call.id));
    button.dataset.id = call.id;
    field.append(button);
  }
  const paths = drawn.map((arrow, turn) => drawArrow(boxOf.get(arrow.from), boxOf.get(arrow.to), arrow, turn));
  field.append(shape("svg", { width, height, "aria-hidden": true }, ...paths));

  const names = lanes.map((lane, place) => element("div", { style: `height:${heights[place]}px` }, run.lanes[lane]));
  const keys = Object.entries(KEYS).filter(([key]) => field.querySelector(`.${key}`));
  const notes = keys.map(([key, words]) => element("span", { className: `key ${key}` }, words));
  if (drawn.some(({ step }) => step)) notes.push(element("span", {}, "Numbers are steps of the argument."));
  if (run.clock !== "none") notes.push(element("span", {}, "Time runs to the right, not to scale."));
  const longestName = Math.max(...names.map(({ textContent }) => textContent.length));
  const style = `--names:${Math.min(longestName * 7.5 + 20, 300)}px`;
  const scroller = element(
    "div",
    { className: "scroller", style },
    element("div", { className: "names" }, ...names),
    field,
  );
  return element("figure", { className: "timeline" }, scroller, element("figcaption", {}, ...notes));
}

function caption(run, call) {
  const process = run.lanes[call.lane].endsWith(` ${call.process}`) ? "" : `, process ${call.process}`;
  return `op ${call.id}${process}${call.kind === "info" || call.kind === "fail" ? ` :${call.kind}` : ""}`;
}

/** A transaction has a line for each step. */
function linesOf(label, inFull) {
  const [mostLines, longest] = inFull ? [12, 72] : [6, 34];
  const lines = label.split("\n").map((text) => (text.length > longest ? `${text.slice(0, longest - 1)}…` : text));
  return lines.length > mostLines
    ? [...lines.slice(0, mostLines - 1), `and ${lines.length - mostLines + 1} more`]
    : lines;
}

/** A line that leaves one box, runs along the edge of its lane, and turns towards the other. */
function drawArrow(from, to, { kind, step, supposed }, turn) {
  const [leaves, enters] = [from.lane < to.lane ? 1 : -1, from.lane > to.lane ? 1 : -1];
  // Each arrow keeps a little apart from the last, so that neither hides the other.
  const [shift, clearance] = [((turn % 5) - 2) * 10, 9 + (turn % 3) * 6];
  const port = (box, side) => [(box.left + box.right) / 2 + shift, box.top + (side > 0 ? box.height : 0)];
  const [[x0, y0], [x1, y1]] = [port(from, leaves), port(to, enters)];
  const [track, neck] = [y0 + clearance * leaves, y1 + 6 * enters];
  return shape(
    "g",
    { class: supposed ? `${kind} supposed` : kind },
    shape("path", { d: `M${x0} ${y0}V${track}H${x1}V${neck}` }),
    shape("polygon", { points: `${x1},${y1} ${x1 - 4},${neck} ${x1 + 4},${neck}` }),
    shape("text", { x: (x0 + x1) / 2, y: track + 4 }, step ?? ""),
  );
}

/** Scrolls a figure to show all these calls, or if they do not fit, the last of them. */
function reveal(figure, ids) {
  const scroller = figure.querySelector(".scroller");
  const boxes = ids.map((id) => figure.querySelector(`.op[data-id="${id}"]`)?.getBoundingClientRect()).filter(Boolean);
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
