//! The least visibility under any rules, which may differ from one operation to the next.
//!
//! The six levels have a quicker way, in `visibility`. This one reads like the definitions.

use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::effort::Effort;
use super::flaw::Flaw;
use super::sets::{Growing, Place, Sets, View};
use super::versions::Versions;
use crate::model::{Dues, Execution, Groups, OpIndex, Question, Rules};

/// What seeing an operation brings with it. No row has two of these, unless one follows from the other.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Brings {
    Nothing,
    ItsSession,
    WhatItsSessionSaw,
    WhatItSaw,
    AllBefore,
}

impl Brings {
    fn under(rules: Rules) -> Brings {
        let ways = [
            (Rules::TOTAL | Rules::PREFIX, Brings::AllBefore),
            (Rules::TRANSITIVE, Brings::WhatItSaw),
            (Rules::FOLLOW, Brings::WhatItsSessionSaw),
            (Rules::WRITES, Brings::ItsSession),
        ];
        ways.into_iter().find(|&(any, _)| rules.intersects(any)).map_or(Brings::Nothing, |(_, brings)| brings)
    }
}

struct Checking<'a> {
    question: Question<'a>,
    sets: Sets<'a>,
    versions: Versions<'a>,
    /// Whether all operations have the same rules, so that each one's view is closed under another's.
    is_uniform: bool,
    /// What each operation saw, if another's view or result may depend on it.
    views: Vec<View>,
    /// Each operation's `hb`, if some rule speaks of it.
    sessions: Vec<View>,
    /// What the operations in each one's `hb` saw, once it is known.
    seen_by_sessions: Vec<Option<View>>,
    /// Members of the view being built whose consequences are not in it yet.
    pending: BinaryHeap<Place>,
}

/// Accepts an execution whose arbitration has been checked, if its least visibility gives every result.
pub(super) fn check(
    question: Question<'_>,
    execution: &Execution,
    places: &[Place],
    rules_of_dues: &[Dues],
    effort: Effort,
) -> Result<(), Flaw> {
    let (object, order, any) = (question.object, &execution.order[..], question.rules_of_any());
    let length = object.operations.len();
    let mut checking = Checking::new(question, order, places, !rules_of_dues.is_empty());
    let listed = Groups::new(length, execution.sees.iter().copied());
    let lasting = Groups::new(length, execution.lasting.iter().copied());
    let read_sees =
        Groups::new(length, execution.read_sees.iter().map(|&(op, read, seen)| (op, (read, seen))));
    let mut kept = vec![View::default(); object.sessions as usize];
    let mut dues = Vec::from_iter(rules_of_dues.iter().map(|dues| Growing::new(dues.order.clone())));
    let mut completed = Vec::new();
    if any.intersects(Rules::FRESH | Rules::FRESH_UPDATES) {
        completed.extend(order.iter().filter(|&&op| !question.operation(op).is_indeterminate()));
        completed.sort_unstable_by_key(|&op| question.operation(op).completed);
    }
    let mut completed = Growing::new(completed);
    for (place, &op) in (0..).zip(order) {
        if place % 64 == 0 {
            effort.go_on()?;
        }
        let (operation, rules) = (question.operation(op), question.rules_of(op));
        let Checking { sets, views, .. } = &mut checking;
        // The sets that it must see, each with whether it is closed under its rules as it is.
        let mut forced = Vec::new();
        for (due, rule) in dues.iter_mut().zip(rules_of_dues) {
            forced.push((due.first(rule.to(op).len(), sets, |due| views[due as usize]), false));
        }
        if rules.contains(Rules::FRESH) {
            let count = completed.members.partition_point(|&earlier| question.is_earlier(earlier, op));
            forced.push((completed.first(count, sets, |_| View::default()), false));
        }
        if !execution.lasting.is_empty() {
            let kept = &mut kept[operation.session as usize];
            for &seen in lasting.of(op) {
                sets.insert(kept, places[seen as usize]);
            }
            sets.bits.seal();
            forced.push((*kept, false));
        }
        if rules.contains(Rules::TOTAL) {
            forced.push((sets.prefix(place), true));
        }
        if rules.contains(Rules::OWN) {
            forced.push((checking.sessions[op as usize], Brings::under(rules) == Brings::ItsSession));
        }
        if rules.contains(Rules::KEEP) {
            forced.push((checking.seen_by_session(op, op)?, checking.is_uniform));
        }
        let (mut view, nodes) = (View::default(), checking.sets.bits.len());
        forced.into_iter().for_each(|(set, is_closed)| checking.add(&mut view, rules, set, is_closed));
        checking.pending.extend(listed.of(op).iter().map(|&seen| places[seen as usize]));
        if rules.contains(Rules::CONFLICTS) {
            checking.add_rivals(op);
        }
        let view = checking.check_reads(op, view, read_sees.of(op))?;
        match checking.views.get_mut(op as usize) {
            Some(slot) => *slot = view,
            None => checking.sets.bits.truncate(nodes),
        }
    }
    Ok(())
}

