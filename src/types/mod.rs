//! What operations mean: a file for each built-in type, and the trait for a caller's own.

mod add_wins_set;
mod answers;
mod built_in;
mod convention;
mod counter;
mod custom;
mod definition;
mod encoder;
mod fifo_queue;
mod form;
mod list;
mod machine;
mod map;
mod mv_register;
mod priority_queue;
mod queue;
mod recent;
mod register;
mod remove_wins_set;
mod rpq;
mod set;
mod table;
mod usage;
mod word;

pub use built_in::{BuiltIn, BuiltInState};
pub(crate) use convention::{Convention, Exchange, Misfit};
pub use custom::{Call, DataType, Role, Seen};
pub(crate) use definition::{Contents, Inference, Verb};
pub(crate) use encoder::{Encoder, Step};
pub(crate) use form::{Form, Operand};
pub use machine::CustomType;
pub(crate) use machine::Machine;
pub(crate) use table::Kind;
pub use table::Type;
pub(crate) use usage::Usage;
pub(crate) use word::{Word, unknown_hint};
