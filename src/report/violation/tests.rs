//! Worked examples, through the public interface: what a user reads, and what a tampered file gets.

use crate::explain::count_anomalies;
use crate::model::{Claim, Question};
use crate::search::{Budget, Outcome, decide};
use crate::{
    Anomaly, Call, CauseKind, Certificate, Checker, Conclusion, Counterexample, DataType, History, Level,
    ModelError, Reader, Role, Type,
};

fn read(data_type: &str, text: &str) -> History {
    let reader = Reader::new().data_type(data_type.parse().unwrap());
    reader.read_bytes(text.as_bytes()).unwrap().next().unwrap().unwrap()
}

fn explain(data_type: &str, realtime: bool, text: &str) -> Counterexample {
    let checker = Checker::new().threads(1).realtime(realtime).explain(true);
    *checker.measure(&read(data_type, text)).unwrap().counterexample.unwrap()
}

#[test]
fn a_lost_add_is_argued_from_the_history() {
    let found =
        explain("set", false, "[1 :ok :add 4] [2 :ok :add 3] [1 :ok :size 1] [2 :ok :contains [3 false]]");
    let expected = "\
basic (read your writes) is violated: an operation must see the earlier ones of its own process.

  op 1  process 2  add 3                [line 1]
  op 3  process 2  contains 3 -> false  [line 1]

1. Process 2 ran op 1 (add 3) before op 3 (contains 3 -> false), so op 3 must see op 1.
2. Nothing can give op 3 (contains 3 -> false) its result: it sees op 1 (add 3), so the initial
   state is gone (step 1); no update removes 3. That is a contradiction.";
    assert_eq!(found.explanation, expected);
    let json = serde_json::to_string(&found).unwrap();
    assert!(json.starts_with(r#"{"level":"basic","queries":[3],"updates":[1],"minimal":true,"#), "{json}");
    assert!(
        json.contains(r#"{"claim":"sees","observer":3,"observed":1,"premises":[],"basis":"level","#),
        "{json}"
    );
}

#[test]
fn a_cause_far_from_its_symptom_shows_both_writes_and_both_reads() {
    let failures = "[3 :invoke :cas [8 9]] [3 :fail :cas [8 9]]".repeat(10);
    let text = format!(
        "[0 :invoke :write 1] [1 :invoke :write 2] [0 :ok :write 1] [1 :ok :write 2]
         [2 :invoke :read nil] [2 :ok :read 1] {failures} [4 :invoke :read nil] [4 :ok :read 2]"
    );
    let found = explain("register", true, &text);
    assert_eq!(
        (found.level, &found.queries[..], &found.updates[..]),
        (Level::Complete, &[4, 26][..], &[0, 1][..])
    );
    assert!(found.argument.iter().any(|step| step.conclusion == Conclusion::Before { first: 1, second: 0 }));
    assert!(!found.explanation.contains("cas"), "{}", found.explanation);
}

#[test]
fn a_stale_read_among_thousands_of_equal_writes_has_a_short_argument() {
    let rounds = "[0 :ok :write 1] [1 :ok :read 1] [0 :ok :write 2] [1 :ok :read 2]".repeat(500);
    let found = explain("register", true, &format!("{rounds} [2 :ok :read 1] {rounds}"));
    assert_eq!(
        (&found.queries[..], &found.updates[..], found.minimal),
        (&[2000][..], &[1996, 1998, 2001][..], true)
    );
    assert!(
        found.argument.len() == 3 && found.explanation.contains("like 499 more"),
        "{}",
        found.explanation
    );
}

#[test]
fn a_gap_in_a_large_set_is_shown_by_two_elements() {
    let adds: String = (0..300).map(|element| format!("[0 :ok :add {element}]")).collect();
    let members: String =
        (0..300).filter(|&element| element != 200).map(|element| format!("{element} ")).collect();
    let found = explain("set", false, &format!("{adds} [1 :ok :read [{members}]]"));
    assert!(matches!((found.level, &found.updates[..]), (Level::Peer, [200, _])), "{}", found.explanation);
    assert!(found.explanation.contains(&format!("(with {}; without 200)", found.updates[1])));
}

#[test]
fn a_long_counter_is_argued_by_totals() {
    let adds = "[0 :ok :add 2]".repeat(100);
    let short = explain("counter", false, &format!("{adds} [0 :ok :read 198]"));
    assert!(
        short.argument[0]
            .text
            .contains("the 100 adds before it, and can see no other, so the count must be 200")
    );
    let fallen = explain("counter", false, &format!("{adds} [1 :ok :read 50] [1 :ok :read 48]"));
    assert!(fallen.level == Level::Monotonic && fallen.argument[0].text.contains("the count fell"));
}

#[test]
fn each_impossible_result_gets_its_likely_cause() {
    use CauseKind::*;
    let done = |call: &str| format!("[0 :invoke {call}] [0 :ok {call}]");
    let failed = |call: &str| format!("[1 :invoke {call}] [1 :fail {call}]");
    let cases: [(&str, String, CauseKind, &[u64]); 14] = [
        ("register", failed(":write 6") + &done(":read 6"), FailedUpdate, &[0]),
        ("register", failed(":cas [1 6]") + &done(":read 6") + &done(":write 6"), FailedUpdate, &[0]),
        ("map", failed(":put [:a 6]") + &failed(":put [:b 6]") + &done(":get [:b 6]"), FailedUpdate, &[2]),
        ("set", done(":add 1") + &failed(":add 2") + &done(":read #{1 2}"), FailedUpdate, &[2]),
        ("set", done(":add 1") + &failed(":add 2") + &done(":size 2"), FailedUpdate, &[2]),
        ("counter", done(":add 3") + &failed(":add 4") + &done(":read 7"), FailedUpdate, &[2]),
        ("rpq", done(":insert [1 5]") + &failed(":inc [1 2]") + &done(":get-pri [1 7]"), FailedUpdate, &[2]),
        ("set", done(":add 7") + &done(r#":read ["7"]"#), DiffersInType, &[0]),
        ("register", done(":write 7") + &done(":read 7.0"), DiffersInType, &[0]),
        ("map", done(":put [:k [1 2]]") + &done(r#":get ["k" ["1" 2]]"#), DiffersInType, &[0]),
        ("register", done(":read 7") + &done(":write 7"), WrittenLater, &[2]),
        ("register", done(":write 7") + &failed(":write 8") + &done(":read 70"), NeverWritten, &[]),
        ("priority-queue", done(":insert [1 5]") + &done(":get-max [2 5]"), NeverWritten, &[]),
        ("counter", done(":add 3") + &failed(":add 1") + &done(":read 9"), NeverWritten, &[]),
    ];
    for (data_type, text, kind, updates) in cases {
        let found = explain(data_type, false, &text);
        let causes: Vec<_> = found.causes.iter().map(|cause| (cause.kind, &cause.updates[..])).collect();
        assert_eq!(causes, [(kind, updates)], "{text}\n{}", found.explanation);
    }
}

#[test]
fn control_characters_in_a_value_are_escaped() {
    let found = explain("register", false, r#"[0 :ok :read "\u001b[2J\n"]"#);
    assert!(found.explanation.contains(r#""\u001b[2J\n""#) && !found.explanation.contains('\u{1b}'));
}

#[test]
fn a_tampered_certificate_is_told_what_is_wrong() {
    let history = read(
        "register",
        "[0 :invoke :write 1] [0 :ok :write 1] [0 :invoke :read nil] [0 :ok :read 2]
         [1 :invoke :write 2] [1 :ok :write 2] [1 :invoke :write 3] [1 :fail :write 3]",
    );
    let judge = |fields: &str, realtime| {
        let parsed = serde_json::from_str::<Certificate>(&format!(r#"{{"level":"causal",{fields}}}"#));
        let certificate = parsed.map_err(|error| error.to_string())?;
        certificate.verify(&history, realtime).map_err(|error| error.to_string())
    };
    let sound = r#""arbitration":[0,4,2],"sees":{"2":[4]}"#;
    assert_eq!(judge(sound, false), Ok(()));
    assert_eq!(
        judge(sound, true).unwrap_err(),
        "op 2 (read -> 2) sees op 4 (write 2), which was invoked after it completed"
    );
    for (fields, reason) in [
        (r#""arbitration":[0,4,2]"#, "the updates that op 2 (read -> 2) sees do not give its result"),
        (r#""arbitration":[0,2]"#, "op 4 (write 2) completed, but is not in the arbitration"),
        (r#""arbitration":[0,4,2,4]"#, "op 4 (write 2) is in the arbitration twice"),
        (r#""arbitration":[4,2,0]"#, "op 2 (read -> 2) must be arbitrated after op 0 (write 1)"),
        (
            r#""arbitration":[0,2,4],"sees":{"2":[4]}"#,
            "op 2 (read -> 2) sees op 4 (write 2), which is not arbitrated",
        ),
        (r#""arbitration":[0,4,2,6]"#, "op 6 (write 3) failed, so it did not happen"),
        (
            r#""arbitration":[0,4,2],"sees":{"2":[9]}"#,
            "the history has no update or completed query with id 9",
        ),
        (r#""arbitration":[0,4,2],"sees":{"x":[]}"#, "expected an operation's id"),
        (r#""arbitration":[0,4,2],"extracted":{"4":"7"}"#, "op 4 is said to extract 7, which is no element"),
        (r#""arbitration":[],"version":4"#, "the certificate has version 4"),
        (
            r#""arbitration":[],"version":1,"lasting":{"2":[4]}"#,
            "the certificate has version 1, which has no",
        ),
        (r#""arbitration":[],"rules":{"max_staleness":5}"#, "the history has no times, so staleness"),
    ] {
        let error = judge(fields, false).unwrap_err();
        assert!(error.starts_with(reason), "{fields}: {error}");
    }
}

/// A lock that cannot say what a call does in a state that refuses it, like a Knossos model.
struct Lock;

impl DataType for Lock {
    type State = bool;

    fn initial(&self) -> Result<bool, ModelError> {
        Ok(false)
    }

    fn role(&self, _: &Call) -> Result<Role, ModelError> {
        Ok(Role::Both)
    }

    fn apply(&self, held: &bool, call: &Call) -> Result<Option<bool>, ModelError> {
        Ok(self.accepts(held, call)?.then_some(!held))
    }

    fn accepts(&self, held: &bool, call: &Call) -> Result<bool, ModelError> {
        Ok(*held == (&*call.name == "release"))
    }
}

#[test]
fn a_custom_type_with_undefined_effects_gets_a_counterexample_that_includes_the_fault() {
    let rounds = "[0 :ok :acquire nil] [0 :ok :release nil]".repeat(20);
    let text = format!("{rounds} [0 :ok :acquire nil] [1 :ok :acquire nil] [1 :ok :release nil] {rounds}");
    let reader = Reader::new().data_type(Type::custom(Lock));
    let history = reader.read_bytes(text.as_bytes()).unwrap().next().unwrap().unwrap();
    let checker = Checker::new().threads(1).realtime(true).explain(true);
    let found = checker.check(&history, Level::Complete).unwrap().counterexample.unwrap();
    assert_eq!((&found.queries[..], &found.updates[..]), (&[41][..], &[40][..]), "{}", found.explanation);
}

#[test]
fn each_anomaly_of_transactions_has_its_name() {
    use Anomaly::*;
    let ended = |process: u8, outcome: &str, steps: &str| {
        format!("[{process} :invoke :txn [{steps}]] [{process} :{outcome} :txn [{steps}]]")
    };
    let run =
        |all: &[&str]| (0..).zip(all).map(|(process, steps)| ended(process, "ok", steps)).collect::<String>();
    let cases = [
        ("map", ended(9, "fail", "[:w :x 1]") + &run(&["[:r :x 1]"]), AbortedRead),
        ("list", ended(9, "fail", "[:append :x 1]") + &run(&["[:r :x [1]]"]), AbortedRead),
        ("map", run(&["[:w :x 1] [:w :x 2]", "[:r :x 1]"]), IntermediateRead),
        ("list", run(&["[:append :x 1] [:append :x 2]", "[:r :x [1]]"]), IntermediateRead),
        ("map", run(&["[:w :x 1]", "[:r :x nil] [:r :x 1]"]), NonRepeatableRead),
        ("map", run(&["[:w :x 1]", "[:w :x 2] [:r :x 1]"]), NonRepeatableRead),
        ("list", run(&["[:append :x 1]", "[:r :x []] [:r :x [1]]"]), NonRepeatableRead),
        ("map", run(&["[:w :x 1] [:w :y 1]", "[:r :x 1] [:r :y nil]"]), FracturedRead),
        ("list", run(&["[:append :x 1] [:append :y 2]", "[:r :x [1]] [:r :y []]"]), FracturedRead),
        ("map", run(&["[:w :x 1]", "[:r :x 7]"]), ValueFromNowhere),
        ("list", run(&["[:append :x 1]", "[:r :x [1 1]]"]), ValueFromNowhere),
        (
            "list",
            run(&["[:append :x 1]", "[:append :x 2]", "[:r :x [1 2]]", "[:r :x [2 1]]"]),
            IncompatibleOrder,
        ),
        ("map", run(&["[:r :x nil] [:w :x 1]", "[:r :x nil] [:w :x 2]"]), LostUpdate),
        ("map", run(&["[:w :x 5]", "[:r :x 5] [:w :x 1]", "[:r :x 5] [:w :x 2]"]), LostUpdate),
        ("map", run(&["[:r :x nil] [:w :y 1]", "[:r :y nil] [:w :x 1]"]), WriteSkew),
        ("list", run(&["[:r :x []] [:append :y 1]", "[:r :y []] [:append :x 1]"]), WriteSkew),
        ("map", run(&["[:w :x 1]", "[:w :y 1]", "[:r :x 1] [:r :y nil]", "[:r :x nil] [:r :y 1]"]), LongFork),
    ];
    for (data_type, text, anomaly) in cases {
        let found = explain(data_type, false, &text);
        assert_eq!(found.anomaly, Some(anomaly), "{text}\n{}", found.explanation);
        assert!(
            found.checked && !found.argument.is_empty() && found.explanation.contains(anomaly.name()),
            "{text}\n{}",
            found.explanation
        );
    }
}

/// Each text is one transaction of its own process, and all of them overlap in time.
fn concurrent(all: &[&str]) -> String {
    let events = |outcome: &'static str| {
        (0..).zip(all).map(move |(process, steps)| format!("[{process} :{outcome} :txn [{steps}]]"))
    };
    events("invoke").chain(events("ok")).collect()
}

fn refute(claim: Claim, data_type: &str, text: &str) -> Counterexample {
    let history = read(data_type, text);
    let question = Question::of_demand(&history.object, claim.stated(), Default::default(), 0);
    assert!(matches!(decide(question, Budget::UNLIMITED), Outcome::Violated(_)), "{claim}: {text}");
    Counterexample::find_for(Some(claim), &history, question, None, Budget::UNLIMITED).unwrap()
}

#[test]
fn each_class_of_cycle_has_adyas_name_and_its_edges() {
    use Claim::*;
    let in_turn = "[0 :invoke :txn [[:w :x 1]]] [0 :ok :txn [[:w :x 1]]] [P :invoke :txn [[:r :x nil]]] [P :ok :txn [[:r :x nil]]]";
    let cases = [
        (
            ReadCommitted,
            "list",
            concurrent(&[
                "[:append :x 1] [:append :y 1]",
                "[:append :x 2] [:append :y 2]",
                "[:r :x [1 2]] [:r :y [2 1]]",
            ]),
            "G0",
            "ww ww",
        ),
        (ReadCommitted, "map", concurrent(&["[:w :x 1] [:r :y 1]", "[:w :y 1] [:r :x 1]"]), "G1c", "wr wr"),
        (
            ReadCommitted,
            "list",
            concurrent(&["[:append :x 1] [:append :y 1]", "[:append :x 2] [:r :y [1]]", "[:r :x [2 1]]"]),
            "G1c",
            "wr ww",
        ),
        (
            MonotonicAtomicView,
            "map",
            concurrent(&["[:w :x 1] [:w :y 1]", "[:r :x 1] [:r :y nil]"]),
            "G-single",
            "rw wr",
        ),
        (
            ReadAtomic,
            "map",
            concurrent(&["[:w :x 1] [:w :y 1]", "[:w :x 2] [:w :y 2]", "[:r :x 1] [:r :y 2]"]),
            "G-single",
            "rw wr",
        ),
        (
            ParallelSnapshotIsolation,
            "map",
            concurrent(&["[:r :x nil] [:w :x 1]", "[:r :x nil] [:w :x 2]"]),
            "G-single",
            "rw ww",
        ),
        (
            Prefix,
            "map",
            concurrent(&["[:w :x 1]", "[:w :y 1]", "[:r :x 1] [:r :y nil]", "[:r :x nil] [:r :y 1]"]),
            "G-nonadjacent",
            "rw rw wr wr",
        ),
        (
            Serializable,
            "list",
            concurrent(&["[:r :x []] [:append :y 1]", "[:r :y []] [:append :x 1]"]),
            "G2-item",
            "rw rw",
        ),
        (StrongSessionSnapshotIsolation, "map", in_turn.replace('P', "0"), "G-single-process", "process rw"),
        (StrongSnapshotIsolation, "map", in_turn.replace('P', "1"), "G-single-realtime", "realtime rw"),
    ];
    for (claim, data_type, text, adya, edges) in cases {
        let found = refute(claim, data_type, &text);
        let mut kinds = Vec::from_iter(found.cycle.iter().map(|edge| edge.kind.name()));
        kinds.sort_unstable();
        assert_eq!((found.adya.as_deref(), &*kinds.join(" ")), (Some(adya), edges), "{}", found.explanation);
        assert!(found.checked && found.explanation.starts_with(claim.name()), "{}", found.explanation);
    }
}

#[test]
fn a_lost_update_is_argued_from_the_rule_of_conflicts() {
    let found = refute(
        Claim::SnapshotIsolation,
        "map",
        &concurrent(&["[:r :x nil] [:w :x 1]", "[:r :x nil] [:w :x 2]"]),
    );
    let text = found.explanation.replace(['\n', ' '], "");
    assert!(text.contains("Bothupdatekey:x,andthelaterofthemmustseetheearlier"), "{}", found.explanation);
    assert_eq!(found.anomaly, Some(Anomaly::LostUpdate));
}

#[test]
fn facts_that_results_force_are_told_without_a_supposition() {
    let steps = ["[:append :x 1] [:r :y []]", "[:append :y 2] [:append :x 2]", "[:r :x [2 1]]"];
    let found = refute(Claim::ParallelSnapshotIsolation, "list", &concurrent(&steps));
    assert!(found.argument.iter().all(|step| step.depth == 0), "{}", found.explanation);
    assert_eq!(found.adya.as_deref(), Some("G-single"), "{}", found.explanation);
}

#[test]
fn anomalies_are_counted_by_the_read_the_version_or_the_key() {
    let count = |data_type, text: &str| {
        let counts = count_anomalies(&read(data_type, text), Budget::UNLIMITED);
        Vec::from_iter(
            counts.iter().map(|count| format!("{} {} {:?}", count.anomaly.key(), count.count, count.example)),
        )
    };
    let failed = "[9 :invoke :txn [[:w :y 7]]] [9 :fail :txn [[:w :y 7]]]";
    let map = concurrent(&[
        "[:r :x nil] [:w :x 1]",
        "[:r :x nil] [:w :x 2]",
        "[:r :x nil] [:w :x 3] [:w :x 4]",
        "[:r :x 1] [:w :x 5]",
        "[:r :x 1] [:w :x 6] [:r :y 7]",
        "[:r :x 3] [:r :y 7] [:r :z 8]",
        "[:r :x 2] [:r :x 4]",
    ]);
    let expected = [
        "aborted-read 2 [4, 14]",
        "intermediate-read 1 [2, 5]",
        "non-repeatable-read 1 [6]",
        "value-from-nowhere 1 [5]",
        "lost-update 2 [0, 1]",
    ];
    assert_eq!(count("map", &(map + failed)), expected);
    let list = ["[:append :x 1]", "[:append :x 2]", "[:r :x [1 2]]", "[:r :x [2]]", "[:r :x [2 1]]"];
    assert_eq!(count("list", &concurrent(&list)), ["incompatible-order 1 [2, 3]"]);
    // A value that two transactions write is no one version.
    assert!(
        count("map", &concurrent(&["[:w :x 1]", "[:r :x 1] [:w :x 1]", "[:r :x 1] [:w :x 2]"])).is_empty()
    );
}

#[test]
fn a_key_that_starts_at_zero_gets_the_option_that_says_so() {
    for text in ["[0 :ok :get [:x 0]] [0 :ok :put [:x 1]]", "[0 :ok :txn [[:r :x 0] [:w :x 1]]]"] {
        let found = explain("map", false, text);
        assert!(found.causes[0].text.contains("--initial 0"), "{}", found.explanation);
    }
}

#[test]
fn a_transaction_shows_only_the_steps_that_matter() {
    let found = explain(
        "map",
        false,
        "[0 :ok :txn [[:w :a 9] [:w :x 1] [:w :y 1]]] [1 :ok :txn [[:r :x 1] [:r :b nil] [:r :y nil]]]",
    );
    assert_eq!(found.keys, [":x", ":y"]);
    assert!(
        found.explanation.contains("txn [:w :x 1] [:w :y 1] ...") && !found.explanation.contains(":b"),
        "{}",
        found.explanation
    );
}

#[test]
fn updates_that_must_each_be_overwritten_by_an_earlier_one_have_no_last() {
    let each = |call: &dyn Fn(usize) -> String| (0..5).map(call).collect::<String>();
    let adds = each(&|process| {
        (0..5)
            .filter(|&other| other != process)
            .map(|other| format!("[{process} :ok :add {other}]"))
            .collect()
    });
    let removes = each(&|process| {
        format!("[{process} :ok :remove {process}] [{process} :ok :contains [{process} true]]")
    });
    let found = explain("set", false, &format!("{adds}{removes}"));
    let overwritten =
        found.argument.iter().filter(|step| matches!(step.conclusion, Conclusion::Overwritten { .. }));
    assert!(
        found.level == Level::Basic && found.checked && overwritten.count() == 5,
        "{}",
        found.explanation
    );
}

#[test]
fn a_tampered_proof_is_told_what_is_wrong() {
    let history = read("register", "[0 :ok :write 1] [1 :ok :read 1] [1 :ok :read nil]");
    let judge = |level: &str, queries: &str, steps: &str| {
        let proof = format!(r#""proof":{{"updates":[0],"steps":[{steps}]}}"#);
        let text =
            format!(r#"{{"level":"{level}","queries":[{queries}],"updates":[],"minimal":true,{proof}}}"#);
        serde_json::from_str::<Counterexample>(&text)
            .unwrap()
            .verify(&history, false)
            .map_err(|error| error.to_string())
    };
    let sound = r#"{"sees":[1,0]},{"unexplained":2},{"unexplained":1}"#;
    assert_eq!(judge("monotonic", "1,2", sound), Ok(()));
    for (level, queries, steps, reason) in [
        ("basic", "1,2", sound, "step 2 of the proof does not follow"),
        ("monotonic", "2", sound, "step 1 of the proof does not follow"),
        ("monotonic", "1,2", r#"{"sees":[1,0]},{"unexplained":2}"#, "the proof ends with a case still open"),
        ("monotonic", "1,2", "", "the proof ends with a case still open"),
        (
            "weak",
            "1",
            r#"{"before":[1,1]},"contradiction","contradiction""#,
            "step 1 of the proof does not follow",
        ),
        ("weak", "1", r#"{"unexplained":9}"#, "the history has no update or completed query with id 9"),
    ] {
        assert_eq!(judge(level, queries, steps).unwrap_err(), reason, "{steps}");
    }
}

#[test]
fn a_register_with_siblings_is_never_empty_once_a_write_is_seen() {
    let writes: String = (0..30).map(|value| format!("[{} :ok :write {value}]", value % 5)).collect();
    let history = read("mv-register", &format!("{writes} [0 :ok :read []]"));
    let question =
        Question { object: &history.object, rules: Level::Basic.rules(), constraints: Default::default() };
    let found = Counterexample::find_for(None, &history, question, None, Budget::UNLIMITED).unwrap();
    assert!(
        found.level == Level::Basic && found.checked && found.argument.len() == 2,
        "{}",
        found.explanation
    );
}
