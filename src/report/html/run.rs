//! What the page's script draws one history from.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::call::{self, Call, Kind};
use super::figure::Figure;
use super::sight::Sight;
use super::staleness;
use super::threads::{self, Life};
use crate::input::{History, NemesisEvent};
use crate::model::value::{Brief, Escaped};
use crate::model::{OpIndex, Value};
use crate::report::Measurement;

/// The overview's charts have as many stretches.
const STRETCHES: i128 = 600;
/// The mean length of a label beyond which a full page cuts the longest.
const BYTES_FOR_LABEL: usize = 28;
/// A certificate that lists more pairs than this for each call of a full page is left out.
const PAIRS_FOR_CALL: usize = 2;
const MOST_FAULTS: usize = 2000;
/// Times count from the first call unless it began this soon after 0, as in Jepsen.
const A_DAY: i64 = 86_400_000_000_000;

/// What the overview's axis measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Clock {
    Time,
    /// Positions, which are in order of time.
    Order,
    /// Positions, which run session after session.
    None,
}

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
        let (mut calls, names) = calls(history, clock);
        let mut faults = faults(history, clock);
        let first = calls.iter().map(|call| call.start).min()?;
        let origin = if (0..A_DAY).contains(&first) { 0 } else { first };
        let last = calls.iter().map(|call| call.end.unwrap_or(call.start).max(call.start)).max()?;
        // One key among many is busy for only part of the nemesis's time.
        faults.retain(|fault| fault.start <= last && fault.end.is_none_or(|end| end >= first));
        faults.truncate(MOST_FAULTS);
        let moments = calls.iter_mut().map(|call| (&mut call.start, &mut call.end));
        for (from, to) in moments.chain(faults.iter_mut().map(|fault| (&mut fault.start, &mut fault.end))) {
            (*from, *to) = (from.saturating_sub(origin), to.map(|to| to.saturating_sub(origin)));
        }
        let (start, end) = (first - origin, last.saturating_sub(origin));
        let (processes, lanes) = lanes(&calls, &names);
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
            calls,
            faults,
            figures,
            lost: measurement.convergence.lost.clone(),
            missed: measurement.convergence.missed.clone(),
        };
        run.sample(most);
        for call in &mut run.calls {
            if let Some(op) = call.op {
                call.label = call::label(&history.written(op), |_| true);
            }
        }
        run.fit(most);
        Some(run)
    }

    /// Makes it no larger than a run of so many calls may be.
    pub fn fit(&mut self, most: usize) {
        self.sample(most);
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
    fn sample(&mut self, most: usize) {
        let unbroken = most / 3;
        if self.calls.len() <= most || self.unbroken == Some(unbroken) {
            return;
        }
        let marked =
            FxHashSet::from_iter(self.figures.iter().flat_map(|figure| &figure.calls).map(|call| call.id));
        let last_query =
            self.figures.first().and_then(|figure| figure.calls.iter().rfind(|call| call.is_query));
        self.calls.sort_by_key(|call| call.invoked);
        let centre = last_query.and_then(|query| self.calls.iter().position(|call| call.id == query.id));
        let first = centre.unwrap_or(0).saturating_sub(unbroken / 2).min(self.calls.len() - unbroken);

        let (lost, missed) = (FxHashSet::from_iter(&self.lost), FxHashSet::from_iter(&self.missed));
        // For each stretch and outcome: its weight, and its slowest, stalest, lost and missed calls.
        let mut stretches = FxHashMap::<_, (u32, [usize; 4])>::default();
        let mut weights = vec![None; self.calls.len()];
        for (at, call) in self.calls.iter().enumerate() {
            if (first..first + unbroken).contains(&at) || marked.contains(&call.id) {
                weights[at] = Some(call.weight);
                continue;
            }
            let since_start = |moment: i64| i128::from(moment) - i128::from(self.start);
            let stretch = since_start(call.start) * STRETCHES / since_start(self.end).max(1);
            let outcome = (call.kind as u8).max(Kind::Both as u8);
            let (weight, best) = stretches.entry((stretch, outcome)).or_insert((0, [at; 4]));
            *weight += call.weight;
            let scores = |call: &Call| {
                [call.took(), call.stale, lost.contains(&call.id).into(), missed.contains(&call.id).into()]
            };
            for (which, best) in best.iter_mut().enumerate() {
                if scores(call)[which] > scores(&self.calls[*best])[which] {
                    *best = at;
                }
            }
        }
        for (weight, best) in stretches.into_values() {
            best.into_iter().for_each(|at| weights[at] = Some(0));
            weights[best[0]] = Some(weight);
        }
        let calls = std::mem::take(&mut self.calls).into_iter().zip(weights);
        self.calls = calls.filter_map(|(call, weight)| Some(Call { weight: weight?, ..call })).collect();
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

/// Every call, and the names of their processes.
fn calls(history: &History, clock: Clock) -> (Vec<Call>, Vec<Value>) {
    let object = &history.object;
    let operations = 0..object.operations.len() as OpIndex;
    let mut calls =
        Vec::from_iter(operations.map(|op| Call::of_operation(history, op, clock == Clock::Time)));
    if clock != Clock::None {
        let bounds = staleness::bounds(object, |op| (calls[op as usize].start, calls[op as usize].end));
        calls.iter_mut().zip(bounds).for_each(|(call, bound)| call.stale = bound);
    }
    let (mut names, mut places) = (Vec::new(), FxHashMap::default());
    let mut place = |name: Value| {
        *places.entry(name).or_insert_with_key(|name| {
            names.push(name.clone());
            names.len() as u32 - 1
        })
    };
    let sessions = Vec::from_iter((0..object.sessions).map(|session| place(history.client(session))));
    calls.iter_mut().for_each(|call| call.process = sessions[call.process as usize]);
    for written in history.dropped() {
        let call = Call::of_dropped(history, &written, clock == Clock::Time);
        calls.push(Call { process: place(written.process), ..call });
    }
    (calls, names)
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
fn lanes(calls: &[Call], names: &[Value]) -> (Vec<Process>, Vec<String>) {
    let mut lives = Vec::from_iter(names.iter().map(|name| {
        name.as_i64().map(|process| Life { process, first: u32::MAX, last: 0, is_retired: false })
    }));
    for call in calls {
        let Some(life) = &mut lives[call.process as usize] else { continue };
        life.first = life.first.min(call.invoked);
        if call.invoked >= life.last {
            (life.last, life.is_retired) = (call.invoked, call.kind == Kind::Info);
        }
    }
    let threads = threads::count(lives.into_iter().flatten().collect());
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
