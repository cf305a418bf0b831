//! Decides levels: the paper's search for short histories, and strategies for long ones.

mod budget;
mod strategy;

pub(crate) use budget::Budget;
pub use budget::Cancellation;
pub(crate) use strategy::{Execution, Outcome, Question, Strategy};
