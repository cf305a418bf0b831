//! What the page's script draws one history from.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::call::{self, Call, Kind};
use super::calls::{Calls, Clock, Extent};
use super::faults::{Fault, faults};
use super::fields::FieldSets;
use super::figure::Figure;
use super::label::{cut, label};
use super::sight::Sight;
use super::threads::{self, Life};
use crate::input::History;
use crate::model::Value;
use crate::model::value::{Brief, Escaped};
use crate::report::Measurement;

/// The overview's charts have as many stretches, or the second number if the run has little room.
const STRETCHES: [u64; 2] = [600, 25];
/// Of too many calls, so small a part of those allowed is listed in a row.
const UNBROKEN_PART: usize = 3;
/// The mean length of a label beyond which a full page cuts the longest.
const BYTES_FOR_LABEL: usize = 28;
const LABEL_SLACK: usize = 8;
const BYTES_FOR_FIELDS: usize = 4;
/// A certificate that lists more pairs than this for each call of a full page is left out.
const PAIRS_FOR_CALL: usize = 2;
const MOST_FAULTS: usize = 2000;
/// Of too many calls, so small a part of those allowed goes to final queries, and as much to what they miss.
const FINAL_PART: usize = 12;
/// Times count from the first call unless it began this soon after 0, as in Jepsen.
const A_DAY: i64 = 86_400_000_000_000;

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Run {
    pub clock: Clock,
    start: i64,
    end: i64,
    stretches: u64,
    kinds: [&'static str; 5],
    processes: Vec<Process>,
    lanes: Vec<String>,
    /// The operations in their order, and then the calls that count for nothing.
    #[serde(serialize_with = "call::serialize")]
    pub calls: Vec<Call>,
    field_sets: Vec<Vec<[String; 2]>>,
    pub faults: Vec<Fault>,
    figures: Vec<Figure>,
    /// The calls in the anomalies' examples.
    #[serde(skip)]
    examples: Vec<u64>,
    finals: Vec<u64>,
    pub lost: Vec<u64>,
    /// Each with the final queries that miss it.
    pub missed: Vec<(u64, Vec<u64>)>,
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
        let Extent { first, last, lives } = calls.extent()?;
        calls.origin = if (0..A_DAY).contains(&first) { 0 } else { first };
        // One key among many is busy for only part of the nemesis's time.
        let is_met = |fault: &Fault| fault.start <= last && fault.end.is_none_or(|end| end >= first);
        let mut faults = Vec::from_iter(faults(history, clock).filter(is_met).take(MOST_FAULTS));
        let since_origin = |moment: i64| moment.saturating_sub(calls.origin);
        for Fault { start, end, .. } in &mut faults {
            (*start, *end) = (since_origin(*start), end.map(since_origin));
        }
        let (start, end) = (since_origin(first), since_origin(last));
        let (processes, lanes) = lanes(lives, &calls.names);
        let mut run =
            Run {
                clock,
                start,
                end: end.max(start.saturating_add(1)),
                stretches: STRETCHES[0],
                kinds: Kind::NAMES,
                processes,
                lanes,
                total: calls.len(),
                unbroken: None,
                sight: measurement.certificate.as_deref().filter(|_| calls.len() <= most).and_then(|proof| {
                    Sight::new(history, proof, measurement.realtime, PAIRS_FOR_CALL * most)
                }),
                calls: Vec::new(),
                field_sets: Vec::new(),
                faults,
                figures,
                examples: measurement.anomalies.iter().flat_map(|found| found.example.clone()).collect(),
                finals: measurement.convergence.final_ids.clone(),
                lost: measurement.convergence.lost.clone(),
                missed: measurement.convergence.missed_by.clone(),
            };
        if calls.len() <= most {
            run.calls = calls.operations().chain(calls.dropped()).collect();
        } else {
            run.sample(|| calls.by_invocation(), calls.len(), most);
        }
        run.describe_calls(history, &calls, most);
        run.fit(most);
        Some(run)
    }

    /// Gives the calls that it lists their labels, lines and fields.
    fn describe_calls(&mut self, history: &History, calls: &Calls<'_>, most: usize) {
        let (room, evidence) = (self.room_for_labels(most), FxHashSet::from_iter(self.evidence()));
        let mut fields = FieldSets::new(history, most * BYTES_FOR_FIELDS);
        for call in &mut self.calls {
            let written = calls.written(call);
            // Short labels leave their room to long ones, which `fit` cuts only if there is too much in all.
            call.label = label(&written, LABEL_SLACK * room(call), |_| true);
            call.line = history.line(&written).map_or(0, |(_, line)| line);
            call.fields = fields.place(&written, evidence.contains(&call.id));
        }
        self.field_sets = fields.into_texts();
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
            let room = self.room_for_labels(most);
            for call in &mut self.calls {
                let room = room(call);
                cut(&mut call.label, room);
            }
        }
    }

    /// The ids of the calls that a reader is sent to.
    fn evidence(&self) -> impl Iterator<Item = u64> {
        let marked = self.figures.iter().flat_map(|figure| &figure.calls).map(|call| call.id);
        marked.chain(self.examples.iter().chain(&self.finals).copied())
    }

    /// The bytes for each call's label. The evidence has a quarter as much room as all the rest.
    fn room_for_labels(&self, most: usize) -> impl Fn(&Call) -> usize + use<> {
        let evidence = FxHashSet::from_iter(self.evidence());
        let share = |calls: usize| (most * BYTES_FOR_LABEL / calls.max(1)).max(BYTES_FOR_LABEL);
        let (ample, ordinary) = (share(4 * evidence.len()), share(self.calls.len()));
        move |call| if evidence.contains(&call.id) { ample.max(ordinary) } else { ordinary }
    }

    /// Of too many calls it keeps those of the counterexamples and their neighbours, and from each stretch of
    /// the rest those that the overview would show.
    fn sample<I: Iterator<Item = Call>>(&mut self, by_invocation: impl Fn() -> I, count: usize, most: usize) {
        let unbroken = most / UNBROKEN_PART;
        self.finals.drain(..self.finals.len().saturating_sub(most / FINAL_PART));
        let missing = self.lost.iter().copied().chain(self.missed.iter().map(|&(id, _)| id));
        let marked = FxHashSet::from_iter(self.evidence().chain(missing.take(most / FINAL_PART)));
        let last_query =
            self.figures.first().and_then(|figure| figure.calls.iter().rfind(|call| call.is_query));
        let centre = last_query.and_then(|query| by_invocation().position(|call| call.id == query.id));
        let first = centre.unwrap_or(0).saturating_sub(unbroken / 2).min(count - unbroken);

        let lost = FxHashSet::from_iter(&self.lost);
        let missed = FxHashSet::from_iter(self.missed.iter().map(|(id, _)| id));
        self.stretches = STRETCHES[usize::from(most < 4 * STRETCHES[0] as usize)];
        let stretch_length = self.end.abs_diff(self.start).div_ceil(self.stretches).max(1);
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
        self.missed.retain(|(id, _)| kept.contains(id));
        (self.unbroken, self.sight) = (Some(unbroken), None);
    }

    /// As the content of a `script` element, which no text in it can end.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default().replace('<', "\\u003c")
    }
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
