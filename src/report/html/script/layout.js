/* exported layOut, sizeOf */

/** The pixels that a box needs for these lines of text. */
function sizeOf(lines) {
  const [character, padding, line] = [7.3, 16, 16];
  const width = Math.ceil(Math.max(...lines.map((text) => text.length)) * character) + padding;
  return { width, height: lines.length * line + 4 };
}

/**
 * Places boxes in lanes, and arrows between them, in pixels. Where the history has an order, two boxes overlap
 * just when their calls did; otherwise each lies right of those that have an arrow to it.
 * @param items `{call, lane, lines}` in order of invocation
 * @param arrows `{from, to}`, as calls
 */
function layOut(items, laneCount, arrows, isOrdered) {
  const [gap, roomForArrow, trackGap] = [10, 34, 14];
  const boxes = items.map(({ call, lane, lines }) => ({ call, lane, ...sizeOf(lines), right: 0 }));
  const boxOf = new Map(boxes.map((box) => [box.call, box]));

  // An arrow leaves by the top (-1) or the bottom (1) of a box, and has a track of its own on that side of the lane.
  const routes = arrows.map((arrow) => {
    const [from, to] = [boxOf.get(arrow.from), boxOf.get(arrow.to)];
    return { arrow, from, to, leaves: from.lane < to.lane ? 1 : -1, enters: from.lane > to.lane ? 1 : -1 };
  });
  const beside = (lane, side) => routes.filter(({ from, leaves }) => from.lane === lane && leaves === side);
  const tallest = Array(laneCount).fill(0);
  for (const { lane, height } of boxes) tallest[lane] = Math.max(tallest[lane], height);
  const heights = tallest.map((height, lane) => {
    const tracks = Math.max(
      beside(lane, 1).length,
      beside(lane, -1).length,
      Number(routes.some(({ to }) => to.lane === lane)),
    );
    return height + 2 * (4 + tracks * trackGap);
  });
  const tops = heights.map((_, lane) => heights.slice(0, lane).reduce((sum, height) => sum + height, 0));

  const sources = (box) => routes.filter(({ to }) => to === box).map(({ from }) => from);
  const laneEnds = Array(laneCount).fill(0);
  let now = 0;
  for (const { box, isEnd } of isOrdered ? inOrderOfTime(boxes) : inOrderOfArrows(boxes, sources)) {
    if (isEnd) {
      now = box.right = Math.max(box.right, now + gap);
    } else {
      const ended = sources(box).filter((source) => source.right > 0 && (!isOrdered || source.right <= now));
      box.left = Math.max(now + gap, laneEnds[box.lane] + gap, ...ended.map((source) => source.right + roomForArrow));
      box.right = box.left + box.width;
      box.top = tops[box.lane] + (heights[box.lane] - box.height) / 2;
      now = isOrdered ? box.left : 0;
    }
    laneEnds[box.lane] = Math.max(laneEnds[box.lane], box.right);
  }

  for (const route of routes) {
    const { from, to, leaves, enters } = route;
    const clearance = tallest[from.lane] / 2 + trackGap * (beside(from.lane, leaves).indexOf(route) + 1) - 2;
    route.track = from.top + from.height / 2 + leaves * clearance;
    [route.start, route.end] = [port(routes, route, from, leaves), port(routes, route, to, enters)];
  }
  return { tops, heights, boxOf, routes, width: Math.max(0, ...laneEnds) + gap };
}

/** Where an arrow meets a box. Those on one side are spread along it, in the order of their other ends. */
function port(routes, route, box, side) {
  const otherEnd = ({ from, to }) => (from === box ? to : from).left;
  const meeting = routes
    .filter(({ from, to, leaves, enters }) => (from === box && leaves === side) || (to === box && enters === side))
    .sort((a, b) => otherEnd(a) - otherEnd(b));
  const share = (meeting.indexOf(route) + 1) / (meeting.length + 1);
  return [box.left + (box.right - box.left) * share, box.top + (side > 0 ? box.height : 0)];
}

/** A call with no end gets a box just wide enough for its text. */
function inOrderOfTime(boxes) {
  const starts = boxes.map((box) => ({ box, at: box.call.invoked, isEnd: false }));
  const ends = boxes.map((box) => ({ box, at: box.call.completed, isEnd: true })).filter(({ at }) => at !== null);
  return [...starts, ...ends].sort((a, b) => a.at - b.at || a.isEnd - b.isEnd);
}

/** Each lane in its own order, and the start of each arrow before its end as far as that allows. */
function inOrderOfArrows(boxes, sources) {
  const waiting = [...boxes];
  const isReady = (box) =>
    waiting.find(({ lane }) => lane === box.lane) === box && !sources(box).some((source) => waiting.includes(source));
  return boxes.map(() => ({ box: waiting.splice(Math.max(waiting.findIndex(isReady), 0), 1)[0], isEnd: false }));
}
