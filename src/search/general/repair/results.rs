//! What each result asks of the survivors: the updates in a view that no other there overwrites or cancels.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::graph::{Cancelling, Set, Update, Word, ones, place};
use crate::model::{
    Access, Cell, Check, Effect, Fifo, FifoCall, Groups, Number, Object, OpIndex, Operation, Rules,
    Structure, Survival, Survivors,
};

/// The updates that do the same to the same element.
pub(super) type Class = u32;
const NO_CLASS: Class = Class::MAX;

/// What a result asks of one element.
#[derive(Clone)]
pub(super) struct Wish {
    pub classes: SmallVec<[Class; 2]>,
    pub kind: Kind,
}

impl Wish {
    /// Whether a survivor of this class is what the result calls for.
    pub fn is_helped_by(&self, class: Class) -> bool {
        self.classes.contains(&class) != matches!(self.kind, Kind::Never | Kind::NeverAlone)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Each of the classes has a survivor, and no other has.
    Exactly,
    /// Each has a survivor.
    AtLeast,
    /// No other class has a survivor.
    AtMost,
    /// The one class has no survivor.
    Never,
    /// The one class is not alone in having a survivor.
    NeverAlone,
}

/// Why a view does not give an operation's result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// This update survives, and must not.
    Unwanted(Update),
    /// No update of this class survives.
    Missing(Class),
    /// This update was invoked after the operation completed.
    Future(Update),
}

#[derive(Clone, Copy)]
pub(super) struct Write {
    pub op: OpIndex,
    pub element: u32,
    pub class: Class,
}

pub(super) struct Results<'a> {
    /// Each operation's.
    accesses: Vec<Access>,
    initial: Cell,
    /// Whether every view that gives a result meets its wishes. If not, they serve only to guess.
    pub is_exact: bool,
    survival: Option<&'a dyn Survival>,
    pub writes: Vec<Write>,
    pub of_class: Groups,
    pub of_element: Groups,
    classes: FxHashMap<(u32, Effect), Class>,
    wishes: FxHashMap<(u32, Option<i128>), Wish>,
}

