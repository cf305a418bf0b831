//! Reasons about a query with few updates in reach, by trying every choice and order of them.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::demand::{Demand, Want};
use super::facts::{Facts, Refuted};
use super::step::{Claim, Reason, StepIndex};
use super::{MOST_CASES, Rule, Split};
use crate::model::{Cell, Check, OpIndex};

/// More than this is no short argument, and too slow to try.
const MOST_UPDATES: usize = 16;
const MOST_UPDATES_OF_ONE_ELEMENT: usize = 6;

pub(super) struct Choices {
    demand: Demand,
    /// Element after element.
    updates: Vec<OpIndex>,
    /// Where each element's lie in `updates`.
    elements: Vec<Range<usize>>,
    late: Option<OpIndex>,
}

/// A limit on the choice, in places of [`Choices::updates`].
#[derive(Clone, Copy, PartialEq, Eq)]
enum Limit {
    Seen(usize),
    Unseen(usize),
    Ordered(usize, usize),
}

impl Choices {
    pub fn new(facts: &Facts<'_>, demand: Demand) -> Option<Choices> {
        let in_scope = demand.element.map_or(facts.updates.all(), |element| facts.updates.of(element));
        let others = in_scope.iter().filter(|&&op| op != demand.query);
        let (late, updates): (Vec<OpIndex>, Vec<OpIndex>) =
            others.partition(|&&op| facts.is_too_late(op, demand.query));
        let mut elements: Vec<Range<usize>> = Vec::new();
        for run in
            updates.chunk_by(|&a, &b| facts.operation(a).only().element == facts.operation(b).only().element)
        {
            let start = elements.last().map_or(0, |last| last.end);
            elements.push(start..start + run.len());
        }
        let late = late.into_iter().min();
        let is_small = updates.len() <= MOST_UPDATES
            && elements.iter().all(|run| run.len() <= MOST_UPDATES_OF_ONE_ELEMENT);
        is_small.then_some(Choices { demand, updates, elements, late })
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs =
            self.elements.iter().flat_map(|run| run.clone().flat_map(|a| run.clone().map(move |b| (a, b))));
        pairs.filter(|(a, b)| a != b)
    }

    fn known_limits(&self, facts: &Facts<'_>) -> Vec<Limit> {
        let seen = facts.visible_to(self.demand.query);
        let earlier: Vec<_> = self.updates.iter().map(|&op| facts.before(op)).collect();
        let places = 0..self.updates.len();
        let ordered = self.pairs().filter(|&(a, b)| facts.contains(&earlier[b], self.updates[a]));
        (ordered.map(|(a, b)| Limit::Ordered(a, b)))
            .chain(
                places.clone().filter(|&a| facts.contains(&earlier[a], self.demand.query)).map(Limit::Unseen),
            )
            .chain(places.filter(|&a| facts.contains(&seen, self.updates[a])).map(Limit::Seen))
            .collect()
    }

    /// Every cell that one element's updates can give within the limits.
    fn outcomes(&self, facts: &Facts<'_>, run: Range<usize>, limits: &[Limit]) -> Vec<Cell> {
        let semantics = &facts.question.object.semantics;
        let (mut required, mut available) = (0u32, run.clone().map(|place| 1u32 << place).sum::<u32>());
        let mut earlier = [0u32; MOST_UPDATES];
        for &limit in limits {
            match limit {
                Limit::Seen(place) if run.contains(&place) => required |= 1 << place,
                Limit::Seen(_) => {}
                Limit::Unseen(place) => available &= !(1 << place),
                Limit::Ordered(first, second) => earlier[second] |= 1 << first,
            }
        }
        let (mut outcomes, mut visited) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![(available, semantics.initial)];
        while let Some((available, cell)) = pending.pop() {
            if available & required == 0 && !outcomes.contains(&cell) {
                outcomes.push(cell);
            }
            for place in run.clone().filter(|place| available >> place & 1 == 1) {
                if earlier[place] & available & required == 0 {
                    let cell = semantics.apply(facts.operation(self.updates[place]).only().effect, cell);
                    let next = (available & !(1 << place | earlier[place]), cell);
                    pending.extend(visited.insert(next).then_some(next));
                }
            }
        }
        outcomes
    }

