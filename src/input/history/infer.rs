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
    let is_candidate = |kind: &Kind| match kind.definition().inference {
        Inference::Anywhere => true,
        Inference::OutsideTraces => style != Style::Trace,
        Inference::Never => false,
    };
    let candidates = Kind::ALL.into_iter().filter(is_candidate).map(|kind| 1 << kind as u8).sum();
    let mut kinds = candidates;
    for draft in drafts {
        for index in 0..draft.records.len() {
            let narrowed = kinds & Kind::all_with(draft.records.view(index, |record| record.name.word));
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
        return Reading::new(Kind::ALL[kinds.trailing_zeros() as usize], drafts, style).refuse_keyed(drafts);
    }
    by_values(kinds, drafts, style, reader)
}

fn each(kinds: u32) -> impl Iterator<Item = Kind> {
    Kind::ALL.into_iter().filter(move |&kind| kinds & 1 << kind as u8 != 0)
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
    for reading in each(kinds).map(|kind| Reading::new(kind, drafts, style)) {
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
        || initial.is_nil() && calls().all(finds_nothing)
}

#[cold]
fn no_type_has(record: &Record, draft: &Draft, kinds: u32) -> Error {
    let name = Brief(Escaped(record.name.text(&draft.pool)));
    let types = alternatives(
        each(kinds).map(|kind| format!("a {} ({})", kind.name(), kind.operation_names(false).join(", "))),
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
