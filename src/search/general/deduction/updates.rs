//! The updates of an object, by element and session.

use rustc_hash::FxHashMap;

use crate::model::{Object, OpIndex};

/// The updates of one element.
#[derive(Clone, Default)]
pub(super) struct Updates {
    pub by_session: Vec<Vec<OpIndex>>,
    pub indeterminate: Vec<OpIndex>,
    /// Whether some are no assignments.
    pub has_changes: bool,
}

impl Updates {
    pub fn by_element(object: &Object) -> Vec<Updates> {
        let mut updates_of = vec![Updates::default(); object.elements as usize];
        let mut lanes = FxHashMap::default();
        for (index, operation) in (0..).zip(&object.operations) {
            let Updates { by_session, indeterminate, has_changes } =
                &mut updates_of[operation.only().element as usize];
            *has_changes |= operation.is_update() && operation.only().effect.assigned().is_none();
            if operation.is_indeterminate() {
                indeterminate.push(index);
            } else if operation.is_update() {
                let lane = *lanes.entry((operation.only().element, operation.session)).or_insert_with(|| {
                    by_session.push(Vec::new());
                    by_session.len() - 1
                });
                by_session[lane].push(index);
            }
        }
        updates_of
    }
}
