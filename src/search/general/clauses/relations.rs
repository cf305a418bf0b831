//! Arbitration and visibility as literals.
//!
//! In a compact formula, only updates are observed and, as a rule, only queries observe: every other pair is as it is forced.

use rustc_hash::FxHashMap;

use super::decided::Decided;
use super::formula::{Abandoned, Formula, Lit};
use super::order::{MOST_CLOCK_ENTRIES, MOST_NODES, Node, Order};
use super::scope::Scope;
use crate::model::{OpIndex, Operation};
use crate::search::Budget;
use crate::search::order::Chains;
use crate::search::order::timeline::Span;

/// An operation's number in one formula: first the open ones, which are the nodes of the order,
/// then the placed updates that are not settled, in their order.
pub(super) type Slot = usize;

pub(super) struct Relations<'a> {
    pub formula: Formula<'a>,
    pub order: Order,
    pub decided: &'a Decided<'a>,
    pub scope: Scope<'a>,
    pub indices: Vec<OpIndex>,
    pub slots: FxHashMap<OpIndex, Slot>,
    /// The slots of the updates, in the order in which they probably took effect.
    pub updates: Vec<Slot>,
    happened: Vec<Lit>,
    /// At `query * slots + update`, once asked for.
    visibility: Vec<Lit>,
    /// The reads that have views of their own: the query, the place among its accesses, and what it sees.
    pub reads: Vec<(Node, usize, Vec<Lit>)>,
    /// Whether the last of those is the one being encoded.
    pub is_reading: bool,
}