impl<'a> Checking<'a> {
    fn new(
        question: Question<'a>,
        order: &'a [OpIndex],
        places: &'a [Place],
        has_dues: bool,
    ) -> Checking<'a> {
        let (object, any) = (question.object, question.rules_of_any());
        let is_uniform = question.constraints.claims().is_none();
        let keeps_bits = !is_uniform || Brings::under(question.rules) != Brings::AllBefore;
        let mut sets = Sets::new(question, order, places, keeps_bits);
        let length_if = |is_needed: bool| if is_needed { object.operations.len() } else { 0 };
        let mut sessions = vec![View::default(); length_if(any.intersects(Rules::OWN | Rules::WRITES))];
        for op in 0..sessions.len() {
            if let Some(previous) = object.operations[op].previous.get().map(|previous| previous as usize) {
                sessions[op] = sets.grown(sessions[previous], Some(places[previous]), View::default());
            }
        }
        let passes_on_views = any.intersects(Rules::KEEP | Rules::FOLLOW | Rules::TRANSITIVE);
        Checking {
            question,
            sets,
            versions: Versions::new(question, order),
            is_uniform,
            views: vec![
                View::default();
                length_if(passes_on_views || has_dues || object.semantics.conflicts.is_some())
            ],
            sessions,
            seen_by_sessions: vec![None; length_if(any.intersects(Rules::KEEP | Rules::FOLLOW))],
            pending: BinaryHeap::new(),
        }
    }

    /// What the operations in the `hb` of `op` saw. They must all be arbitrated before `observer`.
    fn seen_by_session(&mut self, op: OpIndex, observer: OpIndex) -> Result<View, Flaw> {
        let previous = |op: OpIndex| self.question.operation(op).previous.get();
        let unknown = std::iter::successors(Some(op), |&op| previous(op));
        let unknown = Vec::from_iter(unknown.take_while(|&op| self.seen_by_sessions[op as usize].is_none()));
        for &op in unknown.iter().rev() {
            let mut seen = View::default();
            if let Some(previous) = previous(op) {
                if self.sets.places[previous as usize] >= self.sets.places[observer as usize] {
                    return Err(Flaw::SeesLater { observer, observed: previous });
                }
                self.sets.bits.seal();
                let earlier = self.seen_by_sessions[previous as usize].unwrap_or_default();
                seen = self.sets.grown(earlier, None, self.views[previous as usize]);
            }
            self.seen_by_sessions[op as usize] = Some(seen);
        }
        Ok(self.seen_by_sessions[op as usize].unwrap_or_default())
    }

    fn add(&mut self, view: &mut View, rules: Rules, set: View, is_closed: bool) {
        match Brings::under(rules) {
            Brings::AllBefore => *view = self.sets.prefix(view.end.max(set.end)),
            Brings::Nothing => self.sets.join(view, set),
            _ if is_closed => self.sets.join(view, set),
            _ => {
                self.pending.extend(view.prefix..set.prefix);
                self.sets.bits.changes(view.bits, set.bits, &mut |word, bits| {
                    self.pending
                        .extend((0..32).filter(|bit| bits >> bit & 1 == 1).map(|bit| word * 32 + bit));
                });
            }
        }
    }

    /// The earlier writers of what it writes. One that has the same rule brings those before it.
    fn add_rivals(&mut self, op: OpIndex) {
        for access in self.question.operation(op).effects() {
            for &rival in self.versions.before(access.element, self.sets.places[op as usize]).iter().rev() {
                self.pending.push(rival);
                let both =
                    self.question.rules_of(op) & self.question.rules_of(self.sets.order[rival as usize]);
                if both.contains(Rules::CONFLICTS) && both.intersects(Rules::TRANSITIVE | Rules::PREFIX) {
                    break;
                }
            }
        }
    }

    /// Adds the pending operations to the view, with all that they bring.
    fn close(&mut self, op: OpIndex, view: &mut View) -> Result<(), Flaw> {
        let rules = self.question.rules_of(op);
        loop {
            if view.end > self.sets.places[op as usize] {
                return Err(Flaw::SeesLater {
                    observer: op,
                    observed: self.sets.order[view.end as usize - 1],
                });
            }
            let Some(place) = self.pending.pop() else { return Ok(()) };
            if self.sets.contains(*view, place) {
                continue;
            }
            let seen = self.sets.order[place as usize];
            let (brought, is_closed) = match Brings::under(rules) {
                Brings::Nothing => (View::default(), true),
                Brings::ItsSession => (self.sessions[seen as usize], true),
                Brings::WhatItsSessionSaw => (self.seen_by_session(seen, op)?, self.is_uniform),
                Brings::WhatItSaw => {
                    let its_own = Brings::under(self.question.rules_of(seen));
                    (self.views[seen as usize], matches!(its_own, Brings::WhatItSaw | Brings::AllBefore))
                }
                Brings::AllBefore => {
                    *view = self.sets.prefix(place + 1);
                    continue;
                }
            };
            self.sets.insert(view, place);
            self.add(view, rules, brought, is_closed);
        }
    }

    /// Closes the view, and with it each list that is read at these places among the accesses.
    fn close_for(&mut self, op: OpIndex, reads: &[usize], view: &mut View) -> Result<(), Flaw> {
        let operation = self.question.operation(op);
        let has_versions = self.question.rules_of(op).contains(Rules::VERSIONS) && self.question.has_lists();
        loop {
            self.close(op, view)?;
            for &read in reads.iter().filter(|_| has_versions) {
                let writers =
                    self.versions.before(operation.accesses()[read].element, self.sets.places[op as usize]);
                let writers = &writers[writers.partition_point(|&writer| writer < view.prefix)..];
                let count = match operation.reads_after_update(read) {
                    true => writers.len(),
                    false => {
                        let reached = &writers[..writers.partition_point(|&writer| writer < view.end)];
                        reached
                            .iter()
                            .rposition(|&writer| self.sets.contains(*view, writer))
                            .map_or(0, |at| at + 1)
                    }
                };
                self.pending
                    .extend(writers[..count].iter().filter(|&&writer| !self.sets.contains(*view, writer)));
            }
            if self.pending.is_empty() {
                self.sets.bits.seal();
                return Ok(());
            }
        }
    }

    /// Checks each read against its view, and gives all that the operation sees.
    fn check_reads(
        &mut self,
        op: OpIndex,
        mut common: View,
        listed: &[(u32, OpIndex)],
    ) -> Result<View, Flaw> {
        let (question, operation) = (self.question, self.question.operation(op));
        let reads = (0..operation.accesses().len()).filter(|&read| operation.accesses()[read].is_query());
        let (reads, has_steps) = (SmallVec::<[usize; 8]>::from_iter(reads), question.has_steps(op));
        self.close_for(op, &[], &mut common)?;
        let (mut whole, is_growing) = (common, question.rules_of(op).contains(Rules::GROWING));
        for step in reads.chunks(if has_steps { 1 } else { usize::MAX }) {
            let mut view = if is_growing { whole } else { common };
            let own = listed.iter().filter(|&&(read, _)| !has_steps || read as usize == step[0]);
            self.pending.extend(own.map(|&(_, seen)| self.sets.places[seen as usize]));
            self.close_for(op, step, &mut view)?;
            let saw = |later: Place, earlier: Place| {
                self.sets.contains(self.views[self.sets.order[later as usize] as usize], earlier)
            };
            if !step
                .iter()
                .all(|&read| self.versions.accepts(&operation.accesses()[read], view, &self.sets, &saw))
            {
                return Err(Flaw::WrongResult(op));
            }
            if is_growing || !self.views.is_empty() {
                whole = self.sets.grown(view, None, whole);
            } else {
                whole.newest = whole.newest.max(view.newest);
            }
        }
        match whole.newest {
            Some(observed) if !question.may_see(op, observed) => {
                Err(Flaw::SeesFuture { observer: op, observed })
            }
            _ => Ok(whole),
        }
    }
}
