//! Finds a linearization of a counter that only rises, however many adds overlap or time out.
//!
//! The results put the reads in order, and each gap between two results has to be filled exactly. A few ways to do
//! that go on side by side: those that have used the least of the timed-out adds, and left the least urgent ones.

use smallvec::SmallVec;

use super::ledger::{Add, Ledger, Read};
use crate::model::{Execution, OpIndex};
use crate::search::{Budget, Outcome};

/// So many ways go on while all is well. Each setback doubles that.
const LEAST_WAYS: usize = 4;
const MOST_SETBACKS: u32 = 9;
/// How many choices are tried in filling one gap in one way.
const EFFORT: u32 = 4000;
/// How many plateaus it goes back for each setback.
const RETREAT: usize = 15;
/// An add that is left costs its amount, and half as much again if its deadline is so many positions away.
const URGENT: f32 = 20.;
/// What the last timed-out add of an amount costs.
const LAST_IN_STOCK: f32 = 4.;

/// The reads with one result.
struct Plateau {
    reads: Vec<OpIndex>,
    total: i128,
    /// When the last of them was invoked, and the first deadline of these and all higher reads.
    last_invoked: u32,
    horizon: u32,
    /// How many of the completed adds were invoked before that.
    adds: usize,
}

#[derive(Clone, Copy)]
struct Pending {
    deadline: u32,
    invoked: u32,
    add: Add,
}

/// One way to have filled the gaps so far.
#[derive(Clone, Default)]
struct Way {
    /// Its place among the ways at the last plateau, and the adds since.
    parent: u32,
    filling: SmallVec<[OpIndex; 4]>,
    /// The completed adds that were invoked in time and are not used, by deadline.
    left: Vec<Pending>,
    /// How many timed-out adds of each amount are used.
    used: SmallVec<[u32; 8]>,
}

/// A way to fill one more gap.
struct Step {
    cost: f32,
    parent: u32,
    /// The places in the parent's `left` of those that it uses, and up to two amounts that timed out.
    taken: u128,
    timed_out: [Option<u32>; 2],
}

pub(super) struct Gaps {
    plateaus: Vec<Plateau>,
    /// In order of invocation.
    completed: Vec<Pending>,
    /// By ascending amount.
    timed_out: Vec<(i128, Vec<Pending>)>,
    /// The ways before each plateau so far, and their size.
    ways: Vec<Vec<Way>>,
    bytes: usize,
    obstacle: usize,
    setbacks: u32,
}

impl Gaps {
    pub fn new(ledger: &Ledger<'_>, deadlines: &[u32]) -> Gaps {
        let invoked = |op: OpIndex| ledger.operation(op).invoked;
        let pending =
            |&add: &Add| Pending { deadline: deadlines[add.op as usize], invoked: invoked(add.op), add };
        let (mut late, completed): (Vec<_>, Vec<_>) =
            ledger.adds.iter().map(pending).partition(|it| ledger.operation(it.add.op).is_indeterminate());
        late.sort_by_key(|it| it.add.amount);
        let alike = late.chunk_by(|one, other| one.add.amount == other.add.amount);
        let mut reads: Vec<Read> = ledger.reads.clone();
        reads.sort_by_key(|read| read.total);
        let (mut plateaus, mut horizon) = (Vec::new(), u32::MAX);
        for reads in reads.chunk_by(|one, other| one.total == other.total).rev() {
            horizon = reads.iter().map(|read| deadlines[read.op as usize]).fold(horizon, u32::min);
            plateaus.push(Plateau {
                reads: reads.iter().map(|read| read.op).collect(),
                total: reads[0].total,
                last_invoked: invoked(reads[reads.len() - 1].op),
                horizon,
                adds: completed.partition_point(|add| add.invoked < horizon),
            });
        }
        plateaus.reverse();
        let timed_out = Vec::from_iter(alike.map(|adds| (adds[0].add.amount, adds.to_vec())));
        let first = Way { used: SmallVec::from_elem(0, timed_out.len()), ..Way::default() };
        Gaps { plateaus, completed, timed_out, ways: vec![vec![first]], bytes: 0, obstacle: 0, setbacks: 0 }
    }

