//! The state that a changing set of updates gives.

use std::ops::Range;

use super::slots::Slots;
use super::state::State;
use super::visibility::Visibility;
use crate::model::{Access, Cell, Conflicts, Effect, Features, Groups, Number, OpIndex, Question, Survival};

const FRESH: usize = usize::MAX;

/// Updates are shown and hidden in any order, and only what that disturbs is applied again.
pub(super) struct Replica<'a> {
    visibility: &'a Visibility<'a>,
    question: Question<'a>,
    /// Each element's updates in arbitration order. A place in this list is a slot.
    updates: Groups,
    /// The number of each operation's first access among all. Empty if each has one.
    first_access: Vec<u32>,
    /// The place of each slot's effect among its update's accesses. Empty if each has one.
    place_at: Vec<u32>,
    /// For each access, the first slot of its element that is not before its operation.
    slot_of: Vec<u32>,
    /// How many more times each operation has been shown than hidden.
    shown: Vec<u32>,
    visible: Slots,
    /// The cell after each visible slot, from its element's last visible assignment on.
    after: Vec<Cell>,
    /// For each slot, a later one that cancels it and saw it, or 0 if none is known.
    cancelled_by: Vec<u32>,
    /// For each element, the first slot whose `after` is out of date, or [`FRESH`].
    stale_from: Vec<usize>,
    /// Includes every element that is not fresh.
    stale: Vec<u32>,
    /// Whether every update is an addition, so that order does not matter and each can be undone.
    pub only_sums: bool,
    pub has_assigns: bool,
    pub only_assigns: bool,
    state: State<'a>,
    pending: Vec<usize>,
}

