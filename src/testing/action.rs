//! The calls of the tests' own data types.

use Action::*;

use crate::Value;

/// A short list of small positive numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Items([u8; 31]);

impl Items {
    pub fn iter(self) -> impl Iterator<Item = i64> + Clone {
        self.0.into_iter().take_while(|&item| item != 0).map(i64::from)
    }

    pub fn sorted(self) -> Items {
        let mut items: Vec<i64> = self.iter().collect();
        items.sort_unstable();
        items.into_iter().collect()
    }
}

impl FromIterator<i64> for Items {
    fn from_iter<I: IntoIterator<Item = i64>>(items: I) -> Items {
        let mut all = Items::default();
        items.into_iter().enumerate().for_each(|(at, item)| all.0[at] = item as u8);
        all
    }
}

/// One step of a transaction, with its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Write(usize, i64),
    Read(usize, Option<i64>),
    Append(usize, i64),
    ReadList(usize, Items),
}

impl Step {
    pub fn is_update(self) -> bool {
        matches!(self, Step::Write(..) | Step::Append(..))
    }
}

/// A call with its arguments and its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Add(usize),
    Remove(usize),
    Contains(usize, bool),
    Size(usize),
    /// A bit for each member.
    ReadAll(u32),
    Put(usize, i64),
    Get(usize, Option<i64>),
    ContainsValue(i64, bool),
    Insert(usize, i64),
    Inc(usize, i64),
    GetPri(usize, Option<i64>),
    GetMax(Option<(usize, i64)>),
    ExtractMax(Option<(usize, i64)>),
    Write(i64),
    Read(Option<i64>),
    Cas(Option<i64>, i64),
    Count(i64),
    /// In ascending order, without repeats.
    ReadSiblings(Items),
    Append(i64),
    ReadList(Items),
    Enqueue(i64),
    Dequeue(Option<i64>),
    Transaction([Option<Step>; 3]),
    /// These have replies. A boolean says whether the call changed anything.
    TryAdd(usize, bool),
    TryRemove(usize, bool),
    TryPut(usize, i64, bool),
    TryCas(Option<i64>, i64, bool),
    /// The new value, and the old one.
    Swap(i64, Option<i64>),
    /// The amount, and the total after it or before it.
    CountTo(i64, i64),
    CountFrom(i64, i64),
    /// With the owner, if the case has owners.
    Acquire(Option<i64>, bool),
    Release(Option<i64>, bool),
}

impl Action {
    pub fn is_update(self) -> bool {
        match self {
            Add(_) | Remove(_) | Put(..) | Insert(..) | Inc(..) | Write(_) | Count(_) | Append(_)
            | Enqueue(_) => true,
            Transaction(steps) => steps.into_iter().flatten().any(Step::is_update),
            _ => {
                self.is_removal()
                    || matches!(self, Cas(..))
                    || self.reply().is_some_and(|reply| reply != false.into())
            }
        }
    }

    pub fn is_query(self) -> bool {
        match self {
            Transaction(steps) => !steps.into_iter().flatten().all(Step::is_update),
            _ => !self.is_update() || self.is_removal() || matches!(self, Cas(..)) || self.reply().is_some(),
        }
    }

    pub fn reply(self) -> Option<Value> {
        match self {
            TryAdd(_, did)
            | TryRemove(_, did)
            | TryPut(.., did)
            | TryCas(.., did)
            | Acquire(_, did)
            | Release(_, did) => Some(did.into()),
            Swap(_, old) => Some(old.into()),
            CountTo(_, total) | CountFrom(_, total) => Some(total.into()),
            _ => None,
        }
    }

    /// What a call did if it took effect, as far as that is known without its reply.
    pub fn timed_out(self) -> Action {
        match self {
            TryAdd(element, _) => Add(element),
            TryRemove(element, _) => Remove(element),
            TryPut(key, value, _) => TryPut(key, value, true),
            TryCas(old, new, _) => TryCas(old, new, true),
            Swap(new, _) => Write(new),
            CountTo(amount, _) | CountFrom(amount, _) => Count(amount),
            Acquire(owner, _) => Acquire(owner, true),
            other => other,
        }
    }

    /// Whether only its result tells what it removed.
    pub fn is_removal(self) -> bool {
        matches!(self, ExtractMax(_) | Dequeue(_))
    }
}
