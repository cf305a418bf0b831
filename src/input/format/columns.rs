//! Jepsen's column text, `process type f value error`, as in `history.txt` or behind a log's prefix.

use std::borrow::Cow;

use super::cursor::{Cursor, Parsed, excerpt, leading_integer};
use super::edn::Edn;
use super::entry::{Entry, EventKind, Sink, is_nemesis};
use super::input::{Input, OPERATION_LIMIT, first_line, may_be_cut};
use super::layout::plain;
use super::notation::{Notation, Payload};
use crate::model::Error;
use crate::model::value::Value;

const COLUMNS: &str = "the columns `process type f value`";
/// The loggers through which Jepsen prints operations.
const LOGGERS: [&[u8]; 2] = [b"jepsen.util", b"jepsen.print"];
const LOG_WARNING: &str = "this is a log, which leaves out the :info line of a call that throws and whose \
                           workers write concurrently; prefer the run's history.edn";

pub(crate) fn read_columns(input: &mut Input<'_>, sink: &mut impl Sink) -> Result<(), Error> {
    let mut text = Text::default();
    while !(input.is_whole() && input.window().is_empty()) {
        let (line, length) = first_line(input.window());
        if text.layout.is_none() && line.contains(&0) {
            return Err(
                Error::input("expected text, plain, gzip or zstd, but found binary data").unrecognized()
            );
        }
        if length > OPERATION_LIMIT {
            return Err(input.too_large("a line", OPERATION_LIMIT));
        }
        if length == line.len() && !input.is_whole() {
            input.fill("a line", OPERATION_LIMIT)?;
            continue;
        }
        text.read_line(line.trim_ascii(), input.line(), length == line.len(), sink)?;
        input.consume(length, input.line() + 1);
    }
    match (text.layout, text.first_other) {
        (None, Some((line, found))) => {
            let formats = "a history as EDN, JSON, column text, Plume's text, .trc, or CSV with a header such as `client,start,end,op,value,result`";
            Err(Error::at_line(line, format!("expected {formats}, but found `{found}`")).unrecognized())
        }
        _ => Ok(()),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Plain,
    /// Behind one of [`LOGGERS`]. No other line counts then: a report may print operations again.
    Log,
    /// Behind any other prefix.
    Prefixed,
}

#[derive(Default)]
struct Text {
    /// Set by the first operation.
    layout: Option<Layout>,
    /// The first line that was no operation.
    first_other: Option<(u64, String)>,
    /// Whether the last operation ended in an error, which may go on over several lines.
    in_error: bool,
    /// Lent to each line's cursor, which spares it an allocation.
    items: Vec<Value>,
}

impl Text {
    fn read_line(
        &mut self,
        line: &[u8],
        number: u64,
        is_cut: bool,
        sink: &mut impl Sink,
    ) -> Result<(), Error> {
        let mismatch = |line: u64, found: &str| {
            Err(Error::at_line(line, format!("expected {COLUMNS}, but found `{found}`")))
        };
        let Some(columns) = Columns::find(line, self.layout) else {
            let is_damaged = match self.layout {
                _ if line.is_empty() => return Ok(()),
                Some(Layout::Plain) => {
                    !self.in_error || is_cut && starts_like_columns(line) || has_columns(line)
                }
                _ => after_logger(line).is_some_and(starts_like_columns),
            };
            if is_damaged {
                return mismatch(number, &excerpt(after_logger(line).unwrap_or(line)));
            }
            self.first_other.get_or_insert_with(|| (number, excerpt(line)));
            return Ok(());
        };
        let earlier = self.layout;
        self.layout.get_or_insert(columns.layout);
        match (earlier, columns.layout, &self.first_other) {
            (None, Layout::Log | Layout::Prefixed, _) => sink.warn(LOG_WARNING),
            (None, Layout::Plain, Some((line, found))) => return mismatch(*line, found),
            _ => {}
        }
        let mut cursor = Cursor::new(columns.rest, number);
        self.items.clear();
        cursor.items = std::mem::take(&mut self.items);
        let (Columns { process, kind, .. }, mut value) = (&columns, Payload::default());
        let is_bystander = is_nemesis(process) || *kind == EventKind::Info && process.as_i64().is_none();
        let name = match read_call(&mut cursor, *kind, &mut value) {
            Err(_) if is_bystander => {
                value = Payload::default();
                Cow::Borrowed(first_word(columns.rest.trim_ascii()).0)
            }
            name => name.map_err(|error| *error)?,
        };
        if is_cut && cursor.rest().is_empty() && may_be_cut(line) {
            sink.ends_abruptly(number);
        }
        self.in_error = is_bystander || !cursor.rest().is_empty();
        self.items = cursor.items;
        sink.take(&Entry {
            line: number,
            ..Entry::plain(process, *kind, plain(&name), value.loose(&self.items))
        })
    }
}

/// Reads the columns `f` and `value`, and gives the first.
fn read_call<'a>(cursor: &mut Cursor<'a>, kind: EventKind, value: &mut Payload) -> Parsed<Cow<'a, [u8]>> {
    Edn::space(cursor)?;
    let name = Edn::name(cursor)?;
    let is_tabbed = cursor.peek() == Some(b'\t');
    Edn::space(cursor)?;
    let (has_value, read) = (cursor.peek().is_some(), value.read::<Edn>(cursor));
    if has_value && matches!(kind, EventKind::Fail | EventKind::Info) {
        // This value is no result, and old releases print an unquoted error in its place.
        return Ok(name);
    }
    read?;
    let extra = cursor.rest().trim_ascii_start();
    let gap = &cursor.rest()[..cursor.rest().len() - extra.len()];
    if !extra.is_empty() && (gap.is_empty() || is_tabbed && !gap.contains(&b'\t')) {
        return Err(cursor.mismatch("the end of the value's column", extra));
    }
    Ok(name)
}

