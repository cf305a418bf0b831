//! The tests' own data types, passed off as a caller's.

use rustc_hash::FxHashMap;

use super::action::Action;
use super::model::Model;
use crate::model::ModelError;
use crate::types::{Call, DataType, Role};

/// It knows only the calls of one case.
pub(crate) struct Reference {
    pub(super) initial: Model,
    pub(super) actions: FxHashMap<Call, Action>,
}

impl DataType for Reference {
    type State = Model;

    fn initial(&self) -> Result<Model, ModelError> {
        Ok(self.initial.clone())
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        Ok(match (self.actions[call].is_update(), self.actions[call].is_query()) {
            (true, true) => Role::Both,
            (true, false) => Role::Update,
            (false, _) => Role::Query,
        })
    }

    fn apply(&self, state: &Model, call: &Call) -> Result<Option<Model>, ModelError> {
        let mut next = state.clone();
        next.apply(self.actions[call]);
        Ok(Some(next))
    }

    fn accepts(&self, state: &Model, call: &Call) -> Result<bool, ModelError> {
        Ok(state.answer(self.actions[call]) == self.actions[call])
    }
}
