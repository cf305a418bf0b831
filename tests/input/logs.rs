//! Logs that other harnesses write: a record for each call, under other names, in any order.

use std::time::Duration;

use visearch::{Call, DataType, Event, EventKind, History, Level, ModelError, Reader, Role, Type, Value};

use crate::{assert_mentions, error, gzip, is_right, measure, only, read, typed};

const HEADER: &str = "client,start,end,op,key,value,result\n";

fn table(rows: &str) -> String {
    format!("{HEADER}{}\n", rows.replace(' ', "\n"))
}

#[track_caller]
fn assert_warns(history: &History, parts: &[&str]) {
    assert_mentions(&history.warnings().join("\n"), parts);
}

/// A map's `put`, and then a `get` that returns `result`. The later call is written first.
fn spellings(result: &str) -> Vec<String> {
    let json = format!(
        r#"{{"ClientId": 2, "Call": 30, "Return": 40, "Op": "GET", "Key": "x", "Output": {result}}}
           {{"thread": "t1", "start": 10, "end": 20, "f": "set", "key": "x", "args": 1, "result": "OK"}}"#
    );
    let array = format!("[{}]", json.replace("}\n", "},\n"));
    vec![
        table(&format!("c2,30,40,get,x,,{result} c1,10,20,put,x,1,")),
        table(&format!("c2,30,40,get,x,,{result} c1,10,20,put,x,1,")).replace(',', "\t"),
        format!(
            "\u{feff}Run 7\r\n\r\n\"Session\"; Call; Return; Operation; Key; Input; Output; Status;\r\n\
             \"c;2\"; 30; 40; get; \"x\"; ; {result}; OK;\r\n;;;;;;;;\r\nc1; 10; 20; put; x; 1; ; ok;\r\n"
        ),
        format!("{HEADER}c2,30,40,get,x,,{result}\n{HEADER}c1,10,20,put,x,1,\n"),
        format!("process,start,end,f,key,value\n2,30,40,read,x,{result}\n1,10,20,write,x,1\n"),
        table(&format!(
            "2,2026-03-01T13:00:01+01:00,2026-03-01T12:00:02Z,get,x,,{result} 1,2026-03-01T12:00:00Z,2026-03-01T12:00:00.999999999Z,put,x,1,"
        )),
        format!(
            "{{:client :b :start 30 :end 40 :op :get :value [:x {result}]}} {{:client :a :start 10 :end 20 :op :put :value [:x 1]}}"
        ),
        format!(r#"{{"meta": {{"history": 1}}, "history": {array}, "more": [1]}}"#),
        array,
        json,
    ]
}

#[test]
fn every_spelling_of_a_log_gives_one_verdict() {
    for (result, level) in [("1", Some(Level::Complete)), ("2", None)] {
        for text in spellings(result) {
            for reader in [typed("map"), Reader::new()] {
                let history = only(&reader, &text);
                assert_eq!((measure(&history, true), history.warnings()), (level, &[][..]), "{text}");
            }
        }
    }
}

#[test]
fn each_type_takes_its_arguments_and_results_from_their_own_fields() {
    for (data_type, before, right, wrong) in [
        ("set", "1,1,2,add,,5,true", "contains,,5,TRUE", "contains,,5,0"),
        ("set", "1,1,2,add,,a,", "read,,,[a]", "read,,,[b]"),
        ("set", "1,1,2,add,,a, 1,3,4,add,,b,", "read,,,\"{'a','b'}\"", "read,,,\"['a']\""),
        ("set", "1,1,2,add,,[5],", "contains,,[5],1", "contains,,[6],1"),
        ("register", "1,1,2,write,,1,OK 1,3,4,cas,,\"[3,2]\",false", "read,,0,1", "read,,0,2"),
        ("register", "1,1,2,write,,007,", "read,,,007", "read,,,7"),
        ("map", "1,1,2,put,k,1, 1,3,4,cas,k,\"[1,2]\",true", "get,k,,2", "get,k,,1"),
        ("map", "1,1,2,put,k,1, 1,3,4,delete,k,,1", "get,k,,", "get,k,,1"),
        ("counter", "1,1,2,inc,,,1 1,3,4,add,,2,3", "read,,,3", "read,,,4"),
        ("queue", "1,1,2,enqueue,,1,", "dequeue,,,1", "dequeue,,,"),
    ] {
        let log = |last| table(&format!("{before} 2,8,9,{last}"));
        assert!(is_right(&typed(data_type), log(right)), "{right}");
        assert!(!is_right(&typed(data_type), log(wrong)), "{wrong}");
    }
}

#[test]
fn times_decide_the_order_and_calls_that_touch_are_concurrent() {
    let stale = |start| table(&format!("2,{start},40,read,,, 1,10,20,write,,1,"));
    let register = typed("register");
    assert!(is_right(&register, stale(20)) && !is_right(&register, stale(21)));
    let skewed = register.clone().clock_skew(Duration::from_nanos(5));
    assert!(is_right(&skewed, stale(25)) && !is_right(&skewed, stale(26)));
    let seconds =
        |start| table(&format!("1,1700000000,1700000000.000000001,write,,1, 2,{start},1700000001,read,,,"));
    let in_seconds = register.clone().time_unit(Duration::from_secs(1));
    assert!(is_right(&in_seconds, seconds("1700000000.000000001")));
    assert!(!is_right(&in_seconds, seconds("1.700000000000000002e9")));
    assert_mentions(&error(&register, seconds("1.5")), &["line 3", "--time-unit"]);
}

#[test]
fn a_call_with_no_end_timed_out() {
    for write in ["a,1,,write,,1,", "a,1,2,write,,1,timeout"] {
        assert!(is_right(&typed("register"), table(&format!("{write} b,5,6,read,,, b,7,8,read,,,1"))));
    }
    let outcomes =
        |outcome| format!("client,start,end,op,value,status\na,1,2,write,1,{outcome}\nb,5,6,read,1,ok\n");
    assert!(
        is_right(&typed("register"), outcomes("info")) && !is_right(&typed("register"), outcomes("fail"))
    );
    assert!(is_right(
        &typed("set"),
        "client,start,end,op,value\n1,1,,contains,[0 false]\n2,1,2,contains,[0 false]\n"
    ));
    assert!(is_right(&typed("register"), "2 1 2\n1,2,write,1,timeout\n3,4,read,null\n5,6,read,1\n"));
}

#[test]
fn keys_may_be_independent() {
    let log = table("1,1,2,cas,a,\"[null,1]\",true 1,3,4,read,b,,1");
    let histories = read(&typed("register").independent(true), &log).unwrap();
    assert_eq!(
        Vec::from_iter(histories.iter().map(|history| measure(history, true))),
        [Some(Level::Complete), None]
    );
    assert_mentions(&error(&typed("register"), &log), &["line 3", "--independent"]);
}

#[test]
fn fields_are_found_by_path_and_operations_renamed_or_ignored() {
    let log = |result| {
        format!(
            r#"{{"Who": 1, "Call": 1, "Return": 2, "Input": {{"Op": "store", "Args": [0, 7]}}, "Output": {{}}}}
               {{"Who": 1, "Call": 3, "Return": 4, "Input": {{"Op": "ping"}}}}
               {{"Who": 1, "Call": 5, "Return": 6, "Input": {{"Op": "read"}}, "Output": {{"Value": {result}}}}}"#
        )
    };
    let paths =
        [("process", "who"), ("f", "Input.Op"), ("value", "Input.Args.1"), ("result", "Output.Value")];
    let reader =
        paths.iter().try_fold(typed("register"), |reader, (name, path)| reader.field(name, path)).unwrap();
    assert_mentions(&error(&reader, log(7)), &["line 1", "`store`", "--rename"]);
    let reader = reader.rename("store", "write").ignore("ping");
    assert!(is_right(&reader, log(7)) && !is_right(&reader, log(0)));
    assert_mentions(&error(&reader.field("result", "Output.Val").unwrap(), log(7)), &["Output.Val"]);
    assert_mentions(&error(&typed("register"), log(7)), &["--field process="]);
    assert_mentions(&Reader::new().field("colour", "x").unwrap_err().to_string(), &["colour", "process"]);
}

#[test]
fn nothing_is_dropped_in_silence() {
    let register = typed("register");
    for (text, parts) in [
        (
            "client,start,end,op,val\n1,1,2,write,1\n1,3,4,read,9\n".into(),
            &["`val`", "--field value=val"][..],
        ),
        ("client,start,finish,op,value\n1,1,2,write,1\n1,3,4,read,9\n".into(), &["--field end=finish"]),
        ("client,thread,start,end,op,value\n1,1,1,2,write,1\n".into(), &["line 1", "--field process="]),
        (table("1,1,2,write,,1, ,3,4,read,,,9"), &["line 3", "process"]),
        (table("1,1,2,write,,1, 1,,4,read,,,9"), &["line 3", "start"]),
        (table("1,1,2,write,,1, 1,5,4,read,,,9"), &["line 3", "ends before it starts"]),
        (table("1,3,6,read,,,9 1,1,4,write,,1,"), &["line 2", "line 3", "same process"]),
        (table("1,1,2,write,,1, 1,3,4,read,,"), &["line 3", "7 cells", "cut off"]),
        (table("1,1,2,write,,[1,2],"), &["line 2", "quotes"]),
        (table("1,1.7E+18,1.7E+18,write,,1,"), &["line 2", "spreadsheet"]),
        (table("1,03/01/2026,2,write,,1,"), &["line 2", "RFC 3339"]),
        ("[nil :invoke :read nil]".into(), &["line 1", "process"]),
        ("[:a :info :x]\n[:a :invoke :read nil]".into(), &["line 1", "is a client"]),
    ] {
        assert_mentions(&error(&register, text), parts);
    }
    for (text, parts) in [
        (
            "client,start,end,op,value,got\n1,1,2,write,1,\n2,3,4,read,,9\n".into(),
            &["--field result=got"][..],
        ),
        ("client,start,end,op,value,error\n1,1,2,write,1,eof\n".into(), &["`error`", "--field type="]),
        ("client,t0,t1,op,value\n1,1,2,write,1\n".into(), &["instant", "--field start="]),
        (table("1,1,2,read,,5,"), &["--field result=value"]),
        (table("1,1,2,read,,,NULL"), &["`NULL`"]),
        (table("1,1,2,write,,1, 1,3,4,read,,,1.0"), &["1.0"]),
        (table("1,1,2,write,,1.0, 1,3,4,read,,,[1]"), &["1.0"]),
        (table("1,1,,read,,,9"), &["no end"]),
    ] {
        assert_warns(&only(&register, text), parts);
    }
}

#[test]
fn a_completion_may_have_a_result_and_a_client_a_name() {
    let log = |result| {
        let event = |kind, rest| format!("{{:process \"a\", :type :{kind}, {rest}}}\n");
        let (add, ask) = (":f :add, :value 1", ":f :contains, :value 1");
        let answer = format!("{ask}, :result {result}");
        let nemesis = "{:process :chaos, :type :info, :f :kill, :value [1 ...]}";
        [event("invoke", add), event("ok", add), nemesis.into(), event("invoke", ask), event("ok", &answer)]
            .concat()
    };
    assert!(is_right(&typed("set"), log(true)) && !is_right(&typed("set"), log(false)));
}

/// A write, and then a read that misses it.
fn stale_events(stamp: &str) -> [String; 4] {
    let events = [
        (1, "invoke", "write", "1"),
        (1, "ok", "write", "1"),
        (2, "invoke", "read", "nil"),
        (2, "ok", "read", "nil"),
    ];
    std::array::from_fn(|at| {
        let (process, kind, name, value) = events[at];
        format!("{{:{stamp} {at}, :process {process}, :type :{kind}, :f :{name}, :value {value}}}\n")
    })
}

#[test]
fn events_in_any_order_follow_their_index_or_else_their_times() {
    for stamp in ["time", "index"] {
        for order in [[2, 3, 0, 1], [2, 0, 1, 3], [3, 2, 1, 0], [1, 2, 0, 3]] {
            let history = only(&typed("register"), order.map(|at| stale_events(stamp)[at].clone()).concat());
            assert_eq!(measure(&history, true), Some(Level::Causal), "{stamp} {order:?}");
            assert_warns(&history, &[stamp]);
        }
    }
    let indexed = [2, 3, 0, 1]
        .into_iter()
        .zip(0..)
        .map(|(at, index)| stale_events("time")[at].replace('}', &format!(" :index {index}}}")));
    assert!(is_right(&typed("register"), String::from_iter(indexed)));
}

#[test]
fn indices_order_calls_whether_or_not_they_equal_their_positions() {
    let event = |index, process, kind, call| {
        format!("{{:index {index}, :type :{kind}, :process {process}, {call}}}\n")
    };
    // The read starts before the write ends only if the write's completion is the last event.
    for (write, read, level) in [
        ([0, 1], [2, 3], Level::Causal),
        ([0, 3], [1, 2], Level::Complete),
        ([0, 9], [3, 4], Level::Complete),
        ([1, 2], [3, 4], Level::Causal),
        ([5, 6], [0, 1], Level::Complete),
    ] {
        let write = event(write[0], 1, "invoke", ":f :write, :value 1")
            + &event(write[1], 1, "ok", ":f :write, :value 1");
        let read = event(read[0], 2, "invoke", ":f :read") + &event(read[1], 2, "ok", ":f :read");
        let nemesis = "{:index 20, :type :info, :process :nemesis, :f :start}\n";
        for text in
            [[&*write, "", &read], [&read, "", &write], [&write, nemesis, &read], [nemesis, &read, &write]]
        {
            assert_eq!(measure(&only(&typed("register"), text.concat()), true), Some(level), "{text:?}");
        }
    }
}

#[test]
fn merged_files_are_one_history() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        folder.path().join(name)
    };
    let reads = write("reads", &gzip(table("b,30,40,read,,,").as_bytes()));
    let writes = write("writes", stale_events("time")[..2].concat().as_bytes());
    let register = typed("register");
    let merged = register.read_merged([&reads, &writes]).unwrap().next().unwrap().unwrap();
    assert_eq!((merged.len(), measure(&merged, true)), (2, Some(Level::Causal)));
    assert_eq!(register.read_path(&reads).unwrap().sole_client(), Some("b".into()));
    let overlapping = write("overlapping", table("c,1,2,read,,, b,35,36,read,,,").as_bytes());
    let refusal = register.read_merged([&writes, &reads, &overlapping]).unwrap_err().to_string();
    assert_mentions(&refusal, &["overlapping: line 3", "line 2 of ", "reads"]);
    let untimed = write("untimed", b"[3 :ok :read 1]");
    assert_mentions(
        &register.read_merged([&reads, &untimed]).unwrap_err().to_string(),
        &["untimed: line 1", "a time"],
    );
}

