//! Shares a history's time among its questions: demands, levels, claims, convergence and staleness.

use std::mem;
use std::time::{Duration, Instant};

use super::agenda::{Agenda, Asked};
use super::bisection::Bisection;
use super::convergence::Converging;
use super::evidence::Basis;
use super::inquiry::Inquiry;
use super::knowledge::Knowledge;
use super::options::Options;
use super::turn::{Attention, Extras, Turn, earlier};
use super::{advice, messages};
use crate::explain::{AnomalyCount, count_anomalies};
use crate::input::History;
use crate::model::{Claim, Constraints, Error, Meaning, Question, Rows, Rules, Verdict};
use crate::report::{Demand, Goal, Measurement, Messages, wording};
use crate::search::{Budget, Cancellation, Outcome};

/// What nobody asked for gets this much time, or as long again as the answer took.
const LEAST_SURVEY: Duration = Duration::from_secs(1);
const SURVEY_PER_OPERATION: Duration = Duration::from_micros(20);

pub(super) struct Deciding<'a> {
    history: &'a History,
    goal: Goal,
    agenda: Agenda,
    knowledge: Knowledge,
    /// The levels, and the demands that have their constraints.
    levels: Inquiry<'a>,
    /// The other demands, and then the listed claims.
    others: Vec<Inquiry<'a>>,
    convergence: Option<Box<Converging<'a>>>,
    staleness: Option<Box<Bisection<'a>>>,
    messages: Option<Box<Messages>>,
    attention: Attention,
    /// What is looked into once all else is decided, and when that must end.
    survey: Vec<Inquiry<'a>>,
    survey_end: Option<Instant>,
    sharers: usize,
    is_searched: bool,
}

