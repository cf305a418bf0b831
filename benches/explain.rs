//! The cost of evidence: explaining short and long histories, and verifying long certificates.
//!
//! Arguments select parts by name: `cargo bench --bench explain -- checked ranges`.

mod bursts;
#[path = "evidence/recorded.rs"]
mod recorded;
mod support;

use std::path::Path;
use std::time::{Duration, Instant};

use support::{Data, Random, Workload};
use visearch::{Certificate, Checker, Event, EventKind, History, HtmlReport, Level, Reader, Type, Value};

const TYPES: [Data; 6] =
    [Data::Set, Data::Map, Data::PriorityQueue, Data::Rpq, Data::Register, Data::Counter];

fn main() {
    support::run_parts(&[
        ("short", short_histories),
        ("long", long_histories),
        ("stale", one_stale_read),
        ("sizes", certificate_sizes),
        ("certificates", certificates),
        ("replicas", || with_data(recorded::replica_sets)),
        ("checked", || with_data(recorded::checked_share)),
        ("ranges", || with_data(recorded::exact_levels)),
    ]);
}

fn with_data(part: fn(&Path)) {
    match bursts::shared("") {
        Some(data) => part(&data),
        None => println!("A part is skipped, as it needs the shared data beside the checkout."),
    }
}

/// Five clients write five values and read them back, five calls at a time. One late read is stale.
fn one_stale_read() {
    println!("Explaining one stale read late in 200,000 register operations (target: minimal, in 3 s)");
    let (mut builder, mut random) = (Reader::new().data_type(Type::Register).builder(), Random::new(1));
    const STALE: usize = 38_000;
    let mut value = Value::Nil;
    for round in 0..40_000 {
        let mut calls: Vec<(&str, Value)> = Vec::new();
        for _ in 0..5 {
            // Around the stale read nothing is written that could explain it.
            let is_write =
                if round == STALE - 1 { calls.is_empty() } else { round != STALE && random.chance(0.5) };
            if is_write {
                value = Value::from(random.below(5) as i64);
            }
            calls.push((if is_write { "write" } else { "read" }, value.clone()));
        }
        if round == STALE {
            calls[0].1 = Value::from((value.as_i64().unwrap() + 1) % 5);
        }
        for kind in [EventKind::Invoke, EventKind::Ok] {
            for (process, (name, value)) in (0..).zip(&calls) {
                let value =
                    if (kind, *name) == (EventKind::Invoke, "read") { Value::Nil } else { value.clone() };
                builder.push(Event::new(process, kind, name, value)).unwrap();
            }
        }
    }
    let history = builder.finish().unwrap().remove(0);
    let checker = Checker::new().realtime(true).explain(true);
    let (measurement, time) = timed(|| checker.check(&history, Level::Complete).unwrap());
    let found = measurement.counterexample.unwrap();
    let verdict = if found.minimal && time <= Duration::from_secs(3) { "met" } else { "MISSED" };
    println!(
        "  {time:.2?} ({verdict}): {} queries, {} updates, minimal: {}, checked: {}",
        found.queries.len(),
        found.updates.len(),
        found.minimal,
        found.checked
    );
}

