//! Convergence, staleness and claims, in every form of report.

use serde_json::json;

use crate::scratch::*;

#[test]
fn a_level_that_holds_does_not_hide_lost_updates() {
    let scratch = Scratch::with(&[("a.edn", lossy())]);
    let run = scratch.run("measure --realtime a.edn").exits(0).quietly();
    assert!(
        run.out.starts_with("a.edn: level causal, as a set, but convergence is violated ("),
        "{}",
        run.out
    );
    run.prints("1 of 3 acknowledged adds is in no final read: 20; 1 of 3 acknowledged adds is in only some final reads: 30");
    let run = scratch.run("measure --realtime --json a.edn");
    let convergence = json!({"verdict": "violated", "finals": 2, "inferred": false, "uncovered": 0, "lost": [2], "missed": [4]});
    assert_eq!(run.lines()[0]["convergence"], convergence);
    assert_eq!(run.summary()["convergence"]["lost"], 1);
}

#[test]
fn only_converge_or_a_claim_lets_convergence_fail_a_run() {
    let scratch = Scratch::with(&[("lossy.edn", lossy()), ("late.edn", late())]);
    scratch
        .run("check --level causal lossy.edn")
        .exits(0)
        .prints("causal holds, as a set, but convergence is violated");
    scratch.run("check --level weak --converge lossy.edn").exits(1);
    scratch.run("measure --converge lossy.edn").exits(1).prints("lossy.edn: level none");
    scratch.run("check --expect eventual lossy.edn").exits(1).prints("lossy.edn: eventual is violated");
    scratch.run("check --expect eventual --no-converge lossy.edn").exits(0);
    scratch.run("check --expect causal late.edn").exits(0).prints("late.edn: causal holds, as a set (3");
}

#[test]
fn a_claim_sets_real_time() {
    let scratch = Scratch::with(&[("late.edn", late())]);
    scratch.run("check --expect sequential late.edn").exits(0).prints("late.edn: sequential holds");
    scratch.run("check --expect linearizable late.edn").exits(1).prints("late.edn: linearizable is violated");
    let run = scratch
        .run("measure --expect linearizable late.edn")
        .exits(1)
        .prints("late.edn: linearizable is violated");
    run.prints("The levels, with real time:").prints("causal     holds");
    scratch
        .run("measure --expect causal --level weak late.edn")
        .exits(2)
        .complains("cannot be given with --level");
}

#[test]
fn untested_convergence_is_unknown_only_if_no_history_tests_it() {
    let scratch = Scratch::with(&[("late.edn", late()), ("open.edn", late().replace(":final? true", ""))]);
    scratch.run("measure open.edn").exits(0).prints("Convergence is untested. To test it,");
    scratch.run("check --expect eventual open.edn").exits(3).prints("no final query");
    let run = scratch.run("check --expect eventual --json open.edn open.edn").exits(3);
    assert_eq!(run.summary()["verdicts"]["unknown"], 2);
    scratch.run("check --expect eventual open.edn late.edn").exits(0).prints("untested in the rest");
    scratch.run("measure --converge open.edn late.edn").exits(0);
    scratch.run("check --expect eventual --settle 500ms open.edn").exits(0).prints("inferred");
}

#[test]
fn staleness_is_measured_and_bounded() {
    let scratch = Scratch::with(&[("late.edn", late()), ("untimed.trc", COMPLETE.to_owned())]);
    let run = scratch.run("measure --staleness late.edn").exits(0).prints("Staleness at complete: 212 ms");
    run.prints("(op 2)").prints("add 1 (op 0)");
    let run = scratch.run("measure --staleness --json late.edn");
    let (line, summary) = (&run.lines()[0]["staleness"], &run.summary()["staleness"]);
    assert_eq!([&line["at_least"], &line["at_most"], &summary["at_most"]], [212_000_000; 3]);
    scratch
        .run("check --level weak --max-staleness 212ms late.edn")
        .exits(0)
        .prints("staleness up to 212 ms");
    scratch.run("check --level weak --max-staleness 211ms late.edn").exits(1);
    for rule in ["--max-staleness 1s", "--staleness"] {
        scratch.run(&format!("measure {rule} untimed.trc")).exits(2).complains("times");
    }
}

#[test]
fn the_table_and_the_csv_have_the_worst_of_each_path() {
    let scratch = Scratch::with(&[("lossy.edn", lossy()), ("late.edn", late())]);
    let run = scratch.run("check --level weak --staleness lossy.edn late.edn").exits(0);
    assert_eq!(run.row("path")[4..8], ["convergence", "staleness", "lost", "missed"]);
    assert_eq!(run.row("late.edn")[4..9], ["holds", "212", "ms", "0", "0"]);
    assert_eq!(run.row("total")[4], "violated");
    run.prints("Not converged:\n  lossy.edn: 1 of 3")
        .prints("Result: weak holds, as a set, but convergence is violated");

    let run = scratch.run("measure --staleness --csv lossy.edn late.edn");
    let rows = Vec::from_iter(run.out.lines().map(|line| Vec::from_iter(line.split(','))));
    let column =
        |name: &str| [1, 2].map(|row| rows[row][rows[0].iter().position(|&other| other == name).unwrap()]);
    assert_eq!((column("convergence"), column("lost")), (["violated", "holds"], ["1", "0"]));
    assert_eq!(column("staleness_at_most")[1], "212000000");
}

#[test]
fn the_explanation_names_the_fault_in_force() {
    let nemesis = |name: &str, time: u64| {
        format!("{{:process :nemesis, :type :info, :f :{name}, :time {}}}\n", time * 1_000_000)
    };
    let (add, read) = (call(0, "add", "1", 0, ""), call(0, "read", "[]", 50, ""));
    let during = [add.clone(), nemesis("start-partition", 29), read.clone(), nemesis("stop-partition", 60)];
    let after = [add, nemesis("start-partition", 29), nemesis("stop-partition", 30), read];
    let scratch = Scratch::with(&[("during.edn", during.concat()), ("after.edn", after.concat())]);
    scratch.run("measure during.edn").prints("start-partition (op 2, begun 21 ms before)");
    scratch.run("measure after.edn").prints("No fault of the nemesis was in force");
}

#[test]
fn a_queues_messages_are_in_every_report() {
    let sent = (1..=3).map(|value| call(0, "enqueue", &value.to_string(), value * 10, ""));
    let taken = [call(1, "dequeue", "1", 40, ""), call(2, "drain", "[1 2 9]", 50, "")];
    let scratch = Scratch::with(&[("a.edn", String::from_iter(sent.chain(taken)))]);
    let run = |flags: &str| scratch.run(&format!("measure --type queue {flags} a.edn")).exits(1);
    run("").prints("Messages: 1 lost (3); 1 delivered more than once (1); 1 never sent (9).");
    run("a.edn").prints("Messages:\n  a.edn: 1 lost (3);");
    run("--summary").prints("Messages: 1 lost; 1 delivered more than once; 1 never sent.");
    assert_eq!(
        run("--json").lines()[0]["messages"],
        json!({"lost": ["3"], "unaccounted": [], "duplicated": ["1"], "unexpected": ["9"]})
    );
    assert_eq!(
        run("--json").summary()["messages"],
        json!({"lost": 1, "unaccounted": 0, "duplicated": 1, "unexpected": 1})
    );
    run("--csv").prints("messages_lost,messages_duplicated,messages_unexpected,").prints(",1,1,1,0,queue\n");
}
