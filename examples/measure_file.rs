//! Prints the level of each history in a file, and why the next level is violated.
//!
//! ```text
//! cargo run --example measure_file examples/data/redis-map-replica-100.edn.gz
//! ```

use std::path::Path;
use std::process::ExitCode;

use visearch::{Checker, Error, Goal, Reader, wording};

fn describe(path: &Path) -> Result<Vec<String>, Error> {
    let checker = Checker::new().explain(true);
    let mut lines = Vec::new();
    for history in Reader::new().read_path(path)? {
        let measurement = checker.measure(&history?)?;
        lines.push(wording::headline(Goal::Measure, &measurement));
        lines.extend(measurement.warnings);
        lines.extend(measurement.counterexample.map(|counterexample| counterexample.explanation));
        lines.extend(measurement.advice);
    }
    Ok(lines)
}

fn main() -> ExitCode {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!("usage: measure_file FILE");
        return ExitCode::from(2);
    };
    match describe(path.as_ref()) {
        Ok(lines) => {
            println!("{}", lines.join("\n"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{}: {error}", path.display());
            ExitCode::from(2)
        }
    }
}

#[test]
fn a_lagging_replica_is_weak() {
    let lines = describe("examples/data/redis-map-replica-100.edn.gz".as_ref()).unwrap();
    assert_eq!(lines[0], "weak");
    assert_eq!(lines.len(), 2, "one explanation follows the level");
}
