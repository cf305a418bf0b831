//! Estimates when things happened from how far apart they are likely to be, by least squares.

use super::lineup::Node;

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

/// Moves the times towards where the springs are at rest, by so many rounds of conjugate gradients.
/// Returns how loosely each is held there.
pub(in crate::search) fn relax(times: &mut [f64], springs: &[Spring], rounds: usize) -> Vec<f32> {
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
    for _ in 0..rounds {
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
