//! The cells of an object, with totals that spare a query from reading them all.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use crate::model::{Access, Cell, Check, Effect, Object, Semantics};

/// Up to this many cells, reading them all costs less than keeping totals.
const FEW_CELLS: usize = 16;

pub(super) struct State<'a> {
    semantics: &'a Semantics,
    cells: SmallVec<[Cell; FEW_CELLS]>,
    totals: Option<Totals>,
}

struct Totals {
    members: u64,
    /// How many members hold each content, if some query asks.
    contents: Option<BTreeMap<i128, u32>>,
}

impl Totals {
    #[inline(never)]
    fn enter(&mut self, cell: Cell) {
        let Some(content) = cell.member() else { return };
        self.members += 1;
        if let Some(contents) = &mut self.contents {
            *contents.entry(content).or_default() += 1;
        }
    }

    #[inline(never)]
    fn leave(&mut self, cell: Cell) {
        let Some(content) = cell.member() else { return };
        self.members -= 1;
        if let Some(contents) = &mut self.contents
            && let Some(count @ 2..) = contents.remove(&content)
        {
            contents.insert(content, count - 1);
        }
    }
}

impl<'a> State<'a> {
    #[inline]
    pub fn new(object: &'a Object) -> State<'a> {
        let cells: SmallVec<_> = smallvec![object.semantics.initial; object.elements as usize];
        let asked = |kind: fn(&Check) -> bool| {
            object.operations.iter().any(|op| op.accesses().iter().any(|access| kind(&access.check)))
        };
        let totals = (cells.len() > FEW_CELLS && asked(Check::spans_elements)).then(|| {
            let by_content = asked(|check| matches!(check, Check::Max(_) | Check::HasValue(..)));
            let mut totals = Totals { members: 0, contents: by_content.then(BTreeMap::new) };
            cells.iter().for_each(|&cell| totals.enter(cell));
            totals
        });
        State { semantics: &object.semantics, cells, totals }
    }

    #[inline(always)]
    pub fn apply(&mut self, element: u32, effect: Effect) {
        self.set(element, self.semantics.apply(effect, self.cells[element as usize]));
    }

    #[inline(always)]
    pub fn set(&mut self, element: u32, cell: Cell) {
        let old = std::mem::replace(&mut self.cells[element as usize], cell);
        if let Some(totals) = &mut self.totals
            && old != cell
        {
            totals.leave(old);
            totals.enter(cell);
        }
    }

    #[inline(always)]
    pub fn accepts(&self, access: &Access) -> bool {
        match &self.totals {
            Some(totals) => self.accepts_by_totals(access, totals),
            None => self.semantics.accepts(&access.check, access.element, &self.cells),
        }
    }

    fn accepts_by_totals(&self, access: &Access, totals: &Totals) -> bool {
        let Access { check, element, .. } = access;
        let cells = &self.cells[..];
        match (check, &totals.contents) {
            (Check::Size(size), _) => totals.members == *size,
            (Check::Members(expected), _) => {
                totals.members == expected.len() as u64
                    && expected.iter().all(|&element| cells[element as usize].member().is_some())
            }
            (Check::Max(_), Some(contents)) => {
                let own = cells[*element as usize];
                self.semantics.accepts_cell(check, own)
                    && own.member() == contents.keys().next_back().copied()
            }
            (Check::HasValue(value, found), Some(contents)) => contents.contains_key(&value.get()) == *found,
            // The totals are only a short cut: this is the definition.
            (Check::None | Check::Reads(_) | Check::Max(_) | Check::HasValue(..) | Check::Custom(_), _) => {
                self.semantics.accepts(check, *element, cells)
            }
        }
    }
}
