//! Checks a real CRDT library: replicas of a `yrs` array that merge late, recorded as a `list`.
//!
//! ```text
//! cargo run --example yrs_replicas
//! ```

use std::error::Error;

use visearch::{
    Checker, Event, EventKind, History, HistoryBuilder, Measurement, Options, Reader, Type, Value, wording,
};
use yrs::updates::decoder::Decode;
use yrs::{Array, ArrayRef, Doc, ReadTxn, StateVector, Transact, Update};

type Outcome<T> = Result<T, Box<dyn Error>>;

const REPLICAS: usize = 3;
const STEPS: u32 = 100;

/// A document, and the one client that uses it.
struct Replica {
    process: i64,
    doc: Doc,
    list: ArrayRef,
}

impl Replica {
    fn new(number: usize) -> Replica {
        let doc = Doc::with_client_id(number as u64 + 1);
        Replica { process: number as i64, list: doc.get_or_insert_array("list"), doc }
    }

    fn append(&self, item: u32, builder: &mut HistoryBuilder) -> Outcome<()> {
        let event = |kind| Event::new(self.process, kind, "append", Value::from(i64::from(item)));
        builder.push(event(EventKind::Invoke))?;
        self.list.push_back(&mut self.doc.transact_mut(), item);
        Ok(builder.push(event(EventKind::Ok))?)
    }

    fn read(&self, is_final: bool, builder: &mut HistoryBuilder) -> Outcome<()> {
        builder
            .push(Event::new(self.process, EventKind::Invoke, "read", Value::Nil).final_query(is_final))?;
        let transaction = self.doc.transact();
        let items = self.list.iter(&transaction).map(|item| item.cast::<i64>().map(Value::from));
        let items = items.collect::<Result<Vec<_>, _>>().map_err(|item| format!("{item} is no number"))?;
        Ok(builder.push(Event::new(self.process, EventKind::Ok, "read", Value::vector(items)))?)
    }

    fn snapshot(&self) -> Vec<u8> {
        self.doc.transact().encode_state_as_update_v1(&StateVector::default())
    }

    fn merge(&self, snapshot: &[u8]) -> Outcome<()> {
        Ok(self.doc.transact_mut().apply_update(Update::decode_v1(snapshot)?)?)
    }
}

/// Appends and reads while snapshots arrive late and out of order, then merges all and reads once more.
fn record(seed: u64, drops_a_merge: bool) -> Outcome<History> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut builder = Reader::new().data_type(Type::List).builder();
    let replicas = Vec::from_iter((0..REPLICAS).map(Replica::new));
    let mut in_flight = Vec::new();
    for step in 0..STEPS {
        let replica = &replicas[random.usize(..REPLICAS)];
        match random.u8(..4) {
            0 => replica.append(step, &mut builder)?,
            1 => replica.read(false, &mut builder)?,
            2 if !in_flight.is_empty() => {
                let snapshot: Vec<u8> = in_flight.swap_remove(random.usize(..in_flight.len()));
                replica.merge(&snapshot)?;
            }
            _ => in_flight.push(replica.snapshot()),
        }
    }
    replicas[0].append(STEPS, &mut builder)?;
    let snapshots = Vec::from_iter(replicas.iter().map(Replica::snapshot));
    for (to, replica) in replicas.iter().enumerate() {
        for (from, snapshot) in snapshots.iter().enumerate() {
            if !(drops_a_merge && (from, to) == (0, 1)) {
                replica.merge(snapshot)?;
            }
        }
        replica.read(true, &mut builder)?;
    }
    Ok(builder.finish()?.remove(0))
}

fn check(history: &History) -> Outcome<Measurement> {
    let mut options = Options::new();
    options.set("expect", "causal")?;
    Ok(Checker::from(options).measure(history)?)
}

fn main() -> Outcome<()> {
    for (run, drops_a_merge) in [("every merge", false), ("one merge dropped", true)] {
        let measurement = check(&record(0, drops_a_merge)?)?;
        let causal = wording::verdict("causal", measurement.verdicts.get(visearch::Level::Causal));
        println!("{run}: {causal}. {}", wording::convergence(&measurement.convergence, wording::flag));
    }
    Ok(())
}

#[test]
fn yrs_is_causal_and_converges_unless_a_merge_is_dropped() {
    use visearch::{Converged, Level, Verdict};

    for seed in 0..5 {
        let healthy = check(&record(seed, false).unwrap()).unwrap();
        assert_eq!(healthy.verdicts.get(Level::Causal), Verdict::Holds, "seed {seed}");
        assert_eq!(healthy.convergence.verdict, Converged::Holds, "seed {seed}");

        let broken = check(&record(seed, true).unwrap()).unwrap();
        assert_eq!(broken.verdicts.get(Level::Causal), Verdict::Violated, "seed {seed}");
        assert!(!broken.convergence.missed.is_empty(), "seed {seed}");
    }
}
