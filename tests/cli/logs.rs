//! Other harnesses' logs, and input that must not pass in silence.

use crate::scratch::*;

const HEADING: &str = "client,start,end,op,value,result\n";
const FAILED: &str = "[0 :invoke :write [:a 1]]\n[0 :fail :write [:a 1]]\n";

#[test]
fn the_flags_for_logs_reach_the_reader() {
    let log = "who,start,end,op,value,result\na,1,2,store,1,\na,3,4,ping,,\nb,5,6,fetch,,\n";
    let scratch = Scratch::with(&[("a.csv", log)]);
    let run = |flags: &str| {
        scratch.run(&format!(
            "check --type register --field process=who --rename store=write --rename fetch=read {flags} a.csv"
        ))
    };
    run("--level weak").exits(2).complains("ping");
    run("--ignore ping --expect linearizable").exits(1);
    run("--ignore ping --expect linearizable --time-unit ms --clock-skew 5ms").exits(0);
    run("--ignore ping --level weak --time-unit s --staleness").exits(0).prints("weak: 3 s");
    run("--ignore ping --level weak --max-operations 1").exits(2).complains("--max-operations");
    run("--level weak --field f").exits(2).complains("=");
}

#[test]
fn logs_of_one_client_each_are_merged_or_warned_of() {
    let scratch = Scratch::with(&[
        ("in/a.csv", format!("{HEADING}a,1,2,write,1,\na,7,8,read,,1\n")),
        ("in/b.csv", format!("{HEADING}b,3,4,write,2,\nb,5,6,read,,2\n")),
    ]);
    let run = |flags: &str| scratch.run(&format!("check --expect linearizable --type register {flags}"));
    for paths in ["in", "in/a.csv in/b.csv"] {
        run(paths).exits(0).complains("--merge");
        run(&format!("--merge {paths}")).exits(1).quietly().prints("(4 operations");
    }
    run("in/a.csv").exits(0).quietly();
    run("--merge in missing.csv").exits(2).complains("missing.csv");
    run("--merge in -").exits(2).complains("standard input");

    let result = scratch.run("measure --merge --type register --json --certificate in/a.csv in/b.csv").out;
    scratch.pipe("verify in/a.csv in/b.csv -", result).exits(0).prints("complete holds");
}

#[test]
fn a_compressed_history_in_a_folder_is_read_or_refused() {
    for name in ["in/b.jsonl.xz", "in/run.bz2", "in/runs.zip", "in/b.edn.zst"] {
        let scratch = Scratch::with(&[("in/a.trc", COMPLETE.as_bytes()), (name, b"\xfd7zXZ\0\0\x04")]);
        scratch.run("measure --type set in").exits(2).complains(&format!("error: {name}"));
    }
    // One frame of one raw block.
    let text = b"[0 :ok :contains [1 true]]\n";
    let frame =
        [b"\x28\xb5\x2f\xfd\x20", &[text.len() as u8, (text.len() as u8) << 3 | 1, 0, 0][..], text].concat();
    for name in ["in/b.edn.zst", "in/run/history.edn.zst"] {
        Scratch::with(&[("in/a.trc", COMPLETE.as_bytes()), (name, &frame)])
            .run("measure --type set in")
            .exits(1);
    }
}

#[test]
fn a_store_folder_with_only_its_binary_file_says_so() {
    let scratch = Scratch::with(&[("store/1/test.jepsen", "JEPSEN"), ("store/2/a.trc", COMPLETE)]);
    scratch.run("measure store").exits(2).complains("error: store/1: ").complains("test.jepsen");
}

#[test]
fn a_run_in_which_every_operation_failed_is_unknown_even_beside_others() {
    let good = "[0 :ok :write [:b 1]]\n[0 :ok :read [:b 1]]\n";
    let keyed = "[1 :invoke :write [:b 1]]\n[1 :ok :write [:b 1]]\n[1 :invoke :read [:b nil]]\n[1 :ok :read [:b 1]]\n";
    let scratch = Scratch::with(&[
        ("in/failed.edn", FAILED),
        ("in/good.edn", good),
        ("keys.edn", &[FAILED, keyed].concat()),
    ]);
    for flags in ["--type map", "--type register --independent"] {
        for paths in ["in/failed.edn", "in"] {
            scratch
                .run(&format!("check --level weak {flags} {paths}"))
                .exits(3)
                .complains("no query completed");
        }
    }
    let run = scratch.run("measure --type register --independent --json keys.edn").exits(0).quietly();
    assert_eq!((run.lines().len(), run.summary()["histories"].as_u64()), (2, Some(1)));
}

#[test]
fn a_run_in_which_no_query_completed_says_so_everywhere() {
    let scratch =
        Scratch::with(&[("a.edn", "[0 :invoke :write 1]\n[0 :ok :write 1]\n[0 :invoke :read nil]\n")]);
    let run = |flags: &str| {
        scratch
            .run(&format!("measure --type register {flags} a.edn"))
            .complains("warning: a.edn: no query completed")
    };
    run("").prints("NO QUERY COMPLETED");
    run("--summary").prints("NO QUERY COMPLETED");
    let json = run("--json");
    for warnings in [&json.lines()[0]["warnings"], &json.summary()["warnings"]] {
        assert!(warnings[0].as_str().unwrap().contains("no query completed"));
    }
}

#[test]
fn a_files_warning_is_on_its_lines_and_is_said_once() {
    let text = "[0 :ok :add [:a 1]]\n[0 :ok :read [:a [1]]]\n[0 :ok :read [:b []]]\n";
    let run =
        Scratch::with(&[("a.edn", text)]).run("measure --type set --independent --ignore ping --json a.edn");
    assert!(run.lines()[0]["warnings"].is_array());
    assert_eq!((run.err.lines().count(), run.summary()["warnings"].as_array().map(Vec::len)), (1, Some(1)));
}

#[test]
fn a_last_line_that_may_be_cut_is_warned_of() {
    let text = "0\t:invoke\t:read\tnil\n0\t:ok\t:read\tni";
    let scratch = Scratch::with(&[("cut.txt", text), ("whole.txt", &format!("{text}\n"))]);
    for flags in ["", "--json"] {
        scratch.run(&format!("measure --type register {flags} cut.txt")).exits(1).complains("newline");
        scratch.run(&format!("measure --type register {flags} whole.txt")).exits(1).quietly();
    }
}

#[test]
fn none_is_told_from_an_undecided_weak() {
    let scratch = Scratch::with(&[("hard.trc", hard_counter())]);
    let run = |flags: &str| {
        scratch.run(&format!("measure --type counter --timeout 100ms {flags} hard.trc")).exits(3)
    };
    assert!(!run("").out.contains("none") && !run("--summary").out.contains("none"));
    assert_eq!(
        (run("--json").column("level"), run("--json").summary()["exact"].as_bool()),
        (vec!["none".into()], Some(false))
    );
}
