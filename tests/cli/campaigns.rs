//! Several paths as a table, rounds, and the progress bar.

use std::fs::File;
use std::io::Read;

use crate::scratch::*;

fn two_stores() -> Scratch {
    Scratch::with(&[
        ("r1/a.trc", [WEAK, COMPLETE, PEER].concat()),
        ("r1/b.trc", CAUSAL.to_owned()),
        ("r2/a.trc", COMPLETE.repeat(2)),
    ])
}

#[test]
fn each_path_is_a_row() {
    let run = two_stores().run("measure r1 r2").exits(0).prints("Result: level weak, as a set (6 histories)");
    let headings =
        ["path", "weak", "basic", "monotonic", "peer", "causal", "complete", "level", "histories", "time"];
    assert_eq!(run.row("path"), headings);
    assert_eq!(run.row("r1")[..9], ["r1", "0", "1", "1", "1", "2", "3", "weak", "4"]);
    assert_eq!(run.row("r2")[..9], ["r2", "0", "0", "0", "0", "0", "0", "complete", "2"]);
    assert_eq!(run.row("total")[6..9], ["3", "weak", "6"]);
}

#[test]
fn a_check_counts_only_its_own_level() {
    let run = two_stores().run("check --level causal r1 r2").exits(1);
    assert_eq!(run.row("r1")[..4], ["r1", "2", "violated", "4"]);
    assert_eq!(run.row("r2")[..4], ["r2", "0", "holds", "2"]);
}

#[test]
fn the_rows_are_in_the_json_summary() {
    let run = two_stores().run("measure --json r1 r2").exits(0);
    assert_eq!(run.lines().len(), 6);
    let rows = run.summary()["paths"].take();
    assert_eq!([&rows[0]["path"], &rows[0]["level"], &rows[1]["level"]], ["r1", "weak", "complete"]);
    assert_eq!([&rows[0]["violations"]["causal"], &rows[1]["histories"]], [2, 2]);
    assert!(rows[0]["seconds"].as_f64().unwrap() > 0.0);
}

#[test]
fn csv_quotes_names_and_defuses_formulas() {
    let scratch = two_stores();
    scratch.write("=SUM(1,\"2\")", PEER);
    let run = scratch.run("measure --csv r1 =SUM(1,\"2\")").exits(0);
    let lines: Vec<_> = run.out.lines().collect();
    assert_eq!(lines.len(), 3);
    assert!(lines[0].starts_with("path,level,exact,histories,errors,violations_weak,"));
    assert!(lines[1].starts_with("r1,weak,true,4,0,0,1,1,1,2,3,0,"));
    assert!(lines[2].starts_with(r#""'=SUM(1,""2"")",peer,"#));
}

#[test]
fn rounds_stop_when_the_level_has_stood_for_three() {
    let rounds = |weakened: &[(usize, &str)], length: usize| {
        let member =
            |index| weakened.iter().find(|(at, _)| *at == index).map_or(COMPLETE, |(_, trace)| trace);
        let run = Scratch::empty()
            .pipe("measure --json --rounds 10 -", (0..length).map(member).collect::<String>());
        let summary = run.summary();
        assert_eq!(summary["histories"], run.lines().len());
        format!("{} {} {} {}", summary["histories"], summary["level"], summary["rounds"], summary["settled"])
    };
    assert_eq!(rounds(&[(30, NONE)], 1000), r#"30 "complete" 3 true"#);
    assert_eq!(rounds(&[(29, PEER), (35, CAUSAL)], 1000), r#"50 "peer" 5 true"#);
    assert_eq!(rounds(&[(0, CAUSAL), (20, PEER), (40, WEAK)], 69), r#"69 "weak" 6 false"#);
    assert_eq!(rounds(&[], 29), r#"29 "complete" 2 false"#);
}

#[test]
fn each_path_settles_on_its_own_even_an_endless_one() {
    let scratch = Scratch::with(&[("short.trc", PEER.repeat(150))]);
    let mut child = scratch.command("measure --type set --rounds 100 - short.trc").spawn().unwrap();
    feed_for_ever(&mut child, CAUSAL);
    let run = Run::of(child).exits(0).prints("Not settled");
    assert_eq!((&run.row("- ")[7..9], &run.row("- ")[11..]), (&["causal", "300"][..], &["3", "yes"][..]));
    assert_eq!(run.row("short")[11..], ["1", "no"]);
}

#[test]
fn an_unknown_that_stands_ends_the_rounds_unsettled() {
    let traces = hard_counter() + &EASY_COUNTER.repeat(100);
    let run =
        Scratch::empty().pipe("measure --json --type counter --timeout 300ms --rounds 2 -", traces).exits(3);
    assert!(run.summary()["histories"] == 6 && run.summary()["settled"] == false);
}

#[test]
fn long_work_shows_progress_on_a_terminal_and_nowhere_else() {
    let scratch = Scratch::with(&[("a.trc", [EASY_COUNTER, &hard_counter()].concat())]);
    let arguments = "measure --type counter --timeout 2s --json a.trc";
    scratch.run(arguments).exits(3).quietly();

    let terminal = nix::pty::openpty(None, None).unwrap();
    let child = scratch.command(arguments).env("TERM", "xterm").stderr(terminal.slave).spawn().unwrap();
    let mut drawn = Vec::new();
    // Linux ends a terminal's output with an error.
    let _ = File::from(terminal.master).read_to_end(&mut drawn);
    assert!(String::from_utf8_lossy(&drawn).contains("1 history, so far complete"), "{drawn:?}");
    assert_eq!(Run::of(child).exits(3).lines().len(), 2);
}
