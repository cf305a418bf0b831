//! `weak` and `basic`, where what one read sees does not bind another.
//!
//! A read is placed as soon as the adds placed so far can make up its result. Placing an operation
//! only adds to that stock, so if this gets stuck, every order does.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::ledger::{Ledger, Read};
use super::subset_sum;
use crate::model::{Effect, Execution, Level, OpIndex, Question};
use crate::search::{Budget, Outcome};

/// The placed adds by amount, from the largest magnitude down.
type Stock = BTreeMap<(Reverse<u128>, i128), Vec<OpIndex>>;

pub(super) fn decide(question: Question<'_>, ledger: &Ledger<'_>, budget: Budget<'_>) -> Outcome {
    let operations = &question.object.operations;
    let mut waiting: Vec<OpIndex> = (0..operations.len() as OpIndex).collect();
    waiting.sort_by_key(|&op| {
        let operation = ledger.operation(op);
        if operation.is_query() { operation.completed } else { operation.invoked }
    });
    let mut placed = vec![false; operations.len()];
    let mut stock = Stock::new();
    let mut execution = Execution::default();
    while !waiting.is_empty() {
        let mut stuck = Vec::new();
        let progress = execution.order.len();
        for &op in &waiting {
            let operation = ledger.operation(op);
            if operation.previous.is_some_and(|previous| !placed[previous as usize]) {
                continue;
            }
            if let Ok(read) = ledger.reads.binary_search_by_key(&op, |read| read.op) {
                match explain(question, ledger, &ledger.reads[read], &stock, budget) {
                    Ok(Some(adds)) => execution.sees.extend(adds.into_iter().map(|add| (op, add))),
                    Ok(None) => {
                        stuck.push(op);
                        continue;
                    }
                    Err(outcome) => return outcome,
                }
                // The certificate lists every add that every read sees.
                if size_of_val(&execution.sees[..]) > budget.memory / 4 {
                    return Outcome::Declined;
                }
            } else if let Effect::Increase(amount) = operation.only().effect
                && amount != 0
            {
                stock.entry((Reverse(amount.unsigned_abs()), amount)).or_default().push(op);
            }
            placed[op as usize] = true;
            execution.order.push(op);
        }
        if execution.order.len() == progress {
            stuck.sort_unstable();
            return Outcome::Violated(Some(stuck));
        }
        waiting.retain(|&op| !placed[op as usize]);
    }
    Outcome::Holds(execution)
}

/// Adds that give the read its result, besides those that the level makes it see.
fn explain(
    question: Question<'_>,
    ledger: &Ledger<'_>,
    read: &Read,
    stock: &Stock,
    budget: Budget<'_>,
) -> Result<Option<Vec<OpIndex>>, Outcome> {
    if budget.is_spent() {
        return Err(Outcome::Unfinished);
    }
    let reader = ledger.operation(read.op);
    let sees_own = question.level == Level::Basic;
    let is_choice = |add: &&OpIndex| {
        !(sees_own && ledger.is_own(**add, reader.session)) && question.may_see(read.op, **add)
    };
    let counted =
        stock.iter().map(|(&(_, amount), adds)| (amount, adds.iter().filter(is_choice).count() as u32));
    let sum = read.total - if sees_own { read.own } else { 0 };
    let counts = subset_sum::solve(&counted.collect::<Vec<_>>(), sum, budget)?;
    Ok(counts.map(|counts| {
        let taken = stock
            .values()
            .zip(counts)
            .flat_map(|(adds, count)| adds.iter().filter(is_choice).take(count as usize));
        taken.copied().collect()
    }))
}
