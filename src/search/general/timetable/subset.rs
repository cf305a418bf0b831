//! Picks among one element's updates, whose order is fixed, so that its cell passes a check.

use rustc_hash::FxHashSet;

use crate::model::{Cell, Effect, OpIndex, Semantics};

/// It gives up after so many cells that lead nowhere.
const MOST_DEAD_ENDS: usize = 20_000;

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub update: OpIndex,
    pub effect: Effect,
    pub is_forced: bool,
    /// Whether to try first with it.
    pub is_likely: bool,
}

/// The updates picked, which include all that are forced.
pub(super) fn find(
    semantics: &Semantics,
    choices: &[Choice],
    passes: impl Fn(Cell) -> bool,
) -> Option<Vec<OpIndex>> {
    // For each choice made, the cell before it and whether the update was taken.
    let mut path: Vec<(Cell, bool)> = Vec::with_capacity(choices.len());
    let (mut cell, mut dead_ends) = (semantics.initial, FxHashSet::default());
    let after = |cell, choice: Choice, takes| if takes { semantics.apply(choice.effect, cell) } else { cell };
    while dead_ends.len() < MOST_DEAD_ENDS {
        match choices.get(path.len()) {
            None if passes(cell) => {
                let taken = choices.iter().zip(path).filter(|(_, (_, takes))| *takes);
                return Some(taken.map(|(choice, _)| choice.update).collect());
            }
            Some(&choice) if !dead_ends.contains(&(path.len(), cell)) => {
                path.push((cell, choice.is_forced || choice.is_likely));
                cell = after(cell, choice, choice.is_forced || choice.is_likely);
            }
            _ => loop {
                let (before, took) = path.pop()?;
                let choice = choices[path.len()];
                if !choice.is_forced && took == choice.is_likely {
                    path.push((before, !took));
                    cell = after(before, choice, !took);
                    break;
                }
                dead_ends.insert((path.len(), before));
            },
        }
    }
    None
}
