//! One client call, as the search and the verifier take it.

use std::sync::Arc;

use super::{Check, Effect};

/// An operation's place in its object's list.
pub(crate) type OpIndex = u32;

/// An optional [`OpIndex`] in as many bytes, so that an operation fits a cache line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Link(OpIndex);

impl Link {
    pub const NONE: Link = Link(OpIndex::MAX);

    #[inline]
    pub fn to(operation: Option<OpIndex>) -> Link {
        operation.map_or(Link::NONE, Link)
    }

    #[inline]
    pub fn get(self) -> Option<OpIndex> {
        (self != Link::NONE).then_some(self.0)
    }

    #[inline]
    pub fn as_slice(&self) -> &[OpIndex] {
        if *self == Link::NONE { &[] } else { std::slice::from_ref(&self.0) }
    }
}

/// What an operation checks of, and then does to, one element's cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Access {
    pub element: u32,
    pub effect: Effect,
    pub check: Check,
}

impl Access {
    pub const NOTHING: Access = Access { element: 0, effect: Effect::None, check: Check::None };

    #[inline]
    pub fn is_update(&self) -> bool {
        !matches!(self.effect, Effect::None)
    }

    #[inline]
    pub fn is_query(&self) -> bool {
        !matches!(self.check, Check::None)
    }

    /// The elements whose cells its check looks at, in an object that has so many.
    pub fn checked_elements(&self, elements: u32) -> std::ops::Range<u32> {
        if self.check.spans_elements() { 0..elements } else { self.element..self.element + 1 }
    }
}

/// Every check is of the state that the operation sees, before any of its own effects. Those then
/// apply in order, and an element has at most one of them.
///
/// The checks are in the order of the reads, and one may repeat another. A check that is listed after the
/// effect on its element was read after that update, and has been stripped of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Accesses {
    One(Access),
    Several { list: Arc<[Access]>, is_update: bool, is_query: bool },
}

impl Accesses {
    pub fn new(list: &[Access]) -> Accesses {
        match list {
            [] => Accesses::One(Access::NOTHING),
            [only] => Accesses::One(only.clone()),
            _ => Accesses::Several {
                list: list.into(),
                is_update: list.iter().any(Access::is_update),
                is_query: list.iter().any(Access::is_query),
            },
        }
    }
}

/// One client call that may have had an effect or has a result to check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Operation {
    pub session: u32,
    /// The last determinate operation before it in its session. Following these links gives `hb`.
    pub previous: Link,
    /// Positions in the history.
    pub invoked: u32,
    /// [`Operation::NEVER`] for an indeterminate update, which took effect once or not at all.
    pub completed: u32,
    pub accesses: Accesses,
}

const _: () = assert!(size_of::<Operation>() <= 64);

impl Operation {
    pub const NEVER: u32 = u32::MAX;

    /// At least one.
    #[inline]
    pub fn accesses(&self) -> &[Access] {
        match &self.accesses {
            Accesses::One(only) => std::slice::from_ref(only),
            Accesses::Several { list, .. } => list,
        }
    }

    /// Its access, for a method that declines operations with several. It panics on those, which
    /// reaches the user as an internal error and never as a verdict.
    #[inline]
    pub fn only(&self) -> &Access {
        match &self.accesses {
            Accesses::One(only) => only,
            Accesses::Several { .. } => taken_for_one(),
        }
    }

    #[inline]
    pub fn only_mut(&mut self) -> &mut Access {
        match &mut self.accesses {
            Accesses::One(only) => only,
            Accesses::Several { .. } => taken_for_one(),
        }
    }

    #[inline]
    pub fn effects(&self) -> impl DoubleEndedIterator<Item = &Access> + Clone {
        self.accesses().iter().filter(|access| access.is_update())
    }

    #[inline]
    pub fn checks(&self) -> impl DoubleEndedIterator<Item = &Access> + Clone {
        self.accesses().iter().filter(|access| access.is_query())
    }

    /// Whether the access at this place was read after the operation's own update of the element.
    pub fn reads_after_update(&self, place: usize) -> bool {
        let (earlier, read) = (&self.accesses()[..place], &self.accesses()[place]);
        earlier.iter().any(|access| access.element == read.element && access.is_update())
    }

    /// What it does to one element.
    #[inline]
    pub fn effect_on(&self, element: u32) -> Effect {
        self.effects().find(|access| access.element == element).map_or(Effect::None, |access| access.effect)
    }

    #[inline]
    pub fn is_update(&self) -> bool {
        match &self.accesses {
            Accesses::One(only) => only.is_update(),
            Accesses::Several { is_update, .. } => *is_update,
        }
    }

    #[inline]
    pub fn is_query(&self) -> bool {
        match &self.accesses {
            Accesses::One(only) => only.is_query(),
            Accesses::Several { is_query, .. } => *is_query,
        }
    }

    /// Whether some check looks at every element.
    #[inline]
    pub fn spans_elements(&self) -> bool {
        self.accesses().iter().any(|access| access.check.spans_elements())
    }

    #[inline]
    pub fn is_indeterminate(&self) -> bool {
        self.completed == Operation::NEVER
    }

    /// Its effects, with no result to check.
    pub fn unchecked(&self) -> Accesses {
        let bare = |access: &Access| Access { check: Check::None, ..*access };
        match &self.accesses {
            Accesses::One(only) => Accesses::One(bare(only)),
            Accesses::Several { .. } => Accesses::new(&self.effects().map(bare).collect::<Vec<_>>()),
        }
    }
}

#[cold]
fn taken_for_one() -> ! {
    panic!("an operation with several accesses was taken to have one")
}
