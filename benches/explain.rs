//! The cost of evidence: explaining short and long histories, and verifying long certificates.

mod support;

use std::time::{Duration, Instant};

use support::{Data, Random, Workload};
use visearch::{Certificate, Checker, Event, EventKind, History, HtmlReport, Level, Reader, Type, Value};

const TYPES: [Data; 6] =
    [Data::Set, Data::Map, Data::PriorityQueue, Data::Rpq, Data::Register, Data::Counter];

fn main() {
    short_histories();
    long_histories();
    certificates();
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
            builder.push(Event::new(process, EventKind::Ok, name, value)).unwrap();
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
