//! Many histories at once: spread over threads before any one search is split.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use super::{Checker, EXPLAINING_PARTS};
use crate::input::History;
use crate::model::{Error, Level};
use crate::report::Measurement;
use crate::search::workers::{Crew, Seat};

/// Each history's time in the first round. One that needs more waits until the others have had theirs.
const FIRST_ROUND: Duration = Duration::from_millis(250);

type Slot = OnceLock<Result<Measurement, Error>>;

impl Checker {
    pub(super) fn run_all(
        &self,
        histories: &[History],
        only: Option<Level>,
    ) -> Vec<Result<Measurement, Error>> {
        if let [history] = histories {
            return vec![self.run(history, only)];
        }
        let threads = self.thread_count().min(histories.len()).max(1);
        let checker = self.clone().memory_limit(self.memory_limit / threads);
        let results: Vec<Slot> = histories.iter().map(|_| Slot::new()).collect();
        let first_results: Vec<OnceLock<Box<Measurement>>> =
            histories.iter().map(|_| OnceLock::new()).collect();
        // Only a shared deadline lets one history take time from the others.
        if self.deadline.is_some() && self.timeout > 4 * FIRST_ROUND && histories.len() > threads {
            let hurried = checker.clone().timeout(FIRST_ROUND);
            spread(threads, histories.len(), |at| match hurried.run(&histories[at], only) {
                Ok(measurement)
                    if measurement.stats.elapsed >= FIRST_ROUND - FIRST_ROUND / EXPLAINING_PARTS =>
                {
                    _ = first_results[at].set(Box::new(measurement))
                }
                result => _ = results[at].set(result),
            });
        }
        let left: Vec<usize> = (0..histories.len()).filter(|&at| results[at].get().is_none()).collect();
        spread(threads, left.len(), |turn| {
            let at = left[turn];
            let result = match first_results[at].get() {
                None => checker.run(&histories[at], only),
                Some(first) => {
                    checker.retry(&histories[at], only, first, (left.len() - turn).div_ceil(threads))
                }
            };
            _ = results[at].set(result);
        });
        results.into_iter().filter_map(Slot::into_inner).collect()
    }

    /// Runs a history again in its share of the time left, and keeps the result that knows more.
    fn retry(
        &self,
        history: &History,
        only: Option<Level>,
        first: &Measurement,
        turns_left: usize,
    ) -> Result<Measurement, Error> {
        let left = self
            .deadline
            .map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()));
        let timeout = (self.timeout - FIRST_ROUND).min(left / turns_left as u32);
        let second = self.clone().timeout(timeout).run(history, only)?;
        let unknown = |measurement: &Measurement| measurement.verdicts.undecided().count();
        Ok(if timeout > FIRST_ROUND && unknown(&second) <= unknown(first) { second } else { first.clone() })
    }
}

/// Calls `work` with each number below `count`, on up to `threads` threads.
fn spread(threads: usize, count: usize, work: impl Fn(usize) + Sync) {
    let next = AtomicUsize::new(0);
    // Neighbours go to one thread where there are many, so that threads share few cache lines.
    let step = (count / threads / 256).clamp(1, 16);
    let take_turns = || {
        let firsts = std::iter::repeat_with(|| next.fetch_add(step, Ordering::Relaxed));
        firsts
            .take_while(|&first| first < count)
            .flat_map(|first| first..count.min(first + step))
            .for_each(&work);
    };
    let _seat = Seat::take();
    Crew::hire(threads.min(count).saturating_sub(1), threads).run(take_turns);
}
