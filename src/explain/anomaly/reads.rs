//! The anomalies that need no search: reads that are wrong on their face, and lost updates.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::names::Anomaly;
use crate::input::{History, Written};
use crate::model::{OpIndex, Rules, Structure, Value};
use crate::search::Budget;

/// The clock is read once for so many transactions.
const STRIDE: usize = 1024;

/// How often a history has an anomaly that needs no search.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AnomalyCount {
    /// Which one.
    pub anomaly: Anomaly,
    /// The reads that show it. A lost update counts once for each version, and an incompatible order once for each key.
    pub count: u64,
    /// The ids of the transactions in one instance. One may have failed.
    pub example: Vec<u64>,
    /// The least that forbids the example.
    forbidden_by: Rules,
}

impl AnomalyCount {
    /// Adya's name for the anomaly, such as `G1a`, if it has one.
    pub fn adya(&self) -> Option<&'static str> {
        self.anomaly.adya()
    }

    /// Whether a history that has it violates these rules.
    pub(crate) fn breaks(&self, rules: Rules) -> bool {
        rules.closed().contains(self.forbidden_by)
    }
}

/// A read that is wrong whatever the other transactions did.
pub(crate) struct BadRead {
    pub reader: u64,
    pub key: Value,
    pub result: Value,
    pub fault: Fault,
}

/// Most name the value or item at fault, and some the id of its writer.
#[derive(Clone)]
pub(crate) enum Fault {
    MissesOwnWrite,
    DiffersFromEarlierRead,
    Aborted(Value, u64),
    Intermediate(Value, u64),
    Unwritten(Value),
    Duplicate(Value),
}

impl Fault {
    pub(super) fn anomaly(&self) -> Anomaly {
        match self {
            Fault::MissesOwnWrite | Fault::DiffersFromEarlierRead => Anomaly::NonRepeatableRead,
            Fault::Aborted(..) => Anomaly::AbortedRead,
            Fault::Intermediate(..) => Anomaly::IntermediateRead,
            Fault::Unwritten(_) | Fault::Duplicate(_) => Anomaly::ValueFromNowhere,
        }
    }

    fn forbidden_by(&self) -> Rules {
        if matches!(self, Fault::DiffersFromEarlierRead) { Rules::ONE_VIEW } else { Rules::empty() }
    }

    fn writer(&self) -> Option<u64> {
        if let Fault::Aborted(_, writer) | Fault::Intermediate(_, writer) = *self {
            Some(writer)
        } else {
            None
        }
    }
}

/// Every anomaly that needs no search, with the first instance of each. Nothing, if time runs out.
pub(crate) fn count_anomalies(history: &History, budget: Budget<'_>) -> Vec<AnomalyCount> {
    let Some(writes) =
        history.has_transactions().then(|| Writes::index(history, None, &|| budget.is_spent())).flatten()
    else {
        return Vec::new();
    };
    let mut census = Census::default();
    for call in completed(history, budget) {
        let Some(call) = call else { return Vec::new() };
        for read in writes.reads(&call) {
            for fault in writes.faults(&call, &read) {
                let example = [call.id].into_iter().chain(fault.writer());
                census.add(fault.anomaly(), fault.forbidden_by(), example);
            }
            census.compare(&writes, &call, &read);
        }
    }
    census.counts.into_values().collect()
}

/// The first read of a transaction that these rules forbid on its face.
pub(super) fn first_bad(history: &History, query: OpIndex, rules: Rules) -> Option<BadRead> {
    let call = history.written(query);
    let keys = Vec::from_iter(call.steps().filter(|step| step.is_read).map(|step| step.key));
    let writes = Writes::index(history, Some(&keys), &|| false)?;
    let faults = writes.reads(&call).into_iter().flat_map(|read| {
        let faults =
            writes.faults(&call, &read).into_iter().filter(|fault| rules.contains(fault.forbidden_by()));
        let (key, result) = (read.key, read.result);
        faults.map(move |fault| BadRead { reader: call.id, key: key.clone(), result: result.clone(), fault })
    });
    // What no rule allows says more than what some do.
    faults.min_by_key(|read| !read.fault.forbidden_by().is_empty())
}

/// The transactions whose reads count, and then `None` if time ran out.
fn completed<'a>(history: &'a History, budget: Budget<'a>) -> impl Iterator<Item = Option<Written<'a>>> {
    let all =
        (0..).zip(&history.object.operations).filter(|(_, own)| own.is_query() && !own.is_indeterminate());
    all.enumerate().map(move |(count, (op, _))| {
        (count % STRIDE != STRIDE - 1 || !budget.is_spent()).then(|| history.written(op))
    })
}

