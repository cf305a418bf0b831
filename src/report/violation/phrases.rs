//! The phrases that an argument's sentences are made of.

use std::cell::RefCell;
use std::time::Duration;

use super::names::{Names, list};
use crate::explain::argument::{Assertion, Deduction, Link, StepIndex, Tie};
use crate::input::History;
use crate::model::value::Brief;
use crate::model::{Access, DueRule, OpIndex, Operation};
use crate::verify::{Statement, View};

/// One is made for each sentence.
pub(super) struct Phrases<'a> {
    pub history: &'a History,
    names: &'a Names<'a>,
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

pub(super) fn ending(assertion: Assertion) -> &'static str {
    if assertion == Assertion::Contradiction { " That is a contradiction." } else { "" }
}

impl<'a> Phrases<'a> {
    pub fn new(names: &'a Names<'a>, deductions: &'a [Deduction]) -> Phrases<'a> {
        Phrases { history: names.history, names, deductions, named: RefCell::default() }
    }

    pub fn id(&self, op: OpIndex) -> u64 {
        self.history.id(op)
    }

    pub fn op(&self, op: OpIndex) -> String {
        let mut named = self.named.borrow_mut();
        // A transaction is too long to spell out in a sentence, and the table shows it.
        if named.contains(&op) || self.history.written(op).is_transaction() {
            return format!("op {}", self.id(op));
        }
        named.push(op);
        self.names.name(op)
    }

    pub fn ops(&self, ops: &[OpIndex], conjunction: &str) -> String {
        list(ops.iter().map(|&op| self.op(op)), conjunction)
    }

    pub fn operation(&self, op: OpIndex) -> &Operation {
        &self.history.object.operations[op as usize]
    }

    pub fn element(&self, element: u32) -> String {
        let value = self.history.elements.get(element as usize);
        value.map_or_else(|| "the object".to_owned(), |value| self.history.wording().element(Brief(value)))
    }

    /// An operation, or one of its reads if that has a view of its own.
    pub fn view(&self, view: View) -> String {
        let accesses = self.operation(view.op).accesses();
        let Some(place) = view.read.filter(|_| self.operation(view.op).checks().nth(1).is_some()) else {
            return self.op(view.op);
        };
        let element = accesses[place as usize].element;
        let which = self.ordinal(view.op, element, |own, _| own == place);
        format!("{}'s {which}read of {}", self.op(view.op), self.element(element))
    }

    /// As in `second `: which of an operation's reads of an element is meant, if it has several.
    pub fn ordinal(
        &self,
        op: OpIndex,
        element: u32,
        is_meant: impl Fn(u32, &Access) -> bool,
    ) -> &'static str {
        let reads = (0..).zip(self.operation(op).accesses());
        let reads = reads.filter(|(_, access)| access.is_query() && access.element == element);
        match reads.clone().take_while(|&(place, access)| !is_meant(place, access)).count() {
            0 if reads.count() == 1 => "",
            0 => "first ",
            1 => "second ",
            2 => "third ",
            _ => "later ",
        }
    }

    /// The two operations of a step of sight or order, the earlier first.
    pub fn ordered(&self, step: StepIndex) -> (String, String) {
        let pair = self.deductions[step].assertion.statement().map(Statement::operations);
        pair.map(|(first, second)| (self.op(first), self.op(second))).unwrap_or_default()
    }

    /// What an earlier step says, with its number.
    pub fn premise(&self, step: StepIndex) -> String {
        let assertion = self.deductions[step].assertion;
        self.fact(assertion.statement().map_or(assertion, Assertion::That)) + &citing(&[step])
    }

    pub fn fact(&self, assertion: Assertion) -> String {
        self.assertion(assertion, ["sees", "reads", "is", "does not"])
    }

    pub fn necessity(&self, assertion: Assertion) -> String {
        self.assertion(assertion, ["must see", "must read", "must be", "cannot"])
    }

    fn assertion(&self, assertion: Assertion, [sees, reads, is, not]: [&str; 4]) -> String {
        match assertion {
            Assertion::That(Statement::Sees { view, observed }) => {
                format!("{} {sees} {}", self.view(view), self.op(observed))
            }
            Assertion::That(Statement::Misses { view, observed }) => {
                format!("{} {not} see {}", self.view(view), self.op(observed))
            }
            Assertion::That(Statement::Inherits { view, earlier }) => {
                format!("{} {sees} all that {} saw", self.view(view), self.op(earlier))
            }
            Assertion::That(Statement::Before { first, second } | Statement::InSession { first, second }) => {
                format!("{} {is} ordered before {}", self.op(first), self.op(second))
            }
            Assertion::ReadsFrom { view, element, source } => {
                format!(
                    "{} {reads}{} from {}",
                    self.op(view.op),
                    self.topic(view.op, element),
                    self.source(source)
                )
            }
            Assertion::NotFrom { view, element, source } => {
                format!(
                    "{} {not} read{} from {}",
                    self.op(view.op),
                    self.topic(view.op, element),
                    self.op(source)
                )
            }
            Assertion::Removes { removal, name, is_true } => {
                let took = if is_true { "took" } else { "did not take" };
                format!("{} {took} {}", self.op(removal), self.element(name))
            }
            Assertion::Overwritten { .. } | Assertion::Contradiction => String::new(),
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
            Tie::Step(step) => self.premise(step),
        };
        list(links.iter().map(link), "and")
    }
}
