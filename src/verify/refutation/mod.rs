//! Checks that no execution explains a history.
//!
//! A proof splits all executions into cases, one fact at a time, until each case is impossible: its facts
//! contradict the level, or leave some query no way to its result. Each test errs only towards "possible".

mod case;
mod outcomes;
mod proof;
mod requirement;
mod shortcuts;

pub(crate) use case::{Case, Cast, Fact};
pub(crate) use outcomes::Outcomes;
pub(crate) use proof::{Inference, Proof, Refuter, check_proof};
pub(crate) use requirement::{Knowledge, Requirement, Want};
pub(crate) use shortcuts::Update;
