use std::time::Duration;

use super::Options;
use crate::input::{Event, EventKind};
use crate::model::Claim;
use crate::model::{Error, ErrorKind, Place, Value};

fn with(settings: &[(&str, &str)]) -> Options {
    let mut options = Options::new();
    settings.iter().for_each(|(name, text)| options.set(name, text).unwrap());
    options
}

#[test]
fn times_have_units_or_are_seconds() {
    for text in ["1.5", "1.5s", "1500ms", "1s 500ms"] {
        assert_eq!(with(&[("timeout", text)]).timeout, Duration::from_millis(1500), "{text}");
    }
    for text in ["", "-1", "nan", "inf", "soon", "10 parsecs"] {
        assert!(Options::new().set("timeout", text).is_err(), "{text}");
    }
}

#[test]
fn sizes_are_decimal_or_binary() {
    let sizes = ["2GiB", "64mb", "1.5 KiB", "100"].map(|text| with(&[("memory-limit", text)]).memory_limit);
    assert_eq!(sizes, [2 << 30, 64_000_000, 1536, 100]);
    for text in ["", "0", "-1", "lots"] {
        assert!(Options::new().set("memory-limit", text).is_err(), "{text}");
    }
}

#[test]
fn a_claim_sets_what_is_not_given() {
    let rules = |options: Options| (options.uses_realtime(), options.uses_convergence());
    assert_eq!(rules(with(&[("expect", "eventual")])), (true, true));
    assert_eq!(rules(with(&[("expect", "serializable")])), (false, false));
    assert_eq!(rules(with(&[("expect", "linearizable")])), (true, false));
    assert_eq!(rules(with(&[("realtime", "false"), ("expect", "causal")])), (false, true));
    assert_eq!(rules(with(&[("expect", "linearizable"), ("expect", "causal")])), (true, false));
    assert!(with(&[("expect", "causal if node=n1")]).validate().is_err());
    assert!(with(&[("expect", "causal"), ("level", "weak")]).validate().is_err());
}

#[test]
fn an_error_names_its_option_and_place_as_data() {
    let error = Options::new().set("settle", "--soon").unwrap_err();
    assert_eq!((error.kind(), error.option()), (ErrorKind::Usage, Some("settle")));
    assert!(
        error.spelled(|name| format!(":{name}")).starts_with(":settle cannot be \"--soon\": expected a time")
    );

    let error = Options::new().reader.read_bytes(b"[0 :ok :frob 1]").unwrap_err();
    assert_eq!((error.option(), error.place()), (Some("rename"), Some(Place::Line(1))));

    let mut builder = Options::new().reader.builder();
    builder.push(Event::new(0, EventKind::Invoke, "write", Value::from(1))).unwrap();
    let pushed = builder.push(Event::new(0, EventKind::Ok, "read", Value::Nil));
    let error = pushed.and_then(|()| builder.finish()).unwrap_err();
    assert_eq!((error.kind(), error.place()), (ErrorKind::Input, Some(Place::Event(1))));
    assert_eq!(error.to_string(), format!("event 1: {}", error.spelled(|name| format!("--{name}"))));
}

#[test]
fn options_are_spelled_as_the_interface_does_and_the_users_text_is_not() {
    let keyword = |name: &str| format!(":{name}");
    let reader = Options::new().reader.spelling(keyword);
    let error = reader.read_bytes(b"[0 :ok :read 1]").unwrap_err();
    assert!(matches!(error, Error::Usage(message) if message.contains("name it (:type)")));

    let histories = reader.read_bytes(b"{:process 0, :f :write, :value 1}").unwrap();
    assert!(histories.warnings()[0].contains(":field start=NAME and :field end=NAME"));

    let error = reader.data_type(crate::Type::Counter).read_bytes(b"[0 :ok :add [1 --type]]").unwrap_err();
    assert!(error.spelled(keyword).contains("found [1 --type]"), "{error}");
    assert_ne!(error.option(), Some("type"));
}

#[test]
fn every_choice_is_accepted() {
    for option in Options::ALL {
        option.choices().iter().for_each(|choice| Options::new().set(option.name, choice).unwrap());
    }
    assert!(Claim::all().all(|claim| claim.name().parse::<Claim>().unwrap() == claim));
}
