//! Finds a proof that the verifier accepts. It only chooses the cases: the verifier judges each.

use rustc_hash::FxHashSet;

use crate::model::{Features, OpIndex, Question};
use crate::search::Budget;
use crate::verify::{
    Case, Cast, Fact, Inference, Knowledge, Outcomes, Proof, Refuter, Requirement, Update, Want,
};

/// How many updates facts may name, and how many cases may be judged, in one attempt after another.
const ATTEMPTS: [(usize, usize); 4] = [(12, 4_000), (24, 40_000), (56, 100_000), (Cast::LARGEST, 400_000)];

/// A proof that `queries` violate the level. `hints` are updates that seem to matter, and of a query
/// on every element only `elements` count. If there are `rivals`, it first asks which of them is last.
pub(super) fn prove(
    question: Question<'_>,
    queries: &[OpIndex],
    [hints, rivals]: [&[OpIndex]; 2],
    elements: Vec<u32>,
    budget: Budget<'_>,
) -> Option<Proof> {
    if budget.is_spent() {
        return None;
    }
    let outcomes = Outcomes::new(question);
    let refuter = Refuter::new(question, &outcomes, queries, elements);
    let cast_with = |updates: &[OpIndex]| Cast::new(question, [queries, updates].concat());
    let attempt = |updates: &[OpIndex], effort| {
        let cast = cast_with(updates)?;
        let removals = outcomes.unknown_removals.iter().map(|&(op, _)| op).filter(|op| updates.contains(op));
        let observers = queries.iter().copied().chain(removals).collect();
        Prover { question, refuter: &refuter, cast: &cast, observers, effort, budget }
            .close_by_last(Case::new(&cast), rivals)
    };
    let mut updates = hints.to_vec();
    let mut steps = attempt(&updates, ATTEMPTS[0].1 << rivals.len().min(4));
    if steps.is_none() && !budget.is_spent() {
        let ranked = ranked_updates(question, &refuter, &Case::new(&cast_with(hints)?), queries);
        let room = Cast::LARGEST - queries.len();
        steps = ATTEMPTS.iter().find_map(|&(count, effort)| {
            let further = ranked.iter().filter(|op| !hints.contains(op)).take(count);
            updates = hints.iter().chain(further).copied().take(room).collect();
            attempt(&updates, effort)
        });
    }
    let steps = steps?;
    let mut named: Vec<OpIndex> = steps.iter().flat_map(|&step| operations(step)).collect();
    if cast_with(&named).is_none_or(|cast| refuter.check(Case::new(&cast), &steps).is_err()) {
        named = updates;
    }
    named.retain(|op| !queries.contains(op));
    named.sort_unstable();
    named.dedup();
    Some(Proof { queries: queries.to_vec(), updates: named, steps })
}

fn operations(step: Inference) -> Vec<OpIndex> {
    match step {
        Inference::Split(Fact::Sees { observer, observed }) => vec![observer, observed],
        Inference::Split(Fact::Before { first, second }) => vec![first, second],
        Inference::Split(Fact::Removes { removal: op, .. }) | Inference::Unexplained(op) => vec![op],
        Inference::Contradiction => Vec::new(),
    }
}

/// Reports the updates in play for each element that a query depends on, with what it wants there.
fn each_element(
    question: Question<'_>,
    refuter: &Refuter<'_>,
    case: &Case<'_>,
    query: OpIndex,
    mut report: impl FnMut(Want, Vec<Update>),
) {
    refuter.some_requirement(case, query, |Requirement { element, want, .. }| {
        let elements = element.map_or(0..question.object.elements, |element| element..element + 1);
        if !matches!(want, Want::Rise { .. }) {
            elements.for_each(|element| report(want, refuter.outcomes.in_play(query, element, case)));
        }
        false
    });
}

