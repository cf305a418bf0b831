use fastrand::Rng;

use super::Collection;
use crate::model::{Claim, Level, Object, Question};
use crate::search::special::reference;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, compare, demand, seeds};
use crate::verify::verify;
use crate::{Event, EventKind, Reader, Type, Value};

#[test]
fn decides_linearizability_of_queues_with_drains_and_time_outs() {
    for (kind, due) in
        [Kind::Queue, Kind::FifoQueue].into_iter().flat_map(|kind| [(kind, false), (kind, true)])
    {
        let shape = Shape { unique: true, unknown_extractions: true, due, ..Shape::new(kind) };
        let (mut asked, mut declined) = (0, 0);
        let tally = compare(shape, seeds(500), |question: Question<'_>| {
            let outcome = Collection.decide(question, Budget::UNLIMITED);
            if question.rules == Level::Complete && question.constraints.has_real_time() {
                asked += 1;
                declined += usize::from(outcome == Outcome::Declined);
            }
            outcome
        });
        assert!(tally.held(Level::Complete) > 50 && declined * 20 < asked, "{kind:?}: {declined}, {tally:?}");
    }
}

#[test]
fn linearizes_drains_that_take_turns_though_one_timed_out() {
    for data_type in [Type::Queue, Type::FifoQueue] {
        let mut builder = Reader::new().data_type(data_type.clone()).builder();
        let mut push =
            |process, kind, name, value| builder.push(Event::new(process, kind, name, value)).unwrap();
        for message in 0..90_i64 {
            for kind in [EventKind::Invoke, EventKind::Ok] {
                push(0, kind, "enqueue", Value::from(message));
            }
        }
        (0..3).for_each(|process| push(process, EventKind::Invoke, "drain", Value::Nil));
        for process in 0..2 {
            push(process, EventKind::Ok, "drain", Value::vector((process..90).step_by(3).map(Value::from)));
        }
        push(2, EventKind::Info, "drain", Value::Nil);
        let history = builder.finish().unwrap().remove(0);
        let question = demand(&history, Claim::Linearizable);
        let Outcome::Holds(execution) = Collection.decide(question, Budget::UNLIMITED) else {
            panic!("{data_type}")
        };
        assert_eq!(verify(question, &execution), Ok(()));
    }
}

#[test]
fn agrees_with_a_plain_search_on_crowded_histories() {
    for data_type in [Type::Set, Type::PriorityQueue, Type::Queue, Type::FifoQueue] {
        let (held, violated) =
            reference::compare_on(&Collection, true, seeds(2000), |rng| crowded(data_type.clone(), rng));
        let count = seeds(2000).end;
        let is_thorough = held * 10 > count && violated * 20 > count && (held + violated) * 10 > count * 9;
        assert!(is_thorough, "{data_type}: {held}, {violated}");
    }
}

/// A sequential run that puts each value in once, whose operations are then given times near their turns.
fn crowded(data_type: Type, rng: &mut Rng) -> Object {
    let mut builder = Reader::new().data_type(data_type.clone()).builder();
    let (mut present, mut removed, mut values): (Vec<(i64, i64)>, Vec<i64>, i64) =
        (Vec::new(), Vec::new(), 0);
    let (is_set, has_priorities) = (matches!(data_type, Type::Set), matches!(data_type, Type::PriorityQueue));
    let (strays, width) = (rng.u8(..5), rng.i64(1..12));
    for turn in 0..rng.i64(6..=13) {
        let pair = |(value, priority): (i64, i64)| Value::vector([value, priority].map(Value::from));
        let next = match (&data_type, present.len()) {
            (_, 0) => None,
            (Type::FifoQueue, _) => Some(0),
            (Type::PriorityQueue, count) => (0..count).max_by_key(|&at| present[at].1),
            (_, count) => Some(rng.usize(..count)),
        };
        let (some, mut may_time_out) = (rng.i64(0..=values), true);
        let found = present.iter().copied().find(|entry| entry.0 == some);
        let (name, value) = match rng.u8(..10) {
            0..=3 => {
                let entry = (values, rng.i64(0..4));
                values += 1;
                present.push(entry);
                match data_type {
                    Type::Set => ("add", entry.0.into()),
                    Type::PriorityQueue => ("insert", pair(entry)),
                    _ => ("enqueue", entry.0.into()),
                }
            }
            roll if (is_set && roll < 7 || has_priorities && roll == 4) && !removed.contains(&some) => {
                present.retain(|entry| entry.0 != some);
                removed.push(some);
                ("remove", some.into())
            }
            _ if is_set => ("contains", Value::vector([some.into(), found.is_some().into()])),
            5 if has_priorities => {
                ("get-pri", Value::vector([some.into(), found.map_or(Value::Nil, |entry| entry.1.into())]))
            }
            roll if has_priorities
                && (roll < 8 || next.is_some_and(|at| removed.contains(&present[at].0))) =>
            {
                ("get-max", next.map_or(Value::Nil, |at| pair(present[at])))
            }
            _ if has_priorities => {
                may_time_out = false;
                removed.extend(next.map(|at| present[at].0));
                ("extract-max", next.map_or(Value::Nil, |at| pair(present.remove(at))))
            }
            9 => {
                may_time_out = false;
                ("drain", Value::vector(present.drain(..).map(|entry| entry.0.into())))
            }
            _ => ("dequeue", next.map_or(Value::Nil, |at| present.remove(at).0.into())),
        };
        let middle = 100 + 4 * turn + if rng.u8(..10) < strays { rng.i64(-14..14) } else { 0 };
        let (start, end) = (middle - rng.i64(0..width), middle + rng.i64(0..width));
        let kind = if may_time_out && rng.u8(..12) == 0 { EventKind::Info } else { EventKind::Ok };
        let event = match value.as_vector() {
            Some([asked, answer]) if matches!(name, "contains" | "get-pri") => {
                Event::new(turn, kind, name, asked.clone()).result(answer.clone())
            }
            _ => Event::new(turn, kind, name, value),
        };
        builder.push_call(event, start, Some(end)).unwrap();
    }
    builder.finish().unwrap().remove(0).object
}
