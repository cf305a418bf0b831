//! The operations on one object, in the form that the search and the verifier take.

use std::sync::Arc;

use super::{Claim, Link, OpIndex, Operation, Semantics, Timing};

bitflags::bitflags! {
    /// What sets a question apart from the paper's. A method names those that it knows, and is given no other.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Features: u8 {
        /// Some operation has several accesses.
        const SEVERAL_ACCESSES = 1;
        /// A rule makes operations due.
        const DUE = 2;
        /// A result depends on which updates saw each other.
        const CONFLICTS = 4;
        /// Operations differ in their claims.
        const OWN_CLAIMS = 8;
    }
}

/// The operations on one object.
///
/// They are in order of invocation, so `previous` is always a lower index, and `invoked` rises
/// strictly. Along a session `completed` rises too, though with tied timestamps an operation may
/// be invoked before `previous` completes.
#[derive(Clone, Debug)]
pub(crate) struct Object {
    pub operations: Vec<Operation>,
    pub sessions: u32,
    /// The number of cells; at least 1.
    pub elements: u32,
    pub semantics: Semantics,
    /// Whether positions reflect real time. If not, they run session after session.
    pub timed: bool,
    /// `None` if there are no times, and no query can be final.
    pub timing: Option<Arc<Timing>>,
    pub features: Features,
    /// The claim of each operation that has its own, by the position of its invocation, so that it serves
    /// every part of the history unchanged. It may end before the history does.
    pub own_claims: Option<Arc<[Option<Claim>]>>,
}

/// What becomes of an operation in a part of a history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    Whole,
    /// It keeps its effect and loses its check. A pure query is dropped.
    Effect,
    Nothing,
}

impl Object {
    /// The time of the event at a position, in nanoseconds.
    #[inline]
    pub fn time(&self, position: u32) -> Option<i64> {
        self.timing.as_ref()?.times.get(position)
    }

    /// How long the history had been quiet when a query began, if it may be a final one.
    #[inline]
    pub fn quiet_before(&self, query: &Operation) -> Option<i64> {
        self.timing.as_ref()?.quiet_before(query.invoked)
    }

    #[inline]
    pub fn own_claim(&self, operation: &Operation) -> Option<Claim> {
        *self.own_claims.as_ref()?.get(operation.invoked as usize)?
    }

    /// Some of the operations as an object of their own, and the index that each had in `self`.
    pub fn part(&self, mut keep: impl FnMut(OpIndex, &Operation) -> Keep) -> (Object, Vec<OpIndex>) {
        self.select((0..).zip(&self.operations).map(|(index, operation)| (index, keep(index, operation))))
    }

    /// The same, from a list in ascending order.
    pub fn select(&self, kept: impl Iterator<Item = (OpIndex, Keep)>) -> (Object, Vec<OpIndex>) {
        let mut operations = Vec::new();
        let mut origins = Vec::new();
        let mut sessions: Vec<Option<(u32, Option<OpIndex>)>> = vec![None; self.sessions as usize];
        let mut session_count = 0;
        for (index, keep) in kept {
            let operation = &self.operations[index as usize];
            let accesses = match keep {
                Keep::Whole => operation.accesses.clone(),
                Keep::Effect if operation.is_update() => operation.unchecked(),
                Keep::Effect | Keep::Nothing => continue,
            };
            let (session, last) = sessions[operation.session as usize].get_or_insert_with(|| {
                session_count += 1;
                (session_count - 1, None)
            });
            let previous = *last;
            if !operation.is_indeterminate() {
                *last = Some(operations.len() as OpIndex);
            }
            operations.push(Operation {
                session: *session,
                previous: Link::to(previous),
                accesses,
                ..*operation
            });
            origins.push(index);
        }
        let (semantics, timing, mut features) = (self.semantics.clone(), self.timing.clone(), self.features);
        features.set(Features::SEVERAL_ACCESSES, operations.iter().any(|op| op.accesses().len() > 1));
        let own_claims = self.own_claims.clone();
        (
            Object { operations, sessions: session_count, semantics, timing, features, own_claims, ..*self },
            origins,
        )
    }
}
