//! Boolean formulas over the SAT solver, with constants folded and size kept within the budget.

use std::cell::Cell;
use std::rc::Rc;

use batsat::{Callbacks, Solver, SolverInterface, SolverOpts, Theory, lbool};
use rustc_hash::FxHashMap;

use crate::search::Budget;

pub(super) use batsat::Lit;

/// Generous: the solver's tables double as they grow, and the caches here hold gates too.
const BYTES_PER_VARIABLE: usize = 320;
const BYTES_PER_CLAUSE: usize = 64;
const BYTES_PER_LITERAL: usize = 12;

/// Why a formula was left unbuilt or unsolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) enum Abandoned {
    TooLarge,
    OutOfTime,
    /// It met something that has no encoding.
    Unknown,
}

/// Tells the solver when to stop. It is asked before every decision.
struct Watch<'a> {
    budget: Budget<'a>,
    bytes: usize,
    theory_bytes: Rc<Cell<usize>>,
    asked: Cell<u32>,
    abandoned: Cell<Option<Abandoned>>,
}

impl Watch<'_> {
    fn look(&self) -> Result<(), Abandoned> {
        if self.bytes + self.theory_bytes.get() > self.budget.memory {
            self.abandoned.set(Some(Abandoned::TooLarge));
        } else if self.budget.is_spent() {
            self.abandoned.set(Some(Abandoned::OutOfTime));
        }
        self.abandoned.get().map_or(Ok(()), Err)
    }
}

fn clause_bytes(clause: &[Lit]) -> usize {
    BYTES_PER_CLAUSE + BYTES_PER_LITERAL * clause.len()
}

impl Callbacks for Watch<'_> {
    fn on_new_clause(&mut self, clause: &[Lit], _: batsat::ClauseKind) {
        self.bytes += clause_bytes(clause);
    }

    fn on_delete_clause(&mut self, clause: &[Lit]) {
        self.bytes = self.bytes.saturating_sub(clause_bytes(clause));
    }

    fn stop(&self) -> bool {
        self.asked.set(self.asked.get().wrapping_add(1));
        self.abandoned.get().is_some() || (self.asked.get().is_multiple_of(32) && self.look().is_err())
    }
}

pub(super) struct Formula<'a> {
    solver: Solver<Watch<'a>>,
    truth: Lit,
    conjunctions: FxHashMap<(Lit, Lit), Lit>,
    scratch: Vec<Lit>,
}

/// The value that the solver tries first. It starts every variable at false, so a literal is
/// made negative to be expected true.
pub(super) fn expected(literal: Lit) -> bool {
    !literal.sign()
}

