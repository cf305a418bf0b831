//! Reasons about a query of any type, by asking which choices and orders of updates give its result.

use std::cell::RefCell;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::deductions::{Deductions, Past, Refuted};
use super::rule::{MOST_CASES, Rule, Split};
use super::step::{Claim, Reason, StepIndex};
use crate::explain::minimise::{Trial, minimise};
use crate::model::{Cell, Features, OpIndex, Question, Structure};
use crate::search::Budget;
use crate::verify::{Knowledge, Outcomes, Requirement, Update, Want};

/// Of more updates than this, only the landmarks are reasoned about, and the nearest named.
const FEW_UPDATES: usize = 16;
/// A step that needs more premises than this cites only some.
const MOST_PREMISES: usize = 8;
/// The search for the premises that are needed stops after so many trials.
const MOST_TRIALS: usize = 300;

pub(super) struct Choices<'a> {
    pub requirement: Requirement,
    pub outcomes: &'a Outcomes<'a>,
    pub landmarks: &'a [OpIndex],
    pub budget: Budget<'a>,
}

/// What the claims that hold, and some that are denied, say of an execution.
struct Supposing<'a> {
    question: Question<'a>,
    holds: &'a dyn Fn(Claim) -> bool,
    denied: &'a [Claim],
}

impl Knowledge for Supposing<'_> {
    fn sees(&self, observer: OpIndex, observed: OpIndex) -> Option<bool> {
        let claim = Claim::Sees { observer, observed };
        if self.denied.contains(&claim) || !self.question.may_see(observer, observed) {
            Some(false)
        } else if (self.holds)(claim)
            || self.question.rules.sees_all()
                && self.denied.contains(&Claim::Before { first: observer, second: observed })
        {
            Some(true)
        } else {
            self.precedes(observer, observed).then_some(false)
        }
    }

    fn precedes(&self, first: OpIndex, second: OpIndex) -> bool {
        self.denied.contains(&Claim::Before { first: second, second: first })
            || (self.holds)(Claim::Before { first, second })
    }

    fn inherits(&self, _: OpIndex, _: OpIndex) -> bool {
        false
    }

    fn removes(&self, _: OpIndex, _: u32) -> Option<bool> {
        None
    }
}

/// Says whether claims follow from the deductions, and remembers those that did.
struct Inquiry<'a> {
    known: &'a Deductions<'a>,
    pasts: RefCell<FxHashMap<(OpIndex, bool), Past>>,
    confirmed: RefCell<BTreeSet<Claim>>,
}

impl<'a> Inquiry<'a> {
    fn new(known: &'a Deductions<'a>) -> Inquiry<'a> {
        Inquiry { known, pasts: RefCell::default(), confirmed: RefCell::default() }
    }

    fn holds(&self, claim: Claim) -> bool {
        let Some((first, second)) = claim.ordered() else { return false };
        let mut pasts = self.pasts.borrow_mut();
        let past = pasts
            .entry((second, matches!(claim, Claim::Sees { .. })))
            .or_insert_with(|| self.known.past_for(claim));
        let holds = self.known.contains(past, first);
        self.confirmed.borrow_mut().extend(holds.then_some(claim));
        holds
    }
}

