//! What the rules about time need of a draft, kept aside while it is compiled.

use super::draft::Draft;
use crate::input::format::EventKind;

/// All positions are among the events of one object.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    /// The time at each position, or nothing.
    pub times: Vec<i64>,
    /// The invocations that are marked as final, in ascending order.
    pub marked: Vec<u32>,
    /// The invocation and the completion of each call that ended in `:info`.
    pub timeouts: Vec<(u32, u32)>,
    /// No invocation before this position comes after the nemesis's last event.
    pub calm: u32,
}

impl Clock {
    /// `last_nemesis` is an id, if ids are what orders the input.
    #[inline]
    pub fn of(draft: &Draft, times: Vec<i64>, last_nemesis: Option<u64>) -> Clock {
        let mut clock = Clock { times, ..Clock::default() };
        for record in draft.records.iter() {
            if record.is_final {
                clock.marked.push(record.invoked);
            }
            if record.outcome == EventKind::Info {
                clock.timeouts.push((record.invoked, record.completed));
            }
            if Some(record.id) < last_nemesis {
                clock.calm = record.invoked + 1;
            }
        }
        clock
    }
}
