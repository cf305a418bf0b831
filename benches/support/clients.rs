//! Clients that take turns to invoke an operation, let it take effect, and complete it.

use super::store::{Change, Store};
use super::{Data, Datum, Phase, Random, Record, Workload};

#[derive(Clone, Copy)]
enum Request {
    Update(i64, Change),
    Contains(i64),
    Get(i64),
    Read,
    Size,
    Members,
    ContainsValue(i64),
    Max { extract: bool },
    Cas(i64, i64),
}

enum Client {
    Idle,
    Waiting(Request, Record),
    Answered(Record),
}

pub struct Clients {
    workload: Workload,
    random: Random,
    store: Store,
    clients: Vec<Client>,
    processes: Vec<usize>,
    invoked: usize,
    completed: usize,
    last_unique: i64,
}

impl Clients {
    pub fn new(workload: Workload) -> Clients {
        Clients {
            workload,
            random: Random::new(workload.seed),
            store: Store::new(&workload),
            clients: (0..workload.sessions).map(|_| Client::Idle).collect(),
            processes: (0..workload.sessions).collect(),
            invoked: 0,
            completed: 0,
            last_unique: 0,
        }
    }

    fn fresh(&mut self) -> i64 {
        self.last_unique += 1;
        self.last_unique
    }

    fn value_to_write(&mut self) -> i64 {
        match self.workload.values {
            Some(values) => self.random.below(values) as i64,
            None => self.fresh(),
        }
    }

    fn value_to_expect(&mut self) -> i64 {
        match self.workload.values {
            Some(values) => self.random.below(values) as i64,
            None => self.last_unique - self.random.below(self.workload.sessions) as i64,
        }
    }

    fn choose_query(&mut self, element: i64) -> (&'static str, Request, Datum) {
        let Workload { data, spanning, .. } = self.workload;
        let keyed = |name, request| (name, request, Datum::pair(element, Datum::Nil));
        let size = self.random.chance(0.5);
        match (data, self.random.chance(spanning)) {
            (Data::Register | Data::Counter, _) => ("read", Request::Read, Datum::Nil),
            (Data::Set | Data::GrowOnlySet, false) => keyed("contains", Request::Contains(element)),
            (Data::Map, false) => keyed("get", Request::Get(element)),
            (Data::PriorityQueue | Data::Rpq, false) => keyed("get-pri", Request::Get(element)),
            (_, true) if size && data != Data::GrowOnlySet => ("size", Request::Size, Datum::Nil),
            (Data::Set | Data::GrowOnlySet, true) => ("read", Request::Members, Datum::Nil),
            (Data::Map, true) => {
                let value = self.value_to_expect();
                ("contains-value", Request::ContainsValue(value), Datum::pair(value, Datum::Nil))
            }
            (_, true) => ("get-max", Request::Max { extract: false }, Datum::Nil),
        }
    }

    fn choose_update(&mut self, element: i64) -> (&'static str, Request, Datum) {
        let Workload { data, compound, values, .. } = self.workload;
        let value = if data == Data::GrowOnlySet { self.fresh() } else { self.value_to_write() };
        let bare =
            |name, element, change, value| (name, Request::Update(element, change), Datum::Integer(value));
        let keyed = |name, change, value| {
            (name, Request::Update(element, change), Datum::pair(element, Datum::Integer(value)))
        };
        let step = value - values.unwrap_or(0) as i64 / 2;
        match (data, self.random.chance(compound), self.random.below(6)) {
            (Data::Counter, ..) if self.workload.decrements => {
                bare("add", 0, Change::IncreaseOrCreate(step), step)
            }
            (Data::Counter, ..) => bare("add", 0, Change::IncreaseOrCreate(value), value),
            (Data::Register, false, _) => bare("write", 0, Change::Write(value), value),
            (Data::Register, true, _) => {
                let old = self.value_to_expect();
                ("cas", Request::Cas(old, value), Datum::pair(old, Datum::Integer(value)))
            }
            (Data::GrowOnlySet, ..) => bare("add", value, Change::Write(0), value),
            (Data::Set, _, 0..3) => bare("add", element, Change::Write(0), element),
            (Data::Map, _, kind) if kind > 0 || values.is_none() => keyed("put", Change::Write(value), value),
            (Data::PriorityQueue | Data::Rpq, true, _) => {
                ("extract-max", Request::Max { extract: true }, Datum::Nil)
            }
            (Data::PriorityQueue | Data::Rpq, _, 0..2) => keyed("insert", Change::Insert(value), value),
            (Data::PriorityQueue, _, 2..5) => keyed("inc", Change::Increase(step), step),
            (Data::Rpq, _, 2..5) => keyed("inc", Change::IncreaseOrCreate(step), step),
            _ => bare("remove", element, Change::Remove, element),
        }
    }

