//! The arbitration as a theory of the SAT solver: literals add edges, and no cycle may form.
//!
//! This takes the place of the cubic number of transitivity clauses. Since operations lie on a few
//! chains, all that a node reaches is told by the first position that it reaches on each.

use batsat::{Theory, TheoryArg, lbool};

use super::formula::Lit;

pub(super) type Node = usize;
type Position = u16;

const UNREACHED: Position = Position::MAX;
pub(super) const MOST_NODES: usize = 4000;
/// Nodes times chains. One edge can touch them all, between two looks at the clock.
pub(super) const MOST_CLOCK_ENTRIES: usize = 500_000;

#[derive(Clone, Copy)]
struct Edge {
    from: u16,
    to: u16,
    literal: Lit,
}

/// The edges of a literal and of its negation, and why the theory last propagated either.
#[derive(Clone, Copy, Default)]
struct Variable {
    edges: [Option<(u16, u16)>; 2],
    /// A path between two nodes, within this many edges.
    reason: (u16, u16, u32),
}

pub(super) struct Order {
    chains: Vec<Vec<Node>>,
    places: Vec<(usize, Position)>,
    /// For each node and chain, the first position reached.
    reach: Vec<Position>,
    /// The same, by fixed edges alone.
    fixed_reach: Vec<Position>,
    /// At `later * nodes + earlier`, the literal of the edge from `earlier` to `later`.
    literals: Vec<Lit>,
    variables: Vec<Variable>,
    edges: Vec<Edge>,
    overwritten: Vec<(u32, Position)>,
    /// How much of the solver's trail has been taken in.
    taken: usize,
    levels: Vec<(usize, usize, usize)>,
    candidates: Vec<(Edge, usize)>,
    explanation: Vec<Lit>,
}

impl Order {
    /// Nodes `0..chain_of.len()` on their chains, with a fixed edge wherever `precedes` says so.
    /// Edges must lead to higher nodes, and one to a node must imply those to the rest of its chain.
    pub fn new(chain_of: &[usize], precedes: impl Fn(Node, Node) -> bool) -> Order {
        let (nodes, width) = (chain_of.len(), chain_of.iter().max().map_or(0, |last| last + 1));
        let mut chains = vec![Vec::new(); width];
        let mut places = Vec::with_capacity(nodes);
        for (node, &chain) in chain_of.iter().enumerate() {
            places.push((chain, chains[chain].len() as Position));
            chains[chain].push(node);
        }
        let mut reach = vec![UNREACHED; nodes * width];
        for node in (0..nodes).rev() {
            let (own, later) = reach[node * width..].split_at_mut(width);
            for (chain, members) in chains.iter().enumerate() {
                let follows =
                    |&other: &Node| other > node && (chain == chain_of[node] || precedes(node, other));
                let position = members.partition_point(|other| !follows(other));
                if let Some(&next) = members.get(position).filter(|_| (position as Position) < own[chain]) {
                    let row = &later[(next - node - 1) * width..][..width];
                    own.iter_mut().zip(row).for_each(|(own, &reached)| *own = reached.min(*own));
                }
            }
            own[places[node].0] = places[node].1;
        }
        Order {
            chains,
            places,
            fixed_reach: reach.clone(),
            reach,
            literals: vec![Lit::UNDEF; nodes * nodes],
            variables: Vec::new(),
            edges: Vec::new(),
            overwritten: Vec::new(),
            taken: 0,
            levels: Vec::new(),
            candidates: Vec::new(),
            explanation: Vec::new(),
        }
    }

    /// Whether fixed edges lead from one node to the other.
    #[inline]
    pub fn is_fixed(&self, from: Node, to: Node) -> bool {
        let (chain, position) = self.places[to];
        self.fixed_reach[from * self.chains.len() + chain] <= position
    }

    #[inline]
    fn reaches(&self, from: Node, to: Node) -> bool {
        let (chain, position) = self.places[to];
        self.reach[from * self.chains.len() + chain] <= position
    }

    pub fn literal(&self, from: Node, to: Node) -> Option<Lit> {
        Some(self.literals[to * self.places.len() + from]).filter(|&literal| literal != Lit::UNDEF)
    }

    /// Makes `literal` put `from` before `to`. A pair and a literal each take one such edge.
    pub fn bind(&mut self, literal: Lit, from: Node, to: Node) {
        let variable = literal.var().idx() as usize;
        if self.variables.len() <= variable {
            self.variables.resize(variable + 1, Variable::default());
        }
        self.variables[variable].edges[usize::from(literal.sign())] = Some((from as u16, to as u16));
        self.literals[to * self.places.len() + from] = literal;
    }

