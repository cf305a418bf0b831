//! A watch that is fed in pieces is compared with a check of the whole.

use std::time::Duration;

use fastrand::Rng;

use super::Watch;
use super::pace::Sizes;
use crate::{Checker, Error, Event, EventKind, Options, Value, Verdict};

/// Forgets all that it can, from the start.
const TINY: Sizes = Sizes { whole: 0, recent: 1, backlog: u64::MAX, many: u64::MAX };

#[derive(Clone, Copy, Debug, PartialEq)]
enum Workload {
    Register,
    UniqueRegister,
    Map,
    Set,
    SetWithSize,
}

#[derive(Clone, Copy, Debug)]
struct Run {
    workload: Workload,
    clients: usize,
    calls: usize,
    /// In a thousand calls.
    timeouts: u32,
    faults: u32,
}

#[derive(Clone, Debug)]
struct Call {
    client: usize,
    name: &'static str,
    key: i64,
    written: Option<i64>,
    read: Option<i64>,
    outcome: EventKind,
    start: i64,
    end: i64,
}

impl Run {
    /// Calls on a store that is linearizable but for its faults, in order of their ends.
    fn simulate(self, random: &mut Rng) -> Vec<Call> {
        let (mut free, mut calls) = (vec![0; self.clients], Vec::new());
        for number in 0..self.calls as i64 {
            let client = random.usize(..self.clients);
            let start = free[client] + 1 + random.i64(0..3) * random.i64(0..30);
            free[client] = start + 2 + random.i64(0..40);
            let (key, value) = match self.workload {
                Workload::Register => (0, random.i64(0..3)),
                Workload::UniqueRegister => (0, number),
                Workload::Map => {
                    (random.i64(0..3), if self.timeouts > 0 { number } else { random.i64(0..3) })
                }
                Workload::Set | Workload::SetWithSize => (random.i64(0..3), 0),
            };
            let names: &[&str] = match self.workload {
                Workload::Register | Workload::UniqueRegister => {
                    &["write", "write", "read", "read", "read", "cas"]
                }
                Workload::Map => &["put", "get", "get"],
                Workload::Set => &["add", "remove", "contains", "contains"],
                Workload::SetWithSize => &["add", "add", "remove", "remove", "contains", "contains", "size"],
            };
            let outcome = if random.u32(..1000) < self.timeouts { EventKind::Info } else { EventKind::Ok };
            let (name, end) = (names[random.usize(..names.len())], free[client]);
            let moment = random.i64(start + 1..end + if outcome == EventKind::Info { 400 } else { 0 });
            calls.push((
                moment,
                Call { client, name, key, written: Some(value), read: None, outcome, start, end },
            ));
        }
        calls.sort_by_key(|(moment, _)| *moment);
        let mut states = vec![[None; 3]];
        for (_, call) in &mut calls {
            let mut state = states[states.len() - 1];
            let lag = if random.u32(..1000) < self.faults { random.usize(..states.len().min(30)) } else { 0 };
            let seen = states[states.len() - 1 - lag];
            call.read = seen[call.key as usize];
            match call.name {
                "write" | "put" | "add" | "cas" => state[call.key as usize] = call.written,
                "remove" => state[call.key as usize] = None,
                "size" => call.read = Some(seen.iter().flatten().count() as i64),
                _ => {}
            }
            states.push(state);
        }
        let mut calls = Vec::from_iter(calls.into_iter().map(|(_, call)| call));
        calls.sort_by_key(|call| call.end);
        calls
    }
}

impl Call {
    fn event(&self, kind: EventKind) -> Event {
        let (key, read) = (Value::from(self.key), Value::from(self.read));
        let result = |value: Value| if kind == EventKind::Ok { value } else { Value::Nil };
        let value = match self.name {
            "write" => self.written.into(),
            "cas" => [read, self.written.into()].into(),
            "put" => [key, self.written.into()].into(),
            "get" => [key, result(read)].into(),
            "contains" => [key, result(self.read.is_some().into())].into(),
            "add" | "remove" => key,
            _ => result(read),
        };
        Event::new(self.client as i64, kind, self.name, value)
    }
}

type Record = (Event, Option<(i64, Option<i64>)>);

fn as_events(calls: &[Call]) -> Vec<Record> {
    let ends =
        |call: &Call| [(call.start, call.event(EventKind::Invoke)), (call.end, call.event(call.outcome))];
    let mut events = Vec::from_iter(calls.iter().flat_map(ends));
    events.sort_by_key(|(time, _)| *time);
    events.into_iter().map(|(_, event)| (event, None)).collect()
}

/// Times are in hours, so that the clock never matters. Each record comes up to `delay` after its end.
fn as_whole_calls(calls: &[Call], delay: i64, random: &mut Rng) -> Vec<Record> {
    let mut calls = Vec::from_iter(calls.iter().map(|call| (call.end + random.i64(0..=delay), call)));
    calls.sort_by_key(|(arrival, _)| *arrival);
    let span = |call: &Call| (call.start * HOUR, (call.outcome == EventKind::Ok).then_some(call.end * HOUR));
    calls.into_iter().map(|(_, call)| (call.event(call.outcome), Some(span(call)))).collect()
}

