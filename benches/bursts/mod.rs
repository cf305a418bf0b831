//! What the benchmarks of short histories share: traces like the paper's, and a meter for commands.

// Each benchmark compiles this module for itself, and uses a part of it.
#![allow(dead_code)]

pub mod meter;
pub mod parity;

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use visearch::{Checker, Event, History, Level, Reader, Summary, Type, Verdict};

use crate::support::{Data, Random, Workload};

/// One trace in this many violates `complete`, as in the paper's campaign.
const VIOLATION_ODDS: usize = 1000;

/// The distinct traces of each kind that a stream is drawn from.
const VARIETY: usize = 20_000;

/// The paper's workload: 15 to 17 operations by 3 to 5 clients, 60% updates, on six elements.
pub fn burst(data: Data, level: Level, seed: usize) -> Workload {
    Workload {
        sessions: 3 + seed % 3,
        elements: 6,
        seed: seed as u64,
        ..Workload::new(data, level, 15 + seed / 3 % 3)
    }
}

/// A burst from a store of any level.
pub fn mixed_burst(data: Data, seed: usize) -> Workload {
    burst(data, Level::ALL[seed / 9 % Level::ALL.len()], seed)
}

/// The run as the paper's authors would write it: with their names for a queue's operations, and no times.
pub fn trace(workload: &Workload) -> String {
    let row = |line: &str| match line.splitn(3, ',').nth(2) {
        Some(call) => format!("0,0,{call}\n"),
        None => format!("{line}\n"),
    };
    let text: String = workload.trc().lines().map(row).collect();
    match workload.data {
        Data::Rpq => [("insert", "add"), ("inc", "incrby"), ("remove", "rem"), ("get-pri", "score")]
            .iter()
            .fold(text, |text, (ours, theirs)| text.replace(ours, theirs)),
        _ => text,
    }
}

pub fn read(data: Data, text: &str) -> History {
    let histories = Reader::new().data_type(data.data_type()).read_bytes(text.as_bytes());
    histories.unwrap().next().unwrap().unwrap()
}

/// The events as a history in which one happens every millisecond.
pub fn timed(events: impl Iterator<Item = Event>, data_type: Type) -> History {
    let mut builder = Reader::new().data_type(data_type).builder();
    (0..).zip(events).for_each(|(index, event)| builder.push(event.time(index * 1_000_000)).unwrap());
    builder.finish().unwrap().remove(0)
}

/// A store whose traces seldom violate anything.
pub struct Store {
    complete: Vec<String>,
    violating: Vec<String>,
}

impl Store {
    /// Its replicas lag in every trace, so a `complete` one is seldom so in its recorded order.
    pub fn new(data: Data) -> Store {
        Store::of(data, (0..VARIETY).map(|seed| trace(&mixed_burst(data, seed))))
    }

    /// Repeats the published traces of one type: real ones, but only a hundred or so.
    pub fn published(data: Data) -> Option<Store> {
        let files = published()?.into_iter().filter(|(kind, _)| *kind == data);
        let text = |(_, path)| format!("{}\n", fs::read_to_string::<PathBuf>(path).unwrap().trim_end());
        Some(Store::of(data, files.map(text)))
    }

    fn of(data: Data, traces: impl Iterator<Item = String>) -> Store {
        let checker = Checker::new().threads(1);
        let is_complete = |trace: &String| {
            let measurement = checker.check(&read(data, trace), Level::Complete).unwrap();
            measurement.verdicts.get(Level::Complete) == Verdict::Holds
        };
        let (complete, violating) = traces.partition(is_complete);
        Store { complete, violating }
    }

    /// Exactly one trace in a thousand violates `complete`.
    pub fn traces(&self, count: usize, seed: u64) -> impl Iterator<Item = &str> {
        let mut random = Random::new(seed);
        (1..=count).map(move |number| {
            let kind = if number % VIOLATION_ODDS == 0 { &self.violating } else { &self.complete };
            kind[random.below(kind.len())].as_str()
        })
    }

    pub fn violations_among(count: usize) -> u64 {
        (count / VIOLATION_ODDS) as u64
    }
}

/// A folder on the build's own disk, since `/tmp` may be memory.
pub fn scratch() -> TempDir {
    TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

/// A folder of the shared data, if there is a copy beside the checkout.
pub fn shared(folder: &str) -> Option<PathBuf> {
    Some(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(folder))
        .filter(|path| path.is_dir())
}

/// The traces that the paper's authors published, if the shared data is there.
pub fn published() -> Option<Vec<(Data, PathBuf)>> {
    let root = shared("traces")?;
    let list = |folder: &Path| fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let in_folder = |folder: PathBuf| {
        let data = match &folder.file_name().unwrap().as_encoded_bytes()[..2] {
            b"PQ" => Data::Rpq,
            b"ma" => Data::Map,
            _ => Data::Set,
        };
        list(&folder).map(move |path| (data, path)).collect::<Vec<_>>()
    };
    Some(list(&root).flat_map(in_folder).collect())
}

/// A fast answer counts only if it is whole.
pub fn assert_exact(summary: &Summary) {
    assert!(
        summary.histories() > 0 && Level::ALL.iter().all(|&level| summary.unknown(level) == 0),
        "{summary:?}"
    );
}

pub fn print_figure(what: &str, figure: String, target: &str, is_met: bool) {
    println!("  {what:<44} {figure:>22}   target {target:<12} {}", if is_met { "met" } else { "MISSED" });
}
