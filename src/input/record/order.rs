//! Puts one object's calls in the order of their times, or of any other stamps on their events.

use super::call::Record;
use super::draft::Draft;
use super::records::Records;
use crate::input::format::{EventKind, out_of_memory};
use crate::model::Error;
use crate::model::value::Numbering;

/// Stamps that no client can have made, with the places of the calls.
#[derive(Clone, Copy, Debug)]
pub(super) enum Disorder {
    EndsBeforeStart(u32),
    Overlap { earlier: u32, later: u32 },
}

impl Disorder {
    pub fn place(self) -> u32 {
        match self {
            Disorder::EndsBeforeStart(place) | Disorder::Overlap { later: place, .. } => place,
        }
    }

    pub fn explain(self, describe: impl Fn(u32) -> String) -> String {
        match self {
            Disorder::EndsBeforeStart(_) => "the call ends before it starts".to_owned(),
            Disorder::Overlap { earlier, .. } => {
                format!("the call starts before the same process's call at {} ends", describe(earlier))
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Span {
    start: i64,
    /// The start again, for a call that never completed.
    end: i64,
    record: u32,
    process: u32,
    place: u32,
    outcome: EventKind,
}

/// The calls of a draft, in the order in which they are taken to start.
pub(super) struct Spans(Vec<Span>);

impl Spans {
    /// `stamps` has one for each position.
    pub fn as_written(draft: &Draft, stamps: &[i64]) -> Result<Spans, Error> {
        let (mut spans, mut processes) = (Vec::new(), Numbering::default());
        spans.try_reserve_exact(draft.records.len()).map_err(out_of_memory)?;
        spans.extend((0..draft.records.len()).map(|index| {
            let (first, last, outcome, process, place) = draft.records.view(index, |record| {
                let last =
                    if record.outcome == EventKind::Invoke { record.invoked } else { record.completed };
                (record.invoked, last, record.outcome, record.process, record.places[0])
            });
            let (start, end) = (stamps[first as usize], stamps[last as usize]);
            Span { start, end, record: index as u32, process: processes.number(process), place, outcome }
        }));
        Ok(Spans(spans))
    }

    /// Calls with the same start and end stay as they are written.
    pub fn sorted(mut self) -> Spans {
        sort_nearly_sorted(&mut self.0, |span| (span.start, span.end, span.record));
        self
    }

    /// For calls that are written in each process's order.
    pub fn sorted_by_start(mut self) -> Spans {
        sort_nearly_sorted(&mut self.0, |span| (span.start, span.record));
        self
    }

    /// The first call that ends before it starts, or starts while its process waits for a result.
    pub fn disorder(&self) -> Option<Disorder> {
        let mut last: Vec<Option<(i64, u32)>> = Vec::new();
        for &Span { start, end, process, place, outcome, .. } in &self.0 {
            last.resize(last.len().max(process as usize + 1), None);
            match last[process as usize] {
                _ if end < start => return Some(Disorder::EndsBeforeStart(place)),
                _ if outcome == EventKind::Fail => {}
                Some((busy, earlier)) if start < busy => {
                    return Some(Disorder::Overlap { earlier, later: place });
                }
                _ => {
                    last[process as usize] = Some((if outcome == EventKind::Ok { end } else { start }, place))
                }
            }
        }
        None
    }

    /// Gives sorted calls their positions, and `times` the same order. Every call ends later
    /// by `skew`. At one instant invocations come first, so that calls which touch are concurrent.
    pub fn impose(self, draft: &mut Draft, skew: i64, times: &mut Vec<i64>) -> Result<(), Error> {
        let (mut ends, mut moves, mut ordered) = (Vec::new(), Vec::new(), Vec::new());
        ends.try_reserve_exact(self.0.len()).map_err(out_of_memory)?;
        moves.try_reserve_exact(self.0.len()).map_err(out_of_memory)?;
        ordered.try_reserve_exact(times.len()).map_err(out_of_memory)?;
        let completed = (0u32..).zip(&self.0).filter(|(_, span)| span.outcome != EventKind::Invoke);
        ends.extend(completed.map(|(rank, span)| (span.end.saturating_add(skew), rank)));
        sort_nearly_sorted(&mut ends, |&end| end);
        let (mut starts, mut ends) = (self.0.iter().peekable(), ends.into_iter().peekable());
        for position in 0.. {
            let next_end = ends.peek().map_or(i64::MAX, |&(end, _)| end);
            if starts.next_if(|span| span.start <= next_end).is_some() {
                moves.push([position; 2]);
            } else if let Some((_, rank)) = ends.next() {
                moves[rank as usize][1] = position;
            } else {
                break;
            }
        }
        drop(ends);
        ordered.resize(times.len(), 0);
        let moved = |(span, &[invoked, completed]): (&Span, &[u32; 2])| {
            let record = draft.records.get(span.record as usize);
            if !times.is_empty() {
                if span.outcome != EventKind::Invoke {
                    ordered[completed as usize] = times[record.completed as usize].saturating_add(skew);
                }
                ordered[invoked as usize] = times[record.invoked as usize];
            }
            Record { invoked, completed, ..record }
        };
        draft.records = Records::collect(self.0.iter().zip(&moves).map(moved))?;
        *times = ordered;
        Ok(())
    }
}

/// In a log a call is seldom further from its place than there are clients, which insertion mends fastest.
fn sort_nearly_sorted<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    const MOVES_PER_ITEM: usize = 24;
    let mut moves = 0;
    for next in 1..items.len() {
        let (item, mut place) = (items[next], next);
        while place > 0 && key(&item) < key(&items[place - 1]) {
            items[place] = items[place - 1];
            place -= 1;
        }
        items[place] = item;
        moves += next - place;
        if moves > MOVES_PER_ITEM * (next + 64) {
            return items.sort_unstable_by_key(key);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn any_disorder_is_sorted() {
        let mut random = fastrand::Rng::with_seed(1);
        for spread in [1, 10, 100_000] {
            let mut items = Vec::from_iter((0..2000).map(|place| place + random.u32(..spread)));
            let mut expected = items.clone();
            expected.sort_unstable();
            super::sort_nearly_sorted(&mut items, |&item| item);
            assert_eq!(items, expected);
        }
    }
}
