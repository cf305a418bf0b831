//! Integer variables whose bounds narrow for recorded reasons, with clause learning over bounds.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

const NONE: u32 = u32::MAX;

/// A statement that a variable, or its negation, is at least some value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bound {
    /// Twice the variable, and one more for its negation.
    side: u32,
    value: i32,
}

impl Bound {
    pub fn at_least(variable: u32, value: i32) -> Bound {
        Bound { side: 2 * variable, value }
    }

    pub fn at_most(variable: u32, value: i32) -> Bound {
        Bound { side: 2 * variable + 1, value: -value }
    }

    pub fn variable(self) -> u32 {
        self.side / 2
    }

    /// The same statement about another variable.
    pub fn about(self, variable: u32) -> Bound {
        Bound { side: 2 * variable + self.side % 2, ..self }
    }

    fn negated(self) -> Bound {
        Bound { side: self.side ^ 1, value: 1 - self.value }
    }
}

/// Bounds that all hold now, and cannot all hold.
pub(super) type Conflict = Vec<Bound>;

struct Step {
    bound: Bound,
    old: i32,
    /// The previous step on the same side.
    earlier: u32,
    /// Where its reasons start in [`Bounds::reasons`]. They end where the next step's start.
    reasons: u32,
    /// Whether a conflict has rested on it.
    used: bool,
}

#[derive(Default)]
pub(super) struct Bounds {
    /// For each side, its bound and the step that set it.
    sides: Vec<(i32, u32)>,
    steps: Vec<Step>,
    reasons: Vec<Bound>,
    /// The step of each decision in force.
    decisions: Vec<u32>,
    propagated: usize,
    /// At least one bound of each clause holds. The first two are watched.
    clauses: Vec<Vec<Bound>>,
    /// The clauses to look at when a side rises.
    watches: FxHashMap<u32, Vec<u32>>,
    clause_bytes: usize,
    /// For each variable, whether a conflict has rested on it.
    involved: Vec<bool>,
}

impl Bounds {
    pub fn add_variable(&mut self, least: i32, most: i32) {
        self.sides.extend([(least, NONE), (-most, NONE)]);
        self.involved.push(false);
    }

    pub fn least(&self, variable: u32) -> i32 {
        self.sides[2 * variable as usize].0
    }

    pub fn most(&self, variable: u32) -> i32 {
        -self.sides[2 * variable as usize + 1].0
    }

    pub fn holds(&self, bound: Bound) -> bool {
        self.sides[bound.side as usize].0 >= bound.value
    }

    /// Whether this side of the variable has moved since the start.
    pub fn has_moved(&self, bound: Bound) -> bool {
        self.sides[bound.side as usize].1 != NONE
    }

    pub fn depth(&self) -> usize {
        self.decisions.len()
    }

    pub fn bytes(&self) -> usize {
        (self.sides.len() + self.reasons.capacity()) * 8
            + self.steps.capacity() * size_of::<Step>()
            + self.clause_bytes
    }

    /// Assumes a bound that neither holds nor is ruled out.
    pub fn decide(&mut self, bound: Bound) {
        self.decisions.push(self.steps.len() as u32);
        self.record(bound, &[]);
    }

    /// Sets a bound that follows from `reasons`, which hold.
    pub fn imply(&mut self, bound: Bound, reasons: &[Bound]) -> Result<(), Conflict> {
        if self.holds(bound.negated()) {
            return Err([reasons, &[bound.negated()]].concat());
        }
        if !self.holds(bound) {
            self.record(bound, reasons);
        }
        Ok(())
    }

    fn record(&mut self, bound: Bound, reasons: &[Bound]) {
        let (old, earlier) =
            std::mem::replace(&mut self.sides[bound.side as usize], (bound.value, self.steps.len() as u32));
        self.steps.push(Step { bound, old, earlier, reasons: self.reasons.len() as u32, used: false });
        self.reasons.extend_from_slice(reasons);
    }

    /// The next bound whose consequences have not been drawn. Those of learned clauses are drawn here.
    pub fn next_change(&mut self) -> Result<Option<Bound>, Conflict> {
        let Some(&Step { bound, .. }) = self.steps.get(self.propagated) else { return Ok(None) };
        self.propagated += 1;
        let Some(mut watching) = self.watches.remove(&bound.side) else { return Ok(Some(bound)) };
        let mut result = Ok(());
        watching.retain(|&clause| {
            result.is_err()
                || self
                    .revisit(clause, bound.side ^ 1)
                    .map_err(|conflict| result = Err(conflict))
                    .unwrap_or(true)
        });
        self.watches.insert(bound.side, watching);
        result.map(|()| Some(bound))
    }