/// The updates that bear on the queries, the likeliest to matter first: for each query and element, the
/// nearest of those that would give the result and of those that would not, seen or not.
fn ranked_updates(
    question: Question<'_>,
    refuter: &Refuter<'_>,
    case: &Case<'_>,
    queries: &[OpIndex],
) -> Vec<OpIndex> {
    let semantics = &question.object.semantics;
    let mut ranked = Vec::new();
    for &query in queries {
        each_element(question, refuter, case, query, |want, updates| {
            let fits = |update: &Update| {
                want.is_met_by(semantics.apply(update.effect, semantics.initial), semantics)
            };
            let mut updates: Vec<_> = updates
                .iter()
                .map(|update| ((fits(update), update.is_seen), update.op.abs_diff(query), update.op))
                .collect();
            updates.sort_unstable();
            for alike in updates.chunk_by(|left, right| left.0 == right.0) {
                let nearest = alike.iter().take(Cast::LARGEST).enumerate();
                ranked.extend(nearest.map(|(rank, &(_, distance, op))| (rank, distance, op)));
            }
        });
    }
    // What an indeterminate query reads matters once it is seen, and so may any other update in a short history.
    let others = (0..)
        .zip(&question.object.operations)
        .take(Cast::LARGEST)
        .filter(|(_, operation)| operation.is_update());
    ranked.extend(others.map(|(op, _)| (usize::MAX, 0, op)));
    ranked.sort_unstable();
    let mut met: FxHashSet<OpIndex> = queries.iter().copied().collect();
    ranked.into_iter().map(|(.., op)| op).filter(|&op| met.insert(op)).collect()
}

struct Prover<'a> {
    question: Question<'a>,
    refuter: &'a Refuter<'a>,
    cast: &'a Cast<'a>,
    /// The queries and the timed-out removals.
    observers: Vec<OpIndex>,
    /// How many more cases may be judged. A count, so that the same history always gets the same proof.
    effort: usize,
    budget: Budget<'a>,
}

impl<'a> Prover<'a> {
    /// Steps that close a case, with a case of its own for each rival being the last of them.
    fn close_by_last(&mut self, case: Case<'a>, rivals: &[OpIndex]) -> Option<Vec<Inference>> {
        let &[first, second, ref others @ ..] = rivals else { return self.close(case) };
        if let Some(end) = self.end(&case, None)? {
            return Some(vec![end]);
        }
        self.split(&case, Fact::Before { first, second }, |prover, side, is_true| {
            prover.close_by_last(side, &[&[if is_true { second } else { first }], others].concat())
        })
    }

