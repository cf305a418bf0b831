//! Proves `monotonic` to `causal` by replaying the history in real time, with many guesses side by side.
//!
//! Each read extends its replica's view at random until the sum is right. Guesses that cannot go on
//! give way to copies of those that can. If none can, the replay goes back a little, with more of them.

use std::collections::VecDeque;
use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::ledger::{Add, Ledger};
use super::replicas::{Replicas, Trail, View, WINDOW, Window, ages};
use crate::model::{DueRule, Execution, Features, OpIndex, Question};
use crate::search::order::Chains;
use crate::search::strategy::Attempt;
use crate::search::{Budget, Outcome, Strategy};

/// How many guesses there are while all goes well. Each setback doubles that.
const GUESSES: usize = 16;
const MOST_SETBACKS: usize = 9;
/// Steps from one checkpoint to the next.
const STRIDE: usize = 64;
const MOST_CHECKPOINTS: usize = 32;

pub(crate) struct CounterReplay;

impl Strategy for CounterReplay {
    fn decide(&self, question: Question<'_>, budget: Budget<'_>) -> Outcome {
        self.begin(question)(budget)
    }

    fn knows(&self) -> Features {
        Features::DUE
    }

    fn begin<'a>(&'a self, question: Question<'a>) -> Attempt<'a> {
        let mut replay = None;
        Box::new(move |budget| {
            replay
                .get_or_insert_with(|| Replay::new(question))
                .as_mut()
                .map_or(Outcome::Declined, |replay| replay.run(budget))
        })
    }
}

#[derive(Clone, Copy)]
struct Step {
    op: OpIndex,
    /// Where its session's view is kept. A later session takes the place of one that has ended.
    place: usize,
    is_last_of_session: bool,
    /// How many adds come before it.
    adds: usize,
    action: Action,
}

#[derive(Clone, Copy)]
enum Action {
    Nothing,
    Add,
    Read { total: i128, is_final: bool },
}

#[allow(clippy::vec_box, reason = "a guess is large, and moves at every read")]
struct Replay<'a> {
    question: Question<'a>,
    /// In the order of the arbitration: adds as they begin, and reads as they end.
    steps: Vec<Step>,
    adds: Vec<Add>,
    unit: i128,
    /// Before each add, the range that the sum of the timed-out adds must be in for the final reads' sake.
    needed: Vec<(i128, i128)>,
    next: usize,
    guesses: Vec<Box<Replicas>>,
    checkpoints: VecDeque<(usize, Vec<Box<Replicas>>)>,
    /// The furthest step that no guess got past, and how often the replay has gone back for it.
    obstacle: (usize, usize),
    random: Rng,
}

