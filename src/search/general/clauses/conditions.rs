//! The rules of sessions, and those that make operations due, as clauses on which updates are seen.

use rustc_hash::FxHashMap;

use super::decided::RankedDues;
use super::formula::{Abandoned, Lit};
use super::order::Node;
use super::relations::{Relations, Slot};
use crate::model::{OpIndex, Rules};

/// Updates, each with the literal that says that one observer sees it.
type Row = Vec<(Slot, Lit)>;

impl Relations<'_> {
    pub fn require_conditions(&mut self) -> Result<(), Abandoned> {
        let decided = self.decided;
        if !decided.is_compact {
            return self.require_rules();
        } else if decided.question.rules.sees_all() {
            return Ok(());
        }
        let observers: Vec<Node> =
            (0..self.scope.open.len()).filter(|&node| decided.observes(self.indices[node])).collect();
        let (rules, mut seen_in_sessions) = (decided.question.rules, FxHashMap::default());
        for &observer in &observers {
            if decided.question.constraints.claims().is_some() {
                self.require_own_claim(observer, &mut seen_in_sessions)?;
            } else if rules.intersects(Rules::KEEP | Rules::WRITES) {
                self.require_level(observer)?;
            } else if rules.contains(Rules::FOLLOW) {
                self.require_following(observer, &mut seen_in_sessions)?;
            } else if decided.has_conflicts() {
                self.see_rivals(observer);
            }
            self.formula.check_budget()?;
        }
        decided.dues.iter().try_for_each(|dues| self.require_dues(dues, &observers))
    }

    fn row(&mut self, observer: Node) -> Row {
        (0..self.updates.len()).map(|at| (self.updates[at], self.sees(observer, self.updates[at]))).collect()
    }

    /// A query in a later formula may depend on what this update saw of its own element.
    fn see_rivals(&mut self, observer: Node) {
        for access in self.operation(observer).effects() {
            for at in 0..self.updates.len() {
                if self.operation(self.updates[at]).effects().any(|other| other.element == access.element) {
                    self.sees(observer, self.updates[at]);
                }
            }
        }
    }

    fn require_level(&mut self, observer: Node) -> Result<(), Abandoned> {
        let rules = self.decided.question.rules;
        let row = self.row(observer);
        let missable: Row = row.iter().copied().filter(|&(_, sees)| !self.formula.is(sees, true)).collect();
        let earlier = self.decided.nearest[self.indices[observer] as usize].observer;
        let earlier = earlier
            .filter(|_| rules.inherits_views())
            .map(|earlier| (earlier, self.slots.get(&earlier).copied()));
        if let Some((earlier, _)) = earlier {
            self.inherit(self.formula.constant(true), earlier, &missable);
        }
        for (update, sees) in row.into_iter().filter(|_| rules.sees_prefixes()) {
            // What the session's last observer surely saw has brought along all that it can.
            let was_seen = earlier.map(|(earlier, slot)| self.sees_or_saw(earlier, slot, update));
            if self.formula.is(sees, false) || was_seen.is_some_and(|seen| self.formula.is(seen, true)) {
                continue;
            }
            let index = self.indices[update];
            let nearest = self.decided.nearest[index as usize];
            if let Some(&earlier) = nearest.update.and_then(|earlier| self.slots.get(&earlier)) {
                let sees_earlier = self.sees(observer, earlier);
                self.formula.clause(&[!sees, sees_earlier]);
            }
            // An update brings what its session's last observer saw, unless an earlier one brought it.
            let source = if self.decided.observes(index) {
                Some(index)
            } else {
                nearest.observer.filter(|_| nearest.observer > nearest.update)
            };
            if let Some(source) = source.filter(|_| rules.is_transitive()) {
                self.inherit(sees, source, &missable);
                self.formula.check_budget()?;
            }
        }
        Ok(())
    }

    /// What it sees may have weaker rules than its own, so nothing can be taken as handed on already.
    fn require_own_claim(
        &mut self,
        observer: Node,
        known: &mut FxHashMap<OpIndex, Vec<Lit>>,
    ) -> Result<(), Abandoned> {
        let (decided, row) = (self.decided, self.row(observer));
        let rules = decided.question.rules_of(self.indices[observer]).closed();
        if rules.sees_all() {
            return Ok(());
        }
        let earlier = decided.nearest[self.indices[observer] as usize].observer;
        if let Some(earlier) = earlier.filter(|_| rules.inherits_views()) {
            for (&was_seen, &(_, sees)) in self.seen_in_session(earlier, known).iter().zip(&row) {
                self.formula.clause(&[!was_seen, sees]);
            }
        }
        for &(update, sees) in &row {
            let earlier =
                decided.nearest[self.indices[update] as usize].update.filter(|_| rules.sees_prefixes());
            if let Some(&earlier) = earlier.and_then(|earlier| self.slots.get(&earlier)) {
                let sees_earlier = self.sees(observer, earlier);
                self.formula.clause(&[!sees, sees_earlier]);
            }
            if rules.is_transitive() && !self.formula.is(sees, false) {
                self.inherit(sees, self.indices[update], &row);
            }
        }
        if rules.contains(Rules::FOLLOW) { self.require_following(observer, known) } else { Ok(()) }
    }

    /// `FOLLOW` alone: an update brings what the observers before it in its session saw.
    fn require_following(
        &mut self,
        observer: Node,
        known: &mut FxHashMap<OpIndex, Vec<Lit>>,
    ) -> Result<(), Abandoned> {
        let row = self.row(observer);
        for &(update, sees) in &row {
            let source = self.decided.nearest[self.indices[update] as usize].observer;
            let Some(source) = source.filter(|_| !self.formula.is(sees, false)) else { continue };
            for (&was_seen, &(_, follows)) in self.seen_in_session(source, known).iter().zip(&row) {
                self.formula.clause(&[!sees, !was_seen, follows]);
            }
            self.formula.check_budget()?;
        }
        Ok(())
    }

    /// For each update, whether this observer or an earlier one of its session saw it. Empty if it is settled.
    fn seen_in_session<'k>(
        &mut self,
        last: OpIndex,
        known: &'k mut FxHashMap<OpIndex, Vec<Lit>>,
    ) -> &'k [Lit] {
        let decided = self.decided;
        let before = |observer: OpIndex| decided.nearest[observer as usize].observer;
        let unknown = std::iter::successors(Some(last), |&observer| before(observer))
            .take_while(|observer| !decided.is_settled(*observer) && !known.contains_key(observer));
        for observer in Vec::from_iter(unknown).into_iter().rev() {
            let (slot, earlier) =
                (self.slots.get(&observer).copied(), before(observer).and_then(|op| known.get(&op)));
            let row = (0..self.updates.len()).map(|at| {
                let saw = self.sees_or_saw(observer, slot, self.updates[at]);
                self.formula.any(earlier.map(|row| row[at]).into_iter().chain([saw]).collect())
            });
            let row = row.collect();
            known.insert(observer, row);
        }
        known.get(&last).map_or(&[], Vec::as_slice)
    }

    /// If `condition` holds, each update that `source` sees makes its literal in `row` true.
    fn inherit(&mut self, condition: Lit, source: OpIndex, row: &[(Slot, Lit)]) {
        let slot = self.slots.get(&source).copied();
        for &(update, sees) in row {
            let source_sees = self.sees_or_saw(source, slot, update);
            self.formula.clause(&[!condition, !source_sees, sees]);
        }
    }

    /// Each observer sees what the observers that are due to it saw. They are a prefix of one order,
    /// so a literal for each update, which says that one of the prefix saw it, grows along that.
    fn require_dues(
        &mut self,
        RankedDues { dues, ranks }: &RankedDues,
        observers: &[Node],
    ) -> Result<(), Abandoned> {
        let decided = self.decided;
        let placed = decided.placed()[decided.settled()..].iter().map(|placed| placed.operation);
        let mut sources: Vec<OpIndex> = placed.chain(self.scope.open.iter().copied()).collect();
        sources.retain(|&source| decided.observes(source));
        sources.sort_unstable_by_key(|&source| ranks[source as usize]);
        let mut observers: Vec<(u32, Node)> =
            observers.iter().map(|&node| (dues.counts[self.indices[node] as usize], node)).collect();
        observers.sort_unstable();
        let mut sources = sources.into_iter().peekable();
        let mut was_seen = vec![self.formula.constant(false); self.updates.len()];
        for (count, observer) in observers.into_iter().filter(|&(count, _)| count > 0) {
            let due: Vec<OpIndex> =
                std::iter::from_fn(|| sources.next_if(|&source| ranks[source as usize] < count)).collect();
            for ((update, sees), was_seen) in self.row(observer).into_iter().zip(&mut was_seen) {
                // What is due to one observer is due to all the later ones.
                if ranks[self.indices[update] as usize] < count {
                    continue;
                }
                let saw =
                    |&source: &OpIndex| self.sees_or_saw(source, self.slots.get(&source).copied(), update);
                let ways = due.iter().map(saw).chain([*was_seen]).collect();
                *was_seen = self.formula.any(ways);
                self.formula.clause(&[!*was_seen, sees]);
            }
            self.formula.check_budget()?;
        }
        Ok(())
    }
}
