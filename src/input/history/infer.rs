//! Infers the data type from the operations, where that cannot change a verdict.

use smallvec::SmallVec;

use super::reading::{Fault, Reading, Style};
use crate::input::format::EventKind;
use crate::input::record::Record;
use crate::input::record::draft::Draft;
use crate::input::settings::Reader;
use crate::model::value::{Action, Brief, Escaped, Pool, Term, TxnStep, Value};
use crate::model::{Error, message};
use crate::types::{Encoder, Form, Inference, Kind, unknown_hint};

#[inline]
pub(super) fn reading(drafts: &[Draft], style: Style, reader: &Reader) -> Result<Reading, Error> {
    let reading = by_names(drafts, style, reader, false).or_else(|error| match drafts[0].key {
        // Calls that fit several types by the borrowed names are no bad input.
        Some(_) => by_names(drafts, style, reader, true)
            .map_err(|borrowed| if matches!(borrowed, Error::Usage(_)) { borrowed } else { error }),
        None => Err(error),
    })?;
    let as_set = || Reading::new(Kind::Set, drafts, style, reader.replies);
    let is_set = reading.kind == Kind::Register
        && reader.initial.is_nil()
        && reads_what_was_collected(&reading, drafts);
    Ok(is_set.then(as_set).filter(|set| fits(set, drafts)).unwrap_or(reading))
}

fn fits(reading: &Reading, drafts: &[Draft]) -> bool {
    records(drafts).all(|(record, draft)| reading.fault(&record, &draft.pool).is_none())
}

/// Whether a register's reads return collections though none is written, as in Jepsen's causal-reverse test.
fn reads_what_was_collected(register: &Reading, drafts: &[Draft]) -> bool {
    let mut reads_one = false;
    for (record, draft) in records(drafts) {
        let Ok(Some((verb, _))) = register.verb(&record, &draft.pool) else { continue };
        let Ok(operands) = register.operands(verb, &record, &draft.pool) else { return false };
        match (verb.form, operands.first, operands.result) {
            (Form::Update(_), Term::Atom(_), _) | (Form::Survey(_), _, Some(Term::NIL)) => {}
            (Form::Survey(_), _, Some(result)) if !matches!(result, Term::Atom(_)) => reads_one = true,
            _ => return false,
        }
    }
    reads_one
}

/// With `borrows`, a key's register or counter also goes by a map's names.
#[inline]
fn by_names(drafts: &[Draft], style: Style, reader: &Reader, borrows: bool) -> Result<Reading, Error> {
    let is_candidate = |kind: &Kind| match kind.definition().inference {
        Inference::Anywhere => true,
        Inference::OutsideTraces => style != Style::Trace,
        Inference::Never => false,
    };
    let candidates = Kind::ALL.into_iter().filter(is_candidate).map(|kind| 1 << kind as u8).sum();
    let mut kinds = candidates;
    for draft in drafts {
        for index in 0..draft.records.len() {
            let narrowed =
                kinds & Kind::all_with(draft.records.view(index, |record| record.name.word), borrows);
            if narrowed != 0 {
                kinds = narrowed;
            } else if let record = draft.records.get(index)
                && record.outcome != EventKind::Fail
            {
                return Err(no_type_has(&record, draft, kinds));
            }
        }
    }
    if kinds.is_power_of_two() {
        let reading = Reading::new(Kind::ALL[kinds.trailing_zeros() as usize], drafts, style, reader.replies);
        // Keyed calls that do not fit may yet be a register's.
        if drafts[0].key.is_none() || reading.kind != Kind::Map {
            return reading.refuse_keyed(drafts);
        }
    }
    by_values(kinds, drafts, style, reader)
}

fn records(drafts: &[Draft]) -> impl Iterator<Item = (Record, &Draft)> {
    drafts.iter().flat_map(|draft| draft.records.iter().map(move |record| (record, draft)))
}

