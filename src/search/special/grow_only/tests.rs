use super::GrowOnly;
use crate::explain::Certificate;
use crate::model::{Level, Question};
use crate::search::special::reference;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, Tally, real_time};

fn run(shape: Shape, seeds: u64) -> Tally {
    reference::run(&GrowOnly, shape, seeds)
}

#[test]
fn decides_every_level_when_each_element_is_added_once() {
    let tally = run(Shape { unique: true, grow_only: true, ..Shape::new(Kind::Set) }, 3000);
    assert_eq!(tally.declined, 0);
    assert!(Level::ALL.iter().all(|&level| tally.held(level) > 0 && tally.violated(level) > 0), "{tally:?}");
}

#[test]
fn a_saved_certificate_spells_out_what_a_session_goes_on_seeing() {
    let mut forgetful = 0;
    for seed in 0..1000 {
        let case = Shape { operations: 20, unique: seed % 2 == 0, grow_only: true, ..Shape::new(Kind::Set) }
            .case(seed);
        let history = case.history();
        for level in [Level::Weak, Level::Basic, Level::Monotonic] {
            let question =
                Question { object: &history.object, rules: level.rules(), constraints: real_time(true) };
            let Outcome::Holds(execution) = GrowOnly.decide(question, Budget::UNLIMITED) else { continue };
            assert_eq!(
                Certificate::new(&history, question, &execution).verify(&history, true),
                Ok(()),
                "{level}\n{case}"
            );
            forgetful += usize::from(!execution.forgotten.is_empty());
        }
    }
    assert!(forgetful > 50, "{forgetful}");
}

#[test]
fn decides_most_histories_with_repeated_adds() {
    let tally = run(Shape { grow_only: true, ..Shape::new(Kind::Set) }, 2000);
    assert!(tally.declined < 2000 * 12 / 10, "{tally:?}");
}

#[test]
fn is_sound_beside_contains_size_and_remove() {
    for (unique, spanning) in [(false, true), (true, true), (true, false)] {
        let tally = run(Shape { unique, spanning, ..Shape::new(Kind::Set) }, 2000);
        assert!(tally.held(Level::Complete) > 0 && tally.violated(Level::Monotonic) > 0, "{tally:?}");
    }
}

#[test]
fn decides_due_rules() {
    let shape = Shape { unique: true, grow_only: true, due: true, ..Shape::new(Kind::Set) };
    let tally = run(shape, 1500);
    assert!(
        tally.declined == 0 && tally.violated(Level::Weak) > 100 && tally.held(Level::Causal) > 100,
        "{tally:?}"
    );
    for (unique, spanning) in [(false, true), (true, false)] {
        assert!(
            run(Shape { unique, spanning, grow_only: spanning, ..shape }, 700).violated(Level::Weak) > 10
        );
    }
}
