//! Convergence, staleness and a queue's messages, against brute force and in examples.

use std::time::Duration;

use crate::input::{History, Reader};
use crate::model::{Level, Rules, Value, Verdict};
use crate::report::{Converged, Measurement};
use crate::run::checker::Checker;
use crate::run::convergence::Converging;
use crate::run::knowledge::Knowledge;
use crate::run::options::Options;
use crate::search::Budget;
use crate::testing::{Kind, Shape, brute_force, meets, seeds, strongest_level};

fn options(settings: &[(&str, &str)]) -> Options {
    let mut options = Options::new();
    settings.iter().for_each(|(name, text)| options.set(name, text).unwrap());
    options
}

fn history(reader: &Reader, text: &str) -> History {
    reader.read_bytes(text.as_bytes()).unwrap().next().unwrap().unwrap()
}

fn measure(settings: &[(&str, &str)], text: &str) -> Measurement {
    let options = options(settings);
    let history = history(&options.reader, text);
    Checker::from(options).measure(&history).unwrap()
}

/// Instant operations of the form `process name value`, a second apart. A `!` marks a final query.
fn run(operations: &str) -> String {
    let line = |(index, operation): (u64, &str)| {
        let (operation, is_final) = (operation.trim().trim_end_matches('!'), operation.ends_with('!'));
        let [process, name, value] = operation.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("{operation}")
        };
        let time = index * 1_000_000_000;
        format!(
            "{{:index {index} :time {time} :process {process} :type :ok :f :{name} :value {value} :final? {is_final}}}\n"
        )
    };
    (0..).zip(operations.split(';')).map(line).collect()
}

#[test]
fn convergence_is_its_rule_alone_whatever_is_demanded() {
    let (mut verdicts, mut losses) = ([0, 0], 0);
    for (shape, seed) in Shape::with_dues().flat_map(|shape| seeds(60).map(move |seed| (shape, seed))) {
        let (case, realtime) = (shape.case(seed).under(true, None), seed % 2 == 0);
        let history = case.history();
        let (converge, certificate, explain) = (Some(seed % 3 == 0), seed % 5 == 0, seed % 7 == 0);
        let options = Options { realtime: Some(realtime), converge, certificate, explain, ..Options::new() };
        let found = Checker::from(options).measure(&history).unwrap().convergence;
        if found.verdict == Converged::Untested {
            continue;
        }
        let holds = meets(&case, Rules::ONE_VIEW | Rules::CONVERGE, false);
        assert_eq!(found.verdict, if holds { Converged::Holds } else { Converged::Violated }, "{case}");
        assert_eq!(found.certificate.is_some(), holds && certificate, "{case}");
        assert_eq!(found.counterexample.is_some(), !holds && explain, "{case}");
        found.certificate.inspect(|certificate| certificate.verify(&history, false).unwrap());
        verdicts[usize::from(holds)] += 1;
        losses += found.lost.len() + found.missed.len();
    }
    assert!(verdicts[0] > 50 && verdicts[1] > 50 && losses > 20, "{verdicts:?}, {losses}");
}

#[test]
fn staleness_is_the_least_bound_that_brute_force_accepts() {
    let mut stale = 0;
    for (shape, seed) in Shape::with_dues().flat_map(|shape| seeds(25).map(move |seed| (shape, seed))) {
        let (case, realtime) = (shape.case(seed).under(false, None), seed % 2 == 0);
        let (history, evidence) = (case.history(), seed % 4 == 0);
        let options = Options { realtime: Some(realtime), staleness: true, ..Options::new() };
        let checker = Checker::from(options).certificate(evidence).explain(evidence);
        let found = checker.measure(&history).unwrap().staleness;
        let level = strongest_level(&case, realtime).filter(|_| !history.is_empty());
        assert_eq!(found.as_ref().map(|found| found.level), level, "{case}");
        let Some(found) = found else { continue };
        let least = found.at_least.as_nanos() as u64;
        let holds = |bound| brute_force(&case.under(false, Some(bound)), found.level, realtime);
        assert!(
            found.is_exact() && holds(least) && !least.checked_sub(1).is_some_and(holds),
            "{found:?}\n{case}"
        );
        let given = (found.certificate.is_some(), found.counterexample.is_some());
        assert_eq!(given, (evidence, evidence && least > 0), "{case}");
        found.certificate.inspect(|certificate| certificate.verify(&history, realtime).unwrap());
        stale += usize::from(found.query.is_some());
    }
    assert!(stale > 100, "{stale}");
}

#[test]
fn a_checked_level_gets_its_staleness_even_where_it_breaks_a_bound() {
    let shape = Shape { due: true, ..Shape::new(Kind::Set) };
    let mut broken = 0;
    for case in seeds(200).map(|seed| shape.case(seed).under(false, None)) {
        let history = case.history();
        let check = |settings| Checker::from(options(settings)).check(&history, Level::Basic).unwrap();
        let (free, bounded) =
            (check(&[("staleness", "true")]), check(&[("staleness", "true"), ("max-staleness", "2ns")]));
        let range =
            |found: &Measurement| found.staleness.as_ref().map(|found| (found.at_least, found.at_most));
        assert_eq!(range(&free), range(&bounded), "{case}");
        broken += usize::from(
            bounded.verdicts.get(Level::Basic) == Verdict::Violated && bounded.staleness.is_some(),
        );
    }
    assert!(broken > 10, "{broken}");
}

