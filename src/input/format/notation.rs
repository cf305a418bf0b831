//! What EDN and JSON have in common, as far as a reader of records needs it.

use std::borrow::Cow;
use std::ops::Range;

use super::cursor::{Cursor, Parsed};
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
    /// Whether Jepsen writes it, so that a `time` is in nanoseconds.
    const IS_JEPSENS: bool = false;

    fn space(cursor: &mut Cursor<'_>) -> Parsed<()>;
    /// Moves to a collection's next item, or past its `closer`.
    fn more(cursor: &mut Cursor<'_>, closer: u8, first: bool) -> Parsed<bool>;
    fn open(cursor: &mut Cursor<'_>) -> Option<Opened>;
    /// Reads the key of an operation's field, and moves to its value.
    fn key<'a>(cursor: &mut Cursor<'a>) -> Parsed<Cow<'a, [u8]>>;
    /// The name of a keyword, the text of a string, or the EDN of any other value.
    fn name<'a>(cursor: &mut Cursor<'a>) -> Parsed<Cow<'a, [u8]>>;
    fn any_value(cursor: &mut Cursor<'_>) -> Parsed<Value>;
    fn skip(cursor: &mut Cursor<'_>) -> Parsed<()>;

    #[inline]
    fn value(cursor: &mut Cursor<'_>) -> Parsed<Value> {
        match cursor.small_integer() {
            Some(integer) => Ok(Value::Integer(integer)),
            None => Self::any_value(cursor),
        }
    }

    /// Moves to the value of the next field, if all up to there is `key`, just as Jepsen writes it.
    fn usual_key(_cursor: &mut Cursor<'_>, _key: &[u8], _first: bool) -> bool {
        false
    }

    fn skip_tags(_cursor: &mut Cursor<'_>) -> Parsed<()> {
        Ok(())
    }

    /// Adds the items up to `closer` to the cursor's.
    #[inline(always)]
    fn items(cursor: &mut Cursor<'_>, closer: u8) -> Parsed<()> {
        let start = cursor.items.len();
        if cursor.is_shallow() && cursor.small_integers(Self::SEPARATOR) && cursor.eat(closer) {
            return Ok(());
        }
        cursor.nested(|cursor| {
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
        if let (Opened::Vector(_), [first, second]) = (opened, &mut cursor.items[start..]) {
            let pair = Value::from([std::mem::take(first), std::mem::take(second)]);
            cursor.items.truncate(start);
            return Ok(pair);
        }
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
    Items(Opened, Range<u32>),
}

impl Default for Payload {
    #[inline]
    fn default() -> Payload {
        Payload::Whole(Value::Nil)
    }
}

impl Payload {
    #[inline]
    pub fn whole_mut(&mut self) -> Option<&mut Value> {
        if let Payload::Whole(value) = self { Some(value) } else { None }
    }

    /// It is written in place, as moving it at once would stall the processor.
    #[inline(always)]
    pub fn read<N: Notation>(&mut self, cursor: &mut Cursor<'_>) -> Parsed<()> {
        let start = cursor.items.len() as u32;
        cursor.elided = false;
        let read = match N::open(cursor) {
            Some(opened) => N::items(cursor, opened.closer())
                .map(|()| *self = Payload::Items(opened, start..cursor.items.len() as u32)),
            None => N::value(cursor).map(|value| *self = Payload::Whole(value)),
        };
        if cursor.elided {
            *self = Payload::default();
            return Err(
                cursor.fault("expected a whole value, but found `...`, where *print-length* cut it short")
            );
        }
        read
    }

    #[inline]
    pub fn loose<'a>(&'a self, items: &'a [Value]) -> Loose<'a> {
        match self {
            Payload::Whole(value) => Loose::of(value),
            Payload::Items(Opened::Vector(_), own) => {
                Loose::Vector(&items[own.start as usize..own.end as usize])
            }
            Payload::Items(Opened::Set, own) => Loose::Set(&items[own.start as usize..own.end as usize]),
        }
    }
}
