//! The shapes of an operation's arguments and result.

use smallvec::SmallVec;

use super::encoder::number;
use crate::model::Cell;
use crate::model::value::{Action, Atom, Pool, Term, TxnStep, Value};

/// An operation's arguments and result, and what it does with them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// An update with one argument.
    Update(Operand),
    /// An update of an element, with a second argument.
    UpdatePair(Operand),
    /// An update whose one argument may be left out, so that only its invocation can give it.
    Optional(Operand),
    /// `cas`: two arguments, of which the first is checked.
    Swap,
    /// The same for one key of several.
    SwapAt,
    /// A query about its one argument.
    Ask(Operand),
    /// A query without arguments.
    Survey(Operand),
    /// `extract-max` or `dequeue`: no arguments, a result and an effect.
    Extract(Operand),
    /// Reads, and updates that do this.
    Transaction(Action),
}

impl Form {
    pub fn is_update(self) -> bool {
        !matches!(self, Form::Ask(_) | Form::Survey(_))
    }

    /// Whether it is an update whose completion need not say what it did.
    #[inline]
    pub fn takes_reply(self) -> bool {
        matches!(self, Form::Update(_) | Form::UpdatePair(_) | Form::Optional(_) | Form::Swap | Form::SwapAt)
    }

    pub fn is_query(self) -> bool {
        !matches!(self, Form::Update(_) | Form::UpdatePair(_) | Form::Optional(_))
    }

    pub fn arity(self) -> usize {
        match self {
            Form::Survey(_) | Form::Extract(_) => 0,
            Form::Update(_) | Form::Optional(_) | Form::Ask(_) | Form::Transaction(_) => 1,
            Form::UpdatePair(_) | Form::Swap => 2,
            Form::SwapAt => 3,
        }
    }
}

/// What an update's reply tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reply {
    Nothing,
    /// Whether it changed the object.
    Changed,
    /// A count.
    Total,
    /// The value that it replaced, which may be nil.
    Replaced,
    /// Whether it took effect. A refusal shows the state.
    Success,
    /// The same, but a refusal shows nothing.
    Attempt,
}

/// What an argument or a result may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Any,
    NotNil,
    Number,
    NumberOrNil,
    /// The same, in any way that [`number`] reads.
    Count,
    Truth,
    Collection,
    /// A vector, or nil.
    Sequence,
    /// A map, or nil.
    Entries,
    /// `[element priority]`, or nothing.
    Maximum,
}

impl Operand {
    pub fn describe(self) -> &'static str {
        match self {
            Operand::Any => "a value",
            Operand::NotNil => "a value other than nil",
            Operand::Sequence => "nil or a vector",
            Operand::Entries => "nil or a map",
            Operand::Number => "an integer below 2^92",
            Operand::NumberOrNil | Operand::Count => "nil or an integer below 2^92",
            Operand::Truth => "true, false, 1 or 0",
            Operand::Collection => "a collection",
            Operand::Maximum => "nil or [element priority]",
        }
    }

    #[inline(always)]
    pub(super) fn admits(self, term: Term, pool: &Pool) -> bool {
        let is_small = |number: i128| number.unsigned_abs() < Cell::NUMBER_LIMIT as u128;
        let is_number = |atom| pool.integer(atom).is_some_and(is_small);
        match (self, term) {
            (Operand::Any, _) => true,
            (Operand::Number, Term::Atom(atom)) => is_number(atom),
            (Operand::NumberOrNil, Term::Atom(atom)) => atom == Atom::NIL || is_number(atom),
            (Operand::Count, _) => term == Term::NIL || number(term, pool).is_some_and(is_small),
            (Operand::Truth, Term::Atom(atom)) => atom.as_truth().is_some(),
            (Operand::NotNil, _) => term != Term::NIL,
            (Operand::Sequence, _) => term == Term::NIL || pool.is_vector(term),
            (Operand::Collection | Operand::Entries, Term::Atom(atom)) => {
                atom == Atom::NIL || matches!(pool.pooled(atom), Some(Value::Map(_)))
            }
            (Operand::Collection, _) => !matches!(term, Term::Steps(_)),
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
    /// For [`Form::SwapAt`], the pair of the old value and the new.
    pub second: Term,
    /// `None` for a call whose outcome is unknown, and for an update unless its reply is checked.
    pub result: Option<Term>,
}

impl Operands {
    /// A transaction's steps, less its reads if it timed out.
    pub(super) fn steps(&self, pool: &Pool) -> SmallVec<[TxnStep; 16]> {
        let counts = |step: &TxnStep| self.result.is_some() || step.action != Action::Read;
        pool.steps(self.first).into_iter().flatten().filter(counts).collect()
    }

    pub(super) fn answer(&self) -> Term {
        self.result.unwrap_or(Term::NIL)
    }

    /// Whether an update replied that it changed nothing.
    pub(super) fn is_refused(&self) -> bool {
        self.result == Some(Term::Atom(Atom::FALSE))
    }

    pub(super) fn is_affirmed(&self) -> bool {
        matches!(self.result, Some(Term::Atom(atom)) if atom.as_truth() == Some(true))
    }
}
