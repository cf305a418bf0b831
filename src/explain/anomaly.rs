//! The common names of anomalies in transactions.

use serde::{Deserialize, Serialize};

use super::names::{TransactionStep, steps};
use super::steps::{Conclusion, Step};
use crate::input::{History, Written};
use crate::model::value::{Brief, Value};
use crate::model::{Constraints, Level, OpIndex, Question};
use crate::types::Type;

/// The common name of what a counterexample of transactions shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Anomaly {
    /// A read of what only a failed transaction wrote.
    AbortedRead,
    /// A read of a state that a transaction changed again before it ended.
    IntermediateRead,
    /// A read that contradicts an earlier step of its own transaction.
    NonRepeatableRead,
    /// A read of some of a transaction's writes, and not others.
    FracturedRead,
    /// A read of what nothing in its reach wrote.
    ValueFromNowhere,
    /// Reads and sessions that no one order of the transactions fits, as when lists disagree.
    CyclicOrder,
    /// Two transactions read and write one key, and neither sees the other.
    LostUpdate,
    /// Each of two transactions misses the other's write of a key that it reads.
    WriteSkew,
    /// Two readers see two writes in opposite orders.
    LongFork,
}

impl Anomaly {
    /// As in `write skew`.
    pub fn name(self) -> &'static str {
        match self {
            Anomaly::AbortedRead => "aborted read",
            Anomaly::IntermediateRead => "intermediate read",
            Anomaly::NonRepeatableRead => "non-repeatable read",
            Anomaly::FracturedRead => "fractured read",
            Anomaly::ValueFromNowhere => "value from nowhere",
            Anomaly::CyclicOrder => "cyclic order",
            Anomaly::LostUpdate => "lost update",
            Anomaly::WriteSkew => "write skew",
            Anomaly::LongFork => "long fork",
        }
    }
}

/// An anomaly, and the facts that make it one, as a sentence.
type Finding = (Anomaly, String);

/// The name of a counterexample with these queries and updates, if it has one.
pub(super) fn find(
    history: &History,
    question: Question<'_>,
    [queries, updates]: [&[OpIndex]; 2],
    argument: &[Step],
) -> Option<Finding> {
    let calls = |ops: &[OpIndex]| ops.iter().map(|&op| (op, history.written(op))).collect::<Vec<Call<'_>>>();
    let (readers, listed) = (calls(queries), calls(&[queries, updates].concat()));
    let is_list = matches!(history.data_type(), Type::List);
    let scene = Scene { history, question, argument, is_list, listed: &listed };
    let is_complete = question.rules.sees_all();
    let found = match &readers[..] {
        [only] => scene.impossible_read(only).or_else(|| scene.fractured_read(only)),
        [one, other] if is_complete => {
            scene.missed_writes(one, other).or_else(|| scene.long_fork(one, other))
        }
        _ => readers
            .iter()
            .filter(|_| question.rules == Level::Weak)
            .find_map(|reader| scene.fractured_read(reader)),
    };
    let is_cyclic = question.rules == Level::Weak && question.constraints == Constraints::default();
    found.or_else(|| {
        is_cyclic.then(|| {
            (
                Anomaly::CyclicOrder,
                "no one order of these transactions fits their reads and processes".to_owned(),
            )
        })
    })
}

type Call<'a> = (OpIndex, Written<'a>);

struct Scene<'a> {
    history: &'a History,
    question: Question<'a>,
    argument: &'a [Step],
    is_list: bool,
    listed: &'a [Call<'a>],
}

/// What a transaction writes to one key, in order.
fn writes<'a>(call: &'a Written<'_>, key: &Value) -> Vec<&'a Value> {
    steps(call).filter(|step| !step.is_read && step.key == key).map(|step| step.value).collect()
}

fn items(list: &Value) -> &[Value] {
    list.as_vector().unwrap_or_default()
}

