//! What each kind of task does.

use std::iter::Peekable;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use visearch::{Checker, Error, Histories, History, Measurement, Reader};

use super::findings::{Measured, Outcome};
use super::queue::Crowd;
use super::task::{Batch, Hard, Position, Step, Task, Work};
use crate::goal::Goal;
use crate::input::{Found, Patience, Source, Stream, Walk};

/// The time for a history's first attempt.
const QUICK: Duration = Duration::from_millis(50);

/// How long a thread keeps a list of files or histories to itself.
const TURN: Duration = Duration::from_millis(10);

/// Enough work for a task that the queue's lock costs nothing.
const FILES_PER_TASK: usize = 64;
const HISTORIES_PER_TASK: usize = 256;

const OUT_OF_TIME: &str = "The total time ran out before this history was searched. Raise --total-timeout.";

/// Everything that the workers need to know.
pub struct Plan {
    pub paths: Vec<PathBuf>,
    /// For each path.
    pub patience: Vec<Patience>,
    pub reader: Reader,
    pub goal: Goal,
    /// The options that are the same for every attempt.
    pub checker: Checker,
    pub timeout: Duration,
    pub deadline: Option<Instant>,
    pub threads: usize,
    pub memory_limit: usize,
    pub explains_a_sole_history: bool,
    pub keeps_histories: bool,
}

impl Plan {
    pub(super) fn run(&self, Task { position, work }: Task, crowd: Crowd) -> Step {
        let mut worker = Worker {
            plan: self,
            patience: &self.patience[position.row],
            turn_ends: Instant::now() + TURN,
            step: Step::new(position.row),
        };
        match work {
            Work::Hard(hard) => worker.search(position, hard, crowd),
            _ if worker.is_stopped() => {}
            Work::Walk(walk) => worker.list(position, walk),
            Work::Files { files, is_sole } => worker.read_files(position, files, is_sole),
            Work::Stream(source, histories) => worker.cut(position, source, histories),
            Work::Batch(source, batch) => worker.attempt_all(position, source, batch),
        }
        worker.step
    }
}

struct Worker<'a> {
    plan: &'a Plan,
    patience: &'a Patience,
    turn_ends: Instant,
    step: Step,
}

