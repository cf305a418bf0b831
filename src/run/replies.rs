//! Replies that may be mere acknowledgements: a thing holds only if it does with them, and is violated only
//! if it is without them.

use super::evidence::Basis;
use crate::input::Reader;
use crate::model::{Verdict, Verdicts};
use crate::report::wording::advice;
use crate::report::{Converged, Measurement};

/// Whether what was found with the replies leaves anything for the history without them to say.
pub(super) fn could_matter(with: &Measurement) -> bool {
    let demands = with.demands.iter().map(|&(_, verdict)| verdict);
    demands.chain(with.claims.iter().map(|&(_, verdict)| verdict)).any(|verdict| verdict != Verdict::Holds)
        || with.verdicts.weakest_violated().is_some()
        || with.demands.is_empty() && !with.verdicts.is_exact()
        || matches!(with.convergence.verdict, Converged::Violated | Converged::Unknown)
        || with.staleness.as_ref().is_some_and(|staleness| !staleness.at_least.is_zero())
}

pub(super) fn reconcile(
    (mut with, mut basis): (Measurement, Basis),
    (without, other_basis): (Measurement, Basis),
    reader: &Reader,
) -> (Measurement, Basis) {
    let mut is_in_doubt =
        with.demands.is_empty() && with.verdicts.weakest_violated() != without.verdicts.weakest_violated();
    with.verdicts = Verdicts::between(with.verdicts.level(), without.verdicts.weakest_violated());
    for ((_, own), &(_, other)) in with.demands.iter_mut().zip(&without.demands) {
        is_in_doubt |= (*own, other) == (Verdict::Violated, Verdict::Holds);
        *own = both(*own, other);
    }
    for ((_, own), &(_, other)) in with.claims.iter_mut().zip(&without.claims) {
        *own = both(*own, other);
    }
    if matches!(with.convergence.verdict, Converged::Violated | Converged::Unknown) {
        with.convergence = without.convergence;
        if with.convergence.verdict != Converged::Violated {
            with.convergence.verdict = Converged::Unknown;
        }
    }
    let mut other_basis = Box::new(other_basis);
    if let Some(staleness) = &mut with.staleness {
        let least = without.staleness.filter(|it| (it.level, it.claim) == (staleness.level, staleness.claim));
        (staleness.at_least, staleness.query, staleness.update) =
            least.as_ref().map(|it| (it.at_least, it.query, it.update)).unwrap_or_default();
        other_basis.least_staleness.take_if(|_| least.is_none());
    } else {
        other_basis.least_staleness = None;
    }
    with.advice =
        if is_in_doubt { Some(advice::doubtful_replies(reader)) } else { without.advice.or(with.advice) };
    with.advice
        .take_if(|_| with.verdicts.is_exact() && !with.demands.iter().any(|it| it.1 == Verdict::Unknown));
    basis.without_replies = Some(other_basis);
    (with, basis)
}

fn both(with: Verdict, without: Verdict) -> Verdict {
    match (with, without) {
        (Verdict::Holds, _) => Verdict::Holds,
        (_, Verdict::Violated) => Verdict::Violated,
        _ => Verdict::Unknown,
    }
}
