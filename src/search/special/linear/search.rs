//! Explores prefixes, longest first, and never the same state twice.
//!
//! That is depth-first search, except that an indeterminate update is used only after the recent
//! choices have been tried without it. Otherwise each wrong choice would be patched with one.

use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::moves::{Choices, place_due};
use super::needed_values::NeededValues;
use super::part::Part;
use super::state::{Move, State, Supply};
use crate::model::OpIndex;
use crate::search::Budget;

/// How many operations back the search goes before it uses an indeterminate update.
const SPARE_COST: i32 = 12;
/// How much further it goes for each call that could have revealed the update and did not.
const STALE_COST: i32 = 12;
const STALEST: usize = 64;
/// In haste: how far back it goes at most, how much further for the last spare of a group, and for how many steps.
const HASTY_SPARE_COST: i32 = 6;
const LAST_SPARE_COST: usize = 20;
const HASTY_STEPS: u32 = 50;
const NONE: u32 = u32::MAX;

pub(super) enum Progress {
    Found,
    Exhausted,
    /// The turn is over.
    Paused,
    /// The budget is spent.
    Stopped,
    OutOfMemory,
}

/// A state that has been reached.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    made: Move,
    depth: u32,
    rank: i32,
    /// The element of an early update that nothing has seen yet, or `NONE`.
    unseen: u32,
    /// Where its bit set of used spares starts in [`Search::used`].
    used: u32,
    /// An earlier node that differs only in the spares used, or `NONE`.
    twin: u32,
}

/// The moves of a node are worked out in stages, as few nodes need them all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    /// This group of spares.
    Spare(u32),
    Spares,
    /// The early moves, of which this many have been tried.
    Early(u32),
}

const MANY_PENDING: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    rank: i32,
    node: u32,
    stage: Stage,
}

pub(super) struct Search<'a> {
    state: State<'a>,
    needed: Option<NeededValues>,
    nodes: Vec<Node>,
    /// The nodes from the root to the current state, each with the state's length there.
    path: Vec<(u32, u32)>,
    seen: FxHashMap<[u64; 2], u32>,
    used: Vec<u64>,
    words: usize,
    tasks: BinaryHeap<Task>,
    spare_tasks: BinaryHeap<Task>,
    /// The steps since it last got further or tried a spare.
    waited: u32,
    /// Whether the current node is new.
    fresh: bool,
    furthest: u32,
    /// The steps left in this turn.
    allowance: usize,
}

