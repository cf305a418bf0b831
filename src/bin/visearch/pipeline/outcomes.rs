//! What the workers hand to the report.

use std::sync::Arc;

use visearch::{History, Measurement, Value};

use crate::input::Source;

/// Consecutive outcomes from one source.
#[derive(Debug)]
pub struct Findings {
    /// Which path on the command line the source is under.
    pub row: usize,
    pub source: Arc<Source>,
    pub outcomes: Vec<Outcome>,
}

#[derive(Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "nearly all are measured, and a box for each would slow a campaign"
)]
pub enum Outcome {
    Measured(Measured),
    /// The verdict of the only history. It is measured in full once it has been explained.
    Decided(Box<Measured>),
    Failed(String),
    Warning(String),
    /// The total time ran out before this source, or the rest of it, was read.
    Unread,
    /// Nothing more will come from this path.
    End,
}

#[derive(Debug)]
pub struct Measured {
    pub key: Option<Value>,
    pub operations: usize,
    pub measurement: Measurement,
    /// Kept only for the web page.
    pub history: Option<Box<History>>,
}

impl Outcome {
    /// Roughly the memory that it points to, where an operation takes so many bytes.
    #[inline]
    pub(super) fn bytes(&self, per_operation: usize) -> usize {
        match self {
            Outcome::Measured(Measured { operations, measurement, history, .. }) => {
                let parts = usize::from(history.is_some())
                    + usize::from(measurement.certificate.is_some())
                    + usize::from(measurement.counterexample.is_some());
                parts * operations * per_operation + measurement.advice.as_ref().map_or(0, String::len)
            }
            Outcome::Failed(message) | Outcome::Warning(message) => message.len(),
            Outcome::Decided(_) | Outcome::Unread | Outcome::End => 0,
        }
    }
}
