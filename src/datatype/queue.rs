//! Both priority queues: an element's cell holds its priority.

use super::encoder::{REMOVE, SIZE, amount, number};
use super::{Cell, Check, Effect, Encoder, Form, Operand, Step, Verb, Word};
use crate::value::{Atom, Pool, Term};

pub(super) const fn verb(word: Word) -> Option<&'static Verb> {
    Some(match word {
        Word::Insert | Word::Add => &INSERT,
        Word::Inc | Word::Incrby => &INC,
        Word::Remove | Word::Rem => &REMOVE,
        Word::GetPri | Word::Score => &GET_PRI,
        Word::GetMax | Word::Max => &GET_MAX,
        Word::Size => &SIZE,
        Word::ExtractMax => &EXTRACT_MAX,
        _ => return None,
    })
}

pub(super) const fn rpq_verb(word: Word) -> Option<&'static Verb> {
    if matches!(word, Word::Inc | Word::Incrby) { Some(&INC_OR_CREATE) } else { verb(word) }
}

const INSERT: Verb = Verb {
    name: "insert",
    form: Form::UpdatePair(Operand::Number),
    shape: "[element priority], with an integer below 2^92 as the priority",
    encode: |encoder, pool, call| {
        Step::update(encoder.element(call.first, pool), Effect::Insert(amount(call.second, pool)))
    },
};

const INC: Verb = Verb {
    name: "inc",
    form: Form::UpdatePair(Operand::Number),
    shape: "[element increment], with an integer below 2^92 as the increment",
    encode: |encoder, pool, call| {
        Step::update(encoder.element(call.first, pool), Effect::Increase(amount(call.second, pool)))
    },
};

const INC_OR_CREATE: Verb = Verb {
    encode: |encoder, pool, call| {
        Step::update(encoder.element(call.first, pool), Effect::IncreaseOrCreate(amount(call.second, pool)))
    },
    ..INC
};

const GET_PRI: Verb = Verb {
    name: "get-pri",
    form: Form::Ask(Operand::NumberOrNil),
    shape: "[element priority], with nil or an integer below 2^92 as the priority",
    encode: |encoder, pool, call| {
        Step::query(encoder.element(call.first, pool), Check::Reads(number(call.answer(), pool)))
    },
};

const GET_MAX: Verb = Verb {
    name: "get-max",
    form: Form::Survey(Operand::Maximum),
    shape: "nil, or [element priority] with an integer below 2^92 as the priority",
    encode: |encoder, pool, call| maximum(call.answer(), Effect::None, encoder, pool),
};

const EXTRACT_MAX: Verb = Verb {
    name: "extract-max",
    form: Form::Extract,
    encode: |encoder, pool, call| match call.result {
        Some(result) => maximum(result, Effect::Assign(Cell::ABSENT), encoder, pool),
        None => Step::update(0, Effect::ExtractUnknown),
    },
    ..GET_MAX
};

/// A call that returned `result` as the maximum, and has `effect` on it.
fn maximum(result: Term, effect: Effect, encoder: &mut Encoder, pool: &Pool) -> Step {
    match result {
        Term::Pair(element, priority) if priority != Atom::NIL => Step {
            element: encoder.elements.number(element),
            effect,
            check: Check::Max(pool.integer(priority)),
        },
        _ => Step::query(0, Check::Size(0)),
    }
}
