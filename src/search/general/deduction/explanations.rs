//! The ways in which one element's cell may meet a query's demand, given what is known.
//!
//! Each is a few updates. Whatever really explains the result sees all the updates of one of them.
//! Some may be impossible, which only makes the conclusions weaker.

use super::candidates::Candidate;
use super::facts::Facts;
use crate::model::{Cell, Effect, Number, OpIndex};

/// Subsets of more increments than this are not tried one by one.
const MOST_INCREMENTS: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Demand {
    Reads(Option<i128>),
    /// Absent, or with at most this priority.
    AtMost(i128),
}

impl Demand {
    pub fn is_met_by(self, cell: Cell) -> bool {
        match self {
            Demand::Reads(reading) => cell.reading() == reading,
            Demand::AtMost(most) => cell.member() <= Some(most),
        }
    }
}

struct Enumeration<'a, 'f> {
    facts: &'a Facts<'f>,
    demand: Demand,
    seen: Vec<OpIndex>,
    visit: &'a mut dyn FnMut(&[OpIndex]) -> bool,
}

/// Calls `visit` with each explanation, until it returns false.
pub(super) fn each(
    facts: &Facts<'_>,
    initial: Cell,
    candidates: &[Candidate],
    demand: Demand,
    visit: &mut dyn FnMut(&[OpIndex]) -> bool,
) {
    let assignment = |candidate: &Candidate| Some((Some(candidate.update), candidate.effect.assigned()?));
    let initial_overwritten =
        candidates.iter().any(|candidate| candidate.seen && assignment(candidate).is_some());
    let changes: Vec<Candidate> =
        candidates.iter().copied().filter(|candidate| assignment(candidate).is_none()).collect();
    let mut enumeration = Enumeration { facts, demand, seen: Vec::new(), visit };
    // Oldest first: old updates have the least in common with anything, which ends this soonest.
    let mut bases = (!initial_overwritten)
        .then_some((None, initial))
        .into_iter()
        .chain(candidates.iter().rev().filter_map(assignment));
    bases.all(|(base, cell)| enumeration.after_base(base, cell, &changes));
}

impl Enumeration<'_, '_> {
    /// The candidates that may follow `start`; `seen` is kept only for those that surely do.
    fn following(&self, start: Option<OpIndex>, candidates: &[Candidate]) -> Vec<Candidate> {
        let Some(start) = start else { return candidates.to_vec() };
        let later = candidates.iter().filter(|candidate| !self.facts.precedes(candidate.update, start));
        later
            .map(|&candidate| Candidate {
                seen: candidate.seen && self.facts.precedes(start, candidate.update),
                ..candidate
            })
            .collect()
    }

    /// Explanations in which `base`, or else the initial state, is the last assignment seen.
    fn after_base(&mut self, base: Option<OpIndex>, cell: Cell, changes: &[Candidate]) -> bool {
        self.seen.clear();
        self.seen.extend(base);
        let changes = self.following(base, changes);
        if changes.is_empty() {
            return !self.demand.is_met_by(cell) || (self.visit)(&self.seen);
        }
        if let Some(count) = cell.member() {
            return self.sums(count, &changes);
        }
        let of_kind = |wanted: fn(Effect) -> bool| -> Vec<Candidate> {
            changes.iter().copied().filter(|change| wanted(change.effect)).collect()
        };
        let inserts = of_kind(|effect| matches!(effect, Effect::Insert(_)));
        let increments = of_kind(|effect| matches!(effect, Effect::Increase(_)));
        let creators =
            of_kind(|effect| matches!(effect, Effect::IncreaseOrCreate(amount) if amount != Number::ZERO));
        if !inserts.iter().any(|insert| insert.seen) {
            let may_be_absent = !creators.iter().any(|creator| creator.seen);
            if may_be_absent && self.demand.is_met_by(Cell::ABSENT) {
                return (self.visit)(&self.seen);
            }
            if !creators.is_empty() && !self.sums(0, &creators) {
                return false;
            }
        }
        inserts.iter().rev().all(|insert| {
            if inserts.iter().any(|other| other.seen && self.facts.precedes(other.update, insert.update)) {
                return true;
            }
            let counted = [self.following(Some(insert.update), &increments), creators.clone()].concat();
            self.seen.push(insert.update);
            let go_on = self.sums(amount(insert), &counted);
            self.seen.pop();
            go_on
        })
    }

    /// Explanations in which the element is present with `start` plus some of `increments`.
    fn sums(&mut self, start: i128, increments: &[Candidate]) -> bool {
        let certain = start + increments.iter().filter(|increment| increment.seen).map(amount).sum::<i128>();
        let optional: Vec<Candidate> =
            increments.iter().copied().filter(|increment| !increment.seen).collect();
        match self.demand {
            demand if demand.is_met_by(Cell::present(certain)) => (self.visit)(&self.seen),
            Demand::Reads(None) => true,
            Demand::Reads(Some(target)) if optional.len() <= MOST_INCREMENTS => {
                self.subsets(target - certain, &optional)
            }
            Demand::AtMost(most)
                if certain + optional.iter().map(|increment| amount(increment).min(0)).sum::<i128>()
                    > most =>
            {
                true
            }
            Demand::Reads(Some(target)) | Demand::AtMost(target) => {
                let helps =
                    |increment: &&Candidate| amount(increment).signum() == (target - certain).signum();
                optional
                    .iter()
                    .filter(helps)
                    .all(|increment| self.with(increment.update, |this| (this.visit)(&this.seen)))
            }
        }
    }

    fn subsets(&mut self, missing: i128, optional: &[Candidate]) -> bool {
        if missing == 0 {
            return (self.visit)(&self.seen);
        }
        (0..optional.len()).all(|at| {
            self.with(optional[at].update, |this| {
                this.subsets(missing - amount(&optional[at]), &optional[..at])
            })
        })
    }

    fn with(&mut self, update: OpIndex, inner: impl FnOnce(&mut Self) -> bool) -> bool {
        self.seen.push(update);
        let go_on = inner(self);
        self.seen.pop();
        go_on
    }
}

fn amount(candidate: &Candidate) -> i128 {
    match candidate.effect {
        Effect::Insert(amount) | Effect::Increase(amount) | Effect::IncreaseOrCreate(amount) => amount.get(),
        Effect::None | Effect::Assign(_) | Effect::RemoveUnknown { .. } | Effect::Custom(_) => {
            unreachable!("facts are derived only where `is_understood` holds")
        }
    }
}

/// Whether the explanations here cover the effect.
pub(super) fn is_understood(effect: Effect) -> bool {
    match effect {
        Effect::None
        | Effect::Assign(_)
        | Effect::Insert(_)
        | Effect::Increase(_)
        | Effect::IncreaseOrCreate(_) => true,
        Effect::RemoveUnknown { .. } | Effect::Custom(_) => false,
    }
}
