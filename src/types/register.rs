//! A register: one cell, which holds the number of its value.

use super::definition::{Contents, Definition, Provides, Verb};
use super::encoder::Step;
use super::form::{Form, Operand, Operands, Reply};
use super::wording::Wording;
use crate::model::value::Term;

pub(super) const DEFINITION: Definition = Definition {
    name: "register",
    wording: Wording {
        provision: Some("writes {value}"),
        removal: "writes nil",
        takes_initial: true,
        ..Wording::OF_VALUES
    },
    verbs: &[&[WRITE, READ, CAS, SWAP, PUT_IF_ABSENT, DELETE, READ_INITIAL]],
    contents: Contents::Values,
    start: |encoder, pool, initial| Ok(encoder.holding(initial, pool)),
    ..Definition::USUAL
};

const WRITE: Verb = Verb {
    names: &["write"],
    borrowed_names: &["put", "set"],
    form: Form::Update(Operand::Any),
    shape: "a value",
    provides: Provides::Value,
    encode: |step, call| step.assign(call.first),
    ..Verb::USUAL
};

const READ: Verb = Verb {
    names: &["read"],
    borrowed_names: &["get"],
    form: Form::Survey(Operand::Any),
    shape: "a value",
    encode: |step, call| step.expect(call.answer()),
    ..Verb::USUAL
};

/// The first read of Jepsen's causal workload.
const READ_INITIAL: Verb =
    Verb { names: &["read-init"], borrowed_names: &[], implied_initial: Some(0), ..READ };

const CAS: Verb = Verb {
    names: &["cas"],
    form: Form::Swap,
    shape: "[old new]",
    provides: Provides::Value,
    reply: Reply::Success,
    encode: |step, call| compare_and_set(step, call, call.first, call.second),
    ..Verb::USUAL
};

pub(super) const SWAP: Verb = Verb {
    names: &["swap", "getset"],
    borrowed_names: &[],
    reply: Reply::Replaced,
    encode: |step, call| swap(step, call, call.first),
    ..WRITE
};

pub(super) const PUT_IF_ABSENT: Verb = Verb {
    names: &["put-if-absent", "setnx"],
    reply: Reply::Success,
    encode: |step, call| put_if_absent(step, call, call.first),
    ..SWAP
};

const DELETE: Verb = Verb {
    names: &[],
    borrowed_names: &["delete", "del", "remove"],
    form: Form::Optional(Operand::Any),
    reply: Reply::Changed,
    encode: delete,
    ..Verb::USUAL
};

pub(super) fn compare_and_set(step: &mut Step<'_>, call: &Operands, old: Term, new: Term) {
    if call.is_refused() {
        let old = step.encoder.content(old, step.pool);
        step.access.check = step.encoder.differs_from(old);
    } else {
        step.expect(old);
        step.assign(new);
    }
}

pub(super) fn swap(step: &mut Step<'_>, call: &Operands, new: Term) {
    call.result.into_iter().for_each(|old| step.expect(old));
    step.assign(new);
}

pub(super) fn put_if_absent(step: &mut Step<'_>, call: &Operands, new: Term) {
    step.access.check = step.encoder.presence(call.is_refused());
    if !call.is_refused() {
        step.assign(new);
    }
}

pub(super) fn delete(step: &mut Step<'_>, call: &Operands) {
    if call.result.is_some() {
        step.access.check = step.encoder.presence(call.is_affirmed());
    }
    if !call.is_refused() {
        step.assign(Term::NIL);
    }
}
