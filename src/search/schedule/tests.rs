//! The schedule, with strategies that do as they are told.

use std::sync::atomic::AtomicU32;
use std::sync::mpsc;

use super::*;
use crate::input::History;
use crate::model::Execution;
use crate::search::strategy::Strategy;
use crate::testing::{Kind, Shape};

/// Uses up each slice and answers on its last, if it is asked about its level.
struct Scripted {
    level: Level,
    slices: u32,
    holds: bool,
    begun: AtomicU32,
    given: AtomicU32,
}

const NEVER: u32 = u32::MAX;

fn scripted(level: Level, slices: u32, holds: bool) -> &'static Scripted {
    Box::leak(Box::new(Scripted { level, slices, holds, begun: 0.into(), given: 0.into() }))
}

impl Strategy for Scripted {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn takes(&self, question: Question<'_>) -> bool {
        question.rules == self.level
    }

    fn begin<'a>(&'a self, _: Question<'a>) -> Attempt<'a> {
        self.begun.fetch_add(1, Ordering::Relaxed);
        Box::new(move |budget| {
            if self.given.fetch_add(1, Ordering::Relaxed) + 1 >= self.slices {
                return if self.holds {
                    Outcome::Holds(Execution::default())
                } else {
                    Outcome::Violated(None)
                };
            }
            while !budget.should_pause() {
                std::thread::sleep(Duration::from_micros(200));
            }
            Outcome::Unfinished
        })
    }
}

fn history() -> History {
    Shape::new(Kind::Set).case(0).history()
}

fn schedule<'a>(history: &'a History, strategies: &[(&'static dyn Strategy, u32)]) -> Schedule<'a> {
    let entry = |&(strategy, share): &(&'static dyn Strategy, u32)| Entry {
        name: "scripted",
        strategy,
        share: if share == 1 { |_, _| 1 } else { |_, _| 1 << 20 },
    };
    let topic = Topic {
        object: &history.object,
        constraints: Constraints::default(),
        wanted: None.into(),
        reductions: &[],
    };
    let mut schedule = Schedule::new(topic);
    schedule.plan(&Vec::from_iter(strategies.iter().map(entry)), Verdicts::default(), None);
    schedule
}

/// Other tests' searches run in this process too, and must not make an attempt start again.
const ROOMY: Budget<'static> = Budget { sharers: 1 << 10, ..Budget::UNLIMITED };

#[test]
fn an_endless_attempt_starves_no_other_and_ends_with_its_level() {
    for threads in [1, 3] {
        let history = history();
        let endless = scripted(Level::Complete, NEVER, true);
        let (proof, refutation) = (scripted(Level::Basic, 3, true), scripted(Level::Monotonic, 2, false));
        let mut schedule = schedule(&history, &[(endless, 1), (proof, 1), (refutation, 1)]);
        let verdicts = schedule.run(Verdicts::default(), None, Budget { threads, ..ROOMY }).verdicts;
        assert_eq!((verdicts.level(), verdicts.is_exact()), (Some(Level::Basic), true));
    }
}

#[test]
fn a_large_share_has_several_slices_before_a_small_one_has_any() {
    let history = history();
    let (long_shot, likely) = (scripted(Level::Weak, NEVER, true), scripted(Level::Complete, 3, true));
    schedule(&history, &[(long_shot, 1), (likely, 2)]).run(Verdicts::default(), None, ROOMY);
    assert_eq!([long_shot, likely].map(|strategy| strategy.given.load(Ordering::Relaxed)), [0, 3]);
}

#[test]
fn a_paused_schedule_goes_on_with_the_same_attempts() {
    let history = history();
    let strategy = scripted(Level::Complete, 4, true);
    let mut schedule = schedule(&history, &[(strategy, 1)]);
    let turn = || ROOMY.turn(Duration::from_millis(1));
    let mut turns = std::iter::repeat_with(|| schedule.run(Verdicts::default(), None, turn()));
    assert!(turns.position(|findings| findings.verdicts.is_exact()) >= Some(3));
    assert_eq!(strategy.begun.load(Ordering::Relaxed), 1);
}

#[test]
fn it_pauses_once_enough_is_decided_and_keeps_the_other_tasks() {
    let history = history();
    let (weak, complete) = (scripted(Level::Weak, 1, true), scripted(Level::Complete, 1, true));
    let mut schedule = schedule(&history, &[(weak, 1), (complete, 1)]);
    let first = schedule.run(Verdicts::default(), Some(Level::Weak.into()), ROOMY).verdicts;
    assert_eq!(first.level(), Some(Level::Weak));
    assert_eq!(schedule.run(first, None, ROOMY).verdicts.level(), Some(Level::Complete));
}

/// Reports the memory of each slice, which lasts until it is called off.
struct Hoarder(mpsc::Sender<usize>);

impl Strategy for Hoarder {
    fn decide(&self, _: Question<'_>, budget: Budget<'_>) -> Outcome {
        let _ = self.0.send(budget.memory);
        while !budget.is_spent() {
            std::thread::sleep(Duration::from_micros(200));
        }
        Outcome::Unfinished
    }
}

#[test]
fn searches_of_different_calls_share_the_memory() {
    const CALLS: usize = 5;
    let (history, cancellation) = (history(), crate::search::Cancellation::new());
    let budget = Budget { cancellation: Some(&cancellation), ..Budget::UNLIMITED };
    std::thread::scope(|scope| {
        let calls = [(); CALLS].map(|()| {
            let (sender, grants) = mpsc::channel();
            let mut schedule = schedule(&history, &[(Box::leak(Box::new(Hoarder(sender))), 1)]);
            scope.spawn(move || schedule.run(Verdicts::default(), None, budget));
            grants
        });
        let next = |grants: &mpsc::Receiver<usize>| grants.recv_timeout(Duration::from_secs(20)).ok();
        let is_cut =
            |grants| std::iter::from_fn(|| next(grants)).take(60).any(|grant| grant <= budget.memory / CALLS);
        let all_are_cut = calls.iter().all(is_cut);
        cancellation.cancel();
        assert!(all_are_cut);
    });
}

#[test]
fn a_search_within_a_task_is_no_crowd_to_that_task() {
    let text = format!("2 60 1\n{}0,0,read,61\n", "0,0,add,1,null\n".repeat(60));
    let history = crate::Reader::new()
        .data_type(crate::Type::Counter)
        .read_bytes(text.as_bytes())
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    let (object, rules) = (&history.object, crate::Claim::Eventual.rules());
    let strategy = &crate::search::reductions::Reduction::WithoutSessions;
    let mut schedule = Schedule::new(Topic {
        object,
        constraints: Default::default(),
        wanted: rules.into(),
        reductions: &[],
    });
    schedule.plan(&[Entry { name: "reduction", strategy, share: |_, _| 1 }], Verdicts::default(), None);
    let found = schedule.run(Verdicts::default(), None, Budget::UNLIMITED);
    assert!(found.verdicts.refuted.meets(rules));
}
