//! Pairing, Jepsen's outcomes, keys and ids.

use visearch::{Checker, Event, EventKind, Level, Reader, Value};

use crate::{assert_mentions, calls, error, is_right, measure, only, read, typed};

#[test]
fn a_failed_update_did_not_happen() {
    let text =
        |read| format!("[0 :invoke :write 1] [0 :fail :write 1] [1 :invoke :read nil] [1 :ok :read {read}]");
    assert_eq!(measure(&only(&Reader::new(), text("1")), false), None);
    assert!(is_right(&Reader::new(), text("nil")));
}

#[test]
fn an_indeterminate_update_happens_at_any_later_time_or_never() {
    for ending in ["[0 :info :write :timed-out]", ""] {
        let after = |reads| {
            is_right(
                &typed("register"),
                format!("[0 :invoke :write 1] {ending} {}", calls(reads).replace("[0", "[1")),
            )
        };
        assert!(after("read nil") && after("read nil; read nil -> 1"));
        assert!(!after("read nil -> 1; read nil"));
    }
}

#[test]
fn a_process_that_goes_on_after_info_keeps_its_session() {
    let level = |read| {
        let text = calls("write 1")
            + "[0 :invoke :write 2] [0 :info :write 2]"
            + &calls(&format!("read nil -> {read}"));
        measure(&only(&Reader::new(), text), false)
    };
    assert_eq!(
        ["1", "2", "nil"].map(level),
        [Some(Level::Complete), Some(Level::Complete), Some(Level::Weak)]
    );
}

#[test]
fn an_indeterminate_cas_needs_its_old_value() {
    let text = |old| calls("write 1") + &format!("[1 :invoke :cas [{old} 3]]") + &calls("read nil -> 3");
    assert!(is_right(&Reader::new(), text(1)) && !is_right(&Reader::new(), text(2)));
}

#[test]
fn queries_without_a_result_and_other_processes_are_dropped() {
    let text = "[0 :invoke :read nil] [0 :info :read 9] [1 :invoke :read nil] [:nemesis :ok :kill 1] [:client :info :y]";
    assert!(only(&typed("register"), text).is_empty());
}

#[test]
fn no_clients_is_no_pass() {
    for text in ["", " \n", "[]", "; nothing", "{:process :nemesis, :type :info, :f :start}"] {
        for reader in [Reader::new(), typed("set").independent(true)] {
            let measurement = Checker::new().measure(&only(&reader, text)).unwrap();
            assert!(measurement.verdicts.level().is_none() && !measurement.verdicts.is_exact());
        }
    }
}

#[test]
fn a_file_without_invocations_is_a_list_of_instants() {
    let text = "[0 :ok :put [:x 1]] [1 :fail :put [:x 2]] [2 :info :put [:y 3]] [1 :ok :get [:x nil]] [1 :ok :get [:y 3]]";
    let columns = text.replace("] [", "\n").replace("[0", "0");
    for text in [text, columns.strip_suffix(']').unwrap()] {
        let history = only(&Reader::new(), text);
        assert_eq!(
            (measure(&history, false), measure(&history, true)),
            (Some(Level::Complete), Some(Level::Causal))
        );
    }
}

#[test]
fn each_key_is_a_history_in_order_of_first_appearance() {
    let text =
        calls("write [:b 1]; write [(1) 2] -> nil; read [:b nil] -> [:b 1]; read [[1N] nil] -> [[1] 1]");
    let histories = read(&Reader::new().independent(true), text).unwrap();
    let found: Vec<_> = histories
        .iter()
        .map(|history| (history.key().unwrap().to_string(), measure(history, true)))
        .collect();
    assert_eq!(found, [(":b".into(), Some(Level::Complete)), ("[1]".into(), None)]);
}

