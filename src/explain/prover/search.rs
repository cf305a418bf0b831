//! Closes a case: by the facts that results force, and where none is left, by trying both sides of one.

use rustc_hash::FxHashSet;

use super::facts::{self, Kind};
use crate::explain::assignments::{WrongWrite, none_last};
use crate::explain::knowledge::Assuming;
use crate::model::OpIndex;
use crate::search::Budget;
use crate::verify::{Case, Fact, Inference, Refuter, Requirement, Scope};

/// Judging a whole case takes about so many times the effort of judging one requirement.
const EFFORT_OF_A_CASE: usize = 4;
/// Under this many suppositions, sources are no longer tried one by one.
const DEEPEST_SOURCES: usize = 2;

pub(super) struct Prover<'a> {
    refuter: &'a Refuter<'a>,
    /// The queries and the timed-out removals.
    observers: Vec<OpIndex>,
    effort: usize,
    budget: Budget<'a>,
}

/// Facts settled one after another, since the other side of each closes.
struct Line<'s> {
    case: Case<'s>,
    settled: Vec<Settled<'s>>,
    /// Steps that close `case`, once there are any.
    end: Option<Vec<Inference>>,
}

struct Settled<'s> {
    /// The case before it.
    parent: Case<'s>,
    fact: Fact,
    is_true: bool,
    /// The requirement that forces it without the help of any rule, if one does.
    forced_by: Option<Requirement>,
    /// What closes the other side.
    otherwise: Vec<Inference>,
}

impl<'s> Line<'s> {
    fn new(case: Case<'s>) -> Line<'s> {
        Line { case, settled: Vec::new(), end: None }
    }

    fn settle(
        &mut self,
        fact: Fact,
        is_true: bool,
        forced_by: Option<Requirement>,
        otherwise: Vec<Inference>,
    ) -> Option<()> {
        let next = self.case.supposing(fact, is_true)?;
        self.settled.push(Settled {
            parent: std::mem::replace(&mut self.case, next),
            fact,
            is_true,
            forced_by,
            otherwise,
        });
        self.end = self.case.is_contradictory().then(|| vec![Inference::Contradiction]);
        Some(())
    }
}

/// A method that returns `None` has given up.
impl<'a> Prover<'a> {
    pub fn new(
        refuter: &'a Refuter<'a>,
        scope: &Scope<'_>,
        queries: &[OpIndex],
        effort: usize,
        budget: Budget<'a>,
    ) -> Prover<'a> {
        let removals = refuter.outcomes.unknown_removals.iter().map(|&(op, _)| op);
        let removals = removals.filter(|op| scope.ops.contains(op));
        Prover { refuter, observers: queries.iter().copied().chain(removals).collect(), effort, budget }
    }

