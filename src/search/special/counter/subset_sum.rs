//! Makes up a sum from a stock of amounts.

use std::cmp::Reverse;

use super::ledger::Add;
use crate::model::OpIndex;
use crate::search::{Budget, Outcome, Threshold};

/// How many counts the quick attempt may try for each amount.
const QUICK_STEPS: Threshold<usize> = Threshold { shipped: 64, small: 1 };

/// How many amounts are left open at first around the oldest ones that would do, and how many more each time.
const WINDOW_STEP: Threshold<usize> = Threshold { shipped: 8, small: 1 };
const WINDOWS: usize = 5;

/// Some of the adds that make up the sum, with a preference for the earlier ones.
pub(super) fn choose(adds: &[Add], sum: i128, budget: Budget<'_>) -> Result<Option<Vec<OpIndex>>, Outcome> {
    let singles: Vec<_> = adds.iter().map(|add| (add.amount, 1)).collect();
    if let Some(taken) = near_a_prefix(&singles, sum, budget)? {
        return Ok(Some(
            adds.iter().zip(taken).filter(|&(_, taken)| taken > 0).map(|(add, _)| add.op).collect(),
        ));
    }
    let mut adds = adds.to_vec();
    adds.sort_by_key(|add| add.amount);
    let groups = adds.chunk_by(|one, other| one.amount == other.amount);
    let stock: Vec<_> = groups.clone().map(|group| (group[0].amount, group.len() as u32)).collect();
    let take = |taken: Vec<u32>| {
        groups.zip(taken).flat_map(|(group, count)| &group[..count as usize]).map(|add| add.op).collect()
    };
    Ok(solve(&stock, sum, budget)?.map(take))
}

/// How many to take of each amount, or `None` if the sum cannot be made. The stock pairs each
/// amount with how many there are, and has the oldest first.
pub(super) fn solve(
    stock: &[(i128, u32)],
    sum: i128,
    budget: Budget<'_>,
) -> Result<Option<Vec<u32>>, Outcome> {
    let mut places: Vec<usize> = (0..stock.len()).collect();
    places.sort_by_key(|&place| Reverse(stock[place].0.unsigned_abs()));
    let by_size: Vec<_> = places.iter().map(|&place| stock[place]).collect();
    let mut rest = vec![Reach { least: 0, most: 0, divisor: 0 }; stock.len() + 1];
    for (place, &(amount, count)) in by_size.iter().enumerate().rev() {
        rest[place] = rest[place + 1].with(amount, count);
    }
    if !rest[0].may_hold(sum) {
        return Ok(None);
    }
    if let Some(counts) = greedy(&by_size, &rest, sum, budget) {
        let mut taken = vec![0; stock.len()];
        places.into_iter().zip(counts).for_each(|(place, count)| taken[place] = count);
        return Ok(Some(taken));
    }
    near_a_prefix(stock, sum, budget)?
        .map_or_else(|| meet_in_the_middle(stock, sum, budget), |taken| Ok(Some(taken)))
}

/// A replica mostly has all the adds up to some time, and a few from around then. `None` proves nothing.
fn near_a_prefix(stock: &[(i128, u32)], sum: i128, budget: Budget<'_>) -> Result<Option<Vec<u32>>, Outcome> {
    let mut prefixes = vec![0];
    for (length, &(amount, count)) in stock.iter().enumerate() {
        prefixes.push(prefixes[length] + amount * i128::from(count));
    }
    let nearest = (0..prefixes.len()).min_by_key(|&length| (sum - prefixes[length]).abs()).unwrap_or(0);
    let widths = (1..=WINDOWS).map(|step| step * budget.threshold(WINDOW_STEP));
    for width in widths.take_while(|&width| width < stock.len()) {
        let last = stock.len() - width;
        let mut starts = vec![nearest.saturating_sub(width / 2).min(last), last];
        starts.dedup();
        for start in starts {
            let window = &stock[start..start + width];
            let reach =
                window.iter().fold(Reach { least: 0, most: 0, divisor: 0 }, |reach, &(amount, count)| {
                    reach.with(amount, count)
                });
            if !reach.may_hold(sum - prefixes[start]) {
                continue;
            }
            match meet_in_the_middle(window, sum - prefixes[start], budget) {
                Ok(Some(counts)) => {
                    let before = stock[..start].iter().map(|&(_, count)| count);
                    return Ok(Some(
                        before.chain(counts).chain(std::iter::repeat(0)).take(stock.len()).collect(),
                    ));
                }
                Ok(None) | Err(Outcome::Declined) => {}
                Err(outcome) => return Err(outcome),
            }
        }
    }
    Ok(None)
}

/// What is known of the sums that some amounts can make.
#[derive(Clone, Copy)]
struct Reach {
    least: i128,
    most: i128,
    divisor: i128,
}

