//! Nodes against size, with a panel for each study.

use std::path::Path;

use plotters::prelude::*;

use crate::markdown::count;
use crate::runner::Result;

const LINES: [(&str, RGBColor); 3] =
    [("whole system", RGBColor(0, 0, 0)), ("paper", RGBColor(213, 94, 0)), ("auto", RGBColor(0, 114, 178))];

pub struct Panel {
    pub title: String,
    /// A size, and the nodes of each line if they are known.
    pub points: Vec<(u64, [Option<u64>; 3])>,
}

pub fn draw(path: &Path, panels: &[Panel]) -> Result<()> {
    let page = SVGBackend::new(path, (990, 560)).into_drawing_area();
    page.fill(&WHITE)?;
    let (areas, font) = (page.split_evenly((2, 3)), ("sans-serif", 15));
    for (panel, area) in panels.iter().zip(&areas) {
        let largest = panel.points.iter().map(|point| point.0).max().unwrap_or(1);
        let most = panel.points.iter().flat_map(|point| point.1).flatten().max().unwrap_or(1);
        let decades = most.max(100).ilog10() + 1;
        let mut chart = ChartBuilder::on(area)
            .caption(&panel.title, font)
            .margin(12)
            .x_label_area_size(36)
            .y_label_area_size(72)
            .build_cartesian_2d(0.0..largest as f64 + 1.0, 2.0..f64::from(decades))?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style(font)
            .x_labels(largest.min(6) as usize)
            .y_labels(decades as usize - 1)
            .x_desc("N")
            .y_desc("nodes")
            .x_label_formatter(&|size| format!("{size:.0}"))
            .y_label_formatter(&|&power| count(10f64.powf(power).round() as u64))
            .draw()?;
        for (index, (_, colour)) in LINES.iter().enumerate() {
            let points = panel
                .points
                .iter()
                .filter_map(|(size, nodes)| Some((*size as f64, (nodes[index]? as f64).log10())));
            // Thinner each time, so that lines that coincide can all be seen.
            let width = (LINES.len() - index) as u32;
            chart.draw_series(LineSeries::new(points.clone(), colour.stroke_width(width)))?;
            chart.draw_series(points.map(|point| Circle::new(point, 1 + width, colour.filled())))?;
        }
    }
    let legend = &areas[areas.len() - 1];
    for (height, (name, colour)) in (100..).step_by(28).zip(LINES) {
        legend.draw(&Circle::new((100, height + 6), 4, colour.filled()))?;
        legend.draw(&Text::new(name, (116, height), font))?;
    }
    Ok(page.present()?)
}
