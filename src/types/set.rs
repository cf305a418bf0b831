//! A set: an element's cell is present or absent.

use std::sync::Arc;

use super::definition::{Definition, Provides, Verb, starts_empty};
use super::encoder::{Step, amount};
use super::form::{Form, Operand};
use super::wording::Wording;
use crate::model::value::Term;
use crate::model::{Cell, Check, Effect, Number};

pub(super) const DEFINITION: Definition = Definition {
    name: "set",
    wording: Wording {
        provision: Some("adds {element}"),
        easier_workload: Some("add and remove each element at most once"),
        ..Wording::PLAIN
    },
    verbs: &[&[ADD, REMOVE, CONTAINS, SIZE, READ]],
    start: |encoder, pool, initial| {
        // So the numbers that the pool gave to the members of each read are element numbers.
        pool.items().iter().for_each(|&item| _ = encoder.elements.number(item));
        starts_empty(pool, initial)
    },
    ..Definition::USUAL
};

pub(super) const ADDED: Effect = Effect::Assign(Cell::present(0));
pub(super) const REMOVED: Effect = Effect::Assign(Cell::ABSENT);

const ADD: Verb = Verb {
    names: &["add", "broadcast"],
    form: Form::Update(Operand::Any),
    shape: "an element",
    provides: Provides::Element,
    encode: |step, call| {
        step.concern(call.first);
        step.access.effect = ADDED;
    },
    ..Verb::USUAL
};

pub(super) const REMOVE: Verb = Verb {
    names: &["remove"],
    encode: |step, call| {
        step.concern(call.first);
        step.access.effect = REMOVED;
    },
    provides: Provides::Nothing,
    ..ADD
};

const CONTAINS: Verb = Verb {
    names: &["contains"],
    form: Form::Ask(Operand::Truth),
    shape: "[element boolean]",
    encode: |step, call| {
        step.concern(call.first);
        step.access.check = Check::Reads(call.is_affirmed().then_some(Number::ZERO));
    },
    ..Verb::USUAL
};

/// A negative size is a result that no state gives.
pub(super) const SIZE: Verb = Verb {
    names: &["size"],
    form: Form::Survey(Operand::Number),
    shape: "an integer",
    encode: |step, call| {
        let size = u32::try_from(amount(call.answer(), step.pool).get()).unwrap_or(u32::MAX);
        step.access.check = Check::Size(size.into());
    },
    ..Verb::USUAL
};

const READ: Verb = Verb {
    names: &["read"],
    form: Form::Survey(Operand::Collection),
    shape: "a collection",
    encode: |step, call| step.access.check = Check::Members(members(step, call.answer())),
    ..Verb::USUAL
};

fn members(step: &mut Step<'_>, collection: Term) -> Arc<[u32]> {
    let (members, written) = if let Term::Many(place) = collection {
        step.pool.members(place)
    } else {
        let atoms = step.pool.atoms(collection);
        let mut members: Vec<u32> = atoms.iter().map(|&atom| step.encoder.elements.number(atom)).collect();
        members.sort_unstable();
        members.dedup();
        (members.into(), atoms.len())
    };
    if members.len() < written {
        step.encoder.warning = Some("a set's read repeats an element; the repeats are ignored");
    }
    members
}
