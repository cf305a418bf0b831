//! Proves `monotonic` to `causal` by letting each read see the oldest adds that make up its result.
//!
//! Every view is then nearly a prefix of one list, whichever side of a partition it was on. Where no sum fits,
//! an earlier read is done again with some adds passed over at random. The reads since keep their views if they can.

use fastrand::Rng;

use super::ledger::{Add, Ledger, Read};
use super::subset_sum;
use crate::model::{Execution, OpIndex, Question};
use crate::search::{Budget, Outcome, Threshold};

/// It gives up after so many setbacks that get no further.
const PATIENCE: Threshold<u32> = Threshold { shipped: 10_000, small: 20 };
/// How many choices one read may take back.
const EFFORT: u32 = 200;
/// A read that is done afresh may pass over about so many of the last adds that it would take.
const LAST_ADDS: i128 = 6;
/// A setback looks for its cause among so many adds that were out of reach, or else so many operations.
const MOST_BLOCKED: usize = 8;
const RECENT: usize = 20;

/// A set of adds, by their places in the arbitration.
#[derive(Clone, Default)]
struct View {
    /// How many words at the start are full, and the words after them.
    full: usize,
    words: Vec<u64>,
    sum: i128,
}

impl View {
    fn word(&self, at: usize) -> u64 {
        at.checked_sub(self.full).map_or(u64::MAX, |at| self.words.get(at).copied().unwrap_or(0))
    }

    fn has(&self, add: usize) -> bool {
        self.word(add / 64) >> (add % 64) & 1 == 1
    }

    fn holds(&self, other: &View) -> bool {
        (self.full..other.full + other.words.len()).all(|at| other.word(at) & !self.word(at) == 0)
    }

    /// Puts an add in or, with the opposite amount, takes it out again.
    fn flip(&mut self, add: usize, amount: i128) {
        let at = add / 64 - self.full;
        self.words.resize(self.words.len().max(at + 1), 0);
        self.words[at] ^= 1 << (add % 64);
        self.sum += amount;
    }

    fn compact(mut self) -> View {
        let full = self.words.iter().take_while(|&&word| word == u64::MAX).count();
        self.full += full;
        View { words: self.words[full..].to_vec(), ..self }
    }
}

pub(super) struct OldestFirst<'a> {
    question: Question<'a>,
    /// Adds as they begin, and reads as they end. Each comes with how many adds are before it.
    order: Vec<(OpIndex, usize)>,
    adds: Vec<Add>,
    /// By operation: what it returned, and whether it is final.
    totals: Vec<Option<(i128, bool)>>,
    rising: bool,
    /// What each operation sees, with itself. From the next on, that is what it saw before a setback.
    views: Vec<View>,
    next: usize,
    /// If the next read is to be done afresh, the adds that it should not pass over.
    guide: Option<View>,
    /// The furthest read that failed, and the setbacks since.
    obstacle: usize,
    setbacks: u32,
    rng: Rng,
}

impl<'a> OldestFirst<'a> {
    pub fn new(question: Question<'a>, ledger: &Ledger<'_>, budget: Budget<'_>) -> Result<Self, Outcome> {
        let operations = &question.object.operations;
        let is_final = |read: &Read| {
            question
                .constraints
                .due_rules()
                .any(|rule| rule.is_final(question.object, ledger.operation(read.op)))
        };
        let mut totals = vec![None; operations.len()];
        ledger.reads.iter().for_each(|read| totals[read.op as usize] = Some((read.total, is_final(read))));
        let lost = match ledger.reads.iter().find(|read| is_final(read)) {
            Some(read) => lost_adds(ledger, read, budget)?,
            None => Vec::new(),
        };
        let mut turns = Vec::<(u32, OpIndex)>::new();
        for (op, operation) in (0..).zip(operations) {
            let turn = if operation.is_query() { operation.completed - 1 } else { operation.invoked };
            turns.push((
                turn.max(operation.previous.get().map_or(0, |previous| turns[previous as usize].0)),
                op,
            ));
        }
        turns.sort_unstable();
        let (mut order, mut adds) = (Vec::new(), Vec::new());
        for (_, op) in turns.into_iter().filter(|(_, op)| lost.binary_search(op).is_err()) {
            order.push((op, adds.len()));
            adds.extend(ledger.add(op));
        }
        let (views, rng) = (vec![View::default(); operations.len()], Rng::with_seed(0));
        Ok(OldestFirst {
            question,
            order,
            adds,
            totals,
            rising: ledger.rising,
            views,
            next: 0,
            guide: None,
            obstacle: 0,
            setbacks: 0,
            rng,
        })
    }

