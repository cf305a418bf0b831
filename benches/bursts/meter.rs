//! The time and memory that a command takes.

use std::ffi::OsStr;
use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

const AS_METER: &str = "--as-meter";

#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub wall: f64,
    pub cpu: f64,
    pub megabytes: f64,
}

/// Must come first in `main`. A child's peak memory starts at its parent's, so the benchmark runs
/// each command under a fresh, small copy of itself.
pub fn serve() {
    let arguments: Vec<_> = std::env::args_os().collect();
    let [_, flag, output, program, arguments @ ..] = &arguments[..] else { return };
    if flag != AS_METER {
        return;
    }
    let output = File::create(output).unwrap();
    let started = Instant::now();
    let status = Command::new(program).args(arguments).stdout(output).status().unwrap();
    let wall = started.elapsed().as_secs_f64();
    assert!(status.success(), "{program:?} ended with {status}");
    let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
    let megabytes = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() as f64 * unit / 1e6;
    println!("{wall} {} {megabytes}", cpu_time(UsageWho::RUSAGE_CHILDREN).as_secs_f64());
    std::process::exit(0);
}

pub fn cpu_time(who: UsageWho) -> Duration {
    let usage = getrusage(who).unwrap();
    Duration::from_micros((usage.user_time() + usage.system_time()).num_microseconds() as u64)
}

/// Runs a command that must succeed, with its standard output sent to a file.
pub fn run(output: &Path, program: &str, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Cost {
    let mut meter = Command::new(std::env::current_exe().unwrap());
    let report = meter.arg(AS_METER).arg(output).arg(program).args(arguments).output().unwrap();
    assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
    let figures: Vec<f64> =
        str::from_utf8(&report.stdout).unwrap().split_whitespace().flat_map(str::parse).collect();
    Cost { wall: figures[0], cpu: figures[1], megabytes: figures[2] }
}

/// Runs `visearch measure` with flags that are split at spaces.
pub fn measure(output: &Path, flags: &str, paths: &[impl AsRef<Path>]) -> Cost {
    let flags = ["measure"].into_iter().chain(flags.split_whitespace()).map(OsStr::new);
    run(
        output,
        env!("CARGO_BIN_EXE_visearch"),
        flags.chain(paths.iter().map(|path| path.as_ref().as_os_str())),
    )
}

/// The run of median wall time for each command. They take turns, so that noise falls on all alike.
pub fn medians<const N: usize>(runs: usize, commands: [&dyn Fn() -> Cost; N]) -> [Cost; N] {
    let rounds: Vec<[Cost; N]> = (0..runs).map(|_| commands.map(|command| command())).collect();
    std::array::from_fn(|command| {
        let mut costs: Vec<Cost> = rounds.iter().map(|round| round[command]).collect();
        costs.sort_by(|one, other| one.wall.total_cmp(&other.wall));
        costs[runs / 2]
    })
}
