//! A queue from which the oldest message comes next. It is one cell.
//!
//! The sequences that arise are paths in a tree that grows as they do. A cell holds a node, and how many
//! of the last messages on the path to it are still in the queue.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::definition::{Contents, Definition, Inference, Verb, starts_empty};
use super::encoder::Encoder;
use super::queue;
use super::wording::Wording;
use crate::model::value::{Atom, Term};
use crate::model::{Access, Cell, Check, Effect, Fifo, FifoCall, Meaning, Operation, Semantics, Structure};

pub(super) const DEFINITION: Definition = Definition {
    name: "fifo-queue",
    wording: Wording {
        rule: Some(
            "A dequeue takes the message that was enqueued first, of those that it sees and that are left.",
        ),
        ..Wording::OF_VALUES
    },
    verbs: &[&[ENQUEUE, DEQUEUE, queue::DRAIN]],
    contents: Contents::Whole,
    inference: Inference::Never,
    start: |encoder, pool, initial| {
        // The cell's own element, which names no message.
        encoder.elements.number(Atom::NIL);
        starts_empty(pool, initial).map(|_| Contained::EMPTY.cell())
    },
    finish,
};

/// A call's number is this many times its message, plus one of the following.
const CALLS: u32 = 3;
const ENQUEUED: u32 = 0;
const DEQUEUED: u32 = 1;
/// A `dequeue` that finds nothing.
const EMPTY: u32 = 2;

const ENQUEUE: Verb = Verb {
    encode: |step, call| step.access.effect = Effect::Custom(step.element(call.first) * CALLS + ENQUEUED),
    ..queue::ENQUEUE
};

const DEQUEUE: Verb = Verb {
    encode: |step, call| match call.result {
        None => step.access.effect = step.encoder.unknown_removal(false),
        Some(Term::NIL) => step.access.check = Check::Custom(EMPTY),
        Some(message) => *step.access = removing(step.element(message) * CALLS + DEQUEUED),
    },
    ..queue::DEQUEUE
};

fn finish(encoder: &mut Encoder, operations: &mut [Operation], semantics: &mut Semantics) {
    let queues = Queues::default();
    semantics.removals = encoder.has_unknown_removals.then(|| {
        let mut tally = vec![queue::Tally::default(); encoder.elements.atoms().len()];
        for access in operations.iter().flat_map(Operation::effects) {
            let Effect::Custom(call) = access.effect else { continue };
            match queues.call(call) {
                FifoCall::Enqueue(message) => tally[message as usize].enqueued += 1,
                call => call.removed().iter().for_each(|&message| tally[message as usize].removed += 1),
            }
        }
        queue::removals(&tally, |message| removing(message * CALLS + DEQUEUED))
    });
    semantics.meaning = Some(Arc::new(queues));
}

fn removing(call: u32) -> Access {
    Access { element: 0, effect: Effect::Custom(call), check: Check::Custom(call) }
}

#[derive(Clone, Copy)]
struct Contained {
    node: u32,
    length: u32,
}

impl Contained {
    const EMPTY: Contained = Contained { node: 0, length: 0 };

    fn of(cell: Cell) -> Contained {
        let content = cell.member().unwrap_or(0);
        Contained { node: (content >> 32) as u32, length: content as u32 }
    }

    fn cell(self) -> Cell {
        Cell::present(if self.length == 0 {
            0
        } else {
            i128::from(self.node) << 32 | i128::from(self.length)
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    parent: u32,
    /// A further ancestor, chosen so that any is reached in logarithmic time.
    jump: u32,
    depth: u32,
    message: u32,
}

#[derive(Debug)]
struct Paths {
    nodes: Vec<Node>,
    children: FxHashMap<(u32, u32), u32>,
}

impl Paths {
    fn push(&mut self, queue: Contained, message: u32) -> Contained {
        let node = *self.children.entry((queue.node, message)).or_insert_with(|| {
            let parent = self.nodes[queue.node as usize];
            let jumped = self.nodes[parent.jump as usize];
            let is_even =
                parent.depth - jumped.depth == jumped.depth - self.nodes[jumped.jump as usize].depth;
            let jump = if is_even { jumped.jump } else { queue.node };
            self.nodes.push(Node { parent: queue.node, jump, depth: parent.depth + 1, message });
            self.nodes.len() as u32 - 1
        });
        Contained { node, length: queue.length + 1 }
    }

    fn oldest(&self, queue: Contained) -> Option<u32> {
        let mut node = self.nodes[queue.node as usize];
        let depth = node.depth - queue.length.checked_sub(1)?;
        while node.depth > depth {
            let jumped = self.nodes[node.jump as usize];
            node = if jumped.depth >= depth { jumped } else { self.nodes[node.parent as usize] };
        }
        Some(node.message)
    }

    fn messages(&self, queue: Contained) -> Vec<u32> {
        let path = std::iter::successors(Some(self.nodes[queue.node as usize]), |node| {
            Some(self.nodes[node.parent as usize])
        });
        let mut messages: Vec<u32> = path.take(queue.length as usize).map(|node| node.message).collect();
        messages.reverse();
        messages
    }

    /// Removes the oldest copy of the message, if it is there.
    fn remove(&mut self, queue: Contained, message: u32) -> Contained {
        if self.oldest(queue) == Some(message) {
            return Contained { length: queue.length - 1, ..queue };
        }
        let mut left = self.messages(queue);
        let Some(place) = left.iter().position(|&other| other == message) else { return queue };
        left.remove(place);
        left.into_iter().fold(Contained::EMPTY, |queue, message| self.push(queue, message))
    }
}

#[derive(Debug)]
struct Queues {
    paths: Mutex<Paths>,
}

impl Default for Queues {
    fn default() -> Queues {
        let paths = Paths { nodes: vec![Node::default()], children: FxHashMap::default() };
        Queues { paths: Mutex::new(paths) }
    }
}

impl Queues {
    fn paths(&self) -> MutexGuard<'_, Paths> {
        self.paths.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Meaning for Queues {
    fn apply(&self, call: u32, cell: Cell) -> Cell {
        let (mut paths, queue) = (self.paths(), Contained::of(cell));
        match self.call(call) {
            FifoCall::Enqueue(message) => paths.push(queue, message).cell(),
            FifoCall::Dequeue(message) => paths.remove(queue, message).cell(),
            FifoCall::Drain(_) => cell,
        }
    }

    fn accepts(&self, call: u32, cell: Cell) -> Option<bool> {
        let queue = Contained::of(cell);
        Some(match self.call(call) {
            FifoCall::Enqueue(_) => true,
            FifoCall::Dequeue(message) => self.paths().oldest(queue) == Some(message),
            FifoCall::Drain(_) => queue.length == 0,
        })
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Fifo(self)
    }

    fn bytes(&self) -> usize {
        // With its entry among the children, and room for both tables to double.
        self.paths().nodes.len() * 4 * size_of::<Node>()
    }
}

impl Fifo for Queues {
    fn call(&self, call: u32) -> FifoCall<'_> {
        match call % CALLS {
            ENQUEUED => FifoCall::Enqueue(call / CALLS),
            DEQUEUED => FifoCall::Dequeue(call / CALLS),
            _ => FifoCall::Drain(&[]),
        }
    }

    fn items(&self, cell: Cell) -> Vec<u32> {
        self.paths().messages(Contained::of(cell))
    }
}
