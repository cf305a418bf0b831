//! What was found out about one history.

use std::time::Duration;

use crate::explain::{Certificate, Counterexample};
use crate::model::Verdicts;

/// What was found out about one history.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Measurement {
    /// The verdict of each level.
    pub verdicts: Verdicts,
    /// An execution at the strongest level proved, if asked for.
    pub certificate: Option<Box<Certificate>>,
    /// A small reason for the weakest level violated, if asked for.
    pub counterexample: Option<Box<Counterexample>>,
    /// Why a level that was asked about is unknown, and what would decide it.
    pub advice: Option<String>,
    /// The work done.
    pub stats: Stats,
    /// Whether the verdicts are those with the rule of real time.
    pub realtime: bool,
}

/// The work that a measurement took.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Search states explored.
    pub states: u64,
    /// Time spent deciding and explaining.
    pub elapsed: Duration,
}
