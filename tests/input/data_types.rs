//! What each built-in operation means, and how the type is inferred.

use visearch::{Reader, Type, Value};

use crate::{assert_answer, assert_mentions, calls, error, is_right, only, typed};

#[test]
fn set() {
    let (set, before) = (typed("set"), "add 1; broadcast (1 2); add :x; add 1N; add 7; remove 7");
    assert_answer(&set, before, "contains [[1 2] true]", "contains [7 true]");
    assert_answer(&set, before, "contains [1.0 false]", "contains [1 0]");
    assert_answer(&set, before, "size nil -> 3", "size nil -> -3");
    assert_answer(&set, before, "read nil -> #{1 [1 2] :x}", "read nil -> #{1 [1 2] :x :never}");
    assert_answer(&set, before, "read nil -> (:x 1 1 [1 2])", "read nil -> [:x 1]");
    assert_answer(&set, "add 1; remove 1", "read nil; read nil -> []; read nil -> {}", "read nil -> [1]");
    assert_answer(&set, "add [1 2 3]; add #{}", "read nil -> [#{} [1 2 3]]", "read nil -> [1 2 3]");
}

#[test]
fn many_elements_stay_distinct() {
    let elements: Vec<i64> = (0..40).flat_map(|n| [n, -n - 1, 5_000 + n, i64::MAX - n]).collect();
    let adds: Vec<String> = elements.iter().map(|element| format!("add {element}")).collect();
    let read = |skip| {
        format!("size nil -> 160; read nil -> {}", Value::set(elements[skip..].iter().map(|&e| e.into())))
    };
    assert_answer(&typed("set"), &adds.join(";"), &read(0), &read(1));
}

#[test]
fn map() {
    let (map, before) =
        (typed("map"), "put [:a 1]; write [:b 2]; put [:b 3]; put [:c 4]; remove :c; put [:d nil]");
    assert_answer(&map, before, "get [:b 3]; read [:c nil]", "get [:b 2]");
    assert_answer(
        &map,
        before,
        "containsValue [3 true]; contains-value [nil false]",
        "contains-value [4 true]",
    );
    assert_answer(&map, before, "size nil -> 2", "size nil -> 3");
}

#[test]
fn the_initial_value_is_what_was_never_written() {
    let from = |name| typed(name).initial(Value::from(5));
    assert_answer(&from("map"), "size nil -> 0; contains-value [5 false]", "get [:a 5]", "get [:a nil]");
    assert_answer(&from("map"), "put [:a 1]; remove :a", "get [:a nil]", "get [:a 5]");
    assert_answer(&from("register"), "read nil -> 5", "cas [5 6]", "read nil");
    assert_answer(&from("counter"), "add -7", "read nil -> -2", "read nil -> -7");
    assert_mentions(&error(&from("set"), calls("add 1")), &["starts empty"]);
    assert_mentions(&error(&typed("counter").initial("5".into()), calls("add 1")), &["integer", "\"5\""]);
}

#[test]
fn queues() {
    for queue in [typed("priority-queue"), typed("rpq")] {
        let before = "get-max nil; max nil -> []; insert [:a 5]; add [:b 3]; insert [:a 9]; incrby [:b 2]";
        assert_answer(
            &queue,
            before,
            "get-max nil -> [:a 5]; GET_MAX nil -> [:b 5]",
            "get-max nil -> [:a 9]",
        );
        assert_answer(&queue, before, "rem :a; score [:a nil]; get-pri [:b 5]", "get-pri [:b nil]");
        assert_answer(&queue, before, "extract-max nil -> [:b 5]; size nil -> 1", "extract-max nil");
        let unknown =
            |size| calls(before) + "[1 :invoke :extract-max nil]" + &calls(&format!("size nil -> {size}"));
        assert_eq!([0, 1, 2].map(|size| is_right(&queue, unknown(size))), [false, true, true]);
    }
    let before = "inc [:a 2]; insert [:a 5]";
    assert_answer(&typed("priority-queue"), before, "get-pri [:a 5]", "get-pri [:a 7]");
    assert_answer(&typed("rpq"), before, "get-pri [:a 7]", "get-pri [:a 5]");
}

#[test]
fn register() {
    let register = typed("register");
    assert_answer(&register, "cas [nil [1 2]]", "read nil -> (1 2)", "read nil");
    assert_answer(&register, "write [1 2 3]; cas [(1 2 3) 7]", "read nil -> 7N", "read nil -> 7.0");
    assert_answer(&register, "write #{1 2 3}", "read nil -> #{3 2 1}", "read nil -> [1 2 3]");
    assert_answer(&register, "write 1; write nil", "read nil", "cas [1 2]");
}

#[test]
fn a_counter_does_not_wrap() {
    let before = "add 9223372036854775807; add 9223372036854775807; add 2";
    assert_answer(&typed("counter"), before, "read nil -> 18446744073709551616N", "read nil -> 0");
}

#[test]
fn the_type_is_inferred_when_that_cannot_change_a_verdict() {
    for (script, expected) in [
        ("add 1; read nil -> [1]", "set"),
        ("add 1; read nil -> 1", "counter"),
        ("add 1; size nil -> 1", "set"),
        ("write 1; read nil -> 1", "register"),
        ("write [1 2]; read nil; read nil -> [1 2]", "register"),
        ("put [1 2]", "map"),
        ("add [1 2]; max nil -> [1 2]", "priority-queue"),
        ("remove 1; size nil -> 0", "set"),
    ] {
        assert_eq!(only(&Reader::new(), calls(script)).data_type().to_string(), expected, "{script}");
    }
}

#[test]
fn doubt_lists_the_candidates() {
    for (script, parts) in [
        ("insert [1 2]; inc [1 2]; size nil -> 1", &["--type", "priority-queue or rpq"][..]),
        ("add 1; read nil", &["set or counter"]),
        ("add [1 2]; size nil -> 1", &["set, priority-queue or rpq"]),
        ("write [1 2]; read [1 nil] -> [1 2]", &["map or register with independent keys"]),
        ("put [1 2]; cas [1 2]", &["line 3", "`cas`", "map"]),
        ("borrow nil", &["line 1", "`borrow`"]),
        ("add 1; read nil -> :x", &["line 4", ":x"]),
    ] {
        assert_mentions(&error(&Reader::new(), calls(script)), parts);
    }
}

#[test]
fn type_names_parse_and_print() {
    for name in ["set", "map", "priority-queue", "rpq", "register", "counter"] {
        assert_eq!(name.to_uppercase().parse::<Type>().unwrap().to_string(), name);
    }
    assert_mentions(&"stack".parse::<Type>().unwrap_err().to_string(), &["`stack`", "register"]);
}
