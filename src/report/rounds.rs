//! The rounds of `verify`: a line for each as it ends, and all of them on a page.

use std::time::Duration;

use super::number::{count, outward, seconds};
use super::page::Exhibit;
use super::plot::{Plot, Series, Style};
use crate::rules::{Question, Round};

fn bounds(round: &Round) -> [String; 2] {
    [outward(round.bounds.lower.down(), 6, false), outward(round.bounds.upper.up(), 6, true)]
}

pub fn line(number: usize, round: &Round, elapsed: Duration) -> String {
    let (bounds, nodes) = (format!("[{}]", bounds(round).join(", ")), count(round.nodes));
    format!("  round {number:<2} {bounds:<24} {nodes:>9} nodes {:>9}  {}", seconds(elapsed), round.step)
}

/// `whole` is the nodes of the whole system, where it was built too.
pub fn exhibits(rounds: &[Round], question: &Question, whole: Option<f64>) -> Vec<Exhibit> {
    if rounds.is_empty() {
        return Vec::new();
    }
    let series = |name: &str, value: fn(&Round) -> f64| {
        let points = (1..).zip(rounds).map(|(number, round)| [f64::from(number), value(round)]).collect();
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
        series("upper bound", |it| it.bounds.upper.up()),
        series("lower bound", |it| it.bounds.lower.down()),
    ];
    probabilities.extend(
        question.threshold.as_ref().map(|it| level("threshold", question.as_asked(&it.1).lower.nearest())),
    );
    let mut nodes = vec![series("with assumptions", |it| it.nodes as f64)];
    nodes.extend(whole.map(|whole| level("whole system", whole)));
    let rows = (1..).zip(rounds).map(|(number, round): (usize, _)| {
        let [lower, upper] = bounds(round);
        [number.to_string(), lower, upper, count(round.nodes), round.step.clone()]
    });
    vec![
        Exhibit::Heading("Rounds".into()),
        plot("Bounds by round", "probability", probabilities),
        plot("Nodes by round", "nodes", nodes),
        Exhibit::table(["round", "lower", "upper", "nodes", "outcome"], rows),
    ]
}