    pub fn run(&mut self, budget: &Budget<'_>) -> Outcome {
        while self.ways.len() <= self.plateaus.len() {
            if budget.should_pause() {
                return Outcome::Unfinished;
            } else if self.bytes > budget.memory {
                return Outcome::Declined;
            }
            let (at, ways) = (self.ways.len() - 1, self.fill_next());
            budget.count(ways.len() as u64);
            if !ways.is_empty() {
                self.bytes += bytes(&ways);
                self.ways.push(ways);
                self.setbacks = if at > self.obstacle { 0 } else { self.setbacks };
                continue;
            }
            (self.obstacle, self.setbacks) = (self.obstacle.max(at), self.setbacks + 1);
            if self.setbacks > MOST_SETBACKS {
                return Outcome::Declined;
            }
            let kept = at.saturating_sub(RETREAT * self.setbacks as usize) + 1;
            self.bytes -= self.ways.drain(kept..).map(|ways| bytes(&ways)).sum::<usize>();
        }
        Outcome::Holds(self.execution())
    }

    /// A way's adds that are left, with those that were invoked in time for the next plateau.
    fn available(&self, way: &Way) -> Vec<Pending> {
        let at = self.ways.len() - 1;
        let known = at.checked_sub(1).map_or(0, |last| self.plateaus[last].adds);
        let mut left = [&way.left, &self.completed[known..self.plateaus[at].adds]].concat();
        left.sort_by_key(|add| add.deadline);
        left
    }

    fn fill_next(&self) -> Vec<Way> {
        let at = self.ways.len() - 1;
        let (plateau, parents) = (&self.plateaus[at], &self.ways[at]);
        let gap = plateau.total - at.checked_sub(1).map_or(0, |last| self.plateaus[last].total);
        let available = Vec::from_iter(parents.iter().map(|way| self.available(way)));
        let mut steps = Vec::new();
        for ((parent, way), left) in (0..).zip(parents).zip(&available) {
            let left = &left[..left.len().min(128)];
            let burdens = Vec::from_iter(left.iter().map(|add| burden(add, plateau)));
            let cost = burdens.iter().sum::<f32>();
            let mut filler =
                Filler { gaps: self, plateau, way, left, burdens, parent, steps: &mut steps, effort: EFFORT };
            filler.fill(0, 0, 0, gap, plateau.horizon, cost);
        }
        steps.sort_unstable_by(|one, other| one.cost.total_cmp(&other.cost));
        let mut ways = Vec::<Way>::new();
        for Step { parent, taken, timed_out, .. } in steps {
            let mut way = Way { parent, used: parents[parent as usize].used.clone(), ..Way::default() };
            for (place, &pending) in (0..).zip(&available[parent as usize]) {
                if taken.unbounded_shr(place) & 1 == 1 {
                    way.filling.push(pending.add.op)
                } else {
                    way.left.push(pending)
                }
            }
            for amount in timed_out.into_iter().flatten().map(|amount| amount as usize) {
                way.filling.push(self.timed_out[amount].1[way.used[amount] as usize].add.op);
                way.used[amount] += 1;
            }
            let op = |pending: &Pending| pending.add.op;
            if ways.iter().all(|other| other.left.iter().map(op).ne(way.left.iter().map(op))) {
                ways.push(way);
            }
            if ways.len() == LEAST_WAYS << self.setbacks {
                break;
            }
        }
        ways
    }

