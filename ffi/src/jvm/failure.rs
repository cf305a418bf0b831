//! Why a call gave no measurement.

use visearch::Error;

#[derive(Debug)]
pub(super) enum Failure {
    /// The options are wrong, whatever the history.
    Option(String),
    /// The library refused the history.
    Library(Error),
    /// A value of the op at this position cannot be read.
    Value(u32, Error),
    /// The library, or its use of the JVM, is at fault.
    Internal(String),
}

impl Failure {
    pub fn protocol(found: &str) -> Failure {
        Failure::Internal(format!("the jar sent {found:?}, which the library does not understand"))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Library(error)
    }
}

impl From<jni::errors::Error> for Failure {
    fn from(error: jni::errors::Error) -> Failure {
        Failure::Internal(format!("JNI: {error}"))
    }
}
