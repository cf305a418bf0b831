//! Measures the consistency level of a replicated data type from what its clients saw.
//!
//! A [`Reader`] makes a [`History`] from a file or from [`Event`]s, and a [`Checker`] finds the
//! strongest [`Level`] that it satisfies. Implement [`DataType`] for a type that is not built in.
//!
//! ```
//! use visearch::{Checker, Level, Reader};
//!
//! // Process 1 sees a write, and then forgets it.
//! let text = "{:process 0, :type :ok, :f :write, :value 1}
//!             {:process 1, :type :ok, :f :read, :value 1}
//!             {:process 1, :type :ok, :f :read, :value nil}";
//! for history in Reader::new().read_bytes(text.as_bytes())? {
//!     let verdicts = Checker::new().measure(&history?)?.verdicts;
//!     assert_eq!(verdicts.level(), Some(Level::Basic));
//!     assert!(verdicts.is_exact());
//! }
//! # Ok::<(), visearch::Error>(())
//! ```

// In the order of the flow: each folder imports only those above it.
mod model;

mod types;

mod input;

mod verify;

mod search;

mod explain;

mod report;

mod run;

#[cfg(test)]
mod testing;

pub use explain::{
    Anomaly, AnomalyCount, Basis, Cause, CauseKind, Certificate, CertificateError, Conclusion,
    Counterexample, DueRules, Edge, EdgeKind, ListedOperation, Refutation, Step,
};
pub use input::{Event, EventKind, Histories, History, HistoryBuilder, Reader};
pub use model::{
    Error, ErrorKind, InputError, Level, ModelError, OptionError, Place, Value, Verdict, Verdicts,
};
pub use report::{
    Campaign, Converged, Convergence, Demand, Evidence, Goal, HtmlReport, JsonLine, Measurement,
    MessageCounts, Messages, Quantiles, Report, ReportFormat, ReportStyle, Row, Staleness, Stats, Summary,
    wording,
};
pub use run::{Checker, Claim, OptionGroup, OptionInfo, OptionKind, Options, Watch, WatchProgress, Watched};
pub use search::Cancellation;
pub use types::{Call, CustomType, DataType, Replies, Role, Seen, Type};
// The command and the benchmarks are built on these. They are no part of the API.
#[doc(hidden)]
pub use {
    run::{Attention, Audited, Batch, BatchStep, Chunk, Concluded, Job, SavedResult},
    search::Ablation,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct RustGuide;
