//! A Jepsen history as maps or tuples, loose or inside one collection, in EDN or in JSON.

use std::borrow::Cow;

use super::cursor::{Cursor, Parsed, excerpt};
use super::{Entry, EventKind, Input, OPERATION_LIMIT, Sink};
use crate::model::Error;
use crate::model::value::{Brief, Loose, Value};

/// A collection whose opening bracket has been read.
#[derive(Clone, Copy)]
pub(crate) enum Opened {
    /// A vector or a list, with its closing bracket.
    Vector(u8),
    Set,
}

impl Opened {
    pub(super) fn closer(self) -> u8 {
        if let Opened::Vector(closer) = self { closer } else { b'}' }
    }
}

/// A way to write values. Each method but `space` and `more` starts at something significant.
pub(crate) trait Notation {
    /// What usually stands between two items.
    const SEPARATOR: u8;

    fn space(cursor: &mut Cursor<'_>) -> Parsed<()>;
    /// Moves to a collection's next item, or past its `closer`.
    fn more(cursor: &mut Cursor<'_>, closer: u8, first: bool) -> Parsed<bool>;
    fn open(cursor: &mut Cursor<'_>) -> Option<Opened>;
    /// Reads the key of an operation's field, and moves to its value.
    fn key<'a>(cursor: &mut Cursor<'a>) -> Parsed<Cow<'a, [u8]>>;
    /// The name of a keyword, the text of a string, or the EDN of any other value.
    fn name<'a>(cursor: &mut Cursor<'a>) -> Parsed<Cow<'a, [u8]>>;
    fn value(cursor: &mut Cursor<'_>) -> Parsed<Value>;
    fn skip(cursor: &mut Cursor<'_>) -> Parsed<()>;

    /// Moves to the value of the next field, if all up to there is just as Jepsen writes it.
    fn usual_field(_cursor: &mut Cursor<'_>) -> Option<Field> {
        None
    }

    fn skip_tags(_cursor: &mut Cursor<'_>) -> Parsed<()> {
        Ok(())
    }

    /// Adds the items up to `closer` to the cursor's.
    #[inline]
    fn items(cursor: &mut Cursor<'_>, closer: u8) -> Parsed<()> {
        cursor.nested(|cursor| {
            let start = cursor.items.len();
            while Self::more(cursor, closer, cursor.items.len() == start)? {
                if !cursor.small_integers(Self::SEPARATOR) {
                    let item = Self::value(cursor)?;
                    cursor.items.push(item);
                }
            }
            Ok(())
        })
    }

    fn collection(cursor: &mut Cursor<'_>, opened: Opened) -> Parsed<Value> {
        let start = cursor.items.len();
        Self::items(cursor, opened.closer())?;
        let items = cursor.items.drain(start..);
        Ok(if let Opened::Set = opened { Value::set(items) } else { Value::vector(items) })
    }

    fn map(cursor: &Cursor<'_>, mut entries: Vec<(Value, Value)>) -> Parsed<Value> {
        entries.sort_unstable();
        // Distinct Java objects may print alike.
        let is_repeat = |pair: &&[(Value, Value)]| pair[0].0 == pair[1].0 && pair[0].0.as_tagged().is_none();
        match entries.windows(2).find(is_repeat) {
            Some(pair) => Err(cursor.fault(format_args!("a map has the key {} twice", Brief(&pair[0].0)))),
            None => Ok(Value::map(entries)),
        }
    }
}

/// An operation's value. The items of a collection stay with the cursor.
pub(super) enum Payload {
    Whole(Value),
    Items(Opened),
}

impl Payload {
    #[inline]
    pub fn read<N: Notation>(cursor: &mut Cursor<'_>) -> Parsed<Payload> {
        cursor.items.clear();
        cursor.elided = false;
        let payload = match N::open(cursor) {
            Some(opened) => N::items(cursor, opened.closer()).map(|()| Payload::Items(opened)),
            None => N::value(cursor).map(Payload::Whole),
        };
        if cursor.elided {
            return Err(
                cursor.fault("expected a whole value, but found `...`, where *print-length* cut it short")
            );
        }
        payload
    }

    #[inline]
    pub fn loose<'a>(&'a self, cursor: &'a Cursor<'_>) -> Loose<'a> {
        match self {
            Payload::Whole(value) => Loose::Whole(value),
            Payload::Items(Opened::Vector(_)) => Loose::Vector(&cursor.items),
            Payload::Items(Opened::Set) => Loose::Set(&cursor.items),
        }
    }
}

/// Reads every operation of `input` into `sink`.
pub(crate) fn read_operations<N: Notation>(mut input: Input<'_>, sink: &mut impl Sink) -> Result<(), Error> {
    let mut place = Place::Start;
    loop {
        let mut cursor = Cursor::new(input.window(), input.line());
        let (read, line) = loop {
            let (start, line) = (cursor.position, cursor.line);
            let mut fields = Fields::default();
            let step = step::<N>(&mut cursor, place, &mut fields);
            if cursor.position - start > OPERATION_LIMIT {
                input.consume(start, line);
                return Err(input.too_large("an operation", OPERATION_LIMIT));
            }
            if cursor.starved && !input.is_whole() {
                break (start, line);
            }
            let is_first = matches!(place, Place::Start | Place::Inside { first: true, .. });
            let judge = |error: Error, fields: &Fields<'_>| {
                let is_foreign = is_first && !cursor.starved && fields.is_foreign();
                if is_foreign { error.unrecognized() } else { error }
            };
            let Some(next) = step.map_err(|error| judge(*error, &fields))? else { return Ok(()) };
            if fields.line != 0 {
                fields.deliver(&cursor, sink).map_err(|error| judge(error, &fields))?;
            }
            place = next;
        };
        input.consume(read, line);
        input.fill("an operation", OPERATION_LIMIT)?;
    }
}

