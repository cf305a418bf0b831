//! Parts of a history that keep a few queries and the updates that bear on them.

use rustc_hash::FxHashSet;

use super::argument::{Demand, Want};
use crate::model::{Access, Accesses, Check, Effect, Keep, Object, OpIndex, Operation, Question};

fn is_unknown_removal(operation: &Operation) -> bool {
    operation.effects().any(|access| access.effect.is_unknown())
}

/// Some of a history's operations, as an object of their own.
pub(super) struct Excerpt {
    pub object: Object,
    /// The index that each operation has in the whole history.
    pub origins: Vec<OpIndex>,
}

impl Excerpt {
    /// These queries, in ascending order, and the updates of every element that they depend on. It
    /// satisfies the same levels as the whole history with only those queries kept.
    pub fn new(whole: &Object, queries: &[OpIndex]) -> Excerpt {
        let mut is_read = vec![false; whole.elements as usize];
        let mut reads_all = whole.operations.iter().any(is_unknown_removal);
        for access in queries.iter().flat_map(|&op| whole.operations[op as usize].checks()) {
            is_read[access.element as usize] = true;
            reads_all |= access.check.spans_elements();
        }
        let is_read =
            |operation: &Operation| operation.effects().any(|access| is_read[access.element as usize]);
        let mut queries = queries.iter().peekable();
        let (object, origins) = whole.part(|op, operation| match queries.next_if_eq(&&op) {
            Some(_) => Keep::Whole,
            None if reads_all || is_read(operation) => Keep::Effect,
            None => Keep::Nothing,
        });
        Excerpt { object, origins }
    }

    /// These queries, in ascending order, with the writes that they may be reading and those within
    /// `reach` operations of one. If it violates a level so does the whole, provided that every update
    /// replaces its cell and no query spans elements.
    pub fn around(whole: &Object, queries: &[OpIndex], reach: u32) -> Excerpt {
        let reading = |&query: &OpIndex| match whole.operations[query as usize] {
            Operation {
                accesses: Accesses::One(Access { element, check: Check::Reads(reading), .. }),
                ..
            } => Some((element, reading)),
            _ => None,
        };
        let readings: FxHashSet<_> = queries.iter().filter_map(reading).collect();
        let mut nearest = queries.iter().peekable();
        let (object, origins) = whole.part(|op, operation| {
            while nearest.next_if(|&&query| query.saturating_add(reach) < op).is_some() {}
            let is_near = nearest.peek().is_some_and(|query| query.abs_diff(op) <= reach);
            match operation.only().effect {
                _ if is_near && queries.binary_search(&op).is_ok() => Keep::Whole,
                Effect::Assign(cell)
                    if is_near || readings.contains(&(operation.only().element, cell.reading())) =>
                {
                    Keep::Effect
                }
                _ => Keep::Nothing,
            }
        });
        Excerpt { object, origins }
    }

    pub fn ask<'a>(&'a self, question: Question<'_>) -> Question<'a> {
        Question { object: &self.object, ..question }
    }

    pub fn part(&self, keep: impl FnMut(OpIndex, &Operation) -> Keep) -> Excerpt {
        let (object, places) = self.object.part(keep);
        Excerpt { object, origins: self.in_whole(places) }
    }

    pub fn without(&self, dropped: impl Iterator<Item = OpIndex>) -> Excerpt {
        let mut keep = vec![Keep::Whole; self.origins.len()];
        dropped.for_each(|op| keep[op as usize] = Keep::Nothing);
        self.part(|op, _| keep[op as usize])
    }

    pub fn in_whole(&self, ops: impl IntoIterator<Item = OpIndex>) -> Vec<OpIndex> {
        ops.into_iter().map(|op| self.origins[op as usize]).collect()
    }

    pub fn select(&self, is_wanted: impl Fn(&Operation) -> bool) -> Vec<OpIndex> {
        (0..)
            .zip(&self.object.operations)
            .filter(|(_, operation)| is_wanted(operation))
            .map(|(op, _)| op)
            .collect()
    }

