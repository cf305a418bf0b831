//! Finds a proof that the verifier accepts. It only chooses the facts: the verifier draws every conclusion.

mod facts;
mod relevance;
mod search;

use self::search::Prover;
use crate::model::{OpIndex, Question};
use crate::search::Budget;
use crate::verify::{Case, Fact, Inference, Outcomes, Proof, Refuter, Scope};

/// One try at a proof.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    /// How many updates its facts may name.
    updates: usize,
    /// Whether it tries cases, where no result forces a fact.
    tries_cases: bool,
    /// How much it may ask of the verifier. A count, so that the same history always gets the same proof.
    effort: usize,
}

const fn forced(updates: usize, effort: usize) -> Attempt {
    Attempt { updates, tries_cases: false, effort }
}

const fn by_cases(updates: usize, effort: usize) -> Attempt {
    Attempt { updates, tries_cases: true, effort }
}

pub(super) const QUICK: &[Attempt] = &[forced(0, 4_000), forced(12, 4_000), forced(24, 8_000)];

/// The plainest proofs come first.
pub(super) const THOROUGH: &[Attempt] = &[
    forced(0, 4_000),
    forced(12, 4_000),
    forced(24, 8_000),
    forced(56, 20_000),
    by_cases(12, 30_000),
    forced(Scope::LARGEST, 40_000),
    by_cases(24, 240_000),
    by_cases(56, 600_000),
    by_cases(Scope::LARGEST, 2_400_000),
];

/// A longer proof is tried again without each of its updates, of which there may be so many.
const SHORT_PROOF: usize = 9;
const MOST_RETRIES: usize = 32;

/// A proof that `queries` violate the rules, by their results for `elements`. Both are in ascending order.
pub(super) fn prove(
    question: Question<'_>,
    queries: &[OpIndex],
    elements: &[u32],
    attempts: &[Attempt],
    budget: Budget<'_>,
) -> Option<Proof> {
    let task = Task { refuter: Refuter::new(Outcomes::new(question), queries, elements), queries, budget };
    let room = Scope::LARGEST.checked_sub(queries.len())?;
    let (mut ranked, mut saturated) = (Vec::new(), None);
    for &attempt in attempts {
        let updates = ranked[..attempt.updates.min(room).min(ranked.len())].to_vec();
        if !attempt.tries_cases && saturated.replace(updates.len()) == Some(updates.len()) {
            continue;
        }
        let scope = task.scope(&updates).filter(|_| !budget.is_spent())?;
        match task.attempt(&scope, attempt) {
            Ok(steps) => return Some(task.shortened(task.proof(&updates, steps))),
            // What is forced so far shows which other updates matter.
            Err(Some(case)) => ranked = [updates, relevance::ranked(&task.refuter, &case, queries)].concat(),
            Err(None) => {}
        }
    }
    None
}

struct Task<'a> {
    refuter: Refuter<'a>,
    queries: &'a [OpIndex],
    budget: Budget<'a>,
}

impl<'a> Task<'a> {
    fn scope(&self, updates: &[OpIndex]) -> Option<Scope<'a>> {
        Scope::new(self.refuter.outcomes.question, self.queries, updates)
    }

    /// Steps that close every case. Failing that, the case with all that is forced, unless it tried further cases.
    fn attempt<'s>(
        &'s self,
        scope: &'s Scope<'s>,
        attempt: Attempt,
    ) -> Result<Vec<Inference>, Option<Case<'s>>> {
        let case = Case::new(scope);
        let narrowed = relevance::narrowed(&self.refuter, &case, self.queries);
        let refuter = narrowed.as_ref().unwrap_or(&self.refuter);
        let mut prover = Prover::new(refuter, scope, self.queries, attempt.effort, self.budget);
        let steps = match attempt.tries_cases {
            true => prover.close(case.clone(), 0).ok_or(None)?,
            false => prover.close_by_force(case.clone()).map_err(Some)?,
        };
        self.refuter.check(case, &steps).map(|()| steps).map_err(|_| None)
    }

    /// With only the updates that its steps name, if those are enough.
    fn proof(&self, updates: &[OpIndex], steps: Vec<Inference>) -> Proof {
        let mut named = Vec::from_iter(steps.iter().flat_map(operations));
        if self.scope(&named).is_none_or(|scope| self.refuter.check(Case::new(&scope), &steps).is_err()) {
            named = updates.to_vec();
        }
        named.retain(|op| !self.queries.contains(op));
        named.sort_unstable();
        named.dedup();
        Proof { queries: self.queries.to_vec(), updates: named, steps }
    }

    /// The first way found may pass through updates that a straighter one leaves out.
    fn shortened(&self, mut proof: Proof) -> Proof {
        for needless in proof.updates.clone().into_iter().take(MOST_RETRIES) {
            if proof.steps.len() <= SHORT_PROOF || self.budget.is_spent() {
                break;
            }
            let fewer = Vec::from_iter(proof.updates.iter().copied().filter(|&op| op != needless));
            let scope = self.scope(&fewer).filter(|_| fewer.len() < proof.updates.len());
            let steps = scope.and_then(|scope| self.attempt(&scope, forced(fewer.len(), 4_000)).ok());
            if let Some(steps) = steps.filter(|steps| steps.len() <= proof.steps.len()) {
                proof = self.proof(&fewer, steps);
            }
        }
        proof
    }
}

fn operations(step: &Inference) -> Vec<OpIndex> {
    match *step {
        Inference::Split(
            Fact::Sees { view, observed: other } | Fact::ReadsFrom { view, source: other, .. },
        ) => {
            vec![view.op, other]
        }
        Inference::Split(Fact::Before { first, second }) => vec![first, second],
        Inference::Split(Fact::Removes { removal: op, .. }) | Inference::Unexplained(op) => vec![op],
        Inference::NoneLast(ref rivals) => {
            rivals.iter().flat_map(|&(update, query)| [update, query]).collect()
        }
        Inference::Contradiction => Vec::new(),
    }
}
