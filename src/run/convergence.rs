//! Whether the final queries saw everything: the rule of convergence alone, with any arbitration.

use super::inquiry::Inquiry;
use super::knowledge::Knowledge;
use super::misses::{self, Losses};
use super::options::Options;
use crate::input::History;
use crate::model::{Claim, Constraints, Object, OpIndex, Operation, Question, Rules, Timing, Verdict};
use crate::report::{Converged, Convergence};
use crate::search::{Budget, Outcome};

pub(super) struct Converging<'a> {
    pub question: Question<'a>,
    pub inquiry: Inquiry<'a>,
    /// The final queries that completed.
    finals: Vec<OpIndex>,
    losses: Option<Losses>,
    /// Whether to look for the updates that were undone, even though the rule holds.
    pub counts_undone: bool,
    /// The executions that were tried under the rule, each by what it was found under.
    tried: Vec<(Rules, Constraints)>,
}

impl<'a> Converging<'a> {
    /// `None` if no final query completed.
    #[inline]
    pub fn new(object: &'a Object, options: &Options) -> Option<Box<Converging<'a>>> {
        let quiet = &object.timing.as_ref()?.quiet;
        let rule = options.convergence_rule();
        let operations = &object.operations;
        let invoked_at =
            |&(position, _): &(u32, i64)| operations.binary_search_by_key(&position, |op| op.invoked).ok();
        let is_tested =
            |&at: &usize| !operations[at].is_indeterminate() && rule.is_final(object, &operations[at]);
        let finals =
            Vec::from_iter(quiet.iter().filter_map(invoked_at).filter(is_tested).map(|at| at as OpIndex));
        (!finals.is_empty()).then(|| {
            let constraints = Constraints::default().with(rule);
            let question = Question { object, rules: Claim::Eventual.rules(), constraints };
            let inquiry = Inquiry::of(question);
            Box::new(Converging {
                question,
                inquiry,
                finals,
                losses: None,
                counts_undone: false,
                tried: Vec::new(),
            })
        })
    }

    pub fn is_open(&self, knowledge: &Knowledge) -> bool {
        self.inquiry.is_open(false, knowledge) || self.lacks_losses(knowledge)
    }

    fn lacks_losses(&self, knowledge: &Knowledge) -> bool {
        let rules = if self.counts_undone { Claim::NoLostWrites.rules() } else { self.question.rules };
        self.losses.is_none() && knowledge.verdict(Question { rules, ..self.question }) != Verdict::Holds
    }

    /// What is known without a search: a result that names what it misses, or an execution at hand that converges.
    pub fn look(&mut self, knowledge: &mut Knowledge, budget: &Budget<'_>) {
        self.borrow(knowledge, budget);
        if self.lacks_losses(knowledge) {
            self.losses = misses::losses(self.question, &self.finals, budget);
            if let Some(witness) = self.losses.as_ref().and_then(|losses| losses.witness) {
                knowledge.record(self.question, Outcome::Violated(Some(vec![witness])));
            }
        }
    }

    pub fn advance(&mut self, knowledge: &mut Knowledge, budget: Budget<'_>) {
        self.look(knowledge, &budget);
        if self.inquiry.is_open(false, knowledge) {
            self.inquiry.advance(false, knowledge, budget);
        }
    }

    /// Tries the executions that were found for other questions with the rule added.
    fn borrow(&mut self, knowledge: &mut Knowledge, budget: &Budget<'_>) {
        while knowledge.verdict(self.question) == Verdict::Unknown {
            let is_new =
                |question: &Question<'_>| !self.tried.contains(&(question.rules, question.constraints));
            let Some((proved, execution)) = knowledge.proofs(self.question.object).find(|(it, _)| is_new(it))
            else {
                return;
            };
            self.tried.push((proved.rules, proved.constraints));
            let rules = self.question.constraints.due_rules();
            let constraints = rules.fold(proved.constraints.with_claims(None), Constraints::with);
            if proved.constraints.claims().is_none() && proved.rules.contains(self.question.rules) {
                knowledge.try_proof(Question { constraints, ..proved }, &execution.clone(), budget.limit);
            }
        }
    }

    /// The result, and whether the final queries are enough to test the rule.
    pub fn result(&self, history: &History, knowledge: &Knowledge) -> (Convergence, bool) {
        let ids = |operations: &[OpIndex]| {
            let mut ids = Vec::from_iter(operations.iter().map(|&operation| history.id(operation)));
            ids.sort_unstable();
            ids
        };
        let Coverage { uncovered, is_enough } = Coverage::of(history, &self.finals);
        let mut convergence = Convergence {
            verdict: match knowledge.verdict(self.question) {
                Verdict::Holds if !is_enough => Converged::Untested,
                verdict => verdict.into(),
            },
            finals: self.finals.len(),
            inferred: history.object.timing.as_deref().is_some_and(Timing::infers_finals),
            uncovered,
            final_ids: ids(&self.finals),
            ..Convergence::default()
        };
        if let Some(Losses { lost, missed, undone, .. }) = &self.losses {
            let missed = missed.iter().map(|(update, queries)| (history.id(*update), ids(queries)));
            convergence.missed_by = missed.collect();
            convergence.missed_by.sort_unstable();
            convergence.missed = convergence.missed_by.iter().map(|&(update, _)| update).collect();
            convergence.lost = ids(lost);
            convergence.undone = if convergence.verdict == Converged::Holds { *undone } else { 0 };
        }
        (convergence, is_enough)
    }
}

/// A final query covers the updates of the elements that it reads, if they completed before it began.
struct Coverage {
    uncovered: usize,
    /// Some update is covered, and none is uncovered because its final queries all failed or timed out.
    is_enough: bool,
}

impl Coverage {
    fn of(history: &History, finals: &[OpIndex]) -> Coverage {
        let object = &history.object;
        // When the last final query of each element began, and that of them all.
        let (mut read_at, mut all_read_at) = (vec![None; object.elements as usize], None);
        for query in finals.iter().map(|&query| &object.operations[query as usize]) {
            for access in query.checks() {
                let spans = access.check.spans_elements();
                *(if spans { &mut all_read_at } else { &mut read_at[access.element as usize] }) =
                    Some(query.invoked);
            }
        }
        let last_read = |update: &Operation| {
            update.effects().map(|access| read_at[access.element as usize]).fold(all_read_at, Option::max)
        };
        let mut failed = history.failed_finals();
        failed.sort_unstable();
        let has_failed = |element: Option<u32>| failed.binary_search(&element).is_ok();
        let (mut uncovered, mut is_any_covered, mut is_any_cut_off) = (0, false, false);
        for update in object.operations.iter().filter(|op| op.is_update() && !op.is_indeterminate()) {
            match last_read(update) {
                Some(invoked) if update.completed < invoked => is_any_covered = true,
                Some(_) => uncovered += 1,
                None => {
                    uncovered += 1;
                    is_any_cut_off |=
                        has_failed(None) || update.effects().any(|it| has_failed(Some(it.element)));
                }
            }
        }
        Coverage { uncovered, is_enough: is_any_covered && !is_any_cut_off }
    }
}
