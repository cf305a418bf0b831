/* exported layOut */

/**
 * Boxes wide enough for their text, in pixels. Where the history has an order, two boxes overlap just when
 * their calls did; otherwise each lies right of those that have an arrow to it.
 * @param items `{call, lines}` in order of invocation
 * @param arrows `{from, to}`, as calls
 */
function layOut(items, arrows, isOrdered) {
  const [gap, roomForArrow, character, padding, line] = [10, 34, 7.3, 16, 16];
  const lanes = [...new Set(items.map(({ call }) => call.lane))].sort((a, b) => a - b);
  const boxes = items.map(({ call, lines }) => ({
    call,
    lane: lanes.indexOf(call.lane),
    width: Math.ceil(Math.max(...lines.map((text) => text.length)) * character) + padding,
    height: lines.length * line + 4,
    right: 0,
  }));
  const boxOf = new Map(boxes.map((box) => [box.call, box]));

  const withArrows = new Set(arrows.flatMap(({ from, to }) => [from.lane, to.lane]));
  const margin = (lane) => (withArrows.has(lanes[lane]) ? (arrows.length > 2 ? 50 : 40) : 8);
  const heights = lanes.map(() => 0);
  for (const { lane, height } of boxes) heights[lane] = Math.max(heights[lane], height + margin(lane));
  const tops = heights.map((_, lane) => heights.slice(0, lane).reduce((sum, height) => sum + height, 0));

  const sources = (box) => arrows.filter(({ to }) => to === box.call).map(({ from }) => boxOf.get(from));
  const laneEnds = lanes.map(() => 0);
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
  return { lanes, tops, heights, boxOf, width: Math.max(0, ...laneEnds) + gap };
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
