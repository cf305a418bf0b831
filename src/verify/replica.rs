//! The state that a changing set of updates gives when applied in arbitration order.

use super::slots::Slots;
use super::state::State;
use crate::model::{Access, Cell, Effect, Groups, Object, OpIndex, Operation};

const FRESH: usize = usize::MAX;

/// Updates are shown and hidden in any order, and only what that disturbs is applied again.
pub(super) struct Replica<'a> {
    object: &'a Object,
    /// Each element's updates in arbitration order. A place in this list is a slot.
    updates: Groups,
    /// For an update, its slot. For a query, the slot of its element's next update.
    slot_of: Vec<u32>,
    /// How many more times each operation has been shown than hidden.
    shown: Vec<u32>,
    visible: Slots,
    /// The cell after each visible slot, from its element's last visible assignment on.
    after: Vec<Cell>,
    /// For each element, the first slot whose `after` is out of date, or [`FRESH`].
    stale_from: Vec<usize>,
    /// Includes every element that is not fresh.
    stale: Vec<u32>,
    /// Whether every update is an addition, so that order does not matter and each can be undone.
    only_sums: bool,
    state: State<'a>,
    pending: Vec<usize>,
}

impl<'a> Replica<'a> {
    pub fn new(object: &'a Object, order: &[OpIndex]) -> Replica<'a> {
        let operations = &object.operations;
        let arbitrated = order.iter().map(|&op| (&operations[op as usize], op));
        let updates = arbitrated.clone().filter(|(operation, _)| operation.is_update());
        let updates =
            Groups::new(object.elements as usize, updates.map(|(update, op)| (update.only().element, op)));
        let mut next: Vec<usize> = (0..object.elements).map(|element| updates.range(element).start).collect();
        let mut slot_of = vec![0; operations.len()];
        for (operation, op) in arbitrated {
            slot_of[op as usize] = next[operation.only().element as usize] as u32;
            next[operation.only().element as usize] += usize::from(operation.is_update());
        }
        next.fill(FRESH);
        Replica {
            object,
            slot_of,
            shown: vec![0; operations.len()],
            visible: Slots::new(updates.all().len()),
            after: vec![Cell::ABSENT; updates.all().len()],
            updates,
            stale_from: next,
            stale: Vec::new(),
            only_sums: operations
                .iter()
                .all(|op| matches!(op.only().effect, Effect::None | Effect::Increase(_))),
            state: State::new(object),
            pending: Vec::new(),
        }
    }

    /// The updates of `op`'s element that are arbitrated before it, in order.
    pub fn earlier_updates(&self, op: OpIndex) -> &[OpIndex] {
        let first = self.updates.range(self.object.operations[op as usize].only().element).start;
        &self.updates.all()[first..self.slot_of[op as usize] as usize]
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

    /// Whether the updates now shown give `query` its result.
    pub fn accepts(&mut self, query: &Operation) -> bool {
        if query.only().check.spans_elements() {
            while let Some(element) = self.stale.pop() {
                self.refresh(element);
            }
        } else {
            self.refresh(query.only().element);
        }
        self.state.accepts(query)
    }

    fn flip(&mut self, op: OpIndex, visible: bool) {
        let Access { element, effect, .. } = *self.object.operations[op as usize].only();
        let slot = self.slot_of[op as usize] as usize;
        let disturbed = match effect {
            Effect::None => return,
            Effect::Increase(amount) if self.only_sums => {
                return self.state.apply(element, Effect::Increase(if visible { amount } else { -amount }));
            }
            Effect::Assign(_) if !visible => 0,
            _ => slot,
        };
        self.visible.set(slot, visible);
        let stale_from = &mut self.stale_from[element as usize];
        if *stale_from == FRESH {
            self.stale.push(element);
        }
        *stale_from = disturbed.min(*stale_from);
    }

    fn refresh(&mut self, element: u32) {
        let stale_from = std::mem::replace(&mut self.stale_from[element as usize], FRESH);
        if stale_from == FRESH {
            return;
        }
        let effect = |slot: usize| self.object.operations[self.updates.all()[slot] as usize].only().effect;
        let mut cell = self.object.semantics.initial;
        let mut slots = self.updates.range(element);
        while let Some(slot) = self.visible.before(slots.end).filter(|slot| slots.contains(slot)) {
            if slot < stale_from {
                cell = self.after[slot];
                break;
            }
            self.pending.push(slot);
            if matches!(effect(slot), Effect::Assign(_)) {
                break;
            }
            slots.end = slot;
        }
        while let Some(slot) = self.pending.pop() {
            cell = self.object.semantics.apply(effect(slot), cell);
            self.after[slot] = cell;
        }
        self.state.set(element, cell);
    }
}
