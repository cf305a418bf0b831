//! Sets of operations, by their places in the arbitration.

use super::clocks::{Clock, Clocks};
use crate::model::{OpIndex, Question};

/// A place in the arbitration.
pub(super) type Place = u32;

/// A set of operations: those at the first `prefix` places, and those whose bits are set.
#[derive(Clone, Copy, Default)]
pub(super) struct View {
    pub prefix: Place,
    pub bits: Clock,
    /// Every member is before this place.
    pub end: Place,
    /// The member invoked last, among those that real time could put out of sight.
    pub newest: Option<OpIndex>,
}

/// Makes and joins views.
pub(super) struct Sets<'a> {
    question: Question<'a>,
    pub order: &'a [OpIndex],
    pub places: &'a [Place],
    pub bits: Clocks<true>,
    /// False if every view is a prefix, so that where a set ends says all that matters.
    keeps_bits: bool,
    /// [`View::newest`] of each prefix.
    newest_before: Vec<Option<OpIndex>>,
}

impl<'a> Sets<'a> {
    pub fn new(
        question: Question<'a>,
        order: &'a [OpIndex],
        places: &'a [Place],
        keeps_bits: bool,
    ) -> Sets<'a> {
        let newest = order.iter().scan(None, |newest, &op| {
            *newest = Some(op).filter(|&op| !question.may_be_early(op)).max(*newest);
            Some(*newest)
        });
        let newest_before = [None].into_iter().chain(newest).collect();
        Sets {
            question,
            order,
            places,
            bits: Clocks::new(order.len().div_ceil(32) as u32),
            keeps_bits,
            newest_before,
        }
    }

    pub fn contains(&self, view: View, place: Place) -> bool {
        place < view.prefix
            || place < view.end && self.bits.get(view.bits, place / 32) >> (place % 32) & 1 == 1
    }

    pub fn prefix(&self, length: Place) -> View {
        View { prefix: length, bits: 0, end: length, newest: self.newest_before[length as usize] }
    }

    /// `view` must be the one being built, or sealed.
    pub fn insert(&mut self, view: &mut View, place: Place) {
        if self.keeps_bits {
            view.bits = self.bits.raise(view.bits, place / 32, 1 << (place % 32));
        }
        let op = self.order[place as usize];
        view.end = view.end.max(place + 1);
        view.newest = view.newest.max(Some(op).filter(|&op| !self.question.may_be_early(op)));
    }

    pub fn join(&mut self, view: &mut View, sealed: View) {
        *view = View {
            prefix: view.prefix.max(sealed.prefix),
            bits: self.bits.join(view.bits, sealed.bits),
            end: view.end.max(sealed.end),
            newest: view.newest.max(sealed.newest),
        };
    }

    /// A sealed view with one more member and a sealed set, itself sealed.
    pub fn grown(&mut self, mut view: View, member: Option<Place>, set: View) -> View {
        self.join(&mut view, set);
        member.into_iter().for_each(|place| self.insert(&mut view, place));
        self.bits.seal();
        view
    }
}

/// Sets that each hold the one before, made as they are needed.
pub(super) struct Growing {
    pub members: Vec<OpIndex>,
    /// The set of the first so many members.
    sets: Vec<View>,
}

impl Growing {
    pub fn new(members: Vec<OpIndex>) -> Growing {
        Growing { members, sets: vec![View::default()] }
    }

    /// The first members, and what `seen_by` has for each.
    pub fn first(&mut self, count: usize, sets: &mut Sets<'_>, seen_by: impl Fn(OpIndex) -> View) -> View {
        for at in self.sets.len() - 1..count {
            let op = self.members[at];
            self.sets.push(sets.grown(self.sets[at], Some(sets.places[op as usize]), seen_by(op)));
        }
        self.sets[count]
    }
}
