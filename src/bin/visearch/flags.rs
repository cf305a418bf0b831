//! The command line.

use std::num::NonZeroU64;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueHint};
use clap_complete::Shell;
use visearch::Options;

use crate::help::{self, EXAMPLES, EXIT_STATUS};
use crate::settings::Settings;

/// Checks whether a store keeps its promise of consistency, from what its clients saw
#[derive(Debug, Parser)]
#[command(name = "visearch", version, propagate_version = true, args_override_self = true)]
#[command(after_help = EXAMPLES)]
pub struct Flags {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Find the strongest level and claims that hold
    #[command(after_help = EXIT_STATUS, after_long_help = help::of_reading())]
    Measure(RunFlags),
    /// Decide whether claims, or a level, hold
    #[command(after_help = EXIT_STATUS, after_long_help = help::of_reading())]
    #[command(group = ArgGroup::new("demand").args(["expect", "level"]).required(true))]
    Check(RunFlags),
    /// Check a log while it is being written, and stop at the first violation
    #[command(after_help = EXIT_STATUS, after_long_help = help::of_reading())]
    #[command(group = ArgGroup::new("demand").args(["expect", "level"]).required(true))]
    Watch(WatchFlags),
    /// Check the certificates and proofs of a saved result against its histories, with no search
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
    pub settings: Settings,
    /// Read all the paths as one history, ordered by time: one log for each client
    #[arg(long, help_heading = "Reading")]
    pub merge: bool,
    /// Measure N histories a round, and leave a path once its level has stood for three rounds
    #[arg(long, value_name = "N", help_heading = "Search")]
    pub rounds: Option<NonZeroU64>,
    #[command(flatten)]
    pub report: ReportFlags,
}

impl RunFlags {
    /// Whether the report would be one history in full, should there be only one.
    pub fn describes_a_sole_history(&self) -> bool {
        let ReportFlags { json, csv, each, summary, .. } = self.report;
        (self.paths.len() == 1 || self.merge) && self.rounds.is_none() && !(json || csv || each || summary)
    }
}

#[derive(Debug, Args)]
#[command(
    mut_arg("paths", |path| path.help("A file that is growing, or a pipe; `-` is standard input")),
    mut_arg("merge", |flag| flag.hide(true)),
    mut_arg("rounds", |flag| flag.hide(true))
)]
pub struct WatchFlags {
    #[command(flatten)]
    pub run: RunFlags,
    /// Where calls are logged whole, how long after its end a call is judged. Make it longer than any call takes
    #[arg(long, value_name = "TIME", default_value = "2s", value_parser = time, help_heading = "Reading")]
    pub grace: Duration,
}

/// Reads a time as the library's options do.
fn time(text: &str) -> Result<Duration, &'static str> {
    let mut options = Options::new();
    options.set("timeout", text).map(|()| options.timeout).map_err(|_| "expected a time such as 500ms or 10s")
}

#[derive(Debug, Args)]
#[command(after_help = "The options default to those that the result was made with.")]
pub struct VerifyFlags {
    /// The files or folders that were measured; `-` is standard input
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// What `--json` printed with `--certificate` or `--explain`; `-` is standard input
    #[arg(value_name = "RESULT.json", value_hint = ValueHint::FilePath)]
    pub result: PathBuf,
    #[command(flatten)]
    pub settings: Settings<true>,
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
    /// Also write a JUnit report: a test case for each path, with the explanation as its failure
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub junit: Option<PathBuf>,
    /// In text, print a line for each history of a batch
    #[arg(long)]
    pub each: bool,
    /// Print the summary alone, and nothing for each history
    #[arg(long, conflicts_with_all = ["certificate", "explain", "each"])]
    pub summary: bool,
}
