use super::GrowOnly;
use crate::level::Level;
use crate::search::{Budget, Strategy};
use crate::testing::{Kind, Shape, Tally, compare};

fn run(shape: Shape, seeds: u64) -> Tally {
    compare(shape, 0..seeds, |question| GrowOnly.decide(question, Budget::UNLIMITED))
}

#[test]
fn decides_every_level_when_each_element_is_added_once() {
    let tally = run(Shape { unique: true, grow_only: true, ..Shape::new(Kind::Set) }, 3000);
    assert_eq!(tally.declined, 0);
    assert!(Level::ALL.iter().all(|&level| tally.held(level) > 0 && tally.violated(level) > 0), "{tally:?}");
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
fn is_sound_on_other_types() {
    for kind in Kind::ALL {
        assert!(run(Shape::new(kind), 200).declined > 0);
    }
}
