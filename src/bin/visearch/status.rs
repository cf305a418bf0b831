//! How the program ends.

use std::io::{self, Write};
use std::path::Path;

use visearch::wording::inert;
use visearch::{Campaign, Goal, Verdict};

/// The exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Holds = 0,
    Violated = 1,
    Error = 2,
    Unknown = 3,
    /// What a shell reports for a program that Ctrl-C ended.
    Aborted = 130,
    /// What a shell reports for a program that a closed pipe ended.
    ClosedPipe = 141,
}

impl Status {
    pub fn of(campaign: &Campaign) -> Status {
        let total = campaign.total().summary;
        let level = || match Goal::Measure.judge(total.verdicts()) {
            Verdict::Holds if total.undecided(Goal::Measure) > 0 || campaign.interrupted => Verdict::Unknown,
            verdict => verdict,
        };
        match total.verdict().unwrap_or_else(level) {
            _ if total.errors() > 0 => Status::Error,
            Verdict::Violated => Status::Violated,
            Verdict::Holds => Status::Holds,
            _ => Status::Unknown,
        }
    }
}

/// What ends a run early.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Message(String),
    #[error(transparent)]
    Usage(#[from] visearch::Error),
    #[error("cannot write the report: {0}")]
    Output(#[from] io::Error),
}

impl Failure {
    pub fn at(path: &Path, cause: impl std::fmt::Display) -> Failure {
        Failure::Message(format!("{}: {cause}", path.display()))
    }

    /// Tells the user, unless the reader of the report has just gone away.
    pub fn report(self) -> Status {
        if matches!(&self, Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe) {
            return Status::ClosedPipe;
        }
        complain("error", &self.to_string());
        Status::Error
    }
}

/// Writes one line to standard error. If that fails there is nobody left to tell.
pub fn complain(kind: &str, message: &str) {
    let _ = io::stderr().write_all(format!("{kind}: {}\n", inert(message)).as_bytes());
}
