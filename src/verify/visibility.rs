//! The least visibility that holds an execution's pairs and meets the rules and a level below `complete`.

use std::cell::OnceCell;

use super::clocks::{Clock, Clocks};
use super::dues::{DueSight, Listing};
use super::effort::Effort;
use super::flaw::Flaw;
use super::spans::{self, Span};
use crate::model::{Dues, Execution, Groups, OpIndex, Operation, Question};

/// An operation sees its `hb` if the level says so, what is due, and the rest: from `peer` up its
/// prefixes, and below that what it lists and the spans that it lies in.
pub(super) struct Visibility<'a> {
    pub question: Question<'a>,
    /// The operations of each session that happened.
    pub sessions: Groups,
    pub listed: Groups,
    pub spans: Vec<Span>,
    pub prefixes: Option<Prefixes>,
    pub dues: Vec<DueSight>,
    /// For each operation, those that list it and the places of its spans, in ascending order.
    by_observed: OnceCell<[Groups; 2]>,
}

impl<'a> Visibility<'a> {
    /// The execution's arbitration must have been checked.
    pub fn new(
        question: Question<'a>,
        execution: &Execution,
        rules: &[Dues],
        effort: Effort,
    ) -> Result<Visibility<'a>, Flaw> {
        let (object, order) = (question.object, &execution.order[..]);
        let mut happened = vec![false; object.operations.len()];
        order.iter().for_each(|&op| happened[op as usize] = true);
        let by_invocation = (0..happened.len() as OpIndex).filter(|&op| happened[op as usize]);
        let sessions = Groups::new(
            object.sessions as usize,
            by_invocation.map(|op| (question.operation(op).session, op)),
        );
        effort.go_on()?;
        let listed = Groups::new(object.operations.len(), execution.listed());
        effort.go_on()?;
        let spans = spans::find(question, execution, &sessions, &listed, effort)?;
        let prefixes = question.rules.sees_prefixes().then(|| Prefixes::new(question, order, &listed));
        effort.go_on()?;
        let listing = Listing { question, order, sessions: &sessions, listed: &listed, spans: &spans, rules };
        let dues = rules.iter().map(|rule| DueSight::new(listing, rule)).collect();
        Ok(Visibility { question, sessions, listed, spans, prefixes, dues, by_observed: OnceCell::new() })
    }

    /// Both must have happened.
    #[inline]
    pub fn sees(&self, observer: OpIndex, observed: OpIndex) -> bool {
        self.dues.iter().any(|dues| dues.sees(observer, observed))
            || match &self.prefixes {
                Some(prefixes) => prefixes.hold(self.question.operation(observer), observer, observed),
                None => self.sees_without_prefixes(observer, observed),
            }
    }

    fn sees_without_prefixes(&self, observer: OpIndex, observed: OpIndex) -> bool {
        let [observers, spans] = self.by_observed.get_or_init(|| {
            let length = self.question.object.operations.len();
            let listed =
                (0..length as OpIndex).flat_map(|op| self.listed.of(op).iter().map(move |&seen| (seen, op)));
            let spans = self.spans.iter().enumerate().map(|(place, span)| (span.observed, place as u32));
            [Groups::new(length, listed), Groups::new(length, spans)]
        });
        let key = |op: OpIndex| (self.question.operation(op).session, op);
        let spans = spans.of(observed);
        let begun = spans.partition_point(|&place| key(self.spans[place as usize].from) <= key(observer));
        let last = spans[..begun].last().map(|&place| self.spans[place as usize]);
        last.is_some_and(|span| key(span.from).0 == key(observer).0 && observer < span.until)
            || observers.of(observed).binary_search(&observer).is_ok()
            || self.question.rules.sees_session() && self.question.is_in_hb(observed, observer)
    }
}

/// Visibility at `peer` and `causal`, where an operation sees a prefix of each chain. A chain is
/// the determinate operations of a session, or one indeterminate update.
pub(super) struct Prefixes {
    pub chains: u32,
    pub chain_of: Vec<u32>,
    pub clocks: Clocks,
    /// Beside its `hb`, an operation sees those of each chain that are below its clock's number.
    pub clock_of: Vec<Clock>,
}

impl Prefixes {
    fn new(question: Question<'_>, order: &[OpIndex], listed: &Groups) -> Prefixes {
        let (operations, sessions) = (&question.object.operations, question.object.sessions);
        let mut chain_of: Vec<u32> = operations.iter().map(|operation| operation.session).collect();
        let mut chains = sessions;
        for &op in order.iter().filter(|&&op| operations[op as usize].is_indeterminate()) {
            chain_of[op as usize] = chains;
            chains += 1;
        }
        let mut clocks = Clocks::new(chains);
        let mut clock_of = vec![Clocks::ZERO; operations.len()];
        for &op in order {
            let previous = operations[op as usize].previous.get();
            let mut clock = previous.map_or(Clocks::ZERO, |previous| clock_of[previous as usize]);
            for &observed in listed.of(op) {
                let chain = chain_of[observed as usize];
                if observed < clocks.get(clock, chain) {
                    continue;
                }
                if question.rules.is_transitive() {
                    clock = clocks.join(clock, clock_of[observed as usize]);
                }
                clock = clocks.raise(clock, chain, observed + 1);
                if chain >= sessions
                    && let Operation { session, previous, .. } = operations[observed as usize]
                    && let Some(last) = previous.get()
                {
                    clock = clocks.raise(clock, session, last + 1);
                }
            }
            clock_of[op as usize] = clock;
            clocks.seal();
        }
        Prefixes { chains, chain_of, clocks, clock_of }
    }

    #[inline]
    fn hold(&self, operation: &Operation, observer: OpIndex, observed: OpIndex) -> bool {
        let chain = self.chain_of[observed as usize];
        chain == operation.session && observed < observer
            || observed < self.clocks.get(self.clock_of[observer as usize], chain)
    }
}
