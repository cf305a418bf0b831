//! The checks of one growing log, and what is remembered between them.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::forgetting::{can_forget, forgettable};
use super::pace::{Pace, Sizes};
use super::prefix::{Demanded, Frontier, drop_results};
use crate::input::{Arrivals, History, LiveLog, Snapshot};
use crate::model::{Error, ErrorKind, Operation, Value, Verdict};
use crate::report::Measurement;
use crate::report::wording::watching;
use crate::run::checker::Checker;

pub(super) const GRACE: Duration = Duration::from_secs(2);

/// How long a violation waits for a late record to void it, where the order of the records is in doubt.
const CONFIRMING: Duration = Duration::from_millis(300);
/// After so many records, options that do not suit the log will not come to suit it.
const TELLING_RECORDS: u64 = 1000;

/// The histories of a watch with their verdicts. The three lists are of one length.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Watched {
    /// Each is without the operations that were forgotten.
    pub histories: Vec<History>,
    /// What was found out about each.
    pub measurements: Vec<Measurement>,
    /// How many operations each has had, with those that were forgotten.
    pub operations: Vec<usize>,
}

/// How far a watch has come.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WatchProgress {
    /// The calls that have been recorded to their end.
    pub operations: u64,
    /// How many had been when the last check began that found them to keep the demand.
    pub checked: u64,
    /// Why the watch may be slower to see a violation than it seems.
    pub warnings: Vec<String>,
}

pub(super) struct Judge {
    pub grace: Duration,
    checker: Checker,
    sizes: Sizes,
    pace: Pace,
    /// What the last check was of.
    last: Option<(Arrivals, Option<i64>)>,
    checked: u64,
    violation: Option<Violation>,
    /// Why the last check could not be made, where more records may help.
    obstacle: Option<String>,
    /// Whether the values have proved not to be unique, where they must be.
    is_unwatchable: bool,
    /// Whether the log cannot be read while calls are open.
    needs_completions: bool,
    forgotten: FxHashMap<Option<Value>, usize>,
    /// The ids of calls whose sources are forgotten.
    unchecked: FxHashSet<u64>,
}

struct Violation {
    watched: Watched,
    confirmed: Instant,
}

/// One check.
pub(super) struct Round {
    snapshot: Snapshot,
    horizon: Option<i64>,
    /// The first id that is too recent to be forgotten.
    recent: Option<u64>,
    pub may_forget: bool,
    started: Instant,
}

/// What can be forgotten after a check.
#[derive(Default)]
struct Past {
    calls: FxHashSet<u64>,
    unchecked: Vec<u64>,
    counts: Vec<(Option<Value>, usize)>,
    /// When the last of them ended.
    time: Option<i64>,
}

impl Judge {
    pub fn new(checker: &Checker, sizes: Sizes) -> Judge {
        let mut options = checker.options().clone();
        (options.explain, options.certificate, options.staleness) = (true, false, false);
        Judge {
            grace: GRACE,
            checker: Checker::from(options),
            sizes,
            pace: Pace::default(),
            last: None,
            checked: 0,
            violation: None,
            obstacle: None,
            is_unwatchable: false,
            needs_completions: false,
            forgotten: FxHashMap::default(),
            unchecked: FxHashSet::default(),
        }
    }

    pub fn violation(&self) -> Option<&Watched> {
        self.violation.as_ref().map(|violation| &violation.watched)
    }

    pub fn confirmed_violation(&self) -> Option<&Watched> {
        self.violation()
            .filter(|_| self.violation.as_ref().is_some_and(|found| found.confirmed <= Instant::now()))
    }

    /// Whether the last check met an error that leaving out the open calls may avoid.
    pub fn must_try_again(&self) -> bool {
        self.last.is_none()
    }

    pub fn progress(&self, silence: Duration) -> WatchProgress {
        let mut warnings = self.last.map_or_else(Vec::new, |(arrivals, _)| self.warnings(&arrivals));
        warnings.extend(self.obstacle.clone().filter(|_| silence >= self.grace));
        WatchProgress { operations: 0, checked: self.checked, warnings }
    }

    fn warnings(&self, arrivals: &Arrivals) -> Vec<String> {
        let late = (arrivals.late > 0).then(|| watching::late_records(&self.checker.options().reader));
        late.into_iter().chain(arrivals.is_shuffled.then(|| watching::SHUFFLED.to_owned())).collect()
    }

    /// The time before which a call must have ended to be judged, if times order the log.
    fn horizon(&self, arrivals: &Arrivals, silence: Duration) -> Option<i64> {
        let nanoseconds = |time: Duration| i64::try_from(time.as_nanos()).unwrap_or(i64::MAX);
        let (latest, grace) =
            (arrivals.latest.filter(|_| arrivals.is_ordered_by_time)?, nanoseconds(self.grace));
        if silence >= self.grace {
            return Some(latest.saturating_add(arrivals.skew).saturating_add(1));
        }
        // What has been late once will be again.
        let wait = grace.max(arrivals.lateness.saturating_add(arrivals.lateness / 4));
        Some(latest.saturating_add(nanoseconds(silence)).saturating_sub(wait))
    }

