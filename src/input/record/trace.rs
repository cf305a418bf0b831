//! Turns a `.trc` trace into a draft, in real-time order if it has times.

use super::draft::{Draft, Name, Origin, Record};
use crate::input::format::{EventKind, Trace};
use crate::model::Error;
use crate::model::value::{Pool, Value};
use crate::types::Word;

#[inline]
pub(crate) fn draft_of(trace: &mut Trace<'_>) -> Result<Draft, Error> {
    let header = trace.header_line;
    let mut draft = Draft::new(None, Origin::Line(header), trace.size_hint());
    // Stays empty for as long as every time is 0.
    let mut times: Vec<(i64, i64)> = Vec::new();
    let records = &mut draft.records;
    trace.read_rows(&mut draft.pool, |session, row, pool: &mut Pool| {
        let position = records.len() as u32;
        if (row.start, row.end) != (0, 0) || !times.is_empty() {
            times.resize(records.len(), (0, 0));
            times.push((row.start, row.end));
        }
        records.push(Record {
            id: position.into(),
            process: pool.atom(&Value::from(session)),
            name: Name::new(row.name, Word::exactly(row.name), pool),
            outcome: EventKind::Ok,
            argument: row.arguments,
            result: row.result,
            invoked: 2 * position,
            completed: 2 * position + 1,
            position,
            places: [(row.line - header) as u32; 2],
        });
    })?;
    draft.timed = !times.is_empty() && are_plausible(&times, records);
    if draft.timed {
        order_by_time(&times, records);
    }
    Ok(draft)
}

/// Whether each call ends after it starts, and after the last one of its session. Two calls in a
/// row at time 0 mean that the session was not timed.
fn are_plausible(times: &[(i64, i64)], records: &[Record]) -> bool {
    let follows = |(times, records): (&[(i64, i64)], &[Record])| {
        records[0].process != records[1].process || times[0].1 <= times[1].0 && times != [(0, 0); 2]
    };
    times.iter().all(|(start, end)| start <= end) && times.windows(2).zip(records.windows(2)).all(follows)
}

/// At one instant invocations come first, so that calls which touch count as concurrent.
fn order_by_time(times: &[(i64, i64)], records: &mut [Record]) {
    let mut events = Vec::with_capacity(2 * times.len());
    for (index, &(start, end)) in (0u32..).zip(times) {
        events.extend([(start, false, index), (end, true, index)]);
    }
    events.sort_unstable();
    for (position, (_, is_completion, index)) in (0..).zip(events) {
        let record = &mut records[index as usize];
        *if is_completion { &mut record.completed } else { &mut record.invoked } = position;
    }
    records.sort_unstable_by_key(|record| record.invoked);
}
