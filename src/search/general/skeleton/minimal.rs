//! Finds the minimal views in which a query returns its result.
//!
//! It repairs a view instead of trying every subset: while the check fails, some cell has to
//! change, and only a few updates can change it.

use smallvec::SmallVec;

use super::bits::Bits;
use super::worker::Meter;
use crate::model::{Cell, Check, Effect, Object, OpIndex, Operation};

/// A query, and the arbitration so far.
pub(super) struct Choice<'a, B> {
    pub object: &'a Object,
    pub query: &'a Operation,
    pub updates_of: &'a [SmallVec<[OpIndex; 8]>],
    /// For each update, what seeing it means seeing.
    pub implied: &'a [B],
    /// Views are compared on these updates alone.
    pub noticed: B,
}

/// Room for the work, kept between calls.
#[derive(Clone, Default)]
pub(super) struct Finder<B> {
    pub views: Vec<B>,
    /// Views still to repair, each with the updates that it may grow by.
    pending: Vec<(B, B)>,
    cells: Vec<Cell>,
    repairs: Vec<OpIndex>,
}

impl<B: Bits> Finder<B> {
    /// Fills `views` with the minimal satisfying views from `forced` up to `allowed`.
    pub fn find(&mut self, choice: &Choice<'_, B>, forced: B, allowed: B, meter: &mut Meter<'_>) {
        self.views.clear();
        self.pending.clear();
        self.pending.push((forced, allowed));
        let work = choice.updates_of.len() + choice.updates_of[choice.query.only().element as usize].len();
        while let Some((view, mut allowed)) = self.pending.pop() {
            meter.hold(
                (self.views.len() + self.pending.len()) * (size_of::<B>() + 16 + 2 * view.heap_bytes()),
            );
            if meter.spend(work + self.views.len()) {
                return;
            }
            let noticed = view.and(&choice.noticed);
            if self.views.iter().any(|found| found.and(&choice.noticed).is_within(&noticed)) {
                continue;
            }
            self.repairs.clear();
            if self.is_satisfied(choice, &view, &allowed) {
                self.views.retain(|found| !noticed.is_within(found));
                self.views.push(view);
                continue;
            }
            // Each repair excludes the ones before it, so that no view is reached twice.
            let first = self.pending.len();
            for &update in &self.repairs {
                let repaired = view.or(&choice.implied[update as usize]);
                if repaired.is_within(&allowed) {
                    self.pending.push((repaired, allowed.clone()));
                }
                allowed.remove(update);
            }
            self.pending[first..].reverse();
        }
    }

    /// If the check fails, lists in `repairs` updates of which any larger view that passes has one.
    fn is_satisfied(&mut self, choice: &Choice<'_, B>, view: &B, allowed: &B) -> bool {
        let Choice { object, query, .. } = *choice;
        let own = query.only().element as usize;
        let (cells, repairs) = (&mut self.cells, &mut self.repairs);
        let mut change = |element: usize, wanted: &dyn Fn(Cell) -> bool| {
            let before = repairs.len();
            choice.list_changes(element, view, allowed, wanted, repairs);
            repairs.len() > before
        };
        let own_passes = |cell: Cell| object.semantics.accepts_cell(&query.only().check, cell);
        if query.only().check.names_its_element() && !own_passes(choice.cell(own, view)) {
            change(own, &own_passes);
            return false;
        }
        if !query.only().check.spans_elements() {
            return true;
        }
        cells.clear();
        cells.extend((0..choice.updates_of.len()).map(|element| choice.cell(element, view)));
        if object.semantics.accepts(&query.only().check, query.only().element, cells) {
            return true;
        }
        let mut fix_first = |passes: &dyn Fn(usize, Cell) -> bool| {
            let failing = cells.iter().enumerate().find(|&(element, &cell)| !passes(element, cell));
            failing.map(|(element, _)| change(element, &|cell| passes(element, cell)));
        };
        match query.only().check {
            Check::Max(Some(priority)) => fix_first(&|_, cell| cell.member() <= Some(priority.get())),
            Check::HasValue(value, false) => fix_first(&|_, cell| cell.member() != Some(value.get())),
            Check::Members(ref members) => {
                fix_first(&|element, cell| {
                    cell.member().is_some() == members.binary_search(&(element as u32)).is_ok()
                });
            }
            Check::HasValue(value, true) => {
                (0..cells.len())
                    .for_each(|element| _ = change(element, &|cell| cell.member() == Some(value.get())));
            }
            Check::Size(size) => {
                let members = cells.iter().filter(|cell| cell.member().is_some()).count() as u64;
                let wanted = |cell: Cell| cell.member().is_some() == (members < size);
                let changeable =
                    (0..cells.len()).filter(|&element| !wanted(cells[element]) && change(element, &wanted));
                if (changeable.count() as u64) < members.abs_diff(size) {
                    repairs.clear();
                }
            }
            Check::None | Check::Reads(_) | Check::Max(None) | Check::Custom(_) => {
                (0..cells.len()).for_each(|element| _ = change(element, &|_| true))
            }
        }
        false
    }
}

impl<B: Bits> Choice<'_, B> {
    fn effect(&self, update: OpIndex) -> Effect {
        self.object.operations[update as usize].only().effect
    }

    fn cell(&self, element: usize, view: &B) -> Cell {
        let seen = self.updates_of[element].iter().filter(|&&update| view.contains(update));
        let semantics = &self.object.semantics;
        seen.fold(semantics.initial, |cell, &update| semantics.apply(self.effect(update), cell))
    }

    /// Lists unseen updates, of which a larger view needs one to make an unwanted cell wanted.
    fn list_changes(
        &self,
        element: usize,
        view: &B,
        allowed: &B,
        wanted: &dyn Fn(Cell) -> bool,
        changes: &mut Vec<OpIndex>,
    ) {
        let first = changes.len();
        // Whether a later update, seen or not, builds on the cell that this one leaves.
        let mut built_on = false;
        for &update in self.updates_of[element].iter().rev().filter(|&&update| allowed.contains(update)) {
            match (self.effect(update).assigned(), view.contains(update)) {
                (Some(_), true) => break,
                (Some(cell), false) if built_on || wanted(cell) => changes.push(update),
                (Some(_), false) => {}
                (None, seen) => {
                    built_on = true;
                    changes.extend((!seen).then_some(update));
                }
            }
        }
        // Earlier updates imply less, so they tend to give the smaller views.
        changes[first..].reverse();
    }
}
