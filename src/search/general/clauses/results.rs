//! What each query's result demands, in clauses.

use rustc_hash::FxHashMap;

use super::formula::{Abandoned, Lit};
use super::order::Node;
use super::relations::{Relations, Slot};
use super::seen_cell::SeenCell;
use super::sum::{Bound, Sum};
use super::{fifo, lists, survivors};
use crate::model::{Access, Cell, Check, Effect, Number, Structure};

pub(super) struct Results<'a> {
    updates_of: FxHashMap<u32, Vec<Slot>>,
    /// The settled state of the types that need more than a cell, once asked for.
    settled_survivors: FxHashMap<u32, survivors::Settled>,
    settled_messages: Option<Vec<u32>>,
    /// Checks with no encoding. Solutions that they reject are ruled out one at a time.
    opaque: Vec<(Node, &'a Access)>,
}

impl<'a> Results<'a> {
    pub fn new(relations: &Relations<'a>) -> Results<'a> {
        let mut updates_of: FxHashMap<u32, Vec<Slot>> = FxHashMap::default();
        for &update in &relations.updates {
            for access in relations.operation(update).effects() {
                updates_of.entry(access.element).or_default().push(update);
            }
        }
        Results {
            updates_of,
            settled_survivors: FxHashMap::default(),
            settled_messages: None,
            opaque: Vec::new(),
        }
    }

    fn updates(&self, element: u32) -> &[Slot] {
        self.updates_of.get(&element).map_or(&[], Vec::as_slice)
    }

    /// If `guard` holds, the query returns its result.
    pub fn require(
        &mut self,
        relations: &mut Relations<'a>,
        query: Node,
        guard: Lit,
    ) -> Result<(), Abandoned> {
        let accesses = relations.operation(query).accesses().iter().enumerate();
        for (place, access) in accesses.filter(|(_, access)| access.is_query()) {
            if !relations.decided.is_compact {
                relations.begin_read(query, place)?;
            }
            if !self.encode(relations, query, access, guard)? {
                self.defer(relations, query, access)?;
            }
            relations.end_read();
        }
        Ok(())
    }

    /// Returns false if the check has no encoding. What it has demanded by then still follows from it.
    fn encode(
        &mut self,
        relations: &mut Relations<'a>,
        query: Node,
        access: &Access,
        guard: Lit,
    ) -> Result<bool, Abandoned> {
        let (decided, own) = (relations.decided, access.element);
        let object = decided.question.object;
        let settled = decided.settled_cells();
        match (&access.check, object.semantics.structure()) {
            (&Check::Reads(read), Some(Structure::Lists(tree))) => {
                let candidates = relations.candidates(query, own, self.updates(own));
                return lists::require(
                    relations,
                    tree,
                    guard,
                    (settled[own as usize], read.map(Number::get)),
                    &candidates,
                )
                .map(|()| true);
            }
            (&Check::Custom(call), Some(Structure::Fifo(queue))) => {
                let candidates = relations.candidates(query, own, self.updates(own));
                let messages =
                    self.settled_messages.get_or_insert_with(|| queue.items(settled[own as usize]));
                return fifo::require(relations, queue, guard, (messages, queue.call(call)), &candidates);
            }
            (Check::Custom(_) | Check::Max(None), _) => return Ok(false),
            (
                Check::None
                | Check::Reads(_)
                | Check::Size(_)
                | Check::Max(_)
                | Check::HasValue(..)
                | Check::Members(_),
                _,
            ) => {}
        }
        let mut counted = Vec::new();
        for element in access.checked_elements(object.elements) {
            let is_encoded = match access.check {
                Check::Size(_) => {
                    self.is_member(relations, query, element)?.map(|member| counted.push(member)).is_some()
                }
                Check::Members(ref members) => {
                    let is_listed = members.binary_search(&element).is_ok();
                    let member = self.is_member(relations, query, element)?;
                    member
                        .map(|member| {
                            relations.formula.clause(&[!guard, if is_listed { member } else { !member }])
                        })
                        .is_some()
                }
                Check::Reads(reading) if decided.has_conflicts() => {
                    let reads = self.resolves_to(relations, query, element, reading.map(Number::get))?;
                    reads.map(|reads| relations.formula.clause(&[!guard, reads])).is_some()
                }
                Check::Reads(_) | Check::Max(_) | Check::HasValue(..) => match self
                    .seen_cell(relations, query, element)
                {
                    Some(seen) => require_of_cell(relations, &seen, (access, element), guard, &mut counted)?,
                    None => false,
                },
                Check::None | Check::Custom(_) => false,
            };
            if !is_encoded {
                return Ok(false);
            }
            relations.formula.check_budget()?;
        }
        let formula = &mut relations.formula;
        if let Check::Size(size) = access.check {
            let mut sum =
                Sum::new(formula, counted.into_iter().map(|member| (member, 1)).collect(), Bound::Exactly);
            let meets = sum.meets(formula, size.into())?;
            formula.clause(&[!guard, meets]);
        } else if let Check::HasValue(_, true) = access.check {
            counted.push(!guard);
            formula.clause(&counted);
        }
        Ok(true)
    }

    /// `None` unless the cell follows from the common effects, applied in order.
    fn seen_cell(&self, relations: &mut Relations<'a>, query: Node, element: u32) -> Option<SeenCell> {
        let candidates = relations.candidates(query, element, self.updates(element));
        let settled = relations.decided.settled_cells()[element as usize];
        SeenCell::new(relations, settled, &candidates).filter(|_| !relations.decided.has_conflicts())
    }

    fn is_member(
        &mut self,
        relations: &mut Relations<'a>,
        query: Node,
        element: u32,
    ) -> Result<Option<Lit>, Abandoned> {
        if relations.decided.has_conflicts() {
            return Ok(self.resolves_to(relations, query, element, None)?.map(|absent| !absent));
        }
        // A long queue has thousands of elements, of which one formula touches a few.
        if self.updates(element).is_empty() {
            return Ok(Some(
                relations
                    .formula
                    .constant(relations.decided.settled_cells()[element as usize].member().is_some()),
            ));
        }
        self.seen_cell(relations, query, element).map(|seen| seen.is_member(relations)).transpose()
    }

    fn resolves_to(
        &mut self,
        relations: &mut Relations<'a>,
        query: Node,
        element: u32,
        reading: Option<i128>,
    ) -> Result<Option<Lit>, Abandoned> {
        let Some(survival) = relations.decided.survival() else { return Ok(None) };
        let updates = self.updates_of.get(&element).map_or(&[][..], Vec::as_slice);
        let settled = self
            .settled_survivors
            .entry(element)
            .or_insert_with(|| survivors::settled(relations, survival, element, updates));
        let candidates = relations.candidates(query, element, updates);
        survivors::reads(relations, survival, reading, settled, &candidates).map(Some)
    }

    /// Makes every literal that `reject_wrong_results` may need, as none can be added once solving starts.
    fn defer(
        &mut self,
        relations: &mut Relations<'a>,
        query: Node,
        access: &'a Access,
    ) -> Result<(), Abandoned> {
        // A cell does not tell which of the settled updates saw which.
        if relations.decided.has_conflicts() && !relations.decided.placed().is_empty() || relations.is_reading
        {
            return Err(Abandoned::Unknown);
        }
        self.opaque.push((query, access));
        for element in access.checked_elements(relations.decided.question.object.elements) {
            let candidates = relations.candidates(query, element, self.updates(element));
            for (at, &update) in candidates.iter().enumerate() {
                candidates[..at].iter().for_each(|&earlier| _ = relations.precedes(earlier, update));
                relations.formula.check_budget()?;
            }
        }
        Ok(())
    }

    /// Rules out what the last solution, with nodes in the order `sorted`, shows to each opaque
    /// check that rejects it. Returns whether any did.
    pub fn reject_wrong_results(
        &self,
        relations: &mut Relations<'a>,
        sorted: &[Node],
    ) -> Result<bool, Abandoned> {
        let decided = relations.decided;
        let object = decided.question.object;
        let conflicts = object.semantics.conflicts.as_deref().filter(|_| decided.has_conflicts());
        let mut ranks: Vec<Option<usize>> = vec![None; relations.indices.len()];
        sorted.iter().enumerate().for_each(|(rank, &node)| ranks[node] = Some(rank));
        let mut cells: Vec<Cell> = decided.settled_cells().to_vec();
        let mut rejected = false;
        for &(query, access) in &self.opaque {
            let happened = relations.happened(query);
            if !relations.formula.value(happened) {
                continue;
            }
            let mut way_out = vec![!happened];
            let mut differs = |relations: &mut Relations<'a>, observer: Node, update: Slot| {
                let (sees, saw) = (relations.sees(observer, update), relations.saw(observer, update));
                way_out.push(if saw { !sees } else { sees });
                saw
            };
            let mut orders = Vec::new();
            for element in access.checked_elements(object.elements) {
                let mut seen: Vec<Slot> = self.updates(element).to_vec();
                seen.retain(|&update| differs(relations, query, update));
                seen.sort_by_key(|&update| ranks[update]);
                orders.extend(seen.windows(2).map(|pair| !relations.before(pair[0], pair[1])));
                let effects: Vec<Effect> =
                    seen.iter().map(|&update| relations.operation(update).effect_on(element)).collect();
                cells[element as usize] = if let Some(conflicts) = conflicts {
                    for (at, &later) in seen.iter().enumerate() {
                        seen[..at].iter().for_each(|&earlier| _ = differs(relations, later, earlier));
                    }
                    conflicts.resolve(&effects, &|later, earlier| relations.saw(seen[later], seen[earlier]))
                } else {
                    let settled = decided.settled_cells()[element as usize];
                    effects.into_iter().fold(settled, |cell, effect| object.semantics.apply(effect, cell))
                };
            }
            if !object.semantics.accepts(&access.check, access.element, &cells) {
                relations.formula.clause(&[way_out, orders].concat());
                rejected = true;
            }
            relations.formula.check_budget()?;
        }
        Ok(rejected)
    }
}

/// What a check demands of one element's cell. A `contains-value` adds to `holders` a literal that says that this one does.
fn require_of_cell(
    relations: &mut Relations<'_>,
    seen: &SeenCell,
    (access, element): (&Access, u32),
    guard: Lit,
    holders: &mut Vec<Lit>,
) -> Result<bool, Abandoned> {
    match access.check {
        Check::Reads(reading) => seen.require_reading(relations, guard, reading.map(Number::get))?,
        Check::Max(Some(priority)) if element == access.element => {
            seen.require_reading(relations, guard, Some(priority.get()))?
        }
        Check::Max(Some(priority)) => seen.require_at_most(relations, guard, priority.get())?,
        Check::HasValue(value, found) => {
            let chosen = if found { relations.formula.variable(false) } else { guard };
            holders.push(chosen);
            return seen.require(relations, chosen, |cell| (cell.member() == Some(value.get())) == found);
        }
        Check::None | Check::Max(None) | Check::Size(_) | Check::Members(_) | Check::Custom(_) => {
            return Ok(false);
        }
    }
    Ok(true)
}
