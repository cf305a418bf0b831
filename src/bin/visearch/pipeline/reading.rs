//! Cuts the listing and reading of each path into short tasks.

use std::borrow::Cow;
use std::iter::Peekable;
use std::sync::Arc;

use visearch::{
    Attention, BatchStep, Cancellation, Concluded, Error, Histories, History, Job, Measurement, Reader,
};

use super::outcomes::{Measured, Outcome};
use crate::input::{self, Found, Patience, Root, Source, Walk};

/// Enough work for a task that the queue's lock costs nothing.
const FILES_PER_TASK: usize = 64;
const HISTORIES_PER_TASK: usize = 256;

/// Rough bytes for a source's name.
const BYTES_PER_SOURCE: usize = 256;

pub struct Plan {
    pub roots: Vec<Root>,
    /// For each root.
    pub patience: Vec<Patience>,
    pub reader: Reader,
    /// For the only history of the call.
    pub attention: Attention,
    pub keeps_histories: bool,
}

pub enum Input {
    /// List the next few files of a path, after so many.
    Walk(Box<Peekable<Walk>>, usize),
    /// Read these files. `is_sole` says that the whole call has no other.
    Files { files: Vec<Found>, is_sole: bool },
    /// Cut the next batch from an open file.
    Stream(Arc<Source>, Box<Histories<'static>>),
    /// Parse these histories, and give each its first turn.
    Histories(Arc<Source>, Box<dyn Iterator<Item = Result<History, Error>> + Send>),
}

type Step<'s> = BatchStep<'s, 'static, Plan>;

impl Job<'static> for Plan {
    type Input = Input;
    type Label = Option<Arc<Source>>;
    type Output = Outcome;

    fn read(&self, input: Input, step: &mut Step<'_>) {
        match input {
            _ if self.patience[step.row].cancellation.is_cancelled() => {}
            Input::Walk(walk, listed) => self.list(walk, listed, step),
            Input::Files { files, is_sole } => self.read_files(files, is_sole, step),
            Input::Stream(source, mut histories) => {
                if let Some(batch) = histories.take_batch(HISTORIES_PER_TASK) {
                    step.defer(Input::Histories(Arc::clone(&source), Box::new(batch)));
                    step.defer(Input::Stream(source, histories));
                }
            }
            Input::Histories(source, histories) => self.measure_each(source, histories, step),
        }
    }

    #[inline]
    fn conclude(&self, history: Cow<'static, History>, concluded: Concluded) -> Outcome {
        match (concluded.result, history.key()) {
            (Ok(measurement), key) => Outcome::Measured(Measured {
                key: key.cloned(),
                operations: history.calls(),
                measurement,
                history: self.keeps_histories.then(|| Box::new(history.into_owned())),
            }),
            (Err(error), Some(key)) => Outcome::Failed(format!("key {key}: {error}")),
            (Err(error), None) => Outcome::Failed(error.to_string()),
        }
    }

    fn announce(&self, history: &History, verdicts: &Measurement) -> Option<Outcome> {
        let (key, measurement) = (history.key().cloned(), verdicts.clone());
        Some(Outcome::Decided(Box::new(Measured {
            key,
            operations: history.calls(),
            measurement,
            history: None,
        })))
    }

    fn bytes(&self, outcomes: &[Outcome]) -> usize {
        let beyond = outcomes.iter().map(|outcome| outcome.bytes(Step::BYTES_PER_OPERATION));
        BYTES_PER_SOURCE + size_of_val(outcomes) + beyond.sum::<usize>()
    }

    fn crashed(&self, step: &mut Step<'_>) {
        let error = Error::Internal("a thread panicked, and some results are missing".to_owned());
        report(Source::named(self.roots[step.row].name.clone()), Outcome::Failed(error.to_string()), step);
    }
}

impl Plan {
    pub(super) fn rows(&self) -> Vec<(Input, Cancellation)> {
        let walks = self.roots.iter().map(|root| Input::Walk(Box::new(root.walk().peekable()), 0));
        walks.zip(self.patience.iter().map(|patience| patience.cancellation.clone())).collect()
    }

