//! Walks a proof, and writes a step for each of its facts and for each case that it closes.

use super::notebook::Notebook;
use super::step::{Assertion, Deduction, Link, Reason, StepIndex};
use crate::explain::assignments::WrongWrite;
use crate::explain::knowledge::Assuming;
use crate::model::{OpIndex, Question};
use crate::search::Budget;
use crate::verify::{
    Case, Fact, Inference, Knowledge, Outcomes, Proof, Refuter, Requirement, Scope, Statement, View,
};

/// A longer proof is not retold.
const MOST_INFERENCES: usize = 160;

/// The steps of a proof that the verifier accepts by the results for `elements`. They end in a contradiction.
pub(in crate::explain) fn narrate(
    question: Question<'_>,
    proof: &Proof,
    elements: &[u32],
    budget: Budget<'_>,
) -> Option<Vec<Deduction>> {
    let scope = Scope::new(question, &proof.queries, &proof.updates)
        .filter(|_| proof.steps.len() <= MOST_INFERENCES)?;
    let refuter = Refuter::new(Outcomes::new(question), &proof.queries, elements);
    let mut narrator = Narrator { refuter: &refuter, notebook: Notebook::new(question, proof), budget };
    let end = narrator.tell(Case::new(&scope), &proof.steps)?;
    Some(narrator.notebook.steps_behind(end))
}

pub(super) struct Narrator<'a> {
    pub refuter: &'a Refuter<'a>,
    pub notebook: Notebook<'a>,
    pub budget: Budget<'a>,
}

/// The steps that close the case in which a split's fact is false, and those for the other.
fn sides(steps: &[Inference]) -> Option<[&[Inference]; 2]> {
    let mut open = 1;
    let last = steps.iter().position(|step| {
        open += if matches!(step, Inference::Split(_)) { 1 } else { -1 };
        open == 0
    })?;
    Some([&steps[last + 1..], &steps[..=last]])
}

