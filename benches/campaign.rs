//! A campaign of the paper's size through the command line: ten stores, 3.5 million traces.

mod bursts;
mod support;

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use bursts::{Store, meter, print_figure};
use support::Data;

/// The rows of the paper's table, with their numbers of traces.
const ROWS: [(&str, Data, usize); 10] = [
    ("set-r1", Data::Set, 300_000),
    ("set-r2", Data::Set, 300_000),
    ("map-r1", Data::Map, 300_000),
    ("map-r2", Data::Map, 300_000),
    ("PQ-A", Data::Rpq, 300_000),
    ("PQ-R", Data::Rpq, 300_000),
    ("PQ-F", Data::Rpq, 300_000),
    ("set-A", Data::Set, 500_000),
    ("set-R", Data::Set, 400_000),
    ("set-F", Data::Set, 500_000),
];

fn main() {
    meter::serve();
    let types = [Data::Set, Data::Map, Data::Rpq];
    let published = types.iter().map(|&data| Some((data, Store::published(data)?)));
    if let Some(stores) = published.collect::<Option<Vec<_>>>() {
        campaign("the published traces", &stores);
    }
    campaign("simulated stores that always lag", &types.map(|data| (data, Store::new(data))));
}

fn campaign(origin: &str, stores: &[(Data, Store)]) {
    let scratch = bursts::scratch();
    let mut paths = Vec::new();
    for (seed, (name, data, count)) in (0..).zip(ROWS) {
        let path = scratch.path().join(format!("{name}.trc"));
        let mut file = BufWriter::new(File::create(&path).unwrap());
        let (_, store) = stores.iter().find(|(kind, _)| *kind == data).unwrap();
        store.traces(count, seed).for_each(|trace| file.write_all(trace.as_bytes()).unwrap());
        // Writing back must not overlap the runs.
        file.into_inner().unwrap().sync_all().unwrap();
        paths.push(path);
    }

    let (report, discarded) = (scratch.path().join("report.json"), Path::new("/dev/null"));
    let table = || meter::measure(&report, "--threads 2 --json --summary", &paths);
    let lines = || meter::measure(discarded, "--threads 2 --json", &paths);
    let [table, lines] = meter::medians(3, [&table, &lines]);

    let traces: usize = ROWS.iter().map(|(_, _, count)| count).sum();
    let report: serde_json::Value = serde_json::from_slice(&fs::read(report).unwrap()).unwrap();
    assert_eq!(report["summary"]["histories"], traces);
    assert_eq!(report["summary"]["violations"]["complete"], Store::violations_among(traces));

    println!("A campaign drawn from {origin}: {traces} traces, 0.1% violating, two threads");
    for (form, cost) in [("the table", table), ("a JSON line for each trace", lines)] {
        let time = format!("{:.2} s ({:.1} s CPU)", cost.wall, cost.cpu);
        print_figure(&format!("{form}: time"), time, "10 s", cost.wall <= 10.0);
        let memory = format!("{:.0} MB", cost.megabytes);
        print_figure(&format!("{form}: peak memory"), memory, "200 MB", cost.megabytes < 200.0);
    }
}
