//! Clocks, chains and closures: what the strategies know of order.

pub(super) mod chains;
pub(super) mod forced;
pub(super) mod timeline;
