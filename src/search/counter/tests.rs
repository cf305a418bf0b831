use super::Counter;
use crate::level::Level;
use crate::search::linear::reference::{self, Mix};
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, compare};

#[test]
fn decides_every_level_but_for_cycles_at_monotonic() {
    for (unique, grow_only) in [(false, false), (false, true), (true, true)] {
        let tally = compare(Shape { unique, grow_only, ..Shape::new(Kind::Counter) }, 0..2000, |question| {
            let outcome = Counter.decide(question, Budget::UNLIMITED);
            assert!(
                outcome != Outcome::Declined || (question.level == Level::Monotonic && !question.realtime)
            );
            outcome
        });
        assert!(Level::ALL.iter().all(|&level| tally.held(level) > 0), "{tally:?}");
        assert!(!unique || Level::ALL.iter().all(|&level| tally.violated(level) > 0), "{tally:?}");
    }
}

#[test]
fn agrees_with_a_plain_search_at_complete() {
    for realtime in [false, true] {
        let (held, violated) = reference::compare(&Counter, Mix::Counter, realtime, 2000);
        assert!(held > 100 && violated > 10 && held + violated == 2000, "{held}, {violated}");
    }
}