impl<'a> Replay<'a> {
    fn new(question: Question<'a>) -> Option<Replay<'a>> {
        let Question { object, rules, constraints } = question;
        let bounds_staleness = constraints.due_rules().any(|rule| matches!(rule, DueRule::Staleness(_)));
        if !object.timed || !rules.inherits_views() || rules.sees_all() || bounds_staleness {
            return None;
        }
        let ledger = Ledger::new(object).filter(|ledger| ledger.plain_violation(question).is_none())?;
        let (mut turns, mut lasts) = (Vec::<(u64, OpIndex)>::new(), vec![0; object.sessions as usize]);
        for (op, operation) in (0..).zip(&object.operations) {
            let turn = if operation.is_query() {
                2 * u64::from(operation.completed)
            } else {
                2 * u64::from(operation.invoked) + 1
            };
            turns.push((
                turn.max(operation.previous.get().map_or(0, |previous| turns[previous as usize].0)),
                op,
            ));
        }
        turns.sort_unstable();
        turns.iter().for_each(|&(_, op)| lasts[question.operation(op).session as usize] = op);
        let (mut steps, mut adds, mut finals) = (Vec::new(), Vec::new(), Vec::new());
        let (mut places, mut vacant, mut count) = (vec![None; object.sessions as usize], Vec::new(), 0..);
        for (_, op) in turns {
            let (operation, before) = (question.operation(op), adds.len());
            let place = *places[operation.session as usize]
                .get_or_insert_with(|| vacant.pop().or_else(|| count.next()).unwrap_or(0));
            let is_last_of_session = lasts[operation.session as usize] == op;
            vacant.extend(is_last_of_session.then_some(place));
            let action = if let Some(read) = ledger.read(op) {
                let is_final = constraints.due_rules().any(|rule| rule.is_final(object, operation));
                finals.extend(is_final.then_some((read.total, before)));
                Action::Read { total: read.total, is_final }
            } else {
                adds.extend(ledger.add(op));
                if adds.len() > before { Action::Add } else { Action::Nothing }
            };
            steps.push(Step { op, place, is_last_of_session, adds: before, action });
        }
        let first = Replicas {
            views: smallvec::smallvec![0; count.start],
            brings: [0; WINDOW],
            seen: 0,
            written_off: 0,
            losses: 4,
            settled: 0,
            settled_timed_out: 0,
            trail: None,
        };
        Some(Replay {
            question,
            unit: adds.iter().map(|add| add.amount.abs()).sum::<i128>() / adds.len().max(1) as i128,
            needed: needed_of_timed_out(question, &adds, finals.last().copied()),
            steps,
            adds,
            next: 0,
            guesses: vec![Box::new(first)],
            checkpoints: VecDeque::new(),
            obstacle: (0, 0),
            random: Rng::with_seed(0),
        })
    }

    fn run(&mut self, budget: Budget<'_>) -> Outcome {
        while let Some(&step) = self.steps.get(self.next) {
            if budget.should_pause() {
                return Outcome::Unfinished;
            }
            if self.next.is_multiple_of(STRIDE)
                && self.checkpoints.back().is_none_or(|last| last.0 < self.next)
            {
                self.checkpoints.drain(..self.checkpoints.len().saturating_sub(MOST_CHECKPOINTS - 1));
                self.checkpoints
                    .push_back((self.next, self.guesses.iter().take(8 * GUESSES).cloned().collect()));
            }
            match step.action {
                Action::Nothing => {}
                Action::Add => self.add(step),
                Action::Read { total, is_final } => self.read(step, total, is_final),
            }
            if step.is_last_of_session {
                self.guesses.iter_mut().for_each(|guess| guess.views[step.place] = 0);
            }
            budget.count(self.guesses.len() as u64);
            if self.guesses.is_empty() {
                self.obstacle = (self.next.max(self.obstacle.0), self.obstacle.1 + 1);
                if self.obstacle.1 > MOST_SETBACKS.min(self.steps.len().ilog2() as usize)
                    || (GUESSES << self.obstacle.1) * 4 * size_of::<Replicas>() > budget.memory
                {
                    return Outcome::Declined;
                }
                self.checkpoints.truncate(self.checkpoints.len().saturating_sub(self.obstacle.1).max(1));
                let Some((next, guesses)) = self.checkpoints.back().cloned() else {
                    return Outcome::Declined;
                };
                (self.next, self.guesses) = (next, guesses);
                self.guesses.iter_mut().for_each(|guess| guess.losses = self.random.u64(1..8));
            } else {
                self.next += 1;
                if self.next > self.obstacle.0 + STRIDE && self.obstacle.1 > 0 {
                    self.obstacle = (self.next, self.obstacle.1 - 1);
                }
            }
        }
        self.execution(budget).map_or(Outcome::Declined, Outcome::Holds)
    }

    fn is_timed_out(&self, add: &Add) -> bool {
        self.question.operation(add.op).is_indeterminate()
    }

    fn add(&mut self, step: Step) {
        let rules = self.question.rules;
        let recent = &self.adds[step.adds.saturating_sub(WINDOW)..step.adds];
        let own =
            recent.iter().fold(0, |own, add| own << 1 | View::from(self.question.is_in_hb(add.op, step.op)));
        let leaving = step
            .adds
            .checked_sub(WINDOW)
            .map(|oldest| (self.adds[oldest].amount, self.is_timed_out(&self.adds[oldest])));
        let is_inherited = !self.is_timed_out(&self.adds[step.adds]);
        let (least, most) = self.needed[(step.adds + 1).saturating_sub(WINDOW)];
        self.guesses.retain_mut(|guess| {
            match leaving {
                Some((amount, false)) => guess.settled += amount,
                // A timed-out add that nobody has seen by now never happened.
                Some((amount, true)) if guess.seen >> (WINDOW - 1) == 1 => {
                    guess.settled += amount;
                    guess.settled_timed_out += amount;
                }
                Some((_, true)) | None => {}
            }
            let brings = if rules.sees_prefixes() { own } else { 0 };
            guess.brings[step.adds % WINDOW] =
                if rules.is_transitive() { guess.views[step.place] } else { brings };
            guess
                .views
                .iter_mut()
                .chain([&mut guess.seen, &mut guess.written_off])
                .for_each(|view| *view <<= 1);
            guess.views[step.place] |= View::from(is_inherited);
            guess.written_off |= View::from(!is_inherited && self.random.u64(..8) < guess.losses);
            (least..=most).contains(&guess.settled_timed_out)
        });
    }

    fn read(&mut self, step: Step, total: i128, is_final: bool) {
        let mut window =
            Window { adds: step.adds, amounts: [0; WINDOW], timed_out: 0, sum: 0, unit: self.unit };
        for (age, add) in self.adds[..step.adds].iter().rev().take(WINDOW).enumerate() {
            window.amounts[age] = add.amount;
            window.sum += add.amount;
            window.timed_out |= View::from(self.is_timed_out(add)) << age;
        }
        let (wanted, parents) = (GUESSES << self.obstacle.1, self.guesses.len());
        let offset = self.random.usize(..parents);
        let mut found = FxHashSet::default();
        for is_last_resort in [false, true] {
            for parent in (offset..offset + parents.max(2 * wanted)).map(|turn| turn % parents) {
                let guess = &self.guesses[parent];
                // That is at least what is due.
                let due = if is_final { guess.seen | (window.all() & !window.timed_out) } else { 0 };
                let view = guess.extend(
                    &window,
                    guess.views[step.place] | due,
                    total,
                    is_last_resort,
                    &mut self.random,
                );
                found.extend(view.map(|view| (parent, view)));
                if found.len() == wanted {
                    break;
                }
            }
            if !found.is_empty() {
                break;
            }
        }
        let mut found = Vec::from_iter(found);
        found.sort_unstable();
        let mut parents: Vec<_> = self.guesses.drain(..).map(Some).collect();
        for (at, &(parent, view)) in found.iter().enumerate() {
            let has_sibling = found.get(at + 1).is_some_and(|next| next.0 == parent);
            let Some(mut guess) =
                (if has_sibling { parents[parent].clone() } else { parents[parent].take() })
            else {
                continue;
            };
            guess.views[step.place] = view;
            guess.seen |= view;
            guess.trail = Some(Arc::new(Trail { view, earlier: guess.trail.take() }));
            self.guesses.push(guess);
        }
    }

    /// `None` if it would not fit in memory.
    fn execution(&self, budget: Budget<'_>) -> Option<Execution> {
        let (object, rules) = (self.question.object, self.question.rules);
        let trail = std::iter::successors(self.guesses[0].trail.as_deref(), |trail| trail.earlier.as_deref());
        let mut views: Vec<View> = trail.map(|trail| trail.view).collect();
        let chains = Chains::fewest(object);
        let mut happened: Vec<bool> = self.adds.iter().map(|add| !self.is_timed_out(add)).collect();
        // For each session, the number of adds at its last read, and the view of that.
        let mut lasts = vec![(0, 0); object.sessions as usize];
        let (mut sees, mut listed_by) = (Vec::new(), vec![OpIndex::MAX; chains.count()]);
        for step in self.steps.iter().filter(|step| matches!(step.action, Action::Read { .. })) {
            let view = views.pop()?;
            let (last_adds, last_view): (usize, View) = std::mem::replace(
                &mut lasts[self.question.operation(step.op).session as usize],
                (step.adds, view),
            );
            let new = view & !last_view.unbounded_shl((step.adds - last_adds) as u32);
            let new: Vec<usize> = ages(new).map(|age| step.adds - 1 - age).collect();
            new.iter().for_each(|&add| happened[add] = true);
            let is_news = |&add: &usize| {
                happened[add] && (add >= last_adds || last_view >> (last_adds - 1 - add) & 1 == 0)
            };
            let settled =
                (last_adds.saturating_sub(WINDOW)..step.adds.saturating_sub(WINDOW)).filter(is_news);
            for add in settled.chain(new).rev().map(|add| self.adds[add].op) {
                if std::mem::replace(&mut listed_by[chains.of(add) as usize], step.op) != step.op
                    || !rules.sees_prefixes()
                {
                    sees.push((step.op, add));
                }
            }
            (size_of_val(&sees[..]) < budget.memory / 4).then_some(())?;
        }
        Some(Execution {
            order: self.steps.iter().map(|step| step.op).collect(),
            sees,
            ..Execution::default()
        })
    }
}

/// `last_final` is a final read's result and how many adds come before it. It sees all the others.
fn needed_of_timed_out(
    question: Question<'_>,
    adds: &[Add],
    last_final: Option<(i128, usize)>,
) -> Vec<(i128, i128)> {
    let mut needed = vec![(i128::MIN, i128::MAX); adds.len() + 1];
    let Some((total, count)) = last_final else { return needed };
    let is_timed_out = |add: &Add| question.operation(add.op).is_indeterminate();
    let rest =
        total - adds[..count].iter().filter(|add| !is_timed_out(add)).map(|add| add.amount).sum::<i128>();
    needed[count] = (rest, rest);
    for (before, add) in adds[..count].iter().enumerate().rev() {
        let (amount, (least, most)) = (if is_timed_out(add) { add.amount } else { 0 }, needed[before + 1]);
        needed[before] = (least - amount.max(0), most - amount.min(0));
    }
    needed
}
