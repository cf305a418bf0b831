/* global element, Run, Browser, drawLanes, drawOverview, reveal */

function drawHistory(article) {
  const data = article.querySelector("script");
  if (!data) return;
  const run = new Run(JSON.parse(data.textContent));
  const browser = new Browser(article.querySelector(".execution"), run);
  browser.onShow = drawOverview(article.querySelector(".charts"), run, browser);

  article
    .querySelectorAll(".counterexample")
    .forEach((section, place) =>
      onceOpen(section, () => drawCounterexample(section.querySelector(".stage"), run, run.figures[place], browser)),
    );
  const marked = run.figures
    .slice(0, 1)
    .flatMap(queriesLast)
    .map((id) => run.byId.get(id));
  browser.centre(marked.length > 0 ? marked : [run.inOrder[0]]);
}

const queriesLast = (figure) => figure.calls.toSorted((a, b) => a.isQuery - b.isQuery).map(({ id }) => id);

function drawCounterexample(stage, run, figure, browser) {
  if (figure.calls.length === 0) return;
  const last = run.byId.get(queriesLast(figure).at(-1));
  const when = `Op ${last.id} began at ${run.moment(last.start)}.${run.faultsDuring(last)}`;
  if (run.hasTimes || run.faults.length > 0) stage.append(element("p", { className: "note" }, when));
  const shown = figure.calls.map(({ id, label }) => ({ call: run.byId.get(id), label }));
  stage.append(drawLanes(run, shown, figure.arrows, true));
  shrinkToFit(stage.querySelector(".scroller"));
  reveal(stage, queriesLast(figure));
  for (const button of stage.querySelectorAll(".op")) {
    button.onclick = () => browser.goTo(run.byId.get(Number(button.dataset.id)));
  }
}

/** What is folded away has no size to draw to. */
function onceOpen(details, draw) {
  if (!details || details.open) draw();
  else details.addEventListener("toggle", draw, { once: true });
}

/** As far as its text stays readable. */
function shrinkToFit(scroller) {
  const fit = Math.min(scroller.clientWidth / scroller.scrollWidth, scroller.clientHeight / scroller.scrollHeight);
  if (fit < 1) for (const part of scroller.children) part.style.zoom = Math.max(fit - 0.01, 0.7);
}

/** A heading's button sorts the rows by its column, and a second press reverses them. */
function makeSortable(table) {
  const headings = [...table.tHead.querySelectorAll("th[scope=col]")];
  headings.forEach((heading, column) =>
    heading.querySelector("button")?.addEventListener("click", () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const key = (row) => row.cells[column].dataset.key ?? row.cells[column].textContent;
      const body = table.tBodies[0];
      body.append(...[...body.rows].sort((a, b) => sign * key(a).localeCompare(key(b), "en", { numeric: true })));
    }),
  );
}

document.querySelectorAll("table.paths").forEach(makeSortable);
for (const article of document.querySelectorAll(".history")) {
  onceOpen(article.closest("details"), () => drawHistory(article));
}
