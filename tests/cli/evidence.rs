//! Certificates, explanations, the page, and `verify`.

use serde_json::{Value, json};

use crate::scratch::*;

/// A folder with `a.trc`, and its line with a certificate.
fn certified(trace: &str) -> (Scratch, Value) {
    let scratch = Scratch::with(&[("a.trc", trace)]);
    let line = scratch.run("measure --json --certificate a.trc").lines().remove(0);
    (scratch, line)
}

#[test]
fn json_has_evidence_only_on_request() {
    let scratch = Scratch::with(&[("a.trc", MONOTONIC)]);
    let line = |flags: &str| scratch.run(&format!("measure --json {flags} a.trc")).lines().remove(0);
    assert_eq!(line("--html a.html"), line(""));
    assert!(line("")["certificate"].is_null() && line("")["counterexample"].is_null());
    assert_eq!(line("--certificate")["certificate"]["level"], "monotonic");
    let found = line("--explain")["counterexample"].take();
    assert_eq!(json!([found["level"], found["queries"], found["minimal"]]), json!(["peer", [2, 3], true]));
}

#[test]
fn text_explains_one_history_by_default_and_a_batch_on_request() {
    let scratch = Scratch::with(&[("in/a.trc", WEAK), ("b.trc", COMPLETE)]);
    let line = scratch.run("measure --json --explain in").lines().remove(0);
    let explanation = line["counterexample"]["explanation"].as_str().unwrap().lines().next().unwrap();
    scratch.run("measure in/a.trc").prints(explanation);
    scratch.run("check --level basic in").prints(explanation);
    scratch.run("measure --explain in b.trc").prints(explanation);
    assert!(!scratch.run("measure in b.trc").out.contains(explanation));
    scratch.run("measure --certificate b.trc").prints("arbitration: 0 1");
}

#[test]
fn a_certificate_of_each_level_verifies() {
    for (level, trace) in &BY_LEVEL[1..] {
        let (scratch, line) = certified(trace);
        let verified = format!("Verified 1 certificate: {level} holds.");
        scratch.pipe("verify a.trc -", format!("{line:#}")).exits(0).prints(&verified).quietly();
    }
}

#[test]
fn a_tampered_result_is_rejected() {
    let (scratch, line) = certified(PEER);
    for (field, forged) in [
        ("/certificate/level", json!("causal")),
        ("/certificate/arbitration", json!([4, 3, 2, 1, 0])),
        ("/certificate/arbitration", json!([0, 1, 2, 3])),
        ("/certificate/arbitration", json!([0, 1, 2, 3, 99])),
        ("/certificate/sees", json!({})),
        ("/level", json!("complete")),
        ("/levels/causal", json!("holds")),
        ("/operations", json!(4)),
        ("/key", json!("7")),
    ] {
        let mut line = line.clone();
        *line.pointer_mut(field).unwrap() = forged;
        scratch.pipe("verify a.trc -", line.to_string()).exits(1).prints("a.trc: rejected: ");
    }
    scratch.write("a.trc", PEER.replace("contains,2,true", "contains,3,true"));
    scratch.pipe("verify a.trc -", line.to_string()).exits(1);
}

#[test]
fn verify_uses_the_options_of_the_result_unless_given_stricter_ones() {
    let scratch = Scratch::with(&[("keyed.edn", fixture("jepsen-independent-crashes.edn"))]);
    let result =
        scratch.run("measure --json --certificate --type register --realtime --independent keyed.edn").out;
    scratch.pipe("verify keyed.edn -", result).exits(0).prints("complete holds, with real time");

    scratch.write("stale.edn", fixture("cause-far-from-symptom.edn"));
    scratch.write("stale.json", scratch.run("measure --json --certificate --type register stale.edn").out);
    scratch.run("verify stale.edn stale.json").exits(0).prints("complete holds.");
    scratch.run("verify --realtime stale.edn stale.json").exits(1);
}

#[test]
fn verify_finds_histories_that_have_moved() {
    let scratch =
        Scratch::with(&[("old/1/a.trc", PEER.to_owned()), ("old/2/a.trc", [CAUSAL, NONE].concat())]);
    scratch.write("result.json", scratch.run("measure --json --certificate old").out);
    std::fs::rename(scratch.path("old"), scratch.path("new")).unwrap();
    let run = scratch.run("verify new result.json").exits(0).prints("Verified 2 certificates: peer holds.");
    run.prints("leaves out 1 history");
    scratch
        .run("verify new/2/a.trc result.json")
        .exits(0)
        .prints("causal holds")
        .complains("1 result for other");
    scratch.write("b.trc", PEER);
    scratch.run("verify b.trc result.json").exits(2).complains("none of its certificates is for b.trc");
}

#[test]
fn verify_never_passes_without_a_certificate() {
    let (scratch, line) = certified(PEER);
    for result in [scratch.run("measure --json a.trc").out, String::new()] {
        scratch.pipe("verify a.trc -", result).exits(2).complains("no certificate");
    }
    scratch.run("verify a.trc a.trc").exits(2).complains("not a result");
    scratch.pipe("verify missing.trc -", line.to_string()).exits(2).complains("missing.trc");
}