impl Choices<'_> {
    fn is_possible(&self, question: Question<'_>, holds: &dyn Fn(Claim) -> bool, denied: &[Claim]) -> bool {
        self.outcomes.allow(self.requirement, &Supposing { question, holds, denied })
    }

    fn elements(&self, question: Question<'_>) -> std::ops::Range<u32> {
        self.requirement.element.map_or(0..question.object.elements, |element| element..element + 1)
    }

    /// The open claims about which updates are seen, and then those about pairs of seen ones.
    fn open_claims(&self, inquiry: &Inquiry<'_>) -> [Vec<Claim>; 2] {
        let (question, query) = (inquiry.known.question, self.requirement.query);
        let knowledge = Supposing { question, holds: &|claim| inquiry.holds(claim), denied: &[] };
        let in_play =
            self.elements(question).map(|element| self.outcomes.in_play(query, element, &knowledge));
        let mut in_play: Vec<Vec<Update>> = in_play.collect();
        if !self.landmarks.is_empty() || in_play.iter().map(Vec::len).sum::<usize>() > FEW_UPDATES {
            in_play
                .iter_mut()
                .for_each(|updates| updates.retain(|update| self.landmarks.contains(&update.op)));
        }
        let mut sights: Vec<Claim> = in_play
            .iter()
            .flatten()
            .map(|update| Claim::Sees { observer: query, observed: update.op })
            .collect();
        let mut pairs = Vec::new();
        for updates in &in_play {
            let seen = || updates.iter().filter(|update| update.is_seen).map(|update| update.op);
            for (first, second) in seen().flat_map(|first| seen().map(move |second| (first, second))) {
                let has_conflicts = question.features().contains(Features::CONFLICTS);
                let claim = if has_conflicts {
                    Claim::Sees { observer: second, observed: first }
                } else {
                    Claim::Before { first, second }
                };
                pairs.extend((first != second).then_some(claim));
            }
        }
        let is_open = |claim: &Claim| {
            claim
                .ordered()
                .is_some_and(|(first, second)| !inquiry.holds(*claim) && !knowledge.precedes(second, first))
        };
        sights.dedup();
        sights.retain(is_open);
        pairs.retain(is_open);
        [sights, pairs]
    }

    /// Cites as few claims as still leave no way with these denied.
    fn justify(&self, known: &mut Deductions<'_>, denied: &[Claim]) -> (Reason, Vec<StepIndex>) {
        let (question, Requirement { query, element, want }) = (known.question, self.requirement);
        let inquiry = Inquiry::new(known);
        self.is_possible(question, &|claim| inquiry.holds(claim), denied);
        // What lies nearest the query is tried first, and so is kept.
        let mut claims = Vec::from_iter(inquiry.confirmed.into_inner());
        claims.sort_by_key(|claim| {
            claim.ordered().map(|(first, second)| first.abs_diff(query) + second.abs_diff(query))
        });
        let among =
            |places: &[u32]| places.iter().map(|&place| claims[place as usize]).collect::<BTreeSet<Claim>>();
        let mut trials = 0;
        let needed = among(&minimise((0..claims.len() as u32).collect(), |places| {
            trials += 1;
            let some = among(places);
            if trials > MOST_TRIALS || self.budget.is_spent() {
                Trial::Stop
            } else {
                (!self.is_possible(question, &|claim| some.contains(&claim), denied)).into()
            }
        }));
        let knowledge = Supposing { question, holds: &|claim| needed.contains(&claim), denied: &[] };
        let allows = |element, want| self.outcomes.allow(Requirement { query, element, want }, &knowledge);
        let mut possible: Vec<Option<i128>> = match (element, want) {
            (_, Want::Size(_)) if question.object.elements <= 100 => (0..=question.object.elements)
                .filter(|&size| allows(None, Want::Size(size.into())))
                .map(|size| Some(size.into()))
                .collect(),
            (Some(element), Want::Reading(_) | Want::NoHigherThan(_))
                if question.object.semantics.meaning.is_none() =>
            {
                self.outcomes
                    .cells(query, element, &knowledge)
                    .into_iter()
                    .flatten()
                    .map(Cell::reading)
                    .collect()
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
        let in_play = self
            .elements(question)
            .filter(decides)
            .flat_map(|element| self.outcomes.in_play(query, element, &knowledge));
        let mut updates: Vec<OpIndex> = in_play.map(|update| update.op).collect();
        if updates.len() > FEW_UPDATES
            || question
                .object
                .semantics
                .structure()
                .is_some_and(|structure| !matches!(structure, Structure::Opaque))
        {
            updates.retain(|op| self.landmarks.contains(op));
        }
        let in_scope = element.map_or(known.updates.all(), |element| known.updates.of(element));
        let late = in_scope.iter().copied().filter(|&op| !question.may_see(query, op)).min();
        let mut premises = known.happened(query).unwrap_or_default();
        let cited = claims.iter().filter(|claim| needed.contains(claim)).take(MOST_PREMISES);
        premises.extend(cited.filter_map(|&claim| known.cite_claim(claim)));
        let uncited = needed.len().saturating_sub(MOST_PREMISES);
        (Reason::Choices { requirement: self.requirement, updates, late, possible, uncited }, premises)
    }

    /// The steps which show that the query sees both operations of a claim.
    fn cite_seen(&self, known: &mut Deductions<'_>, claim: Claim) -> Vec<StepIndex> {
        let observer = self.requirement.query;
        let both = claim.ordered().into_iter().flat_map(<[OpIndex; 2]>::from);
        both.filter_map(|observed| known.cite_claim(Claim::Sees { observer, observed })).collect()
    }
}

impl Rule for Choices<'_> {
    fn query(&self) -> OpIndex {
        self.requirement.query
    }

    fn check(&self, known: &mut Deductions<'_>) -> Result<(), Refuted> {
        let inquiry = Inquiry::new(known);
        if self.is_possible(known.question, &|claim| inquiry.holds(claim), &[]) {
            return Ok(());
        }
        let (reason, premises) = self.justify(known, &[]);
        Err(known.refute(reason, premises))
    }

    fn infer(&self, known: &mut Deductions<'_>) -> Result<bool, Refuted> {
        let (inquiry, query) = (Inquiry::new(known), self.requirement.query);
        let [sights, pairs] = self.open_claims(&inquiry);
        // At `complete`, a query comes before whatever happened and is not seen.
        let misses = sights.iter().filter_map(|claim| claim.ordered()).map(|(update, _)| update);
        let misses =
            misses.filter(|&update| known.question.rules.sees_all() && known.happened(update).is_some());
        let misses = misses.map(|second| Claim::Before { first: query, second });
        let mut claims = sights.iter().copied().chain(misses).chain(pairs.iter().copied());
        let Some(claim) =
            claims.find(|&claim| !self.is_possible(known.question, &|claim| inquiry.holds(claim), &[claim]))
        else {
            return Ok(false);
        };
        let (reason, mut premises) = self.justify(known, &[claim]);
        if pairs.contains(&claim) {
            premises.extend(self.cite_seen(known, claim));
        }
        known.deduce(claim, reason, premises).map(|()| true)
    }

    fn split(&self, known: &mut Deductions<'_>) -> Option<Split> {
        let inquiry = Inquiry::new(known);
        let [sights, pairs] = self.open_claims(&inquiry);
        let is_possible =
            |denied: &[Claim]| self.is_possible(known.question, &|claim| inquiry.holds(claim), denied);
        let mut needed: Vec<Claim> = sights
            .iter()
            .chain(&pairs)
            .copied()
            .filter(|claim| matches!(claim, Claim::Sees { .. }))
            .collect();
        if !is_possible(&needed) {
            for claim in needed.clone() {
                let fewer: Vec<Claim> = needed.iter().copied().filter(|&other| other != claim).collect();
                if !is_possible(&fewer) {
                    needed = fewer;
                }
            }
            if needed.len() <= MOST_CASES {
                let (reason, premises) = self.justify(known, &needed);
                return Some(Split { cases: needed, reason, premises });
            }
        }
        // At `complete`, an update that happened is either seen or later.
        let is_total = |claim: &&Claim| {
            known.question.rules.sees_all()
                && claim.ordered().is_some_and(|(update, _)| known.happened(update).is_some())
        };
        let pair = pairs.iter().find(|claim| matches!(claim, Claim::Before { .. }));
        let (first, second) = pair.or(sights.iter().find(is_total))?.ordered()?;
        let cases = vec![Claim::Before { first, second }, Claim::Before { first: second, second: first }];
        let premises =
            if pair.is_some() { self.cite_seen(known, cases[0]) } else { known.happened(first)? };
        Some(Split { premises, cases, reason: Reason::EitherOrder })
    }
}
