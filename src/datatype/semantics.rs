//! Applies effects and evaluates checks.

use std::sync::Arc;

use super::{Cell, Check, Effect, Machine};

/// The sequential meaning of one history's operations.
#[derive(Clone, Debug)]
pub(crate) struct Semantics {
    /// Every cell starts as this.
    pub initial: Cell,
    /// Present for a custom type.
    pub machine: Option<Arc<Machine>>,
    /// Whether a state that the custom type left undefined passes every check, or none.
    pub lenient: bool,
}

impl Semantics {
    pub fn built_in(initial: Cell) -> Semantics {
        Semantics { initial, machine: None, lenient: false }
    }

    pub fn custom(machine: Arc<Machine>) -> Semantics {
        Semantics { initial: Machine::INITIAL, machine: Some(machine), lenient: false }
    }

    #[inline]
    pub fn apply(&self, effect: Effect, cell: Cell) -> Cell {
        match effect {
            Effect::None | Effect::ExtractUnknown => cell,
            Effect::Assign(assigned) => assigned,
            Effect::Insert(priority) => cell.inserted(priority),
            Effect::Increase(amount) => cell.increased(amount),
            Effect::IncreaseOrCreate(amount) => cell.increased_or_created(amount),
            Effect::Custom(call) => self.machine.as_ref().map_or(cell, |machine| machine.apply(call, cell)),
        }
    }

    /// Whether `check`, made by an operation on `element`, passes when the object is `cells`.
    #[inline]
    pub fn accepts(&self, check: &Check, element: u32, cells: &[Cell]) -> bool {
        match *check {
            Check::None => true,
            Check::Reads(reading) => cells[element as usize].reading() == reading,
            _ => self.accepts_any(check, element, cells),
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
                priority.is_none_or(|priority| priority == own) && members().all(|other| other <= own)
            }),
            Check::HasValue(value, found) => members().any(|content| content == *value) == *found,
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
            Check::Reads(reading) => cell.reading() == reading,
            Check::Max(priority) => {
                cell.member().is_some_and(|own| priority.is_none_or(|priority| priority == own))
            }
            Check::Custom(_) if cell == Machine::UNDEFINED => self.lenient,
            Check::Custom(call) => self.machine.as_ref().is_some_and(|machine| machine.accepts(call, cell)),
            _ => true,
        }
    }
}