#[test]
fn a_builder_takes_calls_and_records_in_any_order() {
    let mut builder = typed("register").builder();
    let read = Event::new(0, EventKind::Ok, "read", Value::Nil).process("b".into());
    builder.push_call(read.result(Value::Nil), 30, Some(40)).unwrap();
    builder.push_record(&"{:client :a :call 10 :return 20 :op :write :args 1}".parse().unwrap()).unwrap();
    let refusal = builder.push_record(&"{:call 10 :op :write}".parse().unwrap()).unwrap_err();
    assert_mentions(&refusal.to_string(), &["event 2", "process"]);
    assert_eq!(measure(&builder.finish().unwrap()[0], true), Some(Level::Causal));
}

#[test]
fn zstd_is_read_frame_after_frame_and_damage_is_refused() {
    let pack = |text: &str| {
        ruzstd::encoding::compress_to_vec(text.as_bytes(), ruzstd::encoding::CompressionLevel::Fastest)
    };
    let skippable = b"\x50\x2a\x4d\x18\x01\0\0\0x".to_vec();
    let packed = [pack("[0 :ok :write 1]\n"), skippable, pack("[0 :ok :read 2]\n")].concat();
    assert_eq!(only(&Reader::new(), &packed).len(), 2);
    assert_mentions(&error(&Reader::new(), &packed[..packed.len() - 6]), &["cut off", "zstd"]);
    let mut damaged = packed.clone();
    *damaged.last_mut().unwrap() ^= 1;
    assert_mentions(&error(&Reader::new(), damaged), &["damaged"]);
}

