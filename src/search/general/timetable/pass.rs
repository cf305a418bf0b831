//! Places the operations in order of time, and can go back to any of them.

use rustc_hash::FxHashMap;

use super::subset::{self, Choice};
use crate::model::{Cell, Check, Execution, Number, OpIndex, Question};
use crate::search::order::NONE;
use crate::search::{Budget, Outcome};

/// A query looks no further back than this for an update that is due and overwrites the rest.
const LOOK_BACK: usize = 2048;

/// `op` is arbitrated after `after`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Wait {
    pub op: OpIndex,
    pub after: OpIndex,
}

/// An operation whose turn has come, and that cannot be placed.
#[derive(Clone, Copy)]
pub(super) struct Stuck {
    pub op: OpIndex,
    /// The element whose updates do not explain it, if it waits for nothing else.
    pub element: Option<u32>,
    /// How many of them there were.
    updates: usize,
}

struct Seen {
    query: OpIndex,
    update: OpIndex,
    /// What [`Pass::known_from`] was before.
    known_from: OpIndex,
}

pub(super) struct Pass<'a> {
    pub question: Question<'a>,
    /// Updates by their invocation, and queries by their completion. A query that timed out is left out.
    turns: Vec<OpIndex>,
    turn_of: Vec<u32>,
    /// For each operation, the first to which it is due. All later ones are taken to see it too.
    due_from: Vec<OpIndex>,
    /// The same, or sooner if a query that saw it is due sooner.
    known_from: Vec<OpIndex>,
    waits: FxHashMap<OpIndex, Vec<OpIndex>>,
    next_turn: u32,
    held: Vec<Stuck>,
    order: Vec<OpIndex>,
    /// The turn in which each operation was placed, or [`NONE`].
    placed_in: Vec<u32>,
    /// By element, in the order of arbitration.
    updates: Vec<Vec<OpIndex>>,
    seen: Vec<Seen>,
}

