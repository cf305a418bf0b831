/* global element, onceOpen, Run, Browser, drawLanes, drawCycle, drawOverview, reveal */
/* global faultsInForce, listFaults, listMisses, joinClaims */

function drawHistory(article) {
  const data = article.querySelector("script");
  if (!data) return;
  const run = new Run(JSON.parse(data.textContent));
  const browser = new Browser(article.querySelector(".execution"), run);
  const sections = article.querySelectorAll(".counterexample");
  run.figures.forEach((figure, place) => {
    figure.section = sections[place];
    figure.inTurn = run.callsWith(figure.calls.toSorted((a, b) => a.isQuery - b.isQuery).map(({ id }) => id));
    onceOpen(figure.section, () => drawCounterexample(figure.section.querySelector(".stage"), run, figure, browser));
  });
  browser.follow(run.figures.find(({ section }) => section.open) ?? null);
  browser.onShow = drawOverview(article.querySelector(".charts"), run, browser);

  for (const [selector, fill] of [
    [".faults ol", listFaults],
    [".missing tbody", listMisses],
  ]) {
    const part = article.querySelector(selector);
    if (part) onceOpen(part.closest("details"), () => fill(part, run, browser));
  }
  for (const button of article.querySelectorAll("[data-why]"))
    button.onclick = () => unfold(article.querySelector(`[data-explains="${button.dataset.why}"]`));
  for (const button of article.querySelectorAll("[data-ids]"))
    button.onclick = () => browser.goToOnly(run.callsWith(JSON.parse(button.dataset.ids)));
  browser.centre(browser.marked.size > 0 ? browser.figure.inTurn : [run.inOrder[0]]);
}

function drawCounterexample(stage, run, figure, browser) {
  if (figure.calls.length === 0) return;
  const last = figure.inTurn.at(-1);
  if (run.hasTimes || run.faults.length > 0)
    stage.append(
      element("p", { className: "note" }, `Op ${last.id} began at ${run.moment(last.start)}.`),
      ...faultsInForce(run, last),
    );
  if (figure.cycle.length > 0) {
    stage.append(drawCycle(run, new Map(figure.calls.map(({ id, label }) => [id, label])), figure.cycle));
    shrinkToFit(stage.querySelector(".scroller"));
  } else {
    const shown = figure.calls.map(({ id, label }) => ({ call: run.byId.get(id), label }));
    stage.append(drawLanes(run, shown, { arrows: figure.arrows, inFull: true }));
    shrinkToFit(stage.querySelector(".scroller"));
    reveal(stage, figure.inTurn);
  }
  for (const button of stage.querySelectorAll(".op")) {
    button.onclick = () => {
      browser.follow(figure);
      browser.goTo(run.byId.get(Number(button.dataset.id)));
    };
  }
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

/** Opens what is folded away, and takes the focus there. */
function unfold(details) {
  details.open = true;
  details.scrollIntoView();
  details.querySelector("summary").focus();
}

document.querySelectorAll("table.paths").forEach(makeSortable);
document.querySelectorAll(".claims").forEach(joinClaims);
for (const link of document.querySelectorAll(".paths a")) {
  link.onclick = (event) => {
    event.preventDefault();
    unfold(document.querySelector(link.hash));
  };
}
for (const article of document.querySelectorAll(".history")) {
  onceOpen(article.closest("details"), () => drawHistory(article));
}
