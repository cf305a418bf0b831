//! The data types once more, as plainly as they can be written, sharing nothing with the product.

use super::action::{Action, Items, Step};

/// Elements and keys are below this.
pub(super) const ELEMENTS: usize = 16;

/// A built-in data type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Set,
    Map,
    PriorityQueue,
    Rpq,
    Register,
    Counter,
    AddWinsSet,
    RemoveWinsSet,
    MvRegister,
    List,
    Queue,
    FifoQueue,
    Lock,
}

impl Kind {
    /// The types whose operations each have one of the common effects and checks.
    pub const PLAIN: [Kind; 6] =
        [Kind::Set, Kind::Map, Kind::PriorityQueue, Kind::Rpq, Kind::Register, Kind::Counter];
    pub const FURTHER: [Kind; 6] =
        [Kind::AddWinsSet, Kind::RemoveWinsSet, Kind::MvRegister, Kind::List, Kind::Queue, Kind::FifoQueue];

    pub fn resolves_conflicts(self) -> bool {
        matches!(self, Kind::AddWinsSet | Kind::RemoveWinsSet | Kind::MvRegister)
    }

    pub fn is_set(self) -> bool {
        matches!(self, Kind::Set | Kind::AddWinsSet | Kind::RemoveWinsSet)
    }
}

/// The state of an object of any kind.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Model {
    kind: Kind,
    /// The value of a register or counter, a lock's owner, or that of a map's keys that were never written.
    scalar: Option<i64>,
    entries: [Option<i64>; ELEMENTS],
    written: [bool; ELEMENTS],
    awaits_insert: [bool; ELEMENTS],
    /// Each key's list. The first is also a queue, oldest first, or a register's siblings.
    lists: [Vec<i64>; 3],
}

impl Model {
    pub(super) fn new(kind: Kind, initial: Option<i64>) -> Model {
        let scalar = initial.or((kind == Kind::Counter).then_some(0));
        let never = [false; ELEMENTS];
        Model {
            kind,
            scalar,
            entries: [None; ELEMENTS],
            written: never,
            awaits_insert: never,
            lists: Default::default(),
        }
    }

    /// The state after `seen`, in order of arbitration. `saw` takes the numbers that they come with.
    pub(super) fn after(
        mut self,
        seen: impl Iterator<Item = (usize, Action)> + Clone,
        saw: impl Fn(usize, usize) -> bool,
    ) -> Model {
        let seen = seen.filter(|(_, action)| action.is_update()).map(|(op, action)| (op, action.timed_out()));
        let is_seen_by = |op: usize, wanted: &dyn Fn(Action) -> bool| {
            seen.clone().any(|(other, action)| wanted(action) && saw(other, op))
        };
        for (op, action) in seen.clone() {
            match (self.kind, action) {
                (Kind::AddWinsSet, Action::Add(element))
                    if is_seen_by(op, &|other| other == Action::Remove(element)) => {}
                (Kind::RemoveWinsSet, Action::Add(element)) => {
                    let mut removes = seen.clone().filter(|&(_, other)| other == Action::Remove(element));
                    if removes.all(|(remove, _)| is_seen_by(remove, &|other| other == action)) {
                        self.apply(action);
                    }
                }
                (Kind::AddWinsSet | Kind::RemoveWinsSet, Action::Remove(_)) => {}
                (Kind::MvRegister, Action::Write(value)) => {
                    let is_kept = !is_seen_by(op, &Action::is_update) && !self.lists[0].contains(&value);
                    self.lists[0].extend(is_kept.then_some(value));
                }
                _ => self.apply(action),
            }
        }
        self
    }

    pub(super) fn apply(&mut self, action: Action) {
        match action {
            Action::Add(element) => self.assign(element, Some(0)),
            Action::Put(key, value) => self.assign(key, Some(value)),
            Action::Remove(element) | Action::ExtractMax(Some((element, _))) => self.assign(element, None),
            Action::Insert(element, priority) => match self.entries[element] {
                None => self.assign(element, Some(priority)),
                Some(early) if self.awaits_insert[element] => self.assign(element, Some(early + priority)),
                Some(_) => {}
            },
            Action::Inc(element, amount) => match &mut self.entries[element] {
                Some(priority) => *priority += amount,
                None if self.kind == Kind::Rpq && amount != 0 => {
                    self.entries[element] = Some(amount);
                    self.awaits_insert[element] = true;
                }
                None => {}
            },
            Action::Write(value) | Action::Cas(_, value) => self.scalar = Some(value),
            Action::Count(amount) => self.scalar = self.scalar.map(|count| count + amount),
            Action::Append(item) | Action::Enqueue(item) => self.lists[0].push(item),
            Action::Dequeue(Some(message)) => {
                let oldest = self.lists[0].iter().position(|&other| other == message);
                oldest.into_iter().for_each(|at| _ = self.lists[0].remove(at));
            }
            Action::TryPut(key, value, true) => self.assign(key, Some(value)),
            Action::TryCas(_, value, true) => self.scalar = Some(value),
            Action::Acquire(owner, true) => self.scalar = owner.or(Some(0)),
            Action::Release(_, true) => self.scalar = None,
            Action::Transaction(steps) => steps.into_iter().flatten().for_each(|step| _ = self.step(step)),
            _ => {}
        }
    }

