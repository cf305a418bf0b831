//! The executions in which some facts hold.
//!
//! An indeterminate update that never happened counts as arbitrated last. It sees everything, has no
//! result to check, and is seen only by others like it.

use super::facts::{Fact, Knowledge, View};
use super::scope::{Mask, Scope, each};
use super::trace::{Law, Relation, Steps};
use crate::model::{OpIndex, Rules};

#[derive(Clone)]
pub(crate) struct Case<'a> {
    pub scope: &'a Scope<'a>,
    /// For each of the scope's rows, what it is known to have in each [`Relation`].
    pub(super) known: Vec<[Mask; 4]>,
    /// The suppositions about sources and removals, and whether each is true.
    pub(super) supposed: Vec<(Fact, bool)>,
    pub(super) is_contradictory: bool,
    /// Whether the rules may have more to give.
    pub(super) is_changed: bool,
    /// How each thing came to be known, if that is wanted.
    pub(super) steps: Option<Box<Steps>>,
}

impl<'a> Case<'a> {
    /// What the history itself says of every execution, before any rule is applied to it.
    pub(super) fn given(scope: &'a Scope<'a>, steps: Option<Box<Steps>>) -> Case<'a> {
        let (question, known) = (scope.question, vec![[0; 4]; scope.rows.len()]);
        let mut case =
            Case { scope, known, supposed: Vec::new(), is_contradictory: false, is_changed: true, steps };
        for (row, about) in scope.rows.iter().enumerate() {
            let op = about.view.op;
            let mut give = |relation, is_one: &dyn Fn(OpIndex) -> bool| {
                case.add(
                    relation,
                    row,
                    scope.those(|other| other != op && is_one(other)),
                    Law::History,
                    |_| [],
                );
            };
            let is_due = |other| question.is_due(other, op);
            give(Relation::Unseen, &|other| !question.may_see(op, other));
            if about.view.read.is_some() {
                give(Relation::Seen, &is_due);
                give(Relation::Inherited, &is_due);
            } else {
                let keeps = about.rules.contains(Rules::KEEP);
                give(Relation::Earlier, &|other| question.must_precede(other, op));
                give(Relation::Seen, &|other| question.must_see(op, other));
                give(Relation::Inherited, &|other| is_due(other) || keeps && question.is_in_hb(other, op));
            }
        }
        case
    }

    /// Records that a row has some operations in a relation. `premises` gives those of each.
    #[inline]
    pub(super) fn add<const N: usize>(
        &mut self,
        relation: Relation,
        row: usize,
        columns: Mask,
        law: Law,
        premises: impl Fn(usize) -> [(Relation, usize, usize); N],
    ) {
        let known = &mut self.known[row][relation as usize];
        self.is_changed |= columns & !*known != 0;
        *known |= columns;
        if let Some(steps) = &mut self.steps {
            for column in each(columns) {
                self.is_changed |= steps.offer((relation, row, column), law, &premises(column));
            }
        }
    }

    /// Adds a fact, and applies no rule yet. `None` if it is no fact about the scope.
    pub(super) fn suppose(&mut self, fact: Fact, is_true: bool) -> Option<()> {
        let scope = self.scope;
        let sight = |view: View, op| scope.row(view).zip(scope.place(op)).filter(|_| view.op != op);
        let (relation, (row, column)) = match fact {
            Fact::Sees { view, observed } => {
                (if is_true { Relation::Seen } else { Relation::Unseen }, sight(view, observed)?)
            }
            Fact::Before { first, second } => {
                let (first, second) = if is_true { (first, second) } else { (second, first) };
                (Relation::Earlier, sight(View::whole(second), first)?)
            }
            Fact::ReadsFrom { view, element, source } => {
                let places =
                    sight(view, source).filter(|&(_, place)| scope.writers(element) >> place & 1 == 1)?;
                self.remember(fact, is_true);
                if !is_true {
                    return Some(());
                }
                (Relation::Seen, places)
            }
            Fact::Removes { removal, name } => {
                scope.place(removal)?;
                self.is_contradictory |= self.removes(removal, name) == Some(!is_true);
                self.remember(fact, is_true);
                return Some(());
            }
        };
        self.add(relation, row, 1 << column, Law::Supposed, |_| []);
        Some(())
    }

    fn remember(&mut self, fact: Fact, is_true: bool) {
        self.supposed.push((fact, is_true));
        self.is_changed = true;
    }

    #[inline]
    pub(super) fn mask(&self, relation: Relation, row: usize) -> Mask {
        match relation {
            Relation::Session => self.scope.rows[row].session,
            _ => self.known[row][relation as usize],
        }
    }

    /// How much is known.
    pub fn size(&self) -> u32 {
        self.known.iter().flatten().map(|mask| mask.count_ones()).sum::<u32>() + self.supposed.len() as u32
    }

    /// Whether it has no execution, whatever the results are.
    pub fn is_contradictory(&self) -> bool {
        self.is_contradictory
    }

    /// Whether a fact is true in all of its executions, or false in all.
    pub fn decides(&self, fact: Fact) -> Option<bool> {
        match fact {
            Fact::Sees { view, observed } => self.sees(view, observed),
            Fact::Before { first, second } if self.precedes(first, second) => Some(true),
            Fact::Before { first, second } => self.precedes(second, first).then_some(false),
            Fact::ReadsFrom { .. } => self.supposed.iter().find(|own| own.0 == fact).map(|own| own.1),
            Fact::Removes { removal, name } => self.removes(removal, name),
        }
    }

    /// What shows that an operation's result counts: itself if it completed, or else one that did and sees it.
    pub fn witness(&self, op: OpIndex) -> Option<OpIndex> {
        let is_certain =
            |op| !self.scope.question.operation(op).is_indeterminate() || self.taken_by(op).is_some();
        let sees_it = |&other: &OpIndex| is_certain(other) && self.sees(View::whole(other), op) == Some(true);
        if is_certain(op) { Some(op) } else { self.scope.ops.iter().copied().find(sees_it) }
    }

    /// The name of what a timed-out removal took, if that is known.
    pub fn taken_by(&self, op: OpIndex) -> Option<u32> {
        self.supposed.iter().find_map(|&supposed| match supposed {
            (Fact::Removes { removal, name }, true) if removal == op => Some(name),
            _ => None,
        })
    }

    /// Whether a view in scope is known to hold an operation outside it, and whether to lack it.
    fn sight_of_other(&self, row: usize, observed: OpIndex) -> (bool, bool) {
        let (about, ties) = (&self.scope.rows[row], self.scope.ties(observed));
        let [seen, unseen, inherited] =
            [Relation::Seen, Relation::Unseen, Relation::Inherited].map(|relation| self.mask(relation, row));
        let View { op, read } = about.view;
        if read.is_some() {
            return (inherited & ties.observers != 0 || self.scope.question.is_due(observed, op), false);
        }
        let has = |rule| about.rules.contains(rule);
        let is_seen = (inherited | 1 << row) & ties.observers != 0
            || has(Rules::WRITES) && seen & ties.later_in_session != 0
            || has(Rules::PREFIX) && seen & ties.later != 0
            || has(Rules::CONFLICTS)
                && self.precedes(observed, op)
                && self.scope.shared_element(op, observed).is_some();
        let is_unseen = has(Rules::WRITES) && unseen & ties.earlier_in_session != 0
            || has(Rules::PREFIX) && unseen & ties.earlier != 0;
        (is_seen, is_unseen)
    }
}

