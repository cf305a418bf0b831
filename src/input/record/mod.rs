//! Events paired into calls, before a data type gives them a meaning.

mod builder;
pub(super) mod draft;
mod event;
mod keying;
pub(super) mod trace;

pub use builder::HistoryBuilder;
pub use event::Event;
