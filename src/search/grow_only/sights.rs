//! Which adds each query saw, and the checks that concern one session alone.

use crate::datatype::{Cell, Check, Effect};
use crate::history::{Object, OpIndex, Operation};
use crate::level::Level;
use crate::search::forced::{Lists, NONE, sessions};
use crate::search::{Budget, Outcome};

/// Which add a query is taken to see when it finds an element that has several.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repeats {
    /// A guess, which can only prove.
    Oldest,
    /// None, which can only refute.
    Ignored,
}

pub(super) struct Adds<'a> {
    object: &'a Object,
    by_element: Lists<OpIndex>,
}

/// How a session came to know of an element.
#[derive(Clone, Copy)]
struct Knowledge {
    session: u32,
    /// The query that found it, or [`NONE`] if the session added it.
    finder: OpIndex,
}

impl<'a> Adds<'a> {
    /// `None` unless the object is a set that only grows.
    pub fn new(object: &'a Object) -> Option<Adds<'a>> {
        let fits = |operation: &Operation| match (operation.effect, &operation.check) {
            (Effect::Assign(cell), Check::None) => cell == Cell::present(0),
            (Effect::None, Check::Members(_) | Check::Size(_) | Check::Reads(None | Some(0))) => true,
            _ => false,
        };
        if object.semantics.initial != Cell::ABSENT || !object.operations.iter().all(fits) {
            return None;
        }
        let adds = object.operations.iter().zip(0..).filter(|(operation, _)| operation.is_update());
        let by_element =
            Lists::new(object.elements as usize, adds.map(|(operation, op)| (operation.element, op)));
        Some(Adds { object, by_element })
    }

    pub fn of(&self, element: u32) -> &[OpIndex] {
        self.by_element.of(element)
    }

    pub fn has_repeats(&self) -> bool {
        self.by_element.iter().any(|adds| adds.len() > 1)
    }

    /// A `size` does not say which adds it saw, so it is left out.
    pub fn explain_every_query(&self) -> bool {
        !self.object.operations.iter().any(|operation| matches!(operation.check, Check::Size(_)))
    }

    /// Visits each query with each add that it saw, but for those that `level` gives it through its
    /// session. Fails if a query misses one of these, or finds an element that nobody added.
    pub fn for_each_sight(
        &self,
        level: Level,
        repeats: Repeats,
        budget: Budget<'_>,
        mut visit: impl FnMut(OpIndex, OpIndex),
    ) -> Result<(), Outcome> {
        let operations = &self.object.operations;
        let mut knowledge = vec![Knowledge { session: NONE, finder: NONE }; self.object.elements as usize];
        for (session, ops) in (0..).zip(sessions(self.object).iter()) {
            let mut known: Vec<u32> = Vec::new();
            for &op in ops {
                let operation = &operations[op as usize];
                let own = std::slice::from_ref(&operation.element);
                let is_known = knowledge[operation.element as usize].session == session;
                let (found, missed) = match &operation.check {
                    Check::Members(_) if budget.is_spent() => return Err(Outcome::Unfinished),
                    Check::Members(members) => {
                        let kept =
                            members.iter().filter(|&&member| knowledge[member as usize].session == session);
                        let is_lost = |element: &&u32| members.binary_search(element).is_err();
                        let lost = (kept.count() < known.len()).then(|| known.iter().find(is_lost)).flatten();
                        (&members[..], lost.copied())
                    }
                    Check::Reads(Some(_)) => (own, None),
                    Check::Reads(None) => (&[][..], is_known.then_some(operation.element)),
                    _ => (&[][..], None),
                };
                if let Some(element) = missed {
                    let queries = [knowledge[element as usize].finder, op];
                    return Err(Outcome::Violated(Some(
                        queries.into_iter().filter(|&query| query != NONE).collect(),
                    )));
                }
                for &element in found {
                    if knowledge[element as usize].session == session {
                        continue;
                    }
                    match *self.of(element) {
                        [] => return Err(Outcome::Violated(Some(vec![op]))),
                        [only] => visit(op, only),
                        ref several if repeats == Repeats::Oldest => {
                            visit(op, self.oldest_visible(several, op))
                        }
                        _ => {}
                    }
                    if level >= Level::Monotonic {
                        knowledge[element as usize] = Knowledge { session, finder: op };
                        known.push(element);
                    }
                }
                if level >= Level::Basic
                    && operation.is_update()
                    && !operation.is_indeterminate()
                    && !is_known
                {
                    knowledge[operation.element as usize] = Knowledge { session, finder: NONE };
                    known.push(operation.element);
                }
            }
        }
        Ok(())
    }

    fn oldest_visible(&self, adds: &[OpIndex], query: OpIndex) -> OpIndex {
        let session = |op: OpIndex| self.object.operations[op as usize].session;
        adds.iter().copied().find(|&add| add < query || session(add) != session(query)).unwrap_or(adds[0])
    }
}