    fn choose(&mut self) -> (&'static str, Request, Datum) {
        let elements = match self.workload.data {
            Data::GrowOnlySet => self.last_unique as usize + 1,
            _ => self.workload.elements,
        };
        let element = self.random.below(elements) as i64;
        if self.random.chance(self.workload.queries) {
            self.choose_query(element)
        } else {
            self.choose_update(element)
        }
    }

    /// Runs a request on the client's replica. `None` is a failure.
    fn execute(&mut self, client: usize, request: Request, argument: &Datum) -> Option<Datum> {
        let view = self.store.view(client, &mut self.random);
        let store = &mut self.store;
        Some(match request {
            Request::Update(element, change) => {
                store.update(client, element, change);
                argument.clone()
            }
            Request::Cas(old, new) => {
                store.get(view, 0).filter(|&value| value == old)?;
                store.update(client, 0, Change::Write(new));
                argument.clone()
            }
            Request::Contains(element) => {
                Datum::pair(element, Datum::Boolean(store.get(view, element).is_some()))
            }
            Request::Get(element) => Datum::pair(element, Datum::optional(store.get(view, element))),
            Request::Read if self.workload.data == Data::Counter => {
                Datum::Integer(store.get(view, 0).unwrap_or(0))
            }
            Request::Read => Datum::optional(store.get(view, 0)),
            Request::Size => Datum::Integer(store.entries(view).len() as i64),
            Request::Members => {
                Datum::List(store.entries(view).iter().map(|entry| Datum::Integer(entry.0)).collect())
            }
            Request::ContainsValue(value) => {
                Datum::pair(value, Datum::Boolean(store.entries(view).iter().any(|entry| entry.1 == value)))
            }
            Request::Max { extract } => match store.entries(view).into_iter().max_by_key(|entry| entry.1) {
                None => Datum::Nil,
                Some((element, priority)) => {
                    if extract {
                        store.update(client, element, Change::Remove);
                    }
                    Datum::pair(element, Datum::Integer(priority))
                }
            },
        })
    }

    fn answer(&mut self, client: usize, request: Request, invocation: Record) -> Record {
        if matches!(request, Request::Update(..) | Request::Cas(..))
            && self.random.chance(self.workload.timeouts)
        {
            if self.random.chance(0.5) {
                self.execute(client, request, &invocation.value);
            }
            self.processes[client] += self.workload.sessions;
            return Record { phase: Phase::Info, ..invocation };
        }
        match self.execute(client, request, &invocation.value) {
            Some(value) => Record { phase: Phase::Ok, value, ..invocation },
            None => Record { phase: Phase::Fail, ..invocation },
        }
    }
}

impl Iterator for Clients {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        while self.completed < self.workload.operations {
            let client = self.random.below(self.clients.len());
            match std::mem::replace(&mut self.clients[client], Client::Idle) {
                Client::Idle if self.invoked == self.workload.operations => {}
                Client::Idle => {
                    let (name, request, value) = self.choose();
                    let invocation =
                        Record { process: self.processes[client], phase: Phase::Invoke, name, value };
                    self.clients[client] = Client::Waiting(request, invocation.clone());
                    self.invoked += 1;
                    return Some(invocation);
                }
                Client::Waiting(request, invocation) => {
                    self.clients[client] = Client::Answered(self.answer(client, request, invocation));
                }
                Client::Answered(completion) => {
                    self.completed += 1;
                    return Some(completion);
                }
            }
        }
        None
    }
}
