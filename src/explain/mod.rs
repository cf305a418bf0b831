//! Evidence for verdicts: certificates and counterexamples.

mod anomaly;
pub(crate) mod argument;
mod assignments;
mod certificate;
mod counterexample;
mod excerpt;
mod knowledge;
mod minimise;
mod older_evidence;
mod prover;
mod refutation;
mod saved;
mod shrink;
mod steps;
mod stuck_updates;
#[cfg(test)]
mod tests;
mod violation;

pub use anomaly::{Anomaly, AnomalyCount, Edge, EdgeKind};
pub(crate) use anomaly::{BadRead, Dependency, Diagnosis, Fault, count_anomalies};
pub use certificate::Certificate;
pub use counterexample::{Cause, CauseKind, Counterexample, ListedOperation};
pub use refutation::Refutation;
pub use saved::{CertificateError, DueRules};
pub use steps::{Basis, Conclusion, Step};
pub(crate) use violation::{Grounds, Violation};
