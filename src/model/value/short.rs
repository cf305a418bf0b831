//! A short text as a key that is hashed and compared without following a pointer.

/// Equal exactly when the texts are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Short(u64, u64);

impl Short {
    pub const EMPTY: Short = Short(0, 0);

    /// `None` beyond 15 bytes.
    #[inline(always)]
    pub const fn of(text: &[u8]) -> Option<Short> {
        // The two ends overlap, and the length says by how much.
        let length = text.len();
        let (start, end) = if let (Some(&start), Some(&end)) = (text.first_chunk(), text.last_chunk()) {
            (u64::from_le_bytes(start), u64::from_le_bytes(end) >> 8)
        } else if let (Some(&start), Some(&end)) = (text.first_chunk(), text.last_chunk()) {
            (u32::from_le_bytes(start) as u64, u32::from_le_bytes(end) as u64)
        } else if length > 0 {
            (u16::from_le_bytes([text[0], text[length / 2]]) as u64, text[length - 1] as u64)
        } else {
            (0, 0)
        };
        if length < 16 { Some(Short(start, end << 8 | length as u64)) } else { None }
    }

    /// `==`, for tables that are made at compile time.
    #[inline(always)]
    pub const fn is(self, other: Short) -> bool {
        self.0 == other.0 && self.1 == other.1
    }

    #[inline(always)]
    pub const fn hashed(self) -> u8 {
        ((self.0 ^ self.1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8
    }
}

#[cfg(test)]
mod tests {
    use super::Short;

    #[test]
    fn every_byte_and_the_length_count() {
        let mut known = std::collections::HashSet::new();
        for length in 0..16 {
            for marked in 0..=length {
                let text = Vec::from_iter((0..length).map(|at| if at == marked { 0x80 } else { 0 }));
                assert!(known.insert(Short::of(&text).unwrap()), "{text:?}");
            }
        }
        assert_eq!(Short::of(&[0; 16]), None);
    }
}
