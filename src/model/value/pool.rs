//! A compact form of one history's values, in which the usual ones take no allocation.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Numbering, Value};

/// A whole value in one word: an integer as `integer << 1`, anything else as `place << 1 | 1`.
/// Atoms of one [`Pool`] are equal exactly when their values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom(i64);

impl Atom {
    pub const NIL: Atom = Atom(-1);
    pub const FALSE: Atom = Atom(-3);
    pub const TRUE: Atom = Atom(-5);

    /// The atom of an integer that fits 63 bits, which is the same in every pool.
    #[inline]
    pub fn integer(integer: i64) -> Option<Atom> {
        integer.checked_mul(2).map(Atom)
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
    fn inline(value: &Value) -> Option<Atom> {
        match *value {
            Value::Integer(integer) => Atom::integer(integer),
            Value::Nil => Some(Atom::NIL),
            Value::Bool(truth) => Some(if truth { Atom::TRUE } else { Atom::FALSE }),
            _ => None,
        }
    }

    fn place(self) -> Option<usize> {
        (self.0 & 1 == 1 && self.0 > 0).then_some(self.0 as usize >> 1)
    }
}

/// An operation's value, opened by one level: what it means is not known until the history ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Atom(Atom),
    /// The vector `[]`.
    Empty,
    /// A vector of one item.
    Single(Atom),
    /// A vector of two items.
    Pair(Atom, Atom),
    /// A longer vector or a set, by its place in the pool.
    Many(u32),
}

impl Term {
    pub const NIL: Term = Term::Atom(Atom::NIL);
}

