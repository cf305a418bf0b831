//! Evidence for verdicts: certificates and counterexamples.

mod argument;
mod cause;
mod certificate;
mod counterexample;
#[cfg(test)]
mod examples;
mod excerpt;
mod minimise;
mod names;
mod prose;
mod saved;
mod sentences;
mod shrink;
mod steps;
#[cfg(test)]
mod tests;

pub use cause::{Cause, CauseKind};
pub use certificate::Certificate;
pub use counterexample::Counterexample;
pub(crate) use prose::guarantee;
pub use saved::{CertificateError, DueRules};
pub use steps::{Basis, Conclusion, Step};
