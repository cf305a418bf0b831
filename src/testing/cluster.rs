//! Ordinary runs of a correct store: replicas that gossip, partitions that last, and calls that time out.
//!
//! The benchmark of such runs includes this file too, so it uses only the public API.

use fastrand::Rng;

use crate::{Event, EventKind, History, Reader, Type, Value};

const ELEMENTS: i64 = 10;
/// In nanoseconds.
const MEAN_LATENCY: f64 = 5e6;

/// A register has five values unless they are unique.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workload {
    Set,
    AddWinsSet,
    RemoveWinsSet,
    Register,
    UniqueRegister,
    MvRegister,
    Counter,
    Queue,
    FifoQueue,
}

/// One wrong answer, halfway through the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Planted {
    /// A client reads what it read before its last update.
    StaleRead,
    /// A set or a counter acknowledges an add that is unlike any other, and drops it.
    LostAdd,
}

#[derive(Clone, Copy, Debug)]
pub struct Cluster {
    pub workload: Workload,
    pub operations: usize,
    /// One is linearizable, and a register on it also takes `cas`. Several are causal.
    pub replicas: usize,
    pub clients: usize,
    /// For how many operations the network is whole, and then split, in turn.
    pub partition: usize,
    pub planted: Option<Planted>,
}

#[derive(Clone)]
struct Update {
    origin: usize,
    /// How many updates of each replica its own had.
    clock: Vec<usize>,
    element: i64,
    value: i64,
    is_removal: bool,
}

#[derive(Clone, Default)]
struct Replica {
    clock: Vec<usize>,
    /// The updates that still count, oldest first, and a counter's total.
    live: Vec<usize>,
    total: i64,
}

struct Store {
    workload: Workload,
    replicas: Vec<Replica>,
    updates: Vec<Update>,
    /// Each replica's own updates.
    logs: Vec<Vec<usize>>,
    /// The last value that was written, where they are unique.
    last_value: i64,
}

