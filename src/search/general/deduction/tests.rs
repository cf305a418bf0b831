use super::{Deduction, Derivation};
use crate::input::Reader;
use crate::model::{Keep, Level, Object, OpIndex, Question};
use crate::search::general::clauses::Clauses;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, compare, real_time, seeds};

#[test]
fn it_refutes_each_level_with_real_time_and_without() {
    for realtime in [false, true] {
        let decide = |question: Question<'_>| match question.constraints.has_real_time() == realtime {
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
            let question = Question { object, rules: level.rules(), constraints: real_time(realtime) };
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

#[test]
fn writes_that_must_all_be_overwritten_are_refuted_though_each_query_has_an_explanation() {
    let calls = "a,0,1,write,2,\nb,0,1,write,1,\nc,0,1,write,1,\nc,2,3,write,2,\na,2,3,write,1,\n\
                 b,2,3,write,3,\nb,4,5,write,2,\nd,0,1,write,3,\nd,2,3,write,1,\n\
                 a,6,7,read,,2\nb,6,7,read,,1\nc,6,7,read,,1\nd,6,7,read,,2\n";
    let log = format!("client,start,end,op,value,result\n{calls}");
    let history = Reader::new().read_bytes(log.as_bytes()).unwrap().next().unwrap().unwrap();
    for realtime in [false, true] {
        let question = Question {
            object: &history.object,
            rules: Level::Basic.rules(),
            constraints: real_time(realtime),
        };
        let mut derivation = Derivation::new(question, &Budget::UNLIMITED).unwrap();
        assert!(derivation.up_to(history.len(), &Budget::UNLIMITED).is_ok());
        assert!(matches!(Clauses.decide(question, Budget::UNLIMITED), Outcome::Violated(_)));
        assert!(matches!(Deduction.decide(question, Budget::UNLIMITED), Outcome::Violated(_)));
    }
}

#[test]
fn the_queries_that_it_blames_in_longer_histories_violate_the_level() {
    let mut by_unwanted_writes = 0;
    let shapes =
        [Kind::Register, Kind::Map, Kind::Set].map(|kind| Shape { operations: 24, ..Shape::new(kind) });
    for (shape, seed) in shapes.into_iter().flat_map(|shape| seeds(400).map(move |seed| (shape, seed))) {
        let case = Shape { stragglers: seed % 4 == 1, ..shape }.case(seed);
        let object = &case.history().object;
        for (&level, realtime) in Level::ALL[1..].iter().flat_map(|level| [(level, false), (level, true)]) {
            let question = Question { object, rules: level.rules(), constraints: real_time(realtime) };
            let Outcome::Violated(Some(queries)) = Deduction.decide(question, Budget::SMALL) else {
                continue;
            };
            let (part, _) =
                object.part(|op, _| if queries.contains(&op) { Keep::Whole } else { Keep::Effect });
            let outcome = Clauses.decide(Question { object: &part, ..question }, Budget::UNLIMITED);
            assert!(matches!(outcome, Outcome::Violated(_)), "{level}, real time {realtime}\n{case}");
            let mut derivation = Derivation::new(question, &Budget::UNLIMITED).unwrap();
            by_unwanted_writes +=
                usize::from(derivation.up_to(object.operations.len(), &Budget::UNLIMITED).is_ok());
        }
    }
    assert!(by_unwanted_writes > 0);
}

#[test]
fn retired_sessions_share_their_clocks_which_count_against_the_memory_limit() {
    let relay = (1..600).map(|n| format!("{n},0,1,read,,{}\n{n},2,3,write,{n},\n", n - 1));
    let log = format!(
        "client,start,end,op,value,result\n0,0,1,write,0,\n{}last,0,1,read,,599\nlast,2,3,read,,0\n",
        String::from_iter(relay)
    );
    let history = Reader::new().read_bytes(log.as_bytes()).unwrap().next().unwrap().unwrap();
    let question =
        Question { object: &history.object, rules: Level::Causal.rules(), constraints: real_time(false) };
    let (ample, scarce) = (16 << 20, 4 << 20);
    let budget = |memory| Budget { memory, ..Budget::UNLIMITED };
    assert!(matches!(Deduction.decide(question, budget(ample)), Outcome::Violated(_)));
    assert!(Derivation::new(question, &budget(scarce)).is_some());
    assert!(matches!(Deduction.decide(question, budget(scarce)), Outcome::Declined));
}
