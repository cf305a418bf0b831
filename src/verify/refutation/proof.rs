//! A proof as a tree of cases, and the walk that checks it.

use super::case::{Case, Cast, Fact};
use super::outcomes::Outcomes;
use super::requirement::{Requirement, Want};
use crate::model::{OpIndex, Question};

/// Shows that no execution gives `queries` their results.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Proof {
    pub queries: Vec<OpIndex>,
    /// The other operations that its facts name, or whose place it relies on.
    pub updates: Vec<OpIndex>,
    pub steps: Vec<Inference>,
}

/// Each step deals with the case that is open, which at first holds every execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Inference {
    /// Opens the case in which the fact is true. The other opens once that is closed.
    Split(Fact),
    /// Closes the case: its facts contradict each other.
    Contradiction,
    /// Closes the case: it leaves this query, or timed-out removal, no way to its result.
    Unexplained(OpIndex),
}

/// Accepts `proof` only if it shows that the level is violated. The error is the first step that fails,
/// or the number of steps if a case is left open.
pub(crate) fn check_proof(question: Question<'_>, proof: &Proof) -> Result<(), usize> {
    let cast = Cast::new(question, [&proof.queries[..], &proof.updates].concat()).ok_or(0_usize)?;
    let (outcomes, elements) = (Outcomes::new(question), (0..question.object.elements).collect());
    Refuter::new(question, &outcomes, &proof.queries, elements).check(Case::new(&cast), &proof.steps)
}

/// Judges the steps of proofs about some queries.
pub(crate) struct Refuter<'a> {
    question: Question<'a>,
    pub outcomes: &'a Outcomes<'a>,
    /// Leaving an element out only makes more results possible.
    elements: Vec<u32>,
    requirements: Vec<(OpIndex, Vec<Requirement>)>,
}

impl<'a> Refuter<'a> {
    pub fn new(
        question: Question<'a>,
        outcomes: &'a Outcomes<'a>,
        queries: &[OpIndex],
        elements: Vec<u32>,
    ) -> Refuter<'a> {
        // Only a counter starts as a member.
        let count = |op: OpIndex| match question.operation(op).accesses() {
            [only]
                if question.object.semantics.initial.member().is_some()
                    && question.object.semantics.meaning.is_none() =>
            {
                if let Some(Some(count)) = only.check.reading() { Some((only.element, count)) } else { None }
            }
            _ => None,
        };
        let requirements = queries.iter().map(|&query| {
            let own = question
                .operation(query)
                .checks()
                .flat_map(|access| Requirement::of(query, access, &elements));
            let rises = queries.iter().filter(|&&since| since != query).filter_map(|&since| {
                let ((element, now), (other, before)) = count(query).zip(count(since))?;
                let is_comparable = element == other && !question.operation(since).is_indeterminate();
                is_comparable.then_some(Requirement {
                    query,
                    element: Some(element),
                    want: Want::Rise { since, amount: now - before },
                })
            });
            (query, own.chain(rises).collect())
        });
        Refuter { question, outcomes, requirements: requirements.collect(), elements }
    }

    /// Whether the steps close this case, with none to spare.
    pub fn check(&self, case: Case<'_>, steps: &[Inference]) -> Result<(), usize> {
        let mut open = vec![case];
        for (number, &step) in steps.iter().enumerate() {
            let case = open.pop().ok_or(number)?;
            let is_sound = match step {
                Inference::Split(fact) => {
                    open.extend([
                        case.supposing(fact, false).ok_or(number)?,
                        case.supposing(fact, true).ok_or(number)?,
                    ]);
                    let Fact::Removes { removal, .. } = fact else { continue };
                    self.outcomes.unknown_removals.contains(&(removal, false))
                }
                Inference::Contradiction => case.is_contradictory(),
                Inference::Unexplained(query) => self.is_unexplained(&case, query),
            };
            if !is_sound {
                return Err(number);
            }
        }
        if open.is_empty() { Ok(()) } else { Err(steps.len()) }
    }

    pub fn is_unexplained(&self, case: &Case<'_>, query: OpIndex) -> bool {
        case.is_contradictory()
            || self.some_requirement(case, query, |requirement| !self.outcomes.allow(requirement, case))
    }

    /// Whether the test holds of something that the query's result requires in this case.
    pub fn some_requirement(
        &self,
        case: &Case<'_>,
        query: OpIndex,
        test: impl FnMut(Requirement) -> bool,
    ) -> bool {
        if let Some(access) =
            case.taken_by(query).and_then(|name| self.question.object.semantics.removal(name))
        {
            return Requirement::of(query, access, &self.elements).into_iter().any(test);
        }
        let own = self.requirements.iter().find(|(op, _)| *op == query && case.has_happened(query));
        own.is_some_and(|(_, requirements)| requirements.iter().copied().any(test))
    }
}
