//! One element's cell as one query sees it, in clauses.

use super::formula::{Abandoned, Lit, expected};
use super::order::Node;
use super::relations::{Relations, Slot};
use super::sum::{Bound, Sum};
use crate::model::{Cell, Effect, Number};

/// An update that may shape the cell.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    /// `None` stands for the settled past, which comes first and is always seen.
    pub slot: Option<Slot>,
    pub seen: Lit,
    pub effect: Effect,
}

pub(super) struct SeenCell(Vec<Candidate>);

/// A queue's or a counter's cell: a start, if one is seen, plus some increments.
struct Amount {
    present: Lit,
    /// Exactly one of these holds if the cell is present.
    starts: Vec<(Lit, i128)>,
    increments: Vec<(Lit, i128)>,
}

impl Relations<'_> {
    /// Those of an element's updates that an observer may see.
    pub fn candidates(&mut self, observer: Node, element: u32, updates: &[Slot]) -> Vec<Candidate> {
        let mut candidates = Vec::with_capacity(updates.len());
        for &slot in updates {
            let (seen, effect) = (self.sees(observer, slot), self.operation(slot).effect_on(element));
            candidates.extend((!self.formula.is(seen, false)).then_some(Candidate {
                slot: Some(slot),
                seen,
                effect,
            }));
        }
        candidates
    }

    pub fn precedes(&mut self, first: Candidate, second: Candidate) -> Lit {
        match (first.slot, second.slot) {
            (Some(first), Some(second)) => self.before(first, second),
            (first, _) => self.formula.constant(first.is_none()),
        }
    }
}

impl SeenCell {
    /// The element's settled cell, and the updates that may follow. `None` if the effect of one is a type's own.
    pub fn new(relations: &Relations<'_>, settled: Cell, updates: &[Candidate]) -> Option<SeenCell> {
        let decided =
            Candidate { slot: None, seen: relations.formula.constant(true), effect: Effect::Assign(settled) };
        let mut candidates = vec![decided];
        for &update in updates {
            if let Some(slot) =
                update.slot.filter(|_| relations.formula.is(update.seen, true) && update.effect.overwrites())
            {
                let overwritten = |earlier: Slot| relations.fixed_before(earlier, slot) == Some(true);
                candidates.retain(|earlier| !earlier.slot.is_none_or(overwritten));
            }
            candidates.push(update);
        }
        let mut seen = SeenCell(candidates);
        seen.fold_certain_start(relations);
        let is_encoded = |candidate: &Candidate| match candidate.effect {
            Effect::Assign(_) | Effect::Insert(_) | Effect::Increase(_) | Effect::IncreaseOrCreate(_) => true,
            Effect::None | Effect::RemoveUnknown { .. } | Effect::Custom(_) => false,
        };
        seen.0.iter().all(is_encoded).then_some(seen)
    }

    /// Applies at once the updates that are surely seen and surely come first.
    fn fold_certain_start(&mut self, relations: &Relations<'_>) {
        let semantics = &relations.decided.question.object.semantics;
        while let [Candidate { slot, seen, effect: Effect::Assign(cell) }, next, ref rest @ ..] = self.0[..] {
            let surely = |first: Option<Slot>, other: &Candidate| {
                first
                    .zip(other.slot)
                    .is_none_or(|(first, other)| relations.fixed_before(first, other) == Some(true))
            };
            let in_order = |other: &Candidate| {
                surely(slot, other) && (next.effect.commutes_with(other.effect) || surely(next.slot, other))
            };
            let certain = relations.formula.is(seen, true) && relations.formula.is(next.seen, true);
            if !(certain && surely(slot, &next) && rest.iter().all(in_order)) {
                return;
            }
            self.0.remove(0);
            self.0[0] =
                Candidate { slot: None, seen, effect: Effect::Assign(semantics.apply(next.effect, cell)) };
        }
    }

    /// The cells that the query may see, if every update replaces the cell.
    fn assignments(&self) -> Option<Vec<(Candidate, Cell)>> {
        let assignment = |&candidate: &Candidate| Some((candidate, candidate.effect.assigned()?));
        self.0.iter().map(assignment).collect()
    }

