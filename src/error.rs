//! The one error type of the library.

use crate::datatype::ModelError;

/// Why a history could not be read or measured. A violated level is a verdict, not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is unknown, or does not suit the history.
    #[error("{0}")]
    Usage(String),
    /// A caller's own data type failed.
    #[error("the data type failed: {0}")]
    Model(#[from] ModelError),
    /// A fault in visearch itself, reported instead of a verdict that may be wrong.
    #[error("internal error, please report it: {0}")]
    Internal(String),
}
