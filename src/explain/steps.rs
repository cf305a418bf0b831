//! Turns deductions into public steps: the history's own ids, and a sentence for each.

use serde::{Deserialize, Serialize};

use super::argument::{Claim, Deduction, Reason, StepIndex};
use super::excerpt::Excerpt;
use super::names::Names;
use super::phrases::Phrases;

/// One step of an argument about every execution at the violated level.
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
    /// One of the suppositions that rest on this step is true.
    OneOf,
    /// No execution is left, under the suppositions in force.
    Contradiction,
}

/// The kind of reason that a [`Step`] has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// The level's condition and the rules, applied to the history's own order and the premises.
    Level,
    /// A query could not have its result otherwise.
    Result,
    /// No operation sees one that was invoked after it completed.
    RealTime,
    /// Arbitration is one total order.
    Arbitration,
    /// The step supposes one case, or closes them all.
    Cases,
}

pub(super) fn publish(names: &Names<'_>, excerpt: &Excerpt, deductions: &[Deduction]) -> Vec<Step> {
    let publish = |(index, deduction): (StepIndex, &Deduction)| {
        let phrases = Phrases::new(names, excerpt, deductions);
        let id = |op| phrases.id(op);
        let conclusion = match deduction.claim {
            Claim::Sees { observer, observed } => {
                Conclusion::Sees { observer: id(observer), observed: id(observed) }
            }
            Claim::ReadsFrom { query, source, .. } => {
                Conclusion::ReadsFrom { query: id(query), source: source.map(id) }
            }
            Claim::Before { first, second } => Conclusion::Before { first: id(first), second: id(second) },
            Claim::Overwritten { update } => Conclusion::Overwritten { update: id(update) },
            Claim::OneOf => Conclusion::OneOf,
            Claim::Contradiction => Conclusion::Contradiction,
        };
        let mut text = phrases.sentence(index);
        text[..1].make_ascii_uppercase();
        let basis = match deduction.reason {
            Reason::Chain(_) => Basis::Level,
            Reason::Future => Basis::RealTime,
            Reason::Cycle | Reason::NoLast(_) | Reason::EitherOrder => Basis::Arbitration,
            Reason::Supposed | Reason::EveryCase => Basis::Cases,
            Reason::Sources { .. }
            | Reason::Overwrite { .. }
            | Reason::OtherSource(_)
            | Reason::Spoilt { .. }
            | Reason::Unseen
            | Reason::Choices { .. }
            | Reason::Bounds { .. }
            | Reason::Fell(_) => Basis::Result,
        };
        Step { conclusion, premises: deduction.premises.clone(), basis, depth: deduction.depth, text }
    };
    deductions.iter().enumerate().map(publish).collect()
}
