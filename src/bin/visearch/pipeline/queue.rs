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
