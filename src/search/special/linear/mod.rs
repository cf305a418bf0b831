//! Linearizability, which is `complete` with real time, for every data type.
//!
//! The search places operations in order of completion, and places one earlier only when that can
//! matter. Linearizability is local, so elements are searched apart unless a query spans them.
//! Without real time, a linearization is still a proof.

mod cells;
mod moves;
mod needed_values;
mod part;
mod search;
mod state;
#[cfg(test)]
mod tests;
mod turns;

use crate::model::{Object, Question};
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};
use turns::Turns;

pub(crate) struct Linear;

impl Strategy for Linear {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let Question { object, level, constraints } = question;
        if !level.sees_all() || !(constraints.has_horizons() || object.timed) {
            return Box::new(|_| Outcome::Declined);
        }
        let (mut proof, mut refutation) = (None, None);
        Box::new(move |budget| {
            if refutation.is_none() {
                match proof
                    .get_or_insert_with(|| Turns::new(object, shortened_deadlines(object), budget))
                    .run(budget)
                {
                    Outcome::Violated(_) if !constraints.has_horizons() => return Outcome::Declined,
                    Outcome::Violated(_) if shortened_deadlines(object) != deadlines(object) => proof = None,
                    outcome => return outcome,
                }
            }
            match refutation.get_or_insert_with(|| Turns::new(object, deadlines(object), budget)).run(budget)
            {
                Outcome::Holds(_) => Outcome::Declined,
                outcome => outcome,
            }
        })
    }
}

fn deadlines(object: &Object) -> Vec<u32> {
    object.operations.iter().map(|operation| operation.completed.max(operation.invoked + 1)).collect()
}

/// Tied timestamps can make a session overlap itself. Cutting the earlier operation short keeps the
/// session's order, but may lose linearizations, so it then serves only to prove.
fn shortened_deadlines(object: &Object) -> Vec<u32> {
    let mut deadlines = deadlines(object);
    for operation in &object.operations {
        if let Some(previous) = operation.previous {
            deadlines[previous as usize] = deadlines[previous as usize].min(operation.invoked);
        }
    }
    deadlines
}
