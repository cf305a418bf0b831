//! What became of a queue's messages.

use super::quantities::{list, number};
use crate::model::value::Brief;
use crate::report::{MessageCounts, Messages};

const FATES: [&str; 4] = ["lost", "unaccounted for", "delivered more than once", "never sent"];

/// Such as `1 lost (3); 1 never sent (9)`.
pub(crate) fn fates(messages: &Messages) -> String {
    let Messages { lost, unaccounted, duplicated, unexpected } = messages;
    let fates = [lost, unaccounted, duplicated, unexpected].into_iter().zip(FATES);
    clauses(fates.filter(|(values, _)| !values.is_empty()).map(|(values, fate)| {
        format!("{} {fate} ({})", number(values.len() as u64), list(values.iter().map(Brief), values.len()))
    }))
}

/// The same without the values.
pub(super) fn counts(counts: MessageCounts) -> String {
    let MessageCounts { lost, unaccounted, duplicated, unexpected } = counts;
    let fates = [lost, unaccounted, duplicated, unexpected].into_iter().zip(FATES);
    clauses(
        fates.filter(|&(amount, _)| amount > 0).map(|(amount, fate)| format!("{} {fate}", number(amount))),
    )
}

fn clauses(fates: impl Iterator<Item = String>) -> String {
    let fates = Vec::from_iter(fates).join("; ");
    if fates.is_empty() { "none is known to be lost, duplicated or never sent".to_owned() } else { fates }
}
