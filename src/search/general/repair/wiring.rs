//! The edges that the rules demand, added one operation at a time.

use smallvec::SmallVec;

use super::graph::{Flow, Graph, Node, Update};
use crate::model::{Dues, OpIndex, Question, Rules};

/// An edge without its target.
pub(super) type Source = (Node, Flow);

/// The nodes of one operation.
#[derive(Clone, Copy)]
pub(super) struct Nodes {
    pub own: Node,
    /// What seeing it brings.
    pub brought: Source,
    /// What seeing it and its `hb` brings.
    session: Source,
    /// What it and its `hb` saw.
    views: Source,
}

/// A node for a prefix has at most so many sources, since a change to one looks at them all.
const MOST_SOURCES: usize = 32;

/// A list of which operations see prefixes.
struct Prefixes {
    order: Vec<OpIndex>,
    counts: Vec<u32>,
    /// Whether they also see what the listed operations saw.
    with_views: bool,
    /// The lengths that have or will have a node, in ascending order, and the nodes so far.
    lengths: Vec<u32>,
    nodes: Vec<Node>,
}

pub(super) struct Wiring {
    rules: Rules,
    lists: Vec<Prefixes>,
    /// For each operation so far.
    pub nodes: Vec<Nodes>,
}

impl Wiring {
    /// `None` if something is due to an operation that was invoked before it.
    pub fn new(question: Question<'_>) -> Option<Wiring> {
        let dues = question.constraints.dues(question.object).into_iter();
        let mut lists =
            Vec::from_iter(dues.map(|Dues { order, counts, .. }| Prefixes::new(order, counts, true)));
        if question.rules.contains(Rules::FRESH_UPDATES) {
            let all = 0..question.object.operations.len() as OpIndex;
            let mut order = Vec::from_iter(all.clone());
            order.sort_by_key(|&op| question.operation(op).completed);
            let count = |op| match question.rules_of(op).contains(Rules::FRESH) {
                true => order.partition_point(|&earlier| question.is_earlier(earlier, op)) as u32,
                false => 0,
            };
            let counts = all.map(count).collect();
            lists.push(Prefixes::new(order, counts, false));
        }
        let is_in_order = |list: &Prefixes| {
            let mut passed = 0;
            (0..).zip(&list.counts).all(|(observer, &count)| {
                let fresh = list.order.get(passed..count as usize).unwrap_or_default();
                passed += fresh.len();
                fresh.iter().all(|&op| op < observer)
            })
        };
        lists.iter().all(is_in_order).then(|| Wiring { rules: question.rules, lists, nodes: Vec::new() })
    }

    /// Adds the nodes of the next operation.
    pub fn extend(&mut self, graph: &mut Graph, previous: Option<OpIndex>, update: Option<Update>) {
        let (rules, op) = (self.rules, self.nodes.len());
        let previous = previous.map(|previous| self.nodes[previous as usize]);
        let if_demanded =
            |rule, source: fn(Nodes) -> Source| previous.filter(|_| rules.contains(rule)).map(source);
        let mut sources = SmallVec::<[Source; 4]>::new();
        for list in &mut self.lists {
            sources.extend(list.prefix(graph, &self.nodes, list.counts[op]));
        }
        if rules.is_transitive() {
            // One edge from the last operation of the session then brings all that any rule asks.
            sources.extend(previous.map(|previous| previous.brought));
            let own = graph.push(update, &sources);
            let all = (own, Flow::all());
            return self.nodes.push(Nodes { own, brought: all, session: all, views: all });
        }
        sources.extend(if_demanded(Rules::ORDER, |previous| (previous.own, Flow::empty())));
        sources.extend(if_demanded(Rules::OWN, |previous| previous.session));
        sources.extend(if_demanded(Rules::KEEP, |previous| previous.views));
        let own = graph.push(update, &sources);
        let mut join = |first: Source, others: &[Option<Source>]| {
            let sources = SmallVec::<[Source; 4]>::from_iter(others.iter().flatten().copied().chain([first]));
            if sources.len() == 1 { first } else { (graph.push(None, &sources), Flow::VIEW) }
        };
        let earlier_writes = if_demanded(Rules::WRITES, |previous| previous.session);
        let earlier_views = if_demanded(Rules::FOLLOW, |previous| previous.views);
        let brought = join((own, Flow::ITSELF), &[earlier_writes, earlier_views]);
        let unbrought =
            if_demanded(Rules::OWN, |previous| previous.session).filter(|_| earlier_writes.is_none());
        let session = join(brought, &[unbrought]);
        let views = join((own, Flow::VIEW), &[earlier_views.filter(|_| !rules.contains(Rules::KEEP))]);
        self.nodes.push(Nodes { own, brought, session, views });
    }
}

impl Prefixes {
    fn new(order: Vec<OpIndex>, counts: Vec<u32>, with_views: bool) -> Prefixes {
        let steps = (0..order.len() as u32).step_by(MOST_SOURCES);
        let mut lengths = Vec::from_iter(steps.chain(counts.iter().copied()).filter(|&length| length > 0));
        lengths.sort_unstable();
        lengths.dedup();
        Prefixes { order, counts, with_views, lengths, nodes: Vec::new() }
    }

    fn prefix(&mut self, graph: &mut Graph, nodes: &[Nodes], length: u32) -> Option<Source> {
        let place = self.lengths.binary_search(&length).ok()?;
        for at in self.nodes.len()..=place {
            let start = at.checked_sub(1).map_or(0, |shorter| self.lengths[shorter]);
            let mut sources = Vec::from_iter(self.nodes.last().map(|&shorter| (shorter, Flow::VIEW)));
            for &op in &self.order[start as usize..self.lengths[at] as usize] {
                let Nodes { own, brought: (node, flow), .. } = nodes[op as usize];
                let view = if self.with_views { Flow::VIEW } else { Flow::empty() };
                sources.push((node, flow | view));
                sources.extend((node != own).then_some((own, view)));
            }
            self.nodes.push(graph.push(None, &sources));
        }
        Some((self.nodes[place], Flow::VIEW))
    }
}
