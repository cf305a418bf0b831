//! A list of records, which packs all but the latest into about a dozen bytes each.

use super::call::{Name, Record};
use crate::input::format::{EventKind, out_of_memory};
use crate::model::Error;
use crate::model::value::{Atom, Term};
use crate::types::Word;

const BLOCK: usize = 256;
/// So many of the latest records stay as they are, since their calls may still be open.
const LOOSE: usize = 4 * BLOCK;
/// Packing starts at so many records. Fewer take too little room to be worth the time.
const MANY: usize = 1 << 17;
/// A block is packed again once so many of its records have changed.
const MOST_CHANGES: usize = 16;
const COLUMNS: usize = 14;
const WIDEST: usize = 8 * COLUMNS;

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
    offsets: [u8; COLUMNS],
    row_width: u8,
    /// Row after row, with room at the end to read the widest row.
    bytes: Box<[u8]>,
    /// The calls that completed after they were packed, by their row.
    changes: Vec<(usize, Record)>,
}

impl Records {
    #[inline]
    pub fn with_capacity(capacity: usize) -> Records {
        Records {
            loose: Vec::with_capacity(if capacity > MANY { 2 * LOOSE } else { capacity }),
            ..Records::default()
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.packed + self.loose.len()
    }

    /// How many more fit without an allocation.
    pub fn room(&self) -> usize {
        self.loose.capacity() - self.loose.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Fails where there is no memory for it.
    #[inline(always)]
    pub fn push(&mut self, record: impl FnOnce() -> Record) -> Result<&mut Record, Error> {
        if self.loose.len() == self.loose.capacity() {
            self.make_room()?;
        }
        let last = self.loose.len();
        // Unlike `push`, this builds the record where it goes.
        self.loose.extend(std::iter::once_with(record));
        Ok(&mut self.loose[last])
    }

    #[inline(never)]
    fn make_room(&mut self) -> Result<(), Error> {
        if self.len() >= MANY {
            self.pack(self.loose.len().saturating_sub(LOOSE) / BLOCK * BLOCK)?;
            self.loose.shrink_to(2 * LOOSE);
        }
        self.loose.try_reserve(1).map_err(out_of_memory)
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
            self.blocks.push(Block::new(records.iter().copied())?);
        }
        self.loose.drain(..count);
        self.packed += count;
        Ok(())
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Record {
        self.view(index, |record| *record)
    }

    /// Something of a record. Only the fields that `take` uses are unpacked.
    #[inline(always)]
    pub fn view<T>(&self, index: usize, take: impl FnOnce(&Record) -> T) -> T {
        match index.checked_sub(self.packed) {
            Some(index) => take(&self.loose[index]),
            None => take(&self.blocks[index / BLOCK].unpack(index % BLOCK)),
        }
    }

    /// Fails where there is no memory for a change.
    #[inline(always)]
    pub fn get_mut(&mut self, index: usize) -> Result<&mut Record, Error> {
        match index.checked_sub(self.packed) {
            Some(index) => Ok(&mut self.loose[index]),
            None => self.blocks[index / BLOCK].get_mut(index % BLOCK),
        }
    }

    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Record> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Stops at the first failure.
    pub fn collect(mut records: impl ExactSizeIterator<Item = Record>) -> Result<Records, Error> {
        let (mut list, is_long) = (Records::with_capacity(records.len()), records.len() > MANY);
        while is_long && records.len() > BLOCK {
            list.blocks.try_reserve(1).map_err(out_of_memory)?;
            list.blocks.push(Block::new(records.by_ref().take(BLOCK))?);
            list.packed += BLOCK;
        }
        list.loose.extend(records);
        Ok(list)
    }
}

impl Block {
    fn new(records: impl ExactSizeIterator<Item = Record>) -> Result<Block, Error> {
        let (mut rows, mut least, mut most) =
            (Vec::with_capacity(records.len()), [i64::MAX; COLUMNS], [i64::MIN; COLUMNS]);
        for (row, record) in records.enumerate() {
            let values = columns(&record, row);
            for column in 0..COLUMNS {
                least[column] = least[column].min(values[column]);
                most[column] = most[column].max(values[column]);
            }
            rows.push(values);
        }
        let (mut widths, mut offsets, mut row_width) = ([0; COLUMNS], [0; COLUMNS], 0);
        for column in 0..COLUMNS {
            widths[column] = 8 - (most[column].abs_diff(least[column]).leading_zeros() / 8) as u8;
            (offsets[column], row_width) = (row_width, row_width + widths[column]);
        }
        let (mut bytes, length) = (Vec::new(), (rows.len() - 1) * usize::from(row_width) + WIDEST);
        bytes.try_reserve_exact(length).map_err(out_of_memory)?;
        bytes.resize(length, 0);
        for (row, values) in rows.iter().enumerate() {
            let bytes = &mut bytes[row * usize::from(row_width)..][..WIDEST];
            for column in 0..COLUMNS {
                let at = usize::from(offsets[column]).min(WIDEST - 8);
                bytes[at..at + 8].copy_from_slice(&values[column].wrapping_sub(least[column]).to_le_bytes());
            }
        }
        Ok(Block { least, widths, offsets, row_width, bytes: bytes.into(), changes: Vec::new() })
    }

    /// Inlined, it reads only the columns that its caller uses.
    #[inline(always)]
    fn unpack(&self, row: usize) -> Record {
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
        let (bytes, mut values) = (&self.bytes[row * usize::from(self.row_width)..][..WIDEST], self.least);
        for (column, value) in values.iter_mut().enumerate() {
            // The bound spares a check of each index.
            let at = usize::from(self.offsets[column]).min(WIDEST - 8);
            let word = bytes[at..at + 8].try_into().map_or(0, i64::from_le_bytes);
            *value = value.wrapping_add(word & MASKS[usize::from(self.widths[column] % 16)]);
        }
        record(values, row)
    }

    #[cold]
    fn get_mut(&mut self, row: usize) -> Result<&mut Record, Error> {
        if self.changes.len() == MOST_CHANGES {
            *self = Block::new((0..BLOCK).map(|row| self.unpack(row)))?;
        }
        let change = self.changes.len();
        self.changes.push((row, self.unpack(row)));
        Ok(&mut self.changes[change].1)
    }
}

/// Most are differences from what the others suggest, and so the same throughout a block.
#[inline(always)]
fn columns(record: &Record, row: usize) -> [i64; COLUMNS] {
    let ((argument_form, argument), (result_form, result)) = (parts(record.argument), parts(record.result));
    let tags = i64::from(argument_form | result_form << 3 | (record.outcome as u8) << 6)
        | i64::from(record.name.word.to_bits()) << 8
        | i64::from(record.is_final) << 16
        | i64::from(record.has_reply) << 17
        | i64::from(record.is_part) << 18;
    let (invoked, position) = (i64::from(record.invoked), i64::from(record.positions[0]));
    let (first, last) = (i64::from(record.places[0]), i64::from(record.places[1]));
    let length = if record.outcome == EventKind::Invoke { 0 } else { i64::from(record.completed) - invoked };
    [
        (record.id as i64).wrapping_sub(position),
        record.process.to_bits(),
        record.name.spelling.to_bits(),
        tags,
        argument[0],
        argument[1],
        result[0],
        result[1],
        invoked - 2 * row as i64,
        length,
        position - invoked,
        first - position,
        last - first,
        i64::from(record.positions[1]) - position - (last - first),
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
        ending,
    ] = columns;
    let invoked = invoked + 2 * row as i64;
    let position = position + invoked;
    Record {
        id: id.wrapping_add(position) as u64,
        process: Atom::from_bits(process),
        name: Name { word: Word::from_bits((tags >> 8) as u8), spelling: Atom::from_bits(spelling) },
        outcome: [EventKind::Invoke, EventKind::Ok, EventKind::Fail, EventKind::Info]
            [(tags >> 6 & 3) as usize],
        is_final: tags >> 16 & 1 != 0,
        has_reply: tags >> 17 & 1 != 0,
        is_part: tags >> 18 != 0,
        argument: term(tags & 7, argument, second_argument),
        result: term(tags >> 3 & 7, result, second_result),
        invoked: invoked as u32,
        completed: (invoked + length) as u32,
        positions: [position as u32, (position + last + ending) as u32],
        places: [(position + first) as u32, (position + first + last) as u32],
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
            has_reply: number() < 0,
            is_part: number() < 0,
            argument,
            result,
            invoked: number() as u32,
            completed: number() as u32,
            positions: [number() as u32, number() as u32],
            places: [number() as u32, number() as u32],
        }
    }

    #[test]
    fn a_long_list_packs_itself() {
        let record = |id| Record { id, ..random_record(&mut fastrand::Rng::with_seed(id), 9) };
        let (all, mut pushed) = ((0..MANY + 3 * LOOSE).map(|id| record(id as u64)), Records::default());
        all.clone().for_each(|record| _ = pushed.push(|| record).unwrap());
        for records in [pushed, Records::collect(all.clone()).unwrap()] {
            assert!(records.loose.capacity() <= 2 * LOOSE);
            assert!(records.iter().eq(all.clone()));
        }
    }

    #[test]
    fn records_come_back_as_they_were_last_set() {
        let mut random = fastrand::Rng::with_seed(1);
        for bits in [1, 9, 33, 64] {
            let (mut records, mut expected) = (Records::default(), Vec::new());
            for count in 1..=3 * LOOSE + 7 {
                if count == 2 * LOOSE {
                    records.pack(LOOSE + BLOCK).unwrap();
                }
                expected.push(random_record(&mut random, bits));
                records.push(|| expected[count - 1]).unwrap();
                let changed = random.usize(..count);
                expected[changed] = random_record(&mut random, bits);
                *records.get_mut(changed).unwrap() = expected[changed];
            }
            assert!(records.iter().eq(expected.iter().copied()));
            records.seal().unwrap();
            assert!(
                (0..records.len()).all(|index| records.view(index, |record| record.id) == expected[index].id)
            );
            assert!(records.iter().eq(expected));
        }
    }
}
