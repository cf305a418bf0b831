//! Finds the updates that give an element some value.

use rustc_hash::FxHashMap;

use crate::model::OpIndex;
use crate::search::order::NONE;

/// Who writes one value to one element.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Writer {
    Nobody,
    Only(OpIndex),
    Several,
}

const SEVERAL: OpIndex = NONE - 1;

/// Values are numbered as they appear, so a table by value is read almost in order, which a hash
/// table is not. It serves the first element that is given each value.
pub(super) struct Writers {
    by_value: Vec<(u32, OpIndex)>,
    others: FxHashMap<(u32, i64), OpIndex>,
    /// The table grows no further, as the values may not be numbered after all.
    most_values: usize,
}

impl Writers {
    pub fn new(most_values: usize) -> Writers {
        Writers { by_value: Vec::new(), others: FxHashMap::default(), most_values }
    }

    pub fn insert(&mut self, element: u32, value: i64, op: OpIndex) {
        let slot = usize::try_from(value).ok().filter(|&slot| slot < self.most_values);
        if let Some(slot) = slot.filter(|&slot| slot >= self.by_value.len()) {
            self.by_value.resize(slot + 1, (element, NONE));
        }
        let writer = match slot.map(|slot| &mut self.by_value[slot]) {
            Some((owner, writer)) if *writer == NONE || *owner == element => {
                *owner = element;
                writer
            }
            _ => self.others.entry((element, value)).or_insert(NONE),
        };
        *writer = if *writer == NONE || *writer == op { op } else { SEVERAL };
    }

    pub fn get(&self, element: u32, value: i64) -> Writer {
        let own = usize::try_from(value).ok().and_then(|slot| self.by_value.get(slot));
        let own = own.filter(|&&(owner, _)| owner == element).map(|(_, writer)| writer);
        match own.or_else(|| self.others.get(&(element, value))) {
            None | Some(&NONE) => Writer::Nobody,
            Some(&SEVERAL) => Writer::Several,
            Some(&op) => Writer::Only(op),
        }
    }
}
