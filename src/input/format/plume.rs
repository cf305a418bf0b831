//! Plume's text format: a line `r(key,value,session,txn)` or `w(...)` for each step of a transaction.

use super::cursor::{excerpt, leading_integer};
use super::input::{Input, OPERATION_LIMIT, first_line};
use crate::model::Error;
use crate::model::value::{Action, Value};

pub(crate) struct PlumeStep {
    pub action: Action,
    pub key: Value,
    pub value: Value,
    pub session: Value,
    /// `None` if it was aborted.
    pub transaction: Option<u64>,
    pub line: u64,
}

pub(super) fn starts_step(line: &[u8]) -> bool {
    matches!(line, [b'r' | b'w' | b'R' | b'W', rest @ ..] if rest.trim_ascii_start().starts_with(b"("))
}

pub(crate) fn read_plume(
    input: &mut Input<'_>,
    mut take: impl FnMut(PlumeStep) -> Result<(), Error>,
) -> Result<(), Error> {
    while !(input.is_whole() && input.window().is_empty()) {
        let (text, length) = first_line(input.window());
        if length == text.len() && !input.is_whole() {
            input.fill("a line", OPERATION_LIMIT)?;
            continue;
        }
        let (text, line) = (text.trim_ascii(), input.line());
        if !matches!(text, b"" | b"\x1a") {
            take(step(text, line).ok_or_else(|| {
                let expected = "r(key,value,session,txn) or w(key,value,session,txn), of integers, with -1 as an aborted txn";
                Error::at_line(line, format!("expected {expected}, but found `{}`", excerpt(text)))
            })?)?;
        }
        input.consume(length, line + 1);
    }
    Ok(())
}

#[inline]
fn step(text: &[u8], line: u64) -> Option<PlumeStep> {
    let (action, rest) = match text {
        [b'r' | b'R', rest @ ..] => (Action::Read, rest),
        [b'w' | b'W', rest @ ..] => (Action::Write, rest),
        _ => return None,
    };
    let (key, rest) = integer(rest.trim_ascii_start().strip_prefix(b"(")?, b',')?;
    let (value, rest) = integer(rest, b',')?;
    let (session, rest) = integer(rest, b',')?;
    let (transaction, rest) = integer(rest, b')')?;
    let transaction = match transaction.as_i64()? {
        -1 => None,
        number => Some(number.try_into().ok()?),
    };
    rest.is_empty().then_some(PlumeStep { action, key, value, session, transaction, line })
}

/// The integer before `end`, and the text after that.
#[inline(always)]
fn integer(text: &[u8], end: u8) -> Option<(Value, &[u8])> {
    match leading_integer(text) {
        Some((integer, length)) if text.get(length) == Some(&end) => {
            Some((Value::Integer(integer), &text[length + 1..]))
        }
        _ => {
            let (digits, rest) = text.split_at(memchr::memchr(end, text)?);
            Some((str::from_utf8(digits).ok()?.trim().parse::<i128>().ok()?.into(), &rest[1..]))
        }
    }
}
