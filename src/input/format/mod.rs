//! One reader for each file format.

mod columns;
mod cursor;
mod detect;
mod edn;
mod entry;
mod input;
mod json;
mod layout;
mod operations;
mod trace;
mod unpack;

pub(crate) use columns::read_columns;
pub(crate) use detect::{Format, detect};
pub(crate) use edn::Edn;
pub use entry::EventKind;
pub(crate) use entry::{Entry, Sink, is_nemesis};
pub(crate) use input::Input;
pub(crate) use json::Json;
pub(crate) use layout::Layout;
pub(crate) use operations::read_operations;
pub(crate) use trace::{Trace, Traces};

/// The deepest that collections and tags may nest.
const NESTING_LIMIT: u32 = 256;
/// The most bytes that one operation may take, with the space before it.
const OPERATION_LIMIT: usize = 64 << 20;
