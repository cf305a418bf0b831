use super::{Deduction, Derivation};
use crate::model::{Level, Object, OpIndex, Question};
use crate::search::general::clauses::Clauses;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, compare, real_time, seeds};

#[test]
fn it_refutes_each_level_with_real_time_and_without() {
    for realtime in [false, true] {
        let decide = |question: Question<'_>| match question.constraints.has_horizons() == realtime {
            true => Deduction.decide(question, Budget::UNLIMITED),
            false => Outcome::Declined,
        };
        let tallies = Kind::PLAIN.map(|kind| compare(Shape::new(kind), seeds(700), decide));
        for level in [Level::Basic, Level::Monotonic, Level::Peer, Level::Causal] {
            assert!(tallies.iter().any(|tally| tally.violated(level) > 0), "{level}, real time {realtime}");
        }
    }
}

/// Pairs of operations of different sessions, the first arbitrated before the second.
fn pairs_across_sessions<'a>(
    object: &'a Object,
    order: &'a [OpIndex],
) -> impl Iterator<Item = (OpIndex, OpIndex)> + 'a {
    let session = |op: OpIndex| object.operations[op as usize].session;
    let pairs = (0..order.len()).flat_map(move |at| order[..at].iter().map(move |&first| (first, order[at])));
    pairs.filter(move |&(first, second)| session(first) != session(second))
}

#[test]
fn executions_of_longer_histories_keep_the_order_that_it_derives() {
    let mut derived_pairs = [0, 0];
    for (kind, seed) in Kind::PLAIN.into_iter().flat_map(|kind| seeds(100).map(move |seed| (kind, seed))) {
        let case =
            Shape { operations: 20, unique: seed % 3 == 0, stragglers: seed % 4 == 1, ..Shape::new(kind) }
                .case(seed);
        let history = case.history();
        let object = &history.object;
        for (&level, realtime) in Level::ALL[1..].iter().flat_map(|level| [(level, false), (level, true)]) {
            let question = Question { object, level, constraints: real_time(realtime) };
            let Outcome::Holds(execution) = Clauses.decide(question, Budget::UNLIMITED) else {
                continue;
            };
            let mut derivation = Derivation::new(question, &Budget::UNLIMITED).unwrap();
            let Ok(facts) = derivation.up_to(object.operations.len(), &Budget::UNLIMITED) else {
                panic!("{level} holds, real time {realtime}\n{case}")
            };
            for (first, second) in pairs_across_sessions(object, &execution.order) {
                assert!(!facts.precedes(second, first), "{level}, real time {realtime}\n{case}");
                derived_pairs[usize::from(realtime)] += usize::from(facts.precedes(first, second));
            }
        }
    }
    assert!(derived_pairs.iter().all(|&pairs| pairs > 1000), "{derived_pairs:?}");
}
