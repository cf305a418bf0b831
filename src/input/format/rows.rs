//! Splits a table's text into rows of cells.

use csv_core::{ReadRecordResult, ReaderBuilder, Terminator};
use smallvec::SmallVec;

use super::input::{Input, OPERATION_LIMIT, count_lines};
use crate::model::Error;

pub(super) struct Row<'a> {
    pub cells: &'a [&'a [u8]],
    /// The line on which it ends.
    pub line: u64,
    /// Whether the text ends before its line does.
    pub is_open: bool,
}

type Cells<'a> = SmallVec<[&'a [u8]; 16]>;

/// An empty line is a row of one empty cell.
#[inline]
pub(super) fn each_row(
    input: &mut Input<'_>,
    delimiter: u8,
    mut visit: impl FnMut(Row<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut quoted = None;
    loop {
        let (mut rest, mut line, is_whole) = (input.window(), input.line(), input.is_whole());
        while !rest.is_empty() {
            let mut cells = Cells::new();
            let (length, is_open) = match memchr::memchr2(b'\n', b'"', rest) {
                Some(end) if rest[end] == b'\n' => {
                    split(&rest[..end], delimiter, &mut cells);
                    (end + 1, false)
                }
                _ => {
                    let parser = quoted.get_or_insert_with(|| Quoted::new(delimiter));
                    let Some((length, is_open)) = parser.parse(rest, is_whole, &mut cells) else { break };
                    line += count_lines(&rest[..length - 1]);
                    (length, is_open)
                }
            };
            visit(Row { cells: &cells, line, is_open })?;
            (rest, line) = (&rest[length..], line + 1);
        }
        input.consume(input.window().len() - rest.len(), line);
        if is_whole {
            return Ok(());
        }
        input.fill("a row, or a quote that is never closed,", OPERATION_LIMIT)?;
    }
}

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

/// Parses a row that has quotes, or no line end.
struct Quoted {
    parser: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Quoted {
    fn new(delimiter: u8) -> Quoted {
        let parser = ReaderBuilder::new().delimiter(delimiter).terminator(Terminator::Any(b'\n')).build();
        Quoted { parser, bytes: vec![0; 64], ends: vec![0; 4] }
    }

    /// The row's length and whether it is open, or `None` if it may go on beyond `text`.
    fn parse<'a>(&'a mut self, text: &[u8], is_whole: bool, cells: &mut Cells<'a>) -> Option<(usize, bool)> {
        self.parser.reset();
        let (mut read, mut written, mut count) = (0, 0, 0);
        loop {
            let is_open = read == text.len();
            if is_open && !is_whole {
                return None;
            }
            let (outcome, more_read, more_written, more_ends) =
                self.parser.read_record(&text[read..], &mut self.bytes[written..], &mut self.ends[count..]);
            (read, written, count) = (read + more_read, written + more_written, count + more_ends);
            match outcome {
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.bytes.resize(2 * self.bytes.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::Record | ReadRecordResult::End => {
                    let starts = std::iter::once(&0).chain(&self.ends);
                    cells.extend(
                        starts.zip(&self.ends[..count]).map(|(&start, &end)| &self.bytes[start..end]),
                    );
                    return Some((read, is_open));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn the_cells_are_those_that_a_plain_parser_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let alphabet = [&b"aaaa\xac-,,\n"[..], b"aaaaaaaa,,\"\r\n", b"a,\"\n"][random.usize(..3)];
            let text =
                Vec::from_iter((0..random.usize(..200)).map(|_| alphabet[random.usize(..alphabet.len())]));
            let mut plain = csv::ReaderBuilder::new();
            plain.terminator(csv::Terminator::Any(b'\n')).has_headers(false).flexible(true);
            let expected = plain.from_reader(&text[..]).into_byte_records();
            let mut expected =
                Vec::from_iter(expected.map(|row| Vec::from_iter(row.unwrap().iter().map(Vec::from))));
            let ((first, second), mut found) = (text.split_at(random.usize(..=text.len())), Vec::new());
            let collect = |row: Row<'_>| {
                found.push(Vec::from_iter(row.cells.iter().map(|cell| cell.to_vec())));
                Ok(())
            };
            each_row(&mut Input::of_reader(first.chain(second)), b',', collect).unwrap();
            found.retain(|row| *row != [b""]);
            expected.retain(|row| *row != [b""]);
            assert_eq!(found, expected, "{}", text.escape_ascii());
        }
    }
}
