//! EDN values, equal as they are in Clojure.

/// Any EDN value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// `nil`.
    #[default]
    Nil,
    /// An integer that fits 64 bits.
    Integer(i64),
}
