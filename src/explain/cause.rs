//! Guesses what went wrong when a query returned something that no update provides.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::names::{list, name};
use crate::input::{History, Written};
use crate::model::value::{Brief, Value};
use crate::model::{Access, Cell, Check, Constraints, Effect, Number, OpIndex, Operation, Question};
use crate::types::Type;

const MOST_CAUSES: usize = 3;
const MOST_NAMED: usize = 3;

/// A likely reason why no level holds. The facts in it are checked; that they are to blame is a guess.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cause {
    /// What kind of fault it is.
    pub kind: CauseKind,
    /// The id of the query whose result is impossible.
    pub query: u64,
    /// The ids of the updates that the text names. They may be operations that failed.
    pub updates: Vec<u64>,
    /// The cause as prose.
    pub text: String,
}

/// The kinds of [`Cause`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CauseKind {
    /// The result needs an update that ended in `:fail`.
    FailedUpdate,
    /// What was returned differs from what was written only in type, as `"7"` does from `7`.
    DiffersInType,
    /// What was returned was written only after the query.
    WrittenLater,
    /// What was returned was never written.
    NeverWritten,
}

/// What a query returned, or an update provides: an element, a value, or a value at a key.
#[derive(Clone, PartialEq)]
struct Item {
    element: Option<Value>,
    value: Option<Value>,
}

pub(super) fn find(history: &History, question: Question<'_>, queries: &[OpIndex]) -> Vec<Cause> {
    let cause = |&query: &OpIndex| {
        let inquiry = Inquiry { history, query, constraints: question.constraints };
        let call = history.written(query);
        match (history.data_type(), &inquiry.access().check) {
            (Type::Custom(_), _) => None,
            // A transaction's anomaly says more.
            _ if call.verb == "txn" => None,
            (Type::List | Type::MvRegister | Type::Queue | Type::FifoQueue, _) => inquiry.unsent(&call),
            (Type::Counter, &Check::Reads(count)) => inquiry.count(count?.get()),
            (_, &Check::Size(size)) => inquiry.size(size),
            (
                _,
                Check::None
                | Check::Reads(_)
                | Check::Max(_)
                | Check::HasValue(..)
                | Check::Members(_)
                | Check::Custom(_),
            ) => inquiry.unprovided(),
        }
    };
    queries.iter().take(MOST_CAUSES).filter_map(cause).collect()
}

const TIME_OUTS: &str = "Either the store applied an update that it refused, or the client reports a time-out as :fail, which belongs under :info.";

struct Inquiry<'a> {
    history: &'a History,
    query: OpIndex,
    constraints: Constraints,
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
        let sent: FxHashSet<Value> = in_reach.filter_map(|call| provides(&call)?.value).collect();
        let result = query.result.as_ref().filter(|result| !result.is_nil())?;
        let values = result.as_vector().or(result.as_set()).filter(|_| query.verb != "dequeue");
        let value =
            values.unwrap_or(std::slice::from_ref(result)).iter().find(|value| !sent.contains(value))?;
        Some(self.trace(&Item { element: None, value: Some(value.clone()) }))
    }

    /// Each update, and whether the query could see it.
    fn updates(&self) -> impl Iterator<Item = (OpIndex, &Operation, bool)> {
        let query = self.operation();
        let updates = (0..)
            .zip(&self.history.object.operations)
            .filter(|&(op, update)| update.is_update() && op != self.query);
        updates.map(move |(op, update)| {
            let follows = op > self.query && update.session == query.session && !query.is_indeterminate();
            (op, update, !follows && self.constraints.may_see(query, update))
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
        let element_of = |element: u32| Some(history.elements[element as usize].clone());
        let is_assigned = |fits: &dyn Fn(u32, Cell) -> bool| {
            self.updates().any(|(_, update, in_reach)| {
                in_reach
                    && update.effects().any(
                        |access| matches!(access.effect, Effect::Assign(cell) if fits(access.element, cell)),
                    )
            })
        };
        let item = match (history.data_type(), check) {
            (Type::Register | Type::Map, &Check::Reads(reading)) => {
                let reading = reading.map(Number::get);
                if reading == initial.reading()
                    || is_assigned(&|other, cell| other == *element && cell.reading() == reading)
                {
                    return None;
                }
                let key = if matches!(history.data_type(), Type::Map) { element_of(*element) } else { None };
                Item {
                    element: key,
                    value: Some(reading.map_or(Value::Nil, |content| history.content(content))),
                }
            }
            (_, &Check::HasValue(content, true))
                if !is_assigned(&|_, cell| cell.member() == Some(content.get())) =>
            {
                Item { element: None, value: Some(history.content(content.get())) }
            }
            (_, Check::Reads(Some(_)) | Check::Max(_) | Check::Members(_)) => {
                let is_provided = self.provided_elements();
                let returned =
                    if let Check::Members(members) = check { members } else { std::slice::from_ref(element) };
                let Some(&missing) = returned.iter().find(|&&element| !is_provided[element as usize]) else {
                    return self.priority();
                };
                Item { element: element_of(missing), value: None }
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

    fn trace(&self, item: &Item) -> Cause {
        let history = self.history;
        let query = name(history, self.query);
        let (what, written) = match (&item.element, &item.value) {
            (Some(key), Some(value)) => (format!("{} at key {}", Brief(value), Brief(key)), "written"),
            (Some(element), None) => (Brief(element).to_string(), "added"),
            (None, value) => (Brief(value.as_ref().unwrap_or(&Value::Nil)).to_string(), "written"),
        };
        let found = format!("{query} found {what}, which");
        let gives = |call: &Written<'_>, same: fn(&Value, &Value) -> bool| {
            provides(call).is_some_and(|given| item.matches(&given, same))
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
        let advice = match history.data_type() {
            Type::Register | Type::Map if matches!(self.access().check, Check::Reads(_)) => {
                "If the object starts out with it, give it as the initial value."
            }
            _ => "The object may have held data before the test began, or the history may lack an update.",
        };
        self.cause(CauseKind::NeverWritten, &[], format!("{found} was never {written}. {advice}"))
    }

    /// A queue's element exists, but updates of it failed, and may be what its priority needs.
    fn priority(&self) -> Option<Cause> {
        let element = self.history.elements.get(self.access().element as usize);
        let is_queue = matches!(self.history.data_type(), Type::PriorityQueue | Type::Rpq);
        let changes_it = |call: &Written<'_>| {
            is_queue && matches!(call.verb, "insert" | "inc") && call.arguments.first() == element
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
        let failed: Vec<_> = self.history.failed_updates().filter(|call| provides(call).is_some()).collect();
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
                "{} lies outside all that the adds in its reach can total, {low} to {high}. The store may have applied an add twice, or the counter may not start at {start}.",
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

impl Item {
    /// Whether `given` has all that this has.
    fn matches(&self, given: &Item, same: fn(&Value, &Value) -> bool) -> bool {
        let agrees = |wanted: &Option<Value>, given: &Option<Value>| {
            wanted.as_ref().is_none_or(|wanted| given.as_ref().is_some_and(|given| same(wanted, given)))
        };
        agrees(&self.element, &given.element) && agrees(&self.value, &given.value)
    }
}

fn provides(call: &Written<'_>) -> Option<Item> {
    let argument = |place: usize| call.arguments.get(place).cloned();
    match call.verb {
        "add" | "insert" => Some(Item { element: argument(0), value: None }),
        "put" => Some(Item { element: argument(0), value: argument(1) }),
        "write" | "cas" | "append" | "enqueue" => {
            Some(Item { element: None, value: call.arguments.last().cloned() })
        }
        _ => None,
    }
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
