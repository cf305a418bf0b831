//! What the reports say, in which order, and that a user's text stays text.

use std::fs::File;
use std::io::{BufRead, BufReader};

use serde_json::json;

use crate::scratch::*;

#[test]
fn json_has_a_line_for_each_history_and_error_and_then_the_summary() {
    let scratch = Scratch::with(&[("in/a.trc", PEER), ("in/b.trc", CUT_OFF), ("in/c.trc", COMPLETE)]);
    let run = scratch.run("measure --json in").exits(2).complains("error: in/b.trc: line ");
    let levels = json!({"weak": "holds", "basic": "holds", "monotonic": "holds", "peer": "holds",
                        "causal": "violated", "complete": "violated"});
    let first = json!({"source": "in/a.trc", "key": null, "operations": 5, "type": "set", "level": "peer", "exact": true, "levels": levels,
                       "convergence": {"verdict": "untested", "finals": 0, "inferred": false}});
    assert_eq!(run.lines()[0], first);
    assert!(run.column("error")[1].starts_with("line "));
    assert_eq!(run.column("level"), ["peer", "-", "complete"]);
    let counts = |strong: u64| json!({"weak": 0, "basic": 0, "monotonic": 0, "peer": 0, "causal": strong, "complete": strong});
    let summary = json!({"histories": 2, "errors": 1, "type": "set", "level": "peer", "exact": true, "levels": levels,
                         "violations": counts(1), "unknown": counts(0),
                         "convergence": {"verdict": "untested", "holds": 0, "violated": 0, "unknown": 0, "untested": 2}});
    assert_eq!(run.summary(), summary);
}

#[test]
fn the_order_is_the_inputs_on_any_number_of_threads() {
    let member = |index: usize| BY_LEVEL[index * index / 3 % 7];
    let scratch = Scratch::empty();
    let mut expected = Vec::new();
    for file in 0..300 {
        let traces = if file % 100 == 50 { 3000 } else { 1 };
        let text: String = (0..traces).map(|key| member(file + key).1).collect();
        let name = format!("in/{file:03}.trc");
        scratch.write(&name, text);
        let key = |key: usize| (traces > 1).then(|| key.to_string());
        expected.extend((0..traces).map(|index| json!([name, key(index), member(file + index).0])));
    }
    for threads in [1, 2, 7] {
        let run = scratch.run(&format!("measure --json --type set --threads {threads} in")).exits(1);
        let found: Vec<_> =
            run.lines().iter().map(|line| json!([line["source"], line["key"], line["level"]])).collect();
        assert!(found == expected, "on {threads} threads");
    }
}

#[test]
fn standard_input_may_be_a_gzipped_keyed_recording() {
    let recording = fixture("redis-set-replica-bursts.edn.gz");
    let run = Scratch::empty().pipe("measure --json --type set --independent -", recording).exits(0);
    assert_eq!(run.column("key"), (0..500).map(|key| key.to_string()).collect::<Vec<_>>());
    assert_eq!(run.column("source")[0], "-");
    assert_eq!(run.summary()["level"], "weak");
}

#[test]
fn a_bad_trace_does_not_stop_its_stream() {
    let run = Scratch::empty().pipe("measure --json --type set -", [PEER, CUT_OFF, WEAK].concat()).exits(2);
    assert_eq!(run.column("level"), ["peer", "-", "weak"]);
}

#[test]
fn text_for_one_history_gives_every_verdict() {
    let run = Scratch::with(&[("a.trc", PEER)])
        .run("measure a.trc")
        .prints("a.trc: level peer, as a set (5 operations)")
        .quietly();
    assert_eq!(run.row("  peer")[1], "holds");
    assert_eq!(run.row("  causal")[1], "violated");
}

#[test]
fn text_for_a_batch_names_the_weakest_histories_first() {
    let scratch = Scratch::with(&[("a.trc", [&CAUSAL.repeat(20), COMPLETE, BASIC].concat())]);
    let run = scratch
        .run("measure a.trc")
        .exits(0)
        .prints("Weakest:\n  a.trc, key 21: basic\n  a.trc, key 0: causal\n");
    let run = run.prints("and 11 more").prints("Result: level basic, as a set (22 histories)");
    assert!(!run.out.contains("key 20"));
    scratch.run("measure --each a.trc").prints("a.trc, key 20: complete\na.trc, key 21: basic\n");
}

#[test]
fn summary_leaves_out_the_histories() {
    let run = Scratch::with(&[("a.trc", PEER.repeat(3))]).run("measure --json --summary a.trc").exits(0);
    assert!(run.lines().is_empty());
    assert_eq!(run.summary()["histories"], 3);
}

#[test]
fn stats_add_up() {
    let scratch = Scratch::with(&[("a.trc", [PEER, CAUSAL].concat()), ("b.trc", PEER.to_owned())]);
    let run = scratch.run("measure --json --stats a.trc");
    let states: u64 = run.lines().iter().map(|line| line["stats"]["states"].as_u64().unwrap()).sum();
    assert!(states > 0);
    assert_eq!(run.summary()["stats"]["states"], states);
    scratch.run("measure --stats b.trc").prints("Search: ");
}

#[test]
fn names_and_values_cannot_drive_the_terminal() {
    let hostile = "\u{1b}]0;x\u{7}\u{9b}2J\u{202e}";
    let name = format!("{hostile}\n.edn");
    let keyed = format!("[0 :ok :contains [\"{hostile}\" [\"{hostile}\" true]]]\n");
    let scratch =
        Scratch::with(&[(&name, &*keyed), (&format!("bad{name}"), &format!("[0 :ok :add{hostile} 1]"))]);
    let both = format!("{name} bad{name} missing{name}");
    for arguments in [
        &*name,
        &both,
        &format!("--explain {both}"),
        &format!("--json --explain {both}"),
        &format!("--csv {both}"),
        &format!("--{name}"),
    ] {
        let run = scratch.run(&format!("measure --type set --independent {arguments}"));
        let all = run.out + &run.err;
        assert!(all.contains("2J"), "{all}");
        assert!(!all.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}']), "{all:?}");
    }
    assert_eq!(
        scratch.run(&format!("measure --json --type set --independent {name}")).column("source"),
        [name]
    );
}

#[test]
fn a_closed_pipe_ends_an_endless_run_quietly() {
    let scratch = Scratch::empty();
    let mut child = scratch.command("measure --json --type set -").spawn().unwrap();
    feed_for_ever(&mut child, COMPLETE);
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(first.contains("complete"));
    Run::of(child).exits(141).quietly();
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let scratch = Scratch::with(&[("a.trc", COMPLETE)]);
    let child = scratch.command("measure a.trc").stdout(File::create("/dev/full").unwrap()).spawn().unwrap();
    Run::of(child).exits(2).complains("cannot write the report");
}

#[test]
fn a_flood_of_errors_is_counted() {
    let run = Scratch::empty().pipe("measure --type set --json -", CUT_OFF.repeat(250)).exits(2);
    assert_eq!((run.lines().len(), run.err.lines().count()), (250, 101));
    run.complains("and 150 more");
}
