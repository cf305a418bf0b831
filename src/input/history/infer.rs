//! Infers the data type from the operations, where that cannot change a verdict.

use smallvec::SmallVec;

use super::compile::Style;
use super::reading::{Fault, Reading};
use crate::input::format::EventKind;
use crate::input::record::draft::{Draft, Record};
use crate::model::Error;
use crate::model::value::{Brief, Escaped, Value};
use crate::types::{Kind, Word};

#[inline]
pub(super) fn reading(drafts: &[Draft], style: Style, initial: &Value) -> Result<Reading, Error> {
    // The authors' format holds their queue, which is the rpq.
    let mut kinds = if style == Style::Trace { !(1 << Kind::PriorityQueue as u8) } else { u8::MAX };
    for draft in drafts {
        for record in &draft.records {
            let narrowed = kinds & Kind::all_with(record.name.word);
            if narrowed == 0 {
                return Err(no_type_has(record, draft, kinds));
            }
            kinds = narrowed;
        }
    }
    if kinds.is_power_of_two() {
        return Reading::new(Kind::ALL[kinds.trailing_zeros() as usize], drafts, style).refuse_keyed(drafts);
    }
    by_values(kinds, drafts, style, initial)
}

fn each(kinds: u8) -> impl Iterator<Item = Kind> {
    Kind::ALL.into_iter().filter(move |&kind| kinds & 1 << kind as u8 != 0)
}

fn records(drafts: &[Draft]) -> impl Iterator<Item = (&Record, &Draft)> {
    drafts.iter().flat_map(|draft| draft.records.iter().map(move |record| (record, draft)))
}

/// Chooses among the types that have all of the names.
fn by_values(kinds: u8, drafts: &[Draft], style: Style, initial: &Value) -> Result<Reading, Error> {
    let mut fitting = SmallVec::<[Reading; 6]>::new();
    let mut keyed = SmallVec::<[Reading; 6]>::new();
    let mut furthest: Option<(usize, Reading, Fault, &Record, &Draft)> = None;
    for reading in each(kinds).map(|kind| Reading::new(kind, drafts, style)) {
        let misfit = records(drafts).enumerate().find_map(|(count, (record, draft))| {
            reading.operands(record, &draft.pool).err().map(|fault| (count, reading, fault, record, draft))
        });
        match misfit {
            _ if reading.is_keyed => keyed.push(reading),
            Some(misfit) if furthest.as_ref().is_none_or(|(count, ..)| misfit.0 > *count) => {
                furthest = Some(misfit)
            }
            Some(_) => {}
            None => fitting.push(reading),
        }
    }
    let takes_initial =
        |reading: &&Reading| matches!(reading.kind, Kind::Map | Kind::Register | Kind::Counter);
    match (&fitting[..], &keyed[..], furthest) {
        ([], [keyed, ..], _) => Err(keyed.explain_keyed(&drafts[0])),
        ([], [], Some((_, reading, fault, record, draft))) => {
            Err(reading.explain(fault, record, &draft.pool, draft.origin))
        }
        ([first, ..], [], _) if agree(&fitting, drafts) => {
            Ok(*fitting.iter().find(takes_initial).filter(|_| !initial.is_nil()).unwrap_or(first))
        }
        _ => {
            let plain = fitting.iter().map(|reading| reading.kind.name().to_owned());
            let keyed = keyed.iter().map(|reading| format!("{} with independent keys", reading.kind.name()));
            let candidates = alternatives(plain.chain(keyed));
            Err(Error::Usage(format!(
                "the operations fit more than one data type; name it (--type): {candidates}"
            )))
        }
    }
}

/// Whether every level has the same verdict under each of the readings.
fn agree(readings: &[Reading], drafts: &[Draft]) -> bool {
    let calls =
        || records(drafts).map(|(record, _)| record).filter(|record| record.outcome != EventKind::Fail);
    let is_checked = |record: &Record| {
        let is_query =
            |reading: &Reading| reading.kind.verb(record.name.word).is_some_and(|verb| verb.form.is_query());
        record.outcome == EventKind::Ok && readings.iter().any(is_query)
    };
    let are_queues = readings.iter().all(|reading| matches!(reading.kind, Kind::PriorityQueue | Kind::Rpq));
    readings.len() == 1
        || are_queues && calls().all(|record| !matches!(record.name.word, Word::Inc | Word::Incrby))
        || calls().all(|record| matches!(record.name.word, Word::Remove | Word::Size))
        || !calls().any(is_checked)
}

#[cold]
fn no_type_has(record: &Record, draft: &Draft, kinds: u8) -> Error {
    let name = Brief(Escaped(record.name.text(&draft.pool)));
    let message = match each(kinds).collect::<Vec<_>>()[..] {
        [kind] => kind.unknown_operation(name),
        _ if kinds | 1 << Kind::PriorityQueue as u8 == u8::MAX => {
            format!("unknown operation `{name}`: expected one that a built-in data type has")
        }
        ref kinds => {
            let kinds = alternatives(kinds.iter().map(|kind| kind.name().to_owned()));
            format!("unknown operation `{name}`: expected an operation of a {kinds}")
        }
    };
    draft.origin.fault(record.places[0], message)
}

/// `a, b or c`.
fn alternatives(names: impl Iterator<Item = String>) -> String {
    match &names.collect::<Vec<_>>()[..] {
        [earlier @ .., last] if !earlier.is_empty() => format!("{} or {last}", earlier.join(", ")),
        names => names.concat(),
    }
}
