//! The pieces into which the work is cut.

use std::iter::Peekable;
use std::sync::Arc;
use std::time::Duration;

use visearch::{Error, Histories, History, Measurement};

use super::findings::{BYTES_PER_OPERATION, Findings, Outcome};
use crate::input::{Found, Source, Walk};

/// Where in the input a task begins. No two open tasks share one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub row: usize,
    pub file: usize,
    pub batch: usize,
    pub history: usize,
}

pub struct Task {
    pub position: Position,
    pub work: Work,
}

pub type Batch = Box<dyn Iterator<Item = Result<History, Error>> + Send>;

pub enum Work {
    /// List the next few files of a path.
    Walk(Box<Peekable<Walk>>),
    /// Read these files. `is_sole` says that the whole call has no other.
    Files {
        files: Vec<Found>,
        is_sole: bool,
    },
    /// Cut the next batch from an open file.
    Stream(Arc<Source>, Box<Histories<'static>>),
    /// Parse these histories, and give each a quick attempt.
    Batch(Arc<Source>, Batch),
    Hard(Box<Hard>),
}

/// A history that may take its whole time limit.
pub struct Hard {
    pub source: Arc<Source>,
    pub history: History,
    /// The whole call has no other history.
    pub is_sole: bool,
    /// The best of the earlier attempts.
    pub known: Option<Measurement>,
    pub attempts: u32,
    /// The time that the last attempt was allowed.
    pub allowed: Duration,
}

impl Hard {
    pub fn new(source: Arc<Source>, history: History) -> Hard {
        Hard { source, history, is_sole: false, known: None, attempts: 0, allowed: Duration::ZERO }
    }

    /// Roughly the memory held.
    pub fn bytes(&self) -> usize {
        size_of::<Hard>() + self.history.len() * BYTES_PER_OPERATION
    }
}

/// What a task leaves behind. Its findings come before its tasks in the input.
pub struct Step {
    row: usize,
    pub findings: Vec<Findings>,
    pub tasks: Vec<Task>,
}

impl Step {
    pub fn new(row: usize) -> Step {
        Step { row, findings: Vec::new(), tasks: Vec::new() }
    }

    pub fn report(&mut self, source: Arc<Source>, outcome: Outcome) {
        self.report_all(source, vec![outcome]);
    }

    pub fn report_all(&mut self, source: Arc<Source>, outcomes: Vec<Outcome>) {
        if !outcomes.is_empty() {
            self.findings.push(Findings { row: self.row, source, outcomes });
        }
    }

    pub fn leave(&mut self, position: Position, work: Work) {
        self.tasks.push(Task { position, work });
    }
}
