use super::Unique;
use crate::model::{Claim, Keep, Level, Question};
use crate::search::general::clauses::Clauses;
use crate::search::special::reference;
use crate::search::special::reference::Mix;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, Tally, compare_claims, seeds};
use crate::verify::verify;

fn run(shape: Shape, seeds: u64) -> Tally {
    reference::run(&Unique, shape, seeds)
}

#[test]
fn decides_every_level_when_each_read_names_its_write() {
    for kind in [Kind::Map, Kind::Register] {
        let tally = run(Shape { unique: true, grow_only: true, spanning: false, ..Shape::new(kind) }, 1500);
        assert!(Level::ALL.iter().all(|&level| tally.held(level) > 0), "{kind:?}: {tally:?}");
        assert!(tally.declined * 20 <= tally.outcomes.iter().sum(), "{kind:?}: {tally:?}");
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

/// Histories in which nearly every read names its write.
fn named(kind: Kind, transactions: bool) -> Shape {
    Shape { unique: true, grow_only: true, spanning: false, transactions, ..Shape::new(kind) }
}

const SHAPES: [(Kind, bool); 4] =
    [(Kind::Map, true), (Kind::List, true), (Kind::Map, false), (Kind::List, false)];

#[test]
fn decides_every_claim() {
    for (kind, transactions) in SHAPES {
        for due in [false, true] {
            let shape = Shape { operations: 5, due, ..named(kind, transactions) };
            let tally = compare_claims(shape, seeds(100), false, |question| {
                Unique.decide(question, Budget::UNLIMITED)
            });
            assert!(
                shape.claims().into_iter().all(|claim| tally.held(claim) > 0 && tally.violated(claim) > 0),
                "{shape:?}: {tally:?}"
            );
            assert!(kind != Kind::List || tally.declined == 0, "{shape:?}: {tally:?}");
        }
    }
}

#[test]
fn is_sound_where_operations_have_claims_of_their_own() {
    for (kind, transactions) in SHAPES {
        let shape = Shape { operations: 5, due: transactions, ..named(kind, transactions) };
        let tally =
            compare_claims(shape, seeds(100), true, |question| Unique.decide(question, Budget::UNLIMITED));
        assert!(
            tally.held(Claim::Linearizable) > 0 && tally.violated(Claim::Linearizable) > 0,
            "{shape:?}: {tally:?}"
        );
    }
}

#[test]
fn decides_stale_reads_among_linearizable_operations() {
    let (mut held, mut violated, mut declined) = (0, 0, 0);
    for seed in seeds(400) {
        let shape = Shape { operations: 12, due: seed % 3 == 0, ..named(Kind::Map, seed % 5 == 0) };
        let case = shape.case_for_claims(seed, false);
        let (claims, mut random) = (shape.claims(), fastrand::Rng::with_seed(seed));
        let (own, mut history) = (claims[random.usize(..claims.len())], case.history());
        let mut own_claims = Vec::new();
        for query in history.object.operations.iter().filter(|operation| !operation.is_update()) {
            own_claims.resize(query.invoked as usize, None);
            own_claims.push((random.u8(..8) > 0).then_some(own));
        }
        history.object.own_claims = Some(own_claims.into());
        match checked_answer(
            case.question(&history, Claim::Linearizable),
            &format!("seed {seed}, {own}\n{case}"),
        ) {
            Some(true) => held += 1,
            Some(false) => violated += 1,
            None => declined += 1,
        }
    }
    assert!(held > 50 && violated > 50 && declined * 20 < held + violated, "{held}, {violated}, {declined}");
}

/// Whether the rules hold, if that is decided. The verifier checks a proof, and the formula the suspects.
fn checked_answer(question: Question<'_>, context: &str) -> Option<bool> {
    match Unique.decide(question, Budget::UNLIMITED) {
        Outcome::Holds(execution) => {
            assert_eq!(verify(question, &execution), Ok(()), "{context}");
            Some(true)
        }
        Outcome::Violated(suspects) => {
            let suspects = suspects.unwrap_or_else(|| panic!("no suspects: {context}"));
            let keep = |op, _: &_| if suspects.contains(&op) { Keep::Whole } else { Keep::Effect };
            let part = Question { object: &question.object.part(keep).0, ..question };
            assert!(
                matches!(Clauses.decide(part, Budget::UNLIMITED), Outcome::Violated(_)),
                "{suspects:?}: {context}"
            );
            Some(false)
        }
        Outcome::Declined | Outcome::Unfinished => None,
    }
}

/// Longer histories than brute force can take, and with real time and due operations added to each claim.
#[test]
fn agrees_with_the_formula() {
    let (mut held, mut violated) = (0, 0);
    for seed in seeds(80) {
        let (kind, transactions) = SHAPES[seed as usize % 4];
        let case = Shape { operations: 14, due: seed % 3 == 0, ..named(kind, transactions) }
            .case_for_claims(seed, false);
        let history = case.history();
        for claim in Claim::all() {
            let constraints = case.constraints(seed % 5 < 2);
            let question = Question { object: &history.object, rules: claim.rules(), constraints };
            match checked_answer(question, &format!("seed {seed}, {claim}\n{case}")) {
                Some(true) => held += 1,
                Some(false) => violated += 1,
                None => assert!(kind == Kind::Map, "seed {seed}, {claim}"),
            }
        }
    }
    assert!(held > 200 && violated > 200, "{held}, {violated}");
}
