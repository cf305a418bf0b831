//! Which operations of a linearizable history can be dropped without changing any later verdict.
//!
//! Linearizability holds element by element, so each is shortened on its own, in one of two ways. At a
//! quiet moment with a known value, one write stands for all that came before. Where values are unique, a
//! write that is surely overwritten goes together with its readers, however busy the element is.

use rustc_hash::FxHashMap;

use crate::model::{Access, Cell, Effect, Object, OpIndex, Operation};

/// What a query of an element returns.
type Reading = Option<i128>;

/// How often to look further back for a moment that suits the queries of all elements at once.
const MOST_TRIES: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Forgettable {
    pub dropped: Vec<OpIndex>,
    /// They stay for their effect, but what they read is dropped.
    pub unchecked: Vec<OpIndex>,
}

/// Whether every update sets one element, whatever it held.
pub(super) fn can_forget(object: &Object) -> bool {
    let sets_one = |operation: &Operation| matches!(operation.accesses(), [only] if only.effect.overwrites());
    object.operations.iter().filter(|operation| operation.is_update()).all(sets_one)
}

/// The object must be linearizable. Every operation that is invoked before the position `settled` must be
/// in it, with its last word.
pub(super) fn forgettable(object: &Object, settled: u32) -> Forgettable {
    let mut lists = vec![Vec::new(); object.elements as usize];
    let (mut surveys, mut found) = (Vec::new(), Forgettable::default());
    for (index, operation) in (0..).zip(&object.operations) {
        let (invoked, completed) = (operation.invoked, operation.completed);
        match operation.accesses() {
            [access] if !access.check.spans_elements() && (access.is_update() || access.is_query()) => {
                lists[access.element as usize].push(Call {
                    index,
                    invoked,
                    completed,
                    access,
                    forced_by: None,
                });
            }
            _ if operation.is_query() => surveys.push(Survey { index, invoked, completed }),
            _ => found.dropped.extend((completed < settled).then_some(index)),
        }
    }
    let lists = lists.into_iter().filter(|calls| !calls.is_empty());
    let elements = Vec::from_iter(lists.map(|calls| Element::new(object, calls, &surveys, settled)));
    let Some((limit, earliest)) = common_limit(&elements, &surveys, settled) else { return found };
    found
        .dropped
        .extend(surveys.iter().filter(|survey| survey.completed < earliest).map(|survey| survey.index));
    for element in &elements {
        let moment = element.last_quiet_moment(limit);
        let overwritten = match surveys.is_empty() && 2 * moment.calls < element.calls.len() {
            true => element.overwritten(settled),
            false => Vec::new(),
        };
        if overwritten.len() > moment.calls {
            found.dropped.extend(overwritten);
        } else {
            element.drop_before(moment, &mut found);
        }
    }
    found
}

/// A survey is dropped only if every element is cut after it, and kept only if every one is cut before it.
/// Gives the position before which to cut, and the earliest of the cuts.
fn common_limit(elements: &[Element<'_>], surveys: &[Survey], settled: u32) -> Option<(u32, u32)> {
    let mut limit = settled;
    for _ in 0..MOST_TRIES {
        let cuts = elements.iter().map(|element| element.last_quiet_moment(limit).until);
        let earliest = cuts.fold(limit, u32::min);
        match surveys.iter().find(|survey| survey.completed >= earliest) {
            Some(survey) if survey.invoked < limit => limit = survey.invoked,
            _ => return Some((limit, earliest)),
        }
    }
    None
}

/// A query of several elements.
struct Survey {
    index: OpIndex,
    invoked: u32,
    completed: u32,
}

#[derive(Clone, Copy)]
struct Call<'a> {
    index: OpIndex,
    invoked: u32,
    /// For a timed-out update that was read, when that read completed.
    completed: u32,
    access: &'a Access,
    /// That read.
    forced_by: Option<OpIndex>,
}

impl Call<'_> {
    fn is_pending(&self) -> bool {
        self.completed == Operation::NEVER
    }

    fn written(&self) -> Option<Reading> {
        self.access.effect.assigned().map(Cell::reading)
    }

    fn read(&self) -> Option<Reading> {
        self.access.check.reading()
    }
}

/// A stretch in which an element's value is known, and no update of it is under way.
#[derive(Clone, Copy)]
struct QuietMoment {
    /// How many calls were invoked before it.
    calls: usize,
    /// When the last of those completed.
    since: u32,
    until: u32,
    value: Reading,
}

struct Element<'a> {
    initial: Cell,
    /// In order of invocation.
    calls: Vec<Call<'a>>,
    /// From this position on, it is in doubt which timed-out updates have been used up.
    doubt: u32,
    is_unique: bool,
    moments: Vec<QuietMoment>,
}

