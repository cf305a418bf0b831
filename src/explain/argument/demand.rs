//! What a query's result requires, element by element where that is possible.

use crate::model::{Cell, Check, OpIndex, Operation, Semantics};
use crate::types::Machine;

/// One condition that the state seen by `query` must meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Demand {
    pub query: OpIndex,
    /// `None` for a condition on all elements together.
    pub element: Option<u32>,
    pub want: Want,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Want {
    /// What the query's own check asks of its own element.
    Result,
    Member(bool),
    NoHigherThan(i128),
    AnythingBut(i128),
    Size(u64),
    SomeMemberHolds(i128),
}

impl Demand {
    /// Conditions that the result of `query` implies, on `elements` and on its own.
    pub fn all(query: OpIndex, operation: &Operation, elements: &[u32]) -> Vec<Demand> {
        let own = Demand { query, element: Some(operation.only().element), want: Want::Result };
        let whole = |want| vec![Demand { query, element: None, want }];
        let each = |want: &dyn Fn(u32) -> Want| -> Vec<Demand> {
            elements
                .iter()
                .map(|&element| Demand { query, element: Some(element), want: want(element) })
                .collect()
        };
        match operation.only().check {
            Check::None => Vec::new(),
            Check::Reads(_) | Check::Custom(_) | Check::Max(None) => vec![own],
            Check::Max(Some(priority)) => {
                let others = each(&|_| Want::NoHigherThan(priority)).into_iter();
                [own].into_iter().chain(others.filter(|other| other.element != own.element)).collect()
            }
            Check::Size(0) => each(&|_| Want::Member(false)),
            Check::Size(size) => whole(Want::Size(size)),
            Check::HasValue(value, true) => whole(Want::SomeMemberHolds(value)),
            Check::HasValue(value, false) => each(&|_| Want::AnythingBut(value)),
            Check::Members(ref members) => {
                each(&|element| Want::Member(members.binary_search(&element).is_ok()))
            }
        }
    }

    /// Whether one cell meets the demand. For a demand on all elements: whether it contributes.
    pub fn is_met_by(self, cell: Cell, check: &Check, semantics: &Semantics) -> bool {
        match self.want {
            // A state that a custom type left undefined might give any result.
            Want::Result if matches!(check, Check::Custom(_)) && cell == Machine::UNDEFINED => true,
            Want::Result => semantics.accepts_cell(check, cell),
            Want::Member(is_member) => cell.member().is_some() == is_member,
            Want::NoHigherThan(priority) => cell.member() <= Some(priority),
            Want::AnythingBut(value) => cell.member() != Some(value),
            Want::Size(_) => cell.member().is_some(),
            Want::SomeMemberHolds(value) => cell.member() == Some(value),
        }
    }
}
