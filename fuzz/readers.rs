//! Fuzzes every reader. The first byte picks the reader and the options, and the rest is the file.

#![no_main]

#[path = "../tests/input/invariants.rs"]
mod invariants;

use visearch::{Reader, Type, Value};

/// Each start makes detection choose one reader; the empty one leaves the choice to the fuzzer.
const STARTS: [&str; 6] = ["", ";\n", "[0,\"fail\",\"read\"]\n", ":nemesis :info\n", "jepsen.util - ", "1 "];
const TYPES: [Type; 6] =
    [Type::Set, Type::Map, Type::PriorityQueue, Type::Rpq, Type::Register, Type::Counter];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, file @ ..] = input else { return };
    let (start, data_type) = (usize::from(choice & 7), usize::from(choice >> 3 & 7));
    let Some(start) = STARTS.get(start) else {
        return invariants::check_value(&String::from_utf8_lossy(file));
    };
    let reader =
        Reader::new().independent(choice & 64 != 0).initial(Value::from((choice & 128 != 0).then_some(0)));
    let reader = TYPES.get(data_type).cloned().into_iter().fold(reader, Reader::data_type);
    invariants::check_reading(&reader, &[start.as_bytes(), file].concat(), 1 + file.len() % 13);
});
