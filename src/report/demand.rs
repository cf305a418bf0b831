//! What a user demands of a history, and the evidence for its verdict.

use std::fmt;

use crate::explain::{Certificate, Counterexample};
use crate::model::{Claim, Level, Rules, Verdict};

/// One thing that must hold, in the user's word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Demand {
    /// From `level`.
    Level(Level),
    /// From `expect`.
    Claim(Claim),
}

impl Demand {
    /// The name of the level or the claim.
    pub fn name(self) -> &'static str {
        match self {
            Demand::Level(level) => level.name(),
            Demand::Claim(claim) => claim.name(),
        }
    }

    /// Its definition, with real time and convergence where it has them.
    pub(crate) fn stated(self) -> Rules {
        match self {
            Demand::Level(level) => level.stated(),
            Demand::Claim(claim) => claim.stated(),
        }
    }

    pub(crate) fn rules(self) -> Rules {
        match self {
            Demand::Level(level) => level.rules(),
            Demand::Claim(claim) => claim.rules(),
        }
    }
}

impl fmt::Display for Demand {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// What the verdict of a demand or a listed claim rests on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evidence {
    /// What it is about.
    pub demand: Demand,
    /// An execution that meets it, if it holds and certificates were asked for.
    pub certificate: Option<Box<Certificate>>,
    /// Why it is violated, if it is and counterexamples were asked for.
    pub counterexample: Option<Box<Counterexample>>,
}

/// The verdict of several things that must all hold. `None` if there are none.
pub(super) fn all_of(verdicts: impl IntoIterator<Item = Verdict>) -> Option<Verdict> {
    verdicts.into_iter().max_by_key(|verdict| match verdict {
        Verdict::Holds => 0,
        Verdict::Unknown => 1,
        Verdict::Violated => 2,
    })
}

/// The claims that hold and that follow from no other that does.
pub(crate) fn unimplied(claims: &[(Claim, Verdict)]) -> Vec<Claim> {
    extremes(claims, Verdict::Holds, |claim, other| other.implies(claim))
}

/// The same for a reader. Seeing all that completed falls short of the rules of sessions and of real time
/// only in corner cases, so the claims that add those are not worth naming beside it.
pub(super) fn strongest(claims: &[(Claim, Verdict)]) -> Vec<Claim> {
    extremes(claims, Verdict::Holds, |claim, other| {
        let is_fresh = other.stated().contains(Rules::FRESH);
        let nearly = if is_fresh { Rules::OWN | Rules::PAST | Rules::CONVERGE } else { Rules::empty() };
        (other.stated() | nearly).closed().contains(claim.stated())
    })
}

/// The violated claims that imply no other that is violated.
pub(super) fn weakest_violated(claims: &[(Claim, Verdict)]) -> Vec<Claim> {
    extremes(claims, Verdict::Violated, Claim::implies)
}

/// Of two names for the same rules the later is kept, which is the one for transactions.
fn extremes(claims: &[(Claim, Verdict)], verdict: Verdict, yields: fn(Claim, Claim) -> bool) -> Vec<Claim> {
    let all = || claims.iter().filter(|&&(_, own)| own == verdict).map(|&(claim, _)| claim).enumerate();
    let is_extreme = |&(at, claim): &(usize, Claim)| {
        !all().any(|(other_at, other)| yields(claim, other) && (!yields(other, claim) || other_at > at))
    };
    all().filter(is_extreme).map(|(_, claim)| claim).collect()
}
