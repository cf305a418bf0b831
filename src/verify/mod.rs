//! Checks the evidence for a verdict. It shares only the data types with the search.

mod clocks;
mod dues;
mod effort;
mod execution;
mod flaw;
mod refutation;
mod replica;
mod results;
mod slots;
mod spans;
mod staleness;
mod state;
#[cfg(test)]
mod tests;
mod versions;
mod views;
mod visibility;

pub(crate) use execution::{verify, verify_by};
pub(crate) use flaw::Flaw;
pub(crate) use refutation::*;
pub(crate) use staleness::least_staleness;
