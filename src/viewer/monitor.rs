//! The measurements for the live plots, and for the cell under the pointer.

use glam::DVec3;

use crate::case::{Case, Dimension};
use crate::diagnostics::Wind;
use crate::error::Result;
use crate::geometry::{Region, center};
use crate::physics::Field;
use crate::simulation::{DisplayedField, Simulation, Statistics};
use crate::text::rounded;

/// When a plot has this many points, every second point is dropped.
const MAX_POINTS: usize = 4000;
/// The residual is measured on about this many rows of cells, so that no whole field is read from
/// the device.
const RESIDUAL_ROWS: usize = 16;
const LONGEST_ROW: usize = 4096;

/// The history of the live plots.
#[derive(Clone, Default)]
pub struct Series {
    pub points: Vec<Sample>,
    /// Whether drag and lift are coefficients, and not forces.
    pub has_coefficients: bool,
}

/// The measurements at one time. A value that is not known is NaN.
#[derive(Clone, Copy)]
pub struct Sample {
    pub time: f64,
    pub drag: f64,
    pub lift: f64,
    pub kinetic_energy: f64,
    pub residual: f64,
}

#[derive(Default)]
pub struct Monitor {
    pub series: Series,
    wind: Option<Wind>,
    /// The step of the last residual, and the velocity on the sampled rows at that step.
    before: Option<(u64, Vec<f64>)>,
}

impl Monitor {
    /// Continues with a simulation that is new, has changed, or has returned to an earlier step.
    pub fn follow(&mut self, simulation: &Simulation) {
        let now = simulation.time();
        self.series.points.retain(|point| point.time < now);
        self.wind = Wind::of(simulation);
        self.before = None;
        self.series.has_coefficients = self.wind.is_some();
    }

    /// Adds a sample to the series. The drag and the lift are those of the first body.
    pub fn sample(&mut self, simulation: &mut Simulation, statistics: &Statistics) -> Result<()> {
        let loads = simulation
            .forces()?
            .first()
            .filter(|_| simulation.steps() > 0)
            .map(|body| match &self.wind {
                Some(wind) => wind.coefficients(0, &body.force),
                None => {
                    let case = simulation.case();
                    let along = |axis: DVec3| -> f64 {
                        body.force
                            .iter()
                            .zip(axis.to_array())
                            .map(|(force, direction)| force * direction)
                            .sum()
                    };
                    vec![
                        along(case.reference.drag_axis(&case.level)),
                        along(case.reference.lift_axis(&case.level)),
                    ]
                }
            });
        let load = |axis: usize| {
            loads
                .as_ref()
                .and_then(|loads| loads.get(axis).copied())
                .unwrap_or(f64::NAN)
        };
        let point = Sample {
            time: simulation.time(),
            drag: load(0),
            lift: load(1),
            kinetic_energy: statistics.kinetic_energy,
            residual: self.residual(simulation)?,
        };
        let points = &mut self.series.points;
        if points.len() == MAX_POINTS {
            *points = points.iter().step_by(2).copied().collect();
        }
        points.push(point);
        Ok(())
    }

    /// Measures the residual, scaled to an interval of `run.residual_every` steps.
    fn residual(&mut self, simulation: &mut Simulation) -> Result<f64> {
        let case = simulation.case();
        let step = simulation.steps();
        let [nx, ny, nz] = case.level.size;
        let every = case.schedule.residual_every;
        let dimensions = case.dimensions();
        if self
            .before
            .as_ref()
            .is_some_and(|(then, _)| step < then + every.min(100))
        {
            return Ok(f64::NAN);
        }
        // Steps of five sixteenths spread the rows over z as well.
        let row = |index: usize| Region {
            start: [
                0,
                (2 * index + 1) * ny / (2 * RESIDUAL_ROWS),
                (10 * index + 1) % (2 * RESIDUAL_ROWS) * nz / (2 * RESIDUAL_ROWS),
            ],
            size: [nx.min(LONGEST_ROW), 1, 1],
        };
        let pending = (0..RESIDUAL_ROWS)
            .map(|index| simulation.request_field(Field::Velocity, row(index)))
            .collect::<Result<Vec<_>>>()?;
        let now = pending
            .into_iter()
            .map(|row| Ok(row.wait()?.into_values()))
            .collect::<Result<Vec<_>>>()?
            .concat();
        let residual = self.before.as_ref().map(|(then, before)| {
            relative_change(&now, before, dimensions) * every as f64 / (step - then) as f64
        });
        self.before = Some((step, now));
        Ok(residual.unwrap_or(f64::NAN))
    }
}

