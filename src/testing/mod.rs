//! A brute-force decider, seeded small histories, and a harness that compares a strategy with them.
//!
//! ```ignore
//! let shape = Shape { unique: true, ..Shape::new(Kind::Map) };
//! let tally = compare(shape, 0..2000, |question| Unique.decide(question, Budget::UNLIMITED));
//! assert!(tally.held(Level::Causal) > 0 && tally.violated(Level::Causal) > 0);
//! ```

mod action;
mod brute_force;
mod case;
mod claims;
pub(crate) mod cluster;
mod generator;
mod harness;
mod menu;
mod model;
mod reference;
mod replies_and_drains;
mod shape;
mod tests;

pub(crate) use brute_force::{brute_force, keeps, meets, strongest_level};
pub(crate) use case::Case;
pub(crate) use claims::compare_claims;
pub(crate) use harness::{Tally, compare, real_time, seeds};
pub(crate) use model::{Kind, Model};
pub(crate) use reference::Reference;
pub(crate) use shape::Shape;

/// Whether a history with marked final queries keeps a claim.
pub(crate) fn demand(history: &crate::History, claim: crate::model::Claim) -> crate::model::Question<'_> {
    crate::model::Question::of_demand(&history.object, claim.stated(), Default::default(), i64::MAX)
}
