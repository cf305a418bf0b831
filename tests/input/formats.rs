//! One history, written in every way that is read.

use visearch::{Level, Reader};

use crate::invariants::check_reading;
use crate::{assert_mentions, error, gzip, measure, only, read, typed};

/// With real time the last read is stale, which leaves `causal`.
const EVENTS: [(&str, &str, &str, &str); 10] = [
    ("0", "invoke", "write", "\"é\""),
    ("0", "ok", "write", "\"é\""),
    (":nemesis", "info", "start", "nil"),
    ("1", "invoke", "cas", "[\"é\" 2]"),
    ("2", "invoke", "write", "3"),
    ("2", "fail", "write", "3"),
    ("1", "ok", "cas", "[\"é\" 2]"),
    ("3", "invoke", "read", "nil"),
    ("3", "ok", "read", "\"é\""),
    ("4", "invoke", "write", "5"),
];

fn lines(template: &str, separator: &str) -> String {
    let is_json = template.contains('"');
    let line = |(process, kind, name, value): (&str, &str, &str, &str)| {
        let json =
            |text: &str| text.replace(":nemesis", "\"nemesis\"").replace("nil", "null").replace(' ', ",");
        let [process, value] =
            [process, value].map(|text| if is_json { json(text) } else { text.to_owned() });
        template.replace("$K", kind).replace("$F", name).replace("$P", &process).replace("$V", &value)
    };
    EVENTS.map(line).join(separator)
}

pub fn samples() -> Vec<String> {
    let map = "{:time 12, :type :$K, :process $P, :f :$F, :value $V}";
    let object = r#"{"process": $P, "type": "$K", "f": "$F", "value": $V, "error": {"a": [1.5, "}"]}}"#;
    let log = "2020-01-01 12:00:00,123{GMT}\tINFO\t[jepsen worker 0] jepsen.util: $P\t:$K\t:$F\t$V";
    let noise =
        "\n2020-01-01 12:00:00,123{GMT}\tWARN\t[main] jepsen.core: Process 5 :info :crashed\n\tat a.B\n";
    vec![
        lines(map, "\n"),
        format!("; a comment\n[{}]", lines(map, "\n ")),
        format!("({})", lines(map, " ")),
        lines(
            "#jepsen.history.Op{:value $V\n :exception #error {:via [a$b \\] #{}]}\n :f :$F :type :$K :process $P}",
            "\n",
        ),
        lines("{:Type :$K, :PROCESS $P, :F :$F, :Value $V}", "\n")
            .replace(":read", ":Read")
            .replace(":ok", ":OK"),
        lines("[$P :$K :$F $V]", "\n"),
        format!("[{}]", lines("[$P :$K :$F $V :no-conns]", "\n")),
        lines(object, "\n"),
        format!("[\n{}\n]", lines(object, ",\n")),
        format!("[{}]", lines(r#"[$P,"$K","$F",$V]"#, ",")),
        lines(r#"[$P, ":$K", ":$F", $V]"#, "\n"),
        lines("$P\t:$K\t:$F\t$V", "\n").replace(":fail\t:write\t3", ":fail\t:write\t3\tno route\n  to host"),
        lines("$P   :$K :$F  $V", "\n"),
        lines("INFO  jepsen.util - $P\t:$K\t:$F\t$V", "\n")
            + "\nThe prefix was:\n"
            + &lines("$P\t:$K\t:$F\t$V", "\n"),
        lines(r#"{" process": $P, "type ": " $K ", "f": "$F ", " value ": $V}"#, "\n"),
        format!(
            "Running\n{}\n{{:valid? true, :count 5 :ok :yes 1}}",
            lines(log, &noise.replace("5 :info :", "5 "))
        ),
        lines("INFO [2024-05-01 10:00:00,1] jepsen worker 1 - jepsen.print $P\t:$K\t:$F\t$V", "\n"),
        lines("[12:00:01] $P :$K :$F $V", "\n"),
    ]
}

/// The ways in which editors and shells save a text.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let spaced = format!("\n\n  {} \n\n", text.replace('\n', " \n\n "));
    let (head, tail) = text.as_bytes().split_at(text.len() / 2);
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>();
    let mut all = vec![little(&marked), big(&marked), gzip(&little(&marked))];
    all.push([gzip(head), gzip(tail)].concat());
    let plain = [
        text.to_owned(),
        format!("{text}\n"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        spaced,
        marked,
    ];
    all.extend(plain.map(String::into_bytes));
    all
}

#[test]
fn every_format_and_encoding_gives_one_history() {
    for sample in samples() {
        for (number, bytes) in encodings(&sample).into_iter().enumerate() {
            let histories =
                read(&Reader::new(), &bytes).unwrap_or_else(|error| panic!("{number}: {error}\n{sample}"));
            let history = &histories[0];
            let found = (histories.len(), history.len(), measure(history, true), measure(history, false));
            assert_eq!(found, (1, 4, Some(Level::Causal), Some(Level::Complete)), "{number}: {sample}");
            assert!([1, 7].iter().all(|&size| check_reading(&Reader::new(), &bytes, size)));
        }
    }
}

#[test]
fn only_a_log_gets_a_warning() {
    for sample in samples() {
        let warnings = Reader::new().read_bytes(sample.as_bytes()).unwrap().warnings().join("\n");
        let is_log = sample.contains("INFO") || sample.contains("[12:");
        assert_eq!((warnings.contains(":info line"), warnings.is_empty()), (is_log, !is_log), "{sample}");
    }
}

#[test]
fn a_value_may_be_longer_than_the_buffer() {
    let members: Vec<String> = (0..100_000).map(|member| (member * 7 % 100_000).to_string()).collect();
    let text = format!("[0 :ok :add 5]\n[0 :ok :read #{{{}}}]\n[0 :ok :frob 1]", members.join(" "));
    let error = typed("set").read(text.as_bytes()).unwrap_err().to_string();
    assert_mentions(&error, &["line 3", "frob"]);
}

#[test]
fn json_keeps_large_integers_apart() {
    let text = |read| {
        format!(r#"[[0,"ok","write",18446744073709551616],[0,"ok","read",1844674407370955161{read}]]"#)
    };
    assert_eq!(measure(&only(&typed("register"), text(6)), false), Some(Level::Complete));
    assert_eq!(measure(&only(&typed("register"), text(7)), false), None);
    assert_mentions(&error(&typed("register"), r#"[[0,"ok","write",[1 2]]]"#), &["`,` or `]`"]);
}

#[test]
fn a_store_folder_stands_for_its_history() {
    let folder = tempfile::tempdir().unwrap();
    assert_mentions(&Reader::new().read_path(folder.path()).unwrap_err().to_string(), &["no history.edn"]);
    std::fs::write(folder.path().join("history.edn"), &samples()[0]).unwrap();
    assert_eq!(Reader::new().read_path(folder.path()).unwrap().next().unwrap().unwrap().len(), 4);
}
