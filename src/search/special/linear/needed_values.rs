//! Looks ahead for a read whose value is gone and cannot be written again in time.
//!
//! Without it, a wrong order of two writes shows only when that read is due, and every choice made
//! in between is tried again for nothing.

use rustc_hash::FxHashMap;

use super::part::{Call, Part};
use super::state::State;
use crate::model::{Cell, Effect, Groups};

/// The readers and writers of each value of each element.
pub(super) struct NeededValues {
    values: FxHashMap<(u32, Option<i128>), u32>,
    /// Calls, by deadline.
    readers: Groups,
    /// Times of invocation, in order.
    writes: Groups,
    /// Groups of spares.
    spares: Groups,
}

fn written(call: &Call<'_>) -> Option<(u32, Option<i128>)> {
    if let Effect::Assign(cell) = call.effect { Some((call.element, cell.reading())) } else { None }
}

impl NeededValues {
    /// `None` unless every update is a write.
    pub fn new(Part { calls, spares, .. }: &Part<'_>) -> Option<NeededValues> {
        let spares = spares.iter().map(|spares| &spares.calls[0]);
        if calls.iter().chain(spares.clone()).any(|call| call.is_update() && written(call).is_none()) {
            return None;
        }
        let mut values = FxHashMap::default();
        let mut readers = Vec::new();
        for (number, call) in (0..).zip(calls) {
            if let Some(reading) = call.check.reading() {
                let fresh = values.len() as u32;
                readers.push((*values.entry((call.element, reading)).or_insert(fresh), number));
            }
        }
        readers.sort_by_key(|&(_, number)| calls[number as usize].deadline);
        let value = |call: &Call<'_>| values.get(&written(call)?).copied();
        Some(NeededValues {
            readers: Groups::new(values.len(), readers.into_iter()),
            writes: Groups::new(
                values.len(),
                calls.iter().filter_map(|call| Some((value(call)?, call.invoked))),
            ),
            spares: Groups::new(
                values.len(),
                spares.zip(0..).filter_map(|(call, group)| Some((value(call)?, group))),
            ),
            values,
        })
    }

    /// When an unplaced read was invoked that can no longer find `lost` in the element's cell.
    pub fn starved(&self, state: &State<'_>, element: u32, lost: Cell) -> Option<u32> {
        let key = (element, lost.reading());
        if state.cells.get(element).reading() == key.1 {
            return None;
        }
        let value = *self.values.get(&key)?;
        let readers = self.readers.of(value);
        let open = &readers[readers.partition_point(|&read| state.call(read).deadline < state.horizon)..];
        let is_unplaced =
            |read: &&u32| state.call(**read).invoked >= state.horizon || state.pending.contains(read);
        let read = state.call(*open.iter().find(is_unplaced)?);
        let writes = self.writes.of(value);
        let next_write = writes.get(writes.partition_point(|&invoked| invoked < state.horizon)).copied();
        let spares = self.spares.of(value).iter().filter_map(|&group| state.unused_spare(group));
        let is_served = next_write
            .into_iter()
            .chain(spares.map(|spare| spare.invoked))
            .any(|invoked| invoked < read.deadline)
            || state.pending.iter().any(|&call| written(state.call(call)) == Some(key));
        (!is_served).then_some(read.invoked)
    }
}
