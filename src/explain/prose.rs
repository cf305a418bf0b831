//! Lays a counterexample out as text.

use std::collections::BTreeSet;
use std::time::Duration;

use super::anomaly::Anomaly;
use super::cause::Cause;
use super::names::{Names, list};
use super::steps::Step;
use crate::input::{History, Written};
use crate::model::value::Brief;
use crate::model::{Check, DueRule, Features, Level, OpIndex, Question};
use crate::types::Type;

const WIDTH: usize = 96;
/// Only a counterexample that could not be shrunk has more.
const MOST_QUERY_ROWS: usize = 30;
/// A whole-set read of more gets a note on the elements that matter.
const MOST_ELEMENTS: usize = 8;

/// What the listed operations amount to.
#[derive(Clone, Copy)]
pub(super) enum Grounds {
    /// All that an argument names.
    Argument,
    /// A violation, which no other update could help to explain.
    SubHistory,
    /// A violation, which the other updates were found not to explain.
    Sample,
    /// The queries, and the nearest of the `total` updates that bear on them.
    Nearest { total: usize },
}

pub(super) struct Explanation<'a> {
    pub history: &'a History,
    pub names: &'a Names<'a>,
    pub question: Question<'a>,
    pub queries: &'a [OpIndex],
    pub updates: &'a [OpIndex],
    pub minimal: bool,
    pub grounds: Grounds,
}

/// The familiar name of a level.
fn guarantee(level: Level, realtime: bool, of_transactions: bool) -> &'static str {
    match level {
        Level::Weak if of_transactions => "atomic visibility",
        Level::Complete if of_transactions && realtime => "strict serializability",
        Level::Complete if of_transactions => "serializability",
        Level::Weak => "no impossible results",
        Level::Basic => "read your writes",
        Level::Monotonic => "monotonic reads",
        Level::Peer => "monotonic writes",
        Level::Causal => "causal convergence",
        Level::Complete if realtime => "linearizability",
        Level::Complete => "sequential consistency",
    }
}

/// What a level adds to the one below it.
fn promise(level: Level, realtime: bool) -> &'static str {
    match level {
        Level::Weak => {
            "every result must come from some of the updates, taken in one order that all processes share"
        }
        Level::Basic => "an operation must see the earlier ones of its own process",
        Level::Monotonic => "a process must see its own operations, and go on seeing whatever it has seen",
        Level::Peer => {
            "whoever sees an operation must see the earlier ones of the same process, and go on seeing them"
        }
        Level::Causal => {
            "whoever sees an operation must see all that came before it in its process, and all that those saw"
        }
        Level::Complete if realtime => {
            "all operations must fit one order that keeps real time, in which each sees all those before it"
        }
        Level::Complete => {
            "all operations must fit one order that keeps each process's own, in which each sees all those before it"
        }
    }
}

