//! A set in which an element is there if it was added, and each `remove` of it was seen by some `add`.

use std::sync::Arc;

use super::definition::{Definition, Inference};
use super::set::{self, ADDED, REMOVED};
use super::wording::Wording;
use crate::model::{Cell, Conflicts, Effect, Survival, Survivors};

pub(super) const DEFINITION: Definition = Definition {
    name: "remove-wins-set",
    wording: Wording { rule: Some(RULE), ..set::DEFINITION.wording },
    inference: Inference::Never,
    finish: |encoder, operations, semantics| {
        set::finish(encoder, operations, semantics);
        semantics.conflicts = Some(Arc::new(RemoveWins));
    },
    ..set::DEFINITION
};

const RULE: &str = "A query finds an element if it sees an add, and each remove that it sees was seen by an add that it sees.";

#[derive(Debug)]
struct RemoveWins;

impl Conflicts for RemoveWins {
    fn resolve(&self, updates: &[Effect], saw: &dyn Fn(usize, usize) -> bool) -> Cell {
        let added = (0..updates.len()).filter(|&at| updates[at] == ADDED);
        let is_there = added.clone().next().is_some()
            && (0..updates.len())
                .filter(|&at| updates[at] == REMOVED)
                .all(|remove| added.clone().any(|add| add > remove && saw(add, remove)));
        if is_there { Cell::present(0) } else { Cell::ABSENT }
    }

    fn survival(&self) -> Option<&dyn Survival> {
        Some(self)
    }
}

impl Survival for RemoveWins {
    fn cancels(&self, later: Effect, earlier: Effect) -> bool {
        (later, earlier) == (ADDED, REMOVED)
    }

    fn condition(&self, reading: Option<i128>) -> Survivors {
        Survivors { required: vec![ADDED], exclusive: true, negated: reading.is_none() }
    }
}
