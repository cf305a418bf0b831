//! The paper's pruning predicates, extracted from query clusters.
//!
//! A cluster is one query and the updates of its element. Every execution of the history projects
//! to an execution of the cluster, so what holds in all of the latter may be demanded of the
//! former. They are enumerated with every visible set, not only the minimal ones, into a tree of
//! arbitration prefixes. For the prefix S that a node stands for:
//!
//! - ARB: an operation for which the node has no child cannot come next;
//! - VIS(S, x, query): x is in the node's `must_see`;
//! - NOT-VIS(S, x, query): x is in the node's `must_not_see`.

use smallvec::SmallVec;

use crate::model::{Cell, Features, OpIndex, Operation, Question};
use crate::search::Budget;

const MOST_UPDATES: usize = 7;
/// Visible sets that one cluster may take to enumerate. A larger cluster gives no predicates.
const MOST_WORK: usize = 4096;

/// A set of one cluster's members. Bit `MOST_UPDATES` is the query.
type Members = u8;
type NodeIndex = u16;

const QUERY: usize = MOST_UPDATES;
/// No execution of the cluster starts this way.
const IMPOSSIBLE: NodeIndex = 0;
/// The query is placed, and nothing is left to demand.
const ANSWERED: NodeIndex = 1;

#[derive(Clone, Copy)]
struct Node {
    children: [NodeIndex; MOST_UPDATES + 1],
    must_see: Members,
    must_not_see: Members,
}

impl Node {
    const fn leading_to(child: NodeIndex) -> Node {
        Node { children: [child; MOST_UPDATES + 1], must_see: 0, must_not_see: 0 }
    }
}

struct Cluster {
    query: OpIndex,
    updates: SmallVec<[OpIndex; MOST_UPDATES]>,
    nodes: Vec<Node>,
    root: NodeIndex,
}

/// The predicates of one history at one level.
pub(super) struct Predicates {
    clusters: Vec<Cluster>,
    /// For each operation, the clusters that it is in, and as which member.
    memberships: Vec<SmallVec<[(u32, u8); 2]>>,
}

impl Predicates {
    pub fn extract(question: Question<'_>, budget: &Budget<'_>) -> Predicates {
        let operations = &question.object.operations;
        if question.features().contains(Features::SEVERAL_ACCESSES) {
            return Predicates { clusters: Vec::new(), memberships: Vec::new() };
        }
        let mut updates_of = vec![Vec::new(); question.object.elements as usize];
        for (index, operation) in (0..).zip(operations).filter(|(_, operation)| operation.is_update()) {
            updates_of[operation.only().element as usize].push(index);
        }
        let mut predicates =
            Predicates { clusters: Vec::new(), memberships: vec![SmallVec::new(); operations.len()] };
        let mut bytes = 0;
        for (query, operation) in (0..).zip(operations) {
            let names_an_element = operation.only().check.names_its_element();
            let updates = &updates_of[operation.only().element as usize];
            if !names_an_element || operation.is_indeterminate() || updates.len() > MOST_UPDATES {
                continue;
            }
            if bytes > budget.memory / 8 || budget.is_spent() {
                break;
            }
            let updates = updates.iter().copied().filter(|&update| update != query).collect();
            if let Some(cluster) = Enumeration::run(question, query, updates) {
                bytes += cluster.nodes.capacity() * size_of::<Node>();
                predicates.add(cluster);
            }
        }
        predicates
    }

    fn add(&mut self, cluster: Cluster) {
        let number = self.clusters.len() as u32;
        for (member, &update) in (0..).zip(&cluster.updates) {
            self.memberships[update as usize].push((number, member));
        }
        self.memberships[cluster.query as usize].push((number, QUERY as u8));
        self.clusters.push(cluster);
    }
}

