//! Gives each value its shortest stay, from the highest priority down.
//!
//! A value leaves as early as it can, and then arrives as late as it can. The slots in between are
//! blocked for what needs it gone: a lower value's turn as the highest, and an empty result.

use super::slots::{Failure, Free, Place, Slots};
use super::values::{Finding, Value, Values};
use crate::model::OpIndex;
use crate::search::order::NONE;

/// What happens within one slot, in order.
#[derive(Clone, Copy)]
enum Stage {
    /// What finds a value absent before it arrives.
    Opening,
    /// From the highest priority down: the looks at a value that was there, and its removal.
    Leaving,
    Empty,
    /// From the lowest priority up: inserts, each with the looks at its value.
    Arriving,
    /// What finds a value absent after it left.
    Closing,
}

/// The place in time of a query that finds the collection empty.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cut {
    pub slot: u32,
    pub op: OpIndex,
}

pub(super) struct Stays {
    /// A linearization, unless the queue is first in, first out.
    pub placed: Vec<Place>,
    /// The slot in which each value leaves, or the end.
    pub departures: Vec<u32>,
    /// In order.
    pub cuts: Vec<Cut>,
}

struct Finder<'a> {
    values: &'a Values,
    slots: &'a Slots,
    free: Free,
    placed: Vec<Place>,
}

pub(super) fn find(values: &Values, slots: &Slots) -> Result<Stays, Failure> {
    if let Some(queries) = &values.contradiction {
        return Err(Failure::Unplaceable(queries.clone()));
    }
    let placed = Vec::with_capacity(if values.is_fifo { 0 } else { slots.end() as usize });
    let mut finder = Finder { values, slots, free: Free::new(slots), placed };
    let mut departures = vec![slots.end(); values.all.len()];
    let (mut rank, mut stays) = (0, Vec::new());
    for equals in values.ranks.iter() {
        for &value in equals {
            let (arrival, departure) = finder.stay(value, rank)?;
            departures[value as usize] = departure;
            stays.push((arrival, departure));
            rank += 1;
        }
        stays.drain(..).for_each(|(arrival, departure)| finder.free.block(arrival, departure));
    }
    let cuts = finder.empties()?;
    Ok(Stays { placed: finder.placed, departures, cuts })
}

impl Finder<'_> {
    /// `step` orders the operations of one value.
    fn place(&mut self, op: OpIndex, slot: u32, stage: Stage, (rank, step): (u32, u32)) {
        let rank = if let Stage::Arriving = stage { u32::MAX / 4 - rank } else { rank };
        if !self.values.is_fifo {
            self.placed.push(Place { slot, stage: stage as u32, rank: 4 * rank + step, op });
        }
    }

    /// The first slot from `start` on in which the operation can have its result.
    fn earliest(&mut self, op: OpIndex, finding: Finding, start: u32) -> Option<u32> {
        let slot =
            if finding == Finding::Highest { self.free.first_from(start.max(op)) } else { start.max(op) };
        (slot <= self.slots.last(op)).then_some(slot)
    }

    fn latest(&mut self, op: OpIndex, finding: Finding, end: u32) -> u32 {
        let slot = end.min(self.slots.last(op));
        if finding == Finding::Highest { self.free.last_up_to(slot) } else { slot }
    }

    /// Places a value's operations, and returns the slots in which it arrives and leaves.
    fn stay(&mut self, number: u32, rank: u32) -> Result<(u32, u32), Failure> {
        let (Value { insert, removal, finding }, end) = (self.values.all[number as usize], self.slots.end());
        let looks = self.values.looks.of(number).iter().copied();
        let failure = || {
            let ops = looks.clone().map(|(op, _)| op).chain([removal]);
            Failure::Unplaceable(ops.filter(|&op| op != NONE).collect())
        };
        let finders = looks.clone().filter(|&(_, finding)| finding != Finding::Absent);
        let (mut arrival, mut departure) = (end, end);
        if insert != NONE {
            let mut needed_until = insert;
            for (look, finding) in finders.clone() {
                needed_until = needed_until.max(self.earliest(look, finding, insert).ok_or_else(failure)?);
            }
            if removal != NONE {
                let slot = self.earliest(removal, finding, needed_until);
                departure = slot.or((finding == Finding::Nothing).then_some(end)).ok_or_else(failure)?;
            }
            arrival = departure.min(self.slots.last(insert));
            for (look, finding) in finders.clone() {
                arrival = arrival.min(self.latest(look, finding, departure));
            }
            let first_stage = if arrival == departure { Stage::Leaving } else { Stage::Arriving };
            self.place(insert, arrival, first_stage, (rank, 0));
            for (look, finding) in finders.clone() {
                let slot = self.latest(look, finding, departure);
                self.place(look, slot, if slot == arrival { first_stage } else { Stage::Leaving }, (rank, 1));
            }
        }
        if departure < end {
            self.place(removal, departure, Stage::Leaving, (rank, 2));
        }
        let misses = looks.clone().filter(|&(_, finding)| finding == Finding::Absent).map(|(op, _)| op);
        // A removal that cannot come after the insert comes before it, and does nothing.
        for miss in misses.chain((removal != NONE && departure == end).then_some(removal)) {
            if miss <= arrival {
                self.place(miss, miss, Stage::Opening, (0, 0));
            } else if self.slots.last(miss) >= departure {
                self.place(miss, self.slots.last(miss), Stage::Closing, (0, 0));
            } else if finding != Finding::Highest && finders.clone().any(|look| look.1 == Finding::Highest) {
                // The value might have had its turn as the highest later on, and have arrived later.
                return Err(Failure::Undecided);
            } else {
                return Err(failure());
            }
        }
        Ok((arrival, departure))
    }

    fn empties(&mut self) -> Result<Vec<Cut>, Failure> {
        let mut cuts = Vec::with_capacity(self.values.empties.len());
        for &op in &self.values.empties {
            let slot = self.free.first_from(op);
            if slot > self.slots.last(op) {
                return Err(Failure::Unplaceable(vec![op]));
            }
            self.place(op, slot, Stage::Empty, (0, 0));
            cuts.push(Cut { slot, op });
        }
        Ok(cuts)
    }
}
