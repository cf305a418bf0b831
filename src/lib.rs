//! Measures the consistency level of a replicated data type from what its clients saw.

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
