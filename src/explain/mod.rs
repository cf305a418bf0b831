//! Evidence for verdicts: certificates and counterexamples.

mod argument;
mod cause;
mod certificate;
mod counterexample;
#[cfg(test)]
mod examples;
mod excerpt;
mod minimise;
mod prose;
mod shrink;
mod speaker;
mod steps;
#[cfg(test)]
mod tests;

pub use cause::{Cause, CauseKind};
pub use certificate::{Certificate, CertificateError};
pub use counterexample::Counterexample;
pub(crate) use prose::guarantee;
pub use steps::{Basis, Conclusion, Step};

fn as_text<S: serde::Serializer>(level: &crate::model::Level, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(level.name())
}
