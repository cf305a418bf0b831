use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::{Counter, CounterReplay, CounterRun, subset_sum};
use crate::model::{Claim, DueRule, Level, Question};
use crate::search::special::reference;
use crate::search::special::reference::Mix;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::cluster::{Cluster, Planted, Workload};
use crate::testing::{Kind, Shape, compare, compare_claims, demand, real_time, seeds};
use crate::verify::verify;
use crate::{Checker, Event, EventKind, History, Reader, Type, Value};

#[test]
fn decides_every_level_but_for_cycles_at_monotonic() {
    for (unique, grow_only) in [(false, false), (false, true), (true, true)] {
        let tally = compare(Shape { unique, grow_only, ..Shape::new(Kind::Counter) }, 0..2000, |question| {
            let outcome = Counter.decide(question, Budget::UNLIMITED);
            assert!(
                outcome != Outcome::Declined
                    || (question.rules == Level::Monotonic && !question.constraints.has_real_time())
            );
            outcome
        });
        assert!(Level::ALL.iter().all(|&level| tally.held(level) > 0), "{tally:?}");
        assert!(!unique || Level::ALL.iter().all(|&level| tally.violated(level) > 0), "{tally:?}");
    }
}

/// Each turn allows one more look at the budget than the last.
#[test]
fn the_solver_repeats_no_decision_after_a_pause_unless_it_was_too_large_to_keep() {
    let (mut interrupted, mut restarted) = (0, 0);
    for (seed, realtime) in (0..300).flat_map(|seed| [(seed, false), (seed, true)]) {
        let case = Shape { operations: 24, ..Shape::new(Kind::Counter) }.case(seed);
        let object = &case.history().object;
        for &level in Level::ALL.iter().filter(|level| level.rules().inherits_views()) {
            let run = |first_turn: u64, memory| {
                let mut attempt = Counter.begin(Question {
                    object,
                    rules: level.rules(),
                    constraints: real_time(realtime),
                });
                let states = AtomicU64::new(0);
                let turns = (first_turn..).map(|allowed| {
                    let looks = AtomicU64::new(0);
                    let superseded = || looks.fetch_add(1, Relaxed) >= allowed;
                    let (superseded, states) = (Some(&superseded as _), Some(&states));
                    attempt(Budget { superseded, states, memory, ..Budget::SMALL })
                });
                let (pauses, outcome) = turns.enumerate().find(|turn| turn.1 != Outcome::Unfinished).unwrap();
                (outcome, states.into_inner(), pauses)
            };
            let (whole, resumed, cramped) = (run(1 << 40, 1 << 30), run(0, 1 << 30), run(0, 1 << 16));
            assert_eq!((&resumed.0, resumed.1), (&whole.0, whole.1), "{level}, real time {realtime}\n{case}");
            assert_eq!(cramped.0, whole.0, "{level}, real time {realtime}\n{case}");
            interrupted += usize::from(resumed.2 > 10 && whole.1 > 1);
            restarted += usize::from(cramped.1 > whole.1);
        }
    }
    assert!(interrupted > 50 && restarted > 50, "{interrupted}, {restarted}");
}

#[test]
fn agrees_with_a_plain_search_at_complete() {
    for realtime in [false, true] {
        let (held, violated) = reference::compare(&Counter, Mix::Counter, realtime, 0..2000);
        assert!(held > 100 && violated > 10 && held + violated == 2000, "{held}, {violated}");
    }
}

#[test]
fn a_subset_sum_of_thirty_large_amounts_is_decided() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut stock: Vec<_> = (0..30).map(|_| (3 * random.i128(1 << 40..1 << 41), 1)).collect();
    stock.sort_by_key(|&(amount, _)| -amount);
    stock.push((1, 1));
    let sum: i128 = stock[..30].iter().step_by(2).map(|&(amount, _)| amount).sum();
    let taken = subset_sum::solve(&stock, sum, Budget::UNLIMITED).unwrap().unwrap();
    assert_eq!(
        stock.iter().zip(taken).map(|(&(amount, _), count)| amount * i128::from(count)).sum::<i128>(),
        sum
    );
    // No subset leaves a remainder of two when divided by three.
    assert_eq!(subset_sum::solve(&stock, sum + 2, Budget::UNLIMITED), Ok(None));
}

#[test]
fn a_short_history_with_a_hard_subset_sum_gets_to_this_strategy() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut calls: Vec<_> = (0..40).map(|_| ("add", 2 * random.i64(1 << 30..1 << 31))).collect();
    calls.push(("read", (60 << 30) + 1));
    let mut builder = Reader::new().data_type(Type::Counter).builder();
    for kind in [EventKind::Invoke, EventKind::Ok] {
        for (process, &(name, value)) in (0..).zip(&calls) {
            builder.push(Event::new(process, kind, name, Value::from(value))).unwrap();
        }
    }
    let measurement = Checker::new().realtime(true).measure(&builder.finish().unwrap()[0]).unwrap();
    assert_eq!(measurement.verdicts.weakest_violated(), Some(Level::Weak));
}

