//! Picks queries whose own updates must each be overwritten, and of which none can come last. They make a short
//! argument where the counterexample at hand may have none.

use rustc_hash::FxHashMap;

use crate::model::{Cell, Effect, Features, OpIndex, Question};
use crate::search::Budget;

/// The updates that give each element each reading.
type Sources = FxHashMap<(u32, Option<i128>), Vec<OpIndex>>;

/// A query whose session's own last update of the element does not give its result.
#[derive(Clone, Copy)]
struct Spoilt {
    update: OpIndex,
    query: OpIndex,
    element: u32,
    reading: Option<i128>,
}

/// At most one query for each session, such that whatever could overwrite the update that spoils one
/// comes at or before one of those updates. It is a hint, and proves nothing.
pub(super) fn suspects(question: Question<'_>, budget: Budget<'_>) -> Option<Vec<OpIndex>> {
    let object = question.object;
    if !question.rules.sees_session() || question.features().contains(Features::CONFLICTS) {
        return None;
    }
    let mut sources = Sources::default();
    let mut own: FxHashMap<(u32, u32), (OpIndex, Cell)> = FxHashMap::default();
    let mut sessions: Vec<Vec<Spoilt>> = vec![Vec::new(); object.sessions as usize];
    for (op, operation) in (0..).zip(&object.operations) {
        for access in operation.checks().filter(|_| !operation.is_indeterminate()) {
            if let Some(reading) = access.check.reading()
                && let Some(&(update, cell)) = own.get(&(operation.session, access.element))
                && cell.reading() != reading
            {
                sessions[operation.session as usize].push(Spoilt {
                    update,
                    query: op,
                    element: access.element,
                    reading,
                });
            }
        }
        for access in operation.effects() {
            let Effect::Assign(cell) = access.effect else { return None };
            sources.entry((access.element, cell.reading())).or_default().push(op);
            own.extend(
                (!operation.is_indeterminate()).then_some(((operation.session, access.element), (op, cell))),
            );
        }
    }
    // A session's latest spoiling update covers most, so each gives way to an earlier only when it has to.
    sessions.iter_mut().for_each(|spoilt| spoilt.sort_by_key(|spoilt| (spoilt.update, !spoilt.query)));
    // The earliest such queries have the fewest updates in reach.
    let length = object.operations.len() as OpIndex;
    let mut ends =
        std::iter::successors(Some(64), |&end| (end < length && !budget.is_spent()).then(|| end + end / 8));
    ends.find_map(|end| {
        let early = sessions
            .iter()
            .map(|spoilt| spoilt.iter().copied().filter(|spoilt| spoilt.query < end).collect());
        closed(question, &sources, early.collect(), budget)
    })
}

/// The queries that are left once each session has given up those with a source that is not covered.
fn closed(
    question: Question<'_>,
    sources: &Sources,
    mut sessions: Vec<Vec<Spoilt>>,
    budget: Budget<'_>,
) -> Option<Vec<OpIndex>> {
    let mut is_closed = false;
    while !std::mem::replace(&mut is_closed, true) {
        for session in 0..sessions.len() {
            while let Some(&Spoilt { query, element, reading, .. }) = sessions[session].last() {
                let is_covered = |&source: &OpIndex| {
                    let latest = sessions[question.operation(source).session as usize].last();
                    source == query
                        || question.is_in_hb(query, source)
                        || latest.is_some_and(|latest| {
                            latest.update == source || question.is_in_hb(source, latest.update)
                        })
                };
                let sources = sources.get(&(element, reading)).map_or(&[][..], Vec::as_slice);
                let in_sight = sources.partition_point(|&source| question.may_see(query, source));
                if sources[..in_sight].iter().rev().all(is_covered) {
                    break;
                }
                sessions[session].pop();
                is_closed = false;
            }
            (!budget.is_spent()).then_some(())?;
        }
    }
    let mut queries: Vec<OpIndex> = sessions.iter().filter_map(|spoilt| Some(spoilt.last()?.query)).collect();
    queries.sort_unstable();
    Some(queries).filter(|queries| !queries.is_empty())
}

#[cfg(test)]
mod tests {
    use crate::input::Reader;
    use crate::model::{Level, Question};
    use crate::search::Budget;

    #[test]
    fn it_finds_the_queries_whose_removals_only_earlier_adds_could_undo() {
        let text = "[0 :ok :add 1] [0 :ok :remove 0] [0 :ok :contains [0 true]] [2 :ok :contains [0 false]]
                    [1 :ok :add 0] [1 :ok :remove 1] [1 :ok :contains [1 true]]";
        let history = Reader::new().read_bytes(text.as_bytes()).unwrap().next().unwrap().unwrap();
        let question = Question {
            object: &history.object,
            rules: Level::Basic.rules(),
            constraints: Default::default(),
        };
        assert_eq!(super::suspects(question, Budget::UNLIMITED), Some(vec![2, 6]));
    }
}
