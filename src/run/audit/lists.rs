//! Works out again the lists and counts of a saved result. None of them takes a search.

use std::collections::BTreeMap;

use serde_json::json;

use super::progress::Audit;
use super::saved::SavedCount;
use crate::explain::count_anomalies;
use crate::input::History;
use crate::model::Rules;
use crate::report::Convergence;
use crate::run::convergence::Converging;
use crate::run::knowledge::Knowledge;
use crate::run::options::Options;
use crate::run::views::Index;
use crate::run::{messages, misses};
use crate::search::Budget;

/// What the final queries cover and miss, and whether they are enough to test convergence.
pub(super) fn final_queries(history: &History, options: &Options) -> (Convergence, bool) {
    let Some(mut converging) = Converging::new(&history.object, options) else { return Default::default() };
    let mut knowledge = Knowledge::default();
    converging.look(&mut knowledge, &Budget::UNLIMITED);
    converging.result(history, &knowledge)
}

impl Audit<'_> {
    pub fn lists(&mut self) -> Result<(), String> {
        let (result, history, found) = (self.result, self.history, self.finals.0.clone());
        let said = &result.convergence;
        let is_tested = said.verdict.as_deref().is_some_and(|verdict| verdict != "untested");
        if said.finals.is_some_and(|finals| finals + found.finals > 0) {
            let is_same = said.finals == Some(found.finals)
                && said.uncovered.is_none_or(|count| count == found.uncovered);
            self.recount("finals", is_same)?;
        }
        // A run that was out of time lists nothing, and says that it does not know.
        let is_listed = said.verdict.as_deref() != Some("unknown") && is_tested;
        for (name, said, found) in
            [("lost", &said.lost, &found.lost), ("missed", &said.missed, &found.missed)]
        {
            if is_listed || !said.is_empty() {
                self.recount(name, said == found)?;
            }
        }
        if let Some(said) = &result.messages {
            let found = messages::is_queue(history)
                .then(|| messages::count(history, found.finals > 0, &Budget::UNLIMITED));
            self.recount("messages", json!(found.flatten()) == json!(said))?;
        }
        if let Some(said) = &result.staleness {
            if said.seen_by_all.is_some() || said.never_seen.is_some() {
                let index = Index::new(&history.object, &Budget::UNLIMITED);
                let found = index.and_then(|index| misses::delays(&index, &Budget::UNLIMITED));
                let found = found.map(|found| (json!(found.seen_by_all), found.never_seen));
                self.recount(
                    "seen_by_all",
                    found == Some((json!(said.seen_by_all), said.never_seen.unwrap_or(0))),
                )?;
            }
            if said.query.is_some() || said.update.is_some() {
                self.audited.unchecked.push("which query and update set the staleness".into());
            }
        }
        result.anomalies.as_ref().map_or(Ok(()), |said| self.anomalies(said))
    }

    /// Under a demand a result lists only the anomalies that break it.
    fn anomalies(&mut self, said: &BTreeMap<String, SavedCount>) -> Result<(), String> {
        let demands = self.result.demands.keys().map(|name| self.demand_named(name));
        let rules: Vec<Rules> = demands.map(|demand| Ok(demand?.stated())).collect::<Result<_, String>>()?;
        let (mut is_same, mut listed) = (true, 0);
        for found in count_anomalies(self.history, Budget::UNLIMITED) {
            let own = said.get(found.anomaly.key());
            let is_needed = rules.is_empty() || rules.iter().any(|&rules| found.breaks(rules));
            listed += usize::from(own.is_some());
            is_same &= own
                .map_or(!is_needed, |own| *own == SavedCount { count: found.count, example: found.example });
        }
        self.recount("anomalies", is_same && listed == said.len())
    }

    /// The first release counted some things otherwise, so where it differs that is no flaw.
    fn recount(&mut self, name: &'static str, is_same: bool) -> Result<(), String> {
        match (is_same, self.result.is_of_first_release()) {
            (true, _) => self.audited.recounted.push(name),
            (false, true) => {
                self.audited.unchecked.push(format!("`{name}`, which differs from today's count"))
            }
            (false, false) => return Err(format!("`{name}` is not what the history gives")),
        }
        Ok(())
    }
}
