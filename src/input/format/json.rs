//! JSON as EDN values: arrays are vectors, and objects are maps with string keys.
//!
//! serde_json would round an integer beyond 64 bits to a float, and so make distinct values equal.

use std::borrow::Cow;

use super::cursor::{Cursor, Parsed};
use super::notation::{Notation, Opened};
use crate::model::value::{Value, parse_number};

pub(crate) struct Json;

impl Notation for Json {
    const SEPARATOR: u8 = b',';

    #[inline]
    fn space(cursor: &mut Cursor<'_>) -> Parsed<()> {
        while let Some(byte @ (b' ' | b'\t' | b'\n' | b'\r')) = cursor.peek() {
            cursor.position += 1;
            cursor.line += u64::from(byte == b'\n');
        }
        Ok(())
    }

    #[inline]
    fn more(cursor: &mut Cursor<'_>, closer: u8, first: bool) -> Parsed<bool> {
        Json::space(cursor)?;
        let separated = first || cursor.eat(b',');
        Json::space(cursor)?;
        if cursor.eat(closer) {
            Ok(false)
        } else if separated {
            Ok(true)
        } else {
            Err(cursor.expected(format_args!("`,` or `{}`", char::from(closer))))
        }
    }

    #[inline]
    fn open(cursor: &mut Cursor<'_>) -> Option<Opened> {
        cursor.eat(b'[').then_some(Opened::Vector(b']'))
    }

    #[inline(always)]
    fn key<'a>(cursor: &mut Cursor<'a>) -> Parsed<Cow<'a, [u8]>> {
        if cursor.peek() != Some(b'"') {
            return Err(cursor.expected("a key in quotes"));
        }
        let key = Json::name(cursor)?;
        Json::space(cursor)?;
        if !cursor.eat(b':') {
            return Err(cursor.expected("`:` after the key"));
        }
        Json::space(cursor)?;
        Ok(key)
    }

    #[inline(always)]
    fn name<'a>(cursor: &mut Cursor<'a>) -> Parsed<Cow<'a, [u8]>> {
        if cursor.peek() != Some(b'"') {
            return Ok(Cow::Owned(Json::value(cursor)?.to_string().into_bytes()));
        }
        let rest = &cursor.rest()[1..];
        match rest.iter().position(|&byte| matches!(byte, b'"' | b'\\' | b'\n')) {
            Some(length) if rest[length] == b'"' => {
                cursor.position += length + 2;
                Ok(Cow::Borrowed(&rest[..length]))
            }
            _ => Ok(Cow::Owned(cursor.string()?.into_owned().into_bytes())),
        }
    }

    fn any_value(cursor: &mut Cursor<'_>) -> Parsed<Value> {
        if let Some(opened) = Json::open(cursor) {
            Json::collection(cursor, opened)
        } else if cursor.eat(b'{') {
            cursor.nested(object)
        } else if cursor.peek() == Some(b'"') {
            let text = Json::name(cursor)?;
            cursor.shared(&text).map(Value::String)
        } else {
            scalar(cursor)
        }
    }

    #[inline]
    fn skip(cursor: &mut Cursor<'_>) -> Parsed<()> {
        match cursor.peek() {
            Some(b'"') => cursor.quoted().map(drop),
            Some(opener @ (b'[' | b'{')) => cursor.nested(|cursor| {
                cursor.position += 1;
                let mut first = true;
                while Json::more(
                    cursor,
                    if opener == b'[' { b']' } else { b'}' },
                    std::mem::take(&mut first),
                )? {
                    if opener == b'{' {
                        Json::key(cursor)?;
                    }
                    Json::skip(cursor)?;
                }
                Ok(())
            }),
            _ => Json::value(cursor).map(drop),
        }
    }
}

fn object(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    let mut entries = Vec::new();
    while Json::more(cursor, b'}', entries.is_empty())? {
        let key = Json::key(cursor)?;
        entries.push((Value::from(cursor.text(&key)?), Json::value(cursor)?));
    }
    Json::map(cursor, entries)
}

fn scalar(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    let token = cursor.token();
    let is_decimal = || {
        !matches!(token, [b'0', b'0'..=b'9', ..] | [b'-', b'0', b'0'..=b'9', ..])
            && token.iter().all(|byte| b"0123456789+-.eE".contains(byte))
    };
    match token {
        b"" => Err(cursor.expected("a value")),
        b"null" => Ok(Value::Nil),
        b"true" => Ok(Value::Bool(true)),
        b"false" => Ok(Value::Bool(false)),
        // Python writes these three.
        b"NaN" => Ok(Value::Float(f64::NAN)),
        b"Infinity" => Ok(Value::Float(f64::INFINITY)),
        b"-Infinity" => Ok(Value::Float(f64::NEG_INFINITY)),
        _ => parse_number(cursor.text(token)?)
            .filter(|_| is_decimal())
            .ok_or_else(|| cursor.mismatch("a JSON value", token)),
    }
}
