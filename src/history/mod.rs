//! Events paired into operations and sessions.

mod builder;
mod compile;
mod draft;
mod event;
mod infer;
mod keying;
mod object;
mod reader;
mod reading;
mod trace;
mod written;

pub use builder::HistoryBuilder;
pub use event::Event;
pub(crate) use object::{Keep, Object, OpIndex, Operation};
pub use reader::{Histories, Reader};
pub(crate) use written::Written;

use crate::datatype::Type;
use crate::value::Value;

/// What the clients of one object did and saw. A [`Reader`] makes one.
#[derive(Clone, Debug)]
pub struct History {
    pub(crate) object: Object,
    /// The id of each of the object's operations.
    pub(crate) ids: Vec<u64>,
    /// The element that each cell stands for.
    pub(crate) elements: Vec<Value>,
    key: Option<Value>,
    data_type: Type,
    transcript: written::Transcript,
}

impl History {
    /// The independent key, or the trace's number in a file of several.
    pub fn key(&self) -> Option<&Value> {
        self.key.as_ref()
    }

    /// The number of operations, without those that failed and the queries that have no result.
    pub fn len(&self) -> usize {
        self.object.operations.len()
    }

    /// Whether there is no operation to check.
    pub fn is_empty(&self) -> bool {
        self.object.operations.is_empty()
    }

    /// The data type, as it was given or inferred.
    pub fn data_type(&self) -> &Type {
        &self.data_type
    }
}
