//! Which processes were one thread. Jepsen retires a process that timed out, and its thread goes on
//! as that process plus the number of threads.

use rustc_hash::FxHashMap;

/// More threads than this are not looked for.
const MOST_THREADS: i64 = 2000;

/// What one process did.
#[derive(Clone, Copy)]
pub(super) struct Life {
    pub process: i64,
    /// The positions of its first and last invocations.
    pub first: u32,
    pub last: u32,
    /// Its last call has no outcome.
    pub is_retired: bool,
}

/// The number of threads that joins the most processes, if any joins some.
pub(super) fn count(mut lives: Vec<Life>) -> Option<i64> {
    lives.sort_unstable_by_key(|life| life.process);
    let widest = lives.last()?.process.checked_sub(lives.first()?.process)?;
    if !lives.iter().any(|life| life.is_retired) {
        return None;
    }
    let (mut fewest, mut best) = (lives.len(), None);
    for threads in 1..=widest.min(MOST_THREADS) {
        if let Some(lanes) = lanes(&lives, threads, fewest) {
            (fewest, best) = (lanes, Some(threads));
        }
    }
    best
}

/// How many lanes so many threads need, if each process then follows one that had retired, and they are
/// fewer than `limit`.
fn lanes(lives: &[Life], threads: i64, limit: usize) -> Option<usize> {
    let follows = |earlier: &Life, life: &Life| earlier.is_retired && earlier.last < life.first;
    // Most guesses fail on the first process, and are not worth a table.
    let successor = lives.binary_search_by_key(&(lives[0].process + threads), |life| life.process);
    if successor.is_ok_and(|at| !follows(&lives[0], &lives[at])) {
        return None;
    }
    let mut latest = FxHashMap::default();
    let fits = |life: &Life| {
        latest.insert(life.process.rem_euclid(threads), *life).is_none_or(|earlier| follows(&earlier, life))
            && latest.len() < limit
    };
    lives.iter().all(fits).then_some(latest.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count_of(lives: &[(i64, u32, u32, bool)]) -> Option<i64> {
        let life = |&(process, first, last, is_retired)| Life { process, first, last, is_retired };
        count(Vec::from_iter(lives.iter().map(life)))
    }

    #[test]
    fn a_thread_goes_on_after_each_retirement() {
        let lives = [
            (0, 0, 90, false),
            (1, 1, 9, true),
            (2, 2, 5, true),
            (4, 12, 20, true),
            (5, 7, 80, false),
            (7, 22, 70, false),
        ];
        assert_eq!(count_of(&lives), Some(3));
    }

    #[test]
    fn processes_that_overlap_or_never_retired_keep_their_lanes() {
        assert_eq!(count_of(&[(0, 0, 9, true), (1, 5, 20, false)]), None);
        assert_eq!(count_of(&[(0, 0, 9, false), (1, 15, 20, true)]), None);
    }
}
