//! `complete` without real time, which is NP-hard even when each read names its write.
//!
//! The forced order is saturated, and then pairs of writes that are still unordered are decided one
//! by one. Once every write that is read is ordered with the others of its key, any extension will do.

use super::closure::{Closure, Halt};
use super::naming::Naming;
use crate::model::{Object, OpIndex};
use crate::search::order::{Chains, Flow, Writes};
use crate::search::{Budget, Outcome};

/// How many pairs that led to a cycle are decided ahead of the rest. That takes the search back
/// to the cause of a cycle in a line, however many unrelated decisions came between.
const TROUBLES: usize = 64;

type Pair = (OpIndex, OpIndex);

struct Decision {
    pair: Pair,
    mark: usize,
    /// How many operations of the sweep needed no more decisions.
    swept: usize,
}

/// A sequential order. `sweep` is a `causal` arbitration.
pub(super) fn search(
    object: &Object,
    flow: &Flow<'_>,
    naming: &Naming,
    chains: &Chains,
    sweep: &[OpIndex],
    budget: Budget<'_>,
) -> Result<Vec<OpIndex>, Outcome> {
    let writes = Writes::new(flow, chains);
    let closure = Closure::new(object, flow, naming, chains, &writes, budget);
    closure.and_then(|closure| order_writes(object, closure, &writes, sweep, budget)).map_err(|halt| {
        match halt {
            Halt::Cycle => Outcome::Violated(None),
            Halt::Stopped(outcome) => outcome,
        }
    })
}

fn order_writes(
    object: &Object,
    mut closure: Closure<'_>,
    writes: &Writes,
    sweep: &[OpIndex],
    budget: Budget<'_>,
) -> Result<Vec<OpIndex>, Halt> {
    let mut sweep = sweep.to_vec();
    sweep.sort_by_cached_key(|&op| closure.height(op));
    let mut untried: Vec<Decision> = Vec::new();
    let mut troubles: Vec<Pair> = Vec::new();
    let mut swept = 0;
    while let Some(&op) = sweep.get(swept) {
        let is_open =
            |&(first, second): &Pair| !closure.is_before(first, second) && !closure.is_before(second, first);
        let rival = || unordered_rival(&closure, writes, op, object.operations[op as usize].only().element);
        let Some(mut pair) = troubles.iter().copied().find(is_open).or_else(|| Some((op, rival()?))) else {
            swept += 1;
            continue;
        };
        if (closure.height(pair.0), pair.0) > (closure.height(pair.1), pair.1) {
            pair = (pair.1, pair.0);
        }
        budget.count(1);
        untried.push(Decision { pair: (pair.1, pair.0), mark: closure.mark(), swept });
        let mut failures = 0;
        while let Err(halt) = closure.order(pair.0, pair.1) {
            let Halt::Cycle = halt else { return Err(halt) };
            failures += 1;
            if failures == 2 {
                let trouble = (pair.0.min(pair.1), pair.0.max(pair.1));
                troubles.retain(|&other| other != trouble);
                troubles.insert(0, trouble);
                troubles.truncate(TROUBLES);
            }
            let other = untried.pop().ok_or(Halt::Cycle)?;
            closure.rewind(other.mark);
            (pair, swept) = (other.pair, other.swept);
        }
    }
    sweep.sort_by_cached_key(|&op| closure.height(op));
    Ok(sweep)
}

/// If `op` is a write that is read, another write of its key that is neither before nor after it.
fn unordered_rival(closure: &Closure<'_>, writes: &Writes, op: OpIndex, element: u32) -> Option<OpIndex> {
    if !closure.is_read(op) {
        return None;
    }
    writes.by_chain(element).find_map(|(chain, run)| {
        let frontier = closure.frontier(op, chain);
        let rival = *run.get(run.partition_point(|&write| write < frontier))?;
        (rival != op && !closure.is_before(op, rival)).then_some(rival)
    })
}
