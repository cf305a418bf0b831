//! One call as it was written.

use crate::input::format::EventKind;
use crate::model::value::{Atom, Pool, Term, Value};
use crate::types::{Exchange, Word};

/// An operation's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    pub word: Word,
    /// A string, or nil if the name is spelt as its word is.
    pub spelling: Atom,
}

impl Name {
    /// `exact` is [`Word::exactly`] of `name`.
    #[inline(always)]
    pub fn new(name: &[u8], exact: Word, pool: &mut Pool) -> Name {
        if exact != Word::UNKNOWN {
            return Name { word: exact, spelling: Atom::NIL };
        }
        Name::unusual(&String::from_utf8_lossy(name), pool)
    }

    /// The name of a call whose value shows it to be a transaction.
    pub fn as_transaction(self, pool: &mut Pool) -> Name {
        let spelling = Value::from(self.text(pool));
        Name { word: Word::transaction(), spelling: pool.atom(&spelling) }
    }

    fn unusual(name: &str, pool: &mut Pool) -> Name {
        Name { word: Word::loosely(name), spelling: pool.atom(&Value::from(name)) }
    }

    pub fn text(self, pool: &Pool) -> &str {
        pool.pooled(self.spelling).and_then(Value::as_str).unwrap_or(self.word.spelling())
    }
}

/// An invocation with its completion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    pub id: u64,
    pub process: Atom,
    pub name: Name,
    /// [`EventKind::Invoke`] for a call that never completed.
    pub outcome: EventKind,
    pub is_final: bool,
    /// Whether `result` is an update's reply from a field of its own.
    pub has_reply: bool,
    /// Whether it is one of the calls that a `drain` stands for, other than the last. Its result is then known even if it timed out.
    pub is_part: bool,
    pub argument: Term,
    /// Means nothing unless the outcome is `:ok`.
    pub result: Term,
    /// Positions among the events of this object.
    pub invoked: u32,
    pub completed: u32,
    /// The positions of the two events in the whole input.
    pub positions: [u32; 2],
    /// Where the two events are: lines after the draft's origin, or else positions in the input.
    pub places: [u32; 2],
}

impl Record {
    pub const BLANK: Record = Record {
        id: 0,
        process: Atom::NIL,
        name: Name { word: Word::UNKNOWN, spelling: Atom::NIL },
        outcome: EventKind::Invoke,
        is_final: false,
        has_reply: false,
        is_part: false,
        argument: Term::NIL,
        result: Term::NIL,
        invoked: 0,
        completed: 0,
        positions: [0; 2],
        places: [0; 2],
    };

    #[inline]
    pub fn exchange(&self) -> Exchange {
        let result = (self.outcome == EventKind::Ok || self.is_part).then_some(self.result);
        let (completion, reply) =
            if self.has_reply { (result.and(Some(Term::NIL)), result) } else { (result, None) };
        Exchange { invocation: self.argument, completion, reply }
    }
}
