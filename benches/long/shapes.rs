//! Single operations: unique values, grow-only sets and linearizable runs.

use std::path::Path;
use std::time::Instant;

use visearch::{Level, Type};

use crate::bursts::{self, meter, print_figure};
use crate::support::{Data, Workload};
use crate::tools::{describe, measure, mode, read, write};

pub fn unique_map() {
    let scratch = bursts::scratch();
    let output = scratch.path().join("output");
    let weaker = Level::ALL.iter().filter(|&&level| level < Level::Complete).map(|&level| (level, 0.0));
    for (level, timeouts) in weaker.chain([(Level::Causal, 0.01)]) {
        let [small, large] = [100_000, 1_000_000].map(|operations| {
            let workload = Workload::new(Data::Map, level, operations);
            let workload =
                Workload { sessions: 10, lag: 40, values: None, spanning: 0.0, timeouts, ..workload };
            write(&workload, scratch.path().join(format!("{operations}.edn")))
        });
        // The meter insists on exit status 0, so every level up to `causal` was decided.
        let question: &[&str] =
            if level == Level::Causal { &["check", "--level", "causal"] } else { &["measure"] };
        let command = |path: &Path| {
            let arguments = question.iter().chain(&["--json", "--type", "map"]).map(Path::new).chain([path]);
            meter::run(&output, env!("CARGO_BIN_EXE_visearch"), arguments)
        };
        let [small, large] = meter::medians(9, [&|| command(&small), &|| command(&large)]);
        let retired = if timeouts > 0.0 { ", about 6,000 retired processes" } else { "" };
        println!(
            "a {level} map with unique values, 1,000,000 operations, 10 clients{retired}, reading included"
        );
        print_figure(
            "time to decide weak to causal",
            format!("{:.2} s", large.wall),
            "10 s",
            large.wall <= 10.0,
        );
        print_figure(
            "peak memory",
            format!("{:.0} MB", large.megabytes),
            "1,000 MB",
            large.megabytes <= 1000.0,
        );
        let growth = large.cpu / small.cpu;
        print_figure("CPU time against 100,000 operations", format!("{growth:.1}x"), "12x", growth <= 12.0);
    }
}

pub fn grow_only_set() {
    let scratch = bursts::scratch();
    println!(
        "a grow-only set, about 100,000 adds and 1,000 whole reads: reading and measuring against reading"
    );
    for &level in Level::ALL {
        let workload = Workload::new(Data::GrowOnlySet, level, 101_000);
        // Replicas lag by enough updates for the rare reads to tell the levels apart.
        let workload = Workload { sessions: 10, queries: 1.0 / 101.0, lag: 63, ..workload };
        let path = write(&workload, scratch.path().join("set.edn"));
        let started = Instant::now();
        let history = read(&path, Type::Set);
        let reading = started.elapsed().as_secs_f64();
        let (verdicts, measuring) = measure(&history, false, 60);
        let ratio = (reading + measuring) / reading;
        let what = format!("a {level} store, found {}", describe(verdicts));
        print_figure(
            &what,
            format!("{ratio:.2}x of {reading:.2} s"),
            "3x",
            verdicts.is_exact() && ratio <= 3.0,
        );
    }
}

pub fn linearizable() {
    println!("a linearizable history of 100,000 operations with repeated values, 10 clients");
    for data in [Data::Set, Data::Map, Data::PriorityQueue, Data::Rpq, Data::Register, Data::Counter] {
        let workload = Workload::new(data, Level::Complete, 100_000);
        let history = Workload { sessions: 10, compound: 0.1, ..workload }.history();
        for realtime in [true, false] {
            let (verdicts, seconds) = measure(&history, realtime, 60);
            let is_met = verdicts.level() == Some(Level::Complete) && seconds <= 5.0;
            let what = format!("{}, {}", data.data_type(), mode(realtime));
            print_figure(&what, format!("{} in {seconds:.2} s", describe(verdicts)), "5 s", is_met);
        }
    }
}
