//! Reads records as one built-in type's operations, and says why when they are not.

use std::fmt::Display;

use crate::input::format::EventKind;
use crate::input::record::draft::{Draft, Origin};
use crate::input::record::{Context, Record};
use crate::model::value::{Brief, Escaped, Pool, Term};
use crate::model::{Error, Message, message};
use crate::types::{
    Clues, Convention, Exchange, Form, Kind, Misfit, Operand, Operands, Replies, ReplyFault, ReplyPlan,
    Treatment, Verb, Word,
};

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
    convention: Convention,
    pub replies: ReplyPlan,
    pub implied_initial: Option<i32>,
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
    Reply(ReplyFault),
}

impl Reading {
    #[inline]
    pub fn new(kind: Kind, drafts: &[Draft], style: Style, replies: Option<Replies>) -> Reading {
        let mut clues = Clues::default();
        for draft in drafts.iter().filter(|_| style != Style::Trace) {
            clues.gather(calls(kind, draft).map(|(_, verb, call)| (verb, call)), &draft.pool);
        }
        let convention = match style {
            Style::Trace => Convention::VECTORS,
            Style::Instants => Convention::STANDARD,
            Style::Calls => clues.convention(),
        };
        let updates = drafts.iter().flat_map(|draft| {
            let updates = calls(kind, draft)
                .filter(|(_, verb, call)| verb.form.takes_reply() && call.completion.is_some());
            updates.map(|(word, verb, call)| (word, verb, call, &draft.pool))
        });
        let may_be_keyed = style != Style::Trace && drafts[0].key.is_none() && clues.may_be_keyed();
        Reading {
            kind,
            convention,
            replies: match drafts.iter().any(|draft| may_have_replies(kind, draft)) {
                true => ReplyPlan::new(updates, convention, replies),
                false => ReplyPlan::default(),
            },
            implied_initial: clues.implied_initial,
            style,
            may_be_keyed,
            is_keyed: style == Style::Calls && may_be_keyed && clues.is_keyed(),
            has_changed_update: style == Style::Calls && clues.has_changed_update(),
        }
    }

