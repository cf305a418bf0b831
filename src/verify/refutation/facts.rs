//! What can be said of an execution.

use crate::model::{OpIndex, Question, Rules};

/// All that an operation sees, or the part of it that one of its reads sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct View {
    pub op: OpIndex,
    /// The place of the read among the operation's accesses.
    pub read: Option<u32>,
}

impl View {
    pub fn whole(op: OpIndex) -> View {
        View { op, read: None }
    }

    /// The view from which the access at this place takes its result.
    pub fn of_read(question: Question<'_>, op: OpIndex, place: u32) -> View {
        View { op, read: (!question.rules_of(op).contains(Rules::ONE_VIEW)).then_some(place) }
    }
}

/// What a proof may split on. In each execution it is either true or false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fact {
    Sees {
        view: View,
        observed: OpIndex,
    },
    Before {
        first: OpIndex,
        second: OpIndex,
    },
    /// Of the element's updates that are in the view, `source` is arbitrated last.
    ReadsFrom {
        view: View,
        element: u32,
        source: OpIndex,
    },
    /// A timed-out removal happened, and took the element with this name.
    Removes {
        removal: OpIndex,
        name: u32,
    },
}

/// What the rules reason with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Statement {
    Sees {
        view: View,
        observed: OpIndex,
    },
    Misses {
        view: View,
        observed: OpIndex,
    },
    Before {
        first: OpIndex,
        second: OpIndex,
    },
    /// The view holds all that `earlier` saw.
    Inherits {
        view: View,
        earlier: OpIndex,
    },
    /// `first` is in the `hb` of `second`.
    InSession {
        first: OpIndex,
        second: OpIndex,
    },
}

impl Statement {
    /// Its two operations. Unless it is a miss, the first is arbitrated before the second.
    pub fn operations(self) -> (OpIndex, OpIndex) {
        match self {
            Statement::Sees { view, observed: other }
            | Statement::Misses { view, observed: other }
            | Statement::Inherits { view, earlier: other } => (other, view.op),
            Statement::Before { first, second } | Statement::InSession { first, second } => (first, second),
        }
    }
}

/// What is known of some executions. An answer is true of all of them.
pub(crate) trait Knowledge {
    fn sees(&self, view: View, observed: OpIndex) -> Option<bool>;

    /// `false` if it is not known.
    fn precedes(&self, first: OpIndex, second: OpIndex) -> bool;

    /// Whether a view is known to hold all that `earlier` saw.
    fn inherits(&self, view: View, earlier: OpIndex) -> bool;

    /// Whether a timed-out removal took the element with this name.
    fn removes(&self, removal: OpIndex, name: u32) -> Option<bool>;

    /// `false` only if `source` is not the last update of the element in the view.
    fn may_read_from(&self, view: View, element: u32, source: OpIndex) -> bool;

    /// Whether facts may name the operation. No limit on the work leaves such a one out.
    fn names(&self, op: OpIndex) -> bool;
}
