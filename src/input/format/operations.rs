//! Records as maps or tuples, loose or inside one collection, in EDN or in JSON.

use std::borrow::Cow;

use super::cursor::{Cursor, Parsed};
use super::edn::Edn;
use super::entry::{OtherField, Sink};
use super::fields::{Fields, Stamp};
use super::input::{Input, OPERATION_LIMIT};
use super::layout::{Field, Layout, Naming, beyond, plain};
use super::notation::{Notation, Opened};
use super::time::leading_time;
use super::unused_fields::UnusedFields;
use crate::model::Error;
use crate::model::value::Value;

/// Reads every record of `input` into `sink`.
pub(crate) fn read_operations<N: Notation>(
    input: &mut Input<'_>,
    layout: &Layout,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    let (mut place, mut unused, mut reach) = (Place::Start, UnusedFields::default(), USUAL_REACH);
    loop {
        let text = &input.window()[..input.window().len().min(reach)];
        let has_more = text.len() < input.window().len();
        let mut parser = Parser::new(text, input.line(), layout);
        let (read, line, is_done) = loop {
            let (start, line) = (parser.cursor.position, parser.cursor.line);
            let mut fields = Fields::default();
            parser.begin();
            let step = parser.step::<N>(place, &mut fields);
            let Cursor { position, starved, .. } = parser.cursor;
            if starved && (has_more || !input.is_whole()) {
                break (start, line, false);
            }
            let is_first = matches!(place, Place::Start | Place::Inside { first: true, .. });
            let judge = |error: Error, fields: &Fields<'_>| {
                if is_first && !starved && fields.is_foreign() { error.unrecognized() } else { error }
            };
            let Some(next) = step.map_err(|error| judge(*error, &fields))? else {
                break (position, parser.cursor.line, true);
            };
            if fields.line != 0 {
                parser.deliver(&mut fields, &mut unused, sink).map_err(|error| judge(error, &fields))?;
            }
            place = next;
        };
        input.consume(read, line);
        if is_done {
            return unused.conclude(layout, sink);
        }
        if !has_more {
            input.fill("an operation", OPERATION_LIMIT)?;
        } else if read == 0 {
            reach = reach.max(long_record::<N>(input, place, layout)?) + USUAL_REACH;
        } else {
            reach = USUAL_REACH;
        }
    }
}

/// Parsing looks no further ahead, unless one record is known to need it: values take many times their text.
const USUAL_REACH: usize = 1 << 20;

/// Reads on until the window holds the next record, and gives its length. No value is built.
#[cold]
fn long_record<N: Notation>(input: &mut Input<'_>, place: Place, layout: &Layout) -> Result<usize, Error> {
    loop {
        let mut parser = Parser { skims: true, ..Parser::new(input.window(), input.line(), layout) };
        // The real parse reports any fault.
        _ = parser.step::<N>(place, &mut Fields::default());
        let Cursor { position, starved, .. } = parser.cursor;
        if position > OPERATION_LIMIT {
            return Err(input.too_large("an operation", OPERATION_LIMIT));
        }
        if !starved || input.is_whole() {
            return Ok(position);
        }
        input.fill("an operation", OPERATION_LIMIT)?;
    }
}

/// Reads one record that is a value already. Its errors have no place.
pub(crate) fn read_record(
    record: &Value,
    layout: &Layout,
    unused: &mut UnusedFields,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    let text = record.to_string();
    let (mut parser, mut fields) = (Parser::new(text.as_bytes(), 0, layout), Fields::default());
    parser.record::<Edn>(&mut fields).map_err(|error| *error)?;
    parser.deliver(&mut fields, unused, sink)
}

#[derive(Clone, Copy)]
enum Place {
    Start,
    Loose,
    /// In the collection that holds the history, which may be the `history` of a map.
    Inside {
        closer: u8,
        first: bool,
        is_wrapped: bool,
    },
    After,
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    layout: &'a Layout,
    /// The fields of this record that are put to no use.
    others: Vec<OtherField<'a>>,
    /// Whether it only moves past the fields.
    skims: bool,
}

