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

mod checker;
mod datatype;
mod error;
mod evidence;
mod format;
mod history;
mod level;
mod report;
mod search;
#[cfg(test)]
mod testing;
mod value;

pub use checker::{Checker, Measurement, Stats};
pub use datatype::{BuiltIn, BuiltInState, Call, CustomType, DataType, ModelError, Role, Type};
pub use error::{Error, InputError};
pub use evidence::{
    Basis, Cause, CauseKind, Certificate, CertificateError, Conclusion, Counterexample, Step,
};
pub use format::EventKind;
pub use history::{Event, Histories, History, HistoryBuilder, Reader};
pub use level::{Level, Verdict, Verdicts};
pub use report::{HtmlReport, JsonLine, Summary};
pub use search::Cancellation;
pub use value::Value;

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct RustGuide;