impl<'a> Element<'a> {
    fn new(object: &Object, calls: Vec<Call<'a>>, surveys: &[Survey], settled: u32) -> Element<'a> {
        let initial = object.semantics.initial;
        let mut writers = FxHashMap::from_iter([(initial.reading(), 1)]);
        calls.iter().filter_map(Call::written).for_each(|value| *writers.entry(value).or_default() += 1);
        let is_unique = writers.values().all(|&count| count == 1);
        let mut element = Element { initial, calls, doubt: Operation::NEVER, is_unique, moments: Vec::new() };
        if element.calls.iter().any(Call::is_pending) {
            element.place_timeouts(&writers, surveys);
        }
        element.find_quiet_moments(settled.min(element.doubt));
        element
    }

    /// A timed-out update that nothing can have read stays pending. The only source of a read has happened.
    fn place_timeouts(&mut self, writers: &FxHashMap<Reading, u32>, surveys: &[Survey]) {
        let mut readers = FxHashMap::<Reading, Vec<Call<'_>>>::default();
        let mut vague = Vec::from_iter(surveys.iter().map(|survey| (survey.invoked, survey.completed)));
        for call in self.calls.iter().filter(|call| call.access.is_query()) {
            match call.read() {
                Some(value) => readers.entry(value).or_default().push(*call),
                None => vague.push((call.invoked, call.completed)),
            }
        }
        vague.sort_unstable();
        for update in self.calls.iter_mut().filter(|call| call.is_pending()) {
            let Some(value) = update.written().filter(|_| update.invoked < self.doubt) else { continue };
            let may_matter = |reader: &&Call<'_>| match reader.is_pending() {
                true => reader.written().is_some_and(|next| readers.contains_key(&next)) || !vague.is_empty(),
                false => reader.completed > update.invoked,
            };
            let mut own = readers.get(&value).into_iter().flatten().filter(may_matter);
            let first = own.clone().min_by_key(|reader| reader.completed);
            if let Some(reader) = first.filter(|reader| writers[&value] == 1 && !reader.is_pending()) {
                (update.completed, update.forced_by) = (reader.completed, Some(reader.index));
                continue;
            }
            let others = vague.iter().find(|&&(_, completed)| completed > update.invoked);
            let doubts = [own.next().map(|reader| reader.invoked), others.map(|&(invoked, _)| invoked)];
            self.doubt = doubts.into_iter().flatten().fold(self.doubt, u32::min);
        }
    }

    fn find_quiet_moments(&mut self, limit: u32) {
        let (mut value, mut updated, mut since) = (Some(self.initial.reading()), None, 0);
        let mut reading: Vec<&Call<'_>> = Vec::new();
        for count in 0..=self.calls.len() {
            let next = self.calls.get(count).filter(|call| call.invoked < limit);
            let until = next.map_or(limit, |call| call.invoked);
            for read in reading.extract_if(.., |read| read.completed < until) {
                value = read.read().filter(|_| Some(read.invoked) > updated).or(value);
            }
            // A read that is under way can take effect here if it returns this value.
            if let Some(value) = value.filter(|_| updated < Some(until))
                && reading.iter().all(|read| read.read() == Some(value))
            {
                self.moments.push(QuietMoment { calls: count, since, until, value });
            }
            let Some(call) = next else { break };
            match call.written() {
                _ if call.is_pending() => continue,
                Some(written) => {
                    value = (Some(call.invoked) > updated).then_some(written);
                    updated = updated.max(Some(call.completed));
                }
                None => reading.push(call),
            }
            since = since.max(call.completed + 1);
        }
    }

    /// The first moment is before every call, so there is always one.
    fn last_quiet_moment(&self, limit: u32) -> QuietMoment {
        self.moments[self.moments.partition_point(|moment| moment.since <= limit).max(1) - 1]
    }

    fn drop_before(&self, moment: QuietMoment, found: &mut Forgettable) {
        let past = self.calls[..moment.calls].iter().filter(|call| !call.is_pending());
        let base = past.clone().rfind(|call| call.written() == Some(moment.value));
        let base = base.filter(|base| base.access.effect != Effect::Assign(self.initial));
        let kept = [base.map(|base| base.index), base.and_then(|base| base.forced_by)];
        found.unchecked.extend(base.filter(|base| base.access.is_query()).map(|base| base.index));
        found.dropped.extend(past.map(|call| call.index).filter(|&index| !kept.contains(&Some(index))));
    }

    /// With unique values, a write and its readers take effect in one run, and a `cas` joins two runs. One
    /// that had begun before the last settled call of another was invoked is over for good.
    fn overwritten(&self, settled: u32) -> Vec<OpIndex> {
        let is_vague = |call: &Call<'_>| call.access.is_query() && call.read().is_none();
        if !self.is_unique || self.doubt != Operation::NEVER || self.calls.iter().any(is_vague) {
            return Vec::new();
        }
        let calls = || self.calls.iter().filter(|call| !call.is_pending());
        let mut runs = FxHashMap::from_iter(calls().filter_map(|call| call.written().zip(call.read())));
        let run_of =
            Vec::from_iter(calls().map(|call| first_value(&mut runs, call.written().or(call.read()))));
        let last = calls().zip(&run_of).filter(|(call, _)| call.completed < settled).last();
        let Some((last, last_run)) = last else { return Vec::new() };
        let mut ends = FxHashMap::<Reading, (u32, u32)>::default();
        for (call, &run) in calls().zip(&run_of) {
            let (first, latest) = ends.entry(run).or_insert((call.completed, call.completed));
            (*first, *latest) = (call.completed.min(*first), call.completed.max(*latest));
        }
        let is_over = |run: &Reading| run != last_run && ends[run].0 < last.invoked && ends[run].1 < settled;
        calls().zip(&run_of).filter(|(_, run)| is_over(run)).map(|(call, _)| call.index).collect()
    }
}

/// The value at the start of a chain of `cas`. `replaced` has the value that each replaced, and is shortened.
fn first_value(replaced: &mut FxHashMap<Reading, Reading>, value: Option<Reading>) -> Reading {
    let value = value.flatten();
    let chain = std::iter::successors(Some(value), |value| replaced.get(value).copied());
    let first = chain.take(replaced.len() + 1).last().unwrap_or(value);
    replaced.entry(value).and_modify(|earlier| *earlier = first);
    first
}
