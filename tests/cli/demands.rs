//! The verdict of a demand: where it stands, what tests it, and what explains it.

use serde_json::json;

use crate::scratch::*;

/// Two transactions each read both keys, and write the one that the other does not.
const WRITE_SKEW: &str = "\
[0 :invoke :txn [[:r :x nil] [:r :y nil] [:w :x 1]]]
[1 :invoke :txn [[:r :x nil] [:r :y nil] [:w :y 1]]]
[0 :ok :txn [[:r :x nil] [:r :y nil] [:w :x 1]]]
[1 :ok :txn [[:r :x nil] [:r :y nil] [:w :y 1]]]
";

/// The second write is acknowledged, and the final read has the first.
fn undone() -> String {
    [call(0, "write", "1", 0, ""), call(1, "write", "2", 10, ""), call(2, "read", "1", 20, ":final? true")]
        .concat()
}

fn first_line(run: &Run) -> &str {
    run.out.lines().next().unwrap()
}

#[test]
fn every_form_of_report_has_the_verdict_that_the_exit_status_has() {
    let scratch = Scratch::with(&[("a.edn", late().replace(":final? true", ""))]);
    for (claim, status, verdict) in
        [("causal", 0, "holds"), ("linearizable", 1, "violated"), ("eventual", 3, "unknown")]
    {
        for command in ["check", "measure"] {
            let run =
                |flags: &str| scratch.run(&format!("{command} --expect {claim} {flags} a.edn")).exits(status);
            let json = run("--json");
            for result in [json.lines().remove(0), json.summary()] {
                assert_eq!(
                    [&result["verdict"], &result["demands"][claim], &result["type"]],
                    [verdict, verdict, "set"]
                );
            }
            let words = format!("{claim} {}{verdict}, as a set", if status == 0 { "" } else { "is " });
            assert!(first_line(&run("")).starts_with(&format!("a.edn: {words}")));
            assert!(first_line(&run("a.edn")).starts_with(&format!("Result: {words}")));
            run("--csv").prints(&format!(",set,{claim},{verdict},"));
        }
    }
    assert!(scratch.run("measure --json a.edn").summary().get("verdict").is_none());
}

#[test]
fn only_the_demand_is_explained() {
    let scratch = Scratch::with(&[("late.edn", late()), ("weak.trc", WEAK.to_owned())]);
    for command in ["check", "measure"] {
        let passing = scratch.run(&format!("{command} --expect causal --json --explain late.edn")).exits(0);
        assert!(passing.lines()[0].get("counterexample").is_none());
        let failing = scratch.run(&format!("{command} --level complete --json --explain weak.trc")).exits(1);
        assert_eq!(failing.lines()[0]["counterexample"]["level"], "complete");
    }
    assert!(!scratch.run("check --expect sequential weak.trc").out.contains("onvergence"));
}

#[test]
fn a_demand_that_no_query_tested_is_unknown() {
    let scratch = Scratch::with(&[("mute.edn", call(0, "add", "1", 0, "")), ("late.edn", late())]);
    let run = scratch.run("check --expect causal --type set mute.edn").exits(3);
    run.prints("mute.edn: causal is unknown, as a set; no query completed");
    let run = scratch.run("check --level weak --type set --json mute.edn late.edn").exits(0);
    assert_eq!(run.column("verdict"), ["unknown", "holds"]);
}

#[test]
fn a_demand_does_not_hold_for_input_that_was_not_read() {
    let run = Scratch::with(&[("a.trc", COMPLETE), ("b.trc", CUT_OFF)])
        .run("check --level weak --json a.trc b.trc");
    assert_eq!(run.exits(2).summary()["verdict"], "unknown");
}

#[test]
fn several_claims_are_each_decided_and_all_must_hold() {
    let scratch = Scratch::with(&[("a.edn", late())]);
    let run = scratch.run("check --expect sequential --expect linearizable a.edn").exits(1);
    assert!(first_line(&run).contains("sequential holds and linearizable is violated"), "{}", run.out);
    scratch.run("check --expect sequential --expect causal a.edn").exits(0);
    let run = scratch.run("check --expect sequential --expect linearizable a.edn a.edn");
    assert_eq!(
        (run.row("path")[2..4].join(" "), run.row("total")[1..4].join(" ")),
        ("sequential linearizable".into(), "2 holds violated".into())
    );
}

