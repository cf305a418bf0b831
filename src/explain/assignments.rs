//! An element whose updates all overwrite it: a query returns the last that it sees.

use crate::model::{Features, OpIndex};
use crate::verify::{Case, Knowledge, Outcomes, Refuter, Requirement, Update, Want};

/// Of the updates of a requirement's element, those that meet it. `None` unless all of them are assignments.
pub(super) fn fitting(
    outcomes: &Outcomes<'_>,
    requirement: Requirement,
    updates: &[Update],
) -> Option<Vec<Update>> {
    let question = outcomes.question;
    if question.features().contains(Features::CONFLICTS) || matches!(requirement.want, Want::Rise { .. }) {
        return None;
    }
    let mut fitting = Vec::new();
    for update in updates {
        let fits = requirement.want.is_met_by(update.effect.assigned()?, &question.object.semantics);
        fitting.extend(fits.then_some(*update));
    }
    fitting.sort_by_key(|update| update.op);
    fitting.dedup_by_key(|update| update.op);
    Some(fitting)
}

/// A query sees `update`, which spoils its result. So one of `sources` is arbitrated after that.
#[derive(Clone)]
pub(super) struct WrongWrite {
    pub requirement: Requirement,
    pub update: OpIndex,
    pub sources: Vec<OpIndex>,
}

impl WrongWrite {
    /// Those of one query that facts may name.
    pub fn all(refuter: &Refuter<'_>, case: &Case<'_>, query: OpIndex) -> Vec<WrongWrite> {
        let mut wrong_writes = Vec::new();
        for &requirement in refuter.requirements(case, query).iter() {
            let Some(element) = requirement.element else { continue };
            let updates = refuter.outcomes.in_play(requirement.view, element, case);
            let Some(sources) = fitting(&refuter.outcomes, requirement, &updates) else { continue };
            let sources = Vec::from_iter(sources.iter().map(|source| source.op));
            let spoils = |update: &&Update| {
                update.is_seen && case.names(update.op) && sources.binary_search(&update.op).is_err()
            };
            let wrong_write =
                |update: &Update| WrongWrite { requirement, update: update.op, sources: sources.clone() };
            wrong_writes.extend(updates.iter().filter(spoils).map(wrong_write));
        }
        wrong_writes
    }

    /// Whether each of its sources is one of these updates, or comes before one.
    pub fn is_covered_by(&self, case: &Case<'_>, updates: &[OpIndex]) -> bool {
        let is_covered =
            |source| updates.iter().any(|&update| update == source || case.precedes(source, update));
        self.sources.iter().rev().all(|&source| is_covered(source))
    }
}

/// A few of the wrong writes of which none can be arbitrated last, or else none.
pub(super) fn none_last(case: &Case<'_>, wrong_writes: Vec<WrongWrite>) -> Vec<WrongWrite> {
    let covered = |mut wrong_writes: Vec<WrongWrite>| loop {
        let updates = Vec::from_iter(wrong_writes.iter().map(|wrong_write| wrong_write.update));
        wrong_writes.retain(|wrong_write| wrong_write.is_covered_by(case, &updates));
        if wrong_writes.len() == updates.len() {
            return wrong_writes;
        }
    };
    let mut wrong_writes = covered(wrong_writes);
    for at in (0..wrong_writes.len()).rev() {
        if at < wrong_writes.len() {
            let fewer = covered([&wrong_writes[..at], &wrong_writes[at + 1..]].concat());
            wrong_writes = if fewer.is_empty() { wrong_writes } else { fewer };
        }
    }
    wrong_writes
}
