//! A register: one cell, which holds the number of its value.

use super::{Check, Effect, Form, Operand, Step, Verb, Word};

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
    encode: |encoder, pool, call| Step::update(0, Effect::Assign(encoder.holding(call.first, pool))),
};

const READ: Verb = Verb {
    name: "read",
    form: Form::Survey(Operand::Any),
    shape: "a value",
    encode: |encoder, pool, call| Step::query(0, Check::Reads(encoder.content(call.answer(), pool))),
};

const CAS: Verb = Verb {
    name: "cas",
    form: Form::Swap,
    shape: "[old new]",
    encode: |encoder, pool, call| Step {
        element: 0,
        check: Check::Reads(encoder.content(call.first, pool)),
        effect: Effect::Assign(encoder.holding(call.second, pool)),
    },
};
