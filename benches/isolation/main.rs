//! Isolation claims on long runs of transactions, beside other checkers. Reading the file is included.
//!
//! Arguments select parts by name: `cargo bench --bench isolation -- snapshots weak`. `VISEARCH_VERISTRONG`
//! and `VISEARCH_AWDIT` give the paths of those programs. `VISEARCH_ELLE` gives that of a program which
//! takes a consistency model and a file, and whose last word of output is Elle's CPU time in seconds.
//! A comparison is skipped without its path.

#[path = "../bursts/mod.rs"]
mod bursts;
mod formats;
mod store;
#[path = "../support/mod.rs"]
mod support;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use bursts::meter::{self, Cost};
use bursts::print_figure;
use formats::Format;
use store::{Isolation, Keys, Transaction, Workload};
use tempfile::TempDir;

const USUAL: Workload = Workload {
    isolation: Isolation::Snapshot,
    transactions: 100_000,
    sessions: 20,
    steps: 8,
    keys: Keys::Uniform(1000),
    timeouts: 0.0,
    seed: 1,
};

/// VeriStrong is stopped after so many seconds of CPU time.
const PATIENCE: f64 = 60.0;

fn main() {
    meter::serve();
    support::run_parts(&[
        ("snapshots", snapshots),
        ("untimed", untimed),
        ("lists", lists),
        ("million", million),
        ("timeouts", timeouts),
        ("weak", weak),
    ]);
}

/// One simulated run, and a folder for its files.
struct Run {
    transactions: Vec<Transaction>,
    scratch: TempDir,
}

impl Run {
    fn new(workload: Workload) -> Run {
        let Workload { isolation, transactions, sessions, steps, keys, timeouts, .. } = workload;
        println!(
            "{isolation:?} store: {transactions} transactions of {steps} steps, {sessions} sessions, keys {keys:?}, {:.0}% time-outs",
            100.0 * timeouts
        );
        Run { transactions: workload.run(), scratch: bursts::scratch() }
    }

    fn file(&self, format: Format) -> PathBuf {
        let path = self.scratch.path().join(format!("{format:?}"));
        let mut file = BufWriter::new(File::create(&path).unwrap());
        format.write(&self.transactions, &mut file).and_then(|()| file.flush()).unwrap();
        path
    }

    /// The claim has to hold.
    fn check(&self, claim: &str, path: &Path) -> Cost {
        let flags = ["check", "--json", "--threads", "1", "--timeout", "10m", "--expect", claim];
        self.command(env!("CARGO_BIN_EXE_visearch"), &flags, path).0
    }

    /// What a program cost, and what it printed.
    fn command(&self, program: &str, flags: &[&str], path: &Path) -> (Cost, String) {
        let output = self.scratch.path().join("output");
        let cost = meter::run(&output, program, flags.iter().map(Path::new).chain([path]));
        (cost, std::fs::read_to_string(output).unwrap())
    }
}

fn peer(variable: &str) -> Option<String> {
    std::env::var(variable).inspect_err(|_| println!("  not compared: {variable} is not set")).ok()
}

fn describe(cost: Cost) -> String {
    format!("{:.2} s, {:.0} MB", cost.cpu, cost.megabytes)
}

fn print_share(peer: &str, ours: Cost, theirs: f64, most: f64) {
    let figure = format!("{:.3} of {theirs:.2} s", ours.cpu / theirs);
    print_figure(
        &format!("  CPU time, as a share of {peer}'s"),
        figure,
        &most.to_string(),
        ours.cpu <= most * theirs,
    );
}

