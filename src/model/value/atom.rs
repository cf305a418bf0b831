//! A value in one word.

use super::Value;

/// A whole value in one word: an integer as `integer << 1`, anything else as `place << 1 | 1`.
/// Atoms of one pool are equal exactly when their values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom(pub(super) i64);

impl Atom {
    pub const ZERO: Atom = Atom(0);
    pub const NIL: Atom = Atom(-1);
    pub const FALSE: Atom = Atom(-3);
    pub const TRUE: Atom = Atom(-5);

    /// The atom of an integer that fits 63 bits, which is the same in every pool.
    #[inline]
    pub fn integer(integer: i64) -> Option<Atom> {
        integer.checked_mul(2).map(Atom)
    }

    /// For a compact store, which gives it back to [`Atom::from_bits`].
    #[inline]
    pub fn to_bits(self) -> i64 {
        self.0
    }

    #[inline]
    pub fn from_bits(bits: i64) -> Atom {
        Atom(bits)
    }

    #[inline]
    pub fn as_integer(self) -> Option<i64> {
        (self.0 & 1 == 0).then_some(self.0 >> 1)
    }

    /// `true` and `false`, which may also be written `1` and `0`.
    #[inline]
    pub fn as_truth(self) -> Option<bool> {
        let truth = self == Atom::TRUE || self == Atom(2);
        (truth || self == Atom::FALSE || self == Atom(0)).then_some(truth)
    }

    #[inline]
    pub(super) fn inline(value: &Value) -> Option<Atom> {
        match *value {
            Value::Integer(integer) => Atom::integer(integer),
            Value::Nil => Some(Atom::NIL),
            Value::Bool(truth) => Some(if truth { Atom::TRUE } else { Atom::FALSE }),
            _ => None,
        }
    }

    pub(super) fn place(self) -> Option<usize> {
        (self.0 & 1 == 1 && self.0 > 0).then_some(self.0 as usize >> 1)
    }
}

impl From<u32> for Atom {
    #[inline]
    fn from(integer: u32) -> Atom {
        Atom(i64::from(integer) << 1)
    }
}
