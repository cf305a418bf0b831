//! Each general strategy forced on small histories, against brute force; and on longer ones,
//! against each other.

use std::time::Instant;

use crate::input::Reader;
use crate::model::{Level, ModelError, Question};
use crate::search::general::clauses::Clauses;
use crate::search::general::deduction::Deduction;
use crate::search::general::greedy::Greedy;
use crate::search::general::packed::Packed;
use crate::search::general::parts::Parts;
use crate::search::general::skeleton::Skeleton;
use crate::search::general::window::{TimelyWindow, Window};
use crate::search::prepare::unknown_removals;
use crate::search::special::counter::Counter;
use crate::search::special::grow_only::GrowOnly;
use crate::search::special::linear::Linear;
use crate::search::special::unique::Unique;
use crate::search::{Budget, Findings, Outcome, Search, Strategy, measure};
use crate::testing::{Kind, Model, Reference, Shape, Tally, compare, real_time, seeds, strongest_level};
use crate::types::{Call, DataType, Role, Type};
use crate::verify::verify;

/// Asserts that every question was decided, and that the histories had every true level. On one
/// register or counter, eight operations hardly ever tell `monotonic` and `peer` from `causal`.
pub(super) fn assert_thorough(kind: Kind, tally: &Tally) {
    let [none, weak, basic, _, _, causal, complete] = tally.outcomes;
    let reached_common_outcomes = ![none, weak, basic, causal, complete].contains(&0);
    let reached = if matches!(kind, Kind::Register | Kind::Counter) {
        reached_common_outcomes
    } else {
        tally.reached_every_outcome()
    };
    assert!(reached && tally.declined == 0, "{kind:?}: {tally:?}");
}

fn forced(strategy: &dyn Strategy, kind: Kind) -> Tally {
    compare(Shape::new(kind), seeds(700), |question| ask(strategy, question, Budget::SMALL))
}

fn ask(strategy: &dyn Strategy, question: Question<'_>, budget: Budget<'_>) -> Outcome {
    if strategy.takes(question) { strategy.decide(question, budget) } else { Outcome::Declined }
}

fn beyond_the_paper() -> impl Iterator<Item = Shape> {
    Shape::further().chain(Shape::with_dues())
}

#[test]
fn clause_learning_decides_every_type_and_rule() {
    for shape in beyond_the_paper() {
        let tally = compare(shape, seeds(150), |question| Clauses.decide(question, Budget::UNLIMITED));
        let outcomes = tally.outcomes.iter().filter(|&&count| count > 0).count();
        assert!(tally.declined == 0 && outcomes >= 4, "{shape:?}: {tally:?}");
    }
}

#[test]
fn windows_prove_every_type_and_rule() {
    for shape in beyond_the_paper() {
        let tally = compare(shape, seeds(100), |question| Window.decide(question, Budget::SMALL));
        for &level in Level::ALL {
            let holding: usize = tally.outcomes[level as usize + 1..].iter().sum();
            assert_eq!(tally.held(level), holding, "{shape:?} at {level}");
        }
    }
}

#[test]
fn the_other_general_strategies_are_right_about_every_type_and_rule() {
    let strategies: [&dyn Strategy; 6] =
        [&Skeleton::UNBOUNDED, &TimelyWindow, &Packed, &Parts, &Greedy, &Deduction];
    let mut answers = [0; 6];
    for shape in beyond_the_paper() {
        for (turn, strategy) in strategies.into_iter().enumerate() {
            let tally = compare(shape, seeds(60), |question| ask(strategy, question, Budget::SMALL));
            answers[turn] +=
                Level::ALL.iter().map(|&level| tally.held(level) + tally.violated(level)).sum::<usize>();
        }
    }
    assert!(answers.iter().all(|&count| count > 100), "{answers:?}");
}

#[test]
fn clause_learning_decides_everything() {
    for kind in Kind::PLAIN {
        assert_thorough(kind, &forced(&Clauses, kind));
    }
}

