//! Time limits and Ctrl-C. No test measures a time: one that did not stop would run for an hour.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Child;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::scratch::*;

/// Presses Ctrl-C once the child has printed this many lines.
fn interrupt_after(mut child: Child, lines: usize) -> Run {
    let (mut stdout, mut out) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    (0..lines).for_each(|_| assert!(stdout.read_line(&mut out).unwrap() > 0));
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    stdout.read_to_string(&mut out).unwrap();
    Run { out, ..Run::of(child) }
}

#[test]
fn running_out_of_time_gives_unknown_and_advice() {
    let scratch = Scratch::with(&[("hard.trc", hard_counter())]);
    scratch
        .run("measure --type counter --timeout 200ms hard.trc")
        .exits(3)
        .prints("unknown")
        .prints("Advice: ");
    let run =
        scratch.run("check --level weak --type counter --timeout 0.2 --memory-limit 8MiB --json hard.trc");
    assert_eq!(run.exits(3).summary()["unknown"]["weak"], 1);
}

#[test]
fn hard_histories_do_not_hold_up_the_rest() {
    let scratch = Scratch::with(&[("a.trc", hard_counter().repeat(3) + &EASY_COUNTER.repeat(500))]);
    scratch.write("b.trc", EASY_COUNTER);
    for threads in [1, 2] {
        let limits = format!("--timeout 1h --total-timeout 3s --threads {threads}");
        let run = scratch.run(&format!("measure --type counter --json {limits} a.trc b.trc")).exits(3);
        assert_eq!(run.column("level"), [vec!["none"; 3], vec!["complete"; 501]].concat());
        assert_eq!(run.summary()["unknown"]["weak"], 3);
    }
}

#[test]
fn histories_not_reached_are_unknown_rather_than_left_out() {
    let scratch = Scratch::with(&[("in/a.trc", COMPLETE), ("in/b.trc", NONE), ("in/c.trc", PEER)]);
    let run = scratch.run("measure --json --total-timeout 0s in").exits(3);
    assert_eq!(run.column("source"), ["in/a.trc", "in/b.trc", "in/c.trc"]);
    assert!(run.column("advice").iter().all(|advice| advice.contains("--total-timeout")));
    assert_eq!(run.summary()["unknown"]["weak"], 3);
}

#[test]
fn the_total_time_bounds_the_reading_of_merged_files() {
    let scratch = Scratch::with(&[("a.csv", "client,start,end,op,value,result\na,1,2,write,1,\n")]);
    // Nobody ever writes to this pipe.
    nix::unistd::mkfifo(&scratch.path("b.csv"), nix::sys::stat::Mode::S_IRWXU).unwrap();
    let run =
        scratch.run("measure --merge --json --type register --total-timeout 200ms a.csv b.csv").exits(3);
    assert!(run.out.lines().next().unwrap().ends_with(r#""unread":true}"#), "{}", run.out);
}

#[test]
fn the_total_time_bounds_an_endless_or_silent_input() {
    let scratch = Scratch::empty();
    for is_endless in [false, true] {
        let mut child = scratch.command("measure --json --type set --total-timeout 200ms -").spawn().unwrap();
        if is_endless {
            feed_for_ever(&mut child, COMPLETE);
        }
        let _held_open = child.stdin.take();
        let run = Run::of(child).exits(3);
        let is_unread = run.out.lines().nth_back(1).unwrap().ends_with(r#""unread":true}"#);
        assert!(is_unread || run.err.contains("a prefix of the run"), "{run:?}");
        assert_eq!(run.summary()["exact"], false);
    }
}

#[test]
fn ctrl_c_on_a_silent_input_reports_what_is_known() {
    let scratch = Scratch::empty();
    let mut child = scratch.command("measure --json --type set -").spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all([COMPLETE, PEER, CUT_OFF].concat().as_bytes()).unwrap();
    let run = interrupt_after(child, 2).exits(3).quietly();
    assert_eq!(run.column("level"), ["complete", "peer"]);
    assert_eq!(run.summary()["level"], "peer");
    assert_eq!(run.summary()["interrupted"], true);
}

#[test]
fn ctrl_c_does_not_make_an_unread_path_an_error() {
    let scratch = Scratch::with(&[("a.trc", PEER)]);
    let mut child = scratch.command("measure --json --threads 4 a.trc -").spawn().unwrap();
    let _held_open = child.stdin.take();
    assert_eq!(interrupt_after(child, 1).exits(3).quietly().column("level"), ["peer"]);
}

#[test]
fn ctrl_c_ends_a_hard_search_and_still_writes_the_page() {
    let scratch = Scratch::with(&[("a.trc", [EASY_COUNTER, &hard_counter()].concat())]);
    let child =
        scratch.command("measure --each --type counter --timeout 1h --html a.html a.trc").spawn().unwrap();
    let run = interrupt_after(child, 1).exits(3).prints("key 0: complete").prints("interrupted");
    assert!(!run.out.contains("key 1: complete"));
    assert!(scratch.read("a.html").contains("interrupted"));
}
