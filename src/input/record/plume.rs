//! Gathers the steps of a Plume file into transactions.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::call::{Name, Record};
use super::clock::Clock;
use super::context::Context;
use super::draft::{Draft, Origin};
use super::recording::Recording;
use crate::input::format::{self, EventKind, Input, PlumeStep, out_of_memory};
use crate::input::settings::Reader;
use crate::model::Error;
use crate::model::value::{Action, Atom, Pool, Term, TxnStep, Value};
use crate::types::{Type, Word};

/// A transaction's session, and its number unless it was aborted.
type Owner = (Atom, Option<u64>);

const ZERO: Term = Term::Atom(Atom::ZERO);

struct Transaction {
    owner: Owner,
    /// Its first run of lines.
    steps: Term,
    line: u32,
}

#[derive(Default)]
struct Gatherer {
    pool: Pool,
    transactions: Vec<Transaction>,
    /// Each session's highest number. A higher one is new, so most files need no `places`.
    highest: FxHashMap<Atom, u64>,
    /// The places of the first `indexed` transactions.
    places: FxHashMap<Owner, u32>,
    indexed: usize,
    /// The steps of the latest lines, which have one owner, and the first of those lines.
    run: Vec<TxnStep>,
    running: Option<(Owner, u32)>,
    /// The steps that come after another transaction's lines, by the place of their own.
    later: FxHashMap<u32, Vec<TxnStep>>,
    /// The keys that 0 is written to, so that they do not start as 0.
    zeroed: FxHashSet<Atom>,
}

impl Gatherer {
    /// Says whether the step starts a run.
    #[inline]
    fn add(&mut self, step: &PlumeStep) -> Result<bool, Error> {
        let owner = (self.pool.atom(&step.session), step.transaction);
        if self.running.is_none_or(|(running, _)| running != owner) {
            self.end_run()?;
            self.running = Some((owner, step.line.try_into().unwrap_or(u32::MAX)));
        }
        let (key, value) = (self.pool.atom(&step.key), Term::Atom(self.pool.atom(&step.value)));
        if step.action == Action::Write && value == ZERO {
            self.zeroed.insert(key);
        }
        self.run.try_reserve(1).map_err(out_of_memory)?;
        self.run.push(TxnStep { action: step.action, key, value });
        Ok(self.run.len() == 1)
    }

    fn end_run(&mut self) -> Result<(), Error> {
        let Some((owner, line)) = self.running else { return Ok(()) };
        if let Some(place) = self.place(owner)? {
            self.later.entry(place).or_default().append(&mut self.run);
        } else {
            self.transactions.try_reserve(1).map_err(out_of_memory)?;
            self.transactions.push(Transaction {
                owner,
                steps: self.pool.add_steps(self.run.drain(..)),
                line,
            });
        }
        Ok(())
    }

    /// Where a committed transaction is, if it has had lines before.
    fn place(&mut self, owner: Owner) -> Result<Option<u32>, Error> {
        let (session, Some(number)) = owner else { return Ok(None) };
        if self.highest.get(&session).is_none_or(|&highest| highest < number) {
            self.highest.insert(session, number);
            return Ok(None);
        }
        let unindexed = &self.transactions[self.indexed..];
        self.places.try_reserve(unindexed.len()).map_err(out_of_memory)?;
        self.places.extend(unindexed.iter().map(|transaction| transaction.owner).zip(self.indexed as u32..));
        self.indexed = self.transactions.len();
        Ok(self.places.get(&owner).copied())
    }
}

/// An operation's id is its transaction's number, unless sessions share numbers.
pub(in crate::input) fn recording_of(input: &mut Input<'_>, mut reader: Reader) -> Result<Recording, Error> {
    if reader.independent {
        return Err(Error::of_option("independent", "does not suit Plume's transactions, which span keys"));
    }
    let (mut gatherer, settings) = (Gatherer::default(), reader.log());
    format::read_plume(input, |step| {
        let starts_one = gatherer.add(&step)?;
        match starts_one && gatherer.transactions.len() as u64 >= settings.max_operations {
            true => Err(Error::at_line(step.line, settings.too_many_operations())),
            false => Ok(()),
        }
    })?;
    gatherer.end_run()?;
    let Gatherer { mut pool, mut transactions, later, places, zeroed, .. } = gatherer;
    drop(places);
    for (place, rest) in later {
        let steps = &mut transactions[place as usize].steps;
        let all: Vec<TxnStep> = pool.steps(*steps).into_iter().flatten().chain(rest).collect();
        *steps = pool.add_steps(all);
    }
    let takes_initial =
        matches!(reader.data_type.get_or_insert(Type::Map), Type::Map) && reader.initial.is_nil();
    if takes_initial && zeroed.is_empty() {
        reader.initial = Value::from(0);
    } else if takes_initial {
        // A map has one initial value, so the keys that start as 0 read as nil instead.
        let finds_start = |step: &TxnStep| step.value == ZERO && !zeroed.contains(&step.key);
        for Transaction { steps, .. } in &mut transactions {
            let mut all = Vec::from_iter(pool.steps(*steps).into_iter().flatten());
            if all.iter().any(finds_start) {
                all.iter_mut().filter(|step| finds_start(step)).for_each(|step| step.value = Term::NIL);
                *steps = pool.add_steps(all);
            }
        }
    }
    let numbers = || transactions.iter().filter_map(|transaction| transaction.owner.1);
    let are_distinct = numbers().is_sorted_by(|left, right| left < right)
        || FxHashSet::from_iter(numbers()).len() == numbers().count();
    let spare = numbers().max().filter(|_| are_distinct).map_or(0, |last| last + 1);
    let mut order: Vec<u32> = (0..transactions.len() as u32).collect();
    order.sort_by_key(|&position| transactions[position as usize].owner.0.as_integer());
    let name = Name { word: Word::transaction(), spelling: Atom::NIL };
    let mut draft = Draft { pool, timed: false, ..Draft::new(None, Origin::Line(0), 0) };
    for (invoked, position) in (0..).step_by(2).zip(order) {
        let Transaction { owner: (process, number), steps, line } = transactions[position as usize];
        draft.records.push(|| Record {
            id: number.filter(|_| are_distinct).unwrap_or(spare + u64::from(position)),
            process,
            name,
            outcome: if number.is_some() { EventKind::Ok } else { EventKind::Fail },
            argument: steps,
            result: steps,
            invoked,
            completed: invoked + 1,
            positions: [position; 2],
            places: [line; 2],
            ..Record::BLANK
        })?;
    }
    Ok(Recording {
        reader,
        drafts: vec![draft],
        clocks: smallvec![Clock::default()],
        context: Context::default(),
        is_instant: true,
    })
}
