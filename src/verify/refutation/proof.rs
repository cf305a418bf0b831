//! A proof as a tree of cases, and the walk that checks it.

use super::case::Case;
use super::closure::KNOWN_RULES;
use super::facts::{Fact, View};
use super::outcomes::Outcomes;
use super::requirement::{Requirement, Want};
use super::scope::Scope;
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
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Inference {
    /// Opens the case in which the fact is true. The other opens once that is closed.
    Split(Fact),
    /// Closes the case: its facts contradict each other.
    Contradiction,
    /// Closes the case: it leaves this query, or timed-out removal, no way to its result.
    Unexplained(OpIndex),
    /// Closes the case: whichever of these updates is arbitrated last leaves its query no way to its result.
    NoneLast(Vec<(OpIndex, OpIndex)>),
}

/// Accepts `proof` only if it shows that the rules are violated. The error is the first step that fails,
/// or the number of steps if a case is left open.
pub(crate) fn check_proof(question: Question<'_>, proof: &Proof) -> Result<(), usize> {
    let scope = Scope::new(question, &proof.queries, &proof.updates);
    let scope = scope.filter(|_| KNOWN_RULES.contains(question.rules_of_any())).ok_or(0_usize)?;
    let elements = Vec::from_iter(0..question.object.elements);
    Refuter::new(Outcomes::new(question), &proof.queries, &elements).check(Case::new(&scope), &proof.steps)
}

/// Judges the steps of proofs about some queries.
#[derive(Clone)]
pub(crate) struct Refuter<'a> {
    pub outcomes: Outcomes<'a>,
    /// In ascending order. Leaving an element out only makes more results possible.
    elements: &'a [u32],
    requirements: Vec<(OpIndex, Vec<Requirement>)>,
}

impl<'a> Refuter<'a> {
    pub fn new(outcomes: Outcomes<'a>, queries: &[OpIndex], elements: &'a [u32]) -> Refuter<'a> {
        let question = outcomes.question;
        let semantics = &question.object.semantics;
        // Only a counter starts as a member.
        let is_counter = semantics.initial.member().is_some() && semantics.meaning.is_none();
        let count = |op: OpIndex| match question.operation(op).accesses() {
            [only] if is_counter && View::of_read(question, op, 0).read.is_none() => {
                Some((only.element, only.check.reading()??))
            }
            _ => None,
        };
        let requirements = queries.iter().map(|&query| {
            let own = (0..).zip(question.operation(query).accesses()).flat_map(|(place, access)| {
                Requirement::of(View::of_read(question, query, place), access, elements)
            });
            let own =
                own.filter(|own| own.element.is_none_or(|element| elements.binary_search(&element).is_ok()));
            let rises = queries.iter().filter(|&&since| since != query).filter_map(|&since| {
                let ((element, now), (other, before)) = count(query).zip(count(since))?;
                let is_comparable = element == other && !question.operation(since).is_indeterminate();
                is_comparable.then_some(Requirement {
                    view: View::whole(query),
                    element: Some(element),
                    want: Want::Rise { since, amount: now - before },
                })
            });
            (query, own.chain(rises).collect())
        });
        Refuter { requirements: requirements.collect(), outcomes, elements }
    }

    /// Whether the steps close this case, with none to spare.
    pub fn check(&self, case: Case<'_>, steps: &[Inference]) -> Result<(), usize> {
        let mut open = vec![case];
        for (number, step) in steps.iter().enumerate() {
            let case = open.pop().ok_or(number)?;
            let is_sound = match *step {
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
                Inference::NoneLast(ref rivals) => {
                    let cannot_be_last = |&(last, query): &(OpIndex, OpIndex)| {
                        let ending = case.ending_with(last, rivals.iter().map(|&(update, _)| update));
                        ending.is_some_and(|case| self.is_unexplained(&case, query))
                    };
                    !rivals.is_empty() && rivals.iter().all(cannot_be_last)
                }
            };
            if !is_sound {
                return Err(number);
            }
        }
        if open.is_empty() { Ok(()) } else { Err(steps.len()) }
    }

    pub fn is_unexplained(&self, case: &Case<'_>, query: OpIndex) -> bool {
        case.is_contradictory() || self.unmet(case, query).is_some()
    }

    /// Something that the query's result requires, and that no execution of the case gives.
    pub fn unmet(&self, case: &Case<'_>, query: OpIndex) -> Option<Requirement> {
        self.requirements(case, query).iter().copied().find(|&own| !self.outcomes.allow(own, case))
    }

    /// What the query's result requires in this case: nothing, unless it is known to have happened.
    pub fn requirements(&self, case: &Case<'_>, query: OpIndex) -> std::borrow::Cow<'_, [Requirement]> {
        let question = self.outcomes.question;
        if let Some(access) = case.taken_by(query).and_then(|name| question.object.semantics.removal(name)) {
            return Requirement::of(View::of_read(question, query, 0), access, self.elements).into();
        }
        let own = self.requirements.iter().find(|(op, _)| *op == query && case.witness(query).is_some());
        own.map_or(&[][..], |(_, requirements)| requirements).into()
    }
}