    /// Takes a step, and gives it with its right result.
    fn step(&mut self, step: Step) -> Step {
        match step {
            Step::Write(key, value) => self.assign(key, Some(value)),
            Step::Append(key, item) => self.lists[key].push(item),
            Step::Read(key, _) => return Step::Read(key, self.get(key)),
            Step::ReadList(key, _) => return Step::ReadList(key, self.list(key)),
        }
        step
    }

    fn get(&self, key: usize) -> Option<i64> {
        if self.written[key] { self.entries[key] } else { self.scalar }
    }

    fn list(&self, key: usize) -> Items {
        self.lists[key].iter().copied().collect()
    }

    /// `action` with a result that is right in this state. A maximum or a message is kept if it is one of several.
    pub(super) fn answer(&self, action: Action) -> Action {
        let members = || (0..ELEMENTS).filter_map(|element| Some((element, self.entries[element]?)));
        let maximum = |claimed| members().max_by_key(|&member| (member.1, Some(member) == claimed));
        match action {
            Action::Contains(element, _) => Action::Contains(element, self.entries[element].is_some()),
            Action::Size(_) => Action::Size(members().count()),
            Action::ReadAll(_) => Action::ReadAll(members().map(|(element, _)| 1 << element).sum()),
            Action::Get(key, _) => Action::Get(key, self.get(key)),
            Action::ContainsValue(value, _) => {
                Action::ContainsValue(value, self.entries.contains(&Some(value)))
            }
            Action::GetPri(element, _) => Action::GetPri(element, self.entries[element]),
            Action::GetMax(claimed) => Action::GetMax(maximum(claimed)),
            Action::ExtractMax(claimed) => Action::ExtractMax(maximum(claimed)),
            Action::Read(_) => Action::Read(self.scalar),
            Action::Cas(_, new) => Action::Cas(self.scalar, new),
            Action::ReadSiblings(_) => Action::ReadSiblings(self.list(0).sorted()),
            Action::ReadList(_) => Action::ReadList(self.list(0)),
            Action::Dequeue(Some(claimed))
                if self.kind == Kind::Queue && self.lists[0].contains(&claimed) =>
            {
                action
            }
            Action::Dequeue(_) => Action::Dequeue(self.lists[0].first().copied()),
            Action::TryAdd(element, _) => Action::TryAdd(element, self.entries[element].is_none()),
            Action::TryRemove(element, _) => Action::TryRemove(element, self.entries[element].is_some()),
            Action::TryPut(key, value, _) => Action::TryPut(key, value, self.entries[key].is_none()),
            Action::TryCas(old, new, _) => Action::TryCas(old, new, self.scalar == old),
            Action::Swap(new, _) => Action::Swap(new, self.scalar),
            Action::CountTo(amount, _) => Action::CountTo(amount, self.scalar.unwrap_or(0) + amount),
            Action::CountFrom(amount, _) => Action::CountFrom(amount, self.scalar.unwrap_or(0)),
            Action::Acquire(owner, _) => Action::Acquire(owner, self.scalar.is_none()),
            Action::Release(owner, _) => Action::Release(owner, self.scalar == owner.or(Some(0))),
            Action::Transaction(steps) => {
                let mut own = self.clone();
                Action::Transaction(steps.map(|step| Some(own.step(step?))))
            }
            update => update,
        }
    }

    /// Every result that a removal could have.
    pub(super) fn outcomes(&self, removal: Action) -> Vec<Action> {
        let results = (0..ELEMENTS).filter_map(|element| Some((element, self.entries[element]?)));
        let actions: Vec<Action> = match removal {
            Action::ExtractMax(_) => results.map(Some).chain([None]).map(Action::ExtractMax).collect(),
            Action::Dequeue(_) => self.list(0).iter().map(Some).chain([None]).map(Action::Dequeue).collect(),
            _ => vec![self.answer(removal)],
        };
        actions.into_iter().filter(|&action| self.answer(action) == action).collect()
    }

    fn assign(&mut self, element: usize, entry: Option<i64>) {
        self.entries[element] = entry;
        self.written[element] = true;
        self.awaits_insert[element] = false;
    }
}
