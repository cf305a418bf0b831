//! What a data type adds to the common effects and checks: its own meaning, and what a search may assume of it.

use std::fmt::Debug;

use super::{Access, Cell, Effect, ModelError};

/// What a type means by its [`Effect::Custom`] and [`Check::Custom`](super::Check::Custom). The
/// general methods need only `apply` and `accepts`.
pub(crate) trait Meaning: Debug + Send + Sync {
    fn apply(&self, call: u32, cell: Cell) -> Cell;

    /// `None` if the cell is a state that the type left undefined.
    fn accepts(&self, call: u32, cell: Cell) -> Option<bool>;

    fn structure(&self) -> Structure<'_> {
        Structure::Opaque
    }

    /// The first error from a caller's type. Once there is one, no answer may be trusted.
    fn failure(&self) -> Option<&ModelError> {
        None
    }

    /// Roughly how much memory its cache takes.
    fn bytes(&self) -> usize {
        0
    }

    /// Whether the type has ever left a state undefined.
    fn met_undefined(&self) -> bool {
        false
    }
}

/// What a search may assume of a [`Meaning`]. It only makes the search faster.
#[derive(Clone, Copy)]
pub(crate) enum Structure<'a> {
    Opaque,
    Lists(&'a dyn ListTree),
    Fifo(&'a dyn Fifo),
}

/// Each cell is a list that only grows. Its content is a node in the tree of the lists that were
/// read, whose root, 0, is the empty list. Every effect appends, and every check reads a node.
pub(crate) trait ListTree: Sync {
    /// The items that an [`Effect::Custom`] appends; at least one.
    fn appended(&self, call: u32) -> &[u32];

    /// The list without its last item, and that item. `None` for the root, and for a number that is
    /// no node, such as that of a result which no state gives.
    fn last(&self, node: i128) -> Option<(i128, u32)>;

    /// The items of a node from the last to the first.
    fn items_back(&self, node: i128) -> Box<dyn Iterator<Item = u32> + '_> {
        let steps = std::iter::successors(self.last(node), |&(rest, _)| self.last(rest));
        Box::new(steps.map(|(_, item)| item))
    }
}

/// The one cell is a queue whose oldest item leaves first.
pub(crate) trait Fifo: Sync {
    /// What an effect or a check of this number is.
    fn call(&self, call: u32) -> FifoCall<'_>;

    /// The items in a cell, oldest first.
    fn items(&self, cell: Cell) -> Vec<u32>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FifoCall<'a> {
    Enqueue(u32),
    /// As a check, this item is the oldest. As an effect, its oldest copy leaves.
    Dequeue(u32),
    /// As a check, there are just these items, which are sorted; a `dequeue` of `nil` has none. As an
    /// effect, a copy of each leaves.
    Drain(&'a [u32]),
}

impl FifoCall<'_> {
    /// The items that it returns and removes, in ascending order.
    pub fn removed(&self) -> &[u32] {
        match self {
            FifoCall::Enqueue(_) => &[],
            FifoCall::Dequeue(item) => std::slice::from_ref(item),
            FifoCall::Drain(items) => items,
        }
    }
}

/// A type whose results depend on which updates saw each other. Where each saw all the earlier ones,
/// it gives the same cell as applying them in order.
pub(crate) trait Conflicts: Debug + Send + Sync {
    /// The cell after these updates of one element, which are in arbitration order.
    /// `saw(later, earlier)` takes two places in the list.
    fn resolve(&self, updates: &[Effect], saw: &dyn Fn(usize, usize) -> bool) -> Cell;

    fn survival(&self) -> Option<&dyn Survival> {
        None
    }
}

/// The cell depends only on which effects have a survivor: an update that no update that cancels it
/// saw. So resolving the survivors alone, with none having seen another, gives the same cell.
pub(crate) trait Survival: Sync {
    fn cancels(&self, later: Effect, earlier: Effect) -> bool;

    /// Whether every update cancels every other, which spares asking about each pair.
    fn cancels_everything(&self) -> bool {
        false
    }

    /// When the cell has this reading.
    fn condition(&self, reading: Option<i128>) -> Survivors;
}

/// A condition on the effects that have a survivor.
#[derive(Clone, Debug)]
pub(crate) struct Survivors {
    /// Each of these has one...
    pub required: Vec<Effect>,
    /// ...and no other does.
    pub exclusive: bool,
    /// The condition is the opposite.
    pub negated: bool,
}

/// One thing that a timed-out removal may have done.
#[derive(Clone, Debug)]
pub(crate) struct Removal {
    /// What it removed, as a place in the history's list of elements.
    pub name: u32,
    pub access: Access,
    /// Whether completed operations removed it as often as it was put in, so that at `complete` none is left for this.
    pub is_accounted_for: bool,
}
