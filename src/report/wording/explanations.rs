//! Which counterexamples a report gives.

use crate::explain::Counterexample;
use crate::model::{Level, Verdict};
use crate::report::measurement::Measurement;

/// The explanation of each counterexample that bears on the verdict. It is not yet escaped.
pub fn explanations(measurement: &Measurement) -> Vec<String> {
    let reasons = reasons(measurement).into_iter();
    reasons.map(|(lead, found)| format!("{lead}{}\n", found.explanation.trim_end())).collect()
}

/// Each is behind the words that lead to it.
fn reasons(measurement: &Measurement) -> Vec<(&'static str, &Counterexample)> {
    let chief = measurement.counterexample.as_deref().map(|found| ("", found));
    let others = measurement.evidence.iter().filter_map(|it| Some(("", it.counterexample.as_deref()?)));
    let mut reasons = Vec::new();
    if measurement.verdict().is_some() {
        reasons.extend(chief.into_iter().chain(others));
    } else {
        // Lost updates matter more than the level's limit, and where `weak` is violated that tells of them too.
        let divergence = measurement.convergence.counterexample.as_deref();
        let divergence = divergence.filter(|_| measurement.verdicts.get(Level::Weak) != Verdict::Violated);
        reasons.extend(divergence.map(|found| ("If convergence is demanded:\n", found)));
        let lead = if divergence.is_some() { "Even if it is not:\n" } else { "" };
        // The same queries often violate several claims, and a level too.
        for (_, found) in others.chain(chief) {
            let skipped = usize::from(divergence.is_some());
            if reasons[skipped..].iter().all(|(_, earlier)| earlier.queries != found.queries) {
                reasons.push((if reasons.len() == skipped { lead } else { "" }, found));
            }
        }
    }
    let staleness = measurement.staleness.iter().filter_map(|staleness| staleness.counterexample.as_deref());
    reasons.extend(staleness.map(|found| ("If less staleness is demanded:\n", found)));
    reasons
}
