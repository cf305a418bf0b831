//! A list that only grows; in transactions, one for each key.
//!
//! The lists that were read, with their prefixes, form a tree. A cell holds a node of it, or else a
//! list that no read can return however it goes on.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::definition::{Contents, Definition, Provides, Verb, starts_empty};
use super::encoder::{Encoder, Step};
use super::form::{Form, Operand};
use super::wording::Wording;
use crate::model::value::{Action, Term};
use crate::model::{Cell, Check, Effect, ListTree, Meaning, Structure};

pub(super) const DEFINITION: Definition = Definition {
    name: "list",
    wording: Wording {
        element: "key {element}",
        rule: Some("A read gives all the appends that it sees, in the order that all processes share."),
        ..Wording::OF_VALUES
    },
    verbs: &[&[APPEND, READ, TRANSACTION]],
    contents: Contents::Lists,
    start: |_, pool, initial| starts_empty(pool, initial).map(|_| Cell::present(ROOT.into())),
    finish: |encoder, _, semantics| semantics.meaning = Some(Arc::new(std::mem::take(encoder.own::<Tree>()))),
    ..Definition::USUAL
};

const APPEND: Verb = Verb {
    names: &["append"],
    form: Form::Update(Operand::Any),
    shape: "a value",
    provides: Provides::Value,
    encode: |step, call| {
        let item = step.item(call.first);
        step.access.effect = step.encoder.own::<Tree>().append(&[item]);
    },
    ..Verb::USUAL
};

const READ: Verb = Verb {
    names: &["read"],
    form: Form::Survey(Operand::Sequence),
    shape: "nil or a vector",
    encode: |step, call| step.access.check = read(step, call.answer(), &[]),
    ..Verb::USUAL
};

const TRANSACTION: Verb = Verb {
    names: &["txn"],
    form: Form::Transaction(Action::Append),
    shape: "a list of steps, each [:append key value] or [:r key [value ...]]",
    encode: |step, call| {
        // For each key, the access that has its effect, and the items.
        type Appended = (u32, usize, SmallVec<[u32; 4]>);
        let mut appended: SmallVec<[Appended; 8]> = SmallVec::new();
        for part in call.steps(step.pool) {
            let element = step.element(Term::Atom(part.key));
            let own = appended.iter_mut().find(|(key, ..)| *key == element).map(|(.., items)| items);
            match (part.action, own) {
                (Action::Read, own) => {
                    let check = read(step, part.value, own.map_or(&[], |items| items));
                    step.push(element, Effect::None, check);
                }
                (_, Some(own)) => own.push(step.item(part.value)),
                (_, None) => {
                    let last_read = step.pushed().iter().rposition(|access| access.element == element);
                    let place = last_read.unwrap_or_else(|| {
                        step.push(element, Effect::None, Check::None);
                        step.pushed().len() - 1
                    });
                    appended.push((element, place, SmallVec::from_elem(step.item(part.value), 1)));
                }
            }
        }
        for (_, place, items) in appended {
            step.pushed()[place].effect = step.encoder.own::<Tree>().append(&items);
        }
    },
    ..Verb::USUAL
};

/// A read that returned `list` after its own transaction had appended `own`.
fn read(step: &mut Step<'_>, list: Term, own: &[u32]) -> Check {
    let atoms = step.pool.atoms(list);
    let items: Vec<u32> = atoms.into_iter().map(|atom| step.encoder.contents.number(atom)).collect();
    let Some(seen) = items.strip_suffix(own) else { return Encoder::IMPOSSIBLE };
    let tree = step.encoder.own::<Tree>();
    Check::reads(Some(seen.iter().fold(ROOT, |node, &item| tree.grow(node, item)).into()))
}

const ROOT: u32 = 0;

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    parent: u32,
    item: u32,
    /// Most nodes have one child, which this finds without hashing. The root stands for none.
    first_child: u32,
}

#[derive(Debug)]
struct Tree {
    nodes: Vec<Node>,
    other_children: FxHashMap<(u32, u32), u32>,
    appends: Vec<SmallVec<[u32; 2]>>,
    /// Equal appends get one number, so that a search can tell that they are alike.
    numbers: FxHashMap<SmallVec<[u32; 2]>, u32>,
}

impl Default for Tree {
    fn default() -> Tree {
        let (other_children, numbers) = (FxHashMap::default(), FxHashMap::default());
        Tree { nodes: vec![Node::default()], other_children, appends: Vec::new(), numbers }
    }
}

impl Tree {
    fn append(&mut self, items: &[u32]) -> Effect {
        Effect::Custom(*self.numbers.entry(items.into()).or_insert_with(|| {
            self.appends.push(items.into());
            self.appends.len() as u32 - 1
        }))
    }

    fn child(&self, node: u32, item: u32) -> Option<u32> {
        match self.nodes[node as usize].first_child {
            ROOT => None,
            first if self.nodes[first as usize].item == item => Some(first),
            _ => self.other_children.get(&(node, item)).copied(),
        }
    }

    fn grow(&mut self, parent: u32, item: u32) -> u32 {
        self.child(parent, item).unwrap_or_else(|| {
            let child = self.nodes.len() as u32;
            self.nodes.push(Node { parent, item, first_child: ROOT });
            match &mut self.nodes[parent as usize].first_child {
                first @ &mut ROOT => *first = child,
                _ => _ = self.other_children.insert((parent, item), child),
            }
            child
        })
    }
}

impl Meaning for Tree {
    fn apply(&self, call: u32, cell: Cell) -> Cell {
        let node = cell.member().and_then(|node| u32::try_from(node).ok());
        let node = node
            .and_then(|node| self.appended(call).iter().try_fold(node, |node, &item| self.child(node, item)));
        node.map_or(Encoder::UNREAD, |node| Cell::present(node.into()))
    }

    /// A list has no check of its own.
    fn accepts(&self, _: u32, _: Cell) -> Option<bool> {
        None
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Lists(self)
    }
}

impl ListTree for Tree {
    fn appended(&self, call: u32) -> &[u32] {
        &self.appends[call as usize]
    }

    fn last(&self, node: i128) -> Option<(i128, u32)> {
        let Node { parent, item, .. } =
            *self.nodes.get(usize::try_from(node).ok().filter(|&node| node > 0)?)?;
        Some((parent.into(), item))
    }
}
