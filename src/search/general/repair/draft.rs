//! An execution of the history so far, which may give some wrong results.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::graph::{Cycle, Edge, Flow, Graph, Node, Set, Update};
use super::results::{Fault, Results};
use super::wiring::Wiring;
use crate::model::{Execution, Object, OpIndex, Operation, Question};

/// Edges to take away, and then edges to add.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Change {
    pub removed: SmallVec<[Edge; 2]>,
    pub added: SmallVec<[Edge; 2]>,
}

#[derive(Clone, Default)]
struct Standing {
    /// How many updates were invoked in time for it. `None` until its result is checked.
    in_sight: Option<Update>,
    /// The weight of its faults.
    faults: u32,
    /// How often each of its faults could not be mended for free.
    setbacks: Vec<(Fault, u32)>,
    /// How many operations were chosen to see it.
    observers: u32,
}

pub(super) struct Draft<'a> {
    pub question: Question<'a>,
    /// Whether no operation sees one that was invoked after it completed.
    is_timely: bool,
    pub results: Results<'a>,
    pub graph: Graph,
    wiring: Wiring,
    /// The operation of each node that is one.
    op_at: Vec<Option<OpIndex>>,
    standings: Vec<Standing>,
    /// The operations whose results are not checked yet, each after the position of its check. The last is the next.
    unchecked: Vec<(u32, OpIndex)>,
    /// How many updates have their nodes.
    updates: Update,
    pub faulty: BTreeSet<OpIndex>,
    /// The operations whose faults the last trial changed, each with its new count.
    recounted: Vec<(OpIndex, u32)>,
}

