//! The start of an execution, already decided, on which a formula builds.

use super::formula::Abandoned;
use crate::model::{Cell, Effect, Execution, OpIndex, Operation, Question};
use crate::search::Budget;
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

/// The nearest query and the nearest update in an operation's `hb`.
#[derive(Clone, Copy, Default)]
pub(super) struct Nearest {
    pub query: Option<OpIndex>,
    pub update: Option<OpIndex>,
}

pub(in crate::search) struct Past<'a> {
    pub question: Question<'a>,
    pub timeline: Timeline,
    pub(super) nearest: Vec<Nearest>,
    /// The arbitration so far. Every undecided operation comes after it.
    placed: Vec<Placed>,
    ranks: Vec<u32>,
    /// For each placed operation, the latest end among it and those before it.
    latest_ends: Vec<u32>,
    /// The object after the settled operations: the first ones, which every later query sees.
    cells: Vec<Cell>,
    /// For each settled operation, what its cell held before.
    overwritten: Vec<Cell>,
}

impl<'a> Past<'a> {
    pub fn new(question: Question<'a>) -> Past<'a> {
        let object = question.object;
        let mut nearest: Vec<Nearest> = Vec::with_capacity(object.operations.len());
        for operation in &object.operations {
            nearest.push(operation.previous.map_or_else(Nearest::default, |index| {
                let (previous, inherited) = (&object.operations[index as usize], nearest[index as usize]);
                Nearest {
                    query: previous.is_query().then_some(index).or(inherited.query),
                    update: previous.is_update().then_some(index).or(inherited.update),
                }
            }));
        }
        Past {
            question,
            timeline: Timeline::new(object),
            nearest,
            placed: Vec::new(),
            latest_ends: Vec::new(),
            ranks: vec![UNDECIDED; object.operations.len()],
            cells: vec![object.semantics.initial; object.elements as usize],
            overwritten: Vec::new(),
        }
    }

    pub fn operation(&self, index: OpIndex) -> &'a Operation {
        &self.question.object.operations[index as usize]
    }

    pub fn placed(&self) -> &[Placed] {
        &self.placed
    }

    pub fn is_placed(&self, index: OpIndex) -> bool {
        self.ranks[index as usize] != UNDECIDED
    }

    pub fn settled(&self) -> usize {
        self.overwritten.len()
    }

    pub(super) fn settled_cells(&self) -> &[Cell] {
        &self.cells
    }

    pub fn place(&mut self, placed: Placed) {
        self.ranks[placed.operation as usize] = self.placed.len() as u32;
        let end = self.timeline.spans[placed.operation as usize].end;
        self.latest_ends.push(self.latest_ends.last().map_or(end, |&latest| latest.max(end)));
        self.placed.push(placed);
    }

    /// Takes back every decision but the first `length`.
    pub fn truncate(&mut self, length: usize) {
        self.settle(length.min(self.settled()));
        self.latest_ends.truncate(length);
        for placed in self.placed.drain(length..) {
            self.ranks[placed.operation as usize] = UNDECIDED;
        }
    }

    /// Settles as much of the arbitration as ended before `time`, and no more.
    pub fn settle_before(&mut self, time: u32) {
        self.settle(self.latest_ends.partition_point(|&end| end < time));
    }

    fn settle(&mut self, length: usize) {
        while self.settled() > length
            && let Some(cell) = self.overwritten.pop()
        {
            let element = self.operation(self.placed[self.settled()].operation).only().element;
            self.cells[element as usize] = cell;
        }
        for placed in &self.placed[self.overwritten.len()..length] {
            let operation = self.operation(placed.operation);
            let cell = &mut self.cells[operation.only().element as usize];
            self.overwritten.push(*cell);
            if placed.happened {
                *cell = self.question.object.semantics.apply(operation.only().effect, *cell);
            }
        }
    }

    /// Whether a placed query sees an update.
    pub(super) fn sees(&self, query: OpIndex, update: OpIndex) -> bool {
        let placed = &self.placed[self.ranks[query as usize] as usize];
        self.ranks[update as usize] < placed.sees_first || placed.sees_also.binary_search(&update).is_ok()
    }

    /// The execution, once every operation is placed.
    pub fn execution(&self, budget: &Budget<'_>) -> Result<Execution, Abandoned> {
        let level = self.question.level;
        let mut execution = Execution::default();
        let mut updates_of = vec![Vec::new(); self.cells.len()];
        for placed in self.placed.iter().filter(|placed| placed.happened) {
            let operation = self.operation(placed.operation);
            execution.order.push(placed.operation);
            if operation.is_query() && !level.sees_all() {
                let seen = if !level.inherits_views() {
                    self.decisive(placed, &updates_of)
                } else {
                    self.newly_seen(placed)
                };
                execution.sees.extend(seen.into_iter().map(|update| (placed.operation, update)));
                if size_of_val(execution.sees.as_slice()) > budget.memory / 4 {
                    return Err(Abandoned::TooLarge);
                } else if budget.is_spent() {
                    return Err(Abandoned::OutOfTime);
                }
            }
            if operation.is_update() {
                updates_of[operation.only().element as usize].push(placed.operation);
            }
        }
        Ok(execution)
    }

    /// The updates that a query sees and that nothing it sees overwrites.
    fn decisive(&self, query: &Placed, updates_of: &[Vec<OpIndex>]) -> Vec<OpIndex> {
        let operation = self.operation(query.operation);
        let own = std::slice::from_ref(&updates_of[operation.only().element as usize]);
        let mut decisive = Vec::new();
        for updates in if operation.only().check.spans_elements() { updates_of } else { own } {
            for &update in updates.iter().rev().filter(|&&update| self.sees(query.operation, update)) {
                decisive.push(update);
                if matches!(self.operation(update).only().effect, Effect::Assign(_)) {
                    break;
                }
            }
        }
        decisive
    }

    /// The updates that a query sees beyond what its level implies.
    fn newly_seen(&self, query: &Placed) -> Vec<OpIndex> {
        let inherits_from = self.nearest[query.operation as usize].query;
        let known =
            inherits_from.map_or(0, |earlier| self.placed[self.ranks[earlier as usize] as usize].sees_first);
        let first = &self.placed[known.min(query.sees_first) as usize..query.sees_first as usize];
        let first = first.iter().filter(|placed| placed.happened).map(|placed| placed.operation);
        let session = self.operation(query.operation).session;
        let mut sessions_covered = rustc_hash::FxHashSet::default();
        let is_new = |&index: &OpIndex| {
            let update = self.operation(index);
            // A timed-out query may see what its own session did later, which `hb` does not imply.
            let implied = |covered: &mut rustc_hash::FxHashSet<u32>| {
                (update.session == session && index < query.operation)
                    || (self.question.level.sees_prefixes() && !covered.insert(update.session))
            };
            update.is_update()
                && !inherits_from.is_some_and(|earlier| self.sees(earlier, index))
                && (update.is_indeterminate() || !implied(&mut sessions_covered))
        };
        // Latest first, since at `peer` a session's last update implies its others.
        first.chain(query.sees_also.iter().copied()).rev().filter(is_new).collect()
    }
}
