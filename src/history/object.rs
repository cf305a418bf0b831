//! The operations on one object, in the form that the search and the verifier take.

use crate::datatype::{Check, Effect, Semantics};

/// An operation's place in [`Object::operations`].
pub(crate) type OpIndex = u32;

/// One client call that may have had an effect or has a result to check.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Operation {
    /// Below [`Object::sessions`].
    pub session: u32,
    /// The last determinate operation before it in its session. Following these links gives `hb`.
    pub previous: Option<OpIndex>,
    /// Positions in the history. With real time, `a` may see `b` only if `b.invoked < a.completed`.
    pub invoked: u32,
    /// [`Operation::NEVER`] for an indeterminate update, which took effect once or not at all.
    pub completed: u32,
    /// The cell that the effect and the check concern. Always below [`Object::elements`].
    pub element: u32,
    pub effect: Effect,
    pub check: Check,
}

impl Operation {
    pub const NEVER: u32 = u32::MAX;

    pub fn is_update(&self) -> bool {
        !matches!(self.effect, Effect::None)
    }

    pub fn is_query(&self) -> bool {
        !matches!(self.check, Check::None)
    }

    /// The elements whose cells its check looks at.
    pub fn checked_elements(&self, object: &Object) -> std::ops::Range<u32> {
        if self.check.spans_elements() { 0..object.elements } else { self.element..self.element + 1 }
    }

    pub fn is_indeterminate(&self) -> bool {
        self.completed == Operation::NEVER
    }
}

/// The operations on one object.
///
/// They are in order of invocation, so `previous` is always a lower index, and `invoked` rises
/// strictly. Along a session `completed` rises too, though with tied timestamps an operation may
/// be invoked before `previous` completes.
#[derive(Clone, Debug)]
pub(crate) struct Object {
    pub operations: Vec<Operation>,
    pub sessions: u32,
    /// The number of cells; at least 1.
    pub elements: u32,
    pub semantics: Semantics,
    /// Whether positions reflect real time. If not, they run session after session.
    pub timed: bool,
}

/// What becomes of an operation in a part of a history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    Whole,
    /// It keeps its effect and loses its check. A pure query is dropped.
    Effect,
    Nothing,
}

impl Object {
    /// Some of the operations as an object of their own, and the index that each had in `self`.
    pub fn part(&self, mut keep: impl FnMut(OpIndex, &Operation) -> Keep) -> (Object, Vec<OpIndex>) {
        self.select((0..).zip(&self.operations).map(|(index, operation)| (index, keep(index, operation))))
    }

    /// The same, from a list in ascending order.
    pub fn select(&self, kept: impl Iterator<Item = (OpIndex, Keep)>) -> (Object, Vec<OpIndex>) {
        let mut operations = Vec::new();
        let mut origins = Vec::new();
        let mut sessions: Vec<Option<(u32, Option<OpIndex>)>> = vec![None; self.sessions as usize];
        let mut session_count = 0;
        for (index, keep) in kept {
            let operation = &self.operations[index as usize];
            let check = match keep {
                Keep::Whole => operation.check.clone(),
                Keep::Effect if operation.is_update() => Check::None,
                Keep::Effect | Keep::Nothing => continue,
            };
            let (session, last) = sessions[operation.session as usize].get_or_insert_with(|| {
                session_count += 1;
                (session_count - 1, None)
            });
            let previous = *last;
            if !operation.is_indeterminate() {
                *last = Some(operations.len() as OpIndex);
            }
            operations.push(Operation { session: *session, previous, check, ..*operation });
            origins.push(index);
        }
        let semantics = self.semantics.clone();
        (Object { operations, sessions: session_count, semantics, ..*self }, origins)
    }
}
