//! `weak` in one pass: each query may see any subset of the updates placed before it.
//!
//! Placing an update only adds subsets, so every operation goes as soon as it can. Unless the order
//! of updates limits what subsets give, sessions that all end up waiting are a violation.
//! Each check is explained on its own, which proves nothing if a query has several or sees several effects of one update.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::model::{
    Access, Cell, Check, Effect, Execution, Features, FifoCall, Level, Number, OpIndex, Operation, Question,
    Structure, Survivors,
};
use crate::search::order::timeline::starts;
use crate::search::{Budget, Outcome, Strategy};

const BYTES_PER_SUBSET: usize = 256;

pub(crate) struct Greedy;

impl Strategy for Greedy {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        if question.rules != Level::Weak {
            return Outcome::Declined;
        }
        let has = |wanted: fn(Effect) -> bool| {
            question.object.operations.iter().flat_map(Operation::effects).any(|access| wanted(access.effect))
        };
        let semantics = &question.object.semantics;
        if semantics.conflicts.as_ref().is_some_and(|conflicts| conflicts.survival().is_none()) {
            return Outcome::Declined;
        }
        let is_fifo = matches!(semantics.structure(), Some(Structure::Fifo(_)));
        match Pass::new(question, false).run(&budget) {
            Outcome::Violated(_) if !is_fifo && has(|effect| matches!(effect, Effect::Custom(_))) => {
                Outcome::Declined
            }
            // In a `priority-queue` an increment counts only after an insert, so another order may
            // do better. No order does better than letting it always count.
            Outcome::Violated(_)
                if has(|effect| matches!(effect, Effect::Insert(_)))
                    && has(|effect| matches!(effect, Effect::Increase(_))) =>
            {
                match Pass::new(question, true).run(&budget) {
                    Outcome::Holds(_) => Outcome::Declined,
                    other => other,
                }
            }
            outcome => outcome,
        }
    }

    fn knows(&self) -> Features {
        Features::SEVERAL_ACCESSES | Features::CONFLICTS
    }
}

/// Updates of one element, as a list that shares its start with other subsets.
#[derive(Clone, Copy)]
struct Subset {
    last: Option<(OpIndex, usize)>,
    /// With real time, a query must complete after this to see them all.
    invoked: u32,
}

struct Pass<'a> {
    question: Question<'a>,
    increments_always_count: bool,
    /// The first is the empty one.
    subsets: Vec<Subset>,
    /// For each element, the cells that some subset gives, each with the earliest such subset.
    reachable: Vec<FxHashMap<Cell, usize>>,
    /// For each element, the earliest subset that makes it a member.
    membership: Vec<Option<usize>>,
    members: Vec<u32>,
    /// For each message of a first-in, first-out queue, a subset for each of its enqueues, earliest first.
    enqueues: FxHashMap<u32, Vec<usize>>,
    execution: Execution,
}

