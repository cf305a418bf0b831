//! `weak` and `basic`, where what one read sees does not bind another.
//!
//! A read is placed as soon as the adds placed so far can make up its result. Placing an operation
//! only adds to that stock, so if this gets stuck, every order does.
//!
//! A rule that makes reads due does bind them. Each then prefers old adds, which is only a guess.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::by_amount::AddsByAmount;
use super::ledger::{Add, Ledger, Read};
use super::subset_sum;
use crate::model::{DueRule, Execution, Groups, OpIndex, Question};
use crate::search::{Budget, Outcome};

/// With dues, the execution may break them, and `Declined` says that the guesses failed.
pub(super) fn decide(question: Question<'_>, ledger: &Ledger<'_>, budget: Budget<'_>) -> Outcome {
    Placing::new(question, ledger, budget)
        .and_then(Placing::run)
        .map_or_else(|outcome| outcome, Outcome::Holds)
}

struct Placing<'a> {
    question: Question<'a>,
    ledger: &'a Ledger<'a>,
    budget: Budget<'a>,
    by_amount: AddsByAmount<'a>,
    /// The adds placed so far.
    placed: Vec<Add>,
    /// Timed-out adds that the final reads have no room for.
    unwanted: FxHashSet<OpIndex>,
    /// For each rule and add, when the add, or a read that saw it, first finished.
    known: Vec<(DueRule, Vec<i64>)>,
    execution: Execution,
}

