//! The search of a history with a timed-out `extract-max`, `dequeue` or `drain`.
//!
//! Each is replaced by an optional removal of every candidate. That allows all that the original does,
//! so a violation stands. An execution stands if it uses at most one removal for each; if it uses two,
//! the candidates are split between them and each half is tried. No execution is given for a `drain`.

use std::time::{Duration, Instant};

use crate::model::{Effect, Execution, Level, Object, OpIndex, Removal, Rows, Rules, Verdict, Verdicts};
use crate::search::budget::Budget;
use crate::search::findings::Findings;
use crate::search::known_effects::DerivedSearch;
use crate::search::prepare::undelivered;
use crate::search::prepare::unknown_removals::{self, Candidates, is_unknown};
use crate::search::schedule::Topic;
use crate::search::special::collection::Collection;
use crate::search::strategy::{Outcome, Strategy};

const MOST_REMOVALS: usize = 20_000;
const LIKELY_SHARE: u32 = 8;

pub(super) struct RemovalSearch<'a> {
    topic: Topic<'a>,
    /// `None` until they are needed.
    tasks: Option<Vec<Task<'a>>>,
}

/// Each has a schedule of its own. They take turns as a schedule's tasks do.
struct Task<'a> {
    guess: Guess<'a>,
    share: u32,
    spent: Duration,
}

/// What the timed-out removals are taken to have done.
enum Guess<'a> {
    /// What holds if none of them happened, holds.
    Nothing(Progress),
    Among(Cases<'a>),
}

/// A derived object's search, and the levels that it need not decide any more.
struct Progress {
    search: DerivedSearch,
    known: Verdicts,
}

/// The ways to share some candidates among the timed-out removals, under some rules.
struct Cases<'a> {
    rules: Rules,
    /// Whether no candidate is left out, so that refuting every case refutes the level.
    is_exhaustive: bool,
    is_split: bool,
    pending: Vec<Candidates<'a>>,
    /// The search of the last pending case, and the name of what each operation there removes.
    current: Option<(Progress, Vec<Option<u32>>)>,
}

impl<'a> RemovalSearch<'a> {
    pub fn new(topic: Topic<'a>) -> RemovalSearch<'a> {
        RemovalSearch { topic, tasks: None }
    }

    pub fn resume(&mut self, known: Verdicts, enough: Option<Rows>, budget: Budget<'_>) -> Findings {
        let (topic, enough) = (self.topic, enough.unwrap_or(self.topic.wanted));
        let mut findings = Findings::given(known);
        let complete = topic.at(Level::Complete.rules());
        if self.tasks.is_none() && Collection.takes(complete) {
            findings.record(complete, Collection.decide(complete, budget));
        }
        if let Some(query) = self.tasks.is_none().then(|| undelivered::too_many(topic)).flatten() {
            for rules in topic.wanted.iter() {
                findings.record(topic.at(rules), Outcome::Violated(Some(vec![query])));
            }
        }
        let first_slice =
            Duration::from_millis(20) + Duration::from_micros(20) * topic.object.operations.len() as u32;
        while !findings.answers(enough) && !budget.is_spent() {
            let tasks = self.tasks.get_or_insert_with(|| plan(topic));
            tasks.retain(|task| task.guess.is_about(topic.wanted, findings.verdicts));
            let wanted =
                tasks.iter().enumerate().filter(|(_, task)| task.guess.is_about(enough, findings.verdicts));
            let Some((at, _)) = wanted.min_by_key(|(_, task)| (task.spent + first_slice) / task.share) else {
                break;
            };
            // A schedule takes three quarters of its memory while it runs, and keeps one while it waits.
            let memory = budget.memory / (tasks.len() + 3).div_ceil(4);
            let (task, started) = (&mut tasks[at], Instant::now());
            let turn = Budget { memory, ..budget.turn_from(started, first_slice.max(task.spent)) };
            if task.guess.advance(topic, enough, &mut findings, turn) {
                task.spent += started.elapsed();
            } else {
                tasks.remove(at);
            }
            if budget.should_pause() {
                break;
            }
        }
        findings
    }
}

/// The guess that none happened comes first. The rows follow, strongest first, each with the likeliest removals and with all.
fn plan(topic: Topic<'_>) -> Vec<Task<'_>> {
    let object = topic.object;
    let unknown = Vec::from_iter(
        (0..).zip(&object.operations).filter_map(|(index, op)| is_unknown(op).then_some(index)),
    );
    let all = Vec::from_iter(object.semantics.removals.as_deref().unwrap_or_default());
    let unaccounted = Vec::from_iter(all.iter().copied().filter(|removal| !removal.is_accounted_for));
    let (mut tasks, likely) = (Vec::new(), undelivered::oldest_first(object, &unknown));
    let among = |rules, candidates, is_exhaustive, share| {
        let cases = Cases { rules, is_exhaustive, is_split: false, pending: vec![candidates], current: None };
        Task { guess: Guess::Among(cases), share, spent: Duration::ZERO }
    };
    for rules in topic.wanted.iter().rev() {
        tasks.extend(likely.clone().map(|likely| among(rules, likely, false, LIKELY_SHARE)));
        // Below `complete` it may have removed what another did too, but it is far likelier not to have.
        let may_repeat = !rules.sees_all() && unaccounted.len() < all.len();
        let choices: &[&[&Removal]] = if may_repeat { &[&unaccounted, &all] } else { &[&unaccounted] };
        for removals in choices.iter().filter(|removals| unknown.len() * removals.len() <= MOST_REMOVALS) {
            let candidates = unknown.iter().map(|&index| (index, removals.to_vec())).collect();
            tasks.push(among(rules, candidates, !may_repeat || removals.len() == all.len(), 1));
        }
    }
    let nothing = Progress::new(unknown_removals::without(object), topic);
    let share = tasks.len().max(1) as u32;
    tasks.insert(0, Task { guess: Guess::Nothing(nothing), share, spent: Duration::ZERO });
    tasks
}

impl Guess<'_> {
    /// Whether it could still decide one of the rows that are wanted.
    fn is_about(&self, wanted: Rows, known: Verdicts) -> bool {
        match self {
            Guess::Nothing(progress) => !progress.known.open(known.open(wanted)).is_empty(),
            Guess::Among(cases) => known.open(wanted).meets(cases.rules),
        }
    }

    /// Adds to the findings, and says whether another turn could add more.
    fn advance(
        &mut self,
        topic: Topic<'_>,
        enough: Rows,
        findings: &mut Findings,
        budget: Budget<'_>,
    ) -> bool {
        match self {
            Guess::Nothing(progress) => {
                progress.known.proved = progress.known.proved.or(findings.verdicts.proved);
                let found = progress.advance(Some(enough), budget).of_whole(progress.search.origins());
                let is_open = found.answers(enough) || budget.should_pause();
                findings.merge(found.only_proofs());
                is_open
            }
            Guess::Among(cases) => {
                let outcome = cases.advance(topic, budget);
                let is_open = outcome == Outcome::Unfinished;
                findings.record(topic.at(cases.rules), outcome);
                is_open
            }
        }
    }
}

impl Progress {
    fn new(derived: (Object, Vec<OpIndex>), topic: Topic<'_>) -> Progress {
        Progress { search: DerivedSearch::of(derived, topic), known: Verdicts::default() }
    }

