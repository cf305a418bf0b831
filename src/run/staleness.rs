//! The least bound on staleness under which a level holds, found by trying bounds.
//!
//! A level that holds under one bound holds under any larger one. Each trial therefore moves an end of
//! the range, unless it is too hard. Then others are tried on both sides of it, before all get more time.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::gaps::{self, Gaps};
use super::inquiry::{Grounds, Inquiry};
use super::misses;
use super::options::Options;
use super::views::Index;
use crate::input::History;
use crate::model::{Constraints, DueRule, Error, Level, Object, OpIndex, Question, Rows, Verdict};
use crate::report::{Quantiles, Staleness};
use crate::search::{Budget, Outcome, staleness_guess};
use crate::verify::{least_staleness, verify_by};

pub(super) struct Bisection<'a> {
    object: &'a Object,
    /// The level that was asked about. Without one, it follows the strongest level proved.
    demanded: Option<Level>,
    level: Option<Level>,
    /// The rules besides the bound.
    constraints: Constraints,
    gaps: Option<Gaps>,
    index: Option<Index<'a>>,
    /// The level is violated under any smaller bound, for these reasons.
    pub lower: Option<(i64, Grounds)>,
    /// The level holds under this bound, as this execution shows.
    pub upper: Option<(i64, Grounds)>,
    /// The strongest level for which the verifier has passed an execution under some bound.
    verified: Option<Level>,
    /// It holds under no bound, or no trial that is left can be decided.
    is_futile: bool,
    /// The value that the range is thought to close on.
    guess: Option<i64>,
    trial: Option<Trial<'a>>,
    /// The time for each trial. It grows with what those that were decided took.
    patience: Duration,
    has_decided_any: bool,
    /// The least and the greatest bound that were too hard, and whether more time could help any.
    hard: Option<(i64, i64, bool)>,
    seen_by_all: Option<Option<Quantiles>>,
    /// The operations whose distance is the answer, the later one first.
    cause: Option<(OpIndex, OpIndex)>,
}

struct Trial<'a> {
    bound: i64,
    inquiry: Inquiry<'a>,
    spent: Duration,
}

