//! The start of an execution, already decided, on which a formula builds.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::model::{
    Cell, Check, DueRule, Dues, Effect, Features, Fifo, FifoCall, Level, OpIndex, Operation, Question, Rules,
    Structure, Survival,
};
use crate::search::order::timeline::Timeline;

const UNDECIDED: u32 = u32::MAX;

/// A decision on one operation.
#[derive(Clone, Debug)]
pub(in crate::search) struct Placed {
    pub operation: OpIndex,
    /// False for an indeterminate update that never took effect.
    pub happened: bool,
    /// It sees every update among this many first operations of the arbitration...
    pub sees_first: u32,
    /// ...and these later ones, in ascending order.
    pub sees_also: Vec<OpIndex>,
}

/// The nearest observer and the nearest update in an operation's `hb`.
#[derive(Clone, Copy, Default)]
pub(super) struct Nearest {
    pub observer: Option<OpIndex>,
    pub update: Option<OpIndex>,
}

/// What a rule makes due, with each operation's place in its order.
pub(super) struct RankedDues {
    pub dues: Dues,
    pub ranks: Vec<u32>,
}

pub(in crate::search) struct Decided<'a> {
    pub question: Question<'a>,
    pub timeline: Timeline,
    pub(super) is_compact: bool,
    /// Whether it matters what an update sees, beyond what its session's queries saw.
    pub(super) updates_observe: bool,
    /// Whether the settled operations go into a certificate whole, as lasting pairs.
    pub(super) lists_settled: bool,
    pub(super) nearest: Vec<Nearest>,
    pub(super) dues: SmallVec<[RankedDues; 2]>,
    /// In a first-in, first-out queue of distinct messages, the operations that removed each.
    pub(super) removers: FxHashMap<u32, Vec<OpIndex>>,
    /// The arbitration so far. Every undecided operation comes after it.
    placed: Vec<Placed>,
    ranks: Vec<u32>,
    /// For each placed operation, the latest end among it and those before it.
    latest_ends: Vec<u32>,
    /// The number of first operations that every later one sees, and the object after them.
    settled: usize,
    cells: Vec<Cell>,
    /// For each effect of a settled operation, what its cell held before.
    overwritten: Vec<Cell>,
    /// Where conflicts are resolved, each element's settled updates that no settled one cancelled.
    survivors: Vec<Vec<OpIndex>>,
}

/// Whether a compact formula, which leaves out who sees queries, can be made of it and solved in windows.
/// That is so for the rules of the levels and `FRESH_UPDATES`. With claims of operations' own it asks a
/// little more than they do, and so can only prove.
pub(in crate::search) fn has_compact_formula(question: Question<'_>) -> bool {
    let known = Level::Causal.rules() | Rules::FRESH_UPDATES | Rules::CONSTRAINING;
    match question.constraints.claims() {
        None => question.is_of_level() || question.rules.keeps_order() && known.contains(question.rules),
        Some(_) => {
            question.rules.contains(Rules::ONE_VIEW)
                && (known | Rules::TOTAL).contains(question.rules_of_any())
        }
    }
}

impl<'a> Decided<'a> {
    /// `None` if the times make an operation due to one that began before it ended.
    pub fn new(question: Question<'a>, is_compact: bool) -> Option<Decided<'a>> {
        let Question { object, rules, constraints } = question;
        let dues = constraints.dues(object);
        if !dues.iter().all(|dues| follows_positions(question, dues)) {
            return None;
        }
        let has_conflicts = question.features().contains(Features::CONFLICTS);
        let passes_on_dues =
            |dues: &Dues| rules.contains(Rules::FOLLOW) && matches!(dues.rule, DueRule::Staleness(_));
        let updates_observe = !rules.sees_all()
            && (has_conflicts
                || constraints.claims().is_some()
                || dues.iter().any(|dues| passes_on_dues(dues) || has_update_after_final(question, dues)));
        let mut nearest: Vec<Nearest> = Vec::with_capacity(object.operations.len());
        for operation in &object.operations {
            nearest.push(operation.previous.get().map_or_else(Nearest::default, |index| {
                let (previous, inherited) = (question.operation(index), nearest[index as usize]);
                Nearest {
                    observer: (updates_observe || previous.is_query())
                        .then_some(index)
                        .or(inherited.observer),
                    update: previous.is_update().then_some(index).or(inherited.update),
                }
            }));
        }
        let ranked = |dues: Dues| {
            let mut ranks = vec![u32::MAX; object.operations.len()];
            (0..).zip(&dues.order).for_each(|(rank, &op)| ranks[op as usize] = rank);
            RankedDues { dues, ranks }
        };
        let overwrites =
            object.operations.iter().flat_map(Operation::effects).any(|access| access.effect.overwrites());
        let has_long_surveys =
            object.elements > 64 && object.operations.iter().any(Operation::spans_elements);
        Some(Decided {
            question,
            timeline: Timeline::new(object),
            is_compact,
            updates_observe,
            lists_settled: !rules.inherits_views() && (has_conflicts || !overwrites || has_long_surveys),
            nearest,
            dues: dues.into_iter().map(ranked).collect(),
            removers: removers(question).unwrap_or_default(),
            placed: Vec::new(),
            latest_ends: Vec::new(),
            ranks: vec![UNDECIDED; object.operations.len()],
            settled: 0,
            cells: vec![object.semantics.initial; object.elements as usize],
            overwritten: Vec::new(),
            survivors: vec![Vec::new(); if has_conflicts { object.elements as usize } else { 0 }],
        })
    }

    #[inline]
    pub fn operation(&self, index: OpIndex) -> &'a Operation {
        self.question.operation(index)
    }

    /// Whether a formula has variables for what it sees.
    #[inline]
    pub fn observes(&self, index: OpIndex) -> bool {
        self.updates_observe || self.operation(index).is_query()
    }

