//! Decides levels: the paper's search for short histories, and strategies for long ones.

mod blind;
mod budget;
mod chains;
mod clauses;
mod counter;
mod deduction;
mod findings;
mod fingerprint;
mod forced;
mod greedy;
mod grow_only;
mod idle;
mod linear;
mod measure;
mod packed;
mod parts;
mod schedule;
mod skeleton;
mod strategy;
mod timeline;
mod unique;
mod window;
pub(crate) mod workers;

pub(crate) use budget::Budget;
pub use budget::Cancellation;
pub(crate) use findings::Findings;
pub(crate) use measure::{decide, measure};
pub(crate) use strategy::{Execution, Outcome, Question, Strategy};

#[cfg(test)]
mod tests;
