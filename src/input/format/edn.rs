//! EDN, and what Clojure's printer writes beyond it.

use std::borrow::Cow;
use std::str::FromStr;

use super::cursor::{Cursor, Parsed, code};
use super::input::count_lines;
use super::notation::{Notation, Opened};
use crate::model::Error;
use crate::model::value::{Brief, Value, parse_number};

pub(crate) struct Edn;

impl Notation for Edn {
    const SEPARATOR: u8 = b' ';
    const IS_JEPSENS: bool = true;

    #[inline]
    fn space(cursor: &mut Cursor<'_>) -> Parsed<()> {
        loop {
            match cursor.peek() {
                Some(b' ' | b',') => cursor.position += 1,
                Some(b'\n') => (cursor.position, cursor.line) = (cursor.position + 1, cursor.line + 1),
                Some(0..b' ' | b';' | b'#' | b'^') => return unusual_space(cursor),
                _ => return Ok(()),
            }
        }
    }

    #[inline]
    fn more(cursor: &mut Cursor<'_>, closer: u8, _first: bool) -> Parsed<bool> {
        Edn::space(cursor)?;
        match cursor.peek() {
            Some(b']' | b')' | b'}') | None if cursor.eat(closer) => Ok(false),
            Some(b']' | b')' | b'}') | None => Err(cursor.expected(format_args!("`{}`", char::from(closer)))),
            _ => Ok(true),
        }
    }

    #[inline]
    fn open(cursor: &mut Cursor<'_>) -> Option<Opened> {
        let (opened, length) = match cursor.peek()? {
            b'[' => (Opened::Vector(b']'), 1),
            b'(' => (Opened::Vector(b')'), 1),
            b'#' if cursor.peek_ahead(1)? == b'{' => (Opened::Set, 2),
            _ => return None,
        };
        cursor.position += length;
        Some(opened)
    }

    #[inline(always)]
    fn usual_key(cursor: &mut Cursor<'_>, key: &[u8], first: bool) -> bool {
        let rest = cursor.rest();
        let value = if first { rest.strip_prefix(&key[", ".len()..]) } else { rest.strip_prefix(key) };
        let Some(value @ [b'0'..=b':' | b'[' | b'n', ..]) = value else { return false };
        cursor.position += rest.len() - value.len();
        true
    }

    #[inline]
    fn skip_tags(cursor: &mut Cursor<'_>) -> Parsed<()> {
        while cursor.peek() == Some(b'#') && cursor.peek_ahead(1).is_some_and(starts_tag) {
            cursor.token();
            Edn::space(cursor)?;
        }
        Ok(())
    }

    #[inline]
    fn key<'a>(cursor: &mut Cursor<'a>) -> Parsed<Cow<'a, [u8]>> {
        let key = if cursor.eat(b':') { Cow::Borrowed(cursor.token()) } else { unusual_key(cursor)? };
        Edn::space(cursor)?;
        Ok(key)
    }

    #[inline(always)]
    fn name<'a>(cursor: &mut Cursor<'a>) -> Parsed<Cow<'a, [u8]>> {
        if cursor.eat(b':') {
            Ok(Cow::Borrowed(cursor.token()))
        } else {
            unusual_name(cursor).map(Cow::Owned)
        }
    }

    fn any_value(cursor: &mut Cursor<'_>) -> Parsed<Value> {
        if let Some(opened) = Edn::open(cursor) {
            return Edn::collection(cursor, opened);
        }
        match cursor.peek() {
            Some(b'"') => Ok(Value::from(&*cursor.string()?)),
            Some(b'{') => map(cursor, None),
            Some(b'#') => dispatch(cursor),
            Some(b'\\') => character(cursor),
            _ => scalar(cursor),
        }
    }

    #[inline]
    fn skip(cursor: &mut Cursor<'_>) -> Parsed<()> {
        if cursor.peek() == Some(b'#') || cursor.token().is_empty() { skip_compound(cursor) } else { Ok(()) }
    }
}

/// Parses EDN text that holds one value.
impl FromStr for Value {
    type Err = Error;

