//! Lays a counterexample out as text.

use std::collections::BTreeSet;
use std::time::Duration;

use super::names::{Names, list};
use super::{anomaly, heading};
use crate::explain::{Counterexample, Grounds, ListedOperation, Step, Violation};
use crate::input::History;
use crate::model::value::{Brief, Escaped};
use crate::model::{Access, Check, DueRule, OpIndex, Question, Rules};

const WIDTH: usize = 96;
/// Only a counterexample that could not be shrunk has more.
const MOST_QUERY_ROWS: usize = 64;
/// A whole-set read of more gets a note on the elements that matter.
const MOST_ELEMENTS: usize = 8;
/// A longer call does not push the other rows' places to the right.
const WIDEST_CALL: usize = 60;
/// A row shows so many of a record's further fields.
const MOST_FIELDS: usize = 6;
/// Later times count from 1970: no test has run for this many nanoseconds, which are three years.
const LONGEST_RUN: i64 = 100_000_000_000_000_000;

pub(super) struct Explanation<'a> {
    pub names: &'a Names<'a>,
    pub question: Question<'a>,
    pub violation: &'a Violation,
}

impl Explanation<'_> {
    /// `found` has everything but its text, and its operations are the `listed` ones.
    pub fn text(&self, listed: &[OpIndex], found: &Counterexample) -> String {
        let heading = heading::heading(self.names.history, self.question, found);
        let mut paragraphs = vec![wrap("", &heading), self.table(listed, &found.operations)];
        paragraphs.push(match self.violation.grounds {
            Grounds::Argument => numbered(&found.argument),
            Grounds::SubHistory => no_execution(found, "No other update in the history could help."),
            Grounds::Sample => no_execution(
                found,
                "Only the nearest updates are shown; the search found that the others do not help.",
            ),
            Grounds::Nearest { total } => no_execution(
                found,
                &format!(
                    "Of the {total} updates that bear on that, the nearest {} are shown.",
                    found.updates.len()
                ),
            ),
        });
        let diagnosis = self.violation.diagnosis.as_ref();
        paragraphs.extend(diagnosis.map(|diagnosis| wrap("", &anomaly::sentence(self.names, diagnosis))));
        paragraphs
            .extend(found.causes.iter().map(|cause| wrap("", &format!("Likely cause: {}", cause.text))));
        if !found.minimal {
            let note = "Shrinking had to stop early, so some of these queries may not be needed.";
            paragraphs.push(wrap("", note));
        }
        paragraphs.join("\n\n")
    }

    fn is_timed(&self) -> bool {
        self.question.rules_of_any().intersects(Rules::PAST | Rules::FRESH)
    }

    /// The operations of the table: by process, or where real time counts in order of invocation.
    pub fn listed(&self) -> Vec<OpIndex> {
        let (Violation { queries, updates, .. }, is_timed) = (self.violation, self.is_timed());
        let mut ops = [&queries[queries.len().saturating_sub(MOST_QUERY_ROWS)..], updates].concat();
        let client = |op| self.names.history.client(self.question.operation(op).session);
        ops.sort_by_cached_key(|&op| ((!is_timed).then(|| client(op)), op));
        ops
    }

    fn table(&self, ops: &[OpIndex], places: &[ListedOperation]) -> String {
        let is_timed = self.is_timed();
        let cells = |(&op, place): (&OpIndex, &ListedOperation)| {
            let notes = self.notes(op, ops, is_timed);
            let notes = if notes.is_empty() { String::new() } else { format!("  ({})", notes.join("; ")) };
            let call = self.names.call(op) + &notes;
            [format!("op {}", place.id), format!("process {}", place.process), call, whereabouts(place)]
        };
        let rows = Vec::from_iter(ops.iter().zip(places).map(cells));
        let lengths = |column: usize| rows.iter().map(move |row| row[column].chars().count());
        let [id, process, call] = [0, 1, 2]
            .map(|column| lengths(column).filter(|&length| length <= WIDEST_CALL).max().unwrap_or(0));
        let row = |[a, b, c, d]: &[String; 4]| {
            format!("  {a:id$}  {b:process$}  {c:call$}  {d}").trim_end().to_owned()
        };
        let omitted = self.violation.queries.len().saturating_sub(MOST_QUERY_ROWS);
        let more = (omitted > 0).then(|| format!("  and {omitted} earlier queries"));
        Vec::from_iter(rows.iter().map(row).chain(more)).join("\n")
    }

    /// What a reader must know of an operation that its call does not show.
    fn notes(&self, op: OpIndex, listed: &[OpIndex], is_timed: bool) -> Vec<String> {
        let History { object, elements, .. } = self.names.history;
        let operation = |op: OpIndex| &object.operations[op as usize];
        let own = operation(op);
        let mut notes = Vec::new();
        if let Check::Members(members) = &own.accesses()[0].check
            && members.len() > MOST_ELEMENTS
        {
            let updated: BTreeSet<u32> = self
                .violation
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
        let is_shown = |access: &Access| {
            let key = elements.get(access.element as usize);
            self.names.keys.as_ref().zip(key).is_none_or(|(keys, key)| keys.contains(key))
        };
        if own.checks().any(is_shown) && self.violation.updates.contains(&op) {
            notes.push("only its effect matters".to_owned());
        }
        let claims = self.question.constraints.claims();
        notes.extend(claims.and(object.own_claim(own)).map(|claim| format!("claims {claim}")));
        let converges = claims.filter(|_| self.question.rules_of(op).contains(Rules::CONVERGE));
        let mut rules = self
            .question
            .constraints
            .due_rules()
            .chain(converges.map(|claims| DueRule::Convergence(claims.settle)));
        if rules.any(|rule| rule.is_final(object, own)) {
            notes.push("final".to_owned());
        }
        if own.is_indeterminate() {
            notes.push("may or may not have happened".to_owned());
        } else if is_timed {
            let last = listed.iter().rfind(|&&other| other > op && operation(other).invoked < own.completed);
            notes.extend(
                last.map(|&other| format!("still running when op {} began", self.names.history.id(other))),
            );
        }
        notes
    }
}

