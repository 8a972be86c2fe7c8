//! The rounds of `verify`: a line for each as it ends, and all of them on a page.

use std::time::Duration;

use pscv_rules::{Requirement, Round, Size};

use super::number::{End, counted, outward, plain, seconds, supported, with_digits};
use super::page::Exhibit;
use super::plot::{Plot, STEEP, Series, Style};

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

/// Each bound holds until the next. On a scale of many powers of ten, those too small to matter are left out.
fn bounds_over_time(rounds: &[Round], times: &[Duration], requirement: &Requirement) -> Plot {
    let last = times.last().copied().unwrap_or_default().as_secs_f64();
    let (unit, scale) = if last < 1.0 { ("milliseconds", 1e3) } else { ("seconds", 1.0) };
    let time = |round: usize| scale * times.get(round).map_or(last, Duration::as_secs_f64);
    let series = |name: &str, start: f64, end: fn(&Round) -> f64| {
        let later = rounds.iter().enumerate().map(|(number, round)| [time(number), end(round)]);
        let points = [[0.0, start]].into_iter().chain(later).filter(|it| it[1].is_finite());
        Series { name: name.into(), points: points.collect(), style: Style::Stairs }
    };
    let mut all = vec![
        series("upper bound", requirement.range().upper.up(), |it| it.bounds.upper.up()),
        series("lower bound", 0.0, |it| it.bounds.lower.down()),
    ];
    let threshold = requirement.threshold.as_ref().map(|it| requirement.as_asked(&it.1).lower.nearest());
    all.extend(threshold.map(|it| level("threshold", [0.0, scale * last], it)));
    let [first, least] = [all[0].points.first(), all[0].points.last()].map(|it| it.map_or(0.0, |it| it[1]));
    let aim = threshold.map_or(least, |it| it.min(least));
    if aim > 0.0 && first >= STEEP * aim {
        all.iter_mut().for_each(|series| series.points.retain(|it| it[1] >= aim / 1000.0));
    }
    all.retain(|series| !series.points.is_empty());
    Plot {
        title: String::new(),
        axes: [unit.into(), super::verify::quantity(requirement).into()],
        series: all,
    }
}

fn level(name: &str, span: [f64; 2], value: f64) -> Series {
    Series { name: name.into(), points: span.map(|x| [x, value]).into(), style: Style::Guide }
}

/// `None` if there is next to nothing to compare.
fn nodes_by_round(rounds: &[Round], whole: Option<f64>) -> Option<Plot> {
    let points =
        (1..).zip(rounds).filter_map(|(number, round)| Some([f64::from(number), round.size.nodes()? as f64]));
    let own = Series { name: "with assumptions".into(), points: points.collect(), style: Style::Joined };
    let span = if rounds.len() > 1 { [1.0, rounds.len() as f64] } else { [0.0, 2.0] };
    (own.points.len() > if whole.is_some() { 0 } else { 2 }).then(|| Plot {
        title: "Nodes by round".into(),
        axes: ["round".into(), "nodes".into()],
        series: [own].into_iter().chain(whole.map(|whole| level("whole system", span, whole))).collect(),
    })
}

/// `times` are the ends of the rounds, and `whole` is the nodes of the whole system, where it was built too.
pub fn exhibits(
    rounds: &[Round],
    times: &[Duration],
    requirement: &Requirement,
    whole: Option<f64>,
) -> Vec<Exhibit> {
    if rounds.is_empty() {
        return Vec::new();
    }
    let threshold = requirement.threshold.as_ref().map(|it| requirement.as_asked(&it.1).lower.nearest());
    let rows = (1..).zip(rounds).map(|(number, round): (usize, _)| {
        let [lower, upper] = match round.bounds.is_tight(1e-8) && !round.bounds.is_point() {
            true => [(); 2].map(|()| format!("≈{}", plain(with_digits(round.bounds.lower.nearest(), 6)))),
            false => supported(round.bounds.lower.down(), round.bounds.upper.up(), threshold),
        };
        [number.to_string(), lower, upper, size(round), round.step.clone()]
    });
    let mut all = vec![Exhibit::Heading("The bounds over time".into())];
    all.extend((rounds.len() > 1).then(|| Exhibit::Plot(bounds_over_time(rounds, times, requirement))));
    all.push(Exhibit::table(["round", "lower", "upper", "size", "outcome"], rows));
    all.extend(nodes_by_round(rounds, whole).map(Exhibit::Plot));
    all
}
