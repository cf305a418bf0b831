//! A register: one cell, which holds the number of its value.

use super::definition::{Contents, Definition, Verb};
use super::form::{Form, Operand};

pub(super) const DEFINITION: Definition = Definition {
    name: "register",
    verbs: &[&[WRITE, READ, CAS]],
    contents: Contents::Values,
    start: |encoder, pool, initial| Ok(encoder.holding(initial, pool)),
    ..Definition::USUAL
};

const WRITE: Verb = Verb {
    names: &["write"],
    form: Form::Update(Operand::Any),
    shape: "a value",
    encode: |step, call| step.assign(call.first),
};

const READ: Verb = Verb {
    names: &["read"],
    form: Form::Survey(Operand::Any),
    shape: "a value",
    encode: |step, call| step.expect(call.answer()),
};

const CAS: Verb = Verb {
    names: &["cas"],
    form: Form::Swap,
    shape: "[old new]",
    encode: |step, call| {
        step.expect(call.first);
        step.assign(call.second);
    },
};
