//! The phrases that an argument's sentences are made of.

use std::cell::RefCell;
use std::time::Duration;

use super::argument::{Claim, Deduction, Link, Reason, StepIndex, Tie};
use super::excerpt::Excerpt;
use super::names::{Names, list};
use crate::input::History;
use crate::model::value::Brief;
use crate::model::{DueRule, OpIndex, Operation};
use crate::types::Type;

/// One is made for each sentence.
pub(super) struct Phrases<'a> {
    pub history: &'a History,
    names: &'a Names<'a>,
    excerpt: &'a Excerpt,
    pub deductions: &'a [Deduction],
    /// The operations that the sentence has already spelt out.
    pub named: RefCell<Vec<OpIndex>>,
}

pub(super) fn steps(premises: &[StepIndex]) -> String {
    let mut premises = premises.to_vec();
    premises.sort_unstable();
    premises.dedup();
    let numbers = list(premises.iter().map(|step| (step + 1).to_string()), "and");
    format!("step{} {numbers}", if premises.len() == 1 { "" } else { "s" })
}

pub(super) fn citing(premises: &[StepIndex]) -> String {
    if premises.is_empty() { String::new() } else { format!(" ({})", steps(premises)) }
}

pub(super) fn ending(claim: Claim) -> &'static str {
    if claim == Claim::Contradiction { " That is a contradiction." } else { "" }
}

impl<'a> Phrases<'a> {
    pub fn new(names: &'a Names<'a>, excerpt: &'a Excerpt, deductions: &'a [Deduction]) -> Phrases<'a> {
        Phrases { history: names.history, names, excerpt, deductions, named: RefCell::default() }
    }

    pub fn id(&self, op: OpIndex) -> u64 {
        self.history.id(self.excerpt.origins[op as usize])
    }

    pub fn op(&self, op: OpIndex) -> String {
        let mut named = self.named.borrow_mut();
        // A transaction is too long to spell out in a sentence, and the table shows it.
        if named.contains(&op) || self.history.written(self.excerpt.origins[op as usize]).verb == "txn" {
            return format!("op {}", self.id(op));
        }
        named.push(op);
        self.names.name(self.excerpt.origins[op as usize])
    }

    pub fn ops(&self, ops: &[OpIndex], conjunction: &str) -> String {
        list(ops.iter().map(|&op| self.op(op)), conjunction)
    }

    pub fn operation(&self, op: OpIndex) -> &Operation {
        &self.history.object.operations[self.excerpt.origins[op as usize] as usize]
    }

    pub fn element(&self, element: u32) -> String {
        let Some(value) = self.history.elements.get(element as usize).map(Brief) else {
            return "the object".to_owned();
        };
        if matches!(self.history.data_type(), Type::Map | Type::List) {
            format!("key {value}")
        } else {
            value.to_string()
        }
    }

    pub fn ordered(&self, step: StepIndex) -> (String, String) {
        let pair = self.deductions[step].claim.ordered();
        pair.map(|(first, second)| (self.op(first), self.op(second))).unwrap_or_default()
    }

    pub fn fact(&self, claim: Claim) -> String {
        self.claim(claim, ["sees", "reads", "is"])
    }

    pub fn necessity(&self, claim: Claim) -> String {
        self.claim(claim, ["must see", "must read", "must be"])
    }

    pub fn claim(&self, claim: Claim, [sees, reads, is]: [&str; 3]) -> String {
        match claim {
            Claim::Sees { observer, observed } => {
                format!("{} {sees} {}", self.op(observer), self.op(observed))
            }
            Claim::ReadsFrom { query, element, source } => {
                format!(
                    "{} {reads}{} from {}",
                    self.op(query),
                    self.topic(query, element),
                    self.source(source)
                )
            }
            Claim::Before { first, second } => {
                format!("{} {is} ordered before {}", self.op(first), self.op(second))
            }
            Claim::Overwritten { .. } | Claim::OneOf | Claim::Contradiction => String::new(),
        }
    }

    /// Which element is meant, if the query concerns several.
    pub fn topic(&self, query: OpIndex, element: u32) -> String {
        if self.operation(query).spans_elements() {
            format!(" the state of {}", self.element(element))
        } else if self.reads_several(query) {
            format!(" {}", self.element(element))
        } else {
            String::new()
        }
    }

    pub fn reads_several(&self, query: OpIndex) -> bool {
        self.operation(query).accesses().len() > 1
    }

    pub fn source(&self, source: Option<OpIndex>) -> String {
        source.map_or_else(|| "the initial state".to_owned(), |source| self.op(source))
    }

    /// The suppositions that follow from a split.
    pub fn cases(&self, split: StepIndex, word: impl Fn(Claim) -> String) -> String {
        let is_case = |step: &&Deduction| matches!(step.reason, Reason::Supposed) && step.premises == [split];
        list(self.deductions.iter().filter(is_case).map(|step| word(step.claim)), "or")
    }

    pub fn chain(&self, links: &[Link]) -> String {
        let link = |&Link { from, to, tie }: &Link| match tie {
            Tie::Session => {
                let process = self.history.client(self.operation(from).session);
                format!("process {} ran {} before {}", Brief(process), self.op(from), self.op(to))
            }
            Tie::RealTime => format!("{} completed before {} began", self.op(from), self.op(to)),
            Tie::Due(DueRule::Convergence(_)) => {
                format!("{} completed before the final query {} began", self.op(from), self.op(to))
            }
            Tie::Due(DueRule::Staleness(_)) => {
                let time = |position| self.history.object.time(position).unwrap_or_default();
                let gap = time(self.operation(to).invoked).abs_diff(time(self.operation(from).completed));
                format!(
                    "{} completed {:?} before {} began",
                    self.op(from),
                    Duration::from_nanos(gap),
                    self.op(to)
                )
            }
            Tie::Step(step) => match self.deductions[step].claim {
                claim @ Claim::Before { .. } => format!("{}{}", self.fact(claim), citing(&[step])),
                _ => format!("{} sees {}{}", self.op(to), self.op(from), citing(&[step])),
            },
        };
        list(links.iter().map(link), "and")
    }
}
