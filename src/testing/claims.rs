//! Seeded histories that tell the claims apart, and a comparison of a strategy with brute force on them.

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;

use super::brute_force::keeps;
use super::case::Case;
use super::shape::Shape;
use crate::model::{Claim, Question};
use crate::search::Outcome;
use crate::verify::verify;

impl Shape {
    /// The claims that are said of such histories.
    pub fn claims(self) -> Vec<Claim> {
        Claim::all().filter(|claim| self.transactions || !claim.is_about_transactions()).collect()
    }

    /// A history of a store that keeps one claim, or nearly. With `own_claims`, some operations have their own.
    pub fn case_for_claims(self, seed: u64, own_claims: bool) -> Case {
        let (claims, mut rng) = (self.claims(), Rng::with_seed(seed));
        let aim = claims[seed as usize % claims.len()];
        let mut case = self.case_keeping(aim.stated(), &mut rng);
        let few = [(); 2].map(|()| claims[rng.usize(..claims.len())]);
        for op in case.ops.iter_mut().filter(|_| own_claims) {
            op.claim = few.get(rng.usize(..4)).copied();
        }
        case
    }
}

/// How often a strategy proved and refuted each claim, and how often it declined.
#[derive(Clone, Debug, Default)]
pub(crate) struct ClaimTally {
    pub answers: BTreeMap<&'static str, [usize; 2]>,
    pub declined: usize,
}

impl ClaimTally {
    /// Proofs and refutations, of all claims together.
    pub fn totals(&self) -> [usize; 2] {
        [0, 1].map(|at| self.answers.values().map(|answers| answers[at]).sum())
    }

    pub fn held(&self, claim: Claim) -> usize {
        self.answers.get(claim.name()).map_or(0, |answers| answers[0])
    }

    pub fn violated(&self, claim: Claim) -> usize {
        self.answers.get(claim.name()).map_or(0, |answers| answers[1])
    }
}

/// Asks `decide` about each claim of each seed's history. It panics on a wrong verdict, a flawed execution,
/// a list of queries that is no violation, or `Unfinished`.
pub(crate) fn compare_claims(
    shape: Shape,
    seeds: Range<u64>,
    own_claims: bool,
    mut decide: impl FnMut(Question<'_>) -> Outcome,
) -> ClaimTally {
    let mut tally = ClaimTally::default();
    for seed in seeds {
        let case = shape.case_for_claims(seed, own_claims);
        let history = case.history();
        for claim in shape.claims() {
            let question = case.question(&history, claim);
            let outcome = decide(question);
            let fail = |fault: &str| -> ! { panic!("{fault}\nseed {seed}, {claim}\n{outcome:?}\n{case}") };
            let answers = tally.answers.entry(claim.name()).or_default();
            match &outcome {
                Outcome::Holds(_) if !keeps(&case, claim) => fail("a violated claim was said to hold"),
                Outcome::Holds(execution) => {
                    verify(question, execution).unwrap_or_else(|flaw| fail(&flaw.to_string()));
                    answers[0] += 1;
                }
                Outcome::Violated(queries) => {
                    let ids =
                        queries.as_ref().map(|ops| Vec::from_iter(ops.iter().map(|&op| history.id(op))));
                    if keeps(&ids.map_or_else(|| case.clone(), |ids| case.with_queries(&ids)), claim) {
                        fail("the claim holds, with the listed queries or with all");
                    }
                    answers[1] += 1;
                }
                Outcome::Declined => tally.declined += 1,
                Outcome::Unfinished => fail("the strategy did not finish"),
            }
        }
    }
    tally
}