impl<'a> Formula<'a> {
    pub fn new(budget: Budget<'a>) -> Formula<'a> {
        let watch = Watch {
            budget,
            bytes: 0,
            theory_bytes: Rc::default(),
            asked: Cell::new(0),
            abandoned: Cell::new(None),
        };
        let mut solver = Solver::new(SolverOpts::default(), watch);
        let truth = Lit::new(solver.new_var_default(), false);
        solver.add_clause_reuse(&mut vec![truth]);
        Formula { solver, truth, conjunctions: FxHashMap::default(), scratch: Vec::new() }
    }

    #[inline]
    pub fn constant(&self, value: bool) -> Lit {
        if value { self.truth } else { !self.truth }
    }

    #[inline]
    pub fn is(&self, literal: Lit, value: bool) -> bool {
        literal == self.constant(value)
    }

    pub fn variable(&mut self, expected: bool) -> Lit {
        self.reserve(BYTES_PER_VARIABLE);
        Lit::new(self.solver.new_var_default(), !expected)
    }

    /// Counts memory held on the formula's behalf.
    pub fn reserve(&mut self, bytes: usize) {
        self.solver.cb_mut().bytes += bytes;
    }

    /// Where a theory, which grows while the solver runs, says how much it holds.
    pub fn theory_bytes(&self) -> Rc<Cell<usize>> {
        Rc::clone(&self.solver.cb().theory_bytes)
    }

    /// Builders call this in every loop that can run long.
    pub fn check_budget(&self) -> Result<(), Abandoned> {
        let watch = self.solver.cb();
        if watch.stop() { watch.look() } else { Ok(()) }
    }

    #[inline]
    pub fn clause(&mut self, literals: &[Lit]) {
        if !literals.contains(&self.truth) {
            self.reserve(clause_bytes(literals));
            self.scratch.clear();
            self.scratch.extend_from_slice(literals);
            self.solver.add_clause_reuse(&mut self.scratch);
        }
    }

    pub fn and(&mut self, left: Lit, right: Lit) -> Lit {
        if self.is(left, false) || self.is(right, true) {
            return left;
        }
        if self.is(right, false) || self.is(left, true) {
            return right;
        }
        if let Some(&known) = self.conjunctions.get(&(left, right)) {
            return known;
        }
        let both = self.all(vec![left, right]);
        self.conjunctions.insert((left, right), both);
        both
    }

    pub fn all(&mut self, mut literals: Vec<Lit>) -> Lit {
        literals.retain(|&literal| !self.is(literal, true));
        if literals.contains(&!self.truth) {
            return !self.truth;
        }
        if literals.len() <= 1 {
            return literals.pop().unwrap_or(self.truth);
        }
        let all = self.variable(literals.iter().copied().all(expected));
        for literal in &mut literals {
            self.clause(&[!all, *literal]);
            *literal = !*literal;
        }
        literals.push(all);
        self.clause(&literals);
        all
    }

    pub fn any(&mut self, mut literals: Vec<Lit>) -> Lit {
        literals.iter_mut().for_each(|literal| *literal = !*literal);
        !self.all(literals)
    }

    /// Solves, and hands a satisfying assignment to `read` while the theory still holds it too.
    pub fn solve<T: Theory, R>(
        &mut self,
        theory: &mut T,
        read: impl FnOnce(&T) -> R,
    ) -> Result<Option<R>, Abandoned> {
        let decisions = self.solver.num_decisions();
        let answer = self.solver.solve_limited_preserving_trail_th(theory, &[]);
        let watch = self.solver.cb();
        watch.budget.count(self.solver.num_decisions() - decisions);
        if answer == lbool::UNDEF {
            return Err(watch.abandoned.get().unwrap_or(Abandoned::OutOfTime));
        }
        let found = (answer == lbool::TRUE).then(|| read(theory));
        self.solver.pop_model(theory);
        Ok(found)
    }

    /// A small set of `assumptions` that cannot all hold, if they cannot.
    pub fn conflict(
        &mut self,
        theory: &mut impl Theory,
        mut assumptions: Vec<Lit>,
    ) -> Result<Option<Vec<Lit>>, Abandoned> {
        let mut conflict = None;
        // Those before `needed` have been shown to belong in it.
        let mut needed = 0;
        loop {
            let left_out =
                (conflict.is_some() && needed < assumptions.len()).then(|| assumptions.remove(needed));
            if conflict.is_some() && left_out.is_none() {
                return Ok(conflict);
            }
            let answer = self.solver.solve_limited_th(theory, &assumptions);
            if answer == lbool::UNDEF {
                return Err(self.solver.cb().abandoned.get().unwrap_or(Abandoned::OutOfTime));
            } else if answer == lbool::FALSE {
                assumptions.retain(|assumption| self.solver.unsat_core_contains_var(assumption.var()));
                conflict = Some(assumptions.clone());
            } else if let Some(left_out) = left_out {
                assumptions.insert(needed, left_out);
                needed += 1;
            } else {
                return Ok(None);
            }
        }
    }

    /// A literal's value in the last satisfying assignment.
    pub fn value(&self, literal: Lit) -> bool {
        self.solver.value_lit(literal) == lbool::TRUE
    }
}
