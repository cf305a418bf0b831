/* exported seenBy */

/**
 * The updates that an operation sees, in arbitration order: the least set that holds the certificate's
 * pairs, what is due, and what its rules add.
 */
function seenBy({ calls, sight }, observer) {
  const { rules, ranks } = sight;
  const seen = rules.all ? ranks.map((rank) => rank < ranks[observer.index]) : closure(sight, observer.index);
  const last = rules.snapshots ? ranks.reduce((most, rank, op) => (seen[op] ? Math.max(most, rank) : most), 0) : 0;
  const updates = calls.filter(
    ({ index, kind }) => (seen[index] || ranks[index] < last) && ranks[index] > 0 && kind !== "query",
  );
  return updates.sort((a, b) => ranks[a.index] - ranks[b.index]);
}

function closure({ rules, back, listed, lasting, forgotten, dues }, observer) {
  const previous = (op) => (back[op] === 0 ? null : op - back[op]);
  const [seen, seenWithSession, joined, followed] = [0, 0, 0, 0].map(() => new Uint8Array(back.length));
  const dueSoFar = dues.map(() => 0);
  const waiting = [];

  /** The observer sees all that `op` sees. */
  function join(op) {
    if (op === null || joined[op]) return;
    joined[op] = 1;
    waiting.push(op);
  }
  function see(op, withSession = rules.prefixes) {
    for (; op !== null && !seenWithSession[op]; op = withSession ? previous(op) : null) {
      [seen[op], seenWithSession[op]] = [1, withSession];
      if (rules.transitive) join(op);
      if (rules.follows)
        for (let own = previous(op); own !== null && !followed[own]; own = previous(own)) {
          followed[own] = 1;
          join(own);
        }
    }
  }
  /** What a session went on seeing. The last word on each update counts. */
  function seeLasting(from) {
    const settled = new Set();
    for (let op = from; op !== null && (op === from || !joined[op]); op = previous(op)) {
      for (const observed of lasting[op] ?? []) if (!settled.has(observed)) see(observed);
      for (const observed of forgotten[op] ?? []) settled.add(observed);
    }
  }

  join(observer);
  while (waiting.length > 0) {
    const op = waiting.pop();
    for (const observed of listed[op] ?? []) see(observed);
    if (rules.session) see(previous(op), true);
    if (rules.inherits) join(previous(op));
    dues.forEach(({ order, counts, withViews }, rule) => {
      for (; dueSoFar[rule] < counts[op]; dueSoFar[rule]++) {
        see(order[dueSoFar[rule]]);
        if (withViews) join(order[dueSoFar[rule]]);
      }
    });
    seeLasting(op);
  }
  return seen;
}
