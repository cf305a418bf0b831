//! Finds the other writes of its element that each read has to see, up to `causal`.
//!
//! Such a rival is arbitrated before the write that the read names; in a list, it has to be there.
//! Those that follow from others are left out, which keeps their number near linear: rivals of the
//! session's last read of the element, and at `causal` those that the named write saw.

use smallvec::SmallVec;

use super::naming::{Naming, Read};
use crate::model::{Groups, OpIndex};
use crate::search::order::{Chains, Clock, Edge, Flow, Graph, NONE, Views, Writes, sessions};
use crate::search::{Budget, Outcome};

/// Adds what the level demands of the arbitration, or refutes it.
pub(super) fn order(
    flow: &Flow<'_>,
    naming: &Naming,
    chains: &Chains,
    graph: &mut Graph,
    budget: Budget<'_>,
) -> Result<(), Outcome> {
    let lists = if naming.versions.is_some() { flow.question.object.operations.len() } else { 0 };
    let mut rivals = Rivals { flow, naming, graph, budget, listed_in: vec![NONE; lists], steps: 0 };
    let last_readers = rivals.through_sessions()?;
    if flow.question.rules.sees_prefixes() {
        rivals.through_prefixes(chains, &last_readers)?;
    }
    rivals.through_dues()
}

struct Rivals<'r> {
    flow: &'r Flow<'r>,
    naming: &'r Naming,
    graph: &'r mut Graph,
    budget: Budget<'r>,
    /// For each append, the last version that was looked at and has it. Empty unless there are lists.
    listed_in: Vec<u32>,
    steps: usize,
}

/// What the session at hand knows of an element.
#[derive(Clone, Default)]
struct Known {
    session: u32,
    last_reader: Option<OpIndex>,
    /// Writes that its next read has to see.
    writes: SmallVec<[OpIndex; 4]>,
}

fn known_to(session: u32, known: &mut [Known], element: u32) -> &mut Known {
    let known = &mut known[element as usize];
    if known.session != session {
        (known.session, known.last_reader) = (session, None);
        known.writes.clear();
    }
    known
}

