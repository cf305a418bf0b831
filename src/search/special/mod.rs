//! Strategies for one shape of history.

pub(super) mod collection;
pub(super) mod counter;
mod linearization;
pub(super) mod grow_only;
pub(super) mod linear;
#[cfg(test)]
mod reference;
mod staleness;
#[cfg(test)]
mod tests;
pub(super) mod unique;

pub(crate) use staleness::staleness_guess;
