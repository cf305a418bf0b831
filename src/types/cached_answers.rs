//! What a custom type has answered for each state and call.

use rustc_hash::FxHashMap;

/// So many answers lie beside each other for a state. With their count, they fill a cache line.
const NEAR: usize = 7;

/// A search asks a few things of a new state and moves on, which in one table would miss the cache each time.
#[derive(Default)]
pub(super) struct Answers {
    by_state: Vec<(usize, [(u32, u32); NEAR])>,
    further: FxHashMap<(u32, u32), u32>,
    count: usize,
}

impl Answers {
    pub fn len(&self) -> usize {
        self.count
    }

    pub fn get(&self, state: u32, question: u32) -> Option<u32> {
        let (count, near) = self.by_state.get(state as usize)?;
        let answer = near[..*count].iter().find(|&&(asked, _)| asked == question).map(|&(_, answer)| answer);
        answer.or_else(|| if *count == NEAR { self.further.get(&(state, question)).copied() } else { None })
    }

    /// For a question that has no answer yet.
    pub fn insert(&mut self, state: u32, question: u32, answer: u32) {
        self.by_state.resize(self.by_state.len().max(state as usize + 1), Default::default());
        let (count, near) = &mut self.by_state[state as usize];
        if let Some(free) = near.get_mut(*count) {
            (*free, *count) = ((question, answer), *count + 1);
        } else {
            self.further.insert((state, question), answer);
        }
        self.count += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_plain_table() {
        let (mut random, mut answers, mut expected) =
            (fastrand::Rng::with_seed(1), Answers::default(), FxHashMap::default());
        for answer in 0..2000 {
            let (state, question) = (random.u32(..30), random.u32(..20));
            assert_eq!(answers.get(state, question), expected.get(&(state, question)).copied());
            expected.entry((state, question)).or_insert_with(|| {
                answers.insert(state, question, answer);
                answer
            });
        }
        assert_eq!(answers.len(), expected.len());
    }
}
