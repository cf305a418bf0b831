//! Why a call gave no measurement.

use serde_json::{Value as Json, json};
use visearch::{Error, ErrorKind, Place};

use super::keywords::spell;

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

    /// The reply from which Clojure makes its exception.
    pub fn json(self) -> Json {
        let (kind, position, message) = match self {
            Failure::Option(message) => ("option", None, message),
            Failure::Internal(message) => ("internal", None, message),
            Failure::Value(position, error) => ("history", Some(position.into()), error.spelled(spell)),
            Failure::Library(error) => {
                let kind = if error.kind() == ErrorKind::Internal { "internal" } else { "history" };
                let position = if let Some(Place::Event(event)) = error.place() { Some(event) } else { None };
                // The library has no option for a type of one's own, so it cannot name the jar's.
                let hint = if error.option() == Some("rename") { " (:model)" } else { "" };
                (kind, position, error.spelled(spell) + hint)
            }
        };
        json!({"error": message, "kind": kind, "position": position})
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Library(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Failure {
        Failure::Internal(format!("JSON: {error}"))
    }
}

impl From<jni::errors::Error> for Failure {
    fn from(error: jni::errors::Error) -> Failure {
        Failure::Internal(format!("JNI: {error}"))
    }
}