const HOUR: i64 = 3_600_000_000_000;

fn checker(claim: &str, workload: Workload) -> Checker {
    let mut options = Options::new();
    let data_type = match workload {
        Workload::Register | Workload::UniqueRegister => "register",
        Workload::Map => "map",
        Workload::Set | Workload::SetWithSize => "set",
    };
    [("expect", claim), ("type", data_type), ("threads", "1"), ("explain-time", "1ms")]
        .iter()
        .for_each(|(name, text)| options.set(name, text).unwrap());
    Checker::from(options)
}

fn check(checker: &Checker, records: &[Record]) -> (Verdict, usize) {
    let mut builder = checker.options().reader.builder();
    for (event, span) in records.iter().cloned() {
        match span {
            Some((start, end)) => builder.push_call(event, start, end).unwrap(),
            None => builder.push(event).unwrap(),
        }
    }
    let history = builder.finish().unwrap().remove(0);
    (checker.decide(&history).unwrap().verdict().unwrap(), history.calls())
}

#[derive(Debug)]
struct Outcome {
    /// After how many records it was first said to be violated.
    stopped: Option<usize>,
    verdict: Verdict,
    operations: usize,
    kept: usize,
    warnings: Vec<String>,
}

fn watch(checker: &Checker, records: &[Record], grace: u64, random: &mut Rng) -> Result<Outcome, Error> {
    let watch = Watch::with_sizes(checker.clone(), TINY)?.grace(Duration::from_secs(grace * 3600));
    let mut stopped = None;
    for (count, (event, span)) in (1..).zip(records.iter().cloned()) {
        match span {
            Some((start, end)) => watch.push_call(event, start, end),
            None => watch.push(event),
        }
        if (random.u32(..12) == 0 || count == records.len()) && watch.violation()?.is_some() {
            stopped = stopped.or(Some(count));
        }
    }
    let mut watched = watch.finish()?;
    let measurement = watched.measurements.remove(0);
    let (verdict, kept) = (measurement.verdict().unwrap(), watched.histories[0].len());
    Ok(Outcome { stopped, verdict, operations: watched.operations[0], kept, warnings: measurement.warnings })
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("VISEARCH_SEEDS").map_or(usual, |seeds| seeds.parse().unwrap())
}

const WORKLOADS: [Workload; 5] =
    [Workload::Register, Workload::UniqueRegister, Workload::Map, Workload::Set, Workload::SetWithSize];

#[test]
fn forgetting_never_changes_the_verdict() {
    let (mut violated, mut shortened) = (0, 0);
    for seed in seeds(300) {
        let random = &mut Rng::with_seed(seed);
        let (workload, clients) = (WORKLOADS[seed as usize % 5], random.usize(1..6));
        let run = Run {
            workload,
            clients,
            calls: 120,
            timeouts: random.u32(..2) * 40,
            faults: random.u32(..2) * 20,
        };
        let calls = run.simulate(random);
        let records = if random.bool() { as_events(&calls) } else { as_whole_calls(&calls, 20, random) };
        let checker = checker("linearizable", workload);
        let (expected, found) = (check(&checker, &records), watch(&checker, &records, 70, random).unwrap());
        assert_eq!((found.verdict, found.operations), expected, "seed {seed}: {run:?}");
        assert!(found.stopped.is_none() || expected.0 == Verdict::Violated, "seed {seed}: {run:?}");
        assert!(
            found.stopped.is_some() || expected.0 == Verdict::Holds || records[0].1.is_some(),
            "seed {seed}"
        );
        violated += u32::from(found.stopped.is_some_and(|count| count < records.len()));
        shortened += u32::from(2 * found.kept < found.operations);
    }
    assert!(violated > 30 && shortened > 100, "{violated} stopped early, and {shortened} were shortened");
}

#[test]
fn memory_stays_flat() {
    for (workload, clients, timeouts) in [
        (Workload::Register, 3, 0),
        (Workload::UniqueRegister, 24, 0),
        (Workload::Map, 5, 5),
        (Workload::Set, 5, 0),
        (Workload::SetWithSize, 3, 0),
    ] {
        let (random, run) =
            (&mut Rng::with_seed(1), Run { workload, clients, calls: 2000, timeouts, faults: 0 });
        let records = as_events(&run.simulate(random));
        let found = watch(&checker("linearizable", workload), &records, 0, random).unwrap();
        assert!(found.verdict == Verdict::Holds && found.kept < 200, "{run:?}: {found:?}");
    }
}