fn certificate_sizes() {
    println!("Certificates of 2,000 and 8,000 operations (target: near linear, so at most 6x for 4x)");
    for (data, level) in [
        (Data::Counter, Level::Weak),
        (Data::Counter, Level::Basic),
        (Data::GrowOnlySet, Level::Weak),
        (Data::GrowOnlySet, Level::Basic),
    ] {
        let sizes = [2000, 8000].map(|operations| {
            let history = Workload::new(data, level, operations).history();
            let checker = Checker::new().realtime(true).certificate(true).timeout(Duration::from_secs(5));
            let certificate = checker.check(&history, level).unwrap().certificate;
            certificate.map_or(0, |certificate| serde_json::to_string(&certificate).unwrap().len() / 1000)
        });
        let verdict = if sizes[1] > 0 && sizes[1] <= 6 * sizes[0] { "met" } else { "MISSED" };
        println!("  {data:?} at {level}: {} kB, {} kB ({verdict})", sizes[0], sizes[1]);
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let started = Instant::now();
    (work(), started.elapsed())
}

fn short_histories() {
    println!("Measuring and explaining 16-operation histories that violate a level (target: mean 5 ms)");
    let checker = Checker::new().threads(1).explain(true);
    for data in TYPES {
        let (mut times, mut argued) = (Vec::new(), 0);
        for (seed, &level) in (0..3000).zip(Level::ALL.iter().cycle()) {
            let history =
                Workload { sessions: 3, elements: 3, seed, ..Workload::new(data, level, 16) }.history();
            let (measurement, time) = timed(|| checker.measure(&history).unwrap());
            if let Some(counterexample) = measurement.counterexample {
                assert!(counterexample.minimal);
                argued += usize::from(!counterexample.argument.is_empty());
                times.push(time);
            }
        }
        let mean = times.iter().sum::<Duration>() / times.len() as u32;
        let (count, worst) = (times.len(), times.iter().max().unwrap());
        let verdict = if mean <= Duration::from_millis(5) { "met" } else { "MISSED" };
        println!(
            "  {data:?}: mean {mean:.2?} ({verdict}), worst {worst:.2?}; {argued} of {count} have an argument"
        );
    }
}

fn long_histories() {
    println!("Refuting and explaining the level above a long history's own, with real time");
    let workloads = [
        Workload::new(Data::Set, Level::Causal, 10_000),
        Workload::new(Data::PriorityQueue, Level::Causal, 10_000),
        Workload { compound: 0.3, ..Workload::new(Data::Register, Level::Causal, 10_000) },
        Workload {
            spanning: 1.0,
            queries: 0.05,
            ..Workload::new(Data::GrowOnlySet, Level::Monotonic, 10_000)
        },
        Workload {
            values: None,
            spanning: 0.0,
            sessions: 10,
            ..Workload::new(Data::Map, Level::Peer, 1_000_000)
        },
    ];
    for workload in workloads {
        let (history, level) = (workload.history(), Level::ALL[workload.level as usize + 1]);
        let checker = Checker::new().realtime(true).timeout(Duration::from_secs(20));
        let (_, refuting) = timed(|| checker.check(&history, level).unwrap());
        let (measurement, explaining) = timed(|| checker.explain(true).check(&history, level).unwrap());
        let mut page = Vec::new();
        let ((), drawing) = timed(|| {
            let mut report = HtmlReport::new();
            report.add("simulated", &history, &measurement);
            report.write(&mut page).unwrap();
        });
        let found = measurement.counterexample.map_or_else(
            || "no violation found".to_owned(),
            |found| {
                format!(
                    "{} queries, {} updates, minimal: {}",
                    found.queries.len(),
                    found.updates.len(),
                    found.minimal
                )
            },
        );
        println!(
            "  {:?} of {}, {level}: {refuting:.2?} to refute, {explaining:.2?} with the explanation ({found}); page of {} kB in {drawing:.2?}",
            workload.data,
            workload.operations,
            page.len() / 1000
        );
    }
}

/// A history whose operations ran one at a time, each seeing all that came before.
#[derive(Clone, Copy, Debug)]
enum Run {
    /// Reads and writes of 1,000 keys.
    Map,
    /// Half adds, half reads.
    Counter,
    /// Inserts of rising priority, `size` and `get-max`.
    Queue,
    /// One read of the whole set in 101 operations.
    GrowingSet,
}

fn certificates() {
    println!("Verifying a certificate");
    let runs = [
        (Run::Map, 1_000_000, 1_000_000, Level::ALL),
        (Run::Map, 1_000_000, 1_000, Level::ALL),
        (Run::Counter, 100_000, 1_000, &Level::ALL[4..]),
        (Run::Queue, 100_000, 1_000, &Level::ALL[4..]),
        (Run::GrowingSet, 101_000, 1_000, &Level::ALL[4..]),
    ];
    for (run, operations, lifetime, levels) in runs {
        let (history, mut certificate) = run.record(operations, lifetime);
        let sessions = 10 * (operations / lifetime);
        print!("  {run:?} of {operations} operations, {sessions} sessions:");
        for &level in levels {
            certificate.level = level;
            let (verdict, time) = timed(|| certificate.verify(&history, true));
            verdict.unwrap();
            print!(" {level} {time:.0?}");
        }
        certificate.rules = serde_json::from_str(r#"{"max_staleness":100}"#).unwrap();
        certificate.level = levels[0];
        let (verdict, time) = timed(|| certificate.verify(&history, true));
        verdict.unwrap();
        print!("; {} with bounded staleness {time:.0?}", levels[0]);
        println!();
    }
}

impl Run {
    /// Ten sessions at a time, which all retire after every `lifetime` operations.
    fn record(self, operations: usize, lifetime: usize) -> (History, Certificate) {
        let data_type = match self {
            Run::Map => Type::Map,
            Run::Counter => Type::Counter,
            Run::Queue => Type::PriorityQueue,
            Run::GrowingSet => Type::Set,
        };
        let mut builder = Reader::new().data_type(data_type).builder();
        let mut certificate: Certificate =
            serde_json::from_str(r#"{"level":"weak","arbitration":[]}"#).unwrap();
        let (mut random, mut updates, mut last_put) = (Random::new(1), 0, vec![None; 1000]);
        for op in 0..operations as i64 {
            let (key, is_query) = (
                random.below(1000),
                if let Run::GrowingSet = self { op % 101 == 100 } else { op > 0 && random.chance(0.5) },
            );
            let pair = |first: i64, second: Value| Value::from([first.into(), second]);
            let (name, value) = match (self, is_query) {
                (Run::Map, false) => ("put", pair(key as i64, (*last_put[key].insert(op)).into())),
                (Run::Map, true) => ("get", pair(key as i64, last_put[key].map_or(Value::Nil, Value::from))),
                (Run::Counter, false) => ("add", 1.into()),
                (Run::Counter, true) => ("read", updates.into()),
                (Run::Queue, false) => ("insert", pair(updates, updates.into())),
                (Run::Queue, true) if key % 2 == 0 => ("size", updates.into()),
                (Run::Queue, true) => ("get-max", pair(updates - 1, (updates - 1).into())),
                (Run::GrowingSet, false) => ("add", updates.into()),
                (Run::GrowingSet, true) => ("read", Value::vector((0..updates).map(Value::from))),
            };
            updates += i64::from(!is_query);
            let process = (op as usize / lifetime * 10 + random.below(10)) as i64;
            builder.push(Event::new(process, EventKind::Ok, name, value).time(op)).unwrap();
            let seen = if let Run::Map = self {
                last_put[key].filter(|_| is_query)
            } else {
                (op > 0).then(|| op - 1)
            };
            certificate.arbitration.push(op as u64);
            certificate.sees.extend(seen.map(|seen| (op as u64, vec![seen as u64])));
        }
        (builder.finish().unwrap().remove(0), certificate)
    }
}