impl<'a> Draft<'a> {
    pub fn new(question: Question<'a>, is_timely: bool) -> Option<Draft<'a>> {
        let (object, results) = (question.object, Results::new(question.object)?);
        let mut unchecked = Vec::from_iter(check_positions(object, is_timely).into_iter().zip(0..));
        unchecked.sort_by_key(|&check| std::cmp::Reverse(check));
        Some(Draft {
            question,
            is_timely,
            wiring: Wiring::new(question)?,
            graph: Graph::new(results.cancelling()),
            results,
            op_at: Vec::new(),
            standings: vec![Standing::default(); object.operations.len()],
            unchecked,
            updates: 0,
            faulty: BTreeSet::new(),
            recounted: Vec::new(),
        })
    }

    /// Takes in the next invocation or completion, if there is one.
    pub fn advance(&mut self) -> bool {
        let (question, invoked) = (self.question, self.wiring.nodes.len());
        let Some(&(position, op)) = self.unchecked.last() else { return false };
        match question.object.operations.get(invoked) {
            Some(next) if next.invoked <= position => {
                self.wiring.extend(
                    &mut self.graph,
                    next.previous.get(),
                    next.is_update().then_some(self.updates),
                );
                self.updates += u32::from(next.is_update());
                self.op_at.resize(self.graph.len(), None);
                self.op_at[self.wiring.nodes[invoked].own as usize] = Some(invoked as OpIndex);
            }
            _ => {
                self.unchecked.pop();
                self.standings[op as usize].in_sight = Some(self.in_sight(op));
                self.record(op, self.count_faults(op));
            }
        }
        true
    }

    /// How many updates an operation may see.
    fn in_sight(&self, op: OpIndex) -> Update {
        let end = if self.is_timely { self.question.operation(op).completed } else { Operation::NEVER };
        self.results.writes.partition_point(|write| self.question.operation(write.op).invoked < end) as Update
    }

    /// Those of an ascending list of updates that have their nodes, and that an operation may see.
    pub fn within_sight<'u>(&self, op: OpIndex, updates: &'u [Update]) -> &'u [Update] {
        let in_sight = self.in_sight(op).min(self.updates);
        &updates[..updates.partition_point(|&update| update < in_sight)]
    }

    pub fn node(&self, op: OpIndex) -> Node {
        self.wiring.nodes[op as usize].own
    }

    pub fn op_at(&self, node: Node) -> Option<OpIndex> {
        self.op_at[node as usize]
    }

    pub fn op_of(&self, update: Update) -> OpIndex {
        self.results.writes[update as usize].op
    }

    /// The edge by which an operation sees an update.
    pub fn sight(&self, observer: OpIndex, update: Update) -> Edge {
        let (from, flow) = self.wiring.nodes[self.op_of(update) as usize].brought;
        Edge { from, to: self.node(observer), flow, choice: Some(update) }
    }

    /// The edge, if one is needed, by which an update cancels another. `None` if it cannot.
    pub fn cancellation(&self, later: Update, earlier: Update) -> Option<Option<Edge>> {
        let (op, through) = (self.op_of(later), self.graph.cancelling.through);
        let (from, to) = (self.node(self.op_of(earlier)), self.node(op));
        if self.graph.has(to, earlier, through) {
            Some(None)
        } else if from == to || self.graph.has(from, later, Set::Before) {
            None
        } else if through == Set::Before {
            Some(Some(Edge { from, to, flow: Flow::empty(), choice: Some(earlier) }))
        } else {
            (earlier < self.in_sight(op)).then(|| Some(self.sight(op, earlier)))
        }
    }

    pub fn faults(&self, op: OpIndex, report: impl FnMut(Fault)) {
        if let Some(in_sight) = self.standings[op as usize].in_sight.filter(|_| self.happened(op)) {
            self.results.faults(op, self.graph.words(self.node(op)), in_sight, report);
        }
    }

    /// A fault weighs more the more often it has come back.
    pub fn weight(&self, op: OpIndex, fault: Fault) -> u32 {
        let mut setbacks = self.standings[op as usize].setbacks.iter();
        1 + setbacks.find(|setback| setback.0 == fault).map_or(0, |setback| setback.1)
    }

    /// The operation must have this fault.
    pub fn note_setback(&mut self, op: OpIndex, fault: Fault) {
        let Standing { faults, setbacks, .. } = &mut self.standings[op as usize];
        *faults += 1;
        match setbacks.iter_mut().find(|setback| setback.0 == fault) {
            Some(setback) => setback.1 += 1,
            None => setbacks.push((fault, 1)),
        }
    }

    /// By how much a change would raise the weight of all faults.
    pub fn try_out(&mut self, change: &Change) -> Result<i64, Cycle> {
        let rise = self.make(change);
        self.graph.undo();
        self.count_observers(change, -1);
        rise
    }

    /// After an error the draft is of no more use.
    pub fn keep(&mut self, change: &Change) -> Result<(), Cycle> {
        self.make(change)?;
        self.graph.commit();
        while let Some((op, faults)) = self.recounted.pop() {
            self.record(op, faults);
        }
        Ok(())
    }

    pub fn execution(&self) -> Execution {
        let ops = self.graph.sorted().into_iter().filter_map(|node| self.op_at(node));
        let order = Vec::from_iter(ops.filter(|&op| self.happened(op)));
        let chosen = |&op: &OpIndex| {
            let edges = self.graph.incoming(self.node(op)).iter().filter(|edge| !edge.flow.is_empty());
            edges.filter_map(move |edge| Some((op, self.op_of(edge.choice?))))
        };
        Execution { sees: order.iter().flat_map(chosen).collect(), order, ..Execution::default() }
    }

    fn happened(&self, op: OpIndex) -> bool {
        !self.question.operation(op).is_indeterminate() || self.standings[op as usize].observers > 0
    }

    fn count_faults(&self, op: OpIndex) -> u32 {
        let mut count = 0;
        self.faults(op, |fault| count += self.weight(op, fault));
        count
    }

    fn record(&mut self, op: OpIndex, faults: u32) {
        self.standings[op as usize].faults = faults;
        if faults > 0 {
            self.faulty.insert(op);
        } else {
            self.faulty.remove(&op);
        }
    }

    fn count_observers(&mut self, change: &Change, sign: i32) {
        let edges = change.added.iter().map(|edge| (edge, sign));
        for (edge, step) in edges.chain(change.removed.iter().map(|edge| (edge, -sign))) {
            if let Some(op) = edge.choice.filter(|_| !edge.flow.is_empty()).map(|update| self.op_of(update)) {
                let observers = &mut self.standings[op as usize].observers;
                *observers = observers.wrapping_add_signed(step);
            }
        }
    }

    fn make(&mut self, change: &Change) -> Result<i64, Cycle> {
        self.count_observers(change, 1);
        change.removed.iter().try_for_each(|&edge| self.graph.remove(edge))?;
        change.added.iter().try_for_each(|&edge| self.graph.add(edge))?;
        // Whether a timed-out update happened may have changed too.
        let chosen = change.added.iter().chain(&change.removed).filter_map(|edge| edge.choice);
        let chosen = chosen.map(|update| self.op_of(update));
        let mut ops = Vec::from_iter(chosen.filter(|&op| self.question.operation(op).is_indeterminate()));
        ops.extend(self.graph.changed.iter().filter_map(|&node| self.op_at(node)));
        ops.sort_unstable();
        ops.dedup();
        self.recounted.clear();
        let mut rise = 0;
        for op in ops {
            let (old, new) = (self.standings[op as usize].faults, self.count_faults(op));
            self.recounted.extend((old != new).then_some((op, new)));
            rise += i64::from(new) - i64::from(old);
        }
        Ok(rise)
    }
}

/// The position at which each operation's result is first checked. The dequeues of a drain all complete together,
/// so none waits beyond the next invocation in its session.
fn check_positions(object: &Object, is_timely: bool) -> Vec<u32> {
    let mut positions = vec![Operation::NEVER; object.operations.len()];
    for (op, operation) in object.operations.iter().enumerate().filter(|_| is_timely) {
        positions[op] = if operation.is_indeterminate() { operation.invoked } else { operation.completed };
        if let Some(previous) = operation.previous.get() {
            positions[previous as usize] = positions[previous as usize].min(operation.invoked);
        }
    }
    positions
}
