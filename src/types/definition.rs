//! What a built-in type's file says of it.

use super::conditions;
use super::encoder::{Encoder, Step};
use super::form::{Form, Operand, Operands, Reply};
use super::wording::Wording;
use crate::model::value::{Brief, Pool, Term, Value};
use crate::model::{Cell, Operation, Semantics};

pub(crate) struct Definition {
    pub name: &'static str,
    /// Its own operations, and then any that it takes from another type. Of those with one name the
    /// first counts, but for a later one that reads the whole object.
    pub verbs: &'static [&'static [Verb]],
    pub contents: Contents,
    pub inference: Inference,
    pub wording: Wording,
    /// The cell that each element starts as, or why the initial value does not suit.
    pub start: fn(&mut Encoder, &mut Pool, Term) -> Result<Cell, &'static str>,
    /// Gives the semantics what the common effects and checks lack, once all operations are encoded.
    pub finish: fn(&mut Encoder, &mut [Operation], &mut Semantics),
}

/// What the content of a cell stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contents {
    /// Itself: a count, a priority, or 0 for a member.
    Numbers,
    /// One of the encoder's contents.
    Values,
    /// A list of those.
    Lists,
    /// The whole object, in one cell. Its elements only name things.
    Whole,
}

/// Whether the type may be inferred from the operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Inference {
    Anywhere,
    /// The authors' traces hold their own variant of it.
    OutsideTraces,
    /// It has the operations of a plainer type, which is taken instead.
    Never,
}

/// One operation of a built-in type.
pub(crate) struct Verb {
    /// The main name, and then the aliases.
    pub names: &'static [&'static str],
    /// Other types' names for it, from which the type is inferred only as a last resort.
    pub borrowed_names: &'static [&'static str],
    pub form: Form,
    /// A completion's value, in words.
    pub shape: &'static str,
    pub provides: Provides,
    pub reply: Reply,
    /// The operation that it calls until that finds nothing, as a `drain` does `dequeue`.
    pub loops_over: Option<&'static str>,
    /// The initial value of a history that has this operation, unless one is given.
    pub implied_initial: Option<i32>,
    pub encode: fn(&mut Step<'_>, &Operands),
}

/// Which of an update's arguments a query can find afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Provides {
    Nothing,
    /// The first, as a member.
    Element,
    /// The last, under the first as its key.
    Entry,
    /// The last.
    Value,
}

impl Verb {
    /// Its main name.
    pub fn name(&self) -> &'static str {
        self.names.iter().chain(self.borrowed_names).next().unwrap_or(&"")
    }

    pub(super) const USUAL: Verb = Verb {
        names: &[],
        borrowed_names: &[],
        reply: Reply::Nothing,
        loops_over: None,
        implied_initial: None,
        form: Form::Update(Operand::Any),
        shape: "a value",
        provides: Provides::Nothing,
        encode: |_, _| {},
    };
}

impl Definition {
    /// Whether one of its operations is a loop of others.
    pub const fn has_loops(&self) -> bool {
        matches!(self.verbs, [[.., Verb { loops_over: Some(_), .. }]])
    }

    /// What most types say: they start empty, and need only the common effects and checks.
    pub(super) const USUAL: Definition = Definition {
        name: "",
        verbs: &[],
        contents: Contents::Numbers,
        inference: Inference::Anywhere,
        wording: Wording::OF_VALUES,
        start: |_, pool, initial| starts_empty(pool, initial),
        finish: conditions::finish,
    };

    /// Prepares a new encoder for a history whose values are all in `pool`, and gives the cell that each
    /// element starts as. Fails with a message if `initial` does not suit.
    #[inline(always)]
    pub fn begin(&self, initial: &Value, encoder: &mut Encoder, pool: &mut Pool) -> Result<Cell, String> {
        let start = Term::Atom(pool.atom(initial));
        let refuse = |reason| format!("a {} cannot start as {}: {reason}", self.name, Brief(initial));
        encoder.initial = (self.start)(encoder, pool, start).map_err(refuse)?;
        Ok(encoder.initial)
    }
}

pub(super) fn starts_empty(pool: &Pool, initial: Term) -> Result<Cell, &'static str> {
    if initial == Term::NIL {
        return Ok(Cell::ABSENT);
    }
    match pool.value(initial) {
        Value::Vector(items) | Value::Set(items) if items.is_empty() => Ok(Cell::ABSENT),
        _ => Err("it starts empty; only a register, a counter and a map take an initial value"),
    }
}
