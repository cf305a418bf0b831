//! Numbers one history's elements and values, as its operations become effects and checks.

use super::{Cell, Check, Effect, Form, Kind, Operand, Operands, Verb};
use crate::value::{Atom, Brief, Numbering, Pool, Term, Value};

/// An operation in the form that the search takes.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub element: u32,
    pub effect: Effect,
    pub check: Check,
}

impl Step {
    pub(super) fn update(element: u32, effect: Effect) -> Step {
        Step { element, effect, check: Check::None }
    }

    pub(super) fn query(element: u32, check: Check) -> Step {
        Step { element, effect: Effect::None, check }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Encoder {
    pub elements: Numbering,
    /// The values that a map or a register holds.
    pub contents: Numbering,
}

impl Encoder {
    /// Prepares for a history whose values are all in `pool`, and gives the cell that each element
    /// starts as. Fails with a message if `initial` does not suit the type.
    #[inline]
    pub fn start(&mut self, kind: Kind, initial: &Value, pool: &mut Pool) -> Result<Cell, String> {
        let start = Term::Atom(pool.atom(initial));
        if kind == Kind::Set {
            // So the numbers that the pool gave to the members of each read are element numbers.
            pool.items().iter().for_each(|&item| _ = self.elements.number(item));
        }
        match (kind, initial) {
            (Kind::Counter, _) if Operand::NumberOrNil.admits(start, pool) => {
                Ok(Cell::present(amount(start, pool)))
            }
            (Kind::Counter, _) => {
                Err(format!("a counter's initial value is an integer below 2^92, not {}", Brief(initial)))
            }
            (Kind::Map, _) => Ok(self.content(start, pool).map_or(Cell::ABSENT, Cell::unwritten)),
            (Kind::Register, _) => Ok(self.holding(start, pool)),
            (_, Value::Nil) => Ok(Cell::ABSENT),
            (_, Value::Vector(items) | Value::Set(items)) if items.is_empty() => Ok(Cell::ABSENT),
            _ => Err(format!(
                "a {} starts empty; only a register, a counter and a map take an initial value",
                kind.name()
            )),
        }
    }

    #[inline]
    pub fn encode(&mut self, verb: &Verb, operands: Operands, pool: &mut Pool) -> Step {
        (verb.encode)(self, pool, operands)
    }

    #[inline]
    pub(super) fn element(&mut self, element: Term, pool: &mut Pool) -> u32 {
        self.elements.number(pool.close(element))
    }

    /// The number of a value, unless it is nil.
    #[inline]
    pub(super) fn content(&mut self, value: Term, pool: &mut Pool) -> Option<i128> {
        Some(pool.close(value))
            .filter(|&atom| atom != Atom::NIL)
            .map(|atom| self.contents.number(atom).into())
    }

    /// The cell that holds a value.
    #[inline]
    pub(super) fn holding(&mut self, value: Term, pool: &mut Pool) -> Cell {
        self.content(value, pool).map_or(Cell::ABSENT, Cell::present)
    }
}

/// The value of a term that is a number or nil.
#[inline]
pub(super) fn number(term: Term, pool: &Pool) -> Option<i128> {
    if let Term::Atom(atom) = term { pool.integer(atom) } else { None }
}

/// The same, with 0 for nil.
#[inline]
pub(super) fn amount(term: Term, pool: &Pool) -> i128 {
    number(term, pool).unwrap_or(0)
}

/// `remove`, which every collection has.
pub(super) const REMOVE: Verb = Verb {
    name: "remove",
    form: Form::Update(Operand::Any),
    shape: "an element",
    encode: |encoder, pool, call| {
        Step::update(encoder.element(call.first, pool), Effect::Assign(Cell::ABSENT))
    },
};

/// `size`, which every collection has. A negative size is a result that no state gives.
pub(super) const SIZE: Verb = Verb {
    name: "size",
    form: Form::Survey(Operand::Number),
    shape: "an integer",
    encode: |_, pool, call| {
        let size = amount(call.answer(), pool).try_into().unwrap_or(u64::MAX);
        Step::query(0, Check::Size(size.min(u32::MAX.into())))
    },
};
