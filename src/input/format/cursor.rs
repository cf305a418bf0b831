//! What the EDN and JSON parsers share: a place in the text, tokens, strings and faults.

use std::borrow::Cow;
use std::fmt::Display;
use std::sync::Arc;

use super::input::count_lines;
use crate::model::Error;
use crate::model::value::{Brief, Escaped, Value};

/// The deepest that collections and tags may nest.
const NESTING_LIMIT: u32 = 256;

/// Boxed, to keep results small on the way up from every token.
pub(super) type Parsed<T> = Result<T, Box<Error>>;

/// The bytes that end a number, a keyword or a symbol.
const ENDS_TOKEN: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 128u8 {
        table[byte as usize] =
            matches!(byte, 0..=b' ' | b',' | b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'"' | b';' | b'\\');
        byte += 1;
    }
    table
};

pub(crate) struct Cursor<'a> {
    bytes: &'a [u8],
    pub(super) position: usize,
    pub(super) line: u64,
    /// Whether parsing looked past the end. If more text may follow, its outcome means nothing.
    pub(super) starved: bool,
    /// Whether the symbol `...` has been read.
    pub(super) elided: bool,
    depth: u32,
    /// The items of the collections that are open.
    pub(super) items: Vec<Value>,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(bytes: &'a [u8], line: u64) -> Cursor<'a> {
        Cursor { bytes, position: 0, line, starved: false, elided: false, depth: 0, items: Vec::new() }
    }

    #[inline]
    pub(super) fn peek(&mut self) -> Option<u8> {
        self.peek_ahead(0)
    }

    #[inline]
    pub(super) fn peek_ahead(&mut self, distance: usize) -> Option<u8> {
        let byte = self.bytes.get(self.position + distance).copied();
        if byte.is_none() {
            self.starved = true;
        }
        byte
    }

    #[inline]
    pub(super) fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.position += usize::from(found);
        found
    }

    #[inline]
    pub(super) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// Moves over the bytes before `end`, or to the end of the text, and returns them.
    #[inline]
    pub(super) fn take(&mut self, end: Option<usize>) -> &'a [u8] {
        let rest = self.rest();
        self.starved |= end.is_none();
        let taken = &rest[..end.unwrap_or(rest.len())];
        self.position += taken.len();
        taken
    }

    #[inline]
    pub(super) fn token(&mut self) -> &'a [u8] {
        self.take(self.rest().iter().position(|&byte| ENDS_TOKEN[usize::from(byte)]))
    }

    /// Reads a plain decimal integer of up to 18 digits, if one is next.
    #[inline(always)]
    pub(super) fn small_integer(&mut self) -> Option<i64> {
        let rest = self.rest();
        let (integer, length) = leading_integer(rest)?;
        ENDS_TOKEN[usize::from(*rest.get(length)?)].then(|| {
            self.position += length;
            integer
        })
    }

    /// Adds a run of such integers to the items, and says whether there was any.
    #[inline]
    pub(super) fn small_integers(&mut self, separator: u8) -> bool {
        let (start, mut next) = (self.position, self.position);
        while let Some((integer, length)) = leading_integer(&self.bytes[next..]) {
            let Some(&after) = self.bytes.get(next + length).filter(|&&after| ENDS_TOKEN[usize::from(after)])
            else {
                break;
            };
            // Unlike `push`, this builds the value where it goes.
            self.items.extend(std::iter::once_with(|| Value::Integer(integer)));
            self.position = next + length;
            if after != separator {
                break;
            }
            next += length + 1;
        }
        self.position > start
    }

    #[inline]
    pub(super) fn is_shallow(&self) -> bool {
        self.depth < NESTING_LIMIT
    }

    /// Parses something one level further in.
    #[inline]
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if !self.is_shallow() {
            return Err(self.fault(format_args!("values nest deeper than the limit of {NESTING_LIMIT}")));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// The text between the quotes of the string that is next, with its escapes as written.
    pub(super) fn quoted(&mut self) -> Parsed<&'a [u8]> {
        let rest = &self.rest()[1..];
        let mut length = 0;
        while let Some(found) = rest.get(length..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
            length += found;
            if rest[length] == b'"' {
                let text = &rest[..length];
                self.position += length + 2;
                self.line += count_lines(text);
                return Ok(text);
            }
            length += 2;
        }
        self.take(None);
        Err(self.expected("the `\"` that ends this string"))
    }

    pub(super) fn string(&mut self) -> Parsed<Cow<'a, str>> {
        let quoted = self.quoted()?;
        let text = self.text(quoted)?;
        if !text.contains('\\') {
            return Ok(Cow::Borrowed(text));
        }
        unescape(text).map(Cow::Owned).map_err(|rest| {
            let escape: String = rest.chars().take(if rest.starts_with('u') { 5 } else { 1 }).collect();
            self.mismatch(r#"an escape such as `\n`, `\"` or `\u00e9`"#, format!("\\{escape}").as_bytes())
        })
    }

    #[inline]
    pub(super) fn shared(&self, bytes: &[u8]) -> Parsed<Arc<str>> {
        self.text(bytes).map(Arc::from)
    }

    pub(super) fn text<'b>(&self, bytes: &'b [u8]) -> Parsed<&'b str> {
        str::from_utf8(bytes).map_err(|error| {
            let byte = bytes[error.valid_up_to()];
            self.fault(format_args!("expected UTF-8 text, but found the byte {byte:#04x}; save it as UTF-8"))
        })
    }

    #[cold]
    pub(super) fn fault(&self, message: impl Display) -> Box<Error> {
        Box::new(Error::at_line(self.line, message.to_string()))
    }

    /// A fault at whatever is next.
    #[cold]
    pub(super) fn expected(&mut self, expected: impl Display) -> Box<Error> {
        let rest = self.rest();
        if self.peek().is_none() {
            return self
                .fault(format_args!("expected {expected}, but the text ends: it seems to be cut off"));
        }
        let length = self.token().len().max(1);
        self.mismatch(expected, &rest[..length])
    }

    #[cold]
    pub(super) fn mismatch(&self, expected: impl Display, found: &[u8]) -> Box<Error> {
        self.fault(format_args!("expected {expected}, but found `{}`", excerpt(found)))
    }
}

