//! Picks the calls that a shape allows.

use fastrand::Rng;

use super::action::{Action, Items, Step};
use super::model::{ELEMENTS, Kind};
use super::shape::Shape;

/// The results are filled in later.
pub(super) struct Menu {
    pub shape: Shape,
    pub elements: usize,
    pub updates: usize,
}

impl Menu {
    pub fn update(&mut self, rng: &mut Rng) -> Action {
        if self.shape.kind == Kind::Lock {
            return self.lock(rng);
        }
        match self.plain_update(rng) {
            plain if !self.shape.replies || rng.u8(..4) == 0 => plain,
            Action::Add(element) => Action::TryAdd(element, true),
            Action::Remove(element) => Action::TryRemove(element, true),
            Action::Put(key, value) if rng.bool() => Action::TryPut(key, value, true),
            Action::Cas(_, new) => Action::TryCas(rng.choice([None, Some(1), Some(2)]).flatten(), new, true),
            Action::Write(new) if rng.bool() => Action::Swap(new, None),
            Action::Count(amount) if rng.bool() => Action::CountTo(amount, 0),
            Action::Count(amount) => Action::CountFrom(amount, 0),
            plain => plain,
        }
    }

    fn lock(&self, rng: &mut Rng) -> Action {
        let owner = self.shape.unique.then(|| rng.i64(1..3));
        if rng.bool() { Action::Acquire(owner, true) } else { Action::Release(owner, true) }
    }

    fn plain_update(&mut self, rng: &mut Rng) -> Action {
        let Shape { kind, unique, grow_only, combined, stragglers, .. } = self.shape;
        if self.shape.transactions {
            return self.transaction(true, rng);
        }
        let element = rng.usize(..self.elements);
        let fresh = self.updates % ELEMENTS;
        let value = if unique { fresh as i64 + 1 } else { rng.i64(1..4) };
        let amount = if unique { 1 << fresh } else { rng.i64(if grow_only { 1..3 } else { -1..3 }) };
        let roll = rng.u8(..10);
        let action = match kind {
            _ if kind.is_set() && roll < 4 && !grow_only => return Action::Remove(self.known_element(rng)),
            _ if kind.is_set() => Action::Add(if unique && kind == Kind::Set { fresh } else { element }),
            Kind::MvRegister => Action::Write(value),
            Kind::List => Action::Append(value),
            Kind::Queue | Kind::FifoQueue if roll < 3 && self.updates > 0 => {
                return Action::Dequeue(Some(rng.i64(1..5)));
            }
            Kind::Queue | Kind::FifoQueue => Action::Enqueue(value),
            Kind::Register if (roll < 3 || stragglers && roll < 6) && combined => Action::Cas(None, value),
            Kind::Register => Action::Write(value),
            Kind::Counter => Action::Count(amount),
            _ if roll < 2 && !grow_only => Action::Remove(element),
            Kind::Map => Action::Put(element, value),
            _ if roll < 4 && combined && !grow_only && self.updates > 0 => Action::ExtractMax(None),
            _ if roll < 7 && self.updates > 0 => Action::Inc(element, amount),
            _ => Action::Insert(element, value),
        };
        self.updates += 1;
        action
    }

    pub fn query(&mut self, rng: &mut Rng) -> Action {
        if self.shape.transactions {
            return self.transaction(false, rng);
        }
        let element = self.known_element(rng);
        let roll = if self.shape.spanning { rng.u8(..10) } else { 9 };
        match self.shape.kind {
            Kind::Register | Kind::Counter => Action::Read(None),
            Kind::MvRegister => Action::ReadSiblings(Items::default()),
            Kind::List => Action::ReadList(Items::default()),
            Kind::Queue | Kind::FifoQueue if roll < 2 => Action::Dequeue(None),
            Kind::Lock => self.lock(rng),
            Kind::Queue | Kind::FifoQueue => Action::Dequeue(Some(rng.i64(1..5))),
            kind if kind.is_set() && (self.shape.grow_only || (2..5).contains(&roll)) => Action::ReadAll(0),
            _ if roll < 2 => Action::Size(0),
            kind if kind.is_set() => Action::Contains(element, false),
            Kind::Map if roll < 4 => Action::ContainsValue(rng.i64(0..4), false),
            Kind::Map => Action::Get(element, None),
            _ if roll < 5 => Action::GetMax(None),
            _ => Action::GetPri(element, None),
        }
    }

    fn transaction(&mut self, updates: bool, rng: &mut Rng) -> Action {
        let length = rng.usize(1..=3);
        let sure_update = updates.then(|| rng.usize(..length));
        Action::Transaction(std::array::from_fn(|at| {
            let key = rng.usize(..self.elements);
            let is_update =
                (sure_update == Some(at) || updates && rng.bool()) && at < length && self.updates < 30;
            self.updates += usize::from(is_update);
            let value = if self.shape.unique { self.updates as i64 } else { rng.i64(1..4) };
            (at < length).then_some(match (self.shape.kind, is_update) {
                (Kind::List, true) => Step::Append(key, value),
                (Kind::List, false) => Step::ReadList(key, Items::default()),
                (_, true) => Step::Write(key, value),
                (_, false) => Step::Read(key, None),
            })
        }))
    }

    fn known_element(&self, rng: &mut Rng) -> usize {
        let is_numbered_by_adds = self.shape.kind == Kind::Set && self.shape.unique;
        rng.usize(..if is_numbered_by_adds { self.updates.clamp(1, ELEMENTS) } else { self.elements })
    }
}
