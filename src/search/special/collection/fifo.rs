//! Orders the values of a queue whose oldest leaves first.
//!
//! One value is ahead of another if its enqueue, or its dequeue, ended before the other's began. In any
//! order that keeps to this, each operation can take effect as early as its predecessors allow. The
//! empty results cut that order into rounds.

use std::cell::Cell;

use super::slots::{Failure, Place, Slots};
use super::stays::Stays;
use super::values::{Finding, Value, Values};
use crate::model::{Groups, OpIndex};
use crate::search::order::{Graph, NONE};

/// What a round does within one slot, in order.
#[derive(Clone, Copy)]
enum Stage {
    Enqueue,
    Dequeue,
    Empty,
    /// Values that come and go while the queue is empty.
    PassThrough,
}

/// `ahead` may name a further value that is ahead of each.
///
/// A removal without a result may take its value from anywhere. Unless `to_refute`, it takes the oldest.
pub(super) fn place(
    values: &Values,
    slots: &Slots,
    stays: &Stays,
    to_refute: bool,
    ahead: &[Option<u32>],
) -> Result<Vec<Place>, Failure> {
    let value = |number: u32| values.all[number as usize];
    let departure = |number: u32| stays.departures[number as usize];
    let is_blind = |value: Value| value.removal != NONE && value.finding == Finding::Nothing;
    let latest_departure = |number: u32| match value(number) {
        value if departure(number) == slots.end() || (to_refute && is_blind(value)) => slots.end(),
        value => slots.last(value.removal),
    };
    let latest_arrival = |number: u32| slots.last(value(number).insert).min(latest_departure(number));
    let queued = (0..values.all.len() as u32).filter(|&number| value(number).insert != NONE);

    let mut graph = Graph::default();
    let bounds: [[&dyn Fn(u32) -> u32; 2]; 2] =
        [[&|number| value(number).insert, &latest_arrival], [&departure, &latest_departure]];
    for [earliest, latest] in bounds {
        let mut line: Vec<(i64, u32)> =
            queued.clone().map(|number| (latest(number).into(), number)).collect();
        line.sort_unstable();
        let line = graph.line(line, false);
        queued.clone().for_each(|number| graph.wait(number, line, earliest(number).into(), NONE));
    }
    let removals = |numbers: &mut dyn Iterator<Item = u32>| {
        Failure::Unplaceable(numbers.map(|number| value(number).removal).filter(|&op| op != NONE).collect())
    };
    let order = graph.sort(
        values.all.len(),
        queued,
        |number| [ahead.get(number as usize).map_or(&[], Option::as_slice), &[]],
        &Cell::new(0),
    );
    let order = order.map_err(|cycle| removals(&mut cycle.iter().map(|link| link.edge.from)))?;
    if to_refute && values.all.iter().copied().any(is_blind) {
        return Err(Failure::Undecided);
    }

    let mut placed = Vec::with_capacity(slots.end() as usize);
    let mut place = |op: OpIndex, slot: u32, round: usize, stage: Stage| {
        placed.push(Place { slot, stage: 4 * round as u32 + stage as u32, rank: placed.len() as u32, op });
    };
    // A removal that comes too early to do anything.
    for (number, value) in (0..).zip(&values.all) {
        if value.removal != NONE && departure(number) == slots.end() {
            place(value.removal, value.removal, 0, Stage::Enqueue);
        }
    }
    let round_of = |&number: &u32| stays.cuts.partition_point(|cut| cut.slot < departure(number)) as u32;
    let rounds: Groups =
        Groups::new(stays.cuts.len() + 1, order.iter().map(|number| (round_of(number), *number)));
    let mut start = 0;
    for (round, numbers) in rounds.iter().enumerate() {
        let cut = stays.cuts.get(round);
        let (mut enqueued, mut dequeued) = (start, start);
        for &number in numbers {
            let Value { insert, removal, .. } = value(number);
            if let Some(cut) = cut.filter(|cut| cut.slot <= latest_arrival(number)) {
                [insert, removal].into_iter().for_each(|op| place(op, cut.slot, round, Stage::PassThrough));
                continue;
            }
            enqueued = enqueued.max(insert);
            place(insert, enqueued, round, Stage::Enqueue);
            if departure(number) < slots.end() {
                dequeued = dequeued.max(enqueued).max(departure(number));
                place(removal, dequeued, round, Stage::Dequeue);
            }
        }
        let Some(cut) = cut else { break };
        place(cut.op, cut.slot, round, Stage::Empty);
        start = cut.slot;
    }
    Ok(placed)
}