    pub fn run(&mut self, budget: &Budget<'_>) -> Outcome {
        while let Some(&(op, adds)) = self.order.get(self.next) {
            if budget.should_pause() {
                return Outcome::Unfinished;
            }
            let mut view = self.inherited(op).cloned().unwrap_or_default();
            if let Some(add) = self.adds.get(adds).filter(|add| add.op == op) {
                view.flip(adds, add.amount);
            } else if let Some((total, _)) = self.totals[op as usize] {
                let guide = self.guide.take();
                if guide.is_none() && self.stands(op, adds, total) {
                    self.next += 1;
                    continue;
                }
                let found = guide
                    .and_then(|guide| self.extend(op, adds, Some(&guide), budget))
                    .or_else(|| self.extend(op, adds, None, budget));
                let Some(found) = found else {
                    budget.count(1);
                    if self.next > self.obstacle {
                        (self.obstacle, self.setbacks) = (self.next, 0);
                    }
                    self.setbacks += 1;
                    if self.setbacks > budget.threshold(PATIENCE) {
                        return Outcome::Declined;
                    }
                    self.go_back(op, adds, view);
                    continue;
                };
                view = found;
            }
            self.views[op as usize] = view.compact();
            self.next += 1;
        }
        self.execution(budget).map_or(Outcome::Unfinished, Outcome::Holds)
    }

    /// Whether the view that a read had before a setback is still one that it can have.
    fn stands(&self, op: OpIndex, adds: usize, total: i128) -> bool {
        let (view, nothing) = (&self.views[op as usize], View::default());
        let inherited = self.inherited(op).unwrap_or(&nothing);
        let mut news = (64 * inherited.full..adds).rev().filter(|&add| view.has(add) && !inherited.has(add));
        view.sum == total && view.holds(inherited) && news.all(|add| self.is_ready(view, add))
    }

    /// Picks a read to do again: one that gave this session its view, or one that keeps an add from it.
    fn go_back(&mut self, op: OpIndex, adds: usize, view: View) {
        let blocked = (64 * view.full..adds).filter(|&add| !view.has(add) && !self.is_ready(&view, add));
        let blocked = Vec::from_iter(blocked.take(MOST_BLOCKED));
        let (mut op, mut guide) = (op, View::default());
        if self.rng.u8(..3) == 0
            && let Some(add) = self.rng.choice(blocked)
        {
            (op, guide) = (self.adds[add].op, view);
        }
        let question = self.question;
        let earlier = std::iter::successors(question.operation(op).previous.get(), |&op| {
            question.operation(op).previous.get()
        });
        let mut reads = earlier.filter(|&op| self.totals[op as usize].is_some());
        let mut chosen = reads.next();
        while self.rng.u8(..5) < 3 {
            chosen = reads.next().or(chosen);
        }
        let any = self.next.saturating_sub(self.rng.usize(..RECENT));
        let place = chosen
            .filter(|_| self.rng.u8(..10) > 0)
            .and_then(|read| self.order[..self.next].iter().rposition(|it| it.0 == read));
        (self.next, self.guide) = (place.unwrap_or(any), Some(guide));
    }

    fn inherited(&self, op: OpIndex) -> Option<&View> {
        Some(&self.views[self.question.operation(op).previous.get()? as usize])
    }

