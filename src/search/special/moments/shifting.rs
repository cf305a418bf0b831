//! Gives each operation a moment as it completes, and shifts the moments around it until every result is right.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::tracks::{Moment, Tracks};
use crate::model::{Check, Effect, Execution, Object, OpIndex};
use crate::search::{Budget, Outcome, Threshold};

/// It gives up after so many setbacks that get no further.
const PATIENCE: Threshold<u32> = Threshold { shipped: 20_000, small: 100 };
/// What it costs that a timed-out update takes effect, where a new fault costs 1. They are scarce.
const TIMED_OUT_COST: f32 = 8.;
const NOISE: f32 = 0.1;
/// So many updates on each side of a wrong result are tried elsewhere, up to so many positions before it.
const REACH: usize = 12;
const FURTHEST_SHIFT: Moment = 200.;

/// The best shift found so far.
struct Shift {
    cost: f32,
    rise: f32,
    op: OpIndex,
    moment: Option<Moment>,
}

pub(super) struct Shifting<'a> {
    object: &'a Object,
    deadlines: Vec<u32>,
    tracks: Tracks<'a>,
    /// The determinate operations that have not completed. The last is the next.
    waiting: Vec<OpIndex>,
    /// The latest deadline so far, and how many operations were invoked before it.
    now: u32,
    invoked: usize,
    /// For each element, the determinate updates that are under way.
    running: Vec<Vec<OpIndex>>,
    /// For each element, its timed-out updates so far, in groups that do the same.
    timed_out: Vec<Vec<Vec<OpIndex>>>,
    groups: FxHashMap<(u32, Effect, &'a Check), usize>,
    futile: u32,
    best: Option<Shift>,
    rng: Rng,
}

