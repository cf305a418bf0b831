//! One client's call, as the page lists it.

use serde::ser::{Serialize, Serializer};

use crate::input::{EventKind, History, Written};
use crate::model::{OpIndex, Operation};

/// The class of a call's box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Update,
    Query,
    Both,
    Info,
    Fail,
}

impl Kind {
    pub const NAMES: [&'static str; 5] = ["update", "query", "both", "info", "fail"];
}

#[derive(Clone, Debug)]
pub(super) struct Call {
    /// `None` if it failed, or is a query with no result.
    pub op: Option<OpIndex>,
    pub id: u64,
    /// Its place among the page's processes.
    pub process: u32,
    pub kind: Kind,
    /// Positions in the history.
    pub invoked: u32,
    pub completed: Option<u32>,
    /// On the overview's axis. A call that timed out may have an end, though it has no completion.
    pub start: i64,
    pub end: Option<i64>,
    /// A line for each step.
    pub label: String,
    /// In its file, or 0.
    pub line: u64,
    /// The place of its record's other fields among the page's.
    pub fields: u32,
    pub stale: i64,
    /// How many calls it stands for in the overview.
    pub weight: u32,
}

impl Call {
    pub fn took(&self) -> i64 {
        self.end.map_or(-1, |end| end.saturating_sub(self.start).max(0))
    }

    /// With no label yet, and its session for its process.
    #[inline]
    pub fn of_operation(history: &History, op: OpIndex, has_times: bool) -> Call {
        let operation = &history.object.operations[op as usize];
        let kind = match (operation.is_indeterminate(), operation.is_query(), operation.is_update()) {
            (true, ..) => Kind::Info,
            (false, true, true) => Kind::Both,
            (false, true, false) => Kind::Query,
            (false, false, _) => Kind::Update,
        };
        let times = Some(span(history, op, has_times));
        let call = Call::new(history.id(op), kind, (operation.invoked, operation.completed), times);
        Call { op: Some(op), process: operation.session, ..call }
    }

    pub fn of_dropped(history: &History, written: &Written<'_>, has_times: bool) -> Call {
        let kind = if written.outcome == EventKind::Fail { Kind::Fail } else { Kind::Info };
        let time = |position| history.object.time(position).filter(|_| has_times);
        let times = time(written.invoked).map(|start| (start, written.ended.and_then(time)));
        let positions = (written.invoked, written.ended.unwrap_or(Operation::NEVER));
        Call::new(written.id, kind, positions, times)
    }

    fn new(id: u64, kind: Kind, (invoked, completed): (u32, u32), times: Option<(i64, Option<i64>)>) -> Call {
        let completed = (completed != Operation::NEVER && kind != Kind::Info).then_some(completed);
        let (start, end) = times.unwrap_or((invoked.into(), completed.map(i64::from)));
        Call {
            op: None,
            id,
            process: 0,
            kind,
            invoked,
            completed,
            start,
            end,
            label: String::new(),
            line: 0,
            fields: 0,
            stale: 0,
            weight: 1,
        }
    }
}

/// An operation's start and end on the overview's axis.
#[inline]
pub(super) fn span(history: &History, op: OpIndex, has_times: bool) -> (i64, Option<i64>) {
    let operation = &history.object.operations[op as usize];
    let positions =
        (operation.invoked.into(), (!operation.is_indeterminate()).then_some(operation.completed.into()));
    history.times(op).filter(|_| has_times).unwrap_or(positions)
}

/// Each call is an array, whose rising numbers are given as steps from the call before: `run.js` reads it.
pub(super) fn serialize<S: Serializer>(calls: &[Call], serializer: S) -> Result<S::Ok, S::Error> {
    let mut before = [0; 4];
    let rows = calls.iter().map(|call| {
        let now: [i128; 4] = [call.id.into(), call.line.into(), call.invoked.into(), call.start.into()];
        let last = std::mem::replace(&mut before, now);
        let [id, line, invoked, start] = std::array::from_fn(|place| now[place] - last[place]);
        let span = call.completed.map_or(-1, |completed| i64::from(completed) - i64::from(call.invoked));
        let Call { process, kind, label, fields, stale, weight, .. } = call;
        (id, line, process, invoked, span, start, call.took(), *kind as u8, label, fields, stale, weight)
    });
    Vec::from_iter(rows).serialize(serializer)
}
