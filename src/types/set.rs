//! A set: an element's cell is present or absent.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::definition::{Definition, Provides, Verb, starts_empty};
use super::encoder::{Encoder, Step, amount};
use super::form::{Form, Operand, Operands, Reply};
use super::wording::Wording;
use crate::model::value::{Term, Value};
use crate::model::{Cell, Check, Effect, Number, Operation, Semantics};

pub(super) const DEFINITION: Definition = Definition {
    name: "set",
    wording: Wording {
        provision: Some("adds {element}"),
        easier_workload: Some("add and remove each element at most once"),
        ..Wording::PLAIN
    },
    verbs: &[&[ADD, REMOVE, CONTAINS, SIZE, READ, GENERATE]],
    start: |encoder, pool, initial| {
        // So the numbers that the pool gave to the members of each read are element numbers.
        pool.items().iter().for_each(|&item| _ = encoder.elements.number(item));
        starts_empty(pool, initial)
    },
    finish,
    ..Definition::USUAL
};

pub(super) const ADDED: Effect = Effect::Assign(Cell::present(0));
pub(super) const REMOVED: Effect = Effect::Assign(Cell::ABSENT);

const ADD: Verb = Verb {
    names: &["add", "broadcast"],
    borrowed_names: &["write"],
    form: Form::Update(Operand::Any),
    shape: "an element",
    provides: Provides::Element,
    reply: Reply::Changed,
    encode: |step, call| change(step, call, true),
    ..Verb::USUAL
};

pub(super) const REMOVE: Verb = Verb {
    names: &["remove"],
    borrowed_names: &[],
    provides: Provides::Nothing,
    encode: |step, call| change(step, call, false),
    ..ADD
};

/// A call that leaves its element in the set or out of it, and may reply whether it was not so before.
#[inline(always)]
fn change(step: &mut Step<'_>, call: &Operands, is_member: bool) {
    step.concern(call.first);
    if call.result.is_some() {
        step.access.check = Check::Reads((is_member == call.is_refused()).then_some(Number::ZERO));
    }
    if !call.is_refused() {
        step.access.effect = if is_member { ADDED } else { REMOVED };
    }
}

const GENERATE: Verb = Verb {
    names: &["generate"],
    form: Form::Extract(Operand::NotNil),
    shape: "the element that it added",
    provides: Provides::Element,
    encode: |step, call| {
        let element = call.result.unwrap_or_else(|| {
            let unnamed = &mut step.encoder.own::<Oddities>().unnamed;
            *unnamed += 1;
            Term::Atom(step.pool.atom(&Value::tagged("unnamed", (*unnamed).into())))
        });
        step.concern(element);
        step.access.effect = ADDED;
        step.access.check = call.result.map_or(Check::None, |_| Check::Reads(None));
    },
    ..Verb::USUAL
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

/// An element that is listed several times counts as one more member, which nothing adds.
fn members(step: &mut Step<'_>, collection: Term) -> Arc<[u32]> {
    if let Term::Many(place) = collection
        && let Some(members) = step.pool.distinct_members(place)
    {
        return members;
    }
    let atoms = step.pool.atoms(collection);
    let mut listed: Vec<u32> = atoms.iter().map(|&atom| step.encoder.elements.number(atom)).collect();
    listed.sort_unstable();
    let mut members = Vec::new();
    for copies in listed.chunk_by(u32::eq) {
        members.push(copies[0]);
        if copies.len() > 1 {
            let element = step.pool.atom_value(step.encoder.elements.atoms()[copies[0] as usize]);
            let repeat = step
                .pool
                .atom(&Value::tagged("repeated", Value::from([element, (copies.len() as u64).into()])));
            let repeat = step.element(Term::Atom(repeat));
            step.encoder.own::<Oddities>().repeats.insert(repeat, (copies[0], copies.len()));
            members.push(repeat);
        }
    }
    members.sort_unstable();
    members.into()
}

/// What can be judged only once every operation is known.
#[derive(Default)]
struct Oddities {
    /// For each member that stands for a repeat, the element and how often it was listed.
    repeats: FxHashMap<u32, (u32, usize)>,
    /// How many calls of `generate` timed out.
    unnamed: u32,
}

/// Lets a read list an element as often as it was added.
pub(super) fn finish(encoder: &mut Encoder, operations: &mut [Operation], _: &mut Semantics) {
    let Some(Oddities { repeats, unnamed }) = encoder.take_own() else { return };
    let mut adds = vec![0; encoder.elements.atoms().len()];
    for access in operations.iter().flat_map(Operation::effects).filter(|access| access.effect == ADDED) {
        adds[access.element as usize] += 1;
    }
    let is_allowed =
        |member: &u32| repeats.get(member).is_some_and(|&(element, count)| count <= adds[element as usize]);
    for access in operations.iter_mut().map(Operation::only_mut) {
        let found = if let Check::Members(members) = &mut access.check {
            if members.iter().any(is_allowed) {
                *members = members.iter().copied().filter(|member| !is_allowed(member)).collect();
            }
            &members[..]
        } else if access.check == Check::Reads(Some(Number::ZERO)) {
            std::slice::from_ref(&access.element)
        } else {
            &[]
        };
        if unnamed > 0
            && found.iter().any(|member| adds[*member as usize] == 0 && !repeats.contains_key(member))
        {
            encoder.error = Some(
                "a query finds an element that only a timed-out `generate` can have added, and it is not known \
                 which; log that call as an `add` of its element, or leave the queries out",
            );
        }
    }
}
