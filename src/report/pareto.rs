//! A Pareto curve as plots and a table.

use serde_json::Value;

use super::page::Exhibit;
use super::plot::{Plot, Series, Style};
use super::summary::short;

/// The arguments of `multi(…)` that ask for a number.
pub fn objectives(property: &str) -> Vec<String> {
    let (mut arguments, mut depth) = (vec![String::new()], 0);
    for character in property.split_once('(').map_or("", |it| it.1).chars() {
        depth += i32::from("([{".contains(character)) - i32::from(")]}".contains(character));
        match (character, depth, arguments.last_mut()) {
            (_, ..0, _) | (.., None) => break,
            (',', 0, _) => arguments.push(String::new()),
            (.., Some(argument)) => argument.push(character),
        }
    }
    let asks = |argument: &&String| argument.split('[').next().is_some_and(|head| head.contains('?'));
    arguments.iter().filter(asks).map(|argument| argument.trim().into()).collect()
}

/// Nothing, unless `value` is a list of corners. Beyond two objectives, each pair gets a plot.
pub fn exhibits(value: &Value, mut names: Vec<String>) -> Vec<Exhibit> {
    const MOST_PLOTTED: usize = 4;
    let mut corners: Vec<Vec<f64>> = serde_json::from_value(value.clone()).unwrap_or_default();
    let Some(width) = corners.first().map(Vec::len) else { return Vec::new() };
    if names.len() != width {
        names = (1..=width).map(|number| format!("objective {number}")).collect();
    }
    corners.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let style = if width == 2 { Style::Joined } else { Style::Dots };
    let plot = |(x, y): (usize, usize)| {
        let points = corners.iter().map(|corner| [corner[x], corner[y]]).collect();
        Exhibit::Plot(Plot {
            title: String::new(),
            axes: [names[x].clone(), names[y].clone()],
            series: vec![Series { name: String::new(), points, style }],
        })
    };
    let mut all =
        Vec::from_iter((0..width.min(MOST_PLOTTED)).flat_map(|y| (0..y).map(move |x| (x, y))).map(plot));
    all.push(Exhibit::Table(
        names,
        corners.iter().map(|corner| corner.iter().copied().map(short).collect()).collect(),
    ));
    all
}
