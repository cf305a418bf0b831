//! What the page's script draws one history from.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::call::{self, Call, Kind};
use super::calls::{Calls, Clock, Extent};
use super::figure::Figure;
use super::sight::Sight;
use super::threads::{self, Life};
use crate::input::{History, NemesisEvent};
use crate::model::Value;
use crate::model::value::{Brief, Escaped};
use crate::report::Measurement;

/// The overview's charts have as many stretches.
const STRETCHES: u64 = 600;
/// Of too many calls, so small a part of those allowed is listed in a row.
const UNBROKEN_PART: usize = 3;
/// The mean length of a label beyond which a full page cuts the longest.
const BYTES_FOR_LABEL: usize = 28;
/// A certificate that lists more pairs than this for each call of a full page is left out.
const PAIRS_FOR_CALL: usize = 2;
const MOST_FAULTS: usize = 2000;
/// Times count from the first call unless it began this soon after 0, as in Jepsen.
const A_DAY: i64 = 86_400_000_000_000;

#[derive(Clone, Debug, Serialize)]
pub(super) struct Run {
    pub clock: Clock,
    start: i64,
    end: i64,
    kinds: [&'static str; 5],
    processes: Vec<Process>,
    lanes: Vec<String>,
    /// The operations in their order, and then the calls that count for nothing.
    #[serde(serialize_with = "call::serialize")]
    pub calls: Vec<Call>,
    faults: Vec<Fault>,
    figures: Vec<Figure>,
    lost: Vec<u64>,
    missed: Vec<u64>,
    pub sight: Option<Sight>,
    /// How many calls the history has.
    pub total: usize,
    /// How many of them in a row are listed, if not all.
    #[serde(skip)]
    pub unbroken: Option<usize>,
}

#[derive(Clone, Debug, Serialize)]
struct Process {
    process: String,
    lane: usize,
}

#[derive(Clone, Debug, Serialize)]
struct Fault {
    name: String,
    start: i64,
    end: Option<i64>,
}

impl Run {
    /// `None` if no client called anything.
    pub fn new(
        history: &History,
        measurement: &Measurement,
        figures: Vec<Figure>,
        most: usize,
    ) -> Option<Run> {
        let clock = match history.why_untimed() {
            None => Clock::Time,
            Some(_) if history.object.timed => Clock::Order,
            Some(_) => Clock::None,
        };
        let mut calls = Calls::new(history, clock);
        let mut faults = faults(history, clock);
        let Extent { first, last, lives } = calls.extent()?;
        calls.origin = if (0..A_DAY).contains(&first) { 0 } else { first };
        // One key among many is busy for only part of the nemesis's time.
        faults.retain(|fault| fault.start <= last && fault.end.is_none_or(|end| end >= first));
        faults.truncate(MOST_FAULTS);
        let since_origin = |moment: i64| moment.saturating_sub(calls.origin);
        for Fault { start, end, .. } in &mut faults {
            (*start, *end) = (since_origin(*start), end.map(since_origin));
        }
        let (start, end) = (since_origin(first), since_origin(last));
        let (processes, lanes) = lanes(lives, &calls.names);
        let mut run = Run {
            clock,
            start,
            end: end.max(start.saturating_add(1)),
            kinds: Kind::NAMES,
            processes,
            lanes,
            total: calls.len(),
            unbroken: None,
            sight: measurement
                .certificate
                .as_deref()
                .filter(|_| calls.len() <= most)
                .and_then(|proof| Sight::new(history, proof, PAIRS_FOR_CALL * most)),
            calls: Vec::new(),
            faults,
            figures,
            lost: measurement.convergence.lost.clone(),
            missed: measurement.convergence.missed.clone(),
        };
        if calls.len() <= most {
            run.calls = calls.operations().chain(calls.dropped()).collect();
        } else {
            run.sample(|| calls.by_invocation(), calls.len(), most);
        }
        run.calls.iter_mut().for_each(|call| call.label = call::label(&calls.written(call), |_| true));
        run.fit(most);
        Some(run)
    }

    /// Makes it no larger than a run of so many calls may be.
    pub fn fit(&mut self, most: usize) {
        if self.calls.len() > most && self.unbroken != Some(most / UNBROKEN_PART) {
            let mut calls = std::mem::take(&mut self.calls);
            calls.sort_by_key(|call| call.invoked);
            self.sample(|| calls.iter().cloned(), calls.len(), most);
        }
        self.sight.take_if(|sight| sight.size > PAIRS_FOR_CALL * most);
        if self.calls.iter().map(|call| call.label.len()).sum::<usize>() > most * BYTES_FOR_LABEL {
            let longest = (most * BYTES_FOR_LABEL / self.calls.len()).max(BYTES_FOR_LABEL);
            for Call { label, .. } in self.calls.iter_mut().filter(|call| call.label.len() > longest) {
                let end = (0..longest - '…'.len_utf8()).rfind(|&end| label.is_char_boundary(end));
                label.replace_range(end.unwrap_or(0).., "…");
            }
        }
    }

