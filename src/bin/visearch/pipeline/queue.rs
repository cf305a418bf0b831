//! Decides which task runs next, and puts findings back in input order.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::findings::Findings;
use super::task::{Position, Step, Task, Work};

/// The bytes of findings and hard histories that may wait before reading ahead pauses.
const WINDOW: usize = 32 << 20;

/// How long a hard history waits for the easy work to end before it takes any idle thread.
const COURTESY: Duration = Duration::from_secs(1);

pub struct Queue {
    threads: usize,
    /// The threads that are waiting for a task.
    pub idle: usize,
    /// Every task that is waiting or running.
    open: BTreeSet<Position>,
    easy: BTreeMap<Position, Work>,
    /// By attempts made, so that all have had a turn before any has another; with its time of arrival.
    hard: BTreeMap<(u32, Position), (Instant, Work)>,
    running_easy: usize,
    running_hard: usize,
    findings: BTreeMap<Position, (usize, Vec<Findings>)>,
    bytes: usize,
    clocks: Vec<Clock>,
}

pub struct Started {
    pub task: Task,
    pub ticket: Ticket,
    pub crowd: Crowd,
}

/// Stands for a running task.
pub struct Ticket {
    position: Position,
    is_hard: bool,
}

/// What a hard history has to share with, itself included.
#[derive(Clone, Copy, Debug)]
pub struct Crowd {
    /// The searches that run now.
    pub threads: usize,
    /// The searches that can be running before it ends.
    pub memory: usize,
    /// The turns that its thread must fit into the total time.
    pub time: usize,
}

#[derive(Clone, Default)]
struct Clock {
    running: usize,
    since: Option<Instant>,
    total: Duration,
}

impl Queue {
    pub fn new(threads: usize, rows: usize) -> Queue {
        Queue {
            threads,
            idle: 0,
            open: BTreeSet::new(),
            easy: BTreeMap::new(),
            hard: BTreeMap::new(),
            running_easy: 0,
            running_hard: 0,
            findings: BTreeMap::new(),
            bytes: 0,
            clocks: vec![Clock::default(); rows],
        }
    }

    pub fn push(&mut self, Task { position, work }: Task) {
        self.open.insert(position);
        if let Work::Hard(hard) = &work {
            self.bytes += hard.bytes();
            self.hard.insert((hard.attempts, position), (Instant::now(), work));
        } else {
            self.easy.insert(position, work);
        }
    }

    pub fn start(&mut self, now: Instant) -> Option<Started> {
        let crowd = self.crowd();
        let task = self.start_easy().or_else(|| self.start_hard(now))?;
        let clock = &mut self.clocks[task.position.row];
        clock.running += 1;
        clock.since.get_or_insert(now);
        let ticket = Ticket { position: task.position, is_hard: matches!(task.work, Work::Hard(_)) };
        Some(Started { task, ticket, crowd })
    }

    pub fn finish(&mut self, Ticket { position, is_hard }: Ticket, step: Step) {
        *(if is_hard { &mut self.running_hard } else { &mut self.running_easy }) -= 1;
        self.open.remove(&position);
        let clock = &mut self.clocks[position.row];
        clock.running -= 1;
        if clock.running == 0 {
            clock.total += clock.since.take().map_or(Duration::ZERO, |since| since.elapsed());
        }
        if !step.findings.is_empty() {
            let bytes = step.findings.iter().map(Findings::bytes).sum::<usize>();
            self.bytes += bytes;
            let waiting = self.findings.entry(position).or_default();
            waiting.0 += bytes;
            waiting.1.extend(step.findings);
        }
        step.tasks.into_iter().for_each(|task| self.push(task));
    }

    /// The findings that no open task can come before.
    pub fn take_findings(&mut self) -> Vec<Findings> {
        let mut ready = Vec::new();
        while self.has_findings() {
            let (_, (bytes, findings)) = self.findings.pop_first().unwrap_or_default();
            self.bytes -= bytes;
            ready.extend(findings);
        }
        ready
    }

    pub fn is_finished(&self) -> bool {
        self.open.is_empty()
    }

    pub fn has_tasks(&self) -> bool {
        !self.easy.is_empty() || !self.hard.is_empty()
    }

    /// Whether the window is filling with findings that could be reported.
    pub fn is_waiting_for_the_report(&self) -> bool {
        self.bytes > WINDOW / 8 && self.has_findings()
    }

    pub fn time(&self, row: usize) -> Duration {
        self.clocks[row].total
    }

    fn has_findings(&self) -> bool {
        let first = self.findings.keys().next();
        first.is_some_and(|first| self.open.first().is_none_or(|open| first <= open))
    }

