//! A reader's options.

use std::sync::Arc;
use std::time::Duration;

use super::format::{Entry, Layout};
use super::own_claims::Condition;
use crate::model::value::{Brief, Escaped, Value};
use crate::model::{Claim, Error, Message, Spelling, flag, message};
use crate::types::{Kind, Replies, Type};

/// Reads histories. The format, the compression and the encoding are detected from the content.
///
/// ```
/// let text = "{:process 0, :type :invoke, :f :add, :value 1}
///             {:process 0, :type :ok, :f :add, :value 1}";
/// let reader = visearch::Reader::new().data_type(visearch::Type::Set);
/// for history in reader.read_bytes(text.as_bytes())? {
///     assert_eq!(history?.len(), 1);
/// }
/// # Ok::<(), visearch::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    pub(super) data_type: Option<Type>,
    pub(super) independent: bool,
    pub(super) initial: Value,
    pub(super) replies: Option<Replies>,
    spelling: Option<Spelling>,
    /// Shared, since a reader is cloned for each of many short histories.
    log: Option<Arc<LogSettings>>,
}

#[derive(Clone, Debug)]
pub(super) struct LogSettings {
    pub layout: Layout,
    /// Each operation's new name, or `None` if it is ignored.
    names: Vec<(String, Option<String>)>,
    pub conditions: Vec<Condition>,
    /// In nanoseconds.
    pub clock_skew: i64,
    pub max_operations: u64,
}

static USUAL: LogSettings = LogSettings {
    layout: Layout::USUAL,
    names: Vec::new(),
    conditions: Vec::new(),
    clock_skew: 0,
    max_operations: Reader::MAX_OPERATIONS,
};

impl Reader {
    /// The default of [`max_operations`](Reader::max_operations).
    pub const MAX_OPERATIONS: u64 = 12_000_000;

    /// A reader that infers the data type, and takes its input as the history of one object.
    pub fn new() -> Reader {
        Reader::default()
    }

    /// The data type. Without one it is inferred, where the operations leave no doubt.
    pub fn data_type(self, data_type: Type) -> Reader {
        Reader { data_type: Some(data_type), ..self }
    }

    /// Whether each value is `[key value]`, or has a `key` beside it, and each key is a history of its own.
    pub fn independent(self, independent: bool) -> Reader {
        Reader { independent, ..self }
    }

    /// A register's or a counter's start, or what a map's `get` returns for a key never written.
    pub fn initial(self, initial: Value) -> Reader {
        Reader { initial, ..self }
    }

    /// Settles whether the replies of updates are checked.
    pub fn replies(self, replies: Replies) -> Reader {
        Reader { replies: Some(replies), ..self }
    }

    /// Takes a field, such as `f`, from elsewhere in each record, such as `Input.Op`.
    pub fn field(mut self, name: &str, path: &str) -> Result<Reader, Error> {
        self.log_mut().layout.place(name, path)?;
        Ok(self)
    }

    /// Reads the operation `old` as `new`.
    pub fn rename(mut self, old: &str, new: &str) -> Reader {
        self.log_mut().names.push((bare(old), Some(bare(new))));
        self
    }

    /// Drops every call of the operation `name`.
    pub fn ignore(mut self, name: &str) -> Reader {
        self.log_mut().names.push((bare(name), None));
        self
    }

    /// Gives a claim of its own to each call whose record has this value in this field, before any renaming.
    /// The last condition that a call meets counts, unless it has the field `expect`.
    pub fn expect_if(mut self, claim: Claim, field: &str, value: &str) -> Reader {
        let (log, field) = (self.log_mut(), bare(field));
        log.layout.inner_fields.extend(field.contains('.').then(|| field.clone()));
        log.conditions.push(Condition { claim, field, value: value.trim().to_owned() });
        self
    }

    /// How long 1 is in a file's times. The least is a nanosecond. By default, times since 1970 show their
    /// unit by their size, and any others are in nanoseconds.
    pub fn time_unit(mut self, unit: Duration) -> Reader {
        self.log_mut().layout.time_unit = Some(nanoseconds(unit).max(1));
        self
    }

    /// How far the clients' clocks may differ. Each call is taken to end that much later.
    pub fn clock_skew(mut self, skew: Duration) -> Reader {
        self.log_mut().clock_skew = nanoseconds(skew);
        self
    }

    /// The most operations that one input may have, all keys together. It is at most 2^29.
    pub fn max_operations(mut self, limit: u64) -> Reader {
        self.log_mut().max_operations = limit.min(1 << 29);
        self
    }

    /// How warnings, advice and [`Error::Usage`] name an option. The default is as the command's flag.
    pub fn spelling(self, spelling: Spelling) -> Reader {
        Reader { spelling: Some(spelling), ..self }
    }

    pub(crate) fn spell(&self, option: &str) -> String {
        self.spelling.unwrap_or(flag)(option)
    }

    #[inline]
    pub(super) fn kind(&self) -> Option<Kind> {
        self.data_type.as_ref()?.kind()
    }

    #[inline]
    pub(super) fn is_custom(&self) -> bool {
        matches!(self.data_type, Some(Type::Custom(_)))
    }

    #[inline]
    pub(super) fn log(&self) -> &LogSettings {
        self.log.as_deref().unwrap_or(&USUAL)
    }

    fn log_mut(&mut self) -> &mut LogSettings {
        Arc::make_mut(self.log.get_or_insert_with(|| Arc::new(USUAL.clone())))
    }
}

impl LogSettings {
    #[inline]
    pub fn has_rules(&self) -> bool {
        !(self.names.is_empty() && self.conditions.is_empty())
    }

    /// For each rule about names, and then each condition, whether it applies to a record.
    pub fn rules_met_by(&self, entry: &Entry<'_>) -> impl Iterator<Item = bool> {
        let names = self.names.iter().map(|(old, _)| old.as_bytes().eq_ignore_ascii_case(entry.name));
        names.chain(self.conditions.iter().map(|condition| condition.is_met_by(entry, &self.layout)))
    }

    /// For each of the same, what to say if it applies to none.
    pub fn warnings_if_unmet(&self) -> impl Iterator<Item = Message> {
        let names = self.names.iter().map(|(old, new)| {
            let option = if new.is_some() { "rename" } else { "ignore" };
            Message::from(format!("no operation is named `{}`, so ", Brief(Escaped(old))))
                .option(option)
                .then(" does nothing")
        });
        names.chain(self.conditions.iter().map(|Condition { claim, field, value }| {
            let (field, value) = (Brief(Escaped(field)), Brief(Escaped(value)));
            message!("no record has {field}={value}, so ", option("expect"), " gives {claim} to no call")
        }))
    }

    /// The name that an operation is read by, or `None` if it is ignored. The last rule for it counts.
    #[inline]
    pub fn name<'a>(&'a self, name: &'a [u8]) -> Option<&'a [u8]> {
        match self.names.iter().rfind(|(old, _)| old.as_bytes().eq_ignore_ascii_case(name)) {
            Some((_, new)) => new.as_deref().map(str::as_bytes),
            None => Some(name),
        }
    }

    #[cold]
    pub fn too_many_operations(&self) -> Message {
        let limit = self.max_operations;
        message!(
            "the input has more than the limit of {limit} operations; raise it with ",
            option("max-operations")
        )
    }
}

fn bare(name: &str) -> String {
    name.trim().trim_start_matches(':').to_owned()
}

fn nanoseconds(duration: Duration) -> i64 {
    duration.as_nanos().try_into().unwrap_or(i64::MAX)
}
