//! Watches the fields that nothing is done with, since one may be a known field under another name.

use super::cursor::excerpt;
use super::entry::{OtherField, Sink};
use super::layout::{Field, Layout};
use crate::model::{Error, Message, message};

/// The first so many are enough to name in a message.
const MOST: usize = 32;

/// Names that mean a field which is missing, although they are too vague to be read as it.
const NEAR_NAMES: [(Field, &[&str]); 4] = [
    (Field::Value, &["val", "v", "arg", "argument", "arguments", "input", "args"]),
    (Field::Result, &["ret", "retval", "res", "out", "output", "reply", "response", "returned"]),
    (Field::Key, &["k"]),
    (Field::Type, &["ok", "success", "error", "err", "failed", "timeout", "timed_out", "state"]),
];

/// What the clients' records of one input have had so far.
#[derive(Clone, Default)]
pub(crate) struct UnusedFields {
    /// Each unused field's name, and its text for as long as that stays the same.
    fields: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    /// A bit for each known field that some record has.
    present: u16,
    pub has_invocation: bool,
    pub(super) has_call: bool,
    pub(super) has_transaction: bool,
    /// Whether an update that takes an argument had no field for it.
    pub(super) needs_value: bool,
    has_query: bool,
    pub(super) has_answer: bool,
}

impl UnusedFields {
    #[inline]
    pub(super) fn note(&mut self, present: u16, others: &[OtherField<'_>]) {
        self.present |= present;
        if self.has_answer && self.has_invocation {
            // No further record can raise a doubt.
            return;
        }
        for (name, text) in others.iter().map(|(name, text)| (&**name, &**text)) {
            let is_full = self.fields.len() == MOST;
            match self.fields.iter_mut().find(|(known, _)| known == name) {
                Some((_, first)) => drop(first.take_if(|first| first != text)),
                None if is_full => {}
                None => self.fields.push((name.to_vec(), Some(text.to_vec()))),
            }
        }
    }

    #[inline]
    pub(super) fn note_query(&mut self, is_answered: bool) {
        self.has_query = true;
        self.has_answer |= is_answered;
    }

    fn has(&self, field: Field) -> bool {
        self.present & field.bit() != 0
    }

    /// Refuses, or warns of, an input that may have been misread.
    #[inline]
    pub fn conclude(&self, layout: &Layout, sink: &mut impl Sink) -> Result<(), Error> {
        if self.present == 0 { Ok(()) } else { self.judge(layout, &mut |warning| sink.warn(warning)) }
    }

    /// What is wrong so far. A field that an option names may still come.
    pub(super) fn fault(&self) -> Option<Error> {
        self.judge(&Layout::USUAL, &mut drop).err()
    }

    fn judge(&self, layout: &Layout, warn: &mut dyn FnMut(Message)) -> Result<(), Error> {
        if let Some((field, path)) = layout.paths().find(|&(field, _)| !self.has(field)) {
            let (field, path) = (field.name(), excerpt(path.as_bytes()));
            return Err(Error::input(message!(
                "no record has `{path}`, which ",
                option("field"),
                " gives for `{field}`"
            )));
        }
        let varying = self
            .fields
            .iter()
            .filter(|(name, first)| first.is_none() && name != Field::Expect.name().as_bytes());
        let varying: Vec<String> = varying.map(|(name, _)| excerpt(name)).collect();
        let advice = |doubt: &str, field: Field| {
            let (names, field) = (varying.join("`, `"), field.name());
            let example = if varying.len() == 1 { &varying[0] } else { "NAME" };
            message!(
                "{doubt}, while `{names}` varies; if that is the {field}, say ",
                option("field"),
                " {field}={example}"
            )
        };
        if self.needs_value && !self.has(Field::Value) && (varying.is_empty() || self.has(Field::Result)) {
            let doubt = "no record has a value, which the updates need";
            return Err(Error::input(match varying.is_empty() {
                true => {
                    message!("{doubt}; if that field has another name, say ", option("field"), " value=NAME")
                }
                false => advice(doubt, Field::Value),
            }));
        }
        if !varying.is_empty() {
            if !self.has(Field::Value) && !self.has(Field::Result) && (self.needs_value || self.has_query) {
                return Err(Error::input(advice("no record has a value or a result", Field::Value)));
            }
            if self.has_call && !self.has(Field::End) {
                return Err(Error::input(advice("no call has an end", Field::End)));
            }
            if self.has_query && !self.has_answer {
                warn(advice("every query returns nil", Field::Result));
            }
        }
        for (field, names) in NEAR_NAMES.into_iter().filter(|&(field, _)| !self.has(field)) {
            let is_near =
                |name: &&Vec<u8>| names.iter().any(|near| name.eq_ignore_ascii_case(near.as_bytes()));
            if let Some(name) = self.fields.iter().map(|(name, _)| name).find(is_near) {
                let (name, field) = (excerpt(name), field.name());
                warn(message!(
                    "the field `{name}` is ignored; if it is or holds the {field}, give its path with ",
                    option("field"),
                    " {field}=PATH"
                ));
            }
        }
        if !self.has(Field::Type) && !self.has_call {
            warn(message!(
                "no record has a start or a type, so each call is taken to be instant, in the order of the file; ",
                option("field"),
                " start=NAME and ",
                option("field"),
                " end=NAME give the times"
            ));
        }
        Ok(())
    }
}
