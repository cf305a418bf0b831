//! Measuring and checking, and the verdicts that come of it.

use std::mem::MaybeUninit;
use std::sync::OnceLock;

use libc::{c_char, size_t};
use visearch::{Goal, History, Measurement, Messages, Summary, Watched};

use super::histories::{is_all, one, visearch_histories};
use super::level::{level_from_c, level_to_c, verdict_to_c, visearch_level, visearch_verdict};
use super::options::visearch_options;
use super::pointer::{free, give, give_handle, give_string, lines, required};
use super::status::{Failure, VISEARCH_ERROR_USAGE, visearch_status};
use super::value::{Loan, visearch_value};

/// What was found out about each history. It never changes.
///
/// Getters take the index of a history. Except for those of certificates and counterexamples, they
/// also take `VISEARCH_ALL`: a level holds for all the histories if it holds for each.
pub struct visearch_result {
    pub(super) histories: visearch_histories,
    pub(super) measurements: Vec<Measurement>,
    /// Of each history, where a watch has forgotten some.
    operations: Vec<usize>,
    pub(super) stats: bool,
    goal: Goal,
    totals: OnceLock<Box<Totals>>,
}

/// What is worked out only when it is asked for, since histories may be short and many.
pub(super) struct Totals {
    pub summary: Summary,
    /// The lost, duplicated, unexpected and unaccounted messages of each history, and last of all together.
    pub messages: Vec<Option<[visearch_value; 4]>>,
    _loan: Loan,
    together: Measurement,
}

impl visearch_result {
    pub(super) fn of_watched(watched: Watched, stats: bool) -> visearch_result {
        let Watched { histories, measurements, operations, .. } = watched;
        let histories = visearch_histories::unnamed(histories);
        visearch_result {
            histories,
            measurements,
            operations,
            stats,
            goal: Goal::Demands,
            totals: OnceLock::new(),
        }
    }

    pub(super) fn operations(&self, index: usize, history: &History) -> usize {
        self.operations.get(index).copied().unwrap_or_else(|| history.calls())
    }

    pub(super) fn totals(&self) -> &Totals {
        self.totals.get_or_init(|| {
            let (mut summary, mut loan) = (Summary::new(), Loan::default());
            self.measurements.iter().for_each(|measurement| summary.add(measurement));
            let together = together(&self.measurements, &summary);
            let messages = self.measurements.iter().chain([&together]).map(|measurement| {
                let Messages { lost, duplicated, unexpected, unaccounted, .. } =
                    measurement.messages.as_deref()?;
                Some([lost, duplicated, unexpected, unaccounted].map(|values| loan.vector(values)))
            });
            Box::new(Totals { messages: messages.collect(), summary, _loan: loan, together })
        })
    }
}

fn decide(
    options: Option<&visearch_options>,
    histories: Option<&visearch_histories>,
    goal: Goal,
) -> Result<visearch_result, Failure> {
    let (options, histories) = (required(options, "options")?, required(histories, "histories")?.clone());
    let checker = options.start()?;
    let (outcomes, goal) = match goal {
        Goal::Check(level) => (checker.check_all(histories.all(), level), goal),
        Goal::Measure => (checker.measure_all(histories.all()), options.options.goal()),
        _ if options.options.demands().is_empty() => {
            return Err(Failure::new(
                VISEARCH_ERROR_USAGE,
                r#"nothing is demanded: set "expect" or "level""#,
            ));
        }
        _ => (checker.decide_all(histories.all()), goal),
    };
    let mut measurements = Vec::with_capacity(outcomes.len());
    for (outcome, history) in outcomes.into_iter().zip(histories.all()) {
        match (outcome, history.key()) {
            (Ok(measurement), _) => measurements.push(measurement),
            (Err(error), Some(key)) => return Err(Failure::from(error).within(format_args!("key {key}"))),
            (Err(error), None) => return Err(error.into()),
        }
    }
    let (stats, operations) = (options.options.stats, Vec::new());
    Ok(visearch_result { histories, measurements, operations, stats, goal, totals: OnceLock::new() })
}

