//! Checks the evidence for a verdict. It shares only the data types with the search.

mod clocks;
mod dues;
mod effort;
mod execution;
mod flaw;
mod least_staleness;
mod refutation;
mod replica;
mod results;
mod sets;
mod slots;
mod spans;
mod state;
#[cfg(test)]
mod tests;
mod versions;
mod views;
mod visibility;

pub(crate) use execution::{verify, verify_by};
pub(crate) use flaw::Flaw;
pub(crate) use least_staleness::least_staleness;
pub(crate) use refutation::*;
