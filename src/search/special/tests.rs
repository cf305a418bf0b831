use super::collection::Collection;
use super::counter::{Counter, CounterReplay, CounterRun};
use super::grow_only::GrowOnly;
use super::linear::Linear;
use super::moments::Moments;
use super::reference::run;
use super::staleness_guess;
use super::unique::Unique;
use crate::model::{DueRule, Level, Question};
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, seeds};

#[test]
fn each_strategy_is_sound_on_every_type_and_rule() {
    let strategies: [(&str, &dyn Strategy, bool); 8] = [
        ("collection", &Collection, true),
        ("unique", &Unique, true),
        ("grow-only", &GrowOnly, true),
        ("counter", &Counter, true),
        ("linear", &Linear, true),
        ("counter-run", &CounterRun, false),
        ("counter-replay", &CounterReplay, false),
        ("moments", &Moments, false),
    ];
    for ((name, strategy, refutes), due) in strategies.into_iter().flat_map(|row| [(row, false), (row, true)])
    {
        let (mut held, mut violated) = (0, 0);
        for shape in Shape::all().chain(Shape::further()) {
            let tally = run(strategy, Shape { due, unknown_extractions: false, ..shape }, 30);
            held += Level::ALL.iter().map(|&level| tally.held(level)).sum::<usize>();
            violated += Level::ALL.iter().map(|&level| tally.violated(level)).sum::<usize>();
        }
        assert!(held > 0 && (violated > 0) == refutes, "{name}, due {due}: {held} held, {violated} violated");
    }
}

#[test]
fn the_guess_is_the_least_staleness_where_results_name_their_updates() {
    let shape = |kind, transactions| Shape {
        operations: 12,
        unique: true,
        grow_only: true,
        spanning: kind == Kind::Set,
        due: true,
        transactions,
        ..Shape::new(kind)
    };
    let runs: [(&dyn Strategy, Shape); 4] = [
        (&GrowOnly, shape(Kind::Set, false)),
        (&Unique, shape(Kind::Map, false)),
        (&Unique, shape(Kind::Map, true)),
        (&Unique, shape(Kind::List, true)),
    ];
    for (strategy, shape) in runs {
        let mut positive = 0;
        for seed in seeds(300) {
            let case = shape.case(seed);
            let history = case.history();
            for &level in
                Level::ALL.iter().filter(|level| !level.rules().sees_all() || shape.kind != Kind::Map)
            {
                let constraints = case.constraints(seed % 2 == 0).without_dues();
                let question = Question { object: &history.object, rules: level.rules(), constraints };
                let holds = |constraints| {
                    let outcome = strategy.decide(Question { constraints, ..question }, Budget::UNLIMITED);
                    matches!(outcome, Outcome::Holds(_))
                };
                if holds(constraints) {
                    let (guess, _) = staleness_guess(question, Budget::UNLIMITED).unwrap();
                    let holds_under = |bound| holds(constraints.with(DueRule::Staleness(bound)));
                    assert!(
                        holds_under(guess) && (guess == 0 || !holds_under(guess - 1)),
                        "{level}, {guess}\n{case}"
                    );
                    positive += usize::from(guess > 0);
                }
            }
        }
        assert!(positive > 50, "{shape:?}: {positive}");
    }
}
