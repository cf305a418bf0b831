//! What each query's result demands, in clauses.

use rustc_hash::FxHashMap;

use super::formula::{Abandoned, Lit};
use super::order::Node;
use super::relations::{Relations, Slot};
use super::sight::Sight;
use super::sum::{Bound, Sum};
use crate::model::{Cell, Check};

pub(super) struct Results {
    updates_of: FxHashMap<u32, Vec<Slot>>,
    /// Queries with no encoding. Solutions that they reject are ruled out one at a time.
    opaque: Vec<Node>,
}

impl Results {
    pub fn new(relations: &Relations<'_>) -> Results {
        let mut updates_of: FxHashMap<u32, Vec<Slot>> = FxHashMap::default();
        for &update in &relations.updates {
            updates_of.entry(relations.operation(update).only().element).or_default().push(update);
        }
        Results { updates_of, opaque: Vec::new() }
    }

    fn updates(&self, element: u32) -> &[Slot] {
        self.updates_of.get(&element).map_or(&[], Vec::as_slice)
    }

    /// The elements whose cells a query checks.
    fn elements(relations: &Relations<'_>, query: Node) -> std::ops::Range<u32> {
        relations.operation(query).only().checked_elements(relations.past.question.object.elements)
    }

    /// If `guard` holds, the query returns its result.
    pub fn require(
        &mut self,
        relations: &mut Relations<'_>,
        query: Node,
        guard: Lit,
    ) -> Result<(), Abandoned> {
        let operation = relations.operation(query);
        if matches!(operation.only().check, Check::Custom(_) | Check::Max(None)) {
            return self.defer(relations, query);
        }
        let mut counted = Vec::new();
        for element in Results::elements(relations, query) {
            let settled = relations.past.settled_cells()[element as usize];
            let sight = Sight::new(relations, query, settled, self.updates(element));
            match operation.only().check {
                Check::Reads(reading) => sight.require_reading(relations, guard, reading)?,
                Check::Max(priority) if element == operation.only().element => {
                    sight.require_reading(relations, guard, priority)?
                }
                Check::Max(Some(priority)) => sight.require_at_most(relations, guard, priority)?,
                Check::Size(_) => counted.push(sight.is_member(relations)?),
                Check::Members(ref members) => {
                    let (is_member, listed) =
                        (sight.is_member(relations)?, members.binary_search(&element).is_ok());
                    relations.formula.clause(&[!guard, if listed { is_member } else { !is_member }]);
                }
                Check::HasValue(value, found) => {
                    let chosen = if found { relations.formula.variable(false) } else { guard };
                    if !sight.require(relations, chosen, |cell| (cell.member() == Some(value)) == found)? {
                        return self.defer(relations, query);
                    }
                    counted.push(chosen);
                }
                Check::None | Check::Custom(_) | Check::Max(None) => {}
            }
            relations.formula.check_budget()?;
        }
        let formula = &mut relations.formula;
        match operation.only().check {
            Check::Size(size) => {
                let mut sum = Sum::new(
                    formula,
                    counted.into_iter().map(|member| (member, 1)).collect(),
                    Bound::Exactly,
                );
                let meets = sum.meets(formula, size.into())?;
                formula.clause(&[!guard, meets]);
            }
            Check::HasValue(_, true) => {
                counted.push(!guard);
                formula.clause(&counted);
            }
            _ => {}
        }
        Ok(())
    }

    /// Makes every literal that `reject_wrong_results` may need, as none can be added once solving starts.
    fn defer(&mut self, relations: &mut Relations<'_>, query: Node) -> Result<(), Abandoned> {
        self.opaque.push(query);
        for element in Results::elements(relations, query) {
            let mut visible: Vec<Slot> = Vec::new();
            for &update in self.updates(element) {
                let sees = relations.sees(query, update);
                if !relations.formula.is(sees, false) {
                    visible.iter().for_each(|&earlier| _ = relations.before(earlier, update));
                    visible.push(update);
                    relations.formula.check_budget()?;
                }
            }
        }
        Ok(())
    }

    /// Rules out what the last solution, with nodes in the order `sorted`, shows to each opaque
    /// query that rejects it. Returns whether any did.
    pub fn reject_wrong_results(
        &self,
        relations: &mut Relations<'_>,
        sorted: &[Node],
    ) -> Result<bool, Abandoned> {
        let semantics = &relations.past.question.object.semantics;
        let mut ranks: Vec<Option<usize>> = vec![None; relations.indices.len()];
        sorted.iter().enumerate().for_each(|(rank, &node)| ranks[node] = Some(rank));
        let mut cells: Vec<Cell> = relations.past.settled_cells().to_vec();
        let mut rejected = false;
        for &query in &self.opaque {
            let happened = relations.happened(query);
            if !relations.formula.value(happened) {
                continue;
            }
            let mut way_out = vec![!happened];
            for element in Results::elements(relations, query) {
                let mut seen = Vec::new();
                for &update in self.updates(element) {
                    let (sees, saw) = (relations.sees(query, update), relations.saw(query, update));
                    way_out.push(if saw { !sees } else { sees });
                    seen.extend(saw.then_some(update));
                }
                seen.sort_by_key(|&update| ranks[update]);
                way_out.extend(seen.windows(2).map(|pair| !relations.before(pair[0], pair[1])));
                let effects = seen.iter().map(|&update| relations.operation(update).only().effect);
                let settled = relations.past.settled_cells()[element as usize];
                cells[element as usize] = effects.fold(settled, |cell, effect| semantics.apply(effect, cell));
            }
            let operation = relations.operation(query);
            if !semantics.accepts(&operation.only().check, operation.only().element, &cells) {
                relations.formula.clause(&way_out);
                rejected = true;
            }
            relations.formula.check_budget()?;
        }
        Ok(rejected)
    }
}
