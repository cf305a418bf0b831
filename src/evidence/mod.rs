//! Evidence for verdicts: certificates and counterexamples.

mod verify;

pub(crate) use verify::verify;

/// An execution that shows a level to hold.
#[derive(Clone, Debug)]
pub struct Certificate {}

/// A few queries that show a level to be violated.
#[derive(Clone, Debug)]
pub struct Counterexample {}
