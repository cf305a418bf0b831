//! Why a history cannot be asked what the options ask.

use crate::model::{Claim, Error, message};

pub(crate) fn no_transactions(claim: Claim) -> Error {
    let fault = message!(
        "{claim} is a claim about transactions, and this history has none; \
         for single operations there are claims such as causal, sequential and linearizable"
    );
    Error::of_option("expect", fault)
}

/// Without a claim, it is the option that asks for real time.
pub(crate) fn no_order_in_time(claim: Option<Claim>) -> Error {
    let asked = claim.map_or("real time was asked for".into(), |claim| format!("{claim} needs real time"));
    Error::Usage(format!(
        "{asked}, but the history has no times, or they are all 0 or contradict its sessions"
    ))
}

pub(crate) fn no_times(option: &str, why: &str, could_mark_finals: bool) -> Error {
    let remedy =
        || message!("; mark the final queries with :final? true, or set ", option("settle"), " to 0");
    let remedy = could_mark_finals.then(remedy).unwrap_or_default();
    Error::of_option(option, message!("needs times, and {why}").then(remedy))
}

pub(crate) fn no_demand() -> Error {
    Error::of_option("expect", message!("or ", option("level"), " must say what is to hold"))
}