impl<'a> Deciding<'a> {
    #[inline]
    pub fn new(history: &'a History, options: &Options, goal: Goal) -> Deciding<'a> {
        let (object, agenda) = (&history.object, Agenda::new(history, options, goal));
        let wanted = if goal == Goal::Measure { Rows::LEVELS } else { Rows::NONE };
        let (mut levels, mut others) = (Inquiry::new(object, agenda.levels, wanted), Vec::new());
        levels.demanded = options.focus.filter(|_| goal == Goal::Measure).map_or(Rows::NONE, Rows::from);
        for asked in &agenda.demands {
            let inquiry = if asked.constraints == agenda.levels {
                &mut levels
            } else {
                inquiry_for(&mut others, history, asked)
            };
            (inquiry.wanted, inquiry.demanded) =
                (inquiry.wanted.or(asked.rules), inquiry.demanded.or(asked.rules));
        }
        if !agenda.claims.is_empty() {
            others.extend(inquiries_for(history, &agenda.claims));
        }
        let mut convergence = Converging::new(object, options);
        if let Some(convergence) = &mut convergence {
            convergence.counts_undone = agenda.demands_convergence(object);
        }
        Deciding {
            history,
            goal,
            staleness: options.staleness.then(|| Box::new(Bisection::new(object, options, &agenda))),
            agenda,
            knowledge: Knowledge::default(),
            levels,
            others,
            convergence,
            messages: None,
            attention: Attention::default(),
            survey: Vec::new(),
            survey_end: None,
            sharers: 1,
            is_searched: false,
        }
    }

    pub fn attend(&mut self, options: &Options, attention: Attention) {
        self.attention = attention;
        self.convergence.iter_mut().for_each(|convergence| convergence.counts_undone = true);
        if !attention.surveys {
            return;
        }
        if self.goal != Goal::Measure {
            self.survey.push(Inquiry::new(&self.history.object, self.agenda.levels, Rows::LEVELS));
        }
        if self.agenda.claims.is_empty() && options.claims.is_none() {
            self.agenda.is_survey = true;
            self.agenda.list_claims(self.history, options);
            self.survey.extend(inquiries_for(self.history, &self.agenda.claims));
        }
    }

    /// The same questions about another reading of the history.
    pub fn again(&self, history: &'a History, options: &Options) -> Deciding<'a> {
        let mut again = Deciding::new(history, options, self.goal);
        again.attend(options, self.attention);
        again
    }

    fn inquiries(&self) -> impl Iterator<Item = &Inquiry<'a>> {
        std::iter::once(&self.levels).chain(&self.others)
    }

    /// Whether only what was not demanded is left to do.
    pub fn has_only_extras(&self) -> bool {
        !self.is_search_open(true) && !self.is_staleness_open()
    }

    /// Frees what the strategies hold, and keeps the verdicts.
    pub fn shed(&mut self) {
        self.levels.shed();
        self.others.iter_mut().for_each(Inquiry::shed);
        self.convergence.iter_mut().for_each(|convergence| convergence.inquiry.shed());
        self.staleness.iter_mut().for_each(|staleness| staleness.shed());
    }

    #[inline]
    fn is_search_open(&self, only_demanded: bool) -> bool {
        self.inquiries().any(|inquiry| inquiry.is_open(only_demanded, &self.knowledge))
    }

    fn is_staleness_open(&self) -> bool {
        self.staleness.as_ref().is_some_and(|staleness| staleness.is_open(&self.knowledge))
    }

    fn is_convergence_open(&self) -> bool {
        self.convergence.as_ref().is_some_and(|convergence| convergence.is_open(&self.knowledge))
    }

    /// A check reports convergence too, but does not wait long for it: that is left to the survey.
    fn awaits_convergence(&self) -> bool {
        (self.goal == Goal::Measure || self.survey_end.is_some()) && self.is_convergence_open()
    }

    #[inline]
    fn is_open(&self) -> bool {
        self.is_search_open(false) || self.awaits_convergence() || self.is_staleness_open()
    }

    /// Says whether the search is over. Earlier turns have `spent` so much.
    #[inline]
    pub fn search(
        &mut self,
        options: &Options,
        turn: &Turn<'_>,
        started: Instant,
        spent: Duration,
        budget: Budget<'_>,
    ) -> Result<bool, Error> {
        if self.goal == Goal::Demands && self.agenda.demands.is_empty() {
            return Err(wording::refusals::no_demand());
        }
        if self.history.is_empty() {
            return Ok(true);
        }
        self.agenda.admit(self.history, options)?;
        let whole = Budget { deadline: earlier(budget.deadline, self.survey_end), ..budget };
        if whole.deadline.is_some_and(|end| end <= started)
            || whole.cancellation.is_some_and(Cancellation::is_cancelled)
        {
            return Ok(true);
        }
        // What gave up for lack of memory deserves another try with more.
        let sharers = mem::replace(&mut self.sharers, turn.sharers);
        if turn.sharers < sharers && turn.sharers * if self.is_open() { 2 } else { 1 } < sharers {
            self.shed();
        }
        if !mem::replace(&mut self.is_searched, true) && messages::is_queue(self.history) {
            self.messages = messages::count(self.history, self.convergence.is_some(), &whole).map(Box::new);
        }
        let for_now = turn.time.map_or(whole, |time| whole.turn_from(started, time));
        self.share_time(turn.postpones_extras(), for_now)?;
        if turn.is_cramped && self.inquiries().any(|inquiry| inquiry.is_exhausted) {
            return Ok(false);
        }
        let is_open = self.is_open();
        if !is_open && self.survey_end.is_none() && (!self.survey.is_empty() || self.is_convergence_open()) {
            self.others.append(&mut self.survey);
            let least = LEAST_SURVEY + SURVEY_PER_OPERATION * self.history.len() as u32;
            self.survey_end = Some(Instant::now() + least.max(spent + started.elapsed()));
            return self.search(options, turn, started, spent, budget);
        }
        let has_stopped_early = turn.time.is_some() || turn.postpones_extras();
        Ok(!is_open || !has_stopped_early || whole.is_spent())
    }

    /// Lets the questions take turns. The demands and the levels come first, as the others can often use
    /// what was found for them.
    #[inline]
    fn share_time(&mut self, postpones: bool, budget: Budget<'_>) -> Result<(), Error> {
        if self.others.is_empty() && self.convergence.is_none() && self.staleness.is_none() {
            if self.levels.is_open(postpones, &self.knowledge) {
                self.levels.advance(postpones, &mut self.knowledge, budget);
            }
            return Ok(());
        }
        let mut slice = Duration::from_millis(500) + Duration::from_micros(10) * self.history.len() as u32;
        loop {
            let left = budget.until_pause().deadline.map(|end| end.saturating_duration_since(Instant::now()));
            let parts = 4 + self.others.len() as u32;
            let share = left.map_or(slice, |left| slice.min(left / parts).max(Duration::from_millis(2)));
            let beside = |others: bool| if others { budget.turn(share) } else { budget };
            for at in 0..=self.others.len() {
                let is_open = |inquiry: &Inquiry<'_>| inquiry.is_open(postpones, &self.knowledge);
                if !self.inquiries().nth(at).is_some_and(is_open) {
                    continue;
                }
                let others = self.inquiries().enumerate().any(|(other, it)| other != at && is_open(it))
                    || self.is_convergence_open()
                    || self.staleness.is_some();
                let inquiry = if at == 0 { &mut self.levels } else { &mut self.others[at - 1] };
                inquiry.advance(postpones, &mut self.knowledge, beside(others));
            }
            let others = postpones
                || !self.awaits_convergence()
                || self.is_search_open(false)
                || self.is_staleness_open();
            if let Some(convergence) = self.convergence.as_mut().filter(|it| it.is_open(&self.knowledge)) {
                // No order explains a message that was never sent, and there are very many orders to try.
                if self.messages.as_ref().is_some_and(|messages| !messages.unexpected.is_empty()) {
                    self.knowledge.record(convergence.question, Outcome::Violated(None));
                }
                convergence.advance(&mut self.knowledge, beside(others));
            }
            let others = self.is_search_open(postpones) || self.is_convergence_open();
            if let Some(staleness) = self.staleness.as_mut().filter(|it| it.is_open(&self.knowledge)) {
                staleness.advance(&self.knowledge, beside(others))?;
            }
            let is_open = self.is_search_open(postpones)
                || self.is_staleness_open()
                || !postpones && self.awaits_convergence();
            if !is_open || budget.should_pause() {
                return Ok(());
            }
            slice = slice.saturating_mul(2);
        }
    }

    /// Ends the search, and has the verifier check what it proved. That may take until `grace` after the limit.
    #[inline]
    pub fn sum_up(
        &mut self,
        options: &Options,
        turn: &Turn<'_>,
        budget: &Budget<'_>,
        grace: Duration,
        measurement: &mut Measurement,
        basis: &mut Basis,
    ) -> Result<(), Error> {
        let (history, object) = (self.history, &self.history.object);
        if let Some(staleness) = &mut self.staleness {
            staleness.hand_over(&mut self.knowledge);
        }
        let end = budget.deadline.and_then(|deadline| deadline.checked_add(grace));
        self.knowledge.audit(object, end, options.certificate)?;

        let Deciding { agenda, knowledge, .. } = &*self;
        let verdict = |asked: &Asked| knowledge.verdict(asked.question(object));
        measurement.verdicts = knowledge.verdicts(object, agenda.levels).of_levels();
        measurement.demands.extend(agenda.demands.iter().map(|asked| (asked.demand, verdict(asked))));
        measurement.claims.extend(agenda.claims.iter().filter_map(|asked| match asked.demand {
            Demand::Claim(claim) => Some((claim, verdict(asked))),
            Demand::Level(_) => None,
        }));
        measurement.surveyed = agenda.is_survey;
        let rules = agenda.levels.rules();
        (measurement.realtime, measurement.converge) =
            (rules.contains(Rules::PAST), rules.contains(Rules::CONVERGE));
        (measurement.max_staleness, measurement.grace) =
            (options.max_staleness, budget.deadline.map(|_| grace));
        (measurement.demands_convergence, measurement.asks_staleness) =
            (agenda.demands_convergence(object), options.staleness);
        measurement.advice = self.advice(options, turn, budget, measurement);
        measurement.messages = self.messages.take();
        if history.has_transactions() {
            measurement.anomalies = self.anomalies(Budget { deadline: end, ..*budget });
        }
        if let Some(convergence) = self.convergence.take() {
            (measurement.convergence, basis.tests_convergence) = convergence.result(history, &self.knowledge);
            let (rules, constraints) = (convergence.question.rules, convergence.question.constraints);
            basis.convergence = Some(Asked { demand: Demand::Claim(Claim::Eventual), rules, constraints });
        }
        if let Some(staleness) = self.staleness.take()
            && let Some((found, [least, most])) = staleness.result(history, &self.knowledge)
        {
            (measurement.staleness, basis.least_staleness, basis.most_staleness) =
                (Some(Box::new(found)), least, most);
        }
        mem::swap(&mut basis.knowledge, &mut self.knowledge);
        mem::swap(&mut basis.agenda, &mut self.agenda);
        self.shed();
        budget.meaning.and_then(Meaning::failure).map_or(Ok(()), |failure| Err(failure.clone().into()))
    }

    /// Under a demand, only those that break it.
    fn anomalies(&self, budget: Budget<'_>) -> Vec<AnomalyCount> {
        let (object, agenda) = (&self.history.object, &self.agenda);
        let holds = |question| self.knowledge.verdict(question) == Verdict::Holds;
        let serializable =
            Question { object, rules: Claim::Serializable.rules(), constraints: Constraints::default() };
        let doubted = match agenda.chief() {
            Some(_) => agenda.demands.iter().map(|asked| asked.question(object)).collect(),
            None => vec![serializable],
        };
        let doubted = Vec::from_iter(doubted.into_iter().filter(|&question| !holds(question)));
        let mut anomalies =
            if doubted.is_empty() { Vec::new() } else { count_anomalies(self.history, budget) };
        anomalies.retain(|anomaly| doubted.iter().any(|question| anomaly.breaks(question.rules)));
        anomalies
    }

    /// Why something that was asked about is unknown.
    #[inline]
    fn advice(
        &self,
        options: &Options,
        turn: &Turn<'_>,
        budget: &Budget<'_>,
        measurement: &Measurement,
    ) -> Option<String> {
        let lacks_a_level = self.goal == Goal::Measure && !measurement.verdicts.is_exact();
        let lacks_a_claim =
            options.claims == Some(true) && measurement.claims.iter().any(|it| it.1 == Verdict::Unknown);
        if !lacks_a_level && !lacks_a_claim && measurement.verdict() != Some(Verdict::Unknown) {
            return None;
        }
        let unanswered = |rows: fn(&Inquiry<'_>) -> Rows| {
            self.inquiries().find(|inquiry| inquiry.leaves_unknown(rows(inquiry), &self.knowledge))
        };
        let inquiry = unanswered(|it| it.demanded).or_else(|| unanswered(|it| it.wanted))?;
        let is_extra =
            matches!(turn.extras, Extras::Until(_)) && self.has_only_extras() && !inquiry.is_exhausted;
        Some(match budget.cancellation.is_some_and(Cancellation::is_cancelled) {
            false if !self.is_searched && turn.deadline.is_some() && turn.deadline == budget.deadline => {
                wording::advice::not_reached(&options.reader)
            }
            false if is_extra && !budget.is_spent() => wording::advice::not_demanded(&options.reader),
            _ => advice::for_unknown(self.history, inquiry.constraints, inquiry.is_exhausted, budget),
        })
    }
}

/// The inquiry that has the constraints of what is asked, which is added if there is none.
fn inquiry_for<'i, 'a>(
    all: &'i mut Vec<Inquiry<'a>>,
    history: &'a History,
    asked: &Asked,
) -> &'i mut Inquiry<'a> {
    let at = all.iter().position(|inquiry| inquiry.constraints == asked.constraints).unwrap_or_else(|| {
        all.push(Inquiry::new(&history.object, asked.constraints, Rows::NONE));
        all.len() - 1
    });
    &mut all[at]
}

/// The strongest claim comes first: real stores mostly keep it, and then it answers for all the others.
fn inquiries_for<'a>(history: &'a History, claims: &[Asked]) -> Vec<Inquiry<'a>> {
    let mut claims = claims.to_vec();
    claims.sort_by_key(|asked| {
        std::cmp::Reverse((asked.rules | asked.constraints.rules()).closed().bits().count_ones())
    });
    let mut inquiries = Vec::new();
    for asked in &claims {
        let inquiry = inquiry_for(&mut inquiries, history, asked);
        inquiry.wanted = inquiry.wanted.or(asked.rules);
    }
    inquiries
}