/// A call's name, its argument, and the value of its completion.
type Call = (&'static str, Value, Value);

struct Span {
    process: i64,
    start: f64,
    moment: f64,
    end: f64,
    times_out: bool,
}

impl Cluster {
    /// Five replicas with two clients each, and partitions of 300 operations. One call in twenty times out.
    pub fn ordinary(workload: Workload, operations: usize) -> Cluster {
        Cluster { workload, operations, replicas: 5, clients: 10, partition: 300, planted: None }
    }

    pub fn run(&self, seed: u64) -> History {
        let (rng, mut events, mut planted) = (&mut Rng::with_seed(seed), Vec::new(), self.planted);
        let (mut store, mut sides) = (Store::new(self), vec![false; self.replicas]);
        // For each client: its process, its last read, and whether it has updated since.
        let mut memories = vec![(0, None::<Call>, false); self.clients];
        let spans = self.spans(rng);
        for (step, span) in spans.iter().enumerate() {
            if step % self.partition == 0 {
                sides.fill_with(|| step / self.partition % 2 == 1 && rng.bool());
            }
            let (from, to, client) = (
                rng.usize(..self.replicas),
                rng.usize(..self.replicas),
                span.process as usize % self.clients,
            );
            if sides[from] == sides[to] {
                store.gossip(from, to);
            }
            let memory = &mut memories[client];
            if memory.0 != span.process {
                *memory = (span.process, None, false);
            }
            let call = match planted.take_if(|_| 2 * step >= self.operations && memory.2 && !span.times_out) {
                Some(Planted::StaleRead) => memory.1.clone(),
                Some(Planted::LostAdd) => Some(("add", Value::from(1_000_000), Value::from(1_000_000))),
                None => None,
            };
            let is_lost = span.times_out && rng.bool();
            let call = call.unwrap_or_else(|| store.call(client % self.replicas, is_lost, rng));
            memory.2 = memory.1.is_some() && call.0 != "read" && (memory.2 || call.0 != "contains");
            memory.1 = if call.0 == "read" { Some(call.clone()) } else { memory.1.take() };
            events.extend(span.events(call, false));
        }
        (0..self.replicas).for_each(|from| store.gossip(from, 0));
        let start = spans.iter().map(|span| span.end).fold(0., f64::max) + 1e10;
        let last = Span { process: 1 << 30, start, moment: start, end: start + 1e6, times_out: false };
        events.extend(last.events(store.final_call(), true));
        events.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut builder = Reader::new().data_type(self.data_type()).builder();
        events.into_iter().for_each(|(_, event)| builder.push(event).unwrap());
        builder.finish().unwrap().remove(0)
    }

    /// In the order in which they take effect. A client goes on as a new process after a time-out.
    fn spans(&self, rng: &mut Rng) -> Vec<Span> {
        let mut clients = Vec::from_iter((0..self.clients as i64).map(|process| (0., process)));
        let mut spans = Vec::new();
        for _ in 0..self.operations {
            let (free, process) =
                clients.iter_mut().min_by(|one, other| f64::total_cmp(&one.0, &other.0)).unwrap();
            let [pause, latency] =
                [MEAN_LATENCY / 5., MEAN_LATENCY].map(|mean| 1. - mean * (1. - rng.f64()).ln());
            let (start, times_out) = (*free + pause, rng.u8(..20) == 0);
            spans.push(Span {
                process: *process,
                start,
                moment: start + latency * rng.f64(),
                end: start + latency,
                times_out,
            });
            (*free, *process) = (start + latency, *process + if times_out { self.clients as i64 } else { 0 });
        }
        spans.sort_by(|one, other| one.moment.total_cmp(&other.moment));
        spans
    }

    fn data_type(&self) -> Type {
        match self.workload {
            Workload::Set => Type::Set,
            Workload::AddWinsSet => Type::AddWinsSet,
            Workload::RemoveWinsSet => Type::RemoveWinsSet,
            Workload::Register | Workload::UniqueRegister => Type::Register,
            Workload::MvRegister => Type::MvRegister,
            Workload::Counter => Type::Counter,
            Workload::Queue => Type::Queue,
            Workload::FifoQueue => Type::FifoQueue,
        }
    }
}

impl Span {
    fn events(&self, (name, argument, result): Call, is_final: bool) -> [(f64, Event); 2] {
        let (kind, result) =
            if self.times_out { (EventKind::Info, argument.clone()) } else { (EventKind::Ok, result) };
        [(self.start, EventKind::Invoke, argument), (self.end, kind, result)].map(|(time, kind, value)| {
            (time, Event::new(self.process, kind, name, value).time(time as i64).final_query(is_final))
        })
    }
}

impl Store {
    fn new(&Cluster { workload, replicas, .. }: &Cluster) -> Store {
        let replica = Replica { clock: vec![0; replicas], ..Replica::default() };
        Store {
            workload,
            replicas: vec![replica; replicas],
            updates: Vec::new(),
            logs: vec![Vec::new(); replicas],
            last_value: 0,
        }
    }

    fn gossip(&mut self, from: usize, to: usize) {
        let clocks = self.replicas[to].clock.iter().zip(&self.replicas[from].clock);
        let news = self.logs.iter().zip(clocks).flat_map(|(log, (&has, &gets))| &log[has..gets.max(has)]);
        let mut news = Vec::from_iter(news.copied());
        news.sort_unstable();
        news.into_iter().for_each(|update| self.apply(to, update));
    }

    fn apply(&mut self, replica: usize, number: usize) {
        let (updates, replica, new) = (&self.updates, &mut self.replicas[replica], &self.updates[number]);
        replica.clock[new.origin] += 1;
        replica.total += new.value;
        let saw = |old: &Update| old.clock[old.origin] < new.clock[old.origin];
        let mut counts = true;
        replica.live.retain(|&old_number| {
            let old = &updates[old_number];
            old.element != new.element
                || match self.workload {
                    Workload::Set | Workload::Register | Workload::UniqueRegister => {
                        counts = old_number < number;
                        !counts
                    }
                    Workload::AddWinsSet | Workload::RemoveWinsSet | Workload::MvRegister => !saw(old),
                    Workload::Counter | Workload::Queue | Workload::FifoQueue => false,
                }
        });
        let is_dequeue = new.is_removal && matches!(self.workload, Workload::Queue | Workload::FifoQueue);
        if counts && !is_dequeue {
            replica.live.insert(replica.live.partition_point(|&old| old < number), number);
        }
    }

    fn live(&self, replica: usize) -> impl Iterator<Item = &Update> + Clone {
        self.replicas[replica].live.iter().map(|&update| &self.updates[update])
    }

    fn contains(&self, replica: usize, element: i64) -> bool {
        let mut live = self.live(replica).filter(|update| update.element == element);
        live.clone().any(|update| !update.is_removal)
            && (self.workload != Workload::RemoveWinsSet || live.all(|update| !update.is_removal))
    }

    fn read(&self, replica: usize) -> Value {
        let mut values = self.live(replica).map(|update| Value::from(update.value));
        match self.workload {
            Workload::Set | Workload::AddWinsSet | Workload::RemoveWinsSet => {
                Value::set((0..ELEMENTS).filter(|&element| self.contains(replica, element)).map(Value::from))
            }
            Workload::Register | Workload::UniqueRegister => values.next().unwrap_or(Value::Nil),
            Workload::Counter => Value::from(self.replicas[replica].total),
            Workload::MvRegister | Workload::Queue | Workload::FifoQueue => Value::vector(values),
        }
    }

    fn final_call(&self) -> Call {
        let is_queue = matches!(self.workload, Workload::Queue | Workload::FifoQueue);
        (if is_queue { "drain" } else { "read" }, Value::Nil, self.read(0))
    }

    fn call(&mut self, replica: usize, is_lost: bool, rng: &mut Rng) -> Call {
        let (roll, element, small) = (rng.u8(..20), rng.i64(0..ELEMENTS), rng.i64(1..=5));
        self.last_value += 1;
        let echo = |name, value: Value| (name, value.clone(), value);
        let (call, element, value, is_removal) = match (self.workload, roll) {
            (Workload::Set | Workload::AddWinsSet | Workload::RemoveWinsSet, 0..7) => {
                let pair = |found| Value::vector([Value::from(element), found]);
                return ("contains", pair(Value::Nil), pair(Value::from(self.contains(replica, element))));
            }
            (Workload::Queue | Workload::FifoQueue, 0..10) => {
                let length = self.replicas[replica].live.len();
                let place = if self.workload == Workload::Queue { rng.usize(..length.max(1)) } else { 0 };
                let Some(message) = self.live(replica).nth(place).map(|update| update.value) else {
                    return ("dequeue", Value::Nil, Value::Nil);
                };
                (("dequeue", Value::Nil, Value::from(message)), message, 0, true)
            }
            (_, 0..10) => return ("read", Value::Nil, self.read(replica)),
            (Workload::Set | Workload::AddWinsSet | Workload::RemoveWinsSet, _) => {
                (echo(if roll < 16 { "add" } else { "remove" }, Value::from(element)), element, 0, roll >= 16)
            }
            (Workload::Register, 16..) if self.replicas.len() == 1 && !self.updates.is_empty() => {
                (echo("cas", Value::vector([self.read(replica), Value::from(small)])), 0, small, false)
            }
            (Workload::Register, _) => (echo("write", Value::from(small)), 0, small, false),
            (Workload::Counter, _) => (echo("add", Value::from(small)), 0, small, false),
            (Workload::UniqueRegister | Workload::MvRegister, _) => {
                (echo("write", Value::from(self.last_value)), 0, self.last_value, false)
            }
            (Workload::Queue | Workload::FifoQueue, _) => {
                (echo("enqueue", Value::from(self.last_value)), self.last_value, self.last_value, false)
            }
        };
        if !is_lost {
            let clock = self.replicas[replica].clock.clone();
            self.logs[replica].push(self.updates.len());
            self.updates.push(Update { origin: replica, clock, element, value, is_removal });
            self.apply(replica, self.updates.len() - 1);
        }
        call
    }
}
