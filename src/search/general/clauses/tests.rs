use super::Clauses;
use crate::model::Claim;
use crate::search::general::parts::Parts;
use crate::search::general::window::Window;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, compare_claims, keeps, seeds};
use crate::verify::verify;

fn shapes() -> impl Iterator<Item = Shape> {
    let transactions = [Kind::Map, Kind::List].map(|kind| Shape { transactions: true, ..Shape::new(kind) });
    let others = Kind::PLAIN.into_iter().chain(Kind::FURTHER).map(Shape::new);
    let unique = transactions.map(|shape| Shape { unique: true, ..shape });
    others.chain(transactions).chain(unique).map(|shape| Shape { operations: 5, due: true, ..shape })
}

#[test]
fn every_claim_is_decided_as_brute_force_does() {
    for shape in shapes() {
        let tally =
            compare_claims(shape, seeds(100), false, |question| Clauses.decide(question, Budget::UNLIMITED));
        let is_tested = |&claim: &_| tally.held(claim) > 0 && tally.violated(claim) > 0;
        assert!(tally.declined == 0 && shape.claims().iter().all(is_tested), "{shape:?}: {tally:?}");
    }
}

#[test]
fn so_is_a_claim_for_each_operation() {
    for shape in shapes() {
        let tally =
            compare_claims(shape, seeds(100), true, |question| Clauses.decide(question, Budget::UNLIMITED));
        let [held, violated] = tally.totals();
        assert!(tally.declined * 100 < held && violated > 0, "{shape:?}: {tally:?}");
    }
}

#[test]
fn the_verifier_takes_no_execution_of_one_claim_for_a_claim_that_is_violated() {
    let mut rejected = 0;
    for (shape, seed) in shapes().flat_map(|shape| seeds(100).map(move |seed| (shape, seed))) {
        let case = shape.case_for_claims(seed, seed % 2 == 1);
        let history = case.history();
        let (kept, broken): (Vec<_>, Vec<_>) =
            shape.claims().into_iter().partition(|&claim| keeps(&case, claim));
        for claim in kept.into_iter().filter(|_| !broken.is_empty()) {
            let outcome = Clauses.decide(case.question(&history, claim), Budget::UNLIMITED);
            let Outcome::Holds(execution) = outcome else { continue };
            for &other in &broken {
                assert!(
                    verify(case.question(&history, other), &execution).is_err(),
                    "{claim}, {other}\n{case}"
                );
                rejected += 1;
            }
        }
    }
    assert!(rejected > 1000, "{rejected}");
}

#[test]
fn windows_prove_each_guarantee_of_sessions_that_holds() {
    use Claim::{MonotonicReads, MonotonicWrites, NoLostWrites, WritesFollowReads};
    for shape in shapes().map(|shape| Shape { operations: 7, ..shape }) {
        let tally = compare_claims(shape, seeds(30), false, |question| {
            if question.is_of_level() || !Window.takes(question) {
                return Outcome::Declined;
            }
            let holds = |outcome: &Outcome| matches!(outcome, Outcome::Holds(_));
            let outcome = Window.decide(question, Budget::SMALL);
            let is_opaque = question.object.semantics.conflicts.is_some();
            assert!(
                is_opaque || holds(&outcome) == holds(&Clauses.decide(question, Budget::UNLIMITED)),
                "{shape:?}"
            );
            outcome
        });
        let claims = [NoLostWrites, MonotonicReads, MonotonicWrites, WritesFollowReads];
        assert!(claims.iter().all(|&claim| tally.held(claim) > 0), "{shape:?}: {tally:?}");
    }
}

#[test]
fn windows_prove_most_mixed_claims_that_hold() {
    let (mut held, mut proved) = (0, 0);
    for shape in shapes() {
        compare_claims(shape, seeds(30), true, |question| {
            if question.constraints.claims().is_none() || !Window.takes(question) {
                return Outcome::Declined;
            }
            let outcome = Window.decide(question, Budget::SMALL);
            held += usize::from(matches!(Clauses.decide(question, Budget::UNLIMITED), Outcome::Holds(_)));
            proved += usize::from(matches!(outcome, Outcome::Holds(_)));
            outcome
        });
    }
    assert!(held > 500 && proved * 10 > held * 9, "{proved} of {held}");
}

#[test]
fn parts_refute_claims_too() {
    let mut refuted = 0;
    for (shape, own_claims) in shapes().flat_map(|shape| [(shape, false), (shape, true)]) {
        refuted +=
            compare_claims(shape, seeds(30), own_claims, |question| Parts.decide(question, Budget::SMALL))
                .totals()[1];
    }
    assert!(refuted > 100, "{refuted}");
}
