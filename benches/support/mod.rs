//! A seeded simulation of a replicated store, which gives the benchmarks their inputs.
//!
//! ```ignore
//! let workload = Workload { sessions: 10, ..Workload::new(Data::Map, Level::Causal, 100_000) };
//! let text = workload.edn();
//! ```

// Each benchmark compiles this module for itself, and uses a part of it.
#![allow(dead_code)]

mod clients;
mod collections;
mod events;
mod random;
mod store;
mod text;
mod transactions;

use visearch::{Level, Type};

#[allow(unused_imports)]
pub use {
    collections::{Collection, CollectionRun},
    random::Random,
    transactions::Transactions,
};

/// What the simulated store holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Data {
    Set,
    /// A set in which each add is of a new element, and nothing is removed.
    GrowOnlySet,
    Map,
    PriorityQueue,
    Rpq,
    Register,
    Counter,
}

impl Data {
    pub fn data_type(self) -> Type {
        match self {
            Data::Set | Data::GrowOnlySet => Type::Set,
            Data::Map => Type::Map,
            Data::PriorityQueue => Type::PriorityQueue,
            Data::Rpq => Type::Rpq,
            Data::Register => Type::Register,
            Data::Counter => Type::Counter,
        }
    }
}

/// One run. Equal workloads give equal histories.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    pub data: Data,
    /// What the store guarantees, with real time too. A short run may happen to be stronger.
    pub level: Level,
    /// Invocations, those that fail or time out included.
    pub operations: usize,
    /// Clients, two thirds of them busy at any moment.
    pub sessions: usize,
    /// Elements or keys.
    pub elements: usize,
    /// How many values, priorities or amounts there are. `None` makes every written value unique.
    pub values: Option<usize>,
    /// Whether a counter's amounts are centred on zero.
    pub decrements: bool,
    /// The share of operations that are queries.
    pub queries: f64,
    /// The share of queries that look at every element: `size`, `get-max`, `contains-value`, a set's `read`.
    pub spanning: f64,
    /// The share of updates that are `cas` or `extract-max`, which `.trc` lacks.
    pub compound: f64,
    /// The share of updates that end as `:info` and retire their process. Half of them take effect.
    pub timeouts: f64,
    /// How many of the latest updates a replica may lack; at most 63.
    pub lag: usize,
    pub seed: u64,
}

impl Workload {
    /// Five clients on twenty elements with repeated values, and no time-outs.
    pub fn new(data: Data, level: Level, operations: usize) -> Workload {
        Workload {
            data,
            level,
            operations,
            sessions: 5,
            elements: 20,
            values: Some(if matches!(data, Data::PriorityQueue | Data::Rpq) { 100 } else { 5 }),
            decrements: false,
            queries: 0.4,
            spanning: if data == Data::GrowOnlySet { 1.0 } else { 0.2 },
            compound: 0.0,
            timeouts: 0.0,
            lag: 10,
            seed: 1,
        }
    }

    /// Invocations and completions in real-time order, made as they are asked for.
    pub fn records(&self) -> impl Iterator<Item = Record> + use<> {
        clients::Clients::new(*self)
    }
}

/// One line of a Jepsen history.
#[derive(Clone, Debug)]
pub struct Record {
    pub process: usize,
    pub phase: Phase,
    pub name: &'static str,
    pub value: Datum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Invoke,
    Ok,
    Fail,
    Info,
}

/// The values that simulated operations carry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Datum {
    Nil,
    Boolean(bool),
    Integer(i64),
    List(Vec<Datum>),
}

impl Datum {
    fn pair(first: i64, second: Datum) -> Datum {
        Datum::List(vec![Datum::Integer(first), second])
    }

    fn optional(number: Option<i64>) -> Datum {
        number.map_or(Datum::Nil, Datum::Integer)
    }
}

/// Runs the parts of a benchmark that the command line names, or all of them.
pub fn run_parts(parts: &[(&str, fn())]) {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, part) in parts {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            part();
        }
    }
}