impl<'a> Parser<'a> {
    fn new(text: &'a [u8], line: u64, layout: &'a Layout) -> Parser<'a> {
        Parser { cursor: Cursor::new(text, line), layout, others: Vec::new(), skims: false }
    }

    #[inline]
    fn begin(&mut self) {
        self.cursor.items.clear();
        self.others.clear();
    }

    #[inline(always)]
    fn deliver(
        &self,
        fields: &mut Fields<'_>,
        unused: &mut UnusedFields,
        sink: &mut impl Sink,
    ) -> Result<(), Error> {
        if fields.deliver(&self.cursor.items, &self.others, unused, sink)? {
            unused.note(fields.present, &self.others);
            sink.may_be_misread(|| unused.fault());
        }
        Ok(())
    }

    /// Reads one record or one of the history's brackets. Gives `None` at the end of the text.
    #[inline(always)]
    fn step<N: Notation>(&mut self, place: Place, fields: &mut Fields<'a>) -> Parsed<Option<Place>> {
        let cursor = &mut self.cursor;
        if let Place::Inside { closer, first, is_wrapped } = place {
            if N::more(cursor, closer, first)? {
                self.record::<N>(fields)?;
                return Ok(Some(Place::Inside { closer, first: false, is_wrapped }));
            }
            if is_wrapped && find_history::<N>(cursor, false)? {
                return Err(cursor.fault("expected one `history`, but found another"));
            }
            return Ok(Some(Place::After));
        }
        N::space(cursor)?;
        if cursor.peek().is_none() {
            return Ok(None);
        }
        match place {
            Place::After => {
                return Err(cursor.expected("nothing after the collection that holds the history"));
            }
            Place::Start => {
                let (start, line) = (cursor.position, cursor.line);
                N::skip_tags(cursor)?;
                let is_wrapped = cursor.eat(b'{');
                let is_at_records = !is_wrapped || find_history::<N>(cursor, true).unwrap_or(false);
                if is_at_records && let Some(Opened::Vector(closer)) = N::open(cursor) {
                    N::space(cursor)?;
                    // A tuple starts with its process.
                    if cursor.peek().is_none_or(|next| b"{[(#])".contains(&next)) {
                        return Ok(Some(Place::Inside { closer, first: true, is_wrapped }));
                    }
                }
                (cursor.position, cursor.line) = (start, line);
            }
            _ => {}
        }
        self.record::<N>(fields)?;
        Ok(Some(Place::Loose))
    }

    #[inline]
    fn record<N: Notation>(&mut self, fields: &mut Fields<'a>) -> Parsed<()> {
        fields.line = self.cursor.line;
        fields.has_unit = self.layout.time_unit.is_some();
        fields.is_jepsens = N::IS_JEPSENS;
        N::skip_tags(&mut self.cursor)?;
        if self.cursor.eat(b'{') {
            return self.map::<N>(fields);
        }
        let Some(Opened::Vector(closer)) = N::open(&mut self.cursor) else {
            return Err(self.cursor.expected("an operation, as a map or as [process type f value]"));
        };
        let mut tuple = [Field::Process, Field::Type, Field::F, Field::Value].into_iter();
        while N::more(&mut self.cursor, closer, fields.present == 0)? {
            match tuple.next() {
                Some(field) => self.placed_field::<N>(field, fields)?,
                None => N::skip(&mut self.cursor)?,
            }
        }
        fields.claim(Field::Type, Naming::Alias);
        fields.kind.get_or_insert(Cow::Borrowed(b"nothing"));
        Ok(())
    }

    #[inline]
    fn map<N: Notation>(&mut self, fields: &mut Fields<'a>) -> Parsed<()> {
        let (start, is_usual) = (self.cursor.position, self.layout.is_usual());
        loop {
            let before = self.cursor.position;
            if is_usual {
                self.usual_field::<N>(b", :index ", Field::Index, start, fields)?;
                self.usual_field::<N>(b", :time ", Field::Time, start, fields)?;
                self.usual_field::<N>(b", :type ", Field::Type, start, fields)?;
                self.usual_field::<N>(b", :process ", Field::Process, start, fields)?;
                self.usual_field::<N>(b", :f ", Field::F, start, fields)?;
                self.usual_field::<N>(b", :value ", Field::Value, start, fields)?;
            }
            if self.cursor.eat(b'}') {
                return Ok(());
            }
            if self.cursor.position > before {
                continue;
            }
            if !N::more(&mut self.cursor, b'}', before == start)? {
                return Ok(());
            }
            if let Some((field, naming)) = self.any_key::<N>(fields)? {
                self.field::<N>(field, naming, fields)?;
            }
        }
    }

    /// Reads the field if it is next, in a map whose content begins at `start`.
    #[inline(always)]
    fn usual_field<N: Notation>(
        &mut self,
        key: &[u8],
        field: Field,
        start: usize,
        fields: &mut Fields<'a>,
    ) -> Parsed<()> {
        let first = self.cursor.position == start;
        if N::usual_key(&mut self.cursor, key, first) {
            self.field::<N>(field, Naming::Main, fields)
        } else {
            Ok(())
        }
    }

    /// Reads a key, and moves past its value too unless the key names a field.
    #[inline(always)]
    fn any_key<N: Notation>(&mut self, fields: &mut Fields<'a>) -> Parsed<Option<(Field, Naming)>> {
        let key = N::key(&mut self.cursor)?;
        for (field, path) in self.layout.paths() {
            if let Some(rest) = beyond(path, &key) {
                let (position, line) = (self.cursor.position, self.cursor.line);
                if descend::<N>(&mut self.cursor, rest)? {
                    self.placed_field::<N>(field, fields)?;
                }
                (self.cursor.position, self.cursor.line) = (position, line);
            }
        }
        for path in &self.layout.inner_fields {
            let (position, line) = (self.cursor.position, self.cursor.line);
            if let Some(rest) = beyond(path, &key).filter(|rest| !rest.is_empty())
                && descend::<N>(&mut self.cursor, rest)?
            {
                self.others.push((path.as_bytes().into(), skipped::<N>(&mut self.cursor)?.into()));
            }
            (self.cursor.position, self.cursor.line) = (position, line);
        }
        let named = self.layout.field(&key);
        if named.is_none() {
            let text = skipped::<N>(&mut self.cursor)?;
            if self.layout.is_unused(&key) {
                self.others.push((key, text.into()));
            }
        }
        Ok(named)
    }

    #[inline(never)]
    fn placed_field<N: Notation>(&mut self, field: Field, fields: &mut Fields<'a>) -> Parsed<()> {
        self.field::<N>(field, Naming::Main, fields)
    }

    #[inline(always)]
    fn field<N: Notation>(&mut self, field: Field, naming: Naming, fields: &mut Fields<'a>) -> Parsed<()> {
        let (cursor, unit) = (&mut self.cursor, self.layout.time_unit);
        if !fields.claim(field, naming) || self.skims {
            return N::skip(cursor);
        }
        match field {
            // Unlike `N::value`, this and `Index` build no `Result` for the usual integer.
            Field::Process => match cursor.small_integer() {
                Some(process) => fields.process = Value::Integer(process),
                None => fields.process = N::any_value(cursor)?,
            },
            Field::Type => fields.kind = Some(N::name(cursor)?),
            Field::F => fields.name = Some(N::name(cursor)?),
            Field::Value | Field::Result => {
                let (position, line) = (cursor.position, cursor.line);
                let payload = if field == Field::Value { &mut fields.value } else { &mut fields.result };
                if let Err(error) = payload.read::<N>(cursor) {
                    (cursor.position, cursor.line) = (position, line);
                    if N::skip(cursor).is_err() {
                        return Err(error);
                    }
                    fields.unreadable = Some(error);
                }
            }
            Field::Key => fields.key = N::value(cursor)?,
            Field::Expected => fields.expected = N::value(cursor)?,
            Field::Expect => self.others.push((field.name().as_bytes().into(), skipped::<N>(cursor)?.into())),
            Field::Index => {
                let index = match cursor.small_integer() {
                    None => N::any_value(cursor)?.as_i64(),
                    small => small,
                };
                fields.index = index.and_then(|index| index.try_into().ok());
            }
            Field::Time => read_stamp::<N>(cursor, unit, &mut fields.time)?,
            Field::Start => read_stamp::<N>(cursor, unit, &mut fields.start)?,
            Field::End => read_stamp::<N>(cursor, unit, &mut fields.end)?,
            Field::Final => {
                fields.is_final =
                    !matches!(N::value(cursor)?, Value::Nil | Value::Bool(false) | Value::Integer(0))
            }
        }
        Ok(())
    }
}