#[test]
fn windows_prove_every_level_that_holds_and_refute_some() {
    for kind in Kind::PLAIN {
        let tally = forced(&Window, kind);
        for &level in Level::ALL {
            let holding: usize = tally.outcomes[level as usize + 1..].iter().sum();
            assert_eq!(tally.held(level), holding, "{kind:?} at {level}");
        }
        assert!(
            tally.violated(Level::Basic) > 0 && tally.violated(Level::Complete) > 0,
            "{kind:?}: {tally:?}"
        );
    }
}

#[test]
fn parts_refute_and_prove_nothing() {
    let tallies = Kind::PLAIN.map(|kind| forced(&Parts, kind));
    for &level in Level::ALL {
        assert!(tallies.iter().all(|tally| tally.held(level) == 0));
        assert!(tallies.iter().any(|tally| tally.violated(level) > 0), "{level}");
    }
}

#[test]
fn the_packed_search_proves_and_refutes_complete() {
    for kind in Kind::PLAIN {
        let mut refuted = 0;
        let tally = compare(Shape::new(kind), seeds(700), |question| {
            let outcome = Packed.decide(question, Budget::UNLIMITED);
            refuted += usize::from(outcome == Outcome::Violated(None));
            outcome
        });
        assert!(tally.held(Level::Complete) > 50 && refuted > 50, "{kind:?}: {refuted}, {tally:?}");
    }
}

#[test]
fn one_pass_decides_weak() {
    for kind in Kind::PLAIN {
        let tally = forced(&Greedy, kind);
        let (violated, holding): (usize, usize) = (tally.outcomes[0], tally.outcomes[1..].iter().sum());
        let decided = (tally.violated(Level::Weak), tally.held(Level::Weak));
        assert!(decided.0 > 0 && decided.1 > 0, "{kind:?}: {tally:?}");
        assert!(kind == Kind::PriorityQueue || decided == (violated, holding), "{kind:?}: {tally:?}");
    }
}

/// Every strategy that takes a whole history.
fn every_strategy(skeleton: &Skeleton) -> [&dyn Strategy; 11] {
    [&Clauses, skeleton, &Packed, &Window, &Parts, &Greedy, &Deduction, &Linear, &Unique, &GrowOnly, &Counter]
}

#[test]
fn each_strategy_is_right_about_replies_and_locks() {
    let mut answers = 0;
    for strategy in every_strategy(&Skeleton::UNBOUNDED) {
        for shape in Shape::with_replies() {
            let tally = compare(shape, seeds(21), |question| ask(strategy, question, Budget::SMALL));
            answers +=
                Level::ALL.iter().map(|&level| tally.held(level) + tally.violated(level)).sum::<usize>();
        }
    }
    assert!(answers > 5000, "{answers}");
}

#[test]
fn a_timed_out_update_may_see_and_follow_what_was_invoked_after_it() {
    for (number, strategy) in every_strategy(&Skeleton::UNBOUNDED).into_iter().enumerate() {
        let mut answers = 0;
        for kind in Kind::PLAIN {
            for seed in seeds(if kind == Kind::Register { 400 } else { 40 }) {
                let (unique, grow_only) = (seed % 3 == 0, seed % 5 == 0);
                let shape = Shape { stragglers: true, unique, grow_only, ..Shape::new(kind) };
                let tally =
                    compare(shape, seed..seed + 1, |question| strategy.decide(question, Budget::SMALL));
                answers += 2 * Level::ALL.len() - tally.declined;
            }
        }
        assert!(answers > 50, "strategy {number} gave {answers} answers");
    }
}

/// Its states are never freed, so a search that tried every subset would leave no memory for the others.
#[test]
fn a_long_drain_does_not_exhaust_a_queues_memory() {
    let enqueue = |message| format!("{{:process {message} :type :ok :f :enqueue :value {message}}}\n");
    let text: String = (1..=30).map(enqueue).collect();
    let text = text + &format!("{{:process 0 :type :ok :f :drain :value {:?}}}", Vec::from_iter(2..=30));
    let history = Reader::new()
        .data_type(Type::FifoQueue)
        .read_bytes(text.as_bytes())
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    let verdicts = measure(&history.object, real_time(true), None, Budget::UNLIMITED).verdicts;
    assert_eq!((verdicts.level(), verdicts.is_exact()), (Some(Level::Causal), true));
    assert!(history.object.semantics.meaning.unwrap().bytes() < 1 << 20);
}

