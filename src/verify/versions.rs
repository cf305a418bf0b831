//! Each element's updates in the order of arbitration, and the cell that any view of them gives.

use super::sets::{Place, Sets, View};
use crate::model::{Access, Cell, Effect, Groups, OpIndex, Question, ResumedSearch};

pub(super) struct Versions<'a> {
    question: Question<'a>,
    order: &'a [OpIndex],
    writers: Groups<Place>,
    /// Beside each writer, the cell after it and all the earlier ones.
    cells: Vec<Cell>,
    /// Whether every update replaces its cell, so that the last one seen is all that counts.
    only_overwrites: bool,
    /// Operations are checked in order, so each search of an element's writers ends near the last.
    searches: Vec<ResumedSearch>,
}

impl<'a> Versions<'a> {
    pub fn new(question: Question<'a>, order: &'a [OpIndex]) -> Versions<'a> {
        let (elements, semantics) = (question.object.elements, &question.object.semantics);
        let effects = (0..).zip(order).flat_map(|(place, &op)| {
            question.operation(op).effects().map(move |access| (access.element, place))
        });
        let writers = Groups::new(elements as usize, effects);
        let (mut cells, mut only_overwrites) = (Vec::new(), true);
        if semantics.conflicts.is_none() {
            cells.resize(writers.all().len(), semantics.initial);
            let mut latest = Vec::from_iter(
                (0..elements).map(|element| (writers.range(element).start, semantics.initial)),
            );
            for access in order.iter().flat_map(|&op| question.operation(op).effects()) {
                let (at, cell) = &mut latest[access.element as usize];
                *cell = semantics.apply(access.effect, *cell);
                cells[*at] = *cell;
                *at += 1;
                only_overwrites &= access.effect.overwrites();
            }
        }
        Versions {
            question,
            order,
            writers,
            cells,
            only_overwrites,
            searches: vec![ResumedSearch::default(); elements as usize],
        }
    }

    /// The places of an element's updates before this one.
    pub fn before(&self, element: u32, place: Place) -> &[Place] {
        let writers = self.writers.of(element);
        &writers[..self.searches[element as usize].partition_point(writers, |&writer| writer < place)]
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
        let (mut start, mut effects) = (semantics.initial, Vec::new());
        for (at, &writer) in writers.iter().enumerate().rev().filter(|(_, writer)| is_seen(writer)) {
            if writer < view.prefix || self.only_overwrites {
                start = self.cells[self.writers.range(element).start + at];
                break;
            }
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
