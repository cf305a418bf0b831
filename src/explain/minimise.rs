//! Finds a minimal subset that has some property, in few trials and mostly on small sets.

/// What a trial of one subset found.
pub(super) enum Trial {
    /// It has the property. If these items of it are given, they alone have it too.
    Enough(Option<Vec<u32>>),
    /// It lacks the property, or was not shown to have it.
    Lacking,
    /// Make no more trials.
    Stop,
}

impl Trial {
    /// For a trial whose core names something other than the items.
    pub fn without_core(self) -> Trial {
        if let Trial::Enough(_) = self { Trial::Enough(None) } else { self }
    }
}

impl From<bool> for Trial {
    fn from(is_enough: bool) -> Trial {
        if is_enough { Trial::Enough(None) } else { Trial::Lacking }
    }
}

/// Shrinks `items`, which have the property. Sets are in ascending order throughout.
///
/// The shortest prefix with the property ends in an item that is needed. The others are then sought
/// from that item backwards, because causes tend to lie near their symptom. If supersets keep the
/// property and every `Lacking` is true, no item of the result can be dropped.
pub(super) fn minimise(items: Vec<u32>, mut trial: impl FnMut(&[u32]) -> Trial) -> Vec<u32> {
    let (mut needed, mut candidates) = (Vec::new(), items);
    let joined = |needed: &[u32], candidates: &[u32]| {
        let mut subset = [needed, candidates].concat();
        subset.sort_unstable();
        subset
    };
    loop {
        // `needed` with all the candidates is enough, and with fewer than `least` of them is not.
        let (mut least, mut is_galloping) = (0, true);
        while least < candidates.len() {
            let middle = (least + candidates.len()) / 2;
            let length = if is_galloping { middle.min(2 * least) } else { middle };
            match trial(&joined(&needed, &candidates[..length])) {
                Trial::Lacking => least = length + 1,
                Trial::Stop => return joined(&needed, &candidates),
                Trial::Enough(core) => {
                    is_galloping = false;
                    candidates.truncate(length);
                    if let Some(core) = core {
                        let in_core = |item: &u32| core.binary_search(item).is_ok();
                        if least > 0 {
                            least = 1 + candidates[..least - 1].iter().filter(|item| in_core(item)).count();
                        }
                        candidates.retain(in_core);
                    }
                }
            }
        }
        let Some(last) = candidates.pop() else { return joined(&needed, &[]) };
        if needed.is_empty() {
            candidates.reverse();
        }
        needed.push(last);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_needed_items_among_many_are_found_in_few_trials() {
        let (needed, mut trials) = ([17, 70_000, 70_003], 0);
        let found = minimise((0..100_000).collect(), |subset| {
            trials += 1;
            needed.iter().all(|item| subset.binary_search(item).is_ok()).into()
        });
        assert_eq!(found, needed);
        assert!(trials < 90, "{trials}");
    }

    #[test]
    fn the_result_is_minimal_whatever_cores_the_trials_give() {
        for seed in 0..2000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let witnesses: Vec<Vec<u32>> =
                (0..3).map(|_| (0..20).filter(|_| rng.u8(..5) == 0).collect()).collect();
            let witness_in = |subset: &[u32]| {
                witnesses.iter().find(|witness| witness.iter().all(|item| subset.contains(item)))
            };
            let found = minimise((0..20).collect(), |subset| match witness_in(subset) {
                None => Trial::Lacking,
                Some(witness) => Trial::Enough(Some(
                    subset.iter().copied().filter(|item| witness.contains(item) || rng.bool()).collect(),
                )),
            });
            assert!(witness_in(&found).is_some(), "seed {seed}");
            for dropped in 0..found.len() {
                assert_eq!(
                    witness_in(&[&found[..dropped], &found[dropped + 1..]].concat()),
                    None,
                    "seed {seed}"
                );
            }
        }
    }
}
