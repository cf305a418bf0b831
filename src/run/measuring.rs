//! The measurement of one history, taken in turns: each goes on from where the last one paused.

use std::mem;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use super::deciding::Deciding;
use super::evidence::{Basis, Wanted};
use super::options::Options;
use super::replies;
use super::turn::{Attention, EXPLAINING_PARTS, Extras, LEAST_EXPLAINING, Turn, earlier};
use crate::input::History;
use crate::model::{Error, Meaning, Verdict};
use crate::report::{Goal, Measurement, Stats};
use crate::search::Budget;

/// About what the verifier takes for an operation. The search ends that much sooner.
const VERIFYING_EACH: Duration = Duration::from_nanos(400);
const LEAST_GRACE: Duration = Duration::from_millis(20);

/// A measurement that is over.
pub struct Concluded {
    /// What it found.
    pub result: Result<Measurement, Error>,
    /// Present if the evidence, and after it [`Measurement::conclude`], are left to the receiver.
    pub(super) basis: Option<Box<Basis>>,
}

pub(super) struct Measuring<'a> {
    history: &'a History,
    deciding: Deciding<'a>,
    /// What was found with doubtful replies, while the history is searched again without them.
    with_replies: Option<Box<(Measurement, Basis)>>,
    /// The verdicts, once the search is over and only evidence is left to find.
    draft: Option<Box<Draft>>,
    /// Whether to end the turn between the verdict and its explanation.
    announces: bool,
    /// The time that is kept back for the verifier and for counterexamples, which the first turn fixes.
    reserve: Option<Duration>,
    /// How long the verifier may go on after the limit.
    grace: Duration,
    pub stats: Stats,
}

struct Draft {
    measurement: Measurement,
    basis: Basis,
    /// The measurement's time at which explaining ends.
    end: Duration,
}

