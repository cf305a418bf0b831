//! Reasons about an element whose updates all overwrite it: a query returns the last that it sees.

use super::demand::Demand;
use super::facts::{Facts, Past, Refuted};
use super::step::{Claim, Excluded, Exclusion, Reason, StepIndex};
use super::{MOST_CASES, Rule, Split};
use crate::model::{Cell, Effect, OpIndex};

/// How many of the updates ruled out for one reason are named.
const EXAMPLES: usize = 3;
const FEW_UPDATES: usize = 12;

pub(super) struct Sources {
    demand: Demand,
    element: u32,
    /// The other updates of the element, in order of invocation.
    updates: Vec<OpIndex>,
    /// Those that meet the demand.
    fitting: Vec<OpIndex>,
}

/// Where a query may have read from. `None` is the initial state.
struct Sifted {
    left: Vec<Option<OpIndex>>,
    excluded: Vec<(Exclusion, Vec<OpIndex>)>,
}

impl Sources {
    pub fn new(facts: &Facts<'_>, demand: Demand) -> Option<Sources> {
        let element = demand.element?;
        let updates: Vec<OpIndex> =
            facts.updates.of(element).iter().copied().filter(|&op| op != demand.query).collect();
        let assigned = updates.iter().map(|&op| match facts.operation(op).only().effect {
            Effect::Assign(cell) => Some((op, cell)),
            _ => None,
        });
        let assigned: Vec<(OpIndex, Cell)> = assigned.collect::<Option<_>>()?;
        let fitting =
            assigned.into_iter().filter(|&(_, cell)| facts.meets(demand, cell)).map(|(op, _)| op).collect();
        Some(Sources { demand, element, updates, fitting })
    }

    /// The updates worth comparing: of many, the latest before each operation that the facts name.
    fn landmarks(&self, facts: &Facts<'_>) -> Vec<OpIndex> {
        let mut landmarks = self.updates.clone();
        if landmarks.len() > FEW_UPDATES {
            landmarks.clear();
            let named =
                facts.edges(false).flat_map(|(_, from, to)| [from, to]).chain(facts.queries.iter().copied());
            for op in named {
                let earlier = &self.updates[..self.updates.partition_point(|&update| update <= op)];
                let mut linked = earlier.iter().rev().filter(|&&update| facts.direct(update, op).is_some());
                landmarks.extend(earlier.last().filter(|&&update| update == op));
                landmarks.extend(linked.clone().next());
                landmarks.extend(
                    linked.find(|&&update| facts.operation(update).session == facts.operation(op).session),
                );
            }
        }
        // The latest that spoils the result rules out most, and makes the plainest argument.
        landmarks.sort_unstable_by_key(|&op| (self.fitting.binary_search(&op).is_ok(), !op));
        landmarks.dedup();
        landmarks
    }

    /// `None` if too many sources are left to say anything.
    fn sift(&self, facts: &Facts<'_>) -> Option<Sifted> {
        let query = self.demand.query;
        let seen = facts.visible_to(query);
        let seen = self.landmarks(facts).into_iter().filter(|&op| facts.contains(&seen, op));
        let seen: Vec<(OpIndex, Past)> = seen.map(|op| (op, facts.before(op))).collect();
        let mut sifted = Sifted { left: Vec::new(), excluded: Vec::new() };
        if facts.meets(self.demand, facts.question.object.semantics.initial) {
            match seen.first() {
                Some(&(update, _)) => sifted.excluded.push((Exclusion::InitialEndedBy(update), Vec::new())),
                None => sifted.left.push(None),
            }
        }
        for &source in &self.fitting {
            let why = if facts.is_too_late(source, query) {
                Exclusion::InvokedTooLate
            } else if let Some(&(update, _)) =
                seen.iter().find(|(_, earlier)| facts.contains(earlier, source))
            {
                Exclusion::OverwrittenBy(update)
            } else if facts.direct(query, source).is_some() || facts.contains(&facts.before(source), query) {
                Exclusion::ArbitratedAfter
            } else if sifted.left.len() < MOST_CASES {
                sifted.left.push(Some(source));
                continue;
            } else {
                return None;
            };
            match sifted.excluded.iter_mut().find(|(known, _)| *known == why) {
                Some((_, sources)) => sources.push(source),
                None => sifted.excluded.push((why, vec![source])),
            }
        }
        Some(sifted)
    }

