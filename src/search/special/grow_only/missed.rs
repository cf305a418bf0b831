//! Looks for a query that misses an add which it has to see for the sake of another session.

use crate::model::{Check, Groups, OpIndex};
use crate::search::order::{Chains, Clock, Flow, NONE, Views, Writes, sessions};
use crate::search::{Budget, Outcome};

/// No query may miss an add that comes along with those that it found.
pub(super) fn check_prefixes(flow: &Flow<'_>, chains: &Chains, budget: Budget<'_>) -> Result<(), Outcome> {
    let object = flow.question.object;
    let views = Views::new(flow, chains, budget)?;
    let element_of = |op: OpIndex| object.operations[op as usize].only().element;
    let arrange = |element_of: &dyn Fn(OpIndex) -> u32| {
        let adds = (0..).zip(&object.operations).filter(|(_, operation)| operation.is_update());
        Writes::new(
            flow,
            chains,
            &Groups::new(object.operations.len(), adds.map(|(op, _)| (op, element_of(op)))),
        )
    };
    let (by_element, together) = (arrange(&element_of), arrange(&|_| 0));
    for session in sessions(object).iter() {
        // A session's reads are known to grow, so only what is new to it needs a look.
        let mut checked = Clock::ZERO;
        for &query in session {
            let (access, view) = (object.operations[query as usize].only(), views.of(query));
            let mut missed = None;
            if let Check::Members(members) = &access.check {
                if budget.is_spent() {
                    return Err(Outcome::Unfinished);
                }
                together.gained(&views.clocks, view, [checked; 2], 0, |adds| {
                    missed =
                        missed.or(adds.all().find(|&add| members.binary_search(&element_of(add)).is_err()));
                });
                checked = view;
            } else if access.check == Check::Reads(None) {
                by_element.gained(&views.clocks, view, [Clock::ZERO; 2], access.element, |adds| {
                    missed = Some(adds.last)
                });
            }
            if let Some(add) = missed {
                return Err(flow.blame_seeing(query, add));
            }
        }
    }
    Ok(())
}

/// No query may miss an add that was known before its cutoff.
pub(super) fn check_dues(flow: &Flow<'_>, budget: Budget<'_>) -> Result<(), Outcome> {
    let object = flow.question.object;
    for overdue in flow.overdue() {
        // Each element's first known add, in the order in which they become known.
        let (mut firsts, mut places) = (Vec::new(), vec![NONE; object.elements as usize]);
        for &(known, op) in &overdue.known {
            let access = flow.question.operation(op).only();
            if access.is_update() && places[access.element as usize] == NONE {
                places[access.element as usize] = firsts.len() as u32;
                firsts.push((known, op));
            }
        }
        let mut found_by = vec![NONE; firsts.len() + 1];
        for (query, operation) in
            (0..).zip(&object.operations).filter(|&(op, _)| overdue.cutoff(op) > i64::MIN)
        {
            let missed = if let Check::Members(members) = &operation.only().check {
                if budget.is_spent() {
                    return Err(Outcome::Unfinished);
                }
                members.iter().for_each(|&element| {
                    found_by[firsts.len().min(places[element as usize] as usize)] = query
                });
                found_by.iter().position(|&finder| finder != query)
            } else {
                (operation.only().check == Check::Reads(None))
                    .then(|| places[operation.only().element as usize] as usize)
            };
            if let Some(&(known, add)) = missed.and_then(|place| firsts.get(place))
                && overdue.forbids_missing(query, known)
            {
                return Err(flow.blame_seeing(query, add));
            }
        }
    }
    Ok(())
}
