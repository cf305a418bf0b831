//! The least bound on staleness under which a level holds, found by trying bounds.
//!
//! A level that holds under one bound holds under any larger one. Each trial therefore moves an end of
//! the range, unless it is too hard. Then others are tried on both sides of it, before all get more time.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::agenda::{Agenda, Asked};
use super::gaps::{self, Gaps};
use super::inquiry::Inquiry;
use super::knowledge::{Knowledge, staleness_bound};
use super::misses::{self, Delays};
use super::options::Options;
use super::views::Index;
use crate::input::History;
use crate::model::{Constraints, DueRule, Error, Execution, Object, OpIndex, Question, Verdict};
use crate::report::{Demand, Staleness};
use crate::search::{Budget, Outcome, staleness_guess};
use crate::verify::{least_staleness, verify_by};

pub(super) struct Bisection<'a> {
    object: &'a Object,
    /// The demand, with no bound. Without one, the strongest level proved is followed.
    demanded: Option<Asked>,
    /// The rules of the levels besides the bound.
    constraints: Constraints,
    /// Whether the other searches have a bound of their own, and so say nothing of what holds with none.
    is_bounded: bool,
    /// What is being worked on.
    aim: Option<Asked>,
    gaps: Option<Gaps>,
    index: Option<Index<'a>>,
    /// It is violated under any smaller bound, by these queries if not all are needed.
    lower: Option<(i64, Option<Vec<OpIndex>>)>,
    upper: Option<Top<'a>>,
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
    delays: Option<Option<Delays>>,
    /// The operations whose distance is the answer, the later one first.
    cause: Option<(OpIndex, OpIndex)>,
}

/// An execution that shows it to hold under a bound.
struct Top<'a> {
    bound: i64,
    question: Question<'a>,
    execution: Execution,
    is_verified: bool,
}

struct Trial<'a> {
    bound: i64,
    inquiry: Inquiry<'a>,
    knowledge: Knowledge,
    spent: Duration,
}

