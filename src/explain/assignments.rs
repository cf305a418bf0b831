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
pub(super) struct Spoiler {
    pub requirement: Requirement,
    pub update: OpIndex,
    pub sources: Vec<OpIndex>,
}

impl Spoiler {
    /// Those of one query that facts may name.
    pub fn all(refuter: &Refuter<'_>, case: &Case<'_>, query: OpIndex) -> Vec<Spoiler> {
        let mut spoilers = Vec::new();
        for &requirement in refuter.requirements(case, query).iter() {
            let Some(element) = requirement.element else { continue };
            let updates = refuter.outcomes.in_play(requirement.view, element, case);
            let Some(sources) = fitting(&refuter.outcomes, requirement, &updates) else { continue };
            let sources = Vec::from_iter(sources.iter().map(|source| source.op));
            let spoils = |update: &&Update| {
                update.is_seen && case.names(update.op) && sources.binary_search(&update.op).is_err()
            };
            let spoiler =
                |update: &Update| Spoiler { requirement, update: update.op, sources: sources.clone() };
            spoilers.extend(updates.iter().filter(spoils).map(spoiler));
        }
        spoilers
    }

    /// Whether each of its sources is one of these updates, or comes before one.
    pub fn is_covered_by(&self, case: &Case<'_>, updates: &[OpIndex]) -> bool {
        let is_covered =
            |source| updates.iter().any(|&update| update == source || case.precedes(source, update));
        self.sources.iter().rev().all(|&source| is_covered(source))
    }
}

/// A few of the spoilers of which none can be arbitrated last, or else none.
pub(super) fn none_last(case: &Case<'_>, spoilers: Vec<Spoiler>) -> Vec<Spoiler> {
    let covered = |mut spoilers: Vec<Spoiler>| loop {
        let updates = Vec::from_iter(spoilers.iter().map(|spoiler| spoiler.update));
        spoilers.retain(|spoiler| spoiler.is_covered_by(case, &updates));
        if spoilers.len() == updates.len() {
            return spoilers;
        }
    };
    let mut spoilers = covered(spoilers);
    for at in (0..spoilers.len()).rev() {
        if at < spoilers.len() {
            let fewer = covered([&spoilers[..at], &spoilers[at + 1..]].concat());
            spoilers = if fewer.is_empty() { spoilers } else { fewer };
        }
    }
    spoilers
}
