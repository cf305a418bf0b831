//! Whether some choice and order of updates, within what is known, meets a requirement.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::facts::{Knowledge, View};
use super::requirement::{Requirement, Want};
use super::shortcuts::{self, Update};
use crate::model::{Cell, Effect, Features, Groups, OpIndex, Question, Structure};

/// Beyond this many states of one element, anything counts as possible.
const MOST_STATES: usize = 2000;
/// Of the assignments that are seen and no fact names, only this many of the latest count as overwriting others.
const MOST_OVERWRITERS: usize = 64;

/// The updates that some queries may depend on.
#[derive(Clone)]
pub(crate) struct Outcomes<'a> {
    pub question: Question<'a>,
    /// For each element, its updates with the place of their access.
    updates: Rc<Groups<(OpIndex, u32)>>,
    /// The timed-out removals, and whether each is a drain.
    pub unknown_removals: Vec<(OpIndex, bool)>,
    /// For each element, the names of the removals that change it.
    names: Rc<Groups>,
}

impl<'a> Outcomes<'a> {
    pub fn new(question: Question<'a>) -> Outcomes<'a> {
        let object = question.object;
        let accesses = (0..).zip(&object.operations).flat_map(|(op, operation)| {
            (0..)
                .zip(operation.accesses())
                .filter(|(_, access)| access.is_update())
                .map(move |(place, access)| (op, place, access))
        });
        let unknown = accesses.clone().filter_map(|(op, _, access)| {
            if let Effect::RemoveUnknown { all } = access.effect { Some((op, all)) } else { None }
        });
        let known = accesses.filter(|(.., access)| !access.effect.is_unknown());
        let removals = object.semantics.removals.as_deref().unwrap_or_default().iter();
        Outcomes {
            question,
            updates: Groups::new(
                object.elements as usize,
                known.map(|(op, place, access)| (access.element, (op, place))),
            )
            .into(),
            unknown_removals: unknown.collect(),
            names: Groups::new(
                object.elements as usize,
                removals.map(|removal| (removal.access.element, removal.name)),
            )
            .into(),
        }
    }

    /// The same with only some updates of each element. Its answers are a guess, until all updates confirm them.
    pub fn narrowed(&self, is_kept: impl Fn(u32, OpIndex) -> bool) -> Outcomes<'a> {
        let mut updates = Groups::default();
        for (element, all) in (0..).zip(self.updates.iter()) {
            updates.push(all.iter().copied().filter(|&(op, _)| is_kept(element, op)));
        }
        Outcomes { updates: updates.into(), ..self.clone() }
    }

    /// `false` only if no execution that fits what is known meets the requirement.
    pub fn allow(&self, Requirement { view, element, want }: Requirement, known: &dyn Knowledge) -> bool {
        let elements = 0..self.question.object.elements;
        let can = |element, want| self.can_meet(view, element, want, known);
        match (element, want) {
            (Some(element), _) => can(element, want),
            (None, Want::Size(size)) => {
                let count = |is_member| {
                    elements.clone().filter(|&element| can(element, Want::Member(is_member))).count() as u64
                };
                size <= count(true) && elements.len() as u64 - count(false) <= size
            }
            (None, Want::Highest(own)) => self.cells(view, own, known).is_none_or(|cells| {
                let best = cells.iter().filter_map(|cell| cell.member()).max();
                best.is_some_and(|best| {
                    elements.clone().all(|other| other == own || can(other, Want::NoHigherThan(best)))
                })
            }),
            (None, _) => elements.clone().any(|element| can(element, want)),
        }
    }

    /// Every cell that a query may find, with repeats, unless there are too many ways to try.
    pub fn cells(&self, view: View, element: u32, known: &dyn Knowledge) -> Option<Vec<Cell>> {
        let (updates, mut cells) = (self.in_play(view, element, known), Vec::new());
        let is_unsure = self.question.features().contains(Features::CONFLICTS)
            || self.some_order((view, element), &updates, known, &mut |cell| {
                cells.push(cell);
                false
            });
        (!is_unsure).then_some(cells)
    }

    fn can_meet(&self, view: View, element: u32, want: Want, known: &dyn Knowledge) -> bool {
        let semantics = &self.question.object.semantics;
        if let Want::Rise { since, amount } = want {
            return !known.inherits(view, since)
                || shortcuts::can_rise(&self.in_play(view, element, known), since, amount, semantics, known);
        }
        let updates = self.in_play(view, element, known);
        let conflicts =
            semantics.conflicts.as_deref().filter(|_| self.question.features().contains(Features::CONFLICTS));
        let answer = match (conflicts, semantics.structure(), want) {
            (Some(conflicts), ..) => {
                Some(shortcuts::can_resolve(&updates, want, conflicts, semantics, known))
            }
            (_, Some(Structure::Lists(lists)), Want::Reading(Some(node))) => {
                shortcuts::can_list(&updates, node, lists, known)
            }
            (_, Some(Structure::Fifo(fifo)), Want::Accepted(call)) => {
                shortcuts::can_dequeue(&updates, call, fifo, known)
            }
            (_, None, Want::Reading(Some(count))) => {
                let sees_prefixes = view.read.is_none() && self.question.rules_of(view.op).sees_prefixes();
                shortcuts::can_count(&updates, count, sees_prefixes, self.question)
            }
            _ => None,
        };
        answer.unwrap_or_else(|| {
            self.some_order((view, element), &updates, known, &mut |cell| want.is_met_by(cell, semantics))
        })
    }