    fn list(&self, mut walk: Box<Peekable<Walk>>, listed: usize, step: &mut Step<'_>) {
        // A few files are likely to be large, so groups start small.
        let files: Vec<Found> = walk.by_ref().take((1 + listed / 16).min(FILES_PER_TASK)).collect();
        if files.is_empty() {
            return report(Source::named(self.roots[step.row].name.clone()), Outcome::End, step);
        }
        let is_sole = self.roots.len() == 1 && listed == 0 && walk.peek().is_none();
        let listed = listed + files.len();
        step.defer(Input::Files { files, is_sole });
        step.defer(Input::Walk(walk, listed));
    }

    fn read_files(&self, files: Vec<Found>, is_sole: bool, step: &mut Step<'_>) {
        let mut files = files.into_iter();
        for found in files.by_ref() {
            match found {
                Found::File(source) => self.read_file(source.into(), is_sole, step),
                Found::Skipped(source, reason) => report(source, Outcome::Warning(reason), step),
                Found::Unreadable(source, error) => report(source, Outcome::Failed(error.to_string()), step),
            }
            if step.is_over() {
                break;
            }
        }
        halves(files.collect()).for_each(|files| step.defer(Input::Files { files, is_sole }));
    }

    fn read_file(&self, source: Arc<Source>, is_sole: bool, step: &mut Step<'_>) {
        let (first, rest) = match input::read(&source, &self.reader, self.patience[step.row].clone()) {
            Ok(mut histories) => (histories.next(), Some(histories)),
            Err(error) => (Some(Err(error)), None),
        };
        if let Some(reason) = first.as_ref().and_then(|first| source.reason_to_skip(first.as_ref())) {
            return report(source, Outcome::Warning(reason.to_owned()), step);
        }
        for warning in rest.iter().flat_map(Histories::warnings) {
            report(Arc::clone(&source), Outcome::Warning(warning.clone()), step);
        }
        match (first, rest.filter(|rest| !rest.is_finished())) {
            (Some(Ok(history)), None) if is_sole => {
                step.label(Some(source), 0);
                step.measure_sole(Cow::Owned(history), self.attention);
            }
            (first, None) => self.measure_each(source, first.into_iter(), step),
            (first, Some(rest)) => {
                step.defer(Input::Histories(Arc::clone(&source), Box::new(first.into_iter())));
                step.defer(Input::Stream(source, Box::new(rest)));
            }
        }
    }

    fn measure_each(
        &self,
        source: Arc<Source>,
        mut histories: impl Iterator<Item = Result<History, Error>>,
        step: &mut Step<'_>,
    ) {
        let patience = &self.patience[step.row];
        step.label(Some(Arc::clone(&source)), histories.size_hint().0.clamp(1, HISTORIES_PER_TASK));
        loop {
            match histories.next() {
                None => return,
                Some(Ok(history)) => step.measure(Cow::Owned(history)),
                Some(Err(Error::Io(_))) if patience.cancellation.is_cancelled() => {}
                Some(Err(Error::Io(_))) if patience.is_over() => step.emit(Outcome::Unread),
                Some(Err(error)) => step.emit(Outcome::Failed(error.to_string())),
            }
            if step.has_searched_enough() {
                break;
            }
        }
        for rest in halves(histories.collect()) {
            step.defer(Input::Histories(Arc::clone(&source), Box::new(rest.into_iter())));
        }
    }
}

fn report(source: impl Into<Arc<Source>>, outcome: Outcome, step: &mut Step<'_>) {
    step.label(Some(source.into()), 1);
    step.emit(outcome);
}

/// Splits what is left of a task between two threads.
fn halves<T>(mut items: Vec<T>) -> impl Iterator<Item = Vec<T>> {
    let second = items.split_off(items.len() / 2);
    [items, second].into_iter().filter(|half| !half.is_empty())
}