impl Reach {
    fn with(self, amount: i128, count: u32) -> Reach {
        let all = amount * i128::from(count);
        let (mut divisor, mut other) = (self.divisor, if count == 0 { 0 } else { amount.abs() });
        while other != 0 {
            (divisor, other) = (other, divisor % other);
        }
        Reach { least: self.least + all.min(0), most: self.most + all.max(0), divisor }
    }

    fn may_hold(self, sum: i128) -> bool {
        (self.least..=self.most).contains(&sum) && (self.divisor <= 1 || sum % self.divisor == 0)
    }
}

/// Takes as many of the large amounts as fit, and backs off a little. `None` proves nothing.
fn greedy(stock: &[(i128, u32)], rest: &[Reach], mut sum: i128, budget: Budget<'_>) -> Option<Vec<u32>> {
    // Each amount's count so far, and how many counts have been tried for it.
    let mut taken: Vec<(u32, i128)> = Vec::new();
    let mut tried = 0;
    for _ in 0..=budget.threshold(QUICK_STEPS) * stock.len() {
        let Some(&(amount, available)) = stock.get(taken.len()) else {
            return Some(taken.into_iter().map(|(count, _)| count).collect());
        };
        // Counts alternate around the best fit: 0, -1, +1, -2 and so on.
        let count = (sum / amount).clamp(0, available.into())
            + if tried % 2 == 0 { tried / 2 } else { -(tried + 1) / 2 };
        tried += 1;
        if tried > 2 * i128::from(available.min(4)) + 1 {
            let count;
            (count, tried) = taken.pop()?;
            sum += stock[taken.len()].0 * i128::from(count);
        } else if (0..=available.into()).contains(&count)
            && rest[taken.len() + 1].may_hold(sum - amount * count)
        {
            sum -= amount * count;
            taken.push((count as u32, std::mem::take(&mut tried)));
        }
    }
    None
}

/// Some of one amount, taken together or not at all.
#[derive(Clone, Copy)]
struct Bundle {
    place: usize,
    count: u32,
    sum: i128,
}

/// Lists the distinct sums of each half of the stock. That is about `2^(n/2)` of them for `n` large
/// amounts, and no more than their range for small ones.
fn meet_in_the_middle(
    stock: &[(i128, u32)],
    sum: i128,
    budget: Budget<'_>,
) -> Result<Option<Vec<u32>>, Outcome> {
    let mut bundles = Vec::new();
    for (place, &(amount, mut left)) in stock.iter().enumerate() {
        let mut size = 1;
        while left > 0 {
            let count = left.min(size);
            bundles.push(Bundle { place, count, sum: amount * i128::from(count) });
            (left, size) = (left - count, size.saturating_mul(2));
        }
    }
    let (large, small) = bundles.split_at(bundles.len() / 2);
    let (large_sums, small_sums) = (sums(large, budget)?, sums(small, budget)?);
    let mut descending = small_sums.iter().rev().peekable();
    let Some(&(part, _)) = large_sums.iter().find(|(part, _)| {
        while descending.next_if(|(other, _)| part + other > sum).is_some() {}
        descending.peek().is_some_and(|(other, _)| part + other == sum)
    }) else {
        return Ok(None);
    };
    let mut taken = vec![0; stock.len()];
    for (bundles, sums, mut left) in [(large, &large_sums, part), (small, &small_sums, sum - part)] {
        while left != 0 {
            let bundle = bundles[sums[sums.partition_point(|&(sum, _)| sum < left)].1];
            taken[bundle.place] += bundle.count;
            left -= bundle.sum;
        }
    }
    Ok(Some(taken))
}

/// Every sum of some bundles in ascending order, each with the bundle that first made it possible.
fn sums(bundles: &[Bundle], budget: Budget<'_>) -> Result<Vec<(i128, usize)>, Outcome> {
    let mut sums = vec![(0, 0)];
    for (number, bundle) in bundles.iter().enumerate() {
        if budget.is_spent() {
            return Err(Outcome::Unfinished);
        }
        // This list, the next and the other half's take up to five times as much.
        if 5 * size_of_val(&sums[..]) > budget.memory {
            return Err(Outcome::Declined);
        }
        let mut merged = Vec::with_capacity(2 * sums.len());
        let mut old = sums.iter().copied().peekable();
        for new in sums.iter().map(|(sum, _)| sum + bundle.sum) {
            merged.extend(std::iter::from_fn(|| old.next_if(|&(sum, _)| sum <= new)));
            if merged.last().is_none_or(|&(sum, _)| sum != new) {
                merged.push((new, number));
            }
        }
        merged.extend(old);
        sums = merged;
    }
    Ok(sums)
}