impl<'a> Pass<'a> {
    fn new(question: Question<'a>, increments_always_count: bool) -> Pass<'a> {
        let (elements, initial) = (question.object.elements as usize, question.object.semantics.initial);
        Pass {
            question,
            increments_always_count,
            subsets: vec![Subset { last: None, invoked: 0 }],
            reachable: vec![FxHashMap::from_iter([(initial, 0)]); elements],
            membership: vec![None; elements],
            members: Vec::new(),
            enqueues: FxHashMap::default(),
            execution: Execution::default(),
        }
    }

    fn run(mut self, budget: &Budget<'_>) -> Outcome {
        let object = self.question.object;
        let starts = starts(object);
        let timed = |index: OpIndex| (starts[index as usize], index);
        let mut followers = vec![Vec::new(); object.operations.len()];
        let mut ready = BTreeSet::new();
        for (index, operation) in (0..).zip(&object.operations) {
            match operation.previous.get() {
                Some(previous) => followers[previous as usize].push(index),
                None => _ = ready.insert(timed(index)),
            }
        }
        // Queries that wait, by the element whose next update may help; the last list is for all.
        let mut waiting = vec![Vec::new(); object.elements as usize + 1];
        while let Some((_, index)) = ready.pop_first() {
            let bytes =
                self.subsets.len() * BYTES_PER_SUBSET + 2 * size_of_val(self.execution.sees.as_slice());
            if bytes > budget.memory {
                return Outcome::Declined;
            } else if budget.is_spent() {
                return Outcome::Unfinished;
            }
            let operation = &object.operations[index as usize];
            let seen = operation.checks().map(|access| self.explain(operation, access).ok_or(access));
            match seen.collect::<Result<Vec<_>, _>>() {
                Ok(seen) => self.place(index, seen.concat()),
                Err(access) => {
                    waiting[if access.check.spans_elements() { object.elements } else { access.element }
                        as usize]
                        .push(index);
                    continue;
                }
            }
            ready.extend(followers[index as usize].iter().copied().map(timed));
            for element in operation.effects().flat_map(|access| [access.element, object.elements]) {
                ready.extend(waiting[element as usize].drain(..).map(timed));
            }
        }
        budget.count(self.execution.order.len() as u64);
        let mut stuck: Vec<OpIndex> = waiting.into_iter().flatten().collect();
        stuck.sort_unstable();
        let has_side_effects =
            |&(_, seen): &(OpIndex, OpIndex)| self.question.operation(seen).effects().count() > 1;
        if !stuck.iter().all(|&index| object.operations[index as usize].is_indeterminate()) {
            Outcome::Violated(Some(stuck))
        } else if self.execution.sees.iter().any(has_side_effects)
            || object.operations.iter().any(|op| op.checks().count() > 1)
        {
            Outcome::Declined
        } else {
            Outcome::Holds(self.execution)
        }
    }

    /// Subsets, of different elements, that together pass one check of an operation.
    fn explain(&self, operation: &Operation, access: &Access) -> Option<Vec<usize>> {
        let in_time =
            |&subset: &usize| self.subsets[subset].invoked < self.question.constraints.horizon(operation);
        let giving =
            |element: u32, cell: Cell| self.reachable[element as usize].get(&cell).copied().filter(in_time);
        let member = |element: &u32| self.membership[*element as usize].filter(in_time);
        let semantics = &self.question.object.semantics;
        let passes = |cell: Cell| semantics.accepts_cell(&access.check, cell);
        // Updates that saw nothing cancel nothing, so a query sees just the survivors that it needs.
        if let (&Check::Reads(reading), Some(survival)) =
            (&access.check, semantics.conflicts.as_ref().and_then(|conflicts| conflicts.survival()))
        {
            let Survivors { required, negated, .. } = survival.condition(reading.map(Number::get));
            return required
                .iter()
                .filter(|_| !negated)
                .map(|effect| giving(access.element, effect.assigned()?))
                .collect();
        }
        if let (&Check::Custom(call), Some(Structure::Fifo(queue))) = (&access.check, semantics.structure()) {
            let call = queue.call(call);
            let mut seen = Vec::new();
            for copies in call.removed().chunk_by(u32::eq) {
                seen.extend_from_slice(self.enqueues.get(&copies[0])?.get(..copies.len())?);
            }
            return seen.iter().all(in_time).then_some(seen);
        }
        let subset = match access.check {
            Check::None | Check::HasValue(_, false) => Some(0),
            Check::Reads(None) => giving(access.element, Cell::ABSENT),
            Check::Reads(Some(content)) | Check::Max(Some(content)) => {
                let cells =
                    [Cell::unwritten, Cell::present, Cell::provisional].map(|cell| cell(content.get()));
                cells.into_iter().filter(|&cell| passes(cell)).find_map(|cell| giving(access.element, cell))
            }
            Check::Max(None) => member(&access.element),
            Check::Custom(_) => {
                let reachable = self.reachable[access.element as usize].iter();
                reachable.filter(|&(&cell, _)| passes(cell)).map(|(_, &subset)| subset).find(in_time)
            }
            Check::HasValue(value, true) => {
                self.members.iter().find_map(|&element| giving(element, Cell::present(value.get())))
            }
            Check::Members(ref members) => return members.iter().map(member).collect(),
            Check::Size(size) => {
                let subsets: Vec<usize> =
                    self.members.iter().filter_map(member).take(size as usize).collect();
                return (subsets.len() as u64 == size).then_some(subsets);
            }
        };
        subset.map(|subset| vec![subset])
    }

    fn place(&mut self, index: OpIndex, seen: Vec<usize>) {
        self.execution.order.push(index);
        for mut subset in seen {
            while let Some((update, rest)) = self.subsets[subset].last {
                self.execution.sees.push((index, update));
                subset = rest;
            }
        }
        for access in self.question.operation(index).effects() {
            self.extend_subsets(index, access);
        }
    }

    fn extend_subsets(&mut self, index: OpIndex, access: &Access) {
        let (object, operation) = (self.question.object, self.question.operation(index));
        if let (Effect::Custom(call), Some(Structure::Fifo(queue))) =
            (access.effect, object.semantics.structure())
        {
            if let FifoCall::Enqueue(message) = queue.call(call) {
                let enqueues = self.enqueues.entry(message).or_default();
                let place =
                    enqueues.partition_point(|&other| self.subsets[other].invoked < operation.invoked);
                enqueues.insert(place, self.subsets.len());
                self.subsets.push(Subset { last: Some((index, 0)), invoked: operation.invoked });
            }
            return;
        }
        let element = access.element as usize;
        let mut effect = access.effect;
        if let (Effect::Increase(amount), true) = (effect, self.increments_always_count) {
            effect = Effect::IncreaseOrCreate(amount);
        }
        let bases: Vec<(Cell, usize)> = match effect.overwrites() {
            true => vec![(object.semantics.initial, 0)],
            false => self.reachable[element].iter().map(|(&cell, &subset)| (cell, subset)).collect(),
        };
        for (cell, base) in bases {
            let cell = object.semantics.apply(effect, cell);
            let invoked = if self.question.constraints.has_real_time() {
                self.subsets[base].invoked.max(operation.invoked)
            } else {
                0
            };
            let is_earlier =
                |known: Option<usize>| known.is_none_or(|known| invoked < self.subsets[known].invoked);
            if !is_earlier(self.reachable[element].get(&cell).copied()) {
                continue;
            }
            if cell.member().is_some() && is_earlier(self.membership[element]) {
                let earlier = self.membership[element].replace(self.subsets.len());
                self.members.extend(earlier.is_none().then_some(access.element));
            }
            self.reachable[element].insert(cell, self.subsets.len());
            self.subsets.push(Subset { last: Some((index, base)), invoked });
        }
    }
}
