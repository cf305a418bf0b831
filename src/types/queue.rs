//! A queue from which any message may come next: a message's cell says whether it is there.
//!
//! For a message that is enqueued more than once, it holds the number of copies beyond the first.

use std::sync::Arc;

use super::definition::{Definition, Provides, Verb};
use super::encoder::Encoder;
use super::form::{Form, Operand};
use super::set::{ADDED, REMOVED};
use super::wording::Wording;
use crate::model::value::Term;
use crate::model::{Access, Cell, Check, Effect, Meaning, Number, Operation, Removal, Semantics};

pub(super) const DEFINITION: Definition = Definition {
    name: "queue",
    wording: Wording { provision: Some("enqueues {element}"), ..Wording::OF_VALUES },
    verbs: &[&[ENQUEUE, DEQUEUE, DRAIN]],
    finish,
    ..Definition::USUAL
};

pub(super) const ENQUEUE: Verb = Verb {
    names: &["enqueue"],
    form: Form::Update(Operand::NotNil),
    shape: "a message other than nil",
    provides: Provides::Value,
    encode: |step, call| {
        step.concern(call.first);
        step.access.effect = ADDED;
    },
    ..Verb::USUAL
};

pub(super) const DEQUEUE: Verb = Verb {
    names: &["dequeue"],
    form: Form::Extract(Operand::Any),
    shape: "a message, or nil",
    encode: |step, call| match call.result {
        None => step.access.effect = step.encoder.unknown_removal(false),
        Some(Term::NIL) => step.access.check = Check::Size(0),
        Some(message) => *step.access = dequeue(step.element(message), false),
    },
    ..Verb::USUAL
};

pub(super) const DRAIN: Verb = Verb {
    names: &["drain"],
    form: Form::Extract(Operand::Collection),
    shape: "a collection of messages",
    loops_over: Some(DEQUEUE.names[0]),
    // One that completed has become its dequeues by now.
    encode: |step, _| step.access.effect = step.encoder.unknown_removal(true),
    ..Verb::USUAL
};

fn dequeue(element: u32, is_repeated: bool) -> Access {
    if is_repeated {
        Access { element, effect: Effect::Custom(1), check: Check::Custom(0) }
    } else {
        Access { element, effect: REMOVED, check: Check::Reads(Some(Number::ZERO)) }
    }
}

/// How many calls put one message in, and how many completed ones took it out.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub enqueued: u32,
    pub removed: u32,
}

/// A timed-out `dequeue` may have removed any message that was enqueued.
pub(super) fn removals(tally: &[Tally], dequeue: impl Fn(u32) -> Access) -> Arc<[Removal]> {
    let enqueued = (0..).zip(tally).filter(|(_, tally)| tally.enqueued > 0);
    enqueued
        .map(|(name, tally)| Removal {
            name,
            access: dequeue(name),
            is_accounted_for: tally.removed >= tally.enqueued,
        })
        .collect()
}

/// Makes the accesses of repeated messages count their copies.
fn finish(encoder: &mut Encoder, operations: &mut [Operation], semantics: &mut Semantics) {
    let mut tally = vec![Tally::default(); encoder.elements.atoms().len() + 1];
    for access in operations.iter().flat_map(Operation::effects) {
        tally[access.element as usize].enqueued += u32::from(access.effect == ADDED);
        tally[access.element as usize].removed += u32::from(access.effect == REMOVED);
    }
    let is_repeated = |element: u32| tally[element as usize].enqueued > 1;
    semantics.removals = encoder
        .has_unknown_removals
        .then(|| removals(&tally, |message| dequeue(message, is_repeated(message))));
    if tally.iter().all(|tally| tally.enqueued <= 1) {
        return;
    }
    semantics.meaning = Some(Arc::new(Copies));
    for access in operations.iter_mut().map(Operation::only_mut) {
        if access.effect == ADDED && is_repeated(access.element) {
            access.effect = Effect::Custom(0);
        } else if access.effect == REMOVED {
            *access = dequeue(access.element, is_repeated(access.element));
        }
    }
}

/// Call 0 adds a copy, and call 1 removes one. Its one check is that a copy is there.
#[derive(Debug)]
struct Copies;

impl Meaning for Copies {
    fn apply(&self, call: u32, cell: Cell) -> Cell {
        let more = cell.member().unwrap_or(-1) + if call == 0 { 1 } else { -1 };
        if more < 0 { Cell::ABSENT } else { Cell::present(more) }
    }

    fn accepts(&self, _: u32, cell: Cell) -> Option<bool> {
        Some(cell != Cell::ABSENT)
    }
}
