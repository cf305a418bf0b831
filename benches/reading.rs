//! How fast bytes and events become histories, on one thread. An argument picks rows by name.

mod support;

use std::fmt::Write;
use std::hint::black_box;
use std::io::Write as _;
use std::time::Duration;

use cpu_time::ThreadTime;
use support::{Data, Datum, Phase, Record, Workload};
use visearch::{Event, EventKind, Level, Reader, Type, Value};

const BURSTS: usize = 2_000;
const KINDS: [Data; 3] = [Data::Set, Data::Map, Data::Rpq];

type Parses = fn(&str) -> bool;

fn main() {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let rows: [(&str, fn()); 8] = [
        ("memory", memory),
        ("edn", edn),
        ("other", other_formats),
        ("calls", call_logs),
        ("transactions", transactions),
        ("sets", whole_sets),
        ("trc", traces),
        ("events", events),
    ];
    rows.iter().filter(|(name, _)| name.contains(&filter)).for_each(|(_, row)| row());
}

/// The CPU time of the best of several runs, which is the least disturbed.
fn fastest(runs: usize, mut work: impl FnMut()) -> Duration {
    let run = |_| {
        let start = ThreadTime::now();
        work();
        start.elapsed()
    };
    (0..runs).map(run).min().unwrap_or_default()
}

fn read_all(reader: &Reader, bytes: &[u8]) {
    for history in reader.read(bytes).expect("a simulated history reads") {
        black_box(history.expect("a simulated history reads"));
    }
}

fn speed(bytes: usize, work: impl FnMut()) -> f64 {
    bytes as f64 / fastest(7, work).as_secs_f64() / 1e6
}

fn report_reading(name: &str, reader: &Reader, text: &str, target: &str) {
    let speed = speed(text.len(), || read_all(reader, text.as_bytes()));
    println!("{name:<52} {speed:>7.0} MB/s  {target}");
}

fn long_map() -> Workload {
    Workload { values: None, elements: 1_000, ..Workload::new(Data::Map, Level::Causal, 100_000) }
}

fn burst(data: Data, seed: usize) -> Workload {
    let values = (data != Data::Map).then_some(1_000);
    Workload { sessions: 3, elements: 6, values, seed: seed as u64, ..Workload::new(data, Level::Causal, 15) }
}

fn edn() {
    const TARGET: &str = "(target: 150 MB/s)";
    let text = long_map().edn();
    let reader = Reader::new().data_type(Type::Map);
    report_reading("EDN, a map of 100,000 operations", &reader, &text, TARGET);

    let mut keyed = String::new();
    let records =
        (0..4 * BURSTS).flat_map(|key| burst(Data::Map, key).records().map(move |record| (key, record)));
    records.enumerate().for_each(|(index, (key, record))| record.write_edn(index, Some(key), &mut keyed));
    report_reading("EDN, 8,000 keys of 15 operations", &reader.clone().independent(true), &keyed, TARGET);

    let sample: Vec<&str> = text.lines().take(20_000).collect();
    let bytes = sample.iter().map(|line| line.len() + 1).sum();
    let others: [(&str, Parses); 2] = [
        ("clojure-reader", |line| black_box(clojure_reader::edn::read_string(line)).is_ok()),
        ("edn-rs", |line| black_box(line.parse::<edn_rs::Edn>()).is_ok()),
    ];
    for (name, parses) in others {
        let speed = speed(bytes, || assert!(sample.iter().all(|line| parses(line))));
        println!("{:<52} {speed:>7.0} MB/s", format!("the same map through {name}, parsing only"));
    }

    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    let packed =
        packer.write_all(text.as_bytes()).and_then(|()| packer.finish()).expect("memory takes any bytes");
    let speed = speed(text.len(), || read_all(&reader, &packed));
    println!("{:<52} {speed:>7.0} MB/s  (of unpacked text)", "the same map as gzip");
}

fn other_formats() {
    let (mut json, mut columns) = (String::new(), String::new());
    for Record { process, phase, name, value } in long_map().records() {
        let (kind, items) = (kind(phase), value.to_string().replace(' ', ",").replace("nil", "null"));
        _ = writeln!(json, r#"{{"process":{process},"type":"{kind}","f":"{name}","value":{items}}}"#);
        _ = writeln!(columns, "{process}\t:{kind}\t:{name}\t{value}");
    }
    let reader = Reader::new().data_type(Type::Map);
    report_reading("the same map as JSON Lines", &reader, &json, "");
    report_reading("the same map as column text", &reader, &columns, "");
}

/// Ten clients' calls on a map, in the order in which they end, with the times of a real clock.
fn logged_calls(count: u64) -> impl Iterator<Item = (u64, u64, u64, &'static str, u64, u64)> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(move |call| {
        let end = 1_772_366_400_000_000_000 + call * 100_000;
        let name = if random.bool() { "put" } else { "get" };
        (call % 10, end - random.u64(1..900_000), end, name, random.u64(..1_000), call)
    })
}

fn call_logs() {
    const TARGET: &str = "(target: 100 MB/s)";
    let (mut csv, mut json) = ("client,start,end,op,key,value,result\n".to_owned(), String::new());
    for (client, start, end, name, key, value) in logged_calls(300_000) {
        let (cells, field) =
            if name == "put" { (format!("{value},"), "value") } else { (format!(",{value}"), "result") };
        _ = writeln!(csv, "c{client},{start},{end},{name},k{key},{cells}");
        _ = writeln!(
            json,
            r#"{{"client":"c{client}","start":{start},"end":{end},"op":"{name}","key":"k{key}","{field}":{value}}}"#
        );
    }
    let reader = Reader::new().data_type(Type::Map);
    report_reading("a log of 300,000 calls as CSV", &reader, &csv, TARGET);
    report_reading("the same calls as JSON Lines", &reader, &json, TARGET);
}