    /// A total order that keeps every edge, and takes the lowest `priority` whenever it can.
    pub fn sorted<P: Ord>(&self, priority: impl Fn(Node) -> P) -> Vec<Node> {
        let mut heads: Vec<Node> = self.chains.iter().filter_map(|chain| chain.first().copied()).collect();
        let mut sorted = Vec::with_capacity(self.places.len());
        loop {
            heads.sort_by_key(|&head| priority(head));
            let is_free =
                |&head: &Node| heads.iter().all(|&other| other == head || !self.reaches(other, head));
            let Some(at) = heads.iter().position(is_free) else { return sorted };
            let node = heads.remove(at);
            let (chain, position) = self.places[node];
            heads.extend(self.chains[chain].get(position as usize + 1));
            sorted.push(node);
        }
    }

    /// Extends the reach of all that reach `from`, and forbids the edges that would close a cycle.
    fn add(&mut self, edge: Edge, solver: &mut TheoryArg) {
        self.edges.push(edge);
        let (from, to, width) = (edge.from as Node, edge.to as Node, self.chains.len());
        for chain in 0..width {
            let reaching = self.chains[chain].partition_point(|&node| self.reaches(node, from));
            for position in (0..reaching).rev() {
                let node = self.chains[chain][position];
                if self.reaches(node, to) {
                    break;
                }
                for target in 0..width {
                    let (old, new) = (self.reach[node * width + target], self.reach[to * width + target]);
                    if new < old {
                        self.overwritten.push(((node * width + target) as u32, old));
                        self.reach[node * width + target] = new;
                        self.forbid(node, target, new, old, solver);
                    }
                }
            }
        }
    }

    fn forbid(&mut self, node: Node, chain: usize, first: Position, end: Position, solver: &mut TheoryArg) {
        let members = &self.chains[chain];
        let literals = &self.literals[node * self.places.len()..];
        for &reached in &members[first as usize..members.len().min(end as usize)] {
            let literal = literals[reached];
            // If it is already true, its edge is waiting on the trail and will be the conflict.
            if literal != Lit::UNDEF && solver.value(literal.var()) == lbool::UNDEF {
                self.variables[literal.var().idx() as usize].reason =
                    (node as u16, reached as u16, self.edges.len() as u32);
                solver.propagate(!literal);
            }
        }
    }

    /// Leaves in `explanation` the literals of a shortest path among the first `limit` edges.
    fn explain(&mut self, from: Node, to: Node, limit: usize) {
        const ROOT: usize = usize::MAX;
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.clear();
        let between =
            |edge: &&Edge| self.reaches(from, edge.from as Node) && self.reaches(edge.to as Node, to);
        candidates.extend(self.edges[..limit].iter().filter(between).map(|&edge| (edge, ROOT)));
        // Breadth first: the candidates before `visited` are the queue, each with its parent.
        let (mut current, mut node, mut visited) = (ROOT, from, 0);
        while !self.is_fixed(node, to) {
            let unvisited = visited..candidates.len();
            for at in unvisited {
                if self.is_fixed(node, candidates[at].0.from as Node) {
                    candidates[at].1 = current;
                    candidates.swap(at, visited);
                    visited += 1;
                }
            }
            current = current.wrapping_add(1);
            node = candidates[..visited][current].0.to as Node;
        }
        self.explanation.clear();
        while let Some(&(edge, parent)) = candidates.get(current) {
            self.explanation.push(edge.literal);
            current = parent;
        }
        self.candidates = candidates;
    }
}

impl Theory for Order {
    fn partial_check(&mut self, solver: &mut TheoryArg) {
        while let Some(&literal) = solver.model().get(self.taken) {
            self.taken += 1;
            let variable = self.variables.get(literal.var().idx() as usize);
            let Some((from, to)) = variable.and_then(|variable| variable.edges[usize::from(literal.sign())])
            else {
                continue;
            };
            if self.reaches(to as Node, from as Node) {
                self.explain(to as Node, from as Node, self.edges.len());
                self.explanation.push(literal);
                self.explanation.iter_mut().for_each(|literal| *literal = !*literal);
                return solver.raise_conflict(&self.explanation, false);
            }
            if !self.reaches(from as Node, to as Node) {
                self.add(Edge { from, to, literal }, solver);
            }
        }
    }

    fn final_check(&mut self, solver: &mut TheoryArg) {
        self.partial_check(solver);
    }

    fn create_level(&mut self) {
        self.levels.push((self.taken, self.edges.len(), self.overwritten.len()));
    }

    fn pop_levels(&mut self, count: usize) {
        let kept = self.levels.len() - count;
        let Some(&(taken, edges, overwritten)) = self.levels.get(kept) else { return };
        self.levels.truncate(kept);
        self.taken = taken;
        self.edges.truncate(edges);
        for (at, position) in self.overwritten.drain(overwritten..).rev() {
            self.reach[at as usize] = position;
        }
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, literal: Lit) -> &[Lit] {
        let (from, to, limit) = self.variables[literal.var().idx() as usize].reason;
        self.explain(from as Node, to as Node, limit as usize);
        &self.explanation
    }
}
