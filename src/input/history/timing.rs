//! When a history's operations happened, and which queries may be final.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::compiled::History;
use super::nemesis::leaves_fault;
use crate::input::format::EventKind;
use crate::input::record::{Clock, NemesisEvent};
use crate::model::{Effect, Object, OpIndex, Operation, Times, Timing};

#[inline]
pub(super) fn set_clock(object: &mut Object, clock: Clock, nemesis: &[NemesisEvent]) {
    if !object.timed {
        return;
    }
    let quiet = match clock.marked.is_empty() {
        true => inferred_finals(object, &clock, nemesis),
        false => marked_finals(object, &clock.marked),
    };
    if !(quiet.is_empty() && clock.times.is_empty()) {
        object.timing = Some(Arc::new(Timing { times: Times::new(clock.times), quiet }));
    }
}

impl History {
    /// Why a rule that needs times cannot be applied, if it cannot.
    pub(crate) fn why_untimed(&self) -> Option<&str> {
        let fault = self.context.as_ref().and_then(|context| context.time_fault.as_deref());
        let is_timed = self.is_empty() || self.object.time(0).is_some();
        fault.or((!is_timed).then_some("the history has no times"))
    }

    /// When an operation started, and when it completed or timed out, in nanoseconds.
    #[inline]
    pub(crate) fn times(&self, operation: OpIndex) -> Option<(i64, Option<i64>)> {
        let Operation { invoked, completed, .. } = self.object.operations[operation as usize];
        if completed != Operation::NEVER {
            return Some((self.object.time(invoked)?, self.object.time(completed)));
        }
        let record = self.transcript.record(operation);
        let end = self.object.time(record.completed).filter(|_| record.outcome != EventKind::Invoke);
        Some((self.object.time(record.invoked)?, end))
    }

    /// The elements that final queries asked about in vain, since they failed or timed out. `None` stands for all.
    pub(crate) fn failed_finals(&self) -> Vec<Option<u32>> {
        let transcript = &self.transcript;
        let timed_out =
            (0..).zip(&self.object.operations).filter(|(_, operation)| operation.is_indeterminate());
        let calls = transcript.dropped().chain(timed_out.map(|(index, _)| transcript.record(index)));
        let (mut failed, mut numbers) = (Vec::new(), None);
        for record in calls.filter(|record| record.is_final) {
            let Some(elements) = transcript.asked_about(&record) else {
                failed.push(None);
                continue;
            };
            let numbers = numbers.get_or_insert_with(|| FxHashMap::from_iter(self.elements.iter().zip(0..)));
            failed.extend(
                elements.iter().filter_map(|element| numbers.get(element)).map(|&number| Some(number)),
            );
        }
        failed
    }

    pub(super) fn nemesis_events(&self) -> &[NemesisEvent] {
        self.context.as_ref().map_or(&[], |context| &context.nemesis)
    }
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

/// Each session's last query of each element, if it began after every update and nemesis event, with no fault in force.
#[inline]
fn inferred_finals(object: &Object, clock: &Clock, nemesis: &[NemesisEvent]) -> Vec<(u32, i64)> {
    let operations = &object.operations;
    let Some(tail) = operations.iter().rposition(Operation::is_update).map(|last| &operations[last + 1..])
    else {
        return Vec::new();
    };
    if tail.is_empty() || leaves_fault(nemesis) {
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
