//! Where each operation lies in its lane, in pixels.

use crate::input::History;
use crate::model::OpIndex;

pub(super) const LANE_HEIGHT: usize = 70;
pub(super) const BOX_HEIGHT: usize = 38;
const GAP: usize = 12;
/// Room for an arrow between the two ends of a hop.
const HOP: usize = 36;
/// The page's monospace text is 12 pixels high.
const CHARACTER: usize = 8;
const PADDING: usize = 14;

#[derive(Clone, Copy, Default)]
pub(super) struct Placed {
    pub lane: usize,
    pub left: usize,
    pub right: usize,
}

pub(super) struct Layout {
    /// The process of each lane.
    pub processes: Vec<i64>,
    pub boxes: Vec<Placed>,
    pub width: usize,
}

impl Placed {
    pub fn top(self) -> usize {
        self.lane * LANE_HEIGHT + (LANE_HEIGHT - BOX_HEIGHT) / 2
    }
}

impl Layout {
    /// Boxes wide enough for labels of these lengths. If the history has times, two boxes overlap just
    /// when their operations did; otherwise each lies right of those that have a hop to it.
    pub fn new(history: &History, shown: &[OpIndex], lengths: &[usize], hops: &[(usize, usize)]) -> Layout {
        let operation = |place: usize| &history.object.operations[shown[place] as usize];
        let process = |place: usize| history.process(operation(place).session);
        let mut processes: Vec<i64> = (0..shown.len()).map(process).collect();
        processes.sort_unstable();
        processes.dedup();
        let lane = |place| processes.partition_point(|&other| other < process(place));
        let mut boxes: Vec<Placed> =
            (0..shown.len()).map(|place| Placed { lane: lane(place), ..Placed::default() }).collect();

        // An indeterminate update has no end, so its box is just wide enough for its label.
        let ends = |place: usize| {
            (!operation(place).is_indeterminate()).then(|| (operation(place).completed, true, place))
        };
        let mut events: Vec<(u32, bool, usize)> = match history.object.timed {
            true => (0..shown.len())
                .flat_map(|place| [Some((operation(place).invoked, false, place)), ends(place)])
                .flatten()
                .collect(),
            false => (0..).zip(hop_order(&boxes, hops)).map(|(turn, place)| (turn, false, place)).collect(),
        };
        events.sort_unstable();
        let (mut now, mut lane_ends) = (0, vec![0; processes.len()]);
        for (_, is_end, place) in events {
            let after_hops = hops.iter().filter(|hop| hop.1 == place).map(|hop| boxes[hop.0]);
            let after_hops = after_hops
                .filter(|from| !history.object.timed || from.right <= now)
                .map(|from| from.right + HOP)
                .max();
            let placed = &mut boxes[place];
            if is_end {
                placed.right = placed.right.max(now + GAP);
                now = placed.right;
            } else {
                placed.left = (now.max(lane_ends[placed.lane]) + GAP).max(after_hops.unwrap_or(0));
                placed.right = placed.left + lengths[place] * CHARACTER + PADDING;
                now = if history.object.timed { placed.left } else { 0 };
            }
            lane_ends[placed.lane] = lane_ends[placed.lane].max(placed.right);
        }
        Layout { processes, boxes, width: lane_ends.into_iter().max().unwrap_or(0) + GAP }
    }
}

/// Each lane in its own order, and the start of each hop before its end as far as that allows.
fn hop_order(boxes: &[Placed], hops: &[(usize, usize)]) -> Vec<usize> {
    let (mut order, mut waiting): (Vec<usize>, Vec<usize>) = (Vec::new(), (0..boxes.len()).collect());
    while !waiting.is_empty() {
        let is_ready = |&place: &usize| {
            waiting.iter().all(|&other| {
                !(other < place && boxes[other].lane == boxes[place].lane || hops.contains(&(other, place)))
            })
        };
        order.push(waiting.remove(waiting.iter().position(is_ready).unwrap_or(0)));
    }
    order
}
