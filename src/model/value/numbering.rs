//! Dense numbers for atoms, in order of first appearance.

use rustc_hash::FxHashMap;

use super::Atom;

/// A short history is numbered without hashing: up to this many atoms are searched one by one.
const FEW: usize = 24;

/// Numbers atoms 0, 1, 2 and so on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Numbering {
    atoms: Vec<Atom>,
    /// One more than the number of each of the smallest atoms, or 0 if it must be looked up.
    tiny: [[u8; 2]; 32],
    /// The same for a long history's atoms, as far as they lie close together: integers, and pooled values.
    dense: [Vec<u32>; 2],
    /// Once there are more than [`FEW`], at least every atom that is not in `dense`.
    table: FxHashMap<Atom, u32>,
}

/// The integer or the place in the pool, and which it is. What is negative lies beyond every table.
#[inline]
fn slot_of(atom: Atom) -> (usize, usize) {
    (usize::try_from(atom.to_bits() >> 1).unwrap_or(usize::MAX), atom.to_bits() as usize & 1)
}

impl Numbering {
    #[inline]
    pub fn number(&mut self, atom: Atom) -> u32 {
        let (slot, kind) = slot_of(atom);
        let cached = match self.tiny.get(slot) {
            Some(tiny) if tiny[kind] != 0 => tiny[kind].into(),
            _ => self.dense[kind].get(slot).copied().unwrap_or(0),
        };
        if cached != 0 { cached - 1 } else { self.look_up(atom) }
    }

    fn look_up(&mut self, atom: Atom) -> u32 {
        let (slot, kind) = slot_of(atom);
        let fresh = self.atoms.len();
        if fresh > FEW {
            return self.look_up_among_many(atom);
        }
        if let Some(tiny) = self.tiny.get_mut(slot) {
            tiny[kind] = fresh as u8 + 1;
        } else if let Some(number) = self.atoms.iter().position(|&known| known == atom) {
            return number as u32;
        }
        if fresh == 0 {
            self.atoms = Vec::with_capacity(12);
        }
        self.atoms.push(atom);
        fresh as u32
    }

    #[inline(never)]
    fn look_up_among_many(&mut self, atom: Atom) -> u32 {
        let (slot, kind) = slot_of(atom);
        if self.table.is_empty() {
            self.table.extend(self.atoms.iter().copied().zip(0..));
        }
        let is_dense = slot < 8 * self.atoms.len();
        let fresh = self.atoms.len() as u32;
        let number = if is_dense {
            self.table.get(&atom).copied().unwrap_or(fresh)
        } else {
            *self.table.entry(atom).or_insert(fresh)
        };
        if number == fresh {
            self.atoms.push(atom);
        }
        if is_dense {
            let dense = &mut self.dense[kind];
            dense.resize(dense.len().max(slot + 1), 0);
            dense[slot] = number + 1;
        }
        number
    }

    /// The atoms, each at its number.
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    pub fn into_atoms(self) -> Vec<Atom> {
        self.atoms
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The range is wide enough for an atom to be sparse when it first comes, and dense later.
    #[test]
    fn numbers_by_first_appearance() {
        let mut random = fastrand::Rng::with_seed(1);
        for range in [20, 100, 3000] {
            let (mut numbering, mut expected) = (Numbering::default(), FxHashMap::default());
            for _ in 0..10_000 {
                let atom = Atom::from_bits(random.i64(-5..range));
                let fresh = expected.len() as u32;
                assert_eq!(numbering.number(atom), *expected.entry(atom).or_insert(fresh));
            }
            assert!((0..).zip(numbering.atoms()).all(|(number, atom)| expected[atom] == number));
        }
    }
}
