//! Steps about a query of any type, in terms of the choices and orders of updates that give its result.

use std::collections::BTreeSet;

use super::narrator::Narrator;
use super::step::{Assertion, Link, Reason, StepIndex};
use crate::explain::knowledge::{Assuming, Selection, consulted};
use crate::explain::minimise::{Trial, minimise};
use crate::model::{Cell, OpIndex, Structure};
use crate::verify::{Case, Fact, Knowledge, Requirement, Statement, Want};

/// Of more updates than this, only those that the proof names are listed.
const FEW_UPDATES: usize = 16;
/// A step that needs more premises than this cites only some.
const MOST_PREMISES: usize = 8;
/// The search for the premises that are needed stops after so many trials.
const MOST_TRIALS: usize = 300;
/// How many adds of a counter are named.
const EXAMPLES: usize = 8;
/// Of more elements than this, the sizes that are possible are not worked out.
const MOST_COUNTED: u32 = 100;

impl Narrator<'_> {
    /// A step which cites as few statements as still leave the requirement unmet, under what is `assumed`.
    pub fn by_choices(
        &mut self,
        case: &Case<'_>,
        requirement: Requirement,
        assumed: Option<(Fact, bool)>,
        assertion: Assertion,
    ) -> Option<StepIndex> {
        let (question, outcomes) = (case.scope.question, &self.refuter.outcomes);
        let (view, query) = (requirement.view, requirement.view.op);
        // A list names each append that it holds, so one that came too late is worth a step.
        let knows_times = !question.has_lists();
        let needed = self.needed(
            case,
            knows_times,
            |known| outcomes.allow(requirement, &Assuming { known, assumed }),
            query,
        );
        let set = BTreeSet::from_iter(&needed);
        let known = Selection { case, has: &|statement| set.contains(&statement), knows_times };
        let (possible, mut updates) = self.alternatives(requirement, &known);
        let structure = question.object.semantics.structure();
        if updates.len() > FEW_UPDATES
            || structure.is_some_and(|structure| !matches!(structure, Structure::Opaque))
        {
            updates.retain(|&op| case.names(op) && !question.has_lists());
        }
        let elements =
            requirement.element.map_or(0..question.object.elements, |element| element..element + 1);
        let all = elements.flat_map(|element| outcomes.in_sight(view, element, &Selection::nothing(case)));
        let all = Vec::from_iter(all.map(|update| update.op));
        let late = all.iter().copied().filter(|&op| knows_times && !question.may_see(query, op)).min();
        let mut premises = Vec::new();
        for &statement in needed.iter().take(MOST_PREMISES) {
            premises.push(self.notebook.cite(statement)?);
        }
        premises.extend(self.happened(case, query)?);
        premises.extend(self.removals(&all));
        let uncited = needed.len().saturating_sub(MOST_PREMISES);
        Some(self.notebook.note(
            assertion,
            Reason::Choices { requirement, updates, late, possible, uncited },
            premises,
        ))
    }

    /// Statements of the case, of which none can go if `is_possible` is to stay false. The nearest come first.
    fn needed(
        &self,
        case: &Case<'_>,
        knows_times: bool,
        is_possible: impl Fn(&dyn Knowledge) -> bool,
        query: OpIndex,
    ) -> Vec<Statement> {
        let mut statements = consulted(case, knows_times, |known| _ = is_possible(known));
        // What is tried first is kept.
        statements.sort_by_key(|statement| {
            let (first, second) = statement.operations();
            (!(case.names(first) && case.names(second)), first.abs_diff(query) + second.abs_diff(query))
        });
        let mut trials = 0;
        let places = minimise((0..statements.len() as u32).collect(), |places| {
            trials += 1;
            if trials > MOST_TRIALS || self.budget.is_spent() {
                return Trial::Stop;
            }
            let some = BTreeSet::from_iter(places.iter().map(|&place| statements[place as usize]));
            (!is_possible(&Selection { case, has: &|statement| some.contains(&statement), knows_times }))
                .into()
        });
        places.into_iter().map(|place| statements[place as usize]).collect()
    }

    /// What the query could have found instead, if that is a few numbers, and the updates that decide it.
    fn alternatives(
        &self,
        requirement: Requirement,
        known: &dyn Knowledge,
    ) -> (Vec<Option<i128>>, Vec<OpIndex>) {
        let (outcomes, Requirement { view, element, want }) = (&self.refuter.outcomes, requirement);
        let object = outcomes.question.object;
        let allows = |element, want| outcomes.allow(Requirement { view, element, want }, known);
        let mut possible: Vec<Option<i128>> = match (element, want) {
            (_, Want::Size(_)) if object.elements <= MOST_COUNTED => {
                let sizes = (0..=object.elements).filter(|&size| allows(None, Want::Size(size.into())));
                sizes.map(|size| Some(size.into())).collect()
            }
            (Some(element), Want::Reading(_) | Want::NoHigherThan(_))
                if object.semantics.meaning.is_none() =>
            {
                outcomes.cells(view, element, known).into_iter().flatten().map(Cell::reading).collect()
            }
            _ => Vec::new(),
        };
        possible.sort_unstable();
        possible.dedup();
        let has_too_many = matches!(want, Want::Size(size) if possible.first() > Some(&Some(size.into())));
        let decides = |&other: &u32| match want {
            Want::Size(_) if has_too_many => !allows(Some(other), Want::Member(false)),
            Want::Size(_) => allows(Some(other), Want::Member(true)),
            _ => element.is_some() || allows(Some(other), want),
        };
        let elements = element.map_or(0..object.elements, |element| element..element + 1);
        let updates = elements.filter(decides).flat_map(|element| outcomes.in_play(view, element, known));
        (possible, updates.map(|update| update.op).collect())
    }

    /// A contradiction from a counter's totals, which stays short however many adds there are.
    pub fn by_totals(&mut self, case: &Case<'_>, requirement: Requirement) -> Option<StepIndex> {
        let (view, object) = (requirement.view, case.scope.question.object);
        let updates = self.refuter.outcomes.in_sight(view, requirement.element?, case);
        let adds = updates.iter().map(|update| Some((update, update.effect.increase()?)));
        let initial = object.semantics.initial.member().filter(|_| object.semantics.meaning.is_none())?;
        let adds = adds.collect::<Option<Vec<_>>>()?;
        let mut premises = self.happened(case, view.op)?;
        let reason = match requirement.want {
            Want::Rise { since, amount: ..0 } if adds.iter().all(|&(_, amount)| amount >= 0) => {
                let links = self.notebook.links(Statement::Inherits { view, earlier: since })?;
                premises.extend(links.iter().filter_map(Link::step));
                Reason::Fell(links)
            }
            // A few adds are told one by one, where further facts place them.
            Want::Reading(Some(count)) if adds.len() > FEW_UPDATES || !self.notebook.has_facts() => {
                let (seen, optional): (Vec<_>, Vec<_>) = adds.into_iter().partition(|(add, _)| add.is_seen);
                let certain = initial + seen.iter().map(|(_, amount)| amount).sum::<i128>();
                let low = certain + optional.iter().map(|&(_, amount)| amount.min(0)).sum::<i128>();
                let high = certain + optional.iter().map(|&(_, amount)| amount.max(0)).sum::<i128>();
                if (low..=high).contains(&count) {
                    return None;
                }
                let helpful =
                    optional.iter().filter(|&&(_, amount)| if count < low { amount < 0 } else { amount > 0 });
                let examples =
                    seen.iter().chain(helpful).rev().take(EXAMPLES).map(|(add, _)| add.op).collect();
                premises.extend(self.notebook.find(|_| true));
                Reason::Bounds {
                    query: view.op,
                    seen: seen.len(),
                    optional: optional.len(),
                    examples,
                    low,
                    high,
                }
            }
            _ => return None,
        };
        Some(self.notebook.note(Assertion::Contradiction, reason, premises))
    }
}
