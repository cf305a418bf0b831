//! The rules under which the order of each key's writes has to be searched for: a prefix, or conflicts.
//!
//! That is NP-hard even when each read names its write. The search starts from a guess, and repairs it.

use std::collections::BTreeSet;

use super::dependencies::Dependencies;
use super::guess::Guess;
use super::lists::Succession;
use super::loose;
use super::moments::Moments;
use super::naming::{Naming, Read};
use super::overwrites::{Overwrites, Write, WriteOrder};
use crate::model::{Execution, Features, Groups, OpIndex, Operation, Question};
use crate::search::order::{Demands, Edge, Lineup, NONE, Progress, Solver, Witnesses};
use crate::search::{Budget, Outcome};

pub(super) struct Ordering<'a> {
    moments: Moments<'a>,
    witnesses: Witnesses<'a>,
    has_loose: bool,
    solver: Solver,
}

impl<'a> Ordering<'a> {
    pub fn new(naming: &Naming, question: Question<'a>, budget: Budget<'_>) -> Result<Ordering<'a>, Outcome> {
        let mut moments = Moments::new(question);
        let has_loose = moments.ops().any(|op| moments.is_loose(op));
        if has_loose && (naming.versions.is_some() || !moments.has_prefixes) {
            return Err(Outcome::Declined);
        }
        let witnesses = Witnesses::new(question.object, &naming.last_sources(question.object));
        let lists = naming.versions.as_ref().map(|versions| Succession::new(naming, versions, &witnesses));
        let lists = lists.transpose()?;
        let mut edges = moments.edges(naming, lists.as_ref(), &witnesses);
        // An edge already keeps a snapshot before the next append, where that is known.
        let is_settled = |&read: &Read| {
            moments.has_prefixes && lists.as_ref().is_some_and(|lists| lists.after(naming, read).is_some())
        };
        let settled = Vec::from_iter(naming.reads.all().iter().map(is_settled));
        drop(lists);
        if has_loose {
            let (_, rivals) = loose::least_visibility(naming, &moments, budget)?;
            edges.extend(rivals.iter().map(|&edge| Edge {
                from: moments.commit(edge.from),
                to: moments.commit(edge.to),
                ..edge
            }));
        }
        // What is said of an indeterminate update rests on its having happened, and a query's own claim on the query.
        let has_own_claims = question.features().contains(Features::OWN_CLAIMS);
        let is_premise =
            |operation: &Operation| operation.is_indeterminate() || has_own_claims && !operation.is_update();
        let premise = |op| if op != NONE && is_premise(question.operation(op)) { op } else { NONE };
        let premises = Vec::from_iter(moments.owners().into_iter().map(premise));
        let Guess { times, spreads } = Guess::new(&moments, naming);
        let lineup = Lineup::new(edges, &times).map_err(|cycle| {
            let ops = cycle.iter().flat_map(|edge| [edge.because, premises[edge.from as usize]]);
            blame(naming, &moments, &witnesses, ops.collect(), budget)
        })?;
        drop(times);
        let demands = demands(naming, &settled, &moments, &witnesses, &lineup);
        Ok(Ordering {
            solver: Solver::new(lineup, demands, spreads, premises),
            moments,
            witnesses,
            has_loose,
        })
    }

    /// Goes on until the budget pauses, or for about so much work for each moment.
    pub fn resume(&mut self, naming: &Naming, effort: Option<u64>, budget: Budget<'_>) -> Outcome {
        let solver = &mut self.solver;
        let most = effort.map_or(u64::MAX, |effort| effort * (self.moments.count() as u64 + 1000));
        let mut next_look = 0;
        let outcome = loop {
            match solver.advance() {
                Progress::Solved => break None,
                Progress::Impossible(ops) => {
                    break Some(blame(naming, &self.moments, &self.witnesses, ops, budget));
                }
                Progress::Open if solver.effort() < next_look => {}
                Progress::Open if solver.bytes > budget.memory => break Some(Outcome::Declined),
                Progress::Open if solver.effort() > most || budget.should_pause() => {
                    break Some(Outcome::Unfinished);
                }
                Progress::Open => next_look = solver.effort() + 10_000,
            }
        };
        budget.count(std::mem::take(&mut solver.decisions));
        outcome.unwrap_or_else(|| match naming.unnamed.iter().any(|&query| self.witnesses.happened(query)) {
            true => Outcome::Declined,
            false if self.has_loose => {
                Outcome::if_verified(self.moments.question, self.execution(naming), &budget)
            }
            false => Outcome::Holds(self.execution(naming)),
        })
    }

    fn execution(&self, naming: &Naming) -> Execution {
        let (moments, owners, mut execution) = (&self.moments, self.moments.owners(), Execution::default());
        for &node in self.solver.lineup.nodes() {
            let op = owners[node as usize];
            if op == NONE || !self.witnesses.happened(op) {
                continue;
            }
            let sees_prefix = moments.has_prefixes && !moments.is_loose(op);
            if node == moments.commit(op) {
                execution.order.push(op);
                if !sees_prefix {
                    naming.list_sources(moments.question, op, &mut execution);
                }
            } else if sees_prefix {
                execution.sees.extend(execution.order.last().map(|&last| (op, last)));
            }
        }
        execution
    }
}

