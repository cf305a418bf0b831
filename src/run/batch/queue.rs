//! Decides which task runs next, and puts results back in input order.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

/// The bytes of results and hard histories that may wait before reading ahead pauses.
const WINDOW: usize = 32 << 20;

/// How long a hard history waits for the easy work to end before it takes any idle thread.
const COURTESY: Duration = Duration::from_secs(1);

/// Where in the input a task is, as a path in the tree of what tasks left. It starts with the row.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Position {
    path: Vec<usize>,
    /// It has no later siblings, so what it leaves can be those. That keeps a long stream's paths short.
    is_last: bool,
}

impl Position {
    pub fn of_row(row: usize) -> Position {
        Position { path: vec![row, 0], is_last: true }
    }

    pub fn row(&self) -> usize {
        self.path[0]
    }

    fn of_part(&self, part: usize, parts: usize) -> Position {
        let mut path = self.path.clone();
        match path.last_mut() {
            _ if parts == 1 => return Position { path, ..*self },
            Some(last) if self.is_last => *last += part,
            _ => path.push(part),
        }
        Position { path, is_last: part + 1 == parts }
    }
}

/// Hard histories go by class, and then by turns taken, so that all have one before any has another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub is_extra: bool,
    pub turns: u32,
}

/// What takes a task's place, with the bytes that it holds.
pub(super) enum Part<Easy, Hard, Done> {
    Easy(Easy),
    Hard(Hard, Rank, usize),
    Done(Done, usize),
}

pub(super) enum Task<Easy, Hard> {
    Easy(Easy),
    Hard(Hard, Crowd),
}

/// Stands for a running task.
pub(super) struct Ticket {
    pub position: Position,
    rank: Option<Rank>,
}

/// What a hard history has to share with, itself included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Crowd {
    /// The searches that run now.
    pub threads: usize,
    /// The searches that can be running before it ends.
    pub memory: usize,
    /// The turns that its thread must fit into the time that is left.
    pub turns: usize,
    pub has_easy_work: bool,
}

pub(super) struct Queue<Easy, Hard, Done> {
    threads: usize,
    /// Every task that is waiting or running.
    open: BTreeSet<Position>,
    easy: BTreeMap<Position, Easy>,
    /// Each with its bytes and its time of arrival.
    hard: BTreeMap<(Rank, Position), (Hard, usize, Instant)>,
    waiting_extras: usize,
    running_easy: usize,
    /// The hard ones, without and with the rank of extras.
    running_hard: [usize; 2],
    done: BTreeMap<Position, (Done, usize)>,
    bytes: usize,
}

impl<Easy, Hard, Done> Queue<Easy, Hard, Done> {
    pub fn new(threads: usize) -> Self {
        Queue {
            threads,
            open: BTreeSet::new(),
            easy: BTreeMap::new(),
            hard: BTreeMap::new(),
            waiting_extras: 0,
            running_easy: 0,
            running_hard: [0; 2],
            done: BTreeMap::new(),
            bytes: 0,
        }
    }

    pub fn push(&mut self, position: Position, part: Part<Easy, Hard, Done>) {
        match part {
            Part::Easy(easy) => {
                self.open.insert(position.clone());
                self.easy.insert(position, easy);
            }
            Part::Hard(hard, rank, bytes) => {
                self.bytes += bytes;
                self.waiting_extras += usize::from(rank.is_extra);
                self.open.insert(position.clone());
                self.hard.insert((rank, position), (hard, bytes, Instant::now()));
            }
            Part::Done(done, bytes) => {
                self.bytes += bytes;
                self.done.insert(position, (done, bytes));
            }
        }
    }

    pub fn start(&mut self, now: Instant) -> Option<(Ticket, Task<Easy, Hard>)> {
        self.start_easy().or_else(|| self.start_hard(now))
    }

