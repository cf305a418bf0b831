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

use super::linearization::{self, deadlines, shortened_deadlines};
use crate::model::{Features, Question};
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};
use turns::Turns;

pub(crate) struct Linear;

impl Strategy for Linear {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let Question { object, constraints, .. } = question;
        if !linearization::is_sought(question) {
            return Box::new(|_| Outcome::Declined);
        }
        let (mut proof, mut refutation) = (None, None);
        Box::new(move |budget| {
            if refutation.is_none() {
                match proof
                    .get_or_insert_with(|| Turns::new(object, shortened_deadlines(object), budget))
                    .run(budget)
                {
                    Outcome::Violated(_) if !constraints.has_real_time() => return Outcome::Declined,
                    Outcome::Violated(_) if shortened_deadlines(object) != deadlines(object) => proof = None,
                    Outcome::Holds(execution) => return linearization::proof(question, execution),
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
