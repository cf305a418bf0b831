//! Batches, time limits and advice. No test measures a time: one that did not stop would never end.

use std::time::{Duration, Instant};

use crate::input::{Event, EventKind, History, Reader};
use crate::model::{Constraints, DueRule, Error, Execution, Level, Question, Value, Verdict};
use crate::report::HtmlReport;
use crate::run::checker::Checker;
use crate::run::convergence::Converging;
use crate::run::knowledge::Knowledge;
use crate::run::options::Options;
use crate::search::{Budget, Cancellation, Outcome};
use crate::testing::{Kind, Shape};
use crate::types::Type;
use crate::verify::least_staleness;

fn read(trace: &str) -> History {
    let reader = Reader::new().data_type("counter".parse().unwrap());
    reader.read_bytes(trace.as_bytes()).unwrap().next().unwrap().unwrap()
}

/// Even `weak` is a subset sum of a hundred large numbers.
fn hard_trace() -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let amounts: Vec<u64> = (0..100).map(|_| random.u64(..1 << 55)).collect();
    let adds: String = amounts.iter().map(|amount| format!("0,0,add,{amount},null\n")).collect();
    format!("101{}\n{adds}0,0,read,{}\n", " 1".repeat(101), amounts.iter().sum::<u64>() / 2)
}

