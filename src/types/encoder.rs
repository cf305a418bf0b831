//! Numbers one history's elements and values, as its operations become effects and checks.

use std::any::Any;

use crate::model::value::{Atom, Numbering, Pool, Term, Value};
use crate::model::{Access, Accesses, Cell, Check, Effect, Number};

/// An operation while a verb fills it in. It starts with no effect and no check, on element 0.
///
/// The verb writes in place: returning these few large fields costs more than working them out.
pub(crate) struct Step<'a> {
    pub encoder: &'a mut Encoder,
    pub pool: &'a mut Pool,
    pub access: &'a mut Access,
}

impl Step<'_> {
    #[inline]
    pub(super) fn element(&mut self, element: Term) -> u32 {
        self.encoder.elements.number(self.pool.close(element))
    }

    #[inline]
    pub(super) fn concern(&mut self, element: Term) {
        self.access.element = self.element(element);
    }

    #[inline]
    pub(super) fn assign(&mut self, value: Term) {
        self.access.effect = Effect::Assign(self.encoder.holding(value, self.pool));
    }

    #[inline]
    pub(super) fn expect(&mut self, value: Term) {
        self.access.check = Check::reads(self.encoder.content(value, self.pool));
    }

    /// The number of a value, be it nil.
    #[inline]
    pub(super) fn item(&mut self, value: Term) -> u32 {
        self.encoder.contents.number(self.pool.close(value))
    }

    /// Adds to the accesses of an operation that may have several, in place of the one.
    pub(super) fn push(&mut self, element: u32, effect: Effect, check: Check) {
        self.encoder.several.push(Access { element, effect, check });
    }

    /// The accesses pushed so far.
    pub(super) fn pushed(&mut self) -> &mut Vec<Access> {
        &mut self.encoder.several
    }
}

#[derive(Debug)]
pub(crate) struct Encoder {
    pub elements: Numbering,
    /// The values that cells hold.
    pub contents: Numbering,
    pub initial: Cell,
    /// Whether some operation has several accesses, and whether some is a timed-out removal.
    pub has_several: bool,
    pub(super) has_unknown_removals: bool,
    pub(super) has_conditions: bool,
    /// A reason to doubt the history, and one to refuse it.
    pub warning: Option<&'static str>,
    pub error: Option<&'static str>,
    several: Vec<Access>,
    own: Option<Box<dyn Any>>,
}

impl Default for Encoder {
    #[inline]
    fn default() -> Encoder {
        Encoder {
            elements: Numbering::default(),
            contents: Numbering::default(),
            initial: Cell::ABSENT,
            has_several: false,
            has_unknown_removals: false,
            has_conditions: false,
            warning: None,
            error: None,
            several: Vec::new(),
            own: None,
        }
    }
}

impl Encoder {
    /// What a transaction reads if its result contradicts its own earlier steps. No cell holds it.
    pub(super) const IMPOSSIBLE: Check = Check::Reads(Some(Number::new(-1)));

    /// A state that no query in the history returned.
    pub(super) const UNREAD: Cell = Cell::present(-2);

    /// The accesses that the last verb pushed, if it did.
    #[inline]
    pub fn take_pushed(&mut self) -> Option<Accesses> {
        let accesses = (!self.several.is_empty()).then(|| Accesses::new(&self.several))?;
        self.has_several |= self.several.len() > 1;
        self.several.clear();
        Some(accesses)
    }

    /// A table of the type's own. A type has one kind of them.
    pub(super) fn own<T: Any + Default>(&mut self) -> &mut T {
        let own = self.own.get_or_insert_with(|| Box::new(T::default()));
        own.downcast_mut().expect("a type keeps one kind of table")
    }

    /// That table, if it was ever asked for.
    pub(super) fn take_own<T: Any>(&mut self) -> Option<T> {
        Some(*self.own.take()?.downcast().ok()?)
    }

    /// The effect of a removal that timed out.
    pub(super) fn unknown_removal(&mut self, all: bool) -> Effect {
        self.has_unknown_removals = true;
        Effect::RemoveUnknown { all }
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

/// The value of a term that is a whole number, be it written `7`, `"7"` as by Redis, or `7.0` as by pandas.
#[inline]
pub(super) fn number(term: Term, pool: &Pool) -> Option<i128> {
    const EXACT: f64 = (1u64 << 53) as f64;
    let Term::Atom(atom) = term else { return None };
    pool.integer(atom).or_else(|| match *pool.pooled(atom)? {
        Value::String(ref numeral) => numeral.parse().ok(),
        Value::Float(float) => (float.fract() == 0.0 && float.abs() < EXACT).then_some(float as i128),
        _ => None,
    })
}

/// The same, with 0 for nil.
#[inline]
pub(super) fn amount(term: Term, pool: &Pool) -> Number {
    Number::new(number(term, pool).unwrap_or(0))
}
