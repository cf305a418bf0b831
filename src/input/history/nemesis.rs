//! Where the nemesis's events lie among a history's operations, and the faults that they make up.

use super::compiled::History;
use crate::input::record::NemesisEvent;
use crate::model::Operation;

/// An event of the nemesis, after the position of the first invocation that follows it.
pub(crate) type Placed<'a> = (u32, &'a NemesisEvent);

impl History {
    /// An event that follows every invocation is placed at [`Operation::NEVER`].
    pub(crate) fn nemesis(&self) -> impl Iterator<Item = Placed<'_>> {
        let (operations, mut ids) = (&self.object.operations, None);
        self.nemesis_events().iter().map(move |event| {
            let before = match (event.time, self.object.time(0)) {
                (Some(_), Some(_)) => {
                    operations.partition_point(|op| self.object.time(op.invoked) < event.time)
                }
                _ => {
                    ids.get_or_insert_with(|| Vec::from_iter(self.ids())).partition_point(|&id| id < event.id)
                }
            };
            (operations.get(before).map_or(Operation::NEVER, |operation| operation.invoked), event)
        })
    }

    /// Each fault from its first event to the last of the call that ends it, if any does. Only names
    /// can tell: `stop-partition` ends `start-partition`, and a bare `stop` or `heal` ends all.
    pub(crate) fn nemesis_periods(&self) -> Vec<(Placed<'_>, Option<Placed<'_>>)> {
        let mut periods: Vec<(Placed<'_>, Option<Placed<'_>>)> = Vec::new();
        let (mut open, mut just_ended, mut previous) = (Vec::<usize>::new(), Vec::new(), "");
        for placed @ (_, event) in self.nemesis() {
            let opener = |&period: &usize| &*periods[period].0.1.name;
            // Jepsen logs each call of the nemesis twice.
            if std::mem::replace(&mut previous, &event.name) == event.name {
                previous = "";
            } else {
                (just_ended, open) = open.iter().partition(|period| ends(&event.name, opener(period)));
                let is_running = open.iter().any(|period| opener(period) == event.name);
                if just_ended.is_empty() && !is_running && !only_ends(&event.name) {
                    open.push(periods.len());
                    periods.push((placed, None));
                }
            }
            just_ended.iter().for_each(|&period| periods[period].1 = Some(placed));
        }
        periods
    }
}

/// The first words of the names of faults, each with those that end it.
const FAULTS: [(&[&str], &[&str]); 4] = [
    (&["start", "partition", "isolate"], &["stop", "heal"]),
    (&["kill", "crash"], &["start", "restart"]),
    (&["pause"], &["resume"]),
    (&["bump", "strobe"], &["reset"]),
];

fn first_word(name: &str) -> (&str, &str) {
    name.split_once(['-', '_']).unwrap_or((name, ""))
}

fn ends(name: &str, fault: &str) -> bool {
    let ((verb, subject), (fault_verb, fault_subject)) = (first_word(name), first_word(fault));
    let undoes = FAULTS.iter().any(|(faults, ends)| faults.contains(&fault_verb) && ends.contains(&verb));
    undoes && (subject == fault_subject || subject == fault_verb) || matches!(name, "stop" | "heal")
}

fn only_ends(name: &str) -> bool {
    matches!(first_word(name).0, "stop" | "heal" | "restart" | "resume" | "reset" | "check")
}
