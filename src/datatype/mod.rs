//! What operations mean: the built-in data types, and the trait for a caller's own.

mod cell;
mod custom;
mod machine;
mod semantics;

pub(crate) use cell::{Cell, Check, Effect};
pub use custom::{Call, CustomType, DataType, ModelError, Role};
pub(crate) use machine::Machine;
pub(crate) use semantics::Semantics;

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
}
