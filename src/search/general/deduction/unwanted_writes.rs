//! Writes that must each be overwritten, where none of them can come last.
//!
//! A query that has to see a write of another value needs one of its sources arbitrated after that
//! write. If every source of some such writes is at or before one of them, the last has none.

use smallvec::SmallVec;

use super::candidates::Candidate;
use super::facts::Facts;
use super::inference::demand;
use crate::model::OpIndex;
use crate::search::order::Clock;
use crate::search::{Budget, Outcome};

/// The query has to see `update`, which does not give its result.
struct UnwantedWrite {
    update: OpIndex,
    query: OpIndex,
    /// The last of each session that could give the query its result.
    sources: SmallVec<[OpIndex; 4]>,
}

pub(super) struct UnwantedWrites {
    by_session: Vec<Vec<UnwantedWrite>>,
    bytes: usize,
}

impl UnwantedWrites {
    pub fn new(sessions: u32) -> UnwantedWrites {
        UnwantedWrites { by_session: (0..sessions).map(|_| Vec::new()).collect(), bytes: 0 }
    }

    /// Notes those of one operation. Leaving some out, for lack of time or memory, only weakens the search.
    pub fn note(&mut self, facts: &Facts<'_>, query: OpIndex, budget: &Budget<'_>) {
        let (operation, Some(fact)) = (facts.operation(query), facts.of(query)) else { return };
        for element in operation.only().checked_elements(facts.question.object.elements) {
            let Some(demand) = demand(operation, element) else { return };
            if self.bytes > budget.memory / 32 || budget.is_spent() {
                return;
            }
            let candidates = facts.telling_candidates(query, fact, element, |cell| demand.is_met_by(cell));
            let is_source = |candidate: &&Candidate| {
                candidate.effect.assigned().is_none_or(|cell| demand.is_met_by(cell))
            };
            let spoiling = || candidates.iter().filter(|candidate| candidate.seen && !is_source(candidate));
            if spoiling().next().is_none() {
                continue;
            }
            let mut sources =
                SmallVec::from_iter(candidates.iter().filter(is_source).map(|source| source.update));
            // Nothing is known to follow an update that timed out.
            if sources.iter().any(|&source| facts.operation(source).is_indeterminate()) {
                continue;
            }
            sources.sort_by_key(|&source| facts.operation(source).session);
            sources.dedup_by_key(|source| facts.operation(*source).session);
            for &Candidate { update, .. } in spoiling() {
                self.bytes += size_of::<UnwantedWrite>() + size_of_val(&sources[..]);
                let session = facts.operation(update).session as usize;
                self.by_session[session].push(UnwantedWrite { update, query, sources: sources.clone() });
            }
        }
    }

    /// The last operation that takes part in a contradiction, if there is one.
    pub fn contradiction(
        &mut self,
        facts: &Facts<'_>,
        budget: &Budget<'_>,
    ) -> Result<Option<OpIndex>, Outcome> {
        self.by_session.iter_mut().for_each(|writes| writes.sort_by_key(|write| write.update));
        let mut left = Vec::from_iter(self.by_session.iter().map(Vec::as_slice));
        // A session's last write stands for its others. One with a source beyond all is in no contradiction.
        loop {
            left.retain(|writes| !writes.is_empty());
            if budget.is_spent() {
                return Err(Outcome::Unfinished);
            }
            if !facts.with_scratch(|| drop_escaping(&mut left, facts)) {
                return Ok(left
                    .iter()
                    .filter_map(|writes| writes.last())
                    .map(|last| last.update.max(last.query))
                    .max());
            }
        }
    }
}

/// Drops each session's last writes that have a source beyond all writes, and tells whether there were any.
fn drop_escaping(left: &mut [&[UnwantedWrite]], facts: &Facts<'_>) -> bool {
    let mut reach = Clock::ZERO;
    for last in left.iter().filter_map(|writes| writes.last()) {
        facts.of(last.update).inspect(|fact| facts.extend(&mut reach, fact.before, Some(last.update)));
    }
    let escapes = |write: &UnwantedWrite| write.sources.iter().any(|&source| !facts.covers(reach, source));
    let mut any_escaped = false;
    for writes in left {
        let kept = writes.iter().rposition(|write| !escapes(write)).map_or(0, |last| last + 1);
        any_escaped |= kept < writes.len();
        *writes = &writes[..kept];
    }
    any_escaped
}
