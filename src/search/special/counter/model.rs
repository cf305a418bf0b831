//! States a level as constraints on how long a prefix of each sequence each read sees.
//!
//! From `peer` on, a sequence is a chain's adds. At `monotonic` each session has sequences of its own, one for
//! each amount, since it never hurts to have seen an older add of the same amount instead.

use std::collections::BTreeMap;
use std::ops::Range;

use super::bounds::Bounds;
use super::ledger::{Add, Ledger, Read};
use super::sequence::Sequence;
use crate::model::{Groups, OpIndex, Question, Rules};
use crate::search::order::Chains;
use crate::search::{Budget, Outcome};

/// A rough size of a variable or of a sequence's entry, with its share of the solver's records.
const BYTES_PER_ITEM: usize = 128;

/// A read, with a variable for each of its sequences.
pub(super) struct Row {
    pub read: OpIndex,
    /// What the prefixes add up to.
    pub sum: i128,
    pub sequences: Range<u32>,
    pub first_variable: u32,
    /// The session's previous read.
    pub previous: Option<u32>,
}

/// How a chain's sequence is tied to the rest of its session.
#[derive(Default)]
pub(super) struct Ties {
    /// The session's reads in order, each with how many of the sequence's adds do not have it in their `hb`.
    pub reads: Vec<(u32, i32)>,
    /// For an indeterminate add with a chain to itself, its session's sequence and the length in its `hb`.
    pub needs: Option<(u32, i32)>,
}

pub(super) struct Model {
    pub rules: Rules,
    pub sequences: Vec<Sequence>,
    /// One for each sequence; none at `monotonic`.
    pub ties: Vec<Ties>,
    /// In the order in which to decide them.
    pub rows: Vec<Row>,
    /// For each row, the rows that see at least, and at most, what it sees.
    pub above: Groups,
    pub below: Groups,
    /// Roughly.
    pub bytes: usize,
}