impl<'a> Bisection<'a> {
    pub fn new(object: &'a Object, options: &Options, only: Option<Level>) -> Bisection<'a> {
        let rules = options.constraints();
        let others = rules.due_rules().filter(|rule| !matches!(rule, DueRule::Staleness(_)));
        Bisection {
            object,
            demanded: only.or(options.demanded()),
            level: None,
            constraints: others.fold(rules.without_dues(), Constraints::with),
            gaps: None,
            index: None,
            lower: None,
            upper: None,
            verified: None,
            is_futile: false,
            guess: None,
            trial: None,
            patience: Duration::from_millis(200)
                + Duration::from_micros(150) * object.operations.len() as u32,
            has_decided_any: false,
            hard: None,
            seen_by_all: None,
            cause: None,
        }
    }

    /// The level to work on. Where the levels were searched with no bound, it has to be proved first.
    fn target(&self, levels: &Grounds) -> Option<Level> {
        let proved = levels.findings.verdicts.level();
        self.demanded
            .or(proved)
            .filter(|&level| levels.constraints != self.constraints || proved >= Some(level))
    }

    fn range(&self) -> (i64, Option<i64>) {
        (self.lower.as_ref().map_or(0, |&(bound, _)| bound), self.upper.as_ref().map(|&(bound, _)| bound))
    }

    pub fn is_open(&self, levels: &Grounds) -> bool {
        let (least, most) = self.range();
        let target = self.target(levels);
        target.is_some()
            && (target != self.level || self.seen_by_all.is_none() || !self.is_futile && Some(least) != most)
    }

    /// Whether the level proved has passed the verifier with a bound added.
    pub fn vouches_for(&self, levels: &Grounds) -> bool {
        levels.constraints == self.constraints && self.verified >= levels.findings.verdicts.level()
    }

    pub fn shed(&mut self) {
        (self.trial, self.index) = (None, None);
    }

    pub fn advance(&mut self, levels: &Grounds, budget: Budget<'_>) -> Result<(), Error> {
        let Some(level) = self.target(levels) else { return Ok(()) };
        if self.seen_by_all.is_none() {
            let delays = self.index(&budget).and_then(|index| misses::delays(index, &budget));
            self.seen_by_all =
                (delays.is_some() || !budget.is_spent()).then(|| delays.and_then(Quantiles::of));
        }
        if self.level != Some(level) && !budget.is_spent() {
            self.aim_at(level, levels, budget)?;
        }
        while self.is_open(levels) && !budget.should_pause() {
            let Some(mut trial) = self.trial.take().or_else(|| self.next_trial(level)) else { break };
            let started = Instant::now();
            trial.inquiry.advance(None, budget.turn(self.patience.saturating_sub(trial.spent)));
            trial.spent += started.elapsed();
            let verdict = trial.inquiry.grounds.findings.verdicts.get(level);
            self.has_decided_any |= verdict != Verdict::Unknown;
            if verdict != Verdict::Unknown {
                self.patience = self.patience.max(trial.spent * 3);
            } else if !self.has_decided_any && trial.spent >= self.patience && self.hard.is_some() {
                // Two trials in a row that are too hard say more of the history than of their bounds.
                self.patience = self.patience.saturating_mul(3);
            }
            match verdict {
                Verdict::Holds => self.lower_the_top(trial.inquiry.grounds, trial.spent, budget)?,
                Verdict::Violated => self.raise_the_bottom(trial.bound, trial.inquiry.grounds),
                Verdict::Unknown if trial.spent < self.patience && trial.inquiry.is_open(None) => {
                    self.trial = Some(trial)
                }
                Verdict::Unknown => {
                    let (least, most, has_hope) = self.hard.unwrap_or((trial.bound, trial.bound, false));
                    let has_hope = has_hope || trial.inquiry.is_open(None);
                    self.hard = Some((least.min(trial.bound), most.max(trial.bound), has_hope));
                }
            }
        }
        match self.range() {
            (least, Some(most)) if most < least => Err(Error::Internal(format!(
                "{level} holds with a staleness of {most} ns, and yet needs {least} ns"
            ))),
            (least, Some(most)) if most == least => {
                self.cause = self.find_cause(&budget);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// `None` if several pairs lie that far apart, and nothing tells which it is.
    fn find_cause(&mut self, budget: &Budget<'_>) -> Option<(OpIndex, OpIndex)> {
        let (gap, grounds) = self.lower.as_ref()?;
        let pairs = gaps::pairs(self.object, *gap);
        let sole = |pairs: &[(OpIndex, OpIndex)]| pairs.first().copied().filter(|_| pairs.len() == 1);
        // The violation needs no other queries than its suspects.
        let suspects = grounds.findings.suspects(Rows::LEVELS).map(FxHashSet::from_iter);
        let matters = |op: &OpIndex| {
            self.object.operations[*op as usize].is_update()
                || suspects.as_ref().is_none_or(|suspects| suspects.contains(op))
        };
        let pairs =
            Vec::from_iter(pairs.into_iter().filter(|(later, earlier)| matters(later) && matters(earlier)));
        sole(&pairs).or_else(|| misses::first_miss(self.index(budget)?, &pairs, budget))
    }

    /// What violates a weaker level violates this one, so the lower end stays.
    fn aim_at(&mut self, level: Level, levels: &Grounds, budget: Budget<'_>) -> Result<(), Error> {
        (self.level, self.upper, self.trial, self.hard, self.is_futile) =
            (Some(level), None, None, None, false);
        if levels.findings.verdicts.level() >= Some(level) {
            let question =
                Question { object: self.object, rules: level.rules(), constraints: self.constraints };
            let guess = staleness_guess(question, budget);
            self.guess = guess.as_ref().map(|&(bound, _)| bound);
            if let Some((bound, execution)) = guess {
                let constraints = self.constraints.with(DueRule::Staleness(bound));
                if verify_by(Question { constraints, ..question }, &execution, budget.deadline).is_ok() {
                    let mut grounds = Grounds { constraints, ..Grounds::default() };
                    grounds.record(self.object, level.rules(), Outcome::Holds(execution));
                    self.verified = self.verified.max(Some(level));
                    self.set_top(bound, grounds);
                    return Ok(());
                }
            }
            // With a guess to try, the execution at hand is worth no closer look.
            let effort = if self.guess.is_some() { Duration::ZERO } else { self.patience / 8 };
            self.lower_the_top(levels.clone(), effort, budget)?;
        }
        Ok(())
    }

    fn index(&mut self, budget: &Budget<'_>) -> Option<&Index<'a>> {
        self.index = self.index.take().or_else(|| Index::new(self.object, budget));
        self.index.as_ref()
    }

    fn gaps(&mut self) -> &Gaps {
        self.gaps.get_or_insert_with(|| Gaps::new(self.object))
    }

    /// An execution has a staleness of its own, which is looked for with about this much effort.
    fn lower_the_top(
        &mut self,
        mut grounds: Grounds,
        effort: Duration,
        budget: Budget<'_>,
    ) -> Result<(), Error> {
        let own = grounds.constraints.due_rules().find_map(|rule| match rule {
            DueRule::Staleness(bound) => Some(bound),
            DueRule::Convergence(_) => None,
        });
        let (least, mut bound) = (self.range().0, own.unwrap_or(i64::MAX));
        let is_needed = !effort.is_zero() && bound > least && self.guess != Some(bound) && !budget.is_spent();
        let budget = budget.within(effort);
        let is_enough =
            |too_low, passes| passes <= least || passes - too_low <= passes / 64 || budget.should_pause();
        let proof = grounds.proof(self.object).filter(|_| is_needed);
        match proof
            .and_then(|(question, execution)| least_staleness(question, execution, budget.limit, is_enough))
        {
            Some(verified) => bound = bound.min(verified),
            // With no bound of its own it is the levels' execution, which has its audit there.
            None if own.is_none() => {}
            None => grounds.audit(self.object, budget.limit)?,
        }
        if grounds.findings.verdicts.level().is_none() {
            return Ok(());
        }
        self.verified = self.verified.max(own.and(grounds.findings.verdicts.level()));
        self.set_top(bound, grounds);
        Ok(())
    }

    fn set_top(&mut self, bound: i64, mut grounds: Grounds) {
        let bound = self.gaps().around(bound).0;
        grounds.constraints = self.constraints.with(DueRule::Staleness(bound));
        self.upper = Some((bound, grounds));
    }

    fn raise_the_bottom(&mut self, bound: i64, mut grounds: Grounds) {
        self.lower = self.gaps().around(bound).1.map(|gap| {
            grounds.constraints = self.constraints.with(DueRule::Staleness(gap - 1));
            (gap, grounds)
        });
        self.is_futile = self.lower.is_none();
    }

    fn next_trial(&mut self, level: Level) -> Option<Trial<'a>> {
        let bound = self.next_bound();
        self.is_futile = bound.is_none();
        let inquiry =
            Inquiry::new(self.object, self.constraints.with(DueRule::Staleness(bound?)), Some(level));
        Some(Trial { bound: bound?, inquiry, spent: Duration::ZERO })
    }

    /// A bound from the lower end up to just below the upper one.
    fn next_bound(&mut self) -> Option<i64> {
        let (least, most) = self.range();
        let end = most.unwrap_or_else(|| self.gaps().widest().saturating_add(1));
        self.hard.take_if(|&mut (first, last, _)| last < least || first >= end);
        let Some((first, last, has_hope)) = self.hard else {
            let guesses = self.guess.into_iter().flat_map(|guess| [guess, guess - 1]);
            let unbounded = most.is_none().then_some(end - 1);
            return guesses
                .chain(unbounded)
                .find(|bound| (least..end).contains(bound))
                .or(Some(between(least, end)));
        };
        // A side is done with once it is narrow, as a ratio, beside the stretch that is hard.
        let width = |from: i64, to: i64| ((to as f64 + 1.0) / (from as f64 + 1.0)).ln();
        let (below, above) = (width(least, first), width(last + 1, end));
        if below.max(above) > (width(first, last) / 4.0).max(0.03) {
            return Some(if below > above { between(least, first) } else { between(last + 1, end) });
        }
        (self.hard, self.patience) = (None, self.patience.saturating_mul(3));
        has_hope.then(|| between(least, end))
    }

    /// `None` if there is no level to measure it for, or if that holds under no bound.
    pub fn result(&mut self, history: &History, levels: &Grounds) -> Option<Staleness> {
        let level = self.demanded.or(levels.findings.verdicts.level())?;
        if self.level != Some(level) || self.verified.max(levels.findings.verdicts.level()) < Some(level) {
            self.upper = None;
        }
        let is_violated = levels.findings.verdicts.get(level) == Verdict::Violated;
        if is_violated && (levels.constraints == self.constraints || self.is_futile && self.lower.is_none()) {
            return None;
        }
        let ((least, most), duration) = (self.range(), |bound: i64| Duration::from_nanos(bound as u64));
        let mut staleness = Staleness::new(level, duration(least), most.map(duration));
        staleness.seen_by_all = self.seen_by_all.flatten();
        if let Some((query, update)) = self.cause.filter(|_| staleness.is_exact()) {
            (staleness.query, staleness.update) = (Some(history.id(query)), Some(history.id(update)));
        }
        Some(staleness)
    }
}

/// A bound from `least` up to just below `end`. The answer is mostly far below the length of the
/// history, so its scale is found first.
fn between(least: i64, end: i64) -> i64 {
    match least {
        0 => end / 16,
        _ if end / 4 > least => (i128::from(least) * i128::from(end)).isqrt() as i64,
        _ => least.midpoint(end - 1),
    }
}
