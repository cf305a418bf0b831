//! The data types once more, as plainly as they can be written, sharing nothing with the product.

/// Elements and keys are below this.
pub(super) const ELEMENTS: usize = 16;

/// A built-in data type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Set,
    Map,
    PriorityQueue,
    Rpq,
    Register,
    Counter,
}

impl Kind {
    pub const ALL: [Kind; 6] =
        [Kind::Set, Kind::Map, Kind::PriorityQueue, Kind::Rpq, Kind::Register, Kind::Counter];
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
}

impl Action {
    pub fn is_update(self) -> bool {
        use Action::*;
        matches!(
            self,
            Add(_)
                | Remove(_)
                | Put(..)
                | Insert(..)
                | Inc(..)
                | ExtractMax(_)
                | Write(_)
                | Cas(..)
                | Count(_)
        )
    }

    pub fn is_query(self) -> bool {
        !self.is_update() || matches!(self, Action::ExtractMax(_) | Action::Cas(..))
    }
}

/// The state of an object of any kind.
#[derive(Clone, Debug)]
pub(super) struct Model {
    kind: Kind,
    /// The value of a register or counter, or of a map's keys that were never written.
    scalar: Option<i64>,
    entries: [Option<i64>; ELEMENTS],
    written: [bool; ELEMENTS],
    awaits_insert: [bool; ELEMENTS],
}

impl Model {
    pub fn new(kind: Kind, initial: Option<i64>) -> Model {
        let scalar = initial.or((kind == Kind::Counter).then_some(0));
        let never = [false; ELEMENTS];
        Model { kind, scalar, entries: [None; ELEMENTS], written: never, awaits_insert: never }
    }

    pub fn apply(&mut self, action: Action) {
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
            _ => {}
        }
    }

    /// `action` with a result that is right in this state. A maximum is kept if it is one of several.
    pub fn answer(&self, action: Action) -> Action {
        let members = || (0..ELEMENTS).filter_map(|element| Some((element, self.entries[element]?)));
        let maximum = |claimed| members().max_by_key(|&member| (member.1, Some(member) == claimed));
        match action {
            Action::Contains(element, _) => Action::Contains(element, self.entries[element].is_some()),
            Action::Size(_) => Action::Size(members().count()),
            Action::ReadAll(_) => Action::ReadAll(members().map(|(element, _)| 1 << element).sum()),
            Action::Get(key, _) => {
                Action::Get(key, if self.written[key] { self.entries[key] } else { self.scalar })
            }
            Action::ContainsValue(value, _) => {
                Action::ContainsValue(value, self.entries.contains(&Some(value)))
            }
            Action::GetPri(element, _) => Action::GetPri(element, self.entries[element]),
            Action::GetMax(claimed) => Action::GetMax(maximum(claimed)),
            Action::ExtractMax(claimed) => Action::ExtractMax(maximum(claimed)),
            Action::Read(_) => Action::Read(self.scalar),
            Action::Cas(_, new) => Action::Cas(self.scalar, new),
            update => update,
        }
    }

    /// Every result that `extract-max` could have.
    pub fn extractions(&self) -> Vec<Action> {
        let results = (0..ELEMENTS).filter_map(|element| Some((element, self.entries[element]?)));
        let actions = results.map(Some).chain([None]).map(Action::ExtractMax);
        actions.filter(|&action| self.answer(action) == action).collect()
    }

    fn assign(&mut self, element: usize, entry: Option<i64>) {
        self.entries[element] = entry;
        self.written[element] = true;
        self.awaits_insert[element] = false;
    }
}