#[test]
fn lost_updates_are_those_that_every_final_query_of_their_element_misses() {
    for (data_type, operations, lost, missed) in [
        ("set", "0 add 1; 0 add 2; 1 add 3; 0 read [1]!; 1 read [1 3]!", &[1][..], &[2][..]),
        ("set", "0 add 1; 0 remove 1; 0 add 2; 2 read [1]!", &[2], &[]),
        ("add-wins-set", "0 add 1; 0 remove 1; 0 add 2; 2 read [1]!", &[2], &[]),
        (
            "map",
            "0 put [:a 1]; 0 put [:a 2]; 1 put [:b 3]; 2 get [:a nil]!; 2 get [:b 3]!; 3 get [:b nil]!",
            &[0, 1],
            &[2],
        ),
        ("register", "0 write 1; 1 write 2; 0 read 1!; 1 read 2!", &[], &[]),
        ("list", "0 append 1; 1 append 2; 1 append 3; 0 read [1]!; 1 read [1 3]!", &[1], &[2]),
        ("queue", "0 enqueue 1; 0 enqueue 2; 0 enqueue 3; 1 dequeue 1; 1 drain [3]", &[1], &[]),
        ("fifo-queue", "0 enqueue 1; 0 enqueue 2; 0 enqueue 3; 1 dequeue 1; 1 drain [3]", &[1], &[]),
    ] {
        let found = measure(&[("type", data_type), ("explain", "true")], &run(operations)).convergence;
        assert_eq!(
            (found.verdict, &found.lost[..], &found.missed[..]),
            (Converged::Violated, lost, missed),
            "{operations}"
        );
        assert!(found.counterexample.is_some(), "{operations}");
    }
}

#[test]
fn staleness_names_its_query_and_update_and_says_when_all_saw_each_update() {
    let text = run("0 add 1; 0 add 2; 1 read [1]; 1 read [1]; 0 add 3; 1 read [1 2]; 1 read [1 2 3]");
    let found = measure(&[("type", "set"), ("staleness", "true")], &text).staleness.unwrap();
    assert_eq!((found.at_most, found.query, found.update), (Some(Duration::from_secs(2)), Some(3), Some(1)));
    let seen = found.seen_by_all.unwrap();
    assert_eq!([seen.p50, seen.max], [1, 2].map(Duration::from_secs));
    let repeated = measure(&[("staleness", "true")], &run("0 write 1; 0 write 2; 0 write 1; 1 read 1"));
    assert_eq!(repeated.staleness.unwrap().seen_by_all, None);
}

#[test]
fn a_queues_messages_are_counted_by_copy() {
    let sent = "0 enqueue 1; 0 enqueue 2; 0 enqueue 2; 0 enqueue 3; 1 dequeue 1; 2 dequeue 1; 1 dequeue 9";
    for data_type in ["queue", "fifo-queue"] {
        let found = measure(&[("type", data_type)], &run(&format!("{sent}; 1 drain [2 3]")));
        assert_eq!(found.convergence.verdict, Converged::Violated);
        let found = found.messages.unwrap();
        assert_eq!(
            [found.lost, found.duplicated, found.unexpected],
            [2, 1, 9].map(|message| vec![Value::from(message)])
        );
        assert_eq!(measure(&[("type", data_type)], &run(sent)).messages.unwrap().lost, []);
    }
}

#[test]
fn a_rule_that_needs_times_is_an_error_without_them() {
    let untimed = history(&Reader::new(), "[0 :ok :write 1] [1 :ok :read 1]");
    let outcome = |settings| Checker::from(options(settings)).measure(&untimed);
    for setting in [&[("max-staleness", "1s")], &[("staleness", "true")], &[("converge", "true")]] {
        assert_eq!(outcome(setting).unwrap_err().option(), Some(setting[0].0));
    }
    assert_eq!(
        outcome(&[("converge", "true"), ("settle", "0s")]).unwrap().convergence.verdict,
        Converged::Holds
    );
}

#[test]
fn demanded_convergence_that_nothing_tests_proves_no_level() {
    let found = measure(&[("converge", "true")], &run("0 write 1; 1 read 1"));
    assert_eq!(
        (found.convergence.verdict, found.verdicts.get(Level::Weak)),
        (Converged::Untested, Verdict::Unknown)
    );
}

#[test]
fn a_final_total_that_falls_short_needs_no_search() {
    let adds = String::from_iter((0..400).map(|at| format!("{} add {}; ", at % 3, at % 7 - 1)));
    let total: i32 = (0..400).map(|at| at % 7 - 1).sum();
    let verdict = |read: i32| {
        let history = history(&Reader::new(), &run(&format!("{adds}0 read {read}!")));
        let (mut converging, mut knowledge) =
            (Converging::new(&history.object, &Options::new()).unwrap(), Knowledge::default());
        converging.look(&mut knowledge, &Budget::UNLIMITED);
        knowledge.verdict(converging.question)
    };
    assert_eq!(
        [total - 1, total, total + 1].map(verdict),
        [Verdict::Violated, Verdict::Unknown, Verdict::Violated]
    );
}
