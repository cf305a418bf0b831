//! The steps of an argument, as a caller gets them.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::argument::{Assertion, Deduction, Reason};
use crate::input::History;
use crate::verify::Statement;

/// One step of an argument about every execution that keeps the violated rules.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// What the step shows.
    #[serde(flatten)]
    pub conclusion: Conclusion,
    /// The earlier steps that it rests on, by their places in the argument, from 0.
    pub premises: Vec<usize>,
    /// What kind of reason the step has.
    pub basis: Basis,
    /// How many suppositions are in force.
    pub depth: usize,
    /// The step as prose, which numbers the steps from 1.
    pub text: String,
}

/// What a [`Step`] shows. Operations are named by their ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "claim", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Conclusion {
    /// One operation is visible to another.
    #[non_exhaustive]
    Sees {
        /// The operation that sees.
        observer: u64,
        /// The operation that is seen.
        observed: u64,
    },
    /// A query takes its result, or its result for one element, from one update.
    #[non_exhaustive]
    ReadsFrom {
        /// The query.
        query: u64,
        /// The last update of the element that it sees, or `None` if it sees none.
        source: Option<u64>,
    },
    /// One operation is arbitrated before another.
    #[non_exhaustive]
    Before {
        /// The earlier operation.
        first: u64,
        /// The later operation.
        second: u64,
    },
    /// Another update of the same element is arbitrated after this one.
    #[non_exhaustive]
    Overwritten {
        /// The update.
        update: u64,
    },
    /// One operation is not visible to another, or to one of its reads.
    #[non_exhaustive]
    Misses {
        /// The operation that does not see.
        observer: u64,
        /// The operation that is not seen.
        observed: u64,
    },
    /// One operation sees all that another saw.
    #[non_exhaustive]
    Inherits {
        /// The operation that sees.
        observer: u64,
        /// The other.
        earlier: u64,
    },
    /// A query does not take its result from this update.
    #[non_exhaustive]
    NotFrom {
        /// The query.
        query: u64,
        /// The update.
        source: u64,
    },
    /// A timed-out removal did or did not take the element that the text names.
    #[non_exhaustive]
    Removes {
        /// The removal.
        removal: u64,
    },
    /// One of the suppositions that rest on this step is true. Only saved results of versions 1 and 2 have it.
    OneOf,
    /// No execution is left, under the suppositions in force.
    Contradiction,
}

/// The kind of reason that a [`Step`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// The rules, applied to the history's own order and the premises.
    Level,
    /// A query could not have its result otherwise.
    Result,
    /// No operation sees one that was invoked after it completed.
    RealTime,
    /// Arbitration is one total order.
    Arbitration,
    /// The step makes a supposition, or concludes from its failure.
    Cases,
}

impl Step {
    /// A deduction in the history's own ids, with its sentence.
    pub(crate) fn new(history: &History, deduction: &Deduction, text: String) -> Step {
        let id = |op| history.id(op);
        let conclusion = match deduction.assertion {
            Assertion::That(statement) => {
                let (first, second) = statement.operations();
                let (first, second) = (id(first), id(second));
                match statement {
                    Statement::Sees { .. } => Conclusion::Sees { observer: second, observed: first },
                    Statement::Misses { .. } => Conclusion::Misses { observer: second, observed: first },
                    Statement::Inherits { .. } => Conclusion::Inherits { observer: second, earlier: first },
                    Statement::Before { .. } | Statement::InSession { .. } => {
                        Conclusion::Before { first, second }
                    }
                }
            }
            Assertion::ReadsFrom { view, source, .. } => {
                Conclusion::ReadsFrom { query: id(view.op), source: source.map(id) }
            }
            Assertion::NotFrom { view, source, .. } => {
                Conclusion::NotFrom { query: id(view.op), source: id(source) }
            }
            Assertion::Removes { removal, .. } => Conclusion::Removes { removal: id(removal) },
            Assertion::Overwritten { update } => Conclusion::Overwritten { update: id(update) },
            Assertion::Contradiction => Conclusion::Contradiction,
        };
        let basis = match deduction.reason {
            Reason::Chain(_) | Reason::Law(..) | Reason::SeenAndMissed => Basis::Level,
            Reason::Future | Reason::TooLate => Basis::RealTime,
            Reason::Cycle | Reason::NoneLast(_) => Basis::Arbitration,
            Reason::Supposed(_) | Reason::Otherwise => Basis::Cases,
            Reason::Sources { .. }
            | Reason::Overwrite { .. }
            | Reason::Spoilt { .. }
            | Reason::Unseen { .. }
            | Reason::Choices { .. }
            | Reason::Bounds { .. }
            | Reason::Fell(_) => Basis::Result,
        };
        let premises = BTreeSet::from_iter(deduction.premises.iter().copied()).into_iter().collect();
        Step { conclusion, premises, basis, depth: deduction.depth, text }
    }
}
