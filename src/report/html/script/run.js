/* global duration */
/* exported Run */

/** One history's calls, from the JSON that run.rs writes. */
class Run {
  /** A field with more values than this does not group the lanes. */
  static MOST_GROUPS = 64;

  constructor(data) {
    Object.assign(this, data);
    const fieldSets = data.fieldSets.map((fields) => new Map(fields));
    let [id, line, invoked, start] = [0, 0, 0, 0];
    /** The operations, in the order that `sight` numbers them, and then the calls that count for nothing. */
    this.calls = data.calls.map(
      ([idStep, lineStep, process, invokedStep, span, startStep, took, kind, label, fields, stale, weight], index) => {
        [id, line, invoked, start] = [id + idStep, line + lineStep, invoked + invokedStep, start + startStep];
        return {
          index,
          id,
          line,
          ...data.processes[process],
          invoked,
          completed: span < 0 ? null : invoked + span,
          start,
          end: start + Math.max(took, 0),
          took,
          kind: data.kinds[kind],
          label,
          fields: fieldSets[fields],
          stale,
          weight,
        };
      },
    );
    this.inOrder = this.calls.toSorted((a, b) => a.invoked - b.invoked);
    this.byId = new Map(this.calls.map((call) => [call.id, call]));
    this.finals = new Set(data.finals);
    this.lost = new Set(data.lost);
    /** For each update that only some final queries miss, those queries. */
    this.missed = new Map(data.missed);
    const values = Map.groupBy(data.fieldSets.flat(), ([name]) => name);
    const isFew = (count) => count > 1 && count <= Run.MOST_GROUPS;
    /** The fields, such as `node`, that can group the lanes. */
    this.groupings = [...values.keys()].filter((name) => isFew(new Set(values.get(name).map(([, text]) => text)).size));
  }

  get hasTimes() {
    return this.clock === "time";
  }

  /** The calls that the page has, of these. */
  callsWith(ids) {
    return [...ids].map((id) => this.byId.get(id)).filter(Boolean);
  }

  /** A point of the overview's axis. */
  moment(at) {
    return this.hasTimes ? duration(at, 7) : `position ${Math.round(at)}`;
  }

  /** Short enough to stand in a sentence. */
  name({ id, label }) {
    const text = label.replaceAll("\n", ", ");
    return `op ${id} (${text.length > 60 ? `${text.slice(0, 59)}…` : text})`;
  }

  /** Who made a call, and on which node if the record says. */
  caller({ process, fields }) {
    return `process ${process}${fields.has("node") ? ` on ${fields.get("node")}` : ""}`;
  }

  faultsDuring(call) {
    return this.faults.filter(({ start, end }) => start <= call.end && call.start <= (end ?? Infinity));
  }

  /** The updates that a final query provably misses. */
  missedBy(query) {
    const some = [...this.missed].filter(([, queries]) => queries.includes(query.id)).map(([id]) => id);
    return this.callsWith(some);
  }
}
