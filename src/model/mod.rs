//! The vocabulary that every other folder shares.

mod cell;
mod constraints;
mod error;
mod execution;
mod finger;
mod groups;
mod level;
mod meaning;
mod message;
mod object;
mod operation;
mod question;
mod semantics;
mod times;
mod timing;
pub(crate) mod value;

pub(crate) use cell::{Cell, Check, Effect, Number};
pub(crate) use constraints::*;
pub use error::{Error, ErrorKind, InputError, ModelError, OptionError, Place};
pub(crate) use execution::Execution;
pub(crate) use finger::Finger;
pub(crate) use groups::Groups;
pub use level::{Level, Verdict, Verdicts};
pub(crate) use meaning::*;
pub(crate) use message::{Message, message};
pub use message::{Spelling, flag};
pub(crate) use object::*;
pub(crate) use operation::{Access, Accesses, Link, OpIndex, Operation};
pub(crate) use question::Question;
pub(crate) use semantics::Semantics;
pub(crate) use times::Times;
pub(crate) use timing::Timing;
pub use value::Value;
