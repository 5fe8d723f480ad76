//! Line charts side by side, as SVG.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::{
    ChartBuilder, Circle, Color, DrawingArea, IntoDrawingArea, IntoFont, LineSeries, PathElement, RGBColor, SVGBackend,
    SeriesLabelPosition, WHITE,
};

use crate::format::number::rounded;

/// Plotters rounds to whole pixels, so it draws this much larger and the SVG is scaled back.
const SCALE: u32 = 4;
const PANEL: (u32, u32) = (480, 400);
const TITLE_HEIGHT: u32 = 40;
const MAX_DOTS: usize = 250;
const MAX_VERTICES: usize = 100_000;

const INK: RGBColor = RGBColor(40, 44, 52);
const GRID: RGBColor = RGBColor(228, 231, 235);
/// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

pub(crate) struct Panel {
    pub x_label: String,
    pub y_label: String,
    /// Along x.
    pub is_logarithmic: bool,
    pub series: Vec<Series>,
}

pub(crate) struct Series {
    /// Empty if it stays out of the legend.
    label: String,
    colour: RGBColor,
    is_dotted: bool,
    points: Vec<(f64, f64)>,
}

impl Panel {
    pub fn new(x_label: impl Into<String>, y_label: impl Into<String>, series: Vec<Series>) -> Self {
        Self { x_label: x_label.into(), y_label: y_label.into(), is_logarithmic: false, series }
    }

    /// The points as they are drawn, without those that cannot be.
    fn placed<'a>(&'a self, series: &'a Series) -> impl Iterator<Item = (f64, f64)> + Clone {
        let placed = series.points.iter().map(|(x, y)| (if self.is_logarithmic { x.log10() } else { *x }, *y));
        placed.filter(|(x, y)| x.is_finite() && y.is_finite())
    }

    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.series.iter().flat_map(|series| self.placed(series))
    }
}

impl Series {
    pub fn line(label: &str, colour: usize, points: impl Iterator<Item = (f64, f64)>) -> Self {
        Self { is_dotted: false, ..Self::dots(label, Some(colour), points) }
    }

    pub fn dots(label: &str, colour: Option<usize>, points: impl Iterator<Item = (f64, f64)>) -> Self {
        let colour = colour.map_or(INK, |colour| COLOURS[colour % COLOURS.len()]);
        Self { label: label.into(), colour, is_dotted: true, points: points.collect() }
    }
}

/// The colour of a series, as in CSS.
pub(super) fn colour(index: usize) -> String {
    let RGBColor(red, green, blue) = COLOURS[index % COLOURS.len()];
    format!("#{red:02x}{green:02x}{blue:02x}")
}

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn draw(title: &str, panels: &[Panel]) -> Result<String, Box<dyn std::error::Error>> {
    let columns = if panels.len() == 4 { 2 } else { panels.len().clamp(1, 3) };
    let rows = panels.len().div_ceil(columns);
    let (width, height) = (PANEL.0 * columns as u32, PANEL.1 * rows as u32 + TITLE_HEIGHT);
    let title: String =
        title.chars().filter(|c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}')).take(80).collect();

    on_page((width, height), |page| {
        let (head, body) = page.split_vertically(TITLE_HEIGHT * SCALE);
        head.draw_text(&title, &font(20).color(&INK), (20 * SCALE as i32, 16 * SCALE as i32))?;
        body.split_evenly((rows, columns)).iter().zip(panels).try_for_each(|(area, panel)| draw_panel(area, panel))
    })
}

/// Draws one panel, with no title.
pub(super) fn draw_alone(panel: &Panel, size: (u32, u32)) -> Result<String, Box<dyn std::error::Error>> {
    on_page(size, |page| draw_panel(page, panel))
}

fn on_page(
    (width, height): (u32, u32),
    paint: impl FnOnce(&DrawingArea<SVGBackend<'_>, Shift>) -> Outcome,
) -> Result<String, Box<dyn std::error::Error>> {
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (width * SCALE, height * SCALE)).into_drawing_area();
        page.fill(&WHITE)?;
        paint(&page)?;
        page.present()?;
    }
    let size = |scale: u32| format!(r#"width="{}" height="{}""#, width * scale, height * scale);
    Ok(svg.replacen(&size(SCALE), &size(1), 1))
}

fn font(size: u32) -> plotters::style::FontDesc<'static> {
    ("sans-serif", size * SCALE).into_font()
}

