//! The executions in which some facts hold, and what the level and the rules make of those facts.
//!
//! An indeterminate update that never happened counts as arbitrated last. It sees everything, has no
//! result to check, and is seen only by others like it.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::requirement::Knowledge;
use crate::model::{OpIndex, Question};

/// Some of the cast, a bit for each.
type Mask = u128;

fn each(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(place)
    })
}

fn union(mask: Mask, rows: &[Mask]) -> Mask {
    each(mask).fold(0, |all, place| all | rows[place])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fact {
    Sees {
        observer: OpIndex,
        observed: OpIndex,
    },
    Before {
        first: OpIndex,
        second: OpIndex,
    },
    /// A timed-out removal happened, and took the element with this name.
    Removes {
        removal: OpIndex,
        name: u32,
    },
}

/// The few operations that facts may name. Any other is known only by how the history ties it to these.
pub(crate) struct Cast<'a> {
    pub question: Question<'a>,
    /// In ascending order.
    pub ops: Vec<OpIndex>,
    /// The `hb` of each, within the cast.
    sessions: Vec<Mask>,
    others: RefCell<FxHashMap<OpIndex, Ties>>,
}

/// Those of the cast that the history itself puts in some relation to one operation.
#[derive(Clone, Copy)]
struct Ties {
    earlier: Mask,
    later: Mask,
    observers: Mask,
    earlier_in_session: Mask,
    later_in_session: Mask,
}

impl<'a> Cast<'a> {
    pub const LARGEST: usize = Mask::BITS as usize;

    /// `None` if there are too many.
    pub fn new(question: Question<'a>, mut ops: Vec<OpIndex>) -> Option<Cast<'a>> {
        ops.sort_unstable();
        ops.dedup();
        let mut cast = (ops.len() <= Cast::LARGEST).then(|| Cast {
            question,
            ops,
            sessions: Vec::new(),
            others: RefCell::default(),
        })?;
        cast.sessions = cast.rows(|op, other| question.is_in_hb(other, op));
        Some(cast)
    }

    fn place(&self, op: OpIndex) -> Option<usize> {
        self.ops.binary_search(&op).ok()
    }

    fn those(&self, is_one: impl Fn(OpIndex) -> bool) -> Mask {
        (0..).zip(&self.ops).fold(0, |mask, (place, &op)| mask | Mask::from(is_one(op)) << place)
    }

    fn rows(&self, relates: impl Fn(OpIndex, OpIndex) -> bool) -> Vec<Mask> {
        self.ops.iter().map(|&op| self.those(|other| other != op && relates(op, other))).collect()
    }

    fn ties(&self, op: OpIndex) -> Ties {
        let question = self.question;
        *self.others.borrow_mut().entry(op).or_insert_with(|| Ties {
            earlier: self.those(|other| question.must_precede(other, op)),
            later: self.those(|other| question.must_precede(op, other)),
            observers: self.those(|other| question.must_see(other, op)),
            earlier_in_session: self.those(|other| question.is_in_hb(other, op)),
            later_in_session: self.those(|other| question.is_in_hb(op, other)),
        })
    }
}

/// Each list has a row for each of the cast.
#[derive(Clone)]
pub(crate) struct Case<'a> {
    cast: &'a Cast<'a>,
    earlier: Vec<Mask>,
    seen: Vec<Mask>,
    unseen: Vec<Mask>,
    /// Those whose whole view it sees, itself among them.
    inherited: Vec<Mask>,
    /// A timed-out removal, a name, and whether it took that element.
    removed: Vec<(OpIndex, u32, bool)>,
    is_contradictory: bool,
}