    fn from_str(text: &str) -> Result<Value, Error> {
        let whole = |cursor: &mut Cursor<'_>| {
            let value = next_value(cursor)?;
            Edn::space(cursor)?;
            if cursor.peek().is_some() { Err(cursor.expected("nothing after the value")) } else { Ok(value) }
        };
        whole(&mut Cursor::new(text.as_bytes(), 1)).map_err(|error| match *error {
            Error::Input(error) if !text.contains('\n') => Error::input(error.message()),
            other => other,
        })
    }
}

/// Also skips comments, discarded values and metadata.
fn unusual_space(cursor: &mut Cursor<'_>) -> Parsed<()> {
    loop {
        match cursor.peek() {
            Some(byte @ (b' ' | b',' | b'\t'..=b'\r')) => {
                cursor.position += 1;
                cursor.line += u64::from(byte == b'\n');
            }
            Some(b';') => drop(cursor.take(memchr::memchr2(b'\n', b'\r', cursor.rest()))),
            Some(b'#') if cursor.peek_ahead(1) == Some(b'_') => {
                cursor.position += 2;
                skip_next(cursor)?;
            }
            Some(b'^') => {
                cursor.position += 1;
                skip_next(cursor)?;
            }
            _ => return Ok(()),
        }
    }
}

fn unusual_key<'a>(cursor: &mut Cursor<'a>) -> Parsed<Cow<'a, [u8]>> {
    match Edn::value(cursor)? {
        Value::String(text) => Ok(Cow::Owned(text.as_bytes().to_vec())),
        symbol @ Value::Symbol(_) => Err(cursor.fault(format_args!(
            "expected a key such as :value, but found `{}`; a keyword with a space in it cannot be read back",
            Brief(symbol)
        ))),
        _ => Ok(Cow::Borrowed(b"")),
    }
}

fn unusual_name(cursor: &mut Cursor<'_>) -> Parsed<Vec<u8>> {
    Ok(match Edn::value(cursor)? {
        Value::String(text) => text.as_bytes().to_vec(),
        other => other.to_string().into_bytes(),
    })
}

fn starts_tag(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || !byte.is_ascii()
}

fn next_value(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    cursor.nested(|cursor| {
        Edn::space(cursor)?;
        Edn::value(cursor)
    })
}

fn skip_next(cursor: &mut Cursor<'_>) -> Parsed<()> {
    cursor.nested(|cursor| {
        Edn::space(cursor)?;
        Edn::skip(cursor)
    })
}

fn scalar(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    let token = cursor.token();
    match token {
        b"" => Err(cursor.expected("a value")),
        b"nil" => Ok(Value::Nil),
        b"true" => Ok(Value::Bool(true)),
        b"false" => Ok(Value::Bool(false)),
        [b':'] => Err(cursor.mismatch("a keyword with a name", token)),
        [b':', name @ ..] => cursor.shared(name).map(Value::Keyword),
        [b'0'..=b'9', ..] | [b'-' | b'+', b'0'..=b'9', ..] => {
            parse_number(cursor.text(token)?).ok_or_else(|| cursor.mismatch("a number", token))
        }
        _ => {
            cursor.elided |= token == b"...";
            Ok(Value::symbol(cursor.text(token)?))
        }
    }
}

fn character_token<'a>(cursor: &mut Cursor<'a>) -> Parsed<&'a [u8]> {
    cursor.position += 1;
    let rest = cursor.rest();
    let first = cursor.peek().ok_or_else(|| cursor.expected("a character"))?;
    cursor.position += 1;
    cursor.line += u64::from(first == b'\n');
    Ok(&rest[..1 + cursor.token().len()])
}

fn character(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    let token = character_token(cursor)?;
    let character = match cursor.text(token)? {
        "newline" => Some('\n'),
        "space" => Some(' '),
        "tab" => Some('\t'),
        "return" => Some('\r'),
        "backspace" => Some('\u{8}'),
        "formfeed" => Some('\u{c}'),
        name => name.parse().ok().or_else(|| match name.split_at_checked(1)? {
            ("u", digits) if digits.len() == 4 => char::from_u32(code(digits, 16)?.into()),
            ("o", digits) if digits.len() <= 3 => u8::try_from(code(digits, 8)?).ok().map(char::from),
            _ => None,
        }),
    };
    character.map(Value::Char).ok_or_else(|| cursor.mismatch("a character after `\\`", token))
}

