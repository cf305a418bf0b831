/* global element, action, duration, counted, faultsInForce */
/* exported describeCall, listMisses */

/** More calls than this are folded away in a list. */
const MOST_UNFOLDED = 12;

/**
 * All that is known of a call, as the parts of the details box.
 * @param seen the updates that it sees, if there is a certificate
 */
function describeCall(run, call, seen, browser) {
  const sentence = (...parts) => element("p", {}, ...parts);
  const parts = [element("h3", {}, `Op ${call.id}, by ${run.caller(call)}`), element("pre", {}, call.label)];
  if (call.label.endsWith("…")) parts.push(sentence("The page has no room for the rest of this call."));
  const facts = [];
  if (run.hasTimes)
    facts.push(`It began at ${run.moment(call.start)}${call.took < 0 ? "" : ` and took ${duration(call.took)}`}.`);
  if (call.kind === "fail") facts.push("It failed.");
  if (call.kind === "info") facts.push("Its outcome is unknown.");
  if (run.finals.has(call.id)) facts.push("It is a final query.");
  if (call.stale > 0)
    facts.push(`It was stale by at least ${run.hasTimes ? duration(call.stale) : `${call.stale} events`}.`);
  if (run.lost.has(call.id)) facts.push("Every final query misses it.");
  parts.push(sentence(facts.join(" ")));
  const record = [...(call.line > 0 ? [["line", call.line]] : []), ...call.fields];
  if (record.length > 0)
    parts.push(element("p", { className: "record" }, record.map((field) => field.join(" ")).join(", ")));
  parts.push(...faultsInForce(run, call));

  const list = (className, lead, calls, words = (other) => run.name(other)) =>
    calls.length > 0 ? [listOfCalls(className, lead, calls, words, browser)] : [];
  const missers = run.callsWith(run.missed.get(call.id) ?? []);
  const who = (query) => `op ${query.id}, by ${run.caller(query)}`;
  parts.push(
    ...list("missers", `It is missed by ${counted(missers.length, "final query", "final queries")}`, missers, who),
  );
  const misses = run.finals.has(call.id) ? run.missedBy(call) : [];
  parts.push(...list("misses", `It misses ${counted(misses.length, "update")} that another final query has`, misses));

  const rank = run.sight?.ranks[call.index];
  if (rank === 0) parts.push(sentence("It never happened in this execution."));
  if (rank > 0)
    parts.push(sentence(`It is number ${rank} in the arbitration${seen.length > 0 ? "" : ", and sees no update"}.`));
  parts.push(...list("sees", `It sees ${counted(seen.length, "update")}, in this order`, seen));
  if (browser.marked.has(call.id))
    parts.push(sentence(action("Back to the counterexample", () => browser.leave(call))));
  return parts;
}

/** Every call leads to itself in the lanes. A long list is made only when it is opened. */
function listOfCalls(className, lead, calls, words, browser) {
  const details = element("details", { className, open: calls.length <= MOST_UNFOLDED }, element("summary", {}, lead));
  const fill = () => {
    const list = details.appendChild(element("ul"));
    for (const call of calls)
      list.append(
        element(
          "li",
          {},
          action(words(call), () => browser.goTo(call)),
        ),
      );
  };
  if (details.open) fill();
  else details.addEventListener("toggle", fill, { once: true });
  return details;
}

/** A row for each update that a final query misses, with who misses it. */
function listMisses(body, run, browser) {
  const link = (call, text) => action(text, () => browser.goTo(call));
  const updates = run.callsWith([...run.lost, ...run.missed.keys()]).sort((a, b) => a.invoked - b.invoked);
  for (const update of updates) {
    const queries = run.callsWith(run.missed.get(update.id) ?? []);
    const missers = queries.map((query) => link(query, `${run.caller(query)} (op ${query.id})`));
    const cells = [
      [link(update, run.name(update))],
      [run.caller(update)],
      run.lost.has(update.id)
        ? ["every final query"]
        : missers.flatMap((misser, place) => [place > 0 ? ", " : "", misser]),
    ];
    body.append(element("tr", {}, ...cells.map((parts) => element("td", {}, ...parts))));
  }
}
