//! Which claim each call has of its own: by its `expect` field, or by a condition on any field.

use crate::input::format::{Entry, Field, Layout};
use crate::model::value::{Loose, Value};
use crate::model::{Claim, Error};

/// `CLAIM if FIELD=VALUE`.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub claim: Claim,
    pub field: String,
    pub value: String,
}

impl Condition {
    /// The value may be written with or without its colon or quotes.
    pub fn is_met_by(&self, entry: &Entry<'_>, layout: &Layout) -> bool {
        let wanted = self.value.strip_prefix(':').unwrap_or(self.value.trim_matches('"'));
        let is_spelt = |value: &Value| match value {
            Value::String(text) | Value::Keyword(text) | Value::Symbol(text) => **text == *wanted,
            other => other.to_string() == wanted,
        };
        let is_named = |name: &[u8]| name.eq_ignore_ascii_case(wanted.as_bytes());
        if let Some(text) = other_field(entry, &self.field) {
            return text == wanted.as_bytes();
        }
        match layout.field_at(&self.field) {
            Some(Field::F) => is_named(entry.name),
            Some(Field::Type) => is_named(entry.kind.to_string().as_bytes()),
            Some(Field::Process) => is_spelt(entry.process),
            Some(Field::Key) => entry.key.is_some_and(is_spelt),
            Some(Field::Expected) => entry.expected.is_some_and(is_spelt),
            Some(Field::Value) => is_spelt(&entry.value.to_value()),
            Some(Field::Result) => entry.result.map(Loose::to_value).as_ref().is_some_and(is_spelt),
            Some(Field::Final) => is_spelt(&entry.is_final.into()),
            Some(Field::Index) => entry.index.is_some_and(|index| is_spelt(&index.into())),
            Some(Field::Time | Field::Start | Field::End | Field::Expect) | None => false,
        }
    }
}

fn other_field<'a>(entry: &Entry<'a>, name: &str) -> Option<&'a [u8]> {
    let found = entry.others.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.as_bytes()));
    found.map(|(_, text)| &**text)
}

/// The claim that a record's own field names.
#[inline]
pub(super) fn stated_in(entry: &Entry<'_>) -> Result<Option<Claim>, Error> {
    let text = other_field(entry, Field::Expect.name()).filter(|text| !text.is_empty());
    text.map(|text| String::from_utf8_lossy(text).trim_start_matches(':').parse()).transpose()
}