    #[inline]
    pub fn without_doubtful_replies(self) -> Option<Reading> {
        Some(Reading { replies: self.replies.without_doubtful()?, ..self })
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

    #[inline]
    pub fn warn(&self, context: &mut Context) {
        if self.has_changed_update {
            context.warn("an update completes with other arguments than it was invoked with; the completion's are used");
        }
        for word in self.replies.unexplained.iter() {
            let (name, kind) = (word.spelling(), self.kind.name());
            context.warn(&format!(
                "the replies of `{name}` differ, but mean nothing to a {kind}, and are not checked"
            ));
        }
    }

    /// A call's operation, with its reply if that is checked. `None` if it neither had an effect nor has a result.
    #[inline(always)]
    pub fn verb(&self, record: &Record, pool: &Pool) -> Result<Option<(&'static Verb, Option<Term>)>, Fault> {
        if record.outcome == EventKind::Fail {
            return Ok(None);
        }
        let word = record.name.word;
        let verb = self.kind.verb_in(word, || record.exchange(), pool).ok_or(Fault::UnknownOperation)?;
        if !self.replies.concerns(word) {
            return Ok(record.exchange().counts(verb.form, pool).then_some((verb, None)));
        }
        match self.replies.treatment(word, verb, record.exchange(), pool) {
            Treatment::Unchecked => Ok(Some((verb, None))),
            Treatment::Checked(reply) => Ok(Some((verb, Some(reply)))),
            Treatment::DidNotHappen => Ok(None),
            Treatment::Refused(fault) => Err(Fault::Reply(fault)),
        }
    }

    /// Without the reply of an update.
    #[inline(always)]
    pub fn operands(&self, verb: &Verb, record: &Record, pool: &Pool) -> Result<Operands, Misfit> {
        self.convention.for_verb(verb).operands(verb.form, record.exchange(), pool)
    }

    /// Why a call does not fit, if it does not.
    pub fn fault(&self, record: &Record, pool: &Pool) -> Option<Fault> {
        match self.verb(record, pool) {
            Ok(verb) => self.operands(verb?.0, record, pool).err().map(Fault::Misfit),
            Err(fault) => Some(fault),
        }
    }

    #[cold]
    pub fn explain(self, fault: Fault, record: &Record, pool: &Pool, origin: Origin) -> Error {
        let name = Brief(Escaped(record.name.text(pool)));
        let (argument, result) = (Brief(pool.value(record.argument)), Brief(pool.value(record.result)));
        let (misfit, verb) = match (fault, self.kind.verb(record.name.word)) {
            (Fault::Misfit(misfit), Some(verb)) => (misfit, verb),
            (Fault::Reply(fault), _) => {
                return origin.fault(record.places[1], explain_reply(fault, name, result));
            }
            _ if self.kind == Kind::Map && record.name.word != Word::UNKNOWN => {
                let message = message!(
                    "a map has no operation `{name}`; if each key is an object of its own, such as a counter or a lock, say ",
                    option("independent")
                );
                return origin.fault(record.places[0], message);
            }
            _ => return origin.fault(record.places[0], self.kind.unknown_operation(name)),
        };
        let operation = format!("a {}'s `{name}`", self.kind.name());
        let is_whole_call = self.style == Style::Calls && record.positions[0] == record.positions[1];
        let in_fields = is_whole_call.then(|| shape_in_fields(verb, misfit, record)).flatten();
        let result = in_fields.as_ref().map_or(result, |&(_, found)| Brief(pool.value(found)));
        let shape = in_fields.map_or_else(|| self.shape(verb, misfit, record), |(shape, _)| shape);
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

/// A quick look, which spares most of a campaign's short histories a closer one.
#[inline]
fn may_have_replies(kind: Kind, draft: &Draft) -> bool {
    let may_reply = |record: &Record| {
        (record.has_reply || record.result != Term::NIL && record.result != record.argument)
            && kind.verb(record.name.word).is_some_and(|verb| verb.form.takes_reply())
    };
    (0..draft.records.len()).any(|index| draft.records.view(index, may_reply))
}

/// The calls whose names the type knows.
#[inline(always)]
fn calls(kind: Kind, draft: &Draft) -> impl Iterator<Item = (Word, &'static Verb, Exchange)> + Clone {
    (0..draft.records.len()).filter_map(
        #[inline(always)]
        move |index| {
            draft.records.view(
                index,
                #[inline(always)]
                |record| {
                    let verb = kind.verb_in(record.name.word, || record.exchange(), &draft.pool)?;
                    Some((record.name.word, verb, record.exchange()))
                },
            )
        },
    )
}

/// What a log with one record for each call should have, and the result that it has, where that differs from Jepsen's terms.
fn shape_in_fields(verb: &Verb, misfit: Misfit, record: &Record) -> Option<(String, Term)> {
    let shape = verb.shape;
    match (verb.form, record.result) {
        (Form::Ask(operand), Term::Pair(_, result)) if misfit == Misfit::Completion => {
            Some((format!("as its result {}", operand.describe()), Term::Atom(result)))
        }
        (Form::Ask(_), result) => Some(("an argument, in the field `key` or `value`".to_owned(), result)),
        (Form::Survey(_) | Form::Extract(_), result) => Some((format!("as its result {shape}"), result)),
        (Form::UpdatePair(Operand::Any), result) => {
            Some((format!("the fields `key` and `value`, or as its value {shape}"), result))
        }
        (Form::Swap, result) => {
            Some((format!("the fields `expected` and `value`, or as its value {shape}"), result))
        }
        (Form::SwapAt, result) => {
            Some((format!("the fields `key`, `expected` and `value`, or as its value {shape}"), result))
        }
        _ => None,
    }
}

fn explain_reply(fault: ReplyFault, name: impl Display, reply: impl Display) -> Message {
    let complaint = match fault {
        ReplyFault::False => format!(
            "`{name}` replies false, which does not tell whether it took effect; log the call as fail if it did not, or as info if that is not known"
        ),
        ReplyFault::NoOutcome => {
            format!("expected `{name}` to reply true or false (or 1 or 0), but found {reply}")
        }
        ReplyFault::Missing => format!(
            "`{name}` has an empty reply here, and elsewhere only true; log false where it was refused, and true where it was not"
        ),
    };
    message!("{complaint}; to check no replies, say ", option("replies"), " ignored")
}

fn keyed_hint() -> Message {
    message!(
        "; if each value is [key value], say that the keys are independent (",
        option("independent"),
        ")"
    )
}
