//! What follows when each query is known to see certain updates, its sources.
//!
//! The least visibility is then fixed for all rules that only add to a view, and any execution contains it. So what fails
//! with the least visibility fails with all, and the shapes that name their sources need no search.

use std::cell::Cell;

use super::graph::{Edge, Graph, Link, NONE};
use super::overdue::Overdue;
use super::walk::{Deadline, Finishes, Walk, greatest_included};
use super::witnesses::Witnesses;
use crate::model::{DueRule, Groups, Object, OpIndex, Operation, Question};
use crate::search::Outcome;

/// Each walk back from a query allocates for the whole history. Past this many, nobody is blamed.
const MOST_WALKS: usize = 256;

/// The operations of each session, in order.
pub(in crate::search) fn sessions(object: &Object) -> Groups {
    let pairs = object.operations.iter().zip(0..).map(|(operation, index)| (operation.session, index));
    Groups::new(object.sessions as usize, pairs)
}

/// Session order, sources and due operations, along which visibility spreads.
pub(in crate::search) struct Flow<'a> {
    pub question: Question<'a>,
    sources: Groups,
    witnesses: Witnesses<'a>,
    /// The operations that happened, each after its sources and all that must precede it.
    order: Vec<OpIndex>,
    finishes: Vec<Finishes>,
    /// At `complete`, the operations that have a horizon, by that.
    horizons: Vec<(i64, OpIndex)>,
    overdue: Vec<Overdue<'a>>,
    slack: Option<&'a Cell<i64>>,
}