/// Moves past a value. Gives a string's text or a keyword's name, and any other value as it is written.
#[inline]
fn skipped<'a, N: Notation>(cursor: &mut Cursor<'a>) -> Parsed<&'a [u8]> {
    let rest = cursor.rest();
    N::skip(cursor)?;
    Ok(match &rest[..rest.len() - cursor.rest().len()] {
        [b'"', inner @ .., b'"'] | [b':', inner @ ..] => inner,
        b"nil" | b"null" => b"",
        text => text,
    })
}

#[inline(always)]
fn read_stamp<N: Notation>(cursor: &mut Cursor<'_>, unit: Option<i64>, stamp: &mut Stamp) -> Parsed<()> {
    if let Some((number, length)) = leading_time(cursor.rest())
        && let (Some(time), Some(b',' | b' ' | b'}')) =
            (number.checked_mul(unit.unwrap_or(1)), cursor.peek_ahead(length))
    {
        cursor.position += length;
        *stamp = Stamp::At(time);
    } else {
        *stamp = any_stamp::<N>(cursor, unit)?;
    }
    Ok(())
}

#[inline(never)]
fn any_stamp<N: Notation>(cursor: &mut Cursor<'_>, unit: Option<i64>) -> Parsed<Stamp> {
    if cursor.peek().is_some_and(|first| first.is_ascii_digit()) {
        let token = cursor.token();
        return Ok(Stamp::new(token.strip_suffix(b"N").unwrap_or(token), unit));
    }
    let rest = cursor.rest();
    N::skip(cursor)?;
    let text = &rest[..rest.len() - cursor.rest().len()];
    // A date is in quotes, perhaps after `#inst`.
    let text = text.split(|&byte| byte == b'"').nth(1).unwrap_or(text);
    Ok(Stamp::new(text, unit))
}

