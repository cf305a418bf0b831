//! The facts that a result may depend on.

use super::relevance::{in_play, places_in_list};
use crate::explain::assignments::fitting;
use crate::model::{Features, OpIndex, Rules};
use crate::verify::{Case, Fact, Knowledge, Refuter, Requirement, Update, View, Want};

/// Of more appends than this, only neighbours in the list that was read are compared.
const FEW_APPENDS: usize = 10;
/// A query with more possible sources is not taken source by source.
const MOST_SOURCES: usize = 4;

/// The kinds of forced fact, in the order in which a reader follows them most easily.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Sights,
    Orders,
    Misses,
}

/// The open facts of one kind, each with the truth that the requirement might force on it.
pub(super) fn candidates(
    refuter: &Refuter<'_>,
    case: &Case<'_>,
    requirement: Requirement,
    kind: Kind,
) -> Vec<(Fact, bool)> {
    let mut facts = Vec::new();
    for mut updates in in_play(refuter, case, requirement) {
        updates.retain(|update| case.names(update.op));
        let sights = updates.iter().map(|update| Fact::Sees { view: requirement.view, observed: update.op });
        match kind {
            Kind::Sights => facts.extend(sights.map(|fact| (fact, true))),
            Kind::Orders => {
                facts.extend(pairs(case, requirement, &updates).into_iter().map(|fact| (fact, true)))
            }
            Kind::Misses => {
                let mutual = pairs(case, requirement, &updates).into_iter();
                let mutual = mutual.filter(|fact| matches!(fact, Fact::Sees { .. }));
                facts.extend(sights.chain(mutual).map(|fact| (fact, false)));
            }
        }
    }
    facts.retain(|&(fact, _)| case.decides(fact).is_none());
    facts
}

/// The facts about pairs of seen updates that may change what they give.
fn pairs(case: &Case<'_>, requirement: Requirement, updates: &[Update]) -> Vec<Fact> {
    let question = case.scope.question;
    let seen = Vec::from_iter(updates.iter().copied().filter(|update| update.is_seen));
    if seen.len() > FEW_APPENDS
        && let Some(places) = places_in_list(question, requirement.want, &seen)
    {
        let mut placed = Vec::from_iter(places.into_iter().zip(seen.iter().map(|update| update.op)));
        placed.sort_unstable();
        return placed.windows(2).map(|pair| Fact::Before { first: pair[1].1, second: pair[0].1 }).collect();
    }
    let conflicts = question.object.semantics.conflicts.as_deref();
    let conflicts = conflicts.filter(|_| question.features().contains(Features::CONFLICTS));
    let survival = conflicts.and_then(|conflicts| conflicts.survival());
    let mut facts = Vec::new();
    for later in &seen {
        for earlier in seen.iter().filter(|earlier| earlier.op != later.op) {
            if conflicts.is_some()
                && survival.is_none_or(|survival| survival.cancels(later.effect, earlier.effect))
            {
                facts.push(Fact::Sees { view: View::whole(later.op), observed: earlier.op });
            }
            if conflicts.map_or(!later.effect.commutes_with(earlier.effect), |_| survival.is_none()) {
                facts.push(Fact::Before { first: earlier.op, second: later.op });
            }
        }
    }
    facts
}

/// That the query reads from one update or another, if only a few are left.
pub(super) fn sources(refuter: &Refuter<'_>, case: &Case<'_>, requirement: Requirement) -> Vec<Fact> {
    let Requirement { view, element: Some(element), want } = requirement else { return Vec::new() };
    let updates = refuter.outcomes.in_play(view, element, case);
    let mut sources = fitting(&refuter.outcomes, requirement, &updates).unwrap_or_default();
    sources.retain(|source| case.may_read_from(view, element, source.op));
    let semantics = &case.scope.question.object.semantics;
    let may_be_initial =
        want.is_met_by(semantics.initial, semantics) && !updates.iter().any(|update| update.is_seen);
    if !(2..=MOST_SOURCES).contains(&(sources.len() + usize::from(may_be_initial))) {
        return Vec::new();
    }
    let is_plain = |op| case.names(op) && case.scope.question.operation(op).effect_on(element).overwrites();
    let plain = sources.iter().filter(|source| is_plain(source.op));
    plain.map(|source| Fact::ReadsFrom { view, element, source: source.op }).collect()
}

/// Every open fact that the requirement may depend on, some of them twice.
pub(super) fn all(refuter: &Refuter<'_>, case: &Case<'_>, requirement: Requirement) -> Vec<Fact> {
    let (view, mut facts) = (requirement.view, Vec::new());
    // One read of a counter bounds another once it is known to be seen by it.
    if let Want::Rise { since, .. } = requirement.want
        && case.scope.question.rules_of(view.op).intersects(Rules::TRANSITIVE | Rules::PREFIX | Rules::TOTAL)
    {
        facts.push(Fact::Sees { view, observed: since });
    }
    for mut updates in in_play(refuter, case, requirement) {
        updates.retain(|update| case.names(update.op));
        for update in &updates {
            facts.push(Fact::Sees { view, observed: update.op });
            facts.extend(update.takes.map(|name| Fact::Removes { removal: update.op, name }));
        }
        // An order is the same fact either way round.
        facts.extend(pairs(case, requirement, &updates).into_iter().map(|fact| match fact {
            Fact::Before { first, second } => {
                Fact::Before { first: first.min(second), second: first.max(second) }
            }
            other => other,
        }));
    }
    facts.retain(|&fact| case.decides(fact).is_none());
    facts
}

/// The open orders from which a rule draws a sight, whatever the results are.
pub(super) fn orders_that_show(case: &Case<'_>) -> Vec<Fact> {
    let (question, ops) = (case.scope.question, &case.scope.ops);
    let is_mixed = question.features().contains(Features::OWN_CLAIMS);
    let shows = |earlier: OpIndex, later: OpIndex| {
        let (rules, effects) = (question.rules_of(later), question.operation(later).effects());
        let mut elements = effects.map(|access| access.element);
        let is_rival =
            elements.any(|own| question.operation(earlier).effects().any(|other| other.element == own));
        if rules.sees_all() { is_mixed } else { is_rival && rules.contains(Rules::CONFLICTS) }
    };
    let pairs = (0..ops.len()).flat_map(|at| ops[..at].iter().map(move |&first| (first, ops[at])));
    let pairs = pairs.filter(|&(first, second)| shows(first, second) || shows(second, first));
    let facts = pairs.map(|(first, second)| Fact::Before { first, second });
    facts.filter(|&fact| case.decides(fact).is_none()).collect()
}