    /// `ops` in order of their distance from a query.
    pub fn nearest_first(&self, mut ops: Vec<OpIndex>) -> Vec<OpIndex> {
        let queries = self.select(Operation::is_query);
        ops.sort_by_cached_key(|op| {
            let place = queries.partition_point(|query| query < op);
            queries[place.saturating_sub(1)..].iter().take(2).map(|query| query.abs_diff(*op)).min()
        });
        ops
    }

    /// Without the updates that real time hides from every query. The level's verdict is the same.
    pub fn in_reach(&self, question: Question<'_>) -> Excerpt {
        // From `causal` up, an indeterminate query matters only if another sees all that it saw.
        let looks = |op: &&Operation| {
            (op.is_query() || is_unknown_removal(op))
                && !(op.is_indeterminate() && question.level.is_transitive())
        };
        let horizon = self.object.operations.iter().filter(looks).map(|query| query.completed).max();
        self.part(|_, op| {
            if question.constraints.has_horizons() && Some(op.invoked) > horizon {
                Keep::Nothing
            } else {
                Keep::Whole
            }
        })
    }

    /// The elements that are updated or returned, if each query's result can be judged on some alone.
    pub fn separable_elements(&self) -> Option<Vec<u32>> {
        if !self.object.features.is_empty() {
            return None;
        }
        let mut is_used = vec![false; self.object.elements as usize];
        for operation in &self.object.operations {
            match &operation.only().check {
                _ if operation.only().effect.is_unknown() => return None,
                Check::Size(1..) | Check::HasValue(_, true) => return None,
                Check::Members(members) => members.iter().for_each(|&member| is_used[member as usize] = true),
                _ => is_used[operation.only().element as usize] = true,
            }
        }
        Some((0..self.object.elements).filter(|&element| is_used[element as usize]).collect())
    }

    /// What the history says of some separable elements. If that violates a level, so does the rest.
    pub fn on_elements(&self, elements: &[u32]) -> Excerpt {
        let is_kept = |element: &u32| elements.binary_search(element).is_ok();
        let mut excerpt = self.part(|_, operation| match operation.only().check {
            Check::Size(_) | Check::HasValue(..) | Check::Members(_) => Keep::Whole,
            _ if is_kept(&operation.only().element) => Keep::Whole,
            _ => Keep::Nothing,
        });
        for operation in &mut excerpt.object.operations {
            if let Check::Members(members) = &mut operation.only_mut().check {
                *members = elements
                    .iter()
                    .copied()
                    .filter(|element| members.binary_search(element).is_ok())
                    .collect();
            }
        }
        excerpt
    }

    /// The updates that no query can be reading from, so that leaving them out can only help.
    pub fn unhelpful_updates(&self) -> Vec<OpIndex> {
        let Object { operations, semantics, .. } = &self.object;
        if !self.object.features.is_empty() {
            return Vec::new();
        }
        let mut is_overwritten_whole = vec![true; self.object.elements as usize];
        let mut is_changed = vec![false; self.object.elements as usize];
        for operation in operations {
            is_changed[operation.only().element as usize] |=
                semantics.apply(operation.only().effect, semantics.initial) != semantics.initial;
            if operation.only().effect.is_unknown() || operation.only().check == Check::Max(None) {
                return Vec::new();
            }
            is_overwritten_whole[operation.only().element as usize] &=
                matches!(operation.only().effect, Effect::None | Effect::Assign(_));
        }
        let queries = self.select(Operation::is_query);
        self.select(|update| {
            let Effect::Assign(cell) = update.only().effect else { return false };
            let is_helped = |&query: &OpIndex| {
                let operation = &operations[query as usize];
                Demand::all(query, operation, &[update.only().element]).into_iter().any(|demand| {
                    demand.element.is_none_or(|element| element == update.only().element)
                        && (matches!(demand.want, Want::Size(_))
                            || demand.is_met_by(cell, &operation.only().check, semantics))
                })
            };
            let element = update.only().element as usize;
            !update.is_query()
                && (!is_changed[element] || is_overwritten_whole[element] && !queries.iter().any(is_helped))
        })
    }
}
