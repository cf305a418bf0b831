//! Reasons about an element whose updates all overwrite it: a query returns the last that it sees.

use super::deductions::{Deductions, Past, Refuted};
use super::no_last::Spoiler;
use super::rule::{MOST_CASES, Rule, Split};
use super::step::{Claim, Excluded, Exclusion, Reason, StepIndex};
use crate::model::{Cell, Effect, Features, OpIndex};
use crate::verify::Requirement;

/// How many of the updates ruled out for one reason are named.
const EXAMPLES: usize = 3;
const FEW_UPDATES: usize = 12;
/// How many spoilers of one result are considered, and how many sources each may have.
const MOST_SPOILERS: usize = 3;
const MOST_SOURCES: usize = 8;

pub(super) struct Sources {
    requirement: Requirement,
    element: u32,
    /// The other updates of the element, in order of invocation.
    updates: Vec<OpIndex>,
    /// Those that meet the requirement, with the timed-out removals that might.
    fitting: Vec<OpIndex>,
}

/// Where a query may have read from. `None` is the initial state.
struct Sifted {
    left: Vec<Option<OpIndex>>,
    excluded: Vec<(Exclusion, Vec<OpIndex>)>,
}

impl Sources {
    /// `None` unless every update of the element replaces its cell.
    pub fn new(
        known: &Deductions<'_>,
        requirement: Requirement,
        unknown_removals: &[(OpIndex, bool)],
    ) -> Option<Sources> {
        let element =
            requirement.element.filter(|_| !known.question.features().contains(Features::CONFLICTS))?;
        let updates: Vec<OpIndex> =
            known.updates.of(element).iter().copied().filter(|&op| op != requirement.query).collect();
        let removals = known.question.object.semantics.removals.as_deref().unwrap_or_default().iter();
        let removals = removals.filter(|removal| removal.access.element == element);
        let removals =
            removals.flat_map(|removal| unknown_removals.iter().map(|&(op, _)| (op, removal.access.effect)));
        let effects = updates.iter().map(|&op| (op, known.operation(op).effect_on(element))).chain(removals);
        let assigned = effects
            .map(|(op, effect)| if let Effect::Assign(cell) = effect { Some((op, cell)) } else { None });
        let assigned: Vec<(OpIndex, Cell)> = assigned.collect::<Option<_>>()?;
        let mut fitting: Vec<OpIndex> = assigned
            .into_iter()
            .filter(|&(_, cell)| known.meets(requirement, cell))
            .map(|(op, _)| op)
            .collect();
        fitting.sort_unstable();
        Some(Sources { requirement, element, updates, fitting })
    }

    /// The updates worth comparing: of many, the latest before each operation that the deductions name.
    fn landmarks(&self, known: &Deductions<'_>) -> Vec<OpIndex> {
        let mut landmarks = self.updates.clone();
        if landmarks.len() > FEW_UPDATES {
            landmarks.clear();
            let named =
                known.edges(false).flat_map(|(_, from, to)| [from, to]).chain(known.queries.iter().copied());
            for op in named {
                let earlier = &self.updates[..self.updates.partition_point(|&update| update <= op)];
                let mut linked = earlier.iter().rev().filter(|&&update| known.direct(update, op).is_some());
                landmarks.extend(earlier.last().filter(|&&update| update == op));
                landmarks.extend(linked.clone().next());
                landmarks.extend(
                    linked.find(|&&update| known.operation(update).session == known.operation(op).session),
                );
            }
        }
        // The latest that spoils the result rules out most, and makes the plainest argument.
        landmarks.sort_unstable_by_key(|&op| (self.fitting.binary_search(&op).is_ok(), !op));
        landmarks.dedup();
        landmarks
    }