#[test]
fn the_number_of_operations_has_a_limit() {
    let three = [
        "[0 :ok :write 1]\n".repeat(3),
        table("0,1,2,write,,1, 0,3,4,write,,1, 0,5,6,write,,1,"),
        format!("1 3\n{}", "0,0,write,1,null\n".repeat(3)),
        "w(1,1,0,0)\nw(1,2,0,1)\nw(1,3,0,2)\n".into(),
    ];
    let cut_off = format!("1 3\n1 2\n{}", "0,0,write,1,null\n".repeat(2));
    assert_mentions(&error(&Reader::new().max_operations(2), cut_off), &["cut off"]);
    for text in three {
        assert_eq!(only(&Reader::new().max_operations(3), &text).len(), 3);
        assert_mentions(&error(&Reader::new().max_operations(2), &text), &["limit of 2", "--max-operations"]);
    }
}

#[test]
fn plume_text_is_a_map_of_transactions() {
    let level = |text: &str| measure(&only(&Reader::new(), text.replace(' ', "\n")), false);
    assert_eq!(level("r(1,0,0,0) w(1,5,0,0) r(1,5,1,1)"), Some(Level::Complete));
    assert_eq!(level("w(1,5,0,-1) r(1,5,1,1)"), None);
    assert_eq!(level("w(1,5,0,0) r(1,5,1,1) w(2,5,0,0) r(2,0,1,1)"), None);
    assert_eq!(level("w(1,5,0,9) r(1,0,0,3)"), Some(Level::Weak));
    let history = only(&Reader::new(), "w(1,5,0,0)\n");
    assert!(matches!(history.data_type(), Type::Map));
    assert!(visearch::Checker::new().realtime(true).measure(&history).is_err());
    assert_mentions(&error(&Reader::new(), "w(1,5,0,0)\nr(1,5,1"), &["line 2", "r(key,value,session,txn)"]);
}

