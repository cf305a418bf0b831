//! Runs a batch's tasks on its threads.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::job::{Chunk, Hard, Item, Job, Step};
use super::queue::{Crowd, Part, Position, Queue, Rank, Task};
use crate::report::Goal;
use crate::run::options::Options;
use crate::run::turn::{Extras, Turn, earlier};
use crate::search::Cancellation;
use crate::search::workers::{self, Crew, Seat};

/// How often waiting threads look at the clock.
const POLL: Duration = Duration::from_millis(20);

/// A shorter turn would get nothing done.
const LEAST_TURN: Duration = Duration::from_millis(10);

/// While there is easy work, a hard history gives its thread back after this, or the time it has had.
const POLITE_TURN: Duration = Duration::from_secs(1);

/// About the most that a search fills in a millisecond.
const BYTES_PER_MILLISECOND: usize = 64 << 10;

/// A hard history, and the bytes that its strategies may be holding.
type Parked<'h, J> = (Box<Hard<'h, <J as Job<'h>>::Label>>, usize);
type Done<'h, J> = Chunk<<J as Job<'h>>::Label, <J as Job<'h>>::Output>;

/// A job's histories, while they are measured.
pub struct Batch<'h, J: Job<'h>> {
    job: J,
    options: Options,
    goal: Goal,
    deadline: Option<Instant>,
    extras: OnceLock<Extras>,
    /// For each row. A first turn is too short to need one.
    cancellations: Vec<Cancellation>,
    /// The bytes that the strategies of waiting histories may be holding.
    parked_bytes: AtomicUsize,
    state: Mutex<State<'h, J>>,
    has_work: Condvar,
    has_results: Condvar,
}

struct State<'h, J: Job<'h>> {
    queue: Queue<J::Input, Parked<'h, J>, Done<'h, J>>,
    /// The threads that are waiting for a task.
    idle: usize,
    clocks: Vec<Clock>,
    outcome: thread::Result<()>,
}

/// The time during which some thread works on a row.
#[derive(Clone, Default)]
struct Clock {
    running: usize,
    since: Option<Instant>,
    total: Duration,
}

