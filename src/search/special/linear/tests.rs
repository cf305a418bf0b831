use std::sync::atomic::AtomicU64;

use super::Linear;
use crate::model::{Claim, Level, Question};
use crate::search::special::reference::{self, Mix};
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::cluster::{Cluster, Workload};
use crate::testing::{Kind, Shape, compare, demand, real_time};
use crate::{Event, EventKind, Reader, Type, Value};

const SEEDS: u64 = 1500;

#[test]
fn decides_linearizability_of_every_type() {
    for kind in Kind::PLAIN {
        let tally = compare(Shape::new(kind), 0..SEEDS, |question| {
            let outcome = Linear.decide(question, Budget::UNLIMITED);
            assert!(
                outcome != Outcome::Declined
                    || question.rules != Level::Complete
                    || !question.constraints.has_real_time()
            );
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
        let (held, violated) = reference::compare(&Linear, mix, true, 0..SEEDS);
        assert!(
            held > 100 && violated > 10 && held + violated > SEEDS * 9 / 10,
            "{mix:?}: {held}, {violated}"
        );
    }
}

#[test]
fn timed_out_writes_that_nobody_saw_add_no_states() {
    let states = |timeouts: i64| {
        let mut builder = Reader::new().data_type(Type::Register).builder();
        let mut call = |process, kind, name, value: i64| {
            builder.push(Event::new(process, EventKind::Invoke, name, Value::from(value))).unwrap();
            builder.push(Event::new(process, kind, name, Value::from(value))).unwrap();
        };
        (1..=timeouts).for_each(|process| call(process, EventKind::Info, "write", 100 + process));
        (0..20).for_each(|value| call(0, EventKind::Ok, "write", value));
        call(0, EventKind::Ok, "read", 18);
        let object = &builder.finish().unwrap().remove(0).object;
        let states = AtomicU64::new(0);
        let budget = Budget { states: Some(&states), ..Budget::UNLIMITED };
        let outcome = Linear.decide(
            Question { object, rules: Level::Complete.rules(), constraints: real_time(true) },
            budget,
        );
        assert!(matches!(outcome, Outcome::Violated(_)));
        states.into_inner()
    };
    assert_eq!(states(20), states(0));
    // With many, a hasty search comes first.
    assert_eq!(states(200), states(60));
}

#[test]
fn timed_out_writes_that_pile_up_add_few_states() {
    let history = Cluster { replicas: 1, clients: 20, ..Cluster::ordinary(Workload::Register, 4000) }.run(1);
    let states = AtomicU64::new(0);
    let budget = Budget { states: Some(&states), ..Budget::UNLIMITED };
    assert!(matches!(Linear.decide(demand(&history, Claim::Linearizable), budget), Outcome::Holds(_)));
    assert!(states.into_inner() < 10 * 4000);
}

#[test]
fn decides_linearizability_with_replies() {
    for shape in Shape::with_replies() {
        let tally = reference::run(&Linear, shape, 100);
        assert!(tally.held(Level::Complete) > 0, "{shape:?}: {tally:?}");
    }
}

#[test]
fn a_timed_out_write_of_the_current_value_can_hide_another() {
    assert_eq!(reference::compare(&Linear, Mix::Register, true, 22_919..22_920), (1, 0));
}
