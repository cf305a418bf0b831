//! A call's text: whole where the page has room, since the end of a long read is what differs.

use std::fmt::{self, Write};

use crate::input::{Written, WrittenStep};
use crate::model::Value;
use crate::model::value::Escaped;

/// So many consecutive integers are written as a range, such as `1..530`.
const SHORTEST_RANGE: usize = 5;
const ELLIPSIS: char = '…';

/// A call in at most `room` bytes. A transaction gets a line for each step on a key that matters, and one
/// that counts the others.
pub(super) fn label(written: &Written<'_>, room: usize, matters: impl Fn(&Value) -> bool) -> String {
    let mut out = Bounded { text: String::new(), room };
    let steps = Vec::from_iter(written.steps());
    // An error says only that the room is used up.
    let _ =
        if steps.is_empty() { write_call(&mut out, written) } else { write_steps(&mut out, &steps, matters) };
    cut(&mut out.text, room);
    out.text
}

/// Ends a text of more than `room` bytes with an ellipsis.
pub(super) fn cut(text: &mut String, room: usize) {
    if text.len() > room {
        let end = (0..=room.saturating_sub(ELLIPSIS.len_utf8())).rfind(|&end| text.is_char_boundary(end));
        text.truncate(end.unwrap_or(0));
        text.push(ELLIPSIS);
    }
}

/// A value in at most `room` bytes.
pub(super) fn text(value: impl fmt::Display, room: usize) -> String {
    let mut out = Bounded { text: String::new(), room };
    let _ = write!(out, "{value}");
    cut(&mut out.text, room);
    out.text
}

fn write_steps(
    out: &mut Bounded,
    steps: &[WrittenStep<'_>],
    matters: impl Fn(&Value) -> bool,
) -> fmt::Result {
    let mut shown = Vec::from_iter(steps.iter().filter(|step| matters(step.key)));
    if shown.is_empty() {
        shown.extend(steps);
    }
    for (place, step) in shown.iter().enumerate() {
        let name = step.action.to_string();
        write!(out, "{}{} {} ", if place > 0 { "\n" } else { "" }, name.trim_start_matches(':'), step.key)?;
        write_value(out, step.value)?;
    }
    match steps.len() - shown.len() {
        0 => Ok(()),
        others => write!(out, "\n+{others} on other keys"),
    }
}

fn write_call(out: &mut Bounded, written: &Written<'_>) -> fmt::Result {
    write!(out, "{}", Escaped(written.name))?;
    let arguments = written.arguments.iter().map(|argument| (" ", argument));
    for (lead, value) in arguments.chain(written.result.iter().map(|result| (" -> ", result))) {
        out.write_str(lead)?;
        write_value(out, value)?;
    }
    Ok(())
}

fn write_value(out: &mut Bounded, value: &Value) -> fmt::Result {
    let (open, items, close) = match (value.as_vector(), value.as_set()) {
        (Some(items), _) => ("[", items, "]"),
        (_, Some(items)) => ("#{", items, "}"),
        _ => return write!(out, "{value}"),
    };
    let follows = |one: &Value, next: &Value| {
        one.as_i64().and_then(|one| one.checked_add(1)).is_some_and(|sum| next.as_i64() == Some(sum))
    };
    out.write_str(open)?;
    let mut gap = "";
    for run in items.chunk_by(follows) {
        if run.len() >= SHORTEST_RANGE {
            write!(out, "{}{}..{}", std::mem::replace(&mut gap, " "), run[0], run[run.len() - 1])?;
        } else {
            run.iter().try_for_each(|item| write!(out, "{}{item}", std::mem::replace(&mut gap, " ")))?;
        }
    }
    out.write_str(close)
}

/// Fails once it has more than its room, which stops the printing of a huge value early.
struct Bounded {
    text: String,
    room: usize,
}

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.extend(text.chars().take(self.room.saturating_add(1)));
        if self.text.len() > self.room { Err(fmt::Error) } else { Ok(()) }
    }
}
