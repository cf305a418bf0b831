//! CSV and TSV: a header that names the fields, and then a row for each record.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::cell::Values;
use super::columns::has_columns;
use super::cursor::excerpt;
use super::entry::{OtherField, Sink};
use super::fields::{Fields, Stamp};
use super::input::{Input, count_lines, first_line, may_be_cut};
use super::layout::{Field, Layout, Naming, beyond};
use super::notation::Payload;
use super::rows::{Row, each_row};
use super::unused_fields::UnusedFields;
use crate::model::Error;
use crate::model::value::Value;

/// A header may come after this many lines of titles and comments.
const TITLE_LINES: usize = 16;

/// Where a table's header is, and what separates its cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Heading {
    start: usize,
    delimiter: u8,
}

impl Heading {
    /// The first line that names two fields. `None` asks for more text, which happens only unless `last`.
    pub(super) fn find(text: &[u8], last: bool, layout: &Layout) -> Option<Option<Heading>> {
        let mut start = 0;
        for _ in 0..=TITLE_LINES {
            let (line, length) = first_line(&text[start..]);
            if length == line.len() && !last {
                return None;
            }
            let known = |delimiter: u8| {
                let names = line.split(|&byte| byte == delimiter).take(256).map(name_of);
                let fields = names.flat_map(|name| fields_of(name, layout)).map(|(field, _)| field.bit());
                fields.fold(0, |all, bit| all | bit).count_ones()
            };
            let best = b",\t;|".iter().map(|&delimiter| (known(delimiter), delimiter)).max();
            if let Some((2.., delimiter)) = best {
                return Some(Some(Heading { start, delimiter }));
            }
            if has_columns(line.trim_ascii()) {
                break;
            }
            start += length;
        }
        Some(None)
    }
}

fn name_of(cell: &[u8]) -> &[u8] {
    let cell = cell.strip_prefix("\u{feff}".as_bytes()).unwrap_or(cell).trim_ascii();
    let cell = cell.strip_prefix(b"#").unwrap_or(cell).trim_ascii();
    cell.strip_prefix(b"\"").and_then(|cell| cell.strip_suffix(b"\"")).unwrap_or(cell).trim_ascii()
}

fn fields_of(name: &[u8], layout: &Layout) -> impl Iterator<Item = (Field, Naming)> {
    let placed = layout.paths().filter(move |(_, path)| beyond(path, name) == Some(""));
    placed.map(|(field, _)| (field, Naming::Main)).chain(layout.field(name))
}

pub(crate) fn read_table(
    input: &mut Input<'_>,
    heading: Heading,
    layout: &Layout,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    let first = input.line() + count_lines(&input.window()[..heading.start]);
    input.consume(heading.start, first);
    let mut table = None::<Table>;
    each_row(input, heading.delimiter, |row @ Row { cells, line, is_open, .. }| {
        let Some(table) = &mut table else {
            return Table::new(cells, layout, line).map(|new| table = Some(new));
        };
        if is_open && cells.last().is_some_and(|cell| may_be_cut(cell)) {
            sink.ends_abruptly(line);
        }
        table.read_row(&row, layout, sink)
    })?;
    table.map_or(Ok(()), |table| table.unused.conclude(layout, sink))
}

struct Table {
    header: Vec<Vec<u8>>,
    /// With the header's empty cells at the end. A longer row may have a separator inside a value.
    width: usize,
    /// The column of each field that has one.
    columns: Vec<(Field, usize)>,
    unused_columns: Vec<usize>,
    present: u16,
    unused: UnusedFields,
    values: Values,
    has_integer: bool,
    has_whole_float: bool,
}

