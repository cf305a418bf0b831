//! Seeded small histories, from a simulated store that keeps one level and tries to break the next.

use fastrand::Rng;

use super::case::{Case, Op, Ops, each};
use super::model::{Action, ELEMENTS, Kind};
use crate::model::Level;

/// What the histories may contain. Each option allows a feature; not every history has it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub kind: Kind,
    /// At most this many operations. Brute force is slow beyond 8.
    pub operations: usize,
    /// No value is written, and no element added, twice.
    pub unique: bool,
    /// Nothing is removed, a counter only rises, and a set is read only whole.
    pub grow_only: bool,
    /// Updates that end in `:info`.
    pub info: bool,
    /// Half of the updates end in `:info`, and take effect long after they were invoked.
    pub stragglers: bool,
    /// Operations that overlap in real time.
    pub overlap: bool,
    /// `size`, `contains-value`, `get-max` and whole-set `read`.
    pub spanning: bool,
    /// `cas` and `extract-max`.
    pub combined: bool,
    /// `extract-max` that ends in `:info`, which no single strategy takes.
    pub unknown_extractions: bool,
    /// An initial value, where the type has one.
    pub initial: bool,
}

impl Shape {
    /// Everything that a strategy may meet in a history of this type.
    pub fn new(kind: Kind) -> Shape {
        Shape {
            kind,
            operations: 8,
            unique: false,
            grow_only: false,
            info: true,
            stragglers: false,
            overlap: true,
            spanning: true,
            combined: true,
            unknown_extractions: false,
            initial: true,
        }
    }

    /// Everything that the checker may meet, for each type: repeated values, unique ones and stragglers.
    pub fn all() -> impl Iterator<Item = Shape> {
        let shape = |kind, unique| Shape { unique, unknown_extractions: true, ..Shape::new(kind) };
        Kind::ALL.into_iter().flat_map(move |kind| {
            [shape(kind, false), shape(kind, true), Shape { stragglers: true, ..shape(kind, false) }]
        })
    }

    /// The history of this seed.
    pub fn case(self, seed: u64) -> Case {
        let mut rng = Rng::with_seed(seed);
        let aim = seed as usize % (Level::ALL.len() + 1);
        let level = Level::ALL.get(aim).copied().unwrap_or_else(|| Level::ALL[rng.usize(..Level::ALL.len())]);
        let mut store = Store::run(self, level, &mut rng);
        match Level::ALL.get(aim + 1) {
            Some(&next) => {
                for _ in 0..ATTEMPTS {
                    if !store.could_pass_for(next) {
                        break;
                    }
                    store = Store::run(self, level, &mut rng);
                }
            }
            None if aim == Level::ALL.len() => store.corrupt(&mut rng),
            None => {}
        }
        if self.stragglers {
            store.invoke_time_outs_early(&mut rng);
        }
        store.stamp(self.overlap && rng.bool(), &mut rng);
        store.case
    }
}

/// How often to run the store in the hope of an anomaly.
const ATTEMPTS: usize = 100;

/// Which client acts at each step, and whether it updates.
fn turns(shape: Shape, level: Level, rng: &mut Rng) -> Vec<(usize, bool)> {
    let length = (0..2).map(|_| rng.usize(shape.operations.min(3)..=shape.operations)).max().unwrap_or(0);
    let clients = [1, 2, 2, 2, 3, 3, 3, 4][rng.usize(..8)];
    // Chance alone seldom relays an update as it takes to tell the middle levels apart.
    let mut turns = match level {
        Level::Monotonic if length >= 4 => vec![(0, true), (0, true), (1, false), (1, false)],
        Level::Peer if length >= 5 => vec![(0, true), (1, false), (1, true), (2, false), (2, false)],
        _ => Vec::new(),
    };
    while turns.len() < length {
        // Updates come early and queries late, where they have more to tell apart.
        let place = rng.usize(..=turns.len());
        turns.insert(
            place,
            (rng.usize(..clients), rng.usize(..turns.len() + 3) > place + usize::from(rng.bool())),
        );
    }
    turns
}

/// An execution in the making. Operations are arbitrated in the order in which they are made.
struct Store {
    case: Case,
    hb: Vec<Ops>,
    vis: Vec<Ops>,
    happened: Ops,
}

