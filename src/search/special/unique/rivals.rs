//! Finds the other writes of its element that each read has to see, under rules that only add to a view.
//!
//! Such a rival is arbitrated before the write that the read names; in a list, it has to be there.
//! Those that follow from others are left out, which keeps their number near linear: rivals of the
//! session's last read of the element, and at `causal` those that the named write saw.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::naming::{Naming, Read};
use crate::model::{Groups, OpIndex, Rules};
use crate::search::order::{Chains, Clock, Edge, Flow, Graph, NONE, Views, Writes, sessions};
use crate::search::{Budget, Outcome};

/// Adds what the rules demand of the arbitration, or refutes them.
pub(super) fn order(
    flow: &Flow<'_>,
    naming: &Naming,
    graph: &mut Graph,
    budget: Budget<'_>,
) -> Result<(), Outcome> {
    let lists = if naming.versions.is_some() { flow.question.object.operations.len() } else { 0 };
    let mut rivals = Rivals { flow, naming, graph, budget, listed_in: vec![NONE; lists], steps: 0 };
    let (rules, chains) = (flow.question.rules, || Chains::fewest(flow.question.object));
    if rules.intersects(Rules::OWN | Rules::KEEP | Rules::WRITES) {
        let last_readers = rivals.through_sessions()?;
        if rules.sees_prefixes() {
            rivals.through_prefixes(&chains(), &last_readers)?;
        }
    } else if rules.contains(Rules::GROWING) {
        rivals.through_other_reads()?;
    }
    if rules.contains(Rules::FOLLOW) && !rules.is_transitive() {
        rivals.through_followed(&chains())?;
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
        if self.try_add(op, read, rival) { Ok(()) } else { Err(self.flow.blame_seeing(op, rival)) }
    }

    /// Returns whether the read can have seen the rival at all.
    fn try_add(&mut self, op: OpIndex, read: Read, rival: OpIndex) -> bool {
        if self.has_lists() || read.version == NONE {
            return self.is_listed(read, rival);
        }
        if rival != read.version {
            self.graph.edges.push(Edge { from: rival, to: read.version, because: op });
        }
        true
    }

    /// The rivals that an operation names by its other reads or, where each has its own view, by its earlier ones.
    fn through_other_reads(&mut self) -> Result<(), Outcome> {
        let (flow, naming) = (self.flow, self.naming);
        let is_one_view = flow.question.rules.contains(Rules::ONE_VIEW);
        // For each element, the last operation to read it, and the place of its last read.
        let mut last_reads = vec![(NONE, 0); flow.question.object.elements as usize];
        // The place of a read, with a write of its element that another names.
        let mut found: Vec<(usize, OpIndex)> = Vec::new();
        let mut earlier_reads = Vec::new();
        for &op in flow.order().iter().filter(|&&op| naming.reads.of(op).len() > 1) {
            let reads = naming.reads.of(op);
            earlier_reads.clear();
            for (place, read) in reads.iter().enumerate() {
                let (reader, earlier) =
                    std::mem::replace(&mut last_reads[read.element as usize], (op, place));
                earlier_reads.push((reader == op).then_some(earlier));
            }
            found.clear();
            for (naming_place, &read) in reads.iter().enumerate() {
                for source in naming.writers(read) {
                    for &element in naming.written.of(source) {
                        let (reader, last) = last_reads[element as usize];
                        let places =
                            std::iter::successors((reader == op).then_some(last), |&at| earlier_reads[at]);
                        let places =
                            places.filter(|&at| at > naming_place || is_one_view && at < naming_place);
                        found.extend(places.map(|place| (place, source)));
                    }
                }
            }
            found.sort_unstable();
            for rivals in found.chunk_by(|first, second| first.0 == second.0) {
                let read = reads[rivals[0].0];
                self.begin(read)?;
                for &(_, rival) in rivals {
                    if !self.try_add(op, read, rival) {
                        return Err(flow.blame([op]));
                    }
                }
            }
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

    /// The rivals that were read earlier in the sessions of the writes that an operation sees.
    fn through_followed(&mut self, chains: &Chains) -> Result<(), Outcome> {
        let (flow, naming, object) = (self.flow, self.naming, self.flow.question.object);
        let (views, brought) = Views::followed(flow, chains, self.budget)?;
        // Each write counts where a session first names it.
        let (mut named_in, mut news) = (vec![NONE; object.operations.len()], Vec::new());
        for (session, ops) in (0..).zip(sessions(object).iter()) {
            for &op in ops.iter().filter(|&&op| !flow.question.operation(op).is_indeterminate()) {
                let is_new = |&&source: &&OpIndex| {
                    std::mem::replace(&mut named_in[source as usize], session) != session
                };
                news.extend(flow.sources(op).iter().filter(is_new).map(|&source| (op, source)));
            }
        }
        let news = Groups::new(object.operations.len(), news.iter().copied());
        let mut elements = Groups::default();
        for sources in news.iter() {
            elements.push(BTreeSet::from_iter(
                sources.iter().flat_map(|&source| naming.written.of(source)).copied(),
            ));
        }
        let (learners, mut found) = (Writes::new(flow, chains, &elements), Vec::new());
        for &op in flow.order() {
            for &read in naming.reads.of(op) {
                // What comes with the named write is arbitrated before it anyway.
                let implied = brought.get(read.version as usize).filter(|_| !self.has_lists());
                let known = [implied.copied().unwrap_or(Clock::ZERO); 2];
                learners.gained(&views.clocks, views.of(op), known, read.element, |gained| {
                    let sources = gained.all().flat_map(|learner| news.of(learner));
                    found
                        .extend(sources.filter(|&&source| naming.written.of(source).contains(&read.element)));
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