    /// The reason why only the sources that are left can be read from, and its premises.
    fn justify(&self, facts: &mut Facts<'_>, sifted: &Sifted) -> (Reason, Vec<StepIndex>) {
        let query = self.demand.query;
        let seen = facts.visible_to(query);
        let explain = |&(why, ref sources): &(Exclusion, Vec<OpIndex>)| {
            let (count, mut premises) = (sources.len(), Vec::new());
            let named = if count > EXAMPLES { 1 } else { count };
            let examples = match why {
                Exclusion::OverwrittenBy(_) => &sources[count - named..],
                _ => &sources[..named],
            };
            if let Exclusion::InitialEndedBy(update) | Exclusion::OverwrittenBy(update) = why {
                premises.extend(facts.cite(&seen, update));
            }
            for &source in examples {
                premises.extend(match why {
                    Exclusion::OverwrittenBy(update) => facts.cite(&facts.before(update), source),
                    Exclusion::ArbitratedAfter => facts.cite(&facts.before(source), query),
                    _ => None,
                });
            }
            Excluded { why, examples: examples.to_vec(), count, premises }
        };
        let excluded: Vec<Excluded> = sifted.excluded.iter().map(explain).collect();
        let premises = excluded.iter().flat_map(|excluded| excluded.premises.clone());
        let premises = premises.chain(facts.happened(query).unwrap_or_default()).collect();
        (Reason::Sources { demand: self.demand, excluded }, premises)
    }

    fn reads_from(&self, source: Option<OpIndex>) -> Claim {
        Claim::ReadsFrom { query: self.demand.query, element: self.element, source }
    }

    fn settled(&self, facts: &Facts<'_>) -> Option<(StepIndex, Option<OpIndex>)> {
        facts.standing.iter().find_map(|&step| match facts.steps[step].claim {
            claim @ Claim::ReadsFrom { source, .. } if claim == self.reads_from(source) => {
                Some((step, source))
            }
            _ => None,
        })
    }

    /// Places `update` before the query's source or after the query, if the facts force either.
    fn order(
        &self,
        facts: &mut Facts<'_>,
        update: OpIndex,
        (step, source): (StepIndex, Option<OpIndex>),
    ) -> Result<bool, Refuted> {
        let query = self.demand.query;
        let seen = facts.visible_to(query);
        if let Some(source) = source
            && !facts.contains(&facts.before(source), update)
            && let Some(sight) = facts.cite(&seen, update)
        {
            let claim = Claim::Before { first: update, second: source };
            return facts.deduce(claim, Reason::Overwrite { query }, vec![step, sight]).map(|()| true);
        }
        if source.is_none()
            && let Some(sight) = facts.cite(&seen, update)
        {
            return Err(facts.refute(Reason::Overwrite { query }, vec![step, sight]));
        }
        let earlier = facts.before(update);
        if !facts.question.level.sees_all()
            || facts.happened(update).is_none()
            || facts.contains(&earlier, query)
            || source.is_some_and(|source| !facts.contains(&earlier, source))
        {
            return Ok(false);
        }
        let premises =
            [step].into_iter().chain(source.and_then(|source| facts.cite(&earlier, source))).collect();
        facts.deduce(Claim::Before { first: query, second: update }, Reason::Unseen, premises).map(|()| true)
    }
}

impl Rule for Sources {
    fn query(&self) -> OpIndex {
        self.demand.query
    }

    fn check(&self, facts: &mut Facts<'_>) -> Result<(), Refuted> {
        let Some(sifted) = self.sift(facts).filter(|sifted| sifted.left.is_empty()) else { return Ok(()) };
        let (reason, premises) = self.justify(facts, &sifted);
        Err(facts.refute(reason, premises))
    }

    fn infer(&self, facts: &mut Facts<'_>) -> Result<bool, Refuted> {
        let Some(settled) = self.settled(facts) else {
            let Some(sifted) = self.sift(facts).filter(|sifted| sifted.left.len() == 1) else {
                return Ok(false);
            };
            let (reason, premises) = self.justify(facts, &sifted);
            return facts.deduce(self.reads_from(sifted.left[0]), reason, premises).map(|()| true);
        };
        for update in self.landmarks(facts) {
            if Some(update) != settled.1 && self.order(facts, update, settled)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn split(&self, facts: &mut Facts<'_>) -> Option<Split> {
        let sifted = self.sift(facts).filter(|_| self.settled(facts).is_none())?;
        let (reason, premises) = self.justify(facts, &sifted);
        Some(Split {
            cases: sifted.left.iter().map(|&source| self.reads_from(source)).collect(),
            reason,
            premises,
        })
    }
}
