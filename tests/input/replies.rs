//! What updates return, locks, and the loops that drains stand for.

use visearch::{Checker, Level, Reader, Replies, Type, Value};

use crate::{assert_answer, assert_mentions, calls, error, is_right, measure, only, read, typed};

/// One client's calls in turn, from rows of `op,key,expected,value,result`.
fn log(rows: &str) -> String {
    let rows = (1..).zip(rows.split(' ')).map(|(at, row)| format!("c,{at}0,{at}5,{row}\n"));
    format!("client,start,end,op,key,expected,value,result\n{}", String::from_iter(rows))
}

#[test]
fn a_reply_in_a_completions_value_is_checked() {
    for (name, before, right, wrong) in [
        ("counter", "add 2 -> 2", "add 3 -> 5", "add 3 -> 4"),
        ("counter", "incr nil -> 1; incr nil -> 2", "incr nil -> 3", "incr nil -> 2"),
        ("counter", "add 5", "fetch-add 2 -> 5; read nil -> 7", "fetch-add 2 -> 7"),
        ("counter", "add 2 -> 2.0", "add 3 -> \"5\"", "add 3 -> 4.0"),
        ("set", "add :a -> 1.0", "add :a -> \"False\"", "add :a -> \"1\""),
        ("counter", "add 5", "decr 2 -> 3", "decr 2 -> 7"),
        ("set", "add :a -> true", "add :a -> false", "add :b -> false"),
        ("set", "add :a; remove :a -> 1", "remove :a -> 0", "add :b; remove :b -> 0"),
        ("set", "generate nil -> 1", "generate nil -> 2; size nil -> 2", "generate nil -> 1"),
        ("map", "put [:k 1]; del :k -> true", "del :k -> false", "del :k -> true"),
        ("map", "getset [:k 1] -> [:k nil]", "getset [:k 2] -> [:k 1]", "getset [:k 2] -> [:k 3]"),
        ("map", "put [:k 1]", "cas [:k 2 3] -> false", "cas [:k 1 3] -> false"),
        ("register", "write 1", "swap 2 -> 1; read nil -> 2", "swap 2 -> 3"),
        ("register", "setnx 5 -> true", "setnx 6 -> false; read nil -> 5", "setnx 6 -> true"),
        ("register", "write 1", "cas [nil 2] -> false", "cas [1 2] -> false"),
        ("lock", "acquire nil", "release nil; acquire nil", "acquire nil"),
        ("lock", "lock nil -> true", "lock nil -> false", "unlock nil; lock nil -> false"),
        ("lock", "acquire :a", "release :b -> false; release :a -> true", "release :b"),
    ] {
        assert_answer(&typed(name).replies(Replies::Checked), before, right, wrong);
    }
}

#[test]
fn a_reply_in_a_field_of_its_own_is_checked() {
    let (plain, keyed) = (Reader::new(), Reader::new().independent(true));
    for (reader, before, right, wrong) in [
        (&plain, "put,k,,1,", "cas,k,2,3,false", "cas,k,1,3,false"),
        (&plain, "cas,k,,1,true", "cas,k,1,2,true get,k,,,2", "cas,k,,2,true"),
        (&plain, "getset,k,,1,", "getset,k,,2,1", "getset,k,,2,"),
        (&plain.clone().initial(0.into()), "get,k,,,0", "setnx,k,,1,1 setnx,k,,2,0", "setnx,k,,1,0"),
        (&keyed, "incr,k,,,1", "get,k,,,1", "get,k,,,2"),
        (&keyed, "put,k,,1, get,k,,0,1", "del,k,,,1 get,k,,,", "del,k,,,1 get,k,,,1"),
        (&keyed, "lock,k,,,true", "lock,k,,,false", "lock,k,,,true"),
    ] {
        assert!(is_right(reader, log(&format!("{before} {right}"))), "{right}");
        assert!(!is_right(reader, log(&format!("{before} {wrong}"))), "{wrong}");
    }
    assert_answer(&typed("counter"), "add 12", "read nil -> \"12\"", "read nil -> \"13\"");
}

#[test]
fn replies_that_may_be_acknowledgements_give_two_readings() {
    for text in [log("add,,,a,true add,,,a,true contains,,,a,true"), log("inc,,,2,2 inc,,,3,3 read,,,,5")] {
        let history = only(&Reader::new(), &text);
        let other = history.without_doubtful_replies().unwrap();
        let level = |replies| measure(&only(&Reader::new().replies(replies), &text), true);
        assert_eq!(
            (level(Replies::Checked), level(Replies::Ignored)),
            (Some(Level::Weak), Some(Level::Complete))
        );
        assert_eq!((measure(other, true), other.len()), (Some(Level::Complete), history.len()));
    }
    assert!(only(&Reader::new(), log("add,,,a,true add,,,a,false")).without_doubtful_replies().is_none());
    let refused = log("put,k,,1, cas,k,1,2,false get,k,,,1");
    assert!(is_right(&Reader::new().replies(Replies::Ignored), refused));
}

