//! Where the windows cannot get past some queries, tries to show that no execution can.

use std::collections::BTreeMap;

use crate::model::{Keep, OpIndex, Question};
use crate::search::general::clauses;
use crate::search::general::clauses::Known;
use crate::search::general::deduction::{Derivation, Facts};
use crate::search::{Budget, Outcome};

/// The facts about a history, as they apply to a part of it.
struct KnownOfPart<'a> {
    facts: &'a Facts<'a>,
    origins: &'a [OpIndex],
}

impl Known for KnownOfPart<'_> {
    fn precedes(&self, first: OpIndex, second: OpIndex) -> bool {
        self.facts.precedes(self.origins[first as usize], self.origins[second as usize])
    }

    fn sees(&self, query: OpIndex, update: OpIndex) -> bool {
        self.facts.sees(self.origins[query as usize], self.origins[update as usize])
    }
}

/// Solves `queries` with nothing assumed, among the updates that can still matter to them. An error
/// ends the attempt: the level is violated, or time ran out.
pub(super) fn examine(
    question: Question<'_>,
    derivation: &mut Derivation<'_>,
    queries: &[OpIndex],
    budget: Budget<'_>,
) -> Result<(), Outcome> {
    let object = question.object;
    // With real time the facts end at the last query, and a timed-out one may see any later update.
    let has_known_candidates = |&index: &OpIndex| {
        !(question.constraints.has_real_time() && object.operations[index as usize].is_indeterminate())
    };
    let queries: Vec<OpIndex> = queries.iter().copied().filter(has_known_candidates).collect();
    let Some(&last) = queries.iter().max() else { return Ok(()) };
    let facts = match derivation.up_to(last as usize + 1, &budget) {
        Err(Outcome::Declined) => return Ok(()),
        facts => facts?,
    };
    let mut kept = BTreeMap::new();
    for &index in &queries {
        let query = &object.operations[index as usize];
        for element in query.only().checked_elements(object.elements) {
            kept.extend(
                facts.candidates(index, element).iter().map(|candidate| (candidate.update, Keep::Effect)),
            );
            if budget.is_spent() {
                return Err(Outcome::Unfinished);
            }
        }
    }
    kept.extend(queries.iter().map(|&query| (query, Keep::Whole)));
    let (part, origins) = object.select(kept.into_iter());
    let known = KnownOfPart { facts, origins: &origins };
    match clauses::decide_knowing(Question { object: &part, ..question }, Some(&known), budget) {
        Outcome::Violated(_) => Err(Outcome::Violated(Some(derivation.queries_used()))),
        Outcome::Unfinished => Err(Outcome::Unfinished),
        Outcome::Holds(_) | Outcome::Declined => Ok(()),
    }
}
