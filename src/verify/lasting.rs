//! What a session goes on seeing below `monotonic`, because the execution says so.

use super::replica::Replica;
use crate::model::{Execution, Groups, Level, Object, OpIndex};

pub(super) struct Lasting {
    gained: Groups,
    forgotten: Groups,
    is_shown: Vec<bool>,
    /// Includes all that are shown.
    gained_in_session: Vec<OpIndex>,
}

impl Lasting {
    /// `None` where there is nothing to follow, or the level makes every pair last.
    pub fn new(object: &Object, level: Level, execution: &Execution) -> Option<Lasting> {
        let length = object.operations.len();
        (!level.inherits_views() && !execution.lasting.is_empty()).then(|| Lasting {
            gained: Groups::new(length, execution.lasting.iter().copied()),
            forgotten: Groups::new(length, execution.forgotten.iter().copied()),
            is_shown: vec![false; length],
            gained_in_session: Vec::new(),
        })
    }

    /// Moves on to a session's next determinate operation.
    pub fn step(&mut self, op: OpIndex, replica: &mut Replica<'_>) {
        for &observed in self.forgotten.of(op) {
            if std::mem::take(&mut self.is_shown[observed as usize]) {
                replica.hide(observed);
            }
        }
        for &observed in self.gained.of(op) {
            if !std::mem::replace(&mut self.is_shown[observed as usize], true) {
                replica.show(observed);
                self.gained_in_session.push(observed);
            }
        }
    }

    pub fn end_session(&mut self, replica: &mut Replica<'_>) {
        for observed in self.gained_in_session.drain(..) {
            if std::mem::take(&mut self.is_shown[observed as usize]) {
                replica.hide(observed);
            }
        }
    }
}
