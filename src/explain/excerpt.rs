//! Parts of a history that keep a few queries and the updates that bear on them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{
    Access, Accesses, Check, Effect, Features, Keep, Object, OpIndex, Operation, Question, Rules,
};
use crate::verify::{Requirement, View, Want};

fn is_unknown_removal(operation: &Operation) -> bool {
    operation.effects().any(|access| access.effect.is_unknown())
}

/// From the first query that may be final on, an update can hand on what convergence makes due.
fn may_relay(object: &Object, update: &Operation) -> bool {
    let first_final = object.timing.as_ref().and_then(|timing| timing.quiet.first());
    first_final.is_some_and(|&(invoked, _)| update.completed > invoked && !update.is_indeterminate())
}

/// Whether an update of an element that no query reads can tie the others together.
pub(super) fn others_matter(question: Question<'_>) -> bool {
    let rules = question.rules;
    question.features().contains(Features::OWN_CLAIMS)
        || rules.contains(Rules::CONFLICTS)
            && !rules.sees_all()
            && rules.intersects(Rules::ORDER | Rules::FRESH)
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
    /// That is not so for rules under which [`others_matter`], but a violation of it is still one of the whole.
    pub fn new(whole: &Object, queries: &[OpIndex]) -> Excerpt {
        Excerpt::keeping(whole, queries, false)
    }

    /// The same, or if `every_update` with the updates of the other elements too.
    pub fn keeping(whole: &Object, queries: &[OpIndex], every_update: bool) -> Excerpt {
        let mut is_read = vec![false; whole.elements as usize];
        let mut reads_all = every_update || whole.operations.iter().any(is_unknown_removal);
        for access in queries.iter().flat_map(|&op| whole.operations[op as usize].checks()) {
            is_read[access.element as usize] = true;
            reads_all |= access.check.spans_elements();
        }
        let is_read =
            |operation: &Operation| operation.effects().any(|access| is_read[access.element as usize]);
        let mut queries = queries.iter().peekable();
        let (object, origins) = whole.part(|op, operation| match queries.next_if_eq(&&op) {
            Some(_) => Keep::Whole,
            None if reads_all || is_read(operation) || may_relay(whole, operation) => Keep::Effect,
            None => Keep::Nothing,
        });
        Excerpt { object, origins }
    }

    /// These queries, in ascending order, with the writes that they may be reading and those within
    /// `reach` operations of one. If it violates a level so does the whole, provided that every update
    /// replaces its cell and no query spans elements.
    pub fn around(whole: &Object, queries: &[OpIndex], reach: u32) -> Excerpt {
        let checks = queries.iter().flat_map(|&query| whole.operations[query as usize].checks());
        let readings: FxHashSet<_> =
            checks.filter_map(|access| Some((access.element, access.check.reading()?))).collect();
        let is_source = |access: &Access| matches!(access.effect, Effect::Assign(cell) if readings.contains(&(access.element, cell.reading())));
        let mut nearest = queries.iter().peekable();
        let (object, origins) = whole.part(|op, operation| {
            while nearest.next_if(|&&query| query.saturating_add(reach) < op).is_some() {}
            let is_near = nearest.peek().is_some_and(|query| query.abs_diff(op) <= reach);
            if is_near && queries.binary_search(&op).is_ok() {
                Keep::Whole
            } else if is_near || operation.accesses().iter().any(is_source) {
                Keep::Effect
            } else {
                Keep::Nothing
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

    /// Without the updates that real time hides from every query, and those that all see overwritten.
    /// The level's verdict is the same.
    pub fn in_reach(&self, question: Question<'_>) -> Excerpt {
        let question = self.ask(question);
        let observers = self.select(|op| op.is_query() || is_unknown_removal(op));
        // From `causal` up, an indeterminate query matters only if another sees all that it saw.
        let looking = observers.iter().map(|&op| question.operation(op));
        let looking = looking.filter(|op| !(op.is_indeterminate() && question.rules.is_transitive()));
        let horizon = looking.map(|op| question.constraints.horizon(op)).max();
        let overwriters = self.overwriters(question, &observers);
        self.part(|op, operation| {
            let is_overwritten = |access: &Access| {
                overwriters
                    .get(&access.element)
                    .is_some_and(|&later| op < later && question.must_precede(op, later))
            };
            let is_late = question.constraints.has_real_time() && Some(operation.invoked) >= horizon;
            let is_gone = !operation.is_query()
                && operation.effects().all(is_overwritten)
                && !may_relay(&self.object, operation);
            if is_late || is_gone { Keep::Nothing } else { Keep::Whole }
        })
    }

    /// For each element, the latest assignment that the history itself makes every observer see.
    fn overwriters(&self, question: Question<'_>, observers: &[OpIndex]) -> FxHashMap<u32, OpIndex> {
        let mut overwriters = FxHashMap::default();
        let first = observers.first().filter(|_| !question.features().contains(Features::CONFLICTS));
        for op in (0..first.copied().unwrap_or(0)).rev() {
            let sees = |&observer: &OpIndex| {
                question.must_see(observer, op)
                    || question.rules.sees_all() && question.must_precede(op, observer)
            };
            for access in
                question.operation(op).effects().filter(|access| matches!(access.effect, Effect::Assign(_)))
            {
                if !overwriters.contains_key(&access.element) && observers.iter().all(sees) {
                    overwriters.insert(access.element, op);
                }
            }
        }
        overwriters
    }

    /// The elements that are updated or returned, if each query's result can be judged on some alone.
    pub fn separable_elements(&self) -> Option<Vec<u32>> {
        let mut is_used = vec![false; self.object.elements as usize];
        for access in self.object.operations.iter().flat_map(Operation::accesses) {
            match &access.check {
                _ if access.effect.is_unknown() => {}
                Check::Size(1..) | Check::HasValue(_, true) => return None,
                Check::Size(0) | Check::HasValue(_, false) => {}
                Check::Members(members) => members.iter().for_each(|&member| is_used[member as usize] = true),
                Check::None | Check::Reads(_) | Check::Max(_) | Check::Custom(_) => {
                    is_used[access.element as usize] = true
                }
            }
        }
        Some((0..self.object.elements).filter(|&element| is_used[element as usize]).collect())
    }

    /// What the history says of some separable elements. If that violates a level, so does the rest:
    /// a timed-out removal of another element is one that never happened here.
    pub fn on_elements(&self, elements: &[u32]) -> Excerpt {
        let is_kept = |element: &u32| elements.binary_search(element).is_ok();
        let narrowed = |access: &Access| match &access.check {
            Check::Members(members) => {
                let members =
                    elements.iter().copied().filter(|element| members.binary_search(element).is_ok());
                Some(Access { check: Check::Members(members.collect()), ..*access })
            }
            Check::Size(_) | Check::HasValue(..) => Some(access.clone()),
            Check::None | Check::Reads(_) | Check::Max(_) | Check::Custom(_) => {
                (is_kept(&access.element) || access.effect.is_unknown()).then(|| access.clone())
            }
        };
        let bears =
            |operation: &Operation| operation.accesses().iter().any(|access| narrowed(access).is_some());
        let mut excerpt =
            self.part(|_, operation| if bears(operation) { Keep::Whole } else { Keep::Nothing });
        let Object { operations, features, .. } = &mut excerpt.object;
        for operation in operations.iter_mut() {
            operation.accesses =
                Accesses::new(&operation.accesses().iter().filter_map(narrowed).collect::<Vec<_>>());
        }
        features.set(
            Features::SEVERAL_ACCESSES,
            operations.iter().any(|operation| operation.accesses().len() > 1),
        );
        excerpt
    }

    /// The updates that no query can be reading from, so that leaving them out can only help.
    pub fn unhelpful_updates(&self) -> Vec<OpIndex> {
        let Object { operations, semantics, features, elements, .. } = &self.object;
        // Where conflicts are resolved, an update may help by cancelling another.
        if features.contains(Features::CONFLICTS) || operations.iter().any(is_unknown_removal) {
            return Vec::new();
        }
        let mut is_overwritten_whole = vec![true; *elements as usize];
        let mut is_changed = vec![false; *elements as usize];
        for access in operations.iter().flat_map(Operation::effects) {
            is_changed[access.element as usize] |=
                semantics.apply(access.effect, semantics.initial) != semantics.initial;
            is_overwritten_whole[access.element as usize] &= matches!(access.effect, Effect::Assign(_));
        }
        let checks: Vec<&Access> = operations.iter().flat_map(Operation::checks).collect();
        let is_unhelpful = |&Access { element, effect, .. }: &Access| {
            let Effect::Assign(cell) = effect else { return false };
            let helps = |Requirement { element: on, want, .. }| {
                on.is_none_or(|on| on == element) && Want::is_met_by(want, cell, semantics)
            };
            let is_helped =
                |check: &&Access| Requirement::of(View::whole(0), check, &[element]).into_iter().any(helps);
            !is_changed[element as usize]
                || is_overwritten_whole[element as usize] && !checks.iter().any(is_helped)
        };
        self.select(|update| !update.is_query() && update.effects().all(is_unhelpful))
    }
}