/// Chooses among the types that have all of the names.
fn by_values(kinds: u32, drafts: &[Draft], style: Style, reader: &Reader) -> Result<Reading, Error> {
    let initial = &reader.initial;
    let mut fitting = SmallVec::<[Reading; 6]>::new();
    let mut keyed = SmallVec::<[Reading; 6]>::new();
    let mut furthest: Option<(usize, Reading, Fault, Record, &Draft)> = None;
    for reading in Kind::each_of(kinds).map(|kind| Reading::new(kind, drafts, style, reader.replies)) {
        let misfit = records(drafts).enumerate().find_map(|(count, (record, draft))| {
            reading.fault(&record, &draft.pool).map(|fault| (count, reading, fault, record, draft))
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
    // Totals tell a counter from a set, and booleans a set from a counter.
    let explains_replies =
        |reading: &Reading| reading.replies.checks_any() && reading.replies.unexplained.is_empty();
    if fitting.iter().any(explains_replies) {
        fitting.retain(|reading| explains_replies(reading));
    }
    // Transactions that failed still show which steps the type has.
    let fits_failed = |reading: &Reading| {
        let mut failed = records(drafts)
            .filter(|(record, _)| record.outcome == EventKind::Fail && record.name.word.is_transaction());
        failed.all(|(record, draft)| {
            reading.fault(&Record { outcome: EventKind::Info, ..record }, &draft.pool).is_none()
        })
    };
    if fitting.len() > 1 && fitting.iter().any(fits_failed) {
        fitting.retain(|reading| fits_failed(reading));
    }
    let takes_initial = |reading: &&Reading| {
        reading.kind.definition().begin(initial, &mut Encoder::default(), &mut Pool::default()).is_ok()
    };
    match (&fitting[..], &keyed[..], furthest) {
        ([], [keyed, ..], _) => Err(keyed.explain_keyed(&drafts[0])),
        ([], [], Some((_, reading, fault, record, draft))) => {
            Err(reading.explain(fault, &record, &draft.pool, draft.origin))
        }
        ([first, ..], [], _) if agree(&fitting, drafts, initial) => {
            Ok(*fitting.iter().find(takes_initial).filter(|_| !initial.is_nil()).unwrap_or(first))
        }
        _ => {
            let plain = fitting.iter().map(|reading| reading.kind.name().to_owned());
            let keyed = keyed.iter().map(|reading| format!("{} with independent keys", reading.kind.name()));
            let candidates = alternatives(plain.chain(keyed));
            let option = reader.spell("type");
            Err(Error::Usage(format!(
                "the operations fit more than one data type; name it ({option}): {candidates}"
            )))
        }
    }
}

/// Whether every level has the same verdict under each of the readings.
fn agree(readings: &[Reading], drafts: &[Draft], initial: &Value) -> bool {
    let calls = || records(drafts).filter(|(record, _)| record.outcome != EventKind::Fail);
    let forms = |record: &Record| {
        let word = record.name.word;
        readings.iter().filter_map(move |reading| Some(reading.kind.verb(word)?.form))
    };
    let is_checked = |record: &Record| record.outcome == EventKind::Ok && forms(record).any(Form::is_query);
    // Nothing is written, and every type starts as nil.
    let finds_nothing = |(record, draft): (Record, &Draft)| {
        let is_empty_read = |step: TxnStep| step.action == Action::Read && step.value == Term::NIL;
        let result = record.exchange().completion.unwrap_or(record.argument);
        draft.pool.steps(result).map_or_else(
            || result == Term::NIL && !forms(&record).any(Form::is_update),
            |mut steps| steps.all(is_empty_read),
        )
    };
    let is_named = |record: &Record, names: [&str; 2]| names.contains(&record.name.word.spelling());
    let are_queues = readings.iter().all(|reading| matches!(reading.kind, Kind::PriorityQueue | Kind::Rpq));
    readings.len() == 1
        || are_queues && !calls().any(|(record, _)| is_named(&record, ["inc", "incrby"]))
        || calls().all(|(record, _)| is_named(&record, ["remove", "size"]))
        || !calls().any(|(record, _)| is_checked(&record))
            && !readings.iter().any(|reading| reading.replies.checks_any())
        || initial.is_nil() && calls().all(finds_nothing)
}

#[cold]
fn no_type_has(record: &Record, draft: &Draft, kinds: u32) -> Error {
    let name = Brief(Escaped(record.name.text(&draft.pool)));
    let types = alternatives(
        Kind::each_of(kinds)
            .map(|kind| format!("a {} ({})", kind.name(), kind.operation_names(false).join(", "))),
    );
    let message =
        message!("unknown operation `{name}`: expected an operation of {types}").then(unknown_hint());
    draft.origin.fault(record.places[0], message)
}

/// `a, b or c`.
fn alternatives(names: impl Iterator<Item = String>) -> String {
    match &names.collect::<Vec<_>>()[..] {
        [earlier @ .., last] if !earlier.is_empty() => format!("{} or {last}", earlier.join(", ")),
        names => names.concat(),
    }
}
