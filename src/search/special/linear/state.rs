//! A prefix of a linearization, which can be extended and cut back.

use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_128;

use super::cells::Cells;
use super::part::{Call, Part};
use crate::model::{Cell, OpIndex};
use crate::search::Budget;

/// How often an indeterminate update may take effect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Supply {
    Counted,
    /// At most once too, but a state is explored only with the spares that first led to it, and spares are tried
    /// before the other choices are exhausted. This can only prove.
    Hasty,
    /// Any number of times. This allows more than the history does, so it can only refute.
    Endless,
}

/// One extension of the prefix.
#[derive(Clone, Copy)]
pub(super) enum Move {
    /// Places this call.
    Place(u32),
    /// Puts this call just before a blind write that is already placed, where nothing sees it.
    Hide(u32),
    /// Places the next of this group of spares.
    Spare(u32),
}

struct Undo {
    made: Move,
    cell: Cell,
    overwritten: u32,
}

pub(super) struct State<'a> {
    pub part: Arc<Part<'a>>,
    pub cells: Cells<'a>,
    pub supply: Supply,
    /// The unplaced calls as a ring, whose head is the index after the last call.
    links: Vec<(u32, u32)>,
    /// For each element, the horizon when it last had a blind write.
    overwritten: Vec<u32>,
    spares_used: Vec<u32>,
    trail: Vec<Undo>,
    /// The unplaced calls that may come next: those invoked before the horizon.
    pub pending: Vec<u32>,
    /// The pending call with the earliest deadline.
    pub due: u32,
    /// That deadline.
    pub horizon: u32,
}

