//! Vector clocks as trees that share their equal parts, so that idle chains cost nothing.

const SHIFT: u32 = 4;
const WIDTH: usize = 1 << SHIFT;

/// The root of a tree that maps each chain to a number.
pub(super) type Clock = u32;

/// With `BITS`, each number is a set of bits and the greater of two is their union.
pub(super) struct Clocks<const BITS: bool = false> {
    /// A leaf holds numbers; any other node holds its children.
    nodes: Vec<[u32; WIDTH]>,
    height: u32,
    /// Nodes from here on belong to the clock being built, and may be changed in place.
    sealed: u32,
}

impl Clocks {
    pub const ZERO: Clock = 0;
}

impl<const BITS: bool> Clocks<BITS> {
    pub fn new(chains: u32) -> Self {
        Clocks { nodes: vec![[0; WIDTH]], height: chains.saturating_sub(1).max(1).ilog2() / SHIFT, sealed: 1 }
    }

    /// Makes every clock so far immutable. Call it before starting on another.
    pub fn seal(&mut self) {
        self.sealed = self.nodes.len() as u32;
    }

    /// How many nodes there are.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Forgets the clocks that were made since there were so many nodes.
    pub fn truncate(&mut self, nodes: usize) {
        self.nodes.truncate(nodes);
        self.seal();
    }

    fn greater(one: u32, other: u32) -> u32 {
        if BITS { one | other } else { one.max(other) }
    }

    pub fn get(&self, clock: Clock, chain: u32) -> u32 {
        (0..=self.height).rev().fold(clock, |node, height| self.nodes[node as usize][branch(chain, height)])
    }

    /// `clock` with `chain` at `number` or more.
    pub fn raise(&mut self, clock: Clock, chain: u32, number: u32) -> Clock {
        let old = self.get(clock, chain);
        let new = Self::greater(old, number);
        if new == old { clock } else { self.set(clock, self.height, chain, new) }
    }

    /// The greater number of each chain. `sealed` must not be the clock being built.
    pub fn join(&mut self, clock: Clock, sealed: Clock) -> Clock {
        self.join_nodes(clock, sealed, self.height)
    }

    /// Reports each chain whose number differs, with its number in `to`.
    pub fn changes(&self, from: Clock, to: Clock, report: &mut impl FnMut(u32, u32)) {
        self.changes_below(from, to, self.height + 1, 0, report);
    }

    fn set(&mut self, node: u32, height: u32, chain: u32, number: u32) -> u32 {
        let mut entries = self.nodes[node as usize];
        let entry = &mut entries[branch(chain, height)];
        *entry = if height == 0 { number } else { self.set(*entry, height - 1, chain, number) };
        self.replace(node, entries)
    }

    fn join_nodes(&mut self, own: u32, other: u32, height: u32) -> u32 {
        if own == other || own == Clocks::ZERO || other == Clocks::ZERO {
            return own.max(other);
        }
        let (ours, theirs) = (self.nodes[own as usize], self.nodes[other as usize]);
        let joined: [u32; WIDTH] = std::array::from_fn(|branch| match height {
            0 => Self::greater(ours[branch], theirs[branch]),
            _ => self.join_nodes(ours[branch], theirs[branch], height - 1),
        });
        // Of two equal nodes the older wins, so that later joins find them identical.
        match (joined == ours, joined == theirs) {
            (true, true) => own.min(other),
            (true, false) => own,
            (false, true) => other,
            (false, false) => self.replace(own, joined),
        }
    }

    fn replace(&mut self, node: u32, entries: [u32; WIDTH]) -> u32 {
        if node >= self.sealed {
            self.nodes[node as usize] = entries;
            return node;
        }
        self.nodes.push(entries);
        self.nodes.len() as u32 - 1
    }

    fn changes_below(&self, from: u32, to: u32, depth: u32, chain: u32, report: &mut impl FnMut(u32, u32)) {
        if from == to {
            return;
        }
        if depth == 0 {
            return report(chain, to);
        }
        for ((branch, from), to) in (0..).zip(self.nodes[from as usize]).zip(self.nodes[to as usize]) {
            self.changes_below(from, to, depth - 1, chain << SHIFT | branch, report);
        }
    }
}

fn branch(chain: u32, height: u32) -> usize {
    (chain >> (height * SHIFT)) as usize % WIDTH
}
