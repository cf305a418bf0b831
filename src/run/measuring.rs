//! The measurement of one history, taken in turns: each goes on from where the last one paused.

use std::mem;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use super::convergence::Converging;
use super::evidence::{Basis, Wanted};
use super::inquiry::Inquiry;
use super::staleness::Bisection;
use super::terms::{Terms, earlier};
use super::turn::{EXPLAINING_AT_MOST, EXPLAINING_PARTS, Extras, Turn};
use super::{advice, messages};
use crate::input::History;
use crate::model::{Error, Level, Meaning, Verdict};
use crate::report::{Measurement, Messages, Stats};
use crate::search::{Budget, Cancellation};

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
    levels: Inquiry<'a>,
    convergence: Option<Box<Converging<'a>>>,
    staleness: Option<Box<Bisection<'a>>>,
    messages: Option<Box<Messages>>,
    /// The verdicts, once the search is over and only evidence is left to find.
    draft: Option<Box<(Measurement, Basis)>>,
    /// The time that is kept back for the verifier and for counterexamples, which the first turn fixes.
    reserve: Option<Duration>,
    /// How long the verifier may go on after the limit.
    grace: Duration,
    sharers: usize,
    is_searched: bool,
    pub stats: Stats,
}

impl<'a> Measuring<'a> {
    #[inline]
    pub fn new(history: &'a History, terms: &Terms, only: Option<Level>) -> Measuring<'a> {
        let (object, options) = (&history.object, &terms.options);
        Measuring {
            history,
            levels: Inquiry::new(object, options.constraints(), only),
            convergence: Converging::new(object, options),
            staleness: options.staleness.then(|| Box::new(Bisection::new(object, options, only))),
            messages: None,
            draft: None,
            reserve: None,
            grace: LEAST_GRACE,
            sharers: 1,
            is_searched: false,
            stats: Stats::default(),
        }
    }

    #[inline]
    pub fn run_alone(mut self, terms: &Terms) -> Result<Measurement, Error> {
        let mut turn = terms.whole_turn(terms.deadline_of_call());
        loop {
            match self.take_turn(terms, &turn) {
                Some(concluded) => return concluded.result,
                None => turn.extras = terms.start_extras(),
            }
        }
    }

    /// Whether only what was not demanded is left to do.
    pub fn has_only_extras(&self, terms: &Terms) -> bool {
        self.draft.is_none() && !self.levels.is_open(self.enough(terms)) && !self.is_staleness_open()
    }

    /// Frees what the strategies hold, and keeps the verdicts.
    pub fn shed(&mut self) {
        self.levels.shed();
        self.convergence.iter_mut().for_each(|convergence| convergence.inquiry.shed());
        self.staleness.iter_mut().for_each(|staleness| staleness.shed());
    }

    /// `None` if it wants another turn.
    #[inline]
    pub fn take_turn(&mut self, terms: &Terms, turn: &Turn<'_>) -> Option<Concluded> {
        let (started, states) = (Instant::now(), AtomicU64::new(0));
        let left = terms.options.timeout.saturating_sub(self.stats.elapsed);
        let budget = Budget { states: Some(&states), ..terms.budget(self.history, turn, started, left) };
        let mut concluded = self.work(terms, turn, started, budget).unwrap_or_else(|error| {
            // After a failure in the caller's type every answer is suspect, an audit's too.
            let failure = budget.machine.and_then(Meaning::failure);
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
        terms: &Terms,
        turn: &Turn<'_>,
        started: Instant,
        budget: Budget<'_>,
    ) -> Result<Option<Concluded>, Error> {
        // They are filled in place, as a short history repays few moves of them.
        let (mut measurement, mut basis) = (Measurement::default(), Basis::default());
        match self.draft.take() {
            Some(draft) => (measurement, basis) = *draft,
            None if !self.history.is_empty() && !self.search(terms, turn, started, budget)? => {
                return Ok(None);
            }
            None => self.sum_up(terms, turn, &budget, &mut measurement, &mut basis)?,
        }
        let fails =
            self.enough(terms).is_some_and(|level| measurement.verdicts.get(level) == Verdict::Violated);
        let wanted = turn.wanted.map(|wanted| Wanted { advice: wanted.advice || fails, ..wanted });
        if let Some(wanted) = wanted.filter(|&wanted| wanted != Wanted::default()) {
            let whole = Budget {
                deadline: earlier(budget.deadline, terms.end_of_evidence(turn.extras, fails)),
                ..budget
            };
            let for_now = turn.time.map_or(whole, |time| whole.within(time));
            basis.add_evidence(self.history, &mut measurement, wanted, for_now, &terms.options.reader)?;
            if turn.time.is_some() && for_now.is_spent() && !whole.is_spent() {
                self.draft = Some(Box::new((measurement, basis)));
                return Ok(None);
            }
        }
        if wanted.is_some() {
            measurement.conclude(self.history);
        }
        Ok(Some(Concluded { result: Ok(measurement), basis: wanted.is_none().then(|| Box::new(basis)) }))
    }

    /// The level that was demanded.
    fn enough(&self, terms: &Terms) -> Option<Level> {
        self.levels.only.or(terms.focus())
    }

    fn is_staleness_open(&self) -> bool {
        self.staleness.as_ref().is_some_and(|staleness| staleness.is_open(&self.levels.grounds))
    }

    fn is_convergence_open(&self) -> bool {
        self.convergence.as_ref().is_some_and(|convergence| convergence.is_open())
    }

    #[inline]
    fn is_open(&self) -> bool {
        self.levels.is_open(None) || self.is_convergence_open() || self.is_staleness_open()
    }

    /// Says whether the search is over.
    #[inline]
    fn search(
        &mut self,
        terms: &Terms,
        turn: &Turn<'_>,
        started: Instant,
        budget: Budget<'_>,
    ) -> Result<bool, Error> {
        terms.admit(self.history)?;
        let reserve = *self.reserve.get_or_insert_with(|| {
            let left = budget.deadline.map_or(Duration::ZERO, |end| end.saturating_duration_since(started));
            self.grace += left / 12;
            let verifying = (VERIFYING_EACH * self.history.len() as u32).min(left / 4);
            // Without time kept back, a violation beside an unknown level could never be shrunk.
            match turn.wanted.map_or(terms.options.explain, |wanted| wanted.counterexamples) {
                true => verifying + (left / EXPLAINING_PARTS).min(EXPLAINING_AT_MOST),
                false => verifying,
            }
        });
        let extras_end = if let Extras::Until(end) = turn.extras { Some(end) } else { None };
        let whole =
            Budget { deadline: earlier(budget.deadline.map(|end| end - reserve), extras_end), ..budget };
        if whole.deadline.is_some_and(|end| end <= started)
            || whole.cancellation.is_some_and(Cancellation::is_cancelled)
        {
            return Ok(true);
        }
        // What gave up for lack of memory deserves another try with more.
        let sharers = mem::replace(&mut self.sharers, turn.sharers);
        if turn.sharers * if self.is_open() { 2 } else { 1 } < sharers {
            self.shed();
        }
        if !mem::replace(&mut self.is_searched, true) && messages::is_queue(self.history) {
            self.messages = messages::count(self.history, self.convergence.is_some(), &whole).map(Box::new);
        }
        let enough = self.enough(terms).filter(|_| turn.postpones_extras());
        let for_now = turn.time.map_or(whole, |time| whole.turn_from(started, time));
        self.share_time(enough, turn.postpones_extras(), for_now)?;
        let wants_memory = turn.is_cramped && self.levels.is_exhausted;
        let has_stopped_early = turn.time.is_some() || turn.postpones_extras();
        Ok(!wants_memory && (!self.is_open() || !has_stopped_early || whole.is_spent()))
    }

    /// Lets the levels, convergence and staleness take turns. The levels come first, as the others
    /// can often use what was found for them.
    #[inline]
    fn share_time(
        &mut self,
        enough: Option<Level>,
        postpones: bool,
        budget: Budget<'_>,
    ) -> Result<(), Error> {
        if self.convergence.is_none() && self.staleness.is_none() {
            if self.levels.is_open(enough) {
                self.levels.advance(enough, budget);
            }
            return Ok(());
        }
        let mut slice = Duration::from_millis(500) + Duration::from_micros(10) * self.history.len() as u32;
        loop {
            let left = budget.until_pause().deadline.map(|end| end.saturating_duration_since(Instant::now()));
            let share = left.map_or(slice, |left| slice.min(left / 4).max(Duration::from_millis(2)));
            let beside = |others: bool| if others { budget.turn(share) } else { budget };
            if self.levels.is_open(enough) {
                let others = self.is_convergence_open() || self.staleness.is_some();
                self.levels.advance(enough, beside(others));
            }
            let others = postpones || self.levels.is_open(None) || self.is_staleness_open();
            if let Some(convergence) = self.convergence.as_mut().filter(|convergence| convergence.is_open()) {
                convergence.advance(&mut self.levels.grounds, beside(others));
            }
            let others = self.levels.is_open(enough) || self.is_convergence_open();
            if let Some(staleness) =
                self.staleness.as_mut().filter(|staleness| staleness.is_open(&self.levels.grounds))
            {
                staleness.advance(&self.levels.grounds, beside(others))?;
            }
            let is_open = self.levels.is_open(enough)
                || self.is_staleness_open()
                || !postpones && self.is_convergence_open();
            if !is_open || budget.should_pause() {
                return Ok(());
            }
            slice = slice.saturating_mul(2);
        }
    }

    /// Ends the search, and has the verifier check what it proved.
    #[inline]
    fn sum_up(
        &mut self,
        terms: &Terms,
        turn: &Turn<'_>,
        budget: &Budget<'_>,
        measurement: &mut Measurement,
        basis: &mut Basis,
    ) -> Result<(), Error> {
        let (history, options, levels) = (self.history, &terms.options, &mut self.levels.grounds);
        let end = budget.deadline.and_then(|deadline| deadline.checked_add(self.grace));
        // What passed with a rule added holds without it, but its certificate may not.
        let is_vouched = self.convergence.as_ref().is_some_and(|convergence| convergence.vouches_for(levels))
            || self.staleness.as_ref().is_some_and(|staleness| staleness.vouches_for(levels));
        if !is_vouched || options.certificate || !levels.is_consistent() {
            levels.audit(&history.object, end)?;
        }
        let levels = &self.levels.grounds;
        (measurement.verdicts, measurement.messages) =
            (levels.findings.verdicts.of_levels(), self.messages.take());
        (measurement.realtime, measurement.converge) = (options.uses_realtime(), options.uses_convergence());
        (measurement.max_staleness, measurement.grace) =
            (options.max_staleness, budget.deadline.map(|_| self.grace));
        if !self.levels.is_answered() {
            let is_extra = matches!(turn.extras, Extras::Until(_))
                && self.has_only_extras(terms)
                && self.levels.is_open(None);
            measurement.advice = Some(match budget.cancellation.is_some_and(Cancellation::is_cancelled) {
                false if !self.is_searched && turn.deadline.is_some() && turn.deadline == budget.deadline => {
                    advice::not_reached(&options.reader)
                }
                false if is_extra && !budget.is_spent() => advice::not_demanded(&options.reader),
                _ => advice::for_unknown(history, levels.constraints, self.levels.is_exhausted, budget),
            });
        }
        if let Some(mut convergence) = self.convergence.take() {
            if !convergence.is_borrowed {
                convergence.inquiry.grounds.audit(&history.object, end)?;
            }
            measurement.convergence = convergence.result(history);
            let mut grounds = Box::new(convergence.inquiry.grounds);
            // A stronger level that failed on the way is no violation of convergence.
            if grounds.findings.verdicts.get(Level::Weak) != Verdict::Violated {
                grounds.findings = mem::take(&mut grounds.findings).only_proofs();
            }
            basis.convergence = Some(grounds);
        }
        if let Some(mut staleness) = self.staleness.take() {
            measurement.staleness = staleness.result(history, levels).map(Box::new);
            basis.least_staleness = staleness.lower.map(|(_, grounds)| Box::new(grounds));
            basis.most_staleness = staleness.upper.map(|(_, grounds)| Box::new(grounds));
        }
        mem::swap(&mut basis.levels, &mut self.levels.grounds);
        self.levels.shed();
        budget.machine.and_then(Meaning::failure).map_or(Ok(()), |failure| Err(failure.clone().into()))
    }
}
