//! A simulated database whose transactions overlap in time.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Isolation {
    /// A transaction reads from its start, and the first of two overlapping writers of a key wins.
    Snapshot,
    /// A transaction takes effect at one moment of its span.
    Serial,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Keys {
    Uniform(usize),
    /// The nth key is used 1/n times as often as the first.
    Zipf(usize),
    /// So many at a time, as in Elle: a key is retired after 32 writes.
    Retiring(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Workload {
    pub isolation: Isolation,
    /// Those that abort are not counted, and are left out.
    pub transactions: usize,
    pub sessions: usize,
    /// Half of them are reads, and half blind writes.
    pub steps: usize,
    pub keys: Keys,
    /// The share that time out and retire their process. Half of them commit.
    pub timeouts: f64,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub is_write: bool,
    pub key: usize,
    /// Which of the key's writes it is or reads, counted from 1. A write that never commits has a high one.
    pub version: usize,
}

#[derive(Clone, Debug)]
pub struct Transaction {
    pub process: usize,
    pub invoked: u64,
    pub completed: u64,
    pub timed_out: bool,
    pub steps: Vec<Step>,
}

const NEVER_COMMITTED: usize = 1 << 24;

impl Workload {
    /// The transactions in order of commit.
    pub fn run(&self) -> Vec<Transaction> {
        let mut random = Rng::with_seed(self.seed);
        let mut keys = KeyChooser::new(self.keys);
        // The times at which each key's versions were committed.
        let mut commits: HashMap<usize, Vec<u64>> = HashMap::new();
        let mut running = BinaryHeap::new();
        for process in 0..self.sessions {
            running.push(Reverse(self.begin(process, 0, &mut random)));
        }
        let mut done = Vec::with_capacity(self.transactions);
        while done.len() < self.transactions {
            let Reverse((commit, snapshot, invoked, mut process)) =
                running.pop().expect("there are sessions");
            let snapshot = if self.isolation == Isolation::Serial { commit } else { snapshot };
            let completed = commit + pause(&mut random);
            let mut steps: Vec<Step> = (0..self.steps)
                .map(|_| Step { is_write: random.bool(), key: keys.choose(&mut random), version: 0 })
                .collect();
            let is_overtaken = |step: &Step| {
                step.is_write && commits.get(&step.key).is_some_and(|times| times.last() > Some(&snapshot))
            };
            if !steps.iter().any(is_overtaken) {
                let timed_out = random.f64() < self.timeouts;
                let is_lost = timed_out && random.bool();
                for at in 0..steps.len() {
                    let Step { is_write, key, .. } = steps[at];
                    let times = commits.entry(key).or_default();
                    let own = steps[..at].iter().rfind(|step| step.is_write && step.key == key);
                    steps[at].version = match own {
                        _ if is_lost => NEVER_COMMITTED + done.len() * self.steps + at,
                        _ if is_write => {
                            times.push(commit);
                            keys.note_write(key, times.len());
                            times.len()
                        }
                        Some(own) => own.version,
                        None => times.partition_point(|&time| time <= snapshot),
                    };
                }
                done.push(Transaction { process, invoked, completed, timed_out, steps });
                process += if timed_out { self.sessions } else { 0 };
            }
            running.push(Reverse(self.begin(process, completed, &mut random)));
        }
        done
    }

    /// The times of the commit, the snapshot and the invocation of a process's next transaction.
    fn begin(&self, process: usize, now: u64, random: &mut Rng) -> (u64, u64, u64, usize) {
        let invoked = now + pause(random);
        let snapshot = invoked + pause(random);
        (snapshot + (0..self.steps).map(|_| pause(random)).sum::<u64>(), snapshot, invoked, process)
    }
}

/// Nanoseconds for one message or step: a millisecond on average.
fn pause(random: &mut Rng) -> u64 {
    1 + (-1e6 * (1.0 - random.f64()).ln()) as u64
}

struct KeyChooser {
    keys: Keys,
    /// The key in each slot, and the weight of the slots up to it.
    slots: Vec<(usize, f64)>,
}

impl KeyChooser {
    fn new(keys: Keys) -> KeyChooser {
        let (Keys::Uniform(count) | Keys::Zipf(count) | Keys::Retiring(count)) = keys;
        let mut total = 0.0;
        let slots = (0..count).map(|key| {
            total += if keys == Keys::Zipf(count) { 1.0 / (key + 1) as f64 } else { 1.0 };
            (key, total)
        });
        KeyChooser { keys, slots: slots.collect() }
    }

    fn choose(&self, random: &mut Rng) -> usize {
        let weight = random.f64() * self.slots[self.slots.len() - 1].1;
        self.slots[self.slots.partition_point(|slot| slot.1 < weight)].0
    }

    fn note_write(&mut self, key: usize, writes: usize) {
        if let Keys::Retiring(count) = self.keys
            && writes == 32
        {
            self.slots[key % count].0 += count;
        }
    }
}
