//! Checks each query's result against what it sees, at the levels below `complete`.

use super::clocks::{Clock, Clocks};
use super::effort::Effort;
use super::flaw::Flaw;
use super::replica::Replica;
use super::spans::Span;
use super::visibility::Visibility;
use crate::model::{Access, Effect, Features, Groups, Object, OpIndex, Semantics, Structure};

const READ_AHEAD: usize = 32;
/// A counter is long at this many times the operations that a query looks back.
const LONG_SUM: usize = 16;

/// A session's operations lie far apart. Fetched together, their cache misses overlap.
fn read_ahead(object: &Object, ops: &[OpIndex]) {
    let operations = ops.iter().take(READ_AHEAD).map(|&op| &object.operations[op as usize]);
    std::hint::black_box(
        operations
            .fold(0, |bits, op| bits ^ op.completed ^ u32::from(op.is_update()) ^ u32::from(op.is_query())),
    );
}

/// Takes one session at a time, because what a session sees changes little from step to step.
pub(super) fn check(visibility: &Visibility<'_>, order: &[OpIndex], effort: Effort) -> Result<(), Flaw> {
    let Visibility { question, sessions, listed, spans, prefixes, .. } = visibility;
    let object = question.object;
    let mut viewer = Viewer::new(visibility, order);
    let is_settled = viewer.settle_by_recent_updates(effort)?;
    if !is_settled.is_empty() && is_settled.iter().all(|&is_settled| is_settled) {
        return Ok(());
    }
    let ended =
        spans.iter().filter(|span| span.until != Span::ENDLESS).map(|span| (span.until, span.observed));
    let ended = ended.clone().next().map(|_| Groups::new(object.operations.len(), ended));
    let mut spans = spans.iter().peekable();
    let mut for_the_session = Vec::new();
    let mut for_one_step: &[OpIndex] = &[];
    for session in 0..object.sessions {
        for (step, &op) in sessions.of(session).iter().enumerate() {
            if step % READ_AHEAD == 0 {
                effort.go_on()?;
                read_ahead(object, &sessions.of(session)[step..]);
            }
            let (operation, replica) = (question.operation(op), &mut viewer.replica);
            if prefixes.is_none() {
                // Showing before hiding leaves alone what both steps see.
                while let Some(span) = spans.next_if(|span| span.from == op) {
                    replica.show(span.observed);
                    for_the_session.extend((span.until == Span::ENDLESS).then_some(span.observed));
                }
                listed.of(op).iter().for_each(|&observed| replica.show(observed));
                let ended = ended.as_ref().map_or(&[][..], |ended| ended.of(op));
                let before = std::mem::replace(&mut for_one_step, listed.of(op));
                before.iter().chain(ended).for_each(|&observed| replica.hide(observed));
            }
            if is_settled.get(op as usize) != Some(&true)
                && !operation.checks().all(|access| viewer.accepts(op, access))
            {
                return Err(Flaw::WrongResult(op));
            }
            if question.rules.sees_session() && !operation.is_indeterminate() && operation.is_update() {
                viewer.replica.show(op);
                for_the_session.push(op);
            }
        }
        for_the_session.drain(..).for_each(|observed| viewer.replica.hide(observed));
    }
    Ok(())
}

/// A replica that is shown a query's prefixes and what is due to it only if there is no quicker way.
struct Viewer<'a> {
    visibility: &'a Visibility<'a>,
    order: &'a [OpIndex],
    replica: Replica<'a>,
    /// The updates of each chain, and how many of them the replica shows.
    chains: Option<(Groups, Vec<usize>)>,
    shown_clock: Clock,
    /// How much of each rule's list the replica shows.
    shown_dues: Vec<usize>,
}

