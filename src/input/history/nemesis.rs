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

    /// Each fault from its first event to the last of the call that ends it, if any does.
    pub(crate) fn nemesis_periods(&self) -> Vec<(Placed<'_>, Option<Placed<'_>>)> {
        let placed = Vec::from_iter(self.nemesis());
        let periods = periods(self.nemesis_events()).into_iter();
        periods.map(|(first, last)| (placed[first], last.map(|last| placed[last]))).collect()
    }
}

/// Whether the events leave a partition, a crash or the like in force. An unknown name may be no fault.
pub(super) fn leaves_fault(events: &[NemesisEvent]) -> bool {
    let is_fault = |name: &str| FAULTS.iter().any(|(faults, _)| faults.contains(&first_word(name).0));
    periods(events).iter().any(|&(first, last)| last.is_none() && is_fault(&events[first].name))
}

/// The places of each fault's first and last events. Only names can tell: `stop-partition` ends
/// `start-partition`, and a bare `stop` or `heal` ends all. A call that fails ends nothing but itself.
fn periods(events: &[NemesisEvent]) -> Vec<(usize, Option<usize>)> {
    let (mut periods, mut open) = (Vec::<(usize, Option<usize>)>::new(), Vec::<usize>::new());
    let kills = events.iter().any(|event| ends("start", &event.name));
    let mut next = 0;
    while let Some(NemesisEvent { name, .. }) = events.get(next) {
        // Jepsen logs each call of the nemesis twice.
        let (first, last) =
            (next, next + usize::from(events.get(next + 1).is_some_and(|end| end.name == *name)));
        next = last + 1;
        let opener = |period: &usize| &*events[periods[*period].0].name;
        let (ended, running): (Vec<usize>, _) = open.iter().partition(|period| ends(name, opener(period)));
        let is_new = ended.is_empty() && !running.iter().any(|period| opener(period) == name);
        let begins = is_new && !only_ends(name) && !(kills && name == "start");
        if events[last].error.is_some() {
            periods.extend(begins.then_some((first, Some(last))));
            continue;
        }
        ended.into_iter().for_each(|period| periods[period].1 = Some(last));
        open = running;
        if begins {
            open.push(periods.len());
            periods.push((first, None));
        }
    }
    periods
}

/// The first words of the names of faults, each with those that end it.
const FAULTS: [(&[&str], &[&str]); 4] = [
    (&["start", "partition", "isolate"], &["stop", "heal", "end", "unpartition"]),
    (&["kill", "crash"], &["start", "restart", "recover"]),
    (&["pause"], &["resume", "unpause"]),
    (&["bump", "strobe"], &["reset"]),
];

fn first_word(name: &str) -> (&str, &str) {
    name.split_once(['-', '_']).unwrap_or((name, ""))
}

fn ends(name: &str, fault: &str) -> bool {
    let ((verb, subject), (fault_verb, fault_subject)) = (first_word(name), first_word(fault));
    let undoes = FAULTS.iter().any(|(faults, ends)| faults.contains(&fault_verb) && ends.contains(&verb));
    let is_about_it =
        [fault_subject, fault_verb, "all"].contains(&subject) || subject.is_empty() && verb != "start";
    undoes && is_about_it || matches!(name, "stop" | "heal")
}

fn only_ends(name: &str) -> bool {
    matches!(
        first_word(name).0,
        "stop"
            | "heal"
            | "end"
            | "unpartition"
            | "restart"
            | "recover"
            | "resume"
            | "unpause"
            | "reset"
            | "check"
    )
}
