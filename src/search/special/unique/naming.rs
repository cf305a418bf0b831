//! Finds the write that each read names.

use rustc_hash::FxHashMap;

use crate::model::{Check, Effect, Object, OpIndex, Operation};
use crate::search::Outcome;

/// What gave an operation its result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// It has no result, or one that could have come about in several ways.
    Unnamed,
    Initial,
    Write(OpIndex),
}

/// The writes that give one key one reading.
#[derive(Clone, Copy)]
struct Writers {
    first: OpIndex,
    several: bool,
}

pub(super) struct Naming {
    origins: Vec<Origin>,
    named: usize,
    unnamed: Vec<OpIndex>,
}

impl Naming {
    /// Declines a type whose updates do more than overwrite, and refutes a read of something never written.
    pub fn new(object: &Object) -> Result<Naming, Outcome> {
        let overwrites =
            |operation: &Operation| matches!(operation.only().effect, Effect::None | Effect::Assign(_));
        if object.semantics.meaning.is_some() || !object.operations.iter().all(overwrites) {
            return Err(Outcome::Declined);
        }
        let writers = WriterIndex::new(object);
        let initial = object.semantics.initial.reading();
        let mut origins = vec![Origin::Unnamed; object.operations.len()];
        let (mut named, mut unnamed) = (0, Vec::new());
        for (op, operation) in (0..).zip(&object.operations).filter(|(_, operation)| operation.is_query()) {
            if let Check::Reads(reading) = operation.only().check {
                origins[op as usize] =
                    match (writers.get(operation.only().element, reading), reading == initial) {
                        (None, true) => Origin::Initial,
                        (Some(Writers { first, several: false }), false) => Origin::Write(first),
                        // An indeterminate one is its own source, so a cycle shows if it has to happen.
                        (None, false) if operation.is_indeterminate() => Origin::Write(op),
                        (None, false) => return Err(Outcome::Violated(Some(vec![op]))),
                        (Some(_), _) => Origin::Unnamed,
                    };
            }
            if origins[op as usize] == Origin::Unnamed { unnamed.push(op) } else { named += 1 }
        }
        Ok(Naming { origins, named, unnamed })
    }

    pub fn origin(&self, op: OpIndex) -> Origin {
        self.origins[op as usize]
    }

    pub fn names_any(&self) -> bool {
        self.named > 0
    }

    /// The queries whose result could have come about in several ways.
    pub fn unnamed(&self) -> &[OpIndex] {
        &self.unnamed
    }

    /// Each read with the write that it names.
    pub fn sources(&self) -> Vec<(OpIndex, OpIndex)> {
        let source = |(op, origin): (OpIndex, &Origin)| match *origin {
            Origin::Write(write) => Some((op, write)),
            Origin::Unnamed | Origin::Initial => None,
        };
        (0..).zip(&self.origins).filter_map(source).collect()
    }
}

/// Values are numbered as they appear, so a table by value is read almost in order, which a hash
/// table is not. It serves the first key that is given each value.
struct WriterIndex<'a> {
    object: &'a Object,
    by_value: Vec<Option<Writers>>,
    others: FxHashMap<(u32, Option<i128>), Writers>,
}

impl<'a> WriterIndex<'a> {
    fn new(object: &'a Object) -> WriterIndex<'a> {
        let mut index = WriterIndex {
            object,
            by_value: vec![None; object.operations.len()],
            others: FxHashMap::default(),
        };
        for (op, operation) in (0..).zip(&object.operations) {
            let Effect::Assign(cell) = operation.only().effect else { continue };
            let reading = cell.reading();
            let own = Writers { first: op, several: false };
            let writers = match index.slot(operation.only().element, reading) {
                Some(slot) => index.by_value[slot].get_or_insert(own),
                None => index.others.entry((operation.only().element, reading)).or_insert(own),
            };
            writers.several = writers.first != op;
        }
        index
    }

    fn slot(&self, element: u32, reading: Option<i128>) -> Option<usize> {
        let slot = usize::try_from(reading?).ok()?;
        let is_own =
            |writers: Writers| self.object.operations[writers.first as usize].only().element == element;
        self.by_value.get(slot)?.is_none_or(is_own).then_some(slot)
    }

    fn get(&self, element: u32, reading: Option<i128>) -> Option<Writers> {
        match self.slot(element, reading) {
            Some(slot) => self.by_value[slot],
            None => self.others.get(&(element, reading)).copied(),
        }
    }
}
