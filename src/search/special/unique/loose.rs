//! What operations that need not see a prefix demand of the order, among others that do: say, stale reads
//! of a linearizable store. All of it is necessary. It may not be enough, so the verifier has the last word.

use super::moments::Moments;
use super::naming::Naming;
use super::rivals;
use crate::model::{OpIndex, Question, Rules};
use crate::search::order::{Edge, Flow, Graph, NONE, Node};
use crate::search::{Budget, Outcome};

/// The least visibility under the rules that every operation meets, and the order of writes that it demands.
pub(super) fn least_visibility<'a>(
    naming: &Naming,
    moments: &Moments<'a>,
    budget: Budget<'_>,
) -> Result<(Flow<'a>, Vec<Edge>), Outcome> {
    let Question { object, constraints, .. } = moments.question;
    let each = moments.ops().map(|op| moments.question.rules_of(op).closed());
    let rules =
        each.fold(Rules::all(), Rules::intersection) - Rules::FRESH_UPDATES - Rules::FRESH - Rules::CONFLICTS;
    let constraints = constraints.without_dues();
    let question = Question { object, rules: rules.asked().row_below(), constraints };
    let (flow, mut graph) = (Flow::new(question, naming.sources(budget)?, None)?, Graph::default());
    rivals::order(&flow, naming, &mut graph, budget)?;
    Ok((flow, graph.edges))
}

/// Each loose operation that keeps what its session saw, with the session's last snapshot of a prefix.
pub(super) fn kept_snapshots(moments: &Moments<'_>) -> Vec<(OpIndex, Node)> {
    let (mut lasts, mut kept) = (vec![NONE; moments.question.object.sessions as usize], Vec::new());
    for (op, operation) in (0..).zip(&moments.question.object.operations) {
        let last = &mut lasts[operation.session as usize];
        if moments.is_loose(op) {
            kept.extend(
                Some((op, *last)).filter(|_| *last != NONE && moments.question.rules_of(op).inherits_views()),
            );
        } else if !operation.is_indeterminate() {
            *last = moments.snapshot(op);
        }
    }
    kept
}
