//! A certificate, in the form from which the page's script works out what an operation sees.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::explain::Certificate;
use crate::input::History;
use crate::model::{Level, OpIndex};

/// By observer.
type Pairs = BTreeMap<OpIndex, Vec<OpIndex>>;

/// Operations are named by their indexes.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Sight {
    #[serde(skip)]
    pub level: Level,
    /// Roughly how many numbers it has beside the two for each operation.
    #[serde(skip)]
    pub size: usize,
    rules: Rules,
    /// Each operation's place in the arbitration, from 1; 0 if it never happened.
    ranks: Vec<u32>,
    /// How far back the last operation of its `hb` is; 0 if there is none.
    back: Vec<u32>,
    listed: Pairs,
    lasting: Pairs,
    forgotten: Pairs,
    dues: Vec<Due>,
}

#[derive(Clone, Debug, Serialize)]
struct Rules {
    session: bool,
    inherits: bool,
    prefixes: bool,
    transitive: bool,
    all: bool,
}

#[derive(Clone, Debug, Serialize)]
struct Due {
    order: Vec<OpIndex>,
    counts: Vec<u32>,
}

impl Sight {
    /// `None` if the certificate is too large, or for another history.
    pub fn new(history: &History, certificate: &Certificate, largest: usize) -> Option<Sight> {
        let (level, object) = (certificate.level, &history.object);
        let execution = certificate.execution(history).ok()?;
        let dues = if level.rules().sees_all() {
            Default::default()
        } else {
            certificate.constraints().dues(object)
        };
        let size =
            execution.listed().count() + execution.forgotten.len() + dues.len() * object.operations.len();
        if size > largest {
            return None;
        }
        let mut ranks = vec![0; object.operations.len()];
        (1..).zip(&execution.order).for_each(|(rank, &op)| ranks[op as usize] = rank);
        let back =
            (0..).zip(&object.operations).map(|(op, operation)| op - operation.previous.get().unwrap_or(op));
        let rules = Rules {
            session: level.rules().sees_session(),
            inherits: level.rules().inherits_views(),
            prefixes: level.rules().sees_prefixes(),
            transitive: level.rules().is_transitive(),
            all: level.rules().sees_all(),
        };
        Some(Sight {
            level,
            size,
            rules,
            ranks,
            back: back.collect(),
            listed: by_observer(&execution.sees),
            lasting: by_observer(&execution.lasting),
            forgotten: by_observer(&execution.forgotten),
            dues: dues.into_iter().map(|dues| Due { order: dues.order, counts: dues.counts }).collect(),
        })
    }
}

fn by_observer(pairs: &[(OpIndex, OpIndex)]) -> Pairs {
    let mut grouped = Pairs::new();
    pairs.iter().for_each(|&(observer, observed)| grouped.entry(observer).or_default().push(observed));
    grouped
}
