//! What was found out about one history.

use std::time::Duration;

use super::delivery::{Convergence, Messages, Staleness};
use super::demand::{self, Demand, Evidence};
use crate::explain::{AnomalyCount, Certificate, Counterexample};
use crate::model::{Claim, Verdict, Verdicts};
use crate::types::Type;

/// What was found out about one history.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Measurement {
    /// The type that it was judged as.
    pub data_type: Option<Type>,
    /// The verdict of each demand, in the order given. [`verdict`](Self::verdict) is that of them all.
    pub demands: Vec<(Demand, Verdict)>,
    /// The verdict of each level.
    pub verdicts: Verdicts,
    /// The verdict of each claim that applies, if claims were measured.
    pub claims: Vec<(Claim, Verdict)>,
    /// For transactions, the anomalies that need no search. Under a demand, only those that break it.
    pub anomalies: Vec<AnomalyCount>,
    /// If asked for, an execution for the first demand, or else at the strongest level proved.
    pub certificate: Option<Box<Certificate>>,
    /// If asked for, a small reason for the first demand violated. With no demand, for the weakest level violated.
    pub counterexample: Option<Box<Counterexample>>,
    /// The same for the other demands, the strongest claims that hold and the weakest that are violated.
    pub evidence: Vec<Evidence>,
    /// Why something that was asked about is unknown, and what would decide it.
    pub advice: Option<String>,
    /// The work done.
    pub stats: Stats,
    /// Whether the levels' verdicts are those with the rule of real time.
    pub realtime: bool,
    /// Whether they are those with the rule of convergence.
    pub converge: bool,
    /// The bound of staleness under which the verdicts were found.
    pub max_staleness: Option<Duration>,
    /// Whether the final queries saw everything, whatever the options.
    pub convergence: Convergence,
    /// The least bound of staleness under which a level holds, if asked for.
    pub staleness: Option<Box<Staleness>>,
    /// What became of a queue's messages.
    pub messages: Option<Box<Messages>>,
    /// Reasons to doubt that the verdicts say what they seem to. Show them to the user.
    pub warnings: Vec<String>,
    /// The history has no operations.
    pub(crate) empty: bool,
    /// It is one key of a run.
    pub(crate) keyed: bool,
    /// No query completed, and no reply was checked.
    pub(crate) unqueried: bool,
    /// Some demand has the rule of convergence.
    pub(crate) demands_convergence: bool,
    /// Nobody asked for `claims`: they are there for the text or the page of a single history.
    pub(crate) surveyed: bool,
    /// Staleness was asked for, so its absence needs a reason.
    pub(crate) asks_staleness: bool,
    /// What the search found, if some of that is withheld because nothing tested it.
    pub(crate) found: Option<Box<Found>>,
    /// How far a last step, such as the page, may run beyond the time limit.
    pub(crate) grace: Option<Duration>,
}

#[derive(Clone, Debug)]
pub(crate) struct Found {
    verdicts: Verdicts,
    demands: Vec<(Demand, Verdict)>,
    claims: Vec<(Claim, Verdict)>,
}

impl Measurement {
    /// The result for a history of which nothing is known.
    pub fn unknown(demands: &[Demand], advice: Option<String>) -> Measurement {
        let demands = demands.iter().map(|&demand| (demand, Verdict::Unknown)).collect();
        let mut unknown = Measurement { demands, advice, ..Measurement::default() };
        unknown.settle_the_verdict();
        unknown
    }

    /// Whether all the demands hold. `None` if there is no demand.
    pub fn verdict(&self) -> Option<Verdict> {
        demand::all_of(self.demands.iter().map(|&(_, verdict)| verdict))
    }

    /// The claims that hold, without those that follow from them.
    pub fn strongest_claims(&self) -> Vec<Claim> {
        demand::strongest(&self.claims)
    }

    /// The claims that are violated, without those that imply them.
    pub fn weakest_violated_claims(&self) -> Vec<Claim> {
        demand::weakest_violated(&self.claims)
    }

    /// Why a demand, or one of the [weakest violated claims](Self::weakest_violated_claims), is violated.
    pub fn counterexample_for(&self, demand: Demand) -> Option<&Counterexample> {
        if self.first_violated() == Some(demand) {
            return self.counterexample.as_deref();
        }
        self.evidence.iter().find(|evidence| evidence.demand == demand)?.counterexample.as_deref()
    }

