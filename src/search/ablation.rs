//! Switches one strategy off in the whole process, for a benchmark. It is no part of the API.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::search::strategy::Outcome;

/// Until a benchmark sets it, no search takes the lock.
static IS_ACTIVE: AtomicBool = AtomicBool::new(false);
static ABLATION: Mutex<Ablation> = Mutex::new(Ablation { without: None, used: BTreeSet::new() });

/// The strategy that is off, and those that have given a verdict.
pub struct Ablation {
    without: Option<&'static str>,
    used: BTreeSet<&'static str>,
}

impl Ablation {
    /// Switches this one off, and every other on.
    pub fn without(without: Option<&'static str>) {
        *Ablation::current() = Ablation { without, used: BTreeSet::new() };
        IS_ACTIVE.store(true, Ordering::Relaxed);
    }

    /// The strategies that have given a verdict since then.
    pub fn used() -> BTreeSet<&'static str> {
        Ablation::current().used.clone()
    }

    #[inline]
    pub(super) fn allows(name: &str) -> bool {
        !IS_ACTIVE.load(Ordering::Relaxed) || Ablation::current().without != Some(name)
    }

    #[inline]
    pub(super) fn note(name: &'static str, outcome: &Outcome) {
        if IS_ACTIVE.load(Ordering::Relaxed) && matches!(outcome, Outcome::Holds(_) | Outcome::Violated(_)) {
            Ablation::current().used.insert(name);
        }
    }

    fn current() -> MutexGuard<'static, Ablation> {
        ABLATION.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