#[derive(Clone, Copy)]
enum Place {
    Start,
    Loose,
    /// In the collection that holds the history.
    Inside {
        closer: u8,
        first: bool,
    },
    After,
}

/// Reads one operation or one of the history's brackets. Gives `None` at the end of the text.
#[inline]
fn step<'a, N: Notation>(
    cursor: &mut Cursor<'a>,
    place: Place,
    fields: &mut Fields<'a>,
) -> Parsed<Option<Place>> {
    if let Place::Inside { closer, first } = place {
        if !N::more(cursor, closer, first)? {
            return Ok(Some(Place::After));
        }
        fields.read::<N>(cursor)?;
        return Ok(Some(Place::Inside { closer, first: false }));
    }
    N::space(cursor)?;
    if cursor.peek().is_none() {
        return Ok(None);
    }
    match place {
        Place::After => return Err(cursor.expected("nothing after the collection that holds the history")),
        Place::Start => {
            let (start, line) = (cursor.position, cursor.line);
            N::skip_tags(cursor)?;
            if let Some(Opened::Vector(closer)) = N::open(cursor) {
                N::space(cursor)?;
                // A tuple starts with its process.
                if cursor.peek().is_none_or(|next| b"{[(#])".contains(&next)) {
                    return Ok(Some(Place::Inside { closer, first: true }));
                }
            }
            (cursor.position, cursor.line) = (start, line);
        }
        _ => {}
    }
    fields.read::<N>(cursor)?;
    Ok(Some(Place::Loose))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Process,
    Type,
    F,
    Value,
    Index,
    Key,
    Time,
    Final,
    Other,
}

impl Field {
    #[inline]
    fn named(key: &[u8]) -> Field {
        match key {
            b"process" => Field::Process,
            b"type" => Field::Type,
            b"f" => Field::F,
            b"value" => Field::Value,
            b"index" => Field::Index,
            b"key" => Field::Key,
            b"time" => Field::Time,
            b"final?" => Field::Final,
            _ => Field::Other,
        }
    }
}

/// The parts of one operation that matter.
#[derive(Default)]
struct Fields<'a> {
    /// 0 until an operation starts.
    line: u64,
    /// A bit for each field that was written in lower case.
    seen: u16,
    process: Option<Value>,
    kind: Option<Cow<'a, [u8]>>,
    name: Option<Cow<'a, [u8]>>,
    value: Option<Payload>,
    index: Option<u64>,
    key: Option<Value>,
    time: Option<i64>,
    is_final: bool,
}

impl<'a> Fields<'a> {
    #[inline]
    fn read<N: Notation>(&mut self, cursor: &mut Cursor<'a>) -> Parsed<()> {
        self.line = cursor.line;
        N::skip_tags(cursor)?;
        if cursor.eat(b'{') {
            return self.read_map::<N>(cursor);
        }
        let Some(Opened::Vector(closer)) = N::open(cursor) else {
            return Err(cursor.expected("an operation, as a map or as [process type f value]"));
        };
        let mut tuple = [Field::Process, Field::Type, Field::F, Field::Value].into_iter();
        while N::more(cursor, closer, self.process.is_none())? {
            self.read_field::<N>(tuple.next().unwrap_or(Field::Other), cursor)?;
        }
        Ok(())
    }

