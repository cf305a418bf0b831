//! A set: an element's cell is present or absent.

use std::sync::Arc;

use super::encoder::{REMOVE, SIZE};
use super::{Encoder, Form, Operand, Verb, Word};
use crate::model::value::{Pool, Term, Value};
use crate::model::{Cell, Check, Effect};

pub(super) const fn verb(word: Word) -> Option<&'static Verb> {
    Some(match word {
        Word::Add | Word::Broadcast => &ADD,
        Word::Remove => &REMOVE,
        Word::Contains => &CONTAINS,
        Word::Size => &SIZE,
        Word::Read => &READ,
        _ => return None,
    })
}

const ADD: Verb = Verb {
    name: "add",
    form: Form::Update(Operand::Any),
    shape: "an element",
    encode: |step, call| {
        step.concern(call.first);
        *step.effect = Effect::Assign(Cell::present(0));
    },
};

const CONTAINS: Verb = Verb {
    name: "contains",
    form: Form::Ask(Operand::Truth),
    shape: "[element boolean]",
    encode: |step, call| {
        step.concern(call.first);
        *step.check = Check::Reads(call.is_affirmed().then_some(0));
    },
};

const READ: Verb = Verb {
    name: "read",
    form: Form::Survey(Operand::Collection),
    shape: "a collection",
    encode: |step, call| *step.check = Check::Members(members(call.answer(), step.encoder, step.pool)),
};

fn members(collection: Term, encoder: &mut Encoder, pool: &mut Pool) -> Arc<[u32]> {
    let atoms = match collection {
        Term::Many(place) => return pool.members(place),
        Term::Empty => Vec::new(),
        Term::Single(only) => vec![only],
        Term::Pair(first, second) => vec![first, second],
        // As in Clojure, the members of a map are its entries.
        Term::Atom(atom) => {
            let map = pool.atom_value(atom);
            let entries = map.as_map().unwrap_or_default().iter().cloned();
            entries.map(|(key, value)| pool.atom(&Value::from([key, value]))).collect()
        }
    };
    let mut members: Vec<u32> = atoms.into_iter().map(|atom| encoder.elements.number(atom)).collect();
    members.sort_unstable();
    members.dedup();
    members.into()
}
