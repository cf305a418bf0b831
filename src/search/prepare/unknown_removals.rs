//! Rewrites a timed-out `extract-max`, `dequeue` or `drain`, which removed what nobody was told of.

use std::sync::Arc;

use crate::model::{Keep, Object, OpIndex, Operation, Removal, Times, Timing};

/// For each timed-out removal, what it may have done.
pub(in crate::search) type Candidates<'a> = Vec<(OpIndex, Vec<&'a Removal>)>;

pub(in crate::search) fn is_unknown(operation: &Operation) -> bool {
    operation.is_indeterminate() && operation.accesses()[0].effect.is_unknown()
}

/// The object if none of them happened, and each operation's index in the original.
pub(in crate::search) fn without(object: &Object) -> (Object, Vec<OpIndex>) {
    object.part(|_, operation| if is_unknown(operation) { Keep::Nothing } else { Keep::Whole })
}

/// The object with an optional removal for each candidate. For each of its operations, the index in the
/// original, and the name of what it removes.
pub(in crate::search) fn expand(
    object: &Object,
    candidates: &Candidates<'_>,
) -> (Object, Vec<OpIndex>, Vec<Option<u32>>) {
    let copies = |index: OpIndex| {
        let found = candidates.binary_search_by_key(&index, |candidate| candidate.0).ok();
        found.map_or(1, |at| candidates[at].1.len())
    };
    let all = 0..object.operations.len() as OpIndex;
    let (mut expanded, origins) =
        object.select(all.flat_map(|index| std::iter::repeat_n((index, Keep::Whole), copies(index))));
    // Invocations must stay distinct, so each copy gets a position of its own, at the same time.
    let copied: Vec<u32> =
        expanded.operations.iter().filter(|op| is_unknown(op)).map(|op| op.invoked).collect();
    let moved =
        |position: u32| position.saturating_add(copied.partition_point(|&copy| copy < position) as u32);
    let mut removals = (0..).zip(candidates.iter().flat_map(|(_, removals)| removals));
    let mut names = Vec::with_capacity(origins.len());
    for operation in &mut expanded.operations {
        let removal = is_unknown(operation).then(|| removals.next()).flatten();
        names.push(removal.map(|(_, removal)| removal.name));
        operation.completed = moved(operation.completed);
        operation.invoked = removal.map_or(moved(operation.invoked), |(count, _)| operation.invoked + count);
        removal.into_iter().for_each(|(_, removal)| *operation.only_mut() = removal.access.clone());
    }
    expanded.timing = object.timing.as_deref().map(|timing| {
        let places = |position: u32| moved(position)..moved(position + 1);
        let times =
            (0..).zip(timing.times.iter()).flat_map(|(position, time)| places(position).map(move |_| time));
        let quiet = timing
            .quiet
            .iter()
            .flat_map(|&(position, quiet)| places(position).map(move |place| (place, quiet)));
        Arc::new(Timing { times: Times::new(times.collect()), quiet: quiet.collect() })
    });
    (expanded, origins, names)
}
