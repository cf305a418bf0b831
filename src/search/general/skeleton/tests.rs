use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use super::Skeleton;
use crate::model::{Access, Accesses, Cell, Check, Effect, Level, Link, Object, Operation, Question};
use crate::search::tests::assert_thorough;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, compare, real_time};

/// Small histories would otherwise finish before any predicate is extracted.
const PRUNING_AT_ONCE: Skeleton = Skeleton::UNBOUNDED.pruning_at_once();

/// Predicates usually join a search that is under way.
#[test]
fn agrees_with_brute_force_when_pruning_starts_late() {
    let skeleton = Skeleton { states_before_pruning: 6, ..Skeleton::UNBOUNDED };
    let tally = compare(Shape::new(Kind::Rpq), 0..700, |question| skeleton.decide(question, Budget::SMALL));
    assert_thorough(Kind::Rpq, &tally);
}

fn agrees_with_brute_force(budget: Budget<'_>, seeds: std::ops::Range<u64>) {
    for kind in Kind::PLAIN {
        let tally =
            compare(Shape::new(kind), seeds.clone(), |question| PRUNING_AT_ONCE.decide(question, budget));
        assert_thorough(kind, &tally);
    }
}

#[test]
fn agrees_with_brute_force_with_pruning() {
    agrees_with_brute_force(Budget::SMALL, 0..700);
}

#[test]
fn agrees_with_brute_force_without_pruning() {
    agrees_with_brute_force(Budget { pruning: false, ..Budget::SMALL }, 0..700);
}

#[test]
fn agrees_with_brute_force_on_several_threads() {
    for pruning in [false, true] {
        agrees_with_brute_force(Budget { threads: 4, pruning, ..Budget::SMALL }, 0..400);
    }
}

/// Each turn lasts two states, and pruning comes and goes between turns.
#[test]
fn agrees_with_brute_force_when_paused_and_resumed() {
    let pauses = AtomicU64::new(0);
    for (kind, threads) in Kind::PLAIN.into_iter().flat_map(|kind| [(kind, 1), (kind, 4)]) {
        let tally = compare(Shape::new(kind), 0..400, |question| {
            if question.rules != Level::Complete {
                return Outcome::Declined;
            }
            let mut attempt = Skeleton::UNBOUNDED.begin(question);
            let turn = |turn: u32| {
                let pause = (threads == 1 || turn % 4 < 3).then(Instant::now);
                let outcome = attempt(Budget { threads, pause, pruning: turn % 3 == 1, ..Budget::SMALL });
                pauses.fetch_add((outcome == Outcome::Unfinished).into(), Ordering::Relaxed);
                outcome
            };
            (0..100_000).map(turn).find(|outcome| *outcome != Outcome::Unfinished).expect("it never ended")
        });
        assert!(tally.held(Level::Complete) > 0 && tally.violated(Level::Complete) > 0, "{tally:?}");
    }
    assert!(pauses.into_inner() > 1000);
}

/// The object after a session of 70 updates that change nothing.
fn padded(object: &Object) -> Object {
    const PADDING: u32 = 70;
    let padding = (0..PADDING).map(|index| Operation {
        session: object.sessions,
        previous: Link::to(index.checked_sub(1)),
        invoked: 2 * index,
        completed: 2 * index + 1,
        accesses: Accesses::One(Access {
            element: object.elements,
            effect: Effect::Assign(Cell::ABSENT),
            check: Check::None,
        }),
    });
    let shifted = object.operations.iter().map(|operation| Operation {
        previous: Link::to(operation.previous.get().map(|previous| previous + PADDING)),
        invoked: operation.invoked + 2 * PADDING,
        completed: operation.completed.saturating_add(2 * PADDING),
        ..operation.clone()
    });
    let operations = padding.chain(shifted).collect();
    Object { operations, sessions: object.sessions + 1, elements: object.elements + 1, ..object.clone() }
}

#[test]
fn has_no_ceiling_at_64_operations() {
    let tally = compare(Shape::new(Kind::Set), 0..300, |question| {
        let object = padded(question.object);
        match PRUNING_AT_ONCE.decide(Question { object: &object, ..question }, Budget::SMALL) {
            Outcome::Holds(mut execution) => {
                execution.order = execution.order.iter().filter_map(|index| index.checked_sub(70)).collect();
                execution.sees =
                    execution.sees.iter().map(|(observer, seen)| (observer - 70, seen - 70)).collect();
                Outcome::Holds(execution)
            }
            other => other,
        }
    });
    assert!(tally.declined == 0 && tally.reached_every_outcome(), "{tally:?}");
}

#[test]
fn pruning_saves_states() {
    let states = |pruning: bool| {
        let states = AtomicU64::new(0);
        for seed in 0..60 {
            let history = Shape { operations: 16, info: false, ..Shape::new(Kind::Rpq) }.case(seed).history();
            for &level in Level::ALL {
                let budget = Budget { pruning, states: Some(&states), ..Budget::SMALL };
                PRUNING_AT_ONCE.decide(
                    Question { object: &history.object, rules: level.rules(), constraints: real_time(false) },
                    budget,
                );
            }
        }
        states.into_inner()
    };
    let (with, without) = (states(true), states(false));
    assert!(with < without, "{with} states with pruning, {without} without");
}