#[test]
fn many_writes_cannot_all_cancel_each_other() {
    let write = |value| format!("{{:process {} :type :ok :f :write :value {value}}}\n", value % 5);
    let text = (0..30).map(write).collect::<String>() + "{:process 0 :type :ok :f :read :value []}";
    let history = Reader::new()
        .data_type(Type::MvRegister)
        .read_bytes(text.as_bytes())
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    let question =
        Question { object: &history.object, rules: Level::Basic.rules(), constraints: real_time(false) };
    assert_eq!(Clauses.decide(question, Budget::UNLIMITED), Outcome::Violated(None));
}

#[test]
fn measuring_finds_the_true_level() {
    let further = beyond_the_paper().map(|shape| (Shape { unknown_extractions: true, ..shape }, 70));
    for (shape, count) in Shape::all().map(|shape| (shape, 400)).chain(further) {
        for seed in seeds(count) {
            let case = shape.case(seed);
            let history = case.history();
            for realtime in [false, true] {
                let findings = measure(&history.object, case.constraints(realtime), None, Budget::UNLIMITED);
                assert!(findings.verdicts.is_exact(), "{case}");
                assert_eq!(
                    findings.verdicts.level(),
                    strongest_level(&case, realtime),
                    "real time {realtime}\n{case}"
                );
                if let Some(level) = findings.verdicts.level() {
                    let question = Question {
                        object: &history.object,
                        rules: level.rules(),
                        constraints: case.constraints(realtime),
                    };
                    assert!(
                        verify(question, findings.execution(level).unwrap()).is_ok(),
                        "real time {realtime}\n{case}"
                    );
                }
            }
        }
    }
}

/// Each turn is over before it begins, so a search that started again would never get past its first step.
#[test]
fn a_search_with_timed_out_removals_goes_on_where_it_paused() {
    let mut longest = 0;
    for (kind, seed) in [Kind::PriorityQueue, Kind::Queue]
        .into_iter()
        .flat_map(|kind| seeds(300).map(move |seed| (kind, seed)))
    {
        let case = Shape { unknown_extractions: true, ..Shape::new(kind) }.case(seed);
        let (history, realtime) = (case.history(), seed % 2 == 0);
        if !history.object.operations.iter().any(unknown_removals::is_unknown) {
            continue;
        }
        let (object, constraints) = (&history.object, case.constraints(realtime));
        let (mut search, mut findings) = (Search::new(object, constraints, None), Findings::default());
        let turns = (1..=50).find(|_| {
            let paused = Budget { pause: Some(Instant::now()), ..Budget::UNLIMITED };
            findings.merge(search.resume(findings.verdicts, None, paused));
            findings.verdicts.is_exact()
        });
        longest = longest.max(turns.unwrap_or(0));
        // Such turns are enough only for what a schedule decides in its opening.
        findings.merge(search.resume(findings.verdicts, None, Budget::UNLIMITED));
        assert_eq!(findings.verdicts.level(), strongest_level(&case, realtime), "{case}");
        if let Some((level, execution)) =
            findings.verdicts.level().and_then(|level| Some((level, findings.execution(level)?.clone())))
        {
            assert!(
                verify(Question { object, rules: level.rules(), constraints }, &execution).is_ok(),
                "{case}"
            );
        }
    }
    assert!(longest > 5, "{longest}");
}