impl<'a> Measuring<'a> {
    #[inline]
    pub fn new(history: &'a History, options: &Options, goal: Goal) -> Measuring<'a> {
        Measuring {
            history,
            deciding: Deciding::new(history, options, goal),
            with_replies: None,
            draft: None,
            announces: false,
            reserve: None,
            grace: LEAST_GRACE,
            stats: Stats::default(),
        }
    }

    pub fn attend(&mut self, options: &Options, attention: Attention) {
        self.announces = attention.explains;
        self.deciding.attend(options, attention);
    }

    #[inline]
    pub fn run_alone(mut self, options: &Options) -> Result<Measurement, Error> {
        let mut turn = options.whole_turn(options.deadline_of_call());
        loop {
            match self.take_turn(options, &turn) {
                Some(concluded) => return concluded.result,
                None => turn.extras = options.start_extras(),
            }
        }
    }

    /// Whether only what was not demanded is left to do.
    pub fn has_only_extras(&self) -> bool {
        self.draft.is_none() && self.deciding.has_only_extras()
    }

    /// The verdicts, if they are known and yet to be announced.
    pub fn announcement(&mut self) -> Option<&Measurement> {
        let draft = self.draft.as_ref()?;
        mem::take(&mut self.announces).then_some(&draft.measurement)
    }

    /// Frees what the strategies hold, and keeps the verdicts.
    pub fn shed(&mut self) {
        self.deciding.shed();
    }

    /// `None` if it wants another turn.
    #[inline]
    pub fn take_turn(&mut self, options: &Options, turn: &Turn<'_>) -> Option<Concluded> {
        let (started, states) = (Instant::now(), AtomicU64::new(0));
        let left = options.timeout.saturating_sub(self.stats.elapsed);
        let budget = Budget { states: Some(&states), ..options.budget(self.history, turn, started, left) };
        let mut concluded = self.work(options, turn, started, budget).unwrap_or_else(|error| {
            // After a failure in the caller's type every answer is suspect, an audit's too.
            let failure = budget.meaning.and_then(Meaning::failure);
            Some(Concluded {
                result: Err(failure.map_or(error, |failure| failure.clone().into())),
                basis: None,
            })
        });
        self.stats.states += states.into_inner();
        self.stats.elapsed += started.elapsed();
        if let Some(Concluded { result: Ok(measurement), .. }) = &mut concluded {
            measurement.stats = self.stats;
        }
        concluded
    }

    #[inline]
    fn work(
        &mut self,
        options: &Options,
        turn: &Turn<'_>,
        started: Instant,
        budget: Budget<'_>,
    ) -> Result<Option<Concluded>, Error> {
        // They are filled in place, as a short history repays few moves of them.
        let (mut measurement, mut basis, mut end) = (Measurement::default(), Basis::default(), None);
        if let Some(draft) = self.draft.take() {
            (measurement, basis, end) = (draft.measurement, draft.basis, Some(draft.end));
        } else if !self.decide(options, turn, started, budget, &mut measurement, &mut basis)? {
            return Ok(None);
        }
        let fails = measurement.verdict() == Some(Verdict::Violated);
        let wanted = turn.wanted.map(|wanted| Wanted { advice: wanted.advice || fails, ..wanted });
        if let Some(wanted) = wanted.filter(|&wanted| wanted != Wanted::default()) {
            let spent = self.stats.elapsed + started.elapsed();
            let end = end.unwrap_or_else(|| spent.saturating_add(options.time_to_explain(spent)));
            let deadline = earlier(budget.deadline, options.end_of_evidence(turn.extras, fails));
            let whole = Budget { deadline, ..budget }.within(end.saturating_sub(spent));
            let for_now = turn.time.map_or(whole, |time| whole.within(time));
            let waits = self.announces && basis.has_violations(self.history, &measurement);
            if !waits {
                basis.add_evidence(self.history, &mut measurement, wanted, for_now, &options.reader)?;
            }
            if waits || turn.time.is_some() && for_now.is_spent() && !whole.is_spent() {
                self.draft = Some(Box::new(Draft { measurement, basis, end }));
                return Ok(None);
            }
        }
        if wanted.is_some() {
            measurement.conclude(self.history);
        }
        Ok(Some(Concluded { result: Ok(measurement), basis: wanted.is_none().then(|| Box::new(basis)) }))
    }

    /// Searches on, and once that is over fills in the verdicts and says so.
    #[inline]
    fn decide(
        &mut self,
        options: &Options,
        turn: &Turn<'_>,
        started: Instant,
        budget: Budget<'_>,
        measurement: &mut Measurement,
        basis: &mut Basis,
    ) -> Result<bool, Error> {
        loop {
            let other_reading =
                self.history.without_doubtful_replies().filter(|_| self.with_replies.is_none());
            let mut reserve = self.reserve(options, turn, started, &budget);
            if other_reading.is_some() {
                reserve = reserve.max(options.timeout / 3).min(time_left(&budget, started) / 2);
            }
            let extras_end = if let Extras::Until(end) = turn.extras { Some(end) } else { None };
            let deadline = earlier(budget.deadline.map(|end| end - reserve), extras_end);
            let spent = self.stats.elapsed;
            if !self.deciding.search(options, turn, started, spent, Budget { deadline, ..budget })? {
                return Ok(false);
            }
            self.deciding.sum_up(options, turn, &budget, self.grace, measurement, basis)?;
            if let Some(history) = other_reading.filter(|_| replies::could_matter(measurement)) {
                self.with_replies = Some(Box::new((mem::take(measurement), mem::take(basis))));
                self.deciding = self.deciding.again(history, options);
                continue;
            }
            if let Some(first) = self.with_replies.take() {
                let without = (mem::take(measurement), mem::take(basis));
                (*measurement, *basis) = replies::reconcile(*first, without, &options.reader);
            }
            measurement.describe(self.history);
            basis.withhold_the_untested(self.history, options, measurement);
            return Ok(true);
        }
    }

    #[inline]
    fn reserve(
        &mut self,
        options: &Options,
        turn: &Turn<'_>,
        started: Instant,
        budget: &Budget<'_>,
    ) -> Duration {
        *self.reserve.get_or_insert_with(|| {
            let left = time_left(budget, started);
            self.grace += left / 12;
            let verifying = (VERIFYING_EACH * self.history.len() as u32).min(left / 4);
            // Without time kept back, a violation beside an unknown level could never be shrunk.
            match turn.wanted.map_or(options.explain, |wanted| wanted.counterexamples) {
                true => verifying + (left / EXPLAINING_PARTS).min(LEAST_EXPLAINING),
                false => verifying,
            }
        })
    }
}

fn time_left(budget: &Budget<'_>, now: Instant) -> Duration {
    budget.deadline.map_or(Duration::ZERO, |end| end.saturating_duration_since(now))
}
