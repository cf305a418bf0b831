//! Draws the consequences of the model's constraints on the bounds.

use std::collections::VecDeque;

use super::bounds::{Bound, Bounds, Conflict};
use super::model::Model;
use super::sequence::{Sequence, Slope};
use crate::search::{Budget, Threshold};

/// How many rows beyond the one being decided are kept up to date. Without a limit, every decision
/// would ripple through the rest of the history.
const LOOKAHEAD: Threshold<u32> = Threshold { shipped: 96, small: 1 };

pub(super) struct Narrowing<'a> {
    model: &'a Model,
    pub bounds: Bounds,
    lookahead: u32,
    /// Rows whose bounds have changed since their constraints were last looked at.
    queue: VecDeque<u32>,
    queued: Vec<bool>,
    reasons: Vec<Bound>,
    /// The moved bounds of the row at hand, each with whether it caps and whether it floors the sum.
    limits: Option<Vec<(Bound, [bool; 2])>>,
}

impl<'a> Narrowing<'a> {
    pub fn new(model: &'a Model, bounds: Bounds, budget: Budget<'_>) -> Narrowing<'a> {
        let rows = model.rows.len();
        Narrowing {
            model,
            bounds,
            lookahead: budget.threshold(LOOKAHEAD),
            queue: (0..rows as u32).collect(),
            queued: vec![true; rows],
            reasons: Vec::new(),
            limits: None,
        }
    }

    /// Moves on to a row, which may have missed changes in the rows that bind it.
    pub fn begin(&mut self, row: u32) {
        if (row as usize) < self.queued.len() {
            self.wake(row);
        }
    }

    fn wake(&mut self, row: u32) {
        if !std::mem::replace(&mut self.queued[row as usize], true) {
            self.queue.push_back(row);
        }
    }

    /// Looks at one row, while `current` is being decided. Returns false once nothing is left to narrow.
    pub fn step(&mut self, current: u32) -> Result<bool, Conflict> {
        while let Some(bound) = self.bounds.next_change()? {
            let row = self.model.row_of(bound.variable());
            if self.bounds.depth() == 0 || row <= current + self.lookahead {
                self.wake(row);
            }
        }
        let Some(&row) = self.queue.front() else { return Ok(false) };
        // After a conflict the row stays queued, as it has not been looked at in full.
        self.narrow_row(row)?;
        self.queue.pop_front();
        self.queued[row as usize] = false;
        Ok(true)
    }

    fn narrow_row(&mut self, row: u32) -> Result<(), Conflict> {
        let model = self.model;
        self.narrow_sum(row)?;
        for (place, ties) in (0..).zip(&model.ties) {
            let variable = model.variable(row, place);
            if let Some((sequence, length)) = ties.needs.filter(|_| self.bounds.least(variable) > 0) {
                self.bounds.imply(
                    Bound::at_least(model.variable(row, sequence), length),
                    &[Bound::at_least(variable, 1)],
                )?;
            }
            if model.rules.is_transitive() {
                self.narrow_causes(row, variable, &ties.reads)?;
            }
        }
        model.above.of(row).iter().try_for_each(|&higher| self.nest(row, higher, None))?;
        model.below.of(row).iter().try_for_each(|&lower| self.nest(lower, row, None))
    }

    /// The row `higher` sees all that `lower` sees, because of `condition` if there is one.
    fn nest(&mut self, lower: u32, higher: u32, condition: Option<Bound>) -> Result<(), Conflict> {
        for ((small, _), (large, _)) in self.model.variables(lower).zip(self.model.variables(higher)) {
            let least = Bound::at_least(small, self.bounds.least(small));
            let most = Bound::at_most(large, self.bounds.most(large));
            for (cause, effect) in [(least, least.about(large)), (most, most.about(small))] {
                if !self.bounds.holds(effect) {
                    let reasons = [cause, condition.unwrap_or(cause)];
                    self.bounds.imply(effect, &reasons[..1 + usize::from(condition.is_some())])?;
                }
            }
        }
        Ok(())
    }

    /// Whoever sees an add sees what the reads before it saw. At `complete`, whoever misses an add
    /// is before the reads after it. `reads` are those of the variable's sequence.
    fn narrow_causes(&mut self, row: u32, variable: u32, reads: &[(u32, i32)]) -> Result<(), Conflict> {
        let last_before = |length: i32| reads[..reads.partition_point(|&(_, before)| before < length)].last();
        if let Some(&(cause, before)) = last_before(self.bounds.least(variable)) {
            self.nest(cause, row, Some(Bound::at_least(variable, before + 1)))?;
        }
        while self.bounds.most(variable) > self.bounds.least(variable)
            && let Some(&(cause, before)) = last_before(self.bounds.most(variable))
            && let Some(reasons) = self.excess(cause, row)
        {
            self.bounds.imply(Bound::at_most(variable, before), &reasons)?;
        }
        if self.model.rules.sees_all()
            && let Some(&(later, before)) =
                reads.get(reads.partition_point(|&(_, before)| before <= self.bounds.most(variable)))
        {
            self.nest(row, later, Some(Bound::at_most(variable, before - 1)))?;
        }
        Ok(())
    }

    /// Two bounds that show that `lower` sees something that `higher` does not.
    fn excess(&self, lower: u32, higher: u32) -> Option<[Bound; 2]> {
        self.model.variables(lower).zip(self.model.variables(higher)).find_map(|((small, _), (large, _))| {
            let most = self.bounds.most(large);
            (self.bounds.least(small) > most)
                .then(|| [Bound::at_least(small, most + 1), Bound::at_most(large, most)])
        })
    }

    fn range(&self, variable: u32, sequence: &Sequence) -> (i128, i128) {
        sequence.range(self.bounds.least(variable), self.bounds.most(variable))
    }

    /// Each prefix must make up what the others cannot.
    fn narrow_sum(&mut self, row: u32) -> Result<(), Conflict> {
        self.limits = None;
        let variables = self.model.variables(row);
        let sum = self.model.rows[row as usize].sum;
        let ranges = variables.clone().map(|(variable, sequence)| self.range(variable, sequence));
        let (least, most) = ranges.fold((0, 0), |all, range| (all.0 + range.0, all.1 + range.1));
        for (variable, sequence) in variables {
            let own = self.range(variable, sequence);
            let (floor, ceiling) = (sum - (most - own.1), sum - (least - own.0));
            let (shortest, longest) = (self.bounds.least(variable), self.bounds.most(variable));
            let sums = &sequence.sums[shortest as usize..=longest as usize];
            if sequence.slope == Slope::Rising {
                if own.0 < floor {
                    let skipped = sums.partition_point(|&sum| sum < floor) as i32;
                    self.cut(row, Bound::at_least(variable, shortest + skipped), None, [true, false])?;
                }
                if own.1 > ceiling {
                    let kept = sums.partition_point(|&sum| sum <= ceiling) as i32;
                    self.cut(row, Bound::at_most(variable, shortest + kept - 1), None, [false, true])?;
                }
                continue;
            }
            let misfits = |sums: &mut dyn Iterator<Item = &i128>| {
                let outside = sums.take_while(|&&sum| sum < floor || sum > ceiling);
                outside.fold((0, [false; 2]), |(count, [low, high]), &sum| {
                    (count + 1, [low || sum < floor, high || sum > ceiling])
                })
            };
            if let (skipped @ 1.., faults) = misfits(&mut sums.iter()) {
                self.cut(
                    row,
                    Bound::at_least(variable, shortest + skipped),
                    Some(Bound::at_least(variable, shortest)),
                    faults,
                )?;
            }
            if let (skipped @ 1.., faults) = misfits(&mut sums.iter().rev()) {
                self.cut(
                    row,
                    Bound::at_most(variable, longest - skipped),
                    Some(Bound::at_most(variable, longest)),
                    faults,
                )?;
            }
        }
        Ok(())
    }

    /// Rules out prefixes whose sums are too low for the most that the row's other sequences can give,
    /// or too high for the least.
    fn cut(
        &mut self,
        row: u32,
        bound: Bound,
        old: Option<Bound>,
        [low, high]: [bool; 2],
    ) -> Result<(), Conflict> {
        let (model, bounds) = (self.model, &self.bounds);
        let limits = self.limits.get_or_insert_with(|| {
            let both = model.variables(row).flat_map(|(variable, sequence)| {
                let (rises, falls) = (sequence.slope != Slope::Falling, sequence.slope != Slope::Rising);
                [
                    (Bound::at_least(variable, bounds.least(variable)), [falls, rises]),
                    (Bound::at_most(variable, bounds.most(variable)), [rises, falls]),
                ]
            });
            both.filter(|&(limit, _)| bounds.has_moved(limit)).collect()
        });
        let needed = limits.iter().filter(|(limit, [caps, floors])| {
            limit.variable() != bound.variable() && ((low && *caps) || (high && *floors))
        });
        self.reasons.clear();
        self.reasons.extend(needed.map(|&(limit, _)| limit).chain(old));
        self.bounds.imply(bound, &self.reasons)
    }
}
