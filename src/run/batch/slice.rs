//! A batch of histories that are all in memory.

use std::borrow::Cow;
use std::time::Instant;

use super::driver::Batch;
use super::job::{Job, Step};
use crate::input::History;
use crate::model::{Error, Verdict};
use crate::report::{Converged, Goal, Measurement};
use crate::run::measuring::{Concluded, Measuring};
use crate::run::options::Options;
use crate::run::turn::{Turn, earlier};

/// Enough work for a task that the queue's lock costs nothing.
const HISTORIES_PER_TASK: usize = 64;

struct Slices;

impl<'h> Job<'h> for Slices {
    type Input = &'h [History];
    type Label = ();
    type Output = Concluded;

    fn read(&self, mut histories: &'h [History], step: &mut Step<'_, 'h, Self>) {
        while histories.len() <= HISTORIES_PER_TASK
            && !step.has_searched_enough()
            && let Some(history) = histories.split_off_first()
        {
            step.measure(Cow::Borrowed(history));
        }
        histories.chunks(histories.len().div_ceil(2).max(1)).for_each(|half| step.defer(half));
    }

    fn conclude(&self, _: Cow<'h, History>, concluded: Concluded) -> Concluded {
        concluded
    }

    /// The caller keeps them all anyway.
    fn bytes(&self, _: &[Concluded]) -> usize {
        0
    }
}

pub(in crate::run) fn run_all(
    options: &Options,
    goal: Goal,
    histories: &[History],
) -> Vec<Result<Measurement, Error>> {
    match histories {
        [] => return Vec::new(),
        [history] => return vec![Measuring::new(history, options, goal).run_alone(options)],
        _ => {}
    }
    // A few histories may each be long, so each starts as a task of its own.
    let length = (histories.len() / options.thread_count().saturating_mul(4)).max(1);
    let rows = histories.chunks(length).map(|row| (row, options.cancellation.clone().unwrap_or_default()));
    let batch = Batch::new(options.clone(), goal, Slices, rows.collect());
    batch.run().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    let chunks = std::iter::from_fn(|| batch.receive()).flatten();
    let mut all = Vec::from_iter(chunks.flat_map(|chunk| chunk.outputs));
    if let Some(count) = options.evidence_for {
        add_evidence(options, batch.last_turn(), histories, &mut all, count);
    }
    let finish = |(Concluded { mut result, basis }, history)| {
        result.iter_mut().filter(|_| basis.is_some()).for_each(|found| found.conclude(history));
        result
    };
    all.into_iter().zip(histories).map(finish).collect()
}

/// Gives evidence to the weakest histories, and of equally weak ones to the shortest.
fn add_evidence(
    options: &Options,
    turn: Turn<'_>,
    histories: &[History],
    all: &mut [Concluded],
    count: usize,
) {
    let Some(wanted) = turn.wanted else { return };
    let fails = |found: &Measurement| found.verdict() == Some(Verdict::Violated);
    let mut weakest = Vec::from_iter(histories.iter().zip(all).filter_map(|(history, concluded)| {
        let found = concluded.result.as_ref().ok().filter(|_| !history.is_empty())?;
        let (violated, converges) =
            (found.verdicts.weakest_violated(), found.convergence.verdict != Converged::Violated);
        let weakness =
            (!fails(found), !fails(found) && converges, violated.is_none(), violated, found.verdicts.level());
        Some(((weakness, history.len()), history, concluded))
    }));
    weakest.sort_by_key(|&(weakness, ..)| weakness);
    weakest.truncate(count);
    let any_fails = weakest.first().is_some_and(|(_, _, first)| first.result.as_ref().is_ok_and(fails));
    let (started, deadline) =
        (Instant::now(), earlier(turn.deadline, options.end_of_evidence(turn.extras, any_fails)));
    for (left, (_, history, concluded)) in (1..=weakest.len()).rev().zip(weakest) {
        let (Ok(measurement), Some(basis)) = (&mut concluded.result, &concluded.basis) else { continue };
        let budget = options.budget(history, &Turn { deadline, ..turn }, started, options.timeout);
        // The weakest matter most, so each may take half of what is left.
        let budget =
            budget.fraction(left.min(2) as u32).within(options.time_to_explain(measurement.stats.elapsed));
        if let Err(error) = basis.add_evidence(history, measurement, wanted, budget, &options.reader) {
            concluded.result = Err(error);
        }
    }
}