impl Worker<'_> {
    fn list(&mut self, position: Position, mut walk: Box<Peekable<Walk>>) {
        // A few files are likely to be large, so groups start small.
        let count = (1 + position.file / 16).min(FILES_PER_TASK);
        let files: Vec<Found> = walk.by_ref().take(count).collect();
        if files.is_empty() {
            let path = Source::named(self.plan.paths[position.row].clone());
            return self.step.report(path.into(), Outcome::End);
        }
        let is_sole = self.plan.paths.len() == 1 && position.file == 0 && walk.peek().is_none();
        self.step.leave(Position { file: position.file + files.len(), ..position }, Work::Walk(walk));
        self.step.leave(position, Work::Files { files, is_sole });
    }

    fn read_files(&mut self, mut position: Position, files: Vec<Found>, is_sole: bool) {
        let mut files = files.into_iter();
        for found in files.by_ref() {
            match found {
                Found::File(source) => self.read(position, source.into(), is_sole),
                Found::Skipped(source, reason) => self.step.report(source.into(), Outcome::Warning(reason)),
                Found::Unreadable(source, error) => {
                    self.step.report(source.into(), Outcome::Failed(error.to_string()));
                }
            }
            position.file += 1;
            if !self.step.tasks.is_empty() || Instant::now() >= self.turn_ends {
                break;
            }
        }
        for (offset, files) in halves(files.collect()) {
            let position = Position { file: position.file + offset, ..position };
            self.step.leave(position, Work::Files { files, is_sole });
        }
    }

    fn read(&mut self, position: Position, source: Arc<Source>, is_sole: bool) {
        let stream = Stream::open(Arc::clone(&source), self.patience.clone());
        let (first, rest) = match stream.map_err(Error::from).and_then(|stream| self.plan.reader.read(stream))
        {
            Ok(mut histories) => (histories.next(), Some(histories)),
            Err(error) => (Some(Err(error)), None),
        };
        if let Some(reason) = first.as_ref().and_then(|first| source.reason_to_skip(first.as_ref())) {
            return self.step.report(source, Outcome::Warning(reason.to_owned()));
        }
        for warning in rest.iter().flat_map(Histories::warnings) {
            self.step.report(Arc::clone(&source), Outcome::Warning(warning.clone()));
        }
        match (first, rest.filter(|rest| !rest.is_finished())) {
            (Some(Ok(history)), None) if is_sole => {
                let hard = Hard { is_sole, ..Hard::new(source, history) };
                self.step.leave(position, Work::Hard(Box::new(hard)));
            }
            (first, None) => self.attempt_all(position, source, first.into_iter()),
            (first, Some(rest)) => {
                self.step.leave(position, Work::Batch(Arc::clone(&source), Box::new(first.into_iter())));
                self.step.leave(Position { batch: 1, ..position }, Work::Stream(source, Box::new(rest)));
            }
        }
    }

    fn cut(&mut self, position: Position, source: Arc<Source>, mut histories: Box<Histories<'static>>) {
        if let Some(batch) = histories.take_batch(HISTORIES_PER_TASK) {
            self.step.leave(position, Work::Batch(Arc::clone(&source), Box::new(batch)));
            self.step
                .leave(Position { batch: position.batch + 1, ..position }, Work::Stream(source, histories));
        }
    }

    fn attempt_all(
        &mut self,
        mut position: Position,
        source: Arc<Source>,
        mut batch: impl Iterator<Item = Result<History, Error>>,
    ) {
        let plan = self.plan;
        // A second attempt is not worth it under a limit that is itself short.
        let allowed = if plan.timeout > 4 * QUICK { QUICK } else { plan.timeout };
        let checker =
            plan.checker.clone().timeout(allowed).threads(1).memory_limit(plan.memory_limit / plan.threads);
        let mut outcomes = Vec::with_capacity(batch.size_hint().0.clamp(1, HISTORIES_PER_TASK));
        let mut searched = Duration::ZERO;
        while searched < TURN && self.step.tasks.is_empty() {
            match batch.next() {
                None => return self.step.report_all(source, outcomes),
                Some(Err(error)) => outcomes.extend(self.unreadable(&error)),
                Some(Ok(history)) if self.is_out_of_time() => outcomes.push(self.conclude(history, None)),
                Some(Ok(history)) => match plan.goal.pursue(&checker, &history) {
                    Err(error) => outcomes.push(failure(&history, &error)),
                    Ok(known) if allowed < plan.timeout && self.is_unfinished(&history, &known) => {
                        let hard = Hard { known: Some(known), allowed, ..Hard::new(source.clone(), history) };
                        self.step.leave(position, Work::Hard(Box::new(hard)));
                    }
                    Ok(measurement) => {
                        searched += measurement.stats.elapsed;
                        outcomes.push(self.conclude(history, Some(measurement)));
                    }
                },
            }
            position.history += 1;
        }
        for (offset, rest) in halves(batch.collect()) {
            let position = Position { history: position.history + offset, ..position };
            self.step.leave(position, Work::Batch(Arc::clone(&source), Box::new(rest.into_iter()) as Batch));
        }
        self.step.report_all(source, outcomes);
    }

    fn search(&mut self, position: Position, mut hard: Box<Hard>, crowd: Crowd) {
        let plan = self.plan;
        let spent = hard.known.as_ref().map_or(Duration::ZERO, |known| known.stats.elapsed);
        let own_time = plan.timeout.saturating_sub(spent);
        let total_time = plan.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        let turns = if hard.is_sole { 1.0 } else { crowd.time as f64 };
        let allowed = total_time.map_or(own_time, |left| left.div_f64(turns).min(own_time));
        // An attempt starts from nothing, so it can get further only with more time than the last.
        let is_futile = hard.known.is_some() && allowed <= hard.allowed;
        if !is_futile && !self.is_stopped() && !self.is_out_of_time() {
            let mut checker = (plan.checker.clone().timeout(allowed))
                .threads(plan.threads / crowd.threads)
                .memory_limit(plan.memory_limit / crowd.memory)
                .cancellation(self.patience.cancellation.clone());
            if hard.is_sole && plan.explains_a_sole_history {
                checker = checker.explain(true);
            }
            let measurement = match plan.goal.pursue(&checker, &hard.history) {
                Ok(measurement) => self.better(hard.known.take(), measurement),
                Err(error) => return self.step.report(hard.source, failure(&hard.history, &error)),
            };
            let may_go_again = allowed < own_time && self.is_unfinished(&hard.history, &measurement);
            (hard.known, hard.allowed, hard.attempts) = (Some(measurement), allowed, hard.attempts + 1);
            if may_go_again {
                return self.step.leave(position, Work::Hard(hard));
            }
        }
        if hard.known.is_some() || !self.is_stopped() {
            let outcome = self.conclude(hard.history, hard.known);
            self.step.report(hard.source, outcome);
        }
    }

    /// The attempt that found out more, with the work of both.
    fn better(&self, earlier: Option<Measurement>, later: Measurement) -> Measurement {
        let Some(earlier) = earlier else { return later };
        let doubt = |measurement: &Measurement| {
            let is_minimal = measurement.counterexample.as_ref().is_some_and(|found| found.minimal);
            (self.plan.goal.unknowns(measurement.verdicts), !is_minimal)
        };
        let (mut best, other) =
            if doubt(&earlier) < doubt(&later) { (earlier, later) } else { (later, earlier) };
        best.stats.states += other.stats.states;
        best.stats.elapsed += other.stats.elapsed;
        best
    }

    fn is_unfinished(&self, history: &History, measurement: &Measurement) -> bool {
        let is_open = self.plan.goal.unknowns(measurement.verdicts) > 0 && !history.is_empty();
        is_open || measurement.counterexample.as_ref().is_some_and(|found| !found.minimal)
    }

    /// The outcome of a history, which has no measurement if the total time ran out first.
    fn conclude(&self, history: History, measurement: Option<Measurement>) -> Outcome {
        let measurement = measurement.unwrap_or_else(|| {
            let mut unknown = Measurement::default();
            unknown.advice = Some(OUT_OF_TIME.to_owned());
            unknown
        });
        Outcome::Measured(Measured {
            key: history.key().cloned(),
            operations: history.len(),
            measurement,
            history: self.plan.keeps_histories.then(|| Box::new(history)),
        })
    }

    fn unreadable(&self, error: &Error) -> Option<Outcome> {
        if matches!(error, Error::Io(_)) && self.patience.is_over() {
            (!self.is_stopped()).then_some(Outcome::Unread)
        } else {
            Some(Outcome::Failed(error.to_string()))
        }
    }

    fn is_stopped(&self) -> bool {
        self.patience.cancellation.is_cancelled()
    }

    fn is_out_of_time(&self) -> bool {
        self.plan.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

fn failure(history: &History, error: &Error) -> Outcome {
    Outcome::Failed(history.key().map_or_else(|| error.to_string(), |key| format!("key {key}: {error}")))
}

/// Splits what is left of a task between two threads. Each half comes with its offset.
fn halves<T>(mut items: Vec<T>) -> impl Iterator<Item = (usize, Vec<T>)> {
    let middle = items.len() / 2;
    let second = items.split_off(middle);
    [(0, items), (middle, second)].into_iter().filter(|(_, half)| !half.is_empty())
}
