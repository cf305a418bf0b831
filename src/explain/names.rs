//! How prose names operations.

use crate::input::History;
use crate::model::OpIndex;
use crate::model::value::{Brief, Escaped};

/// An operation of the whole history, as `op 14 (add 3)`. A long call is given by its name alone.
pub(super) fn name(history: &History, op: OpIndex) -> String {
    const LONGEST_CALL: usize = 40;
    let written = history.written(op);
    let call = Some(Brief(&written).to_string()).filter(|call| call.chars().count() <= LONGEST_CALL);
    format!("op {} ({})", written.id, call.unwrap_or_else(|| format!("{} ...", Brief(Escaped(written.name)))))
}

/// `a, b and c`, with any conjunction.
pub(super) fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    match &items.into_iter().collect::<Vec<_>>()[..] {
        [] => String::new(),
        [only] => only.clone(),
        [rest @ .., last] => format!("{} {conjunction} {last}", rest.join(", ")),
    }
}
