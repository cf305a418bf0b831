//! Defines a flag on which `enable` wins over a concurrent `disable`: a type that resolves conflicts.
//!
//! ```text
//! cargo run --example enable_wins_flag
//! ```

use visearch::{
    Call, Checker, DataType, Error, Event, EventKind, Level, ModelError, Reader, Role, Seen, Type, Value,
};

struct Flag {
    /// Without this, the update that is arbitrated last wins.
    enable_wins: bool,
}

impl DataType for Flag {
    type State = bool;

    fn initial(&self) -> Result<bool, ModelError> {
        Ok(false)
    }

    fn role(&self, call: &Call) -> Result<Role, ModelError> {
        match &*call.name {
            "enable" | "disable" => Ok(Role::Update),
            "read" => Ok(Role::Query),
            other => {
                Err(ModelError::new(format!("expected `enable`, `disable` or `read`, but found `{other}`")))
            }
        }
    }

    fn apply(&self, _: &bool, call: &Call) -> Result<Option<bool>, ModelError> {
        Ok(Some(&*call.name == "enable"))
    }

    fn accepts(&self, &is_on: &bool, call: &Call) -> Result<bool, ModelError> {
        Ok(call.result == Some(Value::from(is_on)))
    }

    fn resolves_conflicts(&self) -> bool {
        self.enable_wins
    }

    /// The flag is on if some `enable` was seen by no `disable`.
    fn resolve(&self, seen: &Seen<'_>) -> Result<bool, ModelError> {
        let named = |name| (0..seen.updates().len()).filter(move |&at| &*seen.updates()[at].name == name);
        Ok(named("enable").any(|enable| !named("disable").any(|disable| seen.saw(disable, enable))))
    }
}

/// The level of a history whose sessions are lists such as `enable`, or `on` for a read of true.
fn level_of(flag: Flag, sessions: &[&str]) -> Result<Option<Level>, Error> {
    let mut builder = Reader::new().data_type(Type::custom(flag)).builder();
    for (process, session) in (0..).zip(sessions) {
        for word in session.split(' ') {
            let (name, result) = match word {
                "on" | "off" => ("read", Value::from(word == "on")),
                update => (update, Value::Nil),
            };
            builder.push(Event::new(process, EventKind::Invoke, name, Value::Nil))?;
            builder.push(Event::new(process, EventKind::Ok, name, result))?;
        }
    }
    Ok(Checker::new().measure(&builder.finish()?[0])?.verdicts.level())
}

/// Each client's `disable` misses the other's `enable`, which therefore survives. No one order gives that.
const CROSSED: [&str; 2] = ["enable disable on", "enable disable on"];

fn main() -> Result<(), Error> {
    for (rule, enable_wins) in [("enable wins", true), ("the last update wins", false)] {
        println!("if {rule}: {}", level_of(Flag { enable_wins }, &CROSSED)?.map_or("none", Level::name));
    }
    Ok(())
}

#[test]
fn the_conflict_rule_decides_the_level() {
    assert_eq!(level_of(Flag { enable_wins: true }, &CROSSED).unwrap(), Some(Level::Causal));
    assert_eq!(level_of(Flag { enable_wins: false }, &CROSSED).unwrap(), Some(Level::Weak));
}

#[test]
fn a_disable_cancels_the_enables_that_it_saw() {
    assert_eq!(level_of(Flag { enable_wins: true }, &["enable disable off"]).unwrap(), Some(Level::Complete));
    assert_eq!(level_of(Flag { enable_wins: true }, &["enable disable on"]).unwrap(), Some(Level::Weak));
}