    pub fn finish(&mut self, Ticket { position, rank }: Ticket, parts: Vec<Part<Easy, Hard, Done>>) {
        *rank.map_or(&mut self.running_easy, |rank| &mut self.running_hard[usize::from(rank.is_extra)]) -= 1;
        self.open.remove(&position);
        let count = parts.len();
        for (at, part) in parts.into_iter().enumerate() {
            self.push(position.of_part(at, count), part);
        }
    }

    /// The results that no open task can come before.
    pub fn take_done(&mut self) -> Vec<Done> {
        let mut ready = Vec::new();
        while self.has_results()
            && let Some((_, (done, bytes))) = self.done.pop_first()
        {
            self.bytes -= bytes;
            ready.push(done);
        }
        ready
    }

    pub fn is_finished(&self) -> bool {
        self.open.is_empty()
    }

    pub fn has_tasks(&self) -> bool {
        !self.easy.is_empty() || !self.hard.is_empty()
    }

    /// Whether the window is filling with results that could be taken.
    pub fn is_waiting_for_the_reader(&self) -> bool {
        self.bytes > WINDOW / 8 && self.has_results()
    }

    fn has_results(&self) -> bool {
        let first = self.done.keys().next();
        first.is_some_and(|first| self.open.first().is_none_or(|open| first < open))
    }

    fn start_easy(&mut self) -> Option<(Ticket, Task<Easy, Hard>)> {
        let position = self.easy.keys().next()?;
        // A full window must not stop the tasks that the reader is waiting for.
        let is_far_ahead = || {
            let limit = 2 * self.threads;
            let before = self.done.range(..position).take(limit).count();
            before + self.open.range(..position).take(limit).count() >= limit
        };
        if self.bytes > WINDOW && is_far_ahead() {
            return None;
        }
        self.running_easy += 1;
        self.easy.pop_first().map(|(position, easy)| (Ticket { position, rank: None }, Task::Easy(easy)))
    }

    fn start_hard(&mut self, now: Instant) -> Option<(Ticket, Task<Easy, Hard>)> {
        let (&(rank, _), &(_, _, arrival)) = self.hard.first_key_value()?;
        let easy_work_goes_on =
            self.running_easy > 0 || self.has_results() && self.bytes > 0 && !self.easy.is_empty();
        // The time for extras starts with the first of them, so they wait for as long as nothing fills the window.
        let waits = rank.is_extra && self.bytes == 0 || now < arrival + COURTESY;
        if easy_work_goes_on && waits || rank.is_extra && self.running_hard[0] > 0 {
            return None;
        }
        let crowd = self.crowd(rank);
        let ((_, position), (hard, bytes, _)) = self.hard.pop_first()?;
        self.bytes -= bytes;
        self.waiting_extras -= usize::from(rank.is_extra);
        self.running_hard[usize::from(rank.is_extra)] += 1;
        Some((Ticket { position, rank: Some(rank) }, Task::Hard(hard, crowd)))
    }

