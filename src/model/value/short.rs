//! A short text as a key that is hashed and compared without following a pointer.

/// Equal exactly when the texts are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Short(u64, u64);

impl Short {
    /// `None` beyond 15 bytes.
    #[inline(always)]
    pub fn of(text: &[u8]) -> Option<Short> {
        // The two ends overlap, and the length says by how much.
        let (start, end) = match text.len() {
            0 => (0, 0),
            length @ 1..4 => {
                (u16::from_le_bytes([text[0], text[length / 2]]).into(), text[length - 1].into())
            }
            4..8 => (
                u32::from_le_bytes(*text.first_chunk()?).into(),
                u32::from_le_bytes(*text.last_chunk()?).into(),
            ),
            8..16 => (u64::from_le_bytes(*text.first_chunk()?), u64::from_le_bytes(*text.last_chunk()?) >> 8),
            _ => return None,
        };
        Some(Short(start, end << 8 | text.len() as u64))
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