    fn execution(&self) -> Execution {
        let (mut way, mut stages) = (&self.ways[self.plateaus.len()][0], Vec::new());
        let later = &self.completed[self.plateaus.last().map_or(0, |last| last.adds)..];
        stages.push(Vec::from_iter(way.left.iter().chain(later).map(|it| it.add.op)));
        for (plateau, earlier) in self.plateaus.iter().zip(&self.ways).rev() {
            stages.extend([plateau.reads.clone(), way.filling.to_vec()]);
            way = &earlier[way.parent as usize];
        }
        stages.iter_mut().for_each(|stage| stage.sort_unstable());
        Execution { order: stages.into_iter().rev().flatten().collect(), ..Execution::default() }
    }
}

fn bytes(ways: &[Way]) -> usize {
    ways.iter().map(|way| size_of::<Way>() + way.left.capacity() * size_of::<Pending>()).sum()
}

/// What it costs to leave an add for later.
fn burden(pending: &Pending, plateau: &Plateau) -> f32 {
    let slack = pending.deadline.saturating_sub(plateau.horizon) as f32;
    pending.add.amount as f32 * (1. + 1. / (1. + slack / URGENT))
}

/// Lists the steps from one way.
struct Filler<'f> {
    gaps: &'f Gaps,
    plateau: &'f Plateau,
    way: &'f Way,
    left: &'f [Pending],
    burdens: Vec<f32>,
    parent: u32,
    steps: &'f mut Vec<Step>,
    effort: u32,
}

impl Filler<'_> {
    /// Decides the adds from `place` on. One that is left keeps all later ones of its amount, which are `barred`, and
    /// all that were invoked after its deadline.
    fn fill(&mut self, place: usize, taken: u128, barred: u128, gap: i128, horizon: u32, cost: f32) {
        let Some(effort) = self.effort.checked_sub(1) else { return };
        self.effort = effort;
        let Some(next) = self.left.get(place) else { return self.finish(taken, gap, horizon, cost) };
        if next.add.amount <= gap && next.invoked < horizon && barred >> place & 1 == 0 {
            self.fill(
                place + 1,
                taken | 1 << place,
                barred,
                gap - next.add.amount,
                horizon,
                cost - self.burdens[place],
            );
        }
        if next.deadline > self.plateau.last_invoked {
            let is_new = next.invoked < horizon && next.add.amount <= gap && barred >> place & 1 == 0;
            let alike =
                (place + 1..self.left.len()).filter(|&other| self.left[other].add.amount == next.add.amount);
            let barred =
                if is_new { alike.fold(barred, |barred, other| barred | 1 << other) } else { barred };
            self.fill(place + 1, taken, barred, gap, horizon.min(next.deadline), cost);
        }
    }

    /// Fills the rest of the gap with the timed-out adds of which most are in stock.
    fn finish(&mut self, taken: u128, gap: i128, horizon: u32, cost: f32) {
        let amounts = &self.gaps.timed_out;
        let price = |at: usize, extra: u32| {
            let stock = amounts[at].1.partition_point(|add| add.invoked < horizon) as u32;
            stock
                .checked_sub(self.way.used[at] + extra)
                .filter(|&left| left > 0)
                .map(|left| LAST_IN_STOCK / left as f32)
        };
        let find = |amount: i128| amounts.binary_search_by_key(&amount, |group| group.0).ok();
        let single = find(gap).and_then(|at| Some((price(at, 0)?, [Some(at as u32), None])));
        let pairs = (0..amounts.len()).take_while(|&at| 2 * amounts[at].0 <= gap).filter_map(|at| {
            let other = find(gap - amounts[at].0)?;
            Some((
                price(at, 0)? + price(other, u32::from(other == at))?,
                [Some(at as u32), Some(other as u32)],
            ))
        });
        let best = if gap == 0 {
            Some((0., [None; 2]))
        } else {
            single.or_else(|| pairs.min_by(|one, other| one.0.total_cmp(&other.0)))
        };
        let parent = self.parent;
        self.steps.extend(best.map(|(price, timed_out)| Step {
            cost: cost + price,
            parent,
            taken,
            timed_out,
        }));
    }
}
