//! A run as each checker's input. Values are scrambled, and only EDN says when anything happened.

use std::io::{self, Write};

use crate::store::{Step, Transaction};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// Plume's text, session after session.
    Plume,
    /// The same in dbcop's binary format.
    Dbcop,
    /// Elle's workloads, as Jepsen records them.
    RwRegister,
    ListAppend,
}

impl Format {
    pub fn write(self, run: &[Transaction], output: &mut impl Write) -> io::Result<()> {
        let mut by_session = Vec::from_iter(run);
        by_session.sort_by_key(|transaction| transaction.process);
        match self {
            Format::Plume => plume(&by_session, output),
            Format::Dbcop => dbcop(&by_session, output),
            Format::RwRegister | Format::ListAppend => edn(run, self == Format::ListAppend, output),
        }
    }
}

/// Distinct for the versions of one key, and 0 for its initial value.
fn value(key: usize, version: usize) -> u32 {
    (version as u32).wrapping_mul((key as u32).wrapping_mul(0x85eb_ca6a).wrapping_add(0x9e37_79b1))
        & 0x7fff_ffff
}

fn plume(run: &[&Transaction], output: &mut impl Write) -> io::Result<()> {
    for (number, Transaction { process, steps, .. }) in run.iter().enumerate() {
        for &Step { is_write, key, version } in steps {
            let action = if is_write { 'w' } else { 'r' };
            writeln!(output, "{action}({key},{},{process},{number})", value(key, version))?;
        }
    }
    Ok(())
}

fn dbcop(run: &[&Transaction], output: &mut impl Write) -> io::Result<()> {
    let number = |number: usize| (number as u64).to_le_bytes();
    let sessions = Vec::from_iter(run.chunk_by(|first, second| first.process == second.process));
    // Five parameters and three strings, which no checker reads.
    output.write_all(&[0; 64])?;
    output.write_all(&number(sessions.len()))?;
    for session in sessions {
        output.write_all(&number(session.len()))?;
        for transaction in session {
            output.write_all(&number(transaction.steps.len()))?;
            for &Step { is_write, key, version } in &transaction.steps {
                let value = number(value(key, version) as usize);
                output.write_all(&[&[u8::from(is_write)][..], &number(key), &value, &[1]].concat())?;
            }
            output.write_all(&[1])?;
        }
    }
    Ok(())
}

fn edn(run: &[Transaction], has_lists: bool, output: &mut impl Write) -> io::Result<()> {
    let events = run.iter().flat_map(|transaction| {
        let outcome = if transaction.timed_out { "info" } else { "ok" };
        [(transaction.invoked, "invoke", transaction), (transaction.completed, outcome, transaction)]
    });
    let mut events = Vec::from_iter(events);
    events.sort_by_key(|&(time, ..)| time);
    for (index, (time, phase, Transaction { process, steps, .. })) in events.into_iter().enumerate() {
        let step = |&Step { is_write, key, version }: &Step| match (is_write, has_lists) {
            (true, true) => format!("[:append {key} {}]", value(key, version)),
            (true, false) => format!("[:w {key} {}]", value(key, version)),
            _ if phase != "ok" || version == 0 => format!("[:r {key} nil]"),
            (false, false) => format!("[:r {key} {}]", value(key, version)),
            (false, true) => {
                let items = Vec::from_iter((1..=version).map(|version| value(key, version).to_string()));
                format!("[:r {key} [{}]]", items.join(" "))
            }
        };
        let steps = Vec::from_iter(steps.iter().map(step)).join(" ");
        writeln!(
            output,
            "{{:index {index}, :time {time}, :type :{phase}, :process {process}, :f :txn, :value [{steps}]}}"
        )?;
    }
    Ok(())
}
