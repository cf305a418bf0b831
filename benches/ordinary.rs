//! Ordinary runs with faults: partitions of 300 operations, and one call in twenty timed out.

#[path = "../src/testing/cluster.rs"]
mod cluster;

use cluster::{Cluster, Planted, Workload};
use cpu_time::ProcessTime;
use visearch::{Checker, Event, EventKind, History, Options, Reader, Type, Value, Verdict};

const SEEDS: u64 = 3;

fn main() {
    use Workload::*;
    println!("The most CPU time of {SEEDS} runs, on one thread, with a limit of 10 s.\n");
    println!("| Store | Workload | Operations | Planted | Claim | As expected | CPU |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for workload in
        [Set, AddWinsSet, RemoveWinsSet, Register, UniqueRegister, MvRegister, Counter, Queue, FifoQueue]
    {
        for operations in [5000, 20_000] {
            report(Cluster::ordinary(workload, operations), "eventual");
            if workload != FifoQueue {
                report(Cluster::ordinary(workload, operations), "causal");
            }
        }
    }
    let one_node = |workload, operations| Cluster {
        replicas: 1,
        clients: 20,
        ..Cluster::ordinary(workload, operations)
    };
    for workload in [Set, Register, UniqueRegister, Counter, Queue, FifoQueue] {
        report(one_node(workload, 50_000), "linearizable");
    }
    let with = |planted, cluster| Cluster { planted: Some(planted), ..cluster };
    for workload in [Set, AddWinsSet, RemoveWinsSet, Counter] {
        for claim in ["eventual", "causal"] {
            report(with(Planted::LostAdd, Cluster::ordinary(workload, 5000)), claim);
        }
    }
    for workload in [UniqueRegister, MvRegister, Counter] {
        report(with(Planted::StaleRead, Cluster::ordinary(workload, 5000)), "causal");
    }
    for (planted, workload) in
        [(Planted::LostAdd, Set), (Planted::StaleRead, UniqueRegister), (Planted::StaleRead, Counter)]
    {
        report(with(planted, one_node(workload, 50_000)), "linearizable");
    }
}

fn report(cluster: Cluster, claim: &str) {
    let mut options = Options::new();
    for (name, value) in [("expect", claim), ("threads", "1"), ("timeout", "10s")] {
        options.set(name, value).unwrap();
    }
    let checker = Checker::from(options);
    let expected = if cluster.planted.is_some() { Verdict::Violated } else { Verdict::Holds };
    let (mut right, mut most) = (0, 0.);
    for seed in 0..SEEDS {
        let (history, started) = (cluster.run(seed), ProcessTime::now());
        let verdict = checker.decide(&history).unwrap().verdict().unwrap();
        assert!(
            verdict == expected || verdict == Verdict::Unknown,
            "{cluster:?}, {claim}, seed {seed}: {verdict:?}"
        );
        (right, most) = (right + u64::from(verdict == expected), started.elapsed().as_secs_f64().max(most));
    }
    let Cluster { workload, operations, replicas, clients, planted, .. } = cluster;
    let planted = planted.map_or(String::new(), |planted| format!("{planted:?}"));
    println!(
        "| {replicas} replicas, {clients} clients | {workload:?} | {operations} | {planted} | {claim} | {right} of {SEEDS} | {most:.2} s |"
    );
}