    /// Looks at a clause whose watched bound on `side` may be ruled out. Says whether it is still watched.
    fn revisit(&mut self, number: u32, side: u32) -> Result<bool, Conflict> {
        if self.clauses[number as usize][0].side == side {
            self.clauses[number as usize].swap(0, 1);
        }
        let clause = &self.clauses[number as usize];
        if self.holds(clause[0]) || !self.holds(clause[1].negated()) {
            return Ok(true);
        }
        if let Some(open) = (2..clause.len()).find(|&place| !self.holds(clause[place].negated())) {
            self.watches.entry(clause[open].side ^ 1).or_default().push(number);
            self.clauses[number as usize].swap(1, open);
            return Ok(false);
        }
        let reasons: Vec<_> = clause[1..].iter().map(|bound| bound.negated()).collect();
        self.imply(clause[0], &reasons).map(|()| true)
    }

    /// The first step after which a bound held, unless it always has.
    fn cause(&self, bound: Bound) -> Option<u32> {
        let mut number = self.sides[bound.side as usize].1;
        loop {
            let step = self.steps.get(number as usize)?;
            if step.old < bound.value {
                return Some(number);
            }
            number = step.earlier;
        }
    }

    fn depth_of(&self, step: u32) -> usize {
        self.decisions.partition_point(|&decision| decision <= step)
    }

    fn reasons_of(&self, step: u32) -> std::ops::Range<usize> {
        let end = self.steps.get(step as usize + 1).map_or(self.reasons.len(), |next| next.reasons as usize);
        self.steps[step as usize].reasons as usize..end
    }

    /// Notes that a conflict rests on `bound`. Returns its step, if that depends on a decision.
    fn involve(&mut self, bound: Bound) -> Option<u32> {
        self.involved[bound.variable() as usize] = true;
        let step = self.cause(bound)?;
        self.steps[step as usize].used = true;
        self.decisions.first().is_some_and(|&first| first <= step).then_some(step)
    }

    /// Learns a clause from a conflict, and takes back decisions until that clause implies a bound.
    /// Returns false if the conflict rests on no decision.
    pub fn learn(&mut self, mut causes: Conflict) -> bool {
        let mut needed: BTreeMap<u32, Bound> = BTreeMap::new();
        let pivot = loop {
            for bound in causes.drain(..) {
                if let Some(step) = self.involve(bound) {
                    needed.entry(step).and_modify(|known| *known = bound.max(*known)).or_insert(bound);
                }
            }
            let Some((latest, bound)) = needed.pop_last() else { return false };
            let decision = self.decisions[self.depth_of(latest) - 1];
            if needed.last_key_value().is_none_or(|(&next, _)| next < decision) {
                break bound;
            }
            causes.extend_from_slice(&self.reasons[self.reasons_of(latest)]);
        };
        // Of two bounds on one side, the later says all.
        let mut sides = rustc_hash::FxHashSet::from_iter([pivot.side]);
        let kept: Vec<_> = needed.into_iter().rev().filter(|(_, bound)| sides.insert(bound.side)).collect();
        self.retreat(kept.first().map_or(0, |&(step, _)| self.depth_of(step)));
        let reasons: Vec<_> = kept.into_iter().map(|(_, bound)| bound).collect();
        self.record(pivot.negated(), &reasons);
        if let Some(second) = reasons.first() {
            for side in [pivot.side, second.side] {
                self.watches.entry(side).or_default().push(self.clauses.len() as u32);
            }
            self.clause_bytes += 8 * reasons.len() + 128;
            self.clauses.push(std::iter::once(pivot).chain(reasons).map(Bound::negated).collect());
        }
        true
    }

    fn retreat(&mut self, depth: usize) {
        let first = self.decisions[depth] as usize;
        self.decisions.truncate(depth);
        self.reasons.truncate(self.steps[first].reasons as usize);
        for step in self.steps.drain(first..).rev() {
            self.sides[step.bound.side as usize] = (step.old, step.earlier);
        }
        self.propagated = self.propagated.min(first);
    }

    /// After [`learn`](Self::learn) has failed: for each variable, whether the refutation rests on it.
    pub fn core(mut self) -> Vec<bool> {
        let undecided = self.decisions.first().map_or(self.steps.len() as u32, |&first| first);
        for step in (0..undecided).rev() {
            if self.steps[step as usize].used {
                for reason in self.reasons_of(step) {
                    self.involve(self.reasons[reason]);
                }
            }
        }
        self.involved
    }
}
