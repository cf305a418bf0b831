use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;

use super::{Clause, Demands, Progress, Solver};
use crate::search::order::{Edge, Lineup, Node, Pair};

/// Clauses in a list. Each rests on the query of its number.
struct Listed {
    clauses: Vec<Vec<Pair>>,
    unchecked: BTreeSet<usize>,
}

impl Demands for Listed {
    fn note_moves(&mut self, _: &Lineup, moved: &[Node], _: Range<u32>) {
        let has_moved = |&(first, second): &Pair| moved.contains(&first) || moved.contains(&second);
        self.unchecked.extend((0..self.clauses.len()).filter(|&at| self.clauses[at].iter().any(has_moved)));
    }

    fn next_broken(&mut self, lineup: &Lineup) -> Option<Clause> {
        let is_broken = |&at: &usize| !self.clauses[at].iter().any(|&pair| lineup.keeps(pair));
        let at = std::iter::from_fn(|| self.unchecked.pop_first()).find(is_broken)?;
        Some(Clause::new(self.clauses[at].iter().copied(), [at as u32]))
    }
}

/// The places of the nodes or the clauses at fault, and how many lemmas that took.
fn solve(nodes: u32, clauses: &[Vec<Pair>]) -> (Result<Vec<u32>, BTreeSet<u32>>, usize) {
    let units = (0..).zip(clauses).filter(|(_, clause)| clause.len() == 1);
    let edges = units.map(|(because, clause)| Edge { from: clause[0].0, to: clause[0].1, because });
    let lineup = match Lineup::new(edges.collect(), &Vec::from_iter((0..nodes).map(f64::from))) {
        Ok(lineup) => lineup,
        Err(cycle) => return (Err(cycle.iter().map(|edge| edge.because).collect()), 0),
    };
    let demands = Listed { clauses: clauses.to_vec(), unchecked: (0..clauses.len()).collect() };
    let mut solver = Solver::new(lineup, Box::new(demands), vec![1.0; nodes as usize], Vec::new());
    loop {
        match solver.advance() {
            Progress::Solved => return (Ok(solver.lineup.places().to_vec()), solver.lemmas.len()),
            Progress::Impossible(core) => return (Err(core), solver.lemmas.len()),
            Progress::Open => {}
        }
    }
}

fn keeps(places: &[u32], clause: &[Pair]) -> bool {
    clause.iter().any(|&(first, second)| places[first as usize] < places[second as usize])
}

/// Whether the nodes that have no place yet can be given places from `next` on.
fn can_be_ordered(places: &mut [u32], next: u32, clauses: &[&Vec<Pair>]) -> bool {
    let is_lost = |&(first, second): &Pair| places[second as usize] < places[first as usize];
    if clauses.iter().any(|clause| clause.iter().all(is_lost)) {
        return false;
    }
    next as usize == places.len()
        || (0..places.len()).any(|node| {
            if places[node] != u32::MAX {
                return false;
            }
            places[node] = next;
            let is_possible = can_be_ordered(places, next + 1, clauses);
            places[node] = u32::MAX;
            is_possible
        })
}

fn clause(nodes: u32, random: &mut Rng) -> Vec<Pair> {
    let length = [1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3][random.usize(..12)];
    let pair = |_| {
        let first = random.u32(..nodes);
        (first, (first + random.u32(1..nodes)) % nodes)
    };
    (0..length).map(pair).collect()
}

#[test]
fn gives_an_order_or_clauses_that_have_none() {
    let (mut solved, mut refuted_by_search) = (0, 0);
    for seed in crate::testing::seeds(300) {
        let mut random = Rng::with_seed(seed);
        let clauses = Vec::from_iter((0..random.usize(15..35)).map(|_| clause(7, &mut random)));
        match solve(7, &clauses) {
            (Ok(places), _) => {
                assert!(clauses.iter().all(|clause| keeps(&places, clause)), "seed {seed}");
                solved += 1;
            }
            (Err(core), lemmas) => {
                let core = Vec::from_iter(core.iter().map(|&at| &clauses[at as usize]));
                assert!(!can_be_ordered(&mut [u32::MAX; 7], 0, &core), "seed {seed}");
                refuted_by_search += usize::from(lemmas > 0);
            }
        }
    }
    assert!(solved > 30 && refuted_by_search > 30, "{solved}, {refuted_by_search}");
}

#[test]
fn finds_an_order_that_was_planted_far_from_its_guess() {
    let mut all_lemmas = 0;
    for seed in crate::testing::seeds(40) {
        let mut random = Rng::with_seed(seed);
        let mut planted = Vec::from_iter(0..30);
        random.shuffle(&mut planted);
        let clauses = std::iter::repeat_with(|| clause(30, &mut random));
        let clauses = Vec::from_iter(clauses.filter(|clause| keeps(&planted, clause)).take(150));
        let (places, lemmas) = solve(30, &clauses);
        let places = places.unwrap_or_else(|core| panic!("seed {seed}: {core:?}"));
        assert!(clauses.iter().all(|clause| keeps(&places, clause)), "seed {seed}");
        all_lemmas += lemmas;
    }
    assert!(all_lemmas > 200, "{all_lemmas}");
}
