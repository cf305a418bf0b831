//! A short go at a short history with the paper's search, before any time is shared out.

use std::sync::atomic::{AtomicU32, Ordering};

use crate::model::{Features, Question};
use crate::search::budget::Budget;
use crate::search::general::packed::Packed;
use crate::search::general::skeleton::Skeleton;
use crate::search::strategy::{Outcome, Strategy};

const LONGEST: usize = 64;
const SEARCH: Skeleton = Skeleton::bounded(3000);
/// One state can hide an exponential choice of views, so its looks at the budget are counted too.
const MOST_POLLS: u32 = 128;

pub(super) struct Quick;

impl Strategy for Quick {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        if question.object.operations.len() > LONGEST {
            return Outcome::Declined;
        }
        let polls = AtomicU32::new(0);
        let superseded = || {
            polls.fetch_add(1, Ordering::Relaxed) >= MOST_POLLS
                || budget.superseded.is_some_and(|superseded| superseded())
        };
        // A burst that outlasted the search on bit masks has shown that it repays predicates.
        let search = if Packed::fits(question) { SEARCH.pruning_at_once() } else { SEARCH };
        search.decide(question, Budget { superseded: Some(&superseded), ..budget })
    }

    fn knows(&self) -> Features {
        SEARCH.knows()
    }
}
