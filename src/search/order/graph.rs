//! Demands on the arbitration. It sorts them, or finds a cycle in them that rests on few queries.

use std::cell::Cell;
use std::collections::VecDeque;

use crate::model::{Groups, OpIndex};

/// No operation.
pub(in crate::search) const NONE: OpIndex = OpIndex::MAX;

/// `from` is arbitrated before `to`.
#[derive(Clone, Copy, Debug)]
pub(in crate::search) struct Edge {
    pub from: OpIndex,
    pub to: OpIndex,
    /// The query whose result demands it, or [`NONE`].
    pub because: OpIndex,
}

/// An edge of a cycle.
#[derive(Clone, Copy, Debug)]
pub(in crate::search) struct Link {
    pub edge: Edge,
    /// Whether it is one of the edges that a wait stands for.
    pub is_wait: bool,
}

/// An operation comes after every other one of a line whose key is below `until`. That stands for
/// edges that would be quadratic in number.
#[derive(Clone, Copy, Default)]
struct Wait {
    line: u32,
    because: OpIndex,
    until: i64,
}

#[derive(Default)]
pub(in crate::search) struct Graph {
    pub edges: Vec<Edge>,
    lines: Groups<(i64, OpIndex)>,
    /// For each line, whether the slack shortens the waits for it.
    is_elastic: Vec<bool>,
    waits: Vec<(OpIndex, Wait)>,
}

impl Graph {
    /// Adds operations in ascending order of a key, such as their time of completion. Returns the line's number.
    pub fn line(&mut self, members: impl IntoIterator<Item = (i64, OpIndex)>, is_elastic: bool) -> u32 {
        self.lines.push(members);
        self.is_elastic.push(is_elastic);
        self.is_elastic.len() as u32 - 1
    }

    pub fn is_empty(&self) -> bool {
        self.edges.is_empty() && self.waits.is_empty()
    }

    pub fn wait(&mut self, op: OpIndex, line: u32, until: i64, because: OpIndex) {
        if self.lines.of(line).first().is_some_and(|&(key, _)| key < until) {
            self.waits.push((op, Wait { line, because, until }));
        }
    }

    /// The roots and all that leads to them, as near to the roots' order as the demands allow.
    ///
    /// `given` adds, for each operation, those before it for no query and those before it for its own
    /// result. `slack` is taken off each elastic wait, and is raised as far as it takes to break cycles.
    pub fn sort<'g>(
        self,
        operations: usize,
        roots: impl Iterator<Item = OpIndex>,
        given: impl Fn(OpIndex) -> [&'g [OpIndex]; 2],
        slack: &Cell<i64>,
    ) -> Result<Vec<OpIndex>, Vec<Link>> {
        let Graph { edges, lines, is_elastic, waits } = self;
        let keys = |is_empty: bool| if is_empty { 0 } else { operations };
        let by_end = edges.iter().map(|edge| (edge.to, (edge.from, edge.because)));
        let mut sorter = Sorter {
            edges: Groups::new(keys(edges.is_empty()), by_end),
            waits: Groups::new(keys(waits.is_empty()), waits.iter().copied()),
            fronts: vec![[0; 2]; is_elastic.len()],
            marks: vec![Mark::New; operations],
            lines,
            is_elastic,
            given,
            slack,
        };
        drop((edges, waits));
        sorter.sort(roots)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    Open,
    Sorted,
}

/// An operation that is waiting for an earlier one to be sorted.
struct Frame {
    op: OpIndex,
    /// How many of its demands are met.
    met: usize,
    /// The slack that would end this wait.
    breaks_at: Option<i64>,
}

struct Sorter<'s, F> {
    given: F,
    edges: Groups<(OpIndex, OpIndex)>,
    waits: Groups<Wait>,
    lines: Groups<(i64, OpIndex)>,
    is_elastic: Vec<bool>,
    /// For each line, a lower bound on the places of its first two unsorted operations.
    fronts: Vec<[usize; 2]>,
    marks: Vec<Mark>,
    slack: &'s Cell<i64>,
}

/// A group of a list that may have been left empty.
fn group<T>(groups: &Groups<T>, op: OpIndex) -> &[T] {
    if groups.all().is_empty() { &[] } else { groups.of(op) }
}

