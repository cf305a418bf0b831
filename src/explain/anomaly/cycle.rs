//! Reads a cycle of dependencies, as Adya defines them, off the steps of an argument.

use serde::{Deserialize, Serialize};

use crate::explain::argument::{Deduction, Exclusion, Link, Reason, StepIndex, Tie};
use crate::model::{OpIndex, Question};
use crate::verify::{Law, Statement};

/// No cycle is sought that takes more edges than this to write out.
const MOST_EDGES: usize = 400;

/// Why one transaction must come before another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum EdgeKind {
    /// The second overwrites the first, or appends after it.
    #[serde(rename = "ww")]
    WriteWrite,
    /// The second reads what the first wrote.
    #[serde(rename = "wr")]
    WriteRead,
    /// The first misses what the second wrote.
    #[serde(rename = "rw")]
    ReadWrite,
    /// One process ran them in this order.
    #[serde(rename = "process")]
    Process,
    /// The first completed before the second began.
    #[serde(rename = "realtime")]
    RealTime,
}

impl EdgeKind {
    /// As Elle and JSON have it: `ww`, `wr`, `rw`, `process` or `realtime`.
    pub fn name(self) -> &'static str {
        match self {
            EdgeKind::WriteWrite => "ww",
            EdgeKind::WriteRead => "wr",
            EdgeKind::ReadWrite => "rw",
            EdgeKind::Process => "process",
            EdgeKind::RealTime => "realtime",
        }
    }
}

/// One edge of a cycle of transactions, which are named by their ids.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Edge {
    /// The one that must come first.
    pub from: u64,
    /// The other.
    pub to: u64,
    /// Why.
    pub kind: EdgeKind,
    /// The key that they read or write, as EDN text.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dependency {
    pub from: OpIndex,
    pub to: OpIndex,
    pub kind: EdgeKind,
    pub element: Option<u32>,
    /// The step that gives it, if no result shows it and a rule or a supposition does.
    inferred: Option<StepIndex>,
}

/// Adya's classes of cycle, the gravest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Class {
    Writes,
    Flow,
    Single,
    Nonadjacent,
    Adjacent,
}

impl Class {
    pub fn name(self) -> &'static str {
        ["G0", "G1c", "G-single", "G-nonadjacent", "G2-item"][self as usize]
    }
}

pub(super) fn class(cycle: &[Dependency]) -> Class {
    let misses = |at: usize| cycle[at % cycle.len()].kind == EdgeKind::ReadWrite;
    match (0..cycle.len()).filter(|&at| misses(at)).count() {
        0 if cycle.iter().any(|edge| edge.kind == EdgeKind::WriteRead) => Class::Flow,
        0 => Class::Writes,
        1 => Class::Single,
        _ if (0..cycle.len()).any(|at| misses(at) && misses(at + 1)) => Class::Adjacent,
        _ => Class::Nonadjacent,
    }
}

/// The cycle that an argument ends in. It passes no transaction twice, and ends with an anti-dependency if it has one.
pub(super) fn of(question: Question<'_>, steps: &[Deduction]) -> Option<Vec<Dependency>> {
    let reader = Reader { question, steps };
    let mut cycle = simple(reader.cycle(steps.len().checked_sub(1)?)?);
    // Without an anti-dependency even read committed is violated, so no edge may rest on a stronger rule.
    while class(&cycle) < Class::Single
        && let Some((at, step)) = (0..).zip(&cycle).find_map(|(at, edge)| Some((at, edge.inferred?)))
    {
        cycle = simple(reader.without_inference(&cycle, at, step)?);
    }
    // Of two that each miss the other's write of one key, one overwrites the other.
    if let [one, other] = &mut cycle[..]
        && class(&[*one, *other]) == Class::Adjacent
        && one.element == other.element
    {
        one.kind = EdgeKind::WriteWrite;
    }
    let last = cycle
        .iter()
        .rposition(|edge| edge.kind == EdgeKind::ReadWrite)
        .unwrap_or(cycle.len().checked_sub(1)?);
    cycle.rotate_left(last + 1);
    let is_closed = (0..cycle.len()).all(|at| cycle[at].to == cycle[(at + 1) % cycle.len()].from);
    is_closed.then_some(cycle)
}

