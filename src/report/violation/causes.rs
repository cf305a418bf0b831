//! Guesses what went wrong when a query returned something that no update provides.

use rustc_hash::FxHashSet;

use super::names::{self, list, name};
use crate::explain::{BadRead, Cause, CauseKind, Fault};
use crate::input::{History, Provision, Written};
use crate::model::value::{Brief, Value};
use crate::model::{Access, Cell, Check, Effect, Number, OpIndex, Operation, Question};
use crate::types::Contents;

const MOST_CAUSES: usize = 3;
const MOST_NAMED: usize = 3;

pub(super) fn find(history: &History, question: Question<'_>, queries: &[OpIndex]) -> Vec<Cause> {
    let cause = |&query: &OpIndex| {
        let (inquiry, call) = (Inquiry { history, query, question }, history.written(query));
        let semantics = &history.object.semantics;
        // A transaction's anomaly says more.
        let contents = history.contents().filter(|_| !call.is_transaction())?;
        // A queue's elements are the values that it was given.
        let provision = inquiry.updates().find_map(|(op, ..)| history.written(op).provision());
        let has_own_meaning = contents == Contents::Numbers
            && provision.is_some_and(|own| own.element.is_none())
            || matches!(contents, Contents::Lists | Contents::Whole)
            || contents == Contents::Values && semantics.conflicts.is_some();
        let is_counter = contents == Contents::Numbers && semantics.initial.member().is_some();
        match inquiry.access().check {
            _ if has_own_meaning => inquiry.unsent(&call),
            Check::Reads(count) if is_counter => inquiry.count(count?.get()),
            Check::Size(size) => inquiry.size(size),
            Check::None
            | Check::Reads(_)
            | Check::Max(_)
            | Check::HasValue(..)
            | Check::Members(_)
            | Check::Custom(_) => inquiry.unprovided(),
        }
    };
    queries.iter().take(MOST_CAUSES).filter_map(cause).collect()
}

const TIME_OUTS: &str = "Either the store applied an update that it refused, or the client reports a time-out as :fail, which belongs under :info.";

fn initial(value: &Value) -> String {
    format!("If the object starts out with it, give it as the initial value (--initial {}).", Brief(value))
}

/// The cause of a transaction's read that is wrong on its face. Its anomaly has the facts.
pub(super) fn of_read(history: &History, read: &BadRead) -> Option<Cause> {
    let (kind, updates, text) = match &read.fault {
        Fault::Aborted(_, writer) => {
            (CauseKind::FailedUpdate, vec![*writer], format!("op {writer} is reported as :fail. {TIME_OUTS}"))
        }
        Fault::Unwritten(value) if history.wording().takes_initial => (
            CauseKind::NeverWritten,
            Vec::new(),
            format!("{} was never written. {}", Brief(value), initial(value)),
        ),
        _ => return None,
    };
    Some(Cause { kind, query: read.reader, updates, text })
}

struct Inquiry<'a> {
    history: &'a History,
    query: OpIndex,
    question: Question<'a>,
}

