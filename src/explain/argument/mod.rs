//! Derives a short argument that a few queries violate a level. It is sound, and gives up readily.

mod choices;
mod deductions;
mod derive;
mod no_last;
mod rule;
mod sources;
mod step;
mod sums;

pub(crate) use derive::derive;
pub(crate) use step::{Claim, Deduction, Excluded, Exclusion, Link, Reason, StepIndex, Tie};
