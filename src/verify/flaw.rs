//! Why an execution proves nothing.

use std::fmt;

use crate::model::{OpIndex, Rules};

/// The first thing found wrong with an execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    NoSuchOperation(OpIndex),
    Repeated(OpIndex),
    Missing(OpIndex),
    SessionOrder { op: OpIndex, previous: OpIndex },
    NeverHappened(OpIndex),
    SeesLater { observer: OpIndex, observed: OpIndex },
    DueLater { observer: OpIndex, observed: OpIndex },
    SeesFuture { observer: OpIndex, observed: OpIndex },
    Extraction(OpIndex),
    WrongResult(OpIndex),
    UnknownRules(Rules),
    OutOfTime,
}

impl Flaw {
    /// A sentence in which `name` stands for each operation that exists.
    pub fn describe(self, name: impl Fn(OpIndex) -> String) -> String {
        match self {
            Flaw::NoSuchOperation(op) => format!("the history has no operation number {op}"),
            Flaw::Repeated(op) => format!("{} is in the arbitration twice", name(op)),
            Flaw::Missing(op) => format!("{} completed, but is not in the arbitration", name(op)),
            Flaw::SessionOrder { op, previous } => {
                format!(
                    "{} must be arbitrated after {}, which precedes it in its session",
                    name(op),
                    name(previous)
                )
            }
            Flaw::NeverHappened(op) => format!("{} is referred to, but is not in the arbitration", name(op)),
            Flaw::SeesLater { observer, observed } => {
                format!("{} sees {}, which is not arbitrated before it", name(observer), name(observed))
            }
            Flaw::DueLater { observer, observed } => {
                format!("{} is due to {}, but is not arbitrated before it", name(observed), name(observer))
            }
            Flaw::SeesFuture { observer, observed } => {
                format!("{} sees {}, which was invoked after it completed", name(observer), name(observed))
            }
            Flaw::Extraction(op) => {
                format!("{} is not a timed-out removal of one element of the queue", name(op))
            }
            Flaw::WrongResult(op) => format!("the updates that {} sees do not give its result", name(op)),
            Flaw::UnknownRules(rules) => format!("no level or claim has just these rules: {rules}"),
            Flaw::OutOfTime => "there was no time to check it".to_owned(),
        }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(|op| format!("operation number {op}")))
    }
}
