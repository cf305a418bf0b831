//! Evidence for the histories of a data folder, in which each `expected.tsv` lists files and their options.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use visearch::{Checker, Level, Measurement, OptionKind, Options, Verdict};

/// Measures, or checks, a file as the command would with these arguments, and explains each violation if asked.
fn run(
    file: &Path,
    arguments: &str,
    timeout: Duration,
    explains: bool,
) -> Option<Vec<(String, Measurement)>> {
    let mut options = Options::new();
    let mut words = arguments.split(' ').skip(1);
    while let Some(flag) = words.next() {
        let name = flag.strip_prefix("--")?;
        let is_switch = Options::find(name)?.kind == OptionKind::Switch;
        options.set(name, if is_switch { "true" } else { words.next()? }).ok()?;
    }
    let histories: Vec<_> = options.reader.read_path(file).ok()?.filter_map(Result::ok).collect();
    let checker = Checker::from(options).timeout(timeout).explain(explains);
    let is_check = arguments.starts_with("check");
    let results = if is_check { checker.decide_all(&histories) } else { checker.measure_all(&histories) };
    let results = histories.iter().zip(results).filter_map(|(history, result)| match result {
        Err(visearch::Error::Internal(fault)) => panic!("{}: {fault}", file.display()),
        result => Some((history.data_type().to_string(), result.ok()?)),
    });
    Some(results.collect())
}

/// Each file with its arguments, from the rows whose group and least level are wanted.
fn runs(data: &Path, is_wanted: impl Fn(&str, &str) -> bool) -> BTreeSet<(PathBuf, String)> {
    let mut runs = BTreeSet::new();
    for folder in data.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        for row in std::fs::read_to_string(folder.join("expected.tsv")).unwrap_or_default().lines().skip(1) {
            if let [group, file, arguments, _, at_least, ..] = row.split('\t').collect::<Vec<_>>()[..]
                && at_least != "error"
                && is_wanted(group, at_least)
            {
                runs.insert((folder.join(file), arguments.to_owned()));
            }
        }
    }
    runs
}

pub fn exact_levels(data: &Path) {
    println!("Rows of the groups `long` and `hard` that get a range in 10 s (target: none)");
    let (mut all, mut ranges) = (0, 0);
    for (file, arguments) in runs(data, |group, _| matches!(group, "long" | "hard")) {
        let results =
            run(&file, &arguments, Duration::from_secs(10), false).expect("the library takes the arguments");
        for (_, Measurement { verdicts, .. }) in
            results.into_iter().filter(|_| arguments.starts_with("measure"))
        {
            all += 1;
            if !verdicts.is_exact() {
                ranges += 1;
                let open = Level::ALL.iter().filter(|&&level| verdicts.get(level) == Verdict::Unknown);
                let open = Vec::from_iter(open.map(|level| level.name())).join(", ");
                println!("  {} ({arguments}): {open} unknown", file.strip_prefix(data).unwrap().display());
            }
        }
    }
    println!("  {ranges} of {all} ({})", if ranges == 0 { "met" } else { "MISSED" });
}

pub fn checked_share(data: &Path) {
    println!("Violations with a checked proof, in 10 s each (target: 99%)");
    let (mut tallies, mut skipped) = (BTreeMap::<String, [usize; 3]>::new(), 0);
    for (file, arguments) in &runs(data, |_, at_least| at_least != "complete") {
        let results = run(file, arguments, Duration::from_secs(10), true);
        skipped += usize::from(results.is_none());
        for (data_type, measurement) in results.into_iter().flatten() {
            let Some(found) = measurement.counterexample else { continue };
            for name in [data_type, "all".to_owned()] {
                let [all, checked, argued] = tallies.entry(name).or_default();
                *all += 1;
                *checked += usize::from(found.checked);
                *argued += usize::from(!found.argument.is_empty());
            }
            if !found.checked {
                let file = file.strip_prefix(data).unwrap().display();
                println!(
                    "  unchecked: {file} ({arguments}), {}, {} queries",
                    found.level,
                    found.queries.len()
                );
            }
        }
    }
    for (name, [all, checked, argued]) in tallies {
        let verdict = if checked * 100 >= all * 99 { "met" } else { "MISSED" };
        println!("  {name}: {checked} of {all} checked ({verdict}), {argued} with an argument");
    }
    println!("  {skipped} runs skipped, whose arguments only the command takes");
}

pub fn replica_sets(data: &Path) {
    println!("Explaining sets with removes, read from Redis replicas (target: an argument)");
    for length in [1000, 10_000] {
        let file = data.join(format!("recorded/redis-set-replica-{length}.edn.gz"));
        let (_, measurement) =
            run(&file, "measure --type set --realtime", Duration::from_secs(20), true).unwrap().remove(0);
        let found = measurement.counterexample.unwrap();
        assert!(found.level > Level::Weak);
        println!(
            "  {length} operations, {}: {} queries, {} steps ({}), checked: {}, in {:.2?}",
            found.level,
            found.queries.len(),
            found.argument.len(),
            if found.argument.is_empty() { "MISSED" } else { "met" },
            found.checked,
            measurement.stats.elapsed
        );
    }
}