#[test]
fn a_key_field_splits_only_when_asked_and_is_never_ignored_silently() {
    let text =
        "{:process 0 :type :ok :f :write :key 1 :value 5} {:process 0 :type :ok :f :write :key 2 :value 6}";
    assert_eq!(read(&Reader::new().independent(true), text).unwrap().len(), 2);
    assert_mentions(&error(&Reader::new(), text), &["differ in their key", "--independent"]);
    let text = text.replace(":key 1", ":key 1 :index 0").replace(":key 2", ":key 2 :index 1");
    assert_mentions(
        &Reader::new().read_bytes(text.as_bytes()).unwrap().warnings()[0],
        &[":key", "--independent"],
    );
}

#[test]
fn keyed_values_suggest_the_flag() {
    for (data_type, script) in [
        ("register", "write [0 1]; read [0 nil] -> [0 1]"),
        ("register", "write [0 1]; cas [0 [1 2]]"),
        ("set", "add [0 1]; read [0 nil] -> [0 #{1}]"),
        ("set", "add [0 1]; contains [0 [1 nil]] -> [0 [1 true]]"),
        ("set", "add [0 [1]] -> [0 nil]; contains [0 [1]] -> [0 1]"),
        ("map", "put [0 [1 2]]; get [0 [1 nil]] -> [0 [1 2]]"),
        ("counter", "add [0 1]"),
        ("rpq", "insert [0 [1 2]]"),
    ] {
        assert_mentions(&error(&typed(data_type), calls(script)), &["line ", "--independent"]);
        assert!(is_right(&typed(data_type).independent(true), calls(script)), "{script}");
    }
    let failed_read = calls("write [0 1]") + "[0 :invoke :read [0 nil]] [0 :fail :read [0 nil]]";
    assert_mentions(&error(&typed("register"), failed_read), &["--independent"]);
}

fn arbitration(text: &str) -> serde_json::Value {
    let measurement = Checker::new().certificate(true).measure(&only(&Reader::new(), text)).unwrap();
    serde_json::to_value(measurement.certificate.unwrap()).unwrap()["arbitration"].clone()
}

#[test]
fn an_id_is_the_index_or_else_the_position() {
    let text = |first, second| {
        let write = |index| format!("{{:process 0 :type :ok :f :write :value 1 :index {index}}}");
        format!("{{:process :nemesis :type :info}} {} {}", write(first), write(second))
    };
    assert_eq!(arbitration(&text("40", "70")), serde_json::json!([40, 70]));
    assert_eq!(arbitration(&text("nil", "nil")), serde_json::json!([1, 2]));
    assert_eq!(arbitration(&text("5", "5")), serde_json::json!([1, 2]));
    assert_mentions(&Reader::new().read_bytes(text("5", "5").as_bytes()).unwrap().warnings()[0], &["repeat"]);
}

#[test]
fn a_builder_takes_keys_apart_and_survives_a_refused_event() {
    let event = |kind, name, value: i64| Event::new(i64::MIN, kind, name, Value::from(value));
    let mut builder = typed("counter").builder();
    builder.skip();
    builder.push(event(EventKind::Invoke, "add", 2).key("k".into())).unwrap();
    let refusal = builder.push(event(EventKind::Ok, "add", 2).key("other".into())).unwrap_err();
    assert_mentions(&refusal.to_string(), &["event 2", "\"k\"", "event 1", "\"other\""]);
    builder.push(event(EventKind::Ok, "add", 2)).unwrap();
    assert_mentions(&builder.push(event(EventKind::Invoke, "read", 0)).unwrap_err().to_string(), &["a key"]);
    builder.push(event(EventKind::Invoke, "READ", 0).key("k".into())).unwrap();
    builder.push(event(EventKind::Ok, "read", 2).key("k".into())).unwrap();
    let [history] = &builder.finish().unwrap()[..] else { panic!("there is one key") };
    assert_eq!(
        (history.key(), history.len(), measure(history, true)),
        (Some(&"k".into()), 2, Some(Level::Complete))
    );
}
