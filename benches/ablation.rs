//! What each strategy alone decides: every history of a folder is measured with each switched off in turn.
//!
//! `cargo bench --bench ablation -- FOLDER [LIMIT] [STRATEGY...]`, where the limit for each run is 1s by default.
//! An `expected.tsv` in the folder or just below gives `file` and `arguments`; without one, every file is
//! measured with and without real time.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use cpu_time::ProcessTime;
use visearch::{Ablation, Checker, History, Level, Options, Verdict};

/// The most histories that are taken from one file.
const MOST_KEYS: usize = 40;

/// A file, and the command's arguments for it.
type Run = (PathBuf, String);

/// How many levels or demands were decided in each history, and the CPU time.
struct Outcome(Vec<usize>, Duration);

#[derive(Default)]
struct Row {
    time: Duration,
    /// The runs that decided less, and those that took over twice as long.
    undecided: Vec<String>,
    slower: Vec<String>,
}

fn main() {
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    let Some(folder) = arguments.first() else {
        return println!("The ablation needs a folder of histories.");
    };
    let limit = arguments.get(1).map_or("1s", String::as_str);
    let mut strategies = Ablation::strategies();
    strategies.retain(|name| arguments.len() <= 2 || arguments[2..].iter().any(|wanted| wanted == name));
    let mut rows = Vec::from_iter(strategies.iter().map(|_| Row::default()));
    let (mut baseline, mut count) = (Duration::ZERO, 0);
    for (path, flags) in runs(Path::new(folder)) {
        let Some((checker, is_check, histories)) =
            prepare(&path, &format!("{flags} --threads 1 --total-timeout {limit}"))
        else {
            continue;
        };
        let measure = |without| {
            Ablation::without(without);
            let started = ProcessTime::now();
            let results =
                if is_check { checker.decide_all(&histories) } else { checker.measure_all(&histories) };
            let decided = results.iter().flatten().map(|found| match is_check {
                true => usize::from(found.verdict() != Some(Verdict::Unknown)),
                false => {
                    Level::ALL.iter().filter(|&&level| found.verdicts.get(level) != Verdict::Unknown).count()
                }
            });
            Outcome(decided.collect(), started.elapsed())
        };
        let Outcome(all, time) = measure(None);
        let used = Ablation::used();
        (baseline, count) = (baseline + time, count + 1);
        let name = format!("{} {flags}", path.file_name().unwrap_or_default().display());
        for (&strategy, row) in strategies.iter().zip(&mut rows) {
            // Without a strategy that answered nothing, no run is worse.
            let Outcome(left, spent) =
                if used.contains(strategy) { measure(Some(strategy)) } else { Outcome(all.clone(), time) };
            row.time += spent;
            if left.iter().zip(&all).any(|(left, all)| left < all) {
                row.undecided.push(name.clone());
            } else if spent > 2 * time + Duration::from_millis(2) {
                row.slower.push(name.clone());
            }
        }
    }
    println!(
        "{count} runs with {limit} each, on one thread: {:.1} s of CPU with every strategy\n",
        baseline.as_secs_f64()
    );
    println!(
        "| Without | Runs that decide less | Others over 2x slower | CPU | For example |\n| --- | --- | --- | --- | --- |"
    );
    for (name, Row { time, undecided, slower }) in strategies.iter().zip(rows) {
        let example = undecided.first().or(slower.first()).map_or("", String::as_str);
        println!(
            "| {name} | {} | {} | {:.2}x | {example} |",
            undecided.len(),
            slower.len(),
            time.as_secs_f64() / baseline.as_secs_f64()
        );
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path())
}

fn runs(folder: &Path) -> BTreeSet<Run> {
    let listed =
        BTreeSet::from_iter(entries(folder).chain([folder.to_owned()]).flat_map(|folder| listed_in(&folder)));
    let both_ways =
        |path: PathBuf| ["measure", "measure --realtime"].map(|flags| (path.clone(), flags.to_owned()));
    if listed.is_empty() { entries(folder).flat_map(both_ways).collect() } else { listed }
}

fn listed_in(folder: &Path) -> Vec<Run> {
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap_or_default();
    let mut rows = table.lines().map(|line| Vec::from_iter(line.split('\t')));
    let header = rows.next().unwrap_or_default();
    let [file, arguments] =
        ["file", "arguments"].map(|name| header.iter().position(|&column| column == name));
    rows.filter_map(|row| Some((folder.join(row.get(file?)?), (*row.get(arguments?)?).to_owned()))).collect()
}

/// `None` if the flags are not all options of the library, or the file is no history. It says whether they ask for a check.
fn prepare(path: &Path, flags: &str) -> Option<(Checker, bool, Vec<History>)> {
    let mut options = Options::new();
    let mut flags = flags.split(" --");
    let command = flags.next()?;
    for flag in flags {
        let (name, text) = flag.split_once(' ').unwrap_or((flag, "true"));
        options.set(name, text.trim()).ok()?;
    }
    let histories = Vec::from_iter(options.reader.read_path(path).ok()?.take(MOST_KEYS).flatten());
    (!histories.is_empty()).then(|| (Checker::from(options), command == "check", histories))
}
