//! The moments that the search puts in order, and the edges between them that need no search.
//!
//! An operation that sees a prefix of the arbitration has two: it takes its snapshot, and later commits
//! (Biswas and Enea, OOPSLA 2019). Under `TOTAL` they are one, and so they are where nobody sees a prefix.
//! Further moments stand for points in time.
//!
//! Among operations with claims of their own, one may be *loose*: it need not see a prefix, but others do,
//! and it may have to see all that they saw. Its snapshot is then only the least that it sees.

use super::lists::Succession;
use super::naming::Naming;
use crate::model::{Features, OpIndex, Question, Rules};
use crate::search::order::{Edge, NONE, Node, Witnesses};

pub(super) struct Moments<'a> {
    pub question: Question<'a>,
    /// Whether any operation sees a prefix.
    pub has_prefixes: bool,
    /// Each operation's snapshot, and last the number of nodes that operations have.
    snapshots: Vec<Node>,
    /// For each point in time, the last operation to complete before it.
    pub ticks: Vec<OpIndex>,
}

const SEES_PREFIX: Rules = Rules::PREFIX.union(Rules::TOTAL);

fn edge(from: Node, to: Node, because: OpIndex) -> Edge {
    Edge { from, to, because }
}

impl<'a> Moments<'a> {
    pub fn new(question: Question<'a>) -> Moments<'a> {
        let (mut snapshots, has_prefixes) = (vec![0], question.rules_of_any().intersects(SEES_PREFIX));
        for op in 0..question.object.operations.len() as OpIndex {
            let is_split = has_prefixes && !question.rules_of(op).sees_all();
            snapshots.push(snapshots[op as usize] + 1 + u32::from(is_split));
        }
        Moments { question, has_prefixes, snapshots, ticks: Vec::new() }
    }

    pub fn ops(&self) -> std::ops::Range<OpIndex> {
        0..self.snapshots.len() as OpIndex - 1
    }

    pub fn count(&self) -> usize {
        self.snapshots[self.snapshots.len() - 1] as usize + self.ticks.len()
    }

    pub fn is_loose(&self, op: OpIndex) -> bool {
        self.question.features().contains(Features::OWN_CLAIMS)
            && !self.question.rules_of(op).intersects(SEES_PREFIX)
    }

    pub fn snapshot(&self, op: OpIndex) -> Node {
        self.snapshots[op as usize]
    }

    pub fn commit(&self, op: OpIndex) -> Node {
        self.snapshots[op as usize + 1] - 1
    }

    /// The moment before which whatever the operation sees commits.
    fn sight(&self, op: OpIndex) -> Node {
        if self.is_loose(op) { self.commit(op) } else { self.snapshot(op) }
    }

    /// The moment of an update before which the earlier writers of its keys commit.
    pub fn start(&self, op: OpIndex) -> Node {
        if self.question.rules_of(op).contains(Rules::CONFLICTS) { self.sight(op) } else { self.commit(op) }
    }

    /// For each node, its operation, or [`NONE`].
    pub fn owners(&self) -> Vec<OpIndex> {
        let mut owners = vec![NONE; self.count()];
        self.ops().for_each(|op| owners[self.snapshot(op) as usize..=self.commit(op) as usize].fill(op));
        owners
    }

    /// Every edge that follows from the rules and the results alone. Without prefixes, each is one of visibility.
    pub fn edges(
        &mut self,
        naming: &Naming,
        lists: Option<&Succession>,
        witnesses: &Witnesses<'_>,
    ) -> Vec<Edge> {
        let happened = Vec::from_iter(self.ops().filter(|&op| witnesses.happened(op)));
        let mut edges = Vec::new();
        for &op in &happened {
            let snapshot = self.snapshot(op);
            edges.extend(Some(edge(snapshot, self.commit(op), NONE)).filter(|edge| edge.from != edge.to));
            self.follow_session(op, &mut edges);
            let takes_on_views = self.is_loose(op) && self.question.rules_of(op).is_transitive();
            for &read in naming.reads.of(op) {
                if let Some(source) = naming.writers(read).next() {
                    edges.push(edge(self.commit(source), self.sight(op), op));
                    edges.extend(takes_on_views.then(|| edge(self.snapshot(source), snapshot, op)));
                }
                let missed = lists.and_then(|lists| lists.after(naming, read));
                let missed = missed.filter(|&missed| self.has_prefixes && missed != op);
                edges.extend(missed.map(|missed| edge(snapshot, self.commit(missed), op)));
            }
        }
        let appends = lists.into_iter().flat_map(|lists| &lists.edges);
        edges.extend(
            appends.map(|&Edge { from, to, because }| edge(self.commit(from), self.start(to), because)),
        );
        for dues in self.question.constraints.dues(self.question.object) {
            let mut waits = Vec::from_iter(happened.iter().map(|&op| (op, dues.to(op).len())));
            self.wait(&dues.order, Moments::commit, &mut waits, Moments::sight, &mut edges);
            waits.retain(|&(op, _)| self.is_loose(op));
            self.wait(&dues.order, Moments::snapshot, &mut waits, Moments::snapshot, &mut edges);
        }
        if self.has_prefixes && self.question.object.timed {
            self.order_by_time(&happened, &mut edges);
        }
        edges
    }

    fn follow_session(&self, op: OpIndex, edges: &mut Vec<Edge>) {
        let (question, rules) = (self.question, self.question.rules_of(op));
        let keeps_order = |op: OpIndex| question.rules_of(op).intersects(Rules::ORDER | Rules::OWN);
        let mut earlier = question.operation(op).previous.get().filter(|_| keeps_order(op));
        while let Some(previous) = earlier {
            let to = if rules.sees_session() { self.sight(op) } else { self.commit(op) };
            edges.push(edge(self.commit(previous), to, NONE));
            // Under `KEEP` alone, an operation that saw all before it need not be seen itself.
            let is_passed_on = rules.contains(Rules::OWN | Rules::TRANSITIVE)
                || rules.inherits_views()
                    && (rules.sees_session() || !question.rules_of(previous).sees_all());
            if is_passed_on && self.is_loose(op) {
                edges.push(edge(self.snapshot(previous), self.snapshot(op), NONE));
            }
            earlier = question.operation(previous).previous.get().filter(|_| !keeps_order(previous));
        }
    }

    fn order_by_time(&mut self, happened: &[OpIndex], edges: &mut Vec<Edge>) {
        let question = self.question;
        let completed = |&op: &OpIndex| question.operation(op).completed;
        let has = |op: OpIndex, rule| question.rules_of(op).contains(rule);
        let mut line = Vec::from_iter(self.ops().filter(|&op| !question.operation(op).is_indeterminate()));
        line.sort_by_key(completed);
        let waits = |line: &[OpIndex], is_waiting: &dyn Fn(OpIndex) -> bool| {
            let (waiting, mut earlier) = (happened.iter().filter(|&&op| is_waiting(op)), 0);
            Vec::from_iter(waiting.map(|&op| {
                earlier +=
                    line[earlier..].iter().take_while(|&&other| question.is_earlier(other, op)).count();
                (op, earlier)
            }))
        };
        self.wait(
            &line,
            Moments::commit,
            &mut waits(&line, &|op| has(op, Rules::FRESH)),
            Moments::sight,
            edges,
        );
        // Where everything is fresh, nothing can see the future.
        if !question.rules.contains(Rules::FRESH) {
            line.retain(|&op| has(op, Rules::PAST));
            let mut waits = waits(&line, &|op| !question.may_be_early(op));
            self.wait(&line, Moments::snapshot, &mut waits, Moments::commit, edges);
        }
    }

    /// Has the moment `later` of each operation wait for the moment `earlier` of so many of the line.
    fn wait(
        &mut self,
        line: &[OpIndex],
        earlier: fn(&Self, OpIndex) -> Node,
        waits: &mut Vec<(OpIndex, usize)>,
        later: fn(&Self, OpIndex) -> Node,
        edges: &mut Vec<Edge>,
    ) {
        // A pure query is there only if it is among the suspects.
        let because = |op: OpIndex| if self.question.operation(op).is_update() { NONE } else { op };
        waits.retain(|&(_, count)| count > 0);
        waits.sort_by_key(|&(_, count)| count);
        let mut passed = 0;
        for &(op, count) in &*waits {
            if count > passed {
                let tick = self.count() as Node;
                edges.extend((passed > 0).then(|| edge(tick - 1, tick, NONE)));
                edges
                    .extend(line[passed..count].iter().map(|&op| edge(earlier(self, op), tick, because(op))));
                self.ticks.push(line[count - 1]);
                passed = count;
            }
            edges.push(edge(self.count() as Node - 1, later(self, op), because(op)));
        }
    }
}
