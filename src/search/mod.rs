//! Decides levels: the paper's search for short histories, and strategies for long ones.

mod blind;
mod budget;
mod chains;
mod clauses;
mod findings;
mod greedy;
mod idle;
mod measure;
mod parts;
mod schedule;
mod skeleton;
mod strategy;
mod timeline;
mod window;
pub(crate) mod workers;

pub(crate) use budget::Budget;
pub use budget::Cancellation;
pub(crate) use findings::Findings;
pub(crate) use measure::{decide, measure};
pub(crate) use strategy::{Execution, Outcome, Question, Strategy};

#[cfg(test)]
mod tests;