#[test]
fn a_claim_that_is_unknown_or_does_not_suit_the_history_is_an_error() {
    let scratch = Scratch::with(&[("a.trc", COMPLETE)]);
    for (claim, complaint) in [
        ("linearisable", "did you mean linearizable"),
        ("repeatable-read", "snapshot-isolation, as PostgreSQL"),
        ("snapshot-isolation", "this history has none"),
        ("linearizable", "linearizable needs real time"),
        ("no-lost-writes", "no-lost-writes needs real time"),
    ] {
        scratch.run(&format!("check --expect {claim} a.trc")).exits(2).complains(complaint);
    }
    scratch
        .run("check --expect causal a.trc")
        .exits(0)
        .prints("causal holds, as a set; convergence is untested");
}

#[test]
fn a_write_that_is_undone_points_to_no_lost_writes() {
    let scratch = Scratch::with(&[("a.edn", undone())]);
    scratch.run("check --expect eventual a.edn").exits(0).prints("--expect no-lost-writes does not");
    scratch.run("measure a.edn").prints("1 acknowledged update was undone");
    assert!(!scratch.run("check --expect no-lost-writes a.edn").exits(1).out.contains("does not."));
}

#[test]
fn final_reads_test_convergence_only_for_the_updates_that_they_cover() {
    let put = |key: u32, start| call(0, "put", &format!("[{key} 1]"), start, "");
    let get = |key: u32, value: &str| call(1, "get", &format!("[{key} {value}]"), 100, ":final? true");
    let scratch = Scratch::with(&[
        ("other.edn", put(1, 0) + &get(2, "nil")),
        ("some.edn", put(1, 0) + &put(2, 10) + &get(2, "1")),
    ]);
    let check = |file: &str| scratch.run(&format!("check --expect eventual --json {file}"));
    assert_eq!(
        check("other.edn").exits(3).lines()[0]["convergence"],
        json!({"verdict": "untested", "finals": 1, "inferred": false, "uncovered": 1})
    );
    assert_eq!(check("some.edn").exits(0).lines()[0]["convergence"]["uncovered"], 1);
}

#[test]
fn measuring_transactions_gives_the_strongest_claims_and_the_weakest_that_fail() {
    let scratch = Scratch::with(&[("a.edn", WRITE_SKEW)]);
    let run = scratch.run("measure --json a.edn").exits(0);
    for claims in [&run.lines()[0]["claims"], &run.summary()["claims"]] {
        assert_eq!(claims.as_object().unwrap().len(), 21);
        assert_eq!([&claims["snapshot-isolation"], &claims["serializable"]], ["holds", "violated"]);
    }
    scratch
        .run("measure a.edn")
        .prints("Claims: strong-snapshot-isolation holds; serializable is violated (write skew).");
    assert_eq!(
        scratch.run("measure a.edn a.edn").row("total").last_chunk(),
        Some(&["strong-snapshot-isolation", "serializable"])
    );
    scratch.run("measure --csv a.edn").prints("claim_serializable");
    assert!(scratch.run("measure --json --no-claims a.edn").summary().get("claims").is_none());
}

#[test]
fn other_histories_list_claims_on_request_and_only_those_that_apply() {
    let scratch = Scratch::with(&[("a.trc", PEER)]);
    assert!(scratch.run("measure --json a.trc").lines()[0].get("claims").is_none());
    let claims = scratch.run("measure --json --claims a.trc").exits(0).lines()[0]["claims"].take();
    let expected = json!({"eventual": "unknown", "read-your-writes": "holds", "monotonic-reads": "holds", "monotonic-writes": "holds",
                          "writes-follow-reads": "holds", "pram": "holds", "causal": "violated", "sequential": "violated"});
    assert_eq!(claims, expected);
    scratch
        .run("measure a.trc")
        .prints("Claims: writes-follow-reads and pram hold; causal and sequential are violated.");
}

