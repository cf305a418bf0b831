//! Inputs that would get a wrong verdict if they were read carelessly.

use std::io::Read;
use std::time::Duration;

use visearch::{Checker, Claim, Level, Options, Reader, Verdict};

use crate::{assert_mentions, error, is_right, measure, only, typed};

fn table(rows: &str) -> String {
    format!("client,start,end,op,key,value,result,note\n{}\n", rows.replace(';', "\n"))
}

fn verdict(reader: &Reader, text: &str, settings: &[(&str, &str)]) -> Option<Verdict> {
    let mut options = Options::default();
    for (name, value) in settings {
        options.set(name, value).unwrap();
    }
    let checker = Checker::from(options).threads(1);
    checker.decide(&only(reader, text)).unwrap().verdict()
}

#[test]
fn a_quote_that_never_closes_is_an_error() {
    for last in ["", "\"fast\""] {
        let text = table(&format!("a,1,2,put,x,1,,;b,3,4,get,x,,1,\"slow;c,5,6,get,x,,7,{last}"));
        assert_mentions(&error(&Reader::new(), text), &["line 3", "never closed"]);
    }
    assert!(is_right(&Reader::new(), table("a,1,2,put,x,1,,\"two;lines\";b,3,4,get,x,,1,5\" disk")));
}

#[test]
fn keys_that_are_spelt_differently_stay_two() {
    let text =
        |first, second| table(&format!("a,1,2,put,{first},1,,;a,3,4,put,{second},2,,;b,5,6,get,{first},,1,"));
    for (first, second) in [("\"x\"", "\"x \""), ("1e3", "10e2"), ("1", "+1"), ("0", "-0"), ("true", "True")]
    {
        assert!(is_right(&Reader::new(), text(first, second)), "{first} {second}");
    }
    for (first, second) in [("x", " x "), ("x", " \"x\" "), ("7", "\"7\"")] {
        assert!(!is_right(&Reader::new(), text(first, second)), "{first} {second}");
    }
}

#[test]
fn times_since_1970_show_their_unit() {
    let is_stale = |reader: &Reader, written: &str, read: &str| {
        let text = table(&format!("a,{written},{written},put,x,1,,;b,{read},{read},get,x,,,"));
        verdict(reader, &text, &[("level", "weak"), ("max-staleness", "100ms")]) == Some(Verdict::Violated)
    };
    let reader = Reader::new();
    for zeros in ["", ".25", "000", "000000", "000000000"] {
        assert!(is_stale(&reader, &format!("1798617478{zeros}"), &format!("1798617488{zeros}")), "{zeros}");
    }
    assert!(
        is_stale(&reader, "1798617478", "1798617478.2") && !is_stale(&reader, "1798617478", "1798617478.05")
    );
    assert!(!is_stale(&reader, "1798617478000", "1798617478050"));
    assert!(!is_stale(&reader, "1000000001", "999999999") && !is_stale(&reader, "999999999", "1000000001"));
    assert!(!is_stale(&reader.time_unit(Duration::from_nanos(1)), "1798617478000", "1798617488000"));
}

#[test]
fn a_leap_second_and_a_tenth_digit_keep_their_order() {
    let text = |written: &str, read: &str| {
        table(&format!("a,{written},{written},put,x,1,,;b,{read},{read},get,x,,,"))
    };
    let times = ["2016-12-31T23:59:59.7000000001Z", "2016-12-31T23:59:60.5Z", "2017-01-01T00:00:00.1Z"];
    for pair in times.windows(2) {
        assert!(
            !is_right(&Reader::new(), text(pair[0], pair[1]))
                && is_right(&Reader::new(), text(pair[1], pair[0]))
        );
    }
}

#[test]
fn errors_speak_of_the_log() {
    for (text, parts) in [
        (
            "client,start,end,op,key,result\na,1,2,put,x,\nb,3,4,get,x,1\n",
            ["no record has a value", "--field value="],
        ),
        (
            "client,start,end,op,key,val,result\na,1,2,put,x,1,\nb,3,4,put,x,2,\n",
            ["`val`", "--field value=val"],
        ),
        ("client,start,end,op,value\na,1,2,put,1\n", ["line 2", "`key` and `value`"]),
        ("client,start,end,op,value,result\na,1,2,contains,1,maybe\n", ["as its result true", "\"maybe\""]),
        ("client,start,end,op,value,expect\na,1,2,write,1,linearisable\n", ["line 2", "linearizable"]),
    ] {
        assert_mentions(&error(&Reader::new(), text), &parts);
    }
    assert!(is_right(&Reader::new(), "client,start,end,op,node\na,1,2,acquire,n1\na,3,4,release,n2\n"));
}

