//! A set in which an element is there if some `add` of it was seen by no `remove`.

use std::sync::Arc;

use super::definition::{Definition, Inference};
use super::set::{self, ADDED, REMOVED};
use super::wording::Wording;
use crate::model::{Cell, Conflicts, Effect, Survival, Survivors};

pub(super) const DEFINITION: Definition = Definition {
    name: "add-wins-set",
    wording: Wording {
        rule: Some("A query finds an element if it sees an add that none of the removes it sees had seen."),
        ..set::DEFINITION.wording
    },
    inference: Inference::Never,
    finish: |encoder, operations, semantics| {
        set::finish(encoder, operations, semantics);
        semantics.conflicts = Some(Arc::new(AddWins));
    },
    ..set::DEFINITION
};

#[derive(Debug)]
struct AddWins;

impl Conflicts for AddWins {
    fn resolve(&self, updates: &[Effect], saw: &dyn Fn(usize, usize) -> bool) -> Cell {
        let mut added = (0..updates.len()).filter(|&at| updates[at] == ADDED);
        let is_there = added
            .any(|add| !(add + 1..updates.len()).any(|later| updates[later] == REMOVED && saw(later, add)));
        if is_there { Cell::present(0) } else { Cell::ABSENT }
    }

    fn survival(&self) -> Option<&dyn Survival> {
        Some(self)
    }
}

impl Survival for AddWins {
    fn cancels(&self, later: Effect, earlier: Effect) -> bool {
        (later, earlier) == (REMOVED, ADDED)
    }

    fn condition(&self, reading: Option<i128>) -> Survivors {
        Survivors { required: vec![ADDED], exclusive: false, negated: reading.is_none() }
    }
}