#[test]
fn a_record_with_steps_and_no_name_is_a_transaction() {
    let log = |seen| {
        format!(
            "{{:process 0 :type :ok :value [[:w :x 1]]}} {{:process 0 :type :ok :value [[:r :x {seen}]]}}"
        )
    };
    assert!(is_right(&Reader::new(), log(1)) && !is_right(&Reader::new(), log(2)));
}

#[cfg(feature = "cli")]
#[test]
fn the_manual_s_examples_give_what_they_show() {
    let blocks = Vec::from_iter(include_str!("../../docs/logs.md").split("```").skip(1).step_by(2));
    assert_eq!(blocks.len(), 8);
    for pair in blocks.chunks(2) {
        let [log, console] = [0, 1].map(|at| pair[at].split_once('\n').unwrap().1);
        let (command, shown) = console.split_once('\n').unwrap();
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(command.rsplit(' ').next().unwrap()), log).unwrap();
        let mut visearch = std::process::Command::new(env!("CARGO_BIN_EXE_visearch"));
        let output = visearch.args(command.split(' ').skip(2)).current_dir(&folder).output().unwrap();
        assert_eq!(output.status.code(), Some(shown.contains("violated").into()), "{command}");
        assert_mentions(String::from_utf8_lossy(&output.stdout).lines().next().unwrap(), &[shown.trim()]);
    }
}

#[test]
fn a_custom_type_gets_a_transaction_as_it_is_written() {
    struct Echo;
    impl DataType for Echo {
        type State = ();
        fn initial(&self) -> Result<(), ModelError> {
            Ok(())
        }
        fn role(&self, _: &Call) -> Result<Role, ModelError> {
            Ok(Role::Query)
        }
        fn apply(&self, _: &(), _: &Call) -> Result<Option<()>, ModelError> {
            Ok(Some(()))
        }
        fn accepts(&self, _: &(), call: &Call) -> Result<bool, ModelError> {
            Ok(call.result.as_ref() == Some(&call.argument) && call.argument.to_string() == "[[:read :x 0]]")
        }
    }
    assert!(is_right(&Reader::new().data_type(Type::custom(Echo)), crate::calls("txn [[:read :x 0]]")));
}
