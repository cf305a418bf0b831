//! A history's operations in the user's own terms, for explanations and reports.

use std::fmt;

use super::drains::Parts;
use super::reading::Reading;
use crate::input::format::EventKind;
use crate::input::record::draft::Origin;
use crate::input::record::{Record, Records};
use crate::model::OpIndex;
use crate::model::value::{Action, Atom, Brief, Escaped, Pool, Term, Value};
use crate::types::{Exchange, Form, Operand, Operands, Provides, Verb};

/// What a history keeps of its input.
#[derive(Clone, Debug)]
pub(super) struct Transcript {
    pub records: Records,
    pub origin: Origin,
    pub parts: Parts,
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
    /// Its events' positions in the input, and the place of its invocation there.
    pub(super) positions: [u32; 2],
    pub(super) place: u32,
    form: Option<Form>,
    provides: Provides,
}

/// One step of a transaction. It prints as in `[:r 1 5]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WrittenStep<'a> {
    pub action: &'a Value,
    pub is_read: bool,
    pub key: &'a Value,
    pub value: &'a Value,
}

/// What an update puts into the object, for a query to find.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Provision {
    /// A member or a key.
    pub element: Option<Value>,
    pub value: Option<Value>,
}

impl Written<'_> {
    pub fn is_transaction(&self) -> bool {
        matches!(self.form, Some(Form::Transaction(_)))
    }

    /// None unless it is a transaction.
    pub fn steps(&self) -> impl Iterator<Item = WrittenStep<'_>> {
        self.arguments.iter().filter(|_| self.is_transaction()).filter_map(|step| {
            let [action, key, value] = step.as_vector()? else { return None };
            Some(WrittenStep {
                action,
                is_read: action.as_keyword() == Some(Action::Read.name()),
                key,
                value,
            })
        })
    }

    /// `None` for a query, a removal, an amount or a transaction.
    pub fn provision(&self) -> Option<Provision> {
        let (first, last) = (self.arguments.first().cloned(), self.arguments.last().cloned());
        match self.provides {
            Provides::Nothing => None,
            Provides::Element => {
                Some(Provision { element: first.or_else(|| self.result.clone()), value: None })
            }
            Provides::Entry => Some(Provision { element: first, value: last }),
            Provides::Value => Some(Provision { element: None, value: last }),
        }
    }

    /// The items of its result if that is a collection of values, and else the result alone, unless it is nil.
    pub fn returned(&self) -> &[Value] {
        let Some(result) = self.result.as_ref().filter(|result| !result.is_nil()) else { return &[] };
        let is_collection = matches!(
            self.form,
            Some(Form::Survey(Operand::Collection | Operand::Sequence) | Form::Extract(Operand::Collection))
        );
        result
            .as_vector()
            .or(result.as_set())
            .filter(|_| is_collection)
            .unwrap_or(std::slice::from_ref(result))
    }
}

impl fmt::Display for WrittenStep<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "[{} {} {}]", self.action, Brief(self.key), Brief(self.value))
    }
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
            .and_then(|verb| self.built_in_values(verb, record))
            .unwrap_or_else(|| self.plain_values(record.exchange()));
        Written {
            id: record.id,
            process: self.pool.atom_value(record.process),
            invoked: record.invoked,
            ended: (record.outcome != EventKind::Invoke).then_some(record.completed),
            name: record.name.text(&self.pool),
            verb: verb.map_or("", Verb::name),
            outcome: if record.outcome == EventKind::Invoke { EventKind::Info } else { record.outcome },
            arguments,
            result,
            positions: record.positions,
            place: record.places[0],
            form: verb.map(|verb| verb.form),
            provides: verb.map_or(Provides::Nothing, |verb| verb.provides),
        }
    }

    /// The elements that a call without a result asked about. `None` if that is the whole object, or is not known.
    pub fn asked_about(&self, record: &Record) -> Option<Vec<Value>> {
        let call = self.written(record);
        match (call.form?, record.argument) {
            (Form::Transaction(_), _) => {
                Some(call.steps().filter(|step| step.is_read).map(|step| step.key.clone()).collect())
            }
            (Form::Ask(_), Term::NIL) => None,
            (Form::Ask(_), Term::Single(element) | Term::Pair(element, Atom::NIL)) => {
                Some(vec![self.pool.atom_value(element)])
            }
            (Form::Ask(_), element) => Some(vec![self.pool.value(element)]),
            (form, _) => form.takes_reply().then(Vec::new),
        }
    }

    fn built_in_values(&self, verb: &Verb, record: &Record) -> Option<(Vec<Value>, Option<Value>)> {
        let (reading, pool) = (self.reading.as_ref()?, &self.pool);
        let Operands { first, second, result } = reading.operands(verb, record, pool).ok()?;
        let arguments = match (verb.form, second) {
            (Form::Transaction(_), _) => return Some((pool.value(first).as_vector()?.to_vec(), None)),
            (Form::SwapAt, Term::Pair(old, new)) => &[first, Term::Atom(old), Term::Atom(new)],
            (Form::Optional(_), _) if first == Term::NIL => &[][..],
            (form, _) => &[first, second][..form.arity().min(2)],
        };
        let reply = || reading.verb(record, pool).ok()??.1;
        let result = result.or_else(reply).map(|result| match (verb.form, result) {
            (Form::Ask(Operand::Truth), Term::Atom(truth)) => Value::from(truth.as_truth()),
            _ => pool.value(result),
        });
        Some((arguments.iter().map(|&argument| pool.value(argument)).collect(), result))
    }

    /// The invocation's value unless it is nil, and the completion's unless it only repeats that.
    fn plain_values(&self, call: Exchange) -> (Vec<Value>, Option<Value>) {
        let argument = (call.invocation != Term::NIL).then(|| self.pool.value(call.invocation));
        let result = call.completion.map(|result| self.pool.value(result));
        let result = result.filter(|result| argument.as_ref() != Some(result));
        (Vec::from_iter(argument), result)
    }
}
