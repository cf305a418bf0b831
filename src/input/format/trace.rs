//! The `.trc` format of the paper's authors: a header of session lengths, then a line an operation.

use std::ops::Range;

use smallvec::SmallVec;

use super::cursor::{excerpt, leading_integer};
use super::input::{Input, count_lines, first_line, may_be_cut};
use super::time::leading_time;
use crate::model::Error;
use crate::model::value::{Atom, Loose, Pool, Term, Value, parse_number};

/// The most bytes that one trace may take. A stream of traces has no limit.
const TRACE_LIMIT: usize = 1 << 30;

/// Whether a line starts a trace: it is two or more numbers with only spaces between them.
#[inline]
pub(super) fn is_header(line: &[u8]) -> bool {
    line.iter().all(|byte| byte.is_ascii_digit() || byte.is_ascii_whitespace())
        && line.trim_ascii().iter().any(|byte| matches!(byte, b' ' | b'\t'))
}

/// A stream of traces.
pub(crate) struct Traces<'a> {
    input: Input<'a>,
    /// How much of the window is known to hold only whole traces.
    whole: usize,
    /// The number of the next trace.
    next: u64,
    /// Whether other traces follow the end of `input`, which is then a batch.
    continued: bool,
}

impl<'a> Traces<'a> {
    pub fn new(input: Input<'a>) -> Traces<'a> {
        Traces { input, whole: 0, next: 0, continued: false }
    }

    pub fn is_finished(&self) -> bool {
        self.input.is_whole() && self.input.window().is_empty()
    }

    /// Reads on until the window starts with a whole trace, and says whether there is one.
    fn load(&mut self) -> Result<bool, Error> {
        while self.whole == 0 && !self.input.is_whole() {
            self.input.fill("a trace", TRACE_LIMIT).inspect_err(|_| self.input.close())?;
            self.whole = last_header(self.input.window());
        }
        Ok(self.available() > 0)
    }

    fn available(&self) -> usize {
        if self.input.is_whole() { self.input.window().len() } else { self.whole }
    }

    fn consume(&mut self, bytes: usize, line: u64, traces: usize) {
        self.input.consume(bytes, line);
        self.whole = self.whole.saturating_sub(bytes);
        self.next += traces as u64;
    }

    /// Has `read` read the next trace's rows. Gives its key too, unless it is the only trace.
    #[inline]
    pub fn next<T>(
        &mut self,
        read: impl FnOnce(&mut Trace<'_>) -> Result<T, Error>,
    ) -> Result<Option<(T, Option<u64>)>, Error> {
        self.whole = self.whole_or_scanned();
        if !self.load()? {
            return Ok(None);
        }
        let (text, first_line) = (&self.input.window()[..self.available()], self.input.line());
        let mut trace =
            Trace { rest: text, line: first_line, lengths: SmallVec::new(), header_line: 0, text };
        let result = trace.read_header().and_then(|()| read(&mut trace));
        let (length, line) = match result {
            Ok(_) => (text.len() - trace.rest.len(), trace.line),
            Err(_) => {
                let (length, _) = cut(text, 1);
                (length, first_line + count_lines(&text[..length]))
            }
        };
        let key = self.next;
        self.consume(length, line, 1);
        let is_alone = key == 0 && !self.continued && self.is_finished();
        result.map(|value| Some((value, (!is_alone).then_some(key))))
    }

    /// Before the first trace, the window may already hold whole ones.
    fn whole_or_scanned(&self) -> usize {
        if self.next == 0 && !self.input.is_whole() { last_header(self.input.window()) } else { self.whole }
    }

    /// Cuts off up to `count` traces without parsing them, and says how many they are.
    pub fn take(&mut self, count: usize) -> Result<Option<(Traces<'static>, usize)>, Error> {
        self.whole = self.whole_or_scanned();
        if !self.load()? {
            return Ok(None);
        }
        let (length, traces) = cut(&self.input.window()[..self.available()], count);
        let (text, line, next) = (self.input.window()[..length].to_vec(), self.input.line(), self.next);
        self.consume(length, line + count_lines(&text), traces);
        let mut input = Input::of_bytes(text);
        input.consume(0, line);
        Ok(Some((Traces { input, whole: 0, next, continued: self.continued || !self.is_finished() }, traces)))
    }
}

/// The line that holds the byte at `place`, without its end.
fn line_around(text: &[u8], place: usize) -> Range<usize> {
    let start = text[..place].iter().rposition(|&byte| byte == b'\n').map_or(0, |before| before + 1);
    start..place + first_line(&text[place..]).0.len()
}

/// Where the last finished header line starts, or 0 if only blank lines come before it.
fn last_header(text: &[u8]) -> usize {
    let mut before = memchr::memrchr(b'\n', text).unwrap_or(0);
    while let Some(space) = memchr::memrchr2(b' ', b'\t', &text[..before]) {
        let line = line_around(text, space);
        before = line.start;
        if is_header(&text[line]) {
            return if text[..before].trim_ascii_start().is_empty() { 0 } else { before };
        }
    }
    0
}

/// The length of the first `count` traces or of all that there are, and their number.
fn cut(text: &[u8], count: usize) -> (usize, usize) {
    let (mut after, mut traces) = (0, 0);
    // Every header has a space, and few other lines have.
    while let Some(space) = memchr::memchr2(b' ', b'\t', &text[after..]) {
        let line = line_around(text, after + space);
        after = line.end;
        if is_header(&text[line.clone()]) {
            if traces == count {
                return (line.start, traces);
            }
            traces += 1;
        }
    }
    (text.len(), traces)
}

/// One operation of a trace.
pub(crate) struct Row<'a> {
    pub start: i64,
    pub end: i64,
    pub name: &'a [u8],
    /// Always a vector.
    pub arguments: Term,
    pub result: Term,
    pub line: u64,
}

/// One trace, while it is being read.
pub(crate) struct Trace<'a> {
    /// This trace and any that follow it.
    text: &'a [u8],
    rest: &'a [u8],
    line: u64,
    lengths: SmallVec<[u32; 8]>,
    pub header_line: u64,
}

