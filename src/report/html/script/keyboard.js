/* exported makeOneStop */

/**
 * Makes many buttons one stop of the Tab key. The arrow keys move among them as they lie on the screen,
 * and Home and End lead to the first and the last.
 */
function makeOneStop(group) {
  const buttons = [...group.querySelectorAll("button")];
  const stopAt = (stop) => buttons.forEach((button) => (button.tabIndex = button === stop ? 0 : -1));
  stopAt(buttons[0]);
  group.addEventListener("focusin", ({ target }) => buttons.includes(target) && stopAt(target));
  group.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const next = direction
      ? nearest(buttons, event.target, direction)
      : { Home: buttons[0], End: buttons.at(-1) }[event.key];
    if (!next || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    next.focus();
  });
}

/** Sideways it stays in its row. */
function nearest(buttons, from, [right, down]) {
  const place = (button) => {
    const { left, top, height } = button.getBoundingClientRect();
    return [left, Math.round(top + height / 2)];
  };
  const [x, y] = place(from);
  const offsets = buttons
    .map((button) => ({ button, at: place(button) }))
    .map(({ button, at }) => ({ button, dx: at[0] - x, dy: at[1] - y }));
  const ahead = offsets.filter(({ dx, dy }) => (down === 0 ? Math.abs(dy) <= 2 && dx * right > 0 : dy * down > 2));
  const distance = ({ dx, dy }) => Math.abs(dx) + 1000 * Math.round(Math.abs(dy) / 8);
  return ahead.sort((a, b) => distance(a) - distance(b))[0]?.button;
}
