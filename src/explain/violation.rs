//! From a verdict to its reasons: shrinks the queries, has them proved, and retells the proof.

use std::collections::BTreeSet;
use std::time::Duration;

use super::anomaly::Diagnosis;
use super::argument::{Deduction, Reason, narrate};
use super::excerpt::{Excerpt, others_matter};
use super::prover::{self, QUICK, THOROUGH};
use super::shrink::Shrinker;
use super::stuck_updates;
use crate::input::History;
use crate::model::{Check, Features, OpIndex, Operation, Question, Structure, Value};
use crate::search::Budget;
use crate::verify::Proof;

/// The most updates that are listed when there is no argument to say which matter.
const MOST_UPDATES: usize = 40;
/// More queries than this are listed without an attempt to prove anything of them.
const MOST_QUERIES: usize = 64;
/// A proof is first sought without shrinking the elements if the queries depend on no more than this.
const FEW_ELEMENTS: usize = 32;
/// A longer argument is not shown.
const MOST_STEPS: usize = 48;
/// Queries that took all the time to find are still worth a moment's explaining.
const GRACE: Duration = Duration::from_millis(20);
/// Choosing what to show changes no verdict, so it does not get all the time that is left.
const TIME_FOR_UPDATES: Duration = Duration::from_secs(2);
const TIME_FOR_ARGUMENT: Duration = Duration::from_secs(1);
const TIME_FOR_PROOF: Duration = Duration::from_secs(4);

/// What the listed operations amount to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grounds {
    /// All that the deductions name.
    Argument,
    /// A violation, which no other update could help to explain.
    SubHistory,
    /// A violation, which the other updates were found not to explain.
    Sample,
    /// The queries, and the nearest of the `total` updates that bear on them.
    Nearest { total: usize },
}

/// Why some queries violate the rules.
pub(crate) struct Violation {
    /// Both are in ascending order.
    pub queries: Vec<OpIndex>,
    pub updates: Vec<OpIndex>,
    pub is_minimal: bool,
    pub grounds: Grounds,
    pub proof: Option<Proof>,
    /// The proof retold. They are fit to show only if they are the grounds.
    pub deductions: Vec<Deduction>,
    /// For transactions, the keys whose steps matter, and the anomaly.
    pub keys: Option<BTreeSet<Value>>,
    pub diagnosis: Option<Diagnosis>,
    /// The elements whose results are enough.
    elements: Vec<u32>,
}

impl Violation {
    /// `suspects` alone are known to show it.
    pub fn find(
        history: &History,
        question: Question<'_>,
        suspects: Option<Vec<OpIndex>>,
        budget: Budget<'_>,
    ) -> Violation {
        let operations = &question.object.operations;
        let mut suspects = suspects.unwrap_or_else(|| (0..operations.len() as OpIndex).collect());
        suspects.retain(|&op| operations[op as usize].is_query());
        suspects.sort_unstable();
        suspects.dedup();
        let (queries, is_minimal) = Shrinker::new(question, budget).queries(suspects);
        let mut found = Violation::prove(question, queries, is_minimal, budget);
        if found.grounds != Grounds::Argument {
            found = Violation::plainer(question, is_minimal, budget).unwrap_or(found);
        }
        if found.grounds != Grounds::Argument {
            found.choose_updates(question, budget);
        }
        if found.queries.iter().take(MOST_QUERIES).any(|&query| history.written(query).is_transaction()) {
            found.diagnose(history, question);
        }
        found
    }

    fn prove(
        question: Question<'_>,
        queries: Vec<OpIndex>,
        is_minimal: bool,
        budget: Budget<'_>,
    ) -> Violation {
        let with_grace = |time| {
            let deadline = budget.deadline.map(|deadline| deadline.checked_add(GRACE).unwrap_or(deadline));
            Budget { deadline, ..budget }.within(time)
        };
        let prove = |elements: &[u32], attempts| {
            prover::prove(question, &queries, elements, attempts, with_grace(TIME_FOR_PROOF))
        };
        let (mut elements, mut proof) = (elements_of(question, &queries), None);
        if queries.len() <= MOST_QUERIES {
            proof = prove(&elements, if elements.len() <= FEW_ELEMENTS { QUICK } else { &QUICK[..1] });
            if proof.is_none() {
                let excerpt = Excerpt::new(question.object, &queries);
                let fewer =
                    Shrinker::new(question, budget.fraction(2).within(TIME_FOR_UPDATES)).elements(&excerpt);
                elements = fewer.unwrap_or(elements);
                proof = prove(&elements, THOROUGH);
            }
        }
        let deductions = proof
            .as_ref()
            .and_then(|proof| narrate(question, proof, &elements, with_grace(TIME_FOR_ARGUMENT)));
        let deductions = deductions.unwrap_or_default();
        let named = BTreeSet::from_iter(deductions.iter().flat_map(Deduction::operations));
        Violation {
            updates: named.into_iter().filter(|op| queries.binary_search(op).is_err()).collect(),
            grounds: if is_readable(question, &deductions) { Grounds::Argument } else { Grounds::SubHistory },
            queries,
            is_minimal,
            proof,
            deductions,
            keys: None,
            diagnosis: None,
            elements,
        }
    }