impl Explanation<'_> {
    pub fn text(&self, argument: &[Step], causes: &[Cause], anomaly: Option<&(Anomaly, String)>) -> String {
        let (level, realtime) = (
            self.question.rules.level_above().unwrap_or(Level::Complete),
            self.question.constraints.has_horizons(),
        );
        let guarantee = guarantee(level, realtime, self.names.keys.is_some());
        let mut heading = format!("{level} ({guarantee}) is violated: {}.", promise(level, realtime));
        for rule in self.question.constraints.due_rules() {
            heading += &match rule {
                DueRule::Convergence(_) => " A final query must see every operation that completed before it began, and all that those saw.".to_owned(),
                DueRule::Staleness(bound) => format!(
                    " An operation must see every one that completed more than {:?} before it began, and all that those saw.",
                    Duration::from_nanos(bound.unsigned_abs())
                ),
            };
        }
        heading += self.meaning();
        let mut paragraphs = vec![wrap("", &heading), self.table()];
        paragraphs.push(match self.grounds {
            Grounds::Argument => numbered(argument),
            Grounds::SubHistory => self.no_execution("No other update in the history could help."),
            Grounds::Sample => self.no_execution(
                "Only the nearest updates are shown; the search found that the others do not help.",
            ),
            Grounds::Nearest { total } => self.no_execution(&format!(
                "Of the {total} updates that bear on that, the nearest {} are shown.",
                self.updates.len()
            )),
        });
        paragraphs.extend(
            anomaly.map(|(anomaly, facts)| wrap("", &format!("Anomaly: {}: {facts}.", anomaly.name()))),
        );
        paragraphs.extend(causes.iter().map(|cause| wrap("", &format!("Likely cause: {}", cause.text))));
        if !self.minimal {
            let note = "Shrinking had to stop early, so some of these queries may not be needed.";
            paragraphs.push(wrap("", note));
        }
        paragraphs.join("\n\n")
    }

    /// What a reader must know of the type, where the order of updates is not all that there is to it.
    fn meaning(&self) -> &'static str {
        let has_conflicts = self.question.features().contains(Features::CONFLICTS);
        match self.history.data_type() {
            Type::AddWinsSet if has_conflicts => {
                " A query finds an element if it sees an add that none of the removes it sees had seen."
            }
            Type::RemoveWinsSet if has_conflicts => {
                " A query finds an element if it sees an add, and each remove that it sees was seen by an add that it sees."
            }
            Type::MvRegister if has_conflicts => {
                " A read gives those of the writes it sees that none of the others had seen."
            }
            Type::List => {
                " A read gives all the appends that it sees, in the order that all processes share."
            }
            Type::FifoQueue => {
                " A dequeue takes the message that was enqueued first, of those that it sees and that are left."
            }
            _ => "",
        }
    }

    fn no_execution(&self, scope: &str) -> String {
        let level = self.question.rules;
        let results = if self.queries.len() == 1 { "this result" } else { "these results together" };
        let each = if self.minimal && self.queries.len() > 1 {
            " Without any one of the queries, some execution does."
        } else {
            ""
        };
        wrap("", &format!("No execution at {level} explains {results}.{each} {scope}"))
    }

    /// A row for each operation: by process, or with real time in order of invocation.
    fn table(&self) -> String {
        let operation = |op: OpIndex| &self.history.object.operations[op as usize];
        let omitted = self.queries.len().saturating_sub(MOST_QUERY_ROWS);
        let mut ops = [&self.queries[omitted..], self.updates].concat();
        ops.sort_unstable_by_key(|&op| {
            (
                (!self.question.constraints.has_horizons())
                    .then(|| self.history.client(operation(op).session)),
                op,
            )
        });
        let written: Vec<_> = ops.iter().map(|&op| self.history.written(op)).collect();
        let id_width = written.iter().map(|call| call.id.to_string().len()).max().unwrap_or(0);
        let process_width = written.iter().map(|call| call.process.to_string().len()).max().unwrap_or(0);
        let row = |(&op, call): (&OpIndex, &Written<'_>)| {
            let notes = self.notes(op, &ops);
            let notes = if notes.is_empty() { String::new() } else { format!("  ({})", notes.join("; ")) };
            format!(
                "  op {:<id_width$}  process {:<process_width$}  {}{notes}",
                call.id,
                call.process,
                self.names.call(op)
            )
        };
        let mut rows: Vec<String> = ops.iter().zip(&written).map(row).collect();
        rows.extend((omitted > 0).then(|| format!("  and {omitted} earlier queries")));
        rows.join("\n")
    }

    /// What a reader must know of an operation that its call does not show.
    fn notes(&self, op: OpIndex, listed: &[OpIndex]) -> Vec<String> {
        let History { object, elements, .. } = self.history;
        let operation = |op: OpIndex| &object.operations[op as usize];
        let own = operation(op);
        let mut notes = Vec::new();
        if let Check::Members(members) = &own.accesses()[0].check
            && members.len() > MOST_ELEMENTS
        {
            let updated: BTreeSet<u32> = self
                .updates
                .iter()
                .flat_map(|&update| operation(update).effects())
                .map(|access| access.element)
                .collect();
            for (word, is_member) in [("with", true), ("without", false)] {
                let some =
                    updated.iter().filter(|element| members.binary_search(element).is_ok() == is_member);
                let some = list(
                    some.take(MOST_ELEMENTS).map(|&element| Brief(&elements[element as usize]).to_string()),
                    "and",
                );
                notes.extend((!some.is_empty()).then(|| format!("{word} {some}")));
            }
        }
        if own.is_query() && self.updates.contains(&op) {
            notes.push("only its effect matters".to_owned());
        }
        if self.question.constraints.due_rules().any(|rule| rule.is_final(object, own)) {
            notes.push("final".to_owned());
        }
        if own.is_indeterminate() {
            notes.push("may or may not have happened".to_owned());
        } else if self.question.constraints.has_horizons() {
            let last = listed.iter().rfind(|&&other| other > op && operation(other).invoked < own.completed);
            notes
                .extend(last.map(|&other| format!("still running when op {} began", self.history.id(other))));
        }
        notes
    }
}

fn numbered(argument: &[Step]) -> String {
    if let [only] = argument {
        return wrap("", &only.text);
    }
    let width = argument.len().to_string().len();
    let line = |(number, step): (usize, &Step)| {
        wrap(&format!("{number:>width$}. {}", "  ".repeat(step.depth)), &step.text)
    };
    (1..).zip(argument).map(line).collect::<Vec<_>>().join("\n")
}

/// Breaks `text` into lines that start under the end of `lead`. What is in brackets or quotes stays
/// on one line, and so does an operation with its id.
fn wrap(lead: &str, text: &str) -> String {
    let (mut nesting, mut is_quoted, mut previous) = (0usize, false, [' '; 3]);
    let is_break = |character: char| {
        match character {
            '"' if previous[2] != '\\' => is_quoted = !is_quoted,
            '(' if !is_quoted => nesting += 1,
            ')' if !is_quoted => nesting = nesting.saturating_sub(1),
            _ => {}
        }
        let follows_op = matches!(previous, [' ', 'o' | 'O', 'p']);
        previous = [previous[1], previous[2], character];
        character == ' ' && nesting == 0 && !is_quoted && !follows_op
    };
    let (mut lines, mut column) = (lead.to_owned(), lead.len());
    for (place, word) in text.split(is_break).enumerate() {
        let length = word.chars().count();
        if place > 0 && column + 1 + length > WIDTH {
            lines.push('\n');
            lines.push_str(&" ".repeat(lead.len()));
            column = lead.len();
        } else if place > 0 {
            lines.push(' ');
            column += 1;
        }
        lines.push_str(word);
        column += length;
    }
    lines
}