    /// The updates of an element that a query may see, less those that it sees overwritten.
    pub fn in_play(&self, view: View, element: u32, known: &dyn Knowledge) -> Vec<Update> {
        let mut updates = self.in_sight(view, element, known);
        if updates.len() > 1 {
            let overwriters = self.overwriters(&updates, known);
            updates.retain(|update| {
                !overwriters.iter().rev().any(|&later| later != update.op && known.precedes(update.op, later))
            });
        }
        updates
    }

    /// The updates of an element that a query may see.
    pub fn in_sight(&self, view: View, element: u32, known: &dyn Knowledge) -> Vec<Update> {
        let mut updates = Vec::new();
        let mut consider = |op: OpIndex, effect: Effect, takes: Option<u32>, is_certain: bool| {
            let sight = if op == view.op { Some(false) } else { known.sees(view, op) };
            if sight != Some(false) {
                updates.push(Update { op, effect, takes, is_seen: is_certain && sight == Some(true) });
            }
        };
        for &(op, place) in self.updates.of(element) {
            consider(op, self.question.operation(op).accesses()[place as usize].effect, None, true);
        }
        for &name in self.names.of(element) {
            let Some(access) = self.question.object.semantics.removal(name) else { continue };
            for &(op, is_drain) in &self.unknown_removals {
                match known.removes(op, name) {
                    // It may have taken any number of copies.
                    _ if is_drain && matches!(access.effect, Effect::Custom(_)) => {
                        consider(op, Effect::RemoveUnknown { all: true }, None, false);
                    }
                    Some(false) if !is_drain => {}
                    taken => consider(
                        op,
                        access.effect,
                        (!is_drain).then_some(name),
                        !is_drain && taken == Some(true),
                    ),
                }
            }
        }
        updates
    }

    /// Those of the updates that are seen, and that leave nothing of any update before them.
    pub fn overwriters(&self, updates: &[Update], known: &dyn Knowledge) -> Vec<OpIndex> {
        let may_overwrite = !self.question.features().contains(Features::CONFLICTS);
        let all =
            updates.iter().filter(|update| may_overwrite && update.overwrites()).map(|update| update.op);
        shortcuts::latest_and_named(all.collect(), MOST_OVERWRITERS, |&op| known.names(op))
    }

    /// Whether the updates that are seen and any of the others, in some order, give a cell that is wanted.
    fn some_order(
        &self,
        (view, element): (View, u32),
        updates: &[Update],
        known: &dyn Knowledge,
        is_wanted: &mut dyn FnMut(Cell) -> bool,
    ) -> bool {
        let semantics = &self.question.object.semantics;
        if updates.iter().all(|update| matches!(update.effect, Effect::Assign(_))) {
            return updates.iter().all(|update| !update.is_seen) && is_wanted(semantics.initial)
                || updates.iter().any(|update| {
                    known.may_read_from(view, element, update.op)
                        && is_wanted(semantics.apply(update.effect, semantics.initial))
                });
        }
        if updates.len() >= u64::BITS as usize || updates.iter().any(|update| update.effect.is_unknown()) {
            return true;
        }
        let those = |is_one: &dyn Fn(&Update) -> bool| {
            (0..).zip(updates).fold(0, |mask, (place, update)| mask | u64::from(is_one(update)) << place)
        };
        // Increases commute, so one order of them stands for all.
        let earlier: Vec<u64> = if updates.iter().all(|update| matches!(update.effect, Effect::Increase(_))) {
            (0..updates.len()).map(|place| (1 << place) - 1).collect()
        } else {
            let before = |later: &Update| {
                those(&|update| update.op != later.op && known.precedes(update.op, later.op))
            };
            updates.iter().map(before).collect()
        };
        let required = those(&|update| update.is_seen);
        let (mut pending, mut visited) = (vec![(those(&|_| true), semantics.initial)], FxHashSet::default());
        while let Some((left, cell)) = pending.pop() {
            if left & required == 0 && is_wanted(cell) || visited.len() > MOST_STATES {
                return true;
            }
            for (place, update) in updates.iter().enumerate() {
                if left >> place & 1 == 1 && earlier[place] & left & required == 0 {
                    let next = (left & !(1 << place | earlier[place]), semantics.apply(update.effect, cell));
                    pending.extend(visited.insert(next).then_some(next));
                }
            }
        }
        false
    }
}
