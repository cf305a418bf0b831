//! Which files a folder stands for.

use std::fs::{self, File};

use nix::sys::stat::Mode;

use crate::scratch::*;

const EDN: &str = "[0 :ok :add 1]\n[0 :ok :contains [1 true]]\n";
const COLUMNS: &str = "0\t:invoke\t:add\t1\n0\t:ok\t:add\t1\n";

fn read_in(scratch: &Scratch, path: &str) -> Run {
    scratch.run(&format!("measure --json --type set {path}"))
}

#[test]
fn folders_are_walked_in_the_order_of_names() {
    let names = ["in/a.trc", "in/b/deep/x", "in/b/y.trc", "in/c.trc"];
    let scratch = Scratch::with(&names.map(|name| (name, COMPLETE)));
    assert_eq!(read_in(&scratch, "in").exits(0).quietly().column("source"), names);
}

#[test]
fn a_store_counts_each_run_once() {
    let scratch = Scratch::empty();
    for run in ["store/test/1", "store/test/2"] {
        for name in ["history.edn", "independent/0/history.edn"] {
            scratch.write(&format!("{run}/{name}"), EDN);
        }
        for name in ["history.txt", "jepsen.log", "n1/redis.log", "results.edn"] {
            scratch.write(&format!("{run}/{name}"), COLUMNS);
        }
    }
    scratch.link("store/test/latest", "2");
    scratch.link("store/latest", "test/2");
    scratch.link("store/current", "test/2");
    let both = ["store/test/1/history.edn", "store/test/2/history.edn"];
    assert_eq!(read_in(&scratch, "store").exits(0).quietly().column("source"), both);
    assert_eq!(read_in(&scratch, "store/latest").quietly().column("source"), ["store/latest/history.edn"]);

    fs::remove_file(scratch.path(both[0])).unwrap();
    assert_eq!(read_in(&scratch, "store").column("source"), ["store/test/1/history.txt", both[1]]);
}

#[test]
fn a_history_beside_a_history_edn_is_not_skipped_silently() {
    let scratch = Scratch::with(&[("in/history.edn", EDN), ("in/other.edn", EDN), ("in/old/a.trc", NONE)]);
    let run =
        read_in(&scratch, "in").exits(0).complains("stands for its history.edn; skipped old and 1 more");
    assert_eq!(run.column("source"), ["in/history.edn"]);
}

#[test]
fn other_files_are_skipped_with_a_word_if_they_could_be_histories() {
    let scratch = Scratch::with(&[
        ("in/a.trc", COMPLETE),
        ("in/README.md", COLUMNS),
        ("in/results.edn", "{:valid? true}"),
        ("in/.git/config", ""),
        ("in/._a.trc", "\0\u{5}"),
        ("in/.hidden.trc", NONE),
        ("in/empty.log", ""),
        ("in/expected.tsv", "group\tfile\ntraces\ta.trc\n"),
    ]);
    nix::unistd::mkfifo(&scratch.path("in/pipe"), Mode::S_IRWXU).unwrap();
    let run = read_in(&scratch, "in").exits(0);
    assert_eq!(run.column("source"), ["in/a.trc"]);
    let skipped: Vec<_> = run.err.lines().map(|line| line.split(": ").nth(1).unwrap()).collect();
    assert_eq!(skipped, ["in/.hidden.trc", "in/empty.log", "in/expected.tsv", "in/pipe"]);
}

#[test]
fn a_named_file_is_always_read() {
    let scratch = Scratch::with(&[(".hidden", NONE), ("README.md", WEAK), ("notes.tsv", "a\tb\n")]);
    assert_eq!(
        read_in(&scratch, ".hidden README.md notes.tsv").exits(2).column("level"),
        ["none", "weak", "-"]
    );
}

#[test]
fn a_damaged_history_in_a_folder_is_an_error_whatever_its_name() {
    let scratch =
        Scratch::with(&[("in/a.trc", "<html>Not found</html>\n"), ("in/b", CUT_OFF), ("in/c.trc", PEER)]);
    scratch.link("in/d.trc", "gone.trc");
    assert_eq!(read_in(&scratch, "in").exits(2).column("level"), ["-", "-", "peer", "-"]);
}

#[test]
fn a_folder_without_histories_is_an_error() {
    let scratch = Scratch::with(&[("docs/notes.txt", "nothing\n"), ("a.trc", COMPLETE)]);
    fs::create_dir(scratch.path("empty")).unwrap();
    for folder in ["empty", "docs"] {
        read_in(&scratch, &format!("a.trc {folder}"))
            .exits(2)
            .complains(&format!("{folder}: no history was found"));
    }
}

#[test]
fn links_lead_outside_once_and_never_in_circles() {
    let scratch = Scratch::with(&[
        ("in/a.trc", COMPLETE),
        ("out/deep/b.trc", PEER),
        ("out/c.trc", WEAK),
        ("d.trc", BASIC),
    ]);
    for (name, target) in [
        ("in/1", "../out/deep"),
        ("in/2", "../out"),
        ("in/3", "../out"),
        ("in/4.trc", "../d.trc"),
        ("in/again.trc", "a.trc"),
        ("in/here", "."),
        ("in/up", ".."),
        ("out/back", "../in"),
    ] {
        scratch.link(name, target);
    }
    let run = read_in(&scratch, "in").exits(0).complains("in/up: skipped a link to an enclosing folder");
    assert_eq!(run.column("source"), ["in/1/b.trc", "in/2/c.trc", "in/4.trc", "in/a.trc"]);
}

#[test]
fn a_stores_history_may_link_to_a_neighbour() {
    let scratch = Scratch::with(&[("run/history.1.edn", EDN)]);
    scratch.link("run/history.edn", "history.1.edn");
    assert_eq!(read_in(&scratch, "run").exits(0).column("source"), ["run/history.edn"]);
}

#[test]
fn the_report_being_written_is_not_an_input() {
    let scratch = Scratch::with(&[("a.trc", COMPLETE)]);
    let report = File::create(scratch.path("report.json")).unwrap();
    Run::of(scratch.command("measure --json --type set .").stdout(report).spawn().unwrap()).exits(0);
    assert!(scratch.read("report.json").contains(r#""histories":1,"errors":0"#));
}