impl<'a> State<'a> {
    pub fn new(part: Arc<Part<'a>>, supply: Supply, budget: Budget<'_>) -> State<'a> {
        let ring = part.calls.len() as u32 + 1;
        State {
            cells: Cells::new(&part, budget),
            supply,
            links: (0..ring).map(|call| ((call + ring - 1) % ring, (call + 1) % ring)).collect(),
            overwritten: vec![0; part.elements],
            spares_used: vec![0; part.spares.len()],
            trail: Vec::new(),
            pending: Vec::new(),
            due: 0,
            horizon: 0,
            part,
        }
    }

    pub fn call(&self, call: u32) -> &Call<'a> {
        &self.part.calls[call as usize]
    }

    pub fn unused_spare(&self, group: u32) -> Option<&Call<'a>> {
        self.part.spares[group as usize].calls.get(self.spares_used[group as usize] as usize)
    }

    /// The next spare of a group, if it has been invoked.
    pub fn spare(&self, group: u32) -> Option<&Call<'a>> {
        self.unused_spare(group).filter(|call| call.invoked < self.horizon)
    }

    /// How many placed calls could have shown or erased the effect of the group's latest spare.
    pub fn staleness(&self, group: u32) -> usize {
        let calls = &self.part.spares[group as usize].calls;
        let latest = &calls[calls.partition_point(|call| call.invoked < self.horizon).saturating_sub(1)];
        let pending = self.pending.iter().map(|&call| self.call(call));
        let unplaced = pending
            .filter(|call| call.element == latest.element && call.reveals() && call.invoked > latest.invoked);
        self.part.reveals(latest.element, latest.invoked..self.horizon) - unplaced.count()
    }

    /// How many of a group's spares have been invoked and are not used.
    pub fn stock(&self, group: u32) -> usize {
        let calls = &self.part.spares[group as usize].calls;
        calls.partition_point(|call| call.invoked < self.horizon) - self.spares_used[group as usize] as usize
    }

    /// The number, among all spares, of the one that this move would use up.
    pub fn consumed_by(&self, made: Move) -> Option<usize> {
        let Move::Spare(group) = made else { return None };
        let spares = &self.part.spares[group as usize];
        let endless = self.supply == Supply::Endless && self.part.may_be_endless(spares);
        (!endless).then(|| spares.offset + self.spares_used[group as usize] as usize)
    }

    /// Whether a blind write was placed while this update was pending, so that it may be hidden.
    pub fn can_hide(&self, call: &Call<'_>) -> bool {
        !call.is_query() && call.invoked < self.overwritten[call.element as usize]
    }

    /// What a move does; for spares, as any of the group does it.
    pub fn subject(&self, made: Move) -> &Call<'a> {
        match made {
            Move::Place(call) | Move::Hide(call) => self.call(call),
            Move::Spare(group) => &self.part.spares[group as usize].calls[0],
        }
    }

    pub fn len(&self) -> usize {
        self.trail.len()
    }

    pub fn bytes(&self) -> usize {
        self.trail.capacity() * size_of::<Undo>() + self.links.len() * 8 + self.part.elements * 20
    }

    /// Makes a move. [`settle`](Self::settle) must follow.
    pub fn make(&mut self, made: Move) {
        let call = *self.subject(made);
        let (cell, overwritten) = (self.cells.get(call.element), self.overwritten[call.element as usize]);
        self.trail.push(Undo { made, cell, overwritten });
        match made {
            Move::Place(call) | Move::Hide(call) => {
                let (before, after) = self.links[call as usize];
                self.links[before as usize].1 = after;
                self.links[after as usize].0 = before;
            }
            Move::Spare(group) => {
                self.spares_used[group as usize] += u32::from(self.consumed_by(made).is_some())
            }
        }
        if call.is_update() && !matches!(made, Move::Hide(_)) {
            self.cells.set(call.element, self.part.semantics.apply(call.effect, cell));
            if call.is_blind() {
                self.overwritten[call.element as usize] = self.horizon;
            }
        }
    }

    /// Takes back all but the first `len` moves. [`survey`](Self::survey) must follow.
    pub fn truncate(&mut self, len: usize) {
        while self.trail.len() > len
            && let Some(Undo { made, cell, overwritten }) = self.trail.pop()
        {
            let element = self.subject(made).element;
            self.cells.set(element, cell);
            self.overwritten[element as usize] = overwritten;
            match made {
                Move::Place(call) | Move::Hide(call) => {
                    let (before, after) = self.links[call as usize];
                    self.links[before as usize].1 = call;
                    self.links[after as usize].0 = call;
                }
                Move::Spare(group) => {
                    self.spares_used[group as usize] -= u32::from(self.consumed_by(made).is_some());
                }
            }
        }
    }

    /// Places every pure query that is content, which never hurts, and finds what is pending then.
    pub fn settle(&mut self) {
        self.scan(true);
    }

    /// Finds what is pending in a state that was settled before.
    pub fn survey(&mut self) {
        self.scan(false);
    }

    fn scan(&mut self, place_queries: bool) {
        self.pending.clear();
        self.horizon = u32::MAX;
        let mut next = self.links[self.part.calls.len()].1;
        while let Some(call) = self.part.calls.get(next as usize).filter(|call| call.invoked < self.horizon) {
            if place_queries && !call.is_update() && self.cells.accepts(call) {
                self.make(Move::Place(next));
            } else {
                self.pending.push(next);
                if call.deadline < self.horizon {
                    (self.due, self.horizon) = (next, call.deadline);
                }
            }
            next = self.links[next as usize].1;
        }
    }

    /// Whether a pending query can no longer be satisfied.
    pub fn is_hopeless(&self) -> bool {
        self.part.rising
            && self.pending.iter().map(|&call| self.call(call)).any(|call| {
                call.check.reading().is_some_and(|value| value < self.cells.get(call.element).reading())
            })
    }

    /// Stands for everything that the future depends on, but for the spares used.
    pub fn fingerprint(&self) -> u128 {
        let pending =
            self.pending.iter().map(|&call| u64::from(call) << 1 | u64::from(self.can_hide(self.call(call))));
        pending.fold(self.cells.fingerprint(), |all, call| all ^ xxh3_128(&call.to_le_bytes()))
    }

    /// The placed operations in order, each with the latest invocation up to it.
    pub fn linearization(&self) -> Vec<(u32, OpIndex)> {
        let mut used = vec![0; self.part.spares.len()];
        let mut last_blind = vec![0; self.part.elements];
        let mut placed = Vec::with_capacity(self.trail.len());
        for (position, &Undo { made, .. }) in self.trail.iter().enumerate() {
            let mut call = self.subject(made);
            if let Move::Spare(group) = made {
                call = &self.part.spares[group as usize].calls[used[group as usize]];
                used[group as usize] += 1;
            }
            if matches!(made, Move::Hide(_)) {
                placed.push((2 * last_blind[call.element as usize], call));
            } else {
                placed.push((2 * position + 1, call));
                if call.is_blind() {
                    last_blind[call.element as usize] = position;
                }
            }
        }
        placed.sort_by_key(|&(position, _)| position);
        let mut time = 0;
        let timed = placed.into_iter().map(|(_, call)| {
            time = call.invoked.max(time);
            (time, call.index)
        });
        timed.collect()
    }
}
