//! The built-in types: a line for each.

use std::fmt;
use std::str::FromStr;

use super::definition::Definition;
use super::{CustomType, DataType};
use crate::model::Error;
use crate::model::value::{Brief, Escaped};

macro_rules! built_in_types {
    ($(#[$doc:meta] $name:ident in $file:ident,)*) => {
        /// The data type that a history is read as.
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub enum Type {
            $(#[$doc] $name,)*
            /// A caller's own type, from [`Type::custom`].
            Custom(CustomType),
        }

        /// A built-in type.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind {
            $($name,)*
        }

        impl Kind {
            pub const ALL: [Kind; [$(Kind::$name),*].len()] = [$(Kind::$name),*];

            #[inline]
            pub const fn definition(self) -> &'static Definition {
                [$(&super::$file::DEFINITION),*][self as usize]
            }

            pub fn to_type(self) -> Type {
                match self {
                    $(Kind::$name => Type::$name,)*
                }
            }
        }

        impl Type {
            /// `None` for a custom type.
            #[inline]
            pub(crate) fn kind(&self) -> Option<Kind> {
                match self {
                    $(Type::$name => Some(Kind::$name),)*
                    Type::Custom(_) => None,
                }
            }
        }
    };
}

built_in_types! {
    /// A set of elements.
    Set in set,
    /// A map from keys to values, with or without transactions.
    Map in map,
    /// A priority queue in which `inc` of an absent element does nothing.
    PriorityQueue in priority_queue,
    /// The paper's priority queue, in which `inc` of an absent element creates it.
    Rpq in rpq,
    /// A register with `write`, `read` and `cas`.
    Register in register,
    /// A counter with `add` and `read`.
    Counter in counter,
    /// A set in which a `remove` cancels only the adds that it saw.
    AddWinsSet in add_wins_set,
    /// A set in which a `remove` counts until an `add` has seen it.
    RemoveWinsSet in remove_wins_set,
    /// A register that keeps every write that no other write saw.
    MvRegister in mv_register,
    /// A list with `append` and `read`; in transactions, one for each key.
    List in list,
    /// A queue from which any message may come next.
    Queue in queue,
    /// A queue from which the oldest message comes next.
    FifoQueue in fifo_queue,
    /// A lock with `acquire` and `release`.
    Lock in lock,
}

impl Kind {
    pub fn name(self) -> &'static str {
        self.definition().name
    }
}

impl Type {
    /// A caller's own data type.
    pub fn custom(data_type: impl DataType) -> Type {
        Type::Custom(CustomType::new(data_type))
    }

    /// The names of a built-in type's operations, without their aliases.
    pub fn operations(&self) -> Vec<&'static str> {
        self.kind().map_or(Vec::new(), |kind| kind.operation_names(false))
    }

    /// Every built-in type.
    pub fn built_in() -> impl Iterator<Item = Type> {
        Kind::ALL.into_iter().map(Kind::to_type)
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
