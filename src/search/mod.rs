//! Decides levels: the paper's search for short histories, and strategies for long ones.

mod ablation;
mod budget;
mod findings;
mod general;
mod known_effects;
mod measure;
mod order;
mod prepare;
mod quick;
mod reductions;
mod removals;
mod schedule;
mod special;
mod strategies;
mod strategy;
pub(crate) mod workers;

#[doc(hidden)]
pub use ablation::Ablation;
pub use budget::Cancellation;
pub(crate) use budget::{Budget, Threshold};
pub(crate) use findings::Findings;
pub(crate) use measure::{Search, decide, measure};
pub(crate) use special::staleness_guess;
pub(crate) use strategy::{Outcome, Strategy};

impl Ablation {
    /// The name of each strategy.
    pub fn strategies() -> Vec<&'static str> {
        let entries = strategies::STRATEGIES.iter().chain(reductions::REDUCTIONS).map(|entry| entry.name);
        let mut names = Vec::from_iter(strategies::OPENING.iter().map(|opener| opener.name).chain(entries));
        names.dedup();
        names
    }
}

#[cfg(test)]
mod tests;