impl<'a> Replica<'a> {
    pub fn new(visibility: &'a Visibility<'a>, order: &[OpIndex]) -> Replica<'a> {
        let question = visibility.question;
        let object = question.object;
        let effects = order
            .iter()
            .flat_map(|&op| question.operation(op).effects().map(move |access| (access.element, op)));
        let updates = Groups::new(object.elements as usize, effects);
        let (mut first_access, mut place_at, mut accesses) =
            (Vec::new(), Vec::new(), object.operations.len());
        if object.features.contains(Features::SEVERAL_ACCESSES) {
            accesses = 0;
            for operation in &object.operations {
                first_access.push(accesses as u32);
                accesses += operation.accesses().len();
            }
            place_at = vec![0; updates.all().len()];
        }
        let mut replica = Replica {
            visibility,
            question,
            first_access,
            place_at,
            slot_of: vec![0; accesses],
            shown: vec![0; object.operations.len()],
            visible: Slots::new(updates.all().len()),
            after: Vec::new(),
            cancelled_by: Vec::new(),
            stale_from: vec![FRESH; object.elements as usize],
            updates,
            stale: Vec::new(),
            only_sums: object.semantics.conflicts.is_none(),
            has_assigns: false,
            only_assigns: true,
            state: State::new(object),
            pending: Vec::new(),
        };
        replica.assign_slots(order);
        replica
    }

    fn assign_slots(&mut self, order: &[OpIndex]) {
        let elements = 0..self.question.object.elements;
        let mut next: Vec<u32> = elements.map(|element| self.updates.range(element).start as u32).collect();
        for &op in order {
            let accesses = self.question.operation(op).accesses();
            assert!(
                accesses.len() == 1 || !self.first_access.is_empty(),
                "several accesses were not declared"
            );
            for (place, access) in accesses.iter().enumerate() {
                let number = self.access_number(op, place);
                self.slot_of[number] = next[access.element as usize];
            }
            for (place, access) in (0..).zip(accesses).filter(|(_, access)| access.is_update()) {
                if let Some(place_at) = self.place_at.get_mut(next[access.element as usize] as usize) {
                    *place_at = place;
                }
                next[access.element as usize] += 1;
                self.only_sums &= matches!(access.effect, Effect::Increase(_));
                self.has_assigns |= matches!(access.effect, Effect::Assign(_));
                self.only_assigns &= matches!(access.effect, Effect::Assign(_));
            }
        }
    }

    fn access_number(&self, op: OpIndex, place: usize) -> usize {
        self.first_access.get(op as usize).map_or(op as usize, |&first| first as usize + place)
    }

    /// The slots of an access's element that are arbitrated before its operation.
    pub fn earlier_slots(&self, op: OpIndex, place: usize) -> Range<usize> {
        let element = self.question.operation(op).accesses()[place].element;
        self.updates.range(element).start..self.slot_of[self.access_number(op, place)] as usize
    }

    pub fn update_at(&self, slot: usize) -> OpIndex {
        self.updates.all()[slot]
    }

    pub fn effect_at(&self, slot: usize) -> Effect {
        let place = self.place_at.get(slot).map_or(0, |&place| place as usize);
        self.question.operation(self.update_at(slot)).accesses()[place].effect
    }

    pub fn show(&mut self, op: OpIndex) {
        self.shown[op as usize] += 1;
        if self.shown[op as usize] == 1 {
            self.flip(op, true);
        }
    }

    /// Undoes one [`Replica::show`].
    pub fn hide(&mut self, op: OpIndex) {
        self.shown[op as usize] -= 1;
        if self.shown[op as usize] == 0 {
            self.flip(op, false);
        }
    }

    /// Whether the updates now shown pass an access's check.
    pub fn accepts(&mut self, access: &Access) -> bool {
        if access.check.spans_elements() {
            while let Some(element) = self.stale.pop() {
                self.refresh(element);
            }
        } else {
            self.refresh(access.element);
        }
        self.state.accepts(access)
    }

    fn flip(&mut self, op: OpIndex, visible: bool) {
        for (place, &Access { element, effect, .. }) in
            self.question.operation(op).accesses().iter().enumerate()
        {
            if effect == Effect::None {
                continue;
            }
            if let (true, Some(amount)) = (self.only_sums, effect.increase()) {
                self.state
                    .apply(element, Effect::Increase(Number::new(if visible { amount } else { -amount })));
                continue;
            }
            let slot = self.slot_of[self.access_number(op, place)] as usize;
            self.visible.set(slot, visible);
            let stale_from = &mut self.stale_from[element as usize];
            if *stale_from == FRESH {
                self.stale.push(element);
            }
            // What came before an assignment was never worked out.
            let uncovers = !visible && matches!(effect, Effect::Assign(_));
            *stale_from = if uncovers { 0 } else { slot.min(*stale_from) };
        }
    }

    fn refresh(&mut self, element: u32) {
        let stale_from = std::mem::replace(&mut self.stale_from[element as usize], FRESH);
        if stale_from != FRESH {
            let cell = match &self.question.object.semantics.conflicts {
                Some(conflicts) => self.resolved(element, &**conflicts),
                None => self.applied(element, stale_from),
            };
            self.state.set(element, cell);
        }
    }

    /// The cell after the visible updates, in arbitration order.
    fn applied(&mut self, element: u32, stale_from: usize) -> Cell {
        let semantics = &self.question.object.semantics;
        if self.only_assigns {
            let last = self.visible.descending(self.updates.range(element)).next();
            return last
                .map_or(semantics.initial, |slot| semantics.apply(self.effect_at(slot), semantics.initial));
        }
        self.after.resize(self.updates.all().len(), Cell::ABSENT);
        let mut cell = semantics.initial;
        for slot in self.visible.descending(self.updates.range(element)) {
            if slot < stale_from {
                cell = self.after[slot];
                break;
            }
            self.pending.push(slot);
            if matches!(self.effect_at(slot), Effect::Assign(_)) {
                break;
            }
        }
        while let Some(slot) = self.pending.pop() {
            cell = semantics.apply(self.effect_at(slot), cell);
            self.after[slot] = cell;
        }
        cell
    }

    /// The cell that the type makes of the visible updates, and of which saw which.
    fn resolved(&mut self, element: u32, conflicts: &dyn Conflicts) -> Cell {
        let mut slots: Vec<usize> = self.visible.descending(self.updates.range(element)).collect();
        slots.reverse();
        if slots.is_empty() {
            return self.question.object.semantics.initial;
        }
        if let Some(survival) = conflicts.survival() {
            return conflicts.resolve(&self.surviving_effects(&slots, survival), &|_, _| false);
        }
        let effects: Vec<Effect> = slots.iter().map(|&slot| self.effect_at(slot)).collect();
        conflicts.resolve(&effects, &|later, earlier| self.saw(slots[later], slots[earlier]))
    }

    fn surviving_effects(&mut self, slots: &[usize], survival: &dyn Survival) -> Vec<Effect> {
        self.cancelled_by.resize(self.updates.all().len(), 0);
        let mut survivors = Vec::new();
        for (place, &slot) in slots.iter().enumerate().rev() {
            let known = self.cancelled_by[slot] as usize;
            if known != 0 && self.visible.contains(known) {
                continue;
            }
            let effect = self.effect_at(slot);
            if survivors.contains(&effect) {
                continue;
            }
            let cancels =
                |&&later: &&usize| survival.cancels(self.effect_at(later), effect) && self.saw(later, slot);
            match slots[place + 1..].iter().find(cancels) {
                Some(&later) => self.cancelled_by[slot] = later as u32,
                None => survivors.push(effect),
            }
        }
        survivors.reverse();
        survivors
    }

    fn saw(&self, later: usize, earlier: usize) -> bool {
        self.visibility.sees(self.update_at(later), self.update_at(earlier))
    }
}