/// Walks every execution of one cluster.
struct Enumeration<'a> {
    question: Question<'a>,
    cluster: Cluster,
    /// For each member, those that the arbitration must put before it.
    after: [Members; MOST_UPDATES + 1],
    /// For each member, its `hb`.
    session_before: [Members; MOST_UPDATES + 1],
    /// Each set that the query might see of the updates placed so far, and the cell that it gives;
    /// those of the prefix being visited are the last ones.
    views: Vec<(Members, Cell)>,
    work: usize,
}

impl<'a> Enumeration<'a> {
    fn run(
        question: Question<'a>,
        query: OpIndex,
        updates: SmallVec<[OpIndex; MOST_UPDATES]>,
    ) -> Option<Cluster> {
        let nodes = vec![Node::leading_to(IMPOSSIBLE), Node::leading_to(ANSWERED)];
        let mut enumeration = Enumeration {
            question,
            cluster: Cluster { query, updates, nodes, root: IMPOSSIBLE },
            after: [0; MOST_UPDATES + 1],
            session_before: [0; MOST_UPDATES + 1],
            views: vec![(0, question.object.semantics.initial)],
            work: 0,
        };
        let members: SmallVec<[(usize, OpIndex); 8]> =
            enumeration.cluster.updates.iter().copied().enumerate().chain([(QUERY, query)]).collect();
        for &(later, later_index) in &members {
            for &(earlier, earlier_index) in &members {
                let (first, second) =
                    (enumeration.operation(earlier_index), enumeration.operation(later_index));
                if earlier_index < later_index && first.session == second.session && !first.is_indeterminate()
                {
                    enumeration.session_before[later] |= 1 << earlier;
                }
                if earlier != later && question.must_precede(earlier_index, later_index) {
                    enumeration.after[later] |= 1 << earlier;
                }
            }
            enumeration.after[later] |= enumeration.session_before[later];
        }
        enumeration.cluster.root = enumeration.visit(0, 0)?;
        Some(enumeration.cluster)
    }

    fn operation(&self, index: OpIndex) -> &'a Operation {
        &self.question.object.operations[index as usize]
    }

    /// The node for the prefix that has `placed` these updates, whose views start at `first_view`.
    fn visit(&mut self, placed: Members, first_view: usize) -> Option<NodeIndex> {
        let views = first_view..self.views.len();
        self.work += views.len();
        if self.work > MOST_WORK {
            return None;
        }
        let semantics = &self.question.object.semantics;
        let query = self.operation(self.cluster.query);
        let mut node =
            Node { must_see: Members::MAX, must_not_see: Members::MAX, ..Node::leading_to(IMPOSSIBLE) };
        if self.after[QUERY] & !placed == 0 {
            for &(seen, cell) in &self.views[views.clone()] {
                if semantics.accepts_cell(&query.only().check, cell) {
                    node.children[QUERY] = ANSWERED;
                    node.must_see &= seen;
                    node.must_not_see &= !seen;
                }
            }
        }
        for member in 0..self.cluster.updates.len() {
            if placed >> member & 1 == 1 || self.after[member] & !placed != 0 {
                continue;
            }
            self.extend_views(views.clone(), member);
            let child = self.visit(placed | 1 << member, views.end)?;
            self.views.truncate(views.end);
            if child != IMPOSSIBLE {
                node.children[member] = child;
                node.must_see &= self.cluster.nodes[child as usize].must_see;
                node.must_not_see &= self.cluster.nodes[child as usize].must_not_see;
            }
        }
        if node.children.iter().all(|&child| child == IMPOSSIBLE) {
            return Some(IMPOSSIBLE);
        }
        self.cluster.nodes.push(node);
        Some((self.cluster.nodes.len() - 1) as NodeIndex)
    }

    /// Appends the views that the level allows once `member` is placed too.
    fn extend_views(&mut self, views: std::ops::Range<usize>, member: usize) {
        let Question { object, rules, constraints } = self.question;
        let update = self.operation(self.cluster.updates[member]);
        let in_session = self.session_before[QUERY] >> member & 1 == 1;
        let forced = rules.sees_all() || (rules.sees_session() && in_session);
        let in_time = constraints.may_see(self.operation(self.cluster.query), update);
        let implied = if rules.sees_prefixes() { self.session_before[member] } else { 0 };
        for at in views {
            let (seen, cell) = self.views[at];
            if !forced {
                self.views.push((seen, cell));
            }
            if in_time && implied & !seen == 0 {
                self.views.push((seen | 1 << member, object.semantics.apply(update.only().effect, cell)));
            }
        }
    }
}

