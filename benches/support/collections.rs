//! Linearizable runs on sets and queues into which no value is put twice.

use std::collections::{BinaryHeap, VecDeque};
use std::io::{self, Write};

use visearch::Type;

use super::Random;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    Set,
    Queue,
    FifoQueue,
    PriorityQueue,
}

#[derive(Clone, Copy)]
enum Action {
    Put(u64),
    Take(Option<u64>),
    Contains(u64, bool),
}

#[derive(Clone, Copy)]
struct Call {
    client: usize,
    start: u64,
    end: u64,
    action: Action,
}

pub struct CollectionRun {
    collection: Collection,
    /// By completion.
    calls: Vec<Call>,
}

impl Collection {
    pub fn data_type(self) -> Type {
        match self {
            Collection::Set => Type::Set,
            Collection::Queue => Type::Queue,
            Collection::FifoQueue => Type::FifoQueue,
            Collection::PriorityQueue => Type::PriorityQueue,
        }
    }

    /// Clients take turns at random to invoke an operation, let it take effect, and complete it.
    pub fn run(self, operations: usize, clients: usize) -> CollectionRun {
        let mut random = Random::new(1);
        let (mut listed, mut by_priority, mut is_present) = (VecDeque::new(), BinaryHeap::new(), Vec::new());
        let mut act = |random: &mut Random| {
            if self == Collection::Set && !is_present.is_empty() && random.chance(1.0 / 3.0) {
                let value = is_present.len() - 1 - random.below(is_present.len().min(1000));
                return Action::Contains(value as u64, is_present[value]);
            }
            if random.chance(0.5) || (self == Collection::Set && listed.is_empty()) {
                let value = is_present.len() as u64;
                is_present.push(true);
                if self == Collection::PriorityQueue {
                    // An odd factor scrambles the priorities and keeps them distinct.
                    let value = value.wrapping_mul(0x9e37_79b9) % (1 << 24);
                    by_priority.push(value);
                    return Action::Put(value);
                }
                listed.push_back(value);
                return Action::Put(value);
            }
            let taken = match self {
                Collection::PriorityQueue => return Action::Take(by_priority.pop()),
                Collection::FifoQueue => listed.pop_front(),
                Collection::Set | Collection::Queue => {
                    listed.swap_remove_back(random.below(listed.len().max(1)))
                }
            };
            taken.into_iter().for_each(|value| is_present[value as usize] = false);
            Action::Take(taken)
        };
        let mut pending: Vec<Option<(u64, Option<Action>)>> = vec![None; clients];
        let (mut calls, mut invoked, mut time) = (Vec::new(), 0, 0);
        while calls.len() < operations {
            let client = random.below(clients);
            time += 1;
            pending[client] = match pending[client] {
                None if invoked == operations => None,
                None => {
                    invoked += 1;
                    Some((time, None))
                }
                Some((start, None)) => Some((start, Some(act(&mut random)))),
                Some((start, Some(action))) => {
                    calls.push(Call { client, start, end: time, action });
                    None
                }
            };
        }
        CollectionRun { collection: self, calls }
    }
}

impl CollectionRun {
    pub fn write_csv(&self, output: &mut impl Write) -> io::Result<()> {
        writeln!(output, "process,start,end,f,value,result")?;
        for &Call { client, start, end, action } in &self.calls {
            write!(output, "{client},{start},{end},")?;
            match (self.collection, action) {
                (_, Action::Contains(value, found)) => writeln!(output, "contains,{value},{found}"),
                (Collection::Set, Action::Put(value)) => writeln!(output, "add,{value},"),
                (Collection::Set, Action::Take(value)) => writeln!(output, "remove,{},", value.unwrap_or(0)),
                (Collection::PriorityQueue, Action::Put(value)) => {
                    writeln!(output, "insert,[{value} {value}],")
                }
                (Collection::PriorityQueue, Action::Take(Some(value))) => {
                    writeln!(output, "extract-max,,[{value} {value}]")
                }
                (Collection::PriorityQueue, Action::Take(None)) => writeln!(output, "extract-max,,"),
                (_, Action::Put(value)) => writeln!(output, "enqueue,{value},"),
                (_, Action::Take(Some(value))) => writeln!(output, "dequeue,,{value}"),
                (_, Action::Take(None)) => writeln!(output, "dequeue,,"),
            }?;
        }
        Ok(())
    }

    /// For a set or a priority queue.
    pub fn write_fastlin(&self, output: &mut impl Write) -> io::Result<()> {
        let is_set = self.collection == Collection::Set;
        writeln!(output, "# {}", if is_set { "set" } else { "priorityqueue" })?;
        for &Call { start, end, action, .. } in &self.calls {
            let (name, value) = match action {
                Action::Put(value) => ("insert", Some(value)),
                Action::Take(value) => (if is_set { "remove" } else { "poll" }, value),
                Action::Contains(value, found) => {
                    (if found { "contains_true" } else { "contains_false" }, Some(value))
                }
            };
            writeln!(output, "{name} {} {start} {end}", value.map_or(-1, |value| value as i64))?;
        }
        Ok(())
    }
}