impl Table {
    fn new(row: &[&[u8]], layout: &Layout, line: u64) -> Result<Table, Error> {
        let mut header: Vec<Vec<u8>> = row.iter().map(|cell| name_of(cell).to_vec()).collect();
        header.truncate(header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
        let (mut fields, mut columns) = (Fields::default(), Vec::new());
        fields.line = line;
        for (column, name) in header.iter().enumerate() {
            for (field, _) in fields_of(name, layout).filter(|&(field, naming)| fields.claim(field, naming)) {
                columns.retain(|&(earlier, _)| earlier != field);
                columns.push((field, column));
            }
        }
        fields.settle_names()?;
        let is_unused =
            |column: &usize| !header[*column].is_empty() && columns.iter().all(|(_, used)| used != column);
        let (unused_columns, unused) =
            ((0..header.len()).filter(is_unused).collect(), UnusedFields::default());
        Ok(Table {
            header,
            width: row.len(),
            columns,
            unused_columns,
            present: fields.present,
            unused,
            values: Values::default(),
            has_integer: false,
            has_whole_float: false,
        })
    }

    #[inline]
    fn read_row(&mut self, row: &Row<'_>, layout: &Layout, sink: &mut impl Sink) -> Result<(), Error> {
        let Row { cells, line, .. } = *row;
        if (cells.len() != self.header.len() || self.may_be_no_record(cells))
            && !self.is_record(cells, line)?
        {
            return Ok(());
        }
        let (mut fields, mut index) = (Fields::default(), Value::Nil);
        let mut others = SmallVec::<[OtherField<'_>; 4]>::new();
        (fields.line, fields.present, fields.has_unit) = (line, self.present, layout.time_unit.is_some());
        for &(field, column) in &self.columns {
            let (text, mut value) = (row.text(column), None);
            match field {
                _ if text.is_empty() => {}
                Field::Process => value = Some(&mut fields.process),
                Field::Type => fields.kind = Some(Cow::Borrowed(text)),
                Field::F => fields.name = Some(Cow::Borrowed(text)),
                Field::Value => value = fields.value.whole_mut(),
                Field::Result => value = fields.result.whole_mut(),
                Field::Key => value = Some(&mut fields.key),
                Field::Expected => value = Some(&mut fields.expected),
                Field::Expect => others.push((field.name().as_bytes().into(), text.into())),
                Field::Index => value = Some(&mut index),
                Field::Time => fields.time = Stamp::new(text, layout.time_unit),
                Field::Start => fields.start = Stamp::new(text, layout.time_unit),
                Field::End => fields.end = Stamp::new(text, layout.time_unit),
                Field::Final => {
                    let is_one_of = |words: [&str; 5]| {
                        words.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
                    };
                    fields.is_final = is_one_of(["true", "1", "yes", "y", "t"]);
                    if !fields.is_final && !is_one_of(["false", "0", "no", "n", "f"]) {
                        return Err(Error::at_line(
                            line,
                            format!("expected true or false as `final`, but found `{}`", excerpt(text)),
                        ));
                    }
                }
            }
            if let Some(value) = value
                && !self.values.read(text, value, matches!(field, Field::Process | Field::Key))
            {
                let column = excerpt(&self.header[column]);
                return Err(Error::at_line(
                    line,
                    format!("expected `{column}` to be UTF-8 text; save the file as UTF-8"),
                ));
            }
        }
        fields.index = index.as_i64().and_then(|index| index.try_into().ok());
        for payload in [&fields.value, &fields.result] {
            match payload {
                Payload::Whole(Value::Integer(_)) if self.has_integer => {}
                Payload::Whole(value) if !value.is_nil() => self.doubt(value, sink),
                _ => {}
            }
        }
        let other = |&column: &usize| (self.header[column][..].into(), row.text(column).into());
        others.extend(self.unused_columns.iter().map(other));
        if fields.deliver(&[], &others, &mut self.unused, sink)? {
            self.unused.note(self.present, &others);
            sink.may_be_misread(|| self.unused.fault());
        }
        Ok(())
    }

    #[inline]
    fn may_be_no_record(&self, row: &[&[u8]]) -> bool {
        self.columns.first().is_none_or(|&(_, column)| {
            let cell = row[column].trim_ascii();
            cell.is_empty() || cell.len() >= self.header[column].len() && name_of(cell) == self.header[column]
        })
    }

    /// A blank row, a comment and the header again, as where files were joined, are no records.
    fn is_record(&self, row: &[&[u8]], line: u64) -> Result<bool, Error> {
        let filled = row
            .iter()
            .rposition(|cell| !matches!(cell.trim_ascii(), b"" | b"\x1a"))
            .map_or(0, |last| last + 1);
        if filled == 0 || row[..filled].iter().map(|cell| name_of(cell)).eq(&self.header) {
            return Ok(false);
        }
        if (filled..=row.len()).contains(&self.header.len()) && row.len() <= self.width {
            return Ok(true);
        }
        if row[0].trim_ascii().starts_with(b"# ") {
            return Ok(false);
        }
        let (expected, found) = (self.header.len(), row.len());
        let cause = match row.iter().any(|cell| cell.contains(&b'\n')) {
            true => "a quote may not be closed",
            false if found > expected => "a cell that holds the separator needs quotes",
            false => "the row may be cut off",
        };
        Err(Error::at_line(
            line,
            format!("expected {expected} cells as in the header, but found {found}: {cause}"),
        ))
    }

    /// Warns of cells that a tool may have written in place of nil or of an integer.
    #[inline]
    fn doubt(&mut self, value: &Value, sink: &mut impl Sink) {
        let was_mixed = self.has_integer && self.has_whole_float;
        match value {
            Value::Vector(items) | Value::Set(items) => items.iter().for_each(|item| self.doubt(item, sink)),
            Value::Integer(_) => self.has_integer = true,
            Value::Float(float) => self.has_whole_float |= float.fract() == 0.0,
            Value::String(text) => {
                let is_nil = |nothing: &&str| text.eq_ignore_ascii_case(nothing);
                if text.len() <= 5
                    && ["nil", "null", "none", "<nil>", "\\N", "NaN", "NA", "N/A", "#N/A", "-"]
                        .iter()
                        .any(is_nil)
                {
                    sink.warn(format!("the cell `{text}` is read as a string; only an empty cell is nil"));
                }
            }
            _ => {}
        }
        if !was_mixed && self.has_integer && self.has_whole_float {
            sink.warn("some values are written as 1 and others as 1.0, and these are not equal");
        }
    }
}
