//! Certificates and counterexamples for each verdict of a measurement.

use std::time::Duration;

use super::advice;
use super::agenda::{Agenda, Asked};
use super::knowledge::Knowledge;
use crate::explain::{Certificate, Counterexample};
use crate::input::{History, Reader};
use crate::model::{Claim, Error, Level, Meaning, Verdict};
use crate::report::{Converged, Demand, Evidence, Measurement, unimplied};
use crate::search::Budget;

/// Advice changes no verdict, so it does not get all the time that is left.
const TIME_FOR_ADVICE: Duration = Duration::from_secs(1);

/// What a measurement's verdicts rest on.
#[derive(Debug, Default)]
pub(super) struct Basis {
    pub agenda: Agenda,
    pub knowledge: Knowledge,
    pub convergence: Option<Asked>,
    /// Whether the final queries are enough to test it.
    pub tests_convergence: bool,
    /// The questions at the two ends of the range of staleness.
    pub least_staleness: Option<Asked>,
    pub most_staleness: Option<Asked>,
    /// Where replies are doubtful, what the violations rest on: the history without them.
    pub without_replies: Option<Box<Basis>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Wanted {
    pub certificates: bool,
    pub counterexamples: bool,
    /// Advice on a violation, which takes searches of its own.
    pub advice: bool,
}

/// Where in a measurement a piece of evidence goes.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Chief,
    Convergence,
    Staleness,
    Other(Demand),
}

type Pair<'a> = (&'a mut Option<Box<Certificate>>, &'a mut Option<Box<Counterexample>>);

impl Slot {
    fn within(self, measurement: &mut Measurement) -> Pair<'_> {
        let Measurement { certificate, counterexample, convergence, staleness, evidence, .. } = measurement;
        match (self, staleness) {
            (Slot::Convergence, _) => (&mut convergence.certificate, &mut convergence.counterexample),
            (Slot::Staleness, Some(staleness)) => (&mut staleness.certificate, &mut staleness.counterexample),
            (Slot::Chief | Slot::Staleness, _) => (certificate, counterexample),
            (Slot::Other(demand), _) => {
                let at = evidence.iter().position(|other| other.demand == demand).unwrap_or_else(|| {
                    evidence.push(Evidence { demand, certificate: None, counterexample: None });
                    evidence.len() - 1
                });
                let Evidence { certificate, counterexample, .. } = &mut evidence[at];
                (certificate, counterexample)
            }
        }
    }
}

impl Basis {
    /// Adds what is wanted and not there yet. After a budget that ran out, it may be called again for more.
    pub fn add_evidence(
        &self,
        history: &History,
        measurement: &mut Measurement,
        wanted: Wanted,
        budget: Budget<'_>,
        reader: &Reader,
    ) -> Result<(), Error> {
        // The states that are reported are those of the verdicts, with or without an explanation.
        let budget = Budget { states: None, ..budget };
        if wanted.certificates {
            self.certify(history, measurement);
        }
        let (basis, history) = match self.without_replies.as_deref().zip(history.without_doubtful_replies()) {
            Some(other) => other,
            None => (self, history),
        };
        if wanted.counterexamples {
            basis.explain_all(history, measurement, budget)?;
        }
        if wanted.advice
            && let Some(asked) = basis.chief_violation(measurement)
            && let question = asked.question(&history.object)
            && let Some(found) =
                advice::for_violation(history, asked.demand, question, budget.within(TIME_FOR_ADVICE), reader)
            && !measurement.advice.as_ref().is_some_and(|given| given.contains(&found))
        {
            let given = measurement.advice.take();
            measurement.advice =
                Some(given.map_or_else(|| found.clone(), |given| format!("{found} {given}")));
        }
        budget.meaning.and_then(Meaning::failure).map_or(Ok(()), |failure| Err(failure.clone().into()))
    }

    fn level(&self, level: Level) -> Asked {
        Asked { demand: Demand::Level(level), rules: level.rules(), constraints: self.agenda.levels }
    }

    fn listed(&self, claims: Vec<Claim>) -> impl Iterator<Item = Asked> {
        let is_among = move |asked: &Asked| claims.iter().any(|&claim| asked.demand == Demand::Claim(claim));
        self.agenda.claims.iter().copied().filter(is_among)
    }

