//! How the verifier spends its time, which never changes what it accepts.

use std::time::Instant;

use super::flaw::Flaw;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// How far back a query looks among its element's updates before it turns to the replica.
    pub look_back: usize,
    /// When to give up with [`Flaw::OutOfTime`].
    pub end: Option<Instant>,
}

impl Effort {
    pub const WHOLE: Effort = Effort { look_back: 256, end: None };

    #[inline]
    pub(super) fn go_on(self) -> Result<(), Flaw> {
        if self.end.is_some_and(|end| Instant::now() >= end) { Err(Flaw::OutOfTime) } else { Ok(()) }
    }
}
