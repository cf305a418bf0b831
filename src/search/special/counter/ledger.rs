//! A counter's history as numbers.

use crate::model::{Check, Dues, Effect, Number, Object, OpIndex, Operation, Question};

const MOST_FLOORS: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Add {
    pub op: OpIndex,
    pub amount: i128,
}

#[derive(Clone, Copy)]
pub(super) struct Read {
    pub op: OpIndex,
    /// The sum of the adds that it saw.
    pub total: i128,
    /// The sum of the adds in its `hb`.
    pub own: i128,
}

pub(super) struct Ledger<'a> {
    object: &'a Object,
    /// In order of invocation. No read needs an add of zero, so those are left out.
    pub adds: Vec<Add>,
    /// In order of invocation.
    pub reads: Vec<Read>,
    /// Whether no add is negative.
    pub rising: bool,
}

impl<'a> Ledger<'a> {
    /// `None` unless the object is a counter.
    pub fn new(object: &'a Object) -> Option<Ledger<'a>> {
        let start = object.semantics.initial.member().filter(|_| object.elements == 1)?;
        let (mut adds, mut reads) = (Vec::new(), Vec::new());
        let mut own = vec![0; object.sessions as usize];
        for (op, operation) in (0..).zip(&object.operations) {
            let own = &mut own[operation.session as usize];
            match (operation.only().effect, &operation.only().check) {
                (Effect::Increase(Number::ZERO), Check::None) => {}
                (Effect::Increase(amount), Check::None) => {
                    let amount = amount.get();
                    adds.push(Add { op, amount });
                    *own += if operation.is_indeterminate() { 0 } else { amount };
                }
                (Effect::None, Check::Reads(Some(value))) => {
                    reads.push(Read { op, total: value.get() - start, own: *own })
                }
                (
                    Effect::None
                    | Effect::Assign(_)
                    | Effect::Insert(_)
                    | Effect::Increase(_)
                    | Effect::IncreaseOrCreate(_)
                    | Effect::RemoveUnknown { .. }
                    | Effect::Custom(_),
                    _,
                ) => return None,
            }
        }
        Some(Ledger { object, rising: adds.iter().all(|add| add.amount > 0), adds, reads })
    }

    pub fn operation(&self, op: OpIndex) -> &'a Operation {
        &self.object.operations[op as usize]
    }

    pub fn add(&self, op: OpIndex) -> Option<Add> {
        self.adds.binary_search_by_key(&op, |add| add.op).ok().map(|at| self.adds[at])
    }

    pub fn read(&self, op: OpIndex) -> Option<Read> {
        self.reads.binary_search_by_key(&op, |read| read.op).ok().map(|at| self.reads[at])
    }

    /// Whether `add` is a determinate one of `session`, whose reads have no choice about seeing it.
    pub fn is_own(&self, add: OpIndex, session: u32) -> bool {
        self.operation(add).session == session && !self.operation(add).is_indeterminate()
    }

    /// One or two reads that are out of range. This takes no search, so it serves at any size.
    pub fn plain_violation(&self, Question { rules, constraints, .. }: Question<'_>) -> Option<Vec<OpIndex>> {
        let mut ranges = vec![(0, 0)];
        for (number, add) in self.adds.iter().enumerate() {
            let (least, most) = ranges[number];
            ranges.push((least + add.amount.min(0), most + add.amount.max(0)));
        }
        let own = |read: &Read| if rules.sees_session() { read.own } else { 0 };
        let mut last: Vec<Option<&Read>> = vec![None; self.object.sessions as usize];
        for read in &self.reads {
            let reader = self.operation(read.op);
            let (least, most) =
                ranges[self.adds.partition_point(|add| constraints.may_see(reader, self.operation(add.op)))];
            if read.total < least || read.total > most || (self.rising && read.total < own(read)) {
                return Some(vec![read.op]);
            }
            if let Some(earlier) = last[reader.session as usize].replace(read)
                && self.rising
                && rules.inherits_views()
                && read.total - own(read) < earlier.total - own(earlier)
            {
                return Some(vec![earlier.op, read.op]);
            }
        }
        let stale = || (rules.sees_all() && constraints.has_real_time()).then(|| self.stale_read())?;
        let short = || constraints.dues(self.object).iter().find_map(|dues| self.short_of(dues));
        self.rising.then(|| short().or_else(stale))?
    }

    /// In a linearizable counter that only rises, a read has at least the result of an earlier one and the adds
    /// that lie wholly between them. Returns a read that has less, after the earlier one if that matters.
    fn stale_read(&self) -> Option<Vec<OpIndex>> {
        let operations = &self.object.operations;
        let mut completions = Vec::from_iter(0..operations.len() as OpIndex);
        completions.sort_by_key(|&op| self.operation(op).completed);
        let mut completions = completions.into_iter().peekable();
        // The reads that give the best floors: when each completed, and its floor now. Later ones gain from fewer adds.
        let mut floors: Vec<(u32, i128, Option<OpIndex>)> = vec![(0, 0, None)];
        for read in &self.reads {
            let invoked = self.operation(read.op).invoked;
            while let Some(op) = completions.next_if(|&op| self.operation(op).completed < invoked) {
                let operation = self.operation(op);
                if let Some(add) = self.add(op) {
                    let earlier =
                        floors.iter_mut().filter(|floor| floor.2.is_none() || floor.0 < operation.invoked);
                    earlier.for_each(|floor| floor.1 += add.amount);
                } else if let Some(read) = self.read(op) {
                    floors.push((operation.completed, read.total, Some(op)));
                }
                let mut highest = i128::MIN;
                floors.retain(|floor| {
                    let is_higher = floor.1 > highest;
                    highest = highest.max(floor.1);
                    is_higher
                });
                // Forgetting a floor only weakens the check, and keeps it linear.
                floors.drain(..floors.len().saturating_sub(MOST_FLOORS));
            }
            if let Some(&(_, _, earlier)) = floors.last().filter(|floor| floor.1 > read.total) {
                return Some(earlier.into_iter().chain([read.op]).collect());
            }
        }
        None
    }

    /// In a counter that only rises, a read that is below the adds or a read that are due to it.
    fn short_of(&self, dues: &Dues) -> Option<Vec<OpIndex>> {
        // For each number of due operations, the sum of the adds and the highest read.
        let mut floors: Vec<(i128, Option<(i128, OpIndex)>)> = vec![(0, None)];
        for (count, &op) in dues.order.iter().enumerate() {
            let (add, read) =
                (self.add(op).map_or(0, |add| add.amount), self.read(op).map(|read| (read.total, op)));
            floors.push((floors[count].0 + add, floors[count].1.max(read)));
        }
        self.reads.iter().find_map(|read| match floors[dues.counts[read.op as usize] as usize] {
            (sum, _) if read.total < sum => Some(vec![read.op]),
            (_, Some((total, due))) if read.total < total => Some(vec![due.min(read.op), due.max(read.op)]),
            _ => None,
        })
    }
}