impl Knowledge for Case<'_> {
    fn sees(&self, view: View, observed: OpIndex) -> Option<bool> {
        let question = self.scope.question;
        let (is_seen, is_unseen) = match (self.scope.row(view), self.scope.place(observed)) {
            (Some(row), Some(place)) => {
                let has = |relation| self.mask(relation, row) >> place & 1 == 1;
                (has(Relation::Seen), has(Relation::Unseen))
            }
            _ if view.read.is_none() && question.rules_of(view.op).sees_all() => {
                (self.precedes(observed, view.op), false)
            }
            (Some(row), None) => self.sight_of_other(row, observed),
            (None, _) => (view.read.is_none() && question.must_see(view.op, observed), false),
        };
        let is_unseen =
            || is_unseen || !question.may_see(view.op, observed) || self.precedes(view.op, observed);
        (is_seen || is_unseen()).then_some(is_seen)
    }

    fn precedes(&self, first: OpIndex, second: OpIndex) -> bool {
        let earlier = |place| self.mask(Relation::Earlier, place);
        let places = (self.scope.place(first), self.scope.place(second));
        let from = places.0.map_or_else(|| self.scope.ties(first).later, |place| 1 << place);
        let up_to = match places {
            (Some(_), Some(place)) => earlier(place),
            (None, Some(place)) => earlier(place) | 1 << place,
            (_, None) => {
                let direct = self.scope.ties(second).earlier;
                each(direct).fold(direct, |all, place| all | earlier(place))
            }
        };
        from & up_to != 0 || places.0.is_none() && self.scope.question.must_precede(first, second)
    }

    fn inherits(&self, view: View, earlier: OpIndex) -> bool {
        let places = self.scope.row(view).zip(self.scope.place(earlier));
        places.is_some_and(|(row, place)| self.mask(Relation::Inherited, row) >> place & 1 == 1)
    }

    fn removes(&self, removal: OpIndex, name: u32) -> Option<bool> {
        let is_denied = || self.supposed.contains(&(Fact::Removes { removal, name }, false));
        self.taken_by(removal).map(|taken| taken == name).or_else(|| is_denied().then_some(false))
    }

    fn may_read_from(&self, view: View, element: u32, candidate: OpIndex) -> bool {
        self.supposed.iter().all(|&(fact, is_true)| match fact {
            Fact::ReadsFrom { view: own, element: read, source } if (own, read) == (view, element) => {
                is_true == (candidate == source)
            }
            _ => true,
        })
    }

    fn names(&self, op: OpIndex) -> bool {
        self.scope.place(op).is_some()
    }
}
