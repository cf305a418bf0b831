use super::Linear;
use super::reference::{self, Mix};
use crate::level::Level;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, compare};

const SEEDS: u64 = 1500;

#[test]
fn decides_linearizability_of_every_type() {
    for kind in Kind::ALL {
        let tally = compare(Shape::new(kind), 0..SEEDS, |question| {
            let outcome = Linear.decide(question, Budget::UNLIMITED);
            assert!(outcome != Outcome::Declined || question.level != Level::Complete || !question.realtime);
            outcome
        });
        assert!(
            tally.held(Level::Complete) > 100 && tally.violated(Level::Complete) > 10,
            "{kind:?}: {tally:?}"
        );
    }
}

#[test]
fn agrees_with_a_plain_search_on_crowded_histories() {
    for mix in [Mix::Set, Mix::Map, Mix::UniqueMap, Mix::Register, Mix::Queue, Mix::Counter] {
        let (held, violated) = reference::compare(&Linear, mix, true, SEEDS);
        assert!(
            held > 100 && violated > 10 && held + violated > SEEDS * 9 / 10,
            "{mix:?}: {held}, {violated}"
        );
    }
}
