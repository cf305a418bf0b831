/* global element, shape, sizeOf, drawCall, captionOf, linesOf */
/* exported drawCycle */

/**
 * Transactions round the cycle that they form: along the top row to the right, and back along the bottom.
 * @param labels the steps that matter, by id
 * @param edges `{from, to, label, meaning}` in order round the cycle
 */
function drawCycle(run, labels, edges) {
  const [margin, rowGap, character] = [12, 64, 7.3];
  const boxes = edges.map(({ from }) => {
    const call = run.byId.get(from);
    const lines = [captionOf(run, call, true), ...linesOf(labels.get(from), true)];
    return { call, lines, ...sizeOf(lines) };
  });
  const columns = Math.max(Math.ceil(boxes.length / 2), 2);
  const placeOf = (turn) => (turn < columns ? [turn, 0] : [2 * columns - 1 - turn, 1]);
  const largest = (size, axis, at) =>
    Math.max(0, ...boxes.filter((_, turn) => placeOf(turn)[axis] === at).map((box) => box[size]));
  const columnGap = Math.max(...edges.map(({ label }) => label.length)) * character + 80;
  const widths = Array.from({ length: columns }, (_, column) => largest("width", 0, column));
  const heights = [0, 1].map((row) => Math.max(largest("height", 1, row), 52));
  boxes.forEach((box, turn) => {
    const [column, row] = placeOf(turn);
    box.left = widths.slice(0, column).reduce((sum, width) => sum + width + columnGap, margin);
    box.right = box.left + widths[column];
    [box.top, box.height] = [margin + row * (heights[0] + rowGap), heights[row]];
  });

  const width = boxes[columns - 1].right + margin;
  const height = boxes.at(-1).top + boxes.at(-1).height + margin;
  const field = element("div", { className: "lanes", style: `min-width:${width}px;height:${height}px` });
  field.append(...boxes.map((box) => drawCall(run, box.call, box.lines, box)));
  // Two transactions have an edge each way, side by side.
  const offset = (turn) => (boxes.length === 2 ? 24 * turn - 12 : 0);
  const arrows = edges.map(({ label }, turn) =>
    drawEdge(cornersOf(boxes[turn], boxes[(turn + 1) % boxes.length], offset(turn)), label),
  );
  field.append(shape("svg", { width, height, "aria-hidden": true }, ...arrows));
  const meanings = edges.map(({ label, meaning }) => element("li", {}, element("code", {}, label), ` ${meaning}`));
  const caption = element(
    "figcaption",
    {},
    "Each transaction must come before the next, which no order allows:",
    element("ul", {}, ...meanings),
  );
  return element("figure", { className: "cycle" }, element("div", { className: "scroller" }, field), caption);
}

/** The points of a line from one box to the next. The last of an odd number turns a corner to the first. */
function cornersOf(from, to, offset) {
  const [x, y] = [(box) => (box.left + box.right) / 2, (box) => box.top + box.height / 2 + offset];
  const [leaves, enters] = from.left < to.left ? [from.right, to.left] : [from.left, to.right];
  if (from.top === to.top)
    return [
      [leaves, y(from)],
      [enters, y(to)],
    ];
  if (from.top < to.top)
    return [
      [x(from), from.top + from.height],
      [x(to), to.top],
    ];
  const end = [x(to), to.top + to.height];
  return from.left === to.left ? [[x(from), from.top], end] : [[leaves, y(from)], [x(to), y(from)], end];
}

function drawEdge(points, label) {
  const [[x0, y0], [x1, y1]] = points.slice(-2);
  const [dx, dy] = [Math.sign(x1 - x0), Math.sign(y1 - y0)];
  const barb = (side) => `${x1 - 9 * dx + 5 * side * dy},${y1 - 9 * dy + 5 * side * dx}`;
  const middle = (axis) => (points[0][axis] + points[1][axis]) / 2;
  return shape(
    "g",
    { class: "edge" },
    shape("path", { d: `M${points.join("L")}` }),
    shape("polygon", { points: `${x1},${y1} ${barb(1)} ${barb(-1)}` }),
    shape("text", { x: middle(0), y: middle(1) + 4 }, label),
  );
}
