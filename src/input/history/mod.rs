//! Records given their meaning under a data type.

pub(super) mod compile;
mod infer;
mod reading;
mod timing;
mod written;

pub(crate) use written::Written;

use std::sync::Arc;

use crate::input::record::Backdrop;
use crate::model::value::Value;
use crate::model::{Features, Object};
use crate::types::{Encoder, Kind, Type};

/// What the clients of one object did and saw. A [`Reader`](crate::Reader) makes one.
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
    backdrop: Option<Arc<Backdrop>>,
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

    /// A plain set's object under the rule of each set that resolves conflicts, which reads the same operations.
    pub(crate) fn under_conflict_rules(&self) -> impl Iterator<Item = (Type, Object)> {
        let rules = [Kind::AddWinsSet, Kind::RemoveWinsSet].into_iter();
        rules.filter(|_| matches!(self.data_type, Type::Set)).map(|kind| {
            let mut object = self.object.clone();
            (kind.definition().finish)(
                &mut Encoder::default(),
                &mut object.operations,
                &mut object.semantics,
            );
            object.features |= Features::CONFLICTS;
            (kind.to_type(), object)
        })
    }

    /// The data type, as it was given or inferred.
    pub fn data_type(&self) -> &Type {
        &self.data_type
    }
}
