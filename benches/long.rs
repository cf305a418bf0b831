//! Long histories: unique values, grow-only sets, linearizable runs, recordings and counters.
//!
//! Arguments select parts by name: `cargo bench --bench long -- unique recordings`.

mod bursts;
mod support;

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bursts::{meter, print_figure};
use support::{Data, Workload};
use visearch::{Checker, History, Level, Reader, Type, Verdicts};

fn main() {
    meter::serve();
    support::run_parts(&[
        ("unique", unique_map),
        ("grow-only", grow_only_set),
        ("linearizable", linearizable),
        ("recordings", recordings),
        ("counters", counters),
    ]);
}

fn unique_map() {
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

fn grow_only_set() {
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

fn linearizable() {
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

fn recordings() {
    for (operations, limit) in [(100, 1), (1000, 10), (10_000, 10)] {
        let histories = recorded(operations).unwrap_or_else(|| {
            let runs =
                [Data::Set, Data::Map, Data::Rpq].map(|data| Workload::new(data, Level::Causal, operations));
            simulated(runs)
        });
        for realtime in [true, false] {
            println!("recordings of {operations} operations, {}, {limit} s each", mode(realtime));
            let share = if realtime || operations == 100 { 1.0 } else { 0.75 };
            count_exact(&histories, realtime, limit, share);
        }
    }
}

/// The shared recordings of this length, if they are there.
fn recorded(operations: usize) -> Option<Vec<(String, History)>> {
    let endings = [format!("-{operations}.edn.gz"), format!("-{operations}-info.edn.gz")];
    let named = files(&bursts::shared("recorded")?).into_iter().map(|path| (name(&path), path));
    let chosen = named.filter(|(name, _)| endings.iter().any(|ending| name.ends_with(ending)));
    let histories = chosen.map(|(name, path)| {
        let data_type = match name.split('-').collect::<Vec<_>>()[..] {
            ["crdtredis", "pq", ..] => Type::Rpq,
            [_, "pq", ..] => Type::PriorityQueue,
            [_, "map", ..] => Type::Map,
            _ => Type::Set,
        };
        (name, read(&path, data_type))
    });
    Some(histories.collect())
}

fn counters() {
    let histories = bursts::shared("public").map_or_else(
        || simulated(Level::ALL.iter().map(|&level| Workload::new(Data::Counter, level, 2000))),
        |public| {
            let runs = files(&public.join("maelstrom-g-counter")).into_iter();
            let runs = runs.map(|run| (name(&run), run.join("history.edn")));
            let all = runs.chain([("elle-cli".to_owned(), public.join("elle-cli/jepsen/counter.edn"))]);
            all.map(|(name, path)| (name, read(&path, Type::Counter))).collect()
        },
    );
    for realtime in [true, false] {
        println!("counter histories, {}, 10 s each", mode(realtime));
        count_exact(&histories, realtime, 10, 0.75);
    }
}

fn count_exact(histories: &[(String, History)], realtime: bool, limit: u64, share: f64) {
    let mut exact = 0;
    for (name, history) in histories {
        let (verdicts, seconds) = measure(history, realtime, limit);
        println!("    {name:<42} {:>22} {seconds:>8.3} s", describe(verdicts));
        exact += usize::from(verdicts.is_exact());
    }
    let wanted = (share * histories.len() as f64).ceil() as usize;
    print_figure("exact", format!("{exact} of {}", histories.len()), &wanted.to_string(), exact >= wanted);
}

fn measure(history: &History, realtime: bool, limit: u64) -> (Verdicts, f64) {
    let checker = Checker::new().realtime(realtime).timeout(Duration::from_secs(limit));
    let started = Instant::now();
    let verdicts = checker.measure(history).unwrap().verdicts;
    (verdicts, started.elapsed().as_secs_f64())
}

/// The level, or the range that is left.
fn describe(verdicts: Verdicts) -> String {
    let proved = verdicts.level().map_or("none", Level::name);
    let is_possible = |level: &&Level| verdicts.weakest_violated().is_none_or(|violated| **level < violated);
    match Level::ALL.iter().rfind(is_possible) {
        Some(highest) if !verdicts.is_exact() => format!("{proved}..{highest}"),
        _ => proved.to_owned(),
    }
}

fn mode(realtime: bool) -> &'static str {
    if realtime { "with real time" } else { "without real time" }
}

fn simulated(runs: impl IntoIterator<Item = Workload>) -> Vec<(String, History)> {
    runs.into_iter()
        .map(|run| (format!("simulated {} {}", run.level, run.data.data_type()), run.history()))
        .collect()
}

fn write(workload: &Workload, path: PathBuf) -> PathBuf {
    let mut file = BufWriter::new(File::create(&path).unwrap());
    let mut line = String::new();
    for (index, record) in workload.records().enumerate() {
        line.clear();
        record.write_edn(index, None, &mut line);
        file.write_all(line.as_bytes()).unwrap();
    }
    file.flush().unwrap();
    path
}

fn read(path: &Path, data_type: Type) -> History {
    Reader::new().data_type(data_type).read_path(path).unwrap().next().unwrap().unwrap()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}
