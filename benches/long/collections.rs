//! Linearizability of sets and queues with unique values, on one thread, reading included.

use std::path::Path;

use crate::bursts::meter::{self, Cost};
use crate::bursts::{self, print_figure};
use crate::support::{Collection, CollectionRun};
use crate::tools::{check, peer, write_with};

fn linearize(folder: &Path, collection: Collection, run: &CollectionRun, runs: usize) -> Cost {
    let path = write_with(folder.join("run.csv"), |file| run.write_csv(file));
    let flags = format!("--level complete --realtime --type {}", collection.data_type());
    meter::medians(runs, [&|| check(&folder.join("output"), &flags, &path)])[0]
}

pub fn queues() {
    let scratch = bursts::scratch();
    for collection in [Collection::Queue, Collection::FifoQueue] {
        println!(
            "a linearizable {} with unique values, 1,000,000 operations, 100 clients",
            collection.data_type()
        );
        let [small, large] = [100_000, 1_000_000]
            .map(|operations| linearize(scratch.path(), collection, &collection.run(operations, 100), 3));
        print_figure("CPU time", format!("{:.2} s", large.cpu), "5 s", large.cpu <= 5.0);
        let growth = large.cpu / small.cpu;
        print_figure("CPU time against 100,000 operations", format!("{growth:.1}x"), "13x", growth <= 13.0);
    }
}

pub fn beside_fastlin() {
    let scratch = bursts::scratch();
    let output = scratch.path().join("output");
    for (collection, operations, clients) in [
        (Collection::Set, 1_000_000, 10),
        (Collection::PriorityQueue, 100_000, 30),
        (Collection::PriorityQueue, 100_000, 100),
    ] {
        println!(
            "a linearizable {} with unique values, {operations} operations, {clients} clients",
            collection.data_type()
        );
        let run = collection.run(operations, clients);
        let ours = linearize(scratch.path(), collection, &run, 3);
        println!("    {:.2} s of CPU time, {:.0} MB", ours.cpu, ours.megabytes);
        if collection == Collection::Set {
            print_figure(
                "peak memory",
                format!("{:.0} MB", ours.megabytes),
                "100 MB",
                ours.megabytes <= 100.0,
            );
        }
        let Some(fastlin) = peer("VISEARCH_FASTLIN") else { continue };
        let path = write_with(scratch.path().join("run.log"), |file| run.write_fastlin(file));
        let flags = (collection != Collection::Set).then_some(Path::new("-x"));
        let [theirs] =
            meter::medians(3, [&|| meter::run(&output, &fastlin, flags.into_iter().chain([path.as_path()]))]);
        assert!(std::fs::read_to_string(&output).unwrap().starts_with('1'), "fastlin disagrees");
        let target = format!("{:.2} s", theirs.cpu);
        print_figure(
            "CPU time, against fastlin's",
            format!("{:.2} s", ours.cpu),
            &target,
            ours.cpu < theirs.cpu,
        );
    }
}

pub fn ten_million() {
    println!("a linearizable set with unique values, 10,000,000 operations, 10 clients");
    let cost = linearize(bursts::scratch().path(), Collection::Set, &Collection::Set.run(10_000_000, 10), 1);
    print_figure("CPU time", format!("{:.1} s", cost.cpu), "30 s", cost.cpu <= 30.0);
    print_figure("peak memory", format!("{:.0} MB", cost.megabytes), "2,147 MB", cost.megabytes <= 2147.0);
}
