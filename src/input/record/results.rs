//! Brings a call whose key or result is a field of its own into the form that a Jepsen history has.

use super::call::Record;
use crate::input::format::{Entry, EventKind};
use crate::model::value::{Atom, Loose, Pool, Term, Value};
use crate::types::{Form, Kind, Operand, Word};

pub(super) const NIL: Loose<'static> = Loose::Whole(&Value::Nil);

/// Whether it is an update with arguments, whose result is only the store's reply.
#[inline]
pub(super) fn takes_reply(word: Word, kind: Option<Kind>) -> bool {
    Kind::forms(word, kind).any(Form::takes_reply)
}

/// A custom type gets its values just as they are written. Moving the term at once would stall the processor.
#[inline(always)]
pub(super) fn set_term(term: &mut Term, word: Word, value: Loose<'_>, is_custom: bool, pool: &mut Pool) {
    if word.is_transaction() && !is_custom {
        *term = pool.transaction(value)
    } else {
        *term = pool.term(value)
    }
}

#[inline]
pub(super) fn is_nil(value: Loose<'_>) -> bool {
    matches!(value, Loose::Whole(Value::Nil))
}

/// The outcome that a reply such as `timeout` stands for, unless it is success.
pub(super) fn outcome_in(reply: &Value) -> Option<EventKind> {
    let (Value::String(text) | Value::Keyword(text) | Value::Symbol(text)) = reply else { return None };
    match EventKind::named(text.as_bytes()) {
        Some(EventKind::Ok | EventKind::Invoke) => None,
        // An error does not say whether the call took effect.
        None => text.get(..3).filter(|start| start.eq_ignore_ascii_case("err")).and(Some(EventKind::Info)),
        outcome => outcome,
    }
}

/// The entry with its `key` among the arguments of a map's operation, or `None` if it takes no key.
/// `ends_call` says that an invocation has given the arguments already.
#[inline(always)]
pub(super) fn with_key<'a>(
    entry: &Entry<'a>,
    key: &'a Value,
    word: Word,
    ends_call: bool,
    scratch: &'a mut [Value; 3],
) -> Option<Entry<'a>> {
    let form = Kind::Map.verb(word)?.form;
    let is_whole = |items: &[Value]| entry.span.is_none() && items.len() > 1 && items[0] == *key;
    let (value, result) = match (form, entry.value) {
        (_, Loose::Vector(items)) if is_whole(items) && (entry.result.is_none() || form.takes_reply()) => {
            (entry.value, entry.result)
        }
        (Form::UpdatePair(_) | Form::Update(_) | Form::SwapAt, value) if ends_call => {
            (if let Loose::Whole(_) = value { value } else { NIL }, entry.result)
        }
        (Form::Ask(Operand::Any), value) => (Loose::Whole(key), entry.result.or(Some(value))),
        (Form::Update(_), _) => (Loose::Whole(key), entry.result),
        (Form::SwapAt, Loose::Vector([old, new])) => {
            *scratch = [key.clone(), old.clone(), new.clone()];
            (Loose::Vector(scratch), entry.result)
        }
        (Form::UpdatePair(_) | Form::SwapAt, value) => {
            (scratch[0], scratch[1]) = (key.clone(), value.to_value());
            (Loose::Vector(&scratch[..2]), entry.result)
        }
        _ => return None,
    };
    Some(Entry { value, result, key: None, ..*entry })
}

/// A query that did not succeed has no answer, though its one record may have something in that place.
pub(super) fn without_answer(mut record: Record) -> Record {
    if let Term::Pair(element, _) = record.argument
        && Kind::forms(record.name.word, None).any(|form| matches!(form, Form::Ask(_)))
    {
        record.argument = Term::Pair(element, Atom::NIL);
    }
    record
}

/// What a Jepsen completion would hold, for a query or a transaction with this argument and result.
/// `None` if that depends on a type that has not been given.
#[inline]
pub(super) fn completion(
    word: Word,
    kind: Option<Kind>,
    argument: &mut Term,
    result: Loose<'_>,
    pool: &mut Pool,
) -> Option<Term> {
    if word.is_transaction() {
        return Some(if is_nil(result) { *argument } else { pool.transaction(result) });
    }
    let result = pool.term(result);
    let asks = |form: Form| matches!(form, Form::Ask(_));
    match *argument {
        Term::NIL | Term::Empty => Some(result),
        _ if !Kind::forms(word, kind).any(asks) => {
            // Many harnesses log a zero where there is no argument.
            *argument = Term::NIL;
            Some(result)
        }
        _ if !Kind::forms(word, kind).all(asks) => None,
        Term::Single(_) => Some(result),
        Term::Pair(element, Atom::NIL) => Some(Term::Pair(element, pool.close(result))),
        element => Some(Term::Pair(pool.close(element), pool.close(result))),
    }
}