/// A method that returns `None` has no steps for what it was given.
impl Narrator<'_> {
    /// The step that closes the case.
    fn tell(&mut self, mut case: Case<'_>, mut steps: &[Inference]) -> Option<StepIndex> {
        loop {
            let fact = match steps.first().filter(|_| !self.budget.is_spent())? {
                _ if case.is_contradictory() => return self.notebook.absurdity(),
                Inference::Contradiction => return None,
                Inference::Unexplained(query) => {
                    return self.unmet(&case, self.refuter.unmet(&case, *query)?);
                }
                Inference::NoneLast(rivals) => return self.none_last(&case, rivals),
                Inference::Split(fact) => *fact,
            };
            let sides = sides(&steps[1..])?;
            let is_true = match case.decides(fact) {
                Some(is_true) => is_true,
                None => {
                    let is_true = self.settle(&case, fact, sides)?;
                    case = case.supposing(fact, is_true)?;
                    is_true
                }
            };
            steps = sides[usize::from(is_true)];
        }
    }

    /// Writes how one side of a split closes, and returns the truth of the fact on the other.
    fn settle(&mut self, case: &Case<'_>, fact: Fact, sides: [&[Inference]; 2]) -> Option<bool> {
        for is_true in [true, false] {
            if let [Inference::Unexplained(query)] = *sides[usize::from(!is_true)]
                && self.force(case, query, fact, is_true).is_some()
            {
                return Some(is_true);
            }
        }
        let is_source = matches!(fact, Fact::ReadsFrom { .. });
        let supposed = is_source || sides[1].len() <= sides[0].len();
        let (plain, truth) = plainest(case, fact, supposed);
        let (supposition, mark) =
            self.notebook.suppose(plain, truth, Reason::Supposed(self.options(case, fact)));
        let end = self.tell(case.supposing(fact, supposed)?, sides[usize::from(supposed)])?;
        self.notebook.withdraw(mark);
        let (plain, truth) = plainest(case, fact, !supposed);
        self.notebook.note(Assertion::of(plain, truth), Reason::Otherwise, vec![supposition, end]);
        self.notebook.adopt(plain, truth);
        Some(!supposed)
    }

    /// Writes that a query's result forces a fact, if it does so without the help of any rule.
    fn force(&mut self, case: &Case<'_>, query: OpIndex, fact: Fact, is_true: bool) -> Option<()> {
        let opposite = Assuming { known: case, assumed: Some((fact, !is_true)) };
        let requirements = self.refuter.requirements(case, query);
        let outcomes = &self.refuter.outcomes;
        let forces = |&own: &Requirement| !outcomes.allow(own, &opposite) && outcomes.allow(own, case);
        let requirement = requirements.iter().copied().find(forces)?;
        let (plain, truth) = plainest(case, fact, is_true);
        let assertion = Assertion::of(plain, truth);
        match self.sift(case, requirement) {
            Some(sifted) => self.by_source(case, &sifted, assertion)?,
            None => self.by_choices(case, requirement, Some((fact, !is_true)), assertion)?,
        };
        self.notebook.adopt(plain, truth);
        Some(())
    }

    fn unmet(&mut self, case: &Case<'_>, requirement: Requirement) -> Option<StepIndex> {
        match self.sift(case, requirement) {
            Some(sifted) => self.by_exclusion(case, &sifted, Assertion::Contradiction),
            None => (self.by_totals(case, requirement))
                .or_else(|| self.by_choices(case, requirement, None, Assertion::Contradiction)),
        }
    }

    fn none_last(&mut self, case: &Case<'_>, rivals: &[(OpIndex, OpIndex)]) -> Option<StepIndex> {
        let question = case.scope.question;
        let updates = Vec::from_iter(rivals.iter().map(|&(update, _)| update));
        let (mut premises, mut links) = (Vec::new(), Vec::<Link>::new());
        for &(update, query) in rivals {
            let is_meant = |wrong_write: &WrongWrite| {
                wrong_write.update == update && wrong_write.is_covered_by(case, &updates)
            };
            let WrongWrite { requirement, sources: all, .. } =
                WrongWrite::all(self.refuter, case, query).into_iter().find(is_meant)?;
            let mut sources: Vec<OpIndex> = Vec::new();
            for source in all.into_iter().rev() {
                let is_ordered =
                    |&later: &OpIndex| question.is_in_hb(source, later) && case.precedes(source, later);
                if !sources.iter().any(is_ordered) {
                    sources.insert(0, source);
                }
            }
            for &first in &sources {
                if !updates.contains(&first) && !links.iter().any(|link| link.from == first) {
                    let direct = updates.iter().find(|&&update| question.must_precede(first, update));
                    let second =
                        *direct.or_else(|| updates.iter().find(|&&update| case.precedes(first, update)))?;
                    links.extend(self.notebook.links(Statement::Before { first, second })?);
                }
            }
            let mut own =
                vec![self.notebook.cite(Statement::Sees { view: requirement.view, observed: update })?];
            own.extend(self.happened(case, query)?);
            premises.push(self.notebook.note(
                Assertion::Overwritten { update },
                Reason::Spoilt { requirement, sources },
                own,
            ));
        }
        premises.extend(links.iter().filter_map(Link::step));
        Some(self.notebook.note(Assertion::Contradiction, Reason::NoneLast(links), premises))
    }

    /// The steps which show that a timed-out query took effect, so that its result counts.
    pub fn happened(&mut self, case: &Case<'_>, query: OpIndex) -> Option<Vec<StepIndex>> {
        let witness = case.witness(query)?;
        let mut steps = self.removals(&[witness]);
        if witness != query {
            steps.push(self.notebook.cite(Statement::Sees { view: View::whole(witness), observed: query })?);
        }
        Some(steps)
    }

    /// The steps that say what these took, if they are timed-out removals.
    pub fn removals(&self, ops: &[OpIndex]) -> Vec<StepIndex> {
        self.notebook.find(|own| matches!(own, Assertion::Removes { removal, .. } if ops.contains(&removal)))
    }
}

/// An operation that sees everything earlier is said to precede what it misses, if that surely happened.
fn plainest(case: &Case<'_>, fact: Fact, is_true: bool) -> (Fact, bool) {
    let question = case.scope.question;
    match (fact, is_true) {
        (Fact::Sees { view, observed }, false)
            if question.rules_of(view.op).sees_all()
                && view.read.is_none()
                && case.witness(observed).is_some() =>
        {
            (Fact::Before { first: view.op, second: observed }, true)
        }
        _ => (fact, is_true),
    }
}
