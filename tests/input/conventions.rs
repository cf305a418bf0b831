//! The places where a history may keep arguments and results.

use crate::{assert_answer, assert_mentions, calls, error, typed};

#[test]
fn argument_vectors_with_bare_results() {
    let before = "add [1] -> nil; add [2] -> nil; remove [2] -> nil";
    assert_answer(&typed("set"), before, "contains [1] -> 1; size [] -> 1", "contains [2] -> 1");
    assert_answer(&typed("set"), before, "read [] -> [1]", "read [] -> [[1]]");
    assert_answer(&typed("set"), "add [1]", "contains [1] -> true; read nil -> #{1}", "contains [1] -> 0");
    let before = "max [] -> []; add [1 5] -> nil; incrby [1 2] -> 7; score [2] -> nil";
    assert_answer(&typed("rpq"), before, "score [1] -> 7; max [] -> [1 7]; rem [1] -> nil", "max [] -> []");
    assert_answer(&typed("map"), "put [1 2] -> nil", "get [1] -> 2", "get [1] -> nil");
    assert_answer(&typed("register"), "write [1] -> nil; cas [1 2] -> 1", "read [] -> 2", "read [] -> [2]");
    assert_answer(&typed("counter"), "add [3] -> nil", "read [] -> 3", "read [] -> 0");
}

#[test]
fn bare_arguments_with_bare_results() {
    assert_answer(&typed("set"), "add 3 -> 1; add 3 -> 0", "contains 3 -> 1", "contains 1 -> 1");
    assert_answer(&typed("set"), "add 3 -> 1; add 4 -> 1", "read nil -> [3 4]", "read nil -> [1]");
    assert_answer(&typed("set"), "add [1 2] -> nil", "contains [1 2] -> true", "contains [1 3] -> true");
    assert_answer(&typed("map"), "put [1 2] -> nil; put [1 3] -> 2", "get 1 -> 3", "get 1 -> 2");
    assert_answer(&typed("register"), "write 5 -> \"OK\"; write 6", "read nil -> 6", "read nil -> \"OK\"");
    assert_answer(&typed("counter"), "add 2 -> 2; add 3 -> 5", "read nil -> 5", "read nil -> 7");
}

#[test]
fn an_invocation_may_hold_less_than_its_completion() {
    for invocation in ["[1 nil]", "1", "nil", "[1]"] {
        let get = |value| format!("get {invocation} -> [1 {value}]");
        assert_answer(&typed("map"), "put [1 2]", &get(2), &get(3));
    }
    assert_answer(&typed("set"), "add 1", "contains [1 nil] -> true", "contains [1 nil] -> false");
    assert_answer(
        &typed("map"),
        "put [1 2]; get [1 nil] -> [1 2]",
        "get [2 nil] -> nil",
        "get [1 nil] -> nil",
    );
    assert_answer(&typed("set"), "add nil -> 5", "read nil -> [5]", "read nil -> [nil]");
    let lost = calls("add nil -> 5") + "[1 :invoke :add nil]";
    assert_mentions(&error(&typed("set"), lost), &["line 3", "indeterminate"]);
}

#[test]
fn vectors_may_be_the_values_themselves() {
    assert_answer(
        &typed("set"),
        "add [1]",
        "contains [[1] nil] -> [[1] true]",
        "contains [1 nil] -> [1 true]",
    );
    assert_answer(&typed("set"), "add [1] -> nil", "read nil -> [[1]]", "read nil -> [[2]]");
    assert_answer(&typed("register"), "write [1]", "read nil -> [1]", "read nil -> 1");
    assert_answer(&typed("register"), "write [1] -> nil", "read nil -> [1]", "read nil -> [2]");
    assert_answer(&typed("map"), "put [[1] 5] -> nil", "get [[1]] -> 5", "get [[1]] -> 6");
    let before = "put [1 [1 2]]; put [1 [1 3]]";
    assert_answer(&typed("map"), before, "get 1 -> [1 3]", "get 1 -> [1 2]");
    assert_answer(&typed("map"), before, "get 1 -> [1 [1 3]]", "get 1 -> [1 [1 2]]");
}

#[test]
fn a_cas_that_answers_false_did_not_happen() {
    assert_answer(&typed("register"), "write 1; cas [7 2] -> false", "read nil -> 1", "read nil -> 2");
}

#[test]
fn an_update_that_changes_its_pair_of_arguments_is_believed_with_a_warning() {
    assert_answer(&typed("map"), "put [1 5] -> [1 6]", "get 1 -> [1 6]", "get 1 -> [1 5]");
    let text = calls("put [1 5] -> [1 6]");
    assert_mentions(&typed("map").read_bytes(text.as_bytes()).unwrap().warnings()[0], &["other arguments"]);
}
