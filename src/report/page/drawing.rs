//! A small automaton or chain, as SVG.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::layout::{Extent, Layout};

/// Of the stylesheet's font for drawings.
const LETTER: f64 = 7.3;
const LINE: f64 = 15.0;
/// A longer line is wrapped, and a label with more lines is cut.
const LONGEST: usize = 26;
const MOST_LINES: usize = 8;
const LOOP: f64 = 24.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Look {
    Plain,
    /// What the property is about: a goal, or an error.
    Goal,
    /// It has successors that are not drawn.
    Unfinished,
    /// A choice on its way to several successors.
    Point,
}

/// It starts in its first node.
#[derive(Clone, Default)]
pub struct Drawing {
    pub nodes: Vec<(String, Look)>,
    pub edges: Vec<(usize, usize, String)>,
}

struct Label(Vec<String>);

impl Label {
    fn new(text: &str) -> Self {
        let mut lines = Vec::<String>::new();
        for line in text.lines() {
            for (index, word) in line.split(' ').enumerate() {
                match lines.last_mut() {
                    Some(last) if index > 0 && last.chars().count() + word.chars().count() < LONGEST => {
                        *last += &format!(" {word}");
                    }
                    _ => {
                        lines.extend(Vec::from_iter(word.chars()).chunks(LONGEST + 8).map(String::from_iter))
                    }
                }
            }
        }
        if lines.len() > MOST_LINES {
            lines.splice(MOST_LINES - 1.., ["…".into()]);
        }
        Self(lines)
    }

    fn size(&self) -> [f64; 2] {
        [
            LETTER * self.0.iter().map(|it| it.chars().count()).max().unwrap_or(0) as f64,
            LINE * self.0.len() as f64,
        ]
    }

    fn at(&self, x: f64, y: f64) -> Markup {
        let baseline = |index: usize| y - self.size()[1] / 2.0 + LINE * (index as f64 + 0.75);
        html! { @for (index, line) in self.0.iter().enumerate() { text x=(x.round()) y=(baseline(index).round()) { (line) } } }
    }
}

/// Its tip is at `[x, y]`, and it points along `[dx, dy]`.
fn arrowhead([x, y]: [f64; 2], [dx, dy]: [f64; 2]) -> Markup {
    let [a, b] =
        [3.5, -3.5].map(|side| format!("{:.1} {:.1}", x - 8.0 * dx + side * dy, y - 8.0 * dy + side * dx));
    html! { path.head d={ "M" (format!("{x:.1} {y:.1}")) "L" (a) "L" (b) "Z" } {} }
}

/// Where a route meets a vertex's top (side 0) or bottom. Routes fan out over a box in the order of their neighbours.
fn port(layout: &Layout, boxes: &[[f64; 2]], own: usize, side: usize, other: usize) -> [f64; 2] {
    let (vertex, [width, height]) = (&layout.vertices[own], boxes.get(own).copied().unwrap_or_default());
    let others = &vertex.neighbours[side];
    let before = others.iter().filter(|&&it| layout.vertices[it].x < layout.vertices[other].x).count();
    let share = (before + 1) as f64 / (others.len() + 1) as f64 - 0.5;
    [vertex.x + share * width, vertex.y + (side as f64 - 0.5) * height]
}

/// It is straight within a layer, so that it meets no box or label.
fn route(layout: &Layout, boxes: &[[f64; 2]], vertices: &[usize], to: usize, look: Look) -> Markup {
    let (mut path, mut ends) = (String::new(), Vec::new());
    for pair in vertices.windows(2) {
        let (start, end) =
            (port(layout, boxes, pair[0], 1, pair[1]), port(layout, boxes, pair[1], 0, pair[0]));
        let [above, below] = [0, 1].map(|it| &layout.vertices[pair[it]]);
        let room = |is_tip: bool| if is_tip { 5.0 } else { 0.0 };
        let (top, bottom) =
            (above.y + above.reach + room(pair[0] == to), below.y - below.reach - room(pair[1] == to));
        let ([x0, y0], [x1, y1], middle) = (start, end, (top + bottom) / 2.0);
        path.extend(ends.is_empty().then(|| format!("M{x0:.1} {y0:.1}")));
        path += &format!("V{top:.1}C{x0:.1} {middle:.1} {x1:.1} {middle:.1} {x1:.1} {bottom:.1}V{y1:.1}");
        ends.extend([start, end]);
    }
    let (tip, direction) = if vertices[0] == to { (ends[0], -1.0) } else { (ends[ends.len() - 1], 1.0) };
    html! { path d=(path) {} @if look != Look::Point { (arrowhead(tip, [0.0, direction])) } }
}