    /// A literal that is true exactly when the element is a member.
    pub fn is_member(&self, relations: &mut Relations<'_>) -> Result<Lit, Abandoned> {
        let Some(assignments) = self.assignments() else { return Ok(self.amount(relations)?.present) };
        let is_member = |cell: Cell| cell.member().is_some();
        let last = assignments.iter().rfind(|(candidate, _)| expected(candidate.seen));
        let likely = last.is_some_and(|&(_, cell)| is_member(cell));
        if assignments.iter().all(|&(_, cell)| is_member(cell) == likely) {
            return Ok(relations.formula.constant(likely));
        }
        let member = relations.formula.variable(likely);
        self.require(relations, member, is_member)?;
        self.require(relations, !member, |cell| !is_member(cell))?;
        Ok(member)
    }

    /// If `guard` holds, the cell reads as `reading`.
    pub fn require_reading(
        &self,
        relations: &mut Relations<'_>,
        guard: Lit,
        reading: Option<i128>,
    ) -> Result<(), Abandoned> {
        if self.require(relations, guard, |cell| cell.reading() == reading)? {
            return Ok(());
        }
        let amount = self.amount(relations)?;
        relations.formula.clause(&[!guard, if reading.is_some() { amount.present } else { !amount.present }]);
        reading.map_or(Ok(()), |target| amount.require(relations, guard, Bound::Exactly, target))
    }

    /// If `guard` holds, the element is absent or its priority is at most `most`.
    pub fn require_at_most(
        &self,
        relations: &mut Relations<'_>,
        guard: Lit,
        most: i128,
    ) -> Result<(), Abandoned> {
        if self.require(relations, guard, |cell| cell.member() <= Some(most))? {
            return Ok(());
        }
        let (mut highest_start, mut increments) = (0, 0);
        for candidate in &self.0 {
            match candidate.effect {
                Effect::Assign(cell) => {
                    increments += cell.member().filter(|_| cell.is_provisional()).unwrap_or(0).max(0)
                }
                Effect::Increase(amount) | Effect::IncreaseOrCreate(amount) => {
                    increments += amount.get().max(0)
                }
                Effect::Insert(_) => {}
                Effect::None | Effect::RemoveUnknown { .. } | Effect::Custom(_) => {
                    return Err(Abandoned::Unknown);
                }
            }
            highest_start = highest_start.max(candidate.start().unwrap_or(0));
        }
        if highest_start + increments <= most {
            return Ok(());
        }
        self.amount(relations)?.require(relations, guard, Bound::AtMost, most)
    }

    /// If `guard` holds, the last update seen leaves a `wanted` cell. Returns false, having done
    /// nothing, unless every update replaces the cell.
    pub fn require(
        &self,
        relations: &mut Relations<'_>,
        guard: Lit,
        wanted: impl Fn(Cell) -> bool,
    ) -> Result<bool, Abandoned> {
        let Some(assignments) = self.assignments() else { return Ok(false) };
        let (good, bad): (Vec<_>, Vec<_>) = assignments.iter().partition(|&&(_, cell)| wanted(cell));
        if bad.is_empty() {
            return Ok(true);
        }
        let likely_last =
            assignments.iter().rfind(|(candidate, _)| expected(candidate.seen)).map(|last| last.0.slot);
        let mut sources = vec![!guard];
        for &(source, _) in &good {
            let chosen = if good.len() == 1 {
                guard
            } else {
                relations.formula.variable(likely_last == Some(source.slot))
            };
            relations.formula.clause(&[!chosen, source.seen]);
            for &(rival, _) in &bad {
                let overwritten = relations.precedes(rival, source);
                relations.formula.clause(&[!chosen, !rival.seen, overwritten]);
            }
            relations.formula.check_budget()?;
            sources.push(chosen);
        }
        relations.formula.clause(&sources);
        Ok(true)
    }