/// A map, whose plain keys belong to `namespace` if it is written `#:namespace{...}`.
fn map(cursor: &mut Cursor<'_>, namespace: Option<&str>) -> Parsed<Value> {
    cursor.position += 1;
    let first = cursor.items.len();
    Edn::items(cursor, b'}')?;
    let mut items = cursor.items.split_off(first).into_iter();
    let mut entries = Vec::with_capacity(items.len() / 2);
    while let Some(key) = items.next() {
        let Some(value) = items.next() else {
            return Err(cursor.fault(format_args!("expected a value after the map's key {}", Brief(key))));
        };
        entries.push((if let Some(namespace) = namespace { qualify(key, namespace) } else { key }, value));
    }
    Edn::map(cursor, entries)
}

fn qualify(key: Value, namespace: &str) -> Value {
    let qualified = |name: &str| match name.split_once('/') {
        Some(("_", plain)) => plain.to_owned(),
        Some(_) => name.to_owned(),
        None => format!("{namespace}/{name}"),
    };
    match key {
        Value::Keyword(name) => Value::keyword(&qualified(&name)),
        Value::Symbol(name) => Value::symbol(&qualified(&name)),
        other => other,
    }
}

/// Whatever starts with `#`, other than a set.
fn dispatch(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    cursor.position += 1;
    match cursor.peek() {
        Some(b'"') => {
            let pattern = cursor.quoted()?;
            return Ok(Value::tagged("regex", cursor.text(pattern)?.into()));
        }
        Some(b'<') => return unreadable(cursor),
        _ => {}
    }
    let token = cursor.token();
    match token {
        b"#Inf" => Ok(Value::Float(f64::INFINITY)),
        b"#-Inf" => Ok(Value::Float(f64::NEG_INFINITY)),
        b"#NaN" => Ok(Value::Float(f64::NAN)),
        b"=" => Ok(Value::tagged("eval", next_value(cursor)?)),
        [b'\'', name @ ..] if !name.is_empty() => Ok(Value::tagged("var", Value::symbol(cursor.text(name)?))),
        [b':', namespace @ ..] if namespace.first().is_some_and(|&first| first != b':') => {
            let namespace = cursor.text(namespace)?;
            Edn::space(cursor)?;
            if cursor.peek() != Some(b'{') {
                return Err(cursor.expected("a map after its namespace"));
            }
            map(cursor, Some(namespace))
        }
        [first, ..] if starts_tag(*first) => Ok(Value::tagged(cursor.text(token)?, next_value(cursor)?)),
        [] => Err(cursor.expected("a tag after `#`")),
        _ => Err(cursor.mismatch("a tag after `#`", token)),
    }
}

/// `#<Class text>`, which is how some types print, and how all objects did before Clojure 1.7.
fn unreadable(cursor: &mut Cursor<'_>) -> Parsed<Value> {
    let mut depth = 0usize;
    let text = cursor.take(cursor.rest().iter().position(|&byte| {
        depth = depth + usize::from(byte == b'<') - usize::from(byte == b'>');
        depth == 0
    }));
    if !cursor.eat(b'>') {
        return Err(cursor.expected("the `>` that ends `#<`"));
    }
    cursor.line += count_lines(text);
    Ok(Value::tagged("object", cursor.text(&text[1..])?.into()))
}

/// Skips without building, and so lets through tokens that only a value of interest must get right.
fn skip_compound(cursor: &mut Cursor<'_>) -> Parsed<()> {
    let closer = match (Edn::open(cursor), cursor.peek()) {
        (Some(opened), _) => opened.closer(),
        (_, Some(b'{')) => {
            cursor.position += 1;
            b'}'
        }
        (_, Some(b'"')) => return cursor.quoted().map(drop),
        (_, Some(b'\\')) => return character_token(cursor).map(drop),
        (_, Some(b'#')) if cursor.peek_ahead(1).is_some_and(|next| starts_tag(next) || next == b':') => {
            cursor.token();
            return skip_next(cursor);
        }
        _ => return Edn::any_value(cursor).map(drop),
    };
    cursor.nested(|cursor| {
        while Edn::more(cursor, closer, false)? {
            Edn::skip(cursor)?;
        }
        Ok(())
    })
}
