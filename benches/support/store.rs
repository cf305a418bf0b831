//! Replicas that agree on one order of updates, and differ in which of the latest they have.

use std::collections::{BTreeMap, VecDeque};

use visearch::Level;

use super::{Random, Workload};

/// What an update does to one element.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    Write(i64),
    Remove,
    Insert(i64),
    Increase(i64),
    IncreaseOrCreate(i64),
}

#[derive(Clone, Copy)]
struct Entry {
    value: i64,
    /// Created by an increment, so that the next insert adds to it.
    provisional: bool,
}

impl Change {
    fn apply(self, entry: Option<Entry>) -> Option<Entry> {
        let settled = |value| Some(Entry { value, provisional: false });
        match (self, entry) {
            (Change::Write(value), _) | (Change::Insert(value), None) => settled(value),
            (Change::Remove, _) | (Change::Increase(_) | Change::IncreaseOrCreate(0), None) => None,
            (Change::Insert(more), Some(Entry { value, provisional: true })) => settled(value + more),
            (Change::Insert(_), Some(_)) => entry,
            (Change::IncreaseOrCreate(value), None) => Some(Entry { value, provisional: true }),
            (Change::Increase(more) | Change::IncreaseOrCreate(more), Some(entry)) => {
                Some(Entry { value: entry.value + more, ..entry })
            }
        }
    }
}

/// A set of recent updates: bit 0 is the latest.
pub type View = u64;

struct Update {
    element: i64,
    change: Change,
    /// What seeing this update brings along, with bit 0 for itself.
    brings: View,
}

#[derive(Clone, Copy, Default)]
struct Replica {
    written: View,
    received: View,
}

pub struct Store {
    level: Level,
    lag: usize,
    /// The state after the updates that every replica has.
    stable: BTreeMap<i64, Entry>,
    /// The other updates, latest first.
    recent: VecDeque<Update>,
    replicas: Vec<Replica>,
}

impl Store {
    pub fn new(workload: &Workload) -> Store {
        assert!(workload.lag < View::BITS as usize, "the lag is at most 63");
        Store {
            level: workload.level,
            lag: if workload.level == Level::Complete { 0 } else { workload.lag },
            stable: BTreeMap::new(),
            recent: VecDeque::new(),
            replicas: vec![Replica::default(); workload.sessions],
        }
    }

    /// Delivers some updates to a client's replica, and returns what its next operation sees.
    pub fn view(&mut self, client: usize, random: &mut Random) -> View {
        let replica = &mut self.replicas[client];
        let arrived = random.bits() & random.bits();
        match self.level {
            Level::Weak => arrived,
            Level::Basic => arrived | replica.written,
            _ => {
                for (age, update) in self.recent.iter().enumerate() {
                    if arrived >> age & 1 == 1 {
                        replica.received |= update.brings << age;
                    }
                }
                replica.received | replica.written
            }
        }
    }

    pub fn update(&mut self, client: usize, element: i64, change: Change) {
        for replica in &mut self.replicas {
            *replica = Replica { written: replica.written << 1, received: replica.received << 1 };
        }
        let replica = &mut self.replicas[client];
        replica.written |= 1;
        let brings = match self.level {
            Level::Peer => replica.written,
            Level::Causal => replica.written | replica.received,
            _ => 1,
        };
        self.recent.push_front(Update { element, change, brings });
        if self.recent.len() > self.lag
            && let Some(Update { element, change, .. }) = self.recent.pop_back()
        {
            match change.apply(self.stable.get(&element).copied()) {
                Some(entry) => self.stable.insert(element, entry),
                None => self.stable.remove(&element),
            };
        }
    }

    pub fn get(&self, view: View, element: i64) -> Option<i64> {
        let visible = self.visible(view).filter(|update| update.element == element);
        let stable = self.stable.get(&element).copied();
        visible.fold(stable, |entry, update| update.change.apply(entry)).map(|entry| entry.value)
    }

    /// Every element that is present, with its value, in ascending order.
    pub fn entries(&self, view: View) -> Vec<(i64, i64)> {
        let mut entries: Vec<_> =
            self.stable.iter().map(|(&element, entry)| (element, entry.value)).collect();
        for &Update { element, .. } in self.visible(view) {
            match (entries.binary_search_by_key(&element, |entry| entry.0), self.get(view, element)) {
                (Ok(place), Some(value)) => entries[place].1 = value,
                (Ok(place), None) => _ = entries.remove(place),
                (Err(place), Some(value)) => entries.insert(place, (element, value)),
                (Err(_), None) => {}
            }
        }
        entries
    }

    fn visible(&self, view: View) -> impl Iterator<Item = &Update> {
        let oldest_first = self.recent.iter().enumerate().rev();
        oldest_first.filter(move |(age, _)| view >> age & 1 == 1).map(|(_, update)| update)
    }
}
