//! `watch`, and Ctrl-C on a pipe. No test measures a time: one that did not stop would wait for ever.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin};
use std::thread::sleep;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::scratch::*;

const WATCH: &str = "watch --expect linearizable";
const GOOD: &str = "[0 :ok :write 1]\n[1 :ok :read 1]\n";
const STALE_READ: &str = "[1 :ok :read nil]\n";
/// More than a pipe holds, so that whoever has written it knows that the command is reading.
const FLOOD: usize = 200_000;

/// The command with its input left open.
fn start(scratch: &Scratch, arguments: &str, text: &str) -> (Child, ChildStdin) {
    let mut child = scratch.command(arguments).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(text.as_bytes()).unwrap();
    (child, input)
}

fn run_with_open_pipe(arguments: &str, text: &str) -> Run {
    let scratch = Scratch::empty();
    let (child, _input) = start(&scratch, arguments, text);
    Run::of(child)
}

fn interrupt(child: Child) -> Run {
    kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    Run::of(child)
}

fn append(scratch: &Scratch, name: &str, text: &str) {
    File::options().append(true).open(scratch.path(name)).unwrap().write_all(text.as_bytes()).unwrap();
}

/// Watches a file, and returns once the command has shown, by a warning, that it has read it.
fn follow(scratch: &Scratch) -> Child {
    let event =
        |index: u32| format!("{{:index {index}, :process 0, :type :ok, :f :write, :value {index}}}\n");
    scratch.write("log.edn", event(2) + &event(1));
    let mut child = scratch.command(&format!("{WATCH} log.edn")).spawn().unwrap();
    let mut errors = BufReader::new(child.stderr.take().unwrap());
    errors.read_line(&mut String::new()).unwrap();
    child.stderr = Some(errors.into_inner());
    child
}

#[test]
fn a_violation_ends_the_watch_in_every_format() {
    let logs = [
        "{:process 0, :type :ok, :f :write, :value 1}\n{:process 1, :type :ok, :f :read, :value nil}\n",
        "[{:process 0, :type :ok, :f :write, :value 1}\n {:process 1, :type :ok, :f :read, :value nil}\n",
        "{\"process\":0,\"f\":\"write\",\"value\":1}\n{\"process\":1,\"f\":\"read\",\"value\":null}\n",
        "client,start,end,op,value,result\na,10,20,write,1,\nb,30,40,read,,\n",
        "0\t:invoke\t:write\t1\n0\t:ok\t:write\t1\n1\t:invoke\t:read\tnil\n1\t:ok\t:read\tnil\n",
    ];
    for log in logs {
        let run = run_with_open_pipe(&format!("{WATCH} --grace 50ms -"), log);
        run.exits(1).prints("linearizable is violated").prints("write 1").quietly();
    }
}

#[test]
fn the_end_of_a_pipe_gives_what_check_gives() {
    let scratch = Scratch::empty();
    for (options, log) in
        [("linearizable", GOOD), ("eventual", &lossy()), ("causal", &late()), ("causal", WEAK)]
    {
        let [watched, checked] = ["watch", "check"]
            .map(|command| scratch.pipe(&format!("{command} --expect {options} --json --explain -"), log));
        assert_eq!((watched.status, watched.lines()), (checked.status, checked.lines()));
    }
}

#[test]
fn a_growing_file_is_followed_past_a_half_written_line() {
    let scratch = Scratch::with(&[("log.csv", "client,op,value\na,write,12\nb,read,1")]);
    let mut child = scratch.command(&format!("{WATCH} --json --html page.html log.csv")).spawn().unwrap();
    sleep(Duration::from_millis(300));
    assert!(child.try_wait().unwrap().is_none());
    append(&scratch, "log.csv", "2\nb,read,7\n");
    assert_eq!(Run::of(child).exits(1).lines()[0]["operations"], 3);
    assert!(scratch.read("page.html").contains("linearizable is violated"));
}

#[test]
fn a_file_that_is_truncated_or_replaced_is_an_error() {
    let scratch = Scratch::empty();
    for (longer, complaint) in [(0, "truncated"), (100, "truncated")] {
        let child = follow(&scratch);
        scratch.write("log.edn", GOOD.repeat(longer));
        Run::of(child).exits(2).complains(complaint);
    }
    let child = follow(&scratch);
    scratch.write("new.edn", scratch.read("log.edn"));
    fs::rename(scratch.path("new.edn"), scratch.path("log.edn")).unwrap();
    Run::of(child).exits(2).complains("replaced");
}