/// Where a partial execution stands in each cluster's tree. The default demands nothing.
#[derive(Clone, Default)]
pub(super) struct Cursors<'a> {
    clusters: &'a [Cluster],
    memberships: &'a [SmallVec<[(u32, u8); 2]>],
    nodes: Vec<NodeIndex>,
    left_behind: Vec<NodeIndex>,
    /// How many of `nodes` are impossible.
    broken: usize,
}

/// What VIS and NOT-VIS demand of a query that is not placed yet.
pub(super) struct Predicate<'a> {
    pub query: OpIndex,
    updates: &'a [OpIndex],
    node: &'a Node,
}

impl Predicate<'_> {
    pub fn must_see(&self) -> impl Iterator<Item = OpIndex> {
        self.select(self.node.must_see)
    }

    pub fn must_not_see(&self) -> impl Iterator<Item = OpIndex> {
        self.select(self.node.must_not_see)
    }

    fn select(&self, members: Members) -> impl Iterator<Item = OpIndex> {
        let updates = self.updates.iter().enumerate();
        updates.filter(move |(member, _)| members >> member & 1 == 1).map(|(_, &update)| update)
    }
}

impl<'a> Cursors<'a> {
    /// The cursors after the operations in `order`.
    pub fn new(predicates: &'a Predicates, order: &[OpIndex]) -> Cursors<'a> {
        let Predicates { clusters, memberships } = predicates;
        let nodes: Vec<NodeIndex> = clusters.iter().map(|cluster| cluster.root).collect();
        let broken = nodes.iter().filter(|&&node| node == IMPOSSIBLE).count();
        let mut cursors = Cursors { clusters, memberships, nodes, left_behind: Vec::new(), broken };
        order.iter().for_each(|&operation| _ = cursors.advance(operation));
        cursors
    }

    /// Places an operation, and says whether ARB allows the order so far.
    #[inline]
    pub fn advance(&mut self, operation: OpIndex) -> bool {
        self.clusters.is_empty() || self.descend(operation)
    }

    #[inline(never)]
    fn descend(&mut self, operation: OpIndex) -> bool {
        for &(cluster, member) in self.memberships.get(operation as usize).map_or(&[][..], |own| own) {
            let node = &mut self.nodes[cluster as usize];
            self.left_behind.push(*node);
            self.broken -= usize::from(*node == IMPOSSIBLE);
            *node = self.clusters[cluster as usize].nodes[*node as usize].children[member as usize];
            self.broken += usize::from(*node == IMPOSSIBLE);
        }
        self.broken == 0
    }

    /// Takes back the last `advance`.
    #[inline]
    pub fn retreat(&mut self, operation: OpIndex) {
        for &(cluster, _) in self.memberships.get(operation as usize).map_or(&[][..], |own| own).iter().rev()
        {
            let node = &mut self.nodes[cluster as usize];
            self.broken -= usize::from(*node == IMPOSSIBLE);
            *node = self.left_behind.pop().unwrap_or(IMPOSSIBLE);
            self.broken += usize::from(*node == IMPOSSIBLE);
        }
    }

    /// The demands on the queries still to be placed, in the order of the history.
    pub fn demands(&self) -> impl Iterator<Item = Predicate<'a>> {
        let open = self.clusters.iter().zip(&self.nodes).filter(|&(_, &node)| node != ANSWERED);
        open.map(|(cluster, &node)| Predicate {
            query: cluster.query,
            updates: &cluster.updates,
            node: &cluster.nodes[node as usize],
        })
    }
}
