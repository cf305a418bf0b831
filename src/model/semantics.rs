//! Applies effects and evaluates checks.

use std::sync::Arc;

use super::{Access, Cell, Check, Conflicts, Effect, Meaning, Number, Removal, Structure};

/// The sequential meaning of one history's operations.
#[derive(Clone, Debug)]
pub(crate) struct Semantics {
    /// Every cell starts as this.
    pub initial: Cell,
    /// Present for a type whose operations are not all among the common effects and checks.
    pub meaning: Option<Arc<dyn Meaning>>,
    /// Present for a type that resolves conflicts. Below `complete` it takes the place of `apply`.
    pub conflicts: Option<Arc<dyn Conflicts>>,
    /// What an [`Effect::RemoveUnknown`] may stand for, by ascending name, if the history has one.
    pub removals: Option<Arc<[Removal]>>,
    /// Whether a state that the custom type left undefined passes every check, or none.
    pub lenient: bool,
}

impl Semantics {
    pub fn built_in(initial: Cell) -> Semantics {
        Semantics { initial, meaning: None, conflicts: None, removals: None, lenient: false }
    }

    pub fn custom(initial: Cell, meaning: Arc<dyn Meaning>) -> Semantics {
        Semantics { meaning: Some(meaning), ..Semantics::built_in(initial) }
    }

    /// What a search may assume of the [`Effect::Custom`]s, if there are any.
    pub fn structure(&self) -> Option<Structure<'_>> {
        self.meaning.as_deref().map(Meaning::structure)
    }

    /// What a timed-out removal did if it removed the element with this name.
    pub fn removal(&self, name: u32) -> Option<&Access> {
        let removals = self.removals.as_deref()?;
        Some(&removals[removals.binary_search_by_key(&name, |removal| removal.name).ok()?].access)
    }

    #[inline]
    pub fn apply(&self, effect: Effect, cell: Cell) -> Cell {
        match effect {
            Effect::None | Effect::RemoveUnknown { .. } => cell,
            Effect::Assign(assigned) => assigned,
            Effect::Insert(priority) => cell.inserted(priority.get()),
            Effect::Increase(amount) => cell.increased(amount.get()),
            Effect::IncreaseOrCreate(amount) => cell.increased_or_created(amount.get()),
            Effect::Custom(call) => self.meaning.as_ref().map_or(cell, |meaning| meaning.apply(call, cell)),
        }
    }

    /// Whether `check`, made by an operation on `element`, passes when the object is `cells`.
    #[inline]
    pub fn accepts(&self, check: &Check, element: u32, cells: &[Cell]) -> bool {
        match *check {
            Check::None => true,
            Check::Reads(reading) => cells[element as usize].reading() == reading.map(Number::get),
            Check::Size(_) | Check::Max(_) | Check::HasValue(..) | Check::Members(_) | Check::Custom(_) => {
                self.accepts_any(check, element, cells)
            }
        }
    }

    /// Kept apart, so that the common checks are small enough to inline.
    #[inline(never)]
    fn accepts_any(&self, check: &Check, element: u32, cells: &[Cell]) -> bool {
        let members = || cells.iter().filter_map(|cell| cell.member());
        match check {
            Check::None => true,
            Check::Reads(_) | Check::Custom(_) => self.accepts_cell(check, cells[element as usize]),
            Check::Size(size) => members().count() as u64 == *size,
            Check::Max(priority) => cells[element as usize].member().is_some_and(|own| {
                priority.is_none_or(|priority| priority.get() == own) && members().all(|other| other <= own)
            }),
            Check::HasValue(value, found) => members().any(|content| content == value.get()) == *found,
            Check::Members(expected) => {
                members().count() == expected.len()
                    && expected.iter().all(|&element| cells[element as usize].member().is_some())
            }
        }
    }

    /// Whether the operation's own cell passes `check`. For a check that spans elements this is
    /// only a necessary condition.
    #[inline]
    pub fn accepts_cell(&self, check: &Check, cell: Cell) -> bool {
        match *check {
            Check::Reads(reading) => cell.reading() == reading.map(Number::get),
            Check::Max(priority) => {
                cell.member().is_some_and(|own| priority.is_none_or(|priority| priority.get() == own))
            }
            Check::Custom(call) => self
                .meaning
                .as_ref()
                .is_some_and(|meaning| meaning.accepts(call, cell).unwrap_or(self.lenient)),
            Check::None | Check::Size(_) | Check::HasValue(..) | Check::Members(_) => true,
        }
    }
}
