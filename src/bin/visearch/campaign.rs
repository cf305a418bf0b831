//! `measure` and `check`: sets the pipeline and the report up, and runs them to their end.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use visearch::{Attention, Campaign, Cancellation, Checker, Goal, Options};

use crate::collector::Collector;
use crate::flags::RunFlags;
use crate::input::{Cutoff, PREFIX, Patience, Root, is_standard_input};
use crate::interrupt::on_ctrl_c;
use crate::output::Output;
use crate::pipeline::{Pipeline, Plan};
use crate::status::{Failure, Status};

/// How long reading goes on after the total time, so that the histories not searched can be listed.
const LISTING_TIME: Duration = Duration::from_millis(300);

/// Measures every level if `measures`, and else decides only what is demanded.
pub fn run(flags: &RunFlags, measures: bool) -> Result<Status, Failure> {
    let started = Instant::now();
    if flags.paths.iter().filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::Message("standard input (-) can be read only once".to_owned()));
    }
    let options = flags.settings.options()?;
    let goal = if measures { Goal::Measure } else { Goal::Demands };
    let demands = options.demands();
    let roots = Root::all(&flags.paths, flags.merge);
    let campaign =
        Campaign::new(goal, roots.iter().map(|root| root.name.display().to_string()), flags.rounds)
            .demanding(&demands);
    let (cutoff, interrupt) = (Cutoff::within(started, options.total_timeout), Cancellation::new());
    let pipeline = Arc::new(pipeline(goal, roots, flags, options.clone(), started, &cutoff));
    on_ctrl_c(cutoff.clone(), {
        let (interrupt, pipeline) = (interrupt.clone(), Arc::clone(&pipeline));
        move || {
            interrupt.cancel();
            pipeline.stop_all();
        }
    });
    let mut collector = Collector::new(&pipeline, campaign, demands, Output::new(goal, flags, &options)?);
    let reported = thread::scope(|scope| {
        pipeline.start(scope).map_err(|error| Failure::Message(format!("cannot start a thread: {error}")))?;
        collector.follow()
    });

    let Collector { mut campaign, mut output, .. } = collector;
    if cutoff.has_cut() {
        output.warning(&campaign.rows[0].name, PREFIX)?;
    }
    campaign.interrupted = interrupt.is_cancelled() || cutoff.has_left_input() || reported.is_err();
    campaign.time = started.elapsed();
    for (index, row) in campaign.rows.iter_mut().enumerate() {
        row.time = pipeline.time(index);
    }
    let finished = output.finish(&campaign);
    reported.and(finished).map(|()| Status::of(&campaign))
}

fn pipeline(
    goal: Goal,
    roots: Vec<Root>,
    flags: &RunFlags,
    mut options: Options,
    started: Instant,
    cutoff: &Cutoff,
) -> Pipeline {
    let deadline = options.total_timeout.and_then(|time| started.checked_add(time));
    let until = deadline.and_then(|deadline| deadline.checked_add(LISTING_TIME));
    let has_page = flags.report.html.is_some();
    options.certificate |= has_page;
    options.explain |= has_page || flags.report.junit.is_some();
    let cutoff = (flags.paths.len() == 1).then_some(cutoff);
    let explains = flags.describes_a_sole_history();
    let plan = Plan {
        patience: roots
            .iter()
            .map(|_| Patience { cancellation: Cancellation::new(), until, cutoff: cutoff.cloned() })
            .collect(),
        roots,
        reader: options.reader.clone(),
        attention: Attention { explains, surveys: has_page || explains && goal == Goal::Measure },
        keeps_histories: has_page,
    };
    Pipeline::new(&deadline.into_iter().fold(Checker::from(options), Checker::deadline), goal, plan)
}