impl<'a> Flow<'a> {
    /// Takes the sources of each operation. Fails if they go in a circle or against the constraints.
    ///
    /// With a `slack`, staleness is no cause of failure here or later: the slack is raised to what
    /// would have to be added to the bound.
    pub fn new(
        question: Question<'a>,
        sources: Groups,
        slack: Option<&'a Cell<i64>>,
    ) -> Result<Flow<'a>, Outcome> {
        let Question { object, rules, constraints } = question;
        let mut horizons = Vec::new();
        if rules.sees_all() && constraints.has_real_time() {
            let all = object.operations.iter().map(|operation| constraints.horizon(operation)).zip(0..);
            horizons
                .extend(all.filter(|&(end, _)| end != Operation::NEVER).map(|(end, op)| (end.into(), op)));
            horizons.sort();
        }
        let mut flow = Flow {
            question,
            witnesses: Witnesses::new(object, &sources),
            sources,
            order: Vec::new(),
            finishes: Deadline::all(question).map(|rule| Finishes::new(object, rule)).collect(),
            horizons,
            overdue: Vec::new(),
            slack,
        };
        flow.order = flow.arbitrate(Graph::default()).map_err(|cycle| flow.blame_cycle(&cycle))?;
        if !rules.sees_all() || slack.is_some() {
            let Flow { sources, order, finishes, .. } = &flow;
            // What a bound that is yet to be found makes due cannot be passed on.
            let is_fixed = |finishes: &Finishes| !is_elastic(finishes.rule, slack);
            let fixed = &finishes[..finishes.iter().take_while(|finishes| is_fixed(finishes)).count()];
            let overdue =
                |own| Overdue::new(question, sources, order, fixed, own, slack.filter(|_| !is_fixed(own)));
            flow.overdue = finishes.iter().map(overdue).collect();
        }
        if !rules.sees_all() && constraints.has_real_time() {
            flow.check_horizons()?;
        }
        Ok(flow)
    }

    pub fn order(&self) -> &[OpIndex] {
        &self.order
    }

    pub fn sources(&self, query: OpIndex) -> &[OpIndex] {
        self.sources.of(query)
    }

    /// What each rule has operations see. At `complete` the order implies it.
    pub fn overdue(&self) -> &[Overdue<'a>] {
        &self.overdue
    }

    pub fn happened(&self, op: OpIndex) -> bool {
        self.witnesses.happened(op)
    }

    pub fn witnesses(&self) -> &Witnesses<'a> {
        &self.witnesses
    }

    /// An arbitration that also meets the graph's demands, or else a cycle.
    pub fn arbitrate(&self, mut graph: Graph) -> Result<Vec<OpIndex>, Vec<Link>> {
        let operations = &self.question.object.operations;
        for Finishes { rule, line } in &self.finishes {
            let line = graph.line(line.iter().copied(), is_elastic(*rule, self.slack));
            for op in 0..operations.len() as OpIndex {
                graph.wait(op, line, rule.cutoff(self.question, op).unwrap_or(i64::MIN), NONE);
            }
        }
        if !self.horizons.is_empty() {
            let line = graph.line(self.horizons.iter().copied(), false);
            for (op, operation) in (0..).zip(operations) {
                graph.wait(op, line, i64::from(operation.invoked) + 1, NONE);
            }
        }
        let keeps_order = self.question.rules.keeps_order();
        graph.sort(
            operations.len(),
            (0..operations.len() as OpIndex).filter(|&op| self.happened(op)),
            |op| {
                [
                    if keeps_order { operations[op as usize].previous.as_slice() } else { &[] },
                    self.sources(op),
                ]
            },
            self.slack.unwrap_or(&Cell::new(0)),
        )
    }

    /// The violation that the queries among these operations show, with those that prove that they happened.
    pub fn blame(&self, ops: impl IntoIterator<Item = OpIndex>) -> Outcome {
        self.witnesses.blame(ops)
    }

    /// The violation of a cycle whose edges each follow from their query's result alone.
    pub fn blame_cycle(&self, cycle: &[Link]) -> Outcome {
        self.blame(cycle.iter().map(|link| link.edge.because).chain(ends_of_waits(cycle)))
    }

    /// The violation of a cycle whose edges each start at an update that their query has to see.
    pub fn blame_cycle_of_seen(&self, cycle: &[Link]) -> Outcome {
        self.blame_seen(cycle.iter().map(|link| link.edge), ends_of_waits(cycle))
    }

    /// The same for any such edges, together with some operations.
    pub fn blame_seen(
        &self,
        edges: impl Iterator<Item = Edge>,
        ops: impl Iterator<Item = OpIndex>,
    ) -> Outcome {
        let paths =
            self.paths(edges.filter(|edge| edge.because != NONE).map(|edge| (edge.because, edge.from)));
        paths.map_or(Outcome::Violated(None), |paths| self.blame(paths.into_iter().chain(ops)))
    }

    /// The violation that lies in the observer having to see the observed.
    pub fn blame_seeing(&self, observer: OpIndex, observed: OpIndex) -> Outcome {
        self.paths([(observer, observed)].into_iter())
            .map_or(Outcome::Violated(None), |path| self.blame(path))
    }

    /// The operations through which each observer comes to see its observed.
    fn paths(&self, pairs: impl Iterator<Item = (OpIndex, OpIndex)>) -> Option<Vec<OpIndex>> {
        let mut places = vec![0; self.question.object.operations.len()];
        (0..).zip(&self.order).for_each(|(place, &op)| places[op as usize] = place);
        let (mut ops, mut walks) = (Vec::new(), 0..MOST_WALKS);
        for (observer, observed) in pairs {
            ops.push(observer);
            // A pure query that is dropped cannot be seen.
            ops.extend(Some(observed).filter(|&observed| !self.question.operation(observed).is_update()));
            if !self.question.must_see(observer, observed) && !self.sources(observer).contains(&observed) {
                walks.next()?;
                let is_later = |op: OpIndex| places[op as usize] >= places[observed as usize];
                ops.extend(
                    Walk::new(self.question, &self.sources, &self.finishes, &is_later)
                        .path(observer, observed)?,
                );
            }
        }
        Some(ops)
    }

    /// Operations are numbered in order of invocation, so only the highest that each sees matters.
    fn check_horizons(&self) -> Result<(), Outcome> {
        let question = self.question;
        let check =
            |op, seen| if question.may_see(op, seen) { Ok(()) } else { Err(self.blame_seeing(op, seen)) };
        let own = |op: OpIndex| self.sources(op).iter().copied().max();
        let newest = greatest_included(question, &self.sources, &self.order, None, own);
        for &op in &self.order {
            newest[op as usize].map_or(Ok(()), |seen| check(op, seen))?;
        }
        // This fails only where times disagree with positions.
        for overdue in self.overdue.iter().filter(|overdue| !overdue.is_elastic()) {
            let mut records = overdue.known.clone();
            records.dedup_by(|later, record| later.1 < record.1);
            for &op in &self.order {
                let known = &records[..records.partition_point(|&(time, _)| time < overdue.cutoff(op))];
                known.last().map_or(Ok(()), |&(_, seen)| check(op, seen))?;
            }
        }
        Ok(())
    }
}

/// A wait may rest on its ends being there at all.
fn ends_of_waits(cycle: &[Link]) -> impl Iterator<Item = OpIndex> {
    cycle.iter().filter(|link| link.is_wait).flat_map(|link| [link.edge.from, link.edge.to])
}

fn is_elastic(rule: Deadline, slack: Option<&Cell<i64>>) -> bool {
    slack.is_some() && matches!(rule, Deadline::Due(DueRule::Staleness(_)))
}
