use super::brute_force::Enumeration;
use super::*;
use crate::model::{Claim, Level};
use crate::search::Outcome;

#[test]
fn the_shortcut_of_brute_force_changes_no_verdict() {
    for shape in Shape::all().chain(Shape::further()).chain(Shape::with_dues()) {
        for seed in 0..70 {
            let case = Shape { operations: 5, ..shape }.case(seed);
            let realtime = seed % 2 == 0;
            let strongest = strongest_level(&case, realtime);
            for &level in Level::ALL {
                let mut literal = Enumeration::new(&case, level.stated(), realtime);
                literal.skips_supersets = false;
                assert_eq!(literal.extend(0), strongest >= Some(level), "{level}\n{case}");
            }
        }
    }
}

#[test]
fn each_implication_between_claims_holds_and_no_other_does() {
    let mut is_told_apart = std::collections::BTreeSet::new();
    for kind in [Kind::Map, Kind::List] {
        let shape = Shape { operations: 5, transactions: true, due: true, unique: true, ..Shape::new(kind) };
        for seed in 0..2000 {
            let case = shape.case_for_claims(seed, false).under(false, None);
            let verdicts =
                Vec::from_iter(Claim::all().map(|claim| (claim, meets(&case, claim.stated(), false))));
            for &(kept, _) in verdicts.iter().filter(|verdict| verdict.1) {
                for &(broken, _) in verdicts.iter().filter(|verdict| !verdict.1) {
                    assert!(!kept.implies(broken), "{kept} holds, and {broken} does not\n{case}");
                    is_told_apart.insert((kept.name(), broken.name()));
                }
            }
        }
    }
    let pairs = Claim::all().flat_map(|one| Claim::all().map(move |other| (one, other)));
    let alike = pairs
        .filter(|&(one, other)| !one.implies(other) && !is_told_apart.contains(&(one.name(), other.name())));
    assert_eq!(Vec::from_iter(alike), []);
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
