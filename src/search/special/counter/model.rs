//! States a level as constraints on how long a prefix of each tape each read sees.
//!
//! From `peer` on, a tape is a lane's adds. At `monotonic` each session has tapes of its own, one for
//! each amount, since it never hurts to have seen an older add of the same amount instead.

use std::collections::BTreeMap;
use std::ops::Range;

use super::bounds::Bounds;
use super::ledger::{Add, Ledger, Read};
use super::tape::Tape;
use crate::model::{Level, OpIndex, Question};
use crate::search::order::forced::{Lanes, Lists};

/// A rough size of a variable or of a tape's entry, with its share of the solver's records.
const BYTES_PER_ITEM: usize = 128;

/// A read, with a variable for each of its tapes.
pub(super) struct Row {
    pub read: OpIndex,
    /// What the prefixes add up to.
    pub sum: i128,
    pub tapes: Range<u32>,
    pub first_variable: u32,
    /// The session's previous read.
    pub previous: Option<u32>,
}

/// How a lane's tape is tied to the rest of its session.
#[derive(Default)]
pub(super) struct Ties {
    /// The session's reads in order, each with how many of the tape's adds do not have it in their `hb`.
    pub reads: Vec<(u32, i32)>,
    /// For an indeterminate add with a lane to itself, its session's tape and the length in its `hb`.
    pub needs: Option<(u32, i32)>,
}

pub(super) struct Model {
    pub level: Level,
    pub tapes: Vec<Tape>,
    /// One for each tape; none at `monotonic`.
    pub ties: Vec<Ties>,
    /// In the order in which to decide them.
    pub rows: Vec<Row>,
    /// For each row, the rows that see at least, and at most, what it sees.
    pub above: Lists<u32>,
    pub below: Lists<u32>,
}

impl Model {
    /// `None` if it would not fit in `memory`. With `in_order`, reads are assumed to be arbitrated as
    /// they completed.
    pub fn new(
        question: Question<'_>,
        ledger: &Ledger<'_>,
        in_order: bool,
        memory: usize,
    ) -> Option<(Model, Bounds)> {
        let Question { object, level, constraints } = question;
        let mut room = memory.min(u32::MAX as usize) / BYTES_PER_ITEM;
        let mut reads = ledger.reads.clone();
        // In a sequential order of a counter that only rises, the results say which read came first.
        let sorted = level.sees_all() && ledger.rising;
        reads.sort_by_key(|read| (if sorted { read.total } else { 0 }, ledger.operation(read.op).completed));
        let mut row_of = vec![0; object.operations.len()];
        for (row, read) in (0..).zip(&reads) {
            row_of[read.op as usize] = row;
        }
        let mut sessions: Vec<Vec<u32>> = vec![Vec::new(); object.sessions as usize];
        for read in &ledger.reads {
            sessions[ledger.operation(read.op).session as usize].push(row_of[read.op as usize]);
        }

        let (mut tapes, mut ties, mut own_tapes) = (Vec::new(), Vec::new(), Vec::new());
        if level.sees_prefixes() {
            (tapes, own_tapes) = tapes_by_lane(question, ledger);
            ties =
                tapes.iter().map(|tape| tie(ledger, tape, &tapes, &own_tapes, &sessions, &reads)).collect();
        }
        let mut families = vec![0..tapes.len() as u32; sessions.len()];
        for (session, _) in
            (0..).zip(&sessions).filter(|(_, rows)| !level.sees_prefixes() && !rows.is_empty())
        {
            room = room.checked_sub(ledger.adds.len())?;
            let first = tapes.len() as u32;
            tapes.extend(tapes_by_amount(ledger, session));
            families[session as usize] = first..tapes.len() as u32;
        }

        let (mut bounds, mut rows, mut variables) = (Bounds::default(), Vec::new(), 0);
        for read in &reads {
            let reader = ledger.operation(read.op);
            let family = families[reader.session as usize].clone();
            room = room.checked_sub(family.len())?;
            for (number, tape) in family.clone().map(|number| (number, &tapes[number as usize])) {
                let count =
                    |is_in: &dyn Fn(OpIndex) -> bool| tape.adds.partition_point(|&add| is_in(add)) as i32;
                let most = count(&|add| constraints.may_see(reader, ledger.operation(add)));
                let least =
                    count(&|add| level.sees_all() && !constraints.may_see(ledger.operation(add), reader));
                match own_tapes.get(reader.session as usize) {
                    Some(&own) if own == Some(number) => {
                        bounds.add_variable(tape.before(read.op), tape.before(read.op))
                    }
                    _ => bounds.add_variable(least, most),
                }
            }
            let sum = read.total - if !level.sees_prefixes() { read.own } else { 0 };
            rows.push(Row {
                read: read.op,
                sum,
                tapes: family.clone(),
                first_variable: variables,
                previous: None,
            });
            variables += family.len() as u32;
        }

        let mut links: Vec<(u32, u32)> =
            sessions.iter().flat_map(|rows| rows.windows(2)).map(|pair| (pair[0], pair[1])).collect();
        for &(earlier, later) in &links {
            rows[later as usize].previous = Some(earlier);
        }
        if sorted || in_order {
            links.extend((1..rows.len() as u32).map(|row| (row - 1, row)));
        }
        if constraints.has_horizons() && level.sees_all() {
            links.extend(
                real_time_links(ledger)
                    .map(|(earlier, later)| (row_of[earlier as usize], row_of[later as usize])),
            );
        }
        let above = Lists::new(rows.len(), links.iter().copied());
        let below = Lists::new(rows.len(), links.iter().map(|&(lower, higher)| (higher, lower)));
        Some((Model { level, tapes, ties, rows, above, below }, bounds))
    }