    /// Steps that close a case without trying further ones. Failing that, the case with all that is forced.
    pub fn close_by_force<'s>(&mut self, case: Case<'s>) -> Result<Vec<Inference>, Case<'s>> {
        let mut line = Line::new(case);
        if self.force(&mut line).is_some() && line.end.is_none() {
            line.end = self.none_last(&line.case);
        }
        self.steps(&line).ok_or(line.case)
    }

    /// Steps that close a case, which lies under `depth` suppositions.
    pub fn close(&mut self, case: Case<'_>, depth: usize) -> Option<Vec<Inference>> {
        let mut line = Line::new(case);
        while line.end.is_none() {
            self.force(&mut line)?;
            let before = line.settled.len();
            if line.end.is_none() && depth < DEEPEST_SOURCES {
                line.end = self.none_last(&line.case);
                self.rule_out_a_source(&mut line)?;
            }
            if line.end.is_none() && line.settled.len() == before {
                let best = self.probe(&mut line)?;
                if line.settled.len() == before {
                    line.end = Some(self.split(&line.case, best?, depth)?);
                }
            }
        }
        self.steps(&line)
    }

    fn spend(&mut self, effort: usize) -> Option<()> {
        self.effort = self.effort.checked_sub(effort).filter(|_| !self.budget.is_spent())?;
        Some(())
    }

    fn requirements(&self, case: &Case<'_>) -> Vec<Requirement> {
        self.observers.iter().flat_map(|&query| self.refuter.requirements(case, query).into_owned()).collect()
    }

    /// The step that closes a case at once, if one does.
    fn end(&mut self, case: &Case<'_>, suspect: Option<OpIndex>) -> Option<Option<Vec<Inference>>> {
        self.spend(EFFORT_OF_A_CASE)?;
        if case.is_contradictory() {
            return Some(Some(vec![Inference::Contradiction]));
        }
        let others = self.observers.iter().copied().filter(|&op| Some(op) != suspect);
        let unexplained =
            suspect.into_iter().chain(others).find(|&query| self.refuter.is_unexplained(case, query));
        Some(unexplained.map(|query| vec![Inference::Unexplained(query)]))
    }

    /// Settles every fact without which one requirement cannot be met, the plainest kind first.
    fn force(&mut self, line: &mut Line<'_>) -> Option<()> {
        loop {
            let before = line.settled.len();
            if line.end.is_none() {
                line.end = self.end(&line.case, None)?;
            }
            for kind in [Kind::Sights, Kind::Orders, Kind::Misses] {
                if line.end.is_none() && line.settled.len() == before {
                    self.force_kind(line, kind)?;
                }
            }
            if line.end.is_some() || line.settled.len() == before {
                return Some(());
            }
        }
    }

    fn force_kind(&mut self, line: &mut Line<'_>, kind: Kind) -> Option<()> {
        let outcomes = &self.refuter.outcomes;
        for requirement in self.requirements(&line.case) {
            let unexplained = || vec![Inference::Unexplained(requirement.view.op)];
            for (fact, is_true) in facts::candidates(self.refuter, &line.case, requirement, kind) {
                self.spend(1)?;
                let opposite = Assuming { known: &line.case, assumed: Some((fact, !is_true)) };
                if line.case.decides(fact).is_some() || outcomes.allow(requirement, &opposite) {
                    continue;
                }
                match outcomes.allow(requirement, &line.case) {
                    true => line.settle(fact, is_true, Some(requirement), unexplained())?,
                    false => line.end = Some(unexplained()),
                }
                if line.end.is_some() {
                    return Some(());
                }
            }
        }
        Some(())
    }

    fn none_last(&self, case: &Case<'_>) -> Option<Vec<Inference>> {
        let wrong_writes =
            self.observers.iter().flat_map(|&query| WrongWrite::all(self.refuter, case, query));
        let rivals = none_last(case, wrong_writes.collect());
        let rivals = Vec::from_iter(
            rivals.iter().map(|wrong_write| (wrong_write.update, wrong_write.requirement.view.op)),
        );
        (!rivals.is_empty()).then(|| vec![Inference::NoneLast(rivals)])
    }

    /// Settles that a query does not read from one of its few sources, if forced facts show that of any.
    fn rule_out_a_source(&mut self, line: &mut Line<'_>) -> Option<()> {
        for requirement in self.requirements(&line.case) {
            for fact in facts::sources(self.refuter, &line.case, requirement) {
                if line.end.is_some() {
                    return Some(());
                }
                let mut side = Line::new(line.case.supposing(fact, true)?);
                self.force(&mut side)?;
                if side.end.is_some() {
                    return line.settle(fact, false, None, self.steps(&side)?);
                }
            }
        }
        Some(())
    }

    /// Settles every fact of which the rules close one side at once. Of the others, gives the one that tells most.
    fn probe(&mut self, line: &mut Line<'_>) -> Option<Option<Fact>> {
        let open = self.requirements(&line.case).into_iter().flat_map(|requirement| {
            let facts = facts::all(self.refuter, &line.case, requirement);
            facts.into_iter().map(move |fact| (Some(requirement.view.op), fact))
        });
        let orders = facts::orders_that_show(&line.case).into_iter().map(|fact| (None, fact));
        let (mut met, mut best) = (FxHashSet::default(), None);
        for (query, fact) in Vec::from_iter(open.chain(orders).filter(|&(_, fact)| met.insert(fact))) {
            if line.end.is_some() || line.case.decides(fact).is_some() {
                continue;
            }
            let sides = [line.case.supposing(fact, false)?, line.case.supposing(fact, true)?];
            match [self.end(&sides[0], query)?, self.end(&sides[1], query)?] {
                [None, None] => {
                    let gain =
                        sides.iter().map(|side| u64::from(side.size() - line.case.size())).product::<u64>();
                    best = best.filter(|&(most, _)| most >= gain).or(Some((gain, fact)));
                }
                [Some(otherwise), end] => {
                    line.settle(fact, true, None, otherwise)?;
                    line.end = end;
                }
                [None, Some(otherwise)] => line.settle(fact, false, None, otherwise)?,
            }
        }
        Some(best.map(|(_, fact)| fact))
    }

    fn split(&mut self, case: &Case<'_>, fact: Fact, depth: usize) -> Option<Vec<Inference>> {
        let mut steps = vec![Inference::Split(fact)];
        for is_true in [true, false] {
            let side = self.close(case.supposing(fact, is_true)?, depth + 1)?;
            if self.closes(case, &side) {
                return Some(side);
            }
            steps.extend(side);
        }
        Some(steps)
    }

    /// A closed line's steps, with only the facts that its end needs. Of two that would do, the earlier stays.
    fn steps(&mut self, line: &Line<'_>) -> Option<Vec<Inference>> {
        let (mut steps, mut earlier, mut kept) = (line.end.clone()?, &line.settled[..], Vec::new());
        loop {
            let needed = earlier.partition_point(|settled| {
                !(self.stay_forced(&settled.parent, &kept) && self.closes(&settled.parent, &steps))
            });
            let Some((settled @ Settled { fact, is_true, otherwise, .. }, rest)) =
                earlier[..needed].split_last()
            else {
                return Some(steps);
            };
            let sides = if *is_true { [&steps[..], otherwise] } else { [otherwise, &steps[..]] };
            (steps, earlier) = ([&[Inference::Split(*fact)], sides[0], sides[1]].concat(), rest);
            kept.push(settled);
        }
    }

    /// Whether each of these facts that one requirement forced, the last first, is still forced by that alone.
    /// A proof that leaves more to the rules has fewer steps, and is harder to follow.
    fn stay_forced(&self, case: &Case<'_>, kept: &[&Settled<'_>]) -> bool {
        let mut case = case.clone();
        for &&Settled { fact, is_true, forced_by, .. } in kept.iter().rev() {
            let opposite = Assuming { known: &case, assumed: Some((fact, !is_true)) };
            let is_open = !case.is_contradictory() && case.decides(fact).is_none();
            if is_open
                && forced_by.is_some_and(|requirement| self.refuter.outcomes.allow(requirement, &opposite))
            {
                return false;
            }
            let Some(next) = case.supposing(fact, is_true) else { return false };
            case = next;
        }
        true
    }

    /// Whether steps that were found under further facts do without them.
    fn closes(&mut self, case: &Case<'_>, steps: &[Inference]) -> bool {
        if self.budget.is_spent() {
            return false;
        }
        let checked = self.refuter.check(case.clone(), steps);
        self.effort = self.effort.saturating_sub(checked.err().unwrap_or(steps.len()));
        checked.is_ok()
    }
}
