//! Works out what each query sees at the levels below `complete`, and checks its result.

use super::Flaw;
use super::clocks::{Clock, Clocks};
use super::lasting::Lasting;
use super::replica::Replica;
use crate::model::{Effect, Execution, Groups, Level, Object, OpIndex, Operation};

/// How far back a query looks among its element's updates before it turns to the replica.
const LOOK_BACK: usize = if cfg!(test) { 2 } else { 256 };

const READ_AHEAD: usize = 32;

/// A session's operations lie far apart. Fetched together, their cache misses overlap.
fn read_ahead(object: &Object, ops: &[OpIndex]) {
    let operations = ops.iter().take(READ_AHEAD).map(|&op| &object.operations[op as usize]);
    std::hint::black_box(
        operations
            .fold(0, |bits, op| bits ^ op.completed ^ u32::from(op.is_update()) ^ u32::from(op.is_query())),
    );
}

/// Takes one session at a time, because what a session sees changes little from step to step.
pub(super) fn check_results(
    object: &Object,
    level: Level,
    execution: &Execution,
    listed: &Groups,
) -> Result<(), Flaw> {
    let order = &execution.order[..];
    let operation = |op: OpIndex| &object.operations[op as usize];
    let mut happened = vec![false; object.operations.len()];
    order.iter().for_each(|&op| happened[op as usize] = true);
    let by_invocation = (0..happened.len() as OpIndex).filter(|&op| happened[op as usize]);
    let sessions = Groups::new(object.sessions as usize, by_invocation.map(|op| (operation(op).session, op)));

    let mut replica = Replica::new(object, order);
    let mut prefixes = (level.sees_prefixes()).then(|| Prefixes::new(object, level, order, listed));
    let mut lasting = Lasting::new(object, level, execution);
    let mut for_the_session = Vec::new();
    let mut for_one_step: &[OpIndex] = &[];
    for session in 0..object.sessions {
        for (step, &op) in sessions.of(session).iter().enumerate() {
            if step % READ_AHEAD == 0 {
                read_ahead(object, &sessions.of(session)[step..]);
            }
            let operation = operation(op);
            let is_inherited = !operation.is_indeterminate();
            let accepted = if let Some(prefixes) = &mut prefixes {
                !operation.is_query() || prefixes.accepts(op, &mut replica)
            } else {
                lasting
                    .iter_mut()
                    .filter(|_| is_inherited)
                    .for_each(|lasting| lasting.step(op, &mut replica));
                // Showing before hiding leaves alone what both steps see.
                listed.of(op).iter().for_each(|&observed| replica.show(observed));
                std::mem::take(&mut for_one_step).iter().for_each(|&observed| replica.hide(observed));
                if level == Level::Monotonic && is_inherited {
                    for_the_session.extend_from_slice(listed.of(op));
                } else {
                    for_one_step = listed.of(op);
                }
                !operation.is_query() || replica.accepts(operation)
            };
            if !accepted {
                return Err(Flaw::WrongResult(op));
            }
            if level.sees_session() && is_inherited && operation.is_update() {
                replica.show(op);
                for_the_session.push(op);
            }
        }
        lasting.iter_mut().for_each(|lasting| lasting.end_session(&mut replica));
        for_the_session.drain(..).for_each(|observed| replica.hide(observed));
    }
    Ok(())
}

/// Visibility at `peer` and `causal`, where an operation sees a prefix of each chain. A chain is
/// the determinate operations of a session, or one indeterminate update.
struct Prefixes<'a> {
    object: &'a Object,
    chain_of: Vec<u32>,
    clocks: Clocks,
    /// Beside its `hb`, an operation sees those of each chain that are below its clock's number.
    clock_of: Vec<Clock>,
    /// The updates of each chain, and how many of them the replica shows.
    updates: Groups,
    shown: Vec<usize>,
    shown_clock: Clock,
}

impl<'a> Prefixes<'a> {
    fn new(object: &'a Object, level: Level, order: &[OpIndex], listed: &Groups) -> Prefixes<'a> {
        let operations = &object.operations;
        let mut chain_of: Vec<u32> = operations.iter().map(|operation| operation.session).collect();
        let mut chains = object.sessions;
        for &op in order.iter().filter(|&&op| operations[op as usize].is_indeterminate()) {
            chain_of[op as usize] = chains;
            chains += 1;
        }
        let mut clocks = Clocks::new(chains);
        let mut clock_of = vec![Clocks::ZERO; operations.len()];
        for &op in order {
            let previous = operations[op as usize].previous;
            let mut clock = previous.map_or(Clocks::ZERO, |previous| clock_of[previous as usize]);
            for &observed in listed.of(op) {
                let chain = chain_of[observed as usize];
                if observed < clocks.get(clock, chain) {
                    continue;
                }
                if level == Level::Causal {
                    clock = clocks.join(clock, clock_of[observed as usize]);
                }
                clock = clocks.raise(clock, chain, observed + 1);
                if chain >= object.sessions
                    && let Operation { session, previous: Some(last), .. } = operations[observed as usize]
                {
                    clock = clocks.raise(clock, session, last + 1);
                }
            }
            clock_of[op as usize] = clock;
            clocks.seal();
        }
        let updates = order.iter().filter(|&&op| operations[op as usize].is_update());
        let updates = Groups::new(chains as usize, updates.map(|&op| (chain_of[op as usize], op)));
        let shown = vec![0; chains as usize];
        Prefixes { object, chain_of, clocks, clock_of, updates, shown, shown_clock: Clocks::ZERO }
    }

    /// Checks one query, given a replica that shows its `hb`.
    fn accepts(&mut self, op: OpIndex, replica: &mut Replica<'_>) -> bool {
        if let Some(accepted) = self.accepts_by_recent_updates(op, replica.earlier_updates(op)) {
            return accepted;
        }
        let clock = self.clock_of[op as usize];
        self.clocks.changes(self.shown_clock, clock, &mut |chain, end| {
            let (updates, shown) = (self.updates.of(chain), &mut self.shown[chain as usize]);
            while *shown < updates.len() && updates[*shown] < end {
                replica.show(updates[*shown]);
                *shown += 1;
            }
            while *shown > 0 && updates[*shown - 1] >= end {
                *shown -= 1;
                replica.hide(updates[*shown]);
            }
        });
        self.shown_clock = clock;
        replica.accepts(&self.object.operations[op as usize])
    }

    /// Spares the replica from replaying the whole past for each of many short sessions.
    fn accepts_by_recent_updates(&self, op: OpIndex, earlier: &[OpIndex]) -> Option<bool> {
        let Object { operations, semantics, .. } = self.object;
        let query = &operations[op as usize];
        if query.only().check.spans_elements() {
            return None;
        }
        let effect = |update: &OpIndex| operations[*update as usize].only().effect;
        let is_seen = |&update: &OpIndex| {
            let chain = self.chain_of[update as usize];
            chain == query.session && update < op
                || update < self.clocks.get(self.clock_of[op as usize], chain)
        };
        let recent = &earlier[earlier.len().saturating_sub(LOOK_BACK)..];
        let assigned = recent.iter().rposition(|op| is_seen(op) && matches!(effect(op), Effect::Assign(_)));
        let start = assigned.or((recent.len() == earlier.len()).then_some(0))?;
        let seen = recent[start..].iter().filter(|update| is_seen(update));
        let cell = seen.fold(semantics.initial, |cell, update| semantics.apply(effect(update), cell));
        Some(semantics.accepts_cell(&query.only().check, cell))
    }
}
