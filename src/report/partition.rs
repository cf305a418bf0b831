//! A network partition as its sides, from the map of each node to those that it cannot hear.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::Value;
use crate::model::value::Escaped;

type Nodes = BTreeSet<String>;

/// What Jepsen's nemesis returns for a partition, bare or as in `[:isolated {"n1" #{"n2"}, ...}]`.
pub(super) struct Partition {
    /// Nodes that cannot hear the same others, with those others. The smallest group comes first.
    groups: Vec<(Nodes, Nodes)>,
}

impl Partition {
    pub fn of(value: &Value) -> Option<Partition> {
        let grudge = value.as_map().or_else(|| value.as_vector()?.last()?.as_map())?;
        let name = |node: &Value| node.as_str().or(node.as_keyword()).map(|name| Escaped(name).to_string());
        let mut groups = BTreeMap::<Nodes, Nodes>::new();
        for (node, unheard) in grudge {
            let unheard =
                unheard.as_set().or(unheard.as_vector())?.iter().map(name).collect::<Option<_>>()?;
            groups.entry(unheard).or_default().insert(name(node)?);
        }
        let mut groups = Vec::from_iter(groups.into_iter().map(|(unheard, nodes)| (nodes, unheard)));
        groups.sort_by(|(one, _), (other, _)| (one.len(), one).cmp(&(other.len(), other)));
        let is_node = |name: &String| groups.iter().any(|(nodes, _)| nodes.contains(name));
        // Other faults map nodes to lists too, but not to lists of those same nodes.
        groups.iter().flat_map(|(_, unheard)| unheard).any(is_node).then_some(Partition { groups })
    }

    /// `None` where the nodes do not fall apart cleanly, as with a bridge or a ring.
    pub fn sides(&self) -> Option<Vec<&Nodes>> {
        let all = BTreeSet::from_iter(self.groups.iter().flat_map(|(nodes, unheard)| nodes.union(unheard)));
        let is_side = |(nodes, unheard): &(Nodes, Nodes)| {
            nodes.is_disjoint(unheard) && nodes.len() + unheard.len() == all.len()
        };
        self.groups.iter().all(is_side).then(|| self.groups.iter().map(|(nodes, _)| nodes).collect())
    }
}

/// `n1, n2 | n3, n4, n5`, or else `n1 cannot hear n4, n5; n4, n5 cannot hear n1`.
impl std::fmt::Display for Partition {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let list = |nodes: &Nodes| Vec::from_iter(nodes.iter().map(String::as_str)).join(", ");
        if let Some(sides) = self.sides() {
            return formatter.write_str(&Vec::from_iter(sides.into_iter().map(list)).join(" | "));
        }
        let deaf = self.groups.iter().filter(|(_, unheard)| !unheard.is_empty());
        let clauses = deaf.map(|(nodes, unheard)| format!("{} cannot hear {}", list(nodes), list(unheard)));
        formatter.write_str(&Vec::from_iter(clauses).join("; "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(edn: &str) -> Option<String> {
        let value = edn.parse().unwrap();
        Partition::of(&value).map(|partition| partition.to_string())
    }

    #[test]
    fn a_partition_is_its_sides_or_else_who_cannot_hear_whom() {
        let halves = r#"[:isolated {"a" #{"c"}, "b" #{"c"}, "c" #{"a" "b"}}]"#;
        assert_eq!(words(halves).unwrap(), "c | a, b");
        let bridge = r#"{"a" #{"c"}, "b" #{}, "c" #{"a"}}"#;
        assert_eq!(words(bridge).unwrap(), "a cannot hear c; c cannot hear a");
        assert_eq!(words(r#"{"a" [:killed :db], "b" [:killed :db]}"#), None);
        assert_eq!(words(r#"{"a" 250}"#), None);
    }
}
