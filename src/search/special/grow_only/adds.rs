//! Which adds each query saw, and the checks that concern one session alone.

use crate::model::{
    Access, Cell, Check, Effect, Features, Groups, Number, Object, OpIndex, Operation, Question,
};
use crate::search::order::{NONE, sessions};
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
    by_element: Groups,
}

/// A change in what a session sees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Gained,
    /// Only below `monotonic`.
    Lost,
}

/// How a session came to know of an element.
#[derive(Clone, Copy)]
struct Knowledge {
    session: u32,
    /// The query that found it, or [`NONE`] if the session added it.
    finder: OpIndex,
    /// The add that the finder is taken to see, or [`NONE`].
    add: OpIndex,
    /// The last query that found it.
    confirmed: OpIndex,
}

const UNKNOWN: Knowledge = Knowledge { session: NONE, finder: NONE, add: NONE, confirmed: NONE };

impl<'a> Adds<'a> {
    /// `None` unless the object is a set that only grows.
    pub fn new(object: &'a Object) -> Option<Adds<'a>> {
        let fits = |operation: &Operation| {
            let Access { effect, check, .. } = operation.only();
            let is_read =
                matches!(check, Check::Members(_) | Check::Size(_) | Check::Reads(None | Some(Number::ZERO)));
            is_read && *effect == Effect::None
                || *check == Check::None && effect.assigned() == Some(Cell::present(0))
        };
        if object.semantics.initial != Cell::ABSENT
            || object.features.contains(Features::SEVERAL_ACCESSES)
            || !object.operations.iter().all(fits)
        {
            return None;
        }
        let adds = object.operations.iter().zip(0..).filter(|(operation, _)| operation.is_update());
        let by_element =
            Groups::new(object.elements as usize, adds.map(|(operation, op)| (operation.only().element, op)));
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
        !self.object.operations.iter().any(|operation| matches!(operation.only().check, Check::Size(_)))
    }

    /// Visits each query with each add that it saw and its session's earlier queries did not, and the
    /// reverse. Fails if a query misses one that the level gives it, or finds an element that nobody added.
    pub fn for_each_change(
        &self,
        Question { object, rules, constraints }: Question<'_>,
        repeats: Repeats,
        budget: Budget<'_>,
        mut visit: impl FnMut(Change, OpIndex, OpIndex),
    ) -> Result<(), Outcome> {
        let mut knowledge = vec![UNKNOWN; self.object.elements as usize];
        for (session, ops) in (0..).zip(sessions(self.object).iter()) {
            // Includes every element that the session knows of.
            let mut known: Vec<u32> = Vec::new();
            // A final query is due to nobody, so what it found must not last into an operation that is.
            let mut found_by_finals: Vec<u32> = Vec::new();
            for &op in ops {
                let operation = &object.operations[op as usize];
                let is_final = constraints.due_rules().any(|rule| rule.is_final(object, operation));
                if !is_final && !operation.is_indeterminate() {
                    for element in found_by_finals.drain(..) {
                        let Knowledge { add, .. } =
                            std::mem::replace(&mut knowledge[element as usize], UNKNOWN);
                        if add != NONE {
                            visit(Change::Lost, op, add);
                        }
                    }
                }
                let own = std::slice::from_ref(&operation.only().element);
                let check = &operation.only().check;
                let members = if let Check::Members(members) = check { Some(&members[..]) } else { None };
                if members.is_some() && budget.is_spent() {
                    return Err(Outcome::Unfinished);
                }
                let found =
                    members.unwrap_or(if *check == Check::Reads(Some(Number::ZERO)) { own } else { &[] });
                for &element in found {
                    let of_element = &mut knowledge[element as usize];
                    if of_element.session != session {
                        let add = self.source(element, op, repeats)?;
                        *of_element = Knowledge { session, finder: op, add, ..UNKNOWN };
                        known.push(element);
                        found_by_finals.extend((is_final && !rules.inherits_views()).then_some(element));
                        if add != NONE {
                            visit(Change::Gained, op, add);
                        }
                    }
                    of_element.confirmed = op;
                }
                let lacks_some = members.is_some() && known.len() > found.len();
                let asked_about = if lacks_some {
                    &known[..]
                } else if *check == Check::Reads(None) {
                    own
                } else {
                    &[]
                };
                for &element in asked_about {
                    let of_element = &mut knowledge[element as usize];
                    if of_element.session != session || of_element.confirmed == op {
                        continue;
                    }
                    match std::mem::replace(of_element, UNKNOWN) {
                        Knowledge { finder: NONE, .. } => return Err(Outcome::Violated(Some(vec![op]))),
                        Knowledge { finder, .. } if rules.inherits_views() => {
                            return Err(Outcome::Violated(Some(vec![finder, op])));
                        }
                        Knowledge { add: NONE, .. } => {}
                        Knowledge { add, .. } => visit(Change::Lost, op, add),
                    }
                }
                if lacks_some {
                    known.clear();
                    known.extend_from_slice(found);
                }
                if rules.sees_session() && operation.is_update() && !operation.is_indeterminate() {
                    knowledge[operation.only().element as usize] = Knowledge { session, ..UNKNOWN };
                    known.push(operation.only().element);
                }
            }
        }
        Ok(())
    }

    /// The add that a query is taken to see when it finds an element, or [`NONE`].
    fn source(&self, element: u32, query: OpIndex, repeats: Repeats) -> Result<OpIndex, Outcome> {
        match *self.of(element) {
            [] => Err(Outcome::Violated(Some(vec![query]))),
            [only] => Ok(only),
            ref several if repeats == Repeats::Oldest => Ok(self.oldest_visible(several, query)),
            _ => Ok(NONE),
        }
    }

    fn oldest_visible(&self, adds: &[OpIndex], query: OpIndex) -> OpIndex {
        let session = |op: OpIndex| self.object.operations[op as usize].session;
        adds.iter().copied().find(|&add| add < query || session(add) != session(query)).unwrap_or(adds[0])
    }
}