#[test]
fn a_key_that_plume_writes_zero_to_does_not_start_at_zero() {
    let level = |text: &str| measure(&only(&Reader::new(), text.replace(' ', "\n")), false);
    let skew = "r(1,0,1,1) w(2,7,1,1) r(2,0,2,2) w(1,8,2,2) r(3,0,2,2)";
    assert_eq!(level(&format!("w(1,0,0,0) w(2,0,0,0) {skew}")), Some(Level::Causal));
    assert_eq!(level("r(1,0,0,0) w(1,0,0,1)"), None);
}

#[test]
fn no_read_is_final_while_a_fault_is_in_force() {
    let verdict = |faults: &str| {
        let events = faults.split(' ').map(|fault| {
            format!("{{:time 1 :process :nemesis :type :info :f :{fault}}}").replace('!', " :error 1")
        });
        let text = String::from_iter(events)
            + "{:time 2 :process 0 :type :ok :f :add :value 1} {:time 9000000000 :process 1 :type :ok :f :read :value []}";
        verdict(&typed("set"), &text, &[("expect", "eventual")]).unwrap()
    };
    for faults in ["start start", "kill kill", "pause resume pause", "start start stop stop!"] {
        assert_eq!(verdict(faults), Verdict::Unknown, "{faults}");
    }
    for faults in ["start start stop stop", "kill kill start start start start", "start start!", "compact"] {
        assert_eq!(verdict(faults), Verdict::Violated, "{faults}");
    }
}

#[test]
fn a_call_has_its_own_claim_by_a_field_or_a_condition() {
    let text = |more: &str| {
        format!(
            r#"{{"client": 1, "start": 1, "end": 2, "op": "write", "value": 1}}
               {{"client": 2, "start": 3, "end": 4, "op": "peek", "result": null{more}}}"#
        )
    };
    let reader = Reader::new().rename("peek", "read");
    let stale_if = |field, value| reader.clone().expect_if(Claim::ReadYourWrites, field, value);
    for (reader, more, expected) in [
        (reader.clone(), "", Verdict::Violated),
        (reader.clone(), r#", "expect": "read-your-writes""#, Verdict::Holds),
        (stale_if("op", "peek"), "", Verdict::Holds),
        (stale_if("op", "peek"), r#", "expect": "linearizable""#, Verdict::Violated),
        (stale_if("client", "2"), "", Verdict::Holds),
        (stale_if("mode", "stale"), r#", "mode": "stale""#, Verdict::Holds),
        (stale_if("mode", "stale"), r#", "mode": "fresh""#, Verdict::Violated),
        (stale_if("flags.stale", "true"), r#", "flags": {"stale": true}"#, Verdict::Holds),
    ] {
        assert_eq!(verdict(&reader, &text(more), &[("expect", "linearizable")]), Some(expected), "{more}");
    }
    let warnings = only(&stale_if("op", "read").ignore("ping"), text("")).warnings().join("\n");
    assert_mentions(&warnings, &["`ping`", "--ignore", "op=read", "--expect"]);
}

#[test]
fn an_operation_over_the_limit_is_refused_and_a_long_one_is_read() {
    let start = &b"{:process 0 :type :ok :f :write :value \""[..];
    let endless = Reader::new().read(start.chain(std::io::repeat(b'a'))).unwrap_err();
    assert_mentions(&endless.to_string(), &["line 1", "limit of 64 MiB"]);
    let long = "a".repeat(3 << 20);
    let text = format!("[0 :ok :write \"{long}\"]\n[1 :ok :read \"{long}\"]\n[1 :ok :write 1]");
    let streamed = Reader::new().read(text.as_bytes()).unwrap().next().unwrap().unwrap();
    assert!(streamed.len() == 3 && is_right(&Reader::new(), &text));
}

#[test]
fn a_zstd_window_over_the_limit_is_refused_as_that() {
    let frame = [0x28, 0xb5, 0x2f, 0xfd, 0x00, 21 << 3, 0x01, 0x00, 0x00];
    assert_mentions(&error(&Reader::new(), frame), &["window of 2048 MiB", "unpack"]);
}