    /// Drops the certificates unless `certificates`, and the counterexamples unless `counterexamples`.
    pub fn keep_evidence(&mut self, certificates: bool, counterexamples: bool) {
        for (certificate, counterexample) in self.evidence_mut() {
            certificate.take_if(|_| !certificates);
            counterexample.take_if(|_| !counterexamples);
        }
        self.evidence.retain(|evidence| evidence.certificate.is_some() || evidence.counterexample.is_some());
    }

    /// Drops the claims that were decided only for a page.
    #[doc(hidden)]
    pub fn forget_the_survey(&mut self) {
        if self.surveyed {
            self.claims.clear();
            self.evidence.retain(|it| {
                matches!(it.demand, Demand::Level(_)) || self.demands.iter().any(|own| own.0 == it.demand)
            });
        }
    }

    pub(crate) fn first_violated(&self) -> Option<Demand> {
        self.demands.iter().find(|&&(_, verdict)| verdict == Verdict::Violated).map(|&(demand, _)| demand)
    }

    pub(super) fn evidence_mut(
        &mut self,
    ) -> impl Iterator<Item = (&mut Option<Box<Certificate>>, &mut Option<Box<Counterexample>>)> {
        let own = (&mut self.certificate, &mut self.counterexample);
        let convergence = (&mut self.convergence.certificate, &mut self.convergence.counterexample);
        let staleness =
            self.staleness.as_deref_mut().map(|found| (&mut found.certificate, &mut found.counterexample));
        let others =
            self.evidence.iter_mut().map(|found| (&mut found.certificate, &mut found.counterexample));
        [own, convergence].into_iter().chain(staleness).chain(others)
    }

    pub(super) fn has_evidence(&self) -> bool {
        let staleness = self.staleness.as_ref();
        self.certificate.is_some()
            || self.counterexample.is_some()
            || !self.evidence.is_empty()
            || self.convergence.certificate.is_some()
            || self.convergence.counterexample.is_some()
            || staleness.is_some_and(|found| found.certificate.is_some() || found.counterexample.is_some())
    }

    /// A key with no operations counts for nothing among others. A whole run with none is unknown.
    pub(super) fn counts(&self) -> bool {
        !(self.empty && self.keyed)
    }

    /// The verdicts as they count among other histories, one of which may test what this one does not.
    pub(super) fn proved_verdicts(&self) -> Verdicts {
        self.found.as_ref().map_or(self.verdicts, |found| found.verdicts)
    }

    pub(super) fn proved_demands(&self) -> &[(Demand, Verdict)] {
        self.found.as_ref().map_or(&self.demands, |found| &found.demands)
    }

    pub(super) fn proved_claims(&self) -> &[(Claim, Verdict)] {
        self.found.as_ref().map_or(&self.claims, |found| &found.claims)
    }

    /// Makes unknown what holds only because nothing tested it. Says whether there was any such thing.
    pub(crate) fn withhold(
        &mut self,
        levels: bool,
        demand: impl Fn(Demand) -> bool,
        claim: impl Fn(Claim) -> bool,
    ) -> bool {
        let demands = |&(own, verdict): &(Demand, Verdict)| verdict == Verdict::Holds && demand(own);
        let claims = |&(own, verdict): &(Claim, Verdict)| verdict == Verdict::Holds && claim(own);
        let is_asked = levels && self.verdicts.level().is_some() || self.demands.iter().any(demands);
        if !is_asked && !self.claims.iter().any(claims) {
            return false;
        }
        self.found.get_or_insert_with(|| {
            let (demands, claims) = (self.demands.clone(), self.claims.clone());
            Box::new(Found { verdicts: self.verdicts, demands, claims })
        });
        if levels {
            let found = self.verdicts;
            self.verdicts = Verdicts::by_level(|level| match found.get(level) {
                Verdict::Holds => Verdict::Unknown,
                verdict => verdict,
            });
        }
        self.demands.iter_mut().filter(|entry| demands(entry)).for_each(|entry| entry.1 = Verdict::Unknown);
        self.claims.iter_mut().filter(|entry| claims(entry)).for_each(|entry| entry.1 = Verdict::Unknown);
        self.settle_the_verdict();
        is_asked
    }

    pub(super) fn settle_the_verdict(&mut self) {
        self.verdicts = self.verdicts.with_demanded(self.verdict());
    }
}

/// The work that a measurement took.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Search states explored.
    pub states: u64,
    /// Time spent deciding and explaining.
    pub elapsed: Duration,
}