fn snapshots() {
    let veristrong = peer("VISEARCH_VERISTRONG");
    for transactions in [1000, 10_000] {
        for keys in [Keys::Uniform(1000), Keys::Zipf(1000)] {
            let run = Run::new(Workload { transactions, keys, ..USUAL });
            // VeriStrong keeps each session's order.
            let claim = "strong-session-snapshot-isolation";
            let ours = run.check(claim, &run.file(Format::Plume));
            print_figure(claim, describe(ours), "200 MB", ours.megabytes <= 200.0);
            let Some(veristrong) = &veristrong else { continue };
            let script =
                format!(r#"ulimit -t {PATIENCE}; "$0" --pruning fast --isolation-level si "$1"; true"#);
            let (theirs, report) = run.command("sh", &["-c", &script, veristrong], &run.file(Format::Dbcop));
            assert!(!report.contains("accept: false"), "VeriStrong disagrees: {report}");
            let ending = if report.contains("accept: true") { "" } else { ", and no answer" };
            println!("    VeriStrong: {}{ending}", describe(theirs));
            print_share("VeriStrong", ours, theirs.cpu, if theirs.cpu > 1.0 { 0.1 } else { 1.0 });
        }
    }
}

fn untimed() {
    let stores = [
        (Isolation::Snapshot, ["snapshot-isolation", "strong-session-snapshot-isolation"]),
        (Isolation::Serial, ["serializable", "strong-session-serializable"]),
    ];
    for (isolation, claims) in stores {
        for sessions in [20, 100] {
            for keys in [Keys::Uniform(1000), Keys::Zipf(1000)] {
                let run = Run::new(Workload { isolation, sessions, keys, ..USUAL });
                let path = run.file(Format::Plume);
                for claim in claims {
                    let cost = run.check(claim, &path);
                    print_figure(claim, describe(cost), "30 s", cost.cpu <= 30.0);
                }
            }
        }
    }
}

const LISTS: Workload =
    Workload { isolation: Isolation::Serial, steps: 4, keys: Keys::Retiring(10), ..USUAL };

fn isolation_claims() -> impl Iterator<Item = &'static str> {
    visearch::Claim::all().map(visearch::Claim::name).skip_while(|&name| name != "read-committed")
}

fn lists() {
    let (run, elle) = (Run::new(LISTS), peer("VISEARCH_ELLE"));
    let path = run.file(Format::ListAppend);
    for claim in isolation_claims() {
        let ours = run.check(claim, &path);
        println!("  {claim:<44} {:>22}", describe(ours));
        if let Some(elle) = &elle {
            let (_, report) = run.command(elle, &[claim], &path);
            let seconds = report.split_whitespace().next_back().and_then(|word| word.parse().ok());
            print_share("Elle", ours, seconds.expect("the output ends with Elle's time"), 0.1);
        }
    }
}

fn million() {
    let runs = [100_000, 1_000_000].map(|transactions| Run::new(Workload { transactions, ..LISTS }));
    let paths = runs.each_ref().map(|run| run.file(Format::ListAppend));
    for claim in isolation_claims() {
        let [small, large] = [0, 1].map(|size| runs[size].check(claim, &paths[size]));
        let figure = format!("{}, {:.1}x", describe(large), large.cpu / small.cpu);
        print_figure(
            claim,
            figure,
            "1.5 GB, 15x",
            large.megabytes <= 1500.0 && large.cpu <= 15.0 * small.cpu,
        );
    }
}

fn timeouts() {
    let stores = [
        (
            Isolation::Snapshot,
            ["snapshot-isolation", "strong-session-snapshot-isolation", "strong-snapshot-isolation"],
        ),
        (Isolation::Serial, ["serializable", "strong-session-serializable", "strict-serializable"]),
    ];
    for (isolation, claims) in stores {
        let run = Run::new(Workload { isolation, sessions: 50, timeouts: 0.05, ..USUAL });
        let path = run.file(Format::RwRegister);
        for claim in claims {
            let cost = run.check(claim, &path);
            print_figure(claim, describe(cost), "10 s", cost.cpu <= 10.0);
        }
    }
}

fn weak() {
    let (run, awdit) = (Run::new(USUAL), peer("VISEARCH_AWDIT"));
    let path = run.file(Format::Plume);
    for claim in ["read-committed", "read-atomic"] {
        let ours = run.check(claim, &path);
        println!("  {claim:<44} {:>22}", describe(ours));
        let Some(awdit) = &awdit else { continue };
        let (theirs, report) = run.command(awdit, &["check", "-i", claim, "-s", "1024"], &path);
        assert!(report.contains("Consistent"), "AWDIT disagrees: {report}");
        print_share("AWDIT", ours, theirs.cpu, 1.0);
    }
}
