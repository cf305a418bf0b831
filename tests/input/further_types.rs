//! What the operations of CRDTs, lists, queues and transactions mean, and how bad ones are refused.

use visearch::{Checker, Level, Reader, Verdict};

use crate::{assert_answer, assert_mentions, calls, error, is_right, measure, only, typed};

#[test]
fn a_map_has_cas_and_reads_of_the_whole() {
    let (map, before) = (typed("map"), "set [:a 1]; put [:b 2]; put [:c 3]; delete :c");
    assert_answer(&map, before, "cas [:a 1 5]; get [:a 5]", "cas [:a 2 5]");
    assert_answer(&map, before, "cas [:a [1 5]]; get [:a 5]", "cas [:a 1 5] -> false; get [:a 5]");
    assert_answer(&map, before, "read nil -> {:a 1 :b 2}", "read nil -> {:a 1}");
    assert_answer(&map, before, "read nil -> {:a 1 :b 2 :c nil}", "read nil -> {:a 1 :b 3}");
}

#[test]
fn a_whole_read_may_spell_integer_keys_as_json_does() {
    let map = typed("map");
    assert_answer(&map, "put [1 5]", r#"read nil -> {"1" 5}"#, r#"read nil -> {"1" 6}"#);
    assert_answer(&map, r#"put [1 5]; put ["1" 6]"#, r#"read nil -> {1 5 "1" 6}"#, r#"read nil -> {"1" 5}"#);
}

#[test]
fn a_counter_counts_by_one_and_starts_as_nil() {
    assert_answer(
        &typed("counter"),
        "read nil; inc nil -> 1; increment 5; dec nil -> 5",
        "read nil -> 5",
        "read nil",
    );
}

#[test]
fn lists_and_queues() {
    assert_answer(
        &typed("list"),
        "read nil; append 1; append 2; append 1",
        "read nil -> [1 2 1]",
        "read nil -> [1 1 2]",
    );
    let before = "dequeue nil; enqueue 1; enqueue 2; enqueue 1";
    assert_answer(
        &typed("queue"),
        before,
        "dequeue nil -> 2; drain nil -> [1 1]; dequeue nil",
        "drain nil -> [1 2]",
    );
    assert_answer(
        &typed("fifo-queue"),
        before,
        "dequeue nil -> 1; drain nil -> [2 1]",
        "drain nil -> [1 1 2]",
    );
}

#[test]
fn concurrent_updates_follow_their_types_rule() {
    // Each of the first two processes sees only its own update, and then both.
    let text = |there: bool| {
        format!(
            "[0 :ok :add 1] [1 :ok :remove 1] [0 :ok :add 2] [1 :ok :add 3]
             [0 :ok :contains [3 false]] [1 :ok :contains [2 false]] [2 :ok :read {}]",
            if there { "[1 2 3]" } else { "[2 3]" }
        )
    };
    let level = |name: &str, there| measure(&only(&typed(name), text(there)), true);
    assert_eq!(
        (level("add-wins-set", true), level("remove-wins-set", false)),
        (Some(Level::Causal), Some(Level::Causal))
    );
    let siblings = "[0 :ok :write 1] [1 :ok :write 2] [2 :ok :read [2 1]]";
    assert_eq!(measure(&only(&typed("mv-register"), siblings), true), Some(Level::Causal));
    let overwritten = "[0 :ok :write 1] [0 :ok :write 2] [2 :ok :read [2 1]]";
    assert_eq!(measure(&only(&typed("mv-register"), overwritten), true), Some(Level::Weak));
}

#[test]
fn a_transaction_reads_its_own_steps_and_has_its_type_inferred() {
    let inferred = Reader::new();
    assert_answer(
        &inferred,
        "txn [[:w :x 1]]",
        "txn [[:r :x 1] [:w :x 2] [:r :x 2]]",
        "txn [[:w :x 2] [:r :x 1]]",
    );
    assert_answer(
        &inferred,
        "txn [[:append :x 1]]",
        "txn [[:append :x 2] [:r :x [1 2]]]",
        "txn [[:append :x 2] [:r :x [1]]]",
    );
    assert!(is_right(&inferred, calls("txn [[:r :x nil]]")) && is_right(&inferred, calls("read nil")));
}

#[test]
fn a_timed_out_drain_is_never_the_ground_of_a_violation() {
    let text = "[0 :invoke :enqueue 1] [0 :ok :enqueue 1] [1 :invoke :drain nil] [1 :info :drain nil]
                [0 :invoke :dequeue nil] [0 :ok :dequeue nil]";
    let verdicts = Checker::new().measure(&only(&typed("queue"), text)).unwrap().verdicts;
    assert_eq!((verdicts.level(), verdicts.get(Level::Complete)), (Some(Level::Complete), Verdict::Holds));
}

#[test]
fn a_wrong_shape_is_an_error_with_its_line() {
    let faults = [
        ("map", "txn [[:w :x 1]]; txn [[:frob :x 1]]", &["line 3", "[:w key value]"][..]),
        ("map", "txn [[:append :x 1]]", &["line 1", "[:w key value]"]),
        ("map", "txn [[:w :x 1]] -> [[:w :x 2]]", &["line 2", "invocation's steps"]),
        ("list", "txn [[:r :x nil]] -> [[:r :x 1]]", &["line 2", "[:r key [value ...]]"]),
        ("list", "read nil -> #{1}", &["line 2", "a vector"]),
        ("mv-register", "read nil -> 1", &["line 2", "a collection"]),
        ("queue", "enqueue nil", &["line 1", "other than nil"]),
        ("fifo-queue", "add 1", &["line 1", "enqueue, dequeue, drain"]),
    ];
    for (name, script, parts) in faults {
        assert_mentions(&error(&typed(name), calls(script)), parts);
    }
}
