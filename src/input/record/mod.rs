//! Events paired into calls, before a data type gives them a meaning.

mod call;
mod clock;
mod context;
pub(super) mod draft;
mod event;
mod files;
mod keying;
mod order;
mod other_fields;
pub(super) mod plume;
mod recorder;
mod recording;
mod records;
mod results;
mod routing;
mod shuffled;
pub(super) mod trace;

pub(super) use call::{Name, Record};
pub(super) use clock::Clock;
pub(crate) use context::{Context, NemesisEvent};
pub use event::Event;
pub(super) use recorder::Recorder;
pub(super) use recording::Recording;
pub(super) use records::Records;
pub(super) use shuffled::Shuffled;
