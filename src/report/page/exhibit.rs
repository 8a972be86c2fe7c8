//! The tables, plots and listings that a page shows under a result.

use maud::{Markup, PreEscaped, html};

use super::drawing::{Drawing, Look};
use crate::report::number::count;
use crate::report::plot::{self, Frame, Plot};

/// A browser slows down on more, and nobody reads them.
const MOST_ROWS: usize = 2000;
/// Anything longer starts folded.
const SHORT: usize = 60;

#[derive(Clone)]
pub enum Exhibit {
    Heading(String),
    Note(String),
    /// What a newcomer needs to read the others.
    Aside(&'static str),
    Listing(String),
    /// Under a title, until it is asked for.
    Folded(String, Box<Exhibit>),
    /// With its caption.
    Drawing(Drawing, String),
    /// The column names, and the rows.
    Table(Vec<String>, Vec<Vec<String>>),
    Plot(Plot),
    Tree(Vec<Branch>),
}

/// A step of a proof, above those that it rests on.
#[derive(Clone)]
pub struct Branch {
    pub name: String,
    pub statement: String,
    pub is_proved: bool,
    pub notes: Vec<String>,
    pub parts: Vec<Branch>,
}

fn folded(length: usize, unit: &str, content: Markup) -> Markup {
    html! {
        @if length > SHORT { details { summary { (count(length)) " " (unit) } (content) } } @else { (content) }
    }
}

fn tree(branches: &[Branch]) -> Markup {
    html! {
        ul.tree {
            @for branch in branches {
                li {
                    @if branch.is_proved { span.badge.holds { "proved" } } @else { span.badge.undecided { "not proved" } }
                    " " b { (branch.name) } " " code { (branch.statement) }
                    @for note in &branch.notes { div.note { (note) } }
                    @if !branch.parts.is_empty() { (tree(&branch.parts)) }
                }
            }
        }
    }
}

/// It is there twice, since scaling it down for a phone would make its text too small.
fn figure(plot: &Plot) -> Markup {
    let (names, left_out) = plot.legend();
    html! {
        figure {
            figcaption.legend {
                @if !plot.title.is_empty() { b { (plot.title) } }
                @for (name, marker) in names { span { i style=(marker) {} (name) } }
                @if left_out > 0 { span { (count(left_out)) " more not shown" } }
            }
            @for (class, frame) in [("laptop", Frame::Laptop), ("phone", Frame::Phone)] {
                // The plotting library has escaped the text in it.
                div.(class) role="img" aria-label={ (plot.axes[1]) " by " (plot.axes[0]) } {
                    (PreEscaped(plot::svg(std::slice::from_ref(plot), frame)))
                }
            }
        }
    }
}

impl Exhibit {
    /// From each state, successor and label. It starts in state 0, and `None` is the error. A large one is a table.
    pub fn automaton(edges: impl Iterator<Item = (usize, Option<usize>, String)>, caption: &str) -> Self {
        let edges = Vec::from_iter(edges);
        let name = |state: Option<usize>| state.map_or("error".into(), |state| state.to_string());
        let mut states = Vec::from_iter(edges.iter().flat_map(|it| [Some(it.0), it.1]).chain([Some(0)]));
        let key = |state: &Option<usize>| state.unwrap_or(usize::MAX);
        states.sort_by_key(key);
        states.dedup();
        let node = |state| states.partition_point(|it| key(it) < key(&state));
        let drawing = Drawing {
            nodes: states
                .iter()
                .map(|&it| (name(it), if it.is_some() { Look::Plain } else { Look::Goal }))
                .collect(),
            edges: edges
                .iter()
                .map(|(from, to, label)| (node(Some(*from)), node(*to), label.clone()))
                .collect(),
        };
        if drawing.is_small() {
            return Self::Drawing(drawing, caption.into());
        }
        Self::table(
            ["state, from 0", "step", "next"],
            edges.into_iter().map(|(from, to, label)| [from.to_string(), label, name(to)]),
        )
    }

    pub fn table<const N: usize>(head: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Self {
        Self::Table(head.map(String::from).into(), rows.into_iter().map(Vec::from).collect())
    }

    pub(super) fn render(&self) -> Markup {
        match self {
            Self::Heading(text) => html! { h3 { (text) } },
            Self::Note(text) => html! { p { (text) } },
            Self::Aside(text) => html! { p.note { (text) } },
            Self::Listing(text) => folded(text.lines().count(), "lines", html! { pre { (text) } }),
            Self::Folded(title, inner) => html! {
                details {
                    summary { (title) }
                    @if let Self::Listing(text) = &**inner { pre { (text) } } @else { (inner.render()) }
                }
            },
            Self::Drawing(drawing, caption) => {
                html! { figure { div.wide { (drawing.render()) } figcaption.note { (caption) } } }
            }
            Self::Table(head, rows) => {
                let table = html! {
                    div.wide { table {
                        thead { tr { @for name in head { th { (name) } } } }
                        tbody { @for row in rows.iter().take(MOST_ROWS) { tr { @for cell in row { td.prose[cell.len() > 24] { (cell) } } } } }
                    } }
                    @if rows.len() > MOST_ROWS { p.note { "The first " (count(MOST_ROWS)) " rows are shown." } }
                };
                folded(rows.len(), "rows", table)
            }
            Self::Plot(plot) => figure(plot),
            Self::Tree(roots) => tree(roots),
        }
    }
}