/// One step that writes.
struct Write {
    writer: u64,
    has_failed: bool,
    /// All that its transaction writes to the key, and its place among those.
    run: SmallVec<[Value; 2]>,
    place: usize,
}

/// For each key and value, the steps that write it.
struct Writes {
    by_key: FxHashMap<Value, FxHashMap<Value, SmallVec<[Write; 1]>>>,
    is_list: bool,
    initial: Value,
    /// Whether every update is a transaction, so that these are all the writes.
    is_whole: bool,
}

/// One step that reads.
struct Read<'a> {
    key: &'a Value,
    result: &'a Value,
    /// What it has from other transactions: one value, or the items of a list. `None` if it should have nothing.
    foreign: Option<&'a [Value]>,
    /// What is wrong with it, given the earlier steps of its transaction.
    fault: Option<Fault>,
    /// Whether it comes before its transaction's first write of the key, and that write exists.
    is_overwritten: bool,
}

impl Writes {
    /// Only of `keys`, if they are given.
    fn index(history: &History, keys: Option<&[&Value]>, is_late: &dyn Fn() -> bool) -> Option<Writes> {
        let object = &history.object;
        let mut writes = Writes {
            by_key: FxHashMap::default(),
            is_list: matches!(object.semantics.structure(), Some(Structure::Lists(_))),
            initial: object
                .semantics
                .initial
                .reading()
                .map_or(Value::Nil, |content| history.content(content)),
            is_whole: true,
        };
        let is_wanted = |key: &Value| keys.is_none_or(|keys| keys.contains(&key));
        let updates = (0..).zip(&object.operations).filter(|(_, operation)| {
            operation
                .effects()
                .any(|access| history.elements.get(access.element as usize).is_none_or(is_wanted))
        });
        let calls = updates.map(|(op, _)| (history.written(op), false));
        for (count, (call, has_failed)) in
            calls.chain(history.failed_updates().map(|call| (call, true))).enumerate()
        {
            if count % STRIDE == STRIDE - 1 && is_late() {
                return None;
            }
            writes.is_whole &= call.is_transaction();
            let mut runs: BTreeMap<&Value, SmallVec<[Value; 2]>> = BTreeMap::new();
            for step in call.steps().filter(|step| !step.is_read && is_wanted(step.key)) {
                runs.entry(step.key).or_default().push(step.value.clone());
            }
            for (key, run) in runs {
                let by_value = writes.by_key.entry(key.clone()).or_default();
                for (place, value) in run.iter().enumerate() {
                    let write = Write { writer: call.id, has_failed, run: run.clone(), place };
                    by_value.entry(value.clone()).or_default().push(write);
                }
            }
        }
        Some(writes)
    }

    fn of(&self, key: &Value, value: &Value) -> &[Write] {
        self.by_key.get(key).and_then(|by_value| by_value.get(value)).map_or(&[], |writes| writes)
    }

    fn reads<'a>(&self, call: &'a Written<'_>) -> Vec<Read<'a>> {
        // For each key, what the transaction has written and what it last read of others.
        let mut keys: FxHashMap<&Value, (Vec<Value>, Option<&[Value]>)> = FxHashMap::default();
        let mut reads = Vec::new();
        for step in call.steps() {
            let (own, earlier) = keys.entry(step.key).or_default();
            if !step.is_read {
                own.push(step.value.clone());
                continue;
            }
            let (foreign, has_own) = match (self.is_list, own.last()) {
                (true, _) => {
                    let rest = step.value.as_vector().unwrap_or_default().strip_suffix(&own[..]);
                    (rest, rest.is_some())
                }
                (false, Some(last)) => (None, last == step.value),
                (false, None) => (Some(std::slice::from_ref(step.value)), true),
            };
            let differs = foreign.is_some_and(|now| earlier.replace(now).is_some_and(|before| before != now));
            let fault = if has_own {
                differs.then_some(Fault::DiffersFromEarlierRead)
            } else {
                Some(Fault::MissesOwnWrite)
            };
            reads.push(Read {
                key: step.key,
                result: step.value,
                foreign,
                fault,
                is_overwritten: own.is_empty(),
            });
        }
        reads.iter_mut().for_each(|read| read.is_overwritten &= !keys[read.key].0.is_empty());
        reads
    }

