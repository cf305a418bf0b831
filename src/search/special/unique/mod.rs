//! Histories in which a read's result names the write that it saw, as when all writes are distinct.
//!
//! Every other write of the key that the read has to see must then be arbitrated before that one.
//! Up to `causal`, a level holds exactly if these demands have no cycle. Queries that name no write
//! are dropped, after which the level can still be refuted.

mod closure;
mod edges;
mod naming;
mod sequential;
#[cfg(test)]
mod tests;

use crate::model::{Execution, Level, Question};
use crate::search::order::{Chains, Flow};
use crate::search::{Budget, Outcome, Strategy};
use naming::Naming;

pub(crate) struct Unique;

impl Strategy for Unique {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        decide(question, budget).map_or_else(|outcome| outcome, Outcome::Holds)
    }

    fn is_direct(&self, level: Level) -> bool {
        !level.sees_all()
    }
}

fn decide(question: Question<'_>, budget: Budget<'_>) -> Result<Execution, Outcome> {
    let Question { object, level, constraints } = question;
    let naming = Naming::new(object)?;
    if !naming.names_any() && !naming.unnamed().is_empty() {
        return Err(Outcome::Declined);
    }
    let flow = Flow::new(question, &naming.sources())?;
    let chains = Chains::fewest(object);
    let mut order = if level == Level::Weak {
        flow.order().to_vec()
    } else {
        flow.arbitrate(&edges::between_writes(question, &flow, &naming, &chains, budget)?).map_err(
            |cycle| flow.blame_seeing(cycle.iter().filter_map(|edge| Some((edge.query()?, edge.from)))),
        )?
    };
    match level {
        Level::Complete if constraints.has_horizons() => return Err(Outcome::Declined),
        Level::Complete => order = sequential::search(object, &flow, &naming, &chains, &order, budget)?,
        _ => {}
    }
    if naming.unnamed().iter().any(|&query| flow.happened(query)) {
        return Err(Outcome::Declined);
    }
    let sees = if level.sees_all() { Vec::new() } else { flow.sees() };
    Ok(Execution { order, sees, ..Execution::default() })
}
