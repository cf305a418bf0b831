//! When each operation probably ran. It guides searches, and never decides a verdict.

use crate::model::{Object, OpIndex};
use crate::search::order::chains::PerOperation;

/// A time for each operation's start: its invocation, or for a history without times, how far
/// through its session it is.
pub(in crate::search) fn starts(object: &Object) -> PerOperation<u32> {
    let operations = object.operations.iter();
    if object.timed {
        return operations.map(|operation| operation.invoked).collect();
    }
    const SCALE: u32 = 1 << 31;
    let mut sessions: PerOperation<(u32, u32)> = smallvec::smallvec![(0, 0); object.sessions as usize];
    let sessions = sessions.as_mut_slice();
    operations.clone().for_each(|operation| sessions[operation.session as usize].0 += 1);
    for (step, clock) in sessions.iter_mut() {
        *step = SCALE / (*step).max(1);
        *clock = *step / 2;
    }
    let tick = |(step, clock): &mut (u32, u32)| std::mem::replace(clock, *clock + *step);
    operations.map(|operation| tick(&mut sessions[operation.session as usize])).collect()
}

/// An operation's start and end, counted in operations started.
#[derive(Clone, Copy, Debug)]
pub(in crate::search) struct Span {
    pub start: u32,
    /// An indeterminate update ends where it starts.
    pub end: u32,
}

/// The operations laid out in time.
pub(in crate::search) struct Timeline {
    /// The operations by start. Each session keeps its order.
    pub order: Vec<OpIndex>,
    pub spans: Vec<Span>,
}

impl Timeline {
    pub fn new(object: &Object) -> Timeline {
        let operations = &object.operations;
        let starts = starts(object);
        let mut order: Vec<OpIndex> = (0..operations.len() as OpIndex).collect();
        order.sort_by_key(|&index| starts[index as usize]);
        let mut spans = vec![Span { start: 0, end: 0 }; operations.len()];
        for (start, &index) in (0..).zip(&order) {
            let operation = &operations[index as usize];
            let end = if object.timed && !operation.is_indeterminate() {
                operations.partition_point(|other| other.invoked < operation.completed).saturating_sub(1)
                    as u32
            } else {
                start
            };
            spans[index as usize] = Span { start, end: end.max(start) };
        }
        Timeline { order, spans }
    }
}
