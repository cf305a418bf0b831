//! The histories of one input, which for traces are read as they are asked for.

use std::{fmt, vec};

use super::format::Traces;
use super::history::{Compiler, History};
use super::record::trace;
use crate::model::Error;
use crate::model::value::Value;

/// The histories of one input: one for each key or trace, and at least one.
///
/// A bad trace gives an error, and the traces after it are still read.
pub struct Histories<'a> {
    supply: Supply<'a>,
    warnings: Vec<String>,
}

enum Supply<'a> {
    Built(vec::IntoIter<History>),
    Traces {
        traces: Traces<'a>,
        compiler: Compiler,
        /// Known for a batch.
        left: Option<usize>,
    },
    Failed(Option<Error>),
}

impl<'a> Histories<'a> {
    fn of(supply: Supply<'a>) -> Histories<'a> {
        Histories { supply, warnings: Vec::new() }
    }

    pub(super) fn built(histories: Vec<History>) -> Histories<'a> {
        let warnings = histories.first().map_or(Vec::new(), |history| history.warnings().to_vec());
        Histories { supply: Supply::Built(histories.into_iter()), warnings }
    }

    pub(super) fn of_traces(traces: Traces<'a>, compiler: Compiler) -> Histories<'a> {
        Histories::of(Supply::Traces { traces, compiler, left: None })
    }

    /// The process, if the histories that are left have times and that one client. Several such
    /// files are likely to be one history, for [`Reader::read_merged`](crate::Reader::read_merged).
    pub fn sole_client(&self) -> Option<Value> {
        let Supply::Built(histories) = &self.supply else { return None };
        let mut histories = histories.as_slice().iter().filter(|history| !history.is_empty()).peekable();
        let client = histories.peek()?.client(0);
        let is_alone = |history: &History| {
            history.object.sessions == 1 && history.client(0) == client && history.why_untimed().is_none()
        };
        histories.all(is_alone).then_some(client)
    }

    /// Reasons to doubt that the input is a faithful history. Show them to the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether it is known, without reading on, that no history is left.
    pub fn is_finished(&self) -> bool {
        match &self.supply {
            Supply::Traces { traces, .. } => traces.is_finished(),
            _ => self.size_hint().0 == 0,
        }
    }

    /// Splits off the next histories, at most `count`, for another thread to iterate over.
    ///
    /// Traces are not parsed until then. The call waits for one history and no more, and the
    /// batch's `size_hint` is exact. Returns `None` once no history is left.
    pub fn take_batch(&mut self, count: usize) -> Option<Histories<'static>> {
        let supply = match &mut self.supply {
            Supply::Built(histories) if histories.len() == 0 => return None,
            Supply::Built(histories) => {
                Supply::Built(Vec::from_iter(histories.take(count.max(1))).into_iter())
            }
            Supply::Failed(error) => Supply::Failed(Some(error.take()?)),
            Supply::Traces { traces, compiler, left } => match traces.take(count.max(1)).transpose()? {
                Ok((traces, taken)) => {
                    *left = left.map(|left| left.saturating_sub(taken));
                    Supply::Traces { traces, compiler: compiler.clone(), left: Some(taken) }
                }
                Err(error) => Supply::Failed(Some(error)),
            },
        };
        Some(Histories::of(supply))
    }
}

impl Iterator for Histories<'_> {
    type Item = Result<History, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.supply {
            Supply::Built(histories) => histories.next().map(Ok),
            Supply::Failed(error) => error.take().map(Err),
            Supply::Traces { traces, compiler, left } => {
                *left = left.map(|left| left.saturating_sub(1));
                let draft = traces.next(|trace| trace::draft_of(trace, compiler.reader.log()));
                Some(draft.transpose()?.and_then(|((mut draft, clock, context), key)| {
                    draft.key = key.map(Value::from);
                    compiler.compile_trace(draft, clock, context)
                }))
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let exact = match &self.supply {
            Supply::Built(histories) => Some(histories.len()),
            Supply::Failed(error) => Some(error.iter().len()),
            Supply::Traces { traces, left, .. } => left.or(traces.is_finished().then_some(0)),
        };
        (exact.unwrap_or(0), exact)
    }
}

impl fmt::Debug for Histories<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Histories").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}
