//! The moments that the search puts in order, and the edges between them that need no search.
//!
//! An operation that sees a prefix of the arbitration has two: it takes its snapshot, and later commits
//! (Biswas and Enea, OOPSLA 2019). Any other has one. Further moments stand for points in time.

use super::lists::Succession;
use super::naming::Naming;
use crate::model::{OpIndex, Question, Rules};
use crate::search::order::{Edge, NONE, Node, Witnesses};

pub(super) struct Moments<'a> {
    pub question: Question<'a>,
    /// Each operation's snapshot, and last the number of nodes that operations have.
    snapshots: Vec<Node>,
    /// For each point in time, the last operation to complete before it.
    pub ticks: Vec<OpIndex>,
}

impl<'a> Moments<'a> {
    pub fn new(question: Question<'a>) -> Moments<'a> {
        let mut snapshots = vec![0];
        for op in 0..question.object.operations.len() as OpIndex {
            let rules = question.rules_of(op);
            let is_split = rules.contains(Rules::PREFIX) && !rules.sees_all();
            snapshots.push(snapshots[op as usize] + 1 + u32::from(is_split));
        }
        Moments { question, snapshots, ticks: Vec::new() }
    }

    pub fn ops(&self) -> std::ops::Range<OpIndex> {
        0..self.snapshots.len() as OpIndex - 1
    }

    pub fn count(&self) -> usize {
        self.snapshots[self.snapshots.len() - 1] as usize + self.ticks.len()
    }

    pub fn snapshot(&self, op: OpIndex) -> Node {
        self.snapshots[op as usize]
    }

    pub fn commit(&self, op: OpIndex) -> Node {
        self.snapshots[op as usize + 1] - 1
    }

    /// The moment of an update before which the earlier writers of its keys commit.
    pub fn start(&self, op: OpIndex) -> Node {
        if self.question.rules_of(op).contains(Rules::CONFLICTS) {
            self.snapshot(op)
        } else {
            self.commit(op)
        }
    }

    /// For each node, its operation, or [`NONE`].
    pub fn owners(&self) -> Vec<OpIndex> {
        let mut owners = vec![NONE; self.count()];
        self.ops().for_each(|op| owners[self.snapshot(op) as usize..=self.commit(op) as usize].fill(op));
        owners
    }

    /// Every edge that follows from the rules and the results alone. Without `PREFIX`, each is one of visibility.
    pub fn edges(
        &mut self,
        naming: &Naming,
        lists: Option<Succession>,
        witnesses: &Witnesses<'_>,
    ) -> Vec<Edge> {
        let question = self.question;
        let has_prefixes = question.rules.contains(Rules::PREFIX);
        let happened = self.ops().filter(|&op| witnesses.happened(op));
        let mut edges = Vec::new();
        for op in happened.clone() {
            let (snapshot, commit, rules) = (self.snapshot(op), self.commit(op), question.rules_of(op));
            edges.extend((snapshot != commit).then_some(Edge { from: snapshot, to: commit, because: NONE }));
            if let Some(previous) =
                question.operation(op).previous.get().filter(|_| question.rules.keeps_order())
            {
                let to = if rules.sees_session() { snapshot } else { commit };
                edges.push(Edge { from: self.commit(previous), to, because: NONE });
            }
            for &read in naming.reads.of(op) {
                let source = naming.writers(read).next();
                edges.extend(source.map(|source| Edge {
                    from: self.commit(source),
                    to: snapshot,
                    because: op,
                }));
                let missed = lists.as_ref().and_then(|lists| lists.after(naming, read));
                let missed = missed.filter(|&missed| has_prefixes && missed != op);
                edges.extend(missed.map(|missed| Edge {
                    from: snapshot,
                    to: self.commit(missed),
                    because: op,
                }));
            }
        }
        let appends = lists.into_iter().flat_map(|lists| lists.edges);
        edges.extend(appends.map(|edge| Edge {
            from: self.commit(edge.from),
            to: self.start(edge.to),
            ..edge
        }));
        for dues in question.constraints.dues(question.object) {
            let waits = happened.clone().map(|op| (op, self.snapshot(op), dues.counts[op as usize] as usize));
            self.wait(&dues.order, Moments::commit, waits.collect(), &mut edges);
        }
        let any = question.rules_of_any();
        if has_prefixes && any.intersects(Rules::FRESH_UPDATES | Rules::FRESH | Rules::PAST) {
            self.order_by_time(happened, any, &mut edges);
        }
        edges
    }

    fn order_by_time(
        &mut self,
        happened: impl Iterator<Item = OpIndex> + Clone,
        any: Rules,
        edges: &mut Vec<Edge>,
    ) {
        let question = self.question;
        let completed = |&op: &OpIndex| question.operation(op).completed;
        let mut line = Vec::from_iter(self.ops().filter(|&op| !question.operation(op).is_indeterminate()));
        line.sort_by_key(completed);
        let earlier = |line: &[OpIndex], op: OpIndex| {
            line.partition_point(|other| completed(other) < question.operation(op).invoked)
        };
        let has = |op: OpIndex, rule| question.rules_of(op).contains(rule);
        let fresh = happened.clone().filter(|&op| has(op, Rules::FRESH));
        let waits = fresh.map(|op| (op, self.snapshot(op), earlier(&line, op)));
        self.wait(&line, Moments::commit, waits.collect(), edges);
        if any.contains(Rules::PAST) && !question.rules.contains(Rules::FRESH) {
            line.retain(|&op| has(op, Rules::PAST));
            let timely = happened.filter(|&op| has(op, Rules::PAST) || question.operation(op).is_update());
            let waits = timely.map(|op| (op, self.commit(op), earlier(&line, op)));
            self.wait(&line, Moments::snapshot, waits.collect(), edges);
        }
    }

    /// Has each node of an operation wait for some moment of so many operations of the line.
    fn wait(
        &mut self,
        line: &[OpIndex],
        moment: fn(&Self, OpIndex) -> Node,
        mut waits: Vec<(OpIndex, Node, usize)>,
        edges: &mut Vec<Edge>,
    ) {
        // A pure query is there only if it is among the suspects.
        let because = |op: OpIndex| if self.question.operation(op).is_update() { NONE } else { op };
        waits.retain(|&(.., count)| count > 0);
        waits.sort_by_key(|&(.., count)| count);
        let mut passed = 0;
        for (op, to, count) in waits {
            if count > passed {
                let tick = self.count() as Node;
                edges.extend((passed > 0).then(|| Edge { from: tick - 1, to: tick, because: NONE }));
                let newly = line[passed..count].iter();
                edges.extend(newly.map(|&op| Edge {
                    from: moment(self, op),
                    to: tick,
                    because: because(op),
                }));
                self.ticks.push(line[count - 1]);
                passed = count;
            }
            edges.push(Edge { from: self.count() as Node - 1, to, because: because(op) });
        }
    }
}