#[test]
fn the_page_replaces_an_earlier_one() {
    let scratch = Scratch::with(&[
        ("in/first.trc", PEER),
        ("in/second.trc", CUT_OFF),
        ("in/a.html", &"stale".repeat(99_999)),
    ]);
    scratch.run("measure --html in/a.html in").exits(2);
    let page = scratch.read("in/a.html");
    assert!(page.contains("first.trc") && page.contains("second.trc") && !page.contains("stalestale"));
}

#[test]
fn the_page_never_overwrites_a_history() {
    let scratch = Scratch::with(&[("in/a.trc", PEER), ("b.html", PEER), ("c", PEER)]);
    scratch.link("link.html", "b.html");
    for arguments in ["b.html b.html", "link.html b.html", "in/a.trc in", "in/a.trc b.html", "c b.html"] {
        scratch.run(&format!("measure --html {arguments}")).exits(2).complains("would overwrite");
    }
    assert_eq!(["in/a.trc", "b.html", "c"].map(|name| scratch.read(name)), [PEER; 3]);
}

#[test]
fn an_unwritable_page_is_refused_before_the_search() {
    let scratch = Scratch::with(&[("in/hard.trc", hard_counter())]);
    for page in ["missing/a.html", "."] {
        let run = scratch.run(&format!("measure --type counter --timeout 1h --html {page} in"));
        run.exits(2).complains("cannot write the page");
    }
}

#[test]
fn verify_checks_the_evidence_of_every_rule() {
    let scratch = Scratch::with(&[("lossy.edn", lossy()), ("late.edn", late())]);
    let saved = |flags: &str| {
        scratch.run(&format!("measure --json --certificate --explain {flags}")).lines().remove(0)
    };
    let (lossy, late) = (saved("--realtime lossy.edn"), saved("--staleness late.edn"));
    let verify = |line: &Value| {
        scratch.pipe(&format!("verify {} -", line["source"].as_str().unwrap()), line.to_string())
    };
    verify(&lossy)
        .exits(0)
        .prints("Verified 1 certificate: causal holds, with real time.\nVerified 2 proofs");
    verify(&late).exits(0).prints("Verified 3 certificates: complete holds.\nVerified 1 proof");
    verify(&saved("--converge late.edn")).exits(0).prints("complete holds, with convergence");
    verify(&saved("--realtime late.edn")).exits(0);
    for (line, field, forged) in [
        (&lossy, "/levels/causal", json!("violated")),
        (&lossy, "/counterexample/level", json!("causal")),
        (&lossy, "/convergence/verdict", json!("holds")),
        (&lossy, "/convergence/counterexample/queries", json!([])),
        (&late, "/staleness/at_most", json!(211_000_000)),
        (&late, "/staleness/at_least", json!(213_000_000)),
        (&late, "/staleness/certificate/rules/max_staleness", json!(5)),
    ] {
        let mut line = line.clone();
        *line.pointer_mut(field).unwrap() = forged;
        verify(&line).exits(1).prints("rejected: ");
    }
    for rule in ["--converge", "--max-staleness 1ms"] {
        scratch.pipe(&format!("verify {rule} lossy.edn -"), lossy.to_string()).exits(1).prints("rejected: ");
    }
}

/// Two transactions lose an update.
const LOST_UPDATE: &str = "[0 :invoke :txn [[:r :x nil] [:w :x 1]]] [1 :invoke :txn [[:r :x nil] [:w :x 2]]]
    [0 :ok :txn [[:r :x nil] [:w :x 1]]] [1 :ok :txn [[:r :x nil] [:w :x 2]]]
    [0 :invoke :txn [[:r :x nil]]] [0 :ok :txn [[:r :x 2]]]\n";

const LOST_MESSAGE: &str =
    "[0 :invoke :enqueue 1] [0 :ok :enqueue 1] [0 :invoke :enqueue 2] [0 :ok :enqueue 2]
    [1 :invoke :drain nil] [1 :ok :drain [2]]\n";