impl<'a> Bisection<'a> {
    pub fn new(object: &'a Object, options: &Options, agenda: &Agenda) -> Bisection<'a> {
        let unbounded = |Asked { demand, .. }| {
            let Question { rules, constraints, .. } = options.question(object, demand, None);
            Asked { demand, rules, constraints }
        };
        Bisection {
            object,
            demanded: agenda.chief().map(unbounded),
            constraints: options.level_constraints(object, None),
            is_bounded: options.max_staleness.is_some(),
            aim: None,
            gaps: None,
            index: None,
            lower: None,
            upper: None,
            is_futile: false,
            guess: None,
            trial: None,
            patience: Duration::from_millis(200)
                + Duration::from_micros(150) * object.operations.len() as u32,
            has_decided_any: false,
            hard: None,
            delays: None,
            cause: None,
        }
    }

    /// What the answer is about.
    fn subject(&self, knowledge: &Knowledge) -> Option<Asked> {
        self.demanded.or_else(|| {
            let level = knowledge.verdicts(self.object, self.constraints).level()?;
            Some(Asked { demand: Demand::Level(level), rules: level.rules(), constraints: self.constraints })
        })
    }

    /// What to work on. Where it is searched for with no bound, it has to be proved first.
    fn target(&self, knowledge: &Knowledge) -> Option<Asked> {
        let holds = |asked: &Asked| knowledge.verdict(asked.question(self.object)) == Verdict::Holds;
        self.subject(knowledge).filter(|asked| self.is_bounded || holds(asked))
    }

    fn aims_at(&self, asked: Asked) -> bool {
        self.aim.is_some_and(|aim| aim.demand == asked.demand)
    }

    fn range(&self) -> (i64, Option<i64>) {
        (self.lower.as_ref().map_or(0, |&(bound, _)| bound), self.upper.as_ref().map(|top| top.bound))
    }

    pub fn is_open(&self, knowledge: &Knowledge) -> bool {
        let (least, most) = self.range();
        self.target(knowledge).is_some_and(|target| {
            !self.aims_at(target) || self.delays.is_none() || !self.is_futile && Some(least) != most
        })
    }

    pub fn shed(&mut self) {
        (self.trial, self.index) = (None, None);
    }

    pub fn advance(&mut self, knowledge: &Knowledge, budget: Budget<'_>) -> Result<(), Error> {
        let Some(target) = self.target(knowledge) else { return Ok(()) };
        if self.delays.is_none() {
            let delays = self.index(&budget).and_then(|index| misses::delays(index, &budget));
            self.delays = (delays.is_some() || !budget.is_spent()).then_some(delays);
        }
        if !self.aims_at(target) && !budget.is_spent() {
            self.aim_at(target, knowledge, budget);
        }
        while self.is_open(knowledge) && !budget.should_pause() {
            let Some(mut trial) = self.trial.take().or_else(|| self.next_trial(target)) else { break };
            let (started, question) = (Instant::now(), bounded(target, trial.bound).question(self.object));
            let turn = budget.turn(self.patience.saturating_sub(trial.spent));
            trial.inquiry.advance(false, &mut trial.knowledge, turn);
            trial.spent += started.elapsed();
            let (verdict, is_open) =
                (trial.knowledge.verdict(question), trial.inquiry.is_open(false, &trial.knowledge));
            self.has_decided_any |= verdict != Verdict::Unknown;
            if verdict != Verdict::Unknown {
                self.patience = self.patience.max(trial.spent * 3);
            } else if !self.has_decided_any && trial.spent >= self.patience && self.hard.is_some() {
                // Two trials in a row that are too hard say more of the history than of their bounds.
                self.patience = self.patience.saturating_mul(3);
            }
            match verdict {
                Verdict::Holds => self.lower_the_top(question, &trial.knowledge, trial.spent, budget),
                Verdict::Violated => self.raise_the_bottom(trial.bound, trial.knowledge.suspects(question)),
                Verdict::Unknown if trial.spent < self.patience && is_open => self.trial = Some(trial),
                Verdict::Unknown => {
                    let (least, most, has_hope) = self.hard.unwrap_or((trial.bound, trial.bound, false));
                    let has_hope = has_hope || is_open;
                    self.hard = Some((least.min(trial.bound), most.max(trial.bound), has_hope));
                }
            }
        }
        match self.range() {
            (least, Some(most)) if most < least => Err(Error::Internal(format!(
                "{} holds with a staleness of {most} ns, and yet needs {least} ns",
                target.demand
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
        let (gap, suspects) = self.lower.as_ref()?;
        let pairs = gaps::pairs(self.object, *gap);
        let sole = |pairs: &[(OpIndex, OpIndex)]| pairs.first().copied().filter(|_| pairs.len() == 1);
        // The violation needs no other queries than its suspects.
        let suspects = suspects.as_ref().map(FxHashSet::from_iter);
        let matters = |op: &OpIndex| {
            self.object.operations[*op as usize].is_update()
                || suspects.as_ref().is_none_or(|suspects| suspects.contains(op))
        };
        let pairs =
            Vec::from_iter(pairs.into_iter().filter(|(later, earlier)| matters(later) && matters(earlier)));
        sole(&pairs).or_else(|| misses::first_miss(self.index(budget)?, &pairs, budget))
    }

    /// What violates a weaker level violates this one, so the lower end stays.
    fn aim_at(&mut self, target: Asked, knowledge: &Knowledge, budget: Budget<'_>) {
        (self.aim, self.upper, self.trial, self.hard, self.is_futile) =
            (Some(target), None, None, None, false);
        let question = target.question(self.object);
        if knowledge.verdict(question) != Verdict::Holds {
            return;
        }
        let is_a_level = target.rules.level().is_some() && target.constraints.claims().is_none();
        let guess = is_a_level.then(|| staleness_guess(question, budget)).flatten();
        self.guess = guess.as_ref().map(|&(bound, _)| bound);
        if let Some((bound, execution)) = guess
            && verify_by(bounded(target, bound).question(self.object), &execution, budget.deadline).is_ok()
        {
            return self.set_top(Top { bound, question, execution, is_verified: true });
        }
        // With a guess to try, the execution at hand is worth no closer look.
        let effort = if self.guess.is_some() { Duration::ZERO } else { self.patience / 8 };
        self.lower_the_top(question, knowledge, effort, budget);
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
        asked: Question<'a>,
        knowledge: &Knowledge,
        effort: Duration,
        budget: Budget<'_>,
    ) {
        let Some((question, execution)) = knowledge.proof(asked) else { return };
        let (least, bound) = (self.range().0, staleness_bound(question.constraints).unwrap_or(i64::MAX));
        let is_needed = !effort.is_zero() && bound > least && self.guess != Some(bound) && !budget.is_spent();
        let budget = budget.within(effort);
        let is_enough =
            |too_low, passes| passes <= least || passes - too_low <= passes / 64 || budget.should_pause();
        let verified =
            is_needed.then(|| least_staleness(question, execution, budget.limit, is_enough)).flatten();
        let bound = verified.map_or(bound, |verified| verified.min(bound));
        self.set_top(Top { bound, question, execution: execution.clone(), is_verified: verified.is_some() });
    }

    fn set_top(&mut self, mut top: Top<'a>) {
        top.bound = self.gaps().around(top.bound).0;
        top.question.constraints = top.question.constraints.with(DueRule::Staleness(top.bound));
        if top.question.constraints.claims().is_none() {
            top.execution.rules = top.question.met_by(&top.execution).rules;
        }
        self.upper = Some(top);
    }

    fn raise_the_bottom(&mut self, bound: i64, suspects: Option<Vec<OpIndex>>) {
        self.lower = self.gaps().around(bound).1.map(|gap| (gap, suspects));
        self.is_futile = self.lower.is_none();
    }

    fn next_trial(&mut self, target: Asked) -> Option<Trial<'a>> {
        let bound = self.next_bound();
        self.is_futile = bound.is_none();
        let inquiry = Inquiry::of(bounded(target, bound?).question(self.object));
        Some(Trial { bound: bound?, inquiry, knowledge: Knowledge::default(), spent: Duration::ZERO })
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

    /// Adds the evidence for both ends to what is known, where it is audited with the rest.
    pub fn hand_over(&mut self, knowledge: &mut Knowledge) {
        if let Some((aim, (gap, suspects))) = self.aim.zip(self.lower.as_mut()) {
            knowledge
                .record(bounded(aim, *gap - 1).question(self.object), Outcome::Violated(suspects.take()));
        }
        match &self.upper {
            Some(top) if top.is_verified => knowledge.record_verified(top.question, &top.execution),
            Some(top) => knowledge.record(top.question, Outcome::Holds(top.execution.clone())),
            None => {}
        }
    }

    /// The range, and the questions that are violated at its lower end and hold at its upper one.
    /// `None` if there is nothing to measure it for, or if that holds under no bound.
    pub fn result(self, history: &History, knowledge: &Knowledge) -> Option<(Staleness, [Option<Asked>; 2])> {
        let subject = self.subject(knowledge)?;
        let verdict = |asked: Asked| knowledge.verdict(asked.question(self.object));
        let is_never_met =
            self.is_futile && self.lower.is_none() && self.upper.is_none() && self.has_decided_any;
        if verdict(subject) == Verdict::Violated || is_never_met {
            return None;
        }
        let ((least, most), duration) = (self.range(), |bound: i64| Duration::from_nanos(bound as u64));
        let most = most.filter(|&most| verdict(bounded(subject, most)) == Verdict::Holds);
        // The lower end may have been found for a level whose proof was then withdrawn.
        let least =
            Some(least).filter(|&it| it > 0 && verdict(bounded(subject, it - 1)) == Verdict::Violated);
        let mut staleness = Staleness::new(subject.demand, duration(least.unwrap_or(0)), most.map(duration));
        if let Some(Some(Delays { seen_by_all, never_seen })) = self.delays {
            (staleness.seen_by_all, staleness.never_seen) = (seen_by_all, never_seen);
        }
        if let Some((query, update)) = self.cause.filter(|_| staleness.is_exact()) {
            (staleness.query, staleness.update) = (Some(history.id(query)), Some(history.id(update)));
        }
        let ends = [least.map(|least| least - 1), most];
        Some((staleness, ends.map(|end| Some(bounded(subject, end?)))))
    }
}

fn bounded(asked: Asked, bound: i64) -> Asked {
    Asked { constraints: asked.constraints.with(DueRule::Staleness(bound)), ..asked }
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
