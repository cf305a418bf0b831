//! Evidence for verdicts: certificates and counterexamples.

mod anomaly;
mod argument;
mod cause;
mod certificate;
mod counterexample;
mod deadlock;
#[cfg(test)]
mod examples;
mod excerpt;
mod minimise;
mod names;
mod phrases;
mod prose;
mod prover;
mod refutation;
mod result_sentences;
mod saved;
mod sentences;
mod shrink;
mod steps;
#[cfg(test)]
mod tests;

pub use anomaly::Anomaly;
pub use cause::{Cause, CauseKind};
pub use certificate::Certificate;
pub use counterexample::Counterexample;
pub use refutation::Refutation;
pub use saved::{CertificateError, DueRules};
pub use steps::{Basis, Conclusion, Step};
