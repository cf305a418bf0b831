//! When a history's operations and its nemesis's events happened, and which queries may be final.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::History;
use super::compile::{Compiler, Style};
use crate::input::format::EventKind;
use crate::input::record::{Backdrop, Clock, NemesisEvent, Recording};
use crate::model::{Effect, Error, Object, OpIndex, Operation, Timing};

/// An event of the nemesis, after the position of the first invocation that follows it.
pub(crate) type Placed<'a> = (u32, &'a NemesisEvent);

impl History {
    /// The history of each key of an input. There is at least one.
    #[inline]
    pub(in crate::input) fn all_of(recording: Recording) -> Result<Vec<History>, Error> {
        let Recording { reader, drafts, clocks, mut backdrop, is_instant } = recording;
        let style = if is_instant { Style::Instants } else { Style::Calls };
        let mut histories = Compiler::new(reader)?.compile_all(drafts, style, &mut backdrop.warnings)?;
        let backdrop = (backdrop != Backdrop::default()).then(|| Arc::new(backdrop));
        for (history, clock) in histories.iter_mut().zip(clocks) {
            history.set_clock(clock, backdrop.clone());
        }
        Ok(histories)
    }

    #[inline]
    pub(in crate::input) fn set_clock(&mut self, clock: Clock, backdrop: Option<Arc<Backdrop>>) {
        self.backdrop = backdrop;
        if !self.object.timed {
            return;
        }
        let quiet = match clock.marked.is_empty() {
            true => inferred_finals(&self.object, &clock, self.nemesis_events()),
            false => marked_finals(&self.object, &clock.marked),
        };
        if !(quiet.is_empty() && clock.times.is_empty()) {
            let mut times = clock.times;
            times.shrink_to_fit();
            self.object.timing = Some(Arc::new(Timing { times, quiet }));
        }
    }

    /// Reasons to doubt that the input is a faithful history. Show them to the user.
    pub fn warnings(&self) -> &[String] {
        self.backdrop.as_ref().map_or(&[], |backdrop| &backdrop.warnings)
    }

    /// Why a rule that needs times cannot be applied, if it cannot.
    pub(crate) fn why_untimed(&self) -> Option<&str> {
        let fault = self.backdrop.as_ref().and_then(|backdrop| backdrop.time_fault.as_deref());
        let is_timed = self.is_empty() || self.object.time(0).is_some();
        fault.or((!is_timed).then_some("the history has no times"))
    }

    /// When an operation started, and when it completed or timed out, in nanoseconds.
    pub(crate) fn times(&self, operation: OpIndex) -> Option<(i64, Option<i64>)> {
        let record = self.transcript.record(operation);
        let end = self.object.time(record.completed).filter(|_| record.outcome != EventKind::Invoke);
        Some((self.object.time(record.invoked)?, end))
    }

    fn nemesis_events(&self) -> &[NemesisEvent] {
        self.backdrop.as_ref().map_or(&[], |backdrop| &backdrop.nemesis)
    }

    /// An event that follows every invocation is placed at [`Operation::NEVER`].
    pub(crate) fn nemesis(&self) -> impl Iterator<Item = Placed<'_>> {
        let operations = &self.object.operations;
        self.nemesis_events().iter().map(|event| {
            let before = match (event.time, self.object.time(0)) {
                (Some(_), Some(_)) => {
                    operations.partition_point(|op| self.object.time(op.invoked) < event.time)
                }
                _ => self.ids.partition_point(|&id| id < event.id),
            };
            (operations.get(before).map_or(Operation::NEVER, |operation| operation.invoked), event)
        })
    }

    /// Each fault from its first event to the last of the call that ends it, if any does. Only names
    /// can tell: `stop-partition` ends `start-partition`, and a bare `stop` or `heal` ends all.
    pub(crate) fn nemesis_periods(&self) -> Vec<(Placed<'_>, Option<Placed<'_>>)> {
        let mut periods: Vec<(Placed<'_>, Option<Placed<'_>>)> = Vec::new();
        let (mut open, mut just_ended, mut previous) = (Vec::<usize>::new(), Vec::new(), "");
        for placed @ (_, event) in self.nemesis() {
            let opener = |&period: &usize| &*periods[period].0.1.name;
            // Jepsen logs each call of the nemesis twice.
            if std::mem::replace(&mut previous, &event.name) == event.name {
                previous = "";
            } else {
                (just_ended, open) = open.iter().partition(|period| ends(&event.name, opener(period)));
                let is_running = open.iter().any(|period| opener(period) == event.name);
                if just_ended.is_empty() && !is_running && !only_ends(&event.name) {
                    open.push(periods.len());
                    periods.push((placed, None));
                }
            }
            just_ended.iter().for_each(|&period| periods[period].1 = Some(placed));
        }
        periods
    }
}