impl Model {
    /// Declines if it would not fit in memory. With `in_order`, reads are assumed to be arbitrated as
    /// they completed.
    pub fn new(
        question: Question<'_>,
        ledger: &Ledger<'_>,
        in_order: bool,
        budget: Budget<'_>,
    ) -> Result<(Model, Bounds), Outcome> {
        let Question { object, rules, constraints } = question;
        let mut bytes = 0usize;
        let mut reserve = |items: usize| {
            bytes = bytes.saturating_add(items.saturating_mul(BYTES_PER_ITEM));
            if bytes > budget.memory.min(u32::MAX as usize) {
                return Err(Outcome::Declined);
            }
            if budget.is_spent() { Err(Outcome::Unfinished) } else { Ok(()) }
        };
        let has_dues = constraints.due_rules().next().is_some();
        let mut reads = ledger.reads.clone();
        // In a sequential order of a counter that only rises, the results say which read came first.
        let sorted = rules.sees_all() && ledger.rising;
        reads.sort_by_key(|read| (if sorted { read.total } else { 0 }, ledger.operation(read.op).completed));
        let mut row_of = vec![0; object.operations.len()];
        for (row, read) in (0..).zip(&reads) {
            row_of[read.op as usize] = row;
        }
        let mut sessions: Vec<Vec<u32>> = vec![Vec::new(); object.sessions as usize];
        for read in &ledger.reads {
            sessions[ledger.operation(read.op).session as usize].push(row_of[read.op as usize]);
        }

        let (mut sequences, mut ties, mut own_sequences) = (Vec::new(), Vec::new(), Vec::new());
        if rules.sees_prefixes() {
            (sequences, own_sequences) = sequences_by_chain(question, ledger);
            ties = sequences
                .iter()
                .map(|sequence| tie(ledger, sequence, &sequences, &own_sequences, &sessions, &reads))
                .collect();
        }
        let mut families = vec![0..sequences.len() as u32; sessions.len()];
        for (session, _) in
            (0..).zip(&sessions).filter(|(_, rows)| !rules.sees_prefixes() && !rows.is_empty())
        {
            reserve(ledger.adds.len())?;
            let first = sequences.len() as u32;
            sequences.extend(sequences_by_amount(ledger, session));
            families[session as usize] = first..sequences.len() as u32;
        }

        reserve(reads.iter().map(|read| families[ledger.operation(read.op).session as usize].len()).sum())?;
        let (mut bounds, mut rows, mut variables) = (Bounds::default(), Vec::new(), 0);
        for read in &reads {
            let reader = ledger.operation(read.op);
            let family = families[reader.session as usize].clone();
            reserve(0)?;
            let unseen =
                object.operations.partition_point(|other| constraints.may_see(reader, other)) as OpIndex;
            for (number, sequence) in family.clone().map(|number| (number, &sequences[number as usize])) {
                let (mut least, mut most) = (0, sequence.before(unseen));
                let count =
                    |is_in: &dyn Fn(OpIndex) -> bool| sequence.adds.partition_point(|&add| is_in(add)) as i32;
                if rules.sees_all() || has_dues {
                    most = most.min(count(&|add| !has_dues || !question.is_due(read.op, add)));
                    least = most.min(count(&|add| {
                        rules.sees_all() && !question.may_see(add, read.op)
                            || has_dues && question.is_due(add, read.op)
                    }));
                }
                match own_sequences.get(reader.session as usize) {
                    Some(&own) if own == Some(number) => {
                        bounds.add_variable(sequence.before(read.op), sequence.before(read.op))
                    }
                    _ => bounds.add_variable(least, most),
                }
            }
            let sum = read.total - if !rules.sees_prefixes() { read.own } else { 0 };
            rows.push(Row {
                read: read.op,
                sum,
                sequences: family.clone(),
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
        if constraints.has_real_time() && rules.sees_all() {
            links.extend(
                real_time_links(ledger)
                    .map(|(earlier, later)| (row_of[earlier as usize], row_of[later as usize])),
            );
        }
        for rule in constraints.due_rules() {
            for (row, read) in
                (0..).zip(&reads).filter(|(_, read)| rule.cutoff(object, ledger.operation(read.op)).is_some())
            {
                reserve(sessions.len() / 8)?;
                let is_due = |&&due: &&u32| {
                    rule.makes_due(
                        object,
                        ledger.operation(reads[due as usize].op),
                        ledger.operation(read.op),
                    )
                };
                let last_due = sessions.iter().filter_map(|rows| {
                    rows[..rows.partition_point(|due| is_due(&due))].last().filter(is_due)
                });
                links.extend(last_due.map(|&due| (due, row)));
            }
        }
        let above = Groups::new(rows.len(), links.iter().copied());
        let below = Groups::new(rows.len(), links.iter().map(|&(lower, higher)| (higher, lower)));
        Ok((Model { bytes, rules, sequences, ties, rows, above, below }, bounds))
    }

    /// A row's variables, each with its sequence.
    pub fn variables(&self, row: u32) -> impl Iterator<Item = (u32, &Sequence)> + Clone {
        let Row { sequences, first_variable, .. } = &self.rows[row as usize];
        (*first_variable..).zip(&self.sequences[sequences.start as usize..sequences.end as usize])
    }

    /// The variable of a row for its sequence number `place`.
    pub fn variable(&self, row: u32, place: u32) -> u32 {
        self.rows[row as usize].first_variable + place
    }

    pub fn row_of(&self, variable: u32) -> u32 {
        // From `peer` on, all rows are as wide as there are sequences.
        match self.ties.len() as u32 {
            0 => self.rows.partition_point(|row| row.first_variable <= variable) as u32 - 1,
            width => variable / width,
        }
    }
}

/// Makes at least one sequence, so that every row has a variable to stand for it in a conflict.
fn sequences<K: Ord>(adds: impl Iterator<Item = (K, Add)>) -> Vec<Sequence> {
    let mut groups: BTreeMap<K, Vec<Add>> = BTreeMap::new();
    for (key, add) in adds {
        groups.entry(key).or_default().push(add);
    }
    if groups.is_empty() {
        vec![Sequence::new(&[])]
    } else {
        groups.values().map(|adds| Sequence::new(adds)).collect()
    }
}

fn sequences_by_amount(ledger: &Ledger<'_>, session: u32) -> Vec<Sequence> {
    let others = ledger.adds.iter().filter(|add| !ledger.is_own(add.op, session));
    sequences(others.map(|&add| (add.amount, add)))
}

/// The sequences, and for each session the one that holds its determinate adds.
fn sequences_by_chain(question: Question<'_>, ledger: &Ledger<'_>) -> (Vec<Sequence>, Vec<Option<u32>>) {
    let chains = Chains::fewest(question.object);
    let sequences = sequences(ledger.adds.iter().map(|&add| (chains.of(add.op), add)));
    let mut own = vec![None; question.object.sessions as usize];
    for (number, sequence) in (0..).zip(&sequences) {
        if let Some(first) =
            sequence.adds.first().map(|&add| ledger.operation(add)).filter(|add| !add.is_indeterminate())
        {
            own[first.session as usize] = Some(number);
        }
    }
    (sequences, own)
}

fn tie(
    ledger: &Ledger<'_>,
    sequence: &Sequence,
    sequences: &[Sequence],
    own_sequences: &[Option<u32>],
    sessions: &[Vec<u32>],
    reads: &[Read],
) -> Ties {
    let Some(&first) = sequence.adds.first() else { return Ties::default() };
    let session = ledger.operation(first).session as usize;
    let rows = sessions[session].iter().map(|&row| (row, sequence.before(reads[row as usize].op)));
    if !ledger.operation(first).is_indeterminate() {
        return Ties { reads: rows.collect(), needs: None };
    }
    let needs = own_sequences[session].map(|own| (own, sequences[own as usize].before(first)));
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