#[test]
fn no_claim_is_violated_early_unless_the_whole_violates_it() {
    let claims = ["eventual", "monotonic-reads", "read-your-writes", "causal", "sequential", "serializable"];
    let mut stopped = 0;
    for seed in seeds(240) {
        let (random, claim) = (&mut Rng::with_seed(seed), claims[seed as usize % claims.len()]);
        let workload =
            if claim.starts_with("se") { Workload::UniqueRegister } else { WORKLOADS[random.usize(..5)] };
        let run = Run { workload, clients: 3, calls: 16, timeouts: 100, faults: 200 };
        let mut calls = run.simulate(random);
        // Now and then a result is that of a later call.
        let (early, late) = (random.usize(..8), random.usize(8..16));
        if calls[early].name == calls[late].name {
            calls[early].read = calls[late].read;
        }
        let records = if random.bool() { as_events(&calls) } else { as_whole_calls(&calls, 20, random) };
        let checker = checker(claim, workload);
        let (expected, found) = (check(&checker, &records).0, watch(&checker, &records, 70, random).unwrap());
        assert_eq!(found.verdict, expected, "seed {seed}: {claim}");
        assert!(found.stopped.is_none() || expected == Verdict::Violated, "seed {seed}: {claim}");
        stopped += u32::from(found.stopped.is_some());
    }
    assert!(stopped > 20, "{stopped}");
}

#[test]
fn a_record_that_comes_too_late_gives_a_warning_and_no_wrong_verdict() {
    let mut unknown = 0;
    for seed in seeds(60) {
        let (random, workload) = (&mut Rng::with_seed(seed), WORKLOADS[seed as usize % 5]);
        let calls = Run { workload, clients: 3, calls: 100, timeouts: 0, faults: seed as u32 % 2 * 20 }
            .simulate(random);
        let mut records = as_whole_calls(&calls, 0, random);
        let late = records.remove(random.usize(..20));
        records.push(late);
        let checker = checker("linearizable", workload);
        let (expected, found) = (check(&checker, &records).0, watch(&checker, &records, 70, random).unwrap());
        assert!(found.verdict == expected || found.verdict == Verdict::Unknown, "seed {seed}: {found:?}");
        assert!(found.warnings.iter().any(|warning| warning.contains("--grace")), "seed {seed}: {found:?}");
        unknown += u32::from(found.verdict == Verdict::Unknown);
    }
    assert!(unknown > 0);
}

fn first_violation(options: &[(&str, &str)], records: &[&str]) -> Result<Option<usize>, Error> {
    let mut settings = Options::new();
    options.iter().try_for_each(|(name, text)| settings.set(name, text))?;
    let watch = Watch::new(Checker::from(settings))?;
    for (at, record) in records.iter().enumerate() {
        watch.read(record.as_bytes())?;
        if watch.violation()?.is_some() {
            return Ok(Some(at));
        }
    }
    Ok(None)
}

#[test]
fn a_timed_out_cas_may_yet_see_a_later_write() {
    let records = ["[0 :invoke :cas [5 6]]", "[1 :invoke :read nil] [1 :ok :read 6]"];
    assert_eq!(first_violation(&[("expect", "eventual")], &records).unwrap(), None);
    assert_eq!(first_violation(&[("expect", "causal")], &records).unwrap(), Some(1));
}

#[test]
fn only_a_marked_query_is_final_while_the_run_goes_on() {
    let read = |more| format!("{{:process 1, :type :ok, :f :read, :value #{{}} {more}}}");
    let options = [("expect", "eventual"), ("settle", "0s")];
    let records = ["[0 :ok :add 1]", &read(""), &read(":final? true")];
    assert_eq!(first_violation(&options, &records).unwrap(), Some(2));
}

#[test]
fn a_transaction_is_judged_once_the_writes_that_it_read_have_come() {
    for (data_type, write, value) in [("map", "w", "1"), ("list", "append", "[1]")] {
        let options = [("expect", "serializable"), ("type", data_type)];
        let read = format!("[1 :invoke :txn [[:r :x nil]]] [1 :ok :txn [[:r :x {value}]]]");
        let ended =
            |outcome| format!("[0 :invoke :txn [[:{write} :x 1]]] [0 :{outcome} :txn [[:{write} :x 1]]]");
        assert_eq!(first_violation(&options, &[&read, &ended("ok")]).unwrap(), None);
        assert_eq!(first_violation(&options, &[&read, &ended("fail")]).unwrap(), Some(1));
    }
}

#[test]
fn an_open_call_that_lacks_its_argument_holds_back_only_what_is_beside_it() {
    let records = [
        "[0 :invoke :put nil] [1 :invoke :get [:x nil]] [1 :ok :get [:x 1]]",
        "[0 :ok :put [:x 1]] [1 :invoke :get [:x nil]] [1 :ok :get [:x 2]] [0 :invoke :put nil]",
    ];
    assert_eq!(first_violation(&[("expect", "linearizable")], &records).unwrap(), Some(1));
}

#[test]
fn a_refused_event_fails_every_later_check() {
    let watch = Watch::new(checker("linearizable", Workload::Register)).unwrap();
    (0..2).for_each(|_| watch.push(Event::new(0, EventKind::Invoke, "read", Value::Nil)));
    assert!(watch.violation().is_err() && watch.violation().is_err() && watch.finish().is_err());
}
