//! Finds a total order that keeps some pair of each clause, or shows that there is none.
//!
//! It always has a whole order at hand, and looks only at the clauses that this order breaks. So the
//! clauses need never be listed, and a good first guess leaves little to do. A broken clause is mended
//! by an edge, which is forced if paths rule out its other pairs, and is otherwise a decision. A clause
//! with no pair left is a conflict, from which a new clause is learnt as in a SAT solver. Taking back
//! decisions removes their edges and leaves the order, so those that were right cost nothing more.

#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, BinaryHeap};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::graph::NONE;
use super::lineup::{Hop, Lineup, Node, Pair};
use crate::model::OpIndex;

/// What an edge or a clause rests on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Cause {
    Operation(OpIndex),
    Step(u32),
    Lemma(u32),
}

/// At least one of the pairs has to be in order.
#[derive(Clone)]
pub(in crate::search) struct Clause {
    pairs: SmallVec<[Pair; 2]>,
    causes: SmallVec<[Cause; 2]>,
}

impl Clause {
    /// `because` has the queries whose results demand it. [`NONE`] is passed over.
    pub fn new(pairs: impl IntoIterator<Item = Pair>, because: impl IntoIterator<Item = OpIndex>) -> Clause {
        let causes = because.into_iter().filter(|&op| op != NONE).map(Cause::Operation);
        Clause { pairs: pairs.into_iter().collect(), causes: causes.collect() }
    }
}

/// The clauses of a problem.
pub(in crate::search) trait Demands: Send {
    /// These nodes have moved, within these places.
    fn note_moves(&mut self, lineup: &Lineup, moved: &[Node], window: Range<u32>);

    /// A clause that the order breaks. One that it has returned before may be left out until one of its
    /// nodes has moved.
    fn next_broken(&mut self, lineup: &Lineup) -> Option<Clause>;

    /// Called when nothing is known to be broken. Returns whether there is more to look at.
    fn look_again(&mut self, _: &Lineup) -> bool {
        false
    }

    /// The nodes that its own searches have visited.
    fn effort(&self) -> u64 {
        0
    }
}

/// An edge that the solver added.
#[derive(Default)]
struct Step {
    /// The latest decision that it rests on, counted from 1.
    level: u32,
    /// Higher than that of its causes.
    serial: u64,
    causes: Box<[Cause]>,
}

/// A clause that was learnt.
struct Lemma {
    /// The first was in order when it was last looked at, or else the clause is waiting to be mended.
    pairs: Box<[Pair]>,
    /// None of them rests on a decision.
    causes: Box<[Cause]>,
}

pub(in crate::search) enum Progress {
    Solved,
    /// With the operations that this rests on.
    Impossible(BTreeSet<OpIndex>),
    Open,
}

pub(in crate::search) struct Solver {
    pub lineup: Lineup,
    demands: Box<dyn Demands>,
    /// Each node's place in the first guess, and how far from there it may well belong.
    homes: Vec<u32>,
    spreads: Vec<f32>,
    /// For each node, an operation that whatever passes through it rests on, or [`NONE`].
    premises: Vec<OpIndex>,
    /// By the numbers of their edges.
    steps: Vec<Step>,
    serial: u64,
    /// The steps of each level from 1 on.
    levels: Vec<SmallVec<[u32; 4]>>,
    lemmas: Vec<Lemma>,
    /// The lemmas whose first pair has a node, and some whose first pair had it.
    watchers: FxHashMap<Node, Vec<u32>>,
    /// Broken clauses that have yet to be looked at, and those that need a decision.
    urgent: Vec<Clause>,
    undecided: Vec<Clause>,
    moved: Vec<Node>,
    pub decisions: u64,
    /// About the size of the steps and lemmas.
    pub bytes: usize,
}

impl Solver {
    pub fn new(
        lineup: Lineup,
        demands: Box<dyn Demands>,
        spreads: Vec<f32>,
        premises: Vec<OpIndex>,
    ) -> Solver {
        Solver {
            homes: lineup.places().to_vec(),
            lineup,
            demands,
            spreads,
            premises,
            steps: Vec::new(),
            serial: 0,
            levels: Vec::new(),
            lemmas: Vec::new(),
            watchers: FxHashMap::default(),
            urgent: Vec::new(),
            undecided: Vec::new(),
            moved: Vec::new(),
            decisions: 0,
            bytes: 0,
        }
    }

    /// A measure of the work so far, in about the time that it takes to visit a node.
    pub fn effort(&self) -> u64 {
        self.lineup.effort + self.demands.effort()
    }

