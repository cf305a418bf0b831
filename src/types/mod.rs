//! What operations mean: the built-in data types, and the trait for a caller's own.

mod built_in;
mod clues;
mod convention;
mod counter;
mod custom;
mod encoder;
mod machine;
mod map;
mod queue;
mod recent;
mod register;
mod set;
mod vocabulary;
mod word;

use std::fmt;
use std::str::FromStr;

pub use built_in::{BuiltIn, BuiltInState};
pub(crate) use clues::Clues;
pub(crate) use convention::{Convention, Exchange, Misfit};
pub use custom::{Call, CustomType, DataType, Role};
pub(crate) use encoder::{Encoder, Step};
pub(crate) use machine::Machine;
pub(crate) use vocabulary::{Form, Kind, Operand, Operands, Verb};
pub(crate) use word::Word;

use crate::model::Error;
use crate::model::value::{Brief, Escaped};

/// The data type that a history is read as.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Type {
    /// A set of elements.
    Set,
    /// A map from keys to values.
    Map,
    /// A priority queue in which `inc` of an absent element does nothing.
    PriorityQueue,
    /// The paper's priority queue, in which `inc` of an absent element creates it.
    Rpq,
    /// A register with `write`, `read` and `cas`.
    Register,
    /// A counter with `add` and `read`.
    Counter,
    /// A caller's own type, from [`Type::custom`].
    Custom(CustomType),
}

impl Type {
    /// A caller's own data type.
    pub fn custom(data_type: impl DataType) -> Type {
        Type::Custom(CustomType::new(data_type))
    }

    /// `None` for a custom type.
    #[inline]
    pub(crate) fn kind(&self) -> Option<Kind> {
        match self {
            Type::Set => Some(Kind::Set),
            Type::Map => Some(Kind::Map),
            Type::PriorityQueue => Some(Kind::PriorityQueue),
            Type::Rpq => Some(Kind::Rpq),
            Type::Register => Some(Kind::Register),
            Type::Counter => Some(Kind::Counter),
            Type::Custom(_) => None,
        }
    }
}

/// The name of a built-in type, such as `priority-queue`, or else `custom`.
impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.kind().map_or("custom", Kind::name))
    }
}

/// Parses the name of a built-in type, in any letter case.
impl FromStr for Type {
    type Err = Error;

    fn from_str(name: &str) -> Result<Type, Error> {
        let spelling = name.trim().trim_start_matches(':').replace('_', "-");
        let kind = Kind::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(&spelling));
        kind.map(Kind::to_type).ok_or_else(|| {
            let known = Kind::ALL.map(Kind::name).join(", ");
            Error::Usage(format!("unknown data type `{}`: expected one of {known}", Brief(Escaped(name))))
        })
    }
}
