//! What convergence and staleness cost.
//!
//! Arguments select parts by name: `cargo bench --bench due -- convergence staleness recordings`.

mod bursts;
mod support;

use std::fs;
use std::path::Path;
use std::time::Duration;

use bursts::{meter, print_figure};
use support::{Data, Datum, Phase, Record, Workload};
use visearch::{Checker, Level, Options, Type};

const RUNS: usize = 3;

fn main() {
    meter::serve();
    support::run_parts(&[("convergence", convergence), ("staleness", staleness), ("recordings", recordings)]);
}

fn unique(data: Data, level: Level, operations: usize) -> Workload {
    let spanning = if data == Data::GrowOnlySet { 1.0 } else { 0.0 };
    Workload { values: None, spanning, sessions: 10, ..Workload::new(data, level, operations) }
}

/// Writes a run with an event in each millisecond. After a minute's quiet come the `last` records.
fn write(path: &Path, workload: &Workload, last: &[Record]) {
    let mut text = String::new();
    let records = workload
        .records()
        .map(|record| (record, 0))
        .chain(last.iter().map(|record| (record.clone(), 60_000)));
    for (index, (record, quiet)) in records.enumerate() {
        let Record { process, phase, name, value } = record;
        let (time, phase) = ((index + quiet) * 1_000_000, format!("{phase:?}").to_lowercase());
        text += &format!(
            "{{:index {index} :time {time} :process {process} :type :{phase} :f :{name} :value {}}}\n",
            edn(&value)
        );
    }
    fs::write(path, text).unwrap();
}

fn edn(value: &Datum) -> String {
    match value {
        Datum::Nil => "nil".into(),
        Datum::Boolean(boolean) => boolean.to_string(),
        Datum::Integer(integer) => integer.to_string(),
        Datum::List(items) => format!("[{}]", Vec::from_iter(items.iter().map(edn)).join(" ")),
    }
}

/// A read of everything that was added, by each of three new clients.
fn final_reads(workload: &Workload) -> Vec<Record> {
    let updates = workload.records().filter(|record| record.phase == Phase::Ok && record.name == "add");
    let values = Vec::from_iter(updates.map(|record| record.value));
    let amount = |value: &Datum| if let Datum::Integer(amount) = value { *amount } else { 0 };
    let all = match workload.data {
        Data::Counter => Datum::Integer(values.iter().map(amount).sum()),
        _ => Datum::List(values),
    };
    let read = |process| {
        [(Phase::Invoke, Datum::Nil), (Phase::Ok, all.clone())].map(|(phase, value)| Record {
            process,
            phase,
            name: "read",
            value,
        })
    };
    (1_000_000..1_000_003).flat_map(read).collect()
}

fn result(report: &Path) -> serde_json::Value {
    serde_json::from_str(fs::read_to_string(report).unwrap().lines().next().unwrap()).unwrap()
}

fn convergence() {
    let scratch = bursts::scratch();
    let (input, reports) =
        (scratch.path().join("run.edn"), ["untested", "holds"].map(|name| scratch.path().join(name)));
    println!(
        "Reporting convergence: CPU time against the same run with no query counted as final, one thread"
    );
    for (name, workload) in [
        ("a causal grow-only set, 4,000 operations", unique(Data::GrowOnlySet, Level::Causal, 4000)),
        (
            "a set read only at the end, 200,000",
            Workload { queries: 0.0, ..unique(Data::GrowOnlySet, Level::Causal, 200_000) },
        ),
        (
            "a linearizable counter, 200,000",
            Workload { values: Some(1), ..unique(Data::Counter, Level::Complete, 200_000) },
        ),
    ] {
        write(&input, &workload, &final_reads(&workload));
        let with = |settle: &str, report| {
            meter::measure(report, &format!("--realtime --json --threads 1 --settle {settle}"), &[&input])
        };
        let [without, with] =
            meter::medians(RUNS, [&|| with("1h", &reports[0]), &|| with("5s", &reports[1])]);
        assert_eq!(
            reports.each_ref().map(|report| result(report)["convergence"]["verdict"].clone()),
            ["untested", "holds"]
        );
        let more = (with.cpu / without.cpu - 1.0) * 100.0;
        print_figure(name, format!("{more:+.0}% ({:.2} s)", with.cpu), "+10%", more < 10.0);
    }
}

fn staleness() {
    let scratch = bursts::scratch();
    let (input, report) = (scratch.path().join("run.edn"), scratch.path().join("report"));
    println!("--staleness against a plain measure, with unique values and real time: CPU time on one thread");
    for (name, workload) in [
        ("a causal grow-only set, 4,000 operations", unique(Data::GrowOnlySet, Level::Causal, 4000)),
        ("a map with basic, 100,000", unique(Data::Map, Level::Basic, 100_000)),
        ("a causal map, 100,000", unique(Data::Map, Level::Causal, 100_000)),
        ("a causal map, 1,000,000", unique(Data::Map, Level::Causal, 1_000_000)),
    ] {
        write(&input, &workload, &[]);
        let with =
            |flag: &str| meter::measure(&report, &format!("--realtime --json --threads 1 {flag}"), &[&input]);
        let runs = if workload.operations < 1_000_000 { RUNS } else { 3 };
        let [plain, measured] = meter::medians(runs, [&|| with(""), &|| with("--staleness")]);
        let found = &result(&report)["staleness"];
        assert!(found["at_least"] == found["at_most"] && found["at_least"].as_u64() > Some(0), "{found}");
        let ratio = measured.cpu / plain.cpu;
        print_figure(name, format!("{ratio:.1}x ({:.2} s)", measured.cpu), "3x", ratio <= 3.0);
    }
}

fn recordings() {
    let Some(folder) = bursts::shared("recorded") else { return };
    let mut paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()));
    paths.sort();
    println!("The staleness of each recording of 10,000 operations, with real time, in 20 s on two threads");
    for path in paths {
        let Some(name) = path.file_name().unwrap().to_str().unwrap().strip_suffix("-10000.edn.gz") else {
            continue;
        };
        let data_type = match name.split('-').collect::<Vec<_>>()[..2] {
            ["crdtredis", "pq"] => Type::Rpq,
            [_, "pq"] => Type::PriorityQueue,
            [_, "map"] => Type::Map,
            _ => Type::Set,
        };
        let mut options = Options::new();
        options.staleness = true;
        let history =
            options.reader.clone().data_type(data_type).read_path(&path).unwrap().next().unwrap().unwrap();
        let checker = Checker::from(options).realtime(true).threads(2).timeout(Duration::from_secs(20));
        let measurement = checker.measure(&history).unwrap();
        let found = measurement.staleness.as_deref();
        let range = found.map_or("none".into(), |found| {
            format!("{}: {}", found.level, visearch::wording::staleness_range(found))
        });
        let is_close =
            found.is_some_and(|found| found.at_most.is_some_and(|most| most <= found.at_least.mul_f64(1.1)));
        print_figure(
            &format!("{name}, {:.1} s", measurement.stats.elapsed.as_secs_f64()),
            range,
            "within 10%",
            is_close,
        );
    }
}
