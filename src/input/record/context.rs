//! What an input holds besides its clients' calls. All of its keys share that.

use super::files::Files;
use super::other_fields::OtherFields;
use crate::model::Claim;
use crate::model::value::Value;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Context {
    /// In the order in which they happened.
    pub nemesis: Vec<NemesisEvent>,
    pub warnings: Vec<String>,
    /// What is wrong with the times, if there are some that cannot be used.
    pub time_fault: Option<String>,
    /// The last line of each file that ends where its last value may have been cut.
    pub cut_places: Vec<u32>,
    pub other_fields: OtherFields,
    pub files: Files,
    /// The claim of its own that the event at each position has, as far as any has one.
    pub claims: Vec<Option<Claim>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NemesisEvent {
    /// As an operation's: its `:index`, or else its position in the input.
    pub id: u64,
    /// In nanoseconds.
    pub time: Option<i64>,
    pub name: String,
    pub value: Value,
    /// Why the call failed, if this event says that it did.
    pub error: Option<String>,
}

impl Context {
    #[inline]
    pub fn is_empty(&self) -> bool {
        let Context { nemesis, warnings, time_fault, cut_places, other_fields, files, claims } = self;
        nemesis.is_empty()
            && warnings.is_empty()
            && time_fault.is_none()
            && cut_places.is_empty()
            && other_fields.is_empty()
            && !files.are_merged()
            && claims.is_empty()
    }

    pub fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|known| known == warning) {
            self.warnings.push(warning.into());
        }
    }
}