    fn start_easy(&mut self) -> Option<Task> {
        let position = *self.easy.keys().next()?;
        // A full window must not stop the tasks that the report is waiting for.
        let ahead = || {
            let limit = 2 * self.threads;
            let before = self.findings.range(..position).take(limit).count();
            before + self.open.range(..position).take(limit).count() >= limit
        };
        if self.bytes > WINDOW && ahead() {
            return None;
        }
        self.running_easy += 1;
        self.easy.pop_first().map(|(position, work)| Task { position, work })
    }

    fn start_hard(&mut self, now: Instant) -> Option<Task> {
        let (arrival, _) = self.hard.values().next()?;
        let easy_work_goes_on = self.running_easy > 0 || self.has_findings() && !self.easy.is_empty();
        if easy_work_goes_on && now < *arrival + COURTESY {
            return None;
        }
        let ((_, position), (_, work)) = self.hard.pop_first()?;
        if let Work::Hard(hard) = &work {
            self.bytes -= hard.bytes();
        }
        self.running_hard += 1;
        Some(Task { position, work })
    }

    fn crowd(&self) -> Crowd {
        let hard = (self.hard.len() + self.running_hard).clamp(1, self.threads);
        let easy_work_is_left = self.running_easy + self.easy.len() > 0;
        Crowd {
            threads: if self.running_easy > 0 { self.threads } else { hard },
            memory: if easy_work_is_left { self.threads } else { hard },
            time: self.hard.len().div_ceil(self.threads).max(1) + usize::from(easy_work_is_left),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use visearch::{Reader, Type};

    use super::super::findings::Outcome;
    use super::super::task::Hard;
    use super::*;
    use crate::input::Source;

    fn source() -> Arc<Source> {
        Source::named("a".into()).into()
    }

    fn easy(file: usize) -> Task {
        let work = Work::Files { files: Vec::new(), is_sole: false };
        Task { position: Position { file, ..Position::default() }, work }
    }

    fn hard(file: usize) -> Task {
        let history = Reader::new().data_type(Type::Set).builder().finish().unwrap().remove(0);
        Task { work: Work::Hard(Box::new(Hard::new(source(), history))), ..easy(file) }
    }

    fn queue(threads: usize, tasks: impl IntoIterator<Item = Task>) -> Queue {
        let mut queue = Queue::new(threads, 1);
        tasks.into_iter().for_each(|task| queue.push(task));
        queue
    }

    /// Runs the next task, which finds this many bytes, and gives its file.
    fn run(queue: &mut Queue, bytes: usize) -> Option<usize> {
        let Started { task, ticket, .. } = queue.start(Instant::now())?;
        let mut step = Step::new(0);
        step.report(source(), Outcome::Failed(" ".repeat(bytes)));
        queue.finish(ticket, step);
        Some(task.position.file)
    }

    #[test]
    fn easy_work_passes_a_hard_history_until_the_window_is_full() {
        let mut queue = queue(1, [hard(0)].into_iter().chain((1..10).map(easy)));
        let order: Vec<_> = std::iter::from_fn(|| run(&mut queue, WINDOW / 4)).collect();
        assert_eq!(order, [1, 2, 3, 4, 0]);
        assert_eq!(queue.take_findings().len(), 5);
        assert_eq!(run(&mut queue, 0), Some(5));
    }

    #[test]
    fn a_full_window_admits_the_task_that_the_report_waits_for() {
        let mut queue = queue(1, (5..10).map(easy));
        while run(&mut queue, WINDOW).is_some() {}
        queue.push(easy(0));
        assert!(queue.take_findings().is_empty());
        assert_eq!(run(&mut queue, 0), Some(0));
    }

    #[test]
    fn hard_histories_share_only_with_what_can_run_beside_them() {
        let crowd = |tasks: Vec<Task>| {
            let Crowd { threads, memory, time } = queue(4, tasks).start(Instant::now()).unwrap().crowd;
            [threads, memory, time]
        };
        assert_eq!(crowd(vec![hard(0)]), [1, 1, 1]);
        assert_eq!(crowd(vec![hard(0), hard(1)]), [2, 2, 1]);
        assert_eq!(crowd((0..9).map(hard).collect()), [4, 4, 3]);
    }

    #[test]
    fn a_hard_history_waits_only_so_long_for_a_stalled_read() {
        let now = Instant::now();
        let mut queue = queue(4, [hard(0), easy(1)]);
        assert_eq!(queue.start(now).unwrap().task.position.file, 1);
        assert!(queue.start(now).is_none());
        assert_eq!(queue.start(Instant::now() + COURTESY).unwrap().crowd.memory, 4);
    }
}
