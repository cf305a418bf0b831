//! A compact form of one history's values, in which the usual ones take no allocation.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Action, Atom, Numbering, Short, Value};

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
    /// A transaction, by its place in the pool.
    Steps(u32),
}

/// One step of a transaction: `[action key value]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TxnStep {
    pub action: Action,
    pub key: Atom,
    /// An atom, or [`Term::Many`] for a vector that was read.
    pub value: Term,
}

/// The same in 17 bytes, as there may be many millions.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed)]
struct PackedStep {
    /// `None` for a read of a collection, whose place is the value.
    action: Option<Action>,
    key: Atom,
    value: i64,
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

    /// Whether it is a list of a transaction's steps, with at least one.
    #[inline(always)]
    pub fn is_steps(self) -> bool {
        let is_step = |step: &Value| match step.as_vector() {
            Some([action, _, _]) => action.as_keyword().or(action.as_str()).and_then(Action::named).is_some(),
            _ => false,
        };
        matches!(self, Loose::Vector(steps @ [Value::Vector(_), ..]) if steps.iter().all(is_step))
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
    /// The atoms of short strings, and of all other values.
    names: FxHashMap<Short, Atom>,
    atoms: FxHashMap<Value, Atom>,
    collections: Vec<Collection>,
    /// Numbers the items of collections, so that a set read whole takes four bytes a member.
    items: Numbering,
    steps: Vec<PackedStep>,
    /// Where each transaction ends in `steps`.
    transactions: Vec<usize>,
}

#[derive(Clone, Debug)]
struct Collection {
    is_set: bool,
    items: Arc<[u32]>,
}

impl Tables {
    #[inline(always)]
    fn find(&self, value: &Value) -> Option<Atom> {
        match name_in(value) {
            Some(name) => self.names.get(&name).copied(),
            None => self.atoms.get(value).copied(),
        }
    }

    #[inline(never)]
    fn add(&mut self, value: &Value) -> Atom {
        let atom = Atom((self.values.len() as i64) << 1 | 1);
        self.values.push(value.clone());
        match name_in(value) {
            Some(name) => self.names.insert(name, atom),
            None => self.atoms.insert(value.clone(), atom),
        };
        atom
    }
}

#[inline(always)]
fn name_in(value: &Value) -> Option<Short> {
    if let Value::String(text) = value { Short::of(text.as_bytes()) } else { None }
}

impl Pool {
    #[inline(always)]
    pub fn atom(&mut self, value: &Value) -> Atom {
        Atom::inline(value).unwrap_or_else(|| self.intern(value))
    }

    /// The atom of a value, if it has one yet.
    pub fn find(&self, value: &Value) -> Option<Atom> {
        Atom::inline(value).or_else(|| self.0.as_ref()?.find(value))
    }

    /// Every value that has an atom of its own in this pool.
    pub fn values(&self) -> &[Value] {
        self.0.as_ref().map_or(&[], |tables| &tables.values)
    }

