//! `--junit`.

use crate::scratch::*;

const STALE: &str = "[0 :ok :write \"<a&\\u001b>\"] [1 :ok :read nil]\n";

#[test]
fn each_path_is_a_test_case_with_its_explanation() {
    let scratch = Scratch::with(&[
        ("good.edn", "[0 :ok :write 1] [1 :ok :read 1]\n"),
        ("runs/stale.edn", STALE),
        ("untested.edn", "[0 :ok :write 1]\n"),
        ("broken.edn", "{:process 0, :type"),
    ]);
    let run = scratch
        .run("check --expect linearizable --json --junit out.xml good.edn runs untested.edn broken.edn");
    assert!(run.exits(2).lines().iter().all(|line| line["counterexample"].is_null()));
    let report = scratch.read("out.xml");
    let [head, good, stale, untested, broken] = Vec::from_iter(report.split("<testcase name=\""))[..] else {
        panic!("{report}")
    };
    assert!(head.contains("tests=\"4\"") && head.contains("failures=\"1\"") && head.contains("errors=\"2\""));
    assert!(good.starts_with("good.edn") && !good.contains("<failure") && !good.contains("<error"));
    assert!(stale.starts_with("runs\"") && stale.contains("<failure message=\"linearizable is violated"));
    assert!(
        stale.contains("runs/stale.edn") && stale.contains("&lt;a&amp;") && !stale.contains('\u{1b}'),
        "{stale}"
    );
    assert!(untested.contains("<error") && untested.contains("type=\"unknown\""));
    assert!(broken.contains("type=\"unreadable\"") && broken.contains("line 1"));
}

#[test]
fn a_watch_writes_one_too_and_no_history_is_overwritten() {
    let scratch = Scratch::with(&[("a.edn", STALE), ("b.edn", STALE)]);
    for _ in 0..2 {
        scratch.run("watch --expect linearizable --junit out.xml a.edn").exits(1);
        assert_eq!(scratch.read("out.xml").matches("<failure").count(), 1);
    }
    scratch.run("check --expect linearizable --junit a.edn b.edn").exits(2).complains("would overwrite");
    assert_eq!(scratch.read("a.edn"), STALE);
}
