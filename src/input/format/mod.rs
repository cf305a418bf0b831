//! One reader for each file format.

mod cell;
mod columns;
mod compressed;
mod csv_table;
mod cursor;
mod detect;
mod edn;
mod entry;
mod fields;
mod input;
mod json;
mod layout;
mod notation;
mod operations;
mod plume;
mod rows;
mod time;
mod trace;
mod unpack;
mod unused_fields;

pub(crate) use columns::read_columns;
pub(crate) use csv_table::read_table;
pub(crate) use detect::{Format, detect};
pub(crate) use edn::Edn;
pub use entry::EventKind;
pub(crate) use entry::{Entry, OtherField, Sink, is_nemesis};
pub(crate) use input::{Input, out_of_memory};
pub(crate) use json::Json;
pub(crate) use layout::{Field, Layout};
pub(crate) use operations::{read_operations, read_record};
pub(crate) use plume::{PlumeStep, read_plume};
pub(crate) use time::epoch_unit;
pub(crate) use trace::{Trace, Traces};
pub(crate) use unused_fields::UnusedFields;
