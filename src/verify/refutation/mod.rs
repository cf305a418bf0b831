//! Checks that no execution explains a history.
//!
//! A proof splits all executions into cases, one fact at a time, until each case is impossible: its facts
//! contradict the rules, or leave some query no way to its result. Each test errs only towards "possible".

mod case;
mod closure;
mod facts;
mod outcomes;
mod proof;
mod requirement;
mod scope;
mod shortcuts;
mod trace;

pub(crate) use case::Case;
pub(crate) use facts::{Fact, Knowledge, Statement, View};
pub(crate) use outcomes::Outcomes;
pub(crate) use proof::{Inference, Proof, Refuter, check_proof};
pub(crate) use requirement::{Requirement, Want};
pub(crate) use scope::Scope;
pub(crate) use shortcuts::Update;
pub(crate) use trace::{Law, Trace};
