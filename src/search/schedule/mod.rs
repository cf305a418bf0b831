//! Shares the time among strategies and questions, so that no hard question starves an easy one.
//!
//! After the opening, each pair of a strategy and an open row is a task. The task that has had the
//! least of its share runs next, for a slice that grows with the time it has had.

#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::model::{Constraints, Level, Object, Question, Rows, Rules, Verdicts};
use crate::search::ablation::Ablation;
use crate::search::budget::Budget;
use crate::search::findings::Findings;
use crate::search::strategies::{Entry, OPENING, SHORT, STRATEGIES};
use crate::search::strategy::{Attempt, Outcome, Starter};
use crate::search::workers::{Crew, Seat};

/// How many times its usual share a task gets at the rules that matter most.
const FAVOUR: u32 = 16;

/// The schedules in the process that are past their opening and running. They share the memory.
static RUNNING: AtomicUsize = AtomicUsize::new(0);

/// Some levels and claims of an object.
#[derive(Clone, Copy)]
pub(super) struct Topic<'a> {
    pub object: &'a Object,
    pub constraints: Constraints,
    pub wanted: Rows,
    /// The strategies that put a question back to the search, which a schedule therefore cannot name.
    pub reductions: &'static [Entry],
}

impl<'a> Topic<'a> {
    #[inline]
    pub fn at(self, rules: Rules) -> Question<'a> {
        Question { object: self.object, rules, constraints: self.constraints }
    }

    /// The rows, and for each claim among them the weakest level that is enough to prove it.
    #[inline]
    fn with_levels_above(self, rows: Rows) -> Rows {
        let claims = rows.without(Rows::LEVELS);
        if claims.is_empty() || self.constraints.claims().is_some() {
            return rows;
        }
        let level_above =
            |claim| Rows::LEVELS.iter().find(|&level| self.at(level).in_effect(level).contains(claim));
        rows.or(Rows::from_iter(claims.iter().filter_map(level_above)))
    }

    /// Whether an answer about these rules could decide a wanted row that is open.
    fn could_use(self, rules: Rules, known: Verdicts) -> bool {
        let question = self.at(rules);
        let follows = Verdicts::if_held(question).with(Verdicts::if_violated(question));
        !known.open(rules).is_empty() && follows.open(known.open(self.wanted)) != known.open(self.wanted)
    }
}

pub(super) struct Schedule<'a> {
    topic: Topic<'a>,
    /// `None` until the opening is over.
    tasks: Option<Vec<Task<'a>>>,
}

struct Task<'a> {
    name: &'static str,
    starter: Starter<'a>,
    rules: Rules,
    is_direct: bool,
    share: u32,
    spent: Duration,
    /// Its progress, and among how many schedules the memory was shared when that began.
    attempt: Option<(Attempt<'a>, usize)>,
}

impl<'a> Schedule<'a> {
    #[inline]
    pub fn new(topic: Topic<'a>) -> Schedule<'a> {
        Schedule { topic, tasks: None }
    }

    /// Adds to `known` until the topic or the rows that are `enough` are decided, or the budget pauses.
    #[inline]
    pub fn run(&mut self, known: Verdicts, enough: Option<Rows>, budget: Budget<'_>) -> Findings {
        let mut findings = Findings::given(known);
        if self.tasks.is_none() {
            self.open(&mut findings, budget);
            if findings.answers(self.topic.wanted) || budget.is_spent() {
                return findings;
            }
            self.plan(&[self.topic.reductions, STRATEGIES].concat(), findings.verdicts, budget.focus);
        }
        self.share_time(findings, enough, budget)
    }

    #[inline]
    fn open(&self, findings: &mut Findings, budget: Budget<'_>) {
        // A proof of the strongest level answers nearly any question.
        let asked = self.topic.with_levels_above(self.topic.wanted).or(Level::Complete);
        for opener in OPENING {
            let question = self.topic.at(opener.level.rules());
            if findings.verdicts.open(asked).meets(opener.level)
                && opener.strategy.takes(question)
                && Ablation::allows(opener.name)
            {
                let outcome = opener.strategy.decide(question, budget);
                Ablation::note(opener.name, &outcome);
                findings.record(question, outcome);
                if findings.answers(self.topic.wanted) {
                    return;
                }
            }
        }
    }

    fn plan(&mut self, entries: &[Entry], known: Verdicts, focus: Option<Rows>) {
        let (topic, length) = (self.topic, self.topic.object.operations.len());
        let tasks = self.tasks.insert(Vec::new());
        let favoured =
            topic.with_levels_above(focus.filter(|&focus| topic.wanted.meets(focus)).unwrap_or(topic.wanted));
        // Another level's verdict may settle what is asked, but is a longer shot.
        let has_long_shots = length > SHORT && topic.constraints.claims().is_none();
        let asked =
            topic.with_levels_above(topic.wanted).or(if has_long_shots { Rows::LEVELS } else { Rows::NONE });
        let mut asked = Vec::from_iter(asked.iter().filter(|&rules| topic.could_use(rules, known)));
        asked.sort_by_key(|rules| std::cmp::Reverse(rules.bits().count_ones()));
        for &Entry { name, strategy, share } in entries.iter().filter(|entry| Ablation::allows(entry.name)) {
            let starter = strategy.starter();
            for &rules in &asked {
                let share = share(rules, length) * if favoured.meets(rules) { FAVOUR } else { 1 };
                if share > 0 && strategy.takes(topic.at(rules)) {
                    let is_direct = strategy.is_direct(rules);
                    tasks.push(Task {
                        name,
                        starter: starter.clone(),
                        rules,
                        is_direct,
                        share,
                        spent: Duration::ZERO,
                        attempt: None,
                    });
                }
            }
        }
        // Direct tasks run in this order, and one at the only row asked about spares all the others.
        tasks.sort_by_key(|task| !(task.is_direct && topic.wanted == task.rules.into()));
    }

    fn share_time(&mut self, findings: Findings, enough: Option<Rows>, budget: Budget<'_>) -> Findings {
        let length = self.topic.object.operations.len() as u32;
        let shift = Shift {
            topic: self.topic,
            enough: enough.unwrap_or(self.topic.wanted),
            first_slice: Duration::from_millis(4) + Duration::from_micros(4) * length,
            budget,
            board: Mutex::new(Board { waiting: self.tasks.take().unwrap_or_default(), findings, lanes: 1 }),
        };
        let (_seat, _running) = (Seat::take(), (!budget.is_of_task()).then(Running::begin));
        shift.work();
        let Board { waiting, findings, .. } =
            shift.board.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.tasks = Some(waiting);
        findings
    }
}

/// Counts a schedule as running, until dropped.
struct Running;

impl Running {
    fn begin() -> Running {
        RUNNING.fetch_add(1, Ordering::Relaxed);
        Running
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, Ordering::Relaxed);
    }
}

