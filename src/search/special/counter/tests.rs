use super::{Counter, subset_sum};
use crate::model::Level;
use crate::search::special::reference;
use crate::search::special::reference::Mix;
use crate::search::{Budget, Outcome, Strategy};
use crate::testing::{Kind, Shape, compare};
use crate::{Checker, Event, EventKind, Reader, Type, Value};

#[test]
fn decides_every_level_but_for_cycles_at_monotonic() {
    for (unique, grow_only) in [(false, false), (false, true), (true, true)] {
        let tally = compare(Shape { unique, grow_only, ..Shape::new(Kind::Counter) }, 0..2000, |question| {
            let outcome = Counter.decide(question, Budget::UNLIMITED);
            assert!(
                outcome != Outcome::Declined
                    || (question.level == Level::Monotonic && !question.constraints.has_horizons())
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
        let (held, violated) = reference::compare(&Counter, Mix::Counter, realtime, 0..2000);
        assert!(held > 100 && violated > 10 && held + violated == 2000, "{held}, {violated}");
    }
}

#[test]
fn a_subset_sum_of_thirty_large_amounts_is_decided() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut stock: Vec<_> = (0..30).map(|_| (3 * random.i128(1 << 40..1 << 41), 1)).collect();
    stock.sort_by_key(|&(amount, _)| -amount);
    stock.push((1, 1));
    let sum: i128 = stock[..30].iter().step_by(2).map(|&(amount, _)| amount).sum();
    let taken = subset_sum::solve(&stock, sum, Budget::UNLIMITED).unwrap().unwrap();
    assert_eq!(
        stock.iter().zip(taken).map(|(&(amount, _), count)| amount * i128::from(count)).sum::<i128>(),
        sum
    );
    // No subset leaves a remainder of two when divided by three.
    assert_eq!(subset_sum::solve(&stock, sum + 2, Budget::UNLIMITED), Ok(None));
}

#[test]
fn a_short_history_with_a_hard_subset_sum_gets_to_this_strategy() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut calls: Vec<_> = (0..40).map(|_| ("add", 2 * random.i64(1 << 30..1 << 31))).collect();
    calls.push(("read", (60 << 30) + 1));
    let mut builder = Reader::new().data_type(Type::Counter).builder();
    for kind in [EventKind::Invoke, EventKind::Ok] {
        for (process, &(name, value)) in (0..).zip(&calls) {
            builder.push(Event::new(process, kind, name, Value::from(value))).unwrap();
        }
    }
    let measurement = Checker::new().realtime(true).measure(&builder.finish().unwrap()[0]).unwrap();
    assert_eq!(measurement.verdicts.weakest_violated(), Some(Level::Weak));
}
