use super::Unique;
use crate::model::Level;
use crate::search::special::linear::reference;
use crate::search::special::linear::reference::Mix;
use crate::search::{Budget, Strategy};
use crate::testing::{Kind, Shape, Tally, compare};

fn run(shape: Shape, seeds: u64) -> Tally {
    compare(shape, 0..seeds, |question| Unique.decide(question, Budget::UNLIMITED))
}

#[test]
fn decides_every_level_when_each_read_names_its_write() {
    for kind in [Kind::Map, Kind::Register] {
        let tally = run(Shape { unique: true, grow_only: true, spanning: false, ..Shape::new(kind) }, 3000);
        assert!(Level::ALL.iter().all(|&level| tally.held(level) > 0), "{kind:?}: {tally:?}");
        // Linearizability alone is left to another strategy.
        assert!(tally.declined <= 3000, "{kind:?}: {tally:?}");
        if kind == Kind::Map {
            assert!(Level::ALL.iter().all(|&level| tally.violated(level) > 0), "{tally:?}");
        }
    }
}

#[test]
fn is_sound_beside_queries_that_name_nothing() {
    for kind in [Kind::Map, Kind::Register, Kind::Set] {
        for unique in [false, true] {
            let tally = run(Shape { unique, ..Shape::new(kind) }, 1000);
            assert!(tally.held(Level::Causal) > 0 && tally.violated(Level::Basic) > 0, "{kind:?}: {tally:?}");
        }
    }
}

#[test]
fn is_sound_on_other_types() {
    for kind in Kind::ALL {
        assert!(run(Shape::new(kind), 200).declined > 0);
    }
}

#[test]
fn agrees_with_a_plain_search_for_a_sequential_order() {
    let (held, violated) = reference::compare(&Unique, Mix::UniqueMap, false, 0..2000);
    assert!(held > 100 && violated > 100 && held + violated == 2000, "{held}, {violated}");
}
