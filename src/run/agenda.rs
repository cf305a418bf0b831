//! The questions that the options put to one history.

use super::options::Options;
use crate::input::History;
use crate::model::{Claim, Constraints, Error, Object, Question, Rules, Timing};
use crate::report::wording::refusals;
use crate::report::{Demand, Goal};

/// A demand or a listed claim, as a question.
#[derive(Clone, Copy, Debug)]
pub(super) struct Asked {
    pub demand: Demand,
    pub rules: Rules,
    pub constraints: Constraints,
}

impl Asked {
    #[inline]
    pub fn question(self, object: &Object) -> Question<'_> {
        Question { object, rules: self.rules, constraints: self.constraints }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Agenda {
    /// The rules that join each level: the options', and those that all the demanded claims have.
    pub levels: Constraints,
    pub demands: Vec<Asked>,
    /// The demand is the interface's default, which adds no rule to the levels and needs no final queries.
    pub is_default: bool,
    /// The claims to list.
    pub claims: Vec<Asked>,
    /// Nobody asked for them.
    pub is_survey: bool,
}

impl Agenda {
    #[inline]
    pub fn new(history: &History, options: &Options, goal: Goal) -> Agenda {
        let object = &history.object;
        let mut agenda =
            Agenda { levels: options.level_constraints(object, options.max_staleness), ..Agenda::default() };
        let demands = match goal {
            Goal::Check(level) => vec![Demand::Level(level)],
            Goal::Measure | Goal::Demands => {
                agenda.is_default = options.expect.is_empty() && options.level.is_none();
                options.demands()
            }
        };
        agenda.demands.extend(demands.into_iter().map(|demand| {
            let Question { rules, constraints, .. } = options.question(object, demand, options.max_staleness);
            Asked { demand, rules, constraints }
        }));
        agenda.is_default &= !agenda.demands.is_empty();
        if options.claims.unwrap_or_else(|| goal == Goal::Measure && history.has_transactions()) {
            agenda.list_claims(history, options);
        }
        agenda
    }

    /// Lists the claims that apply. They are said of every operation alike, whatever claim of its own it has.
    pub fn list_claims(&mut self, history: &History, options: &Options) {
        let object = &history.object;
        let applies = |&claim: &Claim| {
            (history.has_transactions() || !claim.is_about_transactions())
                && (object.timed || !needs_times(claim.stated()))
        };
        self.claims.extend(Claim::all().filter(applies).map(|claim| {
            let stated = if object.timed { claim.stated() } else { claim.stated() - Rules::PAST };
            let constraints = options.added(options.max_staleness).with_rules(stated, options.settle_time());
            Asked { demand: Demand::Claim(claim), rules: claim.rules(), constraints }
        }));
    }

    /// The first demand that the user made.
    pub fn chief(&self) -> Option<Asked> {
        self.demands.first().copied().filter(|_| !self.is_default)
    }

    pub fn demands_convergence(&self, object: &Object) -> bool {
        self.demands.iter().any(|asked| asked.question(object).rules_of_any().contains(Rules::CONVERGE))
    }

    /// Refuses what the history lacks the times or the transactions for.
    #[inline]
    pub fn admit(&self, history: &History, options: &Options) -> Result<(), Error> {
        let object = &history.object;
        for asked in &self.demands {
            let Demand::Claim(claim) = asked.demand else { continue };
            // Operations that take effect one at a time need not be transactions for that.
            if claim.is_about_transactions() && !claim.rules().sees_all() && !history.has_transactions() {
                return Err(refusals::no_transactions(claim));
            }
            if !object.timed && needs_times(options.stated(asked.demand)) {
                return Err(refusals::no_order_in_time(Some(claim)));
            }
        }
        if !object.timed {
            let own = object.own_claims.iter().flat_map(|claims| claims.iter().flatten());
            let own = own.copied().find(|claim| !self.demands.is_empty() && needs_times(claim.stated()));
            if own.is_some() || options.realtime == Some(true) {
                return Err(refusals::no_order_in_time(own));
            }
        }
        // Among keys, one with no marked query is merely untested.
        let infers_by_time = || {
            let is_unmarked =
                history.key().is_none() && object.timing.as_deref().is_none_or(Timing::infers_finals);
            !object.timed || !options.settle.is_zero() && is_unmarked
        };
        let option = if options.max_staleness.is_some() {
            "max-staleness"
        } else if options.staleness {
            "staleness"
        } else if options.converge == Some(true) && infers_by_time() {
            "converge"
        } else {
            return Ok(());
        };
        let could_mark = option == "converge" && object.timed;
        history.why_untimed().map_or(Ok(()), |why| Err(refusals::no_times(option, why, could_mark)))
    }
}

/// The claims that converge do without real time where there is none.
fn needs_times(stated: Rules) -> bool {
    stated.intersects(Rules::FRESH | Rules::FRESH_UPDATES)
        || stated.contains(Rules::PAST) && !stated.contains(Rules::CONVERGE)
}
