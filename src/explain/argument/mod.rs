//! Retells a proof as numbered steps. It concludes nothing: the verifier says why each step is true.

mod choices;
mod narrator;
mod notebook;
mod sources;
mod step;

pub(super) use narrator::narrate;
pub(crate) use step::{Assertion, Deduction, Excluded, Exclusion, Link, Reason, StepIndex, Tie};
