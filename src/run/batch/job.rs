//! Where a batch's histories come from, and what a task leaves behind.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use self_cell::self_cell;

use crate::input::History;
use crate::report::{Goal, Measurement};
use crate::run::evidence::Wanted;
use crate::run::measuring::{Concluded, Measuring};
use crate::run::options::Options;
use crate::run::turn::Attention;
use crate::run::turn::Turn;

/// A history's first turn: enough for all but a hard one, with a few passes over a long one.
const FIRST_TURN: Duration = Duration::from_millis(50);
const FIRST_TURN_PER_OPERATION: Duration = Duration::from_micros(2);

/// How long a thread keeps a part of the input to itself.
const STEP: Duration = Duration::from_millis(10);

/// Reads a batch's input, and says what to keep of each result.
pub trait Job<'h>: Sync + Sized {
    /// A part of the input that is yet to be read.
    type Input: Send;
    /// Where some outputs come from.
    type Label: Clone + Default + Send;
    /// A result, or anything else that has its place among them.
    type Output: Send;

    /// Reads some of the input. What it gives to the step takes the input's place, in order.
    fn read(&self, input: Self::Input, step: &mut Step<'_, 'h, Self>);

    /// What to keep of a history and its result.
    fn conclude(&self, history: Cow<'h, History>, concluded: Concluded) -> Self::Output;

    /// What to say of a verdict whose explanation is still to come.
    fn announce(&self, _history: &History, _verdicts: &Measurement) -> Option<Self::Output> {
        None
    }

    /// Roughly the memory that outputs hold while they wait for earlier ones.
    fn bytes(&self, outputs: &[Self::Output]) -> usize;

    /// Reports that a task panicked, and its results are missing.
    fn crashed(&self, _step: &mut Step<'_, 'h, Self>) {}
}

/// Consecutive outputs with one label.
pub struct Chunk<Label, Output> {
    /// The row of input that they belong to.
    pub row: usize,
    /// Where they come from.
    pub label: Label,
    /// In input order.
    pub outputs: Vec<Output>,
}

self_cell!(
    /// A history with its measurement so far.
    pub(super) struct Held<'h> {
        owner: Cow<'h, History>,
        #[not_covariant]
        dependent: Measuring,
    }
);

/// A history that waits for another turn.
pub(super) struct Hard<'h, Label> {
    pub label: Label,
    pub held: Held<'h>,
    pub wanted: Option<Wanted>,
    pub turns: u32,
    pub spent: Duration,
    /// Only levels that were not demanded are left.
    pub is_extra: bool,
    /// Roughly the memory of the history itself, which the job answers for if it lent it.
    pub bytes: usize,
}

pub(super) enum Item<'h, J: Job<'h>> {
    Done(Chunk<J::Label, J::Output>),
    Input(J::Input),
    Hard(Box<Hard<'h, J::Label>>),
}

/// One task's work on a part of the input.
pub struct Step<'s, 'h, J: Job<'h>> {
    pub(super) job: &'s J,
    pub(super) options: &'s Options,
    pub(super) goal: Goal,
    /// A history's first turn, but for its time.
    pub(super) turn: Turn<'s>,
    /// The row of input that it works on.
    pub row: usize,
    pub(super) label: J::Label,
    pub(super) items: Vec<Item<'h, J>>,
    pub(super) started: Instant,
    pub(super) searched: Duration,
}

impl<'h, J: Job<'h>> Step<'_, 'h, J> {
    /// Rough bytes for each operation of a history or a certificate.
    pub const BYTES_PER_OPERATION: usize = 160;

    /// Labels what follows, and makes room for about so many outputs.
    pub fn label(&mut self, label: J::Label, outputs: usize) {
        self.label = label.clone();
        self.items.push(Item::Done(Chunk { row: self.row, label, outputs: Vec::with_capacity(outputs) }));
    }

    /// Adds an output.
    #[inline]
    pub fn emit(&mut self, output: J::Output) {
        match self.items.last_mut() {
            Some(Item::Done(chunk)) => chunk.outputs.push(output),
            _ => self.items.push(Item::Done(Chunk {
                row: self.row,
                label: self.label.clone(),
                outputs: vec![output],
            })),
        }
    }

    /// Leaves a part of the input to another task.
    pub fn defer(&mut self, input: J::Input) {
        self.items.push(Item::Input(input));
    }

    /// Whether it has searched for so long that it should defer the rest.
    #[inline]
    pub fn has_searched_enough(&self) -> bool {
        self.searched >= STEP
    }

    /// The same with reading included, which takes a look at the clock.
    pub fn is_over(&self) -> bool {
        self.started.elapsed() >= STEP
    }

    /// Gives a history its first turn.
    #[inline]
    pub fn measure(&mut self, history: Cow<'h, History>) {
        let time = FIRST_TURN + FIRST_TURN_PER_OPERATION * history.len() as u32;
        let (turn, mut held) = (Turn { time: Some(time), ..self.turn }, self.hold(history));
        match held.with_dependent_mut(|_, measuring| measuring.take_turn(self.options, &turn)) {
            Some(concluded) => {
                self.searched += held.with_dependent(|_, measuring| measuring.stats.elapsed);
                self.emit(self.job.conclude(held.into_owner(), concluded));
            }
            None => {
                self.searched = STEP;
                self.set_aside(held, turn.wanted, 1);
            }
        }
    }

    /// Gives the only history of the call every thread at once, and advice on a violation.
    pub fn measure_sole(&mut self, history: Cow<'h, History>, attention: Attention) {
        let wanted = self.turn.wanted.map(|wanted| Wanted {
            counterexamples: wanted.counterexamples || attention.explains,
            advice: true,
            ..wanted
        });
        let mut held = self.hold(history);
        held.with_dependent_mut(|_, measuring| measuring.attend(self.options, attention));
        self.set_aside(held, wanted, 0);
    }

    #[inline]
    fn hold(&self, history: Cow<'h, History>) -> Held<'h> {
        Held::new(history, |history| Measuring::new(history, self.options, self.goal))
    }

    /// Gives a hard history another turn.
    pub(super) fn resume(&mut self, hard: Hard<'h, J::Label>, turn: Turn<'_>) {
        let Hard { label, mut held, wanted, turns, .. } = hard;
        self.label = label;
        match held
            .with_dependent_mut(|_, measuring| measuring.take_turn(self.options, &Turn { wanted, ..turn }))
        {
            Some(concluded) => self.emit(self.job.conclude(held.into_owner(), concluded)),
            None => {
                let announcement = held.with_dependent_mut(|history, measuring| {
                    self.job.announce(history, measuring.announcement()?)
                });
                announcement.into_iter().for_each(|output| self.emit(output));
                self.set_aside(held, wanted, turns + 1);
            }
        }
    }

    fn set_aside(&mut self, held: Held<'h>, wanted: Option<Wanted>, turns: u32) {
        let (spent, is_extra) = held.with_dependent(|_, measuring| {
            (measuring.stats.elapsed, self.turn.postpones_extras() && measuring.has_only_extras())
        });
        let bytes = match held.borrow_owner() {
            Cow::Owned(history) => {
                size_of::<History>() + size_of::<Measuring<'_>>() + history.len() * Self::BYTES_PER_OPERATION
            }
            Cow::Borrowed(_) => 0,
        };
        self.items.push(Item::Hard(Box::new(Hard {
            label: self.label.clone(),
            held,
            wanted,
            turns,
            spent,
            is_extra,
            bytes,
        })));
    }
}
