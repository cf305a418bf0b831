//! How many long histories get an exact level in time.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use visearch::{Checker, History, Level, Type, Verdict};

use crate::bursts::{self, print_figure};
use crate::support::{Data, Workload};
use crate::tools::{describe, measure, mode, read};

pub fn recordings() {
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

pub fn counters() {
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

pub fn hard() {
    println!("histories that are costly to decide, with real time");
    let cases = [
        ("jepsen-counter-gossip-10000", Type::Counter, 10),
        ("one-stale-read-counter-20000", Type::Counter, 10),
        ("one-stale-read-register-20000", Type::Register, 10),
        ("queue-100-clients-20000", Type::PriorityQueue, 1),
    ];
    let shared = cases.into_iter().filter_map(|(name, data_type, limit)| {
        Some((
            name.to_owned(),
            read(&bursts::shared("cases")?.join(format!("{name}.edn.gz")), data_type),
            limit,
        ))
    });
    let large_amounts = Level::ALL.iter().map(|&level| {
        let run = Workload { values: Some(1 << 32), ..Workload::new(Data::Counter, level, 170) };
        (format!("about 100 large amounts, a {level} store"), run.history(), 10)
    });
    for (name, history, limit) in shared.chain(large_amounts) {
        let (verdicts, seconds) = measure(&history, true, limit);
        print_figure(
            &name,
            format!("{} in {seconds:.2} s", describe(verdicts)),
            &format!("exact, {limit} s"),
            verdicts.is_exact(),
        );
    }
    let [small, large] = [20_000, 200_000].map(|operations| {
        let history = Workload::new(Data::Counter, Level::Weak, operations).history();
        let started = Instant::now();
        let verdicts =
            Checker::new().realtime(true).threads(1).check(&history, Level::Weak).unwrap().verdicts;
        assert_eq!(verdicts.get(Level::Weak), Verdict::Holds);
        started.elapsed().as_secs_f64()
    });
    let figure = format!("{:.1}x, to {large:.2} s", large / small);
    print_figure("a counter's weak, 200,000 against 20,000", figure, "13x", large <= 13.0 * small);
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

fn simulated(runs: impl IntoIterator<Item = Workload>) -> Vec<(String, History)> {
    runs.into_iter()
        .map(|run| (format!("simulated {} {}", run.level, run.data.data_type()), run.history()))
        .collect()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}