    /// Whether a view holds all that an add brings along.
    fn is_ready(&self, view: &View, add: usize) -> bool {
        let (rules, op) = (self.question.rules, self.adds[add].op);
        if rules.is_transitive() {
            return self.inherited(op).is_none_or(|past| view.holds(past));
        }
        let is_missing =
            |earlier: usize| !view.has(earlier) && self.question.is_in_hb(self.adds[earlier].op, op);
        !rules.sees_prefixes() || !(64 * view.full..add).rev().any(is_missing)
    }

    /// Adds to a view from the first `adds`, until it has this sum.
    fn extend(
        &mut self,
        op: OpIndex,
        adds: usize,
        guide: Option<&View>,
        budget: &Budget<'_>,
    ) -> Option<View> {
        let (total, is_final) = self.totals[op as usize]?;
        let mut view = self.inherited(op).cloned().unwrap_or_default();
        let skip_odds = self.rng.f32() * 0.8;
        let (mut taken, mut effort, mut add) = (Vec::new(), EFFORT, 64 * view.full);
        // Until an add is passed over, the view is a prefix and needs no checking.
        let mut is_prefix = true;
        while view.sum != total || is_final && add < adds {
            if add == adds {
                let last = taken.pop().filter(|_| effort > 0 && !is_final && !budget.is_spent())?;
                view.flip(last, -self.adds[last].amount);
                (add, effort, is_prefix) = (last, effort - 1, false);
            } else if !view.has(add) {
                let (amount, need) = (self.adds[add].amount, total - view.sum);
                let is_skipped = guide.is_some_and(|guide| !guide.has(add))
                    && !is_final
                    && need.abs() < LAST_ADDS * amount.abs()
                    && self.rng.f32() < skip_odds;
                let overshoots = self.rising && amount > need;
                if !overshoots && !is_skipped && (is_prefix || self.is_ready(&view, add)) {
                    view.flip(add, amount);
                    taken.push(add);
                } else {
                    is_prefix = false;
                }
            }
            add += 1;
        }
        Some(view)
    }

    /// With thousands of sessions this takes long, so it gives `None` once the time is up.
    fn execution(&self, budget: &Budget<'_>) -> Option<Execution> {
        let (mut sees, nothing) = (Vec::new(), View::default());
        for &(op, adds) in self.order.iter().filter(|(op, _)| self.totals[*op as usize].is_some()) {
            if budget.is_spent() {
                return None;
            }
            let (view, mut known) = (&self.views[op as usize], vec![self.inherited(op).unwrap_or(&nothing)]);
            let (mut add, mut floor) = (adds, 64 * known[0].full);
            while add > floor {
                add -= 1;
                if view.has(add) && !known.iter().any(|known| known.has(add)) {
                    sees.push((op, self.adds[add].op));
                    if self.question.rules.is_transitive() {
                        known.push(&self.views[self.adds[add].op as usize]);
                        floor = floor.max(64 * known[known.len() - 1].full);
                    }
                }
            }
        }
        Some(Execution {
            order: self.order.iter().map(|&(op, _)| op).collect(),
            sees,
            ..Execution::default()
        })
    }
}

/// Timed-out adds without which the others sum to a final read's result, in ascending order. Those that stay are
/// the earliest, which leaves every read the most to choose from.
fn lost_adds(ledger: &Ledger<'_>, read: &Read, budget: Budget<'_>) -> Result<Vec<OpIndex>, Outcome> {
    let (timed_out, completed): (Vec<Add>, Vec<Add>) =
        ledger.adds.iter().partition(|add| ledger.operation(add.op).is_indeterminate());
    let sum = read.total - completed.iter().map(|add| add.amount).sum::<i128>();
    let mut kept = subset_sum::choose(&timed_out, sum, budget)?.ok_or(Outcome::Declined)?;
    kept.sort_unstable();
    Ok(timed_out.iter().map(|add| add.op).filter(|op| kept.binary_search(op).is_err()).collect())
}
