//! Partial executions below `complete`, where each operation also chooses what it sees.
//!
//! Only minimal views matter: an update sees just what its level forces, and no query gains by
//! seeing a query. So a view is a set of updates.

use std::sync::Arc;

use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_128;

use super::bits::Bits;
use super::minimal::{Choice, Finder};
use super::pruning::{Cursors, Predicates};
use super::worker::{Meter, Space};
use crate::model::{Execution, Level, OpIndex, Operation, Question};
use crate::search::order::chains::{Chains, END, PerChain};

/// What is known of an operation before the search starts.
#[derive(Clone, Default)]
struct Outlook<B> {
    /// The updates in its `hb`.
    session_updates: B,
    /// The updates that real time lets it see.
    allowed: B,
    /// For an update, those of its element that it does not commute with.
    rivals: B,
    /// The updates that can change its result.
    relevant: B,
    /// The updates for which it may matter to a later operation whether this one sees them.
    bequeathed: B,
}

#[derive(Clone)]
pub(super) struct Views<'a, B> {
    question: Question<'a>,
    operations: &'a [Operation],
    chains: &'a Chains,
    starts: &'a [u32],
    outlooks: Arc<[Outlook<B>]>,
    heads: PerChain<OpIndex>,
    placed: B,
    order: Vec<OpIndex>,
    /// For each element, its placed updates in order.
    updates_of: Vec<SmallVec<[OpIndex; 8]>>,
    /// For a placed operation, its view, and itself if it is an update.
    carried: Vec<B>,
    /// For each update, what seeing it means seeing; before it is placed, the least of that.
    implied: Vec<B>,
    /// For a placed update, the rivals before it.
    rivals_before: Vec<B>,
    cursors: Cursors<'a>,
    finder: Finder<B>,
    key: Vec<u8>,
}

impl<'a, B: Bits> Views<'a, B> {
    pub fn new(question: Question<'a>, chains: &'a Chains, starts: &'a [u32]) -> Self {
        let operations = &question.object.operations;
        let mut views = Views {
            question,
            operations,
            chains,
            starts,
            outlooks: outlooks(question).into(),
            heads: chains.first.clone(),
            placed: B::default(),
            order: Vec::with_capacity(operations.len()),
            updates_of: vec![SmallVec::new(); question.object.elements as usize],
            carried: vec![B::default(); operations.len()],
            implied: Vec::new(),
            rivals_before: vec![B::default(); operations.len()],
            cursors: Cursors::default(),
            finder: Finder::default(),
            key: Vec::new(),
        };
        views.implied = (0..operations.len() as OpIndex).map(|index| views.least_implied(index)).collect();
        views
    }

    pub fn prune_with(&mut self, predicates: &'a Predicates) {
        self.cursors = Cursors::new(predicates, &self.order);
    }

    fn least_implied(&self, index: OpIndex) -> B {
        let with_session = self.question.rules.sees_prefixes();
        let mut implied =
            if with_session { self.outlooks[index as usize].session_updates.clone() } else { B::default() };
        implied.insert(index);
        implied
    }

    /// What the level makes an operation see, once its session's earlier ones are placed.
    fn forced(&self, index: OpIndex) -> B {
        match (self.question.rules, self.operations[index as usize].previous.get()) {
            (rules, Some(previous)) if rules.inherits_views() => self.carried[previous as usize].clone(),
            (rules, Some(_)) if rules.sees_session() => self.outlooks[index as usize].session_updates.clone(),
            _ => B::default(),
        }
    }

    /// The head of a chain, if the arbitration may place it next.
    fn ready(&self, chain: usize) -> Option<(OpIndex, &'a Operation)> {
        let index = self.heads[chain];
        let head = self.operations.get(index as usize)?;
        (chain < self.chains.sessions || self.heads[head.session as usize] > index).then_some((index, head))
    }

    /// Leaves in the finder the minimal views that satisfy a query. With `unnoticed`, it looks only
    /// for one that no later operation can tell from the forced one.
    fn find_views(&mut self, index: OpIndex, unnoticed: bool, meter: &mut Meter<'_>) {
        let outlook = &self.outlooks[index as usize];
        let forced = self.forced(index);
        let allowed = if unnoticed {
            outlook.allowed.without(&outlook.bequeathed).or(&forced)
        } else {
            outlook.allowed.clone()
        };
        let choice = Choice {
            object: self.question.object,
            query: &self.operations[index as usize],
            updates_of: &self.updates_of,
            implied: &self.implied,
            noticed: if unnoticed { B::default() } else { outlook.bequeathed.clone() },
        };
        self.finder.find(&choice, forced, allowed, meter);
    }

