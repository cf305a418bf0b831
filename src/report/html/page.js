"use strict";

/**
 * Lights up what an operation sees, on hover or focus. A click keeps it lit until the next.
 * @param {HTMLElement} timeline
 * @param {HTMLElement} detail
 */
function animate(timeline, detail) {
  const mostNamed = 12;
  const operations = /** @type {HTMLElement[]} */ ([...timeline.querySelectorAll(".op")]);
  const buttons = [...timeline.querySelectorAll("button")];
  /** @type {number | null} */
  let pinned = null;

  /** @type {(place: number) => string} */
  const name = (place) => `op ${operations[place].dataset.id} (${operations[place].title})`;
  /** @type {(place: number) => number} */
  const rank = (place) => Number(operations[place].dataset.rank);

  /** @type {(place: number, seen: number[]) => string} */
  function describe(place, seen) {
    const { elsewhere } = operations[place].dataset;
    if (Number.isNaN(rank(place))) return `${name(place)} never happened in this execution.`;
    const latest = seen.sort((a, b) => rank(a) - rank(b)).slice(-mostNamed).map(name);
    if (seen.length > mostNamed) latest.unshift(`${seen.length - mostNamed} earlier updates`);
    const scope = elsewhere === undefined ? "It" : "Of the operations shown, it";
    const beyond = elsewhere ? ` Beyond them, it sees at least ${elsewhere}.` : "";
    const sight = latest.length > 0 ? `, in order: ${latest.join(", ")}` : " no update";
    return `${name(place)} is number ${rank(place)} in the arbitration. ${scope} sees${sight}.${beyond}`;
  }

  /** @type {(place: number | null) => void} */
  function show(place) {
    const listed = place === null ? "" : (operations[place].dataset.sees ?? "");
    const seen = listed.split(" ").filter(Boolean).map(Number);
    timeline.classList.toggle("lit", place !== null);
    for (const button of buttons) {
      button.classList.toggle("chosen", Number(button.dataset.place) === place);
      button.classList.toggle("seen", seen.includes(Number(button.dataset.place)));
    }
    detail.textContent = place === null ? "" : describe(place, seen);
  }

  for (const button of buttons) {
    const place = Number(button.dataset.place);
    for (const event of ["mouseenter", "focus"]) button.addEventListener(event, () => show(place));
    for (const event of ["mouseleave", "blur"]) button.addEventListener(event, () => show(pinned));
    button.addEventListener("click", () => {
      pinned = pinned === place ? null : place;
      show(pinned);
    });
  }
}

/**
 * Scrolls a long history to the end of its counterexample.
 * @param {Element} root
 */
function reveal(root) {
  const scroller = root.querySelector(".execution .scroller");
  const marked = [...root.querySelectorAll(".execution .marked")].pop();
  if (scroller && marked instanceof HTMLElement) {
    scroller.scrollLeft = marked.offsetLeft + marked.offsetWidth - scroller.clientWidth * 0.75;
  }
}

for (const detail of document.querySelectorAll(".detail")) {
  if (detail instanceof HTMLElement && detail.parentElement) animate(detail.parentElement, detail);
}
for (const history of document.querySelectorAll(".history")) {
  const entry = history.closest("details");
  if (entry) entry.addEventListener("toggle", () => reveal(history), { once: true });
  else reveal(history);
}
