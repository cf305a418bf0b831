//! What the options demand, and the rules that they add to it.

use std::time::Duration;

use super::fields::Options;
use crate::model::{Claim, Constraints, DueRule, Error, Object, Question, Rules, message};
use crate::report::{Demand, Goal};

impl Options {
    /// Refuses options that contradict each other.
    pub fn validate(&self) -> Result<(), Error> {
        let fault = if !self.expect.is_empty() && self.level.is_some() {
            message!("says what must hold, so it cannot be given with ", option("level"))
        } else if self.has_conditions && !self.has_demands() {
            message!("has a condition, so a claim without one must say what the other operations promise")
        } else {
            return Ok(());
        };
        Err(Error::of_option("expect", fault))
    }

    /// What must hold: the claims of `expect`, or else `level`, or else `default_demand`.
    pub fn demands(&self) -> Vec<Demand> {
        match self.expect[..] {
            [] => Vec::from_iter(self.level.map(Demand::Level).or(self.default_demand.map(Demand::Claim))),
            _ => self.expect.iter().copied().map(Demand::Claim).collect(),
        }
    }

    pub(crate) fn has_demands(&self) -> bool {
        !self.expect.is_empty() || self.level.is_some() || self.default_demand.is_some()
    }

    /// What decides whether a result passes.
    pub fn goal(&self) -> Goal {
        if self.has_demands() { Goal::Demands } else { Goal::Measure }
    }

    /// Whether the levels have the rule of real time: as `realtime` says, or else if every claim has it.
    pub fn uses_realtime(&self) -> bool {
        self.realtime.unwrap_or_else(|| self.all_claims(Claim::realtime))
    }

    /// Whether the levels have the rule of convergence: as `converge` says, or else if every claim has it.
    pub fn uses_convergence(&self) -> bool {
        self.converge.unwrap_or_else(|| self.all_claims(Claim::converge))
    }

    fn all_claims(&self, have: fn(Claim) -> bool) -> bool {
        !self.expect.is_empty() && self.expect.iter().copied().all(have)
    }

    /// The quiet that makes an unmarked query final, in nanoseconds.
    pub(crate) fn settle_time(&self) -> i64 {
        nanoseconds(self.settle)
    }

    /// The rule of convergence, whether or not it is demanded.
    pub(crate) fn convergence_rule(&self) -> DueRule {
        DueRule::Convergence(self.settle_time())
    }

    /// The rules that join every claim, with this bound on staleness.
    pub(crate) fn added(&self, bound: Option<Duration>) -> Constraints {
        self.constraints(self.realtime == Some(true), self.converge == Some(true), bound)
    }

    /// The rules that join every level. The claims' real time is dropped where there is none.
    #[inline]
    pub(crate) fn level_constraints(&self, object: &Object, bound: Option<Duration>) -> Constraints {
        let real_time = self.uses_realtime() && (object.timed || self.realtime.is_some());
        self.constraints(real_time, self.uses_convergence(), bound)
    }

    #[inline]
    fn constraints(&self, real_time: bool, converge: bool, bound: Option<Duration>) -> Constraints {
        let convergence = converge.then(|| self.convergence_rule());
        let rules = convergence.into_iter().chain(bound.map(|bound| DueRule::Staleness(nanoseconds(bound))));
        rules.fold(Constraints::default().with_real_time(real_time), Constraints::with)
    }

    /// A demand's definition, less the rules that are switched off.
    pub(crate) fn stated(&self, demand: Demand) -> Rules {
        let mut stated = demand.stated();
        for (rule, switch) in [(Rules::PAST, self.realtime), (Rules::CONVERGE, self.converge)] {
            stated.set(rule, stated.contains(rule) && switch != Some(false));
        }
        stated
    }

    /// Whether the object keeps a demand, with each operation's own claim in its place.
    pub(crate) fn question<'a>(
        &self,
        object: &'a Object,
        demand: Demand,
        bound: Option<Duration>,
    ) -> Question<'a> {
        let added = match demand {
            Demand::Level(_) => self.level_constraints(object, bound),
            Demand::Claim(_) => self.added(bound),
        };
        Question::of_demand(object, self.stated(demand), added, self.settle_time())
    }
}

fn nanoseconds(duration: Duration) -> i64 {
    duration.as_nanos().try_into().unwrap_or(i64::MAX)
}
