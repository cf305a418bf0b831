// The scripts in this folder are joined into one, and name at their top what they share.
/* exported element, shape, action, duration, counted, onceOpen */

/** Makes an element. Text is only ever added as text. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** The same in SVG. */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** A button that looks like a link. */
const action = (text, onclick) => element("button", { type: "button", className: "link", onclick }, text);

/** Nanoseconds in the unit that suits them. */
function duration(nanoseconds, digits = 3) {
  const units = { s: 1e9, ms: 1e6, µs: 1e3, ns: 1 };
  const [unit, size] = Object.entries(units).find(([, size]) => Math.abs(nanoseconds) >= size) ?? ["", 1];
  return `${Number((nanoseconds / size).toPrecision(digits))} ${unit}`.trim();
}

const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

/** What is folded away has no size to draw to. */
function onceOpen(details, draw) {
  if (!details || details.open) draw();
  else details.addEventListener("toggle", draw, { once: true });
}
