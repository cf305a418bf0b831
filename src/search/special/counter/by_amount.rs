//! The adds, grouped by amount. A read sees the oldest of each group, so a session's next read differs
//! from its last by a few adds, and an execution lists only those.

use rustc_hash::FxHashMap;

use super::ledger::{Add, Read};
use super::subset_sum;
use crate::model::{Execution, OpIndex, Question};
use crate::search::{Budget, Outcome};

/// What a session has of one group.
#[derive(Clone, Copy, Default)]
struct Share {
    /// How far up its last read looked, and how many adds it took.
    height: u32,
    taken: u32,
    /// How many adds the level has it see anyway. They are passed over.
    own: u32,
}

pub(super) struct AddsByAmount<'a> {
    question: Question<'a>,
    /// In the order of their first adds.
    groups: Vec<(i128, Vec<OpIndex>)>,
    by_amount: FxHashMap<i128, usize>,
    newest: Option<OpIndex>,
    /// By session and group.
    shares: Vec<Vec<Share>>,
}

impl<'a> AddsByAmount<'a> {
    pub fn new(question: Question<'a>) -> AddsByAmount<'a> {
        let shares = vec![Vec::new(); question.object.sessions as usize];
        AddsByAmount { question, groups: Vec::new(), by_amount: FxHashMap::default(), newest: None, shares }
    }

    pub fn push(&mut self, add: Add) {
        let group = *self.by_amount.entry(add.amount).or_insert_with(|| {
            self.groups.push((add.amount, Vec::new()));
            self.groups.len() - 1
        });
        self.groups[group].1.push(add.op);
        self.newest = self.newest.max(Some(add.op));
        let operation = self.question.operation(add.op);
        if self.question.rules.sees_session() && !operation.is_indeterminate() {
            self.shares_of(add.op)[group].own += 1;
        }
    }

    /// Frees what a session that has ended took up.
    pub fn retire(&mut self, session: u32) {
        self.shares[session as usize] = Vec::new();
    }

    pub fn are_visible_to(&self, read: OpIndex) -> bool {
        self.newest.is_none_or(|newest| self.question.may_see(read, newest))
    }

    /// Lists how a read differs from its session's last, if the groups can make up its result.
    pub fn explain(
        &mut self,
        read: &Read,
        execution: &mut Execution,
        budget: Budget<'_>,
    ) -> Result<bool, Outcome> {
        let owns: Vec<u32> = self.shares_of(read.op).iter().map(|share| share.own).collect();
        let stock: Vec<_> = self
            .groups
            .iter()
            .zip(owns)
            .map(|((amount, adds), own)| (*amount, adds.len() as u32 - own))
            .collect();
        let sum = read.total - if self.question.rules.sees_session() { read.own } else { 0 };
        let Some(counts) = subset_sum::solve(&stock, sum, budget)? else { return Ok(false) };
        self.take(read.op, &counts, execution);
        Ok(true)
    }

    pub fn forget_all(&mut self, read: OpIndex, execution: &mut Execution) {
        self.take(
            read,
            &vec![0; self.shares[self.question.operation(read).session as usize].len()],
            execution,
        );
    }

    fn take(&mut self, read: OpIndex, counts: &[u32], execution: &mut Execution) {
        let question = self.question;
        let is_other = |&add: &OpIndex| !(question.rules.sees_session() && question.is_in_hb(add, read));
        let shares = &mut self.shares[question.operation(read).session as usize];
        for ((share, (_, adds)), &count) in shares.iter_mut().zip(&self.groups).zip(counts) {
            while share.taken < count {
                let add = adds[share.height as usize];
                share.height += 1;
                if is_other(&add) {
                    share.taken += 1;
                    execution.lasting.push((read, add));
                }
            }
            while share.taken > count {
                share.height -= 1;
                let add = adds[share.height as usize];
                if is_other(&add) {
                    share.taken -= 1;
                    execution.forgotten.push((read, add));
                }
            }
        }
    }

    fn shares_of(&mut self, op: OpIndex) -> &mut [Share] {
        let shares = &mut self.shares[self.question.operation(op).session as usize];
        shares.resize(self.groups.len(), Share::default());
        shares
    }
}
