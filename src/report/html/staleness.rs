//! How stale each query provably was: with real time, its result alone breaks any smaller bound.
//!
//! It looks at one element at a time, and says 0 where it cannot tell.

use crate::model::{
    Access, Cell, Check, Effect, Number, Object, OpIndex, Operation, ResumedSearch, Structure,
};

/// Reads of a whole collection look at this many elements in all, and one for each operation.
const MOST_ELEMENTS: usize = 10_000_000;
const ALWAYS: i64 = i64::MIN;
const NEVER: i64 = i64::MAX;

#[derive(Clone, Copy)]
struct Span {
    start: i64,
    end: i64,
}

/// The updates of one element.
#[derive(Clone, Default)]
struct Element {
    /// The start of each, in ascending order, with the earliest end from there on.
    overwrites: Vec<(i64, i64)>,
    /// The same by the cell that they leave and then by start, each with that cell's latest end so far.
    sources: Vec<(Cell, Span)>,
    /// In those two lists.
    searches: [ResumedSearch; 2],
    /// For a counter or a list: each end, in ascending order, with how much had been added by then.
    growth: Vec<(i64, i128)>,
    /// Which kinds of update it has.
    assigns: bool,
    grows: bool,
    is_opaque: bool,
}

struct Updates<'a> {
    object: &'a Object,
    elements: Vec<Element>,
    /// When the first removal of something unknown began.
    unknown_removal: i64,
}

/// A bound for each operation, on the scale of `span`, which gives an operation's start and any end.
pub(super) fn bounds(object: &Object, span: impl Fn(OpIndex) -> (i64, Option<i64>)) -> Vec<i64> {
    let timed = |op| {
        let (start, end) = span(op);
        Span { start, end: end.unwrap_or(NEVER) }
    };
    let updates = Updates::new(object, timed);
    let mut by_first_end = Vec::from_iter(
        (0..object.elements)
            .filter_map(|element| Some((updates.elements[element as usize].overwrites.first()?.1, element))),
    );
    by_first_end.sort_unstable();
    let mut allowance = MOST_ELEMENTS + object.operations.len();
    let mut bound = |query: Span, access: &Access| match &access.check {
        Check::Reads(reading) => updates.bound(query, access.element, reading.map(Number::get)),
        Check::Members(members) => {
            let mut most = 0;
            for &(first_end, element) in &by_first_end {
                if allowance == 0 || query.start.saturating_sub(first_end) <= most {
                    break;
                }
                allowance -= 1;
                if members.binary_search(&element).is_err() && object.semantics.initial == Cell::ABSENT {
                    most = most.max(updates.bound(query, element, None));
                }
            }
            most
        }
        Check::None | Check::Size(_) | Check::Max(_) | Check::HasValue(..) | Check::Custom(_) => 0,
    };
    let of_operation = |(op, operation): (OpIndex, &Operation)| {
        let checks = operation.checks().filter(|_| !operation.is_indeterminate());
        checks.map(|access| bound(timed(op), access)).max().unwrap_or(0).max(0)
    };
    (0..).zip(&object.operations).map(of_operation).collect()
}

/// One cell for all those that read alike.
fn holding(reading: Option<i128>) -> Cell {
    reading.map_or(Cell::ABSENT, Cell::present)
}