    /// A row's variables, each with its tape.
    pub fn variables(&self, row: u32) -> impl Iterator<Item = (u32, &Tape)> + Clone {
        let Row { tapes, first_variable, .. } = &self.rows[row as usize];
        (*first_variable..).zip(&self.tapes[tapes.start as usize..tapes.end as usize])
    }

    /// The variable of a row for its tape number `place`.
    pub fn variable(&self, row: u32, place: u32) -> u32 {
        self.rows[row as usize].first_variable + place
    }

    pub fn row_of(&self, variable: u32) -> u32 {
        // From `peer` on, all rows are as wide as there are tapes.
        match self.ties.len() as u32 {
            0 => self.rows.partition_point(|row| row.first_variable <= variable) as u32 - 1,
            width => variable / width,
        }
    }
}

/// Makes at least one tape, so that every row has a variable to stand for it in a conflict.
fn tapes<K: Ord>(adds: impl Iterator<Item = (K, Add)>) -> Vec<Tape> {
    let mut groups: BTreeMap<K, Vec<Add>> = BTreeMap::new();
    for (key, add) in adds {
        groups.entry(key).or_default().push(add);
    }
    if groups.is_empty() {
        vec![Tape::new(&[])]
    } else {
        groups.values().map(|adds| Tape::new(adds)).collect()
    }
}

fn tapes_by_amount(ledger: &Ledger<'_>, session: u32) -> Vec<Tape> {
    let others = ledger.adds.iter().filter(|add| !ledger.is_own(add.op, session));
    tapes(others.map(|&add| (add.amount, add)))
}

/// The tapes, and for each session the one that holds its determinate adds.
fn tapes_by_lane(question: Question<'_>, ledger: &Ledger<'_>) -> (Vec<Tape>, Vec<Option<u32>>) {
    let lanes = Lanes::new(question.object);
    let tapes = tapes(ledger.adds.iter().map(|&add| (lanes.of(add.op), add)));
    let mut own = vec![None; question.object.sessions as usize];
    for (number, tape) in (0..).zip(&tapes) {
        if let Some(first) =
            tape.adds.first().map(|&add| ledger.operation(add)).filter(|add| !add.is_indeterminate())
        {
            own[first.session as usize] = Some(number);
        }
    }
    (tapes, own)
}

fn tie(
    ledger: &Ledger<'_>,
    tape: &Tape,
    tapes: &[Tape],
    own_tapes: &[Option<u32>],
    sessions: &[Vec<u32>],
    reads: &[Read],
) -> Ties {
    let Some(&first) = tape.adds.first() else { return Ties::default() };
    let session = ledger.operation(first).session as usize;
    let rows = sessions[session].iter().map(|&row| (row, tape.before(reads[row as usize].op)));
    if !ledger.operation(first).is_indeterminate() {
        return Ties { reads: rows.collect(), needs: None };
    }
    let needs = own_tapes[session].map(|own| (own, tapes[own as usize].before(first)));
    Ties { reads: rows.take_while(|&(_, before)| before == 0).last().into_iter().collect(), needs }
}

/// Pairs each read with the last one that completed before it began.
fn real_time_links<'a>(ledger: &'a Ledger<'a>) -> impl Iterator<Item = (OpIndex, OpIndex)> {
    let mut ends: Vec<_> =
        ledger.reads.iter().map(|read| (ledger.operation(read.op).completed, read.op)).collect();
    ends.sort_unstable();
    ledger.reads.iter().filter_map(move |read| {
        let ended = ends.partition_point(|&(end, _)| end <= ledger.operation(read.op).invoked);
        Some((ends[..ended].last()?.1, read.op))
    })
}