impl<'a> Viewer<'a> {
    fn new(visibility: &'a Visibility<'a>, order: &'a [OpIndex]) -> Viewer<'a> {
        Viewer {
            visibility,
            order,
            replica: Replica::new(visibility, order),
            chains: None,
            shown_clock: Clocks::ZERO,
            shown_dues: vec![0; visibility.dues.len()],
        }
    }

    fn accepts(&mut self, op: OpIndex, access: &Access) -> bool {
        self.show_prefixes(op);
        self.show_dues(op);
        self.replica.accepts(access)
    }

    fn show_prefixes(&mut self, op: OpIndex) {
        let Some(prefixes) = &self.visibility.prefixes else { return };
        let (updates, shown) = self.chains.get_or_insert_with(|| {
            let updates = self.order.iter().filter(|&&op| self.visibility.question.operation(op).is_update());
            let updates = updates.map(|&op| (prefixes.chain_of[op as usize], op));
            (Groups::new(prefixes.chains as usize, updates), vec![0; prefixes.chains as usize])
        });
        let clock = prefixes.clock_of[op as usize];
        prefixes.clocks.changes(self.shown_clock, clock, &mut |chain, end| {
            let (updates, shown) = (updates.of(chain), &mut shown[chain as usize]);
            while *shown < updates.len() && updates[*shown] < end {
                self.replica.show(updates[*shown]);
                *shown += 1;
            }
            while *shown > 0 && updates[*shown - 1] >= end {
                *shown -= 1;
                self.replica.hide(updates[*shown]);
            }
        });
        self.shown_clock = clock;
    }

    fn show_dues(&mut self, op: OpIndex) {
        for (dues, shown) in self.visibility.dues.iter().zip(&mut self.shown_dues) {
            let wanted = dues.count_seen_by(op);
            dues.all()[wanted.min(*shown)..wanted].iter().for_each(|&due| self.replica.show(due));
            dues.all()[wanted..wanted.max(*shown)].iter().for_each(|&due| self.replica.hide(due));
            *shown = wanted;
        }
    }

    /// Which operations pass all their checks by the recent updates of their elements alone. That spares
    /// the replica from replaying the whole past for each session. Empty if the replica is the quicker.
    fn settle_by_recent_updates(&self, effort: Effort) -> Result<Vec<bool>, Flaw> {
        let Visibility { question, prefixes, dues, .. } = self.visibility;
        let shows_little = prefixes.is_none()
            && dues.is_empty()
            && !question.features().contains(Features::SEVERAL_ACCESSES);
        // A sum has no last write to look back to, so only the first few queries would be settled.
        let is_long_sum = self.replica.only_sums
            && self.order.len() / LONG_SUM > effort.look_back * question.object.elements as usize;
        if shows_little || is_long_sum || question.object.semantics.conflicts.is_some() {
            return Ok(Vec::new());
        }
        let mut is_settled = vec![true; question.object.operations.len()];
        // In this order the recent updates are still in the cache.
        for (step, &op) in self.order.iter().enumerate() {
            if step % 1024 == 0 {
                effort.go_on()?;
            }
            for (place, access) in
                question.operation(op).accesses().iter().enumerate().filter(|(_, access)| access.is_query())
            {
                match self.accepts_by_recent_updates(op, place, access, effort.look_back) {
                    Some(true) => {}
                    Some(false) => return Err(Flaw::WrongResult(op)),
                    None => is_settled[op as usize] = false,
                }
            }
        }
        Ok(is_settled)
    }

    fn accepts_by_recent_updates(
        &self,
        op: OpIndex,
        place: usize,
        access: &Access,
        look_back: usize,
    ) -> Option<bool> {
        if access.check.spans_elements() {
            return None;
        }
        let (replica, semantics) = (&self.replica, &self.visibility.question.object.semantics);
        let earlier = replica.earlier_slots(op, place);
        let length =
            if earlier.len() > look_back { look_back + 2 * items_read(semantics, access) } else { look_back };
        if !replica.has_assigns && earlier.len() > length {
            return None;
        }
        let is_seen = |&slot: &usize| self.visibility.sees(op, replica.update_at(slot));
        let mut recent =
            earlier.clone().rev().take(if replica.has_assigns { length } else { 0 }).filter(is_seen);
        let assigned = recent.find(|&slot| matches!(replica.effect_at(slot), Effect::Assign(_)));

        let start = assigned.or((earlier.len() <= length).then_some(earlier.start))?;
        let end = if replica.only_assigns { assigned.map_or(start, |slot| slot + 1) } else { earlier.end };
        let seen = (start..end).filter(is_seen);
        let cell = seen.fold(semantics.initial, |cell, slot| semantics.apply(replica.effect_at(slot), cell));
        Some(semantics.accepts_cell(&access.check, cell))
    }
}

/// The length of a list that was read, which pays for looking back as far.
fn items_read(semantics: &Semantics, access: &Access) -> usize {
    match (semantics.structure(), access.check.reading()) {
        (Some(Structure::Lists(lists)), Some(Some(node))) => lists.items_back(node).count(),
        _ => 0,
    }
}
