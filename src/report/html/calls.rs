//! Every call of a history, made one at a time, since a page keeps few of a long history's.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::Serialize;

use super::call::{self, Call, Kind};
use super::staleness;
use super::threads::Life;
use crate::input::{History, Written};
use crate::model::{OpIndex, Value};

/// What the overview's axis measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Clock {
    Time,
    /// Positions, which are in order of time.
    Order,
    /// Positions, which run session after session.
    None,
}

pub(super) struct Calls<'a> {
    history: &'a History,
    has_times: bool,
    /// The moment from which the calls' times count.
    pub origin: i64,
    /// Those of the sessions, and then of any process whose calls all count for nothing.
    pub names: Vec<Value>,
    /// By operation. Empty if the order of time is not known.
    stale: Vec<i64>,
    /// The calls that count for nothing, each with its place among the names.
    dropped: Vec<(Written<'a>, u32)>,
}

pub(super) struct Extent {
    pub first: i64,
    pub last: i64,
    /// Of the processes that are numbers.
    pub lives: Vec<Life>,
}

impl<'a> Calls<'a> {
    pub fn new(history: &'a History, clock: Clock) -> Calls<'a> {
        let (object, has_times) = (&history.object, clock == Clock::Time);
        let mut names: IndexSet<Value, FxBuildHasher> =
            (0..object.sessions).map(|session| history.client(session)).collect();
        let placed = |written: Written<'a>| {
            let place = names.insert_full(written.process.clone()).0;
            (written, place as u32)
        };
        let dropped = history.dropped().map(placed).collect();
        let span = |op| call::span(history, op, has_times);
        let stale = if clock == Clock::None { Vec::new() } else { staleness::bounds(object, span) };
        Calls { history, has_times, origin: 0, names: Vec::from_iter(names), stale, dropped }
    }

    pub fn len(&self) -> usize {
        self.history.len() + self.dropped.len()
    }

    pub fn operations(&self) -> impl Iterator<Item = Call> {
        (0..self.history.len() as OpIndex).map(|op| {
            let stale = self.stale.get(op as usize).copied().unwrap_or(0);
            self.shifted(Call { stale, ..Call::of_operation(self.history, op, self.has_times) })
        })
    }

    pub fn dropped(&self) -> impl Iterator<Item = Call> {
        self.dropped.iter().map(|(written, process)| {
            self.shifted(Call {
                process: *process,
                ..Call::of_dropped(self.history, written, self.has_times)
            })
        })
    }

    pub fn by_invocation(&self) -> impl Iterator<Item = Call> {
        let (mut operations, mut dropped) = (self.operations(), self.dropped().peekable());
        let mut positions =
            self.history.object.operations.iter().map(|operation| operation.invoked).peekable();
        std::iter::from_fn(move || {
            let is_next = |call: &Call| positions.peek().is_none_or(|&invoked| call.invoked < invoked);
            dropped.next_if(is_next).or_else(|| positions.next().and_then(|_| operations.next()))
        })
    }

    pub fn written(&self, call: &Call) -> Written<'a> {
        let place = || self.dropped.partition_point(|(written, _)| written.invoked < call.invoked);
        call.op.map_or_else(|| self.dropped[place()].0.clone(), |op| self.history.written(op))
    }

    /// `None` if there is no call.
    pub fn extent(&self) -> Option<Extent> {
        let unborn = |process| Life { process, first: u32::MAX, last: 0, is_retired: false };
        let mut lives = Vec::from_iter(self.names.iter().map(|name| name.as_i64().map(unborn)));
        let (mut first, mut last) = (i64::MAX, i64::MIN);
        self.operations().chain(self.dropped()).for_each(|call| {
            (first, last) = (first.min(call.start), last.max(call.start).max(call.end.unwrap_or(call.start)));
            let Some(life) = &mut lives[call.process as usize] else { return };
            life.first = life.first.min(call.invoked);
            if call.invoked >= life.last {
                (life.last, life.is_retired) = (call.invoked, call.kind == Kind::Info);
            }
        });
        (self.len() > 0).then(|| Extent { first, last, lives: lives.into_iter().flatten().collect() })
    }

    #[inline]
    fn shifted(&self, call: Call) -> Call {
        let since_origin = |moment: i64| moment.saturating_sub(self.origin);
        Call { start: since_origin(call.start), end: call.end.map(since_origin), ..call }
    }
}