    /// The updates that can change the result of a query not yet placed.
    fn still_relevant(&self) -> B {
        let waiting = self.heads.iter().filter_map(|&head| self.outlooks.get(head as usize));
        if self.question.rules.inherits_views() && self.question.rules != Level::Causal {
            return waiting
                .fold(B::default(), |all, outlook| all.or(&outlook.relevant).or(&outlook.bequeathed));
        }
        let unplaced = (0..).zip(self.outlooks.iter()).filter(|&(index, _)| !self.placed.contains(index));
        unplaced.fold(B::default(), |all, (_, outlook)| all.or(&outlook.relevant))
    }

    /// Whether each waiting query can still avoid what NOT-VIS forbids it, given what it will
    /// inherit from its session and what VIS makes it and its predecessors see.
    fn can_meet_demands(&self) -> bool {
        if !self.question.rules.inherits_views() {
            return true;
        }
        let mut demands = self.cursors.demands().peekable();
        if demands.peek().is_none() {
            return true;
        }
        let heads = self.heads[..self.chains.sessions].iter();
        let mut inherited: PerChain<B> =
            heads.map(|&head| if head == END { B::default() } else { self.forced(head) }).collect();
        demands.all(|demand| {
            let seen = &mut inherited[self.operations[demand.query as usize].session as usize];
            demand.must_see().for_each(|update| *seen = seen.or(&self.implied[update as usize]));
            seen.is_within(&self.outlooks[demand.query as usize].allowed)
                && !demand.must_not_see().any(|update| seen.contains(update))
        })
    }
}

impl<B: Bits> Space for Views<'_, B> {
    type Step = (OpIndex, B);

    fn depth(&self) -> usize {
        self.order.len()
    }

    fn take(&mut self, (index, mut view): (OpIndex, B)) -> bool {
        let (at, operation) = (index as usize, &self.operations[index as usize]);
        if operation.is_update() {
            view.insert(index);
            self.updates_of[operation.only().element as usize].push(index);
            self.rivals_before[at] = self.outlooks[at].rivals.and(&self.placed);
            if self.question.rules == Level::Causal {
                self.implied[at] = view.clone();
            }
        }
        self.carried[at] = view;
        self.heads[self.chains.of[at] as usize] = self.chains.next[at];
        self.placed.insert(index);
        self.order.push(index);
        self.cursors.advance(index) && self.can_meet_demands()
    }

    fn rewind(&mut self, depth: usize) {
        while self.order.len() > depth
            && let Some(index) = self.order.pop()
        {
            let operation = &self.operations[index as usize];
            if operation.is_update() {
                self.updates_of[operation.only().element as usize].pop();
                self.implied[index as usize] = self.least_implied(index);
            }
            self.heads[self.chains.of[index as usize] as usize] = index;
            self.placed.remove(index);
            self.cursors.retreat(index);
        }
    }

    fn settle(&mut self, meter: &mut Meter<'_>) -> bool {
        // Only a newly placed update can give a waiting operation a reason to go.
        let (mut chain, mut chains_left) = (0, self.heads.len());
        while chains_left > 0 {
            let relevant = self.still_relevant();
            while let Some((index, head)) = self.ready(chain) {
                let view = match (head.is_query(), head.is_update()) {
                    (true, true) => None,
                    (true, false) => {
                        self.find_views(index, true, meter);
                        self.finder.views.pop()
                    }
                    (false, _) => {
                        let unopposed = self.outlooks[index as usize].rivals.is_within(&self.placed);
                        (unopposed || !relevant.contains(index)).then(|| self.forced(index))
                    }
                };
                let Some(view) = view else { break };
                if !self.take((index, view)) || meter.spend(self.operations.len()) {
                    return false;
                }
                if head.is_update() {
                    chains_left = self.heads.len();
                }
            }
            chain = (chain + 1) % self.heads.len();
            chains_left -= 1;
        }
        true
    }

    fn is_finished(&self) -> bool {
        self.heads[..self.chains.sessions].iter().all(|&head| head == END)
    }

    fn fingerprint(&mut self) -> u128 {
        let mut key = std::mem::take(&mut self.key);
        key.clear();
        self.placed.write(&mut key);
        let relevant = self.still_relevant();
        let causal = self.question.rules == Level::Causal;
        // With real time, an update that changes no result can still be one that must not be seen.
        let noticed =
            if causal && self.question.constraints.has_real_time() { &self.placed } else { &relevant };
        for update in relevant.and(&self.placed).indices() {
            self.rivals_before[update as usize].write(&mut key);
            if causal {
                self.implied[update as usize].and(noticed).write(&mut key);
            }
        }
        if self.question.rules.inherits_views() {
            for (index, _) in (0..self.heads.len()).filter_map(|chain| self.ready(chain)) {
                let outlook = &self.outlooks[index as usize];
                self.forced(index)
                    .and(&outlook.relevant.or(&outlook.bequeathed))
                    .and(noticed)
                    .write(&mut key);
            }
        }
        let fingerprint = xxh3_128(&key);
        self.key = key;
        fingerprint
    }

    fn branch(&mut self, meter: &mut Meter<'_>, mut offer: impl FnMut((OpIndex, B))) {
        meter.spend(self.operations.len());
        let mut ready: PerChain<_> = (0..self.heads.len()).filter_map(|chain| self.ready(chain)).collect();
        ready.sort_unstable_by_key(|&(index, head)| (head.is_indeterminate(), self.starts[index as usize]));
        for &(index, head) in ready.iter().rev() {
            if head.is_query() {
                self.find_views(index, false, meter);
                self.finder.views.drain(..).rev().for_each(|view| offer((index, view)));
            } else {
                offer((index, self.forced(index)));
            }
        }
    }

    fn execution(&self) -> Execution {
        let mut sees = Vec::new();
        for &index in self.order.iter().filter(|&&index| self.operations[index as usize].is_query()) {
            let chosen = self.carried[index as usize].without(&self.forced(index));
            sees.extend(chosen.indices().filter(|&seen| seen != index).map(|seen| (index, seen)));
        }
        Execution { order: self.order.clone(), sees, ..Execution::default() }
    }
}

