//! A way to draw conclusions from what one query requires.

use super::deductions::{Deductions, Refuted};
use super::no_last::Spoiler;
use super::step::{Claim, Reason, StepIndex};
use crate::model::OpIndex;

pub(super) const MOST_CASES: usize = 4;

pub(super) trait Rule {
    fn query(&self) -> OpIndex;

    /// Fails if what is known leaves no way to meet the requirement.
    fn check(&self, known: &mut Deductions<'_>) -> Result<(), Refuted>;

    /// Makes one new deduction, if the requirement forces any.
    fn infer(&self, known: &mut Deductions<'_>) -> Result<bool, Refuted>;

    /// A few new claims, of which one must be true.
    fn split(&self, known: &mut Deductions<'_>) -> Option<Split>;

    /// The updates that the query sees, and needs to be overwritten.
    fn spoilers(&self, _: &Deductions<'_>) -> Vec<Spoiler> {
        Vec::new()
    }
}

pub(super) struct Split {
    pub cases: Vec<Claim>,
    pub reason: Reason,
    pub premises: Vec<StepIndex>,
}
