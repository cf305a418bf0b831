//! A priority queue: an element's cell holds its priority.

use std::collections::BTreeSet;

use super::definition::{Definition, Inference, Provides, Verb};
use super::encoder::{Encoder, Step, amount, number};
use super::form::{Form, Operand, Reply};
use super::set;
use super::wording::Wording;
use crate::model::value::{Atom, Term};
use crate::model::{Access, Cell, Check, Effect, Number, Operation, Removal, Semantics};

pub(super) const DEFINITION: Definition = Definition {
    name: "priority-queue",
    wording: Wording {
        provision: Some("inserts {element}"),
        quantity: Some("the priority of {element}"),
        easier_workload: Some("insert each element once, with a priority of its own"),
        ..Wording::PLAIN
    },
    verbs: &[VERBS],
    inference: Inference::OutsideTraces,
    finish: list_removals,
    ..Definition::USUAL
};

pub(super) const VERBS: &[Verb] = &[INSERT, INC, REMOVE, GET_PRI, GET_MAX, set::SIZE, EXTRACT_MAX];

const INSERT: Verb = Verb {
    names: &["insert", "add"],
    form: Form::UpdatePair(Operand::Number),
    shape: "[element priority], with an integer below 2^92 as the priority",
    provides: Provides::Element,
    encode: |step, call| {
        step.concern(call.first);
        step.access.effect = Effect::Insert(amount(call.second, step.pool));
    },
    ..Verb::USUAL
};

pub(super) const INC: Verb = Verb {
    names: &["inc", "incrby"],
    form: Form::UpdatePair(Operand::Number),
    shape: "[element increment], with an integer below 2^92 as the increment",
    encode: |step, call| {
        step.concern(call.first);
        step.access.effect = Effect::Increase(amount(call.second, step.pool));
    },
    ..Verb::USUAL
};

const REMOVE: Verb = Verb { names: &["remove", "rem"], reply: Reply::Nothing, ..set::REMOVE };

const GET_PRI: Verb = Verb {
    names: &["get-pri", "score"],
    form: Form::Ask(Operand::NumberOrNil),
    shape: "[element priority], with nil or an integer below 2^92 as the priority",
    encode: |step, call| {
        step.concern(call.first);
        step.access.check = Check::reads(number(call.answer(), step.pool));
    },
    ..Verb::USUAL
};

const GET_MAX: Verb = Verb {
    names: &["get-max", "max"],
    form: Form::Survey(Operand::Maximum),
    shape: "nil, or [element priority] with an integer below 2^92 as the priority",
    encode: |step, call| maximum(step, call.answer(), Effect::None),
    ..Verb::USUAL
};

const EXTRACT_MAX: Verb = Verb {
    names: &["extract-max"],
    form: Form::Extract(Operand::Maximum),
    encode: |step, call| match call.result {
        Some(result) => maximum(step, result, Effect::Assign(Cell::ABSENT)),
        None => step.access.effect = step.encoder.unknown_removal(false),
    },
    ..GET_MAX
};

/// A call that returned `result` as the maximum, and has `effect` on it.
#[inline]
fn maximum(step: &mut Step<'_>, result: Term, effect: Effect) {
    match result {
        Term::Pair(element, priority) if priority != Atom::NIL => {
            step.concern(Term::Atom(element));
            step.access.effect = effect;
            step.access.check = Check::Max(step.pool.integer(priority).map(Number::new));
        }
        _ => step.access.check = Check::Size(0),
    }
}

/// A timed-out `extract-max` may have removed any element, at whatever priority was then the highest.
fn list_removals(encoder: &mut Encoder, operations: &mut [Operation], semantics: &mut Semantics) {
    let creates = |access: &&Access| matches!(access.effect, Effect::Insert(_) | Effect::IncreaseOrCreate(_));
    let removal = |element| Removal {
        name: element,
        access: Access { element, effect: set::REMOVED, check: Check::Max(None) },
        is_accounted_for: false,
    };
    semantics.removals = encoder.has_unknown_removals.then(|| {
        let created = operations.iter().flat_map(Operation::effects).filter(creates);
        BTreeSet::from_iter(created.map(|access| access.element)).into_iter().map(removal).collect()
    });
}
