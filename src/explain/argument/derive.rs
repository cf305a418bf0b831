//! Applies the rules, and tries cases, until there is a contradiction.

use super::choices::Choices;
use super::deductions::{Deductions, Refuted};
use super::rule::{Rule, Split};
use super::sources::Sources;
use super::step::{Claim, Deduction, Reason, StepIndex};
use super::{no_last, sums};
use crate::model::{Check, Features, OpIndex, Question, Structure};
use crate::search::Budget;
use crate::verify::{Outcomes, Requirement};

const MOST_QUERIES: usize = 12;
const MOST_ELEMENTS: usize = 32;
const MOST_STEPS: usize = 26;
const DEEPEST_CASE: usize = 2;
/// Bounds the work by a count, so that the same history always gets the same argument.
const MOST_ROUNDS: usize = 120;

/// Steps that end in a contradiction, or `None` if no short argument was found. `landmarks` are updates
/// that are known to matter, if any are.
pub(crate) fn derive(
    question: Question<'_>,
    landmarks: &[OpIndex],
    budget: Budget<'_>,
) -> Option<Vec<Deduction>> {
    let mut known = Deductions::new(question);
    if known.queries.len() > MOST_QUERIES || budget.is_spent() {
        return None;
    }
    let outcomes = Outcomes::new(question);
    let mut reasoner = Reasoner { rules: rules(&known, &outcomes, landmarks, budget), rounds: 0, budget };
    let Refuted(end) = sums::check(&mut known).err().or_else(|| {
        // Trying shallow arguments first finds the plainest.
        (0..=DEEPEST_CASE).find_map(|depth| reasoner.refute(&mut known, depth).err())
    })?;
    // A few premises stand for the rest only where a reader knows the type's rule to be the same for each.
    let has_plain_rule = question.features().contains(Features::CONFLICTS)
        || matches!(question.object.semantics.structure(), Some(Structure::Lists(_) | Structure::Fifo(_)));
    let is_whole =
        |step: &Deduction| has_plain_rule || !matches!(step.reason, Reason::Choices { uncited: 1.., .. });
    Some(steps_behind(known.steps, end))
        .filter(|steps| steps.len() <= MOST_STEPS && steps.iter().all(is_whole))
}

fn rules<'a>(
    known: &Deductions<'_>,
    outcomes: &'a Outcomes<'a>,
    landmarks: &'a [OpIndex],
    budget: Budget<'a>,
) -> Vec<Box<dyn Rule + 'a>> {
    let checks = known
        .queries
        .iter()
        .flat_map(|&query| known.operation(query).checks().map(move |access| (query, access)));
    let updated =
        (0..known.question.object.elements).filter(|&element| !known.updates.of(element).is_empty());
    let mut elements: Vec<u32> = updated.collect();
    for (_, access) in checks.clone() {
        if let Check::Members(members) = &access.check {
            elements.extend_from_slice(members);
        }
    }
    elements.sort_unstable();
    elements.dedup();
    elements.truncate(MOST_ELEMENTS);
    let rule = |requirement| -> Box<dyn Rule> {
        match Sources::new(known, requirement, &outcomes.unknown_removals) {
            Some(sources) => Box::new(sources),
            None => Box::new(Choices { requirement, outcomes, landmarks, budget }),
        }
    };
    let mut requirements: Vec<Requirement> =
        checks.flat_map(|(query, access)| Requirement::of(query, access, &elements)).collect();
    // A drain or a whole read of a map has an access for each element, and those left out only weaken the argument.
    if requirements.len() > MOST_QUERIES * MOST_ELEMENTS {
        requirements
            .retain(|requirement| requirement.element.is_none_or(|element| elements.contains(&element)));
    }
    requirements.into_iter().map(rule).collect()
}

struct Reasoner<'a> {
    rules: Vec<Box<dyn Rule + 'a>>,
    rounds: usize,
    budget: Budget<'a>,
}

impl Reasoner<'_> {
    /// Draws every conclusion, then tries cases nested up to `depth`.
    fn refute(&mut self, known: &mut Deductions<'_>, depth: usize) -> Result<(), Refuted> {
        while self.may_go_on() && self.advance(known)? {}
        if known.depth == 0 && depth == 0 {
            let rules = self.rules.iter().filter(|rule| known.happened(rule.query()).is_some());
            let spoilers = rules.flat_map(|rule| rule.spoilers(known)).collect();
            no_last::check(known, spoilers)?;
        }
        for rule in (0..self.rules.len()).filter(|_| depth > 0) {
            if self.may_go_on()
                && known.happened(self.rules[rule].query()).is_some()
                && let Some(split) = self.rules[rule].split(known)
            {
                self.refute_each_case(known, split, depth - 1)?;
            }
        }
        Ok(())
    }

    fn advance(&self, known: &mut Deductions<'_>) -> Result<bool, Refuted> {
        // An indeterminate `cas` demands nothing unless it is known to have happened.
        let rules: Vec<_> = self.rules.iter().filter(|rule| known.happened(rule.query()).is_some()).collect();
        rules.iter().try_for_each(|rule| rule.check(known))?;
        for rule in rules {
            if !self.budget.is_spent() && rule.infer(known)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn refute_each_case(
        &mut self,
        known: &mut Deductions<'_>,
        split: Split,
        depth: usize,
    ) -> Result<(), Refuted> {
        let one_of = known.note(Claim::OneOf, split.reason, split.premises);
        let standing = known.standing.len();
        let mut premises = vec![one_of];
        for case in split.cases {
            let supposition = known.steps.len();
            known.depth += 1;
            let outcome =
                known.deduce(case, Reason::Supposed, vec![one_of]).and_then(|()| self.refute(known, depth));
            known.depth -= 1;
            known.standing.truncate(standing);
            let Err(Refuted(end)) = outcome else { return Ok(()) };
            premises.extend([supposition, end]);
        }
        Err(known.refute(Reason::EveryCase, premises))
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
