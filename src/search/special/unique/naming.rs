//! Finds the writes that each read names.

use super::versions::{Nameless, Version, Versions};
use super::writers::{Writer, Writers};
use crate::model::{
    Check, Effect, Execution, Groups, ListTree, Number, Object, OpIndex, Question, Rules, Structure,
};
use crate::search::order::NONE;
use crate::search::{Budget, Outcome};

/// A read whose result could have come about in only one way.
#[derive(Clone, Copy, Default)]
pub(super) struct Read {
    pub element: u32,
    /// The write that it names, or a list's [`Version`]. [`NONE`] for the initial value.
    pub version: u32,
}

pub(super) struct Naming {
    /// By operation.
    pub reads: Groups<Read>,
    /// The elements that each operation updates.
    pub written: Groups,
    /// The queries with a result that could have come about in several ways.
    pub unnamed: Vec<OpIndex>,
    /// Present if the elements are lists.
    pub versions: Option<Vec<Version>>,
    /// The reads of a list that came after their operation's own append to it.
    pub after_appends: Vec<(OpIndex, Read)>,
}

impl Naming {
    /// Declines a type whose updates neither overwrite nor append, and refutes a read of something never written.
    pub fn new(object: &Object) -> Result<Naming, Outcome> {
        let initial = object.semantics.initial.reading();
        let tree = match object.semantics.structure() {
            Some(Structure::Lists(tree)) if initial == Some(0) => Some(tree),
            None | Some(Structure::Lists(_) | Structure::Opaque | Structure::Fifo(_)) => None,
        };
        let (writers, written) = index_writes(object, tree)?;
        let mut versions = tree.map(|tree| Versions::new(object, tree));
        let (mut reads, mut unnamed, mut own) = (Groups::default(), Vec::new(), Vec::new());
        let mut after_appends = Vec::new();
        for (op, operation) in (0..).zip(&object.operations) {
            for (place, access) in
                operation.accesses().iter().enumerate().filter(|(_, access)| access.is_query())
            {
                let version = match (&access.check, &mut versions) {
                    (&Check::Reads(reading), None) => {
                        let reading = reading.map(Number::get);
                        match (writers.get(access.element, value(reading)?), reading == initial) {
                            (Writer::Nobody, true) => Ok(NONE),
                            (Writer::Only(write), false) => Ok(write),
                            // An indeterminate one is its own source, so a cycle shows if it has to happen.
                            (Writer::Nobody, false) if operation.is_indeterminate() => Ok(op),
                            (Writer::Nobody, false) => Err(Nameless::Impossible),
                            (Writer::Only(_), true) | (Writer::Several, _) => Err(Nameless::Ambiguous),
                        }
                    }
                    (&Check::Reads(Some(node)), Some(versions)) if !operation.is_indeterminate() => {
                        versions.name(&writers, op, access.element, node.get())
                    }
                    (
                        Check::None
                        | Check::Reads(_)
                        | Check::Size(_)
                        | Check::Max(_)
                        | Check::HasValue(..)
                        | Check::Members(_)
                        | Check::Custom(_),
                        _,
                    ) => Err(Nameless::Ambiguous),
                };
                match version {
                    Ok(version) => {
                        let read = Read { element: access.element, version };
                        own.push(read);
                        after_appends.extend(
                            (tree.is_some() && operation.reads_after_update(place)).then_some((op, read)),
                        );
                    }
                    Err(Nameless::Ambiguous) => unnamed.push(op),
                    Err(Nameless::Impossible) => return Err(Outcome::Violated(Some(vec![op]))),
                }
            }
            reads.push(own.drain(..));
        }
        if reads.all().is_empty() && !unnamed.is_empty() {
            return Err(Outcome::Declined);
        }
        Ok(Naming { reads, written, unnamed, after_appends, versions: versions.map(|versions| versions.all) })
    }

    /// The writes that a read names, from the last to the first.
    pub fn writers(&self, read: Read) -> impl Iterator<Item = OpIndex> {
        let mut next = read.version;
        std::iter::from_fn(move || match &self.versions {
            _ if next == NONE => None,
            None => Some(std::mem::replace(&mut next, NONE)),
            Some(versions) => {
                let version = versions[next as usize];
                next = version.earlier;
                Some(version.writer)
            }
        })
    }