impl Scene<'_> {
    /// A read that is wrong whatever its transaction sees.
    fn impossible_read(&self, (op, call): &Call<'_>) -> Option<Finding> {
        let all: Vec<TransactionStep<'_>> = steps(call).collect();
        (0..all.len()).filter(|&at| all[at].is_read).find_map(|at| {
            let TransactionStep { key, value, .. } = all[at];
            let earlier: Vec<_> = all[..at].iter().filter(|step| step.key == key).collect();
            let last_read = earlier.iter().rposition(|step| step.is_read);
            let since: Vec<Value> =
                earlier[last_read.map_or(0, |at| at + 1)..].iter().map(|step| step.value.clone()).collect();
            let is_repeated = match (self.is_list, last_read) {
                (true, Some(read)) => [items(earlier[read].value), &since].concat() == items(value),
                (true, None) => items(value).ends_with(&since),
                (false, _) => earlier.last().is_none_or(|last| last.value == value),
            };
            let read = format!("op {} read {} at key {}", call.id, Brief(value), Brief(key));
            if !is_repeated {
                return Some((
                    Anomaly::NonRepeatableRead,
                    format!("{read}, against its own earlier step there"),
                ));
            }
            let seen = match (self.is_list, last_read) {
                (true, None) => &items(value)[..items(value).len() - since.len()],
                (false, _) if earlier.is_empty() && !self.is_initial(value) => std::slice::from_ref(value),
                _ => &[],
            };
            self.unwritten(*op, key, seen).map(|(anomaly, why)| (anomaly, format!("{read}, {why}")))
        })
    }

    /// The first of these values that no whole transaction in the query's reach wrote.
    fn unwritten(&self, query: OpIndex, key: &Value, values: &[Value]) -> Option<Finding> {
        let (history, question) = (self.history, self.question);
        let element =
            history.elements.iter().position(|element| element == key).filter(|_| !values.is_empty())?;
        let is_in_reach =
            |op: OpIndex| op != query && question.may_see(query, op) && !question.must_precede(query, op);
        let writers = (0..).zip(&history.object.operations).filter(|&(op, operation)| {
            operation.effects().any(|access| access.element as usize == element) && is_in_reach(op)
        });
        let writers: Vec<Written<'_>> = writers.map(|(op, _)| history.written(op)).collect();
        let written: Vec<Vec<&Value>> = writers.iter().map(|call| writes(call, key)).collect();
        if written.iter().any(Vec::is_empty) {
            return None;
        }
        (0..values.len()).find_map(|at| {
            let value = &values[at];
            let is_whole = |own: &Vec<&Value>| match self.is_list {
                true => (at.saturating_sub(own.len() - 1)..=at)
                    .any(|start| values[start..].iter().take(own.len()).eq(own.iter().copied())),
                false => own.last() == Some(&value),
            };
            let copies = written.iter().flatten().filter(|&&own| own == value).count();
            let is_repeated = values[..at].iter().filter(|&earlier| earlier == value).count() >= copies;
            if !is_repeated && written.iter().any(is_whole) {
                return None;
            }
            let shown = Brief(value);
            if let Some(writer) = written.iter().position(|own| own.contains(&value)).filter(|_| !is_repeated)
            {
                let why = format!("where {shown} is only a part of what op {} wrote", writers[writer].id);
                return Some((Anomaly::IntermediateRead, why));
            }
            Some(match history.failed_updates().find(|failed| writes(failed, key).contains(&value)) {
                Some(failed) => {
                    (Anomaly::AbortedRead, format!("where {shown} comes from op {}, which failed", failed.id))
                }
                None if copies > 0 => {
                    (Anomaly::ValueFromNowhere, format!("which has {shown} more often than it was written"))
                }
                None => (Anomaly::ValueFromNowhere, format!("and nothing that it can see wrote {shown}")),
            })
        })
    }

    fn is_initial(&self, value: &Value) -> bool {
        *value
            == self
                .history
                .object
                .semantics
                .initial
                .reading()
                .map_or(Value::Nil, |content| self.history.content(content))
    }

    /// A transaction's reads of what others wrote: its first step on each key, or any read of a list.
    fn reads<'a>(&self, call: &'a Written<'_>) -> Vec<TransactionStep<'a>> {
        let is_first = |at, key| self.is_list || !steps(call).take(at).any(|earlier| earlier.key == key);
        steps(call)
            .enumerate()
            .filter(|&(at, step)| step.is_read && is_first(at, step.key))
            .map(|(_, step)| step)
            .collect()
    }

    fn shows(&self, read: &TransactionStep<'_>, writer: &Written<'_>) -> bool {
        let last = writes(writer, read.key).pop();
        last.is_some_and(
            |last| if self.is_list { items(read.value).contains(last) } else { last == read.value },
        )
    }

    /// A key at which the reader has the writer's write.
    fn seen<'a>(&self, reader: &'a Call<'_>, writer: &Call<'_>) -> Option<&'a Value> {
        let read = self
            .reads(&reader.1)
            .into_iter()
            .find(|read| reader.0 != writer.0 && self.shows(read, &writer.1));
        read.map(|read| read.key)
    }

    /// The keys at which the reader has a state from before the writer's write.
    fn missed<'a>(&self, reader: &'a Call<'_>, writer: &Call<'_>) -> Vec<&'a Value> {
        let is_before = |first: &Call<'_>| {
            let claim = Conclusion::Before { first: first.1.id, second: writer.1.id };
            self.question.is_in_hb(first.0, writer.0)
                || self.seen(writer, first).is_some()
                || self.argument.iter().any(|step| step.depth == 0 && step.conclusion == claim)
        };
        let is_older = |read: &TransactionStep<'_>| {
            self.is_list
                || self.is_initial(read.value)
                || is_before(reader)
                || self.reads(&writer.1).iter().any(|own| (own.key, own.value) == (read.key, read.value))
                || self.listed.iter().any(|source| self.shows(read, &source.1) && is_before(source))
        };
        let differs = |read: &TransactionStep<'_>| {
            !writes(&writer.1, read.key).is_empty() && !self.shows(read, &writer.1)
        };
        let reads = self.reads(&reader.1).into_iter();
        reads
            .filter(|read| reader.0 != writer.0 && differs(read) && is_older(read))
            .map(|read| read.key)
            .collect()
    }

    fn fractured_read(&self, reader: &Call<'_>) -> Option<Finding> {
        self.listed.iter().find_map(|writer| {
            let (seen, missed) =
                (Brief(self.seen(reader, writer)?), Brief(*self.missed(reader, writer).first()?));
            let text = format!(
                "op {} has what op {} wrote to key {seen}, but not to key {missed}",
                reader.1.id, writer.1.id
            );
            Some((Anomaly::FracturedRead, text))
        })
    }

    fn missed_writes(&self, one: &Call<'_>, other: &Call<'_>) -> Option<Finding> {
        let (ours, theirs) = (self.missed(one, other), self.missed(other, one));
        let (first, second) = (one.1.id, other.1.id);
        if let Some(key) = ours.iter().find(|key| theirs.contains(key)) {
            let text = format!(
                "op {first} and op {second} both read and write key {}, and neither sees the other",
                Brief(key)
            );
            return Some((Anomaly::LostUpdate, text));
        }
        let (ours, theirs) = (Brief(ours.first()?), Brief(theirs.first()?));
        let text = format!(
            "op {first} misses what op {second} wrote to key {ours}, and op {second} what op {first} wrote to key {theirs}"
        );
        Some((Anomaly::WriteSkew, text))
    }

    fn long_fork(&self, one: &Call<'_>, other: &Call<'_>) -> Option<Finding> {
        let seen_only_by = |reader, rival| {
            self.listed
                .iter()
                .find(|writer| self.seen(reader, writer).is_some() && !self.missed(rival, writer).is_empty())
        };
        let (first, second) = (seen_only_by(one, other)?.1.id, seen_only_by(other, one)?.1.id);
        let text =
            format!("op {} sees op {first} but not op {second}, and op {} the reverse", one.1.id, other.1.id);
        (first != second).then_some((Anomaly::LongFork, text))
    }
}
