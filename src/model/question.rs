//! What the search is asked, and the verifier checks.

use super::{Constraints, Features, Level, Object, OpIndex, Operation};

/// Does this object satisfy this level, under these constraints?
#[derive(Clone, Copy, Debug)]
pub(crate) struct Question<'a> {
    pub object: &'a Object,
    pub level: Level,
    pub constraints: Constraints,
}

impl<'a> Question<'a> {
    #[inline]
    pub fn operation(&self, index: OpIndex) -> &'a Operation {
        &self.object.operations[index as usize]
    }

    /// What a method has to know to answer it.
    #[inline]
    pub fn features(&self) -> Features {
        let mut features = self.object.features;
        features.set(Features::DUE, self.constraints.due_rules().next().is_some());
        // Where each update sees all the earlier ones, there is no conflict to resolve.
        features.set(Features::CONFLICTS, features.contains(Features::CONFLICTS) && !self.level.sees_all());
        features
    }

    /// Whether `first` is in the `hb` of `second`.
    #[inline]
    pub fn is_in_hb(&self, first: OpIndex, second: OpIndex) -> bool {
        let earlier = self.operation(first);
        first < second && earlier.session == self.operation(second).session && !earlier.is_indeterminate()
    }

    #[inline]
    pub fn may_see(&self, observer: OpIndex, observed: OpIndex) -> bool {
        self.constraints.may_see(self.operation(observer), self.operation(observed))
    }

    #[inline]
    pub fn is_due(&self, observed: OpIndex, observer: OpIndex) -> bool {
        self.constraints.is_due(self.object, self.operation(observed), self.operation(observer))
    }

    /// Whether every execution with the observer has it see the observed, whatever the results are.
    #[inline]
    pub fn must_see(&self, observer: OpIndex, observed: OpIndex) -> bool {
        self.level.sees_session() && self.is_in_hb(observed, observer) || self.is_due(observed, observer)
    }

    /// Whether every execution with both arbitrates them in this order, whatever the results are.
    #[inline]
    pub fn must_precede(&self, first: OpIndex, second: OpIndex) -> bool {
        self.is_in_hb(first, second)
            || self.level.sees_all() && !self.may_see(first, second)
            || self.is_due(first, second)
    }
}