    /// Steps that close a case. It first settles every fact of which one side closes at once.
    fn close(&mut self, mut case: Case<'a>) -> Option<Vec<Inference>> {
        let mut settled: Vec<(Case<'a>, Fact, bool, Inference)> = Vec::new();
        let mut end = self.end(&case, None)?;
        let mut steps = loop {
            if let Some(end) = end {
                break vec![end];
            }
            let (before, mut best) = (settled.len(), None);
            for (query, fact) in self.open_facts(&case) {
                if end.is_some() || !is_open(&case, fact) {
                    continue;
                }
                let sides = [case.supposing(fact, false)?, case.supposing(fact, true)?];
                let ends = [self.end(&sides[0], Some(query))?, self.end(&sides[1], Some(query))?];
                if let Some(closed) = ends.iter().position(Option::is_some) {
                    let parent = std::mem::replace(&mut case, sides[1 - closed].clone());
                    settled.push((parent, fact, closed == 1, ends[closed]?));
                    end = ends[1 - closed];
                } else {
                    let gain = sides.iter().map(|side| side.size() - case.size()).product::<u32>();
                    best = best.filter(|&(most, _)| most >= gain).or(Some((gain, fact)));
                }
            }
            if settled.len() == before {
                break self.split(&case, best?.1, |prover, side, _| prover.close(side))?;
            }
        };
        for (parent, fact, closed_side, end) in settled.into_iter().rev() {
            if !self.closes(&parent, &steps) {
                let sides: [&[Inference]; 2] = if closed_side { [&[end], &steps] } else { [&steps, &[end]] };
                steps = [&[Inference::Split(fact)], sides[0], sides[1]].concat();
            }
        }
        Some(steps)
    }

    fn split(
        &mut self,
        case: &Case<'a>,
        fact: Fact,
        close: impl Fn(&mut Self, Case<'a>, bool) -> Option<Vec<Inference>>,
    ) -> Option<Vec<Inference>> {
        let mut steps = vec![Inference::Split(fact)];
        for is_true in [true, false] {
            let side = close(self, case.supposing(fact, is_true)?, is_true)?;
            if self.closes(case, &side) {
                return Some(side);
            }
            steps.extend(side);
        }
        Some(steps)
    }

    /// Whether steps that were found under one more fact do without it.
    fn closes(&mut self, case: &Case<'a>, steps: &[Inference]) -> bool {
        let checked = self.refuter.check(case.clone(), steps);
        self.effort = self.effort.saturating_sub(checked.err().unwrap_or(steps.len()) / 2);
        checked.is_ok()
    }

    /// The step that closes a case at once, if one does. `None` when it is time to give up.
    fn end(&mut self, case: &Case<'a>, suspect: Option<OpIndex>) -> Option<Option<Inference>> {
        self.effort = self.effort.checked_sub(1).filter(|_| !self.budget.is_spent())?;
        if case.is_contradictory() {
            return Some(Some(Inference::Contradiction));
        }
        let mut observers =
            suspect.into_iter().chain(self.observers.iter().copied().filter(|&op| Some(op) != suspect));
        Some(observers.find(|&query| self.refuter.is_unexplained(case, query)).map(Inference::Unexplained))
    }

    /// The facts that some result may depend on, each with its query.
    fn open_facts(&self, case: &Case<'a>) -> Vec<(OpIndex, Fact)> {
        let conflicts = self.question.object.semantics.conflicts.as_deref();
        let conflicts = conflicts.filter(|_| self.question.features().contains(Features::CONFLICTS));
        let survival = conflicts.and_then(|conflicts| conflicts.survival());
        let sees = |observer, observed| match self.question.rules.sees_all() {
            true => Fact::Before { first: observed, second: observer },
            false => Fact::Sees { observer, observed },
        };
        let (mut facts, mut met) = (Vec::new(), FxHashSet::default());
        for &query in &self.observers {
            let mut add =
                |fact| facts.extend((is_open(case, fact) && met.insert(fact)).then_some((query, fact)));
            // One read of a counter bounds another once it is known to be seen by it.
            self.refuter.some_requirement(case, query, |requirement| {
                if let (Want::Rise { since, .. }, true) =
                    (requirement.want, self.question.rules.is_transitive())
                {
                    add(sees(query, since));
                }
                false
            });
            each_element(self.question, self.refuter, case, query, |_, mut updates| {
                updates.retain(|update| self.cast.ops.binary_search(&update.op).is_ok());
                for update in &updates {
                    add(sees(query, update.op));
                    update.takes.into_iter().for_each(|name| add(Fact::Removes { removal: update.op, name }));
                }
                updates.retain(|update| update.is_seen);
                let pairs =
                    updates.iter().flat_map(|later| updates.iter().map(move |earlier| (later, earlier)));
                for (later, earlier) in pairs.filter(|(later, earlier)| later.op != earlier.op) {
                    if conflicts.is_some()
                        && survival.is_none_or(|survival| survival.cancels(later.effect, earlier.effect))
                    {
                        add(sees(later.op, earlier.op));
                    }
                    let order_counts =
                        conflicts.map_or(!later.effect.commutes_with(earlier.effect), |_| survival.is_none());
                    if order_counts && earlier.op < later.op {
                        add(Fact::Before { first: earlier.op, second: later.op });
                    }
                }
            });
        }
        facts
    }
}

fn is_open(case: &Case<'_>, fact: Fact) -> bool {
    match fact {
        Fact::Sees { observer, observed } => case.sees(observer, observed).is_none(),
        Fact::Before { first, second } => !case.precedes(first, second) && !case.precedes(second, first),
        Fact::Removes { removal, name } => case.removes(removal, name).is_none(),
    }
}
