//! Line plots as SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::number::{plain, with_digits};

const WIDTH: u32 = 860;
const HEIGHT: u32 = 320;
const LEGEND: u32 = 190;
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const MOST_SERIES: usize = 2 * COLOURS.len();
const MOST_MARKERS: usize = 200;
/// Stairs that are all above 0, and span this factor, get a logarithmic scale.
pub const STEEP: f64 = 20.0;

#[derive(Clone)]
pub struct Plot {
    pub title: String,
    /// The names of the horizontal and the vertical axis.
    pub axes: [String; 2],
    pub series: Vec<Series>,
}

#[derive(Clone)]
pub struct Series {
    pub name: String,
    pub points: Vec<[f64; 2]>,
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Joined,
    Dots,
    /// Each value lasts until the next.
    Stairs,
    /// A dashed line, such as a threshold.
    Guide,
}

/// Where a plot is shown. A page has the title and the legend in its own text.
#[derive(Clone, Copy, PartialEq)]
pub enum Frame {
    File,
    Laptop,
    Phone,
}

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    /// Logarithmic, if the greatest value is so many times the least.
    Fitting(f64),
}

/// Maps values to a moderate range, since the library cannot find ticks for a range that is empty or extreme.
struct Axis {
    is_logarithmic: bool,
    unit: f64,
    range: Range<f64>,
    is_whole: bool,
}

impl Axis {
    fn new(values: Vec<f64>, scale: Scale) -> Self {
        let (least, most) = values.iter().fold((f64::MAX, f64::MIN), |(a, b), &it| (a.min(it), b.max(it)));
        let (least, most) = if values.is_empty() { (0.0, 1.0) } else { (least, most) };
        if matches!(scale, Scale::Fitting(span) if least > 0.0 && most / least >= span) {
            let range = least.log10().floor()..most.log10().ceil();
            return Self { is_logarithmic: true, unit: 1.0, range, is_whole: true };
        }
        let size = least.abs().max(most.abs());
        let is_whole = size < 1e9 && values.iter().all(|value| value.fract() == 0.0);
        let unit = if is_whole || size < 1e-300 { 1.0 } else { 10f64.powf(size.log10().floor()) };
        let (least, most) = (least / unit, most / unit);
        let margin = if most - least < 1e-6 { 1.0 } else { (most - least) * 0.04 };
        Self { is_logarithmic: false, unit, range: least - margin..most + margin, is_whole }
    }

    /// Whole numbers need no ticks between them.
    fn ticks(&self, most: usize) -> usize {
        if self.is_whole { most.min((self.range.end - self.range.start) as usize + 1) } else { most }
    }

    fn place(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.log10() } else { value / self.unit }
    }

    fn label(&self, place: f64) -> String {
        let place = (place * 1e9).round() / 1e9 + 0.0;
        match self.is_logarithmic {
            _ if self.is_whole && place.fract() != 0.0 => String::new(),
            true => plain(with_digits(10f64.powf(place), 1)),
            false => plain(with_digits(place * self.unit, 9)),
        }
    }
}

/// XML has no way to write most control characters.
fn clipped(text: &str, most: usize) -> String {
    let is_unwritable = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let shown = text.chars().take(most).map(|c| if is_unwritable(c) { ' ' } else { c });
    shown.chain((text.chars().count() > most).then_some('…')).collect()
}

