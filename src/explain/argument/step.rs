//! An argument as data: claims about every execution at a level, each with its reason.

use crate::model::{DueRule, OpIndex};
use crate::verify::Requirement;

/// A step's place in its argument.
pub(crate) type StepIndex = usize;

#[derive(Clone, Debug)]
pub(crate) struct Deduction {
    pub claim: Claim,
    pub reason: Reason,
    /// The earlier steps that it rests on.
    pub premises: Vec<StepIndex>,
    /// How many suppositions it is made under.
    pub depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Claim {
    Sees {
        observer: OpIndex,
        observed: OpIndex,
    },
    /// Of the element's updates that the query sees, `source` is the last. `None`: it sees none.
    ReadsFrom {
        query: OpIndex,
        element: u32,
        source: Option<OpIndex>,
    },
    Before {
        first: OpIndex,
        second: OpIndex,
    },
    /// Another update of the same element is arbitrated after this one.
    Overwritten {
        update: OpIndex,
    },
    /// One of the suppositions that rest on this step is true.
    OneOf,
    Contradiction,
}

impl Claim {
    /// The two operations that the claim puts in arbitration order.
    pub fn ordered(self) -> Option<(OpIndex, OpIndex)> {
        match self {
            Claim::Sees { observer, observed } => Some((observed, observer)),
            Claim::ReadsFrom { query, source, .. } => Some((source?, query)),
            Claim::Before { first, second } => Some((first, second)),
            Claim::Overwritten { .. } | Claim::OneOf | Claim::Contradiction => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Reason {
    /// The level's condition, along these links.
    Chain(Vec<Link>),
    /// Every other update that would meet the requirement is ruled out.
    Sources {
        requirement: Requirement,
        excluded: Vec<Excluded>,
    },
    /// The query sees the first operation, which in the other order would overwrite its source.
    Overwrite {
        query: OpIndex,
    },
    /// The premise gives the query a source that does not meet this.
    OtherSource(Requirement),
    /// The query sees the update, and only these, or earlier ones of their sessions, can overwrite it to suit.
    Spoilt {
        requirement: Requirement,
        sources: Vec<OpIndex>,
    },
    /// The last of the premises' updates cannot be overwritten, as these put each source before one of them.
    NoLast(Vec<Link>),
    /// At `complete`, the query would otherwise see an update that changes its result.
    Unseen,
    /// Every choice and order of the updates was tried, of which `updates` decide the matter. `late` is the
    /// first that was invoked after the query completed.
    Choices {
        requirement: Requirement,
        updates: Vec<OpIndex>,
        late: Option<OpIndex>,
        possible: Vec<Option<i128>>,
        /// How many more claims it rests on than it cites.
        uncited: usize,
    },
    /// A counter's read lies outside what the adds that it must and may see can total.
    Bounds {
        query: OpIndex,
        seen: usize,
        optional: usize,
        examples: Vec<OpIndex>,
        low: i128,
        high: i128,
    },
    /// A counter that only rises was read lower by a query that sees all that an earlier one saw.
    Fell(Link),
    /// The premises order two operations both ways.
    Cycle,
    /// The premise breaks the rule of real time.
    Future,
    /// Arbitration is a total order.
    EitherOrder,
    Supposed,
    EveryCase,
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

/// Updates that would give a query its result, and why it cannot be reading from them.
#[derive(Clone, Debug)]
pub(crate) struct Excluded {
    pub why: Exclusion,
    /// A few of the `count` updates.
    pub examples: Vec<OpIndex>,
    pub count: usize,
    pub premises: Vec<StepIndex>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exclusion {
    /// The initial state would do, but the query sees this update.
    InitialEndedBy(OpIndex),
    OverwrittenBy(OpIndex),
    InvokedTooLate,
    ArbitratedAfter,
}

impl Deduction {
    /// The operations that a reader must know to check this step, with repeats.
    pub fn operations(&self) -> Vec<OpIndex> {
        let mut operations = Vec::new();
        operations.extend(self.claim.ordered().into_iter().flat_map(<[OpIndex; 2]>::from));
        match &self.reason {
            Reason::Chain(links) => operations.extend(links.iter().map(|link| link.to)),
            Reason::Sources { requirement, excluded } => {
                operations.push(requirement.query);
                operations.extend(excluded.iter().flat_map(|excluded| &excluded.examples));
            }
            Reason::Choices { requirement, updates, late, .. } => {
                operations.extend([requirement.query].iter().chain(updates).chain(late));
            }
            Reason::Bounds { query, examples, .. } => operations.extend([*query].iter().chain(examples)),
            Reason::Spoilt { sources, .. } => operations.extend(sources),
            Reason::Fell(link) => operations.extend([link.from, link.to]),
            Reason::Overwrite { query } => operations.push(*query),
            Reason::OtherSource(_)
            | Reason::NoLast(_)
            | Reason::Unseen
            | Reason::Cycle
            | Reason::Future
            | Reason::EitherOrder
            | Reason::Supposed
            | Reason::EveryCase => {}
        }
        operations
    }

    /// The element that it is about, if it is about one.
    pub fn element(&self) -> Option<u32> {
        if let Reason::Sources { requirement, .. }
        | Reason::Choices { requirement, .. }
        | Reason::Spoilt { requirement, .. } = self.reason
        {
            requirement.element
        } else {
            None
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
            Reason::Chain(links) => {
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
