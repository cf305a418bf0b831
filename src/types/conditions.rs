//! The checks that a refused call makes, which say what a cell is not.

use std::sync::Arc;

use super::encoder::Encoder;
use crate::model::{Cell, Check, Meaning, Operation, Semantics};

const PRESENT: u32 = 0;
const ABSENT: u32 = 1;
/// The reading is not nil. Each later number rules out one content.
const DIFFERS: u32 = 2;

impl Encoder {
    /// The element is an entry, or is none. A key that was never written is none, whatever it reads as.
    pub(super) fn presence(&mut self, is_present: bool) -> Check {
        match is_present {
            false if self.initial.reading().is_none() || self.initial.member().is_some() => {
                Check::Reads(None)
            }
            _ => self.condition(if is_present { PRESENT } else { ABSENT }),
        }
    }

    /// The cell reads as anything but this.
    pub(super) fn differs_from(&mut self, reading: Option<i128>) -> Check {
        self.condition(DIFFERS + reading.map_or(0, |content| content as u32 + 1))
    }

    fn condition(&mut self, number: u32) -> Check {
        self.has_conditions = true;
        Check::Custom(number)
    }
}

pub(super) fn finish(encoder: &mut Encoder, _: &mut [Operation], semantics: &mut Semantics) {
    if encoder.has_conditions {
        semantics.meaning = Some(Arc::new(Conditions));
    }
}

#[derive(Debug)]
struct Conditions;

impl Meaning for Conditions {
    /// They have no effect of their own.
    fn apply(&self, _: u32, cell: Cell) -> Cell {
        cell
    }

    fn accepts(&self, condition: u32, cell: Cell) -> Option<bool> {
        Some(match condition {
            PRESENT => cell.member().is_some(),
            ABSENT => cell.member().is_none(),
            _ => cell.reading() != (condition - DIFFERS).checked_sub(1).map(i128::from),
        })
    }
}