/// What `VISEARCH_ALL` stands for.
fn together(measurements: &[Measurement], summary: &Summary) -> Measurement {
    let mut all = Measurement::default();
    (all.verdicts, all.stats, all.convergence.verdict) =
        (summary.verdicts(), summary.stats(), summary.convergence());
    (all.demands, all.claims) = (summary.demands(), summary.claims());
    all.data_type = if let [sole] = summary.data_types() { Some(sole.clone()) } else { None };
    all.staleness = summary.staleness().cloned().map(Box::new);
    all.advice = measurements.iter().find_map(|measurement| measurement.advice.clone());
    for Measurement { convergence, messages, warnings, .. } in measurements {
        all.convergence.finals += convergence.finals;
        all.convergence.uncovered += convergence.uncovered;
        all.convergence.inferred |= convergence.inferred;
        all.convergence.lost.extend(&convergence.lost);
        all.convergence.missed.extend(&convergence.missed);
        all.warnings.extend_from_slice(warnings);
        if let Some(messages) = messages {
            let all = all.messages.get_or_insert_default();
            all.lost.extend_from_slice(&messages.lost);
            all.duplicated.extend_from_slice(&messages.duplicated);
            all.unaccounted.extend_from_slice(&messages.unaccounted);
            all.unexpected.extend_from_slice(&messages.unexpected);
        }
    }
    for found in measurements.iter().flat_map(|measurement| &measurement.anomalies) {
        match all.anomalies.iter_mut().find(|known| known.anomaly == found.anomaly) {
            Some(known) => known.count += found.count,
            None => all.anomalies.push(found.clone()),
        }
    }
    all.warnings.sort_unstable();
    all.warnings.dedup();
    all
}

pub(super) fn selected(result: Option<&visearch_result>, index: usize) -> Result<&Measurement, Failure> {
    let result = required(result, "result")?;
    if is_all(index) { Ok(&result.totals().together) } else { one(&result.measurements, index) }
}

/// Finds the strongest level that holds for each history. What "expect" or "level" demands is decided first.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_measure(
    options: Option<&visearch_options>,
    histories: Option<&visearch_histories>,
    out: Option<&mut MaybeUninit<*mut visearch_result>>,
) -> visearch_status {
    give_handle(out, || decide(options, histories, Goal::Measure))
}

/// Decides what the options demand, and nothing else: "level", or each claim that "expect" was set to.
/// `visearch_result_outcome` gives the verdict.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_decide(
    options: Option<&visearch_options>,
    histories: Option<&visearch_histories>,
    out: Option<&mut MaybeUninit<*mut visearch_result>>,
) -> visearch_status {
    give_handle(out, || decide(options, histories, Goal::Demands))
}

/// Decides one level for each history. Other levels are known only as far as that settles them.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_check(
    options: Option<&visearch_options>,
    histories: Option<&visearch_histories>,
    level: visearch_level,
    out: Option<&mut MaybeUninit<*mut visearch_result>>,
) -> visearch_status {
    give_handle(out, || decide(options, histories, Goal::Check(level_from_c(level)?)))
}

/// Frees the result, and with it the arrays of ids that it gave out.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_free(result: Option<Box<visearch_result>>) {
    free(result);
}

/// The number of histories.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_count(
    result: Option<&visearch_result>,
    out: Option<&mut MaybeUninit<size_t>>,
) -> visearch_status {
    give(out, || Ok(required(result, "result")?.measurements.len()))
}

/// The strongest level proved, or `VISEARCH_LEVEL_NONE`. Unless it is exact, a stronger one may hold.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_level(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_level>>,
) -> visearch_status {
    give(out, || Ok(level_to_c(selected(result, index)?.verdicts.level())))
}

/// Whether every level is decided, so that the strongest one proved is the true level.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_exact(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<bool>>,
) -> visearch_status {
    give(out, || Ok(selected(result, index)?.verdicts.is_exact()))
}

/// The verdict of one level.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_verdict(
    result: Option<&visearch_result>,
    index: size_t,
    level: visearch_level,
    out: Option<&mut MaybeUninit<visearch_verdict>>,
) -> visearch_status {
    give(out, || Ok(verdict_to_c(selected(result, index)?.verdicts.get(level_from_c(level)?))))
}

/// Whether the result passes. That is the verdict of the level that was checked, or of all that "expect" or
/// "level" demands. With no demand, it holds if the level is exact, and is violated if `weak` is.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_outcome(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<visearch_verdict>>,
) -> visearch_status {
    give(out, || Ok(verdict_to_c(required(result, "result")?.goal.judge(selected(result, index)?.verdicts))))
}

/// The name of the data type that a history was judged as. For `VISEARCH_ALL`, NULL if they differ.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_type(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || Ok(selected(result, index)?.data_type.as_ref().map(ToString::to_string)))
}

/// Reasons to doubt the verdicts, one a line, or NULL. Show them to the user.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_warnings(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || Ok(lines(&selected(result, index)?.warnings)))
}

/// Why a level that was asked about is unknown, or NULL. `VISEARCH_ALL` gives the first such advice.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_advice(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || Ok(lines(&selected(result, index)?.advice)))
}

/// The number of search states explored.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_states(
    result: Option<&visearch_result>,
    index: size_t,
    out: Option<&mut MaybeUninit<u64>>,
) -> visearch_status {
    give(out, || Ok(selected(result, index)?.stats.states))
}
