//! Weakens the history of a run that goes on, until whatever it violates the whole run must violate too.
//!
//! It only drops results, which is always sound.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::unique::Writes;
use crate::input::History;
use crate::model::{Error, OpIndex, Operation, Rules, Times, Timing};
use crate::report::Goal;
use crate::run::agenda::Agenda;
use crate::run::messages::is_queue;
use crate::run::options::Options;

/// What the demands ask of every operation of a history.
pub(super) struct Demanded {
    /// The first demand under which some operation may see a later one.
    untimely: Option<&'static str>,
    is_transitive: bool,
    pub is_linearizable: bool,
}

impl Demanded {
    pub fn of(history: &History, options: &Options) -> Demanded {
        let (mut common, mut untimely) = (Rules::all(), None);
        for asked in &Agenda::new(history, options, Goal::Demands).demands {
            let question = asked.question(&history.object);
            let operations = if question.constraints.claims().is_some() { history.len() } else { 1 };
            for operation in 0..operations.min(history.len()) as OpIndex {
                common &= question.rules_of(operation).closed();
            }
            untimely = untimely.or((!common.contains(Rules::PAST)).then(|| asked.demand.name()));
        }
        Demanded {
            untimely,
            is_transitive: common.is_transitive(),
            is_linearizable: common.contains(Rules::ORDER | Rules::TOTAL | Rules::PAST),
        }
    }

    /// Fails if the history cannot be watched for these demands.
    pub fn writes<'a>(&self, history: &'a History) -> Result<Option<Writes<'a>>, Error> {
        self.untimely.map(|demand| Writes::unique(history, demand)).transpose()
    }
}

/// Where the known part of a run ends.
pub(super) struct Frontier {
    /// The ids of the calls that are open.
    pub open: FxHashSet<u64>,
    /// Whether they are left out of the histories, so that nothing beside them can be judged.
    pub lacks_open_calls: bool,
    /// Only calls that ended before this time are judged.
    pub time: Option<i64>,
    pub has_final_marks: bool,
}

impl Frontier {
    /// Gives the position before which every call that was invoked is there, and is judged.
    pub fn weaken(&self, history: &mut History, demanded: &Demanded) -> Result<u32, Error> {
        let first_open = self.first_open(history);
        let (object, mut writes) = (&history.object, demanded.writes(history)?);
        let (mut settled, mut unjudged) = (first_open, Vec::new());
        for (index, operation) in (0..).zip(&object.operations) {
            let is_early = match operation.is_indeterminate() {
                // What it saw may come later, unless whoever sees it sees that too.
                true => !demanded.is_transitive,
                false if self.lacks_open_calls && operation.completed > first_open => true,
                false => self
                    .time
                    .is_some_and(|time| object.time(operation.completed).is_none_or(|end| end >= time)),
            };
            settled = if is_early { settled.min(operation.invoked) } else { settled };
            let mut lacks_source = || {
                writes
                    .as_mut()
                    .is_some_and(|writes| !operation.accesses().iter().all(|access| writes.settle(access)))
            };
            unjudged.extend((operation.is_query() && (is_early || lacks_source())).then_some(index));
        }
        drop_results(history, unjudged);
        self.drop_unsure_finals(history);
        Ok(settled)
    }

    fn first_open(&self, history: &History) -> u32 {
        if self.open.is_empty() {
            return Operation::NEVER;
        }
        let operations =
            (0..).zip(&history.object.operations).filter(|(_, operation)| operation.is_indeterminate());
        let updates = operations.map(|(index, operation)| (history.id(index), operation.invoked));
        let calls = updates.chain(history.dropped().map(|call| (call.id, call.invoked)));
        calls
            .filter(|(id, _)| self.open.contains(id))
            .map(|(_, invoked)| invoked)
            .fold(Operation::NEVER, u32::min)
    }

    /// A query that is the last so far, or a drain that is, may not stay so.
    fn drop_unsure_finals(&self, history: &mut History) {
        let is_sure = self.has_final_marks && !is_queue(history);
        let untimed = || Arc::new(Timing { times: Times::new(Vec::new()), quiet: Vec::new() });
        let timing = Arc::make_mut(history.object.timing.get_or_insert_with(untimed));
        if !is_sure || timing.infers_finals() {
            timing.quiet = vec![(Operation::NEVER, Timing::MARKED)];
        }
    }
}

pub(super) fn drop_results(history: &mut History, operations: Vec<OpIndex>) {
    for index in operations {
        let operation = &mut history.object.operations[index as usize];
        operation.accesses = operation.unchecked();
    }
}