fn draw_panel(area: &DrawingArea<SVGBackend<'_>, Shift>, panel: &Panel) -> Outcome {
    let (x_range, y_range) =
        (extent(panel.points().map(|point| point.0))?, extent(panel.points().map(|point| point.1))?);
    let (linear_tick, y_tick) = (tick_label(&x_range), tick_label(&y_range));
    let x_tick = |x: &f64| if panel.is_logarithmic { rounded(10_f64.powf(*x), 2) } else { linear_tick(x) };
    let mut chart = ChartBuilder::on(area)
        .margin(16 * SCALE)
        .x_label_area_size(44 * SCALE)
        .y_label_area_size(68 * SCALE)
        .build_cartesian_2d(x_range, y_range)?;
    chart
        .configure_mesh()
        .x_labels(7)
        .y_labels((area.dim_in_pixel().1 / SCALE / 48).max(5) as usize)
        .max_light_lines(0)
        .bold_line_style(GRID.stroke_width(SCALE))
        .axis_style(INK.stroke_width(SCALE))
        .set_all_tick_mark_size(4 * SCALE)
        .label_style(font(14).color(&INK))
        .axis_desc_style(font(16).color(&INK))
        .x_label_formatter(&x_tick)
        .y_label_formatter(&y_tick)
        .x_desc(&panel.x_label)
        .y_desc(&panel.y_label)
        .draw()?;

    let (across, up) = (chart.x_range(), chart.y_range());
    let key_length = 16 * SCALE as i32;
    for series in &panel.series {
        let thinned = |most: usize| panel.placed(series).step_by(series.points.len().div_ceil(most).max(1));
        let (style, dot) = (series.colour.stroke_width(3 * SCALE / 2), series.colour.stroke_width(SCALE * 3 / 4));
        let drawn = match series.is_dotted {
            true => chart.draw_series(thinned(MAX_DOTS).map(|point| Circle::new(point, 2 * SCALE, dot)))?,
            false => chart.draw_series(LineSeries::new(thinned(MAX_VERTICES), style))?,
        };
        match (&series.label[..], series.is_dotted) {
            ("", _) => continue,
            (label, true) => {
                drawn.label(label).legend(move |(x, y)| Circle::new((x + key_length / 2, y), 2 * SCALE, dot))
            }
            (label, false) => {
                drawn.label(label).legend(move |(x, y)| PathElement::new([(x, y), (x + key_length, y)], style))
            }
        };
    }
    if panel.series.iter().filter(|series| !series.label.is_empty()).count() > 1 {
        let mut legend = chart.configure_series_labels();
        legend.position(emptiest_corner(panel, [across, up])).margin(8 * SCALE).legend_area_size(22 * SCALE);
        legend.background_style(WHITE.mix(0.85)).label_font(font(14).color(&INK)).draw()?;
    }
    Ok(())
}

/// Where a legend hides the fewest points.
fn emptiest_corner(panel: &Panel, [across, up]: [Range<f64>; 2]) -> SeriesLabelPosition {
    use SeriesLabelPosition::{LowerLeft, LowerRight, UpperLeft, UpperRight};
    let is_near = |value: f64, edge: f64, range: &Range<f64>, share: f64| {
        (value - edge).abs() < share * (range.end - range.start)
    };
    let hidden = |(_, x, y): &(SeriesLabelPosition, f64, f64)| {
        panel.points().filter(|point| is_near(point.0, *x, &across, 0.42) && is_near(point.1, *y, &up, 0.25)).count()
    };
    let corners = [
        (UpperLeft, across.start, up.end),
        (LowerRight, across.end, up.start),
        (UpperRight, across.end, up.end),
        (LowerLeft, across.start, up.start),
    ];
    corners.into_iter().min_by_key(hidden).map_or(UpperLeft, |(corner, ..)| corner)
}

/// The range of `values`, with a margin, and never empty.
fn extent(values: impl Iterator<Item = f64>) -> Result<Range<f64>, &'static str> {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let (low, high) = if low <= high { (low, high) } else { (0.0, 0.0) };
    let size = low.abs().max(high.abs());
    if size > 1e100 {
        return Err("the values are too large to plot");
    }
    let margin = if size < 1e-100 { 1.0 } else { (0.04 * (high - low)).max(1e-6 * size) };
    Ok(low - margin..high + margin)
}

/// Shows as many digits as tell the ticks of `range` apart.
fn tick_label(range: &Range<f64>) -> impl Fn(&f64) -> String + use<> {
    let resolution = (range.end - range.start) * 1e-9;
    move |value| {
        let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(*value);
        match rounded.abs() {
            size if size < resolution => "0".to_owned(),
            1e-4..1e6 => rounded.to_string(),
            _ => format!("{rounded:e}"),
        }
    }
}
