//! What a query's result requires of the state that it sees, element by element where that is possible.

use super::facts::View;
use crate::model::{Access, Cell, Check, Number, OpIndex, Semantics};

/// One condition that the state in a query's view must meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Requirement {
    pub view: View,
    /// `None` for a condition on all elements together.
    pub element: Option<u32>,
    pub want: Want,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Want {
    Reading(Option<i128>),
    /// The numbered call of the type accepts the cell.
    Accepted(u32),
    Member(bool),
    NoHigherThan(i128),
    AnythingBut(i128),
    /// A counter is this much higher than when another query read it.
    Rise {
        since: OpIndex,
        amount: i128,
    },
    Size(u64),
    SomeMemberHolds(i128),
    /// This element is a member, and none has a higher priority.
    Highest(u32),
}

impl Requirement {
    /// What one check requires. Of a check on every element, only what it requires of `elements`.
    pub fn of(view: View, access: &Access, elements: &[u32]) -> Vec<Requirement> {
        let on = |element, want| Requirement { view, element, want };
        let own = |want| vec![on(Some(access.element), want)];
        let each = |want: &dyn Fn(u32) -> Want| {
            elements.iter().map(|&element| on(Some(element), want(element))).collect()
        };
        match access.check {
            Check::None => Vec::new(),
            Check::Reads(reading) => own(Want::Reading(reading.map(Number::get))),
            Check::Custom(call) => own(Want::Accepted(call)),
            Check::Max(None) => {
                [own(Want::Member(true)), vec![on(None, Want::Highest(access.element))]].concat()
            }
            Check::Max(Some(priority)) => {
                let mut others: Vec<Requirement> = each(&|_| Want::NoHigherThan(priority.get()));
                others.retain(|other| other.element != Some(access.element));
                [own(Want::Reading(Some(priority.get()))), others].concat()
            }
            Check::Size(0) => each(&|_| Want::Member(false)),
            Check::Size(size) => vec![on(None, Want::Size(size))],
            Check::HasValue(value, true) => vec![on(None, Want::SomeMemberHolds(value.get()))],
            Check::HasValue(value, false) => each(&|_| Want::AnythingBut(value.get())),
            Check::Members(ref members) => {
                each(&|element| Want::Member(members.binary_search(&element).is_ok()))
            }
        }
    }
}

impl Want {
    /// Whether one cell may meet it. For a condition on all elements: whether the cell may contribute.
    pub fn is_met_by(self, cell: Cell, semantics: &Semantics) -> bool {
        match self {
            Want::Reading(reading) => cell.reading() == reading,
            // A state that a custom type left undefined might give any result.
            Want::Accepted(call) => {
                semantics.meaning.as_ref().and_then(|meaning| meaning.accepts(call, cell)).unwrap_or(true)
            }
            Want::Member(is_member) => cell.member().is_some() == is_member,
            Want::NoHigherThan(priority) => cell.member() <= Some(priority),
            Want::AnythingBut(value) => cell.member() != Some(value),
            Want::SomeMemberHolds(value) => cell.member() == Some(value),
            Want::Size(_) | Want::Highest(_) | Want::Rise { .. } => true,
        }
    }
}
