//! Replaces each `drain` by the loop of `dequeue` calls that it stands for, all within its span.

use rustc_hash::FxHashMap;

use super::reading::Reading;
use crate::input::format::EventKind;
use crate::input::record::draft::Draft;
use crate::input::record::{Clock, Name, Record, Records};
use crate::model::Error;
use crate::model::value::{Atom, Term, Value};
use crate::types::{Contents, Provides, Word};

/// Beyond so many guesses at what timed-out drains took, a level may stay unknown.
const MOST_GUESSES: usize = 100_000;

/// With no more messages than this, it is also guessed that they took one that another call delivered.
const FEW_MESSAGES: usize = 32;

/// The operations that splitting has added to a history.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Parts {
    pub count: usize,
    /// The `n`th value of a drain has the drain's id plus `n` times this.
    pub stride: u64,
}

/// A drain that completed becomes a `dequeue` of each value, and an empty one that keeps its id. One that
/// timed out stays, after an indeterminate `dequeue` of each message that it may have taken.
#[inline(never)]
pub(super) fn split(draft: &mut Draft, clock: &mut Clock, reading: &Reading) -> Result<Parts, Error> {
    let step_of = |record: &Record| reading.kind.verb(record.name.word)?.loops_over;
    let drains = Vec::from_iter(draft.records.iter().filter(|record| step_of(record).is_some()));
    let Some(step) = drains.first().and_then(step_of) else { return Ok(Parts::default()) };
    let spelling = draft.pool.atom(&Value::from(format!("{}'s {step}", drains[0].name.text(&draft.pool))));
    let name = Name { word: Word::exactly(step.as_bytes()), spelling };
    let taken = taken(draft, &drains, reading)?;
    let moves = Moves::new(&drains, &taken);
    let highest = draft.records.iter().map(|record| record.id).max().unwrap_or(0);
    let parts = Parts {
        count: taken.iter().map(Vec::len).sum(),
        stride: 10u64.pow(highest.max(1).ilog10().clamp(8, 18) + 1),
    };
    if (parts.count as u64 + 1).checked_mul(parts.stride).is_none() && parts.count > 0 {
        return Err(Error::input("the :index values are too large to leave ids for the values of a drain"));
    }
    // Only the last to complete has found the queue empty for good. If none did, the finals have all failed.
    let last =
        drains.iter().filter(|drain| drain.outcome == EventKind::Ok).map(|drain| drain.completed).max();
    let (mut records, mut taken) = (Records::default(), taken.into_iter());
    for mut record in draft.records.iter() {
        let (invoked, completed) = (moves.first(record.invoked), moves.first(record.completed));
        let mut count = 0;
        if step_of(&record).is_some() {
            for message in taken.next().unwrap_or_default() {
                let (id, result) = (record.id + (u64::from(count) + 1) * parts.stride, Term::Atom(message));
                let (invoked, completed) = (invoked + count, completed + count);
                records.push(|| Record {
                    id,
                    name,
                    result,
                    invoked,
                    completed,
                    is_part: true,
                    is_final: false,
                    ..record
                })?;
                count += 1;
            }
            if record.outcome == EventKind::Ok {
                (record.name, record.result) = (name, Term::NIL);
            }
            record.is_final |=
                last.is_none_or(|last| record.outcome == EventKind::Ok && record.completed == last);
        }
        records.push(|| Record { invoked: invoked + count, completed: completed + count, ..record })?;
    }
    draft.records = records;
    let copies = |(position, &time)| {
        std::iter::repeat_n(time, (moves.first(position + 1) - moves.first(position)) as usize)
    };
    let times = (0..).zip(&clock.times).flat_map(copies).collect();
    *clock = Clock { calm: moves.first(clock.calm), ..Clock::of(draft, times, None) };
    Ok(parts)
}

/// For each drain, the messages that it took or may have taken.
fn taken(draft: &mut Draft, drains: &[Record], reading: &Reading) -> Result<Vec<Vec<Atom>>, Error> {
    let mut taken = Vec::new();
    for drain in drains {
        if let Some(fault) = reading.fault(drain, &draft.pool) {
            return Err(reading.explain(fault, drain, &draft.pool, draft.origin));
        }
        let messages =
            if drain.outcome == EventKind::Ok { draft.pool.atoms(drain.result) } else { Vec::new() };
        if messages.contains(&Atom::NIL) {
            return Err(draft
                .origin
                .fault(drain.places[1], "expected a drain to return messages, but found nil among them"));
        }
        let keeps_order = reading.kind.definition().contents == Contents::Whole;
        if keeps_order && messages.len() > 1 && !draft.pool.is_vector(drain.result) {
            let message = "expected a drain to return a vector, in the order of delivery, but found a set";
            return Err(draft.origin.fault(drain.places[1], message));
        }
        taken.push(messages);
    }
    let has_timed_out = |drain: &Record| matches!(drain.outcome, EventKind::Info | EventKind::Invoke);
    if drains.iter().any(has_timed_out) {
        let left = within_reach(draft, taken.iter().flatten(), reading);
        let timed_out = taken.iter_mut().zip(drains).filter(|(_, drain)| has_timed_out(drain));
        timed_out
            .take((MOST_GUESSES / left.len().max(1)).max(1))
            .for_each(|(taken, _)| taken.clone_from(&left));
    }
    Ok(taken)
}

/// Each copy of a message that was enqueued, or may have been, and never came out. Then, if they are few, the others.
fn within_reach<'a>(
    draft: &mut Draft,
    drained: impl Iterator<Item = &'a Atom>,
    reading: &Reading,
) -> Vec<Atom> {
    let mut balance = FxHashMap::<Atom, i64>::default();
    let mut sent = Vec::new();
    for record in draft.records.iter() {
        let Ok(Some((verb, _))) = reading.verb(&record, &draft.pool) else { continue };
        let Ok(operands) = reading.operands(verb, &record, &draft.pool) else { continue };
        if verb.provides == Provides::Value {
            let message = draft.pool.close(operands.first);
            *balance.entry(message).or_default() += 1;
            sent.push(message);
        } else if let (None, Some(message)) = (verb.loops_over, operands.result) {
            *balance.entry(draft.pool.close(message)).or_default() -= 1;
        }
    }
    drained.for_each(|&message| *balance.entry(message).or_default() -= 1);
    let is_few = sent.len() <= FEW_MESSAGES;
    let (left, delivered): (Vec<Atom>, _) = sent.into_iter().partition(|message| {
        let copies = balance.entry(*message).or_default();
        *copies -= 1;
        *copies >= 0
    });
    left.into_iter().chain(delivered.into_iter().filter(|_| is_few)).collect()
}

/// Each event of a drain becomes a run of positions. For each such event, how many are added up to and with it.
struct Moves(Vec<(u32, u32)>);

impl Moves {
    fn new(drains: &[Record], taken: &[Vec<Atom>]) -> Moves {
        let mut events = Vec::new();
        for (drain, taken) in drains.iter().zip(taken) {
            events.push((drain.invoked, taken.len() as u32));
            events.extend(
                (drain.outcome != EventKind::Invoke).then_some((drain.completed, taken.len() as u32)),
            );
        }
        events.sort_unstable();
        (1..events.len()).for_each(|at| events[at].1 += events[at - 1].1);
        Moves(events)
    }

    /// The first of the positions that an event has now.
    fn first(&self, position: u32) -> u32 {
        let earlier = &self.0[..self.0.partition_point(|&(event, _)| event < position)];
        position + earlier.last().map_or(0, |&(_, added)| added)
    }
}
