//! A counterexample's operations, and the arrows between them.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::label::label;
use crate::explain::{Basis, Conclusion, Counterexample, Edge, EdgeKind, Step};
use crate::input::History;
use crate::model::value::{Brief, Escaped};
use crate::model::{Access, Effect, OpIndex, Structure, Value};

/// Only a counterexample that could not be shrunk has more operations.
const MOST_MARKED: usize = 96;
/// With more arrows than this, those that hold only in one case are left out.
const MOST_ARROWS: usize = 10;
/// A box shows less than this, and the details box has the call's own label.
const BYTES_FOR_LABEL: usize = 4000;

#[derive(Clone, Debug, Serialize)]
pub(super) struct Figure {
    /// In order of invocation.
    pub calls: Vec<Marked>,
    arrows: Vec<Arrow>,
    /// In order round the cycle that transactions form, if they do.
    cycle: Vec<Dependency>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Marked {
    pub id: u64,
    pub is_query: bool,
    label: String,
}

#[derive(Clone, Debug, Serialize)]
struct Arrow {
    from: u64,
    to: u64,
    /// Its class on the page.
    kind: &'static str,
    /// The number of the step of the argument that shows it, or an edge's kind and key.
    label: String,
    supposed: bool,
}

#[derive(Clone, Debug, Serialize)]
struct Dependency {
    from: u64,
    to: u64,
    /// Its kind and key, as in `rw :x`.
    label: String,
    meaning: String,
}

impl Dependency {
    fn new(&Edge { from, to, kind, ref key, .. }: &Edge) -> Dependency {
        let key = key.as_ref().map(|key| Brief(Escaped(key)).to_string()).unwrap_or_default();
        let meaning = match kind {
            EdgeKind::WriteWrite => format!("Op {to} wrote key {key} after op {from} did."),
            EdgeKind::WriteRead => format!("Op {to} read what op {from} wrote to key {key}."),
            EdgeKind::ReadWrite => format!("Op {from} read key {key} without the write of op {to}."),
            EdgeKind::Process => format!("One process ran op {from} before op {to}."),
            EdgeKind::RealTime => format!("Op {from} completed before op {to} began."),
        };
        Dependency { from, to, label: format!("{} {key}", kind.name()).trim_end().to_owned(), meaning }
    }

    fn as_arrow(&self) -> Arrow {
        Arrow { from: self.from, to: self.to, kind: "edge", label: self.label.clone(), supposed: false }
    }
}

impl Figure {
    pub fn new(history: &History, counterexample: &Counterexample) -> Figure {
        let Counterexample { queries, updates, argument, causes, keys, cycle, .. } = counterexample;
        let cycle =
            Vec::from_iter(cycle.iter().filter(|_| cycle.len() <= MOST_MARKED / 2).map(Dependency::new));
        let ids = cycle
            .iter()
            .map(|edge| &edge.from)
            .chain(queries.iter().rev().take(MOST_MARKED / 2))
            .chain(updates);
        let ids = ids.chain(causes.iter().flat_map(|cause| &cause.updates));
        let ids: FxHashSet<u64> = ids.copied().take(MOST_MARKED).collect();
        let marked = history.operations_with(&ids);

        let matters = |key: &Value| {
            let key = key.to_string();
            keys.contains(&key) || counterexample.cycle.iter().any(|edge| edge.key.as_ref() == Some(&key))
        };
        let mut written = Vec::from_iter(marked.iter().map(|&op| history.written(op)));
        if written.len() < ids.len() {
            written.extend(history.dropped().filter(|failed| ids.contains(&failed.id)));
            written.sort_by_key(|written| written.invoked);
        }
        let calls = written.into_iter().map(|written| Marked {
            id: written.id,
            is_query: queries.contains(&written.id),
            label: label(&written, BYTES_FOR_LABEL, matters),
        });

        let mut arrows = Vec::from_iter((1..).zip(argument).filter_map(|(number, step)| arrow(number, step)));
        if arrows.len() > MOST_ARROWS {
            arrows.retain(|arrow| !arrow.supposed);
        }
        if !cycle.is_empty() {
            arrows = cycle.iter().map(Dependency::as_arrow).collect();
        } else if arrows.is_empty() {
            arrows = sole_sources(history, &marked, queries);
        }
        let mut drawn = FxHashSet::default();
        arrows.retain(|arrow| arrow.from != arrow.to && drawn.insert((arrow.from, arrow.to, arrow.kind)));
        Figure { calls: calls.collect(), arrows, cycle }
    }
}

fn arrow(number: usize, step: &Step) -> Option<Arrow> {
    let seen = if step.basis == Basis::Result { "read" } else { "forced" };
    let (from, to, kind) = match step.conclusion {
        Conclusion::ReadsFrom { query, source } => (source?, query, seen),
        Conclusion::Sees { observer, observed } => (observed, observer, seen),
        Conclusion::Before { first, second } => (first, second, "before"),
        _ => return None,
    };
    Some(Arrow { from, to, kind, label: number.to_string(), supposed: step.depth > 0 })
}

/// Where there is no argument: an arrow to each query from the only update that could give it a result.
fn sole_sources(history: &History, marked: &[OpIndex], queries: &[u64]) -> Vec<Arrow> {
    let (operations, semantics) = (&history.object.operations, &history.object.semantics);
    let lists = if let Some(Structure::Lists(lists)) = semantics.structure() { Some(lists) } else { None };
    // A list is told by its last item, and any other cell by its content.
    let needed = |access: &Access| {
        let content = access.check.reading()??;
        match lists {
            Some(lists) => Some((access.element, lists.last(content)?.1.into())),
            None => (semantics.initial.reading() != Some(content)).then_some((access.element, content)),
        }
    };
    let given = |effect: Effect| {
        if let (Effect::Custom(call), Some(lists)) = (effect, lists) {
            return lists.appended(call).last().map(|&item| Some(item.into()));
        }
        effect.assigned().filter(|_| lists.is_none()).map(|cell| cell.reading())
    };
    let readers = marked.iter().filter(|&&op| queries.contains(&history.id(op)));
    let needs = readers
        .flat_map(|&op| operations[op as usize].checks().filter_map(needed).map(move |need| (op, need)));
    let needs: Vec<(OpIndex, (u32, i128))> = needs.collect();
    let mut sources: FxHashMap<_, Vec<u64>> = needs.iter().map(|&(_, need)| (need, Vec::new())).collect();
    for (op, operation) in (0..).zip(operations) {
        for access in operation.effects().filter(|access| !access.effect.is_unknown()) {
            let Some(content) = given(access.effect) else { return Vec::new() };
            if let Some(ids) = content.and_then(|content| sources.get_mut(&(access.element, content))) {
                ids.push(history.id(op));
            }
        }
    }
    let arrow = |(op, need): (OpIndex, _)| {
        let [from] = sources[&need][..] else { return None };
        Some(Arrow { from, to: history.id(op), kind: "read", label: String::new(), supposed: false })
    };
    needs.into_iter().filter_map(arrow).collect()
}
