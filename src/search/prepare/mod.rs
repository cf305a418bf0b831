//! Rewrites a history into one that the strategies take.

pub(super) mod undelivered;
pub(super) mod unknown_removals;
pub(super) mod unread_updates;
