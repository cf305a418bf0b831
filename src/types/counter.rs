//! A counter: one cell, which holds the sum.

use super::definition::{Definition, Verb};
use super::encoder::{amount, number};
use super::form::{Form, Operand};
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
    verbs: &[&[ADD, INCREMENT, DECREMENT, READ]],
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
    encode: |step, call| step.access.effect = Effect::Increase(amount(call.first, step.pool)),
    ..Verb::USUAL
};

const INCREMENT: Verb = Verb {
    names: &["increment", "inc"],
    form: Form::Increment,
    shape: "nil or an integer below 2^92",
    encode: |step, call| {
        step.access.effect = Effect::Increase(Number::new(number(call.first, step.pool).unwrap_or(1)))
    },
    ..Verb::USUAL
};

const DECREMENT: Verb = Verb {
    names: &["decrement", "dec"],
    encode: |step, call| {
        step.access.effect = Effect::Increase(Number::new(-number(call.first, step.pool).unwrap_or(1)))
    },
    ..INCREMENT
};

const READ: Verb = Verb {
    names: &["read"],
    form: Form::Survey(Operand::NumberOrNil),
    shape: "an integer below 2^92",
    // Stores answer nil for a counter that nothing has touched.
    encode: |step, call| {
        step.access.check = Check::reads(number(call.answer(), step.pool).or(step.encoder.initial.member()))
    },
    ..Verb::USUAL
};
