//! A history's operations in the user's own terms, for explanations and reports.

use std::fmt;

use super::reading::Reading;
use crate::input::format::EventKind;
use crate::input::record::{Record, Records};
use crate::model::OpIndex;
use crate::model::value::{Atom, Brief, Escaped, Pool, Term, Value};
use crate::types::{Exchange, Form, Operand};

/// What a history keeps of its input.
#[derive(Clone, Debug)]
pub(super) struct Transcript {
    pub records: Records,
    /// For each call that failed, or is a query with no result, how many operations come before it.
    pub dropped: Vec<OpIndex>,
    pub pool: Pool,
    /// `None` for a custom type.
    pub reading: Option<Reading>,
    /// The process of each session.
    pub processes: Vec<Atom>,
    /// The value that each content of a map's or a register's cell stands for.
    pub contents: Vec<Atom>,
}

/// One operation as the user knows it. It prints as in `contains 3 -> false`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Written<'a> {
    pub id: u64,
    pub process: Value,
    /// The positions of its two events.
    pub invoked: u32,
    pub ended: Option<u32>,
    /// As the user spelt it.
    pub name: &'a str,
    /// The main name of a built-in operation, whichever alias was used. Empty for a custom type.
    pub verb: &'static str,
    /// `Ok`, `Fail`, or `Info` for any indeterminate call.
    pub outcome: EventKind,
    /// Without the history's convention: `[k, v]` for `put`, `[e]` for `contains`. A transaction's
    /// are its steps, each `[:r k v]`, `[:w k v]` or `[:append k v]`.
    pub arguments: Vec<Value>,
    pub result: Option<Value>,
}

impl fmt::Display for Written<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", Brief(Escaped(self.name)))?;
        for argument in &self.arguments {
            write!(formatter, " {}", Brief(argument))?;
        }
        self.result.iter().try_for_each(|result| write!(formatter, " -> {}", Brief(result)))
    }
}

impl Transcript {
    /// The record of one of the object's operations.
    pub fn record(&self, operation: OpIndex) -> Record {
        self.records.get(self.place(operation))
    }

    pub fn id(&self, operation: OpIndex) -> u64 {
        self.records.view(self.place(operation), |record| record.id)
    }

    fn place(&self, operation: OpIndex) -> usize {
        operation as usize + self.dropped.partition_point(|&before| before <= operation)
    }

    /// The records that are no operations.
    pub fn dropped(&self) -> impl Iterator<Item = Record> {
        self.dropped.iter().enumerate().map(|(count, &before)| self.records.get(count + before as usize))
    }

    pub fn written(&self, record: &Record) -> Written<'_> {
        let verb = self
            .reading
            .and_then(|reading| reading.kind.verb_in(record.name.word, || record.exchange(), &self.pool));
        let (arguments, result) = verb
            .and_then(|verb| self.built_in_values(verb.form, record.exchange()))
            .unwrap_or_else(|| self.plain_values(record.exchange()));
        Written {
            id: record.id,
            process: self.pool.atom_value(record.process),
            invoked: record.invoked,
            ended: (record.outcome != EventKind::Invoke).then_some(record.completed),
            name: record.name.text(&self.pool),
            verb: verb.map_or("", |verb| verb.names[0]),
            outcome: if record.outcome == EventKind::Invoke { EventKind::Info } else { record.outcome },
            arguments,
            result,
        }
    }

    fn built_in_values(&self, form: Form, call: Exchange) -> Option<(Vec<Value>, Option<Value>)> {
        let operands = self.reading?.convention.operands(form, call, &self.pool).ok()?;
        match (form, operands.second) {
            (Form::Transaction(_), _) => {
                return Some((self.pool.value(operands.first).as_vector()?.to_vec(), None));
            }
            (Form::SwapAt, Term::Pair(old, new)) => {
                return Some((
                    [operands.first, Term::Atom(old), Term::Atom(new)]
                        .map(|term| self.pool.value(term))
                        .into(),
                    None,
                ));
            }
            (Form::Nudge, _) if operands.first == Term::NIL => return Some((Vec::new(), None)),
            _ => {}
        }
        let arguments = [operands.first, operands.second].into_iter().take(form.arity());
        let result = operands.result.map(|result| match (form, result) {
            (Form::Ask(Operand::Truth), Term::Atom(truth)) => Value::from(truth.as_truth()),
            _ => self.pool.value(result),
        });
        Some((arguments.map(|argument| self.pool.value(argument)).collect(), result))
    }

    /// The invocation's value unless it is nil, and the completion's unless it only repeats that.
    fn plain_values(&self, call: Exchange) -> (Vec<Value>, Option<Value>) {
        let argument = (call.invocation != Term::NIL).then(|| self.pool.value(call.invocation));
        let result = call.completion.map(|result| self.pool.value(result));
        let result = result.filter(|result| argument.as_ref() != Some(result));
        (Vec::from_iter(argument), result)
    }
}