impl<'a> Trace<'a> {
    /// The number of operations to expect; a header that lies cannot make it large.
    pub fn size_hint(&self) -> usize {
        (self.promised() as usize).min(self.rest.len() / 8)
    }

    /// Once the rows are read, the last one's line, if the text ends there within what may be a value.
    #[inline]
    pub fn cut_line(&self) -> Option<u64> {
        (self.rest.is_empty() && may_be_cut(self.text)).then(|| self.line - 1)
    }

    fn promised(&self) -> u64 {
        self.lengths.iter().map(|&length| u64::from(length)).sum()
    }

    fn read_header(&mut self) -> Result<(), Error> {
        let (text, line) = self.next_line().unwrap_or_default();
        self.header_line = line;
        let number = |word: &[u8]| {
            let digit = |number: u32, byte: &u8| number.checked_mul(10)?.checked_add((byte & 15).into());
            word.iter().try_fold(0, digit).unwrap_or(u32::MAX)
        };
        let mut numbers = text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).map(number);
        let sessions = numbers.next();
        numbers.for_each(|length| self.lengths.push(length));
        if sessions != Some(self.lengths.len() as u32) {
            let expected = "the number of sessions and then the length of each";
            return Err(Error::at_line(line, format!("expected {expected}, but found `{}`", excerpt(text))));
        }
        Ok(())
    }

    /// Hands each row to `take` with the number of its session, and stops before the next trace.
    #[inline]
    pub fn read_rows(
        &mut self,
        pool: &mut Pool,
        mut take: impl FnMut(u32, Row<'a>, &mut Pool) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut rows = 0;
        for session in 0..self.lengths.len() {
            for _ in 0..self.lengths[session] {
                let row = match self.usual_row() {
                    Some(row) => row,
                    None => self.any_row(pool, rows)?,
                };
                take(session as u32, row, pool)?;
                rows += 1;
            }
        }
        let (rest, line) = (self.rest, self.line);
        match self.next_line() {
            Some((text, _)) if is_header(text) => (self.rest, self.line) = (rest, line),
            Some((text, line)) => {
                let (header, found) = (self.header_line, excerpt(text));
                let expected =
                    format!("the end of the trace after the {rows} operations of line {header}'s header");
                return Err(Error::at_line(line, format!("expected {expected}, but found `{found}`")));
            }
            None => {}
        }
        Ok(())
    }

    /// The next line that is not blank, trimmed, and its number.
    fn next_line(&mut self) -> Option<(&'a [u8], u64)> {
        while !self.rest.is_empty() {
            let (text, length) = first_line(self.rest);
            self.rest = &self.rest[length..];
            self.line += 1;
            if !text.trim_ascii().is_empty() {
                return Some((text.trim_ascii(), self.line - 1));
            }
        }
        None
    }

    /// Reads a row as the authors write it, in one pass. Any other is left to [`Trace::any_row`].
    #[inline]
    fn usual_row(&mut self) -> Option<Row<'a>> {
        let (start, end, rest) = match self.rest.strip_prefix(b"0,0,") {
            Some(rest) => (0, 0, rest),
            None => {
                let (start, rest) = time_and_comma(self.rest)?;
                let (end, rest) = time_and_comma(rest)?;
                (start, end, rest)
            }
        };
        let (name, rest) = rest.split_at(rest.iter().position(|&byte| byte <= b',')?);
        let (mut last, mut rest) = usual_atom(rest.strip_prefix(b",")?)?;
        let mut arguments = Term::Empty;
        while let [b',', after @ ..] = rest {
            arguments = match arguments {
                Term::Empty => Term::Single(last),
                Term::Single(first) => Term::Pair(first, last),
                _ => return None,
            };
            (last, rest) = usual_atom(after)?;
        }
        let mut result = Term::Atom(last);
        if let [b' ', after @ ..] = rest {
            let (second, after) = usual_atom(after)?;
            (result, rest) = (Term::Pair(last, second), after);
        }
        self.rest = match rest {
            [b'\n', after @ ..] | [b'\r', b'\n', after @ ..] => after,
            [] => rest,
            _ => return None,
        };
        self.line += 1;
        Some(Row { start, end, name, arguments, result, line: self.line - 1 })
    }

    #[cold]
    fn any_row(&mut self, pool: &mut Pool, rows: u64) -> Result<Row<'a>, Error> {
        let last_line = self.line - 1;
        let Some((text, line)) = self.next_line().filter(|(text, _)| !is_header(text)) else {
            let (promised, header) = (self.promised(), self.header_line);
            let message = format!(
                "expected the {promised} operations of line {header}'s header, but the trace ends after {rows}: \
                 it seems to be cut off"
            );
            return Err(Error::at_line(last_line, message));
        };
        let fault = |expected: &str, found: &[u8]| {
            Error::at_line(line, format!("expected {expected}, but found `{}`", excerpt(found)))
        };
        let fields = str::from_utf8(text).map_err(|_| fault("UTF-8 text", text))?;
        let fields: Vec<&str> = fields.split(',').map(str::trim).collect();
        let [start, end, name, arguments @ .., result] = &fields[..] else {
            return Err(fault("`start,end,name,arguments...,result`", text));
        };
        if fields.contains(&"") {
            return Err(fault("something between the commas, and `null` for no result", text));
        }
        let time = |time: &str| time.parse().map_err(|_| fault("a whole number as a time", time.as_bytes()));
        let arguments: Vec<Value> = arguments.iter().copied().map(field_value).collect();
        let result = match &result.split_whitespace().map(field_value).collect::<Vec<_>>()[..] {
            [only] => Term::Atom(pool.atom(only)),
            several => pool.term(Loose::Vector(several)),
        };
        let arguments = pool.term(Loose::Vector(&arguments));
        Ok(Row { start: time(start)?, end: time(end)?, name: name.as_bytes(), arguments, result, line })
    }
}