    pub(super) fn is_dequeue(&self, index: OpIndex, queue: &dyn Fifo) -> bool {
        let operation = self.operation(index);
        let is_one = |call| matches!(queue.call(call), FifoCall::Dequeue(_));
        !operation.is_indeterminate()
            && matches!(operation.accesses()[0].check, Check::Custom(call) if is_one(call))
    }

    pub(super) fn has_conflicts(&self) -> bool {
        !self.survivors.is_empty()
    }

    pub fn survival(&self) -> Option<&'a dyn Survival> {
        self.question.object.semantics.conflicts.as_deref().filter(|_| self.has_conflicts())?.survival()
    }

    pub fn placed(&self) -> &[Placed] {
        &self.placed
    }

    pub(super) fn decision(&self, index: OpIndex) -> &Placed {
        &self.placed[self.ranks[index as usize] as usize]
    }

    pub fn is_placed(&self, index: OpIndex) -> bool {
        self.ranks[index as usize] != UNDECIDED
    }

    pub(super) fn is_settled(&self, index: OpIndex) -> bool {
        (self.ranks[index as usize] as usize) < self.settled
    }

    pub fn settled(&self) -> usize {
        self.settled
    }

    pub(super) fn settled_cells(&self) -> &[Cell] {
        &self.cells
    }

    pub(super) fn settled_survivors(&self, element: u32) -> &[OpIndex] {
        &self.survivors[element as usize]
    }

    pub fn place(&mut self, placed: Placed) {
        self.ranks[placed.operation as usize] = self.placed.len() as u32;
        let end = self.timeline.spans[placed.operation as usize].end;
        self.latest_ends.push(self.latest_ends.last().map_or(end, |&latest| latest.max(end)));
        self.placed.push(placed);
    }

    /// Takes back every decision but the first `length`.
    pub fn truncate(&mut self, length: usize) {
        self.settle(length.min(self.settled));
        self.latest_ends.truncate(length);
        for placed in self.placed.drain(length..) {
            self.ranks[placed.operation as usize] = UNDECIDED;
        }
    }

    /// Settles as much of the arbitration as ended before `time`, and no more. Where what one
    /// operation saw is passed on to all later ones, what it took as settled stays so.
    pub fn settle_before(&mut self, time: u32) {
        let is_passed_on = |_: &&Placed| self.lists_settled || !self.dues.is_empty();
        let least = self.placed.last().filter(is_passed_on).map_or(0, |last| last.sees_first as usize);
        self.settle(self.latest_ends.partition_point(|&end| end < time).max(least));
    }

    fn settle(&mut self, length: usize) {
        // Survivors cannot be taken back, so they are found again from the start.
        let kept = if self.has_conflicts() && length < self.settled { 0 } else { length };
        while self.settled > kept {
            self.settled -= 1;
            for access in self.operation(self.placed[self.settled].operation).effects().rev() {
                self.cells[access.element as usize] = self.overwritten.pop().unwrap_or(Cell::ABSENT);
                self.survivors.get_mut(access.element as usize).into_iter().for_each(Vec::clear);
            }
        }
        while self.settled < length {
            let Placed { operation: index, happened, .. } = self.placed[self.settled];
            for access in self.operation(index).effects() {
                let cell = &mut self.cells[access.element as usize];
                self.overwritten.push(*cell);
                if happened {
                    *cell = self.question.object.semantics.apply(access.effect, *cell);
                    self.note_survivor(index, access.element, access.effect);
                }
            }
            self.settled += 1;
        }
    }

    fn note_survivor(&mut self, update: OpIndex, element: u32, effect: Effect) {
        let Some(survival) = self.survival() else { return };
        let mut survivors = std::mem::take(&mut self.survivors[element as usize]);
        survivors.retain(|&earlier| {
            !(survival.cancels(effect, self.operation(earlier).effect_on(element))
                && self.sees(update, earlier))
        });
        survivors.push(update);
        self.survivors[element as usize] = survivors;
    }

    /// Whether a placed observer sees an update.
    pub(super) fn sees(&self, observer: OpIndex, update: OpIndex) -> bool {
        let placed = self.decision(observer);
        self.ranks[update as usize] < placed.sees_first || placed.sees_also.binary_search(&update).is_ok()
    }
}

fn removers(question: Question<'_>) -> Option<FxHashMap<u32, Vec<OpIndex>>> {
    let Some(Structure::Fifo(queue)) = question.object.semantics.structure() else { return None };
    let (mut removers, mut enqueued) = (FxHashMap::<u32, Vec<OpIndex>>::default(), FxHashSet::default());
    for (index, operation) in (0..).zip(&question.object.operations) {
        let Effect::Custom(call) = operation.accesses()[0].effect else { continue };
        match queue.call(call) {
            FifoCall::Enqueue(message) if !enqueued.insert(message) => return None,
            call => {
                call.removed().iter().for_each(|&message| removers.entry(message).or_default().push(index))
            }
        }
    }
    Some(removers)
}

fn follows_positions(question: Question<'_>, dues: &Dues) -> bool {
    let mut latest = vec![None];
    for (count, &op) in dues.order.iter().enumerate() {
        latest.push(latest[count].max(Some(question.operation(op).completed)));
    }
    let mut observers = question.object.operations.iter().zip(&dues.counts);
    observers.all(|(observer, &count)| latest[count as usize] < Some(observer.invoked))
}

/// Such an update may pass on a final query, or what that saw, which is not due itself.
fn has_update_after_final(question: Question<'_>, dues: &Dues) -> bool {
    let operations = question.object.operations.iter();
    operations.skip_while(|op| !dues.rule.is_final(question.object, op)).any(|op| !op.is_query())
}
