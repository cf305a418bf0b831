//! A counter: one cell, which holds the sum.

use super::encoder::{amount, number};
use super::{Check, Effect, Form, Operand, Step, Verb, Word};

pub(super) const fn verb(word: Word) -> Option<&'static Verb> {
    Some(match word {
        Word::Add => &ADD,
        Word::Read => &READ,
        _ => return None,
    })
}

const ADD: Verb = Verb {
    name: "add",
    form: Form::Update(Operand::Number),
    shape: "an integer below 2^92",
    encode: |_, pool, call| Step::update(0, Effect::Increase(amount(call.first, pool))),
};

const READ: Verb = Verb {
    name: "read",
    form: Form::Survey(Operand::NumberOrNil),
    shape: "an integer below 2^92",
    encode: |_, pool, call| Step::query(0, Check::Reads(number(call.answer(), pool))),
};