#[test]
fn decides_most_questions_under_due_rules() {
    for grow_only in [false, true] {
        let tally =
            reference::run(&Counter, Shape { due: true, grow_only, ..Shape::new(Kind::Counter) }, 1000);
        assert!(
            Level::ALL.iter().all(|&level| tally.held(level) > 0) && tally.violated(Level::Weak) > 50,
            "{tally:?}"
        );
        assert!(tally.declined < tally.outcomes.iter().sum(), "{tally:?}");
    }
}

#[test]
fn a_replay_proves_short_histories() {
    for due in [false, true] {
        let tally = reference::run(&CounterReplay, Shape { due, ..Shape::new(Kind::Counter) }, 300);
        assert!(
            [Level::Monotonic, Level::Peer, Level::Causal].iter().all(|&level| tally.held(level) > 20),
            "{tally:?}"
        );
    }
}

#[test]
fn the_guesses_for_long_runs_prove_short_histories() {
    for (due, grow_only) in [(false, false), (false, true), (true, true)] {
        let tally = reference::run(&CounterRun, Shape { due, grow_only, ..Shape::new(Kind::Counter) }, 200);
        assert!(tally.held(Level::Causal) > 20 && tally.held(Level::Complete) > 10, "{tally:?}");
    }
}

#[test]
fn runs_with_time_outs_are_proved_and_one_stale_read_in_them_is_found() {
    let partitioned = Cluster::ordinary(Workload::Counter, 1000);
    let one_node = Cluster { replicas: 1, clients: 20, ..partitioned };
    for (cluster, claim) in [(partitioned, Claim::Causal), (one_node, Claim::Linearizable)] {
        let history = cluster.run(1);
        assert!(
            matches!(CounterRun.decide(demand(&history, claim), Budget::UNLIMITED), Outcome::Holds(_)),
            "{claim}"
        );
        let history = Cluster { planted: Some(Planted::StaleRead), ..cluster }.run(1);
        assert!(
            matches!(Counter.decide(demand(&history, claim), Budget::UNLIMITED), Outcome::Violated(_)),
            "{claim}"
        );
    }
}

#[test]
fn reads_that_are_out_of_range_refute_claims() {
    let shape = Shape { due: true, grow_only: true, operations: 6, ..Shape::new(Kind::Counter) };
    let tally =
        compare_claims(shape, seeds(200), false, |question| Counter.decide(question, Budget::UNLIMITED));
    assert!(
        [Claim::Eventual, Claim::MonotonicReads].iter().all(|&claim| tally.violated(claim) > 0),
        "{tally:?}"
    );
}

/// Four replicas that now and then catch up with all adds. Some adds time out, and half of those are lost.
fn gossip(seed: u64, amounts: std::ops::Range<i64>, operations: usize) -> History {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut builder = Reader::new().data_type(Type::Counter).builder();
    let (mut total, mut views, mut processes) = (0, [0; 4], [0, 1, 2, 3]);
    for step in 0..operations + 4 {
        let (client, is_final) =
            (if step < operations { random.usize(..4) } else { step % 4 }, step >= operations);
        if is_final || random.u8(..3) == 0 {
            views[client] = total;
        }
        let (is_read, amount, times_out) =
            (is_final || random.bool(), random.i64(amounts.clone()), random.u8(..25) == 0);
        let (name, value) = if is_read { ("read", views[client]) } else { ("add", amount) };
        for kind in [EventKind::Invoke, if times_out && !is_read { EventKind::Info } else { EventKind::Ok }] {
            builder
                .push(Event::new(processes[client], kind, name, Value::from(value)).final_query(is_final))
                .unwrap();
        }
        if !is_read && (!times_out || random.bool()) {
            (total, views[client]) = (total + amount, views[client] + amount);
        }
        processes[client] += if times_out && !is_read { 4 } else { 0 };
    }
    builder.finish().unwrap().remove(0)
}

#[test]
fn long_histories_with_time_outs_are_proved_with_and_without_convergence() {
    let runs: [(&dyn Strategy, Level); 5] = [
        (&Counter, Level::Weak),
        (&Counter, Level::Basic),
        (&CounterReplay, Level::Monotonic),
        (&CounterReplay, Level::Peer),
        (&CounterReplay, Level::Causal),
    ];
    for history in [gossip(1, 1..6, 1000), gossip(2, -2..5, 1000)] {
        for constraints in [real_time(true), real_time(true).with(DueRule::Convergence(0))] {
            for (strategy, level) in runs {
                let question = Question { object: &history.object, rules: level.rules(), constraints };
                let Outcome::Holds(execution) = strategy.decide(question, Budget::UNLIMITED) else {
                    panic!("{level}, {constraints:?}")
                };
                assert_eq!(verify(question, &execution), Ok(()));
            }
        }
    }
}

#[test]
fn large_distinct_amounts_are_found_around_a_prefix() {
    let history = gossip(3, 1 << 40..1 << 41, 200);
    let question =
        Question { object: &history.object, rules: Level::Weak.rules(), constraints: real_time(true) };
    assert!(matches!(Counter.decide(question, Budget::UNLIMITED), Outcome::Holds(_)));
}
