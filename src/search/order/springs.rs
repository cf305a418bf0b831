//! Estimates when things happened from how far apart they are likely to be, by least squares.

use super::lineup::Node;

/// More of either no longer shortens the search that follows.
const ROUNDS: usize = 15;
const WEAKENINGS: usize = 3;

/// `to` is about `length` after `from`, give or take `spread`.
#[derive(Clone, Copy)]
pub(in crate::search) struct Spring {
    from: Node,
    to: Node,
    length: f32,
    stiffness: f32,
}

impl Spring {
    pub fn new(from: Node, to: Node, length: f64, spread: f64) -> Spring {
        Spring { from, to, length: length as f32, stiffness: spread.powi(-2) as f32 }
    }
}

/// Moves the times towards where the springs are at rest. Returns how loosely each is held there.
///
/// A spring that stays far from its length gives way: it may be a stale read, or a client that stalled.
pub(in crate::search) fn relax(times: &mut [f64], springs: &[Spring]) -> Vec<f32> {
    let mut spreads = descend(times, springs);
    let mut weakened = springs.to_vec();
    for _ in 0..WEAKENINGS {
        for (weakened, spring) in weakened.iter_mut().zip(springs) {
            let stretch = (times[spring.to as usize] - times[spring.from as usize]) as f32 - spring.length;
            weakened.stiffness = spring.stiffness / (1.0 + spring.stiffness * stretch * stretch / 2.0);
        }
        spreads = descend(times, &weakened);
    }
    spreads
}

/// Some rounds of conjugate gradients.
fn descend(times: &mut [f64], springs: &[Spring]) -> Vec<f32> {
    // A node without springs stays where it is.
    let mut holds = vec![(times.len() as f64).powi(-2); times.len()];
    let mut forces = vec![0.0; times.len()];
    for &Spring { from, to, length, stiffness } in springs {
        let (from, to, stiffness) = (from as usize, to as usize, f64::from(stiffness));
        let force = stiffness * (times[to] - times[from] - f64::from(length));
        forces[from] += force;
        forces[to] -= force;
        holds[from] += stiffness;
        holds[to] += stiffness;
    }
    let (mut direction, mut resistance) = (vec![0.0; times.len()], vec![0.0; times.len()]);
    let mut last_energy = f64::INFINITY;
    for _ in 0..ROUNDS {
        let energy: f64 = forces.iter().zip(&holds).map(|(force, hold)| force * force / hold).sum();
        for ((step, force), hold) in direction.iter_mut().zip(&forces).zip(&holds) {
            *step = force / hold + energy / last_energy * *step;
        }
        resistance.fill(0.0);
        for spring in springs {
            let (from, to) = (spring.from as usize, spring.to as usize);
            let force = f64::from(spring.stiffness) * (direction[to] - direction[from]);
            resistance[from] -= force;
            resistance[to] += force;
        }
        let stride =
            energy / direction.iter().zip(&resistance).map(|(step, force)| step * force).sum::<f64>();
        if energy < 1e-6 || !stride.is_finite() {
            break;
        }
        times.iter_mut().zip(&direction).for_each(|(time, step)| *time += stride * step);
        forces.iter_mut().zip(&resistance).for_each(|(force, resistance)| *force -= stride * resistance);
        last_energy = energy;
    }
    holds.iter().map(|hold| hold.powf(-0.5) as f32).collect()
}
