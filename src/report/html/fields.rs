//! The other fields of the calls' records, such as `node`. Calls that agree in them share one set.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::input::{History, Written};
use crate::model::value::Escaped;

/// The field that the page shows on every call.
const NODE: &str = "node";

pub(super) struct FieldSets<'a> {
    history: &'a History,
    sets: IndexSet<Vec<(&'a str, &'a str)>, FxBuildHasher>,
    /// The bytes that further sets may take. Request ids would make one for each call.
    room: usize,
}

impl<'a> FieldSets<'a> {
    pub fn new(history: &'a History, room: usize) -> FieldSets<'a> {
        FieldSets { history, sets: IndexSet::default(), room }
    }

    /// The place of a call's set. Once the room is used up, a call that is no evidence may keep only its node.
    pub fn place(&mut self, call: &Written<'_>, is_evidence: bool) -> u32 {
        let named =
            |(name, text): (&'a str, _)| (if name.eq_ignore_ascii_case(NODE) { NODE } else { name }, text);
        let mut set = Vec::from_iter(self.history.fields(call).map(named));
        set.extend(self.history.line(call).and_then(|(file, _)| Some(("file", file?))));
        if !self.sets.contains(&set) {
            self.room =
                self.room.saturating_sub(set.iter().map(|(name, text)| name.len() + text.len() + 8).sum());
            set.retain(|&(name, _)| self.room > 0 || is_evidence || name == NODE);
        }
        self.sets.insert_full(set).0 as u32
    }

    pub fn into_texts(self) -> Vec<Vec<[String; 2]>> {
        let texts = |(name, text)| [name, text].map(|text| Escaped(text).to_string());
        self.sets.into_iter().map(|set| set.into_iter().map(texts).collect()).collect()
    }
}
