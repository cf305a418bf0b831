/* global element, action, duration */
/* exported faultWords, describeFault, faultsInForce, listFaults */

/** A fault on one line. */
function faultWords({ name, value, sides, error }) {
  const what = sides.length > 0 ? sides.map((side) => side.join(", ")).join(" | ") : value;
  return [name, what, error !== null && "(failed)"].filter(Boolean).join(" ");
}

/** A fault whole, with a partition as its sides. */
function describeFault({ name, value, sides, error }) {
  const side = (nodes) => element("span", { className: "side" }, nodes.join(", "));
  const what =
    sides.length > 0 ? sides.flatMap((nodes, place) => [place > 0 ? " cut off from " : "", side(nodes)]) : [value];
  return element("span", {}, element("b", {}, name), " ", ...what, error === null ? "" : ` failed: ${error}`);
}

/** A paragraph on each of the latest faults that a call met. */
function faultsInForce(run, call) {
  const since = ({ start }) =>
    run.hasTimes && start <= call.start ? `, since ${duration(call.start - start)} before` : "";
  return run
    .faultsDuring(call)
    .slice(-3)
    .map((fault) => element("p", { className: "in-force" }, "Nemesis: ", describeFault(fault), `${since(fault)}.`));
}

function listFaults(list, run, browser) {
  const item = (fault) => {
    const period = `${run.moment(fault.start)} to ${fault.end === null ? "the end" : run.moment(fault.end)}`;
    const open = action(period, () => browser.goToRange(fault.start, fault.end ?? run.end));
    return element("li", {}, open, " ", describeFault(fault));
  };
  list.append(...run.faults.map(item));
}