impl Store {
    fn run(shape: Shape, level: Level, rng: &mut Rng) -> Store {
        let has_initial = shape.initial && matches!(shape.kind, Kind::Map | Kind::Register | Kind::Counter);
        let initial = (has_initial && rng.u8(..4) == 0).then(|| if shape.unique { 0 } else { rng.i64(0..3) });
        let case = Case { kind: shape.kind, initial, ops: Vec::new() };
        let mut store = Store { case, hb: Vec::new(), vis: Vec::new(), happened: 0 };
        let mut processes = [0, 1, 2, 3];
        let has_info = shape.info && rng.u8(..3) == 0;
        let mut menu = Menu { shape, elements: [1, 2, 2, 3][rng.usize(..4)], updates: 0 };
        for (op, (client, updates)) in turns(shape, level, rng).into_iter().enumerate() {
            let action = if updates { menu.update(rng) } else { menu.query(rng) };
            let may_time_out =
                action.is_update() && (shape.unknown_extractions || action != Action::ExtractMax(None));
            let indeterminate =
                may_time_out && if shape.stragglers { rng.bool() } else { has_info && rng.u8(..3) == 0 };
            let (process, invoked) = (processes[client], op as u64);
            store.case.ops.push(Op { process, action, invoked, ended: 0, indeterminate, checked: true });
            store.hb.push(store.case.hb(op));
            let is_news = |&other: &usize| action.is_query() && store.case.ops[other].action.is_update();
            let heard =
                each(store.happened).filter(is_news).filter(|_| rng.bool()).map(|other| 1 << other).sum();
            store.vis.push(store.close(level, op, heard, &store.vis));
            store.case.ops[op].action = store.answer(op, store.vis[op]);
            if !indeterminate || rng.u8(..3) > 0 {
                store.happened |= 1 << op;
            }
            if indeterminate && rng.bool() {
                processes[client] += processes.len();
            }
        }
        store
    }

    /// What `op` must see at `level` if it sees `seen`, and the earlier operations see `vis`.
    fn close(&self, level: Level, op: usize, seen: Ops, vis: &[Ops]) -> Ops {
        let with = |ops: Ops, from: Ops, sets: &[Ops]| each(from).fold(ops, |ops, other| ops | sets[other]);
        let basic = seen | self.hb[op];
        let monotonic = with(basic, self.hb[op], vis);
        match level {
            Level::Weak => seen,
            Level::Basic => basic,
            Level::Monotonic => monotonic,
            Level::Peer => with(monotonic, monotonic, &self.hb),
            Level::Causal => with(basic, basic, vis),
            Level::Complete => self.happened & ((1 << op) - 1),
        }
    }

    fn answer(&self, op: usize, vis: Ops) -> Action {
        self.case
            .state_after(each(vis).map(|seen| self.case.ops[seen].action))
            .answer(self.case.ops[op].action)
    }

    /// Whether the results stay right when each query sees what it needs and what `level` adds to that.
    fn could_pass_for(&self, level: Level) -> bool {
        let mut vis = Vec::new();
        (0..self.vis.len()).all(|op| {
            let is_right =
                |seen: Ops| self.answer(op, self.close(level, op, seen, &vis)) == self.case.ops[op].action;
            let without = |seen: Ops, other: usize| Some(seen & !(1 << other)).filter(|&less| is_right(less));
            let is_query = self.case.ops[op].action.is_query();
            let start = if is_query { self.vis[op] } else { 0 };
            let needed = each(start).fold(start, |seen, other| without(seen, other).unwrap_or(seen));
            let passes = !is_query || is_right(needed);
            vis.push(self.close(level, op, needed, &vis));
            passes
        })
    }

    /// Gives one query a result that some other state would give, or none at all.
    fn corrupt(&mut self, rng: &mut Rng) {
        let queries = self.case.ops.iter_mut().filter(|op| op.action.is_query()).collect::<Vec<_>>();
        let Some(query) = rng.choice(queries) else { return };
        let number = rng.i64(0..5);
        let optional = (number > 0).then_some(number);
        let entry = optional.map(|priority| (rng.usize(..3), priority));
        query.action = match query.action {
            Action::Contains(element, found) => Action::Contains(element, !found),
            Action::ContainsValue(value, found) => Action::ContainsValue(value, !found),
            Action::Size(_) => Action::Size(number as usize),
            Action::ReadAll(members) => Action::ReadAll(members ^ 1 << number),
            Action::Get(key, _) => Action::Get(key, optional),
            Action::GetPri(element, _) => Action::GetPri(element, optional),
            Action::GetMax(_) => Action::GetMax(entry),
            Action::ExtractMax(_) => Action::ExtractMax(entry),
            Action::Read(_) if self.case.kind == Kind::Counter => Action::Read(Some(number)),
            Action::Read(_) => Action::Read(optional),
            Action::Cas(_, new) => Action::Cas(optional, new),
            update => update,
        };
    }

