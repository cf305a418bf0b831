//! Any rules as clauses, each as it is defined. Those of sessions have a compact formula, in `conditions`.

use super::formula::{Abandoned, Lit};
use super::order::Node;
use super::relations::Relations;
use crate::model::{Execution, OpIndex, Rules};

impl Relations<'_> {
    /// Every operation must be open.
    pub fn require_rules(&mut self) -> Result<(), Abandoned> {
        let question = self.decided.question;
        let nodes = 0..self.indices.len();
        // The order comes first, so that the solver knows it when the rest arrives.
        for (first, second) in
            nodes.clone().flat_map(|second| nodes.clone().map(move |first| (first, second)))
        {
            if first != second && question.must_precede(self.indices[first], self.indices[second]) {
                let before = self.before(first, second);
                self.formula.clause(&[before]);
                self.formula.check_budget()?;
            }
        }
        nodes.into_iter().try_for_each(|observer| self.require_rules_of(observer))
    }

    fn require_rules_of(&mut self, observer: Node) -> Result<(), Abandoned> {
        let (question, index) = (self.decided.question, self.indices[observer]);
        let rules = question.rules_of(index);
        let others = (0..self.indices.len()).filter(move |&other| other != observer);
        let always = self.formula.constant(true);
        if rules.contains(Rules::TOTAL) {
            // It sees all that those before it could bring.
            return Ok(());
        }
        for other in others.clone() {
            let (op, happened) = (self.indices[other], self.happened(other));
            if question.must_see(index, op) {
                let sees = self.sees(observer, other);
                self.formula.clause(&[sees]);
            }
            if question.is_due(op, index) || rules.contains(Rules::KEEP) && question.is_in_hb(op, index) {
                self.inherit_view(always, other, observer);
            }
            let updates =
                |element: u32| self.operation(other).effects().any(|access| access.element == element);
            if rules.contains(Rules::CONFLICTS)
                && self.operation(observer).effects().any(|own| updates(own.element))
            {
                let (before, sees) = (self.before(other, observer), self.sees(observer, other));
                self.formula.clause(&[!happened, !before, sees]);
            }
            if rules.intersects(Rules::WRITES | Rules::FOLLOW | Rules::TRANSITIVE | Rules::PREFIX) {
                self.require_what_it_brings(observer, other, rules);
            }
            self.formula.check_budget()?;
        }
        Ok(())
    }

    fn require_what_it_brings(&mut self, observer: Node, other: Node, rules: Rules) {
        let sees = self.sees(observer, other);
        if self.formula.is(sees, false) {
            return;
        }
        let previous = |relations: &Self, node: Node| {
            relations.operation(node).previous.get().map(|previous| relations.slots[&previous])
        };
        if let Some(previous) = previous(self, other).filter(|_| rules.contains(Rules::WRITES)) {
            let sees_previous = self.sees(observer, previous);
            self.formula.clause(&[!sees, sees_previous]);
        }
        if rules.contains(Rules::PREFIX) {
            for earlier in (0..self.indices.len()).filter(|&earlier| earlier != other && earlier != observer)
            {
                let (before, sees_earlier) = (self.before(earlier, other), self.sees(observer, earlier));
                self.formula.clause(&[!sees, !self.happened(earlier), !before, sees_earlier]);
            }
        } else if rules.contains(Rules::TRANSITIVE) {
            self.inherit_view(sees, other, observer);
        } else if rules.contains(Rules::FOLLOW) {
            let mut earlier = previous(self, other);
            while let Some(source) = earlier {
                self.inherit_view(sees, source, observer);
                earlier = previous(self, source);
            }
        }
    }

    /// If `condition` holds, the observer sees all that the source sees.
    fn inherit_view(&mut self, condition: Lit, source: Node, observer: Node) {
        for seen in 0..self.indices.len() {
            let saw = self.sees(source, seen);
            if !self.formula.is(saw, false) {
                let sees = self.sees(observer, seen);
                self.formula.clause(&[!condition, !saw, sees]);
            }
        }
    }

    /// Makes `sees` speak of the read at this place among the query's accesses, until [`end_read`](Self::end_read).
    pub fn begin_read(&mut self, query: Node, place: usize) -> Result<(), Abandoned> {
        let (question, index) = (self.decided.question, self.indices[query]);
        let rules = question.rules_of(index);
        if question.has_steps(index) {
            let view = self.own_view(query, rules);
            self.reads.push((query, place, view));
            self.is_reading = true;
        }
        if !rules.contains(Rules::VERSIONS) || rules.contains(Rules::TOTAL) || !question.has_lists() {
            return Ok(());
        }
        let operation = self.operation(query);
        let element = operation.accesses()[place].element;
        let is_writer =
            |&node: &Node| node != query && self.operation(node).effects().any(|own| own.element == element);
        let writers = Vec::from_iter(self.updates.iter().copied().filter(is_writer));
        let own = operation.reads_after_update(place).then_some(query);
        for later in writers.iter().copied().chain(own) {
            let sees_later =
                if later == query { self.formula.constant(true) } else { self.sees(query, later) };
            for &earlier in writers.iter().filter(|&&earlier| earlier != later) {
                let (before, sees) = (self.before(earlier, later), self.sees(query, earlier));
                self.formula.clause(&[!sees_later, !self.happened(earlier), !before, sees]);
            }
            self.formula.check_budget()?;
        }
        Ok(())
    }

    pub fn end_read(&mut self) {
        self.is_reading = false;
    }

    /// A part of what the query sees. It holds what is due, and under `GROWING` the last read's view.
    fn own_view(&mut self, query: Node, rules: Rules) -> Vec<Lit> {
        let (question, nodes) = (self.decided.question, 0..self.indices.len());
        let is_due = |&due: &Node| question.is_due(self.indices[due], self.indices[query]);
        let dues = Vec::from_iter(nodes.clone().filter(is_due));
        let view = nodes.map(|seen| {
            let whole = self.sees(query, seen);
            if dues.contains(&seen) || self.formula.is(whole, false) {
                return whole;
            }
            let sees = self.formula.variable(false);
            self.formula.clause(&[!sees, whole]);
            for &due in &dues {
                let saw = self.sees(due, seen);
                self.formula.clause(&[!saw, sees]);
            }
            let last =
                self.reads.last().filter(|(reader, ..)| *reader == query && rules.contains(Rules::GROWING));
            if let Some((.., earlier)) = last {
                self.formula.clause(&[!earlier[seen], sees]);
            }
            sees
        });
        view.collect()
    }

    /// The last solution, with the nodes in the order `sorted`. The least visibility that holds the updates
    /// which its queries see lies within the solution's, and so gives the same results.
    pub fn execution(&self, sorted: &[Node]) -> Execution {
        let question = self.decided.question;
        let happened = sorted.iter().copied().filter(|&node| self.formula.value(self.happened(node)));
        let mut execution = Execution::default();
        for node in happened {
            let op = self.indices[node];
            execution.order.push(op);
            let is_observer = self.operation(node).is_query() || self.decided.has_conflicts();
            if is_observer && !question.has_steps(op) && !question.rules_of(op).sees_all() {
                let seen = self.updates.iter().filter(|&&update| self.saw(node, update));
                let seen =
                    seen.map(|&update| self.indices[update]).filter(|&update| !question.must_see(op, update));
                execution.sees.extend(seen.map(|update: OpIndex| (op, update)));
            }
        }
        for (query, place, view) in
            self.reads.iter().filter(|(query, ..)| self.formula.value(self.happened(*query)))
        {
            let seen = self.updates.iter().filter(|&&update| self.formula.value(view[update]));
            execution
                .read_sees
                .extend(seen.map(|&update| (self.indices[*query], *place as u32, self.indices[update])));
        }
        execution
    }
}
