//! Correct stores of the types beyond the paper's: each client has a replica, which gets updates in causal order.

use fastrand::Rng;
use visearch::{Event, EventKind, History, Reader, Type, Value};

const CLIENTS: usize = 4;

/// How many of each client's updates are meant.
type Clock = [usize; CLIENTS];

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Put,
    Take,
}

struct Update {
    client: usize,
    /// What it saw, and itself.
    clock: Clock,
    change: Change,
    item: i64,
}

impl Update {
    fn is_in(&self, clock: &Clock) -> bool {
        self.clock[self.client] <= clock[self.client]
    }
}

fn join(clock: Clock, other: &Clock) -> Clock {
    std::array::from_fn(|client| clock[client].max(other[client]))
}

pub struct Run {
    pub data_type: Type,
    pub operations: usize,
    /// How many of the latest updates a replica may lack.
    pub lag: usize,
    pub elements: i64,
    pub seed: u64,
}

impl Run {
    /// The clients' calls overlap, and each takes effect when it is invoked.
    pub fn history(&self) -> History {
        let mut store = Store { run: self, updates: Vec::new(), rng: Rng::with_seed(self.seed) };
        let mut builder = Reader::new().data_type(self.data_type.clone()).builder();
        let mut clocks = [[0; CLIENTS]; CLIENTS];
        let mut open: [Option<Event>; CLIENTS] = Default::default();
        for _ in 0..self.operations {
            let client = store.rng.usize(..CLIENTS);
            for other in (0..CLIENTS).filter(|&other| other == client || store.rng.bool()) {
                open[other].take().into_iter().for_each(|completion| builder.push(completion).unwrap());
            }
            let (name, argument, result) = store.call(client, &mut clocks[client]);
            builder.push(Event::new(client as i64, EventKind::Invoke, name, argument)).unwrap();
            open[client] = Some(Event::new(client as i64, EventKind::Ok, name, result));
        }
        open.into_iter().flatten().for_each(|completion| builder.push(completion).unwrap());
        builder.finish().unwrap().remove(0)
    }
}

struct Store<'a> {
    run: &'a Run,
    /// In the order that every replica applies them in.
    updates: Vec<Update>,
    rng: Rng,
}

impl Store<'_> {
    /// The name, the invocation's value and the completion's.
    fn call(&mut self, client: usize, clock: &mut Clock) -> (&'static str, Value, Value) {
        for (age, update) in self.updates.iter().rev().enumerate().take(self.run.lag + 8 * CLIENTS) {
            if age >= self.run.lag || self.rng.u8(..8) == 0 {
                *clock = join(*clock, &update.clock);
            }
        }
        let (roll, fresh, element) =
            (self.rng.u8(..10), self.updates.len() as i64, self.rng.i64(0..self.run.elements));
        let read = |items: Vec<i64>| ("read", Value::Nil, Value::vector(items.into_iter().map(Value::from)));
        let (name, change, item) = match (&self.run.data_type, roll) {
            (Type::List, ..5) => ("append", Change::Put, fresh),
            (Type::List, _) => return read(self.seen(clock).map(|update| update.item).collect()),
            (Type::MvRegister, ..5) => ("write", Change::Put, fresh),
            (Type::MvRegister, _) => return read(self.survivors(clock, |_| true, |_| true)),
            (Type::Queue | Type::FifoQueue, ..5) => ("enqueue", Change::Put, fresh),
            (Type::Queue | Type::FifoQueue, _) => match self.next_message(clock) {
                Some(message) => ("dequeue", Change::Take, message),
                None => return ("dequeue", Value::Nil, Value::Nil),
            },
            (_, ..4) => ("add", Change::Put, element),
            (_, ..6) => ("remove", Change::Take, element),
            (_, ..8) => {
                return (
                    "contains",
                    element.into(),
                    Value::from([element.into(), self.contains(clock, element).into()]),
                );
            }
            _ => {
                return read(
                    (0..self.run.elements).filter(|&element| self.contains(clock, element)).collect(),
                );
            }
        };
        clock[client] += 1;
        self.updates.push(Update { client, clock: *clock, change, item });
        (name, if name == "dequeue" { Value::Nil } else { item.into() }, item.into())
    }

    fn seen(&self, clock: &Clock) -> impl DoubleEndedIterator<Item = &Update> {
        self.updates.iter().filter(|update| update.is_in(clock))
    }

    /// The items of the `wanted` updates that none that `cancels` saw.
    fn survivors(
        &self,
        clock: &Clock,
        wanted: impl Fn(&Update) -> bool,
        cancels: impl Fn(&Update) -> bool,
    ) -> Vec<i64> {
        let (mut cancelled, mut items) = ([0; CLIENTS], Vec::new());
        for update in self.seen(clock).rev() {
            items.extend((wanted(update) && !update.is_in(&cancelled)).then_some(update.item));
            if cancels(update) {
                cancelled = join(cancelled, &update.clock);
            }
        }
        items
    }

    fn contains(&self, clock: &Clock, element: i64) -> bool {
        let does = |change: Change| move |update: &Update| (update.change, update.item) == (change, element);
        let (adds, removes) = (does(Change::Put), does(Change::Take));
        match self.run.data_type {
            Type::AddWinsSet => !self.survivors(clock, adds, removes).is_empty(),
            _ => self.seen(clock).any(adds) && self.survivors(clock, removes, adds).is_empty(),
        }
    }

    fn next_message(&mut self, clock: &Clock) -> Option<i64> {
        let mut there = Vec::new();
        for update in self.seen(clock) {
            match update.change {
                Change::Put => there.push(update.item),
                Change::Take => there.retain(|&message| message != update.item),
            }
        }
        if matches!(self.run.data_type, Type::Queue) {
            self.rng.choice(there)
        } else {
            there.first().copied()
        }
    }
}
