//! The fields that say nothing of what a call did, such as its `node`, kept for reports.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::input::format::{OtherField, out_of_memory};
use crate::model::Error;

/// These bound the memory that request ids and stack traces can take. What is beyond them is not shown.
const MOST_NAMES: usize = 16;
const MOST_TEXTS: usize = u16::MAX as usize;
const LONGEST_TEXT: usize = 200;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct OtherFields(Vec<Column>);

#[derive(Clone, Debug, Default, PartialEq)]
struct Column {
    name: String,
    texts: IndexSet<Box<str>, FxBuildHasher>,
    /// For each event of the input, 0 or one more than the number of its text.
    by_position: Vec<u16>,
}

impl OtherFields {
    #[inline(never)]
    pub fn add(&mut self, position: u32, fields: &[OtherField<'_>]) -> Result<(), Error> {
        for (name, text) in fields.iter().filter(|(name, text)| !name.is_empty() && !text.is_empty()) {
            let place =
                self.0.iter().position(|column| column.name.as_bytes() == &**name).unwrap_or(self.0.len());
            if place == self.0.len() && place < MOST_NAMES {
                self.0.push(Column { name: String::from_utf8_lossy(name).into(), ..Column::default() });
            }
            if let Some(column) = self.0.get_mut(place) {
                column.set(position as usize, text)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The fields of a call's two events. Where both have one, the invocation's counts.
    pub fn of(&self, positions: [u32; 2]) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().filter_map(move |column| {
            Some((&*column.name, positions.into_iter().find_map(|position| column.get(position))?))
        })
    }
}

impl Column {
    fn set(&mut self, position: usize, text: &[u8]) -> Result<(), Error> {
        let mut kept = String::from_utf8_lossy(&text[..text.len().min(LONGEST_TEXT)]);
        if text.len() > LONGEST_TEXT {
            kept += "...";
        }
        let number = match self.texts.get_index_of(&*kept) {
            Some(number) => number,
            None if self.texts.len() == MOST_TEXTS => return Ok(()),
            None => self.texts.insert_full(kept.into()).0,
        };
        let missing = (position + 1).saturating_sub(self.by_position.len());
        self.by_position.try_reserve(missing).map_err(out_of_memory)?;
        self.by_position.extend(std::iter::repeat_n(0, missing));
        self.by_position[position] = number as u16 + 1;
        Ok(())
    }

    fn get(&self, position: u32) -> Option<&str> {
        Some(&self.texts[usize::from(self.by_position.get(position as usize)?.checked_sub(1)?)])
    }
}
