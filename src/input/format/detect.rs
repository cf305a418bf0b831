//! Tells the formats apart by how they begin.

use super::csv_table::Heading;
use super::input::{Input, OPERATION_LIMIT, first_line};
use super::layout::Layout;
use super::{plume, trace, unpack};
use crate::model::Error;

/// So much of the first line is plenty to judge by.
const ENOUGH: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Trace,
    Edn,
    Json,
    Plume,
    Table(Heading),
    /// Also any other text, since a log may begin with anything.
    Columns,
}

/// The format of `input`, and its content as UTF-8.
pub(crate) fn detect<'a>(input: Input<'a>, layout: &Layout) -> Result<(Format, Input<'a>), Error> {
    let mut input = unpack::unpack(input)?;
    loop {
        let text = input.window().trim_ascii_start();
        let last = input.is_whole() || text.len() > ENOUGH;
        let format = match format_of(text, last) {
            Some(Format::Columns) => Heading::find(input.window(), last, layout)
                .map(|found| found.map_or(Format::Columns, Format::Table)),
            format => format,
        };
        if let Some(format) = format {
            return Ok((format, input));
        }
        input.fill("the first line", OPERATION_LIMIT)?;
    }
}

/// `None` asks for more text, which happens only unless `last`.
fn format_of(text: &[u8], last: bool) -> Option<Format> {
    if text.first().is_none_or(|first| b"[({;#^".contains(first)) {
        return bracketed(text).or(last.then_some(Format::Edn));
    }
    let (line, length) = first_line(text);
    let format = match line {
        _ if trace::is_header(line) => Format::Trace,
        _ if plume::starts_step(line) => Format::Plume,
        _ => Format::Columns,
    };
    (last || length > line.len()).then_some(format)
}

/// Judges by what follows the opening brackets: a map's first key, or a tuple's first two items.
fn bracketed(text: &[u8]) -> Option<Format> {
    let is_space = |byte: &u8| byte.is_ascii_whitespace() || *byte == b',';
    let opened = text.iter().position(|byte| !is_space(byte) && !b"[({".contains(byte))?;
    let (brackets, rest) = text.split_at(opened);
    let after = |length: usize| rest[length..].iter().find(|byte| !is_space(byte));
    if brackets.contains(&b'(') || matches!(rest[0], b';' | b'#' | b'^' | b':' | b']' | b'}') {
        // A Markdown heading or a shell comment is no tag.
        let is_comment = opened == 0 && rest[0] == b'#' && b" #!\t\r\n".contains(rest.get(1)?);
        return Some(if is_comment { Format::Columns } else { Format::Edn });
    }
    if rest[0] == b'"' {
        let length = memchr::memchr(b'"', &rest[1..])? + 2;
        let is_keyword_tuple = !brackets.contains(&b'{') && *after(length)? == b':';
        let is_edn_map = brackets.contains(&b'{') && *after(length)? != b':';
        return Some(if is_keyword_tuple || is_edn_map { Format::Edn } else { Format::Json });
    }
    let length = rest.iter().position(|byte| !byte.is_ascii_alphanumeric())?;
    Some(match after(length)? {
        _ if brackets.contains(&b'{') => Format::Edn,
        b'"' => Format::Json,
        // A log's prefix, such as `[12:00:01]` or `[main]`.
        _ if !is_space(&rest[length]) => Format::Columns,
        b':' => Format::Edn,
        _ if rest[0].is_ascii_digit() && rest[length] != b',' => Format::Edn,
        _ => Format::Columns,
    })
}
