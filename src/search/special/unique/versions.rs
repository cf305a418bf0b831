//! The lists that were read, as sequences of the operations that appended them.

use rustc_hash::FxHashMap;

use super::writers::{Writer, Writers};
use crate::model::{Effect, ListTree, Object, OpIndex};
use crate::search::order::NONE;

/// A list, as an earlier one and the appends of one more operation.
#[derive(Clone, Copy)]
pub(super) struct Version {
    pub element: u32,
    pub writer: OpIndex,
    /// [`NONE`] for the empty list.
    pub earlier: u32,
    /// How many operations appended to it.
    pub writers: u32,
    /// A query whose result starts with it.
    pub reader: OpIndex,
}

/// Why a result does not name its writers.
pub(super) enum Nameless {
    Impossible,
    Ambiguous,
}

pub(super) struct Versions<'a> {
    object: &'a Object,
    tree: &'a dyn ListTree,
    pub all: Vec<Version>,
    by_node: FxHashMap<(u32, i64), u32>,
}

impl<'a> Versions<'a> {
    pub fn new(object: &'a Object, tree: &'a dyn ListTree) -> Versions<'a> {
        Versions { object, tree, all: Vec::new(), by_node: FxHashMap::default() }
    }

    /// The version that a read of this node of the tree returned.
    pub fn name(
        &mut self,
        writers: &Writers,
        reader: OpIndex,
        element: u32,
        mut node: i128,
    ) -> Result<u32, Nameless> {
        let key =
            |node: i128| i64::try_from(node).map(|node| (element, node)).map_err(|_| Nameless::Ambiguous);
        let mut new = Vec::new();
        let mut version = loop {
            if node == 0 {
                break NONE;
            }
            if let Some(&known) = self.by_node.get(&key(node)?) {
                break known;
            }
            let (_, item) = self.tree.last(node).ok_or(Nameless::Impossible)?;
            let writer = match writers.get(element, item.into()) {
                Writer::Nobody => return Err(Nameless::Impossible),
                Writer::Several => return Err(Nameless::Ambiguous),
                Writer::Only(writer) => writer,
            };
            new.push((key(node)?, writer));
            let Effect::Custom(call) = self.object.operations[writer as usize].effect_on(element) else {
                return Err(Nameless::Ambiguous);
            };
            for &appended in self.tree.appended(call).iter().rev() {
                (node, _) =
                    self.tree.last(node).filter(|&(_, item)| item == appended).ok_or(Nameless::Impossible)?;
            }
        };
        for (key, writer) in new.into_iter().rev() {
            let writers = self.all.get(version as usize).map_or(0, |earlier| earlier.writers) + 1;
            self.all.push(Version { element, writer, earlier: version, writers, reader });
            version = self.all.len() as u32 - 1;
            self.by_node.insert(key, version);
        }
        Ok(version)
    }
}