#[test]
fn ctrl_c_gives_the_verdict_on_the_prefix() {
    let (scratch, blank) = (Scratch::empty(), "\n".repeat(FLOOD));
    for (command, last, status) in [("watch", "", 0), ("check", "", 0), ("check", STALE_READ, 1)] {
        let log = format!("{GOOD}{last}{blank}[1 :ok :read 7");
        let (child, _input) = start(&scratch, &format!("{command} --expect linearizable --json -"), &log);
        let run = interrupt(child).exits(status).complains("prefix");
        assert_eq!(run.summary()["verdict"], ["holds", "violated"][status as usize]);
        assert!(run.summary()["warnings"].to_string().contains("prefix"));
    }
}

#[test]
fn the_total_time_does_too() {
    for command in ["watch", "check"] {
        let run = run_with_open_pipe(&format!("{command} --expect linearizable --total-timeout 4s -"), GOOD);
        run.exits(0).prints("linearizable holds").complains("prefix");
    }
}

#[test]
fn a_call_waits_for_its_grace_by_the_logs_times() {
    let (scratch, header) = (Scratch::empty(), "client,start,end,op,value,result\n");
    let arguments = format!("{WATCH} --time-unit s --grace 1h -");
    let (mut child, mut input) =
        start(&scratch, &arguments, &format!("{header}b,30,40,read,,1\nb,50,60,read,,2\n"));
    sleep(Duration::from_millis(500));
    input.write_all(b"a,10,70,write,1,\nb,3650,3655,write,3,\n").unwrap();
    sleep(Duration::from_millis(500));
    assert!(child.try_wait().unwrap().is_none());
    input.write_all(b"b,3660,3670,read,,3\n").unwrap();
    Run::of(child).exits(1).prints("read -> 2").quietly();
}

#[test]
fn times_since_1970_show_their_unit_to_the_grace_too() {
    let log = "client,start,end,op,value,result\nb,1700000000000,1700000000001,read,,1\nb,1700003600002,1700003600003,write,2,\n";
    run_with_open_pipe(&format!("{WATCH} --type register --grace 1h -"), log).exits(1);
}

#[test]
fn keys_that_have_only_been_read_wait_for_a_write_to_tell_their_type() {
    let (scratch, read) = (Scratch::empty(), "client,start,end,op,key,value,result\nb,30,40,get,x,,1\n");
    scratch
        .pipe("check --expect linearizable --independent -", read)
        .exits(2)
        .complains("register or counter");
    let (child, mut input) = start(&scratch, &format!("{WATCH} --independent -"), read);
    sleep(Duration::from_millis(500));
    input.write_all(b"a,10,50,put,x,1,\n").unwrap();
    drop(input);
    Run::of(child).exits(0);
}

#[test]
fn a_claim_without_real_time_needs_unique_values() {
    let arguments = "watch --expect sequential -";
    let early = "[1 :ok :read 2]\n[0 :ok :write 1]\n[0 :ok :write 2]\n";
    Scratch::empty().pipe(arguments, early).exits(0);
    run_with_open_pipe(arguments, &format!("{early}[1 :ok :read 1]\n")).exits(1);
    run_with_open_pipe(arguments, &format!("{early}[2 :ok :write 1]\n"))
        .exits(2)
        .complains("`write 1` (line 4)");
}

#[test]
fn bad_input_and_bad_usage_are_errors_at_once() {
    run_with_open_pipe(&format!("{WATCH} -"), &format!("{GOOD}[1 :ok :frob 1]\n"))
        .exits(2)
        .complains("line 3");
    let scratch = Scratch::with(&[("a.edn", GOOD)]);
    scratch.run("watch a.edn").exits(2).complains("--expect");
    scratch.run(&format!("{WATCH} absent.edn")).exits(2).complains("absent.edn");
    scratch.run(&format!("{WATCH} a.edn a.edn")).exits(2).complains("one log");
}

#[test]
fn a_log_whose_values_are_not_found_is_never_judged() {
    let log = |rounds| format!("client,op,val,result\n{}", "a,write,1,\nb,read,,1\n".repeat(rounds));
    run_with_open_pipe(&format!("{WATCH} -"), &log(1000)).exits(2).complains("--field value=val");
    let run = run_with_open_pipe(&format!("{WATCH} --grace 0s --total-timeout 3s -"), &log(1));
    run.exits(2).complains("nothing can be checked so far");
}

#[test]
fn a_terminal_shows_the_progress() {
    let (scratch, terminal) = (Scratch::with(&[("a.edn", GOOD)]), nix::pty::openpty(None, None).unwrap());
    let mut command = scratch.command(&format!("{WATCH} a.edn"));
    let child = command.env("TERM", "xterm").stderr(terminal.slave).spawn().unwrap();
    let (mut screen, mut shown) = (File::from(terminal.master), Vec::new());
    while !String::from_utf8_lossy(&shown).contains("2 operations read, no violation in 2") {
        let mut bytes = [0; 256];
        let count = screen.read(&mut bytes).unwrap();
        shown.extend_from_slice(&bytes[..count]);
    }
    interrupt(child).exits(0);
}
