//! The built-in types give the same verdicts behind the `DataType` trait.

use std::collections::BTreeSet;

use fastrand::Rng;
use visearch::{BuiltIn, Error, Level, Reader, Type, Value};

use crate::{assert_mentions, calls, measure, only, read, traces, typed};

const QUEUE: &[&str] = &[
    "insert [E N]",
    "insert [E N]",
    "inc [E N]",
    "remove E",
    "get-pri [E V]",
    "get-max [E N]",
    "get-max nil",
    "extract-max [E N]",
    "size N",
];

const OPERATIONS: [(&str, &[&str]); 6] = [
    ("set", &["add E", "add E", "remove E", "contains [E B]", "size N", "read [E E E]", "read #{E}"]),
    (
        "map",
        &["put [E N]", "put [E V]", "remove E", "get [E V]", "get [E V]", "contains-value [N B]", "size N"],
    ),
    ("priority-queue", QUEUE),
    ("rpq", QUEUE),
    ("register", &["write N", "write V", "read V", "read V", "cas [V N]"]),
    ("counter", &["add N", "add -1", "read N"]),
];

/// A few instant operations of two processes, with random results.
fn history(operations: &[&str], random: &mut Rng) -> String {
    let line = |_| {
        let operation = operations[random.usize(..operations.len())];
        let may_time_out = !operation.starts_with("extract");
        let outcome = if may_time_out && random.u8(..8) == 0 { "info" } else { "ok" };
        let fill = |hole: char| {
            let choices: &[&str] = match hole {
                'E' => &["1", ":b"],
                'N' => &["0", "1", "2"],
                'V' => &["nil", "1", "2"],
                'B' => &["true", "false"],
                _ => return hole.to_string(),
            };
            choices[random.usize(..choices.len())].to_owned()
        };
        let operation: String = operation.chars().map(fill).collect();
        format!("[{} :{outcome} :{operation}]\n", random.u8(..2))
    };
    (0..6).map(line).collect()
}

#[test]
fn a_wrapped_type_agrees_with_the_plain_one() {
    let mut random = Rng::with_seed(1);
    for (name, operations) in OPERATIONS {
        let mut levels = BTreeSet::new();
        for round in 0..400 {
            let starts_at_one = round % 4 < 2 && ["map", "register", "counter"].contains(&name);
            let initial = Value::from(starts_at_one.then_some(1));
            let wrapped = Type::custom(BuiltIn::new(&name.parse().unwrap(), initial.clone()).unwrap());
            let text = history(operations, &mut random)
                + "[0 :fail :"
                + operations[0].split(' ').next().unwrap()
                + "]";
            let level = |reader: Reader| measure(&only(&reader, &text), round % 2 == 0);
            let plain = level(typed(name).initial(initial));
            assert_eq!(level(Reader::new().data_type(wrapped)), plain, "{name}, round {round}:\n{text}");
            levels.insert(plain);
        }
        let reached = [None, Some(Level::Weak), Some(Level::Causal), Some(Level::Complete)];
        assert!(reached.iter().all(|level| levels.contains(level)), "{name}: {levels:?}");
    }
}

#[test]
fn a_wrapped_type_reads_argument_vectors_when_told() {
    let wrapped = BuiltIn::new(&Type::Set, Value::Nil).unwrap();
    let reader = |wrapped| Reader::new().data_type(Type::custom(wrapped));
    let history = only(&reader(wrapped.clone().argument_vectors(true)), traces::SET);
    assert_eq!(measure(&history, false), Some(Level::Causal));
    let Err(Error::Model(failure)) = read(&reader(wrapped), calls("pop nil")) else {
        panic!("a set has no pop")
    };
    assert_mentions(&failure.to_string(), &["`pop`"]);
}
