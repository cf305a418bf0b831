//! The way in: bytes, then records, then histories.

pub(crate) mod format;
mod history;
mod reader;
mod record;

pub use format::EventKind;
pub use history::History;
pub(crate) use history::Written;
pub use reader::{Histories, Reader};
pub use record::{Event, HistoryBuilder};
