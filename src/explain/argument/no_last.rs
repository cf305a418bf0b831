//! Reasons about updates that must each be overwritten, where none of them can come last.

use super::deductions::{Deductions, Refuted};
use super::step::{Claim, Link, Reason};
use crate::model::OpIndex;
use crate::verify::Requirement;

/// A query sees `update`, which spoils its result. So one of `sources`, or something before one in its
/// session, is arbitrated after `update`.
#[derive(Clone)]
pub(super) struct Spoiler {
    pub requirement: Requirement,
    pub update: OpIndex,
    pub sources: Vec<OpIndex>,
}

/// Fails if, among some of the spoilers, every source is one of them or comes before one.
pub(super) fn check(known: &mut Deductions<'_>, spoilers: Vec<Spoiler>) -> Result<(), Refuted> {
    let mut spoilers = closed(known, spoilers);
    for at in (0..spoilers.len()).rev() {
        if at < spoilers.len() {
            let fewer = closed(known, [&spoilers[..at], &spoilers[at + 1..]].concat());
            spoilers = if fewer.is_empty() { spoilers } else { fewer };
        }
    }
    if spoilers.len() < 2 {
        return Ok(());
    }
    let mut links: Vec<Link> = Vec::new();
    let mut premises = Vec::new();
    for Spoiler { requirement, update, sources } in &spoilers {
        for &source in sources {
            if !spoilers.iter().any(|other| other.update == source)
                && !links.iter().any(|link| link.from == source)
            {
                links.extend(cover(known, &spoilers, source));
            }
        }
        let sight = known.cite_claim(Claim::Sees { observer: requirement.query, observed: *update });
        let own = sight.into_iter().chain(known.happened(requirement.query).unwrap_or_default()).collect();
        let reason = Reason::Spoilt { requirement: *requirement, sources: sources.clone() };
        premises.push(known.note(Claim::Overwritten { update: *update }, reason, own));
    }
    Err(known.refute(Reason::NoLast(links), premises))
}

fn cover(known: &Deductions<'_>, spoilers: &[Spoiler], source: OpIndex) -> Option<Link> {
    spoilers.iter().find_map(|spoiler| known.direct(source, spoiler.update))
}

/// The most spoilers whose sources all lie at or before one of themselves.
fn closed(known: &Deductions<'_>, mut spoilers: Vec<Spoiler>) -> Vec<Spoiler> {
    loop {
        let is_covered = |&source: &OpIndex| {
            spoilers.iter().any(|other| other.update == source) || cover(known, &spoilers, source).is_some()
        };
        match spoilers.iter().position(|spoiler| !spoiler.sources.iter().all(is_covered)) {
            Some(open) => drop(spoilers.remove(open)),
            None => return spoilers,
        }
    }
}
