//! What `--help` says after the options.

use visearch::Type;

pub const EXIT_STATUS: &str = "\
Exit status:
  0  what is demanded holds (with no demand: every history has an exact level)
  1  it is violated (with no demand: some history has level none)
  2  bad usage, or an input that cannot be read
  3  it is unknown (with no demand: some level is not exact)";

pub const EXAMPLES: &str = "\
Examples:
  Check what a store promises, on a Jepsen run or any harness's log:
    visearch check --expect linearizable store/latest
    visearch check --expect snapshot-isolation history.edn
    visearch check --expect causal --expect no-lost-writes calls.csv
  Judge strong and stale reads in one history:
    visearch check --expect linearizable --expect 'monotonic-reads if consistency=stale' calls.jsonl
  Find out what it really gives, with a page to look through:
    visearch measure --html report.html history.edn
  Compare the stores whose histories are in two folders:
    visearch measure --claims one/ other/";

/// The long help of the commands that read histories.
pub fn of_reading() -> String {
    let line = |data_type: Type| format!("  {data_type:<15} {}\n", data_type.operations().join(", "));
    let operations = String::from_iter(Type::built_in().map(line));
    format!(
        "Operations of each type (--rename reads others as these):\n{operations}\n{EXAMPLES}\n\n{EXIT_STATUS}"
    )
}