impl<'a> Placing<'a> {
    fn new(
        question: Question<'a>,
        ledger: &'a Ledger<'a>,
        budget: Budget<'a>,
    ) -> Result<Placing<'a>, Outcome> {
        let object = question.object;
        let finishes = |rule: DueRule| {
            object.operations.iter().map(move |op| rule.finish(object, op).unwrap_or(i64::MAX))
        };
        let mut placing = Placing {
            question,
            ledger,
            budget,
            by_amount: AddsByAmount::new(question),
            placed: Vec::new(),
            unwanted: FxHashSet::default(),
            known: question.constraints.due_rules().map(|rule| (rule, finishes(rule).collect())).collect(),
            execution: Execution::default(),
        };
        let is_final = |read: &&Read| {
            question.constraints.due_rules().any(|rule| rule.is_final(object, ledger.operation(read.op)))
        };
        if let Some(read) = ledger.reads.iter().filter(is_final).min_by_key(|read| read.total) {
            let wanted = FxHashSet::from_iter(placing.choose_freely(read)?);
            let timed_out =
                ledger.adds.iter().map(|add| add.op).filter(|&add| ledger.operation(add).is_indeterminate());
            placing.unwanted = timed_out.filter(|add| !wanted.contains(add)).collect();
        }
        Ok(placing)
    }

    fn run(mut self) -> Result<Execution, Outcome> {
        let operations = &self.question.object.operations;
        let links = operations
            .iter()
            .zip(0..)
            .map(|(operation, op)| (operation.previous.get().map_or(0, |previous| previous + 1), op));
        let followers: Groups = Groups::new(operations.len() + 1, links);
        let turn = |&op: &OpIndex| {
            let operation = &operations[op as usize];
            Reverse((if operation.is_query() { operation.completed } else { operation.invoked }, op))
        };
        let mut ready: BinaryHeap<_> = followers.of(0).iter().map(turn).collect();
        let mut stuck = Vec::new();
        while !ready.is_empty() {
            let progress = self.execution.order.len();
            while let Some(Reverse((_, op))) = ready.pop() {
                if self.place(op)? {
                    self.execution.order.push(op);
                    ready.extend(followers.of(op + 1).iter().map(turn));
                    if followers.of(op + 1).is_empty() && !operations[op as usize].is_indeterminate() {
                        self.by_amount.retire(operations[op as usize].session);
                    }
                } else {
                    // A read that nothing can explain ends it, and spares the later ones their sums.
                    if let Some(read) =
                        self.ledger.read(op).filter(|_| self.question.constraints.has_real_time())
                    {
                        self.choose_freely(&read)?;
                    }
                    stuck.push(op);
                }
            }
            if self.execution.order.len() == progress {
                stuck.sort_unstable();
                return Err(if self.known.is_empty() {
                    Outcome::Violated(Some(stuck))
                } else {
                    Outcome::Declined
                });
            }
            ready.extend(stuck.drain(..).map(|op| turn(&op)));
        }
        Ok(self.execution)
    }

    fn place(&mut self, op: OpIndex) -> Result<bool, Outcome> {
        if let Some(add) = self.ledger.add(op) {
            self.placed.push(add);
            if !self.unwanted.contains(&op) {
                self.by_amount.push(add);
            }
        }
        let Some(read) = self.ledger.read(op) else { return Ok(true) };
        let Execution { sees, lasting, forgotten, .. } = &self.execution;
        if self.budget.is_spent() {
            return Err(Outcome::Unfinished);
        } else if 8 * (sees.len() + lasting.len() + forgotten.len()) > self.budget.memory / 4 {
            return Err(Outcome::Declined);
        }
        let (object, reader) = (self.question.object, self.ledger.operation(op));
        let has_dues = self.known.iter().any(|(rule, _)| rule.cutoff(object, reader).is_some());
        if !has_dues && self.by_amount.are_visible_to(op) {
            let gained = lasting.len();
            if self.by_amount.explain(&read, &mut self.execution, self.budget)? {
                let gained: Vec<_> = self.execution.lasting[gained..].iter().map(|&(_, add)| add).collect();
                self.note_seen(op, &gained);
                return Ok(true);
            } else if self.unwanted.is_empty() {
                return Ok(false);
            }
        }
        self.explain_afresh(&read)
    }

    fn is_own(&self, read: &Read, add: &Add) -> bool {
        self.question.rules.sees_session() && self.question.is_in_hb(add.op, read.op)
    }

    /// Looks at every placed add, which takes linear time.
    fn explain_afresh(&mut self, read: &Read) -> Result<bool, Outcome> {
        let (object, reader) = (self.question.object, self.ledger.operation(read.op));
        let cutoffs: Vec<_> =
            self.known.iter().map(|(rule, known)| (rule.cutoff(object, reader), known)).collect();
        let is_forced = |add: &Add| {
            self.is_own(read, add)
                || cutoffs.iter().any(|&(cutoff, known)| Some(known[add.op as usize]) < cutoff)
        };
        let visible = self.placed.iter().copied().filter(|add| self.question.may_see(read.op, add.op));
        let (forced, free): (Vec<Add>, Vec<Add>) = visible.partition(is_forced);
        let sum = read.total - forced.iter().map(|add| add.amount).sum::<i128>();
        let Some(mut seen) = subset_sum::choose(&free, sum, self.budget)? else {
            return if self.known.is_empty() { Ok(false) } else { self.choose_freely(read).map(|_| false) };
        };
        self.by_amount.forget_all(read.op, &mut self.execution);
        self.execution.sees.extend(seen.iter().map(|&add| (read.op, add)));
        seen.extend(forced.iter().map(|add| add.op));
        self.note_seen(read.op, &seen);
        Ok(true)
    }

    /// What a read could see beyond what it must, were it the only one. If nothing will do, the level is violated.
    fn choose_freely(&self, read: &Read) -> Result<Vec<OpIndex>, Outcome> {
        let question = self.question;
        let visible = self
            .ledger
            .adds
            .iter()
            .filter(|add| question.may_see(read.op, add.op) && !question.must_precede(read.op, add.op));
        let (forced, free): (Vec<Add>, Vec<Add>) =
            visible.partition(|add| question.must_see(read.op, add.op));
        let sum = read.total - forced.iter().map(|add| add.amount).sum::<i128>();
        subset_sum::choose(&free, sum, self.budget)?.ok_or(Outcome::Violated(Some(vec![read.op])))
    }

    fn note_seen(&mut self, read: OpIndex, adds: &[OpIndex]) {
        for (rule, known) in &mut self.known {
            let finish = rule.finish(self.question.object, self.ledger.operation(read)).unwrap_or(i64::MAX);
            adds.iter().for_each(|&add| known[add as usize] = finish.min(known[add as usize]));
        }
    }
}
