//! Decides a level or a claim by trying every arbitration and every visible set against the definitions.

use super::action::{Action, Step};
use super::case::{Case, Op, Ops, each};
use crate::model::{Claim, Level, Rules};

/// Whether `case` satisfies `level`, whatever its operations claim.
pub(crate) fn brute_force(case: &Case, level: Level, realtime: bool) -> bool {
    Enumeration::new(&case.without_claims(), level.stated(), realtime).extend(0)
}

/// Whether `case` keeps `claim`, with each operation's own claim in its place.
pub(crate) fn keeps(case: &Case, claim: Claim) -> bool {
    meets(case, claim.stated(), false)
}

/// The same for any rules, with real time added to each operation's or not.
pub(crate) fn meets(case: &Case, stated: Rules, realtime: bool) -> bool {
    Enumeration::new(case, stated, realtime).extend(0)
}

/// The strongest level that `case` satisfies.
pub(crate) fn strongest_level(case: &Case, realtime: bool) -> Option<Level> {
    Level::ALL.iter().copied().take_while(|&level| brute_force(case, level, realtime)).last()
}

pub(super) struct Enumeration<'a> {
    case: &'a Case,
    rules: Vec<Rules>,
    hb: Vec<Ops>,
    due: Vec<Ops>,
    /// What each operation sees by `OWN`, by `FRESH` and because it is due.
    forced: Vec<Ops>,
    /// The updates of a type that resolves conflicts.
    rivals: Ops,
    vis: Vec<Ops>,
    /// What is arbitrated before each operation that has been placed.
    before: Vec<Ops>,
    arbitration: Vec<(usize, Action)>,
    /// The one shortcut, which a test checks: once a visible set has led nowhere, no superset can do
    /// better, because `vis(p)` appears in later conditions only on the left of `⊆`. Which rivals a rival
    /// sees does change results, so those must be the same.
    pub skips_supersets: bool,
}

