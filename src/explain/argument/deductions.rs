//! What has been deduced so far, and what the level's condition makes of it.

use super::step::{Claim, Deduction, Link, Reason, StepIndex, Tie};
use crate::model::{Cell, Groups, Level, OpIndex, Operation, Question, Rules};
use crate::verify::Requirement;

/// The step that reached a contradiction. Rules return it as an error, to stop at once.
#[derive(Clone, Copy)]
pub(super) struct Refuted(pub StepIndex);

pub(super) struct Deductions<'a> {
    pub question: Question<'a>,
    pub queries: Vec<OpIndex>,
    /// The updates of each element.
    pub updates: Groups,
    /// Every step made, in abandoned cases too.
    pub steps: Vec<Deduction>,
    /// The steps that are in force.
    pub standing: Vec<StepIndex>,
    pub depth: usize,
}

/// The operations known to be visible to one operation, or known to be arbitrated before it.
pub(super) struct Past {
    target: OpIndex,
    /// Whose condition makes it. Arbitration is what `complete` makes visible.
    rules: Rules,
    is_visibility: bool,
    /// Nearest first.
    anchors: Vec<Anchor>,
}

struct Anchor {
    op: OpIndex,
    /// The way from here to the target.
    links: Vec<Link>,
    /// Whether all that it sees belongs to the past too.
    lends_view: bool,
}

impl<'a> Deductions<'a> {
    pub fn new(question: Question<'a>) -> Deductions<'a> {
        let operations = &question.object.operations;
        let numbered = (0..operations.len() as OpIndex).map(|op| (op, &operations[op as usize]));
        let queries =
            numbered.clone().filter(|(_, operation)| operation.is_query()).map(|(op, _)| op).collect();
        let effects =
            numbered.flat_map(|(op, operation)| operation.effects().map(move |access| (access, op)));
        let effects = effects.filter(|(access, _)| !access.effect.is_unknown());
        let updates =
            Groups::new(question.object.elements as usize, effects.map(|(access, op)| (access.element, op)));
        Deductions { question, queries, updates, steps: Vec::new(), standing: Vec::new(), depth: 0 }
    }

    pub fn operation(&self, op: OpIndex) -> &'a Operation {
        &self.question.object.operations[op as usize]
    }

    pub fn meets(&self, requirement: Requirement, cell: Cell) -> bool {
        requirement.want.is_met_by(cell, &self.question.object.semantics)
    }

    /// Whether real time forbids `observer` to see `observed`.
    pub fn is_too_late(&self, observed: OpIndex, observer: OpIndex) -> bool {
        !self.question.may_see(observer, observed)
    }

    /// The steps needed to know that `op` took effect, if that is known.
    pub fn happened(&self, op: OpIndex) -> Option<Vec<StepIndex>> {
        if !self.operation(op).is_indeterminate() {
            return Some(Vec::new());
        }
        self.edges(true).find(|&(_, observed, _)| observed == op).map(|(step, ..)| vec![step])
    }

    /// The order that the history itself gives two operations.
    pub fn direct(&self, from: OpIndex, to: OpIndex) -> Option<Link> {
        self.link(from, to, true, true)
    }

    /// The same, by sessions and real time, or by the rules, or both.
    fn link(&self, from: OpIndex, to: OpIndex, by_order: bool, by_rules: bool) -> Option<Link> {
        let Question { object, rules, constraints } = self.question;
        let tie = if by_order && self.question.is_in_hb(from, to) {
            Tie::Session
        } else if by_order && rules.sees_all() && from != to && self.is_too_late(to, from) {
            Tie::RealTime
        } else {
            let mut rules = constraints.due_rules().filter(|_| by_rules);
            Tie::Due(rules.find(|rule| rule.makes_due(object, self.operation(from), self.operation(to)))?)
        };
        Some(Link { from, to, tie })
    }

    /// A link by which the later operation sees all that the earlier saw.
    pub fn handed_on(&self, from: OpIndex, to: OpIndex) -> Option<Link> {
        self.link(from, to, self.question.rules.inherits_views(), true)
    }

    /// The deduced steps that order two operations, apart from those that only follow a chain.
    pub fn edges(&self, only_visibility: bool) -> impl Iterator<Item = (StepIndex, OpIndex, OpIndex)> {
        self.standing.iter().filter_map(move |&step| match self.steps[step] {
            Deduction { reason: Reason::Chain(_), .. } => None,
            Deduction { claim: Claim::Before { .. }, .. } if only_visibility => None,
            Deduction { claim, .. } => claim.ordered().map(|(from, to)| (step, from, to)),
        })
    }

    pub fn visible_to(&self, observer: OpIndex) -> Past {
        Past { is_visibility: true, ..self.past(observer, self.question.rules) }
    }

    pub fn before(&self, op: OpIndex) -> Past {
        self.past(op, Level::Complete.rules())
    }

