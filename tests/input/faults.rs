//! Bad input gets one clear error, and never a verdict.

use std::io::{self, Read};

use visearch::{Error, Reader};

use crate::formats::samples;
use crate::{assert_mentions, calls, error, gzip, read, typed};

#[test]
fn an_error_has_the_line_what_was_expected_and_what_was_found() {
    for (text, parts) in [
        ("[0 :invoke :write 1]\n[3 :ok :write 1]", &["line 2", "invocation by process 3", "(ok)"][..]),
        ("[3 :info :write 1]\n[0 :invoke :write 1]", &["line 1", "invocation by process 3"]),
        ("[0 :invoke :read nil]\n\n[0 :ok :write 1]", &["line 3", "`read`", "line 1", "`write`"]),
        ("[0 :invoke :read nil]\n[0 :invoke :read nil]", &["line 2", "line 1", "another invocation"]),
        ("[0 :invoke :frob 1]", &["line 1", "`frob`", "write, read, cas"]),
        ("[0 :invoke :cas 1]\n[0 :info :cas 1]", &["line 1", "[old new]", "found 1"]),
        ("[0 :invoke :cas [1 2]]\n[0 :ok :cas 5]", &["line 2", "true or false", "found 5"]),
        ("[0 :ok :write 1]\n[0 :done :write 1]", &["line 2", "invoke", "`done`"]),
        ("{:process 0 :type :ok :value 1}", &["line 1", "no field `f`"]),
        ("{:process 0 :type :ok :f :write :value 1 :value 2}", &["`value` twice"]),
        ("{:process 0 :type :ok :f :write :value :a b c}", &["`b`", "keyword with a space"]),
        ("{:process 0 :type :ok :f :write :value [1 2 ...]}", &["*print-length*"]),
        ("{:process 0 :type :ok :f :write :value \"a\nb\"}\n42", &["line 3", "an operation", "`42`"]),
        ("[[0 :ok :write 1]]\n[[0 :ok :write 1]]", &["line 2", "nothing after"]),
        ("0\t:ok\t:write\t1\n0\tok\t:write\t1", &["line 2", "process type f value"]),
        ("0\t:ok\t:write\t:two words", &["line 1", "`words`"]),
        ("0\t:invoke\t:read\tnil\n0\t:ok\t:read", &["line 2", "cut off"]),
        ("INFO jepsen.util - 0 :invoke :read nil\nINFO jepsen.util - 0 :o", &["line 2", "`0 :o`"]),
        ("[0 :ok :\u{9b}2J 1]", &["\\u009b2J"]),
    ] {
        assert_mentions(&error(&typed("register"), text), parts);
    }
    assert_mentions(&error(&typed("register"), b"[0 :ok :write \"\xe9\"]"), &["line 1", "UTF-8", "0xe9"]);
    assert_mentions(&error(&typed("register"), b"[\x000\0 \0:\0"), &["UTF-16", "byte-order mark"]);
}

#[test]
fn a_value_of_the_wrong_shape_is_refused() {
    for (data_type, script, parts) in [
        ("set", "contains [1 nil] -> [1 :yes]", &["line 2", "[element boolean]", "[1 :yes]"][..]),
        ("set", "contains [1 nil] -> [2 true]", &["line 2", "[1 nil]", "[2 true]"]),
        ("set", "contains [1 nil] -> [1 true]; contains [1 nil] -> true", &["line 4", "found true"]),
        ("set", "size nil -> \"3\"", &["line 2", "an integer"]),
        ("set", "read nil -> 3", &["line 2", "a collection"]),
        ("map", "put 1", &["[key value]", "found 1"]),
        ("map", "get [1 nil] -> [2 5]", &["line 2"]),
        ("map", "read nil -> 5", &["line 2", "[key value]"]),
        ("rpq", "insert [1 1.5]", &["integer", "[1 1.5]"]),
        ("rpq", "get-max nil -> 3", &["line 2", "[element priority]"]),
        ("counter", "add 4951760157141521099596496896", &["below 2^92"]),
    ] {
        assert_mentions(&error(&typed(data_type), calls(script)), parts);
    }
    let keyed = typed("register").independent(true);
    assert_mentions(&error(&keyed, calls("write 1")), &["line 1", "[key value]", "found 1"]);
    assert_mentions(&error(&keyed, calls("read [1 nil] -> nil")), &["line 2", "[key value]"]);
    assert_mentions(&error(&keyed, calls("read [1 nil] -> [2 5]")), &["line 2", "key 1", "key 2"]);
}

#[test]
fn a_file_cut_inside_an_operation_is_refused() {
    for sample in
        samples().iter().filter(|sample| sample.ends_with([']', '}', ')']) && !sample.contains("INFO"))
    {
        let last = sample.rfind("write").unwrap();
        for length in last..sample.len() {
            assert!(read(&Reader::new(), &sample.as_bytes()[..length]).is_err(), "{}", &sample[..length]);
        }
        assert_mentions(&error(&Reader::new(), &sample[..sample.len() - 1]), &["line ", "cut off"]);
    }
    let mut packed = gzip(samples()[0].as_bytes());
    for length in 2..packed.len() {
        assert_mentions(&error(&Reader::new(), &packed[..length]), &["cut off"]);
    }
    *packed.iter_mut().nth_back(5).unwrap() ^= 1;
    assert_mentions(&error(&Reader::new(), packed), &["damaged"]);
}

#[test]
fn other_files_are_told_from_damaged_histories() {
    let is_unrecognized = |bytes: &[u8]| match read(&Reader::new(), bytes) {
        Err(Error::Input(error)) => error.is_unrecognized(),
        other => panic!("{other:?}"),
    };
    let foreign: [&[u8]; 7] = [
        b"# Notes\ntext",
        b"a\tb\n1\t2",
        b"1234\n",
        b"{:valid? true}",
        b"{\"a\": 1}",
        b"\x89PNG\0\0\n",
        b"JEPSEN\0",
    ];
    assert!(foreign.into_iter().all(is_unrecognized));
    let damaged: [&[u8]; 6] = [
        b"{:index 0, :ti",
        b"{:process 0 :type :ok}",
        b"1 2\n0,0,size,0",
        b"[0 :ok :add 1] {}",
        b"PK\x03\x04",
        b"who,start,end\n1,2,3",
    ];
    assert!(!damaged.into_iter().any(is_unrecognized));
}

#[test]
fn an_endless_value_is_refused_at_the_limit() {
    for (start, filler) in [("[0 :ok :write \"", b'a'), ("0 :ok :write ", b'1')] {
        let endless = start.as_bytes().chain(io::repeat(filler));
        assert_mentions(
            &Reader::new().read(endless).unwrap_err().to_string(),
            &["line 1", "limit of 64 MiB"],
        );
    }
}

#[test]
fn a_gzip_bomb_is_refused_at_the_limit() {
    let member = gzip(format!("[:nemesis :info :x \"{}\"]", "a".repeat(1 << 20)).as_bytes());
    assert_mentions(&error(&Reader::new(), member.repeat(300)), &["256 MiB", "250 times"]);
}

#[test]
fn a_failing_source_is_not_the_end_of_the_file() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("unplugged"))
        }
    }
    for start in [calls("write 1").into_bytes(), gzip(calls("write 1").as_bytes()), crate::traces::SET.into()]
    {
        let result = Reader::new().read(start.chain(Broken)).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        assert!(matches!(result, Err(Error::Io(error)) if error.to_string() == "unplugged"));
    }
}
