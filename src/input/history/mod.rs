//! Records given their meaning under a data type.

mod compile;
mod compiled;
mod drains;
mod foreign;
mod infer;
mod nemesis;
mod reading;
mod timing;
mod written;

pub(super) use compile::{Compiler, compile};
pub use compiled::History;
pub(crate) use written::{Provision, Written, WrittenStep};