#[test]
fn verify_rejects_an_edited_claim_demand_or_list() {
    let scratch = Scratch::with(&[
        ("txn.edn", LOST_UPDATE.to_owned()),
        ("queue.edn", LOST_MESSAGE.to_owned()),
        ("lossy.edn", lossy()),
        ("late.edn", late()),
    ]);
    let saved =
        |command: &str| scratch.run(&format!("{command} --json --certificate --explain")).lines().remove(0);
    let verify = |line: &Value| {
        scratch.pipe(&format!("verify {} -", line["source"].as_str().unwrap()), line.to_string())
    };
    let claims = saved("measure txn.edn");
    let demands = saved("check --expect read-committed --expect snapshot-isolation txn.edn");
    let (queue, lossy) = (saved("measure --type queue queue.edn"), saved("measure lossy.edn"));
    let late = saved("measure --staleness late.edn");
    for line in [&claims, &demands, &queue, &lossy] {
        let run = verify(line).exits(0);
        assert!(!run.out.contains("Not checked"), "{}", run.out);
    }
    verify(&demands).prints("read-committed holds").prints("found the same: anomalies");
    for (line, field, forged) in [
        (&claims, "/claims/snapshot-isolation", json!("holds")),
        (&claims, "/claims/read-committed", json!("violated")),
        (&claims, "/anomalies/lost-update/count", json!(2)),
        (&claims, "/anomalies", json!({})),
        (&demands, "/verdict", json!("holds")),
        (&demands, "/demands/snapshot-isolation", json!("holds")),
        (&demands, "/demands", json!({"read-committed": "violated"})),
        (&demands, "/counterexample/conditions/rules", json!(["one-view", "prefix"])),
        (&queue, "/messages/lost", json!([])),
        (&lossy, "/convergence/lost", json!([])),
        (&lossy, "/convergence/missed", json!([0])),
        (&late, "/staleness/at_most", json!(0)),
    ] {
        let mut line = line.clone();
        *line.pointer_mut(field).unwrap_or_else(|| panic!("{field}")) = forged;
        verify(&line).exits(1).prints("rejected: ");
    }
    let mut newer = demands.clone();
    newer["counterexample"]["conditions"]["rules"] = json!(["predicates"]);
    verify(&newer).exits(1).prints("knows no rule `predicates`");
}

#[test]
fn a_certificate_for_strong_snapshot_isolation_shows_the_claims_that_follow_from_it() {
    let scratch = Scratch::with(&[("skew.edn", include_str!("../../docs/write-skew.edn"))]);
    let line = scratch.run("measure --json --certificate --explain skew.edn").lines().remove(0);
    assert_eq!(
        json!([line["claims"]["strong-snapshot-isolation"], line["claims"]["causal"]]),
        json!(["holds", "holds"])
    );
    let run = scratch.pipe("verify skew.edn -", line.to_string()).exits(0);
    assert!(!run.out.contains("Not checked"), "{}", run.out);
}

#[test]
fn verify_names_what_has_no_evidence_and_the_options_that_it_applies() {
    let scratch = Scratch::with(&[("late.edn", late())]);
    let flags = "--json --certificate --staleness --ignore ping --clock-skew 1ms";
    let result = scratch.run(&format!("measure {flags} late.edn")).out;
    let run = scratch.pipe("verify late.edn -", &result).exits(0);
    run.prints("Not checked: that complete with a staleness of").prints("--clock-skew 1ms, --ignore ping");
}

#[test]
fn verify_rejects_a_pass_that_nothing_tested_and_a_summary_that_its_lines_deny() {
    let scratch = Scratch::with(&[("a.edn", "[0 :ok :write 1] [1 :ok :read 1]\n"), ("txn.edn", LOST_UPDATE)]);
    let untested = scratch.run("check --expect eventual --json --certificate a.edn").exits(3).out;
    scratch.pipe("verify a.edn -", &untested).exits(0);
    let forged = untested
        .replace(r#""verdict":"unknown""#, r#""verdict":"holds""#)
        .replace(r#""eventual":"unknown""#, r#""eventual":"holds""#);
    scratch.pipe("verify a.edn -", forged).exits(1).prints("convergence is untested");

    let result = scratch.run("check --expect serializable --json --explain txn.edn").out;
    let (line, summary) = result.split_once('\n').unwrap();
    let forged = format!("{line}\n{}", summary.replace(r#""verdict":"violated""#, r#""verdict":"holds""#));
    scratch.pipe("verify txn.edn -", forged).exits(1).prints("the summary: rejected");
}

#[test]
fn a_counterexample_says_where_each_operation_is() {
    let log = "client,start,end,op,value,result,node\nc1,10,20,write,1,,n1\nc2,3000,4000,read,,,n2\n";
    let scratch = Scratch::with(&[("a.csv", log)]);
    let run = scratch.run("check --expect linearizable --time-unit ms a.csv").exits(1);
    run.prints("[line 2, at 10ms, node n1]").prints("[line 3, at 3s, node n2]");
    let line = scratch.run("check --expect linearizable --json --explain a.csv").lines().remove(0);
    let read = &line["counterexample"]["operations"][1];
    assert_eq!(
        json!([read["line"], read["start"], read["end"], read["fields"]]),
        json!([3, 3000, 4000, {"node": "n2"}])
    );
}

#[test]
fn verify_checks_a_proof_with_no_certificate_beside_it() {
    let scratch = Scratch::with(&[("a.trc", PEER)]);
    let result = scratch.run("measure --json --explain a.trc").out;
    let run = scratch.pipe("verify a.trc -", &result).exits(0).prints("Verified 1 proof");
    run.prints("1 history with no certificate");
    scratch.write("a.trc", PEER.replace("contains,1,false", "contains,1,true"));
    scratch.pipe("verify a.trc -", &result).exits(1);
}
