//! Time as a row of slots, one for each invocation.
//!
//! An operation may take effect in any slot from its own to the last that began before its deadline.
//! Within a slot, every order keeps real time.

use crate::model::{Object, OpIndex};

pub(super) struct Slots {
    lasts: Vec<u32>,
}

/// An operation in a linearization. The fields compare in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub slot: u32,
    pub stage: u32,
    pub rank: u32,
    pub op: OpIndex,
}

pub(super) enum Failure {
    /// There is no linearization, and these operations are where that shows.
    Unplaceable(Vec<OpIndex>),
    /// Another choice might have served.
    Undecided,
}

impl Slots {
    pub fn new(object: &Object, mut deadlines: Vec<u32>) -> Slots {
        let invocations: Vec<u32> = object.operations.iter().map(|operation| operation.invoked).collect();
        for (op, deadline) in deadlines.iter_mut().enumerate() {
            // Most operations are short, so the search widens from the start.
            let (later, mut reach) = (&invocations[op..], 16);
            while later.get(reach).is_some_and(|invoked| invoked < deadline) {
                reach *= 4;
            }
            let begun = later[..reach.min(later.len())].partition_point(|invoked| invoked < deadline);
            *deadline = (op + begun - 1) as u32;
        }
        Slots { lasts: deadlines }
    }

    /// An operation's first slot is its index.
    pub fn last(&self, op: OpIndex) -> u32 {
        self.lasts[op as usize]
    }

    /// The slot after all, in which no operation can be.
    pub fn end(&self) -> u32 {
        self.lasts.len() as u32
    }
}

/// The slots that have not been blocked, as two union-find forests. The end is always free.
pub(super) struct Free {
    later: Vec<u32>,
    /// Shifted up by one, so that there is a root before the first slot.
    earlier: Vec<u32>,
}

fn root(forest: &mut [u32], mut node: u32) -> u32 {
    while forest[node as usize] != node {
        forest[node as usize] = forest[forest[node as usize] as usize];
        node = forest[node as usize];
    }
    node
}

impl Free {
    pub fn new(slots: &Slots) -> Free {
        Free { later: (0..=slots.end()).collect(), earlier: (0..=slots.end()).collect() }
    }

    pub fn first_from(&mut self, slot: u32) -> u32 {
        root(&mut self.later, slot)
    }

    /// There has to be one.
    pub fn last_up_to(&mut self, slot: u32) -> u32 {
        root(&mut self.earlier, slot + 1) - 1
    }

    /// Blocks the slots that lie strictly between the two.
    pub fn block(&mut self, after: u32, before: u32) {
        let mut slot = after + 1;
        while slot < before && self.first_from(slot) < before {
            slot = self.first_from(slot);
            (self.later[slot as usize], self.earlier[slot as usize + 1]) = (slot + 1, slot);
        }
    }
}
