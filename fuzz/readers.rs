//! Fuzzes every reader. The first two bytes pick the reader and the options, and the rest is the file.

#![no_main]

#[path = "../tests/input/invariants.rs"]
mod invariants;

use std::time::Duration;

use visearch::{Reader, Type, Value};

/// Each start makes detection choose one reader; the empty one leaves the choice to the fuzzer.
const STARTS: [&[u8]; 12] = [
    b"",
    b";\n",
    b"[0,\"fail\",\"read\"]\n",
    b":nemesis :info\n",
    b"jepsen.util - ",
    b"1 ",
    b"client,start,end,op,key,value,result,status\n",
    b"time\tprocess\ttype\tf\tvalue\tindex\tfinal\n",
    b"{\"history\":[",
    b"{:client 0 :start 1 :end 2 :op :read :result nil}",
    b"w(1,1,0,0)\n",
    b"\x28\xb5\x2f\xfd",
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, options, file @ ..] = input else { return };
    let Some(start) = STARTS.get(usize::from(choice & 15)) else {
        return invariants::check_value(&String::from_utf8_lossy(file));
    };
    let has = |bit: u8| options >> bit & 1 != 0;
    let mut reader = Reader::new().independent(has(0)).initial(Value::from(has(1).then_some(0)));
    reader = Type::built_in()
        .into_iter()
        .nth(usize::from(choice >> 4))
        .into_iter()
        .fold(reader, Reader::data_type);
    if has(2) {
        reader = reader.time_unit(Duration::from_secs(1)).clock_skew(Duration::from_secs(has(3).into()));
    }
    if has(4) {
        reader = reader.field("f", "in.op").and_then(|reader| reader.field("value", "in.0")).unwrap();
    }
    if has(5) {
        reader = reader.rename("w", "write").ignore("size").max_operations(4);
    }
    invariants::check_reading(&reader, &[start, file].concat(), 1 + file.len() % 13);
});
