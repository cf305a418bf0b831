//! What the user can do about a verdict.

use crate::input::Reader;
use crate::report::Demand;
use crate::types::Type;

pub(crate) const CANCELLED: &str = "The search was cancelled.";

pub(crate) const UNDEFINED_IN_THE_MODEL: &str = "\
    The verdict depends on what an operation does when it is replayed on a state that it does not accept, \
    which the model leaves open. A built-in type, or a model that gives that effect, would decide it.";

pub(crate) const NO_OPERATIONS: &str =
    "No operation of a client took effect, so there is nothing to measure.";

pub(crate) const NO_QUERY: &str =
    "No query completed and no reply was checked, so nothing tested the demand.";

pub(crate) const NO_FINAL_QUERY: &str = "Convergence is demanded, and no final query completed to test it.";

pub(crate) const TOO_FEW_FINAL_QUERIES: &str =
    "Convergence is demanded, and the final queries do not test it.";

#[derive(Clone, Copy)]
pub(crate) enum Shortage {
    Time,
    Memory,
}

#[derive(Clone, Copy)]
pub(crate) enum Remedy {
    RealTime,
    /// In the type's own words.
    Workload(&'static str),
    NoSurveys,
    Bursts,
}

pub(crate) fn close_the_gap(shortage: Shortage, remedies: impl Iterator<Item = Remedy>) -> String {
    let (cause, first) = match shortage {
        Shortage::Time => ("Time ran out.", "allow more time"),
        Shortage::Memory => ("It is too large for any search that could decide it.", "allow more memory"),
    };
    let remedies = remedies.map(|remedy| match remedy {
        Remedy::RealTime => "turn real time on, if one clock ordered the history",
        Remedy::Workload(change) => change,
        Remedy::NoSurveys => "read one element at a time",
        Remedy::Bursts => "run the test in short bursts, each on a fresh key",
    });
    format!(
        "{cause} To close the gap: {}.",
        Vec::from_iter([first].into_iter().chain(remedies)).join("; or ")
    )
}

pub(crate) fn not_reached(reader: &Reader) -> String {
    let option = reader.spell("total-timeout");
    format!("The total time ran out before this history was searched. Raise {option}.")
}

pub(crate) fn not_demanded(reader: &Reader) -> String {
    let option = reader.spell("measure-time");
    format!("The demand is decided, and the time for the rest ran out. Raise {option} for the exact level.")
}

pub(crate) fn doubtful_replies(reader: &Reader) -> String {
    let option = reader.spell("replies");
    format!(
        "The verdict depends on replies that never vary, and so may be mere acknowledgements. Give \
         {option} checked if they say what the update did, or {option} ignored if they do not."
    )
}

pub(crate) fn other_types(demand: Demand, types: &[Type], reader: &Reader) -> String {
    let names = Vec::from_iter(types.iter().map(Type::to_string));
    let options = Vec::from_iter(names.iter().map(|name| format!("{} {name}", reader.spell("type"))));
    let (names, options) = (names.join(" and as "), options.join(" or "));
    format!(
        "The history meets {demand} as {names}. If that is how the store resolves conflicts, use {options}."
    )
}

pub(crate) fn own_claims_unused(reader: &Reader) -> String {
    format!(
        "some operations have a claim of their own, which counts only towards a demand; \
         give {} for the others, or else all operations are measured alike",
        reader.spell("expect")
    )
}