/// A value whose outermost collection has not been built, which spares a reader that work.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Loose<'a> {
    Whole(&'a Value),
    Vector(&'a [Value]),
    /// In any order, perhaps with repeats.
    Set(&'a [Value]),
}

impl<'a> Loose<'a> {
    #[inline]
    pub fn of(value: &'a Value) -> Loose<'a> {
        match value {
            Value::Vector(items) => Loose::Vector(items),
            Value::Set(members) => Loose::Set(members),
            _ => Loose::Whole(value),
        }
    }

    pub fn to_value(self) -> Value {
        match self {
            Loose::Whole(value) => value.clone(),
            Loose::Vector(items) => Value::Vector(items.into()),
            Loose::Set(members) => Value::set(members.iter().cloned()),
        }
    }
}

/// What atoms and terms stand for. It stays empty while there are only integers, nil and booleans.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pool(Option<Box<Tables>>);

#[derive(Clone, Debug, Default)]
struct Tables {
    values: Vec<Value>,
    atoms: FxHashMap<Value, Atom>,
    collections: Vec<Collection>,
    /// Numbers the items of collections, so that a set read whole takes four bytes a member.
    items: Numbering,
}

#[derive(Clone, Debug)]
struct Collection {
    is_set: bool,
    items: Arc<[u32]>,
}

impl Pool {
    #[inline]
    pub fn atom(&mut self, value: &Value) -> Atom {
        Atom::inline(value).unwrap_or_else(|| self.intern(value))
    }

    #[inline]
    pub fn integer_atom(&mut self, integer: i64) -> Atom {
        Atom::integer(integer).unwrap_or_else(|| self.intern(&Value::Integer(integer)))
    }

    /// The atom of a value, if it has one yet.
    pub fn find(&self, value: &Value) -> Option<Atom> {
        Atom::inline(value).or_else(|| self.0.as_ref()?.atoms.get(value).copied())
    }

    /// Every value that has an atom of its own in this pool.
    pub fn values(&self) -> &[Value] {
        self.0.as_ref().map_or(&[], |tables| &tables.values)
    }

    fn intern(&mut self, value: &Value) -> Atom {
        let tables = self.tables();
        if let Some(&known) = tables.atoms.get(value) {
            return known;
        }
        let atom = Atom((tables.values.len() as i64) << 1 | 1);
        tables.values.push(value.clone());
        tables.atoms.insert(value.clone(), atom);
        atom
    }

    #[inline(always)]
    pub fn term(&mut self, value: Loose<'_>) -> Term {
        match value {
            Loose::Whole(value) => Term::Atom(self.atom(value)),
            Loose::Vector([]) => Term::Empty,
            Loose::Vector([only]) => Term::Single(self.atom(only)),
            Loose::Vector([first, second]) => Term::Pair(self.atom(first), self.atom(second)),
            Loose::Vector(items) => Term::Many(self.collect(items, false)),
            Loose::Set(members) => Term::Many(self.collect(members, true)),
        }
    }

    fn collect(&mut self, items: &[Value], is_set: bool) -> u32 {
        let mut numbering = std::mem::take(&mut self.tables().items);
        let items = items.iter().map(|item| numbering.number(self.atom(item))).collect();
        let tables = self.tables();
        tables.items = numbering;
        tables.collections.push(Collection { is_set, items });
        tables.collections.len() as u32 - 1
    }

    /// The term as one atom.
    #[inline]
    pub fn close(&mut self, term: Term) -> Atom {
        match term {
            Term::Atom(atom) => atom,
            _ => self.intern(&self.value(term)),
        }
    }

    /// The value of an atom that is no small integer, nil or boolean.
    pub fn pooled(&self, atom: Atom) -> Option<&Value> {
        Some(&self.0.as_ref()?.values[atom.place()?])
    }

    #[inline]
    pub fn atom_value(&self, atom: Atom) -> Value {
        match (atom.as_integer(), atom) {
            (Some(integer), _) => Value::Integer(integer),
            (_, Atom::FALSE | Atom::TRUE) => Value::Bool(atom == Atom::TRUE),
            _ => self.pooled(atom).cloned().unwrap_or_default(),
        }
    }

    pub fn value(&self, term: Term) -> Value {
        match term {
            Term::Atom(atom) => self.atom_value(atom),
            Term::Empty => Value::from([]),
            Term::Single(only) => Value::from([self.atom_value(only)]),
            Term::Pair(first, second) => Value::from([self.atom_value(first), self.atom_value(second)]),
            Term::Many(place) => self.0.as_ref().map_or(Value::Nil, |tables| {
                let Collection { is_set, items } = &tables.collections[place as usize];
                let items = items.iter().map(|&item| self.atom_value(tables.items.atoms()[item as usize]));
                if *is_set { Value::set(items) } else { Value::vector(items) }
            }),
        }
    }

    /// Whether two terms have one value.
    #[inline(always)]
    pub fn same(&self, left: Term, right: Term) -> bool {
        left == right || self.0.is_some() && self.same_in_other_forms(left, right)
    }

    fn same_in_other_forms(&self, left: Term, right: Term) -> bool {
        let has_other_forms = |term| match term {
            Term::Atom(atom) => atom.place().is_some(),
            _ => matches!(term, Term::Many(_)),
        };
        (has_other_forms(left) || has_other_forms(right))
            && !matches!((left, right), (Term::Atom(_), Term::Atom(_)))
            && self.value(left) == self.value(right)
    }

    /// The value of an atom, if it is an integer that fits 128 bits.
    #[inline]
    pub fn integer(&self, atom: Atom) -> Option<i128> {
        atom.as_integer().map(i128::from).or_else(|| self.pooled(atom)?.as_i128())
    }

    /// The items of all long vectors and sets, each at the number that [`Pool::members`] uses.
    pub fn items(&self) -> &[Atom] {
        self.0.as_ref().map_or(&[], |tables| tables.items.atoms())
    }

    /// Turns a collection into a set, and returns its members' numbers in ascending order.
    pub fn members(&mut self, place: u32) -> Arc<[u32]> {
        let tables = self.tables();
        let collection = &mut tables.collections[place as usize];
        if !collection.items.is_sorted_by(|left, right| left < right) {
            collection.items = ascending(&collection.items, tables.items.atoms().len()).into();
            collection.is_set = true;
        }
        Arc::clone(&collection.items)
    }

    fn tables(&mut self) -> &mut Tables {
        self.0.get_or_insert_default()
    }
}

/// Sorts numbers below `bound` and drops repeats; in linear time when they are dense.
fn ascending(numbers: &[u32], bound: usize) -> Vec<u32> {
    if numbers.len() < bound / 256 {
        let mut sorted = numbers.to_vec();
        sorted.sort_unstable();
        sorted.dedup();
        return sorted;
    }
    let mut words = vec![0u64; bound.div_ceil(64)];
    for &number in numbers {
        words[number as usize / 64] |= 1 << (number % 64);
    }
    let mut sorted = Vec::with_capacity(numbers.len());
    for (base, mut word) in (0..).step_by(64).zip(words) {
        while word != 0 {
            sorted.push(base + word.trailing_zeros());
            word &= word - 1;
        }
    }
    sorted
}
