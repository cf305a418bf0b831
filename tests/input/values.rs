use std::hash::{BuildHasher, RandomState};

use visearch::Value;

use crate::assert_mentions;

#[track_caller]
fn value(text: &str) -> Value {
    text.parse().unwrap()
}

/// The texts of one row are equal, and those of different rows are not. Each row starts with how
/// its value prints.
const CLASSES: &[&[&str]] = &[
    &["nil", "#_1 nil", "#_ #_ 1 2 nil ; comment", "^:private nil"],
    &["false"],
    &["0", "-0", "0N", "00", "0/5"],
    &["7", "+7", "7N", "0x7", "07", "2r111", "14/2"],
    &["-31", "-0x1F", "-037"],
    &["9223372036854775807", "9223372036854775807N"],
    &["9223372036854775808N", "9223372036854775808", "0x8000000000000000"],
    &["-1234567890123456789012345678901234567890123N", "-1234567890123456789012345678901234567890123"],
    &["7.0", "7.", "0.7e1", "70E-1"],
    &["0.0", "-0.0"],
    &["1.0E-7", "1e-7"],
    &["1.2345678E7", "12345678.0"],
    &["##NaN"],
    &["##Inf", "1e999"],
    &["##-Inf"],
    &["7M", "7.00M", "0.7E1M"],
    &["1.5M", "1.50M", "15e-1M"],
    &["0.015M", "1.5E-2M"],
    &["1E30M", "10E29M"],
    &["1/3", "2/6"],
    &["\"7\"", "\"\\u0037\"", "\"\\67\""],
    &["\"😀 é\\n\\t\\\"\\\\\"", "\"\\ud83d\\ude00 \\u00e9\n\t\\\"\\\\\""],
    &["\"\\u001b[2J\\u202e\""],
    &["\\7", "\\u0037", "\\o67"],
    &["\\newline", "\\u000a"],
    &["\\)"],
    &[":7"],
    &[":a/b"],
    &["a/b"],
    &["clojure.lang.Var$Unbound"],
    &["[]", "()"],
    &["#{}"],
    &["{}"],
    &["[1 [2]]", "(1N, (2))", "[1 #_3 [2]]"],
    &["#{1 2}", "#{2 1}", "#{2 1N 1}"],
    &["{:a/x 1, :b/y 2}", "#:a{:x 1 :b/y 2}", "{:b/y 2 :a/x 1}"],
    &["{:x 1}", "#:a{:_/x 1}"],
    &["#my.Point {:x 1}", "#my.Point{:x 1N}"],
    &["#uuid \"0000000a-0000-0000-0000-000000000001\"", "#uuid \"0000000A-0000-0000-0000-000000000001\""],
    &["#inst \"1970-01-01T00:00:00.000-00:00\""],
    &["#object [java.time.Instant 0 \"1970\"]", "#object[java.time.Instant 0x19dbd4bd \"1970\"]"],
    &["#object \"Atom@1f: <3>\"", "#<Atom@1f: <3>>"],
    &["#regex \"\\\\d\"", "#\"\\d\""],
    &["#var a/b", "#'a/b"],
];

#[test]
fn values_are_equal_as_in_clojure() {
    let hasher = RandomState::new();
    let texts = || CLASSES.iter().flat_map(|class| class.iter().map(|text| (class[0], value(text))));
    for (class, left) in texts() {
        for (other, right) in texts() {
            assert_eq!(left == right, class == other, "{left} and {right}");
            assert_eq!(
                hasher.hash_one(&left) == hasher.hash_one(&right),
                class == other,
                "{left} and {right}"
            );
            assert_eq!(left.cmp(&right), right.cmp(&left).reverse());
        }
    }
}

#[test]
fn values_print_as_edn() {
    for class in CLASSES {
        assert_eq!(value(class[0]).to_string(), class[0]);
    }
    assert_eq!(Value::keyword("a\u{1b}b").to_string(), ":a\\u001bb");
}

#[test]
fn constructors_agree_with_the_reader() {
    let entries = [(1, 1), (0, 5), (1, 2)].map(|(key, value)| (Value::from(key), Value::from(value)));
    assert_eq!(Value::map(entries), value("{0 5, 1 2}"));
    assert_eq!(Value::from(u64::MAX), value("18446744073709551615"));
    assert_eq!(Value::from(i128::MIN).as_i128(), Some(i128::MIN));
    assert_eq!(Value::from(i128::MIN), value(&i128::MIN.to_string()));
    assert_eq!(value("1/3").as_i128(), None);
}

#[test]
fn bad_text_names_its_fault() {
    for (text, part) in [
        ("", "a value"),
        ("1 2", "`2`"),
        ("[1 2)", "`]`"),
        ("{:a}", ":a"),
        ("{:a 1 :a 2}", "twice"),
        ("\"open", "cut off"),
        ("\"\\q\"", "\\q"),
        ("\"\\ud83d\"", "\\ud83d"),
        ("1/0", "number"),
        ("09", "number"),
        ("1.2.3", "number"),
        ("\\nope", "character"),
        ("#tag", "cut off"),
        ("##Big", "tag"),
    ] {
        assert_mentions(&text.parse::<Value>().unwrap_err().to_string(), &[part]);
    }
}

#[test]
fn nesting_is_limited_however_it_is_written() {
    assert!(("[".repeat(200) + &"]".repeat(200)).parse::<Value>().is_ok());
    for opener in ["[", "{", "#{", "#a ", "#_", "^", "#:a{", "#_[", "#_#a ", "#=("] {
        assert_mentions(&opener.repeat(100_000).parse::<Value>().unwrap_err().to_string(), &["limit of 256"]);
    }
}