impl<'a> Search<'a> {
    pub fn new(part: Arc<Part<'a>>, supply: Supply, budget: Budget<'_>) -> Search<'a> {
        let words = if supply == Supply::Hasty { 0 } else { part.spare_count().div_ceil(64) };
        let needed = NeededValues::new(&part);
        let mut state = State::new(part, supply, budget);
        state.settle();
        let root =
            Node { parent: NONE, made: Move::Place(0), depth: 0, rank: 0, unseen: NONE, used: 0, twin: NONE };
        Search {
            nodes: vec![root],
            path: vec![(0, state.len() as u32)],
            seen: FxHashMap::default(),
            used: vec![0; words],
            words,
            tasks: BinaryHeap::new(),
            spare_tasks: BinaryHeap::new(),
            waited: 0,
            fresh: true,
            furthest: state.horizon,
            allowance: 0,
            needed,
            state,
        }
    }

    pub fn part(&self) -> &Arc<Part<'a>> {
        &self.state.part
    }

    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * size_of::<Node>()
            + self.seen.capacity() * 28
            + (self.used.capacity() + self.path.capacity()) * 8
            + (self.tasks.capacity() + self.spare_tasks.capacity()) * size_of::<Task>()
            + self.state.bytes()
    }

    pub fn linearization(&self) -> Vec<(u32, OpIndex)> {
        self.state.linearization()
    }

    /// The queries that the search got to. The later ones had no say in its failure.
    pub fn queries_reached(&self) -> Vec<OpIndex> {
        let part = self.part();
        let calls = part.calls.iter().chain(part.spares.iter().flat_map(|spares| &spares.calls));
        let reached = calls.filter(|call| call.is_query() && call.invoked < self.furthest);
        let mut queries: Vec<_> = reached.map(|call| call.index).collect();
        queries.sort_unstable();
        queries
    }

    /// Starts a turn of this many steps.
    pub fn allow(&mut self, steps: usize) {
        self.allowance = steps;
    }

    pub fn run(&mut self, budget: Budget<'_>) -> Progress {
        let known = self.nodes.len();
        let progress = self.take_steps(budget);
        budget.count((self.nodes.len() - known) as u64);
        progress
    }

    fn take_steps(&mut self, budget: Budget<'_>) -> Progress {
        // A caller's own type may take any time over a step.
        let between_checks = if self.part().semantics.meaning.is_some() { 0xf } else { 0xff };
        for step in 0..self.allowance {
            // A step compares every pending call with every other.
            if step & between_checks == 0 || self.state.pending.len() > MANY_PENDING {
                if budget.is_spent() {
                    return Progress::Stopped;
                }
                // Leave room for the tables to double.
                if self.bytes() > budget.memory / 2 || self.nodes.len().max(self.used.len()) > 1 << 31 {
                    return Progress::OutOfMemory;
                }
            }
            self.allowance -= 1;
            if self.fresh && self.state.pending.is_empty() {
                return Progress::Found;
            }
            if std::mem::take(&mut self.fresh) {
                let node = self.current();
                let rank = self.nodes[node as usize].rank;
                self.tasks.push(Task { rank, node, stage: Stage::Early(0) });
                self.fresh =
                    place_due(&self.state, self.unseen()).is_some_and(|made| self.extend(made, rank));
            } else {
                let Some(task) = self.next_task() else { return Progress::Exhausted };
                self.fresh = self.resume(task).is_some_and(|made| self.extend(made, task.rank));
            }
        }
        Progress::Paused
    }

    pub fn supply(&self) -> Supply {
        self.state.supply
    }

    fn next_task(&mut self) -> Option<Task> {
        self.waited = self.waited.saturating_add(1);
        let is_impatient = self.supply() == Supply::Hasty && self.waited > HASTY_STEPS;
        if self.spare_tasks.peek() <= self.tasks.peek().filter(|_| !is_impatient) {
            return self.tasks.pop();
        }
        self.spare_tasks.pop().inspect(|task| self.waited *= u32::from(task.stage == Stage::Spares))
    }

    fn current(&self) -> u32 {
        self.path[self.path.len() - 1].0
    }

    fn unseen(&self) -> Option<u32> {
        Some(self.nodes[self.current() as usize].unseen).filter(|&element| element != NONE)
    }

    /// The task's next move. What remains of the task is queued.
    fn resume(&mut self, task: Task) -> Option<Move> {
        self.go_to(task.node);
        let choices = Choices::new(&self.state, self.unseen());

        match task.stage {
            Stage::Early(tried) => {
                let mut moves = choices.early_moves();
                moves.truncate(moves.len() - tried as usize);
                if moves.len() > 1 {
                    self.tasks.push(Task { stage: Stage::Early(tried + 1), ..task });
                } else if !self.state.part.spares.is_empty() {
                    let cost = if self.supply() == Supply::Hasty { HASTY_SPARE_COST } else { SPARE_COST };
                    self.spare_tasks.push(Task {
                        rank: task.rank.saturating_sub(cost),
                        stage: Stage::Spares,
                        ..task
                    });
                }
                moves.pop()
            }
            Stage::Spares => {
                for group in choices.spare_groups() {
                    let cost = match self.supply() {
                        Supply::Hasty => (LAST_SPARE_COST / self.state.stock(group)) as i32,
                        Supply::Counted | Supply::Endless => {
                            STALE_COST * self.state.staleness(group).min(STALEST) as i32
                        }
                    };
                    self.spare_tasks.push(Task {
                        rank: task.rank.saturating_sub(cost),
                        stage: Stage::Spare(group),
                        ..task
                    });
                }
                None
            }
            Stage::Spare(group) => Some(Move::Spare(group)),
        }
    }

    fn go_to(&mut self, target: u32) {
        let mut descent = Vec::new();
        let mut shared = target;
        while self.path.get(self.nodes[shared as usize].depth as usize).is_none_or(|step| step.0 != shared) {
            descent.push(shared);
            shared = self.nodes[shared as usize].parent;
        }
        let depth = self.nodes[shared as usize].depth as usize;
        self.path.truncate(depth + 1);
        self.state.truncate(self.path[depth].1 as usize);
        self.state.survey();
        for node in descent.into_iter().rev() {
            self.state.make(self.nodes[node as usize].made);
            self.state.settle();
            self.path.push((node, self.state.len() as u32));
        }
    }

    /// Makes a move, and says whether it led to a new node. If not, `go_to` must follow.
    fn extend(&mut self, made: Move, rank: i32) -> bool {
        let parent = self.current();
        let Node { depth, used, .. } = self.nodes[parent as usize];
        let (before, subject) = (self.state.len(), *self.state.subject(made));
        let hidden = subject.effect.assigned().filter(|_| matches!(made, Move::Hide(_)));
        let lost = hidden.unwrap_or_else(|| self.state.cells.get(subject.element));
        let consumed = self.state.consumed_by(made).filter(|_| self.words > 0);
        let (dispensable, gain) = match made {
            Move::Place(call) => (call != self.state.due && !subject.is_query(), 1),
            Move::Hide(_) => (false, 1),
            Move::Spare(_) => (!subject.check.spans_elements(), 0),
        };
        self.state.make(made);
        self.state.settle();
        if self.state.horizon > self.furthest {
            (self.furthest, self.waited) = (self.state.horizon, 0);
        }
        let needed = self.needed.as_ref();
        if let Some(invoked) = needed.and_then(|needed| needed.starved(&self.state, subject.element, lost)) {
            self.furthest = self.furthest.max(invoked + 1);
            return false;
        }
        if self.state.is_hopeless() {
            return false;
        }
        let queries = (self.state.len() - before - 1) as i32;
        let unseen = if dispensable && queries == 0 { subject.element } else { NONE };
        let used = consumed.map_or(used, |spare| self.also_using(used, spare));

        let key = self.state.fingerprint() ^ xxh3_128(&(u64::MAX - u64::from(unseen)).to_le_bytes());
        let latest = self.seen.entry([key as u64, (key >> 64) as u64]).or_insert(NONE);
        let bits = |start: u32| &self.used[start as usize..][..self.words];
        let mut twins = std::iter::successors(self.nodes.get(*latest as usize), |twin| {
            self.nodes.get(twin.twin as usize)
        });
        if twins.any(|twin| {
            twin.used == used || bits(twin.used).iter().zip(bits(used)).all(|(old, new)| old & !new == 0)
        }) {
            if consumed.is_some() {
                self.used.truncate(used as usize);
            }
            return false;
        }
        let node = self.nodes.len() as u32;
        let twin = std::mem::replace(latest, node);
        let rank = rank.saturating_add(gain + queries);
        self.nodes.push(Node { parent, made, depth: depth + 1, rank, unseen, used, twin });
        self.path.push((node, self.state.len() as u32));
        true
    }

    fn also_using(&mut self, used: u32, spare: usize) -> u32 {
        let start = self.used.len();
        self.used.extend_from_within(used as usize..used as usize + self.words);
        self.used[start + spare / 64] |= 1 << (spare % 64);
        start as u32
    }
}
