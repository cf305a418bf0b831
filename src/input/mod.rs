//! The way in: bytes, then records, then histories.

mod builder;
pub(crate) mod format;
mod history;
mod reader;
mod record;
mod settings;

pub use builder::HistoryBuilder;
pub use format::EventKind;
pub use history::History;
pub(crate) use history::Written;
pub use reader::Histories;
pub use record::Event;
pub(crate) use record::NemesisEvent;
pub use settings::Reader;
