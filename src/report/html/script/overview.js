/* global uPlot, element, duration, counted, faultWords, makeOneStop */
/* exported drawOverview */

/** The widths left and right of every chart, which keep their axes in line. */
const [GUTTER, RIGHT_MARGIN] = [84, 20];
const WHOLE_STEPS = Array.from({ length: 19 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat();
const OUTCOMES = [
  { name: "ok", colour: "--accent" },
  { name: "info", colour: "--caution" },
  { name: "fail", colour: "--failed" },
];

/**
 * The whole run, to scale.
 * @param lanes the `Browser` in which a choice opens
 * @returns a function that shows which range is chosen, and which part of it the lanes have
 */
function drawOverview(root, run, lanes) {
  const share = (at) => 100 * Math.min(Math.max((at - run.start) / (run.end - run.start), 0), 1);
  const extent = (from, to) => `left:${share(from)}%;width:${share(to) - share(from)}%`;
  const overlay = element("div", { className: "overlay", style: `left:${GUTTER}px;right:${RIGHT_MARGIN}px` });
  const strip = (name, children) => {
    const style = `grid-template-columns:${GUTTER}px 1fr ${RIGHT_MARGIN}px`;
    const track = element("div", { className: "track" }, ...children);
    makeOneStop(track);
    if (children.length > 0)
      root.append(element("div", { className: "strip", style }, element("small", {}, name), track));
  };
  const button = (className, style, title, onclick, text = "") =>
    element("button", { type: "button", className, style, title, ariaLabel: title, onclick }, text);

  const endOf = (fault) => fault.end ?? run.end;
  overlay.append(
    ...run.faults.map((fault) => element("div", { className: "band", style: extent(fault.start, endOf(fault)) })),
  );
  inRows(run.faults, endOf).forEach((row, place) => {
    const band = (fault) => {
      const words = faultWords(fault);
      const title = `${words}, from ${run.moment(fault.start)} to ${fault.end === null ? "the end" : run.moment(fault.end)}`;
      const open = () => lanes.goToRange(fault.start, endOf(fault));
      return button(
        fault.error === null ? "fault" : "fault failed",
        extent(fault.start, endOf(fault)),
        title,
        open,
        words,
      );
    };
    strip(place === 0 ? "nemesis" : "", row.map(band));
  });
  for (const [name, kind, ids] of [
    ["violation", "marked", lanes.marked.keys()],
    ["lost", "lost", run.lost],
    ["missed", "missed", run.missed.keys()],
    ["final reads", "final", run.finals],
  ]) {
    const calls = run.callsWith(ids);
    const mark = (crowd) => {
      const title = run.name(crowd[0]) + (crowd.length > 1 ? ` and ${crowd.length - 1} more` : "");
      const open = () => (crowd.length > 1 ? lanes.goToOnly(crowd) : lanes.goTo(crowd[0]));
      return button(`mark ${kind}`, `left:${share(crowd[0].start)}%`, title, open);
    };
    strip(name, [...Map.groupBy(calls, (call) => Math.round(share(call.start))).values()].map(mark));
  }

  const charts = chartsOf(run);
  charts.forEach((chart, place) => plot(root, run, chart, place === charts.length - 1, lanes));
  const [range, shown] = [element("div", { className: "range" }), element("div", { className: "window" })];
  overlay.append(range, shown);
  root.append(overlay);
  return (chosen, inLanes) => {
    range.style = chosen ? extent(...chosen) : "display:none";
    shown.style = inLanes ? extent(...inLanes) : "display:none";
  };
}

/** Faults that overlap get rows of their own, up to a few. */
function inRows(faults, endOf) {
  const rows = [];
  for (const fault of faults) {
    const row = rows.find((row) => endOf(row.at(-1)) <= fault.start) ?? rows[3];
    if (row) row.push(fault);
    else rows.push([fault]);
  }
  return rows;
}

/** The charts that the run has data for. Each series has a number, or null, for each equal stretch of the run. */
function chartsOf(run) {
  const byStretch = (count, calls, combine) => {
    const values = Array(count).fill(null);
    for (const call of calls) {
      const stretch = Math.min(Math.floor((count * (call.start - run.start)) / (run.end - run.start)), count - 1);
      values[stretch] = combine(values[stretch], call);
    }
    return values;
  };
  const outcomeOf = ({ kind }) => (kind === "info" || kind === "fail" ? kind : "ok");
  const groups = Map.groupBy(run.calls, outcomeOf);
  const byOutcome = (valuesOf) =>
    OUTCOMES.filter(({ name }) => groups.has(name)).map((outcome) => ({
      ...outcome,
      values: valuesOf(groups.get(outcome.name)),
    }));

  const charts = [];
  if (run.hasTimes && run.calls.some(({ took }) => took > 0)) {
    const slowest = (calls) => byStretch(600, calls, (most, { took }) => (took > 0 ? Math.max(most, took) : most));
    charts.push({
      name: "latency",
      title: "Latency of the slowest calls",
      height: 110,
      isLog: true,
      words: duration,
      series: byOutcome(slowest),
    });
  }
  // Each bar is a whole number of stretches, and has about 20 calls or more.
  const fits = (count) => run.total >= 20 * count && count <= run.stretches;
  const bars = [200, 100, 50].find(fits) ?? Math.min(25, run.end - run.start);
  const total = (calls) => byStretch(bars, calls, (sum, { weight }) => sum + weight);
  const stretch = (run.end - run.start) / bars;
  const title = `Calls begun (a bar is ${run.hasTimes ? duration(stretch) : counted(Math.round(stretch), "event")})`;
  charts.push({
    name: "outcomes",
    title,
    height: 60,
    isStacked: true,
    words: (count) => count.toLocaleString("en"),
    series: byOutcome(total),
  });
  if (run.calls.some(({ stale }) => stale > 0)) {
    const values = byStretch(600, run.calls, (most, { stale }) => (stale > 0 ? Math.max(most, stale) : most));
    const [title, words] = run.hasTimes ? ["", duration] : [", in events", String];
    charts.push({
      name: "staleness",
      title: `How stale queries provably were${title}`,
      height: 80,
      words,
      series: [{ name: "at least", colour: "--violated", values }],
    });
  }
  return charts;
}

function plot(root, run, { name, title, height, isLog, isStacked, words, series }, hasAxis, lanes) {
  const colour = (variable) => () => getComputedStyle(root).getPropertyValue(variable);
  const count = series[0].values.length;
  const moments = series[0].values.map((_, stretch) => run.start + ((stretch + 0.5) * (run.end - run.start)) / count);
  // Each bar is drawn as high as the sum so far, behind the earlier ones.
  const heights = (place) =>
    series[place].values.map((value, at) =>
      isStacked && value !== null ? series.slice(0, place + 1).reduce((sum, { values }) => sum + values[at], 0) : value,
    );
  const places = [...series.keys()].reverse();
  const look = (variable) =>
    isStacked
      ? { paths: uPlot.paths.bars({ size: [0.9] }), width: 0, fill: colour(variable), points: { show: false } }
      : {
          paths: () => null,
          stroke: colour(variable),
          points: { show: true, size: run.calls.length > 2000 ? 4 : 6, fill: colour(variable) },
        };

  const readings = series.map(({ name, colour }) =>
    element("span", { className: "key dot", style: `--dot:var(${colour})` }, name),
  );
  const frame = element("div", { className: `chart ${name}` }, element("p", {}, element("b", {}, title), ...readings));
  root.append(frame);
  const axis = {
    stroke: colour("--faint"),
    font: "11px system-ui, sans-serif",
    grid: { stroke: colour("--line"), width: 1 },
    ticks: { show: false },
  };
  const tick = (at) => (run.hasTimes ? run.moment(at) : at.toLocaleString("en"));
  const size = () => ({ width: root.clientWidth, height: height + (hasAxis ? 24 : 0) });
  const options = {
    ...size(),
    padding: [8, RIGHT_MARGIN, hasAxis ? 0 : 6, 0],
    legend: { show: false },
    cursor: {
      y: false,
      points: { show: false },
      bind: { mousedown: () => null, dblclick: () => null },
    },
    scales: {
      x: { time: false, range: [run.start, run.end] },
      y: isLog
        ? { distr: 3, range: (_, least, most) => uPlot.rangeLog(least, most * 1.1, 10, true) }
        : { range: (_, __, most) => [0, most * 1.1] },
    },
    axes: [
      {
        ...axis,
        size: hasAxis ? 24 : 0,
        space: 90,
        incrs: WHOLE_STEPS,
        values: (_, ticks) => ticks.map((at) => (hasAxis ? tick(at) : "")),
      },
      {
        ...axis,
        size: GUTTER,
        space: 20,
        incrs: WHOLE_STEPS,
        values: (_, ticks) => ticks.map((value) => words(value)),
        ...(isLog && { splits: powersOfTen, filter: (_, ticks) => ticks }),
      },
    ],
    series: [{}, ...places.map((place) => look(series[place].colour))],
    hooks: {
      setCursor: [
        ({ cursor: { idx } }) =>
          series.forEach(
            ({ name, values }, place) =>
              (readings[place].textContent = values[idx] ? `${name} ${words(values[idx])}` : name),
          ),
      ],
    },
  };
  const chart = new uPlot(options, [moments, ...places.map(heights)], frame);
  listenToDrags(chart, lanes);
  // A canvas keeps the colours that it was drawn with.
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => chart.redraw());
  new ResizeObserver(() => root.clientWidth > 0 && chart.setSize(size())).observe(root);
}

/** A drag chooses a range, and a press a moment. uPlot's own dragging knows only the mouse. */
function listenToDrags(chart, lanes) {
  const shortestDrag = 4;
  let origin = null;
  const stretch = ({ clientX }) => {
    const { left, width } = chart.over.getBoundingClientRect();
    const at = Math.min(Math.max(clientX - left, 0), width);
    return [Math.min(origin ?? at, at), Math.max(origin ?? at, at)];
  };
  const select = ([left, right]) =>
    chart.setSelect({ left, width: right - left, top: 0, height: chart.over.clientHeight }, false);
  const finish = () => {
    origin = null;
    select([0, 0]);
  };
  chart.over.onpointerdown = (event) => {
    if (event.button !== 0) return;
    chart.over.setPointerCapture(event.pointerId);
    [origin] = stretch(event);
  };
  chart.over.onpointermove = (event) => origin !== null && select(stretch(event));
  chart.over.onpointercancel = finish;
  chart.over.onpointerup = (event) => {
    if (origin === null) return;
    const [left, right] = stretch(event);
    finish();
    const [from, to] = [left, right].map((at) => chart.posToVal(at, "x"));
    if (right - left < shortestDrag) lanes.goToMoment(from);
    else lanes.chooseRange(from, to);
  };
}

/** At most five. */
function powersOfTen(_chart, _axis, least, most) {
  const [low, high] = [least, most].map((value) => Math.round(Math.log10(value)));
  const step = Math.ceil((high - low + 1) / 5);
  return Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, turn) => 10 ** (low + turn * step));
}
