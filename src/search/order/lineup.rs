//! A total order of nodes that keeps a set of edges, and is repaired locally when one is added.

use std::cell::Cell;
use std::ops::Range;

use super::graph::{Edge, Graph, NONE};
use crate::model::{Groups, OpIndex};

pub(in crate::search) type Node = u32;
/// The first node comes before the second.
pub(in crate::search) type Pair = (Node, Node);

const ONWARD: usize = 0;
const BACK: usize = 1;

/// How a path uses an edge.
#[derive(Clone, Copy)]
pub(super) enum Hop {
    /// With the query that demands it, or [`NONE`].
    Fixed(OpIndex),
    Added(u32),
}

#[derive(Clone, Copy)]
struct Added {
    /// The node that it leads to, in each direction.
    ends: [Node; 2],
    /// The next edge of the same node, in each direction.
    next: [u32; 2],
    /// Paths use as few such edges as they can.
    is_tentative: bool,
}

/// How the last search reached a node.
#[derive(Clone, Copy)]
struct Visit {
    search: u32,
    cost: u32,
    parent: Node,
    hop: Hop,
}

pub(in crate::search) struct Lineup {
    nodes: Vec<Node>,
    places: Vec<u32>,
    fixed: [Groups<(Node, OpIndex)>; 2],
    added: Vec<Added>,
    first_added: Vec<[u32; 2]>,
    unused: Vec<u32>,
    visits: Vec<Visit>,
    searches: u32,
    /// What the last search reached in each direction.
    reached: [Vec<Node>; 2],
    /// A measure of the work so far.
    pub(super) effort: u64,
}

impl Lineup {
    pub const EARLIEST: f64 = f64::NEG_INFINITY;