impl Inquiry<'_> {
    fn operation(&self) -> &Operation {
        &self.history.object.operations[self.query as usize]
    }

    fn access(&self) -> &Access {
        &self.operation().accesses()[0]
    }

    /// The first value in a result that no update in the query's reach was called with.
    fn unsent(&self, query: &Written<'_>) -> Option<Cause> {
        let in_reach =
            self.updates().filter(|&(.., in_reach)| in_reach).map(|(op, ..)| self.history.written(op));
        let sent: FxHashSet<Value> = in_reach.filter_map(|call| call.provision()?.value).collect();
        let value = query.returned().iter().find(|value| !sent.contains(value))?;
        Some(self.trace(&Provision { element: None, value: Some(value.clone()) }))
    }

    /// Each update, and whether the query could see it.
    fn updates(&self) -> impl Iterator<Item = (OpIndex, &Operation, bool)> {
        let (question, query) = (self.question, self.query);
        let updates = (0..)
            .zip(&self.history.object.operations)
            .filter(move |&(op, update)| update.is_update() && op != query);
        updates.map(move |(op, update)| {
            (op, update, !question.must_precede(query, op) && question.may_see(query, op))
        })
    }

    fn cause(&self, kind: CauseKind, updates: &[Written<'_>], text: String) -> Cause {
        let updates = updates.iter().take(MOST_NAMED).map(|update| update.id).collect();
        Cause { kind, query: self.history.id(self.query), updates, text }
    }

    /// The first thing that the query returned although no update in its reach provides it.
    fn unprovided(&self) -> Option<Cause> {
        let history = self.history;
        let Access { element, check, .. } = self.access();
        let initial = history.object.semantics.initial;
        let element_of = |element: u32| names::element(history, element).cloned();
        let is_assigned = |fits: &dyn Fn(u32, Cell) -> bool| {
            self.updates().any(|(_, update, in_reach)| {
                in_reach
                    && update.effects().any(
                        |access| matches!(access.effect, Effect::Assign(cell) if fits(access.element, cell)),
                    )
            })
        };
        let item = match (history.contents(), check) {
            (Some(Contents::Values), &Check::Reads(reading)) => {
                let reading = reading.map(Number::get);
                if reading == initial.reading()
                    || is_assigned(&|other, cell| other == *element && cell.reading() == reading)
                {
                    return None;
                }
                let key = element_of(*element);
                Provision {
                    element: key,
                    value: Some(reading.map_or(Value::Nil, |content| history.content(content))),
                }
            }
            (_, &Check::HasValue(content, true))
                if !is_assigned(&|_, cell| cell.member() == Some(content.get())) =>
            {
                Provision { element: None, value: Some(history.content(content.get())) }
            }
            (_, Check::Reads(Some(_)) | Check::Max(_) | Check::Members(_)) => {
                let is_provided = self.provided_elements();
                let returned =
                    if let Check::Members(members) = check { members } else { std::slice::from_ref(element) };
                let Some(&missing) = returned.iter().find(|&&element| !is_provided[element as usize]) else {
                    return self.priority();
                };
                Provision { element: Some(element_of(missing).unwrap_or_default()), value: None }
            }
            (
                _,
                Check::None | Check::Reads(None) | Check::Size(_) | Check::HasValue(..) | Check::Custom(_),
            ) => return None,
        };
        Some(self.trace(&item))
    }

    fn provided_elements(&self) -> Vec<bool> {
        let semantics = &self.history.object.semantics;
        let mut is_provided = vec![false; self.history.object.elements as usize];
        for (_, update, in_reach) in self.updates() {
            for access in update.effects().filter(|_| in_reach) {
                is_provided[access.element as usize] |=
                    semantics.apply(access.effect, Cell::ABSENT) != Cell::ABSENT;
            }
        }
        is_provided
    }

    fn trace(&self, item: &Provision) -> Cause {
        let history = self.history;
        let query = name(history, self.query);
        let (what, written) = match (&item.element, &item.value) {
            (Some(key), Some(value)) => (format!("{} at key {}", Brief(value), Brief(key)), "written"),
            (Some(element), None) => (Brief(element).to_string(), "added"),
            (None, value) => (Brief(value.as_ref().unwrap_or(&Value::Nil)).to_string(), "written"),
        };
        let found = format!("{query} found {what}, which");
        let gives = |call: &Written<'_>, same: fn(&Value, &Value) -> bool| {
            call.provision().is_some_and(|given| has_all(&given, item, same))
        };
        let calls = || self.updates().map(|(op, ..)| history.written(op));

        let failed: Vec<_> = history.failed_updates().filter(|call| gives(call, Value::eq)).collect();
        let later: Vec<_> = calls().filter(|call| gives(call, Value::eq)).take(1).collect();
        if !failed.is_empty() {
            let until = if later.is_empty() { "" } else { "until then " };
            let text = format!(
                "{found} {until}was {written} only by {}, reported as :fail. {TIME_OUTS}",
                names(&failed)
            );
            return self.cause(CauseKind::FailedUpdate, &failed, text);
        }
        if !later.is_empty() {
            let text = format!(
                "{found} was {written} only later, first by {}. The object may have held data before the test began.",
                names(&later)
            );
            return self.cause(CauseKind::WrittenLater, &later, text);
        }
        let alike: Vec<_> = calls().filter(|call| gives(call, looks_alike)).take(1).collect();
        if !alike.is_empty() {
            let text = format!(
                "{found} was never {written}, and differs only in type from what {} gave. The client or the store converts values on the way.",
                names(&alike)
            );
            return self.cause(CauseKind::DiffersInType, &alike, text);
        }
        let advice = match history.wording().takes_initial {
            true if matches!(self.access().check, Check::Reads(_)) => {
                &initial(item.value.as_ref().unwrap_or(&Value::Nil))
            }
            _ => "The object may have held data before the test began, or the history may lack an update.",
        };
        self.cause(CauseKind::NeverWritten, &[], format!("{found} was never {written}. {advice}"))
    }

    /// An element exists, but updates of it failed, and may be what its priority needs.
    fn priority(&self) -> Option<Cause> {
        let element = self.history.elements.get(self.access().element as usize);
        let has_priority = self.history.wording().quantity("").is_some();
        let changes_it = |call: &Written<'_>| {
            has_priority && matches!(&call.arguments[..], [own, _] if Some(own) == element)
        };
        self.blame_failures(
            self.history.failed_updates().filter(changes_it).collect(),
            "a priority that may need",
        )
    }

    fn size(&self, size: u64) -> Option<Cause> {
        let provided = self.provided_elements().into_iter().filter(|&is_provided| is_provided).count() as u64;
        if size <= provided {
            return None;
        }
        let failed: Vec<_> =
            self.history.failed_updates().filter(|call| call.provision().is_some()).collect();
        let is_enough = size <= provided + failed.len() as u64;
        self.blame_failures(failed, "more elements than were added, unless it counts").filter(|_| is_enough).or_else(|| {
            let query = name(self.history, self.query);
            let text = format!("{query} counts elements that were never added: it can see at most {provided}. The object may have held data before the test began.");
            Some(self.cause(CauseKind::NeverWritten, &[], text))
        })
    }

    fn count(&self, count: i128) -> Option<Cause> {
        let start = self.history.object.semantics.initial.reading()?;
        let amounts = self
            .updates()
            .filter_map(|(_, update, in_reach)| update.effect_on(0).increase().filter(|_| in_reach));
        let (low, high) =
            amounts.fold((start, start), |(low, high), amount| (low + amount.min(0), high + amount.max(0)));
        let gap = count - count.clamp(low, high);
        let amount = |call: &Written<'_>| call.arguments.first().and_then(Value::as_i128).unwrap_or(0);
        let helps =
            |call: &Written<'_>| amount(call) != 0 && (gap == 0 || amount(call).signum() == gap.signum());
        let failed: Vec<_> = self.history.failed_updates().filter(helps).collect();
        let reach = failed.iter().fold(0i128, |sum, call| sum.saturating_add(amount(call).saturating_abs()));
        self.blame_failures(failed, "a count that may need").filter(|_| reach >= gap.abs()).or_else(|| {
            let text = format!(
                "{} lies outside all that the adds in its reach can total, {low} to {high}. The store may have applied an add twice, or the counter may not start at {start} (--initial).",
                name(self.history, self.query)
            );
            (gap != 0).then(|| self.cause(CauseKind::NeverWritten, &[], text))
        })
    }

    fn blame_failures(&self, failed: Vec<Written<'_>>, finding: &str) -> Option<Cause> {
        let text = format!(
            "{} returned {finding} {}, reported as :fail. {TIME_OUTS}",
            name(self.history, self.query),
            names(&failed)
        );
        (!failed.is_empty()).then(|| self.cause(CauseKind::FailedUpdate, &failed, text))
    }
}

