//! How a built-in type describes its operations: their names, and the shapes of their values.

use super::{Step, Type, Word, counter, map, queue, register, set};
use crate::model::Cell;
use crate::model::value::{Atom, Pool, Term, Value};

/// A built-in type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Set,
    Map,
    PriorityQueue,
    Rpq,
    Register,
    Counter,
}

/// What each kind means by each word. A table, because a history's words follow no pattern that a
/// processor could predict.
const VERBS: [[Option<&Verb>; Kind::ALL.len()]; Word::KNOWN.len() + 1] = {
    let mut table = [[None; Kind::ALL.len()]; Word::KNOWN.len() + 1];
    let mut pair = 0;
    while pair < Word::KNOWN.len() * Kind::ALL.len() {
        let (word, kind) = (Word::KNOWN[pair / Kind::ALL.len()], Kind::ALL[pair % Kind::ALL.len()]);
        table[word as usize][kind as usize] = kind.look_up(word);
        pair += 1;
    }
    table
};

/// The same table as a bit for each kind.
const KINDS: [u8; VERBS.len()] = {
    let (mut bits, mut pair) = ([0; VERBS.len()], 0);
    while pair < VERBS.len() * Kind::ALL.len() {
        let (word, kind) = (pair / Kind::ALL.len(), pair % Kind::ALL.len());
        bits[word] |= (VERBS[word][kind].is_some() as u8) << kind;
        pair += 1;
    }
    bits
};

impl Kind {
    pub const ALL: [Kind; 6] =
        [Kind::Set, Kind::Map, Kind::PriorityQueue, Kind::Rpq, Kind::Register, Kind::Counter];

    pub fn name(self) -> &'static str {
        match self {
            Kind::Set => "set",
            Kind::Map => "map",
            Kind::PriorityQueue => "priority-queue",
            Kind::Rpq => "rpq",
            Kind::Register => "register",
            Kind::Counter => "counter",
        }
    }

    pub fn to_type(self) -> Type {
        match self {
            Kind::Set => Type::Set,
            Kind::Map => Type::Map,
            Kind::PriorityQueue => Type::PriorityQueue,
            Kind::Rpq => Type::Rpq,
            Kind::Register => Type::Register,
            Kind::Counter => Type::Counter,
        }
    }

    /// What the type means by `word`, if anything.
    #[inline]
    pub fn verb(self, word: Word) -> Option<&'static Verb> {
        VERBS[word as usize][self as usize]
    }

    const fn look_up(self, word: Word) -> Option<&'static Verb> {
        match self {
            Kind::Set => set::verb(word),
            Kind::Map => map::verb(word),
            Kind::PriorityQueue => queue::verb(word),
            Kind::Rpq => queue::rpq_verb(word),
            Kind::Register => register::verb(word),
            Kind::Counter => counter::verb(word),
        }
    }

    /// A bit for each kind that has `word`.
    #[inline]
    pub fn all_with(word: Word) -> u8 {
        KINDS[word as usize]
    }

    /// The message for an operation that the type lacks.
    pub fn unknown_operation(self, name: impl std::fmt::Display) -> String {
        let known = Word::KNOWN.iter().filter(|&&word| self.verb(word).is_some());
        let known: Vec<_> = known.map(|word| word.spelling()).collect();
        format!("unknown operation `{name}`: expected one of the {}'s: {}", self.name(), known.join(", "))
    }
}

/// One operation of a built-in type.
pub(crate) struct Verb {
    pub name: &'static str,
    pub form: Form,
    /// A completion's value, in words.
    pub shape: &'static str,
    pub encode: fn(&mut Step<'_>, &Operands),
}

/// An operation's arguments and result, and what it does with them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// An update with one argument.
    Update(Operand),
    /// An update of an element, with a second argument.
    UpdatePair(Operand),
    /// `cas`: two arguments, and success is the result.
    Swap,
    /// A query about its one argument.
    Ask(Operand),
    /// A query without arguments.
    Survey(Operand),
    /// `extract-max`: no arguments, a result and an effect.
    Extract,
}

impl Form {
    pub fn is_update(self) -> bool {
        !matches!(self, Form::Ask(_) | Form::Survey(_))
    }

    pub fn is_query(self) -> bool {
        !matches!(self, Form::Update(_) | Form::UpdatePair(_))
    }

    pub fn arity(self) -> usize {
        match self {
            Form::Survey(_) | Form::Extract => 0,
            Form::Update(_) | Form::Ask(_) => 1,
            Form::UpdatePair(_) | Form::Swap => 2,
        }
    }
}

/// What an argument or a result may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Any,
    Number,
    NumberOrNil,
    Truth,
    Collection,
    /// `[element priority]`, or nothing.
    Maximum,
}

impl Operand {
    pub fn describe(self) -> &'static str {
        match self {
            Operand::Any => "a value",
            Operand::Number => "an integer below 2^92",
            Operand::NumberOrNil => "nil or an integer below 2^92",
            Operand::Truth => "true, false, 1 or 0",
            Operand::Collection => "a collection",
            Operand::Maximum => "nil or [element priority]",
        }
    }

    #[inline(always)]
    pub(super) fn admits(self, term: Term, pool: &Pool) -> bool {
        let is_number = |atom| {
            pool.integer(atom).is_some_and(|number| number.unsigned_abs() < Cell::NUMBER_LIMIT as u128)
        };
        match (self, term) {
            (Operand::Any, _) => true,
            (Operand::Number, Term::Atom(atom)) => is_number(atom),
            (Operand::NumberOrNil, Term::Atom(atom)) => atom == Atom::NIL || is_number(atom),
            (Operand::Truth, Term::Atom(atom)) => atom.as_truth().is_some(),
            (Operand::Collection, Term::Atom(atom)) => {
                atom == Atom::NIL || matches!(pool.pooled(atom), Some(Value::Map(_)))
            }
            (Operand::Collection, _) => true,
            (Operand::Maximum, Term::NIL | Term::Empty | Term::Pair(Atom::NIL, Atom::NIL)) => true,
            (Operand::Maximum, Term::Pair(_, priority)) => is_number(priority),
            _ => false,
        }
    }
}

/// An operation's arguments and result, however they were written. Each fits the verb's [`Form`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operands {
    pub first: Term,
    pub second: Term,
    /// `None` for an update, and for a call whose outcome is unknown.
    pub result: Option<Term>,
}

impl Operands {
    pub(super) fn answer(&self) -> Term {
        self.result.unwrap_or(Term::NIL)
    }

    pub(super) fn is_affirmed(&self) -> bool {
        matches!(self.result, Some(Term::Atom(atom)) if atom.as_truth() == Some(true))
    }
}
