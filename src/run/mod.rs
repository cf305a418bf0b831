//! The entry point: options, and the path from a history through the search to checked evidence.

mod advice;
mod agenda;
mod audit;
mod batch;
mod bisection;
mod checker;
mod convergence;
mod deciding;
mod evidence;
mod gaps;
mod inquiry;
mod knowledge;
mod measuring;
mod messages;
mod misses;
mod options;
mod replies;
#[cfg(test)]
mod tests;
mod turn;
mod untested;
mod views;
mod watch;

pub use crate::model::Claim;
pub use checker::Checker;
pub use options::{OptionGroup, OptionInfo, OptionKind, Options};
pub use watch::{Watch, WatchProgress, Watched};
// The command is built on these. They are no part of the API.
#[doc(hidden)]
pub use {
    audit::{Audited, SavedResult},
    batch::{Batch, Chunk, Job, Step as BatchStep},
    measuring::Concluded,
    turn::Attention,
};