impl<'a> Shifting<'a> {
    pub fn new(object: &'a Object, deadlines: Vec<u32>) -> Shifting<'a> {
        let all = 0..object.operations.len() as OpIndex;
        let mut waiting =
            Vec::from_iter(all.filter(|&op| !object.operations[op as usize].is_indeterminate()));
        waiting.sort_by_key(|&op| std::cmp::Reverse(deadlines[op as usize]));
        Shifting {
            object,
            deadlines,
            tracks: Tracks::new(object),
            waiting,
            now: 0,
            invoked: 0,
            running: vec![Vec::new(); object.elements as usize],
            timed_out: vec![Vec::new(); object.elements as usize],
            groups: FxHashMap::default(),
            futile: 0,
            best: None,
            rng: Rng::with_seed(0),
        }
    }

    pub fn run(&mut self, budget: &Budget<'_>) -> Outcome {
        while !budget.should_pause() {
            if self.futile > budget.threshold(PATIENCE) {
                return Outcome::Declined;
            } else if let Some(&(op, element)) = self.rng.choice(&self.tracks.faults) {
                budget.count(1);
                self.mend(op, element);
            } else if let Some(op) = self.waiting.pop() {
                self.complete(op);
            } else {
                let moment = |op: &OpIndex| self.tracks.moments[*op as usize];
                let mut order =
                    Vec::from_iter((0..self.deadlines.len() as OpIndex).filter(|op| moment(op).is_some()));
                order.sort_by(|one, other| moment(one).partial_cmp(&moment(other)).unwrap_or(one.cmp(other)));
                return Outcome::Holds(Execution { order, ..Execution::default() });
            }
        }
        Outcome::Unfinished
    }

    fn complete(&mut self, op: OpIndex) {
        let operations = &self.object.operations;
        (self.now, self.futile) = (self.deadlines[op as usize], 0);
        while let Some(operation) = operations.get(self.invoked).filter(|next| next.invoked < self.now) {
            let (access, index) = (operation.only(), self.invoked as OpIndex);
            if operation.is_indeterminate() {
                let groups = &mut self.timed_out[access.element as usize];
                let group = *self
                    .groups
                    .entry((access.element, access.effect, &access.check))
                    .or_insert(groups.len());
                groups.resize(groups.len().max(group + 1), Vec::new());
                groups[group].push(index);
            } else if operation.is_update() {
                self.running[access.element as usize].push(index);
            }
            self.invoked += 1;
        }
        self.running[operations[op as usize].only().element as usize].retain(|&other| other != op);
        if self.tracks.moments[op as usize].is_none() {
            let moment = self.moment_within(op, Moment::from(self.now - 1), Moment::MAX);
            self.tracks.shift(op, moment);
        }
    }

    /// A random moment of an operation's span so far that is between these two.
    fn moment_within(&mut self, op: OpIndex, start: Moment, end: Moment) -> Option<Moment> {
        let start = start.max(self.object.operations[op as usize].invoked.into());
        let end = end.min(self.deadlines[op as usize].min(self.now).into());
        (start < end).then(|| start + (end - start) * (0.05 + 0.9 * self.rng.f64()))
    }

    /// A moment just before the stop at this place of a track, or after the last.
    fn moment_before(&mut self, op: OpIndex, element: u32, place: usize) -> Option<Moment> {
        let track = self.tracks.of(element);
        let start = place.checked_sub(1).map_or(0., |last| track[last].moment);
        self.moment_within(op, start, track.get(place).map_or(Moment::MAX, |stop| stop.moment))
    }

    fn mend(&mut self, op: OpIndex, element: u32) {
        let Some(place) = self.tracks.place_of(op, element) else { return };
        let weight = self.tracks.of(element)[place].weight;
        // Some faults need two shifts, of which the first mends nothing.
        if self.futile > 10 && self.rng.u8(..20) == 0 {
            let moment = self.moment_within(op, 0., Moment::MAX).or(self.tracks.moments[op as usize]);
            return self.tracks.shift(op, moment);
        }
        self.shift_itself(op);
        if !self.is_mended(weight) {
            self.shift_updates(element, place);
        }
        if !self.is_mended(weight) {
            self.add_timed_out(element, place);
        }
        let best = self.best.take();
        if best.as_ref().is_none_or(|best| best.cost >= 0.) {
            self.tracks.note_setback(op, element);
            self.futile += 1;
        }
        if let Some(best) = best.filter(|best| best.cost <= weight / 4.) {
            self.tracks.shift(best.op, best.moment);
        }
    }

    fn is_mended(&self, weight: f32) -> bool {
        self.best.as_ref().is_some_and(|best| best.rise <= -weight)
    }

    fn consider(&mut self, op: OpIndex, moment: Option<Moment>) {
        let old = self.tracks.moments[op as usize];
        let rise = self.tracks.rise(op, moment);
        let uses = f32::from(moment.is_some()) - f32::from(old.is_some());
        let price = if self.object.operations[op as usize].is_indeterminate() { TIMED_OUT_COST } else { 0. };
        let cost = rise + uses * price + NOISE * self.rng.f32();
        if self.best.as_ref().is_none_or(|best| cost < best.cost) {
            self.best = Some(Shift { cost, rise, op, moment });
        }
    }

    fn consider_before(&mut self, op: OpIndex, element: u32, place: usize) {
        if let Some(moment) = self.moment_before(op, element, place) {
            self.consider(op, Some(moment));
        }
    }

    fn consider_shortly_before(&mut self, op: OpIndex, element: u32, place: usize) {
        self.consider_before(op, element, place);
        let back = self.rng.usize(1..6);
        self.consider_before(op, element, place.saturating_sub(back));
    }

    /// Tries the operation at the start of its span, and after each update in it.
    fn shift_itself(&mut self, op: OpIndex) {
        let operation = &self.object.operations[op as usize];
        if operation.is_indeterminate() {
            return self.consider(op, None);
        }
        for element in self.tracks.elements(op) {
            let first = self.tracks.place(element, operation.invoked.into(), op);
            let last = self.tracks.place(element, self.deadlines[op as usize].into(), op);
            for place in first..=last {
                if place == first || self.tracks.of(element)[place - 1].effect != Effect::None {
                    self.consider_before(op, element, place);
                }
            }
        }
    }

    /// Tries the updates around a stop on its other side, and just before it.
    fn shift_updates(&mut self, element: u32, place: usize) {
        let track = self.tracks.of(element);
        let is_update = |&other: &usize| track[other].effect != Effect::None;
        let earlier = (0..place).rev().take(50 * REACH).filter(is_update).take(REACH);
        let near = earlier.chain((place + 1..track.len()).take(50 * REACH).filter(is_update).take(REACH));
        for other in Vec::from_iter(near) {
            let op = self.tracks.of(element)[other].op;
            if other + 1 != place {
                self.consider_before(op, element, place);
            }
            if other < place {
                self.consider_before(op, element, place + 1);
            }
            if let Some(moment) =
                self.moment_within(op, self.tracks.of(element)[place].moment - FURTHEST_SHIFT, Moment::MAX)
            {
                self.consider(op, Some(moment));
            }
            if self.deadlines[op as usize] > self.now {
                self.consider(op, None);
            }
        }
        for at in 0..self.running[element as usize].len() {
            let op = self.running[element as usize][at];
            if self.tracks.moments[op as usize].is_none() {
                self.consider_shortly_before(op, element, place);
            }
        }
    }

    /// Tries a timed-out update of each kind just before a stop: one that is free, or else one that is in use.
    fn add_timed_out(&mut self, element: u32, place: usize) {
        let moment = self.tracks.of(element)[place].moment;
        for group in 0..self.timed_out[element as usize].len() {
            let group = &self.timed_out[element as usize][group];
            let in_time = &group[..group
                .partition_point(|&op| Moment::from(self.object.operations[op as usize].invoked) < moment)];
            let free = in_time.iter().rfind(|&&op| self.tracks.moments[op as usize].is_none());
            if let Some(&op) = free.or_else(|| self.rng.choice(in_time)) {
                self.consider_shortly_before(op, element, place);
            }
        }
    }
}