    /// Walks back from `target` along the links that `rules` turn into visibility.
    fn past(&self, target: OpIndex, rules: Rules) -> Past {
        let mut anchors = vec![Anchor { op: target, links: Vec::new(), lends_view: true }];
        let mut next = 0;
        while next < anchors.len() && (next == 0 || rules.is_transitive()) {
            for (step, from, to) in self.edges(!rules.sees_all()) {
                let onward = &anchors[next];
                let bridge = self.link(to, onward.op, rules.inherits_views(), true);
                if to != onward.op && bridge.is_none() || anchors.iter().any(|anchor| anchor.op == from) {
                    continue;
                }
                let first = Link { from, to, tie: Tie::Step(step) };
                let links = [first].into_iter().chain(bridge).chain(onward.links.iter().copied()).collect();
                anchors.push(Anchor { op: from, links, lends_view: rules.is_transitive() });
            }
            next += 1;
        }
        Past { target, rules, is_visibility: false, anchors }
    }

    pub fn contains(&self, past: &Past, op: OpIndex) -> bool {
        past.anchors.iter().any(|anchor| self.entry(past, anchor, op).is_some())
    }

    /// How `op` joins an anchor's way: at its start, or by one more link.
    fn entry(&self, past: &Past, anchor: &Anchor, op: OpIndex) -> Option<Option<Link>> {
        if anchor.op == op {
            return (!anchor.links.is_empty()).then_some(None);
        }
        let is_target = anchor.links.is_empty();
        let brings_session = if is_target { past.rules.sees_session() } else { past.rules.sees_prefixes() };
        self.link(op, anchor.op, brings_session, anchor.lends_view).map(Some)
    }

    /// The past that a claim of sight or order is about.
    pub fn past_for(&self, claim: Claim) -> Past {
        let target = claim.ordered().map_or(0, |(_, second)| second);
        if matches!(claim, Claim::Before { .. }) { self.before(target) } else { self.visible_to(target) }
    }

    pub fn cite_claim(&mut self, claim: Claim) -> Option<StepIndex> {
        self.cite(&self.past_for(claim), claim.ordered()?.0)
    }

    /// A step which shows that `op` is in `past`, if it is.
    pub fn cite(&mut self, past: &Past, op: OpIndex) -> Option<StepIndex> {
        let ways = past.anchors.iter().filter_map(|anchor| {
            Some(
                self.entry(past, anchor, op)?
                    .into_iter()
                    .chain(anchor.links.iter().copied())
                    .collect::<Vec<Link>>(),
            )
        });
        let links = ways.min_by_key(Vec::len)?;
        let claim = match past.is_visibility {
            true => Claim::Sees { observer: past.target, observed: op },
            false => Claim::Before { first: op, second: past.target },
        };
        if let [Link { tie: Tie::Step(step), .. }] = links[..] {
            return Some(step);
        }
        let premises = links.iter().filter_map(|link| match link.tie {
            Tie::Step(step) => Some(step),
            Tie::Session | Tie::RealTime | Tie::Due(_) => None,
        });
        let premises = premises.collect();
        let known = self.standing.iter().copied().find(|&step| self.steps[step].claim == claim);
        Some(known.unwrap_or_else(|| self.note(claim, Reason::Chain(links), premises)))
    }

    /// Records a step without looking at what follows from it.
    pub fn note(&mut self, claim: Claim, reason: Reason, premises: Vec<StepIndex>) -> StepIndex {
        self.standing.push(self.steps.len());
        self.steps.push(Deduction { claim, reason, premises, depth: self.depth });
        self.steps.len() - 1
    }

    pub fn refute(&mut self, reason: Reason, premises: Vec<StepIndex>) -> Refuted {
        Refuted(self.note(Claim::Contradiction, reason, premises))
    }

    /// Records a step, and fails if it closes a cycle or lets a query see the future.
    pub fn deduce(&mut self, claim: Claim, reason: Reason, premises: Vec<StepIndex>) -> Result<(), Refuted> {
        let Some((first, second)) = claim.ordered() else {
            self.note(claim, reason, premises);
            return Ok(());
        };
        let earlier = self.before(first);
        let step = self.note(claim, reason, premises);
        if let Some(opposite) = self.cite(&earlier, second) {
            return Err(self.refute(Reason::Cycle, vec![step, opposite]));
        }
        if self.question.constraints.has_horizons() && !self.question.rules.sees_all() {
            for query in self.queries.clone() {
                let seen = self.visible_to(query);
                let future =
                    seen.anchors[1..].iter().map(|anchor| anchor.op).find(|&op| self.is_too_late(op, query));
                if let Some(sight) = future.and_then(|op| self.cite(&seen, op)) {
                    return Err(self.refute(Reason::Future, vec![sight]));
                }
            }
        }
        Ok(())
    }
}
