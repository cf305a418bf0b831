//! `visearch watch`: its speed and memory on long runs, its delay, and its cost beside one check.
//!
//! `VISEARCH` may name another build of the command, and `OPERATIONS` the longest run. It needs Linux.

mod support;

use std::fs;
use std::io::{BufWriter, Write};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use support::{Data, Phase, Workload};
use visearch::Level;

/// Of each call in a log of whole calls, which makes 100,000 of them a second.
const SPACING: Duration = Duration::from_micros(10);

fn main() {
    support::run_parts(&[("flat", flat), ("delay", delay), ("cost", cost)]);
}

fn linearizable(data: Data, operations: usize) -> Workload {
    Workload {
        spanning: 0.0,
        elements: 1000,
        sessions: 10,
        ..Workload::new(data, Level::Complete, operations)
    }
}

fn start(arguments: &str) -> Child {
    let binary = std::env::var("VISEARCH").unwrap_or(env!("CARGO_BIN_EXE_visearch").to_owned());
    Command::new(binary)
        .args(arguments.split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap()
}

/// The lines of a run: Jepsen's events, or one for each call.
fn lines(workload: Workload, whole_calls: bool) -> impl Iterator<Item = String> {
    let mut starts = std::collections::HashMap::new();
    workload.records().enumerate().filter_map(move |(index, record)| {
        let (mut line, time) = (String::new(), index as u128 * SPACING.as_nanos() / 2);
        record.write_edn(index, None, &mut line);
        match (whole_calls, record.phase) {
            (false, _) => Some(line),
            (true, Phase::Invoke) => starts.insert(record.process, time).and(None),
            (true, _) => {
                let start = starts.remove(&record.process)?;
                Some(format!("{{:start {start}, :end {time}, {}", &line[line.find(":type")?..]))
            }
        }
    })
}

struct Cost {
    processor: Duration,
    mebibytes: u64,
}

/// Pipes a run that must hold into the command, as fast as it reads.
fn pipe(arguments: &str, lines: impl Iterator<Item = String>) -> Cost {
    let used = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
        Duration::from_micros((usage.user_time() + usage.system_time()).num_microseconds() as u64)
    };
    let (before, mut child) = (used(), start(arguments));
    let mut input = BufWriter::with_capacity(64 << 10, child.stdin.take().unwrap());
    lines.for_each(|line| input.write_all(line.as_bytes()).unwrap());
    drop(input);
    let mut mebibytes = 0;
    while child.try_wait().unwrap().is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let peak =
            status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse().ok());
        mebibytes = mebibytes.max(peak.unwrap_or(0) >> 10);
        sleep(Duration::from_millis(2));
    }
    assert!(child.wait().unwrap().success(), "{arguments}");
    Cost { processor: used() - before, mebibytes }
}

/// The target is 100,000 operations a second, in the same memory at both lengths.
fn flat() {
    let most = std::env::var("OPERATIONS").map_or(10_000_000, |count| count.parse().unwrap());
    println!("| Run | Operations | A second of processor time | Peak memory |\n| --- | --- | --- | --- |");
    let usual = |data| linearizable(data, 0);
    for (name, workload, whole_calls) in [
        ("register, 5 values, cas", Workload { compound: 0.3, ..usual(Data::Register) }, false),
        (
            "register, unique, 50 clients",
            Workload { values: None, sessions: 50, ..usual(Data::Register) },
            false,
        ),
        ("map", usual(Data::Map), false),
        ("map, whole calls", usual(Data::Map), true),
        (
            "map, unique, 0.1% time-outs",
            Workload { values: None, timeouts: 0.001, ..usual(Data::Map) },
            false,
        ),
        ("set", usual(Data::Set), false),
    ] {
        for operations in [most / 10, most] {
            let cost = pipe(
                "watch --expect linearizable -",
                lines(Workload { operations, ..workload }, whole_calls),
            );
            let rate = operations as f64 / cost.processor.as_secs_f64();
            println!("| {name} | {operations} | {rate:.0} | {} MiB |", cost.mebibytes);
        }
    }
}

/// From a bad read to the exit, in a run of 100,000 operations a second. The target is a second after the grace.
fn delay() {
    const BEFORE: usize = 500_000;
    println!("| Log | Grace | Delay |\n| --- | --- | --- |");
    for whole_calls in [false, true] {
        let mut child = start("watch --expect linearizable -");
        let (mut input, started) = (BufWriter::new(child.stdin.take().unwrap()), Instant::now());
        let (per_call, mut spoilt) = (if whole_calls { 1 } else { 2 }, None);
        for (count, mut line) in lines(linearizable(Data::Register, 10 * BEFORE), whole_calls).enumerate() {
            if count >= BEFORE * per_call
                && spoilt.is_none()
                && line.contains(":ok")
                && line.contains(":read")
            {
                line = line.replace(":value ", ":value 99, :was ");
                spoilt = Some(Instant::now());
            }
            if count % 1000 == 0 {
                sleep((SPACING * (count / per_call) as u32).saturating_sub(started.elapsed()));
            }
            if input.write_all(line.as_bytes()).is_err() {
                break;
            }
        }
        assert_eq!(child.wait().unwrap().code(), Some(1));
        let (name, grace) = if whole_calls { ("whole calls", "2 s") } else { ("events", "none") };
        println!("| {name} | {grace} | {:.2} s |", spoilt.unwrap().elapsed().as_secs_f64());
    }
}

/// The target is at most five times the processor time of one check.
fn cost() {
    println!("| Run | Check | Watch | Ratio | Memory of each |\n| --- | --- | --- | --- | --- |");
    let unique = |level| Workload { values: None, spanning: 0.0, ..Workload::new(Data::Map, level, 500_000) };
    for (claim, workload) in [
        ("read-your-writes", unique(Level::Causal)),
        ("causal", unique(Level::Causal)),
        ("sequential", unique(Level::Complete)),
        ("linearizable", linearizable(Data::Counter, 500_000)),
    ] {
        let log = Vec::from_iter(lines(workload, false));
        let [check, watch] = ["check", "watch"]
            .map(|command| pipe(&format!("{command} --expect {claim} -"), log.iter().cloned()));
        let [one, all] = [check.processor, watch.processor].map(|time| time.as_secs_f64());
        let (name, memory) = (format!("{claim}, {:?}", workload.data), (check.mebibytes, watch.mebibytes));
        println!(
            "| {name} | {one:.2} s | {all:.2} s | {:.1} | {} and {} MiB |",
            all / one,
            memory.0,
            memory.1
        );
    }
}
