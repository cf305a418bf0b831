//! A map: a key's cell holds the number of its value.

use super::encoder::{REMOVE, SIZE};
use super::{Check, Effect, Form, Operand, Step, Verb, Word};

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
    encode: |encoder, pool, call| {
        Step::update(encoder.element(call.first, pool), Effect::Assign(encoder.holding(call.second, pool)))
    },
};

const GET: Verb = Verb {
    name: "get",
    form: Form::Ask(Operand::Any),
    shape: "[key value]",
    encode: |encoder, pool, call| {
        Step::query(encoder.element(call.first, pool), Check::Reads(encoder.content(call.answer(), pool)))
    },
};

const CONTAINS_VALUE: Verb = Verb {
    name: "contains-value",
    form: Form::Ask(Operand::Truth),
    shape: "[value boolean]",
    encode: |encoder, pool, call| {
        // Here nil gets a number too, which no cell ever holds.
        let content = encoder.contents.number(pool.close(call.first));
        Step::query(0, Check::HasValue(content.into(), call.is_affirmed()))
    },
};