    /// Takes what there is to check, unless nothing is new or the next check is not due.
    pub fn begin(&mut self, log: &Mutex<LiveLog>, silence: Duration, is_forced: bool) -> Option<Round> {
        let (started, mut log) = (Instant::now(), LiveLog::lock(log));
        let (arrivals, horizon) = (log.arrivals, self.horizon(&log.arrivals, silence));
        if let Some((last, last_horizon)) = self.last {
            self.violation.take_if(|_| arrivals.late > last.late || arrivals.is_shuffled);
            let is_news = arrivals.records > last.records || horizon > last_horizon;
            if self.violation.is_some() || !is_news {
                return None;
            }
        }
        if arrivals.is_shuffled {
            self.last = Some((arrivals, horizon));
            return None;
        }
        if arrivals.records == 0 || !(is_forced || self.pace.is_due(arrivals.records, self.sizes)) {
            return None;
        }
        self.last = Some((arrivals, horizon));
        log.arrivals.judged = arrivals.judged.max(horizon.or(arrivals.latest));
        let recent = log.first_of_last(self.sizes.recent).filter(|_| arrivals.records > self.sizes.whole);
        Some(Round { snapshot: log.snapshot(), horizon, recent, may_forget: log.may_forget(), started })
    }

    pub fn check(&mut self, round: Round, log: &Mutex<LiveLog>) -> Result<(), Error> {
        let (arrivals, started) = (round.snapshot.arrivals, round.started);
        let has_open_calls = !round.snapshot.open_calls().is_empty();
        let checked = self.check_prefix(round, log);
        let mut log = LiveLog::lock(log);
        let held = log
            .copies()
            .map_or(arrivals.records, |copies| copies - (log.arrivals.records - arrivals.records));
        let is_shrinking = arrivals.records <= self.sizes.whole || 2 * held <= arrivals.records;
        let stays_short = log.may_forget() && is_shrinking && held < self.sizes.many;
        // The copies that forgetting needs take more memory than the log itself.
        if !is_shrinking && held >= self.sizes.many {
            log.stop_forgetting();
        }
        self.pace.note(started, arrivals.records, held, stays_short);
        self.obstacle = checked.as_ref().err().map(watching::obstacle);
        let Err(error) = checked else { return Ok(()) };
        // An open call may lack what its completion will tell, and the first few records may fit several types.
        let may_clear_up = match error.kind() {
            ErrorKind::Input => has_open_calls && !std::mem::replace(&mut self.needs_completions, true),
            ErrorKind::Usage => arrivals.records < TELLING_RECORDS && !self.is_unwatchable,
            _ => false,
        };
        self.last.take_if(|_| !may_clear_up || error.kind() == ErrorKind::Input);
        if may_clear_up { Ok(()) } else { Err(error) }
    }

    fn check_prefix(&mut self, round: Round, log: &Mutex<LiveLog>) -> Result<(), Error> {
        let Round { snapshot, horizon, recent, may_forget, .. } = round;
        let (arrivals, open) = (snapshot.arrivals, snapshot.open_calls());
        let lacks_open_calls = self.needs_completions && !open.is_empty();
        let mut histories = snapshot.histories(lacks_open_calls)?;
        let frontier =
            Frontier { open, lacks_open_calls, time: horizon, has_final_marks: arrivals.has_final_marks };
        let mut settled = Vec::new();
        for history in &mut histories {
            let is_doubtful =
                history.without_doubtful_replies().cloned().map(|plain| *history = plain).is_some();
            self.drop_unsourced_results(history);
            let demanded = Demanded::of(history, self.checker.options());
            let position = frontier.weaken(history, &demanded).inspect_err(|_| self.is_unwatchable = true)?;
            if may_forget && !(demanded.is_linearizable && can_forget(&history.object)) {
                LiveLog::lock(log).stop_forgetting();
            }
            settled.push(position.min(if is_doubtful { 0 } else { Operation::NEVER }));
        }
        let measurements = decide(&self.checker, &histories)?;
        LiveLog::lock(log).ensure_understood()?;
        let is = |verdict| move |measurement: &Measurement| measurement.verdict() == Some(verdict);
        if measurements.iter().any(is(Verdict::Violated)) {
            let violated =
                histories.into_iter().zip(measurements).filter(|(_, found)| is(Verdict::Violated)(found));
            let is_sure = !arrivals.may_be_ordered_by_time;
            let confirmed =
                Instant::now() + if is_sure { Duration::ZERO } else { CONFIRMING.min(self.grace) };
            self.violation = Some(Violation { watched: self.watched(violated, &arrivals), confirmed });
            return Ok(());
        }
        let holds = |history: &History, measurement: &Measurement| {
            is(Verdict::Holds)(measurement) || !history.object.operations.iter().any(Operation::is_query)
        };
        let (mut past, mut all_hold) = (Past::default(), true);
        for ((history, measurement), settled) in histories.iter().zip(&measurements).zip(settled) {
            all_hold &= holds(history, measurement);
            if let Some(recent) =
                recent.filter(|_| holds(history, measurement) && LiveLog::lock(log).may_forget())
            {
                past.add(history, settled, recent, &frontier.open);
            }
        }
        self.checked = if all_hold { arrivals.calls } else { self.checked };
        let mut log = LiveLog::lock(log);
        // A record that came late meanwhile is not accounted for.
        if !past.calls.is_empty() && log.arrivals.late == arrivals.late && log.may_forget() {
            log.forget(&past.calls, &histories[0])?;
            log.arrivals.forgotten = log.arrivals.forgotten.max(past.time);
            self.unchecked.retain(|id| !past.calls.contains(id));
            self.unchecked.extend(past.unchecked);
            past.counts.into_iter().for_each(|(key, count)| *self.forgotten.entry(key).or_default() += count);
        }
        Ok(())
    }