    fn certify(&self, history: &History, measurement: &mut Measurement) {
        let object = &history.object;
        let holds = |asked: &Asked| self.knowledge.verdict(asked.question(object)) == Verdict::Holds;
        let strongest = self.knowledge.verdicts(object, self.agenda.levels).level().map(|it| self.level(it));
        // A level's certificate speaks for the weaker ones too.
        let is_a_level = |asked: &Asked| {
            matches!(asked.demand, Demand::Level(_)) && asked.constraints == self.agenda.levels
        };
        let chief = self.agenda.chief().filter(|asked| holds(asked) && !is_a_level(asked));
        let beside = strongest.filter(|level| chief.is_some_and(|chief| chief.rules != level.rules));
        let demands = self.agenda.demands.iter().copied().filter(|asked| !is_a_level(asked));
        let others = demands.chain(self.listed(unimplied(&measurement.claims))).chain(beside);
        let others = others.filter(|asked| chief.is_none_or(|chief| chief.demand != asked.demand));
        let own = [
            (Slot::Chief, chief.or(strongest)),
            (Slot::Convergence, self.convergence),
            (Slot::Staleness, self.most_staleness),
        ];
        let own = own.into_iter().filter_map(|(slot, asked)| Some((slot, asked?)));
        for (slot, asked) in own.chain(others.map(|asked| (Slot::Other(asked.demand), asked))) {
            if let Some((question, execution)) = self.knowledge.proof(asked.question(object)) {
                slot.within(measurement).0.get_or_insert_with(|| {
                    Box::new(Certificate::new(history, question, execution).for_claim(claim(slot, asked)))
                });
            }
        }
    }

    /// The first demand that is violated. Where the user made none, the weakest level that is.
    fn chief_violation(&self, measurement: &Measurement) -> Option<Asked> {
        match measurement.first_violated() {
            Some(demand) => self.agenda.demands.iter().copied().find(|asked| asked.demand == demand),
            None if self.agenda.chief().is_some() => None,
            None => measurement.verdicts.weakest_violated().map(|level| self.level(level)),
        }
    }

    /// What has to be explained, the most important first.
    fn violations(&self, history: &History, measurement: &Measurement) -> Vec<(Slot, Asked)> {
        let chief = self.chief_violation(measurement);
        let is_violated = |asked: &Asked| {
            self.knowledge.verdict(asked.question(&history.object)) == Verdict::Violated
                && chief.is_none_or(|chief| chief.demand != asked.demand)
        };
        // Under a demand, only that is explained.
        let is_free = self.agenda.chief().is_none();
        let claims = if is_free && history.has_transactions() {
            measurement.weakest_violated_claims()
        } else {
            Vec::new()
        };
        let claims = Vec::from_iter(self.listed(claims));
        let others = self.agenda.demands.iter().chain(claims.iter().rev()).copied().filter(is_violated);
        let divergence = self.convergence.filter(|_| measurement.convergence.verdict == Converged::Violated);
        let own = [(Slot::Convergence, divergence), (Slot::Staleness, self.least_staleness)];
        let own = own.into_iter().filter_map(|(slot, asked)| Some((slot, asked?)));
        let others = others.map(|asked| (Slot::Other(asked.demand), asked));
        chief.map(|asked| (Slot::Chief, asked)).into_iter().chain(others).chain(own).collect()
    }

    /// Whether there is a violation to explain.
    pub fn has_violations(&self, history: &History, measurement: &Measurement) -> bool {
        !self.violations(history, measurement).is_empty()
    }

    fn explain_all(
        &self,
        history: &History,
        measurement: &mut Measurement,
        budget: Budget<'_>,
    ) -> Result<(), Error> {
        let violations = self.violations(history, measurement);
        let mut cut_short = Vec::new();
        for (left, (slot, asked)) in (1..=violations.len() as u32).rev().zip(violations) {
            // The first is what the user asked about, so it may take half of the time.
            let share = budget.fraction(if slot == Slot::Chief { left.min(2) } else { left });
            self.explain(history, slot, asked, measurement, share)?;
            cut_short.extend(share.is_spent().then_some((slot, asked)));
        }
        // Time that the later ones left goes to these, so only a spent budget leaves one unfinished.
        cut_short
            .into_iter()
            .try_for_each(|(slot, asked)| self.explain(history, slot, asked, measurement, budget))
    }

    /// Goes on from the queries of the counterexample that is there, if any.
    fn explain(
        &self,
        history: &History,
        slot: Slot,
        asked: Asked,
        measurement: &mut Measurement,
        budget: Budget<'_>,
    ) -> Result<(), Error> {
        let question = asked.question(&history.object);
        let (_, counterexample) = slot.within(measurement);
        let suspects = match counterexample {
            Some(_) if budget.is_spent() => return Ok(()),
            Some(earlier) => Some(history.operations_with(&earlier.queries)),
            None => self.knowledge.suspects(question),
        };
        let found = Counterexample::find_for(claim(slot, asked), history, question, suspects, budget)?;
        *counterexample = Some(Box::new(found));
        Ok(())
    }
}

/// The claim that a piece of evidence is about. Convergence is less than any.
fn claim(slot: Slot, asked: Asked) -> Option<Claim> {
    match asked.demand {
        Demand::Claim(claim) if slot != Slot::Convergence => Some(claim),
        Demand::Claim(_) | Demand::Level(_) => None,
    }
}