    #[inline(never)]
    fn intern(&mut self, value: &Value) -> Atom {
        let tables = self.tables();
        tables.find(value).unwrap_or_else(|| tables.add(value))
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

    /// The term of a transaction's value. Anything but a list of known steps gets its plain term.
    pub fn transaction(&mut self, value: Loose<'_>) -> Term {
        let Loose::Vector(items) = value else { return self.term(value) };
        let step = |item: &Value| {
            let [name, key, value] = item.as_vector()? else { return None };
            let action = Action::named(name.as_keyword().or(name.as_str())?)?;
            let value = match value.as_vector() {
                Some(list) if action == Action::Read => Term::Many(self.collect(list, false)),
                _ => Term::Atom(self.atom(value)),
            };
            Some(TxnStep { action, key: self.atom(key), value })
        };
        match items.iter().map(step).collect::<Option<SmallVec<[TxnStep; 16]>>>() {
            Some(steps) => self.add_steps(steps),
            None => self.term(value),
        }
    }

    pub fn add_steps(&mut self, steps: impl IntoIterator<Item = TxnStep>) -> Term {
        for TxnStep { action, key, value } in steps {
            let (action, value) = match value {
                Term::Many(place) if action == Action::Read => (None, place.into()),
                _ => (Some(action), self.close(value).0),
            };
            self.tables().steps.push(PackedStep { action, key, value });
        }
        let tables = self.tables();
        tables.transactions.push(tables.steps.len());
        Term::Steps(tables.transactions.len() as u32 - 1)
    }

    pub fn has_transactions(&self) -> bool {
        self.0.as_ref().is_some_and(|tables| !tables.transactions.is_empty())
    }

    /// `None` unless the term is a transaction.
    #[inline]
    pub fn steps(&self, term: Term) -> Option<impl ExactSizeIterator<Item = TxnStep> + Clone> {
        let Term::Steps(place) = term else { return None };
        let Tables { steps, transactions, .. } = self.0.as_deref()?;
        let start = transactions[..place as usize].last().copied().unwrap_or(0);
        Some(steps[start..transactions[place as usize]].iter().map(|&PackedStep { action, key, value }| {
            TxnStep {
                action: action.unwrap_or(Action::Read),
                key,
                value: if action.is_some() { Term::Atom(Atom(value)) } else { Term::Many(value as u32) },
            }
        }))
    }

    pub fn is_vector(&self, term: Term) -> bool {
        match (term, &self.0) {
            (Term::Many(place), Some(tables)) => !tables.collections[place as usize].is_set,
            _ => matches!(term, Term::Empty | Term::Single(_) | Term::Pair(..)),
        }
    }

    /// The items of a vector or a set.
    pub fn listed(&self, term: Term) -> Vec<Atom> {
        match (term, &self.0) {
            (Term::Single(only), _) => vec![only],
            (Term::Pair(first, second), _) => vec![first, second],
            (Term::Many(place), Some(tables)) => {
                let items = tables.collections[place as usize].items.iter();
                items.map(|&item| tables.items.atoms()[item as usize]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The items of any collection. As in Clojure, those of a map are its entries.
    pub fn atoms(&mut self, term: Term) -> Vec<Atom> {
        let Term::Atom(atom) = term else { return self.listed(term) };
        let map = self.atom_value(atom);
        let entries = map.as_map().unwrap_or_default().iter().cloned();
        entries.map(|(key, value)| self.atom(&Value::from([key, value]))).collect()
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

    #[inline(always)]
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
            Term::Steps(_) => Value::vector(self.steps(term).into_iter().flatten().map(|step| {
                Value::from([
                    Value::keyword(step.action.name()),
                    self.atom_value(step.key),
                    self.value(step.value),
                ])
            })),
            Term::Many(place) => self.0.as_ref().map_or(Value::Nil, |tables| {
                let Collection { is_set, items } = &tables.collections[place as usize];
                let mut atoms = Vec::from_iter(items.iter().map(|&item| tables.items.atoms()[item as usize]));
                // Integers, the usual members, sort as their atoms do, and those far sooner.
                if *is_set {
                    atoms.sort_unstable_by_key(|atom| atom.0);
                }
                let items = atoms.into_iter().map(|atom| self.atom_value(atom));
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
            _ => matches!(term, Term::Many(_) | Term::Steps(_)),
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

    /// The items of all long vectors and sets, each at the number that [`Pool::distinct_members`] uses.
    pub fn items(&self) -> &[Atom] {
        self.0.as_ref().map_or(&[], |tables| tables.items.atoms())
    }

    /// Turns a collection into a set, and returns its members' numbers in ascending order. `None` if it has repeats.
    pub fn distinct_members(&mut self, place: u32) -> Option<Arc<[u32]>> {
        let tables = self.tables();
        let collection = &mut tables.collections[place as usize];
        if !collection.items.is_sorted_by(|left, right| left < right) {
            let members = ascending(&collection.items, tables.items.atoms().len());
            if members.len() < collection.items.len() {
                return None;
            }
            *collection = Collection { is_set: true, items: members.into() };
        }
        Some(Arc::clone(&collection.items))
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
