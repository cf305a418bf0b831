//! `monotonic` to `complete`: fixes the prefixes read by read, preferring to see old adds.

use std::mem;
use std::time::{Duration, Instant};

use self_cell::self_cell;

use super::bounds::{Bound, Bounds, Conflict};
use super::ledger::Ledger;
use super::model::Model;
use super::narrowing::Narrowing;
use crate::model::{Execution, Groups, OpIndex, Question};
use crate::search::order::{Edge, Flow, Graph};
use crate::search::{Budget, Outcome, Threshold};

/// The steps between looks at the budget.
const POLL: Threshold<usize> = Threshold { shipped: 64, small: 2 };
/// Two solvers wait at each of four levels, so one is kept only within this fraction of the memory.
const MEMORY_SHARES: usize = 32;

/// Work on one question, which goes on where it paused.
#[derive(Default)]
pub(super) struct Prefixes {
    guided: Option<Solver>,
    has_guidance_failed: bool,
    unguided: Option<Solver>,
}

self_cell!(
    struct Solver {
        owner: Model,
        #[covariant]
        dependent: Progress,
    }
);

struct Progress<'a> {
    narrowing: Narrowing<'a>,
    row: u32,
    /// The row that each decision in force was about. All the rows before it were fixed by then.
    decided: Vec<u32>,
    is_exact: bool,
    is_core_enough: bool,
}

impl Prefixes {
    pub fn run(&mut self, question: Question<'_>, ledger: &Ledger<'_>, budget: Budget<'_>) -> Outcome {
        // With dues, an older add of the same amount is no longer as good as a newer one.
        let constraints = if question.rules.sees_prefixes() {
            question.constraints
        } else {
            question.constraints.without_dues()
        };
        let question = Question { constraints, ..question };
        // Without real time the bounds are loose, so half the time goes to a proof that keeps close to it.
        let complete = question.rules.sees_all();
        let needs_guidance =
            !constraints.has_real_time() && question.object.timed && !(complete && ledger.rising);
        if needs_guidance && !self.has_guidance_failed {
            let end = budget.until_pause().deadline;
            let half = end.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()) / 2);
            let guided = Question { constraints: constraints.with_real_time(!complete), ..question };
            match solve(&mut self.guided, guided, ledger, complete, budget.turn(half)) {
                proof @ Outcome::Holds(_) => return proof,
                outcome => self.has_guidance_failed = outcome != Outcome::Unfinished,
            }
        }
        solve(&mut self.unguided, question, ledger, false, budget)
    }
}

/// Goes on with the solver that was `kept`, or starts one.
fn solve(
    kept: &mut Option<Solver>,
    question: Question<'_>,
    ledger: &Ledger<'_>,
    in_order: bool,
    budget: Budget<'_>,
) -> Outcome {
    let begin = || {
        let (model, bounds) = Model::new(question, ledger, in_order, budget)?;
        Ok(Solver::new(model, |model| Progress {
            narrowing: Narrowing::new(model, bounds, budget),
            row: 0,
            decided: Vec::new(),
            is_exact: true,
            is_core_enough: true,
        }))
    };
    let mut solver = match kept.take().map_or_else(begin, Ok) {
        Ok(solver) => solver,
        Err(outcome) => return outcome,
    };
    let outcome = solver.with_dependent_mut(|model, progress| search(question, model, progress, budget));
    let bytes = solver.borrow_owner().bytes + solver.borrow_dependent().narrowing.bounds.bytes();
    *kept = (outcome == Outcome::Unfinished && bytes <= budget.memory / MEMORY_SHARES).then_some(solver);
    outcome
}

fn search(question: Question<'_>, model: &Model, progress: &mut Progress<'_>, budget: Budget<'_>) -> Outcome {
    let flow =
        match Flow::new(question, Groups::new(question.object.operations.len(), std::iter::empty()), None) {
            Ok(flow) => flow,
            Err(outcome) => return outcome,
        };
    let Progress { narrowing, row, decided, is_exact, is_core_enough } = progress;
    for step in 1usize.. {
        if (step % budget.threshold(POLL) == 0 || model.sequences.len() > 256) && budget.should_pause() {
            break;
        }
        if narrowing.bounds.bytes() > budget.memory / 2 {
            return Outcome::Declined;
        }
        let conflict = match narrowing.step(*row) {
            Ok(true) => continue,
            Err(conflict) => conflict,
            Ok(false) if *row < model.rows.len() as u32 => {
                if let Some(bound) = guess(model, &narrowing.bounds, *row) {
                    budget.count(1);
                    decided.push(*row);
                    narrowing.bounds.decide(bound);
                } else {
                    *row += 1;
                    narrowing.begin(*row);
                }
                continue;
            }
            Ok(false) => match execution(question, &flow, model, &narrowing.bounds) {
                Ok(execution) => return Outcome::Holds(execution),
                Err(cycle) => {
                    // A newer add of the same amount might have avoided the cycle.
                    *is_exact &= question.rules.sees_prefixes();
                    // It may also pass through a due read, which no bound stands for.
                    *is_core_enough &= question.constraints.due_rules().next().is_none();
                    cycle
                }
            },
        };
        if !narrowing.bounds.learn(conflict) {
            return if *is_exact {
                Outcome::Violated(is_core_enough.then(|| suspects(model, mem::take(&mut narrowing.bounds))))
            } else {
                Outcome::Declined
            };
        }
        *row = decided[narrowing.bounds.depth()];
        decided.truncate(narrowing.bounds.depth());
    }
    Outcome::Unfinished
}

