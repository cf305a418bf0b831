//! Seeded small histories, from a simulated store that keeps one level and tries to break the next.

use fastrand::Rng;

use super::action::{Action, Items, Step};
use super::case::{Case, Op, Ops, each};
use super::menu::Menu;
use super::model::Kind;
use super::shape::Shape;
use crate::model::{Level, Rules};

impl Shape {
    /// The history of this seed.
    pub fn case(self, seed: u64) -> Case {
        let mut rng = Rng::with_seed(seed);
        let aim = seed as usize % (Level::ALL.len() + 1);
        let level = Level::ALL.get(aim).copied().unwrap_or_else(|| Level::ALL[rng.usize(..Level::ALL.len())]);
        let mut store = Store::run(self, level.stated(), &mut rng);
        match Level::ALL.get(aim + 1) {
            Some(&next) => {
                for _ in 0..ATTEMPTS {
                    if !store.could_pass_for(next) {
                        break;
                    }
                    store = Store::run(self, level.stated(), &mut rng);
                }
            }
            None if aim == Level::ALL.len() => store.corrupt(&mut rng),
            None => {}
        }
        self.finish(store, &mut rng)
    }

    /// A history of a store that keeps some rules, but for real time and now and then one result.
    pub(super) fn case_keeping(self, rules: Rules, rng: &mut Rng) -> Case {
        let mut store = Store::run(self, rules, rng);
        if rng.u8(..8) == 0 {
            store.corrupt(rng);
        }
        let case = self.finish(store, rng);
        // Claims bring convergence with them.
        if rng.bool() { case.under(false, None) } else { case }
    }

    fn finish(self, mut store: Store, rng: &mut Rng) -> Case {
        if self.stragglers {
            store.invoke_time_outs_early(rng);
        }
        store.stamp(self.overlap && rng.bool(), rng);
        if self.due {
            store.add_rules(rng);
        }
        store.case
    }
}

/// How often to run the store in the hope of an anomaly.
const ATTEMPTS: usize = 100;

