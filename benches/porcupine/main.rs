//! Linearizability of register and key-value histories, side by side with Porcupine. It needs Go.
//!
//! Both are given the same operations, on one thread, and reading is not timed for either.

#[path = "../bursts/mod.rs"]
mod bursts;
mod kv;
mod logs;
#[path = "../support/mod.rs"]
mod support;

use std::fs::{self, File};
use std::process::Command;
use std::time::Instant;

use bursts::print_figure;
use logs::Log;
use support::{Data, Workload};
use visearch::{Checker, History, Level, Reader, Type, Verdict};

const RUNS: usize = 3;

fn main() {
    support::run_parts(&[("registers", registers), ("kv", key_values)]);
}

fn key_values() {
    let Some(folder) = bursts::shared("public/porcupine/kv") else { return };
    println!("Porcupine's key-value logs, with a custom type; the best of {RUNS} runs");
    for name in ["c01-ok", "c01-bad", "c10-ok", "c10-bad", "c50-ok", "c50-bad"] {
        let path = folder.join(format!("{name}.txt"));
        let (their_verdict, theirs) = porcupine("kv", &[kv::read(&path).1])[0];
        // A history keeps the states of its type, so each run gets a fresh one.
        let (verdict, ours) = best_run(|| kv::read(&path).0);
        assert!(their_verdict == verdict || their_verdict == Verdict::Unknown, "{name}");
        print_figure(
            name,
            format!("{:.1} ms", ours * 1e3),
            &format!("{:.1} ms", theirs * 1e3),
            ours < theirs,
        );
    }
}

fn registers() {
    let (origin, logs) = match bursts::shared("public") {
        Some(public) => ("public", logs::public(&public)),
        None => ("simulated", simulated()),
    };
    let theirs = porcupine("register", &logs.iter().map(Log::operations).collect::<Vec<_>>());
    assert_eq!(theirs.len(), logs.len());
    let (mut our_total, mut their_total, mut faster, mut unfinished) = (0.0, 0.0, 0, 0);
    for (log, (their_verdict, their_seconds)) in logs.iter().zip(theirs) {
        let (verdict, seconds) = visearch(log);
        assert!(verdict != Verdict::Unknown, "{} is undecided", log.name);
        if their_verdict == Verdict::Unknown {
            unfinished += 1;
            continue;
        }
        assert_eq!(verdict, their_verdict, "{}", log.name);
        (our_total, their_total) = (our_total + seconds, their_total + their_seconds);
        faster += usize::from(seconds < their_seconds);
    }
    println!("{} {origin} register histories, each key apart; the best of {RUNS} runs", logs.len());
    println!(
        "  Porcupine ran out of time on {unfinished}, which are left out; visearch is faster on {faster}"
    );
    let target = format!("{:.1} ms", their_total * 1e3);
    print_figure(
        "time in all, against Porcupine's",
        format!("{:.1} ms", our_total * 1e3),
        &target,
        our_total < their_total,
    );
}

fn simulated() -> Vec<Log> {
    let runs = (0..200).map(|seed| {
        let level = if seed % 2 == 0 { Level::Complete } else { Level::Causal };
        let run =
            Workload { compound: 0.5, timeouts: 0.02, seed, ..Workload::new(Data::Register, level, 300) };
        Log::from_edn(format!("seed {seed}"), &run.edn())
    });
    runs.collect()
}

fn visearch(log: &Log) -> (Verdict, f64) {
    best_run(|| {
        let mut builder = Reader::new().data_type(Type::Register).builder();
        log.events().for_each(|event| builder.push(event).unwrap());
        builder.finish().unwrap().remove(0)
    })
}

fn best_run(read: impl Fn() -> History) -> (Verdict, f64) {
    let checker = Checker::new().realtime(true).threads(1);
    let runs = (0..RUNS).map(|_| {
        let history = read();
        let started = Instant::now();
        let verdicts = checker.check(&history, Level::Complete).unwrap().verdicts;
        // A history whose every call failed has nothing to violate.
        let verdict = if history.is_empty() { Verdict::Holds } else { verdicts.get(Level::Complete) };
        (verdict, started.elapsed().as_secs_f64())
    });
    runs.min_by(|one, other| one.1.total_cmp(&other.1)).unwrap()
}

fn porcupine(model: &str, histories: &[Vec<serde_json::Value>]) -> Vec<(Verdict, f64)> {
    let scratch = bursts::scratch();
    let input = scratch.path().join("histories.json");
    fs::write(&input, serde_json::to_vec(histories).unwrap()).unwrap();
    let output = Command::new("go")
        .args(["run", ".", "-model", model, "-runs", &RUNS.to_string()])
        .env("GOMAXPROCS", "1")
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/porcupine"))
        .stdin(File::open(input).unwrap())
        .output()
        .expect("this benchmark needs `go` on the path");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let results =
        str::from_utf8(&output.stdout).unwrap().lines().map(|line| match line.split_once(' ').unwrap() {
            ("Ok", seconds) => (Verdict::Holds, seconds.parse().unwrap()),
            ("Illegal", seconds) => (Verdict::Violated, seconds.parse().unwrap()),
            (_, seconds) => (Verdict::Unknown, seconds.parse().unwrap()),
        });
    results.collect()
}
