//! When a history's events happened, and which of its queries came once it was quiet.

/// The time of the event at each position, in nanoseconds.
#[derive(Clone, Debug)]
pub(crate) struct Times(Box<[i64]>);

impl Times {
    #[inline]
    pub fn new(times: Vec<i64>) -> Times {
        Times(times.into())
    }

    #[inline]
    pub fn get(&self, position: u32) -> Option<i64> {
        self.0.get(position as usize).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = i64> {
        self.0.iter().copied()
    }
}

/// Indexed by position, so it serves every part of the history unchanged.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    /// Empty if the history has no times.
    pub times: Times,
    /// The queries that may be final, by the position of their invocation, in ascending order.
    /// Each comes with how long the history had been quiet by then, or [`Timing::MARKED`].
    pub quiet: Vec<(u32, i64)>,
}

impl Timing {
    /// A query that is final however short the quiet was.
    pub const MARKED: i64 = i64::MAX;

    /// Whether the finals are inferred, as no query is marked.
    pub fn infers_finals(&self) -> bool {
        self.quiet.iter().all(|&(_, quiet)| quiet != Timing::MARKED)
    }

    /// How long the history had been quiet at this invocation, if it may be a final one.
    pub fn quiet_before(&self, invoked: u32) -> Option<i64> {
        let at = self.quiet.binary_search_by_key(&invoked, |&(position, _)| position).ok()?;
        Some(self.quiet[at].1)
    }
}