impl<'h, J: Job<'h>> Batch<'h, J> {
    pub(in crate::run) fn new(
        options: Options,
        goal: Goal,
        job: J,
        rows: Vec<(J::Input, Cancellation)>,
    ) -> Self {
        let (inputs, cancellations): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let (mut queue, clocks) = (Queue::new(options.thread_count()), vec![Clock::default(); inputs.len()]);
        (0..).zip(inputs).for_each(|(row, input)| queue.push(Position::of_row(row), Part::Easy(input)));
        Batch {
            job,
            goal,
            deadline: options.deadline_of_call(),
            options,
            extras: OnceLock::new(),
            cancellations,
            parked_bytes: AtomicUsize::new(0),
            state: Mutex::new(State { queue, idle: 0, clocks, outcome: Ok(()) }),
            has_work: Condvar::new(),
            has_results: Condvar::new(),
        }
    }

    /// Does all the work, on this thread and its helpers. An error is the first panic of a task.
    /// Unless the job's outputs hold no bytes, another thread must [`receive`](Self::receive) meanwhile.
    pub fn run(&self) -> thread::Result<()> {
        let (_seat, threads) = (Seat::take(), self.options.thread_count());
        Crew::hire(threads - 1, threads).run(|| self.work());
        std::mem::replace(&mut self.lock().outcome, Ok(()))
    }

    /// The next results in input order, after a short wait; `None` when there will be no more.
    pub fn receive(&self) -> Option<Vec<Done<'h, J>>> {
        let mut state = self.lock();
        if !state.queue.is_finished() && !state.queue.is_waiting_for_the_reader() {
            state = wait(&self.has_results, state);
        }
        let results = state.queue.take_done();
        if state.idle > 0 {
            self.has_work.notify_all();
        }
        (!results.is_empty() || !state.queue.is_finished()).then_some(results)
    }

    /// The signal that ends the searches of one row.
    pub fn cancellation(&self, row: usize) -> &Cancellation {
        &self.cancellations[row]
    }

    /// The time during which some thread was working on a row.
    pub fn time(&self, row: usize) -> Duration {
        self.lock().clocks[row].total
    }

    /// The turn of whatever comes after the batch, within the same call.
    pub(super) fn last_turn(&self) -> Turn<'_> {
        let turn = self.options.whole_turn(self.deadline);
        Turn { extras: self.extras.get().copied().unwrap_or(turn.extras), ..turn }
    }

    fn work(&self) {
        let mut state = self.lock();
        while !state.queue.is_finished() {
            let now = Instant::now();
            let Some((ticket, task)) = state.queue.start(now) else {
                state.idle += 1;
                state = workers::idle(|| wait(&self.has_work, state));
                state.idle -= 1;
                continue;
            };
            if state.idle > 0 && state.queue.has_tasks() {
                self.has_work.notify_one();
            }
            let row = ticket.position.row();
            state.clocks[row].running += 1;
            state.clocks[row].since.get_or_insert(now);
            drop(state);

            let mut step = self.step(row, now);
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| self.perform(task, &mut step)));
            if outcome.is_err() {
                self.job.crashed(&mut step);
            }
            let parts = step.items.into_iter().filter_map(|item| self.part(item)).collect();

            state = self.lock();
            if state.outcome.is_ok() {
                state.outcome = outcome;
            }
            let clock = &mut state.clocks[row];
            clock.running -= 1;
            clock.total +=
                clock.since.take_if(|_| clock.running == 0).map_or(Duration::ZERO, |since| since.elapsed());
            state.queue.finish(ticket, parts);
            if state.queue.is_waiting_for_the_reader() {
                self.has_results.notify_one();
            }
        }
        self.has_work.notify_all();
        self.has_results.notify_one();
    }

    fn step(&self, row: usize, started: Instant) -> Step<'_, 'h, J> {
        let (whole, sharers) = (self.options.whole_turn(self.deadline), self.options.thread_count());
        let wanted = whole.wanted.filter(|_| self.options.evidence_for.is_none());
        Step {
            job: &self.job,
            options: &self.options,
            goal: self.goal,
            turn: Turn { threads: 1, sharers, is_cramped: sharers > 1, wanted, ..whole },
            row,
            label: J::Label::default(),
            items: Vec::new(),
            started,
            searched: Duration::ZERO,
        }
    }

    fn perform(&self, task: Task<J::Input, Parked<'h, J>>, step: &mut Step<'_, 'h, J>) {
        match task {
            Task::Easy(input) => self.job.read(input, step),
            Task::Hard((hard, bytes), crowd) => {
                self.parked_bytes.fetch_sub(bytes, Ordering::Relaxed);
                let turn = self.hard_turn(&hard, crowd, step.row);
                step.resume(*hard, turn);
            }
        }
    }

    fn hard_turn(&self, hard: &Hard<'h, J::Label>, crowd: Crowd, row: usize) -> Turn<'_> {
        let whole = self.options.whole_turn(self.deadline);
        let extras = if hard.is_extra {
            *self.extras.get_or_init(|| self.options.start_extras())
        } else {
            whole.extras
        };
        let end = earlier(self.deadline, if let Extras::Until(end) = extras { Some(end) } else { None });
        let share = |end: Instant| {
            (end.saturating_duration_since(Instant::now()) / crowd.turns as u32).max(LEAST_TURN)
        };
        let share = end.filter(|_| crowd.turns > 1).map(share);
        let polite = crowd.has_easy_work.then(|| POLITE_TURN.max(hard.spent));
        Turn {
            time: share.into_iter().chain(polite).min(),
            extras,
            threads: whole.threads / crowd.threads,
            sharers: crowd.memory,
            cancellation: Some(&self.cancellations[row]),
            ..whole
        }
    }

    fn part(&self, item: Item<'h, J>) -> Option<Part<J::Input, Parked<'h, J>, Done<'h, J>>> {
        Some(match item {
            Item::Input(input) => Part::Easy(input),
            Item::Done(chunk) if chunk.outputs.is_empty() => return None,
            Item::Done(chunk) => {
                let bytes = self.job.bytes(&chunk.outputs);
                Part::Done(chunk, bytes)
            }
            Item::Hard(mut hard) => {
                let (rank, bytes, held) =
                    (Rank { is_extra: hard.is_extra, turns: hard.turns }, hard.bytes, self.park(&mut hard));
                Part::Hard((hard, held), rank, bytes)
            }
        })
    }

    /// Waiting histories keep their strategies' progress within a quarter of the memory. Gives the bytes kept.
    fn park(&self, hard: &mut Hard<'h, J::Label>) -> usize {
        let room = self.options.memory_limit / 4;
        let bytes = (hard.spent.as_millis() as usize).saturating_mul(BYTES_PER_MILLISECOND).min(room / 4);
        let add = |parked: usize| Some(parked + bytes).filter(|&parked| parked <= room);
        if self.parked_bytes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).is_ok() {
            return bytes;
        }
        hard.held.with_dependent_mut(|_, measuring| measuring.shed());
        0
    }

    fn lock(&self) -> MutexGuard<'_, State<'h, J>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn wait<'a, T>(signal: &Condvar, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
    signal.wait_timeout(guard, POLL).unwrap_or_else(PoisonError::into_inner).0
}
