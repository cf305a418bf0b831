//! A history cut into chains: runs of operations that every arbitration keeps in order.

use smallvec::{SmallVec, smallvec};

use crate::model::{Object, OpIndex};

/// Stands for "no operation" at the end of a chain. It compares above every index.
pub(in crate::search) const END: OpIndex = OpIndex::MAX;

/// Inline up to the size of the paper's histories, which are searched without allocating.
pub(in crate::search) type PerOperation<T> = SmallVec<[T; 24]>;
pub(in crate::search) type PerChain<T> = SmallVec<[T; 8]>;

/// A chain for each session's determinate operations, then one for each indeterminate update.
#[derive(Clone, Debug)]
pub(in crate::search) struct Chains {
    pub of: PerOperation<u32>,
    pub next: PerOperation<OpIndex>,
    pub first: PerChain<OpIndex>,
    /// The chains below this number are sessions, of which [`Chains::of_nodes`] has none.
    pub sessions: usize,
}

impl Chains {
    pub fn new(object: &Object) -> Chains {
        Chains::cut(object, |_, _| true)
    }

    /// The same, but an indeterminate update that is its session's last ends that session's chain.
    /// Each operation still has the earlier ones of its chain in its `hb`.
    pub fn fewest(object: &Object) -> Chains {
        let mut last = vec![END; object.sessions as usize];
        (0..).zip(&object.operations).for_each(|(op, operation)| last[operation.session as usize] = op);
        Chains::cut(object, |session, op| last[session as usize] != op)
    }

    /// Any nodes in ascending order, from the chain of each. Chains are numbered as they first appear.
    pub fn of_nodes(of: PerOperation<u32>) -> Chains {
        let count = of.iter().max().map_or(0, |&last| last as usize + 1);
        let (mut first, mut next): (PerChain<_>, PerOperation<_>) =
            (smallvec![END; count], smallvec![END; of.len()]);
        for (node, &chain) in of.iter().enumerate().rev() {
            next[node] = std::mem::replace(&mut first[chain as usize], node as OpIndex);
        }
        Chains { of, next, first, sessions: 0 }
    }

    /// The operations of a chain from this one on.
    pub fn onward(&self, first: OpIndex) -> impl Iterator<Item = OpIndex> {
        let some = |op: OpIndex| (op != END).then_some(op);
        std::iter::successors(some(first), move |&op| some(self.next[op as usize]))
    }

    pub fn of(&self, op: OpIndex) -> u32 {
        self.of[op as usize]
    }

    pub fn count(&self) -> usize {
        self.first.len()
    }

    /// `stands_apart` takes the session and the index of an indeterminate update.
    fn cut(object: &Object, stands_apart: impl Fn(u32, OpIndex) -> bool) -> Chains {
        let length = object.operations.len();
        let sessions = object.sessions as usize;
        let mut chains = Chains {
            of: smallvec![0; length],
            next: smallvec![END; length],
            first: smallvec![END; sessions],
            sessions,
        };
        let (of, next) = (chains.of.as_mut_slice(), chains.next.as_mut_slice());
        for (index, operation) in object.operations.iter().enumerate() {
            if operation.is_indeterminate() && stands_apart(operation.session, index as OpIndex) {
                of[index] = chains.first.len() as u32;
                chains.first.push(index as OpIndex);
                continue;
            }
            of[index] = operation.session;
            match operation.previous.get() {
                Some(previous) => next[previous as usize] = index as OpIndex,
                None => chains.first[operation.session as usize] = index as OpIndex,
            }
        }
        chains
    }
}
