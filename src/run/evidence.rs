//! Certificates and counterexamples for each verdict of a measurement.

use std::time::Duration;

use super::advice;
use super::inquiry::Grounds;
use crate::explain::{Certificate, Counterexample};
use crate::input::{History, Reader};
use crate::model::{Error, Level, Meaning, Question};
use crate::report::Measurement;
use crate::search::Budget;

/// Advice changes no verdict, so it does not get all the time that is left.
const TIME_FOR_ADVICE: Duration = Duration::from_secs(1);

/// What a measurement's verdicts rest on.
#[derive(Debug, Default)]
pub(super) struct Basis {
    pub levels: Grounds,
    pub convergence: Option<Box<Grounds>>,
    pub least_staleness: Option<Box<Grounds>>,
    pub most_staleness: Option<Box<Grounds>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Wanted {
    pub certificates: bool,
    pub counterexamples: bool,
    /// Advice on a violation, which takes searches of its own.
    pub advice: bool,
}

impl Basis {
    /// Adds what is wanted and not there yet. After a budget that ran out, it may be called again for more.
    pub fn add_evidence(
        &mut self,
        history: &History,
        measurement: &mut Measurement,
        wanted: Wanted,
        budget: Budget<'_>,
        reader: &Reader,
    ) -> Result<(), Error> {
        // The states that are reported are those of the verdicts, with or without an explanation.
        let budget = Budget { states: None, ..budget };
        let Measurement { certificate, counterexample, convergence, staleness, advice, .. } = measurement;
        let (stale_certificate, stale_counterexample) =
            staleness.as_deref_mut().map(|found| (&mut found.certificate, &mut found.counterexample)).unzip();
        if wanted.certificates {
            let slots = [Some(certificate), Some(&mut convergence.certificate), stale_certificate];
            let grounds = [Some(&self.levels), self.convergence.as_deref(), self.most_staleness.as_deref()];
            for (slot, grounds) in
                slots.into_iter().zip(grounds).filter_map(|(slot, grounds)| slot.zip(grounds))
            {
                if let (None, Some((question, execution))) = (&slot, grounds.proof(&history.object)) {
                    *slot = Some(Box::new(Certificate::new(history, question, execution)));
                }
            }
        }
        if wanted.counterexamples {
            let asks =
                |grounds: &Grounds| (grounds.constraints, grounds.findings.verdicts.weakest_violated());
            let is_same =
                self.convergence.as_ref().is_some_and(|grounds| asks(grounds) == asks(&self.levels));
            let slots = [
                Some(&mut *counterexample),
                Some(&mut convergence.counterexample).filter(|_| !is_same),
                stale_counterexample,
            ];
            let grounds = [
                Some(&mut self.levels),
                self.convergence.as_deref_mut(),
                self.least_staleness.as_deref_mut(),
            ];
            let violations = slots.into_iter().zip(grounds).filter_map(|(slot, grounds)| {
                let (slot, grounds) = slot.zip(grounds)?;
                Some((grounds.findings.verdicts.weakest_violated()?, grounds, slot))
            });
            let violations = Vec::from_iter(violations);
            let mut cut_short = Vec::new();
            for (left, (level, grounds, slot)) in (1..=violations.len() as u32).rev().zip(violations) {
                let share = budget.fraction(left);
                explain(history, level, grounds, slot, share)?;
                cut_short.extend(share.is_spent().then_some((level, grounds, slot)));
            }
            // Time that the later ones left goes to these, so only a spent budget leaves one unfinished.
            for (level, grounds, slot) in cut_short {
                explain(history, level, grounds, slot, budget)?;
            }
            if is_same {
                convergence.counterexample.clone_from(counterexample);
            }
        }
        if let (true, Some(level)) = (wanted.advice, self.levels.findings.verdicts.weakest_violated()) {
            let found = advice::for_violation(
                history,
                level,
                self.levels.constraints,
                budget.within(TIME_FOR_ADVICE),
                reader,
            );
            if let Some(found) =
                found.filter(|found| !advice.as_ref().is_some_and(|given| given.contains(found)))
            {
                *advice =
                    Some(advice.as_ref().map_or_else(|| found.clone(), |given| format!("{found} {given}")));
            }
        }
        budget.machine.and_then(Meaning::failure).map_or(Ok(()), |failure| Err(failure.clone().into()))
    }
}

/// Goes on from the queries of the counterexample that is there, if any.
fn explain(
    history: &History,
    level: Level,
    grounds: &mut Grounds,
    slot: &mut Option<Box<Counterexample>>,
    budget: Budget<'_>,
) -> Result<(), Error> {
    let question =
        Question { object: &history.object, rules: level.rules(), constraints: grounds.constraints };
    let suspects = match slot {
        Some(_) if budget.is_spent() => return Ok(()),
        Some(earlier) => Some(history.operations_with(&earlier.queries)),
        None => grounds.findings.suspects(level).map(Vec::from),
    };
    *slot = Some(Box::new(Counterexample::find(history, question, suspects, budget)?));
    Ok(())
}
