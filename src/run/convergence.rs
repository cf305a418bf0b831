//! Whether the final queries saw everything: `weak` under the rule of convergence.

use super::inquiry::{Grounds, Inquiry};
use super::misses::{self, Losses};
use super::options::Options;
use crate::input::History;
use crate::model::{Level, Object, OpIndex, Question, Rules, Timing, Verdict};
use crate::report::Convergence;
use crate::search::{Budget, Outcome};
use crate::verify::verify_by;

pub(super) struct Converging<'a> {
    pub inquiry: Inquiry<'a>,
    /// The final queries that completed.
    finals: Vec<OpIndex>,
    losses: Option<Losses>,
    /// The level of the last execution that was tried under the rule.
    tried: Option<Rules>,
    /// Whether that execution passed the verifier, and is the proof.
    pub is_borrowed: bool,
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
            let inquiry =
                Inquiry::new(object, options.constraints().without_dues().with(rule), Some(Level::Weak));
            Box::new(Converging { inquiry, finals, losses: None, tried: None, is_borrowed: false })
        })
    }

    fn verdict(&self) -> Verdict {
        self.inquiry.grounds.findings.verdicts.get(Level::Weak)
    }

    pub fn is_open(&self) -> bool {
        self.inquiry.is_open(None) || self.losses.is_none() && self.verdict() != Verdict::Holds
    }

    pub fn advance(&mut self, levels: &mut Grounds, budget: Budget<'_>) {
        self.borrow_from(levels, &budget);
        let (object, constraints) = (self.inquiry.object, self.inquiry.grounds.constraints);
        if self.losses.is_none() && self.verdict() != Verdict::Holds {
            let question = Question { object, rules: Level::Weak.rules(), constraints };
            self.losses = misses::losses(question, &self.finals, &budget);
            if let Some(witness) = self.losses.as_ref().and_then(|losses| losses.witness) {
                self.inquiry.grounds.findings.record(question, Outcome::Violated(Some(vec![witness])));
            }
        }
        if self.inquiry.is_open(None) {
            self.inquiry.advance(None, budget);
            self.lend_to(levels, &budget);
        }
        let is_demanded =
            constraints.due_rules().all(|rule| levels.constraints.due_rules().any(|own| own == rule));
        if is_demanded && self.verdict() == Verdict::Violated {
            let suspects = self.inquiry.grounds.findings.suspects(Level::Weak).map(Vec::from);
            levels.record(object, Level::Weak.rules(), Outcome::Violated(suspects));
        }
    }

    /// An execution that was found under the rule may prove a level that the search for the levels has not.
    fn lend_to(&self, levels: &mut Grounds, budget: &Budget<'_>) {
        if let Some((proved, execution)) = self.inquiry.grounds.proof(self.inquiry.object)
            && !levels.findings.answers(proved.rules)
            && verify_by(Question { constraints: levels.constraints, ..proved }, execution, budget.limit)
                .is_ok()
        {
            levels.record(proved.object, proved.rules, Outcome::Holds(execution.clone()));
        }
    }

    /// Takes what the search for the levels has already shown.
    fn borrow_from(&mut self, levels: &Grounds, budget: &Budget<'_>) {
        let Grounds { constraints, findings } = &mut self.inquiry.grounds;
        if findings.answers(Some(Level::Weak)) {
            return;
        }
        let has_no_other_rule = [*constraints, constraints.without_dues()].contains(&levels.constraints);
        if has_no_other_rule && levels.findings.verdicts.weakest_violated() == Some(Level::Weak) {
            let question = Question {
                object: self.inquiry.object,
                rules: Level::Weak.rules(),
                constraints: *constraints,
            };
            return findings
                .record(question, Outcome::Violated(levels.findings.suspects(Level::Weak).map(Vec::from)));
        }
        let Some((proved, execution)) = levels.proof(self.inquiry.object) else { return };
        let stricter = constraints.due_rules().fold(levels.constraints, |rules, rule| rules.with(rule));
        if self.tried.replace(proved.rules) != Some(proved.rules)
            && verify_by(Question { constraints: stricter, ..proved }, execution, budget.limit).is_ok()
        {
            (*constraints, self.is_borrowed) = (stricter, true);
            findings.record(Question { constraints: stricter, ..proved }, Outcome::Holds(execution.clone()));
        }
    }

    /// Whether the verifier has passed this very execution, with the rule or with it added.
    pub fn vouches_for(&self, levels: &Grounds) -> bool {
        self.is_borrowed && self.tried == levels.findings.verdicts.level().map(Level::rules)
    }

    pub fn result(&self, history: &History) -> Convergence {
        let ids = |updates: &[OpIndex]| {
            let mut ids = Vec::from_iter(updates.iter().map(|&update| history.id(update)));
            ids.sort_unstable();
            ids
        };
        let (lost, missed) =
            self.losses.as_ref().map(|losses| (ids(&losses.lost), ids(&losses.missed))).unwrap_or_default();
        Convergence {
            verdict: self.verdict().into(),
            finals: self.finals.len(),
            inferred: history.object.timing.as_deref().is_some_and(Timing::infers_finals),
            lost,
            missed,
            ..Convergence::default()
        }
    }
}
