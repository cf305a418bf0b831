//! Vector clocks as trees that share their equal parts.
//!
//! The entries of retired processes stop changing, so all later clocks share them, and an operation
//! on clocks costs about as much as there are active processes.

const BITS: u32 = 4;
const WIDTH: usize = 1 << BITS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) struct Clock(u32);

impl Clock {
    pub const ZERO: Clock = Clock(0);
}

#[derive(Clone)]
pub(in crate::search) struct Clocks {
    /// A leaf holds entries, and any other node its children. Node 0 serves as zero at every height.
    nodes: Vec<[u32; WIDTH]>,
    /// How far a chain is shifted to give its place in a root.
    top: u32,
    /// Nodes from here on belong to the clock being built, and are changed in place.
    sealed: u32,
}

#[inline]
fn slot(chain: u32, shift: u32) -> usize {
    (chain >> shift) as usize % WIDTH
}

impl Clocks {
    pub fn new(chains: usize) -> Clocks {
        Clocks { nodes: vec![[0; WIDTH]], top: (chains.max(2) - 1).ilog2() / BITS * BITS, sealed: 1 }
    }

    pub fn bytes(&self) -> usize {
        self.nodes.len() * size_of::<[u32; WIDTH]>()
    }

    #[inline]
    pub fn get(&self, clock: Clock, chain: u32) -> u32 {
        (0..=self.top / BITS)
            .rev()
            .fold(clock.0, |node, height| self.nodes[node as usize][slot(chain, height * BITS)])
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Drops the clocks that were made since there were this many nodes.
    pub fn truncate(&mut self, len: usize) {
        self.nodes.truncate(len);
        self.seal();
    }

    /// Drops every clock but these, which it renumbers.
    pub fn keep_only<'c>(&mut self, clocks: impl IntoIterator<Item = &'c mut Clock>) {
        let old = std::mem::replace(&mut self.nodes, vec![[0; WIDTH]]);
        let mut moved = vec![0; old.len()];
        clocks.into_iter().for_each(|clock| clock.0 = self.copy(&old, &mut moved, clock.0, self.top));
        self.seal();
    }

    fn copy(&mut self, old: &[[u32; WIDTH]], moved: &mut [u32], node: u32, shift: u32) -> u32 {
        if node != 0 && moved[node as usize] == 0 {
            let entries = old[node as usize];
            let entries = if shift == 0 {
                entries
            } else {
                entries.map(|child| self.copy(old, moved, child, shift - BITS))
            };
            moved[node as usize] = self.nodes.len() as u32;
            self.nodes.push(entries);
        }
        moved[node as usize]
    }

    /// Ends the building of a clock, which from now on never changes.
    pub fn seal(&mut self) {
        self.sealed = self.nodes.len() as u32;
    }

    /// The maximum of two clocks and of one more entry. Only `first` may be the clock being built.
    pub fn join(&mut self, first: Clock, second: Clock, entry: (u32, u32)) -> Clock {
        Clock(self.join_nodes(first.0, second.0, Some(entry), self.top))
    }

    fn join_nodes(&mut self, first: u32, second: u32, entry: Option<(u32, u32)>, shift: u32) -> u32 {
        let (left, right) = (self.nodes[first as usize], self.nodes[second as usize]);
        // Of two children that are the same or of which one is zero, the maximum is their join too.
        let mut joined: [u32; WIDTH] = std::array::from_fn(|place| left[place].max(right[place]));
        if shift > 0 {
            for place in 0..WIDTH {
                let entry = entry.filter(|&(chain, _)| slot(chain, shift) == place);
                if entry.is_some() || (left[place] != right[place] && left[place].min(right[place]) != 0) {
                    joined[place] = self.join_nodes(left[place], right[place], entry, shift - BITS);
                }
            }
        } else if let Some((chain, value)) = entry {
            joined[slot(chain, 0)] = joined[slot(chain, 0)].max(value);
        }
        // Preferring the older of two equal nodes makes all clocks settle on the same one.
        match (joined == left, joined == right) {
            (true, true) => first.min(second),
            (true, false) => first,
            (false, true) => second,
            (false, false) if first >= self.sealed => {
                self.nodes[first as usize] = joined;
                first
            }
            (false, false) => {
                self.nodes.push(joined);
                self.nodes.len() as u32 - 1
            }
        }
    }

    /// The minimum of two finished clocks, which is `first` itself if it is nowhere ahead.
    pub fn meet(&mut self, first: Clock, second: Clock) -> Clock {
        let met = self.meet_nodes(first.0, second.0, self.top);
        self.seal();
        Clock(met)
    }

