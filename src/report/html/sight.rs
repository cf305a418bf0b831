//! What the operations on the page see of each other, according to a certificate.

use crate::explain::Certificate;
use crate::input::History;
use crate::model::{Groups, Level, OpIndex};

pub(super) const MOST_SHOWN: usize = 64 * WORDS;
const WORDS: usize = 3;

/// Some of the operations that are shown, a bit for each.
#[derive(Clone, Copy, Default)]
struct Shown([u64; WORDS]);

impl Shown {
    fn with(self, other: Shown) -> Shown {
        Shown(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

pub(super) struct Sight {
    pub level: Level,
    /// For each operation shown, its place in the whole arbitration, unless it never happened.
    pub ranks: Vec<Option<usize>>,
    visible: Vec<Shown>,
    listed: Groups,
}

impl Sight {
    /// `shown` is in ascending order. `None` if the certificate is for another history.
    pub fn new(history: &History, certificate: &Certificate, shown: &[OpIndex]) -> Option<Sight> {
        let (level, operations) = (certificate.level, &history.object.operations);
        let execution = certificate.execution(history).ok()?;
        let listed = Groups::new(operations.len(), execution.sees.iter().copied());
        let alone = |op: OpIndex| {
            let mut alone = Shown::default();
            if let Ok(place) = shown.binary_search(&op) {
                alone.0[place / 64] = 1 << (place % 64);
            }
            alone
        };
        let (mut hb, mut vis) =
            (vec![Shown::default(); operations.len()], vec![Shown::default(); operations.len()]);
        let (mut ranks, mut arbitrated) = (vec![None; shown.len()], Shown::default());
        for (rank, &op) in execution.order.iter().enumerate() {
            let mut seen = if level == Level::Complete { arbitrated } else { Shown::default() };
            if let Some(previous) = operations[op as usize].previous.filter(|_| level >= Level::Basic) {
                hb[op as usize] = hb[previous as usize].with(alone(previous));
                seen = seen.with(hb[op as usize]);
                if level >= Level::Monotonic {
                    seen = seen.with(vis[previous as usize]);
                }
            }
            for &observed in listed.of(op) {
                seen = seen.with(alone(observed)).with(match level {
                    Level::Peer => hb[observed as usize],
                    Level::Causal => vis[observed as usize],
                    _ => Shown::default(),
                });
            }
            vis[op as usize] = seen;
            arbitrated = arbitrated.with(alone(op));
            if let Ok(place) = shown.binary_search(&op) {
                ranks[place] = Some(rank);
            }
        }
        Some(Sight { level, ranks, visible: shown.iter().map(|&op| vis[op as usize]).collect(), listed })
    }

    /// Whether one operation sees another, each given by its place among those shown.
    pub fn sees(&self, observer: usize, observed: usize) -> bool {
        self.visible[observer].0[observed / 64] >> (observed % 64) & 1 == 1
    }

    /// What the certificate itself lists for an operation, shown or not.
    pub fn listed(&self, op: OpIndex) -> &[OpIndex] {
        self.listed.of(op)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Checker;
    use crate::testing::Shape;

    #[test]
    fn what_the_page_says_a_query_saw_gives_its_result() {
        let shapes = Shape::all().map(|shape| Shape { unknown_extractions: false, ..shape });
        for case in shapes.flat_map(|shape| (0..140).map(move |seed| shape.case(seed))) {
            let history = case.history();
            let measurement = Checker::new().threads(1).certificate(true).measure(&history).unwrap();
            let Some(certificate) = measurement.certificate else { continue };
            let (operations, semantics) = (&history.object.operations, &history.object.semantics);
            let sight =
                Sight::new(&history, &certificate, &Vec::from_iter(0..operations.len() as OpIndex)).unwrap();
            let mut order: Vec<usize> =
                (0..operations.len()).filter(|&op| sight.ranks[op].is_some()).collect();
            order.sort_by_key(|&op| sight.ranks[op]);
            for &query in &order {
                let mut cells = vec![semantics.initial; history.object.elements as usize];
                for seen in order.iter().filter(|&&op| sight.sees(query, op)).map(|&op| &operations[op]) {
                    cells[seen.only().element as usize] =
                        semantics.apply(seen.only().effect, cells[seen.only().element as usize]);
                }
                assert!(
                    semantics.accepts(
                        &operations[query].only().check,
                        operations[query].only().element,
                        &cells
                    ),
                    "{case}"
                );
            }
        }
    }
}