    /// The fewest and the most elements that can meet the demand.
    fn tally(&self, facts: &Facts<'_>, limits: &[Limit]) -> (u64, u64) {
        let untouched = (self.elements.is_empty() && self.demand.element.is_some()).then_some(0..0);
        self.elements.iter().cloned().chain(untouched).fold((0, 0), |(fewest, most), run| {
            let outcomes = self.outcomes(facts, run, limits);
            let meeting = outcomes.iter().filter(|&&cell| facts.meets(self.demand, cell)).count();
            (fewest + u64::from(meeting == outcomes.len()), most + u64::from(meeting > 0))
        })
    }

    fn is_possible(&self, facts: &Facts<'_>, limits: &[Limit], supposed: &[Limit]) -> bool {
        let (fewest, most) = self.tally(facts, &[limits, supposed].concat());
        match self.demand.want {
            Want::Size(size) => (fewest..=most).contains(&size),
            _ => most > 0,
        }
    }

    /// Cites as few limits as still make `supposed` impossible.
    fn justify(
        &self,
        facts: &mut Facts<'_>,
        mut limits: Vec<Limit>,
        supposed: &[Limit],
    ) -> (Reason, Vec<StepIndex>) {
        for limit in limits.clone() {
            let fewer: Vec<Limit> = limits.iter().copied().filter(|&other| other != limit).collect();
            if !self.is_possible(facts, &fewer, supposed) {
                limits = fewer;
            }
        }
        let Demand { query, want, .. } = self.demand;
        let mut possible: Vec<Option<i128>> = match (want, &facts.operation(query).only().check) {
            (Want::Size(_), _) => {
                let (fewest, most) = self.tally(facts, &limits);
                (fewest..=most).map(|size| Some(size.into())).collect()
            }
            (_, Check::Custom(_)) | (Want::SomeMemberHolds(_), _) => Vec::new(),
            _ => {
                self.outcomes(facts, 0..self.updates.len(), &limits).into_iter().map(Cell::reading).collect()
            }
        };
        possible.sort_unstable();
        possible.dedup();
        let updates = self.deciding_updates(facts, &[&limits, supposed].concat());
        let mut premises = facts.happened(query).unwrap_or_default();
        for limit in limits {
            premises.extend(match limit {
                Limit::Seen(place) => facts.cite(&facts.visible_to(query), self.updates[place]),
                Limit::Unseen(place) => facts.cite(&facts.before(self.updates[place]), query),
                Limit::Ordered(first, second) => {
                    facts.cite(&facts.before(self.updates[second]), self.updates[first])
                }
            });
        }
        (Reason::Choices { demand: self.demand, updates, late: self.late, possible }, premises)
    }

    /// Leaves out the elements that a demand on all of them would fail just as well without.
    fn deciding_updates(&self, facts: &Facts<'_>, limits: &[Limit]) -> Vec<OpIndex> {
        let has_too_many = matches!(self.demand.want, Want::Size(size) if self.tally(facts, limits).0 > size);
        let decides = |run: &Range<usize>| {
            let meets = |limits| {
                self.outcomes(facts, run.clone(), limits)
                    .into_iter()
                    .map(|cell| facts.meets(self.demand, cell))
            };
            self.demand.element.is_some()
                || if has_too_many { meets(limits).all(|met| met) } else { meets(&[]).any(|met| met) }
        };
        self.elements
            .iter()
            .filter(|run| decides(run))
            .flat_map(|run| &self.updates[run.clone()])
            .copied()
            .collect()
    }