    fn meet_nodes(&mut self, first: u32, second: u32, shift: u32) -> u32 {
        if first == second || first.min(second) == 0 {
            return first.min(second);
        }
        let (left, right) = (self.nodes[first as usize], self.nodes[second as usize]);
        let met: [u32; WIDTH] = match shift {
            0 => std::array::from_fn(|place| left[place].min(right[place])),
            _ => std::array::from_fn(|place| self.meet_nodes(left[place], right[place], shift - BITS)),
        };
        let same = [first, second, 0].into_iter().find(|&node| self.nodes[node as usize] == met);
        same.unwrap_or_else(|| {
            self.nodes.push(met);
            self.nodes.len() as u32 - 1
        })
    }

    /// Visits those `items`, sorted by chain, at whose chain `clock` is ahead of both `known` clocks,
    /// with the range of entries by which it is.
    pub fn gains<T>(
        &self,
        clock: Clock,
        known: [Clock; 2],
        mut items: &[(u32, T)],
        visit: &mut impl FnMut(&T, std::ops::Range<u32>),
    ) {
        self.node_gains([clock.0, known[0].0, known[1].0], self.top, 0, &mut items, visit);
    }

    /// Takes from `items`, none of which is before `first_chain`, those that it visits or passes.
    fn node_gains<T>(
        &self,
        nodes: [u32; 3],
        shift: u32,
        first_chain: u32,
        items: &mut &[(u32, T)],
        visit: &mut impl FnMut(&T, std::ops::Range<u32>),
    ) {
        let node = |number: usize| &self.nodes[nodes[number] as usize];
        let (node, known, also_known) = (node(0), node(1), node(2));
        if shift == 0 {
            let mut rest = *items;
            while let [(chain, item), after @ ..] = rest
                && let Some(&end) = node.get((chain - first_chain) as usize)
            {
                let start = known[slot(*chain, 0)].max(also_known[slot(*chain, 0)]);
                if start < end {
                    visit(item, start..end);
                }
                rest = after;
            }
            *items = rest;
            return;
        }
        for place in 0..WIDTH {
            let Some(&(next_chain, _)) = items.first() else { return };
            let (start, child) = (first_chain + ((place as u32) << shift), node[place]);
            // Most children are shared with a known clock, and their items need not be looked for.
            if child != 0
                && child != known[place]
                && child != also_known[place]
                && next_chain >> shift <= start >> shift
            {
                if next_chain < start {
                    *items = &items[items.partition_point(|&(chain, _)| chain < start)..];
                }
                self.node_gains([child, known[place], also_known[place]], shift - BITS, start, items, visit);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trees_agree_with_plain_vectors() {
        let mut random = fastrand::Rng::with_seed(1);
        for chains in [1, 16, 17, 256, 300] {
            let mut clocks = Clocks::new(chains as usize);
            let mut made = vec![(Clock::ZERO, vec![0; chains as usize])];
            let items: Vec<_> = (0..chains).step_by(2).map(|chain| (chain, chain as usize)).collect();
            for _ in 0..500 {
                let [first, second, third] =
                    [(); 3].map(|()| made[random.usize(made.len() / 2..made.len())].clone());
                let (chain, value) = (random.u32(..chains), random.u32(..1000));
                let clock = clocks.join(first.0, second.0, (chain, value));
                clocks.seal();
                let mut plain: Vec<u32> = first.1.iter().zip(&second.1).map(|(a, b)| *a.max(b)).collect();
                plain[chain as usize] = value.max(plain[chain as usize]);
                assert!((0..chains).map(|chain| clocks.get(clock, chain)).eq(plain.iter().copied()));

                let mut gains = Vec::new();
                clocks.gains(clock, [first.0, third.0], &items, &mut |&chain, range| {
                    gains.push((chain, range))
                });
                let ranges =
                    items.iter().map(|&(_, chain)| (chain, first.1[chain].max(third.1[chain])..plain[chain]));
                assert_eq!(gains, ranges.filter(|(_, range)| !range.is_empty()).collect::<Vec<_>>());
                let met = clocks.meet(clock, third.0);
                let least: Vec<u32> = plain.iter().zip(&third.1).map(|(a, b)| *a.min(b)).collect();
                assert!((0..chains).map(|chain| clocks.get(met, chain)).eq(least.iter().copied()));
                assert_eq!(met == clock, least == plain);
                made.extend([(met, least), (clock, plain)]);
            }
            let mut kept: Vec<Clock> = made.iter().step_by(7).map(|made| made.0).collect();
            clocks.keep_only(&mut kept);
            for (&clock, (_, plain)) in kept.iter().zip(made.iter().step_by(7)) {
                assert!((0..chains).map(|chain| clocks.get(clock, chain)).eq(plain.iter().copied()));
            }
        }
    }
}
