//! The changes that might mend a fault, each with its oddness: how unlikely it is in a real store.

use fastrand::Rng;
use smallvec::{SmallVec, smallvec};

use super::cut;
use super::draft::{Change, Draft};
use super::graph::{Edge, Node, Set, Update};
use super::results::{Class, Fault, Kind};
use crate::model::OpIndex;

/// So many updates are tried near each likely moment, and more as a fault grows heavier.
const LEAST_BREADTH: usize = 6;
/// No more of an element's earlier updates than this are looked at.
const LOOK_BACK: usize = 400;
/// More unwanted survivors than this are cancelled in one change.
const CROWD: usize = 16;
/// Taking edges away mostly brings back the faults that they mended, so it comes last.
const CUT_ODDNESS: f32 = 12.;
/// In positions of the history: the usual lag of a replica, error of a clock, and age of a choice that matters.
const USUAL_LAG: f32 = 30.;
const USUAL_SKEW: f32 = 8.;
const USUAL_AGE: f32 = 100.;

pub(super) struct Proposals<'d, 'a> {
    draft: &'d Draft<'a>,
    rng: &'d mut Rng,
    op: OpIndex,
    node: Node,
    breadth: usize,
    found: Vec<(f32, Change)>,
}

impl<'d, 'a> Proposals<'d, 'a> {
    pub fn mending(draft: &'d Draft<'a>, op: OpIndex, fault: Fault, rng: &'d mut Rng) -> Vec<(f32, Change)> {
        let breadth = LEAST_BREADTH + 2 * draft.weight(op, fault).ilog2() as usize;
        let mut proposals = Proposals { draft, rng, op, node: draft.node(op), breadth, found: Vec::new() };
        match fault {
            Fault::Unwanted(update) => {
                proposals.cancel(update);
                proposals.hide(update, Set::Seen);
            }
            Fault::Missing(class) => proposals.bring(class),
            Fault::Future(update) => proposals.hide(update, Set::Seen),
        }
        proposals.found
    }

    fn has(&self, update: Update, set: Set) -> bool {
        self.draft.graph.has(self.node, update, set)
    }

    /// Shows one of the last or first updates of the class, or revives one.
    fn bring(&mut self, class: Class) {
        let updates = self.draft.within_sight(self.op, self.draft.results.updates_of(class));
        let mut unseen = updates.iter().copied().filter(|&update| !self.has(update, Set::Seen));
        let mut chosen = Vec::from_iter(unseen.by_ref().take(2));
        chosen.extend(unseen.rev().take(2 * self.breadth));
        for update in chosen {
            self.propose(smallvec![self.draft.sight(self.op, update)]);
        }
        self.revive(updates.iter().copied().rev());
    }

    /// Keeps one of the first of these updates from being cancelled.
    fn revive(&mut self, updates: impl Iterator<Item = Update>) {
        for update in Vec::from_iter(updates.filter(|&update| self.has(update, Set::Cancelled)).take(2)) {
            self.hide(update, Set::Cancelled);
        }
    }

    /// Has a wanted update overwrite, cancel or outweigh this one.
    fn cancel(&mut self, unwanted: Update) {
        let (draft, results) = (self.draft, &self.draft.results);
        let element = results.writes[unwanted as usize].element;
        let wish = results.wish(self.op, element);
        let updates = draft.within_sight(self.op, results.of_element.of(element));
        let is_wanted = |update: &Update| wish.is_helped_by(results.writes[*update as usize].class);
        let last_wanted = updates.iter().copied().rev().take(LOOK_BACK).filter(is_wanted);
        let survivors =
            updates.iter().copied().filter(|&it| self.has(it, Set::Seen) && !self.has(it, Set::Cancelled));
        let (wanted, all_unwanted): (Vec<_>, Vec<_>) = survivors.partition(is_wanted);
        if all_unwanted.len() > CROWD && wish.kind != Kind::NeverAlone {
            for helper in wanted.last().copied().into_iter().chain(last_wanted.clone().take(2)) {
                self.cancel_all(helper, &all_unwanted);
            }
        }
        let mut helpers = self.helpers(updates, unwanted, is_wanted);
        helpers.extend(wanted.iter().rev().take(self.breadth));
        helpers.sort_unstable();
        helpers.dedup();
        for helper in helpers {
            let is_enough = wish.kind == Kind::NeverAlone;
            if let Some(edge) = if is_enough { Some(None) } else { draft.cancellation(helper, unwanted) } {
                self.propose(edge.into_iter().chain(self.sight_of(helper)).collect());
            }
        }
        self.revive(last_wanted);
    }

