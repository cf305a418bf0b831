use super::Unique;
use crate::model::Level;
use crate::search::special::reference;
use crate::search::special::reference::Mix;
use crate::testing::{Kind, Shape, Tally};

fn run(shape: Shape, seeds: u64) -> Tally {
    reference::run(&Unique, shape, seeds)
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
fn agrees_with_a_plain_search_for_a_sequential_order() {
    let (held, violated) = reference::compare(&Unique, Mix::UniqueMap, false, 0..2000);
    assert!(held > 100 && violated > 100 && held + violated == 2000, "{held}, {violated}");
}

#[test]
fn decides_transactions_lists_and_due_rules() {
    let shapes = [
        (Kind::Map, true),
        (Kind::List, true),
        (Kind::List, false),
        (Kind::Map, false),
        (Kind::Register, false),
    ];
    for ((kind, transactions), due) in shapes.into_iter().flat_map(|shape| [(shape, false), (shape, true)]) {
        let shape =
            Shape { unique: true, grow_only: true, spanning: false, transactions, due, ..Shape::new(kind) };
        let tally = run(shape, 500);
        let is_thorough =
            |&level: &Level| tally.held(level) > 0 && (kind == Kind::Register || tally.violated(level) > 0);
        assert!(due || Level::ALL.iter().all(is_thorough), "{shape:?}: {tally:?}");
        assert!(tally.held(Level::Causal) > 0 && tally.violated(Level::Weak) > 0, "{shape:?}: {tally:?}");
        assert!(kind != Kind::List || tally.declined == 0, "{shape:?}: {tally:?}");
        assert!(tally.declined * 2 <= tally.outcomes.iter().sum(), "{shape:?}: {tally:?}");
    }
}