/// A bound to try, unless the row is fixed. It keeps the row to the oldest adds that could suffice.
fn guess(model: &Model, bounds: &Bounds, row: u32) -> Option<Bound> {
    let open = model.variables(row).filter(|&(variable, _)| bounds.least(variable) < bounds.most(variable));
    let newest = open
        .clone()
        .map(|(variable, sequence)| (sequence.adds[bounds.most(variable) as usize - 1], variable))
        .max()?;
    let sum = model.rows[row as usize].sum;
    let length = |variable, before: i32| before.clamp(bounds.least(variable), bounds.most(variable));
    let could_suffice = |horizon: OpIndex| {
        let ranges = model.variables(row).map(|(variable, sequence)| {
            match (bounds.least(variable), bounds.most(variable)) {
                (least, most) if least == most => sequence.range(least, most),
                (least, _) => sequence.range(least, length(variable, sequence.before(horizon))),
            }
        });
        let (least, most) = ranges.fold((0, 0), |all, range| (all.0 + range.0, all.1 + range.1));
        (least..=most).contains(&sum)
    };
    let (mut horizon, mut enough) = (0, newest.0 + 1);
    while horizon < enough {
        let middle = horizon.midpoint(enough);
        if could_suffice(middle) { enough = middle } else { horizon = middle + 1 }
    }
    let mut cuts =
        open.map(|(variable, sequence)| Bound::at_most(variable, length(variable, sequence.before(horizon))));
    Some(cuts.find(|&cut| !bounds.holds(cut)).unwrap_or(Bound::at_least(newest.1, bounds.most(newest.1))))
}

/// The execution that fixed prefixes describe, or the bounds that make it circular.
fn execution(
    question: Question<'_>,
    flow: &Flow<'_>,
    model: &Model,
    bounds: &Bounds,
) -> Result<Execution, Conflict> {
    let mut graph = Graph::default();
    let mut sees = Vec::new();
    // What each edge rests on. An edge's `because` is its place here.
    let mut grounds = Vec::new();
    let mut demand = |from, to, ground| {
        graph.edges.push(Edge { from, to, because: grounds.len() as u32 });
        grounds.push(ground);
    };
    for (number, row) in (0..).zip(&model.rows) {
        for (place, (variable, sequence)) in (0..).zip(model.variables(number)) {
            let length = bounds.least(variable);
            let known = row.previous.map_or(0, |previous| bounds.least(model.variable(previous, place)));
            let implied = if question.rules.sees_prefixes() { known.max(length - 1) } else { known };
            for seen in implied..length {
                demand(sequence.adds[seen as usize], row.read, Bound::at_least(variable, seen + 1));
                sees.push((row.read, sequence.adds[seen as usize]));
            }
            if let Some(&missed) = sequence.adds.get(length as usize).filter(|_| question.rules.sees_all()) {
                demand(row.read, missed, Bound::at_most(variable, length));
            }
        }
    }
    if question.rules.sees_all() {
        sees.clear();
    }
    match flow.arbitrate(graph) {
        Ok(order) => Ok(Execution { order, sees, ..Execution::default() }),
        Err(cycle) => {
            Err(cycle.iter().filter_map(|link| grounds.get(link.edge.because as usize).copied()).collect())
        }
    }
}

fn suspects(model: &Model, bounds: Bounds) -> Vec<OpIndex> {
    let core = bounds.core();
    let involved = (0..)
        .zip(&model.rows)
        .filter(|&(row, _)| model.variables(row).any(|(variable, _)| core[variable as usize]));
    let mut reads: Vec<_> = involved.map(|(_, row)| row.read).collect();
    reads.sort_unstable();
    reads
}