impl<'a> Pass<'a> {
    pub fn new(question: Question<'a>) -> Pass<'a> {
        let (object, length) = (question.object, question.object.operations.len());
        let mut due_from = vec![NONE; length];
        for dues in question.constraints.dues(object) {
            let mut passed = 0;
            for observer in 0..length as OpIndex {
                for &due in dues.to(observer).get(passed..).unwrap_or_default() {
                    due_from[due as usize] = observer.min(due_from[due as usize]);
                    passed += 1;
                }
            }
        }
        let moment = |&op: &OpIndex| match question.operation(op) {
            query if query.is_query() => (!query.is_indeterminate()).then_some(query.completed),
            update => Some(update.invoked),
        };
        let mut turns = Vec::from_iter((0..length as OpIndex).filter(|op| moment(op).is_some()));
        turns.sort_by_key(moment);
        let mut turn_of = vec![NONE; length];
        (0..).zip(&turns).for_each(|(turn, &op)| turn_of[op as usize] = turn);
        Pass {
            question,
            turns,
            turn_of,
            known_from: due_from.clone(),
            due_from,
            waits: FxHashMap::default(),
            next_turn: 0,
            held: Vec::new(),
            order: Vec::new(),
            placed_in: vec![NONE; length],
            updates: vec![Vec::new(); object.elements as usize],
            seen: Vec::new(),
        }
    }

    pub fn updates_of(&self, element: u32) -> &[OpIndex] {
        &self.updates[element as usize]
    }

    pub fn may_follow(&self, op: OpIndex, other: OpIndex) -> bool {
        other < self.due_from[op as usize]
    }

    pub fn add(&mut self, wait: Wait) {
        self.waits.entry(wait.op).or_default().push(wait.after);
        self.go_back_to(wait.op);
    }

    pub fn remove(&mut self, wait: Wait) {
        self.waits.entry(wait.op).or_default().pop();
        self.go_back_to(wait.op);
    }

    pub fn execution(&self) -> Execution {
        let sees = self.seen.iter().map(|seen| (seen.query, seen.update)).collect();
        Execution { order: self.order.clone(), sees, ..Execution::default() }
    }

    /// Goes on to the end, or until an operation that is held is due.
    pub fn run(&mut self, budget: &Budget<'_>) -> Result<Option<Stuck>, Outcome> {
        while let Some(&op) = self.turns.get(self.next_turn as usize) {
            if budget.should_pause() {
                return Err(Outcome::Unfinished);
            } else if 2 * size_of_val(&self.seen[..]) > budget.memory {
                return Err(Outcome::Declined);
            } else if self.held.iter().any(|held| !self.may_follow(held.op, op)) {
                break;
            }
            self.held.push(Stuck { op, element: None, updates: 0 });
            let mut at = self.held.len() - 1;
            while let Some(&held) = self.held.get(at) {
                match self.place(held) {
                    Ok(()) => {
                        self.held.remove(at);
                        // Only an update can help another session.
                        at = if self.question.operation(held.op).is_update() { 0 } else { at };
                    }
                    Err(stuck) => (self.held[at], at) = (stuck, at + 1),
                }
            }
            self.next_turn += 1;
        }
        Ok(self.held.iter().find(|held| held.element.is_some()).or(self.held.first()).copied())
    }

    fn place(&mut self, held @ Stuck { op, .. }: Stuck) -> Result<(), Stuck> {
        let operation = self.question.operation(op);
        let mut earlier =
            operation.previous.as_slice().iter().chain(self.waits.get(&op).into_iter().flatten());
        if earlier.any(|&earlier| self.placed_in[earlier as usize] == NONE)
            || held.element.is_some_and(|element| self.updates_of(element).len() == held.updates)
        {
            return Err(held);
        }
        let (access, mut seen) = (operation.only(), Vec::new());
        let others =
            access.checked_elements(self.question.object.elements).filter(|&other| other != access.element);
        for element in [access.element].into_iter().chain(others).filter(|_| access.is_query()) {
            let updates = self.updates_of(element);
            let stuck = Stuck { op, element: Some(element), updates: updates.len() };
            seen.extend(self.explain(op, element, updates).ok_or(stuck)?);
        }
        for update in seen {
            let known_from = self.known_from[update as usize];
            self.known_from[update as usize] = known_from.min(self.due_from[op as usize]);
            self.seen.push(Seen { query: op, update, known_from });
        }
        self.updates[access.element as usize].extend(access.is_update().then_some(op));
        self.placed_in[op as usize] = self.next_turn;
        self.order.push(op);
        Ok(())
    }

    /// Which of an element's updates, in this order, a query sees beside those that are due to it.
    pub fn explain(&self, query: OpIndex, element: u32, updates: &[OpIndex]) -> Option<Vec<OpIndex>> {
        let (question, semantics) = (self.question, &self.question.object.semantics);
        let is_forced = |update: OpIndex| self.known_from[update as usize] <= query;
        let effect = |update: OpIndex| question.operation(update).only().effect;
        let recent = &updates[updates.len().saturating_sub(LOOK_BACK)..];
        let start = recent.iter().rposition(|&update| is_forced(update) && effect(update).overwrites());
        let recent = &recent[start.or((recent.len() == updates.len()).then_some(0))?..];
        let choices =
            recent.iter().filter(|&&update| question.may_see(query, update)).map(|&update| Choice {
                update,
                effect: effect(update),
                is_forced: is_forced(update),
                is_likely: question.operation(update).completed < question.operation(query).invoked,
            });
        let access = question.operation(query).only();
        let passes = |cell: Cell| match &access.check {
            Check::Max(priority) if element != access.element => cell.member() <= priority.map(Number::get),
            Check::Members(members) => cell.member().is_some() == members.binary_search(&element).is_ok(),
            Check::Size(_) => cell.member().is_none(),
            Check::HasValue(value, _) => cell.member() != Some(value.get()),
            Check::None | Check::Reads(_) | Check::Max(_) | Check::Custom(_) => {
                semantics.accepts_cell(&access.check, cell)
            }
        };
        let mut seen = subset::find(semantics, &Vec::from_iter(choices), passes)?;
        seen.retain(|&update| !(is_forced(update) && question.is_due(update, query)));
        Some(seen)
    }

    /// Undoes everything from an operation's turn on.
    fn go_back_to(&mut self, op: OpIndex) {
        self.next_turn = self.next_turn.min(self.turn_of[op as usize]);
        let mut unplaced = Vec::from_iter(self.held.drain(..).map(|held| held.op));
        while let Some(op) = self.order.pop_if(|op| self.placed_in[*op as usize] >= self.next_turn) {
            self.placed_in[op as usize] = NONE;
            self.updates[self.question.operation(op).only().element as usize].pop_if(|last| *last == op);
            while let Some(seen) = self.seen.pop_if(|seen| seen.query == op) {
                self.known_from[seen.update as usize] = seen.known_from;
            }
            unplaced.push(op);
        }
        unplaced.retain(|&op| self.turn_of[op as usize] < self.next_turn);
        unplaced.sort_unstable_by_key(|&op| self.turn_of[op as usize]);
        self.held.extend(unplaced.into_iter().map(|op| Stuck { op, element: None, updates: 0 }));
    }
}
