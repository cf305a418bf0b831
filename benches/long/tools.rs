//! What the parts of this benchmark share.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use visearch::{Checker, History, Level, Reader, Type, Verdicts};

use crate::bursts::meter::{self, Cost};
use crate::support::Workload;

/// Runs `visearch check` on one thread. The level has to hold.
pub fn check(output: &Path, flags: &str, path: &Path) -> Cost {
    let flags = ["check", "--json", "--threads", "1"].into_iter().chain(flags.split_whitespace());
    meter::run(output, env!("CARGO_BIN_EXE_visearch"), flags.map(Path::new).chain([path]))
}

/// The path of another checker, from the environment.
pub fn peer(variable: &str) -> Option<String> {
    std::env::var(variable).inspect_err(|_| println!("    not compared: {variable} is not set")).ok()
}

pub fn measure(history: &History, realtime: bool, limit: u64) -> (Verdicts, f64) {
    let checker = Checker::new().realtime(realtime).timeout(Duration::from_secs(limit));
    let started = Instant::now();
    let verdicts = checker.measure(history).unwrap().verdicts;
    (verdicts, started.elapsed().as_secs_f64())
}

/// The level, or the range that is left.
pub fn describe(verdicts: Verdicts) -> String {
    let proved = verdicts.level().map_or("none", Level::name);
    let is_possible = |level: &&Level| verdicts.weakest_violated().is_none_or(|violated| **level < violated);
    match Level::ALL.iter().rfind(is_possible) {
        Some(highest) if !verdicts.is_exact() => format!("{proved}..{highest}"),
        _ => proved.to_owned(),
    }
}

pub fn mode(realtime: bool) -> &'static str {
    if realtime { "with real time" } else { "without real time" }
}

pub fn write_with(path: PathBuf, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> PathBuf {
    let mut file = BufWriter::new(File::create(&path).unwrap());
    write(&mut file).and_then(|()| file.flush()).unwrap();
    path
}

pub fn write(workload: &Workload, path: PathBuf) -> PathBuf {
    let mut line = String::new();
    write_with(path, |file| {
        workload.records().enumerate().try_for_each(|(index, record)| {
            line.clear();
            record.write_edn(index, None, &mut line);
            file.write_all(line.as_bytes())
        })
    })
}

pub fn read(path: &Path, data_type: Type) -> History {
    Reader::new().data_type(data_type).read_path(path).unwrap().next().unwrap().unwrap()
}
