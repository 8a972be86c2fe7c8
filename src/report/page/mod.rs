//! The results of a run as one HTML page, which has no script and loads nothing.

mod counterexample;
mod drawing;
mod exhibit;
mod layout;

pub use drawing::{Drawing, Look};
pub use exhibit::{Branch, Exhibit};

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::number::{count, shown};
use super::summary::{of_line, short};
use super::{Report, Status};

/// One result, with what only a page shows.
#[derive(Clone)]
pub struct Entry {
    /// The property or the file that it is about.
    pub title: String,
    pub report: Report,
    pub subject: Option<Subject>,
    /// What the verdict rests on, in a sentence. Without it, a page has the first line of the text.
    pub summary: Option<String>,
    pub exhibits: Vec<Exhibit>,
}

/// The model or the logs that a result is about.
#[derive(Clone, Default, PartialEq)]
pub struct Subject {
    name: String,
    constants: String,
}

impl Subject {
    /// `constants` are the arguments of `--const`.
    pub fn new(name: &str, constants: &[String]) -> Self {
        let all = constants.iter().flat_map(|it| it.split(',')).map(str::trim).filter(|it| !it.is_empty());
        Self { name: name.into(), constants: Vec::from_iter(all).join(", ") }
    }

    fn render(&self) -> Markup {
        html! {
            @if !self.name.is_empty() {
                p.subject { "in " code { (self.name) } @if !self.constants.is_empty() { " with " code { (self.constants) } } }
            }
        }
    }
}

const NODE: &str = "A node is one vertex of the decision diagram that holds a model's transitions. Regular models share \
                        nodes among many states, so it is the nodes that take memory and time.";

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
    pub fn new(title: String, report: Report) -> Self {
        Self { title, report, subject: None, summary: None, exhibits: Vec::new() }
    }

    /// Adds the reason for a verdict, which goes before the rounds that led to it.
    pub fn explain(&mut self, reason: Vec<Exhibit>) {
        self.exhibits.splice(..0, reason);
    }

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
            (_, value) => (value.as_f64().map_or(shown(value), short), "value"),
        }
    }

    fn badge(&self) -> Markup {
        let (text, class) = self.headline();
        html! { span.badge.(class) { (text) } }
    }

    fn render(&self, subject: Option<&Subject>) -> Markup {
        let Report { text, json, .. } = &self.report;
        let figure = |(pointer, name): (&str, &'static str)| {
            json.pointer(pointer)
                .map(shown)
                .filter(|it| {
                    it.starts_with(|c: char| c.is_ascii_digit()) && !(it == "0" && name.contains("nodes"))
                })
                .map(|it| (name, count(it)))
        };
        let figures = Vec::from_iter(COUNTS.into_iter().filter_map(figure));
        html! {
            h2 { (self.badge()) " " code { (self.title) } }
            @if let Some(subject) = subject { (subject.render()) }
            @if json["error"].is_null() {
                p.summary { (self.summary.clone().unwrap_or_else(|| of_line(text.lines().next().unwrap_or_default()))) }
            } @else {
                pre { (text) }
            }
            @for exhibit in counterexample::exhibits(&json["counterexample"]).iter().chain(&self.exhibits) { (exhibit.render()) }
            dl {
                @for (name, value) in figures { div { dt { (name) } dd { (value) } } }
                @if let Some(seconds) = json["seconds"].as_f64() { div { dt { "time" } dd { (format!("{seconds:.3} s")) } } }
            }
            @if json["error"].is_null() && json["seconds"].is_number() { details { summary { "As printed" } pre { (text) } } }
        }
    }
}

/// `subject` is for the entries that have none. `command` is the command line that gave them, if one did.
pub fn document(entries: &[&Entry], subject: &Subject, warnings: &[String], command: Option<&str>) -> String {
    let title = match entries {
        [only] => format!("{}: {}", only.headline().0, only.title),
        all => format!("{} results", all.len()),
    };
    let subjects = Vec::from_iter(entries.iter().map(|it| it.subject.as_ref().unwrap_or(subject)));
    let common =
        subjects.first().filter(|first| subjects.len() > 1 && subjects.iter().all(|it| it == *first));
    let sections = Vec::from_iter(
        entries.iter().zip(&subjects).map(|(it, subject)| it.render(common.is_none().then_some(subject))),
    );
    let has_nodes = sections.iter().any(|section| section.0.contains("nodes"));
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
                        @if let Some(subject) = common { (subject.render()) }
                        ul {
                            @for (number, entry) in (1..).zip(entries) {
                                li { (entry.badge()) " " a href={ "#result-" (number) } { code { (entry.title) } } }
                            }
                        }
                    }
                }
                @for (number, section) in (1..).zip(sections) { section id={ "result-" (number) } { (section) } }
                footer {
                    @if has_nodes { p { (NODE) } }
                    @for warning in warnings.iter().take(100) { p { "Warning: " (warning) } }
                    p { "Written by pscv " (env!("CARGO_PKG_VERSION")) @if let Some(command) = command { ": " code { (command) } } }
                }
            }
        }
    };
    page.into_string() + "\n"
}