/// A schedule from when it resumes until it pauses.
struct Shift<'a, 'b> {
    topic: Topic<'a>,
    enough: Rows,
    first_slice: Duration,
    budget: Budget<'b>,
    board: Mutex<Board<'a>>,
}

struct Board<'a> {
    waiting: Vec<Task<'a>>,
    findings: Findings,
    /// Threads taking tasks.
    lanes: usize,
}

impl<'a> Shift<'a, '_> {
    fn board(&self) -> MutexGuard<'_, Board<'a>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        while let Some((mut task, lanes)) = self.next_task() {
            let outcome = self.give_slice(&mut task, lanes);
            let mut board = self.board();
            if outcome != Outcome::Unfinished {
                board.findings.record(self.topic.at(task.rules), outcome);
                continue;
            }
            // One that was expected to end at once, and did not, now shares the time with the others.
            task.is_direct = false;
            board.waiting.push(task);
            let wanted = self.budget.threads.saturating_sub(board.lanes).min(board.waiting.len() - 1);
            if wanted > 0 && !self.budget.should_pause() && !board.findings.answers(self.enough) {
                let crew = Crew::hire(wanted, self.budget.threads);
                board.lanes += crew.helpers;
                drop(board);
                if crew.helpers > 0 {
                    return crew.run(|| self.work());
                }
            }
        }
    }

    /// The task furthest behind its share, and the number of lanes. `None` closes this lane.
    fn next_task(&self) -> Option<(Task<'a>, usize)> {
        let should_pause = self.budget.shared_among(self.crowd()).should_pause();
        let board = &mut *self.board();
        board.waiting.retain(|task| self.topic.could_use(task.rules, board.findings.verdicts));
        // Counting the slice to come keeps a long shot from delaying a likely strategy's second turn.
        let due = |task: &Task<'_>| (!task.is_direct).then(|| (task.spent + self.first_slice) / task.share);
        let behind = board.waiting.iter().enumerate().min_by_key(|(_, task)| due(task));
        let Some((at, _)) = behind.filter(|_| !should_pause && !board.findings.answers(self.enough)) else {
            board.lanes -= 1;
            return None;
        };
        Some((board.waiting.remove(at), board.lanes))
    }

    fn give_slice(&self, task: &mut Task<'a>, lanes: usize) -> Outcome {
        let (rules, is_direct) = (task.rules, task.is_direct);
        // What was sized for a smaller crowd starts again. Rounding up makes that rare.
        let crowd = self.crowd();
        task.attempt.take_if(|(_, sized_for)| crowd > *sized_for);
        let (attempt, sized_for) =
            task.attempt.get_or_insert_with(|| ((task.starter)(self.topic.at(rules)), crowd));
        let sized_for = *sized_for;
        // Once told to stop it stays so, or it could take the end of a crowd for having failed.
        let has_stopped = AtomicBool::new(false);
        let superseded = || {
            let is_moot = |findings: &Findings| findings.answers(self.enough) || findings.answers(rules);
            let stops = self.budget.superseded.is_some_and(|superseded| superseded())
                || !is_direct && self.crowd() > sized_for
                || is_moot(&self.board().findings);
            has_stopped.fetch_or(stops, Ordering::Relaxed) || stops
        };
        let own = self.budget.shared_among(sized_for);
        let turn = if is_direct {
            Budget { pause: None, ..own }
        } else {
            own.turn(self.first_slice.max(task.spent))
        };
        let budget = Budget {
            threads: own.threads / lanes,
            // A quarter is left for what waiting tasks keep.
            memory: own.memory / 4 * 3 / own.threads.min(4).max(lanes),
            superseded: Some(&superseded),
            ..turn
        };
        let started = Instant::now();
        let outcome = attempt(budget);
        task.spent += started.elapsed();
        Ablation::note(task.name, &outcome);
        outcome
    }

    /// Among how many schedules the memory is shared.
    fn crowd(&self) -> usize {
        let running = RUNNING.load(Ordering::Relaxed);
        if running <= self.budget.sharers || self.budget.is_of_task() {
            self.budget.sharers
        } else {
            running.next_power_of_two()
        }
    }
}