#[test]
fn any_other_reply_is_an_acknowledgement_a_warning_or_an_error() {
    let warnings = |script| only(&typed("queue"), calls(script)).warnings().join("\n");
    assert_eq!(warnings("enqueue :a -> :ok; enqueue :b -> :ok"), "");
    assert_mentions(&warnings("enqueue :a -> 1; enqueue :b -> 2"), &["`enqueue`", "not checked"]);
    assert_answer(&typed("queue"), "enqueue :a -> 7", "dequeue nil -> :a", "dequeue nil -> 7");
    for (rows, parts) in [
        ("put,k,,1,true put,k,,2,false", ["line 3", "replies false"]),
        ("setnx,k,,1,true setnx,k,,2,", ["line 3", "empty reply"]),
        ("setnx,k,,1,v7", ["line 2", "true or false"]),
        ("incr,k,,,1 get,k,,,1", ["line 2", "--independent"]),
    ] {
        assert_mentions(&error(&Reader::new(), log(rows)), &parts);
    }
}

#[test]
fn a_read_may_list_an_element_as_often_as_it_was_added() {
    for name in ["set", "add-wins-set"] {
        assert_answer(&typed(name), "add 1; add 2; add 2", "read nil -> [2 1 2]", "read nil -> [1 1 2]");
        assert_answer(&typed(name), "add 2; add 2", "read nil -> [2 2]", "read nil -> [2 2 2]");
    }
}

#[test]
fn a_timed_out_generate_may_have_added_something() {
    let text = |last| format!("[1 :invoke :generate nil] {}", calls(&format!("generate nil -> 1; {last}")));
    assert!(
        is_right(&Reader::new(), text("size nil -> 2")) && !is_right(&Reader::new(), text("size nil -> 3"))
    );
    assert_mentions(&error(&Reader::new(), text("read nil -> [1 2]")), &["timed-out `generate`"]);
}

#[test]
fn drains_may_share_the_messages() {
    let sent = calls("enqueue 1; enqueue 2; enqueue 3");
    let text = |first| {
        format!("{sent} [1 :invoke :drain] [2 :invoke :drain] [1 :ok :drain {first}] [2 :ok :drain [2]]")
    };
    let history = only(&typed("fifo-queue"), text("[1 3]"));
    assert_eq!((measure(&history, true), history.calls(), history.len()), (Some(Level::Complete), 5, 8));
    assert_eq!(history.call_of(2_000_000_006), 6);
    assert!(!is_right(&typed("fifo-queue"), text("[3 1]")) && is_right(&typed("queue"), text("[3 1]")));
    // Only the drain that timed out can have emptied the queue in time, and then 1 was delivered twice.
    let twice =
        format!("{} [1 :invoke :drain] {}", calls("enqueue 1"), calls("dequeue nil; dequeue nil -> 1"));
    assert_eq!(measure(&only(&typed("queue"), twice), true), Some(Level::Basic));
    assert_mentions(&error(&typed("fifo-queue"), text("#{1 3}")), &["order of delivery"]);
}

#[test]
fn a_message_is_lost_only_if_nothing_can_have_taken_it() {
    let fates = |between: &str, after: &str| {
        let text = format!("{} {between} {}", calls("enqueue 1; enqueue 2"), calls(after));
        let messages = Checker::new().measure(&only(&typed("queue"), text)).unwrap().messages.unwrap();
        [messages.lost, messages.unaccounted].map(|list| Value::from(list).to_string())
    };
    assert_eq!(fates("", "drain nil -> [1]; enqueue 3"), ["[2]", "[3]"]);
    assert_eq!(fates("[1 :invoke :dequeue]", "drain nil -> [1]"), ["[]", "[2]"]);
    assert_eq!(fates("[1 :invoke :drain]", "drain nil -> []"), ["[]", "[1 2]"]);
    assert_eq!(fates("", "dequeue nil -> 2"), ["[]", "[1]"]);
}

#[test]
fn jepsens_workloads_get_their_types() {
    for (script, expected) in [
        ("acquire nil; release nil", Type::Lock),
        ("generate nil -> 4", Type::Set),
        ("write 1; write 2; read nil -> #{1 2}", Type::Set),
        ("write [1 2 3]; read nil -> [1 2 3]", Type::Register),
        ("read-init nil -> 0; write 1; read nil -> 1", Type::Register),
        ("write [[:w 1 1]]; read [[:r 1 nil] [:r 2 nil]] -> [[:r 1 1] [:r 2 nil]]", Type::Map),
        ("add 5 -> 5; add 5 -> 10", Type::Counter),
        ("add 5 -> true; add 5 -> false", Type::Set),
    ] {
        let history = only(&Reader::new(), calls(script));
        let found = (history.data_type().to_string(), measure(&history, true));
        assert_eq!(found, (expected.to_string(), Some(Level::Complete)), "{script}");
    }
    let aborted = "[0 :invoke :txn [[:append 1 1]]] [0 :fail :txn nil] [1 :invoke :txn [[:r 1 nil]]] [1 :ok :txn [[:r 1 [1]]]]";
    assert_eq!(read(&Reader::new(), aborted).unwrap()[0].data_type().to_string(), "list");
}

#[test]
fn workloads_that_test_something_else_are_refused_by_name() {
    for (script, workload) in [
        ("read nil -> {0 50, 1 50}; transfer {:from 0, :to 1, :amount 5}", "bank"),
        ("assign [1]; txn [[:send 1 2] [:poll]]", "kafka"),
        ("insert [0 [nil 1]]; insert [0 [2 nil]]", "adya"),
    ] {
        assert_mentions(&error(&Reader::new(), calls(script)), &[workload, "cannot replace"]);
    }
}