    /// Moves each `:info` update ahead of operations that it saw, its own client's among them.
    fn invoke_time_outs_early(&mut self, rng: &mut Rng) {
        for op in 0..self.case.ops.len() {
            if self.case.ops[op].indeterminate {
                self.case.ops[rng.usize(..=op)..=op].rotate_right(1);
            }
        }
    }

    /// Places the operations in real time, sometimes far from the order of arbitration.
    fn stamp(&mut self, overlap: bool, rng: &mut Rng) {
        let drift = [0, 0, 25, 70][rng.usize(..4)];
        let mut events: Vec<(usize, usize, bool)> = Vec::new();
        for (index, op) in self.case.ops.iter().enumerate() {
            let own = events.iter().filter(|event| self.case.ops[event.1].process == op.process);
            let free = own.map(|event| event.0).max().unwrap_or(0);
            let start = free.max(10 * index + rng.usize(..=drift));
            events.extend([
                (start, index, false),
                (start + if overlap { rng.usize(..40) } else { 0 }, index, true),
            ]);
        }
        events.sort_unstable();
        for (position, (_, index, is_end)) in (0..).zip(events) {
            let op = &mut self.case.ops[index];
            *(if is_end { &mut op.ended } else { &mut op.invoked }) = position;
        }
    }
}

/// Picks the calls that a shape allows. Their results are filled in later.
struct Menu {
    shape: Shape,
    elements: usize,
    updates: usize,
}

impl Menu {
    fn update(&mut self, rng: &mut Rng) -> Action {
        let Shape { kind, unique, grow_only, combined, stragglers, .. } = self.shape;
        let element = rng.usize(..self.elements);
        let fresh = self.updates % ELEMENTS;
        let value = if unique { fresh as i64 + 1 } else { rng.i64(1..4) };
        let amount = if unique { 1 << fresh } else { rng.i64(if grow_only { 1..3 } else { -1..3 }) };
        let roll = rng.u8(..10);
        let action = match kind {
            Kind::Set if roll < 4 && !grow_only => return Action::Remove(self.known_element(rng)),
            Kind::Set => Action::Add(if unique { fresh } else { element }),
            Kind::Register if (roll < 3 || stragglers && roll < 6) && combined => Action::Cas(None, value),
            Kind::Register => Action::Write(value),
            Kind::Counter => Action::Count(amount),
            _ if roll < 2 && !grow_only => Action::Remove(element),
            Kind::Map => Action::Put(element, value),
            _ if roll < 4 && combined && !grow_only && self.updates > 0 => Action::ExtractMax(None),
            _ if roll < 7 && self.updates > 0 => Action::Inc(element, amount),
            _ => Action::Insert(element, value),
        };
        self.updates += 1;
        action
    }

    fn query(&self, rng: &mut Rng) -> Action {
        let element = self.known_element(rng);
        let roll = if self.shape.spanning { rng.u8(..10) } else { 9 };
        match self.shape.kind {
            Kind::Register | Kind::Counter => Action::Read(None),
            Kind::Set if self.shape.grow_only || (2..5).contains(&roll) => Action::ReadAll(0),
            _ if roll < 2 => Action::Size(0),
            Kind::Set => Action::Contains(element, false),
            Kind::Map if roll < 4 => Action::ContainsValue(rng.i64(0..4), false),
            Kind::Map => Action::Get(element, None),
            _ if roll < 5 => Action::GetMax(None),
            _ => Action::GetPri(element, None),
        }
    }

    fn known_element(&self, rng: &mut Rng) -> usize {
        let is_numbered_by_adds = self.shape.kind == Kind::Set && self.shape.unique;
        rng.usize(..if is_numbered_by_adds { self.updates.clamp(1, ELEMENTS) } else { self.elements })
    }
}
