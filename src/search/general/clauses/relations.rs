//! Arbitration and visibility as literals, and each level's condition as clauses.
//!
//! Only queries observe and only updates are observed: every other pair is as the level forces it.

use rustc_hash::FxHashMap;

use super::formula::{Abandoned, Formula, Lit};
use super::order::{MOST_CLOCK_ENTRIES, MOST_NODES, Node, Order};
use super::{Past, Scope};
use crate::model::{Level, OpIndex, Operation};
use crate::search::Budget;
use crate::search::order::timeline::Span;

/// An operation's number in one formula: first the open ones, which are the nodes of the order,
/// then the placed updates that are not settled, in their order.
pub(super) type Slot = usize;

pub(super) struct Relations<'a> {
    pub formula: Formula<'a>,
    pub order: Order,
    pub past: &'a Past<'a>,
    pub scope: Scope<'a>,
    pub indices: Vec<OpIndex>,
    slots: FxHashMap<OpIndex, Slot>,
    /// The slots of the updates, in the order in which they probably took effect.
    pub updates: Vec<Slot>,
    happened: Vec<Lit>,
    /// At `query * slots + update`, once asked for.
    visibility: Vec<Lit>,
}

impl<'a> Relations<'a> {
    pub fn new(past: &'a Past<'a>, scope: Scope<'a>, budget: Budget<'a>) -> Result<Relations<'a>, Abandoned> {
        let recent = past.placed()[past.settled()..].iter().filter(|placed| placed.happened);
        let recent = recent.map(|placed| placed.operation).filter(|&index| past.operation(index).is_update());
        let indices: Vec<OpIndex> = scope.open.iter().copied().chain(recent).collect();
        let open = scope.open.len();
        let mut formula = Formula::new(budget);
        let bytes = 3 * size_of::<Lit>() * open * indices.len();
        let chain_of = chains(past, scope);
        let clocks = open * chain_of.iter().max().map_or(0, |last| last + 1);
        if indices.len() > MOST_NODES || clocks > MOST_CLOCK_ENTRIES || bytes > budget.memory {
            return Err(Abandoned::TooLarge);
        }
        formula.reserve(bytes);
        let is_optional = |slot: Slot| slot < open && past.operation(indices[slot]).is_indeterminate();
        let happened = (0..indices.len())
            .map(|slot| if is_optional(slot) { formula.variable(false) } else { formula.constant(true) })
            .collect();
        let is_update = |&slot: &Slot| past.operation(indices[slot]).is_update();
        Ok(Relations {
            formula,
            order: fixed_order(past, scope, &chain_of),
            past,
            scope,
            slots: indices.iter().copied().zip(0..).collect(),
            updates: (open..indices.len()).chain(0..open).filter(is_update).collect(),
            happened,
            visibility: vec![Lit::UNDEF; open * indices.len()],
            indices,
        })
    }

    #[inline]
    pub fn operation(&self, slot: Slot) -> &'a Operation {
        self.past.operation(self.indices[slot])
    }

    fn span(&self, slot: Slot) -> Span {
        self.past.timeline.spans[self.indices[slot] as usize]
    }

    pub fn happened(&self, slot: Slot) -> Lit {
        self.happened[slot]
    }

    /// The order of two operations, if it is not open to choice.
    #[inline]
    pub fn fixed_before(&self, first: Slot, second: Slot) -> Option<bool> {
        match (first < self.scope.open.len(), second < self.scope.open.len()) {
            (false, false) => Some(first < second),
            (false, true) => Some(true),
            (true, false) => Some(false),
            _ if self.order.is_fixed(first, second) => Some(true),
            _ => self.order.is_fixed(second, first).then_some(false),
        }
    }

    /// Whether `first` is arbitrated before `second`. Below `complete`, both must be updates.
    #[inline]
    pub fn before(&mut self, first: Slot, second: Slot) -> Lit {
        if let Some(fixed) = self.fixed_before(first, second) {
            return self.formula.constant(fixed);
        }
        self.order.literal(first, second).unwrap_or_else(|| {
            let middle = |span: Span| (span.start + span.end, span.start);
            let literal = self.formula.variable(middle(self.span(first)) < middle(self.span(second)));
            self.order.bind(literal, first, second);
            self.order.bind(!literal, second, first);
            literal
        })
    }

    /// Whether an open query sees an update.
    #[inline]
    pub fn sees(&mut self, query: Node, update: Slot) -> Lit {
        let at = query * self.indices.len() + update;
        if self.visibility[at] == Lit::UNDEF {
            self.visibility[at] = self.new_visibility(query, update);
        }
        self.visibility[at]
    }

    /// Whether an open query sees an update in the last solution.
    pub fn saw(&self, query: Node, update: Slot) -> bool {
        let literal = self.visibility[query * self.indices.len() + update];
        literal != Lit::UNDEF && self.formula.value(literal)
    }

    fn new_visibility(&mut self, query: Node, update: Slot) -> Lit {
        let question = self.past.question;
        let (observer, observed) = (self.operation(query), self.operation(update));
        let happened = self.happened[update];
        if query == update
            || self.fixed_before(update, query) == Some(false)
            || !question.constraints.may_see(observer, observed)
        {
            return self.formula.constant(false);
        }
        if question.level.sees_all() {
            let before = self.before(update, query);
            return self.formula.and(before, happened);
        }
        let in_hb = observed.session == observer.session
            && self.indices[update] < self.indices[query]
            && !observed.is_indeterminate();
        let (query_span, update_span) = (self.span(query), self.span(update));
        if (in_hb && question.level.sees_session())
            || self.scope.is_long_before(update_span, query_span)
            || self.scope.known.is_some_and(|known| known.sees(self.indices[query], self.indices[update]))
        {
            return happened;
        }
        if query_span.end.saturating_add(self.scope.foresight) < update_span.start {
            return self.formula.constant(false);
        }
        let sees = self.formula.variable(update_span.end < query_span.start && !observed.is_indeterminate());
        self.formula.clause(&[!sees, happened]);
        if observer.is_update() {
            let before = self.before(update, query);
            self.formula.clause(&[!sees, before]);
        } else if self.fixed_before(update, query).is_none() {
            self.order.bind(sees, update, query);
        }
        sees
    }

    /// Whether any query, open or placed, sees an update.
    fn sees_or_saw(&mut self, query: OpIndex, slot: Option<Slot>, update: Slot) -> Lit {
        match slot.filter(|&slot| slot < self.scope.open.len()) {
            Some(node) => self.sees(node, update),
            None => self.formula.constant(self.past.sees(query, self.indices[update])),
        }
    }

    /// Adds the level's condition on what one query sees.
    pub fn require_level(&mut self, query: Node) -> Result<(), Abandoned> {
        let level = self.past.question.level;
        if !(Level::Monotonic..=Level::Causal).contains(&level) {
            return Ok(());
        }
        let updates = std::mem::take(&mut self.updates);
        let row: Vec<(Slot, Lit)> =
            updates.iter().map(|&update| (update, self.sees(query, update))).collect();
        self.updates = updates;
        let missable: Vec<_> =
            row.iter().copied().filter(|&(_, sees)| !self.formula.is(sees, true)).collect();
        if let Some(earlier) = self.past.nearest[self.indices[query] as usize].query {
            self.inherit(self.formula.constant(true), earlier, &missable);
        }
        if level == Level::Monotonic {
            return self.formula.check_budget();
        }
        for (update, sees) in row {
            if self.formula.is(sees, false) {
                continue;
            }
            let index = self.indices[update];
            let nearest = self.past.nearest[index as usize];
            if let Some(&earlier) = nearest.update.and_then(|earlier| self.slots.get(&earlier)) {
                let sees_earlier = self.sees(query, earlier);
                self.formula.clause(&[!sees, sees_earlier]);
            }
            // An update brings what its session's last query saw, unless an earlier one brought it.
            let source = if self.operation(update).is_query() {
                Some(index)
            } else {
                nearest.query.filter(|_| nearest.query > nearest.update)
            };
            if let Some(source) = source.filter(|_| level == Level::Causal) {
                self.inherit(sees, source, &missable);
                self.formula.check_budget()?;
            }
        }
        self.formula.check_budget()
    }

    /// If `condition` holds, each update that `source` sees makes its literal in `row` true.
    fn inherit(&mut self, condition: Lit, source: OpIndex, row: &[(Slot, Lit)]) {
        let slot = self.slots.get(&source).copied();
        for &(update, sees) in row {
            let source_sees = self.sees_or_saw(source, slot, update);
            self.formula.clause(&[!condition, !source_sees, sees]);
        }
    }
}

/// Each open operation's chain: its session's, or one of its own if it is indeterminate.
fn chains(past: &Past<'_>, scope: Scope<'_>) -> Vec<usize> {
    let mut chains = FxHashMap::default();
    let chain_of = |&index: &OpIndex| {
        let (operation, fresh) = (past.operation(index), chains.len());
        *chains.entry((operation.session, operation.is_indeterminate().then_some(index))).or_insert(fresh)
    };
    scope.open.iter().map(chain_of).collect()
}

/// The order that sessions, real time and the scope's assumption put on the open operations.
fn fixed_order(past: &Past<'_>, scope: Scope<'_>, chain_of: &[usize]) -> Order {
    let linearizable = past.question.constraints.has_horizons() && past.question.level.sees_all();
    Order::new(chain_of, |first, second| {
        let (first, second) = (scope.open[first], scope.open[second]);
        let (earlier, later) = (past.operation(first), past.operation(second));
        (earlier.session == later.session && !earlier.is_indeterminate())
            || scope.known.is_some_and(|known| known.precedes(first, second))
            || (linearizable && earlier.completed < later.invoked)
            || scope.is_long_before(past.timeline.spans[first as usize], past.timeline.spans[second as usize])
    })
}
