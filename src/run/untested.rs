//! Takes back what holds only because nothing in the history tested it.

use super::evidence::Basis;
use super::options::Options;
use crate::input::History;
use crate::model::Claim;
use crate::report::wording::advice;
use crate::report::{Demand, Measurement};

impl Basis {
    #[inline]
    pub fn withhold_the_untested(&self, history: &History, options: &Options, measurement: &mut Measurement) {
        let agenda = &self.agenda;
        if history.is_empty() {
            measurement.advice = Some(advice::NO_OPERATIONS.into());
            return;
        }
        if agenda.demands.is_empty() && history.object.own_claims.is_some() {
            measurement.warnings.push(advice::own_claims_unused(&options.reader));
        }
        if measurement.unqueried && measurement.withhold(false, |_| true, |_| false) {
            measurement.advice = Some(advice::NO_QUERY.into());
        }
        if self.tests_convergence {
            return;
        }
        let is_explicit = options.converge == Some(true);
        let needs_it = |claim: Claim| is_explicit || claim.is_only_convergence();
        let is_switched_on = !agenda.is_default && options.converge != Some(false);
        let demand =
            |demand| is_explicit || is_switched_on && matches!(demand, Demand::Claim(it) if needs_it(it));
        if measurement.withhold(is_explicit, demand, needs_it) {
            let has_finals = measurement.convergence.finals > 0;
            let reason = if has_finals { advice::TOO_FEW_FINAL_QUERIES } else { advice::NO_FINAL_QUERY };
            measurement.advice = Some(reason.into());
        }
    }
}