fn outlooks<B: Bits>(Question { object, rules, constraints }: Question<'_>) -> Vec<Outlook<B>> {
    let operations = &object.operations;
    let updates =
        || (0..operations.len() as OpIndex).zip(operations).filter(|(_, operation)| operation.is_update());
    let mut all_updates = B::default();
    let mut updates_of = vec![B::default(); object.elements as usize];
    for (index, update) in updates() {
        all_updates.insert(index);
        updates_of[update.only().element as usize].insert(index);
    }
    let mut outlooks: Vec<Outlook<B>> = Vec::with_capacity(operations.len());
    for (index, operation) in (0..).zip(operations) {
        let mut own = Outlook { allowed: all_updates.clone(), ..Outlook::default() };
        let same_element = &updates_of[operation.only().element as usize];
        if let Some(previous) = operation.previous.get() {
            own.session_updates = outlooks[previous as usize].session_updates.clone();
            if operations[previous as usize].is_update() {
                own.session_updates.insert(previous);
            }
        }
        let late = updates().rev().take_while(|(_, update)| !constraints.may_see(operation, update));
        late.for_each(|(update, _)| own.allowed.remove(update));
        if operation.is_query() {
            own.relevant =
                if operation.only().check.spans_elements() { &all_updates } else { same_element }.clone();
        }
        for other in same_element.indices().filter(|&other| other != index && operation.is_update()) {
            let rival = &operations[other as usize];
            let ordered =
                rival.session == operation.session && other > index && !operation.is_indeterminate();
            if !ordered && !operation.only().effect.commutes_with(rival.only().effect) {
                own.rivals.insert(other);
            }
        }
        outlooks.push(own);
    }
    if rules.inherits_views() {
        for (index, operation) in operations.iter().enumerate().rev() {
            if rules == Level::Causal && operation.is_update() {
                outlooks[index].bequeathed = all_updates.clone();
            }
            if let Some(previous) = operation.previous.get() {
                let needed = outlooks[index].relevant.or(&outlooks[index].bequeathed);
                outlooks[previous as usize].bequeathed = outlooks[previous as usize].bequeathed.or(&needed);
            }
        }
    }
    outlooks
}
