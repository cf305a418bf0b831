//! The threads that every search in the process shares.
//!
//! The library lives inside other people's programs, so it keeps no idle threads. What is shared
//! is a count: a helper starts only while fewer threads are searching than the caller allows.

use std::num::NonZero;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, Scope};

static SEARCHING: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static SEATED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// The number of cores.
pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| thread::available_parallelism().map_or(1, NonZero::get))
}

/// Counts the current thread as searching, until dropped.
pub(crate) struct Seat {
    outermost: bool,
}

impl Seat {
    /// A caller's own thread always gets a seat, and at most one.
    pub fn take() -> Seat {
        let outermost = !SEATED.replace(true);
        if outermost {
            SEARCHING.fetch_add(1, Ordering::Relaxed);
        }
        Seat { outermost }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        if self.outermost {
            SEATED.set(false);
            SEARCHING.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

/// Starts `work` on another thread if a seat is free, and says whether it did.
pub(crate) fn hire<'scope>(
    scope: &'scope Scope<'scope, '_>,
    threads: usize,
    work: impl FnOnce() + Send + 'scope,
) -> bool {
    let seats = threads.max(cores());
    let reserve = |searching: usize| (searching < seats).then_some(searching + 1);
    let Ok(seat) = SEARCHING.fetch_update(Ordering::Relaxed, Ordering::Relaxed, reserve) else {
        return false;
    };
    let helper = thread::Builder::new().name(format!("visearch-{seat}")).spawn_scoped(scope, || {
        SEATED.set(true);
        let _seat = Seat { outermost: true };
        work();
    });
    if helper.is_err() {
        SEARCHING.fetch_sub(1, Ordering::Relaxed);
    }
    helper.is_ok()
}
