//! Whether a call keeps its time limit on inputs that are awkward in each dimension.
//!
//! An argument selects the inputs whose names contain it: `cargo bench --bench limits -- overlap`.

mod bursts;
mod support;

use std::time::{Duration, Instant};

use bursts::print_figure;
use cpu_time::ProcessTime;
use support::{Data, Workload};
use visearch::{Checker, Event, EventKind, History, HtmlReport, Level, Options, Type, Value};

const LIMITS: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(400)];
const GRACE: Duration = Duration::from_millis(100);

/// The options that each input is measured under. The last also writes the page.
const VARIANTS: [&[(&str, &str)]; 3] = [
    &[],
    &[("realtime", "true")],
    &[
        ("realtime", "true"),
        ("staleness", "true"),
        ("settle", "0s"),
        ("explain", "true"),
        ("certificate", "true"),
    ],
];

type Input = (&'static str, fn() -> Vec<History>);

const INPUTS: &[Input] = &[
    ("overlap: 6,000 writes and a read", || {
        overlapping(Type::Register, 6000, |n| ("write", n.into()), ("read", 17.into()))
    }),
    ("overlap: 6,000 writes of 5 values", || {
        overlapping(Type::Register, 6000, |n| ("write", (n % 5).into()), ("read", 7.into()))
    }),
    ("overlap: 6,000 distinct amounts", || {
        overlapping(
            Type::Counter,
            6000,
            |n| ("add", (n * n * n * 7919).into()),
            ("read", (1i64 << 55).into()),
        )
    }),
    ("overlap: 6,000 inserts and a size", || {
        overlapping(
            Type::PriorityQueue,
            6000,
            |n| ("insert", [n % 999, n].map(Value::from).into()),
            ("size", 500.into()),
        )
    }),
    ("overlap: 6,000 appends", || {
        overlapping(
            Type::List,
            6000,
            |n| ("append", (n % 50).into()),
            ("read", Value::vector((0..3000).map(|n| (n * 7 % 50).into()))),
        )
    }),
    ("overlap: 6,000 FIFO messages", || {
        overlapping(
            Type::FifoQueue,
            6000,
            |n| ("enqueue", (n % 50).into()),
            ("drain", Value::vector((0..3000).map(|n| (n % 50).into()))),
        )
    }),
    ("clients: a set with 3,000", || simulated(Workload { sessions: 3000, ..lagging(Data::Set, 20_000) })),
    ("clients: unique values with 5,000", || {
        simulated(Workload { sessions: 5000, values: None, ..lagging(Data::Map, 50_000) })
    }),
    ("clients: a counter with 3,000", || {
        simulated(Workload { sessions: 3000, ..lagging(Data::Counter, 20_000) })
    }),
    ("clients: an add-wins set with 500", || {
        vec![history(Workload { sessions: 500, ..lagging(Data::Set, 10_000) }, Type::AddWinsSet)]
    }),
    ("keys: a map with 50,000", || {
        simulated(Workload { elements: 50_000, spanning: 0.0, ..lagging(Data::Map, 100_000) })
    }),
    ("keys: a queue's maximum among 3,000", || {
        simulated(Workload { elements: 3000, ..lagging(Data::Rpq, 10_000) })
    }),
    ("keys: 2,000 histories", || {
        (0..2000)
            .flat_map(|seed| simulated(Workload { seed, sessions: 12, ..lagging(Data::Rpq, 80) }))
            .collect()
    }),
    ("time-outs: half of a register's", || {
        simulated(Workload { timeouts: 0.5, compound: 0.5, ..lagging(Data::Register, 30_000) })
    }),
    ("time-outs: half of a counter's", || {
        simulated(Workload { timeouts: 0.5, ..lagging(Data::Counter, 30_000) })
    }),
    ("time-outs: extractions", || {
        simulated(Workload {
            timeouts: 0.2,
            compound: 0.3,
            elements: 100,
            ..lagging(Data::PriorityQueue, 5000)
        })
    }),
    ("values: reads of 2,000 elements", || simulated(lagging(Data::GrowOnlySet, 3500))),
    ("values: 300 strings of 100 KB", || {
        overlapping(
            Type::Register,
            300,
            |n| ("write", format!("{}{n}", "x".repeat(100_000)).into()),
            ("read", "none".into()),
        )
    }),
    ("length: 300,000 unique writes", || {
        simulated(Workload { values: None, spanning: 0.0, ..lagging(Data::Map, 300_000) })
    }),
    ("length: a set of 300,000", || simulated(lagging(Data::Set, 300_000))),
];

fn main() {
    let wanted = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    println!(
        "CPU time after the limit, on one thread: the worst of {LIMITS:?}, with real time, evidence and the page"
    );
    for (name, build) in INPUTS.iter().filter(|(name, _)| wanted.iter().all(|word| name.contains(word))) {
        let histories = build();
        let trials =
            LIMITS.iter().flat_map(|&limit| (0..VARIANTS.len()).map(move |variant| (limit, variant)));
        let results =
            trials.map(|(limit, variant)| (overrun(&histories, limit, variant), GRACE + limit / 10, variant));
        let (over, allowed, variant) =
            results.max_by_key(|&(over, allowed, _)| over + GRACE - allowed.min(over + GRACE)).unwrap();
        let figure = format!("{} ms, {}", over.as_millis(), ["plain", "real time", "everything"][variant]);
        print_figure(name, figure, &format!("{} ms", allowed.as_millis()), over <= allowed);
    }
}

/// The CPU time that a call takes once its limit has passed. Unlike wall time, a busy machine does not inflate it.
fn overrun(histories: &[History], limit: Duration, variant: usize) -> Duration {
    let mut options = Options::new();
    VARIANTS[variant].iter().for_each(|(name, text)| options.set(name, text).unwrap());
    let deadline = Instant::now() + limit;
    let checker = Checker::from(options).threads(1).deadline(deadline);
    std::thread::scope(|scope| {
        let at_limit = scope.spawn(|| {
            std::thread::sleep(deadline.saturating_duration_since(Instant::now()));
            ProcessTime::now()
        });
        let measurements = Vec::from_iter(checker.measure_all(histories).into_iter().map(Result::unwrap));
        if variant + 1 == VARIANTS.len() {
            let mut page = HtmlReport::new();
            histories
                .iter()
                .zip(&measurements)
                .for_each(|(history, found)| page.add("input", history, found));
            page.write(std::io::sink()).unwrap();
        }
        let ended = ProcessTime::now();
        ended.as_duration().saturating_sub(at_limit.join().unwrap().as_duration())
    })
}

fn lagging(data: Data, operations: usize) -> Workload {
    Workload { lag: 60, ..Workload::new(data, Level::Basic, operations) }
}

fn simulated(workload: Workload) -> Vec<History> {
    vec![history(workload, workload.data.data_type())]
}

fn history(workload: Workload, data_type: Type) -> History {
    bursts::timed(workload.events(), data_type)
}

/// Updates and one query, each by a client of its own, that all start before any ends.
fn overlapping(
    data_type: Type,
    count: i64,
    update: fn(i64) -> (&'static str, Value),
    query: (&'static str, Value),
) -> Vec<History> {
    let events = [EventKind::Invoke, EventKind::Ok].into_iter().flat_map(|kind| {
        let query = (query.0, if kind == EventKind::Ok { query.1.clone() } else { Value::Nil });
        (0..)
            .zip((0..count).map(update).chain([query]))
            .map(move |(client, (name, value))| Event::new(client, kind, name, value))
    });
    vec![bursts::timed(events, data_type)]
}