#[test]
fn staleness_that_is_not_measured_says_why_and_leaves_out_what_nobody_saw() {
    let scratch = Scratch::with(&[("lossy.edn", lossy())]);
    scratch.run("check --expect eventual --staleness lossy.edn").exits(1).prints("Staleness is not measured");
    let staleness =
        scratch.run("check --level weak --staleness --json lossy.edn").lines()[0]["staleness"].take();
    assert_eq!([&staleness["never_seen"], &staleness["seen_by_all"]["max"]], [2, 0]);
}

#[test]
fn anomalies_are_counted_and_under_a_demand_only_if_they_break_it() {
    let lost_update = WRITE_SKEW.replace("[:w :y 1]", "[:w :x 2]");
    let scratch = Scratch::with(&[("a.edn", lost_update)]);
    let anomalies =
        |command: &str| scratch.run(&format!("{command} --json a.edn")).lines()[0]["anomalies"].take();
    assert_eq!(anomalies("measure")["lost-update"]["example"], json!([0, 1]));
    assert_eq!(anomalies("check --expect snapshot-isolation")["lost-update"]["count"], 1);
    assert!(anomalies("check --expect read-committed").is_null());
    scratch.run("measure a.edn a.edn").prints("Anomalies: 2 × lost update");
    scratch.run("measure --csv a.edn").prints("anomaly_lost-update\n");
}

#[test]
fn replies_that_never_vary_decide_nothing_until_they_are_said_to_count() {
    let log = |last: &str| {
        format!(
            "client,start,end,op,value,result\nc1,1,2,add,a,true\nc2,3,4,add,a,true\nc3,5,6,contains,a,{last}\n"
        )
    };
    let scratch = Scratch::with(&[("doubtful.csv", log("true")), ("wrong.csv", log("false"))]);
    let check = |rest: &str| scratch.run(&format!("check --expect linearizable {rest}"));
    check("doubtful.csv").exits(3).prints("--replies checked");
    check("--replies checked doubtful.csv").exits(1);
    check("--replies ignored doubtful.csv").exits(0);
    let run = check("--json --explain wrong.csv").exits(1);
    assert_eq!(run.lines()[0]["counterexample"]["queries"], json!([2]));
}

#[test]
fn some_operations_may_promise_less_than_the_others() {
    let log = "client,start,end,op,value,result,mode\nc1,1,2,write,1,,\nc2,3,4,read,,,stale\nc3,5,6,read,,1,strong\n";
    let scratch = Scratch::with(&[("a.csv", log)]);
    let check = |claims: &[&str]| {
        let expects = claims.iter().flat_map(|claim| ["--expect", claim]);
        Run::of(scratch.command("check a.csv").args(expects).spawn().unwrap())
    };
    check(&["linearizable"]).exits(1);
    check(&["linearizable", "monotonic-reads if mode=stale"]).exits(0).prints("a.csv: linearizable holds");
    check(&["linearizable", "monotonic-reads if mode=strong"]).exits(1);
    scratch
        .write("own.csv", log.replace("mode", "expect").replace("stale", "eventual").replace("strong", ""));
    scratch.run("check --expect linearizable own.csv").exits(0);
    scratch.run("measure own.csv").complains("a claim of their own");
    check(&["causal if mode=stale"]).exits(2).complains("a claim without one");
    check(&["causal", "causal if mode"]).exits(2).complains("CLAIM if FIELD=VALUE");
}

#[test]
fn explaining_has_a_time_of_its_own_and_never_changes_the_verdict() {
    let scratch = Scratch::with(&[("a.trc", PEER)]);
    let is_minimal = |time: &str| {
        let run = scratch.run(&format!("check --level causal --json --explain --explain-time {time} a.trc"));
        run.exits(1).lines()[0]["counterexample"]["minimal"].take()
    };
    assert_eq!([is_minimal("0s"), is_minimal("1h")], [false, true]);
    let run = scratch.run("check --level causal a.trc").exits(1);
    assert_eq!(run.out.matches("a.trc: causal is violated").count(), 1);
}
