//! Decides a level by trying every arbitration and every visible set against the definitions.

use super::action::Action;
use super::case::{Case, Op, Ops, each};
use crate::model::Level;

/// Whether `case` satisfies `level`.
pub(crate) fn brute_force(case: &Case, level: Level, realtime: bool) -> bool {
    Enumeration::new(case, level, realtime).extend(0)
}

/// The strongest level that `case` satisfies.
pub(crate) fn strongest_level(case: &Case, realtime: bool) -> Option<Level> {
    Level::ALL.iter().copied().take_while(|&level| brute_force(case, level, realtime)).last()
}

pub(super) struct Enumeration<'a> {
    case: &'a Case,
    level: Level,
    realtime: bool,
    hb: Vec<Ops>,
    due: Vec<Ops>,
    /// The updates of a type that resolves conflicts.
    rivals: Ops,
    vis: Vec<Ops>,
    arbitration: Vec<(usize, Action)>,
    /// The one shortcut, which a test checks: once a visible set has led nowhere, no superset can do
    /// better, because `vis(p)` appears in later conditions only on the left of `⊆`. Which rivals a rival
    /// sees does change results, so those must be the same.
    pub skips_supersets: bool,
}

impl<'a> Enumeration<'a> {
    pub fn new(case: &'a Case, level: Level, realtime: bool) -> Enumeration<'a> {
        let hb: Vec<Ops> = (0..case.ops.len()).map(|op| case.hb(op)).collect();
        let vis = vec![0; hb.len()];
        let due = (0..hb.len()).map(|op| case.due(op)).collect();
        let is_rival = |&op: &usize| case.kind.resolves_conflicts() && case.ops[op].action.is_update();
        let rivals = (0..hb.len()).filter(is_rival).map(|op| 1 << op).sum();
        Enumeration {
            case,
            level,
            realtime,
            hb,
            due,
            rivals,
            vis,
            arbitration: Vec::new(),
            skips_supersets: true,
        }
    }

    /// Whether the arbitration of `placed` so far can be finished.
    pub fn extend(&mut self, placed: Ops) -> bool {
        let unplaced = !placed & ((1 << self.case.ops.len()) - 1);
        each(unplaced).all(|op| self.case.ops[op].indeterminate)
            || each(unplaced)
                .any(|op| is_subset(self.hb[op] | self.due[op], placed) && self.place(op, placed))
    }

    fn place(&mut self, op: usize, placed: Ops) -> bool {
        let mut failed: Vec<(Ops, Action)> = Vec::new();
        let telling = if self.rivals >> op & 1 == 1 { self.rivals } else { 0 };
        let is_inherited = self.level > Level::Basic || self.due.iter().any(|due| due >> op & 1 == 1);
        let next_subset = |&vis: &Ops| (vis != placed).then(|| vis.wrapping_sub(placed) & placed);
        for vis in std::iter::successors(Some(0), next_subset) {
            let has_failed = |failed: &[(Ops, Action)], action| {
                failed.iter().any(|&(smaller, tried)| {
                    is_subset(smaller, vis) && smaller & telling == vis & telling && tried == action
                })
            };
            let Op { action, indeterminate, .. } = self.case.ops[op];
            let is_open = indeterminate && action.is_removal();
            // A timed-out transaction has no results.
            let is_checked =
                self.case.ops[op].checked && !(indeterminate && matches!(action, Action::Transaction(_)));
            if !is_open && has_failed(&failed, action) || !self.is_allowed(op, vis, placed) {
                continue;
            }
            let seen = self.arbitration.iter().filter(|(other, _)| vis >> other & 1 == 1);
            let state = self.case.state_after(seen.copied(), &self.vis);
            if !is_open && is_checked && state.answer(action) != action {
                continue;
            }
            for action in if is_open { state.outcomes(action) } else { vec![action] } {
                if has_failed(&failed, action) {
                    continue;
                }
                self.vis[op] = vis;
                self.arbitration.push((op, action));
                if self.extend(placed | 1 << op) {
                    return true;
                }
                self.arbitration.pop();
                if self.skips_supersets {
                    // Unless it is inherited, no later condition mentions this set at all.
                    failed.push((if is_inherited { vis } else { vis & telling }, action));
                }
            }
        }
        false
    }

    fn is_allowed(&self, op: usize, vis: Ops, placed: Ops) -> bool {
        let basic = || is_subset(self.hb[op], vis);
        let monotonic = || basic() && each(self.hb[op]).all(|p| is_subset(self.vis[p], vis));
        let meets_level = match self.level {
            Level::Weak => true,
            Level::Basic => basic(),
            Level::Monotonic => monotonic(),
            Level::Peer => monotonic() && each(vis).all(|p| is_subset(self.hb[p], vis)),
            Level::Causal => basic() && each(vis).all(|p| is_subset(self.vis[p], vis)),
            Level::Complete => vis == placed,
        };
        let Op { ended, indeterminate, .. } = self.case.ops[op];
        meets_level
            && is_subset(self.due[op], vis)
            && each(self.due[op]).all(|p| is_subset(self.vis[p], vis))
            && (!self.realtime || indeterminate || each(vis).all(|p| self.case.ops[p].invoked < ended))
    }
}

fn is_subset(smaller: Ops, larger: Ops) -> bool {
    smaller & !larger == 0
}