fn hard() -> History {
    read(&hard_trace())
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

/// The word of a search that this order proves a level.
fn proved(history: &History, level: Level, order: Vec<u32>) -> Knowledge {
    let question =
        Question { object: &history.object, rules: level.rules(), constraints: Constraints::default() };
    let mut knowledge = Knowledge::default();
    knowledge.record(question, Outcome::Holds(Execution { order, ..Execution::default() }));
    knowledge
}

#[test]
fn a_false_certificate_is_an_error_and_no_verdict() {
    let history = read("2 1 1\n0,0,add,5,null\n0,0,read,5\n");
    let audit = |order| proved(&history, Level::Complete, order).audit(&history.object, None, false);
    assert!(audit(vec![0, 1]).is_ok());
    assert!(matches!(audit(vec![1, 0]), Err(Error::Internal(_))));
}

#[test]
fn a_long_proof_that_there_is_no_time_to_verify_is_withdrawn() {
    let history = read(&format!("1 60000\n{}", "0,0,add,5,null\n".repeat(60_000)));
    let audited = |end| {
        let mut knowledge = proved(&history, Level::Causal, (0..60_000).collect());
        knowledge.audit(&history.object, end, false).unwrap();
        let level = knowledge.verdicts(&history.object, Constraints::default()).level();
        (level, knowledge.proofs(&history.object).next().is_some())
    };
    assert_eq!(audited(None), (Some(Level::Causal), true));
    assert_eq!(audited(Some(Instant::now())), (None, false));
}

/// One client adds 60,000 times and then makes a final read, with the execution that explains it.
fn long_counter() -> (History, Execution) {
    let mut builder = Reader::new().data_type(Type::Counter).builder();
    for step in 0..=60_000 {
        let (name, value) = if step < 60_000 { ("add", 1) } else { ("read", step) };
        for (time, kind) in (2 * step..).zip([EventKind::Invoke, EventKind::Ok]) {
            let event = Event::new(0, kind, name, Value::from(value)).final_query(name == "read");
            builder.push(event.time(time)).unwrap();
        }
    }
    (builder.finish().unwrap().remove(0), Execution { order: (0..=60_000).collect(), ..Execution::default() })
}

#[test]
fn no_long_proof_is_verified_past_the_limit() {
    let (history, execution) = long_counter();
    let (object, constraints) = (&history.object, Constraints::default().with(DueRule::Convergence(0)));
    for (limit, is_in_time) in [(None, true), (Some(Instant::now()), false)] {
        let budget = Budget { limit, ..Budget::UNLIMITED };
        let mut knowledge = proved(&history, Level::Complete, execution.order.clone());
        let question =
            Question { object, rules: Level::Complete.rules(), constraints: Constraints::default() };
        assert_eq!(least_staleness(question, &execution, limit, |_, _| false).is_some(), is_in_time);

        let guess = Outcome::if_verified(Question { constraints, ..question }, execution.clone(), &budget);
        assert_eq!(guess, if is_in_time { Outcome::Holds(execution.clone()) } else { Outcome::Unfinished });

        // The end of a turn alone does not stop it.
        let mut converging = Converging::new(object, &Options::new()).unwrap();
        converging.advance(&mut knowledge, budget.within(Duration::ZERO));
        assert_eq!(knowledge.verdict(converging.question) == Verdict::Holds, is_in_time);
    }
}

fn with(settings: &[(&str, &str)]) -> Checker {
    let mut options = Options::new();
    settings.iter().for_each(|(name, text)| options.set(name, text).unwrap());
    Checker::from(options)
}

/// One client forgets its own addition, which violates `basic` and leaves `weak` as hard as it was.
fn hard_and_not_basic() -> History {
    read(&hard_trace().replacen("101", "102 2", 1).replacen('\n', "\n0,0,add,1,null\n0,0,read,0\n", 1))
}

#[test]
fn once_the_demanded_level_is_decided_the_rest_has_only_its_own_time() {
    let checker = with(&[("level", "basic"), ("measure-time", "50ms"), ("timeout", "1000h")]);
    let histories = [hard_and_not_basic(), read("1 2\n0,0,add,5,null\n0,0,read,5\n"), hard_and_not_basic()];
    let results = Vec::from_iter(checker.measure_all(&histories).into_iter().map(Result::unwrap));
    assert_eq!(results[1].verdicts.level(), Some(Level::Complete));
    for found in [&checker.measure(&histories[0]).unwrap(), &results[0], &results[2]] {
        assert_eq!(
            [Level::Weak, Level::Basic].map(|level| found.verdicts.get(level)),
            [Verdict::Unknown, Verdict::Violated]
        );
        assert!(found.advice.as_ref().unwrap().contains("--measure-time"));
    }
}

#[test]
fn only_the_weakest_histories_get_evidence_where_that_is_asked() {
    let histories: Vec<History> = (0..200).map(|seed| Shape::new(Kind::Map).case(seed).history()).collect();
    let results = Checker::new().explain(true).evidence_for(3).measure_all(&histories);
    let explained = results.iter().filter_map(|result| result.as_ref().unwrap().counterexample.as_ref());
    assert_eq!(Vec::from_iter(explained.map(|found| found.level)), [Level::Weak; 3]);
}

#[test]
fn a_counter_is_not_told_to_make_its_values_unique() {
    let advice = with(&[("timeout", "20ms")]).measure(&hard()).unwrap().advice.unwrap();
    assert!(advice.contains("the same amount") && !advice.contains("unique"), "{advice}");
}

#[test]
fn a_set_that_meets_its_level_under_a_conflict_rule_is_told_so() {
    // Each client removes after adding the other's element, and both additions win.
    let text = "[0 :ok :add 1] [0 :ok :remove 2] [1 :ok :add 2] [1 :ok :remove 1]
                [0 :ok :read [1 2]] [1 :ok :read [1 2]]";
    let history = Reader::new().read_bytes(text.as_bytes()).unwrap().next().unwrap().unwrap();
    let found = Checker::new().check(&history, Level::Causal).unwrap();
    assert_eq!(found.verdicts.get(Level::Causal), Verdict::Violated);
    let advice = found.advice.unwrap();
    assert!(advice.contains("--type add-wins-set") && !advice.contains("remove-wins"), "{advice}");
}

#[test]
fn a_run_in_which_every_operation_failed_proves_nothing() {
    let text = "[0 :invoke :write 1] [0 :fail :write 1] [1 :invoke :read nil] [1 :fail :read nil]";
    let history = Reader::new().read_bytes(text.as_bytes()).unwrap().next().unwrap().unwrap();
    assert_eq!(Checker::new().measure(&history).unwrap().verdicts.get(Level::Weak), Verdict::Unknown);
}

#[test]
fn a_short_time_limit_makes_a_smaller_page() {
    let history = read(&format!("1 30001\n{}0,0,read,30000\n", "0,0,add,1,null\n".repeat(30_000)));
    for (limit, is_aggregated) in [("1ms", true), ("1h", false)] {
        let (mut report, mut page) = (HtmlReport::new(), Vec::new());
        report.add("input", &history, &with(&[("timeout", limit)]).measure(&history).unwrap());
        report.write(&mut page).unwrap();
        assert_eq!(String::from_utf8(page).unwrap().contains("Aggregated: "), is_aggregated, "{limit}");
    }
}
