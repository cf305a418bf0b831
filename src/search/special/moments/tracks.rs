//! Operations at the moments chosen for them: for each element a track, with its cell after each one.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::model::{Cell, Check, Effect, Number, Object, OpIndex};

/// A position in the history, or a point between two.
pub(super) type Moment = f64;

static PRESENT: Check = Check::Reads(Some(Number::ZERO));
static ABSENT: Check = Check::Reads(None);

/// What one operation asks of, and does to, one element.
#[derive(Clone, Copy)]
pub(super) struct Stop<'a> {
    pub moment: Moment,
    pub op: OpIndex,
    pub effect: Effect,
    pub check: &'a Check,
    pub after: Cell,
    /// What a wrong result costs here. It grows each time that one cannot be mended for free.
    pub weight: f32,
    /// What it costs now.
    cost: f32,
}

pub(super) struct Tracks<'a> {
    object: &'a Object,
    tracks: Vec<Vec<Stop<'a>>>,
    /// `None` for an operation that has not taken effect.
    pub moments: Vec<Option<Moment>>,
    /// Each operation and element with a wrong result.
    pub faults: BTreeSet<(OpIndex, u32)>,
}

impl<'a> Tracks<'a> {
    pub fn new(object: &'a Object) -> Tracks<'a> {
        let (tracks, moments) =
            (vec![Vec::new(); object.elements as usize], vec![None; object.operations.len()]);
        Tracks { object, tracks, moments, faults: BTreeSet::new() }
    }

    pub fn of(&self, element: u32) -> &[Stop<'a>] {
        &self.tracks[element as usize]
    }

    /// The elements on whose tracks an operation is.
    pub fn elements(&self, op: OpIndex) -> Range<u32> {
        self.object.operations[op as usize].only().checked_elements(self.object.elements)
    }

    /// Where an operation at this moment is on a track, or would be. That is mostly near the end.
    pub fn place(&self, element: u32, moment: Moment, op: OpIndex) -> usize {
        let (track, is_earlier) = (self.of(element), |stop: &Stop<'_>| (stop.moment, stop.op) < (moment, op));
        let recent = track.len().saturating_sub(32);
        let start = if track.get(recent).is_some_and(is_earlier) { recent } else { 0 };
        start + track[start..].partition_point(is_earlier)
    }

    pub fn cell_before(&self, element: u32, place: usize) -> Cell {
        place.checked_sub(1).map_or(self.object.semantics.initial, |last| self.of(element)[last].after)
    }

    pub fn note_setback(&mut self, op: OpIndex, element: u32) {
        let Some(place) = self.place_of(op, element) else { return };
        self.tracks[element as usize][place].weight += 1.;
        self.replay(element, place..place + 1);
    }

    /// By how much the cost of all faults would rise if an operation had this moment, or none.
    pub fn rise(&self, op: OpIndex, moment: Option<Moment>) -> f32 {
        self.elements(op).map(|element| self.rise_on(element, op, moment)).sum()
    }

    pub fn shift(&mut self, op: OpIndex, moment: Option<Moment>) {
        for element in self.elements(op) {
            let (old, mut stop) = (self.place_of(op, element), self.stop(op, element));
            old.into_iter().for_each(|old| stop = self.tracks[element as usize].remove(old));
            self.faults.remove(&(op, element));
            let new = moment.map(|moment| {
                let new = self.place(element, moment, op);
                self.tracks[element as usize].insert(new, Stop { moment, cost: 0., ..stop });
                new
            });
            if let Some((first, last)) = old.or(new).zip(new.or(old)) {
                self.replay(element, first.min(last)..first.max(last) + 1);
            }
        }
        self.moments[op as usize] = moment;
    }

    pub fn place_of(&self, op: OpIndex, element: u32) -> Option<usize> {
        Some(self.place(element, self.moments[op as usize]?, op))
    }

    fn stop(&self, op: OpIndex, element: u32) -> Stop<'a> {
        let access = self.object.operations[op as usize].only();
        let check = if let Check::Members(members) = &access.check {
            if members.binary_search(&element).is_ok() { &PRESENT } else { &ABSENT }
        } else if access.check.spans_elements() {
            &ABSENT
        } else {
            &access.check
        };
        Stop { moment: 0., op, effect: access.effect, check, after: Cell::ABSENT, weight: 1., cost: 0. }
    }

    /// What a stop costs if it finds this cell, and the cell that it leaves.
    #[inline]
    fn pass(&self, stop: &Stop<'_>, cell: Cell) -> (f32, Cell) {
        let semantics = &self.object.semantics;
        let cost = if semantics.accepts_cell(stop.check, cell) { 0. } else { stop.weight };
        (cost, semantics.apply(stop.effect, cell))
    }

    fn rise_on(&self, element: u32, op: OpIndex, moment: Option<Moment>) -> f32 {
        let (track, old) = (self.of(element), self.place_of(op, element));
        let new = moment.map(|moment| self.place(element, moment, op));
        let stop = old.map_or_else(|| self.stop(op, element), |old| track[old]);
        if stop.effect == Effect::None {
            return new.map_or(0., |new| self.pass(&stop, self.cell_before(element, new)).0) - stop.cost;
        }
        let Some((first, last)) = old.or(new).zip(new.or(old)) else { return 0. };
        let (mut cell, mut rise) = (self.cell_before(element, first.min(last)), -stop.cost);
        for place in first.min(last)..=track.len() {
            if new == Some(place) {
                let cost;
                (cost, cell) = self.pass(&stop, cell);
                rise += cost;
            }
            if let Some(other) = track.get(place).filter(|_| old != Some(place)) {
                let cost;
                (cost, cell) = self.pass(other, cell);
                rise += cost - other.cost;
                if place >= first.max(last) && cell == other.after {
                    break;
                }
            }
        }
        rise
    }

    /// Works out these places of a track again, and those after them that are upset.
    fn replay(&mut self, element: u32, places: Range<usize>) {
        let mut cell = self.cell_before(element, places.start);
        for place in places.start..self.of(element).len() {
            let (cost, after) = self.pass(&self.of(element)[place], cell);
            let stop = &mut self.tracks[element as usize][place];
            if cost > 0. && stop.cost == 0. {
                self.faults.insert((stop.op, element));
            } else if cost == 0. && stop.cost > 0. {
                self.faults.remove(&(stop.op, element));
            }
            let is_settled = place >= places.end && stop.after == after;
            (stop.cost, stop.after, cell) = (cost, after, after);
            if is_settled {
                break;
            }
        }
    }
}
