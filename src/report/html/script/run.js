/* global duration */
/* exported Run */

/** One history's calls, from the JSON that run.rs writes. */
class Run {
  constructor(data) {
    Object.assign(this, data);
    let [id, invoked, start] = [0, 0, 0];
    /** The operations, in the order that `sight` numbers them, and then the calls that count for nothing. */
    this.calls = data.calls.map(
      ([idStep, process, invokedStep, span, startStep, took, kind, label, stale, weight], index) => {
        [id, invoked, start] = [id + idStep, invoked + invokedStep, start + startStep];
        const completed = span < 0 ? null : invoked + span;
        const end = start + Math.max(took, 0);
        return {
          index,
          id,
          ...data.processes[process],
          invoked,
          completed,
          start,
          end,
          took,
          kind: data.kinds[kind],
          label,
          stale,
          weight,
        };
      },
    );
    this.inOrder = this.calls.toSorted((a, b) => a.invoked - b.invoked);
    this.byId = new Map(this.calls.map((call) => [call.id, call]));
    this.lost = new Set(data.lost);
    this.missed = new Set(data.missed);
    this.marked = new Set(data.figures[0]?.calls.map(({ id }) => id));
  }

  get hasTimes() {
    return this.clock === "time";
  }

  /** A point of the overview's axis. */
  moment(at) {
    return this.hasTimes ? duration(at, 7) : `position ${Math.round(at)}`;
  }

  name(call) {
    return `op ${call.id} (${call.label.replaceAll("\n", ", ")})`;
  }

  /** All that is known of a call without a certificate. */
  describe(call) {
    const facts = [`${this.name(call)} by process ${call.process}`];
    if (this.hasTimes)
      facts[0] += ` began at ${this.moment(call.start)}${call.took < 0 ? "" : ` and took ${duration(call.took)}`}`;
    if (call.kind === "fail") facts.push("It failed");
    if (call.kind === "info") facts.push("Its outcome is unknown");
    if (call.stale > 0)
      facts.push(`It was stale by at least ${this.hasTimes ? duration(call.stale) : `${call.stale} events`}`);
    if (this.lost.has(call.id)) facts.push("Every final query misses it");
    if (this.missed.has(call.id)) facts.push("Some final query misses it");
    return `${facts.join(". ")}.${this.faultsDuring(call)}`;
  }

  /** A sentence on the latest faults in force, if any was. */
  faultsDuring(call) {
    const faults = this.faults.filter(({ start, end }) => start <= call.end && call.start <= (end ?? Infinity));
    const since = ({ start }) =>
      this.hasTimes && start <= call.start ? `, since ${duration(call.start - start)} before` : "";
    return faults.length > 0
      ? ` Nemesis: ${faults
          .slice(-3)
          .map((fault) => fault.name + since(fault))
          .join("; ")}.`
      : "";
  }
}
