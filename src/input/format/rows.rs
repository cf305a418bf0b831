//! Splits a table's text into rows of cells.

use smallvec::SmallVec;

use super::input::{Input, OPERATION_LIMIT, count_lines};
use crate::model::Error;

pub(super) struct Row<'a> {
    pub cells: &'a [&'a [u8]],
    /// Which cells were in quotes. Empty if none was.
    quoted: &'a [bool],
    /// The line on which it starts.
    pub line: u64,
    /// Whether the text ends before its line does.
    pub is_open: bool,
}

impl<'a> Row<'a> {
    /// A cell without the spaces around it, unless they are inside its quotes.
    #[inline(always)]
    pub fn text(&self, column: usize) -> &'a [u8] {
        match self.cells[column] {
            cell @ ([0..=b' ', ..] | [.., 0..=b' ']) if self.quoted.get(column) != Some(&true) => {
                cell.trim_ascii()
            }
            cell => cell,
        }
    }
}

type Cells<'a> = SmallVec<[&'a [u8]; 16]>;

/// An empty line is a row of one empty cell.
#[inline]
pub(super) fn each_row(
    input: &mut Input<'_>,
    delimiter: u8,
    mut visit: impl FnMut(Row<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut parser = Quoted::default();
    loop {
        let (mut rest, mut line, is_whole) = (input.window(), input.line(), input.is_whole());
        while !rest.is_empty() {
            let mut cells = Cells::new();
            let (length, lines) = match memchr::memchr2(b'\n', b'"', rest) {
                Some(end) if rest[end] == b'\n' => {
                    split(&rest[..end], delimiter, &mut cells);
                    visit(Row { cells: &cells, quoted: &[], line, is_open: false })?;
                    (end + 1, 1)
                }
                _ => {
                    let unclosed = |at| Error::at_line(line + count_lines(&rest[..at]), UNCLOSED);
                    let Some(length) = parser.parse(rest, delimiter, is_whole).map_err(unclosed)? else {
                        break;
                    };
                    let starts = std::iter::once(&0).chain(&parser.ends);
                    cells.extend(starts.zip(&parser.ends).map(|(&start, &end)| &parser.bytes[start..end]));
                    visit(Row {
                        cells: &cells,
                        quoted: &parser.quoted,
                        line,
                        is_open: rest[length - 1] != b'\n',
                    })?;
                    (length, count_lines(&rest[..length - 1]) + 1)
                }
            };
            (rest, line) = (&rest[length..], line + lines);
        }
        input.consume(input.window().len() - rest.len(), line);
        if is_whole {
            return Ok(());
        }
        input.fill("a row, or a quote that is never closed,", OPERATION_LIMIT)?;
    }
}

const UNCLOSED: &str =
    "a quote opens here and is never closed; write a quote inside a cell twice, with the cell in quotes";

/// For a line with no quote. Eight bytes at a time, it is five times as fast as the parser.
#[inline(always)]
fn split<'a>(line: &'a [u8], delimiter: u8, cells: &mut Cells<'a>) {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
    let ((words, tail), mut start) = (line.as_chunks(), 0);
    let mut cut = |end: usize| cells.push(&line[std::mem::replace(&mut start, end + 1)..end]);
    for (index, &word) in words.iter().enumerate() {
        let other = u64::from_le_bytes(word) ^ u64::from_le_bytes([delimiter; 8]);
        let mut found = !(((other & LOW_BITS) + LOW_BITS) | other | LOW_BITS);
        while found != 0 {
            cut(8 * index + found.trailing_zeros() as usize / 8);
            found &= found - 1;
        }
    }
    for at in (line.len() - tail.len()..line.len()).filter(|&at| line[at] == delimiter) {
        cut(at);
    }
    cut(line.len());
}

/// The cells of a row that has quotes, or no line end. The `csv` crate would let a quote run on over later rows.
#[derive(Default)]
struct Quoted {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    quoted: Vec<bool>,
}

impl Quoted {
    /// The row's length, or `None` if it may go on beyond `text`. Fails with the place of a quote that is not closed.
    fn parse(&mut self, text: &[u8], delimiter: u8, is_whole: bool) -> Result<Option<usize>, usize> {
        self.bytes.clear();
        self.ends.clear();
        self.quoted.clear();
        let mut start = 0;
        loop {
            let opening = start + text[start..].iter().take_while(|&&byte| byte == b' ').count();
            let closing = match (text.get(opening) == Some(&b'"')).then(|| closing_quote(text, opening)) {
                Some(None) => return if is_whole { Err(opening) } else { Ok(None) },
                closing => closing.flatten(),
            };
            let after = closing.map_or(start, |closing| closing + 1);
            let end =
                memchr::memchr2(delimiter, b'\n', &text[after..]).map_or(text.len(), |length| after + length);
            if end == text.len() && !is_whole {
                return Ok(None);
            }
            let inner = closing.map(|closing| &text[opening + 1..closing]);
            let is_quoted = inner.is_some() && text[after..end].trim_ascii().is_empty();
            match inner {
                Some(inner) if is_quoted => {
                    let mut quotes = 0;
                    self.bytes.extend(inner.iter().filter(|&&byte| {
                        quotes += usize::from(byte == b'"');
                        byte != b'"' || quotes % 2 == 0
                    }));
                }
                // What seems to close it opens a cell of a later row.
                Some(inner) if inner.contains(&b'\n') => return Err(opening),
                _ => self.bytes.extend_from_slice(&text[start..end]),
            }
            self.ends.push(self.bytes.len());
            self.quoted.push(is_quoted);
            if text.get(end) != Some(&delimiter) {
                return Ok(Some(text.len().min(end + 1)));
            }
            start = end + 1;
        }
    }
}

/// The first quote after `opening` that is not doubled.
fn closing_quote(text: &[u8], opening: usize) -> Option<usize> {
    let mut next = opening + 1;
    loop {
        next += memchr::memchr(b'"', &text[next..])?;
        if text.get(next + 1) != Some(&b'"') {
            return Some(next);
        }
        next += 2;
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn the_cells_are_those_that_the_csv_crate_wrote() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..3000 {
            let alphabet = [&b"aaaa\xac-"[..], b"aaaaaaaa,,\" \r\n", b"a,\"\n"][random.usize(..3)];
            let mut cell =
                || Vec::from_iter((0..random.usize(..12)).map(|_| alphabet[random.usize(..alphabet.len())]));
            let rows = Vec::from_iter((0..round % 7).map(|_| vec![cell(), cell(), cell()]));
            let mut writer = csv::Writer::from_writer(Vec::new());
            rows.iter().for_each(|row| writer.write_record(row).unwrap());
            let text = writer.into_inner().unwrap();
            let ((first, second), mut found) = (text.split_at(random.usize(..=text.len())), Vec::new());
            let collect = |row: Row<'_>| {
                found.push(Vec::from_iter(row.cells.iter().map(|cell| cell.to_vec())));
                Ok(())
            };
            each_row(&mut Input::of_reader(first.chain(second)), b',', collect).unwrap();
            assert_eq!(found, rows, "{}", text.escape_ascii());
        }
    }
}