#[test]
fn general_strategies_decide_a_callers_own_type() {
    let strategies: [&dyn Strategy; 4] = [&Clauses, &Window, &Parts, &Greedy];
    let mut answers = [0; 4];
    for (kind, seed) in Kind::PLAIN.into_iter().flat_map(|kind| seeds(70).map(move |seed| (kind, seed))) {
        let case = Shape::new(kind).case(seed);
        let history = case.history_as(|reference| reference);
        let realtime = seed % 2 == 0;
        let truth = strongest_level(&case, realtime);
        for (&level, at) in Level::ALL.iter().flat_map(|level| (0..4).map(move |at| (level, at))) {
            let question =
                Question { object: &history.object, rules: level.rules(), constraints: real_time(realtime) };
            match strategies[at].decide(question, Budget::SMALL) {
                Outcome::Holds(execution) => {
                    assert!(truth >= Some(level) && verify(question, &execution).is_ok(), "{case}")
                }
                Outcome::Violated(_) => assert!(truth < Some(level), "{level}\n{case}"),
                Outcome::Declined | Outcome::Unfinished => continue,
            }
            answers[at] += 1;
        }
    }
    assert!(answers.iter().all(|&count| count > 20), "{answers:?}");
}

/// Like a Knossos model, it cannot say what a call does to a state that rejects it.
struct Reticent(Reference);

impl DataType for Reticent {
    type State = Model;

    fn initial(&self) -> Result<Model, ModelError> {
        self.0.initial()
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        self.0.role(call)
    }

    fn apply(&self, state: &Model, call: &Call) -> Result<Option<Model>, ModelError> {
        let is_rejected = self.role(call)? == Role::Both && !self.accepts(state, call)?;
        if is_rejected { Ok(None) } else { self.0.apply(state, call) }
    }

    fn accepts(&self, state: &Model, call: &Call) -> Result<bool, ModelError> {
        self.0.accepts(state, call)
    }
}

#[test]
fn an_undefined_effect_gives_unknown_and_never_a_wrong_verdict() {
    let mut inexact = 0;
    for seed in seeds(1000) {
        let case = Shape::new(Kind::Register).case(seed);
        let verdicts =
            measure(&case.history_as(Reticent).object, real_time(true), None, Budget::UNLIMITED).verdicts;
        let truth = strongest_level(&case, true);
        assert!(
            verdicts.level() <= truth && verdicts.weakest_violated().is_none_or(|level| Some(level) > truth),
            "{case}"
        );
        inexact += usize::from(!verdicts.is_exact());
    }
    assert!(inexact > 0);
}

#[test]
fn strategies_agree_beyond_the_reach_of_brute_force() {
    let skeleton = Skeleton::bounded(20_000);
    let strategies = every_strategy(&skeleton);
    let mut verdicts = [0, 0];
    let plain = Kind::PLAIN.into_iter().flat_map(|kind| {
        seeds(70).map(move |seed| {
            let (unique, grow_only, stragglers) = (seed % 3 == 0, seed % 5 == 0, seed % 4 == 1);
            (Shape { operations: 20, unique, grow_only, stragglers, ..Shape::new(kind) }, seed)
        })
    });
    let further = beyond_the_paper()
        .flat_map(|shape| seeds(14).map(move |seed| (Shape { operations: 15, ..shape }, seed)));
    for (shape, seed) in plain.chain(further) {
        let case = shape.case(seed);
        let history = case.history();
        let budget = if seed % 2 == 0 { Budget::SMALL } else { Budget::UNLIMITED };
        for (&level, realtime) in Level::ALL.iter().flat_map(|level| [(level, false), (level, true)]) {
            let question = Question {
                object: &history.object,
                rules: level.rules(),
                constraints: case.constraints(realtime),
            };
            let answers = strategies.iter().filter_map(|&strategy| match ask(strategy, question, budget) {
                Outcome::Holds(execution) => {
                    verify(question, &execution).unwrap_or_else(|flaw| panic!("{flaw} at {level}\n{case}"));
                    Some(true)
                }
                Outcome::Violated(_) => Some(false),
                Outcome::Declined | Outcome::Unfinished => None,
            });
            let answers: Vec<bool> = answers.collect();
            assert!(
                answers.iter().all(|&answer| answer == answers[0]),
                "{answers:?} at {level}, {realtime}\n{case}"
            );
            verdicts[usize::from(answers[0])] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 500), "{verdicts:?}");
}
