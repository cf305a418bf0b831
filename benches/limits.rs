//! Whether a call keeps its time limit on inputs that are awkward in each dimension.
//!
//! A word selects the inputs whose names contain it, and a number is a limit in milliseconds:
//! `cargo bench --bench limits -- overlap 50 2000`.

mod bursts;
mod support;

use std::sync::mpsc;
use std::time::{Duration, Instant};

use bursts::print_figure;
use cpu_time::ProcessTime;
use support::{Data, Workload};
use visearch::{Checker, Event, EventKind, History, HtmlReport, Level, Options, Type, Value};

/// In milliseconds.
const LIMITS: [u64; 3] = [100, 400, 1000];
const GRACE: Duration = Duration::from_millis(100);

type Settings = &'static [(&'static str, &'static str)];

/// The options that each input is measured under.
const VARIANTS: [(&str, Settings); 3] = [
    ("plain", &[]),
    ("real time", &[("realtime", "true")]),
    (
        "all",
        &[
            ("realtime", "true"),
            ("staleness", "true"),
            ("settle", "0s"),
            ("explain", "true"),
            ("certificate", "true"),
        ],
    ),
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
    let arguments = std::env::args().skip(1).filter(|word| !word.starts_with('-'));
    let (limits, wanted): (Vec<_>, Vec<_>) = arguments.partition(|word| word.parse::<u64>().is_ok());
    let limits = if limits.is_empty() {
        LIMITS.to_vec()
    } else {
        limits.iter().flat_map(|word| word.parse()).collect()
    };
    println!(
        "CPU time after the limit on one thread: the worst of {limits:?} ms, with real time, evidence and the page"
    );
    for (name, build) in INPUTS.iter().filter(|(name, _)| wanted.iter().all(|word| name.contains(word))) {
        let histories = build();
        let (mut excess, mut worst) = (f64::MIN, (String::new(), Duration::ZERO));
        for (&limit, variant) in
            limits.iter().flat_map(|limit| VARIANTS.iter().map(move |variant| (limit, variant)))
        {
            let limit = Duration::from_millis(limit);
            let ([call, all], allowed) = (overrun(&histories, limit, variant.1), GRACE + limit / 10);
            let beyond = all.as_secs_f64() - allowed.as_secs_f64();
            if beyond > excess {
                let figure = format!("{}: {} + {} ms", variant.0, call.as_millis(), (all - call).as_millis());
                (excess, worst) = (beyond, (figure, allowed));
            }
        }
        print_figure(name, worst.0, &format!("{} ms", worst.1.as_millis()), excess <= 0.0);
    }
}

/// The CPU time from the limit to the end of the call, and to that of the page, if there is evidence for one.
/// Unlike wall time, a busy machine does not inflate it.
fn overrun(histories: &[History], limit: Duration, settings: Settings) -> [Duration; 2] {
    let mut options = Options::new();
    settings.iter().for_each(|(name, text)| options.set(name, text).unwrap());
    let deadline = Instant::now() + limit;
    let checker = Checker::from(options).threads(1).deadline(deadline);
    std::thread::scope(|scope| {
        let (running, stopped) = mpsc::channel::<()>();
        let at_limit = scope.spawn(move || {
            let _ = stopped.recv_timeout(deadline.saturating_duration_since(Instant::now()));
            ProcessTime::now()
        });
        let measurements = Vec::from_iter(checker.measure_all(histories).into_iter().map(Result::unwrap));
        let measured = ProcessTime::now();
        if checker.options().explain {
            let mut page = HtmlReport::new();
            histories
                .iter()
                .zip(&measurements)
                .for_each(|(history, found)| page.add("input", history, found));
            page.write(std::io::sink()).unwrap();
        }
        let ends = [measured, ProcessTime::now()];
        drop(running);
        let at_limit = at_limit.join().unwrap().as_duration();
        ends.map(|end| end.as_duration().saturating_sub(at_limit))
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
