//! A lock: one cell, which is absent while it is free, and else holds the number of its owner.

use super::conditions;
use super::definition::{Contents, Definition, Verb};
use super::encoder::Encoder;
use super::form::{Form, Operand, Reply};
use super::set::REMOVED;
use super::wording::Wording;
use crate::model::value::{Atom, Term};
use crate::model::{Cell, Check, Effect, Operation, Semantics};

pub(super) const DEFINITION: Definition = Definition {
    name: "lock",
    wording: Wording {
        element: "the lock",
        provision: Some("acquires the lock"),
        removal: "releases the lock",
        rule: Some(
            "An acquire succeeds only if it finds the lock free, and a release only if it finds it held.",
        ),
        names_updates_by_argument: false,
        ..Wording::PLAIN
    },
    verbs: &[&[ACQUIRE, RELEASE]],
    contents: Contents::Values,
    finish,
    ..Definition::USUAL
};

const ACQUIRE: Verb = Verb {
    names: &["acquire", "lock"],
    form: Form::Optional(Operand::Any),
    shape: "nil or an owner",
    reply: Reply::Success,
    encode: |step, call| {
        let owner = step.item(call.first);
        step.access.check = step.encoder.presence(call.is_refused());
        if !call.is_refused() {
            step.access.effect = Effect::Assign(Cell::present(owner.into()));
        }
    },
    ..Verb::USUAL
};

const RELEASE: Verb = Verb {
    names: &["release", "unlock"],
    reply: Reply::Attempt,
    encode: |step, call| {
        step.access.effect = REMOVED;
        match call.first {
            Term::NIL => step.access.check = step.encoder.presence(true),
            owner => step.expect(owner),
        }
    },
    ..ACQUIRE
};

/// Owners count only if every `acquire` names one. Otherwise the lock has one held state, which every method can read.
fn finish(encoder: &mut Encoder, operations: &mut [Operation], semantics: &mut Semantics) {
    let Some(nobody) = encoder.contents.atoms().iter().position(|&owner| owner == Atom::NIL) else {
        return conditions::finish(encoder, operations, semantics);
    };
    let held = Cell::present(nobody as i128);
    for access in operations.iter_mut().map(Operation::only_mut) {
        if access.check != Check::Reads(None) {
            access.check = Check::reads(held.reading());
        } else {
            access.effect = Effect::Assign(held);
        }
    }
}