    /// The number of an operation's write of an element, or for [`NONE`] of the element's initial value.
    pub fn write(&self, op: OpIndex, element: u32) -> u32 {
        if op == NONE {
            return self.written.all().len() as u32 + element;
        }
        let place = self.written.of(op).iter().position(|&other| other == element);
        (self.written.range(op).start + place.expect("the operation writes the element")) as u32
    }

    /// The number of the last write that a read names.
    pub fn last_write(&self, read: Read) -> u32 {
        self.write(self.writers(read).next().unwrap_or(NONE), read.element)
    }

    /// The last write that each read names. Each indeterminate append is also among the sources of one
    /// query that has it.
    pub fn last_sources(&self, object: &Object) -> Groups {
        let mut sources = Groups::default();
        // Versions are in the order of their readers.
        let mut versions = self.versions.iter().flatten().peekable();
        for (op, reads) in (0..).zip(self.reads.iter()) {
            let own = std::iter::from_fn(|| versions.next_if(|version| version.reader == op));
            let doubtful = own.map(|version| version.writer);
            let doubtful = doubtful.filter(|&writer| object.operations[writer as usize].is_indeterminate());
            sources.push(reads.iter().filter_map(|&read| self.writers(read).next()).chain(doubtful));
        }
        sources
    }

    /// How many writes a read names.
    pub fn count(&self, read: Read) -> u32 {
        match &self.versions {
            _ if read.version == NONE => 0,
            None => 1,
            Some(versions) => versions[read.version as usize].writers,
        }
    }

    /// Lists what each read of an operation names. Under `VERSIONS` a list's last append brings the others.
    pub fn list_sources(&self, question: Question<'_>, op: OpIndex, execution: &mut Execution) {
        let rules = question.rules_of(op);
        let most = if rules.contains(Rules::VERSIONS) { 1 } else { usize::MAX };
        let checks = (0..).zip(question.operation(op).accesses()).filter(|(_, access)| access.is_query());
        for ((place, _), &read) in checks.zip(self.reads.of(op)) {
            let sources = self.writers(read).take(most);
            if rules.contains(Rules::ONE_VIEW) {
                execution.sees.extend(sources.map(|source| (op, source)));
            } else {
                execution.read_sees.extend(sources.map(|source| (op, place, source)));
            }
        }
    }

    /// The writes that each operation names.
    pub fn sources(&self, budget: Budget<'_>) -> Result<Groups, Outcome> {
        let total: usize = self.reads.all().iter().map(|&read| self.count(read) as usize).sum();
        // A certificate lists them again.
        if total > (budget.memory / 16).min(u32::MAX as usize) {
            return Err(Outcome::Declined);
        }
        let mut sources = Groups::default();
        for reads in self.reads.iter() {
            sources.push(reads.iter().flat_map(|&read| self.writers(read)));
        }
        Ok(sources)
    }
}

/// A reading as a key of the index.
fn value(reading: Option<i128>) -> Result<i64, Outcome> {
    let fits = |content| i64::try_from(content).ok().filter(|&value| value != i64::MIN);
    reading.map_or(Some(i64::MIN), fits).ok_or(Outcome::Declined)
}

fn index_writes(object: &Object, tree: Option<&dyn ListTree>) -> Result<(Writers, Groups), Outcome> {
    let accesses: usize = object.operations.iter().map(|operation| operation.accesses().len()).sum();
    let (mut writers, mut written) = (Writers::new(2 * accesses), Groups::default());
    for (op, operation) in (0..).zip(&object.operations) {
        for access in operation.effects() {
            match (access.effect, tree) {
                (Effect::Assign(cell), None) => writers.insert(access.element, value(cell.reading())?, op),
                (Effect::Custom(call), Some(tree)) => {
                    tree.appended(call)
                        .iter()
                        .for_each(|&item| writers.insert(access.element, item.into(), op));
                }
                (
                    Effect::None
                    | Effect::Assign(_)
                    | Effect::Insert(_)
                    | Effect::Increase(_)
                    | Effect::IncreaseOrCreate(_)
                    | Effect::RemoveUnknown { .. }
                    | Effect::Custom(_),
                    _,
                ) => return Err(Outcome::Declined),
            }
        }
        written.push(operation.effects().map(|access| access.element));
    }
    Ok((writers, written))
}