/// The residual as a run defines it, but over the sampled cells only.
fn relative_change(now: &[f64], before: &[f64], components: usize) -> f64 {
    let mut change = 0.0;
    let mut size = 0.0;
    for (now, before) in now.chunks(components).zip(before.chunks(components)) {
        change += now
            .iter()
            .zip(before)
            .map(|(a, b)| (a - b).powi(2))
            .sum::<f64>()
            .sqrt();
        size += now.iter().map(|u| u * u).sum::<f64>().sqrt();
    }
    if change == 0.0 { 0.0 } else { change / size }
}

/// The position of `cell`, the shown value, the velocity and the pressure, each as a name and a
/// text.
pub fn describe_cell(
    simulation: &mut Simulation,
    cell: [usize; 3],
    shown: DisplayedField,
) -> Result<Vec<(String, String)>> {
    let region = Region {
        start: cell,
        size: [1; 3],
    };
    let solids = simulation.solids(region, 0)?;
    let case: &Case = simulation.case();
    let list = |values: &[f64]| {
        values
            .iter()
            .map(|&value| rounded(value, 4))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let dimensions = case.dimensions();
    let position = (center(cell) * case.level.units.dx).to_array();
    let mut lines = vec![(
        case.labels.caption("at", Dimension::LENGTH),
        list(&position[..dimensions]),
    )];
    if let Some(body) = solids.body_at(cell) {
        return Ok([
            lines,
            vec![("body".to_owned(), case.level.bodies[body].name.clone())],
        ]
        .concat());
    }
    let mut read = |field| simulation.request_output_field(field, region)?.wait();
    let velocity = read(Field::Velocity.into())?;
    let pressure = read(Field::Pressure.into())?;
    // The stream function of one cell would need the whole field.
    let has_own_line = !matches!(
        shown.field.built_in(),
        Some(Field::Velocity | Field::Pressure | Field::StreamFunction)
    );
    let shown_data = has_own_line.then(|| read(shown.field)).transpose()?;
    let case = simulation.case();
    if let Some(data) = shown_data {
        let value = shown.of(data.values(), dimensions);
        lines.push((shown.caption(case), rounded(value, 4)));
    }
    for (field, data) in [(Field::Velocity, velocity), (Field::Pressure, pressure)] {
        let caption = case.labels.caption(field.name(), Dimension::of(field));
        lines.push((caption, list(data.values())));
    }
    Ok(lines)
}

/// Whether the grid is one row that is short enough to be plotted as a line.
pub fn is_line(case: &Case) -> bool {
    case.level.size[1..] == [1; 2] && case.level.size[0] <= 1 << 16
}

/// The shown value against x, on a grid that is a line.
pub fn profile(simulation: &mut Simulation, shown: DisplayedField) -> Result<Vec<[f64; 2]>> {
    let grid = Region::whole(simulation.case().level.size);
    let data = simulation.request_output_field(shown.field, grid)?.wait()?;
    let case = simulation.case();
    let point = |(cell, index): (&[f64], u32)| {
        [
            (f64::from(index) + 0.5) * case.level.units.dx,
            shown.of(cell, case.dimensions()),
        ]
    };
    Ok(data
        .values()
        .chunks(data.components())
        .zip(0..)
        .map(point)
        .filter(|point| point[1].is_finite())
        .collect())
}
