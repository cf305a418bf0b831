//! Events paired into calls, before a data type gives them a meaning.

mod backdrop;
mod call;
mod clock;
pub(super) mod draft;
mod event;
mod files;
mod keying;
mod order;
pub(super) mod plume;
mod recorder;
mod recording;
mod records;
mod results;
mod routing;
mod shuffled;
pub(super) mod trace;

pub(crate) use backdrop::{Backdrop, NemesisEvent};
pub(super) use call::Record;
pub(super) use clock::Clock;
pub use event::Event;
pub(super) use recorder::Recorder;
pub(super) use recording::Recording;
pub(super) use records::Records;
pub(super) use shuffled::Shuffled;