/// Which client acts at each step, and whether it updates.
fn turns(shape: Shape, rules: Rules, rng: &mut Rng) -> Vec<(usize, bool)> {
    let length = (0..2).map(|_| rng.usize(shape.operations.min(3)..=shape.operations)).max().unwrap_or(0);
    let clients = [1, 2, 2, 2, 3, 3, 3, 4][rng.usize(..8)];
    // Chance alone seldom relays an update as it takes to tell the middle levels apart.
    let mut turns = match rules.asked().level() {
        Some(Level::Monotonic) if length >= 4 => vec![(0, true), (0, true), (1, false), (1, false)],
        Some(Level::Peer) if length >= 5 => vec![(0, true), (1, false), (1, true), (2, false), (2, false)],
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
    fn run(shape: Shape, rules: Rules, rng: &mut Rng) -> Store {
        let has_initial = shape.initial && matches!(shape.kind, Kind::Map | Kind::Register | Kind::Counter);
        let initial = (has_initial && rng.u8(..4) == 0).then(|| if shape.unique { 0 } else { rng.i64(0..3) });
        let case = Case { kind: shape.kind, initial, ops: Vec::new(), converges: false, staleness: None };
        let mut store = Store { case, hb: Vec::new(), vis: Vec::new(), happened: 0 };
        let mut processes = [0, 1, 2, 3];
        let has_info = shape.info && rng.u8(..3) == 0;
        let mut menu = Menu { shape, elements: [1, 2, 2, 3][rng.usize(..4)], updates: 0 };
        for (op, (client, updates)) in turns(shape, rules, rng).into_iter().enumerate() {
            let action = if updates { menu.update(rng) } else { menu.query(rng) };
            let may_time_out = action.is_update() && (!action.is_removal() || shape.unknown_extractions);
            let indeterminate =
                may_time_out && if shape.stragglers { rng.bool() } else { has_info && rng.u8(..3) == 0 };
            let (process, invoked) = (processes[client], op as u64);
            store.case.ops.push(Op {
                process,
                action,
                invoked,
                ended: 0,
                indeterminate,
                checked: true,
                claim: None,
                is_final: false,
            });
            store.hb.push(store.case.hb(op));
            let is_news = |&other: &usize| {
                (action.is_query() || shape.kind.resolves_conflicts())
                    && store.case.ops[other].action.is_update()
            };
            let heard =
                each(store.happened).filter(is_news).filter(|_| rng.bool()).map(|other| 1 << other).sum();
            store.vis.push(store.close(rules, op, heard, &store.vis));
            store.case.ops[op].action = store.answer(op, store.vis[op]);
            // A refused release did not happen, so another call takes its place.
            if let Action::Release(owner, false) = store.case.ops[op].action {
                store.case.ops[op].action = Action::Acquire(owner, true);
                store.case.ops[op].action = store.answer(op, store.vis[op]);
            }
            if indeterminate {
                store.case.ops[op].action = store.case.ops[op].action.timed_out();
            }
            if !rules.contains(Rules::ONE_VIEW) {
                store.let_views_differ(op, rules, rng);
            }
            if !indeterminate || rng.u8(..3) > 0 {
                store.happened |= 1 << op;
            }
            if indeterminate && rng.bool() {
                processes[client] += processes.len();
            }
        }
        store
    }

    /// What `op` must see under the rules if it sees `seen`, and the earlier operations see `vis`.
    fn close(&self, rules: Rules, op: usize, seen: Ops, vis: &[Ops]) -> Ops {
        let earlier = self.happened & ((1 << op) - 1);
        let under = |rule: Rules, ops: Ops| if rules.intersects(rule) { ops } else { 0 };
        let all = |ops: Ops, of: &dyn Fn(usize) -> Ops| each(ops).fold(0, |all, other| all | of(other));
        let rivals = |op: usize| {
            let shares_key = |&other: &usize| self.case.keys_updated(other) & self.case.keys_updated(op) != 0;
            each(earlier & ((1 << op) - 1)).filter(shares_key).map(|other| 1 << other).sum()
        };
        let has_lists = self.case.kind == Kind::List;
        let forced = under(Rules::TOTAL | Rules::FRESH, earlier)
            | under(Rules::OWN, self.hb[op])
            | under(Rules::KEEP, all(self.hb[op], &|p| vis[p]))
            | under(Rules::CONFLICTS, rivals(op))
            | under(Rules::VERSIONS, if has_lists { rivals(op) } else { 0 });
        let brought = |p: usize| {
            under(Rules::WRITES, self.hb[p])
                | under(Rules::FOLLOW, all(self.hb[p], &|q| vis[q]))
                | under(Rules::TRANSITIVE, vis[p])
                | under(Rules::PREFIX, earlier & ((1 << p) - 1))
                | under(Rules::VERSIONS, if has_lists { rivals(p) } else { 0 })
        };
        (0..op).fold(seen | forced, |seen, _| seen | all(seen, &brought))
    }

    /// Answers each step of a transaction from a view of its own.
    fn let_views_differ(&mut self, op: usize, rules: Rules, rng: &mut Rng) {
        let Action::Transaction(mut steps) = self.case.ops[op].action else { return };
        let mut view = 0;
        for (at, step) in steps.iter_mut().enumerate() {
            let kept = if rules.contains(Rules::GROWING) { view } else { 0 };
            view = self.close(rules, op, kept | self.happened & rng.u32(..), &self.vis);
            if let Action::Transaction(answered) = self.answer(op, view) {
                *step = answered[at];
            }
        }
        self.case.ops[op].action = Action::Transaction(steps);
    }

    fn answer(&self, op: usize, vis: Ops) -> Action {
        self.case
            .state_after(each(vis).map(|seen| (seen, self.case.ops[seen].action)), &self.vis)
            .answer(self.case.ops[op].action)
    }

    /// Whether the results stay right when each query sees what it needs and what `level` adds to that.
    fn could_pass_for(&self, level: Level) -> bool {
        let mut vis = Vec::new();
        (0..self.vis.len()).all(|op| {
            let is_right = |seen: Ops| {
                self.answer(op, self.close(level.stated(), op, seen, &vis)) == self.case.ops[op].action
            };
            let without = |seen: Ops, other: usize| Some(seen & !(1 << other)).filter(|&less| is_right(less));
            let is_query = self.case.ops[op].action.is_query();
            let start = if is_query || self.case.kind.resolves_conflicts() { self.vis[op] } else { 0 };
            let needed = each(start)
                .filter(|_| is_query)
                .fold(start, |seen, other| without(seen, other).unwrap_or(seen));
            let passes = !is_query || is_right(needed);
            vis.push(self.close(level.stated(), op, needed, &vis));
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
        let other = |items: Items| -> Items {
            let mut items: Vec<i64> = items.iter().collect();
            match number as usize {
                0 => items.reverse(),
                at if at <= items.len() => _ = items.remove(at - 1),
                _ => items.push(number),
            }
            items.into_iter().collect()
        };
        let (place, distinct) =
            (rng.usize(..3), |items: Items| std::collections::BTreeSet::from_iter(items.iter()));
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
            Action::ReadSiblings(items) => Action::ReadSiblings(distinct(other(items)).into_iter().collect()),
            Action::ReadList(items) => Action::ReadList(other(items)),
            Action::Dequeue(_) => Action::Dequeue(optional),
            action if query.indeterminate && action.reply().is_some() => action,
            Action::TryAdd(element, did) => Action::TryAdd(element, !did),
            Action::TryRemove(element, did) => Action::TryRemove(element, !did),
            Action::TryPut(key, value, did) => Action::TryPut(key, value, !did),
            Action::TryCas(old, new, did) => Action::TryCas(old, new, !did),
            Action::Acquire(owner, did) => Action::Acquire(owner, !did),
            Action::Swap(new, _) => Action::Swap(new, optional),
            Action::CountTo(amount, _) => Action::CountTo(amount, number),
            Action::Transaction(mut steps) => {
                match &mut steps[place] {
                    Some(Step::Read(_, value)) => *value = optional,
                    Some(Step::ReadList(_, items)) => *items = other(*items),
                    _ => {}
                }
                Action::Transaction(steps)
            }
            update => update,
        };
    }

    /// Marks some late queries final, or bounds staleness, or both.
    fn add_rules(&mut self, rng: &mut Rng) {
        let (roll, length) = (rng.u8(..5), self.case.ops.len());
        self.case.converges = roll < 3;
        self.case.staleness = (roll >= 2).then(|| rng.u64(..10));
        let late = length.saturating_sub(rng.usize(1..5));
        for op in self.case.ops[late..].iter_mut().filter(|op| op.action.is_query() && !op.indeterminate) {
            // A transaction that reads only its own writes asks the store nothing.
            let may_ask_nothing = matches!(op.action, Action::Transaction(steps) if steps.into_iter().flatten().next().is_some_and(Step::is_update));
            op.is_final |= rng.u8(..4) > 0 && !may_ask_nothing;
        }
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
