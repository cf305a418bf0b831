//! Less than a case knows, or a little more, to ask the verifier what a result depends on.

use std::cell::RefCell;
use std::collections::BTreeSet;

use crate::model::{OpIndex, Question};
use crate::verify::{Case, Fact, Knowledge, Statement, View};

/// What is known, and one more fact of sight or order from which no rule has drawn anything.
pub(super) struct Assuming<'a> {
    pub known: &'a dyn Knowledge,
    pub assumed: Option<(Fact, bool)>,
}

impl Knowledge for Assuming<'_> {
    fn sees(&self, view: View, observed: OpIndex) -> Option<bool> {
        match self.assumed {
            Some((fact, is_true)) if fact == (Fact::Sees { view, observed }) => Some(is_true),
            _ => self.known.sees(view, observed),
        }
    }

    fn precedes(&self, first: OpIndex, second: OpIndex) -> bool {
        self.assumed == Some((Fact::Before { first, second }, true))
            || self.assumed == Some((Fact::Before { first: second, second: first }, false))
            || self.known.precedes(first, second)
    }

    fn inherits(&self, view: View, earlier: OpIndex) -> bool {
        self.known.inherits(view, earlier)
    }

    fn removes(&self, removal: OpIndex, name: u32) -> Option<bool> {
        self.known.removes(removal, name)
    }

    fn may_read_from(&self, view: View, element: u32, source: OpIndex) -> bool {
        self.known.may_read_from(view, element, source)
    }

    fn names(&self, op: OpIndex) -> bool {
        self.known.names(op)
    }
}

/// A case's suppositions about sources and removals, and of its statements only those that pass a test.
pub(super) struct Selection<'a> {
    pub case: &'a Case<'a>,
    pub has: &'a dyn Fn(Statement) -> bool,
    /// Whether what real time hides is known without a statement.
    pub knows_times: bool,
}

impl<'a> Selection<'a> {
    pub fn nothing(case: &'a Case<'a>) -> Selection<'a> {
        Selection { case, has: &|_| false, knows_times: false }
    }

    fn question(&self) -> Question<'a> {
        self.case.scope.question
    }
}

impl Knowledge for Selection<'_> {
    fn sees(&self, view: View, observed: OpIndex) -> Option<bool> {
        if (self.has)(Statement::Sees { view, observed }) {
            return Some(true);
        }
        let is_unseen = self.knows_times && !self.question().may_see(view.op, observed)
            || self.precedes(view.op, observed)
            || (self.has)(Statement::Misses { view, observed });
        is_unseen.then_some(false)
    }

    fn precedes(&self, first: OpIndex, second: OpIndex) -> bool {
        (self.has)(Statement::Before { first, second })
    }

    fn inherits(&self, view: View, earlier: OpIndex) -> bool {
        (self.has)(Statement::Inherits { view, earlier })
    }

    fn removes(&self, removal: OpIndex, name: u32) -> Option<bool> {
        self.case.removes(removal, name)
    }

    fn may_read_from(&self, view: View, element: u32, source: OpIndex) -> bool {
        self.case.may_read_from(view, element, source)
    }

    fn names(&self, op: OpIndex) -> bool {
        self.case.names(op)
    }
}

/// The statements of a case that `ask` makes use of.
pub(super) fn consulted(
    case: &Case<'_>,
    knows_times: bool,
    ask: impl FnOnce(&dyn Knowledge),
) -> Vec<Statement> {
    let confirmed = RefCell::new(BTreeSet::new());
    let has = |statement| {
        let is_true = match statement {
            Statement::Sees { view, observed } => case.sees(view, observed) == Some(true),
            Statement::Misses { view, observed } => case.sees(view, observed) == Some(false),
            Statement::Before { first, second } => case.precedes(first, second),
            Statement::Inherits { view, earlier } => case.inherits(view, earlier),
            Statement::InSession { first, second } => case.scope.question.is_in_hb(first, second),
        };
        confirmed.borrow_mut().extend(is_true.then_some(statement));
        is_true
    };
    ask(&Selection { case, has: &has, knows_times });
    Vec::from_iter(confirmed.into_inner())
}
