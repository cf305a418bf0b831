//! The trait through which a caller defines a data type.

use std::hash::Hash;
use std::sync::Arc;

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

    /// Whether results depend on which updates had seen each other, as a CRDT's do. A query is then
    /// judged on the state that [`resolve`](Self::resolve) gives.
    fn resolves_conflicts(&self) -> bool {
        false
    }

    /// The state of one part after the updates that a query sees.
    ///
    /// Where each of them saw all the earlier ones, it must be the state that [`apply`](Self::apply)
    /// gives, which is used at `complete`.
    fn resolve(&self, _seen: &Seen<'_>) -> Result<Self::State, ModelError> {
        Err(ModelError::new("a type that resolves conflicts must implement `resolve`"))
    }
}

/// The updates that a query sees, and which of those saw which.
pub struct Seen<'a> {
    updates: &'a [&'a Call],
    saw: &'a dyn Fn(usize, usize) -> bool,
}

impl<'a> Seen<'a> {
    /// For trying a data type out. `saw` is as in [`Seen::saw`].
    pub fn new(updates: &'a [&'a Call], saw: &'a dyn Fn(usize, usize) -> bool) -> Seen<'a> {
        Seen { updates, saw }
    }

    /// The updates, in arbitration order.
    pub fn updates(&self) -> &'a [&'a Call] {
        self.updates
    }

    /// Whether one of the updates saw another, by their places. None saw itself or a later one.
    pub fn saw(&self, observer: usize, observed: usize) -> bool {
        observed < observer && observer < self.updates.len() && (self.saw)(observer, observed)
    }
}

impl std::fmt::Debug for Seen<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Seen").field("updates", &self.updates).finish_non_exhaustive()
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
