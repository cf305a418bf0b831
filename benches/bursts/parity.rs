//! A history that only an exhaustive search refutes, so that its time does not depend on luck.

use visearch::{Call, DataType, Event, EventKind, History, ModelError, Reader, Role, Type, Value};

const SESSIONS: i64 = 6;
const STEPS: i64 = 7;
const MODULUS: i64 = 6;

/// A number that `step k` takes from `n` to `2n + 2k`. It is always even, which the checker cannot know.
struct Even;

impl DataType for Even {
    type State = i64;

    fn initial(&self) -> Result<i64, ModelError> {
        Ok(0)
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        Ok(if &*call.name == "step" { Role::Update } else { Role::Query })
    }

    fn apply(&self, state: &i64, call: &Call) -> Result<Option<i64>, ModelError> {
        Ok(call.argument.as_i64().map(|step| 2 * (state + step) % MODULUS))
    }

    fn accepts(&self, state: &i64, call: &Call) -> Result<bool, ModelError> {
        Ok(call.result == Some(Value::from(*state)))
    }
}

/// Every session takes its steps, and then reads an odd number.
pub fn history() -> History {
    let mut builder = Reader::new().data_type(Type::custom(Even)).builder();
    let steps = (0..SESSIONS * STEPS).map(|step| (step % SESSIONS, "step", step));
    for (process, name, value) in steps.chain((0..SESSIONS).map(|process| (process, "read", 1))) {
        builder.push(Event::new(process, EventKind::Ok, name, Value::from(value))).unwrap();
    }
    builder.finish().unwrap().remove(0)
}