    /// `None` if too many sources are left to say anything.
    fn sift(&self, known: &Deductions<'_>) -> Option<Sifted> {
        let query = self.requirement.query;
        let seen = known.visible_to(query);
        let seen = self.landmarks(known).into_iter().filter(|&op| known.contains(&seen, op));
        let seen: Vec<(OpIndex, Past)> = seen.map(|op| (op, known.before(op))).collect();
        let mut sifted = Sifted { left: Vec::new(), excluded: Vec::new() };
        if known.meets(self.requirement, known.question.object.semantics.initial) {
            match seen.first() {
                Some(&(update, _)) => sifted.excluded.push((Exclusion::InitialEndedBy(update), Vec::new())),
                None => sifted.left.push(None),
            }
        }
        for &source in &self.fitting {
            let why = if known.is_too_late(source, query) {
                Exclusion::InvokedTooLate
            } else if let Some(&(update, _)) =
                seen.iter().find(|(_, earlier)| known.contains(earlier, source))
            {
                Exclusion::OverwrittenBy(update)
            } else if known.direct(query, source).is_some() || known.contains(&known.before(source), query) {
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
    fn justify(&self, known: &mut Deductions<'_>, sifted: &Sifted) -> (Reason, Vec<StepIndex>) {
        let query = self.requirement.query;
        let seen = known.visible_to(query);
        let explain = |&(why, ref sources): &(Exclusion, Vec<OpIndex>)| {
            let (count, mut premises) = (sources.len(), Vec::new());
            let named = if count > EXAMPLES { 1 } else { count };
            let examples = match why {
                Exclusion::OverwrittenBy(_) => &sources[count - named..],
                _ => &sources[..named],
            };
            if let Exclusion::InitialEndedBy(update) | Exclusion::OverwrittenBy(update) = why {
                premises.extend(known.cite(&seen, update));
            }
            for &source in examples {
                premises.extend(match why {
                    Exclusion::OverwrittenBy(update) => known.cite(&known.before(update), source),
                    Exclusion::ArbitratedAfter => known.cite(&known.before(source), query),
                    Exclusion::InitialEndedBy(_) | Exclusion::InvokedTooLate => None,
                });
            }
            Excluded { why, examples: examples.to_vec(), count, premises }
        };
        let excluded: Vec<Excluded> = sifted.excluded.iter().map(explain).collect();
        let premises = excluded.iter().flat_map(|excluded| excluded.premises.clone());
        let premises = premises.chain(known.happened(query).unwrap_or_default()).collect();
        (Reason::Sources { requirement: self.requirement, excluded }, premises)
    }

    fn reads_from(&self, source: Option<OpIndex>) -> Claim {
        Claim::ReadsFrom { query: self.requirement.query, element: self.element, source }
    }

    fn settled(&self, known: &Deductions<'_>) -> Option<(StepIndex, Option<OpIndex>)> {
        known.standing.iter().find_map(|&step| match known.steps[step].claim {
            claim @ Claim::ReadsFrom { source, .. } if claim == self.reads_from(source) => {
                Some((step, source))
            }
            _ => None,
        })
    }

    /// Places `update` before the query's source or after the query, if the deductions force either.
    fn order(
        &self,
        known: &mut Deductions<'_>,
        update: OpIndex,
        (step, source): (StepIndex, Option<OpIndex>),
    ) -> Result<bool, Refuted> {
        let query = self.requirement.query;
        let seen = known.visible_to(query);
        if let Some(source) = source
            && !known.contains(&known.before(source), update)
            && let Some(sight) = known.cite(&seen, update)
        {
            let claim = Claim::Before { first: update, second: source };
            return known.deduce(claim, Reason::Overwrite { query }, vec![step, sight]).map(|()| true);
        }
        if source.is_none()
            && let Some(sight) = known.cite(&seen, update)
        {
            return Err(known.refute(Reason::Overwrite { query }, vec![step, sight]));
        }
        let earlier = known.before(update);
        if !known.question.rules.sees_all()
            || known.happened(update).is_none()
            || known.contains(&earlier, query)
            || source.is_some_and(|source| !known.contains(&earlier, source))
        {
            return Ok(false);
        }
        let premises =
            [step].into_iter().chain(source.and_then(|source| known.cite(&earlier, source))).collect();
        known.deduce(Claim::Before { first: query, second: update }, Reason::Unseen, premises).map(|()| true)
    }
}

impl Rule for Sources {
    fn query(&self) -> OpIndex {
        self.requirement.query
    }

    fn check(&self, known: &mut Deductions<'_>) -> Result<(), Refuted> {
        // Another read of the element by the same transaction may have settled on a source that does not fit.
        if let Some((step, source)) = self.settled(known)
            && !source.map_or_else(
                || known.meets(self.requirement, known.question.object.semantics.initial),
                |source| self.fitting.contains(&source),
            )
        {
            return Err(known.refute(Reason::OtherSource(self.requirement), vec![step]));
        }
        let Some(sifted) = self.sift(known).filter(|sifted| sifted.left.is_empty()) else { return Ok(()) };
        let (reason, premises) = self.justify(known, &sifted);
        Err(known.refute(reason, premises))
    }

    fn infer(&self, known: &mut Deductions<'_>) -> Result<bool, Refuted> {
        let Some(settled) = self.settled(known) else {
            let Some(sifted) = self.sift(known).filter(|sifted| sifted.left.len() == 1) else {
                return Ok(false);
            };
            let (reason, premises) = self.justify(known, &sifted);
            return known.deduce(self.reads_from(sifted.left[0]), reason, premises).map(|()| true);
        };
        for update in self.landmarks(known) {
            if Some(update) != settled.1 && self.order(known, update, settled)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn spoilers(&self, known: &Deductions<'_>) -> Vec<Spoiler> {
        let (query, seen) = (self.query(), known.visible_to(self.query()));
        let spoils =
            |update: &OpIndex| self.fitting.binary_search(update).is_err() && known.contains(&seen, *update);
        let spoiler = |update: OpIndex| {
            let mut sources: Vec<OpIndex> = Vec::new();
            for &source in self.fitting.iter().rev() {
                let is_out = known.is_too_late(source, query)
                    || known.direct(query, source).or(known.direct(source, update)).is_some();
                if !is_out && !sources.iter().any(|&later| known.question.is_in_hb(source, later)) {
                    sources.push(source);
                }
                if sources.len() > MOST_SOURCES {
                    return None;
                }
            }
            sources.reverse();
            Some(Spoiler { requirement: self.requirement, update, sources })
        };
        self.landmarks(known).into_iter().filter(spoils).take(MOST_SPOILERS).filter_map(spoiler).collect()
    }

    fn split(&self, known: &mut Deductions<'_>) -> Option<Split> {
        let sifted = self.sift(known).filter(|_| self.settled(known).is_none())?;
        let (reason, premises) = self.justify(known, &sifted);
        Some(Split {
            cases: sifted.left.iter().map(|&source| self.reads_from(source)).collect(),
            reason,
            premises,
        })
    }
}
