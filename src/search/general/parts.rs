//! Refutation from parts: a small piece of the history that violates the rules on its own.
//!
//! Dropping a query is always sound. An update may go if no kept query can be helped by it: it is
//! of another element or, with real time, was invoked after they all completed.

use crate::model::{Access, Accesses, Check, Keep, Object, OpIndex, Question};
use crate::search::general::clauses::Clauses;
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy, Threshold};

const SMALLEST: Threshold<usize> = Threshold { shipped: 24, small: 2 };
const LARGEST: usize = 2000;

pub(crate) struct Parts;

impl Strategy for Parts {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn takes(&self, question: Question<'_>) -> bool {
        Clauses.takes(question)
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut strands = None;
        Box::new(move |budget| {
            try_strands(
                question,
                strands.get_or_insert_with(|| Strand::all(question, budget.threshold(SMALLEST))),
                budget,
            )
        })
    }
}

/// The operations of one element, or of all, and how many of them to try next.
struct Strand {
    operations: Vec<OpIndex>,
    element: Option<u32>,
    length: usize,
}

impl Strand {
    /// Sorted so that the last is the smallest.
    fn all(Question { object, constraints, .. }: Question<'_>, smallest: usize) -> Vec<Strand> {
        let mut groups = vec![(Vec::new(), false); object.elements as usize];
        for (index, operation) in (0..).zip(&object.operations).filter(|_| object.elements > 1) {
            for access in operation
                .accesses()
                .iter()
                .filter(|access| access.is_update() || access.check.names_its_element())
            {
                let (group, is_checked) = &mut groups[access.element as usize];
                group.extend((group.last() != Some(&index)).then_some(index));
                *is_checked |= access.check.names_its_element();
            }
        }
        let strand = |operations: Vec<OpIndex>, element| {
            let length =
                if constraints.has_real_time() { smallest.min(operations.len()) } else { operations.len() };
            Strand { operations, element, length }
        };
        let mut strands: Vec<Strand> = (0..)
            .zip(groups)
            .filter(|(_, group)| group.1)
            .map(|(element, group)| strand(group.0, Some(element)))
            .collect();
        strands.extend(
            constraints
                .has_real_time()
                .then(|| strand((0..object.operations.len() as OpIndex).collect(), None)),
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
        self.length * if self.element.is_some() { 3 } else { 1 }
    }

    fn part(&self, object: &Object) -> (Object, Vec<OpIndex>) {
        let first_dropped = self.operations.get(self.length);
        let cut = first_dropped.map(|&index| object.operations[index as usize].invoked);
        let kept = self.operations[..self.length].iter().map(|&index| {
            let operation = &object.operations[index as usize];
            let in_time = cut.is_none_or(|cut| operation.completed < cut);
            (index, if in_time { Keep::Whole } else { Keep::Effect })
        });
        let (mut part, origins) = object.select(kept);
        if let Some(element) = self.element {
            let alone = |access: &Access| {
                let check = if access.check.names_its_element() { access.check.clone() } else { Check::None };
                (access.element == element).then_some(Access { element: 0, effect: access.effect, check })
            };
            part.elements = 1;
            for operation in &mut part.operations {
                operation.accesses =
                    Accesses::new(&operation.accesses().iter().filter_map(alone).collect::<Vec<_>>());
            }
        }
        (part, origins)
    }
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