#[inline]
fn time_and_comma(text: &[u8]) -> Option<(i64, &[u8])> {
    let (time, length) = leading_time(text)?;
    Some((time, text[length..].strip_prefix(b",")?))
}

#[inline(always)]
fn usual_atom(text: &[u8]) -> Option<(Atom, &[u8])> {
    match text {
        [b'n', b'u', b'l', b'l', rest @ ..] => Some((Atom::NIL, rest)),
        [b't', b'r', b'u', b'e', rest @ ..] => Some((Atom::TRUE, rest)),
        [b'f', b'a', b'l', b's', b'e', rest @ ..] => Some((Atom::FALSE, rest)),
        _ => leading_integer(text)
            .and_then(|(integer, length)| Some((Atom::integer(integer)?, &text[length..]))),
    }
}

/// A field is a decimal number, `null`, a boolean, or else a string.
fn field_value(field: &str) -> Value {
    match &*field.to_ascii_lowercase() {
        "null" | "nil" => Value::Nil,
        "true" => Value::Bool(true),
        "false" => Value::Bool(false),
        number if number.bytes().all(|byte| b"0123456789+-.e".contains(&byte)) => {
            let decimal = number.parse::<i128>().ok().map(Value::from);
            decimal.or_else(|| parse_number(number)).unwrap_or_else(|| field.into())
        }
        _ => field.into(),
    }
}
