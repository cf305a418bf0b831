//! The EDN and JSON readers against other people's, on seeded random values.

use std::collections::HashMap;
use std::process::Command;

use fastrand::Rng;
use visearch::Value;

use crate::{is_right, typed};

/// How much of the notation a reader can be expected to know.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Dialect {
    Json,
    Plain,
    Clojure,
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn scalar(random: &mut Rng, dialect: Dialect) -> String {
    const JSON: &[&str] =
        &["null", "true", "-0.5", "1e-3", "2.50E+3", r#""\/\b\f\u00e9\ud83d\ude00""#, r#""]},""#];
    const PLAIN: &[&str] = &[
        "nil",
        "true",
        "false",
        "1.5",
        "-2.0E-7",
        ":a",
        ":a/b",
        ":a-b?",
        "x",
        "a.b/c",
        r"\a",
        r#""""#,
        r#""é ; [\"\\\n\t""#,
    ];
    const CLOJURE: &[&str] = &[
        "1",
        "1N",
        "+1",
        "0x1",
        "01",
        "2r1",
        "2/2",
        "1.0",
        "1.",
        "1M",
        "1.00M",
        "10E-1M",
        "0.0",
        "-0.0",
        "1/3",
        "-2/6",
        "1e300",
        "0.000012M",
        "##Inf",
        "##-Inf",
        "9223372036854775808",
        "-123456789012345678901234567890123456789012N",
        ":1",
        "a$b",
        "-",
        "+a",
        r"\newline",
        r"\u0061",
        r"\o141",
        r"\(",
        r"\é",
        r#""\u0061\141\b\f\r\ud83d\ude00""#,
        "#:a{:b 1}",
        "{:a/b 1}",
        "#:a{b 1, :_/c 2, :d/e 3}",
        r#"#uuid "0000000A-0000-0000-0000-000000000001""#,
        r#"#uuid "0000000a-0000-0000-0000-000000000001""#,
        r#"#inst "1970-01-01T00:00:00.000-00:00""#,
        r#"#inst "1970-01-01T01:00:00+01:00""#,
        r#"#inst "1970""#,
        r#"#inst "2024-02-29T23:59:59.12-00:30""#,
        "#my.Point{:x 1}",
        "#_ :gone 2",
        "#_#_ 1 2 3",
        "^:meta [1]",
    ];
    match (random.u8(..4), dialect) {
        (0, _) => (random.i64(..) >> random.u8(..64)).to_string(),
        (_, Dialect::Json) => pick(random, JSON).into(),
        (1, _) | (_, Dialect::Plain) => pick(random, PLAIN).into(),
        _ => pick(random, CLOJURE).into(),
    }
}

fn text(random: &mut Rng, dialect: Dialect, depth: u8) -> String {
    let is_json = dialect == Dialect::Json;
    let (open, close) = match random.u8(..if depth == 0 { 1 } else { 7 }) {
        1 => ("[", "]"),
        2 => ("{", "}"),
        3 if !is_json => ("(", ")"),
        4 if !is_json => ("#{", "}"),
        _ => return scalar(random, dialect),
    };
    let gap = pick(random, if is_json { &[",", " ,\t"] } else { &[" ", ", ", "  ,, "] });
    // Each key and each member is wrapped with its place, so that none repeats.
    let item = |place| match (open, text(random, dialect, depth - 1)) {
        ("{", item) if is_json => format!("\"k{place}\": {item}"),
        ("{", item) => format!(":k{place} {item}"),
        ("#{", item) => format!("[{place} {item}]"),
        (_, item) => item,
    };
    let items: Vec<String> = (0..4).map(item).collect();
    format!("{open}{}{close}", items[random.usize(..=4)..].join(gap))
}

fn texts(dialect: Dialect) -> Vec<String> {
    let mut random = Rng::with_seed(1);
    (0..2_000).map(|_| text(&mut random, dialect, 3)).collect()
}

fn ours(text: &str) -> Value {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn from_clojure_reader(edn: &clojure_reader::edn::Edn<'_>) -> Value {
    use clojure_reader::edn::Edn;
    let convert = from_clojure_reader;
    match edn {
        Edn::Vector(items) | Edn::List(items) => Value::vector(items.iter().map(convert)),
        Edn::Set(members) => Value::set(members.iter().map(convert)),
        Edn::Map(entries) => Value::map(entries.iter().map(|(key, value)| (convert(key), convert(value)))),
        Edn::Key(name) => Value::keyword(name),
        Edn::Symbol(name) => Value::symbol(name),
        Edn::Str(text) => Value::from(&**text),
        Edn::Int(integer) => Value::from(*integer),
        Edn::Double(float) => Value::from(float.0),
        Edn::Char(character) => Value::from(*character),
        Edn::Bool(truth) => Value::from(*truth),
        Edn::Nil => Value::Nil,
        other => panic!("{other:?} is not plain"),
    }
}

fn from_edn_rs(edn: &edn_rs::Edn) -> Value {
    use edn_rs::Edn;
    match edn {
        Edn::Vector(_) | Edn::List(_) => Value::vector(edn.iter_some().unwrap().map(from_edn_rs)),
        Edn::Set(_) => Value::set(edn.set_iter().unwrap().map(from_edn_rs)),
        Edn::Map(_) => Value::map(
            edn.map_iter().unwrap().map(|(key, value)| (Value::keyword(&key[1..]), from_edn_rs(value))),
        ),
        Edn::Key(name) => Value::keyword(&name[1..]),
        Edn::Symbol(name) => Value::symbol(name),
        Edn::Str(text) => text.as_str().into(),
        Edn::UInt(natural) => (*natural).into(),
        Edn::Int(integer) => (*integer).into(),
        Edn::Double(_) => edn.to_float().into(),
        Edn::Char(character) => (*character).into(),
        Edn::Bool(truth) => (*truth).into(),
        Edn::Nil => Value::Nil,
        other => panic!("{other:?} is not plain"),
    }
}

#[test]
fn plain_edn_reads_as_in_both_crates() {
    // edn-rs fails on a short token at the very end of its input.
    for text in texts(Dialect::Plain).iter().map(|text| format!("[{text}]")) {
        assert_eq!(
            ours(&text),
            from_clojure_reader(&clojure_reader::edn::read_string(&text).unwrap()),
            "{text}"
        );
        assert_eq!(ours(&text), from_edn_rs(&text.parse().unwrap()), "{text}");
    }
}

fn from_json(json: &serde_json::Value) -> Value {
    use serde_json::Value as Json;
    match json {
        Json::Null => Value::Nil,
        Json::Bool(truth) => Value::from(*truth),
        Json::Number(number) => number.as_i64().map_or(number.as_f64().into(), Value::from),
        Json::String(text) => Value::from(text.as_str()),
        Json::Array(items) => Value::vector(items.iter().map(from_json)),
        Json::Object(entries) => {
            Value::map(entries.iter().map(|(key, value)| (key.as_str().into(), from_json(value))))
        }
    }
}

#[test]
fn json_reads_as_in_serde_json() {
    // A register that starts as serde_json's value must accept a read of ours.
    for text in texts(Dialect::Json) {
        let reader = typed("register").initial(from_json(&serde_json::from_str(&text).unwrap()));
        assert!(is_right(&reader, format!(r#"[0, "ok", "read", {text}]"#)), "{text}");
    }
}

const MALFORMED: [&str; 16] = [
    "[1",
    "(1]",
    "{:a}",
    "{:a 1 :a 2}",
    "\"a",
    r#""\q""#,
    r#""\u12""#,
    "1/0",
    "08",
    "1a",
    "0x",
    "1.2.3",
    r"\ab",
    "#",
    ":",
    "##What",
];

#[test]
#[ignore = "needs Clojure on CLOJURE_CLASSPATH; `make test-formats` runs it"]
fn edn_reads_as_in_clojure() {
    let texts: Vec<String> = texts(Dialect::Clojure).into_iter().chain(MALFORMED.map(String::from)).collect();
    let printed =
        texts.iter().map(|text| text.parse().map_or(text.clone(), |value: Value| value.to_string()));
    let all: Vec<String> = texts.iter().cloned().chain(printed).collect();
    let input = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&input, all.join("\n")).unwrap();
    let output = Command::new("java")
        .args(["-cp", &std::env::var("CLOJURE_CLASSPATH").unwrap(), "clojure.main"])
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/input/reprint.clj"))
        .arg(input.path())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let answers: Vec<&str> = str::from_utf8(&output.stdout).unwrap().lines().collect();
    assert_eq!(answers.len(), all.len());
    let mut classes = HashMap::new();
    for (text, answer) in all.iter().zip(answers) {
        let Some((class, reprinted)) = answer.split_once(' ') else {
            assert!(text.parse::<Value>().is_err() && MALFORMED.contains(&&**text), "Clojure refuses {text}");
            continue;
        };
        assert_eq!(ours(text), ours(reprinted), "{text}");
        let next = classes.len().to_string();
        assert_eq!(classes.entry(ours(text)).or_insert(next), class, "Clojure's = differs on {text}");
    }
}
