//! A counter: one cell, which holds the sum.

use super::definition::{Definition, Verb};
use super::encoder::{Step, amount, number};
use super::form::{Form, Operand, Operands, Reply};
use super::wording::Wording;
use crate::model::{Cell, Check, Effect, Number};

pub(super) const DEFINITION: Definition = Definition {
    name: "counter",
    wording: Wording {
        quantity: Some("the count"),
        easier_workload: Some("add the same amount every time"),
        names_updates_by_argument: false,
        takes_initial: true,
        ..Wording::PLAIN
    },
    verbs: &[&[ADD, INCREMENT, DECREMENT, FETCH_ADD, READ]],
    start: |_, pool, initial| match Operand::NumberOrNil.admits(initial, pool) {
        true => Ok(Cell::present(amount(initial, pool).get())),
        false => Err("its initial value is an integer below 2^92"),
    },
    ..Definition::USUAL
};

const ADD: Verb = Verb {
    names: &["add"],
    form: Form::Update(Operand::Number),
    shape: "an integer below 2^92",
    reply: Reply::Total,
    encode: |step, call| increase(step, call, 1),
    ..Verb::USUAL
};

const INCREMENT: Verb = Verb {
    names: &["increment", "inc", "incr", "incrby"],
    form: Form::Optional(Operand::NumberOrNil),
    shape: "nil or an integer below 2^92",
    ..ADD
};

const DECREMENT: Verb = Verb {
    names: &["decrement", "dec", "decr", "decrby"],
    encode: |step, call| increase(step, call, -1),
    ..INCREMENT
};

/// It replies with the old total.
const FETCH_ADD: Verb = Verb {
    names: &["fetch-add"],
    encode: |step, call| {
        increase(step, &Operands { result: None, ..*call }, 1);
        step.access.check = call.result.map_or(Check::None, |total| Check::reads(number(total, step.pool)));
    },
    ..INCREMENT
};

/// A call that adds its amount, or else 1, with this sign, and replies with the new total.
#[inline]
fn increase(step: &mut Step<'_>, call: &Operands, sign: i128) {
    let amount = sign * number(call.first, step.pool).unwrap_or(1);
    step.access.effect = Effect::Increase(Number::new(amount));
    if let Some(total) = number(call.answer(), step.pool) {
        step.access.check = Check::reads(Some(total - amount));
    }
}

const READ: Verb = Verb {
    names: &["read"],
    borrowed_names: &["get"],
    form: Form::Survey(Operand::Count),
    shape: "an integer below 2^92",
    // Stores answer nil for a counter that nothing has touched.
    encode: |step, call| {
        step.access.check = Check::reads(number(call.answer(), step.pool).or(step.encoder.initial.member()))
    },
    ..Verb::USUAL
};
