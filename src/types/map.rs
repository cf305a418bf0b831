//! A map: a key's cell holds the number of its value.

use super::definition::{Contents, Definition, Provides, Verb};
use super::encoder::{Encoder, Step};
use super::form::{Form, Operand, Reply};
use super::wording::Wording;
use super::{register, set};
use crate::model::value::{Action, Atom, Term, Value};
use crate::model::{Access, Cell, Check, Effect, Number};

pub(super) const DEFINITION: Definition = Definition {
    name: "map",
    wording: Wording {
        element: "key {element}",
        provision: Some("writes {value} to {element}"),
        takes_initial: true,
        ..Wording::OF_VALUES
    },
    verbs: &[&[PUT, REMOVE, GET, READ_ALL, CAS, SWAP, PUT_IF_ABSENT, CONTAINS_VALUE, set::SIZE, TRANSACTION]],
    contents: Contents::Values,
    start: |encoder, pool, initial| Ok(encoder.content(initial, pool).map_or(Cell::ABSENT, Cell::unwritten)),
    ..Definition::USUAL
};

const PUT: Verb = Verb {
    names: &["put", "write", "set"],
    form: Form::UpdatePair(Operand::Any),
    shape: "[key value]",
    provides: Provides::Entry,
    encode: |step, call| {
        step.concern(call.first);
        step.assign(call.second);
    },
    ..Verb::USUAL
};

const SWAP: Verb = Verb {
    names: register::SWAP.names,
    reply: Reply::Replaced,
    encode: |step, call| {
        step.concern(call.first);
        register::swap(step, call, call.second);
    },
    ..PUT
};

const PUT_IF_ABSENT: Verb = Verb {
    names: register::PUT_IF_ABSENT.names,
    reply: Reply::Success,
    encode: |step, call| {
        step.concern(call.first);
        register::put_if_absent(step, call, call.second);
    },
    ..PUT
};

const REMOVE: Verb = Verb {
    names: &["remove", "delete", "del"],
    shape: "a key",
    encode: |step, call| {
        step.concern(call.first);
        register::delete(step, call);
    },
    ..set::REMOVE
};

const GET: Verb = Verb {
    names: &["get", "read"],
    form: Form::Ask(Operand::Any),
    shape: "[key value]",
    encode: |step, call| {
        step.concern(call.first);
        step.expect(call.answer());
    },
    ..Verb::USUAL
};

/// It lists every entry, and no key that was never written.
const READ_ALL: Verb = Verb {
    names: &["read"],
    form: Form::Survey(Operand::Entries),
    shape: "a map",
    encode: |step, call| {
        let mut keys = Vec::new();
        for (key, value) in step.pool.value(call.answer()).as_map().unwrap_or_default() {
            let (key, value) = (key_of_entry(step, key), step.pool.atom(value));
            let (key, reading) =
                (step.element(Term::Atom(key)), step.encoder.content(Term::Atom(value), step.pool));
            step.push(key, Effect::None, Check::reads(reading));
            keys.extend(reading.map(|_| key));
        }
        keys.sort_unstable();
        step.push(0, Effect::None, Check::Members(keys.into()));
    },
    ..Verb::USUAL
};

/// JSON can write an object's keys only as strings. One that no other call has is the integer that it spells.
fn key_of_entry(step: &mut Step<'_>, key: &Value) -> Atom {
    let spelt =
        key.as_str().and_then(|text| text.parse::<i64>().ok().filter(|number| number.to_string() == text));
    let Some(number) = spelt.filter(|_| step.pool.find(key).is_none()) else { return step.pool.atom(key) };
    step.encoder.warning =
        Some("a read of the whole map has keys such as \"1\", which are taken as integers");
    step.pool.atom(&number.into())
}

const CAS: Verb = Verb {
    names: &["cas"],
    form: Form::SwapAt,
    shape: "[key old new]",
    reply: Reply::Success,
    provides: Provides::Entry,
    encode: |step, call| {
        step.concern(call.first);
        if let Term::Pair(old, new) = call.second {
            register::compare_and_set(step, call, Term::Atom(old), Term::Atom(new));
        }
    },
    ..Verb::USUAL
};

const CONTAINS_VALUE: Verb = Verb {
    names: &["contains-value", "containsValue"],
    form: Form::Ask(Operand::Truth),
    shape: "[value boolean]",
    // Here nil gets a number too, which no cell ever holds.
    encode: |step, call| {
        step.access.check = Check::HasValue(Number::new(step.item(call.first).into()), call.is_affirmed())
    },
    ..Verb::USUAL
};

const TRANSACTION: Verb = Verb {
    names: &["txn"],
    form: Form::Transaction(Action::Write),
    shape: "a list of steps, each [:w key value] or [:r key value]",
    encode: |step, call| {
        for part in call.steps(step.pool) {
            let element = step.element(Term::Atom(part.key));
            let cell = step.encoder.holding(part.value, step.pool);
            let check = Check::reads(cell.reading());
            let accesses = step.pushed();
            let is_repeat = accesses
                .iter()
                .rfind(|access| access.is_query())
                .is_some_and(|last| last.element == element && last.check == check);
            match (part.action, accesses.iter_mut().rfind(|access| access.element == element)) {
                (Action::Read, Some(Access { effect: Effect::Assign(own), check, .. })) => {
                    if *own != cell {
                        *check = Encoder::IMPOSSIBLE;
                    }
                }
                // After another read the same result says more, as the view may have grown.
                (Action::Read, _) if is_repeat => {}
                (Action::Read, _) => step.push(element, Effect::None, check),
                (_, Some(earlier)) => earlier.effect = Effect::Assign(cell),
                (_, None) => step.push(element, Effect::Assign(cell), Check::None),
            }
        }
    },
    ..Verb::USUAL
};
