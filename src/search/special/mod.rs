//! Strategies for one shape of history.

pub(super) mod counter;
pub(super) mod grow_only;
pub(super) mod linear;
pub(super) mod unique;
