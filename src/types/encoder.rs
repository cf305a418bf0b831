//! Numbers one history's elements and values, as its operations become effects and checks.

use super::{Form, Kind, Operand, Verb};
use crate::model::value::{Atom, Brief, Numbering, Pool, Term, Value};
use crate::model::{Cell, Check, Effect};

/// An operation while a verb fills it in. It starts with no effect and no check, on element 0.
///
/// The verb writes in place: returning these few large fields costs more than working them out.
pub(crate) struct Step<'a> {
    pub encoder: &'a mut Encoder,
    pub pool: &'a mut Pool,
    pub element: &'a mut u32,
    pub effect: &'a mut Effect,
    pub check: &'a mut Check,
}

impl Step<'_> {
    #[inline]
    pub(super) fn concern(&mut self, element: Term) {
        *self.element = self.encoder.elements.number(self.pool.close(element));
    }

    #[inline]
    pub(super) fn assign(&mut self, value: Term) {
        *self.effect = Effect::Assign(self.encoder.holding(value, self.pool));
    }

    #[inline]
    pub(super) fn expect(&mut self, value: Term) {
        *self.check = Check::Reads(self.encoder.content(value, self.pool));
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
    encode: |step, call| {
        step.concern(call.first);
        *step.effect = Effect::Assign(Cell::ABSENT);
    },
};

/// `size`, which every collection has. A negative size is a result that no state gives.
pub(super) const SIZE: Verb = Verb {
    name: "size",
    form: Form::Survey(Operand::Number),
    shape: "an integer",
    encode: |step, call| {
        let size = u32::try_from(amount(call.answer(), step.pool)).unwrap_or(u32::MAX);
        *step.check = Check::Size(size.into());
    },
};
