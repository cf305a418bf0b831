//! EDN values, equal as they are in Clojure.

mod action;
mod atom;
mod compare;
mod number;
mod numbering;
mod pool;
mod print;
mod short;
mod tagged;
mod variants;

pub(crate) use action::Action;
pub(crate) use atom::Atom;
pub(crate) use number::parse_number;
pub(crate) use numbering::Numbering;
pub(crate) use pool::{Loose, Pool, Term, TxnStep};
pub(crate) use print::{Brief, Escaped};

pub(crate) use short::Short;
pub use variants::Value;
