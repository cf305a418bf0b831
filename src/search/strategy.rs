//! The interface of every way to answer a question.

use std::sync::Arc;

use crate::model::{Execution, Features, OpIndex, Question, Rules};
use crate::search::budget::Budget;
use crate::verify::{Flaw, verify_by};

/// What an attempt found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Holds(Execution),
    /// With only these queries kept, the rules are still violated. `None` stands for all of them.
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

/// Begins attempts at questions about one object, which may share what does not depend on the rules.
pub(crate) type Starter<'a> = Arc<dyn Fn(Question<'a>) -> Attempt<'a> + Send + Sync + 'a>;

/// A way to answer questions. It never guesses, and it keeps within the budget.
pub(crate) trait Strategy: Sync {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome;

    /// The features that it can handle. It is never asked a question with any other.
    fn knows(&self) -> Features {
        Features::empty()
    }

    /// Whether it can decide these rules. By default it knows those of the six levels.
    #[inline]
    fn knows_rules(&self, rules: Rules) -> bool {
        rules.level().is_some()
    }

    /// Whether it may be asked.
    #[inline]
    fn takes(&self, question: Question<'_>) -> bool {
        self.knows().contains(question.features()) && self.knows_rules(question.rules)
    }

    /// Whether it answers or declines in a few passes over the input. It is then not interrupted.
    fn is_direct(&self, _: Rules) -> bool {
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
