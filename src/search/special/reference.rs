//! What the strategies are compared with: brute force, and for histories too long and too concurrent for
//! that, a plain decider of `complete`.

use std::ops::Range;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::model::{
    Access, Accesses, Cell, Check, Effect, Features, Keep, Level, Link, Number, Object, OpIndex, Operation,
    Question, Semantics,
};
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{self, Shape, Tally, real_time};
use crate::verify::verify;

/// Compares with brute force. Questions have the shipped thresholds and the small ones in turn.
pub(super) fn run(strategy: &dyn Strategy, shape: Shape, seeds: u64) -> Tally {
    let mut questions = 0;
    testing::compare(shape, testing::seeds(seeds), |question| {
        questions += 1;
        let budget = if questions % 5 < 2 { Budget::SMALL } else { Budget::UNLIMITED };
        if strategy.takes(question) { strategy.decide(question, budget) } else { Outcome::Declined }
    })
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mix {
    Set,
    Map,
    UniqueMap,
    Register,
    Queue,
    Counter,
}

/// Panics if the strategy disagrees with the plain decider. Returns how often it proved and refuted.
pub(super) fn compare(strategy: &dyn Strategy, mix: Mix, realtime: bool, seeds: Range<u64>) -> (u64, u64) {
    compare_on(strategy, realtime, seeds, |rng| generate(mix, rng))
}

pub(super) fn compare_on(
    strategy: &dyn Strategy,
    realtime: bool,
    seeds: Range<u64>,
    generate: impl Fn(&mut Rng) -> Object,
) -> (u64, u64) {
    let (mut held, mut violated) = (0, 0);
    for seed in seeds {
        let object = generate(&mut Rng::with_seed(seed));
        let question =
            Question { object: &object, rules: Level::Complete.rules(), constraints: real_time(realtime) };
        match strategy.decide(question, if seed % 2 == 0 { Budget::SMALL } else { Budget::UNLIMITED }) {
            Outcome::Holds(execution) => {
                assert!(verify(question, &execution).is_ok(), "seed {seed}: {object:?}");
                held += 1;
            }
            Outcome::Violated(queries) => {
                let is_kept = |op| queries.as_ref().is_none_or(|queries| queries.contains(&op));
                let (part, _) = object.part(|op, _| if is_kept(op) { Keep::Whole } else { Keep::Effect });
                assert!(!is_complete(&part, realtime), "seed {seed}: {object:?}");
                violated += 1;
            }
            Outcome::Declined | Outcome::Unfinished => {}
        }
    }
    (held, violated)
}

fn is_complete(object: &Object, realtime: bool) -> bool {
    let Object { operations, semantics, .. } = object;
    let mut stack = vec![(0u32, vec![semantics.initial; object.elements as usize])];
    let mut seen = FxHashSet::default();
    while let Some((placed, cells)) = stack.pop() {
        let unplaced = || (0..).zip(operations).filter(|&(op, _)| placed >> op & 1 == 0);
        let Some(horizon) =
            unplaced().map(|(_, op)| op.completed).filter(|&end| end != Operation::NEVER).min()
        else {
            return true;
        };
        for (op, operation) in unplaced() {
            if operation.previous.get().is_some_and(|previous| placed >> previous & 1 == 0)
                || (realtime && operation.invoked >= horizon)
            {
                continue;
            }
            let removals = semantics.removals.iter().flat_map(|removals| &removals[..]);
            let removals = removals.filter(|_| operation.accesses()[0].effect.is_unknown());
            for accesses in
                removals.map(|removal| std::slice::from_ref(&removal.access)).chain([operation.accesses()])
            {
                let mut next = (placed | 1 << op, cells.clone());
                for &Access { element, effect, .. } in accesses {
                    next.1[element as usize] = semantics.apply(effect, next.1[element as usize]);
                }
                if accesses.iter().all(|access| semantics.accepts(&access.check, access.element, &cells))
                    && seen.insert(next.clone())
                {
                    stack.push(next);
                }
            }
        }
    }
    false
}

/// A sequential run, with a few stale results, whose operations are then given overlapping times.
fn generate(mix: Mix, rng: &mut Rng) -> Object {
    let semantics = Semantics::built_in(if mix == Mix::Counter { Cell::present(0) } else { Cell::ABSENT });
    let elements = if matches!(mix, Mix::Register | Mix::Counter) { 1 } else { rng.u32(1..=4) };
    let (sessions, timeouts, staleness) = (rng.u32(2..=6), rng.u8(..3), rng.u8(..5));
    let mut states = vec![vec![semantics.initial; elements as usize]];
    let mut operations: Vec<Operation> = Vec::new();
    for step in 0..rng.u32(10..=18) {
        let age = if rng.u8(..10) < staleness { rng.usize(..states.len().min(5)) } else { 0 };
        let (element, effect, check) = call(mix, step, &states[states.len() - 1 - age], rng);
        let timed_out = effect != Effect::None && rng.u8(..6) < timeouts;
        if effect != Effect::None && (!timed_out || rng.bool()) {
            let mut cells = states[states.len() - 1].clone();
            cells[element as usize] = semantics.apply(effect, cells[element as usize]);
            states.push(cells);
        }
        let session = rng.u32(..sessions);
        let earlier =
            operations.iter_mut().rfind(|other| other.session == session && !other.is_indeterminate());
        // Each step has a residue of its own, so that no two invocations tie.
        let at = |time: u32| 64 * time + step;
        let mut invoked = at((step + 6).saturating_sub(rng.u32(..6)));
        if let Some(earlier) = earlier {
            invoked = invoked.max(at(earlier.invoked / 64 + 1));
            // Now and then a session overlaps itself, as with tied timestamps.
            earlier.completed = earlier.completed.min(invoked + u32::from(rng.u8(..30) == 0));
        }
        let completed =
            if timed_out { Operation::NEVER } else { at(step + 6 + rng.u32(..6)).max(invoked) + 32 };
        operations.push(Operation {
            session,
            previous: Link::NONE,
            invoked,
            completed,
            accesses: Accesses::One(Access { element, effect, check }),
        });
    }
    operations.sort_by_key(|operation| operation.invoked);
    // Taking a part links each operation to the one before it.
    Object {
        own_claims: None,
        operations,
        sessions,
        elements,
        semantics,
        timed: true,
        timing: None,
        features: Features::empty(),
    }
    .part(|_: OpIndex, _| Keep::Whole)
    .0
}

fn call(mix: Mix, step: u32, cells: &[Cell], rng: &mut Rng) -> (u32, Effect, Check) {
    let element = rng.u32(..cells.len() as u32);
    let number = rng.i128(0..3);
    let reads = Check::reads(cells[element as usize].reading());
    let members: Vec<u32> =
        (0..cells.len() as u32).filter(|&other| cells[other as usize].member().is_some()).collect();
    let highest = members.iter().copied().max_by_key(|&member| cells[member as usize].member());
    let write = |value| Effect::Assign(Cell::present(value));
    let (effect, check) = match (mix, rng.u8(..12)) {
        (_, 0..3) | (Mix::UniqueMap | Mix::Counter, 3..6) => (Effect::None, reads),
        (Mix::UniqueMap, _) => (write(step.into()), Check::None),
        (Mix::Counter, _) => (Effect::Increase(Number::new(rng.i128(-1..4))), Check::None),
        (Mix::Register, 3..7) => (write(number), reads),
        (Mix::Register, _) | (Mix::Map, 7..) => (write(number), Check::None),
        (_, 3) => (Effect::None, Check::Size(members.len() as u64)),
        (Mix::Set, 4) => (Effect::None, Check::Members(members.into())),
        (Mix::Map, 4) => {
            (Effect::None, Check::HasValue(Number::new(number), cells.contains(&Cell::present(number))))
        }
        (Mix::Queue, roll @ 4..=6) if highest.is_some() => {
            let element = highest.unwrap_or(element);
            let effect = if roll == 4 { Effect::Assign(Cell::ABSENT) } else { Effect::None };
            return (
                element,
                effect,
                Check::Max(cells[element as usize].member().filter(|_| rng.u8(..4) > 0).map(Number::new)),
            );
        }
        (Mix::Set, 8..) => (write(0), Check::None),
        (Mix::Queue, 8 | 9) => (Effect::Insert(Number::new(number)), Check::None),
        (Mix::Queue, 10..) if cells.len().is_multiple_of(2) => {
            (Effect::Increase(Number::new(number - 1)), Check::None)
        }
        (Mix::Queue, 10..) => (Effect::IncreaseOrCreate(Number::new(number - 1)), Check::None),
        _ => (Effect::Assign(Cell::ABSENT), Check::None),
    };
    (element, effect, check)
}
