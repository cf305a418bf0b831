//! The least visibility where an operation sees a prefix of each session.

use super::chains::Chains;
use super::clocks::{Clock, Clocks};
use super::flow::Flow;
use crate::model::OpIndex;
use crate::search::{Budget, Outcome};

/// What each operation sees, beyond its own `hb`. A clock's entry for a chain is one more than the
/// last operation seen in it.
pub(in crate::search) struct Views {
    pub clocks: Clocks,
    views: Vec<Clock>,
}

impl Views {
    pub fn new(flow: &Flow<'_>, chains: &Chains, budget: Budget<'_>) -> Result<Views, Outcome> {
        let (transitive, inherits) =
            (flow.question.rules.is_transitive(), flow.question.rules.inherits_views());
        let mut clocks = Clocks::new(chains.count());
        let mut views = vec![Clock::ZERO; flow.question.object.operations.len()];
        for (step, &op) in flow.order().iter().enumerate() {
            if step % 1024 == 0 && budget.is_spent() {
                return Err(Outcome::Unfinished);
            }
            let previous = flow.question.operation(op).previous.get().filter(|_| inherits);
            let mut view = previous.map_or(Clock::ZERO, |previous| views[previous as usize]);
            for &source in flow.sources(op) {
                let chain = chains.of(source);
                if clocks.get(view, chain) > source {
                    continue;
                }
                let brought = if transitive { views[source as usize] } else { Clock::ZERO };
                view = clocks.join(view, brought, (chain, source + 1));
                if let Some(previous) =
                    flow.question.operation(source).previous.get().filter(|&op| chains.of(op) != chain)
                {
                    view = clocks.join(view, Clock::ZERO, (chains.of(previous), previous + 1));
                }
            }
            if clocks.bytes() > budget.memory / 2 {
                return Err(Outcome::Declined);
            }
            clocks.seal();
            views[op as usize] = view;
        }
        Ok(Views { clocks, views })
    }

    /// Under [`FOLLOW`](crate::model::Rules::FOLLOW) alone, the prefixes of sessions whose sources each
    /// operation sees, and those whose sources come with seeing it.
    pub fn followed(
        flow: &Flow<'_>,
        chains: &Chains,
        budget: Budget<'_>,
    ) -> Result<(Views, Vec<Clock>), Outcome> {
        let mut clocks = Clocks::new(chains.count());
        let mut views = vec![Clock::ZERO; flow.question.object.operations.len()];
        let mut brought = views.clone();
        for (step, &op) in flow.order().iter().enumerate() {
            if step % 1024 == 0 && budget.is_spent() {
                return Err(Outcome::Unfinished);
            }
            let sources = flow.sources(op).iter().map(|&source| brought[source as usize]);
            views[op as usize] =
                sources.fold(Clock::ZERO, |view, brought| clocks.join(view, brought, (0, 0)));
            clocks.seal();
            if let Some(previous) = flow.question.operation(op).previous.get() {
                let entry = (chains.of(previous), previous + 1);
                brought[op as usize] =
                    clocks.join(brought[previous as usize], views[previous as usize], entry);
                clocks.seal();
            }
            if clocks.bytes() > budget.memory / 2 {
                return Err(Outcome::Declined);
            }
        }
        Ok((Views { clocks, views }, brought))
    }

    /// The view of an operation; of `NONE`, an empty one.
    pub fn of(&self, op: OpIndex) -> Clock {
        self.views.get(op as usize).copied().unwrap_or(Clock::ZERO)
    }
}
