//! Steps about an element whose updates all overwrite it, in terms of where a query reads from.

use super::narrator::Narrator;
use super::step::{Assertion, Excluded, Exclusion, Reason, StepIndex};
use crate::explain::assignments::fitting;
use crate::explain::knowledge::Selection;
use crate::model::OpIndex;
use crate::verify::{Case, Fact, Knowledge, Requirement, Statement};

/// How many of the updates ruled out for one reason are named.
const EXAMPLES: usize = 3;

/// Where a query may have read from, and why from nowhere else. `None` is the initial state.
pub(super) struct Sifted {
    requirement: Requirement,
    element: u32,
    left: Vec<Option<OpIndex>>,
    excluded: Vec<(Exclusion, Vec<OpIndex>)>,
}

impl Narrator<'_> {
    /// `None` unless every update of the element is an assignment.
    pub fn sift(&self, case: &Case<'_>, requirement: Requirement) -> Option<Sifted> {
        let (outcomes, view, element) = (&self.refuter.outcomes, requirement.view, requirement.element?);
        let (question, query) = (outcomes.question, view.op);
        let sources =
            fitting(outcomes, requirement, &outcomes.in_sight(view, element, &Selection::nothing(case)))?;
        // The latest that spoils the result rules out most, and makes the plainest argument.
        let mut seen = outcomes.overwriters(&outcomes.in_sight(view, element, case), case);
        seen.sort_unstable_by_key(|&op| (sources.binary_search_by_key(&op, |source| source.op).is_ok(), !op));
        let mut sifted = Sifted { requirement, element, left: Vec::new(), excluded: Vec::new() };
        if requirement.want.is_met_by(question.object.semantics.initial, &question.object.semantics) {
            match seen.first() {
                Some(&update) => sifted.excluded.push((Exclusion::InitialEndedBy(update), Vec::new())),
                None => sifted.left.push(None),
            }
        }
        for source in sources.iter().map(|source| source.op) {
            let why = if !question.may_see(query, source) {
                Exclusion::InvokedTooLate
            } else if let Some(&update) =
                seen.iter().find(|&&seen| seen != source && case.precedes(source, seen))
            {
                Exclusion::OverwrittenBy(update)
            } else if case.precedes(query, source) {
                Exclusion::ArbitratedAfter
            } else if case.sees(view, source) == Some(false) {
                Exclusion::Missed
            } else if !case.may_read_from(view, element, source) {
                Exclusion::RuledOut
            } else {
                sifted.left.push(Some(source));
                continue;
            };
            match sifted.excluded.iter_mut().find(|(known, _)| *known == why) {
                Some((_, sources)) => sources.push(source),
                None => sifted.excluded.push((why, vec![source])),
            }
        }
        Some(sifted)
    }

    /// The sources among which a supposition chooses, if it is about one.
    pub fn options(&self, case: &Case<'_>, fact: Fact) -> Vec<Option<OpIndex>> {
        let Fact::ReadsFrom { view, element, .. } = fact else { return Vec::new() };
        let requirements = self.refuter.requirements(case, view.op);
        let requirement = requirements.iter().find(|own| (own.view, own.element) == (view, Some(element)));
        requirement.and_then(|&own| self.sift(case, own)).map_or_else(Vec::new, |sifted| sifted.left)
    }

    /// A step whose assertion follows from the query's having only one source left.
    pub fn by_source(&mut self, case: &Case<'_>, sifted: &Sifted, assertion: Assertion) -> Option<StepIndex> {
        let (&[source], view, element) = (&sifted.left[..], sifted.requirement.view, sifted.element) else {
            return None;
        };
        let reading = Assertion::ReadsFrom { view, element, source };
        let settled = match self.notebook.find(|own| own == reading).pop() {
            Some(step) => step,
            None => self.by_exclusion(case, sifted, reading)?,
        };
        let (reason, other) = match assertion.statement()? {
            Statement::Sees { observed, .. } => return (Some(observed) == source).then_some(settled),
            Statement::Before { first, .. } if first != view.op => (
                Reason::Overwrite { query: view.op, element },
                Some(Statement::Sees { view, observed: first }),
            ),
            Statement::Before { second, .. } | Statement::Misses { observed: second, .. } => {
                (Reason::Unseen { element }, source.map(|first| Statement::Before { first, second }))
            }
            Statement::Inherits { .. } | Statement::InSession { .. } => return None,
        };
        let mut premises = vec![settled];
        if let Some(other) = other {
            premises.push(self.notebook.cite(other)?);
        }
        Some(self.notebook.note(assertion, reason, premises))
    }

    /// A step which says why only the sources that are left can be read from.
    pub fn by_exclusion(
        &mut self,
        case: &Case<'_>,
        sifted: &Sifted,
        assertion: Assertion,
    ) -> Option<StepIndex> {
        let Sifted { requirement, element, .. } = *sifted;
        let (view, mut excluded) = (requirement.view, Vec::new());
        for &(why, ref sources) in &sifted.excluded {
            let (count, mut statements) = (sources.len(), Vec::new());
            let named = if count > EXAMPLES { 1 } else { count };
            let examples = match why {
                Exclusion::OverwrittenBy(_) => &sources[count - named..],
                _ => &sources[..named],
            };
            if let Exclusion::InitialEndedBy(observed) | Exclusion::OverwrittenBy(observed) = why {
                statements.push(Statement::Sees { view, observed });
            }
            statements.extend(examples.iter().filter_map(|&source| match why {
                Exclusion::OverwrittenBy(second) => Some(Statement::Before { first: source, second }),
                Exclusion::ArbitratedAfter => Some(Statement::Before { first: view.op, second: source }),
                Exclusion::Missed => Some(Statement::Misses { view, observed: source }),
                Exclusion::InitialEndedBy(_) | Exclusion::InvokedTooLate | Exclusion::RuledOut => None,
            }));
            let mut premises: Vec<_> =
                statements.into_iter().map(|own| self.notebook.cite(own)).collect::<Option<_>>()?;
            match why {
                Exclusion::InitialEndedBy(update) | Exclusion::OverwrittenBy(update) => {
                    premises.extend(self.removals(&[update]));
                }
                Exclusion::RuledOut => premises.extend(self.notebook.find(|own| match own {
                    Assertion::ReadsFrom { view: of, element: at, .. }
                    | Assertion::NotFrom { view: of, element: at, .. } => (of, at) == (view, element),
                    _ => false,
                })),
                Exclusion::InvokedTooLate | Exclusion::ArbitratedAfter | Exclusion::Missed => {}
            }
            excluded.push(Excluded { why, examples: examples.to_vec(), count, premises });
        }
        let mut premises = Vec::from_iter(excluded.iter().flat_map(|excluded| excluded.premises.clone()));
        premises.extend(self.happened(case, view.op)?);
        // A timed-out removal that took something else is no source.
        let semantics = &case.scope.question.object.semantics;
        premises.extend(self.notebook.find(|own| match own {
            Assertion::Removes { name, is_true, .. } => semantics.removal(name).is_some_and(|access| {
                let may_fit =
                    access.effect.assigned().is_some_and(|cell| requirement.want.is_met_by(cell, semantics));
                may_fit && is_true != (access.element == element)
            }),
            _ => false,
        }));
        Some(self.notebook.note(assertion, Reason::Sources { requirement, excluded }, premises))
    }
}
