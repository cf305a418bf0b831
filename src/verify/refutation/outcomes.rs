//! Whether some choice and order of updates, within what is known, meets a requirement.

use rustc_hash::FxHashSet;

use super::requirement::{Knowledge, Requirement, Want};
use super::shortcuts::{self, Update};
use crate::model::{Cell, Effect, Features, Groups, OpIndex, Question, Structure};

/// Beyond this many states of one element, anything counts as possible.
const MOST_STATES: usize = 2000;
/// Only this many of the latest assignments that are seen count as overwriting others.
const MOST_OVERWRITERS: usize = 64;

/// The updates that some queries may depend on.
pub(crate) struct Outcomes<'a> {
    question: Question<'a>,
    /// For each element, its updates with the place of their access.
    updates: Groups<(OpIndex, u32)>,
    /// The timed-out removals, and whether each is a drain.
    pub unknown_removals: Vec<(OpIndex, bool)>,
    /// For each element, the names of the removals that change it.
    names: Groups,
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
            ),
            unknown_removals: unknown.collect(),
            names: Groups::new(
                object.elements as usize,
                removals.map(|removal| (removal.access.element, removal.name)),
            ),
        }
    }

    /// `false` only if no execution that fits what is known meets the requirement.
    pub fn allow(&self, Requirement { query, element, want }: Requirement, known: &dyn Knowledge) -> bool {
        let elements = 0..self.question.object.elements;
        let can = |element, want| self.can_meet(query, element, want, known);
        match (element, want) {
            (Some(element), _) => can(element, want),
            (None, Want::Size(size)) => {
                let count = |is_member| {
                    elements.clone().filter(|&element| can(element, Want::Member(is_member))).count() as u64
                };
                size <= count(true) && elements.len() as u64 - count(false) <= size
            }
            (None, Want::Highest(own)) => self.cells(query, own, known).is_none_or(|cells| {
                let best = cells.iter().filter_map(|cell| cell.member()).max();
                best.is_some_and(|best| {
                    elements.clone().all(|other| other == own || can(other, Want::NoHigherThan(best)))
                })
            }),
            (None, _) => elements.clone().any(|element| can(element, want)),
        }
    }

    /// Every cell that a query may find, with repeats, unless there are too many ways to try.
    pub fn cells(&self, query: OpIndex, element: u32, known: &dyn Knowledge) -> Option<Vec<Cell>> {
        let (updates, mut cells) = (self.in_play(query, element, known), Vec::new());
        let is_unsure = self.question.features().contains(Features::CONFLICTS)
            || self.some_order(&updates, known, &mut |cell| {
                cells.push(cell);
                false
            });
        (!is_unsure).then_some(cells)
    }

    fn can_meet(&self, query: OpIndex, element: u32, want: Want, known: &dyn Knowledge) -> bool {
        let semantics = &self.question.object.semantics;
        if let Want::Rise { since, amount } = want {
            return !known.inherits(query, since)
                || shortcuts::can_rise(
                    &self.in_play(query, element, known),
                    since,
                    amount,
                    semantics,
                    known,
                );
        }
        let updates = self.in_play(query, element, known);
        let conflicts = semantics.conflicts.as_deref().filter(|_| !self.question.rules.sees_all());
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
            (_, None, Want::Reading(Some(count))) => shortcuts::can_count(&updates, count, self.question),
            _ => None,
        };
        answer
            .unwrap_or_else(|| self.some_order(&updates, known, &mut |cell| want.is_met_by(cell, semantics)))
    }

    /// The updates of an element that a query may see, less those that it sees overwritten.
    pub fn in_play(&self, query: OpIndex, element: u32, known: &dyn Knowledge) -> Vec<Update> {
        let mut updates = Vec::new();
        let mut consider = |op: OpIndex, effect: Effect, takes: Option<u32>, is_certain: bool| {
            let sight = if op == query { Some(false) } else { known.sees(query, op) };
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
        if !self.question.features().contains(Features::CONFLICTS) && updates.len() > 1 {
            let overwriters = updates.iter().rev().filter(|update| update.overwrites());
            let overwriters: Vec<OpIndex> =
                overwriters.take(MOST_OVERWRITERS).map(|update| update.op).collect();
            updates.retain(|update| {
                !overwriters.iter().any(|&later| later != update.op && known.precedes(update.op, later))
            });
        }
        updates
    }

    /// Whether the updates that are seen and any of the others, in some order, give a cell that is wanted.
    fn some_order(
        &self,
        updates: &[Update],
        known: &dyn Knowledge,
        is_wanted: &mut dyn FnMut(Cell) -> bool,
    ) -> bool {
        let semantics = &self.question.object.semantics;
        if updates.iter().all(|update| matches!(update.effect, Effect::Assign(_))) {
            return updates.iter().all(|update| !update.is_seen) && is_wanted(semantics.initial)
                || updates.iter().any(|update| is_wanted(semantics.apply(update.effect, semantics.initial)));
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
