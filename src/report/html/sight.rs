//! A certificate, in the form from which the page's script works out what an operation sees.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::explain::Certificate;
use crate::input::History;
use crate::model::{OpIndex, Question, Rules};

/// By observer.
type Pairs = BTreeMap<OpIndex, Vec<OpIndex>>;

/// Operations are named by their indexes.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Sight {
    #[serde(skip)]
    pub subject: &'static str,
    /// Roughly how many numbers it has beside the two for each operation.
    #[serde(skip)]
    pub size: usize,
    rules: Closure,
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
struct Closure {
    session: bool,
    inherits: bool,
    prefixes: bool,
    follows: bool,
    transitive: bool,
    snapshots: bool,
    all: bool,
}

/// Each operation sees as many of `order` as `counts` says.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
struct Due {
    order: Vec<OpIndex>,
    counts: Vec<u32>,
    /// And all that those saw.
    with_views: bool,
}

impl Sight {
    /// `None` if the certificate is too large, is for another history, or gives an operation no one view.
    pub fn new(
        history: &History,
        certificate: &Certificate,
        realtime: bool,
        largest: usize,
    ) -> Option<Sight> {
        let (question, object) = (certificate.question(history, realtime).ok()?, &history.object);
        let rules = question.rules;
        let views_by_key = question.has_lists() && !rules.is_transitive() && rules.contains(Rules::VERSIONS);
        if !rules.contains(Rules::ONE_VIEW) || views_by_key || question.constraints.claims().is_some() {
            return None;
        }
        let mut execution = certificate.execution(history).ok()?;
        let mut dues = Vec::new();
        if !rules.sees_all() {
            let stated = question.constraints.dues(object).into_iter();
            dues.extend(stated.map(|dues| Due { order: dues.order, counts: dues.counts, with_views: true }));
            dues.extend(rules.contains(Rules::FRESH_UPDATES).then(|| fresh(question)));
            if rules.contains(Rules::CONFLICTS) {
                execution.sees.extend(rivals(question, &execution.order));
            }
        }
        let size =
            execution.listed().count() + execution.forgotten.len() + dues.len() * object.operations.len();
        if size > largest {
            return None;
        }
        let mut ranks = vec![0; object.operations.len()];
        (1..).zip(&execution.order).for_each(|(rank, &op)| ranks[op as usize] = rank);
        let back =
            (0..).zip(&object.operations).map(|(op, operation)| op - operation.previous.get().unwrap_or(op));
        let rules = Closure {
            session: rules.sees_session(),
            inherits: rules.inherits_views(),
            prefixes: rules.sees_prefixes(),
            follows: rules.contains(Rules::FOLLOW),
            transitive: rules.is_transitive(),
            snapshots: rules.contains(Rules::PREFIX),
            all: rules.sees_all(),
        };
        Some(Sight {
            subject: certificate.claim.map_or(certificate.level.name(), |claim| claim.name()),
            size,
            rules,
            ranks,
            back: back.collect(),
            listed: by_observer(&execution.sees),
            lasting: by_observer(&execution.lasting),
            forgotten: by_observer(&execution.forgotten),
            dues,
        })
    }
}

/// What completed before each operation began, for those that must see it.
fn fresh(question: Question<'_>) -> Due {
    let all = 0..question.object.operations.len() as OpIndex;
    let mut order = Vec::from_iter(all.clone().filter(|&op| !question.operation(op).is_indeterminate()));
    order.sort_unstable_by_key(|&op| question.operation(op).completed);
    let must = |op| question.rules.contains(Rules::FRESH) || question.operation(op).is_update();
    let count = |op| order.partition_point(|&earlier| must(op) && question.is_earlier(earlier, op)) as u32;
    Due { counts: all.map(count).collect(), order, with_views: false }
}

/// Each writer with the last before it of each of its keys. Transitivity brings the earlier ones.
fn rivals(question: Question<'_>, order: &[OpIndex]) -> Vec<(OpIndex, OpIndex)> {
    let mut last = vec![None; question.object.elements as usize];
    let writes =
        order.iter().flat_map(|&op| question.operation(op).effects().map(move |access| (op, access.element)));
    let pairs = writes.filter_map(|(op, element)| Some((op, last[element as usize].replace(op)?)));
    pairs.filter(|(op, rival)| op != rival).collect()
}

fn by_observer(pairs: &[(OpIndex, OpIndex)]) -> Pairs {
    let mut grouped = Pairs::new();
    pairs.iter().for_each(|&(observer, observed)| grouped.entry(observer).or_default().push(observed));
    grouped
}