    fn advance(&mut self, enough: Option<Rows>, budget: Budget<'_>) -> Findings {
        let found = self.search.resume(self.known, enough, budget);
        self.known = found.verdicts;
        found
    }
}

impl Cases<'_> {
    fn advance(&mut self, topic: Topic<'_>, budget: Budget<'_>) -> Outcome {
        let mut suspects = None;
        while let Some(candidates) = self.pending.last() {
            let (progress, names) = self.current.get_or_insert_with(|| {
                let (object, origins, names) = unknown_removals::expand(topic.object, candidates);
                (Progress::new((object, origins), Topic { wanted: self.rules.into(), ..topic }), names)
            });
            let (found, origins) = (progress.advance(None, budget), progress.search.origins());
            match (found.verdicts.of(self.rules), found.execution(self.rules)) {
                (Verdict::Holds, Some(execution)) => {
                    let extracted = extractions(execution, origins, names);
                    let is_drain = |&(index, _): &(OpIndex, u32)| {
                        topic.at(self.rules).operation(index).only().effect
                            == Effect::RemoveUnknown { all: true }
                    };
                    if extracted.iter().any(is_drain) {
                        return Outcome::Declined;
                    }
                    let Some(twice) = extracted.windows(2).find(|pair| pair[0].0 == pair[1].0) else {
                        let execution = execution.clone().of_whole(origins);
                        return Outcome::Holds(Execution { extracted, ..execution });
                    };
                    self.split(twice[0]);
                }
                (Verdict::Violated, _) => {
                    // One case's queries say nothing of the other cases.
                    suspects = found
                        .of_whole(origins)
                        .suspects(self.rules)
                        .filter(|_| !self.is_split)
                        .map(Vec::from);
                    self.pending.pop();
                }
                _ if budget.should_pause() => return Outcome::Unfinished,
                _ => return Outcome::Declined,
            }
            self.current = None;
            if !self.pending.is_empty() && budget.should_pause() {
                return Outcome::Unfinished;
            }
        }
        if self.is_exhaustive { Outcome::Violated(suspects) } else { Outcome::Declined }
    }

    /// Replaces the last case by two: the operation removed a name above this one, or one up to it.
    fn split(&mut self, (operation, name): (OpIndex, u32)) {
        let Some(candidates) = self.pending.pop() else { return };
        self.is_split = true;
        for is_lower in [false, true] {
            let mut half = candidates.clone();
            for (_, removals) in half.iter_mut().filter(|(index, _)| *index == operation) {
                removals.retain(|removal| (removal.name <= name) == is_lower);
            }
            self.pending.push(half);
        }
    }
}

/// Each timed-out removal with each name that it removed in an execution of the expanded object, sorted.
fn extractions(execution: &Execution, origins: &[OpIndex], names: &[Option<u32>]) -> Vec<(OpIndex, u32)> {
    let named = |&index: &OpIndex| Some((origins[index as usize], names[index as usize]?));
    let mut extracted = Vec::from_iter(execution.order.iter().filter_map(named));
    extracted.sort_unstable();
    extracted
}