    fn amount(&self, relations: &mut Relations<'_>) -> Result<Amount, Abandoned> {
        // An update is live if it is seen, and no removal that is seen comes after it.
        let removals = || self.0.iter().filter(|candidate| candidate.effect == Effect::Assign(Cell::ABSENT));
        let mut live = Vec::with_capacity(self.0.len());
        for &update in self.0.iter().filter(|candidate| candidate.effect != Effect::Assign(Cell::ABSENT)) {
            let mut conditions = vec![update.seen];
            for &removal in removals().filter(|_| !matches!(update.effect, Effect::Increase(_))) {
                let later = relations.precedes(update, removal);
                conditions.push(!relations.formula.and(removal.seen, later));
            }
            live.push((update, relations.formula.all(conditions)));
            relations.formula.check_budget()?;
        }
        live.retain(|&(_, live)| !relations.formula.is(live, false));
        let inserts: Vec<_> = live.iter().copied().filter(|(update, _)| update.start().is_some()).collect();
        let (mut starts, mut increments, mut creators) = (Vec::new(), Vec::new(), Vec::new());
        for &(update, is_live) in &live {
            let follows_an_insert = |relations: &mut Relations<'_>| {
                let others = inserts.iter().filter(|(insert, _)| insert.slot != update.slot);
                let earlier = others.map(|&(insert, insert_is_live)| {
                    let before = relations.precedes(insert, update);
                    relations.formula.and(insert_is_live, before)
                });
                let earlier = earlier.collect();
                relations.formula.any(earlier)
            };
            match (update.effect, update.start()) {
                (_, Some(start)) => {
                    let too_late = follows_an_insert(relations);
                    starts.push((relations.formula.and(is_live, !too_late), start));
                }
                (Effect::Increase(amount), _) => {
                    let present = follows_an_insert(relations);
                    increments.push((relations.formula.and(is_live, present), amount.get()));
                }
                (Effect::IncreaseOrCreate(amount), _) if amount != Number::ZERO => {
                    creators.push((is_live, amount.get()))
                }
                (Effect::Assign(provisional), _) => {
                    creators.push((is_live, provisional.member().unwrap_or(0)))
                }
                (Effect::IncreaseOrCreate(_), _) => {}
                (Effect::None | Effect::Insert(_) | Effect::RemoveUnknown { .. } | Effect::Custom(_), _) => {
                    return Err(Abandoned::Unknown);
                }
            }
            relations.formula.check_budget()?;
        }
        let inserted = relations.formula.any(inserts.iter().map(|insert| insert.1).collect());
        let created = relations.formula.any(creators.iter().map(|creator| creator.0).collect());
        starts.push((relations.formula.and(created, !inserted), 0));
        increments.append(&mut creators);
        Ok(Amount { present: !relations.formula.and(!inserted, !created), starts, increments })
    }
}

impl Candidate {
    /// The amount that it starts the cell at, if it acts as an insert.
    fn start(&self) -> Option<i128> {
        match self.effect {
            Effect::Insert(priority) => Some(priority.get()),
            Effect::Assign(cell) => cell.member().filter(|_| !cell.is_provisional()),
            Effect::None
            | Effect::Increase(_)
            | Effect::IncreaseOrCreate(_)
            | Effect::RemoveUnknown { .. }
            | Effect::Custom(_) => None,
        }
    }
}

impl Amount {
    /// If `guard` holds and the cell is present, its amount meets the bound.
    fn require(
        self,
        relations: &mut Relations<'_>,
        guard: Lit,
        bound: Bound,
        target: i128,
    ) -> Result<(), Abandoned> {
        let formula = &mut relations.formula;
        let mut sum = Sum::new(formula, self.increments, bound);
        let mut fitting = vec![!guard, !self.present];
        for (chosen, start) in self.starts {
            if !formula.is(chosen, false) {
                let meets = sum.meets(formula, target - start)?;
                formula.clause(&[!guard, !chosen, meets]);
                fitting.extend((!formula.is(meets, false)).then_some(chosen));
            }
        }
        // Implied by the rest, but it lets the solver find the start without trying each.
        formula.clause(&fitting);
        Ok(())
    }
}