    /// Of too many calls it keeps those of the counterexamples and their neighbours, and from each stretch of
    /// the rest those that the overview would show.
    fn sample<I: Iterator<Item = Call>>(&mut self, by_invocation: impl Fn() -> I, count: usize, most: usize) {
        let unbroken = most / UNBROKEN_PART;
        let marked =
            FxHashSet::from_iter(self.figures.iter().flat_map(|figure| &figure.calls).map(|call| call.id));
        let last_query =
            self.figures.first().and_then(|figure| figure.calls.iter().rfind(|call| call.is_query));
        let centre = last_query.and_then(|query| by_invocation().position(|call| call.id == query.id));
        let first = centre.unwrap_or(0).saturating_sub(unbroken / 2).min(count - unbroken);

        let (lost, missed) = (FxHashSet::from_iter(&self.lost), FxHashSet::from_iter(&self.missed));
        let stretch_length = self.end.abs_diff(self.start).div_ceil(STRETCHES).max(1);
        // For each stretch and outcome: its weight, and its slowest, stalest, lost and missed calls.
        let mut stretches = FxHashMap::<_, (u32, [(i64, Call); 4])>::default();
        for (at, call) in by_invocation().enumerate() {
            if (first..first + unbroken).contains(&at) || marked.contains(&call.id) {
                self.calls.push(call);
                continue;
            }
            let stretch = call.start.abs_diff(self.start) / stretch_length;
            let outcome = (call.kind as u8).max(Kind::Both as u8);
            let scores =
                [call.took(), call.stale, lost.contains(&call.id).into(), missed.contains(&call.id).into()];
            let (weight, best) = stretches
                .entry((stretch, outcome))
                .or_insert_with(|| (0, scores.map(|score| (score, call.clone()))));
            *weight += call.weight;
            for (best, score) in best.iter_mut().zip(scores).filter(|(best, score)| *score > best.0) {
                *best = (score, call.clone());
            }
        }
        for (weight, best) in stretches.into_values() {
            let weighted = |((_, call), weight)| Call { weight, ..call };
            self.calls.extend(best.into_iter().zip([weight, 0, 0, 0]).map(weighted));
        }
        self.calls.sort_by_key(|call| call.invoked);
        self.calls.dedup_by_key(|call| call.invoked);
        let kept = FxHashSet::from_iter(self.calls.iter().map(|call| call.id));
        self.lost.retain(|id| kept.contains(id));
        self.missed.retain(|id| kept.contains(id));
        (self.unbroken, self.sight) = (Some(unbroken), None);
    }

    /// As the content of a `script` element, which no text in it can end.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default().replace('<', "\\u003c")
    }
}

fn faults(history: &History, clock: Clock) -> Vec<Fault> {
    let last = history.object.operations.last().map_or(0, |operation| operation.invoked + 1);
    let moment = |(position, event): (u32, &NemesisEvent)| match clock {
        Clock::Time => event.time.or(history.object.time(position.min(last.saturating_sub(1)))).unwrap_or(0),
        Clock::Order | Clock::None => position.min(last).into(),
    };
    // Jepsen gives what a call of the nemesis did on its second event.
    let events = Vec::from_iter(history.nemesis().map(|(_, event)| event));
    let pairs = events.windows(2).filter(|pair| pair[0].name == pair[1].name && pair[1].value != Value::Nil);
    let outcomes = FxHashMap::from_iter(pairs.map(|pair| (pair[0].id, &pair[1].value)));
    let fault = |(first @ (_, event), last): ((u32, &NemesisEvent), _)| {
        let value =
            Some(*outcomes.get(&event.id).unwrap_or(&&event.value)).filter(|&value| *value != Value::Nil);
        let name = Brief(Escaped(&event.name)).to_string();
        let name = value.map_or_else(|| name.clone(), |value| format!("{name} {}", Brief(value)));
        Fault { name, start: moment(first), end: Option::map(last, moment) }
    };
    history.nemesis_periods().into_iter().map(fault).collect()
}

/// The lane of each process, and the lanes' names. A retired process shares its thread's.
fn lanes(lives: Vec<Life>, names: &[Value]) -> (Vec<Process>, Vec<String>) {
    let threads = threads::count(lives);
    let text = |name: &Value| {
        Brief(Escaped(&name.as_str().map_or_else(|| name.to_string(), str::to_owned))).to_string()
    };
    // Numbers come first, in their order.
    let key = |name: &Value| match name.as_i64() {
        Some(process) => Ok(threads.map_or(process, |threads| process.rem_euclid(threads))),
        None => Err(name.to_string()),
    };
    let mut order = Vec::from_iter(0..names.len());
    order.sort_by_cached_key(|&place| key(&names[place]));
    let mut processes = Vec::from_iter(names.iter().map(|name| Process { process: text(name), lane: 0 }));
    let mut lanes = Vec::new();
    for members in order.chunk_by(|&one, &other| key(&names[one]) == key(&names[other])) {
        members.iter().for_each(|&place| processes[place].lane = lanes.len());
        let name = match (threads, key(&names[members[0]])) {
            (Some(_), Ok(thread)) => format!("thread {thread}"),
            _ => format!("process {}", processes[members[0]].process),
        };
        lanes.push(name);
    }
    (processes, lanes)
}
