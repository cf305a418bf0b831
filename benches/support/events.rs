//! Simulated runs as the library takes them.

use visearch::{Event, EventKind, History, Reader, Value};

use super::{Datum, Phase, Record, Workload};

impl Workload {
    pub fn events(&self) -> impl Iterator<Item = Event> + use<> {
        self.records().map(|record| record.event())
    }

    pub fn history(&self) -> History {
        let mut builder = Reader::new().data_type(self.data.data_type()).builder();
        for event in self.events() {
            builder.push(event).expect("the simulator's events are well formed");
        }
        builder.finish().expect("the simulator's events are well formed").remove(0)
    }
}

impl Record {
    pub fn event(&self) -> Event {
        let kind = match self.phase {
            Phase::Invoke => EventKind::Invoke,
            Phase::Ok => EventKind::Ok,
            Phase::Fail => EventKind::Fail,
            Phase::Info => EventKind::Info,
        };
        Event::new(self.process as i64, kind, self.name, self.value.value())
    }
}

impl Datum {
    fn value(&self) -> Value {
        match self {
            Datum::Nil => Value::Nil,
            Datum::Boolean(boolean) => Value::from(*boolean),
            Datum::Integer(integer) => Value::from(*integer),
            Datum::List(items) => Value::vector(items.iter().map(Datum::value)),
        }
    }
}
