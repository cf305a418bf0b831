//! An argument as data: assertions about every execution that keeps the rules, each with its reason.

use crate::model::{DueRule, OpIndex};
use crate::verify::{Fact, Law, Requirement, Statement, View};

/// A step's place in its argument.
pub(crate) type StepIndex = usize;

#[derive(Clone, Debug)]
pub(crate) struct Deduction {
    pub assertion: Assertion,
    pub reason: Reason,
    /// The earlier steps that it rests on, in the order that its reason gives.
    pub premises: Vec<StepIndex>,
    /// How many suppositions it is made under.
    pub depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Assertion {
    That(Statement),
    /// Of the element's updates in the view, `source` is the last. `None`: there is none.
    ReadsFrom {
        view: View,
        element: u32,
        source: Option<OpIndex>,
    },
    NotFrom {
        view: View,
        element: u32,
        source: OpIndex,
    },
    /// Whether a timed-out removal took the element with this name.
    Removes {
        removal: OpIndex,
        name: u32,
        is_true: bool,
    },
    /// Another update of the same element is arbitrated after this one.
    Overwritten {
        update: OpIndex,
    },
    Contradiction,
}

impl Assertion {
    pub(super) fn of(fact: Fact, is_true: bool) -> Assertion {
        match (fact, is_true) {
            (Fact::Sees { view, observed }, true) => Assertion::That(Statement::Sees { view, observed }),
            (Fact::Sees { view, observed }, false) => Assertion::That(Statement::Misses { view, observed }),
            (Fact::Before { first, second }, true)
            | (Fact::Before { first: second, second: first }, false) => {
                Assertion::That(Statement::Before { first, second })
            }
            (Fact::ReadsFrom { view, element, source }, true) => {
                Assertion::ReadsFrom { view, element, source: Some(source) }
            }
            (Fact::ReadsFrom { view, element, source }, false) => {
                Assertion::NotFrom { view, element, source }
            }
            (Fact::Removes { removal, name }, _) => Assertion::Removes { removal, name, is_true },
        }
    }

