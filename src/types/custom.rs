//! The trait through which a caller defines a data type.

use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use super::machine::{Machine, Table};
use crate::model::ModelError;
use crate::model::value::Value;

/// A data type, given by its sequential behaviour.
///
/// The methods must be pure: their results are cached. They may be called from any thread.
pub trait DataType: Send + Sync + 'static {
    /// The state of the object. Equal states must behave alike.
    type State: Clone + Eq + Hash + Send + 'static;

    /// The state before any update.
    fn initial(&self) -> Result<Self::State, ModelError>;

    /// Whether `call` changes the state, has a result to check, or both.
    fn role(&self, call: &Call) -> Result<Role, ModelError>;

    /// The state after an update.
    ///
    /// Below `complete`, a call that is both query and update may be replayed on a state that it
    /// does not accept, and should then have the effect that it really had. Return `None` if
    /// that cannot be told: a level whose verdict depends on it is then `unknown`.
    fn apply(&self, state: &Self::State, call: &Call) -> Result<Option<Self::State>, ModelError>;

    /// Whether a query could have returned its result in `state`.
    fn accepts(&self, state: &Self::State, call: &Call) -> Result<bool, ModelError>;

    /// The part of the object that `call` touches, such as a key of a map. Each part has a state
    /// of its own, which makes the search much faster. By default the object is one part.
    fn part(&self, _call: &Call) -> Result<Value, ModelError> {
        Ok(Value::Nil)
    }
}

/// One operation, as a [`DataType`] sees it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Call {
    /// The name of the operation, without a colon.
    pub name: Arc<str>,
    /// The invocation's value.
    pub argument: Value,
    /// The completion's value, or `None` if the outcome is unknown.
    pub result: Option<Value>,
}

impl Call {
    /// A call, for trying a data type out.
    pub fn new(name: impl Into<Arc<str>>, argument: Value, result: Option<Value>) -> Call {
        Call { name: name.into(), argument, result }
    }
}

/// What kind of operation a call is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// It changes the state, and has no result to check.
    Update,
    /// It has a result to check, and changes nothing.
    Query,
    /// It does both, as `cas` does.
    Both,
}

/// A [`DataType`] with its state type hidden.
#[derive(Clone)]
pub struct CustomType(Arc<dyn Fn() -> Result<Machine, ModelError> + Send + Sync>);

impl CustomType {
    pub(super) fn new<T: DataType>(data_type: T) -> CustomType {
        let data_type = Arc::new(data_type);
        CustomType(Arc::new(move || Ok(Machine::new(Table::new(Arc::clone(&data_type))?))))
    }

    /// A fresh cache of states and transitions, which the histories of one input share.
    pub(crate) fn machine(&self) -> Result<Arc<Machine>, ModelError> {
        (self.0)().map(Arc::new)
    }
}

impl fmt::Debug for CustomType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("CustomType")
    }
}
