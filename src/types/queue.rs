//! Both priority queues: an element's cell holds its priority.

use super::encoder::{REMOVE, SIZE, amount, number};
use super::{Form, Operand, Step, Verb, Word};
use crate::model::value::{Atom, Term};
use crate::model::{Cell, Check, Effect};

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
    encode: |step, call| {
        step.concern(call.first);
        *step.effect = Effect::Insert(amount(call.second, step.pool));
    },
};

const INC: Verb = Verb {
    name: "inc",
    form: Form::UpdatePair(Operand::Number),
    shape: "[element increment], with an integer below 2^92 as the increment",
    encode: |step, call| {
        step.concern(call.first);
        *step.effect = Effect::Increase(amount(call.second, step.pool));
    },
};

const INC_OR_CREATE: Verb = Verb {
    encode: |step, call| {
        step.concern(call.first);
        *step.effect = Effect::IncreaseOrCreate(amount(call.second, step.pool));
    },
    ..INC
};

const GET_PRI: Verb = Verb {
    name: "get-pri",
    form: Form::Ask(Operand::NumberOrNil),
    shape: "[element priority], with nil or an integer below 2^92 as the priority",
    encode: |step, call| {
        step.concern(call.first);
        *step.check = Check::Reads(number(call.answer(), step.pool));
    },
};

const GET_MAX: Verb = Verb {
    name: "get-max",
    form: Form::Survey(Operand::Maximum),
    shape: "nil, or [element priority] with an integer below 2^92 as the priority",
    encode: |step, call| maximum(step, call.answer(), Effect::None),
};

const EXTRACT_MAX: Verb = Verb {
    name: "extract-max",
    form: Form::Extract,
    encode: |step, call| match call.result {
        Some(result) => maximum(step, result, Effect::Assign(Cell::ABSENT)),
        None => *step.effect = Effect::RemoveUnknown { all: false },
    },
    ..GET_MAX
};

/// A call that returned `result` as the maximum, and has `effect` on it.
#[inline]
fn maximum(step: &mut Step<'_>, result: Term, effect: Effect) {
    match result {
        Term::Pair(element, priority) if priority != Atom::NIL => {
            step.concern(Term::Atom(element));
            *step.effect = effect;
            *step.check = Check::Max(step.pool.integer(priority));
        }
        _ => *step.check = Check::Size(0),
    }
}