/// Moves to the value of a map's `history`, or else past the map. One with a `process` is a record.
fn find_history<N: Notation>(cursor: &mut Cursor<'_>, mut first: bool) -> Parsed<bool> {
    let may_be_record = first;
    while N::more(cursor, b'}', std::mem::take(&mut first))? {
        match plain(&N::key(cursor)?) {
            b"process" if may_be_record => return Ok(false),
            key if key.eq_ignore_ascii_case(b"history") => return Ok(true),
            _ => N::skip(cursor)?,
        }
    }
    Ok(false)
}

/// Moves to what `path` leads to within the next value, if anything. A number picks a vector's item.
fn descend<N: Notation>(cursor: &mut Cursor<'_>, mut path: &str) -> Parsed<bool> {
    'levels: while !path.is_empty() {
        N::skip_tags(cursor)?;
        let closer = if cursor.eat(b'{') { Some(b'}') } else { N::open(cursor).map(Opened::closer) };
        let Some(closer) = closer else { return Ok(false) };
        for item in 0u32.. {
            if !N::more(cursor, closer, item == 0)? {
                return Ok(false);
            }
            let key =
                if closer == b'}' { N::key(cursor)? } else { Cow::Owned(item.to_string().into_bytes()) };
            if let Some(rest) = beyond(path, &key) {
                path = rest;
                continue 'levels;
            }
            N::skip(cursor)?;
        }
    }
    Ok(true)
}
