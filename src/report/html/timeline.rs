//! A lane for each process, with arrows for an argument, or with what each operation sees.

use std::cmp::Ordering;

use maud::{Markup, html};

use super::layout::{BOX_HEIGHT, LANE_HEIGHT, Layout, Placed};
use super::sight::Sight;
use crate::explain::{Basis, Conclusion, Step};
use crate::input::History;
use crate::model::OpIndex;
use crate::model::value::Brief;

const LONGEST_LABEL: usize = 26;
/// How many updates are named that a query sees outside the page.
const MOST_ELSEWHERE: usize = 6;

pub(super) struct Timeline<'a> {
    pub history: &'a History,
    /// In ascending order, as is `marked`.
    pub shown: &'a [OpIndex],
    pub marked: &'a [OpIndex],
    pub argument: &'a [Step],
    pub sight: Option<&'a Sight>,
}

/// From an update to a query, by their places among the operations shown.
struct Arrow {
    from: usize,
    to: usize,
    /// The query's result needs the update. If not, the level makes the query see it.
    is_read: bool,
}

impl Timeline<'_> {
    pub fn render(&self) -> Markup {
        let labels: Vec<String> =
            self.shown.iter().map(|&op| Brief(self.history.written(op)).to_string()).collect();
        let length = |(place, label): (usize, &String)| {
            label.chars().count().min(LONGEST_LABEL).max(self.caption(place).len())
        };
        let lengths: Vec<usize> = labels.iter().enumerate().map(length).collect();
        let arrows = self.arrows();
        let hops: Vec<_> = arrows.iter().map(|arrow| (arrow.from, arrow.to)).collect();
        let layout = Layout::new(self.history, self.shown, &lengths, &hops);
        let height = layout.processes.len() * LANE_HEIGHT;
        html! {
            figure.timeline {
                div.scroller {
                    div.names { @for process in &layout.processes { div style={ "height:" (LANE_HEIGHT) "px" } { "process " (process) } } }
                    div.lanes style={ "min-width:" (layout.width) "px;height:" (height) "px;background-size:100% " (LANE_HEIGHT) "px" } {
                        @for (place, label) in labels.iter().enumerate() { (self.operation(place, label, layout.boxes[place])) }
                        @if !arrows.is_empty() {
                            svg width=(layout.width) height=(height) aria-hidden="true" {
                                @for arrow in &arrows { (draw(layout.boxes[arrow.from], layout.boxes[arrow.to], arrow.is_read)) }
                            }
                        }
                    }
                }
                figcaption {
                    span.key.update { "update" } span.key.query { "query" }
                    @if arrows.iter().any(|arrow| arrow.is_read) { span.key.read { "its result needs this update" } }
                    @if arrows.iter().any(|arrow| !arrow.is_read) { span.key.forced { "the level makes it see this update" } }
                    @if self.history.object.timed { span { "Time runs to the right, not to scale." } }
                }
                @if let Some(sight) = self.sight {
                    p.detail aria-live="polite" {}
                    h3 { "Arbitration order" }
                    (self.arbitration(sight, &labels))
                }
            }
        }
    }

    fn id(&self, place: usize) -> u64 {
        self.history.ids[self.shown[place] as usize]
    }

    fn caption(&self, place: usize) -> String {
        let is_indeterminate = self.history.object.operations[self.shown[place] as usize].is_indeterminate();
        format!("op {}{}", self.id(place), if is_indeterminate { " :info" } else { "" })
    }

    fn operation(&self, place: usize, label: &str, placed: Placed) -> Markup {
        let op = self.shown[place];
        let operation = &self.history.object.operations[op as usize];
        let style = format!(
            "left:{}px;top:{}px;width:{}px;height:{BOX_HEIGHT}px",
            placed.left,
            placed.top(),
            placed.right - placed.left
        );
        let is_update = |op: OpIndex| self.history.object.operations[op as usize].is_update();
        let seen = self.sight.map(|sight| {
            let seen = (0..self.shown.len())
                .filter(|&other| sight.sees(place, other) && is_update(self.shown[other]));
            seen.map(|other| other.to_string()).collect::<Vec<_>>().join(" ")
        });
        let elsewhere = self.sight.filter(|_| self.shown.len() < self.history.ids.len()).map(|sight| {
            let hidden = sight
                .listed(op)
                .iter()
                .rev()
                .filter(|&&other| is_update(other) && self.shown.binary_search(&other).is_err());
            let name = |&other: &OpIndex| {
                format!("op {} ({})", self.history.ids[other as usize], Brief(self.history.written(other)))
            };
            hidden.take(MOST_ELSEWHERE).map(name).collect::<Vec<_>>().join(", ")
        });
        html! {
            button.op.query[operation.is_query()].update[!operation.is_query()].info[operation.is_indeterminate()]
                .marked[self.marked.binary_search(&op).is_ok()]
                type="button" style=(style) title=(label) data-id=(self.id(place)) data-place=(place) data-sees=[seen]
                data-rank=[self.sight.and_then(|sight| sight.ranks[place]).map(|rank| rank + 1)] data-elsewhere=[elsewhere] {
                small { (self.caption(place)) } span { (label) }
            }
        }
    }

    fn arbitration(&self, sight: &Sight, labels: &[String]) -> Markup {
        let mut order: Vec<(usize, usize)> =
            (0..labels.len()).filter_map(|place| Some((sight.ranks[place]?, place))).collect();
        order.sort_unstable();
        html! {
            ol.arbitration {
                @for (rank, place) in order {
                    li value=(rank + 1) { button type="button" data-place=(place) { small { "op " (self.id(place)) } " " (labels[place]) } }
                }
            }
        }
    }

    /// What the argument shows to be seen, under no supposition.
    fn arrows(&self) -> Vec<Arrow> {
        let place = |id: u64| (0..self.shown.len()).find(|&place| self.id(place) == id);
        let arrow = |step: &Step| {
            let (observer, observed) = match step.conclusion {
                Conclusion::ReadsFrom { query, source } => (query, source?),
                Conclusion::Sees { observer, observed } => (observer, observed),
                _ => return None,
            };
            Some(Arrow { from: place(observed)?, to: place(observer)?, is_read: step.basis == Basis::Result })
        };
        self.argument.iter().filter(|step| step.depth == 0).filter_map(arrow).collect()
    }
}

/// A line that leaves one box, runs along the edge of its lane, and turns towards the other.
fn draw(from: Placed, to: Placed, is_read: bool) -> Markup {
    let (leaves, enters) = match from.lane.cmp(&to.lane) {
        Ordering::Less => (1, -1),
        Ordering::Equal => (-1, -1),
        Ordering::Greater => (-1, 1),
    };
    // The two kinds keep apart, so that neither hides the other.
    let (shift, clearance) = if is_read { (-10, 15) } else { (10, 9) };
    let port = |placed: Placed, side: isize| {
        let edge = placed.top() + if side > 0 { BOX_HEIGHT } else { 0 };
        (placed.left.midpoint(placed.right) as isize + shift, edge as isize)
    };
    let ((x0, y0), (x1, y1)) = (port(from, leaves), port(to, enters));
    let (track, neck) = (y0 + clearance * leaves, y1 + 6 * enters);
    html! {
        g class=(if is_read { "read" } else { "forced" }) {
            path d=(format!("M{x0} {y0}V{track}H{x1}V{neck}")) {}
            polygon points=(format!("{x1},{y1} {},{neck} {},{neck}", x1 - 4, x1 + 4)) {}
        }
    }
}
