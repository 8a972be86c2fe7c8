//! The rounds of `verify`: a line for each as it ends, and all of them on a page.

use std::time::Duration;

use pscv_rules::{Requirement, Round, Size};

use super::number::{End, counted, outward, seconds};
use super::page::Exhibit;
use super::plot::{Plot, Series, Style};

fn bounds(round: &Round) -> [String; 2] {
    [outward(round.bounds.lower.down(), 6, End::Lower), outward(round.bounds.upper.up(), 6, End::Upper)]
}

fn size(round: &Round) -> String {
    match round.size {
        Size::Nodes(nodes) => counted(nodes, "node"),
        Size::States(states) => counted(states, "state"),
    }
}

pub fn line(number: usize, round: &Round, elapsed: Duration) -> String {
    let (bounds, size) = (format!("[{}]", bounds(round).join(", ")), size(round));
    format!("  round {number:<2} {bounds:<24} {size:>15} {:>9}  {}", seconds(elapsed), round.step)
}

/// `whole` is the nodes of the whole system, where it was built too.
pub fn exhibits(rounds: &[Round], requirement: &Requirement, whole: Option<f64>) -> Vec<Exhibit> {
    if rounds.is_empty() {
        return Vec::new();
    }
    let series = |name: &str, value: fn(&Round) -> Option<f64>| {
        let points = (1..)
            .zip(rounds)
            .filter_map(|(number, round)| Some([f64::from(number), value(round)?]))
            .collect();
        Series { name: name.into(), points, style: Style::Joined }
    };
    let level = |name: &str, value: f64| {
        let span = if rounds.len() > 1 { [1.0, rounds.len() as f64] } else { [0.0, 2.0] };
        Series { name: name.into(), points: span.map(|x| [x, value]).into(), style: Style::Guide }
    };
    let plot = |title: &str, unit: &str, series| {
        Exhibit::Plot(Plot { title: title.into(), axes: ["round".into(), unit.into()], series })
    };
    let mut probabilities = vec![
        series("upper bound", |it| Some(it.bounds.upper.up()).filter(|it| it.is_finite())),
        series("lower bound", |it| Some(it.bounds.lower.down()).filter(|it| it.is_finite())),
    ];
    probabilities.extend(
        requirement
            .threshold
            .as_ref()
            .map(|it| level("threshold", requirement.as_asked(&it.1).lower.nearest())),
    );
    let mut nodes = vec![series("with assumptions", |it| Some(it.size.nodes()? as f64))];
    nodes.extend(whole.map(|whole| level("whole system", whole)));
    let rows = (1..).zip(rounds).map(|(number, round): (usize, _)| {
        let [lower, upper] = bounds(round);
        [number.to_string(), lower, upper, size(round), round.step.clone()]
    });
    vec![
        Exhibit::Heading("Rounds".into()),
        plot("Bounds by round", super::verify::quantity(requirement), probabilities),
        plot("Nodes by round", "nodes", nodes),
        Exhibit::table(["round", "lower", "upper", "size", "outcome"], rows),
    ]
}
