//! One guess at what each session's replica holds, as sets of the latest adds. Older ones are everywhere.

use std::sync::Arc;

use fastrand::Rng;
use smallvec::SmallVec;

/// A set of the latest adds: bit 0 is the latest.
pub(super) type View = u128;
pub(super) const WINDOW: usize = View::BITS as usize;

/// How many choices one read may try.
const EFFORT: u32 = 2 * WINDOW as u32;

/// What the reads so far saw, the latest first. Guesses share their common past.
pub(super) struct Trail {
    pub view: View,
    pub earlier: Option<Arc<Trail>>,
}

impl Drop for Trail {
    /// Recursion would overflow the stack.
    fn drop(&mut self) {
        while let Some(mut earlier) = self.earlier.take().and_then(Arc::into_inner) {
            self.earlier = earlier.earlier.take();
        }
    }
}

#[derive(Clone)]
pub(super) struct Replicas {
    /// For each session that is active.
    pub views: SmallVec<[View; 8]>,
    /// What seeing an add brings along, as a view from just before it. A ring, by the add's number.
    pub brings: [View; WINDOW],
    /// The adds that some read has seen.
    pub seen: View,
    /// Timed-out adds that are taken to be lost, until no guess can do without them.
    pub written_off: View,
    /// How many timed-out adds in eight it writes off. A setback varies this, and what suits the store survives.
    pub losses: u64,
    /// The sum of the adds that have left the window, and that of the timed-out ones among them.
    pub settled: i128,
    pub settled_timed_out: i128,
    pub trail: Option<Arc<Trail>>,
}

/// The latest adds, which are the same in every guess.
pub(super) struct Window {
    /// How many adds there have been.
    pub adds: usize,
    /// By age.
    pub amounts: [i128; WINDOW],
    pub timed_out: View,
    pub sum: i128,
    /// The mean magnitude of an amount.
    pub unit: i128,
}

/// The ages in a view, the oldest first.
pub(super) fn ages(mut view: View) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let age = view.checked_ilog2()?;
        view ^= 1 << age;
        Some(age as usize)
    })
}

/// A random search for more adds that bring a view to a result.
pub(super) struct Extension<'e> {
    replicas: &'e Replicas,
    window: &'e Window,
    random: &'e mut Rng,
    /// The higher, the more readily an old add is passed over.
    spread: u32,
    effort: u32,
}

impl Window {
    pub fn all(&self) -> View {
        View::MAX.unbounded_shr(WINDOW.saturating_sub(self.adds) as u32)
    }

    /// The least and the greatest sum of some of these adds.
    fn range(&self, view: View) -> (i128, i128) {
        ages(view).fold((0, 0), |(least, most), age| {
            (least + self.amounts[age].min(0), most + self.amounts[age].max(0))
        })
    }
}

impl Replicas {
    /// A view that has `known`, is closed under what adds bring along, and sums to `total`.
    pub fn extend(
        &self,
        window: &Window,
        known: View,
        total: i128,
        is_last_resort: bool,
        random: &mut Rng,
    ) -> Option<View> {
        let lost = if is_last_resort { 0 } else { self.written_off & !self.seen };
        let open = window.all() & !known & !lost;
        let (range, of_lost) = (window.range(open), window.range(lost));
        let need = total - self.settled - (window.sum - range.0 - range.1 - of_lost.0 - of_lost.1);
        let spread = random.u32(..4);
        Extension { replicas: self, window, random, spread, effort: EFFORT }.find(known, open, need, range)
    }
}

impl Extension<'_> {
    /// Decides the `open` adds from the oldest on. Their sums lie in `range`.
    fn find(&mut self, view: View, open: View, need: i128, (least, most): (i128, i128)) -> Option<View> {
        // Seeing less leaves more choice to later reads.
        if need == 0 {
            return Some(view);
        }
        self.effort = self.effort.checked_sub(1).filter(|_| (least..=most).contains(&need))?;
        let age = open.checked_ilog2()?;
        let (add, amount) = (1 << age, self.window.amounts[age as usize]);
        let rest = (least - amount.min(0), most - amount.max(0));
        let brings =
            self.replicas.brings[(self.window.adds - 1 - age as usize) % WINDOW].unbounded_shl(age + 1);
        if brings & !view != 0 {
            return self.find(view, open ^ add, need, rest);
        }
        // An add is the likelier to have arrived, the older it is and the more is still missing.
        let missing = (need.unsigned_abs() as f32 / self.window.unit as f32) as u32;
        let is_in_doubt = add & self.replicas.written_off & !self.replicas.seen != 0;
        let odds = if is_in_doubt { 0 } else { (missing.saturating_add(age / 4) >> self.spread).min(30) };
        let is_passed_over = self.random.u64(..) >> (63 - odds) == 0;
        [!is_passed_over, is_passed_over].into_iter().find_map(|is_taken| match is_taken {
            true => self.find(view | add, open ^ add, need - amount, rest),
            false => self.find(view, open ^ add, need, rest),
        })
    }
}