fn transactions() {
    let (mut plume, mut edn, mut random) = (String::new(), String::new(), fastrand::Rng::with_seed(1));
    for transaction in 0..50_000 {
        let (session, mut steps) = (transaction % 20, String::new());
        for step in 0..8 {
            let (action, key, value) = (["r", "w"][step % 2], random.u32(..10_000), 8 * transaction + step);
            _ = writeln!(plume, "{action}({key},{value},{session},{transaction})");
            _ = write!(steps, "[:{action} {key} {value}] ");
        }
        for kind in ["invoke", "ok"] {
            _ = writeln!(
                edn,
                "{{:type :{kind}, :process {session}, :f :txn, :value [{}]}}",
                steps.trim_end()
            );
        }
    }
    for (name, text) in [("Plume", plume), ("EDN", edn)] {
        let time = fastest(3, || read_all(&Reader::new().data_type(Type::Map), text.as_bytes()));
        println!(
            "{:<52} {:>7.2} µs each",
            format!("{name}, transactions of 8 steps"),
            time.as_secs_f64() * 1e6 / 50_000.0
        );
    }
}

/// What the process grows by while it holds a history. It comes first, before there is freed memory to reuse.
fn memory() {
    const OPERATIONS: u64 = 1_000_000;
    let resident = || {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<u64>().ok()
    };
    let before = resident();
    let mut builder = Reader::new().data_type(Type::Map).builder();
    for (client, _, end, name, key, value) in logged_calls(OPERATIONS) {
        for kind in [EventKind::Invoke, EventKind::Ok] {
            let event = Event::new(client as i64, kind, name, Value::from([key.into(), value.into()]));
            builder.push(event.time(end as i64)).expect("a simulated history reads");
        }
    }
    let histories = builder.finish().expect("a simulated history reads");
    if let Some((before, after)) = before.zip(resident()) {
        let bytes = after.saturating_sub(before) * 1024 / OPERATIONS;
        println!(
            "{:<52} {bytes:>7} bytes each  (target: under 100)",
            "a map's million operations, with times"
        );
    }
    black_box(histories);
}

fn whole_sets() {
    const ELEMENTS: u64 = 100_000;
    let line =
        |kind, name, value: &str| format!("{{:type :{kind}, :process 0, :f :{name}, :value {value}}}\n");
    let call =
        |name, argument: &str, result: &str| line("invoke", name, argument) + &line("ok", name, result);
    // A hash set prints in no order.
    let members: Vec<String> = (0..ELEMENTS).map(|place| (place * 61_803 % ELEMENTS).to_string()).collect();
    let mut text: String = members.iter().map(|member| call("add", member, member)).collect();
    for read in 0..100 {
        let rotated = members.iter().cycle().skip(read).take(members.len()).map(String::as_str);
        text += &call("read", "nil", &format!("#{{{}}}", rotated.collect::<Vec<_>>().join(" ")));
    }
    let reader = Reader::new().data_type(Type::Set);
    report_reading("EDN, 100 reads of a set of 100,000", &reader, &text, "(target: 150 MB/s)");
}

fn report_each(name: &str, time: Duration) {
    println!("{name:<52} {:>7.2} µs each", time.as_secs_f64() * 1e6 / BURSTS as f64);
}

fn traces() {
    let untimed =
        |line: &str| line.splitn(3, ',').nth(2).map_or(format!("{line}\n"), |rest| format!("0,0,{rest}\n"));
    for data in KINDS {
        let traces = (0..BURSTS).map(|seed| burst(data, seed).trc());
        let text: String = traces.map(|trace| trace.lines().map(untimed).collect::<String>()).collect();
        for (reader, how) in
            [(Reader::new().data_type(data.data_type()), "given"), (Reader::new(), "inferred")]
        {
            let time = fastest(200, || read_all(&reader, text.as_bytes()));
            report_each(&format!(".trc, 15 operations, {} {how}", data.data_type()), time);
        }
    }
}

fn events() {
    for data in KINDS {
        let reader = Reader::new().data_type(data.data_type());
        let bursts: Vec<Vec<Record>> =
            (0..BURSTS).map(|seed| burst(data, seed).records().collect()).collect();
        let build = || {
            for records in &bursts {
                let mut builder = reader.builder();
                for record in records {
                    let event = Event::new(
                        record.process as i64,
                        kind(record.phase),
                        record.name,
                        value(&record.value),
                    );
                    builder.push(event).expect("a simulated history reads");
                }
                black_box(builder.finish().expect("a simulated history reads"));
            }
        };
        report_each(&format!("events, 15 operations, {}", data.data_type()), fastest(100, build));
    }
}

fn kind(phase: Phase) -> EventKind {
    match phase {
        Phase::Invoke => EventKind::Invoke,
        Phase::Ok => EventKind::Ok,
        Phase::Fail => EventKind::Fail,
        Phase::Info => EventKind::Info,
    }
}

fn value(datum: &Datum) -> Value {
    match datum {
        Datum::Nil => Value::Nil,
        Datum::Boolean(boolean) => Value::from(*boolean),
        Datum::Integer(integer) => Value::from(*integer),
        Datum::List(items) => match &items[..] {
            [first, second] => Value::from([value(first), value(second)]),
            _ => Value::vector(items.iter().map(value)),
        },
    }
}
