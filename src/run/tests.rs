use std::time::{Duration, Instant};

use super::checker::Checker;
use super::inquiry::Grounds;
use crate::input::{History, Reader};
use crate::model::{Error, Execution, Level, Verdict};
use crate::search::{Cancellation, Findings};
use crate::testing::{Kind, Shape};

fn read(trace: &str) -> History {
    let reader = Reader::new().data_type("counter".parse().unwrap());
    reader.read_bytes(trace.as_bytes()).unwrap().next().unwrap().unwrap()
}

/// Even `weak` is a subset sum of a hundred large numbers.
fn hard() -> History {
    let mut random = fastrand::Rng::with_seed(1);
    let amounts: Vec<u64> = (0..100).map(|_| random.u64(..1 << 55)).collect();
    let adds: String = amounts.iter().map(|amount| format!("0,0,add,{amount},null\n")).collect();
    read(&format!("101{}\n{adds}0,0,read,{}\n", " 1".repeat(101), amounts.iter().sum::<u64>() / 2))
}

#[test]
fn a_batch_gives_what_single_calls_give_in_order() {
    let histories: Vec<History> = (0..300).map(|seed| Shape::new(Kind::Map).case(seed).history()).collect();
    let checker = Checker::new().threads(3);
    let single = histories.iter().map(|history| checker.measure(history).unwrap().verdicts);
    assert!(single.eq(checker.measure_all(&histories).into_iter().map(|result| result.unwrap().verdicts)));
}

#[test]
fn a_hard_history_leaves_time_for_those_after_it() {
    let histories = [hard(), read("1 2\n0,0,add,5,null\n0,0,read,5\n")];
    let checker = Checker::new().threads(1).deadline(Instant::now() + Duration::from_secs(3));
    let results = checker.check_all(&histories, Level::Weak);
    let verdicts: Vec<_> =
        results.iter().map(|result| result.as_ref().unwrap().verdicts.get(Level::Weak)).collect();
    assert_eq!(verdicts, [Verdict::Unknown, Verdict::Holds]);
}

#[test]
fn cancelling_stops_a_search_with_no_time_limit() {
    let cancellation = Cancellation::new();
    let checker = Checker::new().timeout(Duration::MAX).cancellation(cancellation.clone());
    let search = std::thread::spawn(move || checker.measure(&hard()).unwrap());
    std::thread::sleep(Duration::from_millis(50));
    cancellation.cancel();
    let measurement = search.join().unwrap();
    assert_eq!(measurement.verdicts.get(Level::Weak), Verdict::Unknown);
    assert!(measurement.advice.unwrap().contains("cancelled"));
}

#[test]
fn a_false_certificate_is_an_error_and_no_verdict() {
    let history = read("2 1 1\n0,0,add,5,null\n0,0,read,5\n");
    let audit = |order: Vec<u32>| {
        let mut findings =
            Findings { execution: Some(Execution { order, ..Execution::default() }), ..Findings::default() };
        findings.verdicts.proved = Some(Level::Complete);
        Grounds { findings, ..Grounds::default() }.audit(&history.object)
    };
    assert!(audit(vec![0, 1]).is_ok());
    assert!(matches!(audit(vec![1, 0]), Err(Error::Internal(_))));
}
