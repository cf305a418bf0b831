//! Which updates are worth placing before they are due.
//!
//! Any linearization can be rearranged so that each update waits for its deadline, unless the due
//! operation or a query of all elements needs it, directly or through further pending operations on
//! its element. Only such linearizations are searched. So a timed-out update that nobody saw is
//! never tried.

use smallvec::SmallVec;

use super::part::Call;
use super::state::{Move, State};
use crate::model::{Cell, Check, Effect};

pub(super) struct Choices<'s, 'a> {
    state: &'s State<'a>,
    /// The element of an early update that nothing has seen yet.
    unseen: Option<u32>,
    /// The operations that may come next and whose check spans elements.
    watchers: SmallVec<[&'s Call<'a>; 8]>,
}

/// The likeliest move: to place the due call.
pub(super) fn place_due(state: &State<'_>, unseen: Option<u32>) -> Option<Move> {
    let due = state.call(state.due);
    (due.is_update() && is_possible(state, unseen, due)).then_some(Move::Place(state.due))
}

/// An update that is overwritten unseen could have been hidden or left out, so that is not tried.
fn is_possible(state: &State<'_>, unseen: Option<u32>, update: &Call<'_>) -> bool {
    !(update.is_blind() && unseen == Some(update.element)) && state.cells.accepts(update)
}

impl<'s, 'a> Choices<'s, 'a> {
    pub fn new(state: &'s State<'a>, unseen: Option<u32>) -> Self {
        let pending = state.pending.iter().map(|&call| state.call(call));
        let spares = state.part.spanning_spares.iter().filter_map(|&group| state.spare(group));
        Choices {
            state,
            unseen,
            watchers: pending.filter(|call| call.check.spans_elements()).chain(spares).collect(),
        }
    }

    /// The moves of determinate calls, other than to place the due one. The last is the likeliest.
    pub fn early_moves(&self) -> SmallVec<[Move; 8]> {
        let state = self.state;
        let mut moves = SmallVec::new();
        for &number in state.pending.iter().rev() {
            let call = state.call(number);
            let stands_in = |other: &Call<'_>| {
                (other.deadline, other.index) < (call.deadline, call.index)
                    && other.is_like(call)
                    && (!state.can_hide(other) || state.can_hide(call))
            };
            if number != state.due
                && call.is_update()
                && self.is_needed(call, true)
                && !self.pending().any(stands_in)
            {
                moves.push(Move::Place(number));
            }
        }
        if self.unseen.is_none() && state.can_hide(state.call(state.due)) {
            moves.push(Move::Hide(state.due));
        }
        moves
    }

    /// The groups of spares to try. A determinate update that does the same goes first.
    pub fn spare_groups(&self) -> Vec<u32> {
        let is_worthwhile =
            |call| self.is_needed(call, false) && !self.pending().any(|other| other.is_like(call));
        let groups = 0..self.state.part.spares.len() as u32;
        groups.filter(|&group| self.state.spare(group).is_some_and(is_worthwhile)).collect()
    }

    fn pending(&self) -> impl Iterator<Item = &'s Call<'a>> {
        self.state.pending.iter().map(|&call| self.state.call(call))
    }

    fn is_needed(&self, update: &Call<'_>, determinate: bool) -> bool {
        let (state, element) = (self.state, update.element);
        let before = state.cells.get(element);
        let due = state.call(state.due);
        let wanted = self.watchers.iter().any(|watcher| self.objects(watcher, element, before));
        let contested = (due.element == element && uses_own_cell(due))
            || self.watchers.iter().any(|watcher| watcher.is_update() && watcher.element == element);
        if !(wanted || contested) || !is_possible(state, self.unseen, update) {
            return false;
        }
        let after = state.part.semantics.apply(update.effect, before);
        // Its check may not pass later.
        if update.check.spans_elements() || (determinate && update.is_query()) {
            return true;
        }
        // Even a write that changes nothing lets other updates hide behind it.
        let could_hide =
            |other: &Call<'_>| other.element == element && !other.is_query() && !state.can_hide(other);
        if !determinate && after == before && !(update.is_blind() && self.pending().any(could_hide)) {
            return false;
        }
        self.watchers.iter().any(|watcher| self.is_helped(watcher, element, before, after))
            || self.has_follower(update, after, wanted)
    }

    /// Whether a change of this cell could bring the watcher closer to its result.
    fn objects(&self, watcher: &Call<'_>, element: u32, cell: Cell) -> bool {
        let member = cell.member();
        match watcher.check {
            Check::Size(size) if member.is_some() => self.state.cells.members() > *size,
            Check::Size(size) => self.state.cells.members() < *size,
            Check::Members(expected) => expected.binary_search(&element).is_ok() != member.is_some(),
            Check::HasValue(value, found) => (member == Some(value.get())) != *found,
            Check::Max(Some(priority)) if element == watcher.element => member != Some(priority.get()),
            Check::Max(Some(priority)) => member > Some(priority.get()),
            Check::Max(None) | Check::None | Check::Reads(_) | Check::Custom(_) => true,
        }
    }

    fn is_helped(&self, watcher: &Call<'_>, element: u32, before: Cell, after: Cell) -> bool {
        self.objects(watcher, element, before)
            && (matches!(watcher.check, Check::Max(None)) || !self.objects(watcher, element, after))
    }

    /// Whether the next operation on the update's element could be one that depends on it.
    fn has_follower(&self, update: &Call<'_>, after: Cell, wanted: bool) -> bool {
        let state = self.state;
        let spares = state.part.sighted_spares(update.element).iter().filter_map(|&group| state.spare(group));
        let others =
            self.pending().filter(|other| other.element == update.element && other.index != update.index);
        let (mut commuting, mut checked) = (false, wanted);
        for other in others.chain(spares).filter(|other| uses_own_cell(other) && !other.is_blind()) {
            if other.is_query() {
                checked = true;
                if state.part.semantics.accepts_cell(other.check, after) {
                    return true;
                }
            } else if commute(update.effect, other.effect) {
                commuting = true;
            } else {
                return true;
            }
        }
        commuting && checked
    }
}

fn uses_own_cell(call: &Call<'_>) -> bool {
    call.is_update() || !call.check.spans_elements()
}

fn commute(first: Effect, second: Effect) -> bool {
    matches!(
        (first, second),
        (Effect::Increase(_), Effect::Increase(_))
            | (Effect::IncreaseOrCreate(_), Effect::IncreaseOrCreate(_))
    )
}
