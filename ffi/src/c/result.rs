//! Measuring and checking, and the verdicts that come of it.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use visearch::{Level, Measurement, Verdicts};

use super::histories::{one_or_all, visearch_histories};
use super::level::{level_from_c, level_to_c, verdict_to_c, visearch_level, visearch_verdict};
use super::options::visearch_options;
use super::pointer::{free, give, give_handle, give_string, required};
use super::status::{Failure, visearch_status};

/// What was found out about each history. It never changes.
///
/// Getters take the index of a history. Except for those of certificates and counterexamples, they
/// also take `VISEARCH_ALL`: a level holds for all the histories if it holds for each.
pub struct visearch_result {
    pub(super) histories: visearch_histories,
    pub(super) measurements: Vec<Measurement>,
    pub(super) stats: bool,
}

fn decide(
    options: Option<&visearch_options>,
    histories: Option<&visearch_histories>,
    only: Option<Level>,
) -> Result<visearch_result, Failure> {
    let (options, histories) = (required(options, "options")?, required(histories, "histories")?);
    let outcomes = match only {
        Some(level) => options.start().check_all(histories.all(), level),
        None => options.start().measure_all(histories.all()),
    };
    let measurements = outcomes.into_iter().zip(histories.all()).map(|(outcome, history)| {
        outcome.map_err(|error| match history.key() {
            Some(key) => Failure::from(error).at(format_args!("key {key}")),
            None => error.into(),
        })
    });
    let measurements = measurements.collect::<Result<_, _>>()?;
    Ok(visearch_result { histories: histories.clone(), measurements, stats: options.stats })
}

fn selected(result: Option<&visearch_result>, index: usize) -> Result<&[Measurement], Failure> {
    one_or_all(&required(result, "result")?.measurements, index)
}

fn verdicts(result: Option<&visearch_result>, index: usize) -> Result<Verdicts, Failure> {
    let each = selected(result, index)?.iter().map(|measurement| measurement.verdicts);
    Ok(each.reduce(Verdicts::and).unwrap_or_default())
}

/// Finds the strongest level that holds for each history.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_measure(
    options: Option<&visearch_options>,
    histories: Option<&visearch_histories>,
    out: Option<&mut MaybeUninit<*mut visearch_result>>,
) -> visearch_status {
    give_handle(out, || decide(options, histories, None))
}

/// Decides one level for each history. Other levels are known only as far as that settles them.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_check(
    options: Option<&visearch_options>,
    histories: Option<&visearch_histories>,
    level: visearch_level,
    out: Option<&mut MaybeUninit<*mut visearch_result>>,
) -> visearch_status {
    give_handle(out, || decide(options, histories, Some(level_from_c(level)?)))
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
    out: Option<&mut MaybeUninit<usize>>,
) -> visearch_status {
    give(out, || Ok(required(result, "result")?.measurements.len()))
}

/// The strongest level proved, or `VISEARCH_LEVEL_NONE`. Unless it is exact, a stronger one may hold.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_level(
    result: Option<&visearch_result>,
    index: usize,
    out: Option<&mut MaybeUninit<visearch_level>>,
) -> visearch_status {
    give(out, || Ok(level_to_c(verdicts(result, index)?.level())))
}

/// Whether every level is decided, so that the strongest one proved is the true level.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_exact(
    result: Option<&visearch_result>,
    index: usize,
    out: Option<&mut MaybeUninit<bool>>,
) -> visearch_status {
    give(out, || Ok(verdicts(result, index)?.is_exact()))
}

/// The verdict of one level.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_verdict(
    result: Option<&visearch_result>,
    index: usize,
    level: visearch_level,
    out: Option<&mut MaybeUninit<visearch_verdict>>,
) -> visearch_status {
    give(out, || Ok(verdict_to_c(verdicts(result, index)?.get(level_from_c(level)?))))
}

/// Why a level that was asked about is unknown, or NULL. `VISEARCH_ALL` gives the first such advice.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_advice(
    result: Option<&visearch_result>,
    index: usize,
    out: Option<&mut MaybeUninit<*mut c_char>>,
) -> visearch_status {
    give_string(out, || {
        Ok(selected(result, index)?.iter().find_map(|measurement| measurement.advice.clone()))
    })
}

/// The number of search states explored.
#[unsafe(no_mangle)]
pub extern "C" fn visearch_result_states(
    result: Option<&visearch_result>,
    index: usize,
    out: Option<&mut MaybeUninit<u64>>,
) -> visearch_status {
    give(out, || Ok(selected(result, index)?.iter().map(|measurement| measurement.stats.states).sum()))
}
