//! The few operations that a proof's facts may name, and how the history ties any other to them.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::facts::View;
use crate::model::{OpIndex, Question, Rules};

/// Some of the operations in scope, a bit for each.
pub(super) type Mask = u128;

pub(super) fn each(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(place)
    })
}

pub(crate) struct Scope<'a> {
    pub question: Question<'a>,
    /// In ascending order.
    pub ops: Vec<OpIndex>,
    /// The whole view of each operation, and then those of the reads that have their own, in order.
    pub(super) rows: Vec<Row>,
    others: RefCell<FxHashMap<OpIndex, Ties>>,
}

/// What the rules need to know of one view.
pub(super) struct Row {
    pub view: View,
    /// The place of its operation.
    pub place: usize,
    pub rules: Rules,
    /// Its operation's `hb`.
    pub session: Mask,
    /// Those that update an element that its operation updates.
    pub rivals: Mask,
    /// The reads of lists that take their results from it, if [`Rules::VERSIONS`] applies.
    pub lists: Vec<ListRead>,
}

pub(super) struct ListRead {
    pub element: u32,
    pub writers: Mask,
    pub follows_own_append: bool,
}

/// Those in scope that the history itself puts in some relation to one operation.
#[derive(Clone, Copy)]
pub(super) struct Ties {
    pub earlier: Mask,
    pub later: Mask,
    pub observers: Mask,
    pub earlier_in_session: Mask,
    pub later_in_session: Mask,
}

impl<'a> Scope<'a> {
    pub const LARGEST: usize = Mask::BITS as usize;

    /// Only the reads of `queries` count. `None` if there are too many operations.
    pub fn new(question: Question<'a>, queries: &[OpIndex], updates: &[OpIndex]) -> Option<Scope<'a>> {
        let mut ops = [queries, updates].concat();
        ops.sort_unstable();
        ops.dedup();
        if ops.len() > Scope::LARGEST {
            return None;
        }
        let mut scope = Scope { question, ops, rows: Vec::new(), others: RefCell::default() };
        let mut views = Vec::from_iter(scope.ops.iter().map(|&op| View::whole(op)));
        for &query in scope.ops.iter().filter(|op| queries.contains(op)) {
            let reads =
                (0..).zip(question.operation(query).accesses()).filter(|(_, access)| access.is_query());
            let reads = reads.map(|(place, _)| View::of_read(question, query, place));
            views.extend(reads.filter(|view| view.read.is_some()));
        }
        let rows = views.into_iter().map(|view| scope.row_for(view, queries.contains(&view.op)));
        scope.rows = rows.collect();
        Some(scope)
    }

    fn row_for(&self, view: View, is_query: bool) -> Row {
        let (question, rules) = (self.question, self.question.rules_of(view.op));
        let has_rivals = rules.contains(Rules::CONFLICTS) && !rules.sees_all();
        let has_lists =
            is_query && rules.contains(Rules::VERSIONS) && !rules.sees_all() && question.has_lists();
        let reads = (0..).zip(question.operation(view.op).accesses()).filter(|&(place, access)| {
            has_lists && access.is_query() && View::of_read(question, view.op, place) == view
        });
        let lists = reads.map(|(place, access)| ListRead {
            element: access.element,
            writers: self.writers(access.element) & self.those(|other| other != view.op),
            follows_own_append: question.operation(view.op).reads_after_update(place as usize),
        });
        let is_rival = |other| other != view.op && self.shared_element(view.op, other).is_some();
        Row {
            view,
            place: self.ops.partition_point(|&op| op < view.op),
            rules,
            session: self.those(|other| question.is_in_hb(other, view.op)),
            rivals: if has_rivals { self.those(is_rival) } else { 0 },
            lists: lists.collect(),
        }
    }

    pub(super) fn place(&self, op: OpIndex) -> Option<usize> {
        self.ops.binary_search(&op).ok()
    }

    pub(super) fn row(&self, view: View) -> Option<usize> {
        let reads = &self.rows[self.ops.len()..];
        match view.read {
            None => self.place(view.op),
            Some(_) => Some(self.ops.len() + reads.binary_search_by_key(&view, |row| row.view).ok()?),
        }
    }

    pub(super) fn those(&self, is_one: impl Fn(OpIndex) -> bool) -> Mask {
        (0..).zip(&self.ops).fold(0, |mask, (place, &op)| mask | Mask::from(is_one(op)) << place)
    }

    pub(super) fn writers(&self, element: u32) -> Mask {
        self.those(|op| self.updated(op).any(|updated| updated == element))
    }

    /// An element that both are known to update.
    pub(super) fn shared_element(&self, one: OpIndex, other: OpIndex) -> Option<u32> {
        self.updated(one).find(|&element| self.updated(other).any(|updated| updated == element))
    }

    fn updated(&self, op: OpIndex) -> impl Iterator<Item = u32> {
        let effects = self.question.operation(op).effects();
        effects.filter(|access| !access.effect.is_unknown()).map(|access| access.element)
    }

    pub(super) fn ties(&self, op: OpIndex) -> Ties {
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