/// A line whose first two columns have been read.
struct Columns<'a> {
    layout: Layout,
    process: Value,
    kind: EventKind,
    rest: &'a [u8],
}

impl<'a> Columns<'a> {
    fn find(line: &'a [u8], layout: Option<Layout>) -> Option<Columns<'a>> {
        if matches!(layout, None | Some(Layout::Plain)) {
            let plain = Columns::at(line, Layout::Plain);
            if plain.is_some() || layout.is_some() {
                return plain;
            }
        }
        if let Some(message) = after_logger(line) {
            return Columns::at(message, Layout::Log);
        }
        if layout == Some(Layout::Log) {
            return None;
        }
        // Any other prefix will do, but not data that a log quotes, such as a checker's results.
        let mut rest = line;
        while !rest.is_empty() {
            let columns = Columns::at(rest, Layout::Prefixed).filter(|columns| {
                columns.rest.trim_ascii_start().starts_with(b":")
                    && (rest[0] != b':' || rest.starts_with(b":nem"))
            });
            if columns.is_some() {
                return columns;
            }
            let (word, after) = first_word(rest);
            if word.starts_with(b":") || word.windows(2).any(|pair| matches!(pair, b"{:" | b"[:")) {
                return None;
            }
            rest = after.trim_ascii_start();
        }
        None
    }

    #[inline(always)]
    fn at(text: &'a [u8], layout: Layout) -> Option<Columns<'a>> {
        let (process, rest) = first_word(text);
        let (kind, rest) = first_word(rest.trim_ascii_start());
        let kind = EventKind::named(kind.strip_prefix(b":")?)?;
        let process = match process {
            [b':', ..] | b"nil" | [b'"', .., b'"'] => str::from_utf8(process).ok()?.parse().ok()?,
            _ => Value::Integer(match leading_integer(text) {
                Some((integer, length)) if length == process.len() => integer,
                _ => str::from_utf8(process).ok()?.parse().ok()?,
            }),
        };
        Some(Columns { layout, process, kind, rest })
    }
}

fn first_word(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()))
}

/// The message of a line that one of Jepsen's own loggers wrote.
fn after_logger(line: &[u8]) -> Option<&[u8]> {
    let start = memchr::memmem::find_iter(line, b"jepsen.").find_map(|start| {
        let logger = LOGGERS.iter().find(|logger| line[start..].starts_with(logger))?;
        Some(start + logger.len()).filter(|&end| line.get(end).is_some_and(|next| b": \t".contains(next)))
    })?;
    let message = line[start + 1..].trim_ascii_start();
    Some(message.strip_prefix(b"- ").unwrap_or(message).trim_ascii_start())
}

/// Whether the text is a process alone, or one before a keyword.
fn starts_like_columns(text: &[u8]) -> bool {
    let (process, rest) = first_word(text);
    !process.is_empty()
        && process.iter().all(u8::is_ascii_digit)
        && rest.trim_ascii_start().first().is_none_or(|&next| next == b':')
}

/// Whether the text is too much like an operation to be a line of an error message.
pub(super) fn has_columns(text: &[u8]) -> bool {
    starts_like_columns(text) && text.contains(&b':') || text.windows(2).any(|pair| pair == b"\t:")
}