/// The first words of the names of faults, each with those that end it.
const FAULTS: [(&[&str], &[&str]); 4] = [
    (&["start", "partition", "isolate"], &["stop", "heal"]),
    (&["kill", "crash"], &["start", "restart"]),
    (&["pause"], &["resume"]),
    (&["bump", "strobe"], &["reset"]),
];

fn first_word(name: &str) -> (&str, &str) {
    name.split_once(['-', '_']).unwrap_or((name, ""))
}

fn ends(name: &str, fault: &str) -> bool {
    let ((verb, subject), (fault_verb, fault_subject)) = (first_word(name), first_word(fault));
    let undoes = FAULTS.iter().any(|(faults, ends)| faults.contains(&fault_verb) && ends.contains(&verb));
    undoes && (subject == fault_subject || subject == fault_verb) || matches!(name, "stop" | "heal")
}

fn only_ends(name: &str) -> bool {
    matches!(first_word(name).0, "stop" | "heal" | "restart" | "resume" | "reset" | "check")
}

fn marked_finals(object: &Object, marked: &[u32]) -> Vec<(u32, i64)> {
    let is_plain_update = |invoked: &u32| {
        let found = object.operations.binary_search_by_key(invoked, |operation| operation.invoked);
        found.is_ok_and(|index| {
            let operation = &object.operations[index];
            let may_drain =
                operation.effects().any(|access| access.effect == Effect::RemoveUnknown { all: true });
            !operation.is_query() && !may_drain
        })
    };
    // A marked query that was dropped stays in the list, where it keeps finals from being inferred.
    let finals = marked.iter().filter(|invoked| !is_plain_update(invoked));
    let finals: Vec<_> = finals.map(|&invoked| (invoked, Timing::MARKED)).collect();
    if finals.is_empty() { vec![(Operation::NEVER, Timing::MARKED)] } else { finals }
}

/// Each session's last query of each element, if it began after every update and nemesis event.
#[inline]
fn inferred_finals(object: &Object, clock: &Clock, nemesis: &[NemesisEvent]) -> Vec<(u32, i64)> {
    let operations = &object.operations;
    let Some(tail) = operations.iter().rposition(Operation::is_update).map(|last| &operations[last + 1..])
    else {
        return Vec::new();
    };
    if tail.is_empty() {
        return Vec::new();
    }
    let last_event = |update: &Operation| match update.is_indeterminate() {
        true => {
            let timeout = clock.timeouts.binary_search_by_key(&update.invoked, |&(invoked, _)| invoked);
            timeout.map_or(update.invoked, |at| clock.timeouts[at].1)
        }
        false => update.completed,
    };
    let time = |position: u32| clock.times.get(position as usize).copied();
    let (mut calm, mut latest) = (clock.calm, None);
    for position in operations.iter().filter(|operation| operation.is_update()).map(last_event) {
        (calm, latest) = (calm.max(position), latest.max(time(position)));
    }
    // The quiet is 0 unless every disturbance has a time.
    let last_nemesis = nemesis.iter().filter_map(|event| event.time).max();
    let latest = latest.max(last_nemesis).filter(|_| nemesis.iter().all(|event| event.time.is_some()));
    let mut asked = Asked::default();
    let mut quiet = Vec::new();
    for query in tail.iter().rev().take_while(|query| query.invoked >= calm) {
        let elements =
            query.checks().map(|access| (!access.check.spans_elements()).then_some(access.element));
        let is_last =
            elements.fold(false, |is_last, element| asked.insert((query.session, element)) | is_last);
        let start = time(query.invoked);
        if is_last && (start.is_none() || start >= last_nemesis) {
            let length = start.zip(latest).map_or(0, |(start, latest)| start.saturating_sub(latest));
            quiet.push((query.invoked, length.clamp(0, Timing::MARKED - 1)));
        }
    }
    quiet.reverse();
    quiet
}

/// Sessions with the element that they asked about, or `None` for all. A short history needs no table.
#[derive(Default)]
struct Asked {
    few: SmallVec<[(u32, Option<u32>); 8]>,
    more: FxHashSet<(u32, Option<u32>)>,
}

impl Asked {
    fn insert(&mut self, question: (u32, Option<u32>)) -> bool {
        if self.few.contains(&question) {
            return false;
        }
        if self.few.len() == self.few.inline_size() {
            return self.more.insert(question);
        }
        self.few.push(question);
        true
    }
}