impl<'a> Updates<'a> {
    fn new(object: &'a Object, timed: impl Fn(OpIndex) -> Span) -> Updates<'a> {
        let elements = vec![Element::default(); object.elements as usize];
        let mut updates = Updates { object, elements, unknown_removal: NEVER };
        for (op, operation) in (0..).zip(&object.operations).filter(|(_, operation)| operation.is_update()) {
            let update = timed(op);
            let end = if operation.is_indeterminate() { NEVER } else { update.end };
            operation.effects().for_each(|access| updates.add(Span { end, ..update }, access));
        }
        for Element { overwrites, sources, growth, .. } in &mut updates.elements {
            overwrites.sort_unstable();
            for at in (1..overwrites.len()).rev() {
                overwrites[at - 1].1 = overwrites[at - 1].1.min(overwrites[at].1);
            }
            growth.sort_unstable();
            for at in 1..growth.len() {
                growth[at].1 += growth[at - 1].1;
            }
            sources.sort_unstable_by_key(|&(cell, source)| (cell, source.start));
            for at in 1..sources.len() {
                if sources[at].0 == sources[at - 1].0 {
                    sources[at].1.end = sources[at].1.end.max(sources[at - 1].1.end);
                }
            }
        }
        updates
    }

    fn add(&mut self, update: Span, access: &Access) {
        let element = &mut self.elements[access.element as usize];
        let amount = match (access.effect, self.object.semantics.structure()) {
            (Effect::Assign(cell), _) => {
                element.assigns = true;
                element.overwrites.push((update.start, update.end));
                return element.sources.push((holding(cell.reading()), update));
            }
            (Effect::RemoveUnknown { .. }, _) => {
                return self.unknown_removal = self.unknown_removal.min(update.start);
            }
            (Effect::Increase(amount), None)
                if amount.get() >= 0 && self.object.semantics.initial != Cell::ABSENT =>
            {
                amount.get()
            }
            (Effect::Custom(call), Some(Structure::Lists(lists))) => lists.appended(call).len() as i128,
            (
                Effect::None
                | Effect::Insert(_)
                | Effect::Increase(_)
                | Effect::IncreaseOrCreate(_)
                | Effect::Custom(_),
                _,
            ) => {
                return element.is_opaque = true;
            }
        };
        element.grows = true;
        element.growth.push((update.end, amount));
    }

    fn bound(&self, query: Span, element: u32, reading: Option<i128>) -> i64 {
        let updates = &self.elements[element as usize];
        let bound = match (updates.is_opaque, updates.assigns, updates.grows) {
            (false, true, false) => self.overwritten(query, element, reading),
            (false, false, true) => self.outgrown(query, updates, reading),
            _ => None,
        };
        bound.unwrap_or(0)
    }

    /// The query missed an update that came after every source of its result. For a bound to order
    /// the two, it must be below the gap between them too.
    fn overwritten(&self, query: Span, element: u32, reading: Option<i128>) -> Option<i64> {
        if reading.is_none() && self.unknown_removal <= query.end {
            return None;
        }
        let (Element { sources, overwrites, searches, .. }, read) =
            (&self.elements[element as usize], holding(reading));
        let in_time =
            searches[1].partition_point(sources, |&(cell, source)| (cell, source.start) <= (read, query.end));
        let last_source = sources[..in_time].last().filter(|&&(cell, _)| cell == read);
        let is_initial = self.object.semantics.initial.reading() == reading;
        let written = last_source.map(|(_, source)| source.end).or(is_initial.then_some(ALWAYS))?;
        let gaps =
            |&(start, end): &(i64, i64)| (start.saturating_sub(written), query.start.saturating_sub(end));
        // The first gap rises and the second falls, so the best is where they cross.
        let crossing =
            searches[0].partition_point(overwrites, |overwrite| gaps(overwrite).0 < gaps(overwrite).1);
        let nearest = overwrites[crossing.saturating_sub(1)..].iter().take(2).map(gaps);
        nearest.map(|(since, until)| since.min(until)).max()
    }

    /// More had been added than the query read.
    fn outgrown(&self, query: Span, element: &Element, reading: Option<i128>) -> Option<i64> {
        let read = match self.object.semantics.structure() {
            Some(Structure::Lists(lists)) => {
                let node = reading.filter(|&node| node == 0 || lists.last(node).is_some())?;
                lists.items_back(node).count() as i128
            }
            _ => Some(reading? - self.object.semantics.initial.reading()?).filter(|&read| read >= 0)?,
        };
        let &(end, _) = element.growth.get(element.growth.partition_point(|&(_, sum)| sum <= read))?;
        Some(query.start.saturating_sub(end))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::model::{Constraints, DueRule, Level, Question, Times, Timing};
    use crate::search::{Budget, Outcome, decide};
    use crate::testing::Shape;

    #[test]
    fn weak_is_violated_under_any_smaller_bound() {
        let mut stale = 0;
        for case in
            Shape::all().chain(Shape::further()).flat_map(|shape| (0..40).map(move |seed| shape.case(seed)))
        {
            let mut object = case.history().object;
            object.timing =
                Some(Arc::new(Timing { times: Times::new((0..1000).collect()), quiet: Vec::new() }));
            let span = |op: OpIndex| {
                let operation = &object.operations[op as usize];
                (operation.invoked.into(), object.time(operation.completed))
            };
            let Some(bound @ 1..) = bounds(&object, span).into_iter().max() else { continue };
            let constraints = Constraints::default().with_real_time(true).with(DueRule::Staleness(bound - 1));
            let outcome = decide(
                Question { object: &object, rules: Level::Weak.rules(), constraints },
                Budget::UNLIMITED,
            );
            assert!(matches!(outcome, Outcome::Violated(_)), "{bound} for {case}");
            stale += 1;
        }
        assert!(stale > 100, "only {stale} histories had a stale query");
    }
}
