//! Strategies for one shape of history.

pub(super) mod collection;
pub(super) mod counter;
pub(super) mod grow_only;
pub(super) mod linear;
mod linearization;
pub(super) mod moments;
#[cfg(test)]
mod reference;
mod staleness_guess;
#[cfg(test)]
mod tests;
pub(super) mod unique;

pub(crate) use staleness_guess::staleness_guess;
