//! A counter: one cell, which holds the sum.

use super::encoder::{amount, number};
use super::{Form, Operand, Verb, Word};
use crate::model::{Check, Effect};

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
    encode: |step, call| *step.effect = Effect::Increase(amount(call.first, step.pool)),
};

const READ: Verb = Verb {
    name: "read",
    form: Form::Survey(Operand::NumberOrNil),
    shape: "an integer below 2^92",
    encode: |step, call| *step.check = Check::Reads(number(call.answer(), step.pool)),
};