    /// Works on one clause.
    pub fn advance(&mut self) -> Progress {
        self.lineup.effort += 10;
        let fresh = self.urgent.pop().or_else(|| self.demands.next_broken(&self.lineup));
        let may_decide = fresh.is_none();
        let Some(clause) = fresh.or_else(|| self.undecided.pop()) else {
            return if self.demands.look_again(&self.lineup) { Progress::Open } else { Progress::Solved };
        };
        if let Some(kept) = clause.pairs.iter().find(|&&pair| self.lineup.keeps(pair)) {
            if let [Cause::Lemma(lemma)] = clause.causes[..] {
                self.watch(lemma, *kept);
            }
            return Progress::Open;
        }
        let mut pairs = clause.pairs.clone();
        pairs.sort_by(|&first, &second| self.strain(second).total_cmp(&self.strain(first)));
        let mut causes = clause.causes.to_vec();
        causes.extend(pairs.iter().flat_map(|&pair| premises_of(&self.premises, pair)));
        // The likeliest pair is searched last, so that its search serves the repair too.
        let (mut free, mut choices, mut is_searched) = (None, 0, false);
        for pair in pairs {
            is_searched = !self.is_ruled_out(pair, &mut causes);
            if is_searched {
                (free, choices) = (Some(pair), choices + 1);
            }
        }
        let Some(pair) = free else { return self.learn(clause, causes) };
        if choices > 1 {
            if !may_decide {
                self.undecided.push(clause);
                return Progress::Open;
            }
            self.decisions += 1;
            self.levels.push(SmallVec::new());
            causes.clear();
        }
        if !is_searched {
            self.is_ruled_out(pair, &mut causes);
        }
        let level = if choices > 1 { self.levels.len() as u32 } else { self.level_of(&causes) };
        self.mend(pair, level, causes);
        if let [Cause::Lemma(lemma)] = clause.causes[..] {
            self.watch(lemma, pair);
        }
        Progress::Open
    }

    /// How much putting a pair in order goes against the first guess.
    fn strain(&self, (first, second): Pair) -> f32 {
        let distance = i64::from(self.homes[first as usize]) - i64::from(self.homes[second as usize]);
        distance as f32 / self.spreads[first as usize].hypot(self.spreads[second as usize])
    }

    /// Where the nodes of a pair that is out of order had best meet.
    fn pivot(&self, (first, second): Pair) -> u32 {
        let [home, other_home] = [first, second].map(|node| f64::from(self.homes[node as usize]));
        let [give, other_give] = [first, second].map(|node| f64::from(self.spreads[node as usize]).powi(2));
        let place = home + (other_home - home) * give / (give + other_give);
        (place as u32).clamp(self.lineup.place(second) + 1, self.lineup.place(first))
    }

    /// If a path keeps the pair out of order, adds what it rests on to `causes`.
    fn is_ruled_out(&mut self, pair: Pair, causes: &mut Vec<Cause>) -> bool {
        let (pivot, premises) = (self.pivot(pair), &self.premises);
        self.lineup.find_obstacle(pair, pivot, |ends, hop| {
            causes.extend(premises_of(premises, ends));
            match hop {
                Hop::Fixed(NONE) => {}
                Hop::Fixed(query) => causes.push(Cause::Operation(query)),
                Hop::Added(step) => causes.push(Cause::Step(step)),
            }
        })
    }

    /// The step that a cause is, if it rests on a decision.
    fn tentative(&self, cause: Cause) -> Option<u32> {
        match cause {
            Cause::Step(step) if self.steps[step as usize].level > 0 => Some(step),
            Cause::Operation(_) | Cause::Step(_) | Cause::Lemma(_) => None,
        }
    }

    fn level_of(&self, causes: &[Cause]) -> u32 {
        let steps = causes.iter().filter_map(|&cause| self.tentative(cause));
        steps.map(|step| self.steps[step as usize].level).max().unwrap_or(0)
    }

    /// Puts in order the pair that was searched last.
    fn mend(&mut self, pair: Pair, level: u32, causes: Vec<Cause>) {
        let mut moved = std::mem::take(&mut self.moved);
        let window = self.lineup.repair(pair, self.pivot(pair), &mut moved);
        let number = self.lineup.add(pair, level > 0);
        if number as usize == self.steps.len() {
            self.steps.push(Step::default());
            self.bytes += 2 * size_of::<Step>();
        }
        self.serial += 1;
        self.bytes += size_of_val(&causes[..]);
        let step = Step { level, serial: self.serial, causes: causes.into() };
        self.bytes -= size_of_val(&*std::mem::replace(&mut self.steps[number as usize], step).causes);
        if level > 0 {
            self.levels[level as usize - 1].push(number);
        }
        self.demands.note_moves(&self.lineup, &moved, window);
        moved.iter().for_each(|&node| self.review_lemmas(node));
        self.moved = moved;
    }