    fn drop_unsourced_results(&self, history: &mut History) {
        if !self.unchecked.is_empty() {
            let operations = (0..).zip(history.ids()).filter(|(_, id)| self.unchecked.contains(id));
            let operations = operations.map(|(operation, _)| operation).collect();
            drop_results(history, operations);
        }
    }

    /// The verdicts on a log that has ended.
    pub fn conclude(&mut self, log: &Mutex<LiveLog>, checker: &Checker) -> Result<Watched, Error> {
        let mut log = LiveLog::lock(log);
        let (mut histories, arrivals, is_whole) = (log.histories()?, log.arrivals, log.is_whole());
        drop(log);
        if arrivals.is_shuffled && !self.forgotten.is_empty() {
            return Err(Error::input(watching::SHUFFLED_TOO_LATE));
        }
        for history in histories.iter_mut().filter(|_| !is_whole) {
            self.drop_unsourced_results(history);
            Demanded::of(history, checker.options()).writes(history)?;
        }
        let mut measurements = decide(checker, &histories)?;
        let is_in_doubt =
            |found: &&mut Measurement| arrivals.unchecked > 0 && found.verdict() != Some(Verdict::Violated);
        for found in measurements.iter_mut().filter(is_in_doubt) {
            let advice = watching::unchecked_results(arrivals.unchecked, &checker.options().reader);
            let unknown = Measurement::unknown(&checker.options().demands(), Some(advice));
            *found = Measurement {
                data_type: found.data_type.take(),
                warnings: std::mem::take(&mut found.warnings),
                ..unknown
            };
        }
        Ok(self.watched(histories.into_iter().zip(measurements), &arrivals))
    }

    fn watched(&self, results: impl Iterator<Item = (History, Measurement)>, arrivals: &Arrivals) -> Watched {
        let mut watched = Watched::default();
        for (history, mut measurement) in results {
            let forgotten = self.forgotten.get(&history.key().cloned()).copied().unwrap_or(0);
            measurement.warnings.extend(self.warnings(arrivals));
            if forgotten > 0 && measurement.verdict() == Some(Verdict::Violated) {
                measurement.warnings.push(watching::FORGOTTEN.to_owned());
            }
            watched.operations.push(history.calls() + forgotten);
            watched.histories.push(history);
            watched.measurements.push(measurement);
        }
        watched
    }
}

impl Past {
    /// `recent` is the first id that must stay.
    fn add(&mut self, history: &History, settled: u32, recent: u64, open: &FxHashSet<u64>) {
        let object = &history.object;
        let recent_operations = object.operations.iter().zip(history.ids()).filter(|(_, id)| *id >= recent);
        let settled = recent_operations.map(|(operation, _)| operation.invoked).fold(settled, u32::min);
        // With no query left, the history would seem to have tested nothing.
        let last_query =
            object.operations.iter().rfind(|operation| operation.is_query() && !operation.is_indeterminate());
        let settled = last_query.map_or(settled, |query| settled.min(query.invoked));
        let found = forgettable(object, settled);
        self.calls.extend(found.dropped.iter().map(|&operation| history.id(operation)));
        self.calls
            .extend(history.dropped().map(|call| call.id).filter(|id| *id < recent && !open.contains(id)));
        self.unchecked.extend(found.unchecked.iter().map(|&operation| history.id(operation)));
        if !found.dropped.is_empty() {
            self.counts.push((history.key().cloned(), found.dropped.len()));
            let ends = object.operations.iter().map(|operation| operation.completed);
            let last = ends.filter(|&completed| completed < settled).max();
            self.time = self.time.max(last.and_then(|position| object.time(position)?.checked_add(1)));
        }
    }
}

fn decide(checker: &Checker, histories: &[History]) -> Result<Vec<Measurement>, Error> {
    checker.decide_all(histories).into_iter().collect()
}