    /// What it says of sight or order.
    pub fn statement(self) -> Option<Statement> {
        match self {
            Assertion::That(statement) => Some(statement),
            Assertion::ReadsFrom { view, source, .. } => Some(Statement::Sees { view, observed: source? }),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Reason {
    /// The rules, along these links.
    Chain(Vec<Link>),
    /// One rule, applied to the premises. Some rules are about an element.
    Law(Law, Option<u32>),
    /// What is missed was invoked after the observer completed.
    TooLate,
    /// Every other update that would meet the requirement is ruled out.
    Sources { requirement: Requirement, excluded: Vec<Excluded> },
    /// The query has a source, and sees the first operation, which in the other order would overwrite that.
    Overwrite { query: OpIndex, element: u32 },
    /// The query has a source, and would otherwise see an update that overwrites it.
    Unseen { element: u32 },
    /// The query sees the update, and only these, or earlier ones of their sessions, can overwrite it to suit.
    Spoilt { requirement: Requirement, sources: Vec<OpIndex> },
    /// The last of the premises' updates cannot be overwritten, as these put each source before one of them.
    NoneLast(Vec<Link>),
    /// Every choice and order of the updates was tried, of which `updates` decide the matter. `late` is the
    /// first that was invoked after the query completed.
    Choices {
        requirement: Requirement,
        updates: Vec<OpIndex>,
        late: Option<OpIndex>,
        possible: Vec<Option<i128>>,
        /// How many more statements it rests on than it cites.
        uncited: usize,
    },
    /// A counter's read lies outside what the adds that it must and may see can total.
    Bounds { query: OpIndex, seen: usize, optional: usize, examples: Vec<OpIndex>, low: i128, high: i128 },
    /// A counter that only rises was read lower by a query that, along these links, sees all that another saw.
    Fell(Vec<Link>),
    /// The premises order two operations both ways.
    Cycle,
    /// The premise breaks the rule of real time.
    Future,
    /// One premise has an operation seen, and the other has it missed.
    SeenAndMissed,
    /// With the sources that a query may have, if it supposes one of them.
    Supposed(Vec<Option<OpIndex>>),
    /// The first premise supposes the opposite, and the second is where that ends.
    Otherwise,
}

/// One operation is arbitrated before another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub from: OpIndex,
    pub to: OpIndex,
    pub tie: Tie,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tie {
    Session,
    RealTime,
    Due(DueRule),
    Step(StepIndex),
}

impl Link {
    pub fn step(&self) -> Option<StepIndex> {
        if let Tie::Step(step) = self.tie { Some(step) } else { None }
    }
}

/// Updates that would give a query its result, and why it cannot be reading from them.
#[derive(Clone, Debug)]
pub(crate) struct Excluded {
    pub why: Exclusion,
    /// A few of the `count` updates.
    pub examples: Vec<OpIndex>,
    pub count: usize,
    /// If an update overwrites, the first says that the query sees it.
    pub premises: Vec<StepIndex>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exclusion {
    /// The initial state would do, but the query sees this update.
    InitialEndedBy(OpIndex),
    OverwrittenBy(OpIndex),
    InvokedTooLate,
    ArbitratedAfter,
    Missed,
    /// A supposition says so, or its failure.
    RuledOut,
}

impl Deduction {
    /// The operations that a reader must know to check this step, with repeats.
    pub fn operations(&self) -> Vec<OpIndex> {
        let mut operations = match self.assertion {
            Assertion::NotFrom { view, source, .. } => vec![view.op, source],
            Assertion::Removes { removal: op, .. } | Assertion::Overwritten { update: op } => vec![op],
            other => {
                other.statement().into_iter().flat_map(|own| <[OpIndex; 2]>::from(own.operations())).collect()
            }
        };
        match &self.reason {
            Reason::Chain(links) | Reason::Fell(links) => {
                operations.extend(links.iter().flat_map(|link| [link.from, link.to]));
            }
            Reason::Sources { requirement, excluded } => {
                operations.push(requirement.view.op);
                operations.extend(excluded.iter().flat_map(|excluded| &excluded.examples));
            }
            Reason::Choices { requirement, updates, late, .. } => {
                operations.extend([requirement.view.op].iter().chain(updates).chain(late));
            }
            Reason::Bounds { query, examples, .. } => operations.extend([*query].iter().chain(examples)),
            Reason::Spoilt { sources, .. } => operations.extend(sources),
            Reason::Supposed(sources) => operations.extend(sources.iter().flatten()),
            Reason::Overwrite { query, .. } => operations.push(*query),
            Reason::Law(..)
            | Reason::TooLate
            | Reason::NoneLast(_)
            | Reason::Unseen { .. }
            | Reason::Cycle
            | Reason::Future
            | Reason::SeenAndMissed
            | Reason::Otherwise => {}
        }
        operations
    }

    /// The element that it is about, if it is about one.
    pub fn element(&self) -> Option<u32> {
        match (&self.reason, self.assertion) {
            (_, Assertion::ReadsFrom { element, .. }) => Some(element),
            (
                Reason::Sources { requirement, .. }
                | Reason::Choices { requirement, .. }
                | Reason::Spoilt { requirement, .. },
                _,
            ) => requirement.element,
            (Reason::Law(_, element), _) => *element,
            (Reason::Overwrite { element, .. } | Reason::Unseen { element }, _) => Some(*element),
            _ => None,
        }
    }

    /// Follows the steps that it refers to when they move.
    pub(super) fn renumber(&mut self, moved_to: &[StepIndex]) {
        let renumber = |step: &mut StepIndex| *step = moved_to[*step];
        self.premises.iter_mut().for_each(renumber);
        match &mut self.reason {
            Reason::Sources { excluded, .. } => {
                excluded.iter_mut().flat_map(|excluded| &mut excluded.premises).for_each(renumber);
            }
            Reason::Chain(links) | Reason::Fell(links) | Reason::NoneLast(links) => {
                for link in links {
                    if let Tie::Step(step) = &mut link.tie {
                        renumber(step);
                    }
                }
            }
            _ => {}
        }
    }
}