    /// What is wrong with a read: against its own transaction, and against the others.
    fn faults(&self, call: &Written<'_>, read: &Read<'_>) -> Vec<Fault> {
        let own = read.fault.clone();
        let values =
            read.foreign.filter(|values| self.is_whole && (self.is_list || values[0] != self.initial));
        let mut copies: FxHashMap<&Value, usize> = FxHashMap::default();
        let foreign = values.into_iter().flat_map(|values| (0..values.len()).map(move |at| (values, at)));
        let foreign = foreign.filter_map(|(values, at)| {
            let (value, all) = (&values[at], self.of(read.key, &values[at]));
            let writes = || all.iter().filter(|write| !write.has_failed && write.writer != call.id);
            let is_whole = |write: &Write| match self.is_list {
                true => {
                    at.checked_sub(write.place).is_some_and(|start| values[start..].starts_with(&write.run))
                }
                false => write.place + 1 == write.run.len(),
            };
            let count = *copies.entry(value).and_modify(|count| *count += 1).or_insert(1);
            let is_spare = writes().nth(count - 1).is_none();
            let failed = || all.iter().find(|write| write.has_failed);
            match writes().next() {
                Some(_) if !is_spare && writes().any(is_whole) => None,
                Some(write) if !is_spare => Some(Fault::Intermediate(value.clone(), write.writer)),
                _ if failed().is_some() => Some(Fault::Aborted(value.clone(), failed()?.writer)),
                Some(_) => Some(Fault::Duplicate(value.clone())),
                None => Some(Fault::Unwritten(value.clone())),
            }
        });
        let mut faults = Vec::from_iter(foreign.chain(own));
        faults.sort_by_key(Fault::anomaly);
        faults.dedup_by_key(|fault| fault.anomaly());
        faults
    }

    /// Whether only one state of the key gives this reading.
    fn is_one_version(&self, key: &Value, values: &[Value]) -> bool {
        let is_last = |write: &&Write| !write.has_failed && write.place + 1 == write.run.len();
        let sources = || {
            self.of(key, &values[0]).iter().filter(is_last).count() + usize::from(values[0] == self.initial)
        };
        self.is_list || self.is_whole && sources() == 1
    }
}

#[derive(Default)]
struct Census {
    counts: BTreeMap<Anomaly, AnomalyCount>,
    /// For each key and version, the first transaction that read and overwrote it, until a second does.
    overwriters: FxHashMap<(Value, Value), Option<u64>>,
    /// For each list, the longest reading so far and its reader, until another is incompatible with it.
    longest: FxHashMap<Value, Option<(Vec<Value>, u64)>>,
}

impl Census {
    fn add(&mut self, anomaly: Anomaly, forbidden_by: Rules, example: impl IntoIterator<Item = u64>) {
        let new = AnomalyCount { anomaly, count: 0, example: Vec::new(), forbidden_by: Rules::all() };
        let entry = self.counts.entry(anomaly).or_insert(new);
        entry.count += 1;
        if !forbidden_by.contains(entry.forbidden_by) {
            (entry.forbidden_by, entry.example) = (forbidden_by, Vec::from_iter(example));
            entry.example.sort_unstable();
        }
    }

    /// Counts what a read shows together with an earlier one.
    fn compare(&mut self, writes: &Writes, call: &Written<'_>, read: &Read<'_>) {
        let Some(values) = read.foreign else { return };
        if read.is_overwritten && writes.is_one_version(read.key, values) {
            // An empty list may be read as nil.
            let version = if values.is_empty() { Value::Nil } else { read.result.clone() };
            let first = self.overwriters.entry((read.key.clone(), version)).or_insert(Some(call.id));
            if let Some(first) = first.take_if(|first| *first != call.id) {
                self.add(Anomaly::LostUpdate, Rules::ONE_VIEW | Rules::CONFLICTS, [first, call.id]);
            }
        }
        if writes.is_list {
            let entry = self.longest.entry(read.key.clone()).or_insert(Some((Vec::new(), call.id)));
            match entry {
                Some((longest, reader)) if values.starts_with(longest) => {
                    longest.extend_from_slice(&values[longest.len()..]);
                    *reader = call.id;
                }
                Some((longest, reader)) if !longest.starts_with(values) => {
                    let example = BTreeSet::from([*reader, call.id]);
                    *entry = None;
                    self.add(Anomaly::IncompatibleOrder, Rules::VERSIONS, example);
                }
                _ => {}
            }
        }
    }
}
