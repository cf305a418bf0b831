//! Refutation from parts: a small piece of the history that violates a level on its own.
//!
//! Dropping a query is always sound. An update may go if no kept query can be helped by it: it is
//! of another element or, with real time, was invoked after they all completed.

use crate::model::{Check, Keep, Object, OpIndex, Operation, Question};
use crate::search::general::clauses::Clauses;
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};

const SMALLEST: usize = if cfg!(test) { 2 } else { 24 };
const LARGEST: usize = 2000;

pub(crate) struct Parts;

impl Strategy for Parts {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut strands = None;
        Box::new(move |budget| {
            try_strands(question, strands.get_or_insert_with(|| Strand::all(question)), budget)
        })
    }
}

/// The operations of one element, or of all, and how many of them to try next.
struct Strand {
    operations: Vec<OpIndex>,
    one_element: bool,
    length: usize,
}

impl Strand {
    /// Sorted so that the last is the smallest.
    fn all(Question { object, constraints, .. }: Question<'_>) -> Vec<Strand> {
        let mut groups = vec![Vec::new(); object.elements as usize];
        for (index, operation) in (0..).zip(&object.operations).filter(|_| object.elements > 1) {
            if operation.is_update() || names_its_element(operation) {
                groups[operation.only().element as usize].push(index);
            }
        }
        groups
            .retain(|group| group.iter().any(|&index| names_its_element(&object.operations[index as usize])));
        let strand = |operations: Vec<OpIndex>, one_element| {
            let length =
                if constraints.has_horizons() { SMALLEST.min(operations.len()) } else { operations.len() };
            Strand { operations, one_element, length }
        };
        let mut strands: Vec<Strand> = groups.into_iter().map(|group| strand(group, true)).collect();
        strands.extend(
            constraints
                .has_horizons()
                .then(|| strand((0..object.operations.len() as OpIndex).collect(), false)),
        );
        strands.retain(|strand| strand.is_worth_trying(object));
        strands.sort_by_key(|strand| std::cmp::Reverse(strand.cost()));
        strands
    }

    fn is_worth_trying(&self, object: &Object) -> bool {
        self.length <= LARGEST && self.length < object.operations.len()
    }

    /// Operations of one element all constrain each other, so they cost more each.
    fn cost(&self) -> usize {
        self.length * if self.one_element { 3 } else { 1 }
    }

    fn part(&self, object: &Object) -> (Object, Vec<OpIndex>) {
        let first_dropped = self.operations.get(self.length);
        let cut = first_dropped.map(|&index| object.operations[index as usize].invoked);
        let kept = self.operations[..self.length].iter().map(|&index| {
            let operation = &object.operations[index as usize];
            let in_time = cut.is_none_or(|cut| operation.completed < cut);
            let whole = in_time && (!self.one_element || names_its_element(operation));
            (index, if whole { Keep::Whole } else { Keep::Effect })
        });
        let (mut part, origins) = object.select(kept);
        if self.one_element {
            part.elements = 1;
            part.operations.iter_mut().for_each(|operation| operation.only_mut().element = 0);
        }
        (part, origins)
    }
}

/// Whether the operation's check still means something with its own element's updates alone.
fn names_its_element(operation: &Operation) -> bool {
    matches!(operation.only().check, Check::Reads(_) | Check::Max(_) | Check::Custom(_))
}

/// Decides a part, and reports a violation as one of the whole, by the part's queries.
fn refute(question: Question<'_>, (part, origins): (Object, Vec<OpIndex>), budget: Budget<'_>) -> Outcome {
    match Clauses.decide(Question { object: &part, ..question }, budget) {
        Outcome::Violated(_) => {
            let queries =
                origins.into_iter().zip(&part.operations).filter(|(_, operation)| operation.is_query());
            Outcome::Violated(Some(queries.map(|(origin, _)| origin).collect()))
        }
        other => other,
    }
}

fn try_strands(question: Question<'_>, strands: &mut Vec<Strand>, budget: Budget<'_>) -> Outcome {
    while let Some(mut strand) = strands.pop() {
        let outcome = if budget.should_pause() {
            Outcome::Unfinished
        } else {
            refute(question, strand.part(question.object), budget)
        };
        match outcome {
            Outcome::Violated(_) => return outcome,
            Outcome::Unfinished => {
                strands.push(strand);
                return outcome;
            }
            Outcome::Holds(_) if strand.length < strand.operations.len() => {
                strand.length = (strand.length * 3 / 2).min(strand.operations.len());
                if strand.is_worth_trying(question.object) {
                    strands.insert(strands.partition_point(|other| other.cost() > strand.cost()), strand);
                }
            }
            Outcome::Holds(_) | Outcome::Declined => {}
        }
    }
    Outcome::Declined
}
