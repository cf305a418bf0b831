//! Derives a short proof that a few queries violate a level. It is sound, and gives up readily.

mod choices;
mod demand;
mod facts;
mod sources;
mod step;
mod sums;

use choices::Choices;
pub(crate) use demand::{Demand, Want};
use facts::{Facts, Refuted};
use sources::Sources;
pub(crate) use step::{Claim, Deduction, Excluded, Exclusion, Link, Reason, StepIndex, Tie};

use crate::model::{Check, OpIndex, Question};
use crate::search::Budget;

const MOST_QUERIES: usize = 12;
const MOST_ELEMENTS: usize = 32;
const MOST_STEPS: usize = 18;
const MOST_CASES: usize = 3;
const DEEPEST_CASE: usize = 2;
/// Bounds the work by a count, so that the same history always gets the same argument.
const MOST_ROUNDS: usize = 120;

/// A way to draw conclusions from one demand of one query.
trait Rule {
    fn query(&self) -> OpIndex;

    /// Fails if the facts leave no way to meet the demand.
    fn check(&self, facts: &mut Facts<'_>) -> Result<(), Refuted>;

    /// Adds one new fact, if the demand forces any.
    fn infer(&self, facts: &mut Facts<'_>) -> Result<bool, Refuted>;

    /// A few new claims, of which one must be true.
    fn split(&self, facts: &mut Facts<'_>) -> Option<Split>;
}

struct Split {
    cases: Vec<Claim>,
    reason: Reason,
    premises: Vec<StepIndex>,
}

/// Steps that end in a contradiction, or `None` if no short argument was found.
pub(crate) fn derive(question: Question<'_>, budget: Budget<'_>) -> Option<Vec<Deduction>> {
    if !question.object.features.is_empty() {
        return None;
    }
    let mut facts = Facts::new(question);
    let operations = &question.object.operations;
    if facts.queries.len() > MOST_QUERIES || operations.iter().any(|op| op.only().effect.is_unknown()) {
        return None;
    }
    let mut prover = Prover { rules: rules(&facts), rounds: 0, budget };
    let Refuted(end) = sums::check(&mut facts).err().or_else(|| {
        // Trying shallow arguments first finds the plainest.
        (0..=DEEPEST_CASE).find_map(|depth| prover.refute(&mut facts, depth).err())
    })?;
    Some(steps_behind(facts.steps, end)).filter(|steps| steps.len() <= MOST_STEPS)
}

fn rules(facts: &Facts<'_>) -> Vec<Box<dyn Rule>> {
    let mut elements: Vec<u32> =
        facts.updates.all().iter().map(|&op| facts.operation(op).only().element).collect();
    for &query in &facts.queries {
        if let Check::Members(members) = &facts.operation(query).only().check {
            elements.extend_from_slice(members);
        }
    }
    elements.sort_unstable();
    elements.dedup();
    elements.truncate(MOST_ELEMENTS);
    let demands =
        facts.queries.iter().flat_map(|&query| Demand::all(query, facts.operation(query), &elements));
    let rule = |demand| -> Option<Box<dyn Rule>> {
        match Sources::new(facts, demand) {
            Some(sources) => Some(Box::new(sources)),
            None => Some(Box::new(Choices::new(facts, demand)?)),
        }
    };
    demands.filter_map(rule).collect()
}

struct Prover<'a> {
    rules: Vec<Box<dyn Rule>>,
    rounds: usize,
    budget: Budget<'a>,
}

impl Prover<'_> {
    /// Draws every conclusion, then tries cases nested up to `depth`.
    fn refute(&mut self, facts: &mut Facts<'_>, depth: usize) -> Result<(), Refuted> {
        while self.may_go_on() && self.advance(facts)? {}
        for rule in (0..self.rules.len()).filter(|_| depth > 0) {
            if self.may_go_on()
                && facts.happened(self.rules[rule].query()).is_some()
                && let Some(split) = self.rules[rule].split(facts)
            {
                self.refute_each_case(facts, split, depth - 1)?;
            }
        }
        Ok(())
    }

    fn advance(&self, facts: &mut Facts<'_>) -> Result<bool, Refuted> {
        // An indeterminate `cas` demands nothing unless it is known to have happened.
        let rules: Vec<_> = self.rules.iter().filter(|rule| facts.happened(rule.query()).is_some()).collect();
        rules.iter().try_for_each(|rule| rule.check(facts))?;
        for rule in rules {
            if rule.infer(facts)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn refute_each_case(&mut self, facts: &mut Facts<'_>, split: Split, depth: usize) -> Result<(), Refuted> {
        let one_of = facts.note(Claim::OneOf, split.reason, split.premises);
        let standing = facts.standing.len();
        let mut premises = vec![one_of];
        for case in split.cases {
            let supposition = facts.steps.len();
            facts.depth += 1;
            let outcome =
                facts.deduce(case, Reason::Supposed, vec![one_of]).and_then(|()| self.refute(facts, depth));
            facts.depth -= 1;
            facts.standing.truncate(standing);
            let Err(Refuted(end)) = outcome else { return Ok(()) };
            premises.extend([supposition, end]);
        }
        Err(facts.refute(Reason::EveryCase, premises))
    }

    fn may_go_on(&mut self) -> bool {
        self.rounds += 1;
        self.rounds <= MOST_ROUNDS && !self.budget.is_spent()
    }
}

/// Only the steps that `end` rests on.
fn steps_behind(steps: Vec<Deduction>, end: StepIndex) -> Vec<Deduction> {
    let mut is_needed = vec![false; steps.len()];
    is_needed[end] = true;
    for step in (0..=end).rev() {
        if is_needed[step] {
            steps[step].premises.iter().for_each(|&premise| is_needed[premise] = true);
        }
    }
    let (mut kept, mut moved_to) = (Vec::new(), Vec::new());
    for (mut step, is_needed) in steps.into_iter().zip(is_needed) {
        moved_to.push(kept.len());
        if is_needed {
            step.renumber(&moved_to);
            step.premises.sort_unstable();
            step.premises.dedup();
            kept.push(step);
        }
    }
    kept
}
