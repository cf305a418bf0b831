//! Events paired into operations and sessions.

mod object;

pub(crate) use object::{Keep, Object, OpIndex, Operation};

use crate::value::Value;

/// What the clients of one object did and saw.
#[derive(Clone, Debug)]
pub struct History {
    pub(crate) object: Object,
    /// The id of each of the object's operations.
    pub(crate) ids: Vec<u64>,
    /// The element that each cell stands for.
    pub(crate) elements: Vec<Value>,
}
