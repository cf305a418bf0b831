//! What a query's result shows of each element, in terms of the updates that are missing from it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{
    Access, Cell, Check, Effect, Features, FifoCall, Groups, Number, Object, OpIndex, Operation, Structure,
};
use crate::search::Budget;

/// What a result says of one element.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    Reads(Option<i128>),
    IsMember(bool),
}

impl Fact {
    fn holds_of(self, cell: Cell) -> bool {
        match self {
            Fact::Reads(reading) => cell.reading() == reading,
            Fact::IsMember(is_member) => cell.member().is_some() == is_member,
        }
    }

    fn is_absence(self) -> bool {
        matches!(self, Fact::Reads(None) | Fact::IsMember(false))
    }
}

/// The updates that make a fact true.
pub(super) struct Writers {
    pub last: OpIndex,
    is_one: bool,
    /// The position by which they had all completed.
    pub completed: u32,
}

/// What a result shows of one element.
pub(super) enum View<'a> {
    /// Nothing that points at an update.
    Nothing,
    /// With the updates that could have made it so. With none, it is the initial state.
    Cell(Fact, Option<&'a Writers>),
    /// The items of a list or a FIFO queue.
    Items(Structure<'a>, FxHashSet<u32>, &'a FxHashSet<u32>),
}

impl View<'_> {
    /// Whether the update is missing, given whether it comes after all the writers.
    pub fn is_without(&self, effect: Effect, overwrites: impl Fn(&Writers) -> bool) -> bool {
        match (self, effect) {
            (View::Cell(fact, writers), Effect::Assign(cell)) => {
                !fact.holds_of(cell) && writers.is_none_or(overwrites)
            }
            (View::Cell(fact, writers), Effect::Insert(_)) => {
                fact.is_absence() && writers.is_none_or(overwrites)
            }
            (View::Items(Structure::Lists(lists), items, _), Effect::Custom(call)) => {
                !lists.appended(call).iter().all(|item| items.contains(item))
            }
            (View::Items(Structure::Fifo(fifo), items, delivered), Effect::Custom(call)) => {
                matches!(fifo.call(call), FifoCall::Enqueue(item) if !items.contains(&item) && !delivered.contains(&item))
            }
            // Whatever else an update does, no result is known to show that it is missing.
            (View::Nothing | View::Cell(..) | View::Items(..), _) => false,
        }
    }
}

/// What the updates of an element do, from the easiest to follow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Changes {
    Assignments,
    /// Only an assignment makes it absent.
    Arithmetic,
    Anything,
}

pub(super) struct Index<'a> {
    pub object: &'a Object,
    /// Each element's updates, in order of invocation.
    pub updates: Groups,
    changes: Vec<Changes>,
    writers: FxHashMap<(u32, Fact), Writers>,
    /// The messages that left a FIFO queue.
    delivered: FxHashSet<u32>,
    has_removals: bool,
    has_unknown_removals: bool,
}