/// The gravest of the cycles that a closed walk is made of.
fn simple(mut walk: Vec<Dependency>) -> Vec<Dependency> {
    let repeat = (0..walk.len())
        .find_map(|at| Some((walk[..at].iter().position(|edge| edge.from == walk[at].from)?, at)));
    let Some((start, end)) = repeat else { return walk };
    let inner = Vec::from_iter(walk.drain(start..end));
    std::cmp::min_by_key(inner, simple(walk), |cycle| (class(cycle), cycle.len()))
}

struct Reader<'a> {
    question: Question<'a>,
    steps: &'a [Deduction],
}

fn edge(kind: EdgeKind, (from, to): (OpIndex, OpIndex), element: Option<u32>) -> Dependency {
    Dependency { from, to, kind, element, inferred: None }
}

/// The two operations of a statement, in the order of an edge between them.
fn ends(statement: Statement) -> (OpIndex, OpIndex) {
    let (first, second) = statement.operations();
    if matches!(statement, Statement::Misses { .. }) { (second, first) } else { (first, second) }
}

impl Reader<'_> {
    fn shared_element(&self, (one, other): (OpIndex, OpIndex)) -> Option<u32> {
        let elements = |op| self.question.operation(op).effects().map(|access| access.element);
        let shared = elements(one).filter(|&element| elements(other).any(|own| own == element));
        shared.min_by_key(|&element| !self.steps.iter().any(|step| step.element() == Some(element)))
    }

    /// Edges from the first operation of a step to its second.
    fn path(&self, at: StepIndex) -> Option<Vec<Dependency>> {
        let step = &self.steps[at];
        let statement = step.assertion.statement()?;
        let (ends, element) = (ends(statement), step.element());
        let inferred = |kind, element| vec![Dependency { inferred: Some(at), ..edge(kind, ends, element) }];
        let kind = match (statement, &step.reason) {
            (Statement::Sees { .. }, _) => EdgeKind::WriteRead,
            (Statement::Misses { .. }, _) | (_, Reason::Unseen { .. }) => EdgeKind::ReadWrite,
            (_, Reason::Choices { requirement, .. }) if requirement.view.op == ends.0 => EdgeKind::ReadWrite,
            _ => EdgeKind::WriteWrite,
        };
        let shared = self.shared_element(ends).filter(|_| kind == EdgeKind::WriteWrite);
        Some(match step.reason {
            Reason::Chain(ref links) => self.joined(links.iter().map(|link| self.link(link)))?,
            Reason::TooLate => vec![edge(EdgeKind::RealTime, ends, None)],
            Reason::Sources { .. } | Reason::Unseen { .. } | Reason::Choices { .. } => {
                vec![edge(kind, ends, element)]
            }
            Reason::Supposed(_) if element.is_some() => vec![edge(kind, ends, element)],
            Reason::Supposed(_) => inferred(kind, shared),
            Reason::Otherwise if shared.is_some() => inferred(kind, shared),
            Reason::Overwrite { .. } | Reason::Law(Law::Conflicts, _) => {
                inferred(EdgeKind::WriteWrite, element)
            }
            // A list that lacks an append shows that this comes after its own.
            Reason::Law(Law::Versions(_) | Law::OwnAppend(_), _) if kind == EdgeKind::WriteWrite => {
                vec![edge(kind, ends, element)]
            }
            _ => self.unfolded(at)?,
        })
    }

    /// The edges of the premises that a step has from a rule, or from the failure of its opposite.
    fn unfolded(&self, at: StepIndex) -> Option<Vec<Dependency>> {
        let Deduction { reason, premises, .. } = &self.steps[at];
        match (reason, &premises[..]) {
            (Reason::Law(..), _) => self.joined(premises.iter().map(|&premise| self.path(premise))),
            (Reason::Otherwise, &[supposition, end]) => {
                let mut cycle = self.cycle(end)?;
                let supposed = cycle.iter().position(|edge| edge.inferred == Some(supposition))?;
                cycle.rotate_left(supposed);
                Some(cycle.split_off(1))
            }
            _ => None,
        }
    }

    /// A cycle that does without the inferred edge at this place.
    fn without_inference(&self, cycle: &[Dependency], at: usize, step: StepIndex) -> Option<Vec<Dependency>> {
        if let (&Reason::Overwrite { query, element }, &[_, sight]) =
            (&self.steps[step].reason, &self.steps[step].premises[..])
        {
            // The rest of the cycle puts the source first, so the query misses an update that it must see.
            return self.closed(sight, edge(EdgeKind::ReadWrite, (query, cycle[at].from), Some(element)));
        }
        Some([&cycle[..at], &self.unfolded(step)?, &cycle[at + 1..]].concat())
            .filter(|walk| walk.len() <= MOST_EDGES)
    }

    fn link(&self, &Link { from, to, tie }: &Link) -> Option<Vec<Dependency>> {
        match tie {
            Tie::Session => Some(vec![edge(EdgeKind::Process, (from, to), None)]),
            Tie::RealTime | Tie::Due(_) => Some(vec![edge(EdgeKind::RealTime, (from, to), None)]),
            Tie::Step(step) => self.path(step),
        }
    }

    fn joined(&self, paths: impl Iterator<Item = Option<Vec<Dependency>>>) -> Option<Vec<Dependency>> {
        Some(paths.collect::<Option<Vec<_>>>()?.concat()).filter(|path| path.len() <= MOST_EDGES)
    }

    fn closed(&self, step: StepIndex, back: Dependency) -> Option<Vec<Dependency>> {
        self.joined([self.path(step), Some(vec![back])].into_iter())
    }

    /// The closed walk behind a contradiction.
    fn cycle(&self, end: StepIndex) -> Option<Vec<Dependency>> {
        let step @ Deduction { reason, premises, .. } = &self.steps[end];
        let statement = |step: StepIndex| self.steps[step].assertion.statement();
        let against = |premise: StepIndex, kind, element| {
            let (from, to) = ends(statement(premise)?);
            self.closed(premise, edge(kind, (to, from), element))
        };
        match reason {
            Reason::Cycle | Reason::SeenAndMissed => {
                self.joined(premises.iter().map(|&premise| self.path(premise)))
            }
            Reason::Future => against(premises[0], EdgeKind::RealTime, None),
            Reason::Sources { requirement, excluded } => {
                excluded.iter().find_map(|excluded| match excluded.why {
                    Exclusion::InitialEndedBy(_) | Exclusion::OverwrittenBy(_) => {
                        against(excluded.premises[0], EdgeKind::ReadWrite, step.element())
                    }
                    Exclusion::ArbitratedAfter | Exclusion::Missed => {
                        against(excluded.premises[0], EdgeKind::WriteRead, step.element())
                    }
                    Exclusion::InvokedTooLate => {
                        let (query, source) = (requirement.view.op, excluded.examples[0]);
                        let read = edge(EdgeKind::WriteRead, (source, query), step.element());
                        Some(vec![edge(EdgeKind::RealTime, (query, source), None), read])
                    }
                    Exclusion::RuledOut => None,
                })
            }
            Reason::Choices { requirement, .. } => {
                let find = |test: &dyn Fn(Statement) -> bool| {
                    premises.iter().copied().find(|&premise| statement(premise).is_some_and(test))
                };
                let query = requirement.view.op;
                // The list has two appends the other way round, has one that comes later, or lacks one.
                if let Some(order) = find(&|own| ends(own).0 != query && ends(own).1 != query) {
                    against(order, EdgeKind::WriteWrite, step.element())
                } else if let Some(miss) = find(&|own| ends(own).0 == query) {
                    against(miss, EdgeKind::WriteRead, step.element())
                } else {
                    let sight = find(&|own| ends(own).1 == query)?;
                    match self.steps[sight].reason {
                        Reason::Law(Law::Versions(_) | Law::OwnAppend(_), element)
                            if element == step.element() =>
                        {
                            against(self.steps[sight].premises[0], EdgeKind::WriteWrite, element)
                        }
                        _ => against(sight, EdgeKind::ReadWrite, step.element()),
                    }
                }
            }
            _ => None,
        }
    }
}
