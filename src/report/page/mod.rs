//! The results of a run as one HTML page, which has no script and loads nothing.

mod counterexample;
mod exhibit;

pub use exhibit::{Branch, Exhibit};

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::number::{count, shown};
use super::{Report, Status};

/// One result, with what only a page shows.
#[derive(Clone)]
pub struct Entry {
    /// The property or the file that it is about.
    pub title: String,
    pub report: Report,
    pub exhibits: Vec<Exhibit>,
}

/// Where in the JSON the counts are that head a result, and their names.
const COUNTS: [(&str, &str); 12] = [
    ("/states", "states"),
    ("/nodes", "nodes"),
    ("/rounds", "rounds"),
    ("/nodes/composed", "nodes composed"),
    ("/nodes/peak", "nodes at the peak"),
    ("/monolithic/nodes", "nodes of the whole system"),
    ("/nodes/monolithic", "nodes of the whole system"),
    ("/monolithic/states", "states of the whole system"),
    ("/queries/membership", "membership queries"),
    ("/assumption_states", "states of the assumptions"),
    ("/traces", "traces"),
    ("/reached", "reach the goal"),
];

impl Entry {
    /// The verdict or the value, and the class that colours it.
    fn headline(&self) -> (String, &'static str) {
        let json = &self.report.json;
        match (self.report.status, &json["value"]) {
            (Status::BadInput, _) => ("error".into(), "error"),
            (Status::Violated, _) => ("violated".into(), "violated"),
            (Status::Undecided, _) => ("undecided".into(), "undecided"),
            _ if json["verdict"] == "holds" => ("holds".into(), "holds"),
            (_, value) if value.is_boolean() => {
                (shown(value), if value == true { "holds" } else { "violated" })
            }
            (_, value) if value.is_array() => ("Pareto curve".into(), "value"),
            (_, value) if value.is_null() => ("range".into(), "value"),
            (_, value) => (shown(value), "value"),
        }
    }

    fn badge(&self) -> Markup {
        let (text, class) = self.headline();
        html! { span.badge.(class) { (text) } }
    }

    fn render(&self) -> Markup {
        let Report { text, json, .. } = &self.report;
        let figure = |(pointer, name): (&str, &'static str)| {
            json.pointer(pointer)
                .map(shown)
                .filter(|it| it.starts_with(|c: char| c.is_ascii_digit()))
                .map(|it| (name, count(it)))
        };
        // A proof prints its verdict after the tree.
        let verdict =
            json["steps"].as_array().and(json["verdict"].as_str()).map(|verdict| format!("{verdict}: "));
        let summary = text.lines().rfind(|line| verdict.as_ref().is_some_and(|it| line.starts_with(it)));
        html! {
            h2 { (self.badge()) " " code { (self.title) } }
            @if json["error"].is_null() {
                p { (summary.or(text.lines().next()).unwrap_or_default().trim()) }
            } @else {
                pre { (text) }
            }
            dl { @for (name, value) in COUNTS.into_iter().filter_map(figure) { div { dt { (name) } dd { (value) } } } }
            @for exhibit in self.exhibits.iter().chain(&counterexample::exhibits(&json["counterexample"])) { (exhibit.render()) }
            @if json["error"].is_null() && text.lines().count() > 1 {
                details { summary { "As printed" } pre { (text) } }
            }
        }
    }
}

/// `command` is the command line that gave the entries, if one did.
pub fn document(entries: &[&Entry], warnings: &[String], command: Option<&str>) -> String {
    let title = match entries {
        [only] => format!("{}: {}", only.headline().0, only.title),
        all => format!("{} results", all.len()),
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                @if entries.len() > 1 {
                    nav {
                        h1 { (title) }
                        ul {
                            @for (number, entry) in (1..).zip(entries) {
                                li { (entry.badge()) " " a href={ "#result-" (number) } { code { (entry.title) } } }
                            }
                        }
                    }
                }
                @for (number, entry) in (1..).zip(entries) { section id={ "result-" (number) } { (entry.render()) } }
                footer {
                    @for warning in warnings.iter().take(100) { p { "Warning: " (warning) } }
                    p { "Written by pscv " (env!("CARGO_PKG_VERSION")) @if let Some(command) = command { ": " code { (command) } } }
                }
            }
        }
    };
    page.into_string() + "\n"
}