/// The violation that these operations show.
fn blame(
    naming: &Naming,
    moments: &Moments<'_>,
    witnesses: &Witnesses<'_>,
    ops: BTreeSet<OpIndex>,
    budget: Budget<'_>,
) -> Outcome {
    if !moments.ops().any(|op| moments.is_loose(op)) {
        return witnesses.blame(ops);
    }
    loose::least_visibility(naming, moments, budget).map_or(Outcome::Violated(None), |(flow, rivals)| {
        flow.blame_seen(rivals.into_iter().filter(|edge| ops.contains(&edge.because)), ops.iter().copied())
    })
}

/// `settled` says of each read whether it can be left out.
fn demands(
    naming: &Naming,
    settled: &[bool],
    moments: &Moments<'_>,
    witnesses: &Witnesses<'_>,
    lineup: &Lineup,
) -> Box<dyn Demands> {
    let Question { object, constraints, .. } = moments.question;
    let happened = moments.ops().filter(|&op| witnesses.happened(op));
    let writes = moments.ops().flat_map(|op| {
        let (commit, start) = (moments.commit(op), moments.start(op));
        naming.written.of(op).iter().map(move |&element| Write { element, commit, start })
    });
    let initial = (0..object.elements).map(|element| Write { element, commit: NONE, start: NONE });
    let writes = Vec::from_iter(writes.chain(initial));
    let kept = loose::kept_snapshots(moments).into_iter().filter(|&(op, _)| witnesses.happened(op));
    let reads =
        happened.clone().map(|op| (op, moments.snapshot(op))).chain(kept).flat_map(|(op, snapshot)| {
            let open = naming.reads.range(op).filter(|&read| !settled[read]);
            open.map(move |read| (naming.last_write(naming.reads.all()[read]), (snapshot, op)))
        });
    let readers = Groups::new(writes.len(), Vec::from_iter(reads).iter().copied());
    let committed =
        happened.flat_map(|op| naming.written.range(op).map(move |write| (moments.commit(op), write as u32)));
    let order = WriteOrder::new(lineup, writes, Groups::new(moments.count(), committed), object.elements);
    if moments.has_prefixes {
        return Box::new(Overwrites::new(lineup, order, readers));
    }
    let operations = &object.operations;
    let horizons = operations.iter().filter(|_| constraints.has_real_time());
    let horizons = horizons
        .map(|observer| operations.partition_point(|other| constraints.may_see(observer, other)) as OpIndex);
    Box::new(Dependencies::new(lineup, order, readers, horizons.collect()))
}