/// Where to find an operation, as in `[line 12, at 1.5s, node n1]`.
fn whereabouts(place: &ListedOperation) -> String {
    let line = place.line.map(|line| match &place.file {
        Some(file) => format!("{} line {line}", Escaped(file)),
        None => format!("line {line}"),
    });
    let time = place.start.map(|start| match jiff::Timestamp::from_nanosecond(start.into()) {
        Ok(date) if start >= LONGEST_RUN => format!("at {date}"),
        _ => {
            format!("at {}{:?}", if start < 0 { "-" } else { "" }, rounded(start.unsigned_abs()))
        }
    });
    let fields = place.fields.iter().take(MOST_FIELDS);
    let fields = fields.map(|(name, text)| format!("{} {}", Brief(Escaped(name)), Brief(Escaped(text))));
    let parts = Vec::from_iter(line.into_iter().chain(time).chain(fields));
    if parts.is_empty() { String::new() } else { format!("[{}]", parts.join(", ")) }
}

/// To the microsecond, from a millisecond on.
fn rounded(nanoseconds: u64) -> Duration {
    Duration::from_nanos(if nanoseconds < 1_000_000 { nanoseconds } else { nanoseconds / 1000 * 1000 })
}

fn no_execution(found: &Counterexample, scope: &str) -> String {
    let results = if found.queries.len() == 1 { "this result" } else { "these results together" };
    let each = if found.minimal && found.queries.len() > 1 {
        " Without any one of the queries, some execution does."
    } else {
        ""
    };
    wrap("", &format!("No execution at {} explains {results}.{each} {scope}", found.demand_name()))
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
