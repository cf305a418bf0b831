//! The arbitration as a theory of the SAT solver: literals add edges, and no cycle may form.
//!
//! This takes the place of the cubic number of transitivity clauses.

use std::cell::Cell;
use std::rc::Rc;

use batsat::{Theory, TheoryArg, lbool};

use super::formula::{Formula, Lit};
use crate::model::{Groups, OpIndex};
use crate::search::order::{Chains, Clock, Closure, Mark};

pub(super) type Node = usize;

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
    chains: Chains,
    /// Each chain's number with its first node, as the clocks' `gains` takes them.
    heads: Vec<(u32, OpIndex)>,
    closure: Closure,
    /// The same, of the fixed edges alone.
    fixed: Closure,
    /// At `from * nodes + to`, the literal of that edge.
    literals: Vec<Lit>,
    variables: Vec<Variable>,
    edges: Vec<Edge>,
    grown: Vec<(OpIndex, Clock)>,
    /// How much of the solver's trail has been taken in.
    taken: usize,
    levels: Vec<(usize, usize, Mark)>,
    candidates: Vec<(Edge, usize)>,
    explanation: Vec<Lit>,
    bytes: Rc<Cell<usize>>,
}

impl Order {
    /// Nodes on their chains, with a fixed edge wherever `precedes` says so.
    /// Only edges to higher nodes are asked for.
    pub fn new(chains: Chains, formula: &Formula<'_>, precedes: impl Fn(Node, Node) -> bool) -> Order {
        let (nodes, mut edges) = (chains.of.len(), Vec::new());
        let members = Vec::from_iter(chains.first.iter().map(|&first| Vec::from_iter(chains.onward(first))));
        for node in 0..nodes as OpIndex {
            let follows = |&&other: &&OpIndex| {
                chains.of(other) == chains.of(node) || precedes(node as Node, other as Node)
            };
            let nexts = members.iter().filter_map(|chain| {
                chain[chain.partition_point(|&other| other <= node)..].iter().find(follows)
            });
            edges.extend(nexts.map(|&next| (next, node)));
        }
        let fixed = Closure::of_edges(&chains, &Groups::new(nodes, edges.iter().copied()));
        Order {
            heads: (0..).zip(chains.first.iter().copied()).collect(),
            chains,
            closure: fixed.clone(),
            fixed,
            literals: vec![Lit::UNDEF; nodes * nodes],
            variables: Vec::new(),
            edges: Vec::new(),
            grown: Vec::new(),
            taken: 0,
            levels: Vec::new(),
            candidates: Vec::new(),
            explanation: Vec::new(),
            bytes: formula.theory_bytes(),
        }
    }

    /// Whether fixed edges lead from one node to the other.
    #[inline]
    pub fn is_fixed(&self, from: Node, to: Node) -> bool {
        from == to || self.fixed.is_before(from as OpIndex, to as OpIndex)
    }

    #[inline]
    fn reaches(&self, from: Node, to: Node) -> bool {
        from == to || self.closure.is_before(from as OpIndex, to as OpIndex)
    }

    pub fn literal(&self, from: Node, to: Node) -> Option<Lit> {
        Some(self.literals[from * self.chains.of.len() + to]).filter(|&literal| literal != Lit::UNDEF)
    }

    /// Makes `literal` put `from` before `to`. A pair and a literal each take one such edge.
    pub fn bind(&mut self, literal: Lit, from: Node, to: Node) {
        let variable = literal.var().idx() as usize;
        if self.variables.len() <= variable {
            self.variables.resize(variable + 1, Variable::default());
        }
        self.variables[variable].edges[usize::from(literal.sign())] = Some((from as u16, to as u16));
        self.literals[from * self.chains.of.len() + to] = literal;
    }

    /// A total order that keeps every edge, and takes the lowest `priority` whenever it can.
    pub fn sorted<P: Ord>(&self, priority: impl Fn(Node) -> P) -> Vec<Node> {
        let mut heads: Vec<Node> = self.chains.first.iter().map(|&first| first as Node).collect();
        let mut sorted = Vec::with_capacity(self.chains.of.len());
        loop {
            heads.sort_by_key(|&head| priority(head));
            let is_free =
                |&head: &Node| heads.iter().all(|&other| other == head || !self.reaches(other, head));
            let Some(at) = heads.iter().position(is_free) else { return sorted };
            let node = heads.remove(at);
            heads.extend(self.chains.onward(node as OpIndex).nth(1).map(|next| next as Node));
            sorted.push(node);
        }
    }

    /// Adds an edge, and forbids those that would now close a cycle.
    fn add(&mut self, edge: Edge, solver: &mut TheoryArg) {
        let Order { chains, heads, closure, literals, variables, edges, grown, .. } = self;
        edges.push(edge);
        closure.add(edge.from.into(), edge.to.into(), grown);
        for (node, old) in grown.drain(..) {
            let literals = &literals[node as usize * chains.of.len()..];
            closure.clocks.gains(closure.past(node), [old; 2], heads, &mut |&head, gained| {
                let first = gained.start.checked_sub(1).map_or(head, |known| chains.next[known as usize]);
                for earlier in chains.onward(first).take_while(|&earlier| earlier < gained.end) {
                    let literal = literals[earlier as usize];
                    // If it is already true, its edge is waiting on the trail and will be the conflict.
                    if literal != Lit::UNDEF && solver.value(literal.var()) == lbool::UNDEF {
                        variables[literal.var().idx() as usize].reason =
                            (earlier as u16, node as u16, edges.len() as u32);
                        solver.propagate(!literal);
                    }
                }
            });
        }
        if self.levels.is_empty() {
            self.closure.commit();
        }
        self.bytes.set(self.closure.bytes() + self.fixed.bytes());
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
        self.levels.push((self.taken, self.edges.len(), self.closure.mark()));
    }

    fn pop_levels(&mut self, count: usize) {
        let kept = self.levels.len() - count;
        let Some(&(taken, edges, mark)) = self.levels.get(kept) else { return };
        self.levels.truncate(kept);
        self.taken = taken;
        self.edges.truncate(edges);
        self.closure.rewind(mark);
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