impl<'a> Index<'a> {
    pub fn new(object: &'a Object, budget: &Budget<'_>) -> Option<Index<'a>> {
        let effects = (0..object.operations.len() as OpIndex).flat_map(|update| {
            object.operations[update as usize].effects().map(move |access| (update, access))
        });
        let mut index = Index {
            object,
            updates: Groups::new(
                object.elements as usize,
                effects.clone().map(|(update, access)| (access.element, update)),
            ),
            changes: vec![Changes::Assignments; object.elements as usize],
            writers: FxHashMap::default(),
            delivered: FxHashSet::default(),
            has_removals: false,
            has_unknown_removals: false,
        };
        index.writers.reserve(index.updates.all().len());
        let has_surveys = object.operations.iter().any(Operation::spans_elements);
        for (count, (update, access)) in effects.enumerate() {
            if count % 4096 == 4095 && budget.is_spent() {
                return None;
            }
            index.add(update, access, has_surveys);
        }
        Some(index)
    }

    fn add(&mut self, update: OpIndex, &Access { element, effect, .. }: &Access, has_surveys: bool) {
        let changes = &mut self.changes[element as usize];
        match effect {
            Effect::None => {}
            Effect::Assign(cell) => {
                self.has_removals |= cell.member().is_none();
                let membership = has_surveys.then_some(Fact::IsMember(cell.member().is_some()));
                for fact in std::iter::once(Fact::Reads(cell.reading())).chain(membership) {
                    let completed = self.object.operations[update as usize].completed;
                    let follow = |writers: &mut Writers| {
                        *writers = Writers {
                            last: update,
                            is_one: false,
                            completed: writers.completed.max(completed),
                        };
                    };
                    let first = Writers { last: update, is_one: true, completed };
                    self.writers.entry((element, fact)).and_modify(follow).or_insert(first);
                }
            }
            Effect::Insert(_) | Effect::Increase(_) | Effect::IncreaseOrCreate(_) => {
                *changes = Changes::Arithmetic.max(*changes);
            }
            Effect::RemoveUnknown { .. } => self.has_unknown_removals = true,
            Effect::Custom(call) => {
                *changes = Changes::Anything;
                if let Some(Structure::Fifo(fifo)) = self.object.semantics.structure() {
                    match fifo.call(call) {
                        FifoCall::Enqueue(_) => {}
                        FifoCall::Dequeue(item) => _ = self.delivered.insert(item),
                        FifoCall::Drain(items) => self.delivered.extend(items),
                    }
                }
            }
        }
    }

    pub fn are_updates_named(&self) -> bool {
        matches!(self.object.semantics.structure(), Some(Structure::Lists(_)))
            || !self.object.features.contains(Features::CONFLICTS)
                && self.changes.iter().all(|&changes| changes == Changes::Assignments)
                && self
                    .writers
                    .iter()
                    .all(|((_, fact), writers)| writers.is_one || *fact == Fact::IsMember(true))
    }

    /// Shows each element that the query tells of, once. `None` if the budget is spent first.
    pub fn each_view(
        &self,
        query: &Operation,
        budget: &Budget<'_>,
        mut show: impl FnMut(u32, View<'_>),
    ) -> Option<()> {
        if budget.is_spent() {
            return None;
        }
        let structure = self.object.semantics.structure();
        let mut members = None;
        for &Access { element, ref check, .. } in query.checks() {
            match (check, structure) {
                (&Check::Reads(Some(node)), Some(structure @ Structure::Lists(lists))) => {
                    // A number that is no node stands for a result that no state gives.
                    if node == Number::ZERO || lists.last(node.get()).is_some() {
                        show(
                            element,
                            View::Items(structure, lists.items_back(node.get()).collect(), &self.delivered),
                        );
                    }
                }
                (&Check::Custom(call), Some(structure @ Structure::Fifo(fifo))) => {
                    if let (FifoCall::Drain(items), false) = (fifo.call(call), self.has_unknown_removals) {
                        show(
                            element,
                            View::Items(structure, items.iter().copied().collect(), &self.delivered),
                        );
                    }
                }
                (&Check::Reads(reading), _) => {
                    show(element, self.view(element, Fact::Reads(reading.map(Number::get))))
                }
                (Check::Members(present), _) => members = Some(&present[..]),
                (Check::Size(0), _) => members = Some(&[]),
                (
                    Check::None | Check::Size(_) | Check::Max(_) | Check::HasValue(..) | Check::Custom(_),
                    _,
                ) => {}
            }
        }
        if let Some(members) = members {
            let read = query.checks().filter(|access| matches!(access.check, Check::Reads(_)));
            let read = FxHashSet::from_iter(read.map(|access| access.element));
            let mut members = members.iter().peekable();
            for element in 0..self.object.elements {
                let is_member = members.next_if_eq(&&element).is_some();
                if read.is_empty() || !read.contains(&element) {
                    show(element, self.view(element, Fact::IsMember(is_member)));
                }
            }
        }
        Some(())
    }

    #[inline]
    fn view(&self, element: u32, fact: Fact) -> View<'_> {
        let is_plain = match self.changes[element as usize] {
            _ if self.has_unknown_removals && fact.is_absence() => false,
            // Where nothing is ever removed, being a member misses nothing.
            _ if fact == Fact::IsMember(true) && !self.has_removals => false,
            Changes::Assignments => true,
            Changes::Arithmetic => fact.is_absence(),
            Changes::Anything => false,
        };
        let may_be_written = self.has_removals || fact != Fact::IsMember(false);
        match is_plain.then(|| may_be_written.then(|| self.writers.get(&(element, fact))).flatten()) {
            Some(writers) if writers.is_some() || fact.holds_of(self.object.semantics.initial) => {
                View::Cell(fact, writers)
            }
            _ => View::Nothing,
        }
    }
}
