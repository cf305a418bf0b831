//! The CRDTs, lists and queues, on correct causal stores. `VISEARCH_BURSTS` sets the number of bursts.

mod replicas;

use std::time::{Duration, Instant};

use cpu_time::ProcessTime;
use replicas::Run;
use visearch::{Checker, Level, Type};

const TYPES: [Type; 6] =
    [Type::AddWinsSet, Type::RemoveWinsSet, Type::MvRegister, Type::List, Type::Queue, Type::FifoQueue];

fn main() {
    let bursts: u32 = std::env::var("VISEARCH_BURSTS").map_or(2000, |count| count.parse().unwrap());
    println!(
        "{bursts} bursts of 16 operations, one thread; target: a mean under 1 ms, and none below causal"
    );
    for data_type in TYPES {
        let run = |seed: u32| Run {
            data_type: data_type.clone(),
            operations: 16,
            lag: 6,
            elements: 2,
            seed: seed.into(),
        };
        let (mut spent, mut complete, mut weaker) = (Duration::ZERO, 0, 0);
        for seed in 0..bursts {
            let (history, checker) = (run(seed).history(), Checker::new().threads(1).realtime(seed % 2 == 0));
            let started = ProcessTime::now();
            let level = checker.measure(&history).unwrap().verdicts.level();
            spent += started.elapsed();
            complete += u32::from(level == Some(Level::Complete));
            weaker += u32::from(level < Some(Level::Causal));
        }
        let mean = spent.as_secs_f64() * 1e3 / f64::from(bursts);
        println!("  {data_type:16} {mean:.3} ms of CPU; {complete} complete, {weaker} below causal");
    }
    println!("10,000 operations with real time, two threads; target: exact in 10 s");
    for (data_type, lag) in TYPES.iter().flat_map(|data_type| [(data_type, 0), (data_type, 10)]) {
        let history =
            Run { data_type: data_type.clone(), operations: 10_000, lag, elements: 20, seed: 1 }.history();
        let checker = Checker::new().threads(2).realtime(true).timeout(Duration::from_secs(10));
        let (started, cpu) = (Instant::now(), ProcessTime::now());
        let verdicts = checker.measure(&history).unwrap().verdicts;
        let level = verdicts.level().map_or("none", Level::name);
        let exact = if verdicts.is_exact() { "exact" } else { "NOT exact" };
        let (wall, cpu) = (started.elapsed().as_secs_f64(), cpu.elapsed().as_secs_f64());
        println!("  {data_type:16} lag {lag:2}: {level}, {exact}; {wall:.2} s, {cpu:.2} s of CPU");
    }
}