impl<'a> Enumeration<'a> {
    pub fn new(case: &'a Case, stated: Rules, realtime: bool) -> Enumeration<'a> {
        let ops = 0..case.ops.len();
        let added = if realtime { Rules::PAST } else { Rules::empty() };
        let rules = Vec::from_iter(case.ops.iter().map(|op| op.claim.map_or(stated, Claim::stated) | added));
        let hb = Vec::from_iter(ops.clone().map(|op| case.hb(op)));
        let due = Vec::from_iter(ops.clone().map(|op| case.due(op, rules[op].contains(Rules::CONVERGE))));
        let forced = ops.clone().map(|op| {
            let Op { action, invoked, .. } = case.ops[op];
            let is_fresh = rules[op].contains(Rules::FRESH)
                || rules[op].contains(Rules::FRESH_UPDATES) && case.has_effect(op) && action.is_update();
            let is_earlier = |other: usize| !case.ops[other].indeterminate && case.ops[other].ended < invoked;
            let own = if rules[op].contains(Rules::OWN) { hb[op] } else { 0 };
            own | due[op] | set_of(ops.clone().filter(|&other| is_fresh && is_earlier(other)))
        });
        let is_rival = |&op: &usize| case.kind.resolves_conflicts() && case.ops[op].action.is_update();
        // A view that is chosen later may have to lie within an earlier one.
        let looks_ahead = rules.iter().any(|rules| rules.contains(Rules::FOLLOW))
            && rules.iter().any(|rules| !rules.contains(Rules::ORDER));
        Enumeration {
            case,
            forced: forced.collect(),
            rivals: set_of(ops.clone().filter(is_rival)),
            vis: vec![0; ops.len()],
            before: vec![0; ops.len()],
            arbitration: Vec::new(),
            skips_supersets: !looks_ahead,
            rules,
            hb,
            due,
        }
    }

    /// Whether the arbitration of `placed` so far can be finished.
    pub fn extend(&mut self, placed: Ops) -> bool {
        let unplaced = !placed & ((1 << self.case.ops.len()) - 1);
        let is_next = |this: &Self, op: usize| {
            let ordered = if this.rules[op].contains(Rules::ORDER) { this.hb[op] } else { 0 };
            is_subset(ordered | this.forced[op], placed)
        };
        each(unplaced).all(|op| self.case.ops[op].indeterminate)
            && each(placed).all(|op| self.follows(op, self.vis[op], placed))
            || each(unplaced).any(|op| is_next(self, op) && self.place(op, placed))
    }

    fn place(&mut self, op: usize, placed: Ops) -> bool {
        let mut failed: Vec<(Ops, Action)> = Vec::new();
        let telling = if self.rivals >> op & 1 == 1 { self.rivals } else { 0 };
        let passes_on = |rules: &Rules| rules.intersects(Rules::KEEP | Rules::FOLLOW | Rules::TRANSITIVE);
        let is_inherited = self.rules.iter().any(passes_on) || self.due.iter().any(|due| due >> op & 1 == 1);
        self.before[op] = placed;
        for vis in
            subsets(if self.rules[op].contains(Rules::TOTAL) { placed } else { self.forced[op] }, placed)
        {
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
            if !is_open && has_failed(&failed, action) || !self.is_allowed(op, vis) {
                continue;
            }
            if !is_open && is_checked && !self.gives_result(op, vis) {
                continue;
            }
            for action in if is_open { self.state(vis).outcomes(action) } else { vec![action] } {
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

    fn state(&self, view: Ops) -> super::model::Model {
        let seen = self.arbitration.iter().filter(|(other, _)| view >> other & 1 == 1);
        self.case.state_after(seen.copied(), &self.vis)
    }

    /// The rules on what an operation sees, but for those that [`forced`](Self::forced) has.
    fn is_allowed(&self, op: usize, vis: Ops) -> bool {
        let Op { ended, indeterminate, .. } = self.case.ops[op];
        let holds = |rule: Rules, condition: &dyn Fn() -> bool| !self.rules[op].contains(rule) || condition();
        let brings = |sets: &[Ops], ops: Ops| each(ops).all(|p| is_subset(sets[p], vis));
        let may_be_early = |p: usize| !self.rules[p].contains(Rules::PAST) && !self.case.has_effect(p);
        let rivals = || self.writers(op, |key| self.case.keys_updated(op) >> key & 1 == 1);
        brings(&self.vis, self.due[op])
            && holds(Rules::KEEP, &|| brings(&self.vis, self.hb[op]))
            && holds(Rules::WRITES, &|| brings(&self.hb, vis))
            && holds(Rules::TRANSITIVE, &|| brings(&self.vis, vis))
            && holds(Rules::PREFIX, &|| brings(&self.before, vis))
            && holds(Rules::CONFLICTS, &|| is_subset(rivals(), vis))
            && holds(Rules::PAST, &|| {
                indeterminate || each(vis).all(|p| self.case.ops[p].invoked < ended || may_be_early(p))
            })
            && self.follows(op, vis, self.before[op])
    }

    /// `FOLLOW`, as far as the views of those that are placed show it.
    fn follows(&self, op: usize, vis: Ops, placed: Ops) -> bool {
        !self.rules[op].contains(Rules::FOLLOW)
            || each(vis).all(|p| each(self.hb[p] & placed).all(|q| is_subset(self.vis[q], vis)))
    }

    /// Those arbitrated before `op` that update some such key.
    fn writers(&self, op: usize, is_key: impl Fn(usize) -> bool) -> Ops {
        set_of(each(self.before[op]).filter(|&other| each(self.case.keys_updated(other)).any(&is_key)))
    }

    fn gives_result(&self, op: usize, vis: Ops) -> bool {
        let action = self.case.ops[op].action;
        let due = each(self.due[op]).fold(self.due[op], |due, p| due | self.vis[p]);
        let least = if self.rules[op].contains(Rules::ONE_VIEW) { vis } else { due };
        match action {
            Action::Transaction(steps) => self.has_views(op, steps, 0, least, vis),
            _ => subsets(least, vis).any(|view| {
                self.state(view).answer(action) == action
                    && (!matches!(action, Action::ReadList(_)) || self.has_versions(op, 0, false, view))
            }),
        }
    }

    /// Whether each step from `at` on has a view between `least` and `vis` that gives its result.
    fn has_views(&self, op: usize, steps: [Option<Step>; 3], at: usize, least: Ops, vis: Ops) -> bool {
        let Some(&Some(step)) = steps.get(at) else {
            return at >= steps.len() || self.has_views(op, steps, at + 1, least, vis);
        };
        subsets(least, if step.is_update() { least } else { vis }).any(|view| {
            let Action::Transaction(answered) = self.state(view).answer(Action::Transaction(steps)) else {
                return false;
            };
            let has_versions = match step {
                Step::ReadList(key, _) => {
                    let appends = |own: &Step| matches!(own, &Step::Append(own, _) if own == key);
                    self.has_versions(op, key, steps[..at].iter().flatten().any(appends), view)
                }
                _ => true,
            };
            let least = if self.rules[op].contains(Rules::GROWING) { view } else { least };
            answered[at] == Some(step) && has_versions && self.has_views(op, steps, at + 1, least, vis)
        })
    }

    fn has_versions(&self, op: usize, key: usize, has_appended: bool, view: Ops) -> bool {
        let writers = self.writers(op, |other| other == key);
        !self.rules[op].contains(Rules::VERSIONS)
            || each(writers & view).all(|writer| is_subset(writers & self.before[writer], view))
                && (!has_appended || is_subset(writers, view))
    }
}

/// The sets between two, each after its subsets.
fn subsets(least: Ops, most: Ops) -> impl Iterator<Item = Ops> {
    let free = most & !least;
    let next = move |&chosen: &Ops| (chosen != free).then(|| chosen.wrapping_sub(free) & free);
    std::iter::successors(Some(0), next).map(move |chosen| chosen | least)
}

fn set_of(ops: impl Iterator<Item = usize>) -> Ops {
    ops.map(|op| 1 << op).sum()
}

fn is_subset(smaller: Ops, larger: Ops) -> bool {
    smaller & !larger == 0
}
