//! Where an input keeps its independent keys.

use super::results::takes_reply;
use crate::input::format::Entry;
use crate::model::value::{Brief, Loose, Value};
use crate::types::Word;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keying {
    None,
    /// Each value is `[key value]`.
    Pairs,
    /// Each event has a key beside its value.
    Apart,
}

/// An event's key, and its value without the key.
type Split<'a> = (Option<&'a Value>, Loose<'a>);

impl Keying {
    /// Decides by an input's first client event.
    pub fn choose(entry: &Entry<'_>, independent: bool) -> Keying {
        let is_pair =
            entry.span.is_none() && matches!(entry.value, Loose::Vector([key, _]) if Some(key) == entry.key);
        if entry.is_independent || independent && entry.key.is_some() && !is_pair {
            Keying::Apart
        } else if independent {
            Keying::Pairs
        } else {
            Keying::None
        }
    }

    #[inline]
    pub fn invocation<'a>(self, entry: &Entry<'a>) -> Option<Split<'a>> {
        match (self, entry.value) {
            (Keying::Apart, value) => Some((Some(entry.key?), value)),
            _ if entry.is_independent => None,
            (Keying::None, value) => Some((None, value)),
            (Keying::Pairs, Loose::Vector([key, value])) => Some((Some(key), Loose::of(value))),
            (Keying::Pairs, _) => None,
        }
    }

    /// The same for the `:ok` of a call named `word`, which may leave the key to its invocation.
    #[inline]
    pub fn completion<'a>(self, entry: &Entry<'a>, word: Word) -> Option<Split<'a>> {
        match (self, entry.value) {
            (Keying::Pairs, Loose::Vector([key, value])) => Some((Some(key), Loose::of(value))),
            // An update's reply needs no key, but to take a query's result without one would be a guess.
            (Keying::Pairs, reply @ Loose::Whole(_)) if entry.result.is_some() || takes_reply(word, None) => {
                Some((None, reply))
            }
            (Keying::Pairs, _) => None,
            (_, value) => Some((entry.key, value)),
        }
    }

    /// What is wrong with an event that could not be split.
    #[cold]
    pub fn complaint(self, entry: &Entry<'_>) -> String {
        match (self, entry.key) {
            (Keying::Apart, _) => "expected a key, as the earlier operations have, but found none".to_owned(),
            (_, Some(key)) if entry.is_independent => {
                format!("expected no key, as the earlier operations have none, but found {}", Brief(key))
            }
            _ => format!(
                "expected [key value], as keys are independent, but found {}",
                Brief(entry.value.to_value())
            ),
        }
    }
}
