//! The calls of one input as they were written, and how they get their order.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::call::Record;
use super::clock::Clock;
use super::context::Context;
use super::draft::{Draft, Origin};
use super::order::Spans;
use super::records::Records;
use crate::input::format::{Entry, EventKind, epoch_unit, out_of_memory};
use crate::input::settings::Reader;
use crate::model::{Error, message};

pub(super) const BY_TIME: &str =
    "the times go backwards, so the events are ordered by time and not as they are written";
pub(super) const BY_INDEX: &str = "the :index values do not rise, so the events are ordered by them";

/// Every call of an input, in order and ready to be compiled.
pub(crate) struct Recording {
    pub reader: Reader,
    pub drafts: Vec<Draft>,
    /// One for each draft.
    pub clocks: SmallVec<[Clock; 1]>,
    pub context: Context,
    /// Whether there are completions alone.
    pub is_instant: bool,
}

/// One object's calls so far.
#[derive(Clone)]
pub(super) struct Pending {
    pub draft: Draft,
    /// The position of the next event.
    pub events: u32,
    /// Whether some call is marked as final or ended in `:info`.
    pub has_notable: bool,
    /// By position. They fall behind once an event has none.
    times: Vec<i64>,
}

impl Pending {
    #[inline]
    pub fn new(draft: Draft) -> Pending {
        Pending { draft, events: 0, has_notable: false, times: Vec::new() }
    }

    /// Moves past an event.
    #[inline(always)]
    pub fn tick(&mut self, time: Option<i64>) -> Result<(), Error> {
        if let Some(time) = time {
            if self.times.len() == self.times.capacity() {
                self.times.try_reserve(self.draft.records.room().clamp(4, 32) * 2).map_err(out_of_memory)?;
            }
            self.times.push(time);
        }
        self.events += 1;
        Ok(())
    }
}

/// What the entries so far say about their order.
#[derive(Clone, Default)]
pub(super) struct Sequence {
    /// Whether only times can order it: it has whole calls, or several files.
    pub needs_times: bool,
    last_id: Option<u64>,
    ids_fall: bool,
    last_index: Option<u64>,
    indices_fall: bool,
    lacks_index: bool,
    /// By position in the input, as far as any differs from its position.
    indices: Vec<u64>,
    last_time: Option<i64>,
    times_fall: bool,
    /// Whether some time is known to be in nanoseconds.
    has_unit: bool,
    /// The first place without a time.
    lacks_time: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Written,
    Index,
    Time,
}

impl Sequence {
    #[inline(always)]
    pub fn note(&mut self, entry: &Entry<'_>, position: u32, place: u32) -> Result<(), Error> {
        match entry.index {
            Some(index) => {
                self.indices_fall |= self.last_index.replace(index) > Some(index);
                if index != u64::from(position) && entry.line != 0 {
                    self.keep_index(position as usize, index)?;
                }
            }
            None => self.lacks_index = true,
        }
        match entry.span.map(|(start, _)| start).or(entry.time) {
            Some(time) => {
                self.times_fall |= self.last_time.replace(time) > Some(time);
                self.has_unit |= !entry.lacks_unit;
            }
            None => self.lacks_time = self.lacks_time.or(Some(place)),
        }
        Ok(())
    }

    fn keep_index(&mut self, position: usize, index: u64) -> Result<(), Error> {
        let known = self.indices.len();
        self.indices.try_reserve((position + 1).saturating_sub(known)).map_err(out_of_memory)?;
        self.indices.extend(known as u64..position as u64 + 1);
        self.indices[position] = index;
        Ok(())
    }

    /// The index of each of an object's events.
    fn indices_of(&self, draft: &Draft, events: u32) -> Vec<i64> {
        let mut indices = vec![0; events as usize];
        let index =
            |position: u32| self.indices.get(position as usize).map_or(position.into(), |&own| own as i64);
        for Record { invoked, completed, positions, outcome, .. } in draft.records.iter() {
            indices[invoked as usize] = index(positions[0]);
            if outcome != EventKind::Invoke {
                indices[completed as usize] = index(positions[1]);
            }
        }
        indices
    }

    #[inline]
    pub fn note_id(&mut self, id: u64) {
        self.ids_fall |= self.last_id.replace(id) >= Some(id);
    }

    /// Puts every object's calls in order. `describe` names a place.
    #[inline]
    pub fn settle(
        &self,
        mut objects: Vec<Pending>,
        skew: i64,
        context: &mut Context,
        describe: &dyn Fn(u32) -> String,
    ) -> Result<(Vec<Draft>, SmallVec<[Clock; 1]>), Error> {
        if !self.has_unit && self.last_time.is_some() {
            scale_times_since_1970(&mut objects, context);
        }
        let mut order = Order::Written;
        if self.needs_times || skew > 0 || self.ids_fall || self.indices_fall || self.times_fall {
            order = self.reorder(&mut objects, skew, context, describe)?;
        }
        if let (Some(place), Some(_)) = (self.lacks_time, self.last_time) {
            context.time_fault = Some(format!("{} has no time", describe(place)));
        }
        let last_nemesis =
            context.nemesis.iter().map(|event| event.id).max().filter(|_| order != Order::Time);
        let (mut drafts, mut clocks) = (Vec::with_capacity(objects.len()), SmallVec::new());
        for Pending { draft, times, has_notable, .. } in objects {
            let times = if context.time_fault.is_none() { times } else { Vec::new() };
            clocks.push(match has_notable || last_nemesis.is_some() {
                true => Clock::of(&draft, times, last_nemesis),
                false => Clock { times, ..Clock::default() },
            });
            drafts.push(draft);
        }
        Ok((drafts, clocks))
    }

