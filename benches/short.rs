//! Short histories: the published traces, simulated bursts, folders, threads and pruning.
//!
//! Arguments select parts by name: `cargo bench --bench short -- folder batch`.

mod bursts;
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bursts::{Store, meter, print_figure};
use nix::sys::resource::UsageWho;
use support::Data;
use visearch::{Ablation, Checker, History, Level, Measurement, Reader, Summary};

const RUNS: usize = 5;

const SIMULATED: [(&str, Data); 4] =
    [("set", Data::Set), ("map", Data::Map), ("priority-queue", Data::PriorityQueue), ("rpq", Data::Rpq)];

fn main() {
    meter::serve();
    let parts: [(&str, fn()); 6] = [
        ("traces", published_traces),
        ("simulated", simulated_bursts),
        ("folder", folder),
        ("batch", threads_on_a_batch),
        ("search", threads_on_one_search),
        ("pruning", pruning),
    ];
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (_, part) in
        parts.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|part| part == name))
    {
        part();
    }
}

fn published_traces() {
    let scratch = bursts::scratch();
    let (origin, files) = trace_files(scratch.path());
    let checker = Checker::new().threads(1);
    let started = meter::cpu_time(UsageWho::RUSAGE_SELF);
    let times = time_each(&files, |(data, path)| {
        let mut histories = Reader::new().data_type(data.data_type()).read_path(path).unwrap();
        checker.measure(&histories.next().unwrap().unwrap()).unwrap()
    });
    let cpu = milliseconds(meter::cpu_time(UsageWho::RUSAGE_SELF) - started) / RUNS as f64;
    let worst = times.iter().copied().fold(0.0, f64::max);
    println!("{} {origin} traces, one thread, reading included", files.len());
    print_figure("CPU time in all", format!("{cpu:.1} ms"), "50 ms", cpu <= 50.0);
    print_figure("the slowest", format!("{worst:.2} ms"), "10 ms", worst <= 10.0);
}

fn simulated_bursts() {
    let checker = Checker::new().threads(1);
    for (name, data) in SIMULATED {
        let (origin, histories) = simulated(name, data);
        let times = time_each(&histories, |history| checker.measure(history).unwrap());
        let mean = times.iter().sum::<f64>() / times.len() as f64;
        let worst = times.iter().copied().fold(0.0, f64::max);
        println!("{} {origin} {name} histories of about 16 operations, one thread", histories.len());
        print_figure("mean", format!("{mean:.3} ms"), "0.3 ms", mean <= 0.3);
        print_figure("the slowest", format!("{worst:.2} ms"), "20 ms", worst <= 20.0);
    }
}

