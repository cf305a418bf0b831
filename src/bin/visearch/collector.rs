//! Passes what the pipeline finds to the totals and the report.

use std::sync::Arc;

use visearch::wording::NO_QUERY;
use visearch::{Campaign, Demand, Measurement, Value};

use crate::output::Output;
use crate::pipeline::{Findings, Outcome, Pipeline};
use crate::source_totals::SourceTotals;
use crate::status::Failure;

const UNREAD: &str = "The total time ran out before this was read. Raise --total-timeout.";

const UNMERGED: &str = "this and an earlier file each hold one client's log, and are judged apart; \
                        if they are of one run, give --merge";

pub struct Collector<'a> {
    pipeline: &'a Pipeline,
    pub campaign: Campaign,
    pub output: Output<'a>,
    demands: Vec<Demand>,
    current: Option<SourceTotals>,
    /// The first two different clients that had a timed file to themselves.
    sole_clients: Vec<Value>,
}

impl<'a> Collector<'a> {
    pub fn new(
        pipeline: &'a Pipeline,
        campaign: Campaign,
        demands: Vec<Demand>,
        output: Output<'a>,
    ) -> Collector<'a> {
        Collector { pipeline, campaign, output, demands, current: None, sole_clients: Vec::new() }
    }

    /// Reports findings until there are no more. After a failure it only lets the workers end.
    pub fn follow(&mut self) -> Result<(), Failure> {
        let mut reported = Ok(());
        while let Some(findings) = self.pipeline.receive() {
            reported =
                reported.and_then(|()| self.report(findings)).inspect_err(|_| self.pipeline.stop_all());
        }
        reported.and_then(|()| self.current.take().map_or(Ok(()), |last| self.leave(&last)))
    }

    fn report(&mut self, findings: Vec<Findings>) -> Result<(), Failure> {
        for Findings { row, source, outcomes } in findings {
            if let Some(finished) = self.current.take_if(|current| !Arc::ptr_eq(&current.source, &source)) {
                self.leave(&finished)?;
            }
            let mut current =
                self.current.take().unwrap_or_else(|| SourceTotals::new(row, Arc::clone(&source)));
            let name = source.name();
            for outcome in outcomes {
                if self.campaign.rows[row].has_had_its_rounds() {
                    break;
                }
                self.report_one(&mut current, &name, outcome)?;
            }
            if self.campaign.rows[row].has_had_its_rounds() {
                self.pipeline.stop(row);
            }
            self.current = Some(current);
            self.output.reach(row, source);
        }
        self.output.flush(&self.campaign)
    }

    fn report_one(
        &mut self,
        current: &mut SourceTotals,
        name: &str,
        outcome: Outcome,
    ) -> Result<(), Failure> {
        let row = current.row;
        let summary = &mut self.campaign.rows[row].summary;
        match outcome {
            Outcome::Measured(mut measured) => {
                self.output.add_to_the_page(row, name, &mut measured);
                self.campaign.add(row, &measured.measurement);
                current.add(&measured.measurement);
                for warning in measured.measurement.warnings.iter().filter(|warning| current.is_news(warning))
                {
                    self.output.warning(name, warning)?;
                }
                self.output.history(name, &measured)
            }
            Outcome::Decided(decided) => self.output.announce(name, &decided),
            Outcome::Failed(message) => {
                summary.add_error();
                self.output.error(name, &message)
            }
            Outcome::Warning(message) if current.is_news(&message) => self.output.warning(name, &message),
            Outcome::Unread => {
                let unknown = Measurement::unknown(&self.demands, Some(UNREAD.to_owned()));
                self.campaign.add(row, &unknown);
                self.output.unread(name, &unknown)
            }
            Outcome::End if summary.histories() + summary.errors() == 0 && !self.pipeline.is_stopped(row) => {
                self.report_one(current, name, Outcome::Failed("no history was found here".to_owned()))
            }
            Outcome::Warning(_) | Outcome::End => Ok(()),
        }
    }

    fn leave(&mut self, finished: &SourceTotals) -> Result<(), Failure> {
        // Each of its keys counts for nothing, but a file that tested nothing must not pass beside others.
        if finished.is_void() {
            self.campaign.add(finished.row, &Measurement::unknown(&self.demands, None));
        }
        let client = finished.source.sole_client.get().filter(|client| !self.sole_clients.contains(client));
        if let Some(client) = client.filter(|_| self.sole_clients.len() < 2) {
            self.sole_clients.push(client.clone());
            if self.sole_clients.len() == 2 {
                self.output.warning(&finished.source.name(), UNMERGED)?;
            }
        }
        if finished.tests_nothing() {
            self.output.warning(&finished.source.name(), NO_QUERY)?;
        }
        Ok(())
    }
}