impl Plot {
    fn draw(
        &self,
        area: &DrawingArea<SVGBackend, Shift>,
        frame: Frame,
    ) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let shown = &self.series[..self.series.len().min(MOST_SERIES)];
        let finite = |series: &Series| {
            Vec::from_iter(series.points.iter().filter(|it| it.iter().all(|it| it.is_finite())).copied())
        };
        let span = if shown.iter().any(|it| it.style == Style::Stairs) { STEEP } else { 1000.0 };
        let [x, y] = [0, 1].map(|axis| {
            Axis::new(
                shown.iter().flat_map(finite).map(|it| it[axis]).collect(),
                [Scale::Linear, Scale::Fitting(span)][axis],
            )
        });
        let font = TextStyle::from(("sans-serif", 15));
        let (left, legend) = match frame {
            Frame::File => area
                .titled(&clipped(&self.title, 100), ("sans-serif", 18))?
                .split_horizontally(WIDTH - LEGEND),
            _ => area.split_horizontally(area.dim_in_pixel().0),
        };
        let is_narrow = frame == Frame::Phone;
        let mut chart = ChartBuilder::on(&left)
            .margin(10)
            .margin_right(24)
            .x_label_area_size(42)
            .y_label_area_size(84)
            .build_cartesian_2d(x.range.clone(), y.range.clone())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .x_labels(x.ticks(if is_narrow { 5 } else { 10 }))
            .y_labels(y.ticks(7))
            .label_style(font.clone())
            .x_desc(clipped(&self.axes[0], if is_narrow { 36 } else { 70 }))
            .y_desc(clipped(&self.axes[1], 36))
            .x_label_formatter(&|&place| x.label(place))
            .y_label_formatter(&|&place| y.label(place))
            .draw()?;
        for (index, series) in shown.iter().enumerate() {
            let (colour, row) = (COLOURS[index % COLOURS.len()], 20 + 19 * index as i32);
            let (line, marker) =
                (colour.stroke_width(2), if index < COLOURS.len() { colour.filled() } else { colour.into() });
            let points = Vec::from_iter(finite(series).iter().map(|it| (x.place(it[0]), y.place(it[1]))));
            match series.style {
                Style::Joined => drop(chart.draw_series(LineSeries::new(points.clone(), line))?),
                Style::Guide => drop(chart.draw_series(DashedLineSeries::new(points.clone(), 6, 5, line))?),
                Style::Stairs => {
                    let stairs = points.windows(2).flat_map(|it| [it[0], (it[1].0, it[0].1), it[1]]);
                    chart.draw_series(LineSeries::new(stairs, line))?;
                }
                Style::Dots => {}
            }
            if series.style == Style::Dots || series.style != Style::Guide && points.len() <= MOST_MARKERS {
                chart.draw_series(points.iter().map(|&point| Circle::new(point, 4, marker)))?;
            }
            if frame == Frame::File && !series.name.is_empty() {
                legend.draw(&Circle::new((8, row), 4, marker))?;
                legend.draw_text(&clipped(&series.name, 24), &font, (18, row - 6))?;
            }
        }
        if frame == Frame::File && self.series.len() > MOST_SERIES {
            let rest = format!("{} more not shown", self.series.len() - MOST_SERIES);
            legend.draw_text(&rest, &font, (2, 14 + 19 * MOST_SERIES as i32))?;
        }
        Ok(())
    }

    /// Each name with the CSS of its marker, and how many series are not shown.
    pub fn legend(&self) -> (Vec<(&str, String)>, usize) {
        let marker = |index: usize| {
            let RGBColor(red, green, blue) = COLOURS[index % COLOURS.len()];
            let fill = if index < COLOURS.len() { "currentColor" } else { "none" };
            format!("color:rgb({red},{green},{blue});background:{fill}")
        };
        let named = self.series.iter().enumerate().take(MOST_SERIES).filter(|it| !it.1.name.is_empty());
        (
            named.map(|(index, it)| (it.name.as_str(), marker(index))).collect(),
            self.series.len().saturating_sub(MOST_SERIES),
        )
    }
}

/// The plots below each other. Points at infinity are left out.
pub fn svg(plots: &[Plot], frame: Frame) -> String {
    let width = if frame == Frame::Phone { 400 } else { WIDTH };
    let mut text = String::new();
    let area =
        SVGBackend::with_string(&mut text, (width, HEIGHT * plots.len().max(1) as u32)).into_drawing_area();
    // Drawing into a string has no cause to fail.
    let _ = area.fill(&WHITE);
    for (plot, share) in plots.iter().zip(area.split_evenly((plots.len().max(1), 1))) {
        let _ = plot.draw(&share, frame);
    }
    drop(area);
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_numbers_can_be_drawn() {
        let awkward =
            [0.0, 5e-324, 1e-300, 1.0, 1.0 + f64::EPSILON, -3.0, 1e15, f64::MAX, f64::MIN, f64::INFINITY];
        for (a, b) in awkward.into_iter().flat_map(|a| awkward.map(|b| (a, b))) {
            let series =
                vec![Series { name: "<b>".into(), points: vec![[a, a], [b, b]], style: Style::Joined }];
            let text = svg(&[Plot { title: "\u{1}&".into(), axes: Default::default(), series }], Frame::File);
            let markers = 1 + usize::from(a.is_finite()) + usize::from(b.is_finite());
            assert_eq!(text.matches("<circle").count(), markers, "{a} {b}");
            assert!(text.contains("&lt;b&gt;") && !text.contains("NaN") && !text.contains('\u{1}'), "{text}");
        }
    }
}
