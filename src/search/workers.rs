//! The threads that help a caller's own.
//!
//! The library lives inside other people's programs, so it keeps no idle threads and leaves rayon's
//! global pool alone. Each crew has a private pool that ends with its work: in a shared one, a
//! thread that waits for its helpers could pick up another call's long search. What the process
//! shares is a count, so that many callers at once do not multiply threads.

use std::cell::Cell;
use std::num::NonZero;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

/// As much as a main thread usually has.
const STACK: usize = 8 << 20;

static BUSY: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static SEATED: Cell<bool> = const { Cell::new(false) };
}

/// The number of cores.
pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, NonZero::get))
}

/// Counts the current thread as busy, until dropped.
pub(crate) struct Seat {
    is_outermost: bool,
}

impl Seat {
    /// A thread always gets a seat, and at most one.
    pub fn take() -> Seat {
        let is_outermost = !SEATED.replace(true);
        if is_outermost {
            BUSY.fetch_add(1, Ordering::Relaxed);
        }
        Seat { is_outermost }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        if self.is_outermost {
            SEATED.set(false);
            BUSY.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

/// Lends this thread's seat to others while it waits.
pub(crate) fn idle<T>(wait: impl FnOnce() -> T) -> T {
    let seats = usize::from(SEATED.get());
    BUSY.fetch_sub(seats, Ordering::Relaxed);
    let result = wait();
    BUSY.fetch_add(seats, Ordering::Relaxed);
    result
}

/// Seats kept for helpers.
#[must_use]
pub(crate) struct Crew {
    pub helpers: usize,
}

impl Crew {
    /// Up to `wanted` helpers, while fewer threads are busy than there are cores, or than `threads`.
    pub fn hire(wanted: usize, threads: usize) -> Crew {
        let seats = threads.max(cores());
        let free = |busy: usize| wanted.min(seats.saturating_sub(busy));
        let busy = BUSY.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |busy| Some(busy + free(busy)));
        Crew { helpers: busy.map_or(0, free) }
    }

    /// Does `work` on this thread and on each helper, or alone if the system refuses the threads.
    pub fn run(self, work: impl Fn() + Sync) {
        if self.helpers == 0 {
            return work();
        }
        let help = || {
            SEATED.set(true);
            let _seat = Seat { is_outermost: true };
            work();
        };
        let together = |pool: &ThreadPool| {
            pool.in_place_scope(|scope| {
                scope.spawn_broadcast(|_, _| help());
                work();
            });
        };
        let builder = ThreadPoolBuilder::new().num_threads(self.helpers).stack_size(STACK);
        let builder = builder.thread_name(|number| format!("visearch-{number}"));
        if builder.build_scoped(ThreadBuilder::run, together).is_err() {
            BUSY.fetch_sub(self.helpers, Ordering::Relaxed);
            work();
        }
    }
}
