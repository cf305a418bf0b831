//! Mends one fault at a time, by the change that costs least.
//!
//! A change costs its oddness and the weight of the faults that it makes, less that of those that it mends. A fault
//! that keeps coming back grows heavier, until it is worth undoing older choices.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::changes::Proposals;
use super::draft::{Change, Draft};
use super::forced;
use super::graph::Edge;
use super::results::Fault;
use crate::model::OpIndex;
use crate::search::{Budget, Outcome, Threshold};

/// It gives up after so many changes that get no further, and sooner in a short history.
const PATIENCE: Threshold<u32> = Threshold { shipped: 4000, small: 100 };
/// After so many it looks for a violation, once.
const SUSPICIOUS: Threshold<u32> = Threshold { shipped: 300, small: 5 };
/// What a fault of weight 1 costs, on the scale of oddness.
const FAULT_COST: f32 = 1.5;
/// An operation with more faults than this first has them mended together.
const MANY_FAULTS: usize = 64;
const NOISE: f32 = 0.3;

pub(super) struct Mender<'a> {
    draft: Draft<'a>,
    rng: Rng,
    /// How often each edge has been taken away.
    removals: FxHashMap<Edge, u32>,
    futile: u32,
    has_looked: bool,
}

impl<'a> Mender<'a> {
    pub fn new(draft: Draft<'a>) -> Mender<'a> {
        Mender { draft, rng: Rng::with_seed(0), removals: FxHashMap::default(), futile: 0, has_looked: false }
    }

    pub fn run(&mut self, budget: &Budget<'_>) -> Outcome {
        let patience =
            budget.threshold(PATIENCE).min(20 * self.draft.question.object.operations.len() as u32);
        while !budget.should_pause() {
            if self.futile > budget.threshold(SUSPICIOUS) && !self.has_looked {
                match forced::refute(self.draft.question, budget) {
                    Outcome::Declined => self.has_looked = true,
                    outcome => return outcome,
                }
            } else if self.futile > patience || self.draft.graph.bytes > budget.memory {
                return Outcome::Declined;
            } else if let Some(&op) = self.draft.faulty.first() {
                budget.count(1);
                self.mend(op);
            } else if self.draft.advance() {
                self.futile = 0;
            } else {
                return Outcome::if_verified(self.draft.question, self.draft.execution(), budget);
            }
        }
        Outcome::Unfinished
    }

    fn mend(&mut self, op: OpIndex) {
        let mut faults = Vec::new();
        self.draft.faults(op, |fault| faults.push(fault));
        if faults.len() > MANY_FAULTS && self.futile == 0 && self.mend_together(op, &faults) {
            return;
        }
        // An update that brings others along may mend a second fault.
        let others = u32::from(faults.len() > 1 && self.draft.question.rules.sees_prefixes());
        let Some(fault) = self.rng.choice(faults) else { return };
        let weight = self.draft.weight(op, fault);
        let proposals = Proposals::mending(&self.draft, op, fault, &mut self.rng);
        let best = self.cheapest(proposals, weight + others);
        if best.as_ref().is_none_or(|&(rise, _)| rise >= 0) {
            self.draft.note_setback(op, fault);
            self.futile += 1;
        }
        // Some faults take two changes, of which the first only does harm.
        if let Some((_, change)) = best.filter(|&(rise, _)| rise <= i64::from(weight / 4)) {
            change.removed.iter().for_each(|&edge| *self.removals.entry(edge).or_default() += 1);
            self.draft.keep(&change).unwrap_or_else(|_| unreachable!("the change was tried"));
        }
    }

    /// Takes the least odd edges for one fault of each element in a single change, and says whether that helped.
    fn mend_together(&mut self, op: OpIndex, faults: &[Fault]) -> bool {
        let element = |fault: &Fault| self.draft.results.element_of(*fault);
        let mut change = Change::default();
        for faults in faults.chunk_by(|one, other| element(one) == element(other)) {
            let proposals = Proposals::mending(&self.draft, op, faults[0], &mut self.rng).into_iter();
            let additive = proposals.filter(|(_, change)| change.removed.is_empty());
            let least = additive.min_by(|one, other| one.0.total_cmp(&other.0));
            change.added.extend(least.into_iter().flat_map(|(_, change)| change.added));
        }
        let helps = self.draft.try_out(&change).is_ok_and(|rise| rise <= 0) && !change.added.is_empty();
        self.futile += u32::from(!helps);
        helps && self.draft.keep(&change).is_ok()
    }

    /// With its rise in weight. A change is not tried if it would have to mend more than `likely_gain` to win.
    fn cheapest(&mut self, mut proposals: Vec<(f32, Change)>, likely_gain: u32) -> Option<(i64, Change)> {
        for (oddness, change) in &mut proposals {
            let removals: u32 = change.added.iter().filter_map(|edge| self.removals.get(edge)).sum();
            *oddness += removals as f32 + NOISE * self.rng.f32();
        }
        proposals.sort_by(|one, other| one.0.total_cmp(&other.0));
        let (mut least_cost, mut best) = (f32::INFINITY, None);
        for (oddness, change) in proposals {
            if least_cost <= oddness - FAULT_COST * likely_gain as f32 {
                break;
            }
            let Ok(rise) = self.draft.try_out(&change) else { continue };
            let cost = oddness + FAULT_COST * rise as f32;
            if cost < least_cost {
                (least_cost, best) = (cost, Some((rise, change)));
            }
        }
        best
    }
}