/// Whether `given` has all that is `wanted`.
fn has_all(given: &Provision, wanted: &Provision, same: fn(&Value, &Value) -> bool) -> bool {
    let agrees = |wanted: &Option<Value>, given: &Option<Value>| {
        wanted.as_ref().is_none_or(|wanted| given.as_ref().is_some_and(|given| same(wanted, given)))
    };
    agrees(&wanted.element, &given.element) && agrees(&wanted.value, &given.value)
}

fn names(calls: &[Written<'_>]) -> String {
    let named = calls.iter().take(MOST_NAMED).map(|call| format!("op {} ({})", call.id, Brief(call)));
    let others = calls.len().saturating_sub(MOST_NAMED);
    list(named.chain((others > 0).then(|| format!("{others} more"))), "and")
}

/// Whether two values print alike, apart from the marks of their types.
fn looks_alike(first: &Value, second: &Value) -> bool {
    fn bare_words(value: &Value) -> Option<Vec<String>> {
        // Printing all of every huge value would outlast the time limit.
        let text = Some(Brief(value).to_string())
            .filter(|text| !text.ends_with("..."))?
            .replace(['"', ':', '\\', '#'], "");
        let bare = |word: &str| {
            let digits = word.trim_end_matches(['M', 'N']);
            match digits.parse::<f64>() {
                Ok(number) if digits.contains(['.', 'E']) => number.to_string(),
                Ok(_) => digits.to_owned(),
                Err(_) => word.to_owned(),
            }
        };
        Some(text.split([' ', ',', '[', ']', '{', '}']).filter(|word| !word.is_empty()).map(bare).collect())
    }
    bare_words(first).is_some_and(|words| Some(words) == bare_words(second))
}