    fn crowd(&self, rank: Rank) -> Crowd {
        let waiting = if rank.is_extra { self.waiting_extras } else { self.hard.len() - self.waiting_extras };
        let running: usize = self.running_hard.iter().sum();
        let hard = (waiting + running).clamp(1, self.threads);
        let has_easy_work = self.running_easy + self.easy.len() > 0;
        // Those that wait need a turn as well, unless there is a thread for each.
        let turns = (waiting + running).div_ceil(self.threads).max(1) + usize::from(has_easy_work);
        Crowd {
            threads: if self.running_easy > 0 { self.threads } else { hard },
            memory: if has_easy_work { self.threads } else { hard },
            turns,
            has_easy_work,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Numbers = Queue<usize, usize, usize>;

    fn hard(number: usize, rank: Rank) -> Part<usize, usize, usize> {
        Part::Hard(number, rank, 1)
    }

    fn queue(threads: usize, parts: impl IntoIterator<Item = Part<usize, usize, usize>>) -> Numbers {
        let mut queue = Queue::new(threads);
        (1..).zip(parts).for_each(|(row, part)| queue.push(Position::of_row(row), part));
        queue
    }

    /// Runs the next task, whose result has this many bytes, and gives its number.
    fn run(queue: &mut Numbers, bytes: usize) -> Option<usize> {
        let (ticket, Task::Easy(number) | Task::Hard(number, _)) = queue.start(Instant::now())?;
        queue.finish(ticket, vec![Part::Done(number, bytes)]);
        Some(number)
    }

    #[test]
    fn results_keep_their_order_however_tasks_split() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut queue: Queue<std::ops::Range<usize>, (), usize> = Queue::new(4);
        queue.push(Position::of_row(0), Part::Easy(0..500));
        let (mut running, mut results) = (Vec::new(), Vec::new());
        while !queue.is_finished() {
            running.extend(std::iter::from_fn(|| queue.start(Instant::now())));
            let (ticket, Task::Easy(range)) = running.swap_remove(random.usize(..running.len())) else {
                continue;
            };
            let (done, cut) = (range.start, random.usize(range.start + 1..=range.end));
            let rest = [done + 1..cut, cut..range.end].into_iter().filter(|rest| !rest.is_empty());
            queue.finish(ticket, [Part::Done(done, 0)].into_iter().chain(rest.map(Part::Easy)).collect());
            results.extend(queue.take_done());
        }
        assert_eq!(results, Vec::from_iter(0..500));
    }

    #[test]
    fn easy_work_passes_a_hard_history_until_the_window_is_full() {
        let mut queue = queue(1, [hard(0, Rank::default())].into_iter().chain((1..10).map(Part::Easy)));
        let order: Vec<_> = std::iter::from_fn(|| run(&mut queue, WINDOW / 4)).collect();
        assert_eq!(order, [1, 2, 3, 4, 0]);
        assert_eq!(queue.take_done(), [0, 1, 2, 3, 4]);
        assert_eq!(run(&mut queue, 0), Some(5));
    }

    #[test]
    fn a_full_window_admits_the_task_that_the_reader_waits_for() {
        let mut queue = queue(1, (5..10).map(Part::Easy));
        while run(&mut queue, WINDOW).is_some() {}
        queue.push(Position::of_row(0), Part::Easy(0));
        assert!(queue.take_done().is_empty());
        assert_eq!(run(&mut queue, 0), Some(0));
    }

    #[test]
    fn hard_histories_share_only_with_what_can_run_beside_them() {
        let crowd = |count: usize| match queue(4, (0..count).map(|at| hard(at, Rank::default())))
            .start(Instant::now())
        {
            Some((_, Task::Hard(_, crowd))) => [crowd.threads, crowd.memory, crowd.turns],
            _ => panic!("no hard task started"),
        };
        assert_eq!([1, 2, 9].map(crowd), [[1, 1, 1], [2, 2, 1], [4, 4, 3]]);
    }

    #[test]
    fn a_hard_history_waits_only_so_long_for_a_stalled_read() {
        let now = Instant::now();
        let mut queue = queue(4, [hard(0, Rank::default()), Part::Easy(1)]);
        assert!(matches!(queue.start(now), Some((_, Task::Easy(1)))));
        assert!(queue.start(now).is_none());
        assert!(matches!(queue.start(Instant::now() + COURTESY), Some((_, Task::Hard(0, _)))));
    }

    #[test]
    fn extras_wait_until_every_demanded_level_has_had_its_time() {
        let ranks = [(true, 1), (false, 2), (false, 1)].map(|(is_extra, turns)| Rank { is_extra, turns });
        let mut queue = queue(4, (0..).zip(ranks).map(|(number, rank)| hard(number, rank)));
        assert_eq!(run(&mut queue, 0), Some(2));
        let (ticket, _) = queue.start(Instant::now()).unwrap();
        assert_eq!(run(&mut queue, 0), None);
        queue.finish(ticket, Vec::new());
        assert_eq!(run(&mut queue, 0), Some(0));
    }
}
