//! Measures the consistency level of a replicated data type from what its clients saw.

mod checker;
mod datatype;
mod error;
mod evidence;
mod history;
mod level;
mod search;
mod value;

pub use checker::{Checker, Measurement, Stats};
pub use datatype::{Call, CustomType, DataType, ModelError, Role, Type};
pub use error::Error;
pub use evidence::{Certificate, Counterexample};
pub use history::History;
pub use level::{Level, Verdict, Verdicts};
pub use search::Cancellation;
pub use value::Value;
