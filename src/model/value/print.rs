//! Values as EDN text that is safe to show in a terminal.

use std::fmt::{self, Debug, Display, Formatter, Write};

use super::Value;

impl Display for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if out.width().is_some() { out.pad(&format!("{self:?}")) } else { Debug::fmt(self, out) }
    }
}

impl Debug for Value {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Value::Nil => out.write_str("nil"),
            Value::Bool(truth) => write!(out, "{truth}"),
            Value::Integer(integer) => write!(out, "{integer}"),
            Value::Float(float) => write_float(*float, out),
            Value::Exact(text) => out.write_str(text),
            Value::Char(character) => write_char(*character, out),
            Value::String(text) => write_string(text, out),
            Value::Keyword(name) => write!(out, ":{}", Escaped(name)),
            Value::Symbol(name) => write!(out, "{}", Escaped(name)),
            Value::Vector(items) => write_items("[", items, "]", out),
            Value::Set(members) => write_items("#{", members, "}", out),
            Value::Map(entries) => {
                out.write_char('{')?;
                for (place, (key, value)) in entries.iter().enumerate() {
                    write!(out, "{}{key} {value}", if place == 0 { "" } else { ", " })?;
                }
                out.write_char('}')
            }
            Value::Tagged(tagged) => write!(out, "#{} {}", Escaped(&tagged.0), tagged.1),
        }
    }
}

fn write_items(open: &str, items: &[Value], close: &str, out: &mut Formatter<'_>) -> fmt::Result {
    out.write_str(open)?;
    for (place, item) in items.iter().enumerate() {
        write!(out, "{}{item}", if place == 0 { "" } else { " " })?;
    }
    out.write_str(close)
}

/// As Java prints a double.
fn write_float(float: f64, out: &mut Formatter<'_>) -> fmt::Result {
    if float.is_nan() {
        out.write_str("##NaN")
    } else if float.is_infinite() {
        out.write_str(if float > 0.0 { "##Inf" } else { "##-Inf" })
    } else if float == 0.0 || (1e-3..1e7).contains(&float.abs()) {
        write!(out, "{float:?}")
    } else {
        let text = format!("{float:E}");
        out.write_str(&if text.contains('.') { text } else { text.replace('E', ".0E") })
    }
}

fn write_char(character: char, out: &mut Formatter<'_>) -> fmt::Result {
    match character {
        '\n' => out.write_str("\\newline"),
        ' ' => out.write_str("\\space"),
        '\t' => out.write_str("\\tab"),
        '\r' => out.write_str("\\return"),
        _ if is_unsafe(character) => write_visibly(character, out),
        _ => write!(out, "\\{character}"),
    }
}

fn write_string(text: &str, out: &mut Formatter<'_>) -> fmt::Result {
    out.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' | '\\' => write!(out, "\\{character}")?,
            '\n' => out.write_str("\\n")?,
            '\t' => out.write_str("\\t")?,
            '\r' => out.write_str("\\r")?,
            _ => write_visibly(character, out)?,
        }
    }
    out.write_char('"')
}

/// Control characters, and those that break a line or turn the direction of text.
fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn write_visibly(character: char, out: &mut Formatter<'_>) -> fmt::Result {
    if is_unsafe(character) {
        write!(out, "\\u{:04x}", u32::from(character))
    } else {
        out.write_char(character)
    }
}

/// A user's text with its control characters escaped.
pub(crate) struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| write_visibly(character, out))
    }
}

/// The start of something that may be too long for a message.
pub(crate) struct Brief<T>(pub T);

impl<T: Display> Display for Brief<T> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let mut start = Bounded { text: String::new(), room: 60 };
        let cut = write!(start, "{}", self.0).is_err();
        write!(out, "{}{}", start.text, if cut { "..." } else { "" })
    }
}

/// Fails once it is full, which stops the printing of a huge value early.
struct Bounded {
    text: String,
    room: usize,
}

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.push(character);
        }
        Ok(())
    }
}
