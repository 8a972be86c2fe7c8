//! The tables, plots and listings that a page shows under a result.

use maud::{Markup, PreEscaped, html};

use crate::report::number::count;
use crate::report::plot::{self, Plot};

/// A browser slows down on more, and nobody reads them.
const MOST_ROWS: usize = 2000;
/// Anything longer starts folded.
const SHORT: usize = 60;

#[derive(Clone)]
pub enum Exhibit {
    Heading(String),
    Note(String),
    Listing(String),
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

impl Exhibit {
    pub fn table<const N: usize>(head: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Self {
        Self::Table(head.map(String::from).into(), rows.into_iter().map(Vec::from).collect())
    }

    pub(super) fn render(&self) -> Markup {
        match self {
            Self::Heading(text) => html! { h3 { (text) } },
            Self::Note(text) => html! { p { (text) } },
            Self::Listing(text) => folded(text.lines().count(), "lines", html! { pre { (text) } }),
            Self::Table(head, rows) => {
                let table = html! {
                    div.wide { table {
                        thead { tr { @for name in head { th { (name) } } } }
                        tbody { @for row in rows.iter().take(MOST_ROWS) { tr { @for cell in row { td { (cell) } } } } }
                    } }
                    @if rows.len() > MOST_ROWS { p.note { "The first " (count(MOST_ROWS)) " rows are shown." } }
                };
                folded(rows.len(), "rows", table)
            }
            // The plotting library has escaped the text in it.
            Self::Plot(plot) => {
                html! { figure role="img" aria-label=(plot.title) { (PreEscaped(plot::svg(std::slice::from_ref(plot)))) } }
            }
            Self::Tree(roots) => tree(roots),
        }
    }
}
