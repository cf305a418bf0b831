//! Turns a `.trc` trace into a draft, in real-time order if it has times.

use super::call::{Name, Record};
use super::clock::Clock;
use super::context::Context;
use super::draft::{Draft, Origin};
use super::order::Spans;
use super::results::outcome_in;
use crate::input::format::{EventKind, Trace, out_of_memory};
use crate::input::settings::LogSettings;
use crate::model::Error;
use crate::model::value::{Atom, Pool, Term};
use crate::types::Word;

#[inline]
pub(in crate::input) fn draft_of(
    trace: &mut Trace<'_>,
    settings: &LogSettings,
) -> Result<(Draft, Clock, Option<Context>), Error> {
    let (header, size) = (trace.header_line, trace.size_hint());
    let mut draft = Draft::new(None, Origin::Line(header), size);
    // Stays empty for as long as every time is 0.
    let mut times: Vec<i64> = Vec::new();
    let (records, mut rows) = (&mut draft.records, 0u32);
    trace.read_rows(&mut draft.pool, |session, row, pool: &mut Pool| {
        if u64::from(rows) == settings.max_operations {
            return Err(Error::at_line(row.line, settings.too_many_operations()));
        }
        rows += 1;
        let Some(name) = settings.name(row.name) else { return Ok(()) };
        let invoked = 2 * records.len() as u32;
        if (row.start, row.end) != (0, 0) || !times.is_empty() {
            times.try_reserve_exact((2 * size).saturating_sub(times.len())).map_err(out_of_memory)?;
            times.resize(invoked as usize, 0);
            times.extend(
                [row.start, row.end].map(|time| time.saturating_mul(settings.layout.time_unit.unwrap_or(1))),
            );
        }
        let name = Name::new(name, Word::exactly(name), pool);
        let outcome = match row.result {
            Term::Atom(result) => pool.pooled(result).and_then(outcome_in),
            _ => None,
        };
        records.push(|| Record {
            id: (rows - 1).into(),
            process: Atom::from(session),
            name,
            outcome: outcome.unwrap_or(EventKind::Ok),
            argument: row.arguments,
            result: row.result,
            invoked,
            completed: invoked + 1,
            positions: [rows - 1; 2],
            places: [(row.line - header) as u32; 2],
            ..Record::BLANK
        })?;
        Ok(())
    })?;
    draft.timed = !times.is_empty() && order_by_time(&mut draft, &mut times, settings.clock_skew)?;
    let clock = if draft.timed { Clock::of(&draft, times, None) } else { Clock::default() };
    let cut = trace
        .cut_line()
        .map(|line| Context { cut_places: vec![(line - header) as u32], ..Context::default() });
    Ok((draft, clock, cut))
}

/// Does nothing unless the times agree with each session's order.
fn order_by_time(draft: &mut Draft, times: &mut Vec<i64>, skew: i64) -> Result<bool, Error> {
    // Two calls in a row at time 0 mean that the session was not timed.
    let process = |index| draft.records.get(index).process;
    let is_untimed =
        |(index, times): (usize, &[i64])| times == [0; 4] && process(index) == process(index + 1);
    let spans = Spans::as_written(draft, times)?;
    if spans.disorder().is_some() || times.windows(4).step_by(2).enumerate().any(is_untimed) {
        return Ok(false);
    }
    spans.sorted_by_start().impose(draft, skew, times).map(|()| true)
}
