//! `complete` where writes overwrite, which is NP-hard even when each read names its write.
//!
//! The forced order is saturated, and then pairs of writes that are still unordered are decided one
//! by one. Once every write that is read is ordered with the others of its key, any extension will do.

use super::naming::Naming;
use super::saturation::{Halt, Saturation};
use crate::model::OpIndex;
use crate::search::order::{Chains, Flow, Mark};
use crate::search::{Budget, Outcome};

/// How many pairs that led to a cycle are decided ahead of the rest. That takes the search back
/// to the cause of a cycle in a line, however many unrelated decisions came between.
const TROUBLES: usize = 64;

type Pair = (OpIndex, OpIndex);

struct Decision {
    pair: Pair,
    mark: Mark,
    /// How many operations of the sweep needed no more decisions.
    swept: usize,
}

/// A sequential order. `sweep` is a `causal` arbitration.
pub(super) fn search(
    flow: &Flow<'_>,
    naming: &Naming,
    chains: &Chains,
    sweep: &[OpIndex],
    budget: Budget<'_>,
) -> Result<Vec<OpIndex>, Outcome> {
    let order = Saturation::new(flow, naming, chains, budget);
    order.and_then(|order| order_writes(order, sweep, budget)).map_err(|halt| match halt {
        Halt::Cycle => Outcome::Violated(None),
        Halt::Stopped(outcome) => outcome,
    })
}

fn order_writes(
    mut order: Saturation<'_>,
    sweep: &[OpIndex],
    budget: Budget<'_>,
) -> Result<Vec<OpIndex>, Halt> {
    let mut sweep = sweep.to_vec();
    sweep.sort_by_cached_key(|&op| order.closure.height(op));
    let mut untried: Vec<Decision> = Vec::new();
    let mut troubles: Vec<Pair> = Vec::new();
    let mut swept = 0;
    while let Some(&op) = sweep.get(swept) {
        let is_open = |&(first, second): &Pair| {
            !order.closure.is_before(first, second) && !order.closure.is_before(second, first)
        };
        let Some(mut pair) =
            troubles.iter().copied().find(is_open).or_else(|| Some((op, order.unordered_rival(op)?)))
        else {
            swept += 1;
            continue;
        };
        if (order.closure.height(pair.0), pair.0) > (order.closure.height(pair.1), pair.1) {
            pair = (pair.1, pair.0);
        }
        budget.count(1);
        untried.push(Decision { pair: (pair.1, pair.0), mark: order.closure.mark(), swept });
        let mut failures = 0;
        while let Err(halt) = order.order(pair.0, pair.1) {
            let Halt::Cycle = halt else { return Err(halt) };
            failures += 1;
            if failures == 2 {
                let trouble = (pair.0.min(pair.1), pair.0.max(pair.1));
                troubles.retain(|&other| other != trouble);
                troubles.insert(0, trouble);
                troubles.truncate(TROUBLES);
            }
            let other = untried.pop().ok_or(Halt::Cycle)?;
            order.closure.rewind(other.mark);
            (pair, swept) = (other.pair, other.swept);
        }
    }
    sweep.sort_by_cached_key(|&op| order.closure.height(op));
    Ok(sweep)
}