    #[inline]
    fn read_map<N: Notation>(&mut self, cursor: &mut Cursor<'a>) -> Parsed<()> {
        let mut first = true;
        loop {
            let field = match N::usual_field(cursor) {
                Some(field) => self.note(field, cursor)?,
                None if N::more(cursor, b'}', first)? => self.any_field::<N>(cursor)?,
                None => return Ok(()),
            };
            self.read_field::<N>(field, cursor)?;
            first = false;
        }
    }

    #[inline]
    fn any_field<N: Notation>(&mut self, cursor: &mut Cursor<'a>) -> Parsed<Field> {
        let key = N::key(cursor)?;
        let key = key.trim_ascii();
        if !key.iter().any(u8::is_ascii_uppercase) {
            return self.note(Field::named(key), cursor);
        }
        let meant = Field::named(&key.to_ascii_lowercase());
        Ok(if self.has_seen(meant) { Field::Other } else { meant })
    }

    #[inline(always)]
    fn note(&mut self, field: Field, cursor: &Cursor<'_>) -> Parsed<Field> {
        if self.has_seen(field) && field != Field::Other {
            return Err(cursor.fault(format!("an operation has :{field:?} twice").to_lowercase()));
        }
        self.seen |= 1 << field as u8;
        Ok(field)
    }

    #[inline]
    fn has_seen(&self, field: Field) -> bool {
        self.seen & 1 << field as u8 != 0
    }

    #[inline(always)]
    fn read_field<N: Notation>(&mut self, field: Field, cursor: &mut Cursor<'a>) -> Parsed<()> {
        match field {
            Field::Process => self.process = Some(N::value(cursor)?),
            Field::Type => self.kind = Some(N::name(cursor)?),
            Field::F => self.name = Some(N::name(cursor)?),
            Field::Value if self.process.as_ref().is_some_and(super::is_nemesis) => N::skip(cursor)?,
            Field::Value => self.value = Some(Payload::read::<N>(cursor)?),
            Field::Index => self.index = N::value(cursor)?.as_i64().and_then(|index| index.try_into().ok()),
            Field::Key => self.key = Some(N::value(cursor)?),
            Field::Time => self.time = N::value(cursor)?.as_i64(),
            Field::Final => self.is_final = N::value(cursor)? == Value::Bool(true),
            Field::Other => N::skip(cursor)?,
        }
        Ok(())
    }

    /// Whether this is some other data, such as a `results.edn`, rather than a damaged operation.
    fn is_foreign(&self) -> bool {
        self.kind.as_ref().and_then(|kind| kind_named(kind)).is_none() && !self.has_seen(Field::Process)
    }

    #[inline]
    fn deliver(&self, cursor: &Cursor<'_>, sink: &mut impl Sink) -> Result<(), Error> {
        let fault = |expected: &str, found: &str| {
            Error::at_line(self.line, format!("expected {expected}, but found {found}"))
        };
        let missing = |field| fault("an operation with :process, :type and :f", &format!("no :{field}"));
        let process = self.process.as_ref().ok_or_else(|| missing("process"))?;
        let kind = self.kind.as_ref().ok_or_else(|| missing("type"))?;
        let kind = kind_named(kind).ok_or_else(|| {
            fault("the :type :invoke, :ok, :fail or :info", &format!("`{}`", excerpt(kind)))
        })?;
        let name = self.name.as_deref().ok_or_else(|| missing("f"))?;
        let value = self.value.as_ref().map_or(Loose::Whole(&Value::Nil), |value| value.loose(cursor));
        let Fields { index, time, is_final, line, .. } = *self;
        sink.take(&Entry {
            index,
            key: self.key.as_ref(),
            time,
            is_final,
            line,
            ..Entry::plain(process, kind, plain(name), value)
        })
    }
}

/// A name in a string may have stray spaces, and some converters to JSON keep a keyword's colon.
#[inline]
fn plain(name: &[u8]) -> &[u8] {
    let name = name.trim_ascii();
    name.strip_prefix(b":").unwrap_or(name)
}

#[inline]
fn kind_named(name: &[u8]) -> Option<EventKind> {
    EventKind::named(plain(name))
}
