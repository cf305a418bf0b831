//! Each element's updates in the order of arbitration, and the cell that any view of them gives.

use super::views::{Place, Sets, View};
use crate::model::{Access, Cell, Effect, Groups, OpIndex, Question};

pub(super) struct Versions<'a> {
    question: Question<'a>,
    order: &'a [OpIndex],
    writers: Groups<Place>,
    /// Beside each writer, the cell after it and all the earlier ones.
    cells: Vec<Cell>,
}

impl<'a> Versions<'a> {
    pub fn new(question: Question<'a>, order: &'a [OpIndex]) -> Versions<'a> {
        let (elements, semantics) = (question.object.elements, &question.object.semantics);
        let effects = (0..).zip(order).flat_map(|(place, &op)| {
            question.operation(op).effects().map(move |access| (access.element, place))
        });
        let mut versions =
            Versions { question, order, writers: Groups::new(elements as usize, effects), cells: Vec::new() };
        for element in (0..elements).filter(|_| semantics.conflicts.is_none()) {
            let mut cell = semantics.initial;
            for &writer in versions.writers.of(element) {
                cell = semantics.apply(versions.effect(writer, element), cell);
                versions.cells.push(cell);
            }
        }
        versions
    }

    /// The places of an element's updates before this one.
    pub fn before(&self, element: u32, place: Place) -> &[Place] {
        let writers = self.writers.of(element);
        &writers[..writers.partition_point(|&writer| writer < place)]
    }

    /// Whether the check passes in a view. `saw` says whether one update saw another.
    pub fn accepts(
        &self,
        access: &Access,
        view: View,
        sets: &Sets<'_>,
        saw: &dyn Fn(Place, Place) -> bool,
    ) -> bool {
        let object = self.question.object;
        let elements = access.checked_elements(object.elements);
        if !access.check.spans_elements() {
            return object.semantics.accepts_cell(&access.check, self.cell(access.element, view, sets, saw));
        }
        let cells = Vec::from_iter(elements.map(|element| self.cell(element, view, sets, saw)));
        object.semantics.accepts(&access.check, access.element, &cells)
    }

    fn effect(&self, writer: Place, element: u32) -> Effect {
        self.question.operation(self.order[writer as usize]).effect_on(element)
    }

    fn cell(&self, element: u32, view: View, sets: &Sets<'_>, saw: &dyn Fn(Place, Place) -> bool) -> Cell {
        let semantics = &self.question.object.semantics;
        let writers = self.before(element, view.end);
        let is_seen = |&writer: &Place| sets.contains(view, writer);
        if let Some(conflicts) = &semantics.conflicts {
            let seen = Vec::from_iter(writers.iter().copied().filter(is_seen));
            let effects = Vec::from_iter(seen.iter().map(|&writer| self.effect(writer, element)));
            return match seen.is_empty() {
                true => semantics.initial,
                false => conflicts.resolve(&effects, &|later, earlier| saw(seen[later], seen[earlier])),
            };
        }
        let whole = writers.partition_point(|&writer| writer < view.prefix);
        let last_whole = whole.checked_sub(1).map(|last| self.writers.range(element).start + last);
        let (mut start, mut effects) =
            (last_whole.map_or(semantics.initial, |at| self.cells[at]), Vec::new());
        for writer in writers[whole..].iter().rev().copied().filter(is_seen) {
            let effect = self.effect(writer, element);
            if let Some(cell) = effect.assigned() {
                start = cell;
                break;
            }
            effects.push(effect);
        }
        effects.into_iter().rfold(start, |cell, effect| semantics.apply(effect, cell))
    }
}