    /// Other queries that have an argument, if any are at hand.
    fn plainer(question: Question<'_>, must_be_minimal: bool, budget: Budget<'_>) -> Option<Violation> {
        let suspects = stuck_updates::suspects(
            question,
            Some(budget).filter(|own| !own.is_spent())?.within(TIME_FOR_ARGUMENT),
        )?;
        let first = Some(Violation::prove(question, suspects, false, budget))
            .filter(|first| first.proof.is_some())?;
        let (fewer, is_minimal) =
            Shrinker::new(question, budget.within(TIME_FOR_PROOF)).queries(first.queries.clone());
        let found = match fewer == first.queries {
            true => Violation { is_minimal, ..first },
            false => Violation::prove(question, fewer, is_minimal, budget),
        };
        Some(found).filter(|found| found.grounds == Grounds::Argument && (is_minimal || !must_be_minimal))
    }

    /// Where there is no argument, lists a sub-history, or the part of it that is nearest the queries.
    fn choose_updates(&mut self, question: Question<'_>, budget: Budget<'_>) {
        let mut excerpt = Excerpt::keeping(question.object, &self.queries, others_matter(question));
        let (excerpt, is_faithful) = if self.queries.len() > MOST_QUERIES {
            (excerpt.in_reach(question), true)
        } else {
            if !others_matter(question) && excerpt.separable_elements().is_some() {
                excerpt = excerpt.on_elements(&self.elements);
            }
            Shrinker::new(question, budget.within(TIME_FOR_UPDATES)).updates(&excerpt)
        };
        let mut updates =
            excerpt.nearest_first(excerpt.select(|operation: &Operation| !operation.is_query()));
        let total = updates.len();
        updates.truncate(MOST_UPDATES);
        updates.sort_unstable();
        self.updates = excerpt.in_whole(updates);
        self.updates.retain(|op| self.queries.binary_search(op).is_err());
        self.grounds = match total {
            _ if total > MOST_UPDATES => Grounds::Nearest { total },
            _ if is_faithful => Grounds::SubHistory,
            _ => Grounds::Sample,
        };
    }

    fn diagnose(&mut self, history: &History, question: Question<'_>) {
        self.diagnosis = Diagnosis::find(history, question, &self.queries, &self.deductions);
        let cycle = self.diagnosis.iter().flat_map(|diagnosis| &diagnosis.cycle);
        let mut updates =
            BTreeSet::from_iter(self.updates.iter().copied().chain(cycle.clone().map(|edge| edge.from)));
        updates.retain(|op| self.queries.binary_search(op).is_err());
        let elements = match self.grounds {
            Grounds::Argument => Vec::from_iter(self.deductions.iter().filter_map(Deduction::element)),
            _ => self.elements.clone(),
        };
        let elements = elements.into_iter().chain(cycle.filter_map(|edge| edge.element));
        let read = self.diagnosis.iter().flat_map(|diagnosis| &diagnosis.read).map(|read| read.key.clone());
        self.keys = Some(
            elements
                .filter_map(|element| history.elements.get(element as usize).cloned())
                .chain(read)
                .collect(),
        );
        self.updates = Vec::from_iter(updates);
    }
}

/// The elements that some queries' results may depend on, in ascending order.
fn elements_of(question: Question<'_>, queries: &[OpIndex]) -> Vec<u32> {
    let object = question.object;
    let checks = || queries.iter().flat_map(|&query| question.operation(query).checks());
    let effects = || object.operations.iter().flat_map(Operation::effects);
    if effects().any(|access| access.effect.is_unknown()) {
        return (0..object.elements).collect();
    }
    let mut elements = Vec::from_iter(checks().map(|access| access.element));
    if checks().any(|access| access.check.spans_elements()) {
        elements.extend(effects().map(|access| access.element));
    }
    for access in checks() {
        if let Check::Members(members) = &access.check {
            elements.extend_from_slice(members);
        }
    }
    elements.sort_unstable();
    elements.dedup();
    elements
}

fn is_readable(question: Question<'_>, deductions: &[Deduction]) -> bool {
    // A few premises stand for the rest only where a reader knows the type's rule to be the same for each.
    let has_plain_rule = question.features().contains(Features::CONFLICTS)
        || matches!(question.object.semantics.structure(), Some(Structure::Lists(_) | Structure::Fifo(_)));
    let is_whole =
        |step: &Deduction| has_plain_rule || !matches!(step.reason, Reason::Choices { uncited: 1.., .. });
    (1..=MOST_STEPS).contains(&deductions.len()) && deductions.iter().all(is_whole)
}
