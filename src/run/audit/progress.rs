//! An audit under way, and what it has shown.

use super::proved::Proved;
use super::saved::SavedResult;
use crate::input::History;
use crate::model::{Claim, Level};
use crate::report::Convergence;
use crate::run::options::Options;

/// What checking one saved result has shown.
#[derive(Clone, Debug, Default)]
pub struct Audited {
    /// The strongest level that is said and shown to hold.
    pub level: Option<Level>,
    /// The same of the claims that were demanded.
    pub claims: Vec<Claim>,
    /// How many certificates the verifier accepted.
    pub certificates: u64,
    /// How many proofs of violations it accepted.
    pub proofs: u64,
    /// The lists and counts that were worked out again.
    pub recounted: Vec<&'static str>,
    /// What the result says, and nothing shows.
    pub unchecked: Vec<String>,
}

pub(super) struct Audit<'a> {
    pub result: &'a SavedResult,
    pub history: &'a History,
    /// What holds is checked under the `insisted` options, and what is violated under the `saved` ones.
    pub insisted: &'a Options,
    pub saved: &'a Options,
    /// Whether the result was made with certificates, so that all that holds must have one.
    pub is_certified: bool,
    pub proved: Proved<'a>,
    /// Convergence as far as it needs no search, and whether the final queries are enough to test it.
    pub finals: (Convergence, bool),
    pub audited: Audited,
}
