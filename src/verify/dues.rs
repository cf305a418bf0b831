//! What a rule makes operations see. Those due to one are a prefix of a list, so with all that they
//! saw they are a prefix of a longer list, which takes one walk to make.

use super::spans::Span;
use crate::model::{Dues, Groups, OpIndex, Question};

const NEVER: u32 = u32::MAX;

/// What an execution lists, from which the level and the rules make its visibility.
#[derive(Clone, Copy)]
pub(super) struct Listing<'a> {
    pub question: Question<'a>,
    pub order: &'a [OpIndex],
    pub sessions: &'a Groups,
    pub listed: &'a Groups,
    pub spans: &'a [Span],
    pub rules: &'a [Dues],
}

/// Everything that operations see because of one rule.
pub(super) struct DueSight {
    /// For each operation, the length of the shortest prefix of the rule's list that brings it.
    brought_at: Vec<u32>,
    /// For each operation, the length of the prefix that it sees: its own, or one that the level hands on.
    reach: Vec<u32>,
    /// The operations that each length brings first.
    brought: Groups,
    /// The highest operation that each length brings.
    newest: Vec<Option<OpIndex>>,
}

impl DueSight {
    pub fn new(listing: Listing<'_>, rule: &Dues) -> DueSight {
        let Listing { question, order, listed, .. } = listing;
        let mut reach = rule.counts.clone();
        for &op in order.iter().filter(|_| question.rules.inherits_views()) {
            let seen = if question.rules.is_transitive() { listed.of(op) } else { &[] };
            for &source in seen.iter().chain(&question.operation(op).previous.get()) {
                reach[op as usize] = reach[op as usize].max(reach[source as usize]);
            }
        }
        let brought_at = Walk::over(listing, rule);
        let brought = (0..brought_at.len() as OpIndex).map(|op| (brought_at[op as usize], op));
        let brought = Groups::new(rule.order.len() + 1, brought.filter(|&(length, _)| length != NEVER));
        let newest = (0..=rule.order.len() as u32).scan(None, |newest, length| {
            *newest = brought.of(length).last().copied().max(*newest);
            Some(*newest)
        });
        DueSight { newest: newest.collect(), brought_at, reach, brought }
    }

    #[inline]
    pub fn sees(&self, observer: OpIndex, observed: OpIndex) -> bool {
        self.brought_at[observed as usize] <= self.reach[observer as usize]
    }

    /// Each operation sees a prefix of this list.
    pub fn all(&self) -> &[OpIndex] {
        self.brought.all()
    }

    pub fn count_seen_by(&self, observer: OpIndex) -> usize {
        self.brought.range(self.reach[observer as usize]).end
    }

    pub fn newest_seen_by(&self, observer: OpIndex) -> Option<OpIndex> {
        self.newest[self.reach[observer as usize] as usize]
    }
}

/// What seeing an operation may bring.
#[derive(Clone, Copy)]
enum Part {
    Itself,
    /// Its `hb`.
    Session,
    /// Its `vis`.
    View,
}

struct Walk<'a> {
    listing: Listing<'a>,
    /// For each [`Part`] of each operation, the length that first brought it.
    brought_at: [Vec<u32>; 3],
    /// How much of each rule's list has been brought.
    taken: Vec<usize>,
    pending: Vec<(Part, OpIndex)>,
}

impl Walk<'_> {
    fn over(listing: Listing<'_>, rule: &Dues) -> Vec<u32> {
        let brought_at = [(); 3].map(|()| vec![NEVER; listing.question.object.operations.len()]);
        let mut walk = Walk { listing, brought_at, taken: vec![0; listing.rules.len()], pending: Vec::new() };
        for (length, &due) in (1..).zip(&rule.order) {
            walk.pending.extend([(Part::Itself, due), (Part::View, due)]);
            while let Some((part, op)) = walk.pending.pop() {
                let brought_at = &mut walk.brought_at[part as usize][op as usize];
                if *brought_at == NEVER {
                    *brought_at = length;
                    walk.follow(part, op);
                }
            }
        }
        let [mut itself, _, view] = walk.brought_at;
        if !listing.question.rules.inherits_views() {
            bring_spans(listing, &view, &mut itself);
        }
        itself
    }

    fn follow(&mut self, part: Part, op: OpIndex) {
        let Listing { question, listed, rules: due_rules, .. } = self.listing;
        let (rules, previous) = (question.rules, question.operation(op).previous.get());
        match part {
            Part::Itself => {
                self.pending.extend(rules.sees_prefixes().then_some((Part::Session, op)));
                self.pending.extend(rules.is_transitive().then_some((Part::View, op)));
            }
            Part::Session => {
                self.pending
                    .extend(previous.into_iter().flat_map(|op| [(Part::Itself, op), (Part::Session, op)]));
            }
            Part::View => {
                self.pending.extend(listed.of(op).iter().map(|&seen| (Part::Itself, seen)));
                self.pending.extend(rules.sees_session().then_some((Part::Session, op)));
                self.pending.extend(previous.filter(|_| rules.inherits_views()).map(|op| (Part::View, op)));
                for (rule, taken) in due_rules.iter().zip(&mut self.taken) {
                    for &due in rule.to(op).get(*taken..).unwrap_or_default() {
                        self.pending.extend([(Part::Itself, due), (Part::View, due)]);
                        *taken += 1;
                    }
                }
            }
        }
    }
}

/// A lasting pair is brought with the first view that holds it.
fn bring_spans(listing: Listing<'_>, view_at: &[u32], brought_at: &mut [u32]) {
    let session_of = |span: &Span| listing.question.operation(span.from).session;
    for spans in listing.spans.chunk_by(|left, right| session_of(left) == session_of(right)) {
        let mut ops = listing.sessions.of(session_of(&spans[0])).iter().copied().peekable();
        let mut spans = spans.to_vec();
        spans.sort_by_key(|span| span.until);
        // The operations so far whose views are brought before those of all later ones.
        let mut minima: Vec<OpIndex> = Vec::new();
        for Span { observed, from, until } in spans {
            while let Some(op) = ops.next_if(|&op| op < until) {
                while minima.pop_if(|last| view_at[*last as usize] >= view_at[op as usize]).is_some() {}
                minima.push(op);
            }
            let first = minima[minima.partition_point(|&op| op < from)];
            brought_at[observed as usize] = brought_at[observed as usize].min(view_at[first as usize]);
        }
    }
}
