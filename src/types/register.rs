//! A register: one cell, which holds the number of its value.

use super::definition::{Contents, Definition, Provides, Verb};
use super::form::{Form, Operand};
use super::wording::Wording;

pub(super) const DEFINITION: Definition = Definition {
    name: "register",
    wording: Wording { provision: Some("writes {value}"), takes_initial: true, ..Wording::OF_VALUES },
    verbs: &[&[WRITE, READ, CAS]],
    contents: Contents::Values,
    start: |encoder, pool, initial| Ok(encoder.holding(initial, pool)),
    ..Definition::USUAL
};

const WRITE: Verb = Verb {
    names: &["write"],
    form: Form::Update(Operand::Any),
    shape: "a value",
    provides: Provides::Value,
    encode: |step, call| step.assign(call.first),
    ..Verb::USUAL
};

const READ: Verb = Verb {
    names: &["read"],
    form: Form::Survey(Operand::Any),
    shape: "a value",
    encode: |step, call| step.expect(call.answer()),
    ..Verb::USUAL
};

const CAS: Verb = Verb {
    names: &["cas"],
    form: Form::Swap,
    shape: "[old new]",
    provides: Provides::Value,
    encode: |step, call| {
        step.expect(call.first);
        step.assign(call.second);
    },
    ..Verb::USUAL
};