fn folder() {
    const FILES: usize = 100_000;
    let scratch = bursts::scratch();
    let folder = scratch.path().join("traces");
    fs::create_dir(&folder).unwrap();
    let mut names = String::new();
    for (number, trace) in Store::new(Data::Set).traces(FILES, 1).enumerate() {
        let path = folder.join(format!("set_{number:019}.trc"));
        fs::write(&path, trace).unwrap();
        names += &format!("{}\0", path.display());
    }
    let (list, report) = (scratch.path().join("list"), scratch.path().join("report"));
    fs::write(&list, names).unwrap();
    nix::unistd::sync();

    // `cat` is spared the listing of the folder, and its output costs nothing.
    let script = ["-c".as_ref(), r#"xargs -0 cat < "$0""#.as_ref(), list.as_os_str()];
    let cat = || meter::run(Path::new("/dev/null"), "sh", script);
    let all_cores = || meter::measure(&report, "--json", &[&folder]);
    let one_thread = || meter::measure(&report, "--json --threads 1", &[&folder]);
    let [cat, all_cores, one_thread] = meter::medians(RUNS, [&cat, &all_cores, &one_thread]);
    assert_eq!(fs::read_to_string(&report).unwrap().lines().count(), FILES + 1);

    println!("A folder of {FILES} traces, a JSON line for each; cat takes {:.2} s", cat.wall);
    for (threads, cost) in [("all cores", all_cores), ("one thread", one_thread)] {
        let ratio = cost.wall / cat.wall;
        let figure = format!("{ratio:.2}x ({:.2} s)", cost.wall);
        print_figure(&format!("{threads}: time against cat"), figure, "2x", ratio <= 2.0);
    }
    let megabytes = all_cores.megabytes.max(one_thread.megabytes);
    print_figure("peak memory", format!("{megabytes:.0} MB"), "100 MB", megabytes < 100.0);
}

fn threads_on_a_batch() {
    const TRACES: usize = 500_000;
    let scratch = bursts::scratch();
    let (stream, report) = (scratch.path().join("stream.trc"), scratch.path().join("report"));
    fs::write(&stream, Store::new(Data::Rpq).traces(TRACES, 1).collect::<String>()).unwrap();
    nix::unistd::sync();
    let on = |threads: usize| meter::measure(&report, &format!("--threads {threads}"), &[&stream]);
    let [one, two] = meter::medians(RUNS, [&|| on(1), &|| on(2)]);
    println!("A batch of {TRACES} traces in one file");
    print_speedup(one.wall, two.wall, 1.7);
}

fn threads_on_one_search() {
    let history = bursts::parity::history();
    let time = |threads| {
        let measurement = Checker::new().threads(threads).check(&history, Level::Complete).unwrap();
        assert!(measurement.verdicts.weakest_violated().is_some());
        measurement.stats.elapsed.as_secs_f64()
    };
    let (one, two): (Vec<f64>, Vec<f64>) = (0..RUNS).map(|_| (time(1), time(2))).unzip();
    println!("One search: refuting complete for {} operations", history.len());
    print_speedup(median(one), median(two), 1.5);
}

fn pruning() {
    let scratch = bursts::scratch();
    let (origin, files) = trace_files(scratch.path());
    let traces = files.iter().map(|(data, path)| bursts::read(*data, &fs::read_to_string(path).unwrap()));
    let bursts = SIMULATED.iter().flat_map(|&(name, data)| simulated(name, data).1);
    // The search on bit masks has no predicates, and would decide most of these first.
    Ablation::without(Some("packed"));
    println!("Pruning, on the searches that take over 300 states without it");
    for (origin, histories) in [(origin, traces.collect::<Vec<_>>()), ("simulated", bursts.collect())] {
        let measure = |history, pruning| Checker::new().threads(1).pruning(pruning).measure(history).unwrap();
        let (mut searches, mut unpruned, mut pruned) = (0, 0, 0);
        for history in &histories {
            let (without, with) = (measure(history, false), measure(history, true));
            assert_eq!(without.verdicts, with.verdicts);
            if without.stats.states > 300 {
                searches += 1;
                unpruned += without.stats.states;
                pruned += with.stats.states;
            }
        }
        let share = pruned as f64 / unpruned as f64;
        let what = format!("states left, in {searches} {origin} histories");
        print_figure(&what, format!("{:.1}% of {unpruned}", share * 100.0), "50%", share <= 0.5);
    }
}

/// The paper's published traces, or as many like them.
fn trace_files(scratch: &Path) -> (&'static str, Vec<(Data, PathBuf)>) {
    let Some(files) = bursts::published() else {
        let generate = |seed: usize| {
            let (data, path) =
                ([Data::Set, Data::Map, Data::Rpq][seed / 2 % 3], scratch.join(seed.to_string()));
            fs::write(&path, bursts::trace(&bursts::mixed_burst(data, seed))).unwrap();
            (data, path)
        };
        return ("generated", (0..361).map(generate).collect());
    };
    ("published", files)
}

fn simulated(name: &str, data: Data) -> (&'static str, Vec<History>) {
    let Some(folder) = bursts::shared("simulated") else {
        let generate = |seed| bursts::read(data, &bursts::trace(&bursts::mixed_burst(data, seed)));
        return ("generated", (0..500).map(generate).collect());
    };
    let reader = Reader::new().data_type(data.data_type()).independent(true);
    let histories = reader.read_path(folder.join(format!("{name}-16.edn.gz"))).unwrap();
    ("simulated", histories.map(Result::unwrap).collect())
}

/// The median milliseconds for each input.
fn time_each<T>(inputs: &[T], measure: impl Fn(&T) -> Measurement) -> Vec<f64> {
    let mut summary = Summary::new();
    let mut times = vec![Vec::new(); inputs.len()];
    for _ in 0..RUNS {
        for (input, times) in inputs.iter().zip(&mut times) {
            let started = Instant::now();
            summary.add(&measure(input));
            times.push(milliseconds(started.elapsed()));
        }
    }
    bursts::assert_exact(&summary);
    times.into_iter().map(median).collect()
}

fn print_speedup(one: f64, two: f64, target: f64) {
    let figure = format!("{:.2}x ({one:.2} s to {two:.2} s)", one / two);
    print_figure("two threads against one", figure, &format!("{target}x"), one / two >= target);
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
