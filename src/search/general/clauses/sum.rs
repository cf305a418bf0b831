//! Bounds on a weighted sum of literals, as a decision diagram.

use rustc_hash::FxHashMap;

use super::formula::{Abandoned, Formula, Lit, expected};

/// The diagram is built recursively, on threads whose stacks are not ours to size.
const MOST_TERMS: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bound {
    Exactly,
    AtMost,
}

pub(super) struct Sum {
    bound: Bound,
    constant: i128,
    terms: Vec<(Lit, i128)>,
    /// The least and the most that the terms from each on can add up to.
    ranges: Vec<(i128, i128)>,
    nodes: FxHashMap<(usize, i128), Lit>,
}

impl Sum {
    pub fn new(formula: &Formula<'_>, mut terms: Vec<(Lit, i128)>, bound: Bound) -> Sum {
        let constant = terms.iter().filter(|term| formula.is(term.0, true)).map(|term| term.1).sum();
        terms.retain(|&(literal, weight)| {
            weight != 0 && !formula.is(literal, true) && !formula.is(literal, false)
        });
        let mut ranges = vec![(0, 0); terms.len() + 1];
        for (at, &(_, weight)) in terms.iter().enumerate().rev() {
            ranges[at] = (ranges[at + 1].0 + weight.min(0), ranges[at + 1].1 + weight.max(0));
        }
        Sum { bound, constant, terms, ranges, nodes: FxHashMap::default() }
    }

    /// A literal that implies that the sum meets its bound of `target`.
    pub fn meets(&mut self, formula: &mut Formula<'_>, target: i128) -> Result<Lit, Abandoned> {
        if self.terms.len() > MOST_TERMS {
            return Err(Abandoned::TooLarge);
        }
        self.node(formula, 0, target - self.constant)
    }

    fn node(&mut self, formula: &mut Formula<'_>, at: usize, target: i128) -> Result<Lit, Abandoned> {
        let (least, most) = self.ranges[at];
        if target < least || (target > most && self.bound == Bound::Exactly) {
            return Ok(formula.constant(false));
        }
        if at == self.terms.len() || (target >= most && self.bound == Bound::AtMost) {
            return Ok(formula.constant(true));
        }
        if let Some(&known) = self.nodes.get(&(at, target)) {
            return Ok(known);
        }
        formula.reserve(4 * size_of::<((usize, i128), Lit)>());
        formula.check_budget()?;
        let (literal, weight) = self.terms[at];
        let with = self.node(formula, at + 1, target - weight)?;
        let without = self.node(formula, at + 1, target)?;
        let node = if with == without {
            with
        } else {
            let node = formula.variable(expected(if expected(literal) { with } else { without }));
            formula.clause(&[!node, !literal, with]);
            formula.clause(&[!node, literal, without]);
            formula.clause(&[!node, with, without]);
            node
        };
        self.nodes.insert((at, target), node);
        Ok(node)
    }
}
