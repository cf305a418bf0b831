//! The value of a table's cell.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, leading_integer};
use super::edn::Edn;
use super::json::Json;
use super::notation::Notation;
use crate::model::value::{Short, Value, parse_number};

/// So many short strings are remembered.
const MOST_KEPT: usize = 4096;

/// The names of clients and keys recur, so each is parsed and allocated once.
#[derive(Default)]
pub(super) struct Values(FxHashMap<Short, Arc<str>>);

impl Values {
    /// A number, a boolean or a collection if it reads as one, and else a string. False if it is not UTF-8.
    /// A name, such as a key, is a string too if another spelling would read the same, as `1e3` and `10e2` do.
    /// It is built in place, as moving a value just after its parts were written stalls the processor.
    #[inline(always)]
    pub fn read(&mut self, cell: &[u8], value: &mut Value, is_name: bool) -> bool {
        if let Some((integer, _)) =
            leading_integer(cell).filter(|&(_, length)| length == cell.len() && cell != b"-0")
        {
            *value = Value::Integer(integer);
        } else if let Some(known) = Short::of(cell).and_then(|short| self.0.get(&short)) {
            *value = Value::String(known.clone());
        } else if let Some(parsed) = self.parse(cell) {
            let is_respelt =
                || parsed.as_str().is_none() && parsed.to_string().trim_end_matches('N').as_bytes() != cell;
            *value =
                if is_name && is_respelt() { Value::from(&*String::from_utf8_lossy(cell)) } else { parsed };
        } else {
            return false;
        }
        true
    }

    #[inline(never)]
    fn parse(&mut self, cell: &[u8]) -> Option<Value> {
        let value = any_value(str::from_utf8(cell).ok()?);
        if let (Value::String(name), Some(short), ..MOST_KEPT) = (&value, Short::of(cell), self.0.len()) {
            self.0.insert(short, name.clone());
        }
        Some(value)
    }
}

#[inline]
fn any_value(text: &str) -> Value {
    let value = match text.as_bytes() {
        [b'[', items @ .., b']'] => pair(items).or_else(|| collection(text)),
        [b'[' | b'(' | b'{', ..] | [b'#', b'{', ..] => collection(text),
        [b'0'..=b'9' | b'-' | b'+', ..] => number(text),
        // As it would be inside a collection.
        [b':', _, ..] => Some(Value::keyword(&text[1..])),
        _ if text.eq_ignore_ascii_case("true") => Some(Value::Bool(true)),
        _ if text.eq_ignore_ascii_case("false") => Some(Value::Bool(false)),
        _ => None,
    };
    value.unwrap_or_else(|| text.into())
}

/// Two integers, which are the most usual collection by far.
#[inline]
fn pair(items: &[u8]) -> Option<Value> {
    let (first, length) = leading_integer(items)?;
    let [b' ' | b',', rest @ ..] = &items[length..] else { return None };
    let (second, _) = leading_integer(rest.trim_ascii_start())
        .filter(|&(_, length)| length == rest.trim_ascii_start().len())?;
    Some(Value::from([first.into(), second.into()]))
}

/// Only a plain decimal, so that names such as `007` and `7` stay apart.
fn number(text: &str) -> Option<Value> {
    let is_padded = matches!(text.trim_start_matches(['-', '+']).as_bytes(), [b'0', b'0'..=b'9', ..]);
    let is_plain = !is_padded && text.bytes().all(|byte| b"0123456789+-.eE".contains(&byte));
    is_plain.then(|| parse_number(text))?.filter(|number| number.as_f64().is_none_or(f64::is_finite))
}

/// As JSON or EDN, or as Python or Go prints it.
fn collection(text: &str) -> Option<Value> {
    fn whole<N: Notation>(text: &str) -> Option<Value> {
        let mut cursor = Cursor::new(text.as_bytes(), 0);
        N::value(&mut cursor).ok().filter(|_| cursor.rest().is_empty() && !cursor.elided)
    }
    // A parser that fails is slow, so quotes decide which to try.
    let json = match text.bytes().find(|byte| b"\"'".contains(byte)) {
        Some(b'"') => whole::<Json>(text),
        Some(_) => whole::<Json>(&text.replace('\'', "\"")),
        None => None,
    };
    json.or_else(|| {
        let is_set = text.starts_with('{')
            && text.len() > 2
            && text.split(',').all(|item| !item.trim().contains([' ', ':']));
        let value = if is_set { whole::<Edn>(&format!("#{text}"))? } else { whole::<Edn>(text)? };
        // Python's and JSON's `{1: 2}` is no map in EDN.
        let is_edn = !text.contains(": ") || text.contains('"');
        is_edn.then(|| {
            if text.bytes().all(|byte| b"0123456789 ,[]".contains(&byte)) {
                value
            } else {
                without_symbols(&value)
            }
        })
    })
}

/// A bare word in a collection is what it would be in a cell of its own.
fn without_symbols(value: &Value) -> Value {
    match value {
        Value::Symbol(word) if matches!(&**word, "None" | "null") => Value::Nil,
        Value::Symbol(word) => match word.strip_prefix('\'').and_then(|word| word.strip_suffix('\'')) {
            Some(quoted) => quoted.into(),
            None => any_value(word),
        },
        Value::Vector(items) => Value::vector(items.iter().map(without_symbols)),
        Value::Set(members) => Value::set(members.iter().map(without_symbols)),
        Value::Map(entries) => {
            Value::map(entries.iter().map(|(key, value)| (without_symbols(key), without_symbols(value))))
        }
        other => other.clone(),
    }
}
