//! The interface of every way to decide a level.

use std::sync::Arc;

use crate::model::{Execution, Features, Level, OpIndex, Question};
use crate::search::budget::Budget;
use crate::verify::{Flaw, verify_by};

/// What an attempt found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Holds(Execution),
    /// With only these queries kept, the level is still violated. `None` stands for all of them.
    Violated(Option<Vec<OpIndex>>),
    /// The strategy cannot answer this question, however long it runs.
    Declined,
    /// Time ran out. A longer attempt may succeed.
    Unfinished,
}

impl Outcome {
    /// For an execution that is only a guess, which proves nothing if the verifier rejects it.
    pub fn if_verified(question: Question<'_>, execution: Execution, budget: &Budget<'_>) -> Outcome {
        match verify_by(question, &execution, budget.limit) {
            Ok(()) => Outcome::Holds(execution),
            Err(Flaw::OutOfTime) => Outcome::Unfinished,
            Err(_) => Outcome::Declined,
        }
    }
}

/// Work on one question. After [`Outcome::Unfinished`] it may be called again, with more time.
pub(crate) type Attempt<'a> = Box<dyn FnMut(Budget<'_>) -> Outcome + Send + 'a>;

/// Begins attempts at the levels of one object, which may share what does not depend on the level.
pub(crate) type Starter<'a> = Arc<dyn Fn(Question<'a>) -> Attempt<'a> + Send + Sync + 'a>;

/// A way to decide levels. It never guesses, and it keeps within the budget.
pub(crate) trait Strategy: Sync {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome;

    /// The features that it can handle. It is never asked a question with any other.
    fn knows(&self) -> Features {
        Features::empty()
    }

    /// Whether it may be asked.
    #[inline]
    fn takes(&self, question: Question<'_>) -> bool {
        self.knows().contains(question.features())
    }

    /// Whether it answers or declines in a few passes over the input. It is then not interrupted.
    fn is_direct(&self, _level: Level) -> bool {
        false
    }

    /// By default each call starts afresh. A strategy that can keep its progress overrides this.
    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        Box::new(move |budget| self.decide(question, budget.until_pause()))
    }

    /// By default the attempts share nothing.
    fn starter<'a>(&'a self) -> Starter<'a> {
        Arc::new(move |question| self.begin(question))
    }
}