impl<'a> Case<'a> {
    /// Every execution.
    pub fn new(cast: &'a Cast<'a>) -> Case<'a> {
        let question = cast.question;
        let inherits = |op, other| {
            question.is_due(other, op) || question.rules.inherits_views() && question.is_in_hb(other, op)
        };
        let mut case = Case {
            cast,
            earlier: cast.rows(|op, other| question.must_precede(other, op)),
            seen: cast.rows(|op, other| question.must_see(op, other)),
            unseen: cast.rows(|op, other| !question.may_see(op, other)),
            inherited: cast
                .rows(inherits)
                .into_iter()
                .enumerate()
                .map(|(place, row)| row | 1 << place)
                .collect(),
            removed: Vec::new(),
            is_contradictory: false,
        };
        case.close();
        case
    }

    /// Those of its executions in which a fact is true, or false. `None` if it is no fact about the cast.
    pub fn supposing(&self, fact: Fact, is_true: bool) -> Option<Case<'a>> {
        let places = |one, other| self.cast.place(one).zip(self.cast.place(other)).filter(|_| one != other);
        let mut case = self.clone();
        match fact {
            Fact::Sees { observer, observed } => {
                let (observer, observed) = places(observer, observed)?;
                let rows = if is_true { &mut case.seen } else { &mut case.unseen };
                rows[observer] |= 1 << observed;
            }
            Fact::Before { first, second } => {
                let (first, second) = if is_true { places(first, second)? } else { places(second, first)? };
                case.earlier[second] |= 1 << first;
            }
            Fact::Removes { removal, name } => {
                self.cast.place(removal)?;
                case.is_contradictory |= self.removes(removal, name) == Some(!is_true);
                case.removed.push((removal, name, is_true));
            }
        }
        case.close();
        Some(case)
    }

    /// Applies the level's condition until nothing new follows.
    fn close(&mut self) {
        let rules = self.cast.question.rules;
        let mut known = None;
        while known.replace(self.size()) != Some(self.size()) {
            for op in 0..self.earlier.len() {
                if rules.sees_all() {
                    self.seen[op] |= self.earlier[op];
                    each(self.unseen[op]).for_each(|later| self.earlier[later] |= 1 << op);
                }
                if rules.is_transitive() {
                    self.inherited[op] |= self.seen[op];
                }
                self.inherited[op] |= union(self.inherited[op], &self.inherited);
                self.seen[op] |= union(self.inherited[op], &self.seen);
                if rules.sees_prefixes() {
                    self.seen[op] |= union(self.seen[op], &self.cast.sessions);
                }
                let unseen = self.unseen[op];
                each(self.inherited[op]).for_each(|source| self.unseen[source] |= unseen);
                self.earlier[op] |= self.seen[op];
                self.earlier[op] |= union(self.earlier[op], &self.earlier);
                self.is_contradictory |= self.earlier[op] >> op & 1 == 1 || self.seen[op] & unseen != 0;
                if self.is_contradictory {
                    return;
                }
            }
        }
    }

    /// How much is known.
    pub fn size(&self) -> u32 {
        let rows = [&self.earlier, &self.seen, &self.unseen, &self.inherited].into_iter().flatten();
        rows.map(|row| row.count_ones()).sum::<u32>() + self.removed.len() as u32
    }

    /// Whether it has no execution, whatever the results are.
    pub fn is_contradictory(&self) -> bool {
        self.is_contradictory
    }

    /// Whether an operation's result counts: it completed, or one that did sees it.
    pub fn has_happened(&self, op: OpIndex) -> bool {
        let is_certain =
            |op| !self.cast.question.operation(op).is_indeterminate() || self.taken_by(op).is_some();
        is_certain(op)
            || self.cast.ops.iter().any(|&other| is_certain(other) && self.sees(other, op) == Some(true))
    }

    /// The name of what a timed-out removal took, if that is known.
    pub fn taken_by(&self, removal: OpIndex) -> Option<u32> {
        self.removed.iter().find(|&&(op, _, is_true)| op == removal && is_true).map(|&(_, name, _)| name)
    }
}

impl Knowledge for Case<'_> {
    fn sees(&self, observer: OpIndex, observed: OpIndex) -> Option<bool> {
        let question = self.cast.question;
        let (is_seen, is_unseen) = match (self.cast.place(observer), self.cast.place(observed)) {
            _ if question.rules.sees_all() => (self.precedes(observed, observer), false),
            (Some(row), Some(place)) => {
                (self.seen[row] >> place & 1 == 1, self.unseen[row] >> place & 1 == 1)
            }
            (Some(row), None) => {
                let (ties, prefixes) = (self.cast.ties(observed), question.rules.sees_prefixes());
                let is_seen = self.inherited[row] & ties.observers != 0
                    || prefixes && self.seen[row] & ties.later_in_session != 0;
                (is_seen, prefixes && self.unseen[row] & ties.earlier_in_session != 0)
            }
            (None, _) => (question.must_see(observer, observed), false),
        };
        let is_unseen =
            || is_unseen || !question.may_see(observer, observed) || self.precedes(observer, observed);
        (is_seen || is_unseen()).then_some(is_seen)
    }

    fn precedes(&self, first: OpIndex, second: OpIndex) -> bool {
        let places = (self.cast.place(first), self.cast.place(second));
        let from = places.0.map_or_else(|| self.cast.ties(first).later, |place| 1 << place);
        let up_to = match places {
            (Some(_), Some(place)) => self.earlier[place],
            (None, Some(place)) => self.earlier[place] | 1 << place,
            (_, None) => {
                let earlier = self.cast.ties(second).earlier;
                earlier | union(earlier, &self.earlier)
            }
        };
        from & up_to != 0 || places.0.is_none() && self.cast.question.must_precede(first, second)
    }

    fn inherits(&self, later: OpIndex, earlier: OpIndex) -> bool {
        self.cast
            .place(later)
            .zip(self.cast.place(earlier))
            .is_some_and(|(row, place)| self.inherited[row] >> place & 1 == 1)
    }

    fn removes(&self, removal: OpIndex, name: u32) -> Option<bool> {
        self.taken_by(removal)
            .map(|taken| taken == name)
            .or(self.removed.contains(&(removal, name, false)).then_some(false))
    }
}
