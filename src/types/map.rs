//! A map: a key's cell holds the number of its value.

use super::encoder::{REMOVE, SIZE};
use super::{Form, Operand, Verb, Word};
use crate::model::Check;

pub(super) const fn verb(word: Word) -> Option<&'static Verb> {
    Some(match word {
        Word::Put | Word::Write => &PUT,
        Word::Remove => &REMOVE,
        Word::Get | Word::Read => &GET,
        Word::ContainsValue | Word::ContainsValueCamel => &CONTAINS_VALUE,
        Word::Size => &SIZE,
        _ => return None,
    })
}

const PUT: Verb = Verb {
    name: "put",
    form: Form::UpdatePair(Operand::Any),
    shape: "[key value]",
    encode: |step, call| {
        step.concern(call.first);
        step.assign(call.second);
    },
};

const GET: Verb = Verb {
    name: "get",
    form: Form::Ask(Operand::Any),
    shape: "[key value]",
    encode: |step, call| {
        step.concern(call.first);
        step.expect(call.answer());
    },
};

const CONTAINS_VALUE: Verb = Verb {
    name: "contains-value",
    form: Form::Ask(Operand::Truth),
    shape: "[value boolean]",
    encode: |step, call| {
        // Here nil gets a number too, which no cell ever holds.
        let content = step.encoder.contents.number(step.pool.close(call.first));
        *step.check = Check::HasValue(content.into(), call.is_affirmed());
    },
};
