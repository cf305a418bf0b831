//! What one formula is about.

use crate::model::OpIndex;
use crate::search::order::timeline::Span;

/// The operations that one formula decides, and what it assumes of them.
#[derive(Clone, Copy)]
pub(in crate::search) struct Scope<'a> {
    /// In order of start. With each come the undecided ones before it in its session.
    pub open: &'a [OpIndex],
    /// Results are demanded only of the queries that end before this.
    pub checked_until: u32,
    /// An operation precedes, and is seen by, all that start more than this long after it ends.
    pub width: u32,
    /// No query sees an update that starts more than this long after it ends.
    pub foresight: u32,
    pub known: Option<&'a dyn Known>,
}

/// Order and visibility that every execution has, so that they need no variables.
pub(in crate::search) trait Known {
    fn precedes(&self, first: OpIndex, second: OpIndex) -> bool;
    fn sees(&self, query: OpIndex, update: OpIndex) -> bool;
}

impl Scope<'_> {
    pub(super) fn is_long_before(&self, first: Span, second: Span) -> bool {
        first.end.saturating_add(self.width) < second.start
    }
}
