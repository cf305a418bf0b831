//! The fields of a record: their names, and where a user says that they are.

use crate::model::Error;
use crate::model::value::{Brief, Escaped};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Process,
    Type,
    F,
    Value,
    Result,
    Key,
    Index,
    Time,
    Start,
    End,
    Final,
    Expected,
    Expect,
}

impl Field {
    pub const ALL: [Field; 13] = {
        use Field::*;
        [Process, Type, F, Value, Result, Key, Index, Time, Start, End, Final, Expected, Expect]
    };

    #[inline]
    pub(super) fn bit(self) -> u16 {
        1 << self as u8
    }

    pub fn name(self) -> &'static str {
        [
            "process", "type", "f", "value", "result", "key", "index", "time", "start", "end", "final",
            "expected", "expect",
        ][self as usize]
    }

    #[inline]
    fn exactly(key: &[u8]) -> Option<(Field, Naming)> {
        use Naming::{Alias, Main};
        Some(match key {
            b"process" => (Field::Process, Main),
            b"client" | b"client_id" | b"clientid" | b"client-id" | b"client id" | b"session" | b"thread" => {
                (Field::Process, Alias)
            }
            b"type" => (Field::Type, Main),
            b"outcome" | b"status" => (Field::Type, Alias),
            b"f" => (Field::F, Main),
            b"op" | b"operation" => (Field::F, Alias),
            b"value" => (Field::Value, Main),
            b"args" | b"input" => (Field::Value, Alias),
            b"result" => (Field::Result, Main),
            b"output" => (Field::Result, Alias),
            b"key" => (Field::Key, Main),
            b"index" => (Field::Index, Main),
            b"time" => (Field::Time, Main),
            b"start" => (Field::Start, Main),
            b"call" => (Field::Start, Alias),
            b"end" => (Field::End, Main),
            b"return" => (Field::End, Alias),
            b"final?" => (Field::Final, Main),
            b"expected" => (Field::Expected, Main),
            b"expect" => (Field::Expect, Main),
            b"final" => (Field::Final, Alias),
            _ => return None,
        })
    }

    #[inline]
    fn named(key: &[u8]) -> Option<(Field, Naming)> {
        Field::exactly(key).or_else(|| {
            let (key, mut lower) = (plain(key), [0; 9]);
            let lower = lower.get_mut(..key.len())?;
            lower.copy_from_slice(key);
            lower.make_ascii_lowercase();
            Field::exactly(lower).map(|(field, naming)| (field, naming.min(Naming::OtherCase)))
        })
    }
}

/// How a record names a field. Of two names for one field, the later kind counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Naming {
    #[default]
    Absent,
    Alias,
    OtherCase,
    Main,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// The fields that are taken from elsewhere, each with its path, as in `Input.Op`.
    paths: Vec<(Field, String)>,
    /// In nanoseconds, if it is given.
    pub time_unit: Option<i64>,
    /// The paths of further fields that are wanted from inside others.
    pub inner_fields: Vec<String>,
}

impl Layout {
    pub const USUAL: Layout = Layout { paths: Vec::new(), time_unit: None, inner_fields: Vec::new() };

    pub fn place(&mut self, name: &str, path: &str) -> Result<(), Error> {
        let Some((field, _)) = Field::named(name.as_bytes()) else {
            let (name, known) = (Brief(Escaped(name)), Field::ALL.map(Field::name).join(", "));
            return Err(Error::of_option(
                "field",
                format!("knows no field `{name}`: expected one of {known}"),
            ));
        };
        if path.trim().is_empty() {
            return Err(Error::of_option("field", format!("needs the path of `{name}`, such as Input.Op")));
        }
        self.paths.retain(|&(placed, _)| placed != field);
        self.paths.push((field, path.trim().trim_start_matches(':').to_owned()));
        Ok(())
    }

    /// The field that a user means by a name or a path.
    pub fn field_at(&self, path: &str) -> Option<Field> {
        let placed = self.paths().find(|(_, placed)| placed.eq_ignore_ascii_case(path));
        placed.map(|(field, _)| field).or_else(|| Some(Field::named(path.as_bytes())?.0))
    }

    /// Whether a key that stands for no field by its name is put to no use, or to less than its name suggests.
    pub(super) fn is_unused(&self, key: &[u8]) -> bool {
        let mut rests = self.paths().filter_map(|(_, path)| beyond(path, key)).peekable();
        let is_unused = rests.peek().is_none();
        let is_unplaced = |(field, _)| self.paths().all(|(placed, _)| placed != field);
        is_unused || rests.all(|rest| !rest.is_empty()) && Field::named(key).is_some_and(is_unplaced)
    }

    #[inline]
    pub(super) fn is_usual(&self) -> bool {
        self.paths.is_empty()
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = (Field, &str)> {
        self.paths.iter().map(|(field, path)| (*field, &**path))
    }

    /// The field that a key stands for by its name. A key that a path starts with has no meaning
    /// of its own, though one field may hold an update's value and a query's result.
    #[inline]
    pub(super) fn field(&self, key: &[u8]) -> Option<(Field, Naming)> {
        let is_spared = |field, (placed, path): (Field, &str)| match beyond(path, key) {
            Some(rest) => rest.is_empty() && (field, placed) == (Field::Value, Field::Result),
            None => placed != field,
        };
        Field::named(key).filter(|&(field, _)| self.paths().all(|path| is_spared(field, path)))
    }
}

/// What is left of `path` inside `key`, if it leads there: nothing once it ends there.
#[inline]
pub(super) fn beyond<'a>(path: &'a str, key: &[u8]) -> Option<&'a str> {
    let key = plain(key);
    let (head, rest) = path.split_at_checked(key.len())?;
    let rest = if rest.is_empty() { rest } else { rest.strip_prefix('.')? };
    head.as_bytes().eq_ignore_ascii_case(key).then_some(rest)
}

/// A name in a string may have stray spaces, and some converters to JSON keep a keyword's colon.
#[inline(always)]
pub(super) fn plain(name: &[u8]) -> &[u8] {
    if let [b'A'..=b'z', .., b'!'..=b'~'] = name {
        return name;
    }
    let name = name.trim_ascii();
    name.strip_prefix(b":").unwrap_or(name)
}