    fn watch(&mut self, lemma: u32, pair: Pair) {
        let pairs = &mut self.lemmas[lemma as usize].pairs;
        pairs.swap(0, pairs.iter().position(|&other| other == pair).unwrap_or(0));
        for node in [pair.0, pair.1] {
            let watchers = self.watchers.entry(node).or_default();
            if !watchers.contains(&lemma) {
                watchers.push(lemma);
            }
        }
    }

    /// Finds the lemmas that the move of a node may have broken.
    fn review_lemmas(&mut self, node: Node) {
        let Solver { watchers, lemmas, lineup, urgent, .. } = self;
        let Some(watchers) = watchers.get_mut(&node) else { return };
        watchers.retain(|&lemma| {
            let pairs = &lemmas[lemma as usize].pairs;
            let is_watched = pairs[0].0 == node || pairs[0].1 == node;
            if is_watched && !lineup.keeps(pairs[0]) {
                urgent.push(Clause { pairs: pairs[..].into(), causes: [Cause::Lemma(lemma)][..].into() });
                return false;
            }
            is_watched
        });
    }

    /// Traces a conflict back to one step of its latest level, and takes that level back.
    fn learn(&mut self, clause: Clause, mut causes: Vec<Cause>) -> Progress {
        let level = self.level_of(&causes);
        if level == 0 {
            return Progress::Impossible(self.operations_behind(causes));
        }
        let (mut seen, mut latest) = (FxHashSet::default(), BinaryHeap::new());
        let (mut steps, mut lasting) = (Vec::new(), Vec::new());
        let culprit = loop {
            for cause in causes.drain(..).filter(|&cause| seen.insert(cause)) {
                match self.tentative(cause).map(|step| (&self.steps[step as usize], step)) {
                    Some((step, number)) if step.level == level => latest.push((step.serial, number)),
                    Some((_, number)) => steps.push(number),
                    None => lasting.push(cause),
                }
            }
            let (_, step) = latest.pop().expect("each step of a level rests on its decision");
            if latest.is_empty() {
                break step;
            }
            causes.extend(&self.steps[step as usize].causes);
        };
        // A step that follows from the others adds nothing.
        steps.retain(|&step| {
            let causes = self.steps[step as usize].causes.iter().copied();
            let is_implied = causes.len() > 0
                && causes.clone().all(|cause| self.tentative(cause).is_none() || seen.contains(&cause));
            lasting.extend(causes.filter(|&cause| is_implied && seen.insert(cause)));
            !is_implied
        });
        let reversed = |step: u32| self.lineup.pair(step);
        let pairs = [culprit].into_iter().chain(steps).map(reversed).map(|(first, second)| (second, first));
        let lemma = Lemma { pairs: pairs.collect(), causes: lasting.into() };
        for step in self.levels.drain(level as usize - 1..).flatten().rev() {
            self.lineup.remove(step);
        }
        self.bytes += 2 * size_of::<Lemma>() + size_of_val(&*lemma.pairs) + size_of_val(&*lemma.causes);
        let causes = [Cause::Lemma(self.lemmas.len() as u32)][..].into();
        self.urgent.extend([clause, Clause { pairs: lemma.pairs[..].into(), causes }]);
        self.lemmas.push(lemma);
        Progress::Open
    }

    fn operations_behind(&self, mut causes: Vec<Cause>) -> BTreeSet<OpIndex> {
        let (mut seen, mut operations) = (FxHashSet::default(), BTreeSet::new());
        while let Some(cause) = causes.pop() {
            match cause {
                Cause::Operation(op) => _ = operations.insert(op),
                _ if !seen.insert(cause) => {}
                Cause::Step(step) => causes.extend(&self.steps[step as usize].causes),
                Cause::Lemma(lemma) => causes.extend(&self.lemmas[lemma as usize].causes),
            }
        }
        operations
    }
}

fn premises_of(premises: &[OpIndex], (first, second): Pair) -> impl Iterator<Item = Cause> {
    let ops = [first, second].map(|node| premises.get(node as usize).copied().unwrap_or(NONE));
    ops.into_iter().filter(|&op| op != NONE).map(Cause::Operation)
}
