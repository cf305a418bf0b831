//! A register: one cell, which holds the number of its value.

use super::{Form, Operand, Verb, Word};

pub(super) const fn verb(word: Word) -> Option<&'static Verb> {
    Some(match word {
        Word::Write => &WRITE,
        Word::Read => &READ,
        Word::Cas => &CAS,
        _ => return None,
    })
}

const WRITE: Verb = Verb {
    name: "write",
    form: Form::Update(Operand::Any),
    shape: "a value",
    encode: |step, call| step.assign(call.first),
};

const READ: Verb = Verb {
    name: "read",
    form: Form::Survey(Operand::Any),
    shape: "a value",
    encode: |step, call| step.expect(call.answer()),
};

const CAS: Verb = Verb {
    name: "cas",
    form: Form::Swap,
    shape: "[old new]",
    encode: |step, call| {
        step.expect(call.first);
        step.assign(call.second);
    },
};
