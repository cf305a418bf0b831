//! The operations that one search has to place.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Access, Cell, Check, Effect, Groups, Object, OpIndex, Semantics};

/// An operation, with its element numbered within the part.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub index: OpIndex,
    pub invoked: u32,
    /// It comes before every operation invoked at this time or later.
    pub deadline: u32,
    pub element: u32,
    pub effect: Effect,
    pub check: &'a Check,
}

impl Call<'_> {
    pub fn is_update(&self) -> bool {
        !matches!(self.effect, Effect::None)
    }

    pub fn is_query(&self) -> bool {
        !matches!(self.check, Check::None)
    }

    /// Whether it overwrites the cell without looking at it.
    pub fn is_blind(&self) -> bool {
        matches!(self.effect, Effect::Assign(_)) && !self.is_query()
    }

    /// Whether it shows or erases what earlier updates did to its cell.
    pub fn reveals(&self) -> bool {
        self.is_blind() || matches!(self.check, Check::Reads(_) | Check::Max(_) | Check::Custom(_))
    }

    pub fn is_like(&self, other: &Call<'_>) -> bool {
        (self.element, self.effect, self.check) == (other.element, other.effect, other.check)
    }
}

/// Indeterminate updates that do the same. They are used oldest first, so only their number matters.
pub(super) struct Spares<'a> {
    pub calls: Vec<Call<'a>>,
    /// How many calls the earlier groups have.
    pub offset: usize,
}

pub(super) struct Part<'a> {
    pub semantics: &'a Semantics,
    pub elements: usize,
    /// The determinate operations, in order of invocation.
    pub calls: Vec<Call<'a>>,
    pub spares: Vec<Spares<'a>>,
    /// For each element, its groups of spares that are not blind. Empty if there are no spares.
    sighted_spares: Vec<Vec<u32>>,
    /// The groups of spares whose check spans elements.
    pub spanning_spares: Vec<u32>,
    /// Whether no update ever lowers a number.
    pub rising: bool,
    /// For each element, when the calls that show or erase its cell were invoked. Empty without spares.
    reveals: Groups,
}

impl<'a> Part<'a> {
    pub fn whole(object: &'a Object, deadlines: &[u32]) -> Part<'a> {
        let calls = (0..object.operations.len() as OpIndex).map(|index| call(object, deadlines, index));
        Part::new(object, object.elements as usize, calls.collect())
    }

    /// These operations on one element, less their checks that span elements.
    pub fn element(object: &'a Object, deadlines: &[u32], operations: &[OpIndex]) -> Part<'a> {
        let calls = operations.iter().map(|&index| {
            let call = call(object, deadlines, index);
            Call {
                element: 0,
                check: if call.check.spans_elements() { &Check::None } else { call.check },
                ..call
            }
        });
        Part::new(object, 1, calls.collect())
    }

    fn new(object: &'a Object, elements: usize, mut calls: Vec<Call<'a>>) -> Part<'a> {
        let rising =
            calls.iter().all(|call| call.effect == Effect::None || call.effect.increase() >= Some(0));
        let is_indeterminate = |call: &Call<'_>| object.operations[call.index as usize].is_indeterminate();
        let mut spares = Vec::new();
        if calls.iter().any(is_indeterminate) {
            merge_unread_values(&mut calls);
            spares = group(calls.extract_if(.., |call| is_indeterminate(call)));
        }
        let mut sighted_spares = vec![Vec::new(); if spares.is_empty() { 0 } else { elements }];
        let mut spanning_spares = Vec::new();
        for (group, call) in (0..).zip(spares.iter().map(|spares| &spares.calls[0])) {
            if !call.is_blind() {
                sighted_spares[call.element as usize].push(group);
            }
            if call.check.spans_elements() {
                spanning_spares.push(group);
            }
        }
        let reveals = calls.iter().filter(|call| !spares.is_empty() && call.reveals());
        Part {
            reveals: Groups::new(sighted_spares.len(), reveals.map(|call| (call.element, call.invoked))),
            semantics: &object.semantics,
            elements,
            calls,
            spares,
            sighted_spares,
            spanning_spares,
            rising,
        }
    }

    pub fn len(&self) -> usize {
        self.calls.len() + self.spare_count()
    }

    pub fn spare_count(&self) -> usize {
        self.spares.last().map_or(0, |last| last.offset + last.calls.len())
    }

    pub fn sighted_spares(&self, element: u32) -> &[u32] {
        self.sighted_spares.get(element as usize).map_or(&[], Vec::as_slice)
    }

    /// How many calls that show or erase the element's cell were invoked in this time.
    pub fn reveals(&self, element: u32, time: std::ops::Range<u32>) -> usize {
        let before = |end| self.reveals.of(element).partition_point(|&invoked| invoked < end);
        before(time.end) - before(time.start)
    }

    /// Whether any number of these lead to few states: they overwrite, or the next result bounds their sum.
    pub fn may_be_endless(&self, spares: &Spares<'_>) -> bool {
        self.rising || spares.calls[0].effect.overwrites()
    }

    pub fn has_endless_spares(&self) -> bool {
        self.spares.iter().any(|spares| self.may_be_endless(spares))
    }
}

fn call<'a>(object: &'a Object, deadlines: &[u32], index: OpIndex) -> Call<'a> {
    let operation = &object.operations[index as usize];
    let (invoked, &Access { element, effect, ref check }) = (operation.invoked, operation.only());
    Call { index, invoked, deadline: deadlines[index as usize], element, effect, check }
}

/// Gives one value to all the writes whose own value no query names, which makes them alike.
fn merge_unread_values(calls: &mut [Call<'_>]) {
    let mut read = FxHashSet::default();
    for call in calls.iter() {
        match call.check {
            _ if call.is_update() && call.effect.assigned().is_none() => return,
            Check::Reads(Some(value)) | Check::HasValue(value, _) => _ = read.insert(value.get()),
            Check::Max(_) | Check::Custom(_) => return,
            Check::None | Check::Reads(None) | Check::Size(_) | Check::Members(_) => {}
        }
    }
    let mut unread = None;
    for call in calls {
        if let Effect::Assign(cell) = &mut call.effect
            && cell.member().is_some_and(|value| *cell == Cell::present(value) && !read.contains(&value))
        {
            *cell = *unread.get_or_insert(*cell);
        }
    }
}

fn group<'a>(indeterminate: impl Iterator<Item = Call<'a>>) -> Vec<Spares<'a>> {
    let mut numbers = FxHashMap::default();
    let mut groups: Vec<Spares<'a>> = Vec::new();
    for call in indeterminate {
        let number = *numbers.entry((call.element, call.effect, call.check)).or_insert(groups.len());
        if number == groups.len() {
            groups.push(Spares { calls: Vec::new(), offset: 0 });
        }
        groups[number].calls.push(call);
    }
    let mut offset = 0;
    for group in &mut groups {
        group.offset = offset;
        offset += group.calls.len();
    }
    groups
}
