//! The way in: bytes, then records, then histories.

mod builder;
mod format;
mod histories;
mod history;
mod live;
mod own_claims;
mod reader;
mod record;
mod settings;

pub use builder::HistoryBuilder;
pub use format::EventKind;
pub use histories::Histories;
pub use history::History;
pub(crate) use history::{Provision, Written, WrittenStep};
pub(crate) use live::{Arrivals, LiveLog, Pushed, Snapshot};
pub use record::Event;
pub(crate) use record::NemesisEvent;
pub use settings::Reader;
