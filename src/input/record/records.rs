//! A list of records, which packs all but the latest into about a dozen bytes each.

use std::borrow::Cow;

use super::call::{Name, Record};
use crate::input::format::{EventKind, out_of_memory};
use crate::model::Error;
use crate::model::value::{Atom, Term};
use crate::types::Word;

const BLOCK: usize = 256;
/// At least so many of the latest records stay as they are. So do all of a short history's.
const LOOSE: usize = 4 * BLOCK;
/// A block is packed again once so many of its records have changed.
const MOST_CHANGES: usize = 16;
const COLUMNS: usize = 13;

#[derive(Clone, Debug, Default)]
pub(crate) struct Records {
    blocks: Vec<Block>,
    /// How many records the blocks hold.
    packed: usize,
    loose: Vec<Record>,
}

/// Each column holds its difference from the block's least, in as few bytes as the block needs.
#[derive(Clone, Debug)]
struct Block {
    least: [i64; COLUMNS],
    widths: [u8; COLUMNS],
    row_width: u8,
    /// Row after row, with room at the end to read a whole word.
    bytes: Box<[u8]>,
    /// The calls that completed after they were packed, by their row.
    changes: Vec<(usize, Record)>,
}

impl Records {
    #[inline]
    pub fn with_capacity(capacity: usize) -> Records {
        Records { loose: Vec::with_capacity(capacity.min(2 * LOOSE)), ..Records::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.packed + self.loose.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Fails where there is no memory for it.
    #[inline(always)]
    pub fn push(&mut self, record: Record) -> Result<(), Error> {
        if self.loose.len() == 2 * LOOSE {
            self.pack(LOOSE)?;
        }
        self.loose.push(record);
        Ok(())
    }

    /// Packs the rest too. Nothing may be pushed after that.
    pub fn seal(&mut self) -> Result<(), Error> {
        self.pack(self.loose.len())?;
        self.loose = Vec::new();
        self.blocks.shrink_to_fit();
        Ok(())
    }

    #[inline(never)]
    fn pack(&mut self, count: usize) -> Result<(), Error> {
        self.blocks.try_reserve(count.div_ceil(BLOCK)).map_err(out_of_memory)?;
        for records in self.loose[..count].chunks(BLOCK) {
            self.blocks.push(Block::new(records)?);
        }
        self.loose.drain(..count);
        self.packed += count;
        Ok(())
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Cow<'_, Record> {
        match index.checked_sub(self.packed) {
            Some(index) => Cow::Borrowed(&self.loose[index]),
            None => Cow::Owned(self.blocks[index / BLOCK].get(index % BLOCK)),
        }
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, record: Record) -> Result<(), Error> {
        match index.checked_sub(self.packed) {
            Some(index) => self.loose[index] = record,
            None => self.blocks[index / BLOCK].set(index % BLOCK, record)?,
        }
        Ok(())
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, Record>> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Stops at the first failure.
    pub fn collect(records: impl ExactSizeIterator<Item = Record>) -> Result<Records, Error> {
        let mut list = Records::with_capacity(records.len());
        for record in records {
            list.push(record)?;
        }
        Ok(list)
    }
}

impl Block {
    fn new(records: &[Record]) -> Result<Block, Error> {
        let rows: Vec<[i64; COLUMNS]> =
            records.iter().enumerate().map(|(row, record)| columns(record, row)).collect();
        let (mut least, mut most) = (rows[0], rows[0]);
        for row in &rows {
            for column in 0..COLUMNS {
                (least[column], most[column]) =
                    (least[column].min(row[column]), most[column].max(row[column]));
            }
        }
        let widths = std::array::from_fn(|column| {
            8 - (most[column].abs_diff(least[column]).leading_zeros() / 8) as u8
        });
        let row_width: u8 = widths.iter().sum();
        let (mut bytes, length, mut at) = (Vec::new(), rows.len() * usize::from(row_width) + 8, 0);
        bytes.try_reserve_exact(length).map_err(out_of_memory)?;
        bytes.resize(length, 0);
        for row in &rows {
            for column in 0..COLUMNS {
                bytes[at..at + 8].copy_from_slice(&row[column].wrapping_sub(least[column]).to_le_bytes());
                at += usize::from(widths[column]);
            }
        }
        Ok(Block { least, widths, row_width, bytes: bytes.into(), changes: Vec::new() })
    }

    #[inline(never)]
    fn get(&self, row: usize) -> Record {
        const MASKS: [i64; 16] = {
            let (mut masks, mut width) = ([-1; 16], 0);
            while width < 8 {
                masks[width] = (1 << (8 * width)) - 1;
                width += 1;
            }
            masks
        };
        if let Some((_, changed)) = self.changes.iter().rfind(|(changed, _)| *changed == row) {
            return *changed;
        }
        let (mut at, mut values) = (row * usize::from(self.row_width), self.least);
        for (value, width) in values.iter_mut().zip(self.widths.map(usize::from)) {
            let word = self.bytes[at..at + 8].try_into().map_or(0, i64::from_le_bytes);
            *value = value.wrapping_add(word & MASKS[width % 16]);
            at += width;
        }
        record(values, row)
    }

    #[cold]
    fn set(&mut self, row: usize, record: Record) -> Result<(), Error> {
        self.changes.push((row, record));
        if self.changes.len() == MOST_CHANGES {
            *self = Block::new(&Vec::from_iter((0..BLOCK).map(|row| self.get(row))))?;
        }
        Ok(())
    }
}

/// Most are differences from what the others suggest, and so the same throughout a block.
#[inline(always)]
fn columns(record: &Record, row: usize) -> [i64; COLUMNS] {
    let ((argument_form, argument), (result_form, result)) = (parts(record.argument), parts(record.result));
    let tags = [
        argument_form | result_form << 3 | (record.outcome as u8) << 6,
        record.name.word.to_bits(),
        record.is_final.into(),
    ]
    .map(i64::from);
    let [invoked, position, first, last] =
        [record.invoked, record.position, record.places[0], record.places[1]].map(i64::from);
    let length = if record.outcome == EventKind::Invoke { 0 } else { i64::from(record.completed) - invoked };
    [
        (record.id as i64).wrapping_sub(position),
        record.process.to_bits(),
        record.name.spelling.to_bits(),
        tags[0] | tags[1] << 8 | tags[2] << 16,
        argument[0],
        argument[1],
        result[0],
        result[1],
        invoked - 2 * row as i64,
        length,
        position - invoked,
        first - position,
        last - first,
    ]
}

#[inline(always)]
fn record(columns: [i64; COLUMNS], row: usize) -> Record {
    let [
        id,
        process,
        spelling,
        tags,
        argument,
        second_argument,
        result,
        second_result,
        invoked,
        length,
        position,
        first,
        last,
    ] = columns;
    let invoked = invoked + 2 * row as i64;
    let position = position + invoked;
    Record {
        id: id.wrapping_add(position) as u64,
        process: Atom::from_bits(process),
        name: Name { word: Word::from_bits((tags >> 8) as u8), spelling: Atom::from_bits(spelling) },
        outcome: [EventKind::Invoke, EventKind::Ok, EventKind::Fail, EventKind::Info]
            [(tags >> 6 & 3) as usize],
        is_final: tags >> 16 != 0,
        argument: term(tags & 7, argument, second_argument),
        result: term(tags >> 3 & 7, result, second_result),
        invoked: invoked as u32,
        completed: (invoked + length) as u32,
        position: position as u32,
        places: [position + first, position + first + last].map(|place| place as u32),
    }
}

#[inline(always)]
fn parts(term: Term) -> (u8, [i64; 2]) {
    match term {
        Term::Atom(only) => (0, [only.to_bits(), 0]),
        Term::Empty => (1, [0; 2]),
        Term::Single(only) => (2, [only.to_bits(), 0]),
        Term::Pair(first, second) => (3, [first.to_bits(), second.to_bits()]),
        Term::Many(place) => (4, [place.into(), 0]),
        Term::Steps(place) => (5, [place.into(), 0]),
    }
}

#[inline(always)]
fn term(form: i64, first: i64, second: i64) -> Term {
    match form {
        0 => Term::Atom(Atom::from_bits(first)),
        1 => Term::Empty,
        2 => Term::Single(Atom::from_bits(first)),
        3 => Term::Pair(Atom::from_bits(first), Atom::from_bits(second)),
        4 => Term::Many(first as u32),
        _ => Term::Steps(first as u32),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_record(random: &mut fastrand::Rng, bits: u32) -> Record {
        let mut number = || random.i64(..) >> (64 - bits);
        let mut any_term = || term(number().rem_euclid(6), number(), number());
        let (argument, result) = (any_term(), any_term());
        Record {
            id: number() as u64,
            process: Atom::from_bits(number()),
            name: Name { word: Word::from_bits(number() as u8), spelling: Atom::from_bits(number()) },
            outcome: [EventKind::Ok, EventKind::Fail, EventKind::Info][number().rem_euclid(3) as usize],
            is_final: number() < 0,
            argument,
            result,
            invoked: number() as u32,
            completed: number() as u32,
            position: number() as u32,
            places: [number() as u32, number() as u32],
        }
    }

    #[test]
    fn records_come_back_as_they_were_last_set() {
        let mut random = fastrand::Rng::with_seed(1);
        for bits in [1, 9, 33, 64] {
            let (mut records, mut expected) = (Records::default(), Vec::new());
            for count in 1..=3 * LOOSE + 7 {
                expected.push(random_record(&mut random, bits));
                records.push(expected[count - 1]).unwrap();
                let changed = random.usize(..count);
                expected[changed] = random_record(&mut random, bits);
                records.set(changed, expected[changed]).unwrap();
            }
            assert!(records.iter().map(Cow::into_owned).eq(expected.iter().copied()));
            records.seal().unwrap();
            assert!(records.iter().map(Cow::into_owned).eq(expected));
        }
    }
}
