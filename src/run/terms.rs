//! What one call asks of each of its histories, and what it allows.

use std::time::Instant;

use super::options::Options;
use crate::input::History;
use crate::model::{Error, Level, Timing, message};
use crate::search::{Cancellation, workers};

/// A checker's settings.
#[derive(Clone, Debug, Default)]
pub(super) struct Terms {
    pub options: Options,
    pub deadline: Option<Instant>,
    pub focus: Option<Level>,
    pub cancellation: Option<Cancellation>,
    /// How many histories of a batch get evidence, if not all do.
    pub evidence_for: Option<usize>,
}

impl Terms {
    pub fn threads(&self) -> usize {
        if self.options.threads == 0 { workers::cores() } else { self.options.threads }
    }

    /// The level that comes first while measuring.
    pub fn focus(&self) -> Option<Level> {
        self.focus.or(self.options.demanded())
    }

    /// When a call that starts now must end.
    pub fn deadline_of_call(&self) -> Option<Instant> {
        let total = self.options.total_timeout.and_then(|time| Instant::now().checked_add(time));
        earlier(self.deadline, total)
    }

    /// Refuses a rule that the history lacks the times for.
    #[inline]
    pub fn admit(&self, history: &History) -> Result<(), Error> {
        let (options, object) = (&self.options, &history.object);
        if options.uses_realtime() && !object.timed {
            let fault = "real time was asked for, but the trace's times are all 0 or contradict its sessions";
            return Err(Error::Usage(fault.into()));
        }
        // Among keys, one with no marked query is merely untested.
        let infers_by_time = || {
            let is_unmarked =
                history.key().is_none() && object.timing.as_deref().is_none_or(Timing::infers_finals);
            !object.timed || !options.settle.is_zero() && is_unmarked
        };
        let (option, remedy) = if options.max_staleness.is_some() {
            ("max-staleness", None)
        } else if options.staleness {
            ("staleness", None)
        } else if options.uses_convergence() && infers_by_time() {
            let remedy =
                || message!("; mark the final queries with :final? true, or set ", option("settle"), " to 0");
            ("converge", object.timed.then(remedy))
        } else {
            return Ok(());
        };
        let Some(why) = history.why_untimed() else { return Ok(()) };
        Err(Error::of_option(option, message!("needs times, and {why}").then(remedy.unwrap_or_default())))
    }
}

/// The earlier of two ends, where `None` is never.
#[inline]
pub(super) fn earlier(one: Option<Instant>, other: Option<Instant>) -> Option<Instant> {
    one.into_iter().chain(other).min()
}
