//! The time of the event at each position, in nanoseconds.

/// So many neighbours share a base.
const RUN: usize = 32;
/// Fewer times take too little room to be worth narrowing.
const MANY: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(crate) enum Times {
    Whole(Vec<i64>),
    /// Half the size, where neighbours are within four seconds of each other.
    Narrow {
        bases: Vec<i64>,
        offsets: Vec<u32>,
    },
}

impl Times {
    #[inline]
    pub fn new(mut times: Vec<i64>) -> Times {
        (times.len() >= MANY).then(|| Times::narrow(&times)).flatten().unwrap_or_else(|| {
            times.shrink_to_fit();
            Times::Whole(times)
        })
    }

    fn narrow(times: &[i64]) -> Option<Times> {
        let (mut bases, mut offsets) = (Vec::new(), Vec::new());
        bases
            .try_reserve_exact(times.len().div_ceil(RUN))
            .and(offsets.try_reserve_exact(times.len()))
            .ok()?;
        for run in times.chunks(RUN) {
            let (&base, &most) = (run.iter().min()?, run.iter().max()?);
            u32::try_from(most.abs_diff(base)).ok()?;
            bases.push(base);
            offsets.extend(run.iter().map(|time| (time - base) as u32));
        }
        Some(Times::Narrow { bases, offsets })
    }

    #[inline]
    pub fn get(&self, position: u32) -> Option<i64> {
        let position = position as usize;
        match self {
            Times::Whole(times) => times.get(position).copied(),
            Times::Narrow { bases, offsets } => {
                Some(i64::from(*offsets.get(position)?) + bases[position / RUN])
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = i64> {
        (0..).map_while(|position| self.get(position))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_come_back_whatever_their_gaps() {
        for (last, is_narrow) in [(i64::from(u32::MAX), true), (1 << 32, false), (i64::MIN, false)] {
            let mut written = Vec::from_iter((-(MANY as i64)..=0).map(|time| time * 1000));
            written.push(last);
            let times = Times::new(written.clone());
            assert_eq!(matches!(times, Times::Narrow { .. }), is_narrow);
            assert!(times.iter().eq(written));
        }
    }
}
