//! Finds chosen edges without which an update would not reach a node.

use fastrand::Rng;
use smallvec::SmallVec;

use super::draft::Draft;
use super::graph::{Edge, Node, Set, Update, place};

/// A cut is not sought through more nodes than this.
const MOST_VISITED: usize = 200;

/// Edges that cut every way by which the update gets into one of the node's sets, each at a random depth.
pub(super) fn find(
    draft: &Draft<'_>,
    node: Node,
    update: Update,
    set: Set,
    rng: &mut Rng,
) -> Option<SmallVec<[Edge; 2]>> {
    let mut cut = Cut { draft, rng, update, visited: Vec::new(), edges: SmallVec::new() };
    cut.clear(node, set).then(|| {
        cut.edges.sort_unstable();
        cut.edges.dedup();
        cut.edges
    })
}

struct Cut<'d, 'a> {
    draft: &'d Draft<'a>,
    rng: &'d mut Rng,
    update: Update,
    visited: Vec<(Node, Set)>,
    edges: SmallVec<[Edge; 2]>,
}

impl Cut<'_, '_> {
    /// Says whether it could. If not, it has added no edge.
    fn clear(&mut self, node: Node, set: Set) -> bool {
        let (graph, (at, bit)) = (&self.draft.graph, place(self.update));
        if self.visited.contains(&(node, set)) {
            return true;
        } else if self.visited.len() >= MOST_VISITED || graph.update_at(node) == Some(self.update) {
            return false;
        }
        let (visited, edges) = (self.visited.len(), self.edges.len());
        self.visited.push((node, set));
        for &edge in graph.incoming(node).iter().filter(|&&edge| graph.carried(edge, at).get(set) & bit != 0)
        {
            if (edge.choice.is_none() || self.rng.bool()) && self.clear_source(edge, set) {
                continue;
            } else if edge.choice.is_none() {
                self.visited.truncate(visited);
                self.edges.truncate(edges);
                return false;
            }
            self.edges.push(edge);
        }
        true
    }

    fn clear_source(&mut self, edge: Edge, set: Set) -> bool {
        let Draft { graph, results, .. } = self.draft;
        let element = |update: Update| results.writes[update as usize].element;
        let cancels =
            |source| element(source) == element(self.update) && results.cancels(source, self.update);
        let is_cause = set == Set::Cancelled && graph.update_at(edge.from).is_some_and(cancels);
        self.clear(edge.from, if is_cause { graph.cancelling.through } else { set })
    }
}
