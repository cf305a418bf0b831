//! The rules under which the order of each key's writes has to be searched for: a prefix, or conflicts.
//!
//! That is NP-hard even when each read names its write. The search starts from a guess, and repairs it.

use super::dependencies::Dependencies;
use super::guess::Guess;
use super::lists::Succession;
use super::moments::Moments;
use super::naming::Naming;
use super::overwrites::{Overwrites, Write, WriteOrder};
use crate::model::{Execution, Groups, OpIndex, Question, Rules};
use crate::search::order::{Demands, Lineup, NONE, Progress, Solver, Witnesses};
use crate::search::{Budget, Outcome};

pub(super) struct Ordering<'a> {
    moments: Moments<'a>,
    witnesses: Witnesses<'a>,
    solver: Solver,
}

impl<'a> Ordering<'a> {
    pub fn new(naming: &Naming, question: Question<'a>) -> Result<Ordering<'a>, Outcome> {
        let object = question.object;
        let witnesses = Witnesses::new(object, &naming.last_sources(object));
        let lists = naming.versions.as_ref().map(|versions| Succession::new(naming, versions, &witnesses));
        let mut moments = Moments::new(question);
        let edges = moments.edges(naming, lists.transpose()?, &witnesses);
        // Whatever is said of an indeterminate update rests on its having happened.
        let mut premises = moments.owners();
        for op in
            premises.iter_mut().filter(|op| **op != NONE && !question.operation(**op).is_indeterminate())
        {
            *op = NONE;
        }
        let Guess { times, spreads } = Guess::new(&moments, naming);
        let lineup = Lineup::new(edges, &times).map_err(|cycle| {
            witnesses.blame(cycle.iter().flat_map(|edge| [edge.because, premises[edge.from as usize]]))
        })?;
        let demands = demands(naming, &moments, &witnesses, &lineup);
        Ok(Ordering { solver: Solver::new(lineup, demands, spreads, premises), moments, witnesses })
    }

    /// Goes on until the budget pauses, or for about so much work for each moment.
    pub fn resume(&mut self, naming: &Naming, effort: Option<u64>, budget: Budget<'_>) -> Outcome {
        let solver = &mut self.solver;
        let most = effort.map_or(u64::MAX, |effort| effort * (self.moments.count() as u64 + 1000));
        let mut next_look = 0;
        let outcome = loop {
            match solver.advance() {
                Progress::Solved => break None,
                Progress::Impossible(ops) => break Some(self.witnesses.blame(ops)),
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
            false => Outcome::Holds(self.execution(naming)),
        })
    }

    fn execution(&self, naming: &Naming) -> Execution {
        let (moments, mut execution) = (&self.moments, Execution::default());
        let (owners, has_prefixes) = (moments.owners(), moments.question.rules.contains(Rules::PREFIX));
        for &node in self.solver.lineup.nodes() {
            let op = owners[node as usize];
            if op == NONE || !self.witnesses.happened(op) {
                continue;
            }
            if node != moments.commit(op) {
                execution.sees.extend(execution.order.last().map(|&last| (op, last)));
                continue;
            }
            execution.order.push(op);
            if !has_prefixes {
                let sources = naming.reads.of(op).iter().filter_map(|&read| naming.writers(read).next());
                execution.sees.extend(sources.map(|source| (op, source)));
            }
        }
        execution
    }
}

fn demands(
    naming: &Naming,
    moments: &Moments<'_>,
    witnesses: &Witnesses<'_>,
    lineup: &Lineup,
) -> Box<dyn Demands> {
    let Question { object, rules, constraints } = moments.question;
    let happened = moments.ops().filter(|&op| witnesses.happened(op));
    let writes = moments.ops().flat_map(|op| {
        let (commit, start) = (moments.commit(op), moments.start(op));
        naming.written.of(op).iter().map(move |&element| Write { element, commit, start })
    });
    let initial = (0..object.elements).map(|element| Write { element, commit: NONE, start: NONE });
    let writes = Vec::from_iter(writes.chain(initial));
    let reads = happened.clone().flat_map(|op| {
        naming.reads.of(op).iter().map(move |&read| (naming.last_write(read), (moments.snapshot(op), op)))
    });
    let readers = Groups::new(writes.len(), Vec::from_iter(reads).iter().copied());
    let committed =
        happened.flat_map(|op| naming.written.range(op).map(move |write| (moments.commit(op), write as u32)));
    let order = WriteOrder::new(lineup, writes, Groups::new(moments.count(), committed), object.elements);
    if rules.contains(Rules::PREFIX) {
        return Box::new(Overwrites::new(lineup, order, readers));
    }
    let operations = &object.operations;
    let horizons = operations.iter().filter(|_| constraints.has_horizons());
    let horizons = horizons
        .map(|observer| operations.partition_point(|other| constraints.may_see(observer, other)) as OpIndex);
    Box::new(Dependencies::new(lineup, order, readers, horizons.collect()))
}
