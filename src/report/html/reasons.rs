//! Which of a measurement's counterexamples the page shows, and in what order.

use crate::explain::Counterexample;
use crate::model::{Claim, Verdict};
use crate::report::{Demand, Measurement, wording};

pub(super) struct Reason<'a> {
    pub heading: String,
    pub claim: Option<Claim>,
    pub counterexample: &'a Counterexample,
}

impl<'a> Reason<'a> {
    fn new(subject: &str, claim: Option<Claim>, counterexample: &'a Counterexample) -> Reason<'a> {
        let adya = counterexample.adya.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
        let anomaly =
            counterexample.anomaly.map(|anomaly| format!(": {}", anomaly.name())).unwrap_or_default();
        Reason { heading: format!("Why {subject} is violated{anomaly}{adya}"), claim, counterexample }
    }

    fn of(measurement: &'a Measurement, demand: Demand) -> Option<Reason<'a>> {
        let claim = if let Demand::Claim(claim) = demand { Some(claim) } else { None };
        Some(Reason::new(demand.name(), claim, measurement.counterexample_for(demand)?))
    }
}

/// Under a demand, no other claim or level is explained.
pub(super) fn reasons(measurement: &Measurement, has_transactions: bool) -> Vec<Reason<'_>> {
    let violated = measurement.demands.iter().filter(|&&(_, verdict)| verdict == Verdict::Violated);
    let mut all = Vec::from_iter(violated.filter_map(|&(demand, _)| Reason::of(measurement, demand)));
    if measurement.demands.is_empty() {
        let claims = measurement.weakest_violated_claims().into_iter();
        all.extend(claims.filter_map(|claim| Reason::of(measurement, Demand::Claim(claim))));
    }
    let of_level = measurement.counterexample.as_deref().filter(|_| measurement.first_violated().is_none());
    let mut of_level = of_level.map(|found| Reason::new(found.demand_name(), None, found));
    // Transactions are better known by their claims, and anything else is measured by its level.
    all.splice(..0, of_level.take_if(|_| !has_transactions));
    let convergence = measurement.convergence.counterexample.as_deref();
    let convergence = convergence.filter(|_| all.iter().all(|reason| reason.claim != Some(Claim::Eventual)));
    let staleness = measurement.staleness.as_deref().and_then(|staleness| {
        let heading = format!("Why staleness is at least {}", wording::span(staleness.at_least));
        Some(Reason { heading, claim: None, counterexample: staleness.counterexample.as_deref()? })
    });
    for reason in [of_level, convergence.map(|found| Reason::new("convergence", None, found)), staleness]
        .into_iter()
        .flatten()
    {
        let Counterexample { queries, updates, .. } = reason.counterexample;
        if !all
            .iter()
            .any(|shown| (&shown.counterexample.queries, &shown.counterexample.updates) == (queries, updates))
        {
            all.push(reason);
        }
    }
    all
}