    fn undecided(&self, limits: &[Limit]) -> Vec<usize> {
        let is_decided =
            |place| limits.contains(&Limit::Seen(place)) || limits.contains(&Limit::Unseen(place));
        (0..self.updates.len()).filter(|&place| !is_decided(place)).collect()
    }

    /// Pairs of one element's updates that the query sees, in no known order.
    fn unordered(&self, limits: &[Limit]) -> Vec<(usize, usize)> {
        let is_open = |a, b| limits.contains(&Limit::Seen(a)) && !limits.contains(&Limit::Ordered(a, b));
        self.pairs().filter(|&(a, b)| is_open(a, b) && is_open(b, a)).collect()
    }

    fn sees(&self, place: usize) -> Claim {
        Claim::Sees { observer: self.demand.query, observed: self.updates[place] }
    }

    fn before(&self, first: usize, second: usize) -> Claim {
        Claim::Before { first: self.updates[first], second: self.updates[second] }
    }

    fn cite_seen(&self, facts: &mut Facts<'_>, places: [usize; 2]) -> Vec<StepIndex> {
        let seen = facts.visible_to(self.demand.query);
        places.into_iter().filter_map(|place| facts.cite(&seen, self.updates[place])).collect()
    }
}

impl Rule for Choices {
    fn query(&self) -> OpIndex {
        self.demand.query
    }

    fn check(&self, facts: &mut Facts<'_>) -> Result<(), Refuted> {
        let limits = self.known_limits(facts);
        if self.is_possible(facts, &limits, &[]) {
            return Ok(());
        }
        let (reason, premises) = self.justify(facts, limits, &[]);
        Err(facts.refute(reason, premises))
    }

    fn infer(&self, facts: &mut Facts<'_>) -> Result<bool, Refuted> {
        let limits = self.known_limits(facts);
        // Each claim follows if its opposite is impossible.
        let mut trials = Vec::new();
        for place in self.undecided(&limits) {
            trials.push((self.sees(place), Limit::Unseen(place)));
            if facts.question.level.sees_all() && facts.happened(self.updates[place]).is_some() {
                trials.push((
                    Claim::Before { first: self.demand.query, second: self.updates[place] },
                    Limit::Seen(place),
                ));
            }
        }
        trials.extend(
            self.unordered(&limits).into_iter().map(|(a, b)| (self.before(a, b), Limit::Ordered(b, a))),
        );
        let found = trials.into_iter().find(|&(_, opposite)| !self.is_possible(facts, &limits, &[opposite]));
        let Some((claim, opposite)) = found else { return Ok(false) };
        let (reason, mut premises) = self.justify(facts, limits, &[opposite]);
        if let Limit::Ordered(a, b) = opposite {
            premises.extend(self.cite_seen(facts, [a, b]));
        }
        facts.deduce(claim, reason, premises).map(|()| true)
    }

    fn split(&self, facts: &mut Facts<'_>) -> Option<Split> {
        let limits = self.known_limits(facts);
        let unseen = |places: &[usize]| places.iter().copied().map(Limit::Unseen).collect::<Vec<_>>();
        let mut needed = self.undecided(&limits);
        if !self.is_possible(facts, &limits, &unseen(&needed)) {
            for place in needed.clone() {
                let fewer: Vec<usize> = needed.iter().copied().filter(|&other| other != place).collect();
                if !self.is_possible(facts, &limits, &unseen(&fewer)) {
                    needed = fewer;
                }
            }
            if needed.len() <= MOST_CASES {
                let (reason, premises) = self.justify(facts, limits, &unseen(&needed));
                return Some(Split {
                    cases: needed.iter().map(|&place| self.sees(place)).collect(),
                    reason,
                    premises,
                });
            }
        }
        let &(a, b) = self.unordered(&limits).first()?;
        let cases = vec![self.before(a, b), self.before(b, a)];
        Some(Split { cases, reason: Reason::EitherOrder, premises: self.cite_seen(facts, [a, b]) })
    }
}