/// The start of a user's bytes, fit for a message.
pub(super) fn excerpt(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(400)]).replace('\t', " ");
    Brief(Escaped(&text)).to_string()
}

/// The decimal integer of up to 18 digits that `bytes` start with, and its length. One with a
/// leading zero is left to the general parser.
#[inline(always)]
pub(super) fn leading_integer(bytes: &[u8]) -> Option<(i64, usize)> {
    let sign = usize::from(*bytes.first()? == b'-');
    let (magnitude, length) = more_digits(bytes, 0, sign);
    let digits = length - sign;
    let is_plain = digits == 1 || (2..=18).contains(&digits) && bytes[sign] != b'0';
    is_plain.then(|| (if sign == 1 { -(magnitude as i64) } else { magnitude as i64 }, length))
}

/// The number that the digits at the start spell, if they are at most 19, and how many they are.
/// They are taken eight at a time, as half of a log may be times.
#[inline(always)]
pub(super) fn leading_digits(bytes: &[u8]) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let (mut number, mut length) = (0u64, 0);
    while let Some(&word) = bytes[length..].first_chunk() {
        let word = u64::from_le_bytes(word) ^ (0x30 * EACH);
        let count = ((word | word.wrapping_add(0x76 * EACH)) & (0x80 * EACH)).trailing_zeros() / 8;
        let Some(word) = word.checked_shl(64 - 8 * count) else { return (number, length) };
        let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        let eight = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
        number = number.wrapping_mul(POWERS[count as usize]).wrapping_add(eight);
        length += count as usize;
        if count < 8 {
            return (number, length);
        }
    }
    more_digits(bytes, number, length)
}

/// Goes on a digit at a time, which is faster for a short number.
#[inline(always)]
fn more_digits(bytes: &[u8], mut number: u64, mut length: usize) -> (u64, usize) {
    while let Some(digit @ 0..=9) = bytes.get(length).map(|byte| byte.wrapping_sub(b'0')) {
        (number, length) = (number.wrapping_mul(10).wrapping_add(digit.into()), length + 1);
    }
    (number, length)
}

/// Fails with the text after the backslash that it cannot read.
fn unescape(mut text: &str) -> Result<String, &str> {
    let mut plain = String::with_capacity(text.len());
    while let Some((before, escape)) = text.split_once('\\') {
        let (character, length) = escaped(escape).ok_or(escape)?;
        plain.push_str(before);
        plain.push(character);
        text = &escape[length..];
    }
    Ok(plain + text)
}

fn escaped(escape: &str) -> Option<(char, usize)> {
    let character = match escape.bytes().next()? {
        literal @ (b'"' | b'\\' | b'/') => literal.into(),
        b'n' => '\n',
        b't' => '\t',
        b'r' => '\r',
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        b'u' => {
            let first = code(escape.get(1..5)?, 16)?;
            let second = || code(escape.get(5..11)?.strip_prefix("\\u")?, 16);
            let character = char::decode_utf16([first, second().unwrap_or(0)]).next()?.ok()?;
            return Some((character, 6 * character.len_utf16() - 1));
        }
        _ => {
            let length = escape.bytes().take(3).take_while(u8::is_ascii_digit).count();
            return Some((u8::try_from(code(&escape[..length], 8)?).ok()?.into(), length));
        }
    };
    Some((character, 1))
}

/// The character code that `digits` spell.
pub(super) fn code(digits: &str, radix: u32) -> Option<u16> {
    u16::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
}

#[cfg(test)]
mod tests {
    #[test]
    fn leading_digits_agree_with_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let digits = String::from_iter((0..random.usize(..20)).map(|_| random.digit(10)));
            let rest = Vec::from_iter((0..random.usize(..10)).map(|_| random.u8(..)));
            if !rest.first().is_some_and(u8::is_ascii_digit) {
                let found = super::leading_digits(&[digits.as_bytes(), &rest].concat());
                assert_eq!(found, (digits.parse().unwrap_or(0), digits.len()), "{digits} {rest:?}");
            }
        }
    }
}