impl Drawing {
    /// Whether a person could still follow it.
    pub fn is_small(&self) -> bool {
        self.nodes.len() <= 30 && self.labels().len() <= 60
    }

    /// The edges between two nodes are drawn as one.
    fn labels(&self) -> BTreeMap<(usize, usize), Label> {
        let mut texts = BTreeMap::<_, Vec<&str>>::new();
        for (from, to, text) in &self.edges {
            let all = texts.entry((*from, *to)).or_default();
            all.extend((!all.contains(&text.as_str())).then_some(text.as_str()));
        }
        texts.into_iter().map(|(ends, texts)| (ends, Label::new(&texts.join("\n")))).collect()
    }

    pub(super) fn render(&self) -> Markup {
        let (loops, labels): (BTreeMap<_, _>, BTreeMap<_, _>) =
            self.labels().into_iter().partition(|((a, b), _)| a == b);
        let names = Vec::from_iter(self.nodes.iter().map(|(text, _)| Label::new(text)));
        let boxes =
            Vec::from_iter(self.nodes.iter().zip(&names).map(|((_, look), name)| match name.size() {
                _ if *look == Look::Point => [6.0; 2],
                [width, height] => [(width + 18.0).max(36.0), height.max(LINE) + 14.0],
            }));
        let extent = |(node, &[width, height]): (usize, &[f64; 2])| {
            let [beside, high] =
                loops.get(&(node, node)).map_or([0.0; 2], |it| [LOOP + it.size()[0], it.size()[1]]);
            Extent { left: width / 2.0, right: width / 2.0 + beside, height: height.max(high) }
        };
        let edges = labels.iter().map(|(&(from, to), label)| {
            (from, to, Extent { left: 0.0, right: label.size()[0] + 4.0, height: label.size()[1].max(1.0) })
        });
        let layout =
            Layout::new(&Vec::from_iter(boxes.iter().enumerate().map(extent)), &Vec::from_iter(edges));
        let ([width, height], places) = (layout.size.map(f64::ceil), &layout.vertices);
        html! {
            svg.drawing role="img" viewBox={ "0 0 " (width) " " (height) } width=(width) style={ "min-width:" ((0.75 * width).round()) "px" } {
                @for ((&(_, to), label), vertices) in labels.iter().zip(&layout.routes) {
                    (route(&layout, &boxes, vertices, to, self.nodes[to].1))
                    @let place = &places[vertices[if vertices[0] == to { vertices.len() - 2 } else { 1 }]];
                    (label.at(place.x + 4.0, place.y))
                }
                @for (&(node, _), label) in &loops {
                    @let [x, y] = [places[node].x + boxes[node][0] / 2.0, places[node].y];
                    path d=(format!("M{x:.1} {:.1}h8c14 0 14 14 0 14h-8", y - 7.0)) {}
                    (arrowhead([x, y + 7.0], [-1.0, 0.0]))
                    (label.at(x + LOOP, y))
                }
                @for (node, (place, [width, height])) in places.iter().zip(&boxes).enumerate() {
                    @let class = ["plain", "goal", "unfinished", "point"][self.nodes[node].1 as usize];
                    g.(class) {
                        rect x=((place.x - width / 2.0).round()) y=((place.y - height / 2.0).round()) width=(width.round()) height=(height) rx="8" {}
                        (names[node].at(place.x, place.y))
                    }
                    @if node == 0 {
                        path d=(format!("M{:.1} {:.1}v-16", place.x, place.y - height / 2.0)) {}
                        (arrowhead([place.x, place.y - height / 2.0], [0.0, 1.0]))
                    }
                }
            }
        }
    }
}
