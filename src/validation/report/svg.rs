//! A plot as inline SVG.

use crate::output::ticks;
use crate::text::escape_markup;
use crate::text::rounded;
use crate::validation::trial::Plot;

/// The frame of the plot. The legend goes below it.
const LEFT: f64 = 76.0;
const TOP: f64 = 32.0;
const SIZE: [f64; 2] = [430.0, 280.0];
const LEGEND_ROW: f64 = 19.0;

/// Where values lie along one side of the frame.
struct Axis {
    range: [f64; 2],
    is_logarithmic: bool,
}

impl Axis {
    fn new(values: impl Iterator<Item = f64>, is_logarithmic: bool) -> Self {
        let values: Vec<f64> = values
            .map(|value| if is_logarithmic { value.log10() } else { value })
            .filter(|value| value.is_finite())
            .collect();
        let [low, high] = [f64::min, f64::max]
            .map(|extreme| values.iter().copied().reduce(extreme).unwrap_or(0.0));
        let margin = if high > low { 0.05 * (high - low) } else { 1.0 };
        Self {
            range: [low - margin, high + margin],
            is_logarithmic,
        }
    }

    fn fraction(&self, value: f64) -> f64 {
        (if self.is_logarithmic {
            value.log10()
        } else {
            value
        } - self.range[0])
            / (self.range[1] - self.range[0])
    }

    fn ticks(&self) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        if !self.is_logarithmic {
            return ticks(low, high, 6)
                .into_iter()
                .map(|(fraction, label)| (fraction.into(), label))
                .collect();
        }
        let leading: &[f64] = if high - low < 3.0 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let values = (low.floor() as i32..=high as i32)
            .flat_map(|power| leading.iter().map(move |digit| digit * 10f64.powi(power)));
        values
            .map(|value| (self.fraction(value), rounded(value, 1)))
            .filter(|(fraction, _)| (0.0..=1.0).contains(fraction))
            .collect()
    }
}

fn text([x, y]: [f64; 2], anchor: &str, content: &str) -> String {
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>",
        escape_markup(content)
    )
}

fn line(points: impl IntoIterator<Item = [f64; 2]>, color: &str, width: f64) -> String {
    let points: Vec<String> = points
        .into_iter()
        .map(|[x, y]| format!("{x:.1},{y:.1}"))
        .collect();
    format!(
        "<polyline points=\"{}\" fill=\"none\" stroke=\"{color}\" stroke-width=\"{width}\"/>",
        points.join(" ")
    )
}

fn circle([x, y]: [f64; 2], color: &str) -> String {
    format!(
        "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"4\" fill=\"none\" stroke=\"{color}\" stroke-width=\"1.6\"/>"
    )
}

pub(super) fn draw(plot: &Plot) -> String {
    let axes = [0, 1].map(|axis| {
        Axis::new(
            plot.series
                .iter()
                .flat_map(|series| &series.points)
                .map(|point| point[axis]),
            plot.is_logarithmic,
        )
    });
    let at = |right: f64, up: f64| [LEFT + right * SIZE[0], TOP + (1.0 - up) * SIZE[1]];
    let middle = LEFT + SIZE[0] / 2.0;
    let bottom = TOP + SIZE[1];
    let mut body = format!(
        "<g font-weight=\"600\">{}</g>",
        text([middle, TOP - 12.0], "middle", &plot.title)
    );
    for (fraction, label) in axes[0].ticks() {
        body += &(line([at(fraction, 0.0), at(fraction, 1.0)], "#e4e4e4", 1.0)
            + &text([at(fraction, 0.0)[0], bottom + 16.0], "middle", &label));
    }
    for (fraction, label) in axes[1].ticks() {
        body += &(line([at(0.0, fraction), at(1.0, fraction)], "#e4e4e4", 1.0)
            + &text([LEFT - 6.0, at(0.0, fraction)[1] + 4.0], "end", &label));
    }
    body += &line(
        [
            at(0.0, 0.0),
            at(1.0, 0.0),
            at(1.0, 1.0),
            at(0.0, 1.0),
            at(0.0, 0.0),
        ],
        "#444",
        1.0,
    );
    body += &text([middle, bottom + 35.0], "middle", plot.axes[0]);
    body += &format!(
        "<g transform=\"rotate(-90)\">{}</g>",
        text([-TOP - SIZE[1] / 2.0, 14.0], "middle", plot.axes[1])
    );

    let mut lines = 0usize;
    let mut entries = 0;
    for series in &plot.series {
        lines += usize::from(!series.is_expected);
        let color = format!("#{:x}", colorous::CATEGORY10[lines.saturating_sub(1) % 10]);
        let points = series
            .points
            .iter()
            .map(|&[x, y]| at(axes[0].fraction(x), axes[1].fraction(y)))
            .filter(|[x, y]| (x + y).is_finite());
        body += &if series.is_expected {
            points.map(|point| circle(point, &color)).collect()
        } else {
            line(points, &color, 1.8)
        };
        if !series.label.is_empty() {
            let x = LEFT + f64::from(entries % 2) * SIZE[0] / 2.0;
            let y = bottom + 54.0 + f64::from(entries / 2) * LEGEND_ROW;
            body += &if series.is_expected {
                circle([x + 9.0, y], &color)
            } else {
                line([[x, y], [x + 18.0, y]], &color, 1.8)
            };
            body += &text([x + 24.0, y + 4.0], "start", &series.label);
            entries += 1;
        }
    }
    let width = LEFT + SIZE[0] + 24.0;
    let height = bottom + 54.0 + 3.0 * LEGEND_ROW;
    format!(
        "<svg role=\"img\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-size=\"12.5\">{body}</svg>\n"
    )
}
