use super::brute_force::Enumeration;
use super::*;
use crate::model::Level;
use crate::search::Outcome;

#[test]
fn the_shortcut_of_brute_force_changes_no_verdict() {
    for shape in Shape::all().chain(Shape::further()).chain(Shape::with_dues()) {
        for seed in 0..70 {
            let case = Shape { operations: 5, ..shape }.case(seed);
            let realtime = seed % 2 == 0;
            let strongest = strongest_level(&case, realtime);
            for &level in Level::ALL {
                let mut literal = Enumeration::new(&case, level, realtime);
                literal.skips_supersets = false;
                assert_eq!(literal.extend(0), strongest >= Some(level), "{level}\n{case}");
            }
        }
    }
}

#[test]
fn the_histories_reach_every_outcome_that_their_type_allows() {
    for shape in Shape::all() {
        let tally = compare(shape, 0..400, |_| Outcome::Declined);
        if shape.kind == Kind::Register {
            // Whatever `peer` and `causal` add to a register's view is overwritten by what brought it.
            assert_eq!(tally.outcomes.map(|count| count > 0), [true, true, true, false, false, true, true]);
        } else {
            assert!(tally.reached_every_outcome(), "{shape:?}: {tally:?}");
        }
    }
}

#[test]
#[should_panic(expected = "a level that holds was said to be violated")]
fn the_harness_catches_a_wrong_refutation() {
    compare(Shape::new(Kind::Set), 0..7, |_| Outcome::Violated(None));
}

#[test]
#[should_panic(expected = "is not in the arbitration")]
fn the_harness_catches_a_flawed_execution() {
    compare(Shape::new(Kind::Set), 0..7, |_| Outcome::Holds(Default::default()));
}
