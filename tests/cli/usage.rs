//! Flags and exit statuses.

use crate::scratch::*;

#[test]
fn measure_finds_each_level_and_fails_only_on_none() {
    for (level, trace) in BY_LEVEL {
        let run =
            Scratch::with(&[("a.trc", trace)]).run("measure --json a.trc").exits((level == "none").into());
        assert_eq!(run.column("level"), [level]);
        assert_eq!(run.summary()["exact"], true);
    }
}

#[test]
fn check_exits_by_the_level_asked_about() {
    let scratch = Scratch::with(&[("a.trc", PEER), ("b.trc", COMPLETE)]);
    scratch.run("check --level peer a.trc").exits(0).prints("a.trc: peer holds");
    scratch.run("check --level CAUSAL a.trc").exits(1).prints("a.trc: causal is violated");
    scratch
        .run("check --level basic a.trc b.trc")
        .exits(0)
        .prints("Result: basic holds, as a set (2 histories)");
    scratch.run("check --level complete b.trc a.trc").exits(1);
}

#[test]
fn an_error_outranks_a_violation_and_a_violation_an_unknown() {
    let impossible = "1 1\n0,0,read,7\n".to_owned();
    let scratch = Scratch::with(&[("hard.trc", hard_counter()), ("none.trc", impossible)]);
    let run = |paths: &str| scratch.run(&format!("measure --type counter --timeout 200ms {paths}"));
    run("hard.trc").exits(3);
    run("hard.trc none.trc").exits(1);
    run("hard.trc none.trc missing.trc").exits(2).complains("error: missing.trc: ");
}

#[test]
fn bad_usage_is_status_2_and_names_the_cause() {
    let scratch = Scratch::with(&[("a.trc", COMPLETE)]);
    for (arguments, cause) in [
        ("", "Usage:"),
        ("measure", "<PATH>"),
        ("check a.trc", "--level"),
        ("check --level strong a.trc", "monotonic"),
        ("measure --type tree a.trc", "priority-queue"),
        ("measure --timeout soon a.trc", "such as 500ms"),
        ("measure --memory-limit lots a.trc", "such as 500MB"),
        ("measure --threads 0 a.trc", "--threads"),
        ("measure --rounds 0 a.trc", "--rounds"),
        ("measure --initial [1 a.trc", "--initial"),
        ("measure --json --csv a.trc", "cannot be used with"),
        ("measure - -", "only once"),
    ] {
        assert_eq!(scratch.run(arguments).exits(2).complains(cause).out, "");
    }
}

#[test]
fn the_options_reach_the_reader_and_the_search() {
    let scratch = Scratch::with(&[
        ("stale.edn", fixture("cause-far-from-symptom.edn")),
        ("keyed.edn", fixture("jepsen-independent-crashes.edn")),
        ("start.trc", b"1 1\n0,0,read,-3\n".to_vec()),
    ]);
    scratch.run("check --level complete --type register stale.edn").exits(0);
    scratch.run("check --level complete --type register --realtime stale.edn").exits(1);
    scratch.run("measure --type counter start.trc").exits(1);
    scratch.run("measure --type counter --initial -3 start.trc").exits(0);
    let keyed = scratch.run("measure --json --type register --independent --no-pruning keyed.edn").exits(0);
    assert!(keyed.lines().len() > 1 && keyed.lines().iter().all(|line| line["key"].is_string()));
}

#[test]
fn real_time_needs_times() {
    Scratch::with(&[("a.trc", COMPLETE)])
        .run("measure --realtime a.trc")
        .exits(2)
        .complains("error: a.trc: ");
}

#[test]
fn a_history_without_clients_is_unknown_with_the_reason() {
    let scratch = Scratch::with(&[("a.edn", "{:process :nemesis, :type :info, :f :start, :value nil}\n")]);
    scratch.run("measure --type set a.edn").exits(3).prints("a.edn: level unknown").prints("Advice: ");
    let keyed = scratch.run("check --level weak --type set --independent --json a.edn").exits(3);
    assert!(keyed.lines()[0]["advice"].is_string());
}

#[test]
fn completions_name_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        Scratch::empty()
            .run(&format!("completions {shell}"))
            .exits(0)
            .prints("total-timeout")
            .prints("max-staleness")
            .prints("verify");
    }
    for arguments in ["completions bash", "check --help"] {
        Scratch::empty()
            .run(arguments)
            .prints("add-wins-set")
            .prints("fifo-queue")
            .prints("read-your-writes");
    }
}

#[test]
fn the_version_is_the_crates() {
    Scratch::empty().run("--version").exits(0).prints(env!("CARGO_PKG_VERSION"));
}
