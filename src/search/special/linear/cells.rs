//! The object's state, with totals that answer a query of every element without a scan.

use std::collections::BTreeMap;

use xxhash_rust::xxh3::xxh3_128;

use super::part::{Call, Part};
use crate::model::{Cell, Check, Semantics};
use crate::search::{Budget, Threshold};

/// Up to this many elements, a scan is faster than keeping the contents sorted.
const SCANNED: Threshold<usize> = Threshold { shipped: 48, small: 1 };

pub(super) struct Cells<'a> {
    semantics: &'a Semantics,
    cells: Vec<Cell>,
    members: u64,
    /// How many members hold each content.
    contents: Option<BTreeMap<i128, u32>>,
    fingerprint: u128,
}

impl<'a> Cells<'a> {
    pub fn new(part: &Part<'a>, budget: Budget<'_>) -> Cells<'a> {
        let (initial, count) = (part.semantics.initial, part.elements);
        let by_content = |call: &Call<'_>| matches!(call.check, Check::Max(_) | Check::HasValue(..));
        let sorted = count > budget.threshold(SCANNED) && part.calls.iter().any(by_content);
        Cells {
            semantics: part.semantics,
            cells: vec![initial; count],
            members: initial.member().map_or(0, |_| count as u64),
            contents: sorted
                .then(|| initial.member().map(|content| (content, count as u32)).into_iter().collect()),
            fingerprint: 0,
        }
    }

    pub fn get(&self, element: u32) -> Cell {
        self.cells[element as usize]
    }

    pub fn members(&self) -> u64 {
        self.members
    }

    pub fn fingerprint(&self) -> u128 {
        self.fingerprint
    }

    pub fn set(&mut self, element: u32, cell: Cell) {
        let old = std::mem::replace(&mut self.cells[element as usize], cell);
        if old == cell {
            return;
        }
        self.fingerprint ^= fingerprint(element, old) ^ fingerprint(element, cell);
        self.members = self.members + u64::from(cell.member().is_some()) - u64::from(old.member().is_some());
        let Some(contents) = &mut self.contents else { return };
        if let Some(content) = old.member() {
            let holders = contents.entry(content).or_default();
            *holders -= 1;
            if *holders == 0 {
                contents.remove(&content);
            }
        }
        if let Some(content) = cell.member() {
            *contents.entry(content).or_default() += 1;
        }
    }

    pub fn accepts(&self, call: &Call<'_>) -> bool {
        let own = self.get(call.element);
        match (call.check, &self.contents) {
            (Check::Size(size), _) => self.members == *size,
            (Check::Members(expected), _) => {
                // The latest elements are the likeliest to differ.
                self.members == expected.len() as u64
                    && expected.iter().rev().all(|&element| self.get(element).member().is_some())
            }
            (Check::HasValue(value, found), Some(contents)) => contents.contains_key(&value.get()) == *found,
            (Check::Max(_), Some(contents)) => {
                self.semantics.accepts_cell(call.check, own)
                    && contents.keys().next_back().copied() == own.member()
            }
            (Check::None | Check::Reads(_) | Check::Max(_) | Check::HasValue(..) | Check::Custom(_), _) => {
                self.semantics.accepts(call.check, call.element, &self.cells)
            }
        }
    }
}

/// Wide enough to stand for a state in a cache. Those of distinct facts combine by exclusive or.
#[inline]
fn fingerprint(element: u32, cell: Cell) -> u128 {
    let mut bytes = [0; 24];
    bytes[..16].copy_from_slice(&cell.to_bytes());
    bytes[16..].copy_from_slice(&u64::from(element).to_le_bytes());
    xxh3_128(&bytes)
}
