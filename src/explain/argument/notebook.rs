//! The steps written so far, and new ones for what the verifier's rules make of them.

use super::step::{Assertion, Deduction, Link, Reason, StepIndex, Tie};
use crate::model::{DueRule, OpIndex, Question, Rules};
use crate::verify::{Case, Fact, Law, Proof, Scope, Statement, Trace};

pub(super) struct Notebook<'a> {
    question: Question<'a>,
    queries: &'a [OpIndex],
    /// The proof's updates, and any others that steps have come to name.
    updates: Vec<OpIndex>,
    /// Every step made, in closed cases too.
    steps: Vec<Deduction>,
    /// The steps that are in force.
    standing: Vec<StepIndex>,
    /// The proof's facts that are in force.
    facts: Vec<(Fact, bool)>,
    depth: usize,
    /// What follows from `facts`, unless they or `updates` have changed.
    trace: Option<Trace>,
}

/// A method that returns `None` found that the rules do not give what it was asked for.
impl<'a> Notebook<'a> {
    pub fn new(question: Question<'a>, proof: &'a Proof) -> Notebook<'a> {
        Notebook {
            question,
            queries: &proof.queries,
            updates: proof.updates.clone(),
            steps: Vec::new(),
            standing: Vec::new(),
            facts: Vec::new(),
            depth: 0,
            trace: None,
        }
    }

    pub fn note(&mut self, assertion: Assertion, reason: Reason, premises: Vec<StepIndex>) -> StepIndex {
        self.standing.push(self.steps.len());
        self.steps.push(Deduction { assertion, reason, premises, depth: self.depth });
        self.steps.len() - 1
    }

    /// Lets the rules draw on a fact, which some step in force asserts.
    pub fn adopt(&mut self, fact: Fact, is_true: bool) {
        self.facts.push((fact, is_true));
        self.trace = None;
    }

    /// Makes a supposition, and returns what [`Notebook::withdraw`] needs.
    pub fn suppose(&mut self, fact: Fact, is_true: bool, reason: Reason) -> (StepIndex, [usize; 2]) {
        let mark = [self.standing.len(), self.facts.len()];
        self.depth += 1;
        self.adopt(fact, is_true);
        (self.note(Assertion::of(fact, is_true), reason, Vec::new()), mark)
    }

    pub fn withdraw(&mut self, [standing, facts]: [usize; 2]) {
        self.depth -= 1;
        self.standing.truncate(standing);
        self.facts.truncate(facts);
        self.trace = None;
    }

    /// The steps in force whose assertions pass a test.
    pub fn find(&self, test: impl Fn(Assertion) -> bool) -> Vec<StepIndex> {
        self.standing.iter().copied().filter(|&step| test(self.steps[step].assertion)).collect()
    }

    pub fn has_facts(&self) -> bool {
        !self.facts.is_empty()
    }

    fn trace(&mut self) -> Option<&Trace> {
        if self.trace.is_none() {
            let scope = Scope::new(self.question, self.queries, &self.updates)?;
            self.trace = Case::trace(&scope, self.facts.iter().copied());
        }
        self.trace.as_ref()
    }

    fn why(&mut self, statement: Statement) -> Option<(Law, Vec<Statement>)> {
        for op in <[OpIndex; 2]>::from(statement.operations()) {
            if !self.queries.contains(&op) && !self.updates.contains(&op) {
                self.updates.push(op);
                self.trace = None;
            }
        }
        self.trace()?.why(statement)
    }

    /// A step which shows a statement.
    pub fn cite(&mut self, statement: Statement) -> Option<StepIndex> {
        if let Some(&step) = self.find(|own| own.statement() == Some(statement)).first() {
            return Some(step);
        }
        let (assertion, (law, premises)) = (Assertion::That(statement), self.why(statement)?);
        match (law, statement, &premises[..]) {
            (Law::Supposed, ..) => None,
            (Law::History, Statement::Misses { .. }, _) => {
                Some(self.note(assertion, Reason::TooLate, Vec::new()))
            }
            (Law::Path, Statement::Misses { .. }, &[whole]) => self.cite(whole),
            (Law::History | Law::Path, ..) => {
                let links = self.links(statement)?;
                Some(self.chain(statement, links))
            }
            (Law::Source(element), _, &[sight @ Statement::Sees { view, .. }]) => {
                let reading = Assertion::ReadsFrom { view, element, source: Some(statement.operations().1) };
                let premises = vec![self.find(|own| own == reading).pop()?, self.cite(sight)?];
                Some(self.note(assertion, Reason::Overwrite { query: view.op, element }, premises))
            }
            _ => {
                let premises = premises.iter().map(|&premise| self.cite(premise)).collect::<Option<_>>()?;
                let element = match law {
                    Law::Versions(element) | Law::OwnAppend(element) => Some(element),
                    Law::Conflicts => self.shared_element(statement.operations()),
                    _ => None,
                };
                Some(self.note(assertion, Reason::Law(law, element), premises))
            }
        }
    }

    /// An element that both update. One that steps already speak of is the least to take in.
    fn shared_element(&self, (one, other): (OpIndex, OpIndex)) -> Option<u32> {
        let elements = |op| self.question.operation(op).effects().map(|access| access.element);
        let shared = elements(one).filter(|&element| elements(other).any(|own| own == element));
        shared.min_by_key(|&element| !self.steps.iter().any(|step| step.element() == Some(element)))
    }

    /// The step for these links, which is the link's own if there is only one.
    fn chain(&mut self, statement: Statement, links: Vec<Link>) -> StepIndex {
        let premises = Vec::from_iter(links.iter().filter_map(Link::step));
        match (&links[..], &premises[..]) {
            ([_], &[only]) if !self.takes_a_rule(statement, only) => only,
            _ => self.note(Assertion::That(statement), Reason::Chain(links), premises),
        }
    }

    /// Whether it takes a rule to get from a step to a statement about the same two operations.
    fn takes_a_rule(&self, statement: Statement, step: StepIndex) -> bool {
        matches!(statement, Statement::Inherits { .. })
            && !matches!(self.steps[step].assertion, Assertion::That(Statement::Inherits { .. }))
    }

    /// The way from a statement's first operation to its second.
    pub fn links(&mut self, statement: Statement) -> Option<Vec<Link>> {
        let (from, to) = statement.operations();
        let tie = match self.why(statement)? {
            (Law::History, _) => self.tie(statement),
            (Law::Path, premises) => {
                let parts = premises.into_iter().map(|premise| self.links(premise));
                return Some(parts.collect::<Option<Vec<_>>>()?.concat());
            }
            _ => Tie::Step(self.cite(statement)?),
        };
        Some(vec![Link { from, to, tie }])
    }

    /// What in the history itself makes a statement true.
    fn tie(&self, statement: Statement) -> Tie {
        let (question, (from, to)) = (self.question, statement.operations());
        let rules = question.rules_of(to);
        let (by_session, by_time) = match statement {
            Statement::InSession { .. } => (true, false),
            Statement::Inherits { view, .. } => (view.read.is_none() && rules.contains(Rules::KEEP), false),
            Statement::Before { .. } => (
                rules.intersects(Rules::ORDER | Rules::OWN),
                rules.contains(Rules::FRESH)
                    || question.rules_of(from).sees_all() && !question.may_see(from, to),
            ),
            Statement::Sees { .. } | Statement::Misses { .. } => (
                rules.contains(Rules::OWN) || rules.contains(Rules::ORDER | Rules::TOTAL),
                rules.contains(Rules::FRESH) || rules.sees_all() && !question.may_see(from, to),
            ),
        };
        if by_session && question.is_in_hb(from, to) {
            return Tie::Session;
        }
        if by_time && question.is_earlier(from, to) {
            return Tie::RealTime;
        }
        let is_due = |rule: &DueRule| {
            rule.makes_due(question.object, question.operation(from), question.operation(to))
        };
        // What no common rule makes due is due by the observer's own claim.
        Tie::Due(question.constraints.due_rules().find(is_due).unwrap_or(DueRule::Convergence(0)))
    }

    /// The step which shows that the facts in force contradict each other.
    pub fn absurdity(&mut self) -> Option<StepIndex> {
        let absurd = self.trace()?.absurdity()?;
        let (reason, premises) = match absurd {
            Statement::Sees { view, observed } if !self.question.may_see(view.op, observed) => {
                (Reason::Future, vec![self.cite(absurd)?])
            }
            Statement::Sees { view, observed } => (
                Reason::SeenAndMissed,
                vec![self.cite(absurd)?, self.cite(Statement::Misses { view, observed })?],
            ),
            _ => {
                // The latest step closes the cycle, and the rest leads back to it.
                let mut links = self.links(absurd)?;
                let latest = (0..links.len()).max_by_key(|&at| links[at].step())?;
                links.rotate_left(latest);
                let (Link { from, to, .. }, back) = (links[0], links.split_off(1));
                let closing = self.chain(Statement::Before { first: from, second: to }, links);
                if back.is_empty() {
                    return None;
                }
                (
                    Reason::Cycle,
                    vec![closing, self.chain(Statement::Before { first: to, second: from }, back)],
                )
            }
        };
        Some(self.note(Assertion::Contradiction, reason, premises))
    }

    /// Only the steps that `end` rests on.
    pub fn steps_behind(self, end: StepIndex) -> Vec<Deduction> {
        let mut is_needed = vec![false; self.steps.len()];
        is_needed[end] = true;
        for step in (0..=end).rev() {
            if is_needed[step] {
                self.steps[step].premises.iter().for_each(|&premise| is_needed[premise] = true);
            }
        }
        let (mut kept, mut moved_to) = (Vec::new(), Vec::new());
        for (mut step, is_needed) in self.steps.into_iter().zip(is_needed) {
            moved_to.push(kept.len());
            if is_needed {
                step.renumber(&moved_to);
                kept.push(step);
            }
        }
        kept
    }
}