impl<'a> Relations<'a> {
    pub fn new(
        decided: &'a Decided<'a>,
        scope: Scope<'a>,
        budget: Budget<'a>,
    ) -> Result<Relations<'a>, Abandoned> {
        let recent = decided.placed()[decided.settled()..].iter().filter(|placed| placed.happened);
        let recent =
            recent.map(|placed| placed.operation).filter(|&index| decided.operation(index).is_update());
        let indices: Vec<OpIndex> = scope.open.iter().copied().chain(recent).collect();
        let open = scope.open.len();
        let mut formula = Formula::new(budget);
        let bytes = 3 * size_of::<Lit>() * open * indices.len();
        let chains = chains(decided, scope);
        let clocks = open * chains.count();
        if indices.len() > MOST_NODES || clocks > MOST_CLOCK_ENTRIES || bytes > budget.memory {
            return Err(Abandoned::TooLarge);
        }
        formula.reserve(bytes);
        let is_optional = |slot: Slot| slot < open && decided.operation(indices[slot]).is_indeterminate();
        let happened = (0..indices.len())
            .map(|slot| if is_optional(slot) { formula.variable(false) } else { formula.constant(true) })
            .collect();
        let is_update = |&slot: &Slot| decided.operation(indices[slot]).is_update();
        Ok(Relations {
            order: fixed_order(decided, scope, chains, &formula),
            formula,
            decided,
            scope,
            slots: indices.iter().copied().zip(0..).collect(),
            updates: (open..indices.len()).chain(0..open).filter(is_update).collect(),
            happened,
            reads: Vec::new(),
            is_reading: false,
            visibility: vec![Lit::UNDEF; open * indices.len()],
            indices,
        })
    }

    #[inline]
    pub fn operation(&self, slot: Slot) -> &'a Operation {
        self.decided.operation(self.indices[slot])
    }

    fn span(&self, slot: Slot) -> Span {
        self.decided.timeline.spans[self.indices[slot] as usize]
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
        let middle = |span: Span| (span.start + span.end, span.start);
        self.before_expecting(first, second, middle(self.span(first)) < middle(self.span(second)))
    }

    /// The same, with the value to try first if the literal is new.
    #[inline]
    pub fn before_expecting(&mut self, first: Slot, second: Slot, expected: bool) -> Lit {
        if let Some(fixed) = self.fixed_before(first, second) {
            return self.formula.constant(fixed);
        }
        self.order.literal(first, second).unwrap_or_else(|| {
            let literal = self.formula.variable(expected);
            self.order.bind(literal, first, second);
            self.order.bind(!literal, second, first);
            literal
        })
    }

    /// Whether an open observer sees an update.
    #[inline]
    pub fn sees(&mut self, query: Node, update: Slot) -> Lit {
        if let Some((.., view)) = self.reads.last().filter(|_| self.is_reading) {
            return view[update];
        }
        let at = query * self.indices.len() + update;
        if self.visibility[at] == Lit::UNDEF {
            self.visibility[at] = self.new_visibility(query, update);
        }
        self.visibility[at]
    }

    /// Whether an open observer sees an update in the last solution.
    pub fn saw(&self, query: Node, update: Slot) -> bool {
        let literal = self.visibility[query * self.indices.len() + update];
        literal != Lit::UNDEF && self.formula.value(literal)
    }

    fn new_visibility(&mut self, query: Node, update: Slot) -> Lit {
        let question = self.decided.question;
        let (observer, observed) = (self.operation(query), self.operation(update));
        let happened = self.happened[update];
        if query == update
            || self.fixed_before(update, query) == Some(false)
            || !question.may_see(self.indices[query], self.indices[update])
        {
            return self.formula.constant(false);
        }
        if question.rules_of(self.indices[query]).sees_all() {
            let before = self.before(update, query);
            return self.formula.and(before, happened);
        }
        let (query_span, update_span) = (self.span(query), self.span(update));
        if question.must_see(self.indices[query], self.indices[update])
            || self.scope.is_long_before(update_span, query_span)
            || self.scope.known.is_some_and(|known| known.sees(self.indices[query], self.indices[update]))
        {
            return happened;
        }
        if query_span.end.saturating_add(self.scope.foresight) < update_span.start {
            return self.formula.constant(false);
        }
        let is_likely =
            update_span.end < query_span.start && observed.is_update() && !observed.is_indeterminate();
        let sees = self.formula.variable(is_likely);
        self.formula.clause(&[!sees, happened]);
        if observer.is_update() || !self.decided.is_compact {
            let before = self.before(update, query);
            self.formula.clause(&[!sees, before]);
        } else if self.fixed_before(update, query).is_none() {
            self.order.bind(sees, update, query);
        }
        sees
    }

    /// Whether any observer, open or placed, sees an update.
    pub fn sees_or_saw(&mut self, observer: OpIndex, slot: Option<Slot>, update: Slot) -> Lit {
        match slot.filter(|&slot| slot < self.scope.open.len()) {
            Some(node) => self.sees(node, update),
            None => {
                let (decided, update) = (self.decided, self.indices[update]);
                self.formula
                    .constant(decided.sees(observer, update) || decided.question.must_see(observer, update))
            }
        }
    }
}

/// Each open operation's chain: its session's, or one of its own if it is indeterminate or may be
/// arbitrated out of turn.
fn chains(decided: &Decided<'_>, scope: Scope<'_>) -> Chains {
    let mut chains = FxHashMap::default();
    let chain_of = |&index: &OpIndex| {
        let (operation, fresh) = (decided.operation(index), chains.len() as u32);
        let keeps_order = decided.is_compact || decided.question.rules_of(index).keeps_order();
        let is_alone = operation.is_indeterminate() || !keeps_order;
        *chains.entry((operation.session, is_alone.then_some(index))).or_insert(fresh)
    };
    Chains::of_nodes(scope.open.iter().map(chain_of).collect())
}

/// The order that sessions, real time and the scope's assumption put on the open operations.
fn fixed_order(decided: &Decided<'_>, scope: Scope<'_>, chains: Chains, formula: &Formula<'_>) -> Order {
    let question = decided.question;
    Order::new(chains, formula, |first, later| {
        let (first, second) = (scope.open[first], scope.open[later]);
        question.must_precede(first, second)
            || scope.known.is_some_and(|known| known.precedes(first, second))
            || scope.is_long_before(
                decided.timeline.spans[first as usize],
                decided.timeline.spans[second as usize],
            )
    })
}