    #[inline(never)]
    fn reorder(
        &self,
        objects: &mut [Pending],
        skew: i64,
        context: &mut Context,
        describe: &dyn Fn(u32) -> String,
    ) -> Result<Order, Error> {
        let origin = objects[0].draft.origin;
        let ids_repeat = self.ids_fall && mend_ids(objects)?;
        if ids_repeat {
            context.warn("some :index values repeat, so each operation's id is its position instead");
        }
        let must_be_timed = self.needs_times || skew > 0;
        let order = match self.lacks_time {
            Some(place) if must_be_timed => {
                let message = message!(
                    "expected a time, since whole calls, merged files and ",
                    option("clock-skew"),
                    " are ordered by time, but found none"
                );
                return Err(origin.fault(place, message));
            }
            None if must_be_timed || self.times_fall && (self.lacks_index || ids_repeat) => Order::Time,
            // A caller's events come in order, whatever their ids.
            _ if self.indices_fall
                && !self.lacks_index
                && !ids_repeat
                && matches!(origin, Origin::Line(_)) =>
            {
                Order::Index
            }
            _ => Order::Written,
        };
        if self.lacks_time.is_some() && self.times_fall && self.lacks_index {
            objects.iter_mut().for_each(|object| object.draft.timed = false);
            context
                .warn("the times go backwards and some events have none, so the order of time is not known");
        }
        for Pending { draft, times, events, .. } in objects.iter_mut() {
            if order == Order::Index {
                let spans = Spans::as_written(draft, &self.indices_of(draft, *events))?.sorted();
                if let Some(disorder) = spans.disorder() {
                    let message = format_args!("by :index, {}", disorder.explain(describe));
                    return Err(origin.fault(disorder.place(), message));
                }
                times.truncate(if self.lacks_time.is_some() { 0 } else { usize::MAX });
                spans.impose(draft, 0, times)?;
            }
            if self.lacks_time.is_some() || order != Order::Time && !self.times_fall && !self.indices_fall {
                continue;
            }
            let spans = Spans::as_written(draft, times)?;
            let spans = match order {
                Order::Time if spans.disorder().is_none() => spans.sorted_by_start(),
                Order::Time => spans.sorted(),
                Order::Written | Order::Index => spans,
            };
            match spans.disorder() {
                None if order == Order::Time => spans.impose(draft, skew, times)?,
                None => {}
                Some(disorder) if must_be_timed => {
                    return Err(origin.fault(disorder.place(), disorder.explain(describe)));
                }
                Some(disorder) => {
                    let fault = format!("at {}, {}", describe(disorder.place()), disorder.explain(describe));
                    context.time_fault.get_or_insert(fault);
                    draft.timed &= order != Order::Time;
                }
            }
        }
        match (order, &context.time_fault) {
            (Order::Time, Some(fault)) => {
                context.warn(&format!("the times cannot order the events: {fault}"))
            }
            (Order::Time, None) if !must_be_timed => {
                context.warn(BY_TIME);
            }
            (Order::Index, _) => context.warn(BY_INDEX),
            (Order::Written, _) if self.indices_fall && !ids_repeat => {
                context.warn(
                    "the :index values do not rise; the operations are taken in the order in which they come",
                );
            }
            _ => {}
        }
        match order {
            Order::Time => context.nemesis.sort_by_key(|event| event.time),
            Order::Index => context.nemesis.sort_by_key(|event| event.id),
            Order::Written => {}
        }
        Ok(order)
    }
}

/// Does nothing unless every time has the size of one, as a clock that starts with the test passes through those.
fn scale_times_since_1970(objects: &mut [Pending], context: &mut Context) {
    let units = || objects.iter().flat_map(|object| &object.times).map(|&time| epoch_unit(time));
    // A date, or a number with a fraction, is in nanoseconds by now.
    if units().all(|unit| unit.is_some()) || units().any(|unit| unit == Some(1)) {
        let of_nemesis = context.nemesis.iter_mut().filter_map(|event| event.time.as_mut());
        for time in objects.iter_mut().flat_map(|object| &mut object.times).chain(of_nemesis) {
            *time *= epoch_unit(*time).unwrap_or(1);
        }
    }
}

/// Makes the ids within each history distinct, as a certificate needs, and says whether any repeated.
fn mend_ids(objects: &mut [Pending]) -> Result<bool, Error> {
    let repeats = |object: &Pending| {
        let mut ids = FxHashSet::default();
        !object.draft.records.iter().all(|record| ids.insert(record.id))
    };
    let any_repeat = objects.iter().any(repeats);
    for object in objects.iter_mut().filter(|_| any_repeat) {
        let by_position = |record: Record| Record { id: record.positions[0].into(), ..record };
        object.draft.records = Records::collect(object.draft.records.iter().map(by_position))?;
    }
    Ok(any_repeat)
}
