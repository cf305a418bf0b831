//! Which queries are final, and when a history's times can be used.

use visearch::{Checker, Error, Measurement, Options};

use crate::{assert_mentions, read, typed};

/// Each call is `process start name value`, with any further fields after it, and lasts a second.
fn events(script: &str) -> String {
    let mut events = Vec::new();
    for call in script.split(';') {
        let [process, start, name, rest] = call.trim().splitn(4, ' ').collect::<Vec<_>>()[..] else {
            panic!("{call}")
        };
        let kinds = if process == ":nemesis" { ["info"; 2] } else { ["invoke", "ok"] };
        for (kind, second) in kinds.into_iter().zip(start.parse::<u64>().unwrap()..) {
            let index = events.len();
            events.push(format!("{{:index {index} :time {second}000000000 :process {process} :type :{kind} :f :{name} :value {rest}}}\n"));
        }
    }
    events.concat()
}

fn measured(option: (&str, &str), text: &str, is_keyed: bool) -> Result<Vec<Measurement>, Error> {
    let mut options = Options::default();
    options.set(option.0, option.1)?;
    let checker = Checker::from(options).threads(1);
    read(&typed("map").independent(is_keyed), text)?.iter().map(|history| checker.measure(history)).collect()
}

fn finals(settle: &str, text: &str, is_keyed: bool) -> Vec<u64> {
    let count = |measurement: &Measurement| {
        serde_json::to_value(&measurement.convergence).unwrap()["finals"].as_u64().unwrap()
    };
    measured(("settle", settle), text, is_keyed).unwrap().iter().map(count).collect()
}

#[test]
fn a_final_query_is_marked_or_else_the_last_after_a_quiet() {
    for (script, expected) in [
        ("0 1 put [1 1]; 1 6 get [1 1]", 0),
        ("0 1 put [1 1]; 1 7 get [1 1]", 1),
        ("0 1 put [1 1]; 1 7 get [1 1]; 1 9 get [1 1]; 1 11 get [2 nil]; 2 13 get [1 1]", 3),
        ("0 1 put [1 1]; :nemesis 3 stop nil; 1 7 get [1 1]; 2 9 get [1 1]", 1),
        ("0 1 put [1 1]; 1 7 get [1 1]; :nemesis 9 stop nil", 0),
        ("1 7 get [1 nil]", 0),
        ("0 1 put [1 1]; 1 3 get [1 1] :final? true; 2 20 get [1 1]; 3 22 get [1 1]", 1),
        ("0 1 put [1 1] :final? true; 2 20 get [1 1]", 0),
    ] {
        assert_eq!(finals("5s", &events(script), false), [expected], "{script}");
    }
}

#[test]
fn the_nemesis_disturbs_every_key() {
    let script = "0 1 put [:a [1 1]]; 0 3 put [:b [1 1]]; 1 10 get [:a [1 1]]; :nemesis 12 stop nil; 1 20 get [:b [1 1]]";
    assert_eq!(finals("5s", &events(script), true), [0, 1]);
}

#[test]
fn without_times_the_quiet_is_zero() {
    let text = events("0 1 put [1 1]; 1 3 get [1 1]; :nemesis 5 stop nil; 2 20 get [1 1]")
        .replace(":time", ":other");
    assert_eq!((finals("0s", &text, false), finals("1ns", &text, false)), (vec![1], vec![0]));
}

#[test]
fn a_time_that_runs_backwards_in_a_process_is_an_error_only_where_times_count() {
    let text = events("0 5 put [1 1]; 0 1 get [1 1]");
    assert!(measured(("realtime", "true"), &text, false).is_ok());
    let refusal = measured(("max-staleness", "1s"), &text, false).unwrap_err();
    assert_mentions(&refusal.to_string(), &["line 3", "line 1"]);
}
