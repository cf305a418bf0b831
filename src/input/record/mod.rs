//! Events paired into calls, before a data type gives them a meaning.

mod backdrop;
mod clock;
pub(super) mod draft;
mod event;
mod keying;
mod order;
mod recorder;
mod recording;
mod results;
pub(super) mod trace;

pub(crate) use backdrop::{Backdrop, NemesisEvent};
pub(super) use clock::Clock;
pub use event::Event;
pub(super) use recorder::Recorder;
pub(super) use recording::Recording;