impl<'g, F: Fn(OpIndex) -> [&'g [OpIndex]; 2]> Sorter<'_, F> {
    fn sort(&mut self, roots: impl Iterator<Item = OpIndex>) -> Result<Vec<OpIndex>, Vec<Link>> {
        let mut order = Vec::with_capacity(self.marks.len());
        let mut stack: Vec<Frame> = Vec::new();
        for root in roots {
            if self.marks[root as usize] == Mark::New {
                self.marks[root as usize] = Mark::Open;
                stack.push(Frame { op: root, met: 0, breaks_at: None });
            }
            while let Some(frame) = stack.last_mut() {
                match self.next_unsorted(frame) {
                    None => {
                        self.marks[frame.op as usize] = Mark::Sorted;
                        order.push(frame.op);
                        stack.pop();
                    }
                    Some(op) if self.marks[op as usize] == Mark::New => {
                        self.marks[op as usize] = Mark::Open;
                        stack.push(Frame { op, met: 0, breaks_at: None });
                    }
                    Some(op) => {
                        let start = stack.iter().rposition(|frame| frame.op == op).unwrap_or(0);
                        let breaks = (start..stack.len()).filter_map(|at| Some((stack[at].breaks_at?, at)));
                        let Some((slack, at)) = breaks.min() else { return Err(self.cheapest_cycle(op)) };
                        self.slack.set(slack.max(self.slack.get()));
                        stack.drain(at + 1..).for_each(|frame| self.marks[frame.op as usize] = Mark::New);
                    }
                }
            }
        }
        Ok(order)
    }

    fn next_unsorted(&mut self, frame: &mut Frame) -> Option<OpIndex> {
        let is_unsorted = |op: OpIndex| self.marks[op as usize] != Mark::Sorted;
        frame.breaks_at = None;
        let mut passed = 0;
        for given in (self.given)(frame.op) {
            while let Some(&from) = given.get(frame.met - passed) {
                if is_unsorted(from) {
                    return Some(from);
                }
                frame.met += 1;
            }
            passed += given.len();
        }
        let edges = group(&self.edges, frame.op);
        while let Some(&(from, _)) = edges.get(frame.met - passed) {
            if is_unsorted(from) {
                return Some(from);
            }
            frame.met += 1;
        }
        while let Some(&wait) = group(&self.waits, frame.op).get(frame.met - passed - edges.len()) {
            let (line, [first, second]) = (self.lines.of(wait.line), &mut self.fronts[wait.line as usize]);
            *first += line[*first..].iter().take_while(|&&(_, op)| !is_unsorted(op)).count();
            let mut front = *first;
            if line.get(front).is_some_and(|&(_, op)| op == frame.op) {
                *second = front.max(*second);
                *second +=
                    line[*second..].iter().take_while(|&&(_, op)| op == frame.op || !is_unsorted(op)).count();
                front = *second;
            }
            if let Some(&(key, from)) = line.get(front).filter(|&&(key, _)| key < self.until(wait)) {
                frame.breaks_at = self.is_elastic[wait.line as usize].then(|| wait.until.saturating_sub(key));
                return Some(from);
            }
            frame.met += 1;
        }
        None
    }

    fn until(&self, wait: Wait) -> i64 {
        wait.until.saturating_sub(if self.is_elastic[wait.line as usize] { self.slack.get() } else { 0 })
    }

    /// A cycle through `start`, with as few edges as it can that need a query.
    fn cheapest_cycle(&self, start: OpIndex) -> Vec<Link> {
        let mut onward: Vec<Option<Link>> = vec![None; self.marks.len()];
        let mut queued: Vec<usize> = self.fronts.iter().map(|front| front[0]).collect();
        let mut queue: VecDeque<Link> = VecDeque::new();
        let mut to = start;
        loop {
            let mut follow = |from: OpIndex, because, is_wait| {
                let link = Link { edge: Edge { from, to, because }, is_wait };
                if self.marks[from as usize] != Mark::Sorted {
                    if because != NONE || is_wait { queue.push_back(link) } else { queue.push_front(link) }
                }
            };
            for (given, because) in (self.given)(to).into_iter().zip([NONE, to]) {
                given.iter().for_each(|&from| follow(from, because, false));
            }
            group(&self.edges, to).iter().for_each(|&(from, because)| follow(from, because, false));
            let mut own_queued = (to == start).then(|| queued.clone());
            for &wait in group(&self.waits, to) {
                // The start passes over itself, so others must still come upon it.
                let queued = &mut own_queued.as_mut().unwrap_or(&mut queued)[wait.line as usize];
                let rest = self.lines.of(wait.line)[*queued..].iter();
                for &(_, from) in rest.take_while(|&&(key, _)| key < self.until(wait)) {
                    *queued += 1;
                    if from != to {
                        follow(from, wait.because, true);
                    }
                }
            }
            let is_new = |link: &Link| onward[link.edge.from as usize].is_none();
            let link =
                std::iter::from_fn(|| queue.pop_front()).find(is_new).expect("the start lies on a cycle");
            to = link.edge.from;
            onward[to as usize] = Some(link);
            if to == start {
                let next = |link: &Link| onward[link.edge.to as usize].filter(|_| link.edge.to != start);
                return std::iter::successors(Some(link), next).collect();
            }
        }
    }
}