impl<'a> Results<'a> {
    /// `None` unless every update is a write, and every result says what some elements hold.
    pub fn new(object: &'a Object) -> Option<Results<'a>> {
        let survival = match &object.semantics.conflicts {
            Some(conflicts) => Some(conflicts.survival()?),
            None => None,
        };
        let (mut accesses, mut initial) = (Vec::new(), object.semantics.initial);
        for access in object.operations.iter().map(Operation::only) {
            accesses.push(match object.semantics.structure() {
                Some(Structure::Fifo(queue)) => {
                    initial = Cell::ABSENT;
                    unordered(queue, access)?
                }
                _ => access.clone(),
            });
        }
        let elements = accesses.iter().map(|access| access.element + 1).fold(object.elements, u32::max);
        let (mut writes, mut classes) = (Vec::new(), FxHashMap::default());
        for (op, access) in (0..).zip(&accesses).filter(|(_, access)| access.is_update()) {
            let fresh = classes.len() as Class;
            access.effect.assigned()?;
            let class = *classes.entry((access.element, access.effect)).or_insert(fresh);
            writes.push(Write { op, element: access.element, class });
        }
        let numbered = || writes.iter().zip(0..);
        let mut results = Results {
            accesses: Vec::new(),
            initial,
            is_exact: false,
            survival,
            of_class: Groups::new(classes.len(), numbered().map(|(write, update)| (write.class, update))),
            of_element: Groups::new(
                elements as usize,
                numbered().map(|(write, update)| (write.element, update)),
            ),
            writes,
            classes,
            wishes: FxHashMap::default(),
        };
        let mut is_listed = false;
        for access in &accesses {
            match access.check {
                Check::None => {}
                Check::Reads(reading) => results.note(access.element, reading.map(Number::get))?,
                Check::Members(_) | Check::Size(0) => is_listed = true,
                Check::Size(_) | Check::Max(_) | Check::HasValue(..) | Check::Custom(_) => {
                    return None;
                }
            }
        }
        for element in (0..elements).filter(|_| is_listed) {
            results.note(element, None)?;
            results.note(element, Some(0))?;
        }
        let is_plain = |cell: Cell| match is_listed {
            true => [Cell::ABSENT, Cell::present(0)].contains(&cell),
            false => cell == cell.reading().map_or(Cell::ABSENT, Cell::present),
        };
        // A first-in, first-out queue counts the copies of a message.
        let has_copies = matches!(object.semantics.structure(), Some(Structure::Fifo(_)))
            && results.classes.iter().any(|(&(_, effect), &class)| {
                effect != Effect::Assign(Cell::ABSENT) && results.of_class.of(class).len() > 1
            });
        let is_exact = results.classes.keys().filter_map(|(_, effect)| effect.assigned()).all(is_plain)
            && !(is_listed && initial != Cell::ABSENT)
            && !has_copies;
        Some(Results { accesses, is_exact, ..results })
    }

    fn note(&mut self, element: u32, reading: Option<i128>) -> Option<()> {
        let class = |effect| self.classes.get(&(element, effect)).copied().unwrap_or(NO_CLASS);
        let wish = match self.survival.map(|survival| survival.condition(reading)) {
            Some(Survivors { required, exclusive, negated }) => Wish {
                kind: match (negated, exclusive) {
                    (false, true) => Kind::Exactly,
                    (false, false) => Kind::AtLeast,
                    (true, _) if required.len() != 1 => return None,
                    (true, true) => Kind::NeverAlone,
                    (true, false) => Kind::Never,
                },
                classes: required.into_iter().map(class).collect(),
            },
            None => Wish {
                kind: if self.initial.reading() == reading { Kind::AtMost } else { Kind::Exactly },
                classes: smallvec![class(Effect::Assign(reading.map_or(Cell::ABSENT, Cell::present)))],
            },
        };
        self.wishes.insert((element, reading), wish);
        Some(())
    }

    pub fn cancelling(&self) -> Cancelling {
        let (mut masks, mut mask_of) = (Vec::new(), vec![0; self.writes.len()]);
        for updates in self.of_element.iter() {
            let (mut of_class, first) = (FxHashMap::default(), masks.len());
            for &update in updates {
                let is_selective = self.survival.is_some_and(|survival| !survival.cancels_everything());
                let kind = is_selective.then_some(self.writes[update as usize].class);
                mask_of[update as usize] = *of_class.entry(kind).or_insert_with(|| {
                    let mut mask = vec![0; self.writes.len().div_ceil(64)];
                    // Of a class that nothing cancels, the latest survivors stand for all.
                    let is_lasting = !updates.iter().any(|&later| self.cancels(later, update));
                    let is_alike = |other: Update| Some(self.writes[other as usize].class) == kind;
                    let is_cancelled =
                        |&&other: &&Update| self.cancels(update, other) || is_lasting && is_alike(other);
                    let cancelled = updates.iter().filter(is_cancelled);
                    cancelled.map(|&earlier| place(earlier)).for_each(|(at, bit)| mask[at] |= bit);
                    if masks[first..].last() != Some(&mask) {
                        masks.push(mask);
                    }
                    masks.len() as u32 - 1
                });
            }
        }
        Cancelling { masks, mask_of, through: if self.survival.is_some() { Set::Seen } else { Set::Before } }
    }

    /// Both are of one element.
    pub fn cancels(&self, later: Update, earlier: Update) -> bool {
        let effect = |update: Update| self.accesses[self.writes[update as usize].op as usize].effect;
        self.survival.is_none_or(|survival| survival.cancels(effect(later), effect(earlier)))
    }

    /// Whether whatever is cancelled in a view is so by one of its survivors, under these rules.
    pub fn is_cancelled_by_survivors(&self, rules: Rules) -> bool {
        self.survival.is_none_or(|survival| survival.cancels_everything() && rules.is_transitive())
    }

    pub fn element_of(&self, fault: Fault) -> Option<u32> {
        let update = match fault {
            Fault::Unwanted(update) | Fault::Future(update) => update,
            Fault::Missing(class) => *self.updates_of(class).first()?,
        };
        Some(self.writes[update as usize].element)
    }

    /// The updates of a class that a wish names. It may be one that nothing writes.
    pub fn updates_of(&self, class: Class) -> &[Update] {
        if class == NO_CLASS { &[] } else { self.of_class.of(class) }
    }

    /// What an operation's result asks of an element that it checks.
    pub fn wish(&self, op: OpIndex, element: u32) -> &Wish {
        let check = &self.accesses[op as usize].check;
        let is_member = || members(check).binary_search(&element).is_ok();
        &self.wishes[&(element, check.reading().unwrap_or_else(|| is_member().then_some(0)))]
    }

    /// Reports what is wrong with an operation's view, which may hold only the first `in_sight` updates.
    pub fn faults(&self, op: OpIndex, view: &[Word], in_sight: Update, mut report: impl FnMut(Fault)) {
        let (first, bit) = place(in_sight);
        for (at, word) in view.iter().enumerate().skip(first) {
            let late = word.seen & if at == first { !(bit - 1) } else { !0 };
            ones(at, late).for_each(|update| report(Fault::Future(update)));
        }
        let access = &self.accesses[op as usize];
        if !access.is_query() {
            return;
        }
        let (is_whole, mut survivors) =
            (access.check.spans_elements(), SmallVec::<[(u32, Update); 64]>::new());
        for (at, word) in view.iter().enumerate() {
            for update in ones(at, word.seen & !word.cancelled) {
                let element = self.writes[update as usize].element;
                survivors.extend((is_whole || element == access.element).then_some((element, update)));
            }
        }
        if !is_whole {
            return self.judge(self.wish(op, access.element), &survivors, &mut report);
        }
        survivors.sort_unstable();
        for &member in members(&access.check) {
            if survivors.binary_search_by_key(&member, |&(element, _)| element).is_err() {
                self.judge(self.wish(op, member), &[], &mut report);
            }
        }
        for group in survivors.chunk_by(|one, other| one.0 == other.0) {
            self.judge(self.wish(op, group[0].0), group, &mut report);
        }
    }

    fn judge(&self, wish: &Wish, survivors: &[(u32, Update)], report: &mut impl FnMut(Fault)) {
        let class_of = |&(_, update): &(u32, Update)| self.writes[update as usize].class;
        let is_named = |survivor: &(u32, Update)| wish.classes.contains(&class_of(survivor));
        let is_alone = wish.kind == Kind::NeverAlone && survivors.iter().all(is_named);
        let unwanted = survivors.iter().rev().filter(|survivor| match wish.kind {
            Kind::Exactly | Kind::AtMost => !is_named(survivor),
            Kind::AtLeast => false,
            Kind::Never => is_named(survivor),
            Kind::NeverAlone => is_alone,
        });
        // Where the last write wins, the one that overwrites these is the one that is missing.
        let is_told = self.survival.is_none() && unwanted.clone().next().is_some();
        if matches!(wish.kind, Kind::Exactly | Kind::AtLeast) && !is_told {
            let is_missing = |&&class: &&Class| survivors.iter().all(|survivor| class_of(survivor) != class);
            wish.classes.iter().filter(is_missing).for_each(|&class| report(Fault::Missing(class)));
        }
        unwanted.for_each(|&(_, update)| report(Fault::Unwanted(update)));
    }
}

/// A call of a first-in, first-out queue as one of a queue with a cell for each message. The order of the messages
/// is left to the verifier: a view that holds only what it must seldom has two.
fn unordered(queue: &dyn Fifo, access: &Access) -> Option<Access> {
    let ((Effect::Custom(call), _) | (_, &Check::Custom(call))) = (access.effect, &access.check) else {
        return None;
    };
    let (element, effect, check) = match queue.call(call) {
        FifoCall::Enqueue(message) => (message, Effect::Assign(Cell::present(0)), Check::None),
        FifoCall::Dequeue(message) => (message, Effect::Assign(Cell::ABSENT), Check::reads(Some(0))),
        call => call.removed().is_empty().then_some((0, Effect::None, Check::Size(0)))?,
    };
    Some(Access { element, effect, check: if access.is_query() { check } else { Check::None } })
}

fn members(check: &Check) -> &[u32] {
    if let Check::Members(members) = check { members } else { &[] }
}