    /// The order nearest to these times that keeps the edges, or else a cycle. A node whose time is
    /// [`Lineup::EARLIEST`] comes straight after its last predecessor.
    pub fn new(edges: Vec<Edge>, times: &[f64]) -> Result<Lineup, Vec<Edge>> {
        let count = times.len();
        let onward = Groups::new(count, edges.iter().map(|edge| (edge.from, (edge.to, edge.because))));
        let Some(mut nodes) = sorted(&onward) else { return Err(cycle(edges, count)) };
        drop(edges);
        let reversed = |from| onward.of(from).iter().map(move |&(to, because)| (to, (from, because)));
        let back = Groups::new(count, (0..count as Node).flat_map(reversed));
        // Delaying nodes keeps the edges, and so does hastening them, and so does the mean of the two.
        let delay = |times: &mut [f64]| {
            for &node in &nodes {
                let before = back.of(node).iter().map(|&(other, _)| times[other as usize]);
                times[node as usize] = before.fold(times[node as usize], f64::max);
            }
        };
        let (mut late, mut early) = (times.to_vec(), times.to_vec());
        delay(&mut late);
        for &node in nodes.iter().rev() {
            let own = if times[node as usize] == Lineup::EARLIEST { f64::MAX } else { times[node as usize] };
            early[node as usize] =
                onward.of(node).iter().map(|&(other, _)| early[other as usize]).fold(own, f64::min);
        }
        for ((late, early), &time) in late.iter_mut().zip(early).zip(times) {
            *late = if time == Lineup::EARLIEST { time } else { *late + early };
        }
        delay(&mut late);
        nodes.sort_by(|&first, &second| late[first as usize].total_cmp(&late[second as usize]));
        drop(late);
        let mut places = vec![0; count];
        (0..).zip(&nodes).for_each(|(place, &node)| places[node as usize] = place);
        Ok(Lineup {
            nodes,
            places,
            fixed: [onward, back],
            added: Vec::new(),
            first_added: vec![[NONE; 2]; count],
            unused: Vec::new(),
            visits: vec![Visit { search: 0, cost: 0, parent: NONE, hop: Hop::Fixed(NONE) }; count],
            searches: 0,
            reached: Default::default(),
            effort: 0,
        })
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn places(&self) -> &[u32] {
        &self.places
    }

    #[inline]
    pub fn place(&self, node: Node) -> u32 {
        self.places[node as usize]
    }

    #[inline]
    pub fn keeps(&self, (first, second): Pair) -> bool {
        self.place(first) < self.place(second)
    }

    /// Where the edges that were given lead from a node, and the queries that demand them.
    pub fn successors(&self, node: Node) -> &[(Node, OpIndex)] {
        self.fixed[ONWARD].of(node)
    }

    /// For a pair that is out of order, looks for a path of edges that keeps it so, and hands over its hops.
    ///
    /// Only the nodes between the two can be on it. The search comes from both ends to the place `pivot`.
    pub(super) fn find_obstacle(&mut self, pair: Pair, pivot: u32, mut take: impl FnMut(Pair, Hop)) -> bool {
        if self.searches > u32::MAX - 2 {
            self.visits.iter_mut().for_each(|visit| visit.search = 0);
            self.searches = 0;
        }
        self.spread::<BACK>(pair.0, pivot);
        let Some((end, last)) = self.spread::<ONWARD>(pair.1, pivot) else { return false };
        take((last.parent, end), last.hop);
        for mut node in [last.parent, end] {
            while let Visit { parent, hop, .. } = self.visits[node as usize]
                && parent != NONE
            {
                take((parent, node), hop);
                node = parent;
            }
        }
        true
    }

    /// Visits all that `start` reaches on its side of the pivot, by paths of least cost. Going onward,
    /// returns the cheapest way to a node that the search backwards has visited.
    fn spread<const WAY: usize>(&mut self, start: Node, pivot: u32) -> Option<(Node, Visit)> {
        self.searches += 1;
        let Lineup { places, fixed, added, first_added, visits, reached, searches, .. } = self;
        let (search, reached) = (*searches, &mut reached[WAY]);
        reached.clear();
        let mut meeting: Option<(Node, Visit)> = None;
        let mut dearer = vec![(start, Visit { search, cost: 0, parent: NONE, hop: Hop::Fixed(NONE) })];
        let mut done = 0;
        while !dearer.is_empty() {
            for (node, visit) in dearer.drain(..) {
                if visits[node as usize].search != search {
                    visits[node as usize] = visit;
                    reached.push(node);
                }
            }
            while let Some(&parent) = reached.get(done) {
                done += 1;
                let cost = visits[parent as usize].cost;
                if meeting.is_some_and(|(_, best)| best.cost <= cost) {
                    dearer.clear();
                    break;
                }
                let mut follow = |node: Node, hop, is_tentative: bool| {
                    let visit = Visit { search, cost: cost + u32::from(is_tentative), parent, hop };
                    if (places[node as usize] < pivot) == (WAY == ONWARD) {
                        if visits[node as usize].search == search {
                        } else if is_tentative {
                            dearer.push((node, visit));
                        } else {
                            visits[node as usize] = visit;
                            reached.push(node);
                        }
                    } else if WAY == ONWARD && visits[node as usize].search == search - 1 {
                        let cost = visit.cost + visits[node as usize].cost;
                        if meeting.is_none_or(|(_, best)| cost < best.cost) {
                            meeting = Some((node, Visit { cost, ..visit }));
                        }
                    }
                };
                for &(node, because) in fixed[WAY].of(parent) {
                    follow(node, Hop::Fixed(because), false);
                }
                let mut number = first_added[parent as usize][WAY];
                while let Some(edge) = added.get(number as usize) {
                    follow(edge.ends[WAY], Hop::Added(number), edge.is_tentative);
                    number = edge.next[WAY];
                }
            }
        }
        self.effort += done as u64;
        meeting
    }

    /// Puts a pair in order, right after a search with the same pivot has found no obstacle. What the
    /// search reached moves to the pivot and is left in `moved`. Returns the places that changed hands.
    pub(super) fn repair(&mut self, pair: Pair, pivot: u32, moved: &mut Vec<Node>) -> Range<u32> {
        let window = self.place(pair.1)..self.place(pair.0) + 1;
        let Lineup { nodes, places, reached, .. } = self;
        reached.iter_mut().for_each(|side| side.sort_unstable_by_key(|&node| places[node as usize]));
        moved.clear();
        moved.extend(reached[BACK].iter().chain(&reached[ONWARD]));
        // The runs of nodes between those that move close up, away from the pivot.
        let (mut low, mut high) = (window.start as usize, window.end as usize);
        let mut gaps = reached[ONWARD].iter().map(|&node| places[node as usize] as usize).peekable();
        while let Some(gap) = gaps.next() {
            let run = gap + 1..gaps.peek().copied().unwrap_or(pivot as usize);
            nodes.copy_within(run.clone(), low);
            low += run.len();
        }
        let mut gaps = reached[BACK].iter().rev().map(|&node| places[node as usize] as usize).peekable();
        while let Some(gap) = gaps.next() {
            let run = gaps.peek().map_or(pivot as usize, |next| next + 1)..gap;
            high -= run.len();
            nodes.copy_within(run, high);
        }
        nodes[low..high].copy_from_slice(moved);
        window.clone().for_each(|place| places[nodes[place as usize] as usize] = place);
        self.effort += window.len() as u64 / 16;
        window
    }

    /// Adds an edge that the order keeps, and returns its number.
    pub(super) fn add(&mut self, (first, second): Pair, is_tentative: bool) -> u32 {
        let number = self.unused.pop().unwrap_or(self.added.len() as u32);
        let next = [(first, ONWARD), (second, BACK)]
            .map(|(node, way)| std::mem::replace(&mut self.first_added[node as usize][way], number));
        let edge = Added { ends: [second, first], next, is_tentative };
        match self.added.get_mut(number as usize) {
            Some(slot) => *slot = edge,
            None => self.added.push(edge),
        }
        number
    }

    pub(super) fn pair(&self, number: u32) -> Pair {
        let [second, first] = self.added[number as usize].ends;
        (first, second)
    }

    /// The order stays as it is.
    pub(super) fn remove(&mut self, number: u32) {
        let Added { ends, next, .. } = self.added[number as usize];
        for way in [ONWARD, BACK] {
            let first = &mut self.first_added[ends[1 - way] as usize][way];
            if *first == number {
                *first = next[way];
                continue;
            }
            let mut earlier = *first as usize;
            while self.added[earlier].next[way] != number {
                earlier = self.added[earlier].next[way] as usize;
            }
            self.added[earlier].next[way] = next[way];
        }
        self.unused.push(number);
    }
}

/// A topological order, if there is one.
fn sorted(onward: &Groups<(Node, OpIndex)>) -> Option<Vec<Node>> {
    let mut waits = vec![0u32; onward.iter().len()];
    onward.all().iter().for_each(|&(node, _)| waits[node as usize] += 1);
    let mut nodes = Vec::with_capacity(waits.len());
    let mut done = 0;
    // Sweeping in the order of numbers keeps the result near to it.
    for root in 0..waits.len() as Node {
        nodes.extend((waits[root as usize] == 0).then_some(root));
        while let Some(&node) = nodes.get(done) {
            done += 1;
            for &(next, _) in onward.of(node) {
                waits[next as usize] -= 1;
                nodes.extend((waits[next as usize] == 0 && next < root).then_some(next));
            }
        }
    }
    (nodes.len() == waits.len()).then_some(nodes)
}

fn cycle(edges: Vec<Edge>, count: usize) -> Vec<Edge> {
    let mut graph = Graph::default();
    graph.edges = edges;
    let links = graph.sort(count, 0..count as Node, |_| [&[], &[]], &Cell::new(0)).err().unwrap_or_default();
    links.iter().map(|link| link.edge).collect()
}
