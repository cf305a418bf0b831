//! Takes back what holds only because nothing in the history tested it.

use super::agenda::Asked;
use super::evidence::Basis;
use super::options::Options;
use crate::input::History;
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
        let needs_it = |all: &[Asked], demand: Demand| {
            is_explicit || all.iter().any(|asked| asked.demand == demand && asked.is_all_convergence())
        };
        let demands = if agenda.is_default { &[][..] } else { &agenda.demands };
        let of_claim = |claim| needs_it(&agenda.claims, Demand::Claim(claim));
        if measurement.withhold(is_explicit, |demand| needs_it(demands, demand), of_claim) {
            let has_finals = measurement.convergence.finals > 0;
            let reason = if has_finals { advice::TOO_FEW_FINAL_QUERIES } else { advice::NO_FINAL_QUERY };
            measurement.advice = Some(reason.into());
        }
    }
}
