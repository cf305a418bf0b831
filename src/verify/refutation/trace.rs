//! The shortest way in which the rules lead to each thing that a case knows. Only explanations ask for it.

use smallvec::SmallVec;

use super::facts::{Statement, View};
use super::scope::Scope;
use crate::model::OpIndex;

/// What a view, or its operation, has of the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Relation {
    Earlier,
    Seen,
    Unseen,
    /// Those whose whole view it holds.
    Inherited,
    /// Its `hb`, which no fact changes.
    Session,
}

/// A relation, a row of the scope, and the place of an operation.
type Entry = (Relation, usize, usize);

/// Why a statement is true, given its premises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Law {
    /// Sessions, real time or what is due say so.
    History,
    Supposed,
    /// The premises lead from its first operation to its second.
    Path,
    /// An operation that sees everything earlier precedes what it misses.
    Total,
    /// What an operation sees precedes what it misses.
    Prefix,
    /// Of two updates of one element, the later sees the earlier.
    Conflicts,
    /// A read sees a prefix of the writers of this list.
    Versions(u32),
    /// After its own append to this list, a read sees all its earlier writers.
    OwnAppend(u32),
    /// A read sees what the one before it saw.
    Growing,
    /// A view lacks whatever one that holds it lacks.
    HandedOn,
    /// The supposed source of this element is the last update of it that is seen.
    Source(u32),
}

impl Law {
    /// Roughly how much a reader has to take in. It is positive, so that no way leads back to its start.
    fn cost(self) -> u32 {
        match self {
            Law::Path => 1,
            Law::History | Law::Supposed => 8,
            _ => 12,
        }
    }
}

#[derive(Clone)]
struct Step {
    cost: u32,
    law: Law,
    premises: SmallVec<[Entry; 2]>,
}

/// The cheapest step so far to each entry.
#[derive(Clone)]
pub(super) struct Steps {
    columns: usize,
    steps: Vec<Option<Step>>,
}

impl Steps {
    pub fn new(scope: &Scope<'_>) -> Steps {
        Steps { columns: scope.ops.len(), steps: vec![None; 4 * scope.rows.len() * scope.ops.len()] }
    }

    fn index(&self, (relation, row, column): Entry) -> usize {
        (row * self.columns + column) * 4 + relation as usize
    }

    fn cost(&self, entry: Entry) -> Option<u32> {
        match entry.0 {
            Relation::Session => Some(Law::History.cost()),
            _ => self.steps[self.index(entry)].as_ref().map(|step| step.cost),
        }
    }

    /// Keeps a step if it is the cheapest so far, and tells whether it is.
    pub fn offer(&mut self, entry: Entry, law: Law, premises: &[Entry]) -> bool {
        let cost =
            premises.iter().flat_map(|&premise| self.cost(premise)).fold(law.cost(), u32::saturating_add);
        let is_cheapest = self.cost(entry).is_none_or(|known| cost < known);
        if is_cheapest {
            let index = self.index(entry);
            self.steps[index] = Some(Step { cost, law, premises: premises.into() });
        }
        is_cheapest
    }
}

pub(crate) struct Trace {
    /// The scope's rows.
    views: Vec<View>,
    steps: Steps,
}

impl Trace {
    pub(super) fn new(scope: &Scope<'_>, steps: Steps) -> Trace {
        Trace { views: scope.rows.iter().map(|row| row.view).collect(), steps }
    }

    /// The last step on the way to a statement, if it is known to be true.
    pub fn why(&self, statement: Statement) -> Option<(Law, Vec<Statement>)> {
        let row = |view: View| self.views.iter().position(|&own| own == view);
        let (other, op) = statement.operations();
        let (relation, view) = match statement {
            Statement::Sees { view, .. } => (Relation::Seen, view),
            Statement::Misses { view, .. } => (Relation::Unseen, view),
            Statement::Inherits { view, .. } => (Relation::Inherited, view),
            Statement::Before { .. } => (Relation::Earlier, View::whole(op)),
            Statement::InSession { .. } => return Some((Law::History, Vec::new())),
        };
        let entry = (relation, row(view)?, row(View::whole(other))?);
        let step = self.steps.steps[self.steps.index(entry)].as_ref()?;
        Some((step.law, step.premises.iter().map(|&premise| self.statement(premise)).collect()))
    }

    /// The plainest that cannot be true: an operation before itself, or a sight of what the view misses.
    pub fn absurdity(&self) -> Option<Statement> {
        let (columns, cost) = (self.steps.columns, |entry| self.steps.cost(entry));
        let cycles = (0..columns).map(|place| (Relation::Earlier, place, place));
        let cycles = cycles.filter_map(|entry| Some((cost(entry)?, entry)));
        let pairs = (0..self.views.len()).flat_map(|row| (0..columns).map(move |column| (row, column)));
        let clashes = pairs.filter_map(|(row, column)| {
            let sight = (Relation::Seen, row, column);
            Some((cost(sight)?.saturating_add(cost((Relation::Unseen, row, column))?), sight))
        });
        cycles.chain(clashes).min_by_key(|&(cost, _)| cost).map(|(_, entry)| self.statement(entry))
    }

    fn statement(&self, (relation, row, column): Entry) -> Statement {
        let (view, other): (View, OpIndex) = (self.views[row], self.views[column].op);
        match relation {
            Relation::Earlier => Statement::Before { first: other, second: view.op },
            Relation::Seen => Statement::Sees { view, observed: other },
            Relation::Unseen => Statement::Misses { view, observed: other },
            Relation::Inherited => Statement::Inherits { view, earlier: other },
            Relation::Session => Statement::InSession { first: other, second: view.op },
        }
    }
}