impl Rivals<'_> {
    fn has_lists(&self) -> bool {
        self.naming.versions.is_some()
    }

    /// Comes before the rivals of a read.
    fn begin(&mut self, read: Read) -> Result<(), Outcome> {
        if self.has_lists() {
            self.naming.writers(read).for_each(|writer| self.listed_in[writer as usize] = read.version);
        }
        self.steps += 1;
        if self.steps.is_multiple_of(1024) && self.budget.is_spent() {
            Err(Outcome::Unfinished)
        } else if self.graph.edges.len() > self.budget.memory / (4 * size_of::<Edge>()) {
            Err(Outcome::Declined)
        } else {
            Ok(())
        }
    }

    fn is_listed(&self, read: Read, write: OpIndex) -> bool {
        read.version != NONE && self.listed_in.get(write as usize) == Some(&read.version)
    }

    fn add(&mut self, op: OpIndex, read: Read, rival: OpIndex) -> Result<(), Outcome> {
        if self.has_lists() || read.version == NONE {
            return if self.is_listed(read, rival) { Ok(()) } else { Err(self.flow.blame_seeing(op, rival)) };
        }
        if rival != read.version {
            self.graph.edges.push(Edge { from: rival, to: read.version, because: op });
        }
        Ok(())
    }

    /// The rivals that an operation names itself, or that its session wrote or named before. Returns
    /// for each read the last operation of its session to read the element, where views are inherited.
    fn through_sessions(&mut self) -> Result<Vec<OpIndex>, Outcome> {
        let (flow, naming) = (self.flow, self.naming);
        let (object, rules) = (flow.question.object, flow.question.rules);
        let mut known = vec![Known::default(); object.elements as usize];
        let mut last_readers = vec![NONE; naming.reads.all().len()];
        // For each write, the last operation to name it.
        let mut named_by = vec![NONE; object.operations.len()];
        // For each element, the last operation to read it, and how many writes its session knew of by then.
        let mut readers = vec![(NONE, 0); object.elements as usize];
        for (session, ops) in (0..).zip(sessions(object).iter()) {
            for &op in ops.iter().filter(|&&op| flow.happened(op)) {
                let is_determinate = !flow.question.operation(op).is_indeterminate();
                let (reads, lasts) = (naming.reads.of(op), is_determinate && rules.inherits_views());
                for read in reads {
                    readers[read.element as usize] =
                        (op, known_to(session, &mut known, read.element).writes.len());
                }
                // A write is seen whole, so naming it for one element brings it to its others too.
                // From `peer` on, the clocks tell of that.
                for &source in if rules.sees_prefixes() { &[] } else { flow.sources(op) } {
                    let earlier = std::mem::replace(&mut named_by[source as usize], op);
                    if earlier == op || (lasts && earlier != NONE && flow.question.is_in_hb(earlier, op)) {
                        continue;
                    }
                    for &element in naming.written.of(source) {
                        if lasts || readers[element as usize].0 == op {
                            known_to(session, &mut known, element).writes.push(source);
                        }
                    }
                }
                for (number, &read) in naming.reads.range(op).zip(reads) {
                    self.begin(read)?;
                    let known = &mut known[read.element as usize];
                    known.writes.iter().try_for_each(|&rival| self.add(op, read, rival))?;
                    last_readers[number] = known.last_reader.unwrap_or(NONE);
                }
                for &read in reads {
                    let known = &mut known[read.element as usize];
                    known.writes.truncate(if lasts { 0 } else { readers[read.element as usize].1 });
                    if lasts {
                        known.writes.extend(naming.writers(read));
                        known.last_reader = Some(op);
                    }
                }
                for &element in
                    naming.written.of(op).iter().filter(|_| is_determinate && rules.sees_session())
                {
                    let known = known_to(session, &mut known, element);
                    if !self.has_lists() && !rules.inherits_views() {
                        known.writes.clear();
                    }
                    known.writes.push(op);
                }
            }
        }
        Ok(last_readers)
    }

    /// The rivals in the prefixes of sessions that an operation sees.
    fn through_prefixes(&mut self, chains: &Chains, last_readers: &[OpIndex]) -> Result<(), Outcome> {
        let (flow, naming) = (self.flow, self.naming);
        let (views, writes) =
            (Views::new(flow, chains, self.budget)?, Writes::new(flow, chains, &naming.written));
        let (has_lists, mut found) = (self.has_lists(), Vec::new());
        // In this order, neighbours need the same clocks and writes, which stay in the cache.
        for &op in flow.order() {
            for (&read, &last_reader) in naming.reads.of(op).iter().zip(&last_readers[naming.reads.range(op)])
            {
                let is_implied = flow.question.rules.is_transitive() && !has_lists;
                let known =
                    [views.of(last_reader), if is_implied { views.of(read.version) } else { Clock::ZERO }];
                writes.gained(&views.clocks, views.of(op), known, read.element, |gained| {
                    if has_lists { found.extend(gained.all()) } else { found.push(gained.last) }
                });
                self.begin(read)?;
                found.drain(..).try_for_each(|rival| self.add(op, read, rival))?;
            }
        }
        Ok(())
    }

    /// The rivals that were known before an operation's cutoff.
    fn through_dues(&mut self) -> Result<(), Outcome> {
        let (flow, naming) = (self.flow, self.naming);
        for overdue in flow.overdue() {
            let writes = overdue.known.iter().flat_map(|&(known, op)| {
                naming.written.of(op).iter().map(move |&element| (element, (known, op)))
            });
            let writes = Groups::new(flow.question.object.elements as usize, writes);
            let mut lines = vec![None; flow.question.object.elements as usize];
            for &op in flow.order().iter().filter(|&&op| overdue.cutoff(op) > i64::MIN) {
                for &read in naming.reads.of(op) {
                    self.begin(read)?;
                    let writes = writes.of(read.element);
                    if !self.has_lists() && read.version != NONE {
                        let line = &mut lines[read.element as usize];
                        let line = line.get_or_insert_with(|| {
                            self.graph.line(writes.iter().copied(), overdue.is_elastic())
                        });
                        self.graph.wait(read.version, *line, overdue.cutoff(op), op);
                    } else if let Some(&(known, missed)) =
                        writes.iter().find(|&&(_, write)| !self.is_listed(read, write))
                        && overdue.forbids_missing(op, known)
                    {
                        return Err(flow.blame_seeing(op, missed));
                    }
                }
            }
        }
        Ok(())
    }
}
