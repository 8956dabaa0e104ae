//! Colour scales, and ticks at round numbers.

use image::Rgb;

use crate::render::ColorMap;
use crate::text::rounded;

const SHADES: usize = 511;
/// Vorticity peaks at walls and corners, and those peaks would hide the rest of the flow. So this
/// fraction of the cells, those with the largest magnitude, may lie outside an automatic range.
const CLIPPED_FRACTION: f64 = 0.02;
const NOT_FINITE: Rgb<u8> = Rgb([255, 0, 255]);

pub struct ColorScale {
    pub range: [f64; 2],
    /// Whether values lie below and above the range.
    pub exceeded: [bool; 2],
    is_diverging: bool,
    shades: Vec<Rgb<u8>>,
}

impl ColorScale {
    /// A diverging scale is white at zero, blue below it and red above it.
    pub fn new(
        values: impl Iterator<Item = f64>,
        is_diverging: bool,
        range: Option<[f64; 2]>,
    ) -> Self {
        let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        let lowest = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let highest = values.iter().copied().reduce(f64::max).unwrap_or(0.0);
        let range = range.unwrap_or_else(|| {
            automatic_range(
                [lowest, highest],
                is_diverging.then(|| typical_magnitude(&mut values)),
            )
        });
        Self {
            range,
            exceeded: [lowest < range[0], highest > range[1]],
            is_diverging,
            shades: shades(is_diverging, SHADES).collect(),
        }
    }

    pub fn color(&self, value: f64) -> Rgb<u8> {
        let [low, high] = self.range;
        let fraction = if self.is_diverging {
            0.5 + 0.5 * value.clamp(low, high) / high.max(-low)
        } else {
            (value - low) / (high - low)
        };
        if value.is_finite() {
            self.shades[((fraction * SHADES as f64) as usize).min(SHADES - 1)]
        } else {
            NOT_FINITE
        }
    }

    /// A grey that the scale does not have.
    pub fn solid_color(&self) -> Rgb<u8> {
        Rgb(if self.is_diverging { [70; 3] } else { [205; 3] })
    }
}

fn shades(is_diverging: bool, count: usize) -> impl Iterator<Item = Rgb<u8>> {
    (0..count).map(move |index| {
        Rgb(ColorMap::suiting(is_diverging).color(index as f64 / (count - 1) as f64))
    })
}

/// A GIF palette of up to 256 colours, which approximates all the colours of a plane picture.
pub fn palette(is_diverging: bool) -> Vec<[u8; 3]> {
    let greys = (25..=255).step_by(5).map(|light| Rgb([light; 3]));
    // With an odd number of shades, one shade is exactly that of zero.
    greys
        .chain([NOT_FINITE])
        .chain(shades(is_diverging, 207))
        .map(|color| color.0)
        .collect()
}

/// A GIF palette for a lit picture of an isosurface.
pub fn shaded_palette() -> Vec<[u8; 3]> {
    let dimmed = |light: f64| {
        shades(false, 30)
            .map(move |color| color.0.map(|channel| (f64::from(channel) * light) as u8))
    };
    let greys = (5..=255).step_by(10).map(|light| [light; 3]);
    let bluish = (1..=18).map(|step| {
        [19.0, 21.7, 26.8].map(|channel: f64| (channel * (0.75 + 0.25 * f64::from(step))) as u8)
    });
    [1.0, 0.88, 0.76, 0.64, 0.52, 0.4, 0.28]
        .into_iter()
        .flat_map(dimmed)
        .chain(greys)
        .chain(bluish)
        .collect()
}

fn typical_magnitude(values: &mut [f64]) -> f64 {
    let Some(last) = values.len().checked_sub(1) else {
        return 0.0;
    };
    values
        .select_nth_unstable_by((last as f64 * (1.0 - CLIPPED_FRACTION)) as usize, |a, b| {
            a.abs().total_cmp(&b.abs())
        })
        .1
        .abs()
}

/// The colour range for values from `lowest` to `highest`. If `typical` gives the magnitude that
/// most values stay within, the range is centred on zero.
pub fn automatic_range([lowest, highest]: [f64; 2], typical: Option<f64>) -> [f64; 2] {
    let peak = highest.max(-lowest);
    match typical {
        Some(_) if peak == 0.0 => [-1.0, 1.0],
        // The range is not clipped if that gains little. It is clipped to no less than 2 % of the
        // peak, which suits a small feature in still fluid.
        Some(typical) => [-1.0, 1.0].map(|sign| {
            sign * if typical > 0.6 * peak {
                peak
            } else {
                typical.max(0.02 * peak)
            }
        }),
        // A field that varies only by rounding errors is shown as uniform.
        None if highest - lowest > 1e-9 * highest.abs() => [lowest, highest],
        None if highest == 0.0 => [0.0, 1.0],
        None => [lowest - 0.01 * lowest.abs(), highest + 0.01 * highest.abs()],
    }
}

/// Returns at most about `count` ticks at round values between `low` and `high`. Each tick has its
/// position from 0 to 1, and its label.
pub fn ticks(low: f64, high: f64, count: u32) -> Vec<(f32, String)> {
    let rough = (high - low) / f64::from(count.max(1));
    if !rough.is_normal() {
        return Vec::new();
    }
    let decade = 10f64.powf(rough.log10().floor());
    let spacing = [1.0, 2.0, 5.0]
        .into_iter()
        .find(|factor| factor * decade >= 0.8 * rough)
        .unwrap_or(10.0)
        * decade;
    let first = (low / spacing - 1e-6).ceil();
    let values = (0..=2 * count.max(1))
        .map(|index| (first + f64::from(index)) * spacing)
        .take_while(|&value| value <= high + 1e-6 * spacing);
    values
        .map(|value| (((value - low) / (high - low)) as f32, rounded(value, 12)))
        .collect()
}
