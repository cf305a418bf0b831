/* global shape */
/* exported joinClaims */

/** Draws a line from each claim to the next weaker ones, which its `data-implies` names. */
function joinClaims(map) {
  const lines = shape("svg", { "aria-hidden": true });
  map.prepend(lines);
  const middle = (tile) => tile.offsetTop + tile.offsetHeight / 2;
  const line = (strong, weak) => {
    const [x0, x1] = [weak.offsetLeft + weak.offsetWidth, strong.offsetLeft];
    const bend = (x0 + x1) / 2;
    return shape("path", {
      d: `M${x0} ${middle(weak)}C${bend} ${middle(weak)} ${bend} ${middle(strong)} ${x1} ${middle(strong)}`,
    });
  };
  const linesFrom = (strong) =>
    strong.dataset.implies
      .split(" ")
      .filter(Boolean)
      .map((name) => line(strong, map.querySelector(`[data-claim="${name}"]`)));
  new ResizeObserver(() =>
    lines.replaceChildren(...[...map.querySelectorAll("[data-implies]")].flatMap(linesFrom)),
  ).observe(map);
}
