//! Reads records as one built-in type's operations, and says why when they are not.

use crate::input::format::EventKind;
use crate::input::record::Record;
use crate::input::record::draft::{Draft, Origin};
use crate::model::value::{Brief, Escaped, Pool, Term};
use crate::model::{Error, Message, message};
use crate::types::{Clues, Convention, Form, Kind, Misfit, Verb};

/// What the form of an input tells about its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Trace,
    /// Completions without invocations.
    Instants,
    /// Invocations and their completions.
    Calls,
}

/// A built-in type, with the convention that an input follows if it is of that type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub kind: Kind,
    pub convention: Convention,
    style: Style,
    may_be_keyed: bool,
    /// Whether the values are `[key value]` although the caller has not said so.
    pub is_keyed: bool,
    has_changed_update: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    UnknownOperation,
    Misfit(Misfit),
}

impl Reading {
    #[inline]
    pub fn new(kind: Kind, drafts: &[Draft], style: Style) -> Reading {
        let convention = if style == Style::Trace { Convention::VECTORS } else { Convention::STANDARD };
        let known = Reading {
            kind,
            convention,
            style,
            may_be_keyed: false,
            is_keyed: false,
            has_changed_update: false,
        };
        if style == Style::Trace {
            return known;
        }
        let mut clues = Clues::default();
        for draft in drafts {
            let calls = (0..draft.records.len()).filter_map(
                #[inline(always)]
                |index| {
                    draft.records.view(
                        index,
                        #[inline(always)]
                        |record| {
                            let verb = kind.verb_in(record.name.word, || record.exchange(), &draft.pool)?;
                            Some((verb.form, record.exchange()))
                        },
                    )
                },
            );
            clues.gather(calls, &draft.pool, style == Style::Instants);
        }
        let may_be_keyed = drafts[0].key.is_none() && clues.may_be_keyed();
        if style == Style::Instants {
            return Reading { may_be_keyed, ..known };
        }
        Reading {
            convention: clues.convention(),
            may_be_keyed,
            is_keyed: may_be_keyed && clues.is_keyed(),
            has_changed_update: clues.has_changed_update(),
            ..known
        }
    }

    /// Values that are `[key value]` would otherwise be measured as if they were vectors.
    #[inline]
    pub fn refuse_keyed(self, drafts: &[Draft]) -> Result<Reading, Error> {
        if self.is_keyed { Err(self.explain_keyed(&drafts[0])) } else { Ok(self) }
    }

    #[cold]
    pub fn explain_keyed(self, draft: &Draft) -> Error {
        let is_query =
            |record: &Record| self.kind.verb(record.name.word).is_some_and(|verb| !verb.form.is_update());
        let record = draft.records.iter().find(is_query).unwrap_or_else(|| draft.records.get(0));
        let (name, found) =
            (Escaped(record.name.text(&draft.pool)), Brief(draft.pool.value(record.argument)));
        let expected = format_args!("the value of a {}'s `{name}`", self.kind.name());
        draft
            .origin
            .fault(record.places[0], message!("expected {expected}, but found {found}").then(keyed_hint()))
    }

    pub fn warning(self) -> Option<&'static str> {
        self.has_changed_update.then_some(
            "an update completes with another value than it was invoked with; the completion's is used",
        )
    }

    /// `None` for a call that neither had an effect nor has a result.
    #[inline(always)]
    pub fn verb(&self, record: &Record, pool: &Pool) -> Result<Option<&'static Verb>, Fault> {
        if record.outcome == EventKind::Fail {
            return Ok(None);
        }
        let verb =
            self.kind.verb_in(record.name.word, || record.exchange(), pool).ok_or(Fault::UnknownOperation)?;
        Ok(record.exchange().counts(verb.form, pool).then_some(verb))
    }

    /// Why a call does not fit, if it does not.
    pub fn fault(&self, record: &Record, pool: &Pool) -> Option<Fault> {
        match self.verb(record, pool) {
            Ok(verb) => {
                self.convention.operands(verb?.form, record.exchange(), pool).err().map(Fault::Misfit)
            }
            Err(fault) => Some(fault),
        }
    }

    #[cold]
    pub fn explain(self, fault: Fault, record: &Record, pool: &Pool, origin: Origin) -> Error {
        let name = Brief(Escaped(record.name.text(pool)));
        let (Fault::Misfit(misfit), Some(verb)) = (fault, self.kind.verb(record.name.word)) else {
            return origin.fault(record.places[0], self.kind.unknown_operation(name));
        };
        let (argument, result) = (Brief(pool.value(record.argument)), Brief(pool.value(record.result)));
        let operation = format!("a {}'s `{name}`", self.kind.name());
        let shape = self.shape(verb, misfit, record);
        let (side, message) = match misfit {
            Misfit::Invocation => (0, format!("expected {operation} to have {shape}, but found {argument}")),
            Misfit::Completion => (1, format!("expected {operation} to have {shape}, but found {result}")),
            Misfit::OtherElement => (
                1,
                format!("expected `{name}` to complete for its invocation's {argument}, but found {result}"),
            ),
            Misfit::OtherSteps => (
                1,
                format!(
                    "expected `{name}` to complete with its invocation's steps {argument}, but found {result}"
                ),
            ),
            Misfit::LostArgument => (
                0,
                format!(
                    "expected the argument of this indeterminate `{name}` on its invocation, but found nil"
                ),
            ),
        };
        let hint = if self.may_be_keyed { keyed_hint() } else { Message::default() };
        origin.fault(record.places[side], Message::from(message).then(hint))
    }

    fn shape(self, verb: &Verb, misfit: Misfit, record: &Record) -> String {
        let arity = match record.argument {
            Term::Empty => 0,
            Term::Single(_) => 1,
            Term::Pair(..) => 2,
            _ => 3,
        };
        match (misfit, verb.form) {
            (Misfit::Invocation, form) if self.convention.has_argument_vectors() && arity != form.arity() => {
                ["no arguments", "one argument", "two arguments", "three arguments"][form.arity()].to_owned()
            }
            (Misfit::Completion, Form::Ask(result))
                if self.convention.has_bare_results() && record.argument != Term::NIL =>
            {
                let pair =
                    if self.style == Style::Trace { String::new() } else { format!(", or {}", verb.shape) };
                format!("as its result {}{pair}", result.describe())
            }
            _ => format!("as its value {}", verb.shape),
        }
    }
}

fn keyed_hint() -> Message {
    message!(
        "; if each value is [key value], say that the keys are independent (",
        option("independent"),
        ")"
    )
}
