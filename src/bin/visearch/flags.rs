//! The command line.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};
use clap_complete::Shell;
use serde::{Deserialize, Serialize};
use visearch::{Error, Level, Reader, Value};

use crate::output::familiar_name;

const EXIT_STATUS: &str = "\
Exit status:
  0  the level holds (measure: every history has an exact level)
  1  the level is violated (measure: some history has level none)
  2  bad usage, or an input that cannot be read
  3  the level is unknown (measure: some level is not exact)";

/// Measures the consistency level of a replicated data type from what its clients saw
#[derive(Debug, Parser)]
#[command(name = "visearch", version, propagate_version = true, args_override_self = true)]
pub struct Flags {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Find the strongest level that holds
    #[command(after_help = EXIT_STATUS)]
    Measure(RunFlags),
    /// Decide one level
    #[command(after_help = EXIT_STATUS)]
    Check {
        /// The level that must hold
        #[arg(long, value_parser = levels(), ignore_case = true)]
        level: Level,
        #[command(flatten)]
        flags: RunFlags,
    },
    /// Check saved certificates against their histories, with no search
    Verify(VerifyFlags),
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: Shell,
    },
}

#[derive(Debug, Args)]
pub struct RunFlags {
    /// Files or folders of histories; `-` is standard input. Each path is a row of the report
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub meaning: Meaning,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub report: ReportFlags,
}

impl RunFlags {
    /// Whether the report would be one history in full, should there be only one.
    pub fn describes_a_sole_history(&self) -> bool {
        let ReportFlags { json, csv, each, summary, .. } = self.report;
        self.paths.len() == 1 && self.limits.rounds.is_none() && !(json || csv || each || summary)
    }
}

#[derive(Debug, Args)]
#[command(after_help = "The options default to those that the result was made with.")]
pub struct VerifyFlags {
    /// The file or folder that was measured; `-` is standard input
    #[arg(value_hint = ValueHint::AnyPath)]
    pub history: PathBuf,
    /// What `--json --certificate` printed; `-` is standard input
    #[arg(value_name = "RESULT.json", value_hint = ValueHint::FilePath)]
    pub result: PathBuf,
    #[command(flatten)]
    pub meaning: Meaning,
}

/// The options that a verdict depends on. They are saved beside each certificate.
#[derive(Clone, Debug, Default, PartialEq, Eq, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Histories")]
#[serde(default)]
pub struct Meaning {
    /// The data type [default: inferred from the operations]
    #[arg(long = "type", value_name = "TYPE", value_parser = TYPES, ignore_case = true)]
    #[serde(rename = "type")]
    pub data_type: Option<String>,
    /// No operation may see one invoked after it completed; `complete` is then linearizability
    #[arg(long)]
    pub realtime: bool,
    /// Each value is `[key value]`, and each key is a history of its own
    #[arg(long)]
    pub independent: bool,
    /// The start of a register or counter, or what a map holds for a key never written
    #[arg(long, value_name = "EDN", value_parser = edn, allow_negative_numbers = true)]
    pub initial: Option<String>,
}

const TYPES: [&str; 6] = ["set", "map", "priority-queue", "rpq", "register", "counter"];

impl Meaning {
    pub fn reader(&self) -> Result<Reader, Error> {
        let mut reader = Reader::new().independent(self.independent);
        if let Some(data_type) = &self.data_type {
            reader = reader.data_type(data_type.parse()?);
        }
        if let Some(initial) = &self.initial {
            reader = reader.initial(initial.parse()?);
        }
        Ok(reader)
    }

    /// These options, with those of `defaults` where none was given.
    pub fn or(&self, defaults: &Meaning) -> Meaning {
        Meaning {
            data_type: self.data_type.clone().or_else(|| defaults.data_type.clone()),
            realtime: self.realtime || defaults.realtime,
            independent: self.independent || defaults.independent,
            initial: self.initial.clone().or_else(|| defaults.initial.clone()),
        }
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Search")]
pub struct Limits {
    /// The time for each history, such as 500ms, 10s or 2m
    #[arg(long, value_name = "TIME", default_value = "60s", value_parser = duration)]
    pub timeout: Duration,
    /// The time for the whole call; what is not decided by then is unknown
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub total_timeout: Option<Duration>,
    /// Measure N histories a round, and leave a path once its level has stood for three rounds
    #[arg(long, value_name = "N")]
    pub rounds: Option<NonZeroU64>,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// The search state that all threads together may hold, such as 512MiB
    #[arg(long, value_name = "SIZE", default_value = "2GiB", value_parser = size)]
    pub memory_limit: usize,
    /// Switch off the pruning predicates, which never change a verdict
    #[arg(long)]
    pub no_pruning: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Report")]
pub struct ReportFlags {
    /// Print JSON Lines: a line for each history, then the summary
    #[arg(long)]
    pub json: bool,
    /// Print the table as CSV, a row for each path
    #[arg(long, conflicts_with_all = ["json", "certificate", "explain", "each"])]
    pub csv: bool,
    /// Also write a self-contained web page
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub html: Option<PathBuf>,
    /// Give an execution for the strongest level proved
    #[arg(long)]
    pub certificate: bool,
    /// Give a counterexample for the weakest level violated [default for one history, as text]
    #[arg(long)]
    pub explain: bool,
    /// In text, print a line for each history of a batch
    #[arg(long)]
    pub each: bool,
    /// Print the summary alone, and nothing for each history
    #[arg(long, conflicts_with_all = ["certificate", "explain", "each"])]
    pub summary: bool,
    /// Report the states explored and the time taken
    #[arg(long)]
    pub stats: bool,
}

fn levels() -> impl TypedValueParser<Value = Level> {
    let levels =
        Level::ALL.iter().map(|&level| PossibleValue::new(level.name()).help(familiar_name(level, false)));
    PossibleValuesParser::new(levels).try_map(|name| name.parse::<Level>())
}

fn edn(text: &str) -> Result<String, Error> {
    text.parse::<Value>().map(|_| text.to_owned())
}

fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .or_else(|| humantime::parse_duration(text).ok())
        .ok_or_else(|| "expected a time such as 500ms, 10s, 2m or 1h".to_owned())
}

fn size(text: &str) -> Result<usize, String> {
    match text.parse::<bytesize::ByteSize>().map(|size| size.as_u64()) {
        Ok(bytes @ 1..) => Ok(usize::try_from(bytes).unwrap_or(usize::MAX)),
        _ => Err("expected a size such as 500MB or 2GiB".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_have_units_or_are_seconds() {
        for text in ["1.5", "1.5s", "1500ms", "1s 500ms"] {
            assert_eq!(duration(text), Ok(Duration::from_millis(1500)), "{text}");
        }
        for text in ["", "-1", "nan", "inf", "soon", "10 parsecs"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_are_decimal_or_binary() {
        assert_eq!(["2GiB", "64mb", "1.5 KiB", "100"].map(size), [2 << 30, 64_000_000, 1536, 100].map(Ok));
        for text in ["", "0", "-1", "lots"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