    /// Some of an element's updates that could cancel the unwanted one: those near it, and the last.
    fn helpers(
        &self,
        updates: &[Update],
        unwanted: Update,
        is_wanted: impl Fn(&Update) -> bool,
    ) -> Vec<Update> {
        let (earlier, later) = updates.split_at(updates.partition_point(|&update| update < unwanted));
        let (earlier, later) = (earlier.iter().copied().rev().take(LOOK_BACK), later.iter().copied());
        let is_alive = |update: &Update| is_wanted(update) && !self.has(*update, Set::Cancelled);
        let mut helpers = Vec::from_iter(later.clone().filter(is_alive).take(self.breadth));
        helpers.extend(later.clone().rev().filter(is_alive).take(self.breadth / 2));
        helpers.extend(earlier.clone().filter(is_alive).take(self.breadth / 2));
        if self.draft.graph.cancelling.through == Set::Seen {
            // One that is cancelled itself does as well.
            let is_fit = |&update: &Update| {
                update != unwanted
                    && self.has(update, Set::Seen)
                    && self.draft.results.cancels(update, unwanted)
            };
            helpers.extend(later.filter(is_fit).take(self.breadth / 2));
            helpers.extend(earlier.take(self.breadth).filter(is_fit));
        }
        helpers
    }

    fn cancel_all(&mut self, helper: Update, unwanted: &[Update]) {
        let edges = unwanted.iter().filter_map(|&unwanted| self.draft.cancellation(helper, unwanted)?);
        let mut added = SmallVec::from_iter(edges);
        if added.len() > CROWD / 2 {
            added.extend(self.sight_of(helper));
            self.found.push((0., Change { added, ..Change::default() }));
        }
    }

    fn sight_of(&self, update: Update) -> Option<Edge> {
        (!self.has(update, Set::Seen)).then(|| self.draft.sight(self.op, update))
    }

    fn propose(&mut self, added: SmallVec<[Edge; 2]>) {
        if !added.is_empty() && added.iter().all(|edge| edge.from != edge.to) {
            let oddness = added.iter().map(|&edge| self.oddness(edge)).sum();
            self.found.push((oddness, Change { added, ..Change::default() }));
        }
    }

    /// Arbitration mostly agrees with the clocks, and updates take time to arrive. A view that grows little rules
    /// out little, and stays on its own side of a partition. A change long ago upsets much.
    fn oddness(&self, edge: Edge) -> f32 {
        let (Some(update), Some(target)) = (edge.choice, self.draft.op_at(edge.to)) else { return 0. };
        let middle = |op: OpIndex| {
            let operation = self.draft.question.operation(op);
            let end = if operation.is_indeterminate() { operation.invoked } else { operation.completed };
            (operation.invoked as f32 + end as f32) / 2.
        };
        let lag = middle(target) - middle(self.draft.op_of(update));
        let age = 2. * ((middle(self.op) - middle(target)).max(0.) / USUAL_AGE).ln_1p();
        if edge.flow.is_empty() {
            return age + ((-lag).max(0.) / USUAL_SKEW).ln_1p();
        }
        let haste = (1. - lag / USUAL_LAG).clamp(0., 3.);
        age + haste + 0.7 * (self.draft.graph.growth(edge) as f32).ln_1p()
    }

    fn hide(&mut self, update: Update, set: Set) {
        for _ in 0..2 {
            let Some(removed) = cut::find(self.draft, self.node, update, set, self.rng) else { return };
            if self.found.iter().all(|(_, other)| other.removed != removed) {
                self.found.push((CUT_ODDNESS, Change { removed, ..Change::default() }));
            }
        }
    }
}
