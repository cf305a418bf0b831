//! Vector clocks as trees that share their equal parts, so that idle chains cost nothing.

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

/// The root of a tree that maps each chain to a number.
pub(super) type Clock = u32;

pub(super) struct Clocks {
    /// A leaf holds numbers; any other node holds its children.
    nodes: Vec<[u32; WIDTH]>,
    height: u32,
    /// Nodes from here on belong to the clock being built, and may be changed in place.
    sealed: u32,
}

impl Clocks {
    pub const ZERO: Clock = 0;

    pub fn new(chains: u32) -> Clocks {
        Clocks { nodes: vec![[0; WIDTH]], height: chains.saturating_sub(1).max(1).ilog2() / BITS, sealed: 1 }
    }

    /// Makes every clock so far immutable. Call it before starting on another.
    pub fn seal(&mut self) {
        self.sealed = self.nodes.len() as u32;
    }

    pub fn get(&self, clock: Clock, chain: u32) -> u32 {
        (0..=self.height).rev().fold(clock, |node, height| self.nodes[node as usize][branch(chain, height)])
    }

    /// `clock` with `chain` at `number` or more.
    pub fn raise(&mut self, clock: Clock, chain: u32, number: u32) -> Clock {
        if self.get(clock, chain) >= number { clock } else { self.set(clock, self.height, chain, number) }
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
            0 => ours[branch].max(theirs[branch]),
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
            self.changes_below(from, to, depth - 1, chain << BITS | branch, report);
        }
    }
}

fn branch(chain: u32, height: u32) -> usize {
    (chain >> (height * BITS)) as usize % WIDTH
}
