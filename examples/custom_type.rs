//! Defines a ticket dispenser, and measures a history in which two clients draw the same ticket.
//!
//! ```text
//! cargo run --example custom_type
//! ```

use visearch::{
    Call, Checker, DataType, Error, Event, EventKind, Level, ModelError, Reader, Role, Type, Value,
};

/// `draw` returns the next ticket, from 1. `last` returns the latest one drawn.
struct Dispenser;

impl DataType for Dispenser {
    type State = i64;

    fn initial(&self) -> Result<i64, ModelError> {
        Ok(0)
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        match &*call.name {
            "draw" => Ok(Role::Both),
            "last" => Ok(Role::Query),
            other => Err(ModelError::new(format!("expected `draw` or `last`, but found `{other}`"))),
        }
    }

    fn apply(&self, latest: &i64, call: &Call) -> Result<Option<i64>, ModelError> {
        // Whoever sees a draw sees the ticket that it really got, whatever the state.
        Ok(ticket(call).or(latest.checked_add(1)))
    }

    fn accepts(&self, latest: &i64, call: &Call) -> Result<bool, ModelError> {
        let expected = if &*call.name == "draw" { latest.checked_add(1) } else { Some(*latest) };
        Ok(call.result.is_none() || ticket(call) == expected)
    }
}

fn ticket(call: &Call) -> Option<i64> {
    call.result.as_ref()?.as_i64()
}

/// The level of a history in which each client in turn draws a ticket.
fn level_of_draws(tickets: &[i64]) -> Result<Option<Level>, Error> {
    let mut builder = Reader::new().data_type(Type::custom(Dispenser)).builder();
    for (process, &ticket) in (0..).zip(tickets) {
        builder.push(Event::new(process, EventKind::Invoke, "draw", Value::Nil))?;
        builder.push(Event::new(process, EventKind::Ok, "draw", Value::from(ticket)))?;
    }
    Ok(Checker::new().realtime(true).measure(&builder.finish()?[0])?.verdicts.level())
}

fn main() -> Result<(), Error> {
    println!("{}", level_of_draws(&[1, 2, 2])?.map_or("none", Level::name));
    Ok(())
}

#[test]
fn only_distinct_tickets_in_order_are_linearizable() {
    assert_eq!(level_of_draws(&[1, 2, 3]).unwrap(), Some(Level::Complete));
    assert_eq!(level_of_draws(&[1, 2, 2]).unwrap(), Some(Level::Causal));
    assert_eq!(level_of_draws(&[1, 3]).unwrap(), None);
}
