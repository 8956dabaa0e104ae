//! `history.csv`: the time series of a run.

use super::journal::Journal;
use super::picture::{Axis, Chart, Line, Stroke, padded};
use super::{Folder, picture};
use crate::case::{Case, Dimension};
use crate::diagnostics::{HeatTransfer, Turbulence, Wind, heated_surfaces};
use crate::disk::write_whole;
use crate::error::{Error, Result};
use crate::geometry::AXES;
use crate::physics::Field;
use crate::simulation::{BodyForce, Notes, Statistics};

/// More lines than this cannot be told apart in a plot.
const PLOTTED_BODIES: usize = 6;

/// A start from rest has forces so large that the rest of the curve would look flat. So the
/// vertical range of a plot ignores this first fraction of the run.
const START_UP: f64 = 0.1;

pub struct History {
    journal: Journal,
    /// The columns after the step and the time.
    pub columns: Vec<(String, Dimension)>,
    wind: Option<Wind>,
}

/// The measurements of one step.
pub struct HistoryRow<'a> {
    pub step: u64,
    pub statistics: &'a Statistics,
    pub heat: Vec<HeatTransfer>,
    pub residual: Option<f64>,
    pub turbulence: Option<Turbulence>,
    pub forces: Vec<BodyForce>,
}

fn columns(case: &Case, wind: Option<&Wind>) -> Vec<(String, Dimension)> {
    let dimensions = case.dimensions();
    let density = Dimension::of(Field::Density);
    let mut columns = Vec::new();
    let mut add = |name: &str, dimension| columns.push((name.to_owned(), dimension));
    add("mass", Dimension::mass(dimensions));
    add("kinetic_energy", Dimension::ENERGY);
    add("max_speed", Dimension::SPEED);
    add("min_density", density);
    add("max_density", density);
    for axis in &AXES[..dimensions] {
        add(&format!("mean_velocity_{axis}"), Dimension::SPEED);
    }
    if case.capabilities.has_heat {
        for kind in ["min", "mean", "max"] {
            add(
                &format!("{kind}_temperature"),
                Dimension::of(Field::Temperature),
            )
        }
    }
    for name in heated_surfaces(case) {
        add(&format!("nusselt_{name}"), Dimension::NONE);
    }
    if case.schedule.residual.is_some() {
        add("residual", Dimension::NONE);
    }
    if case.diagnostics.turbulence {
        add("enstrophy", Dimension::of(Field::QCriterion));
        add("dissipation", Dimension::of(Field::Dissipation));
        add("re_lambda", Dimension::NONE);
    }
    // The name of the body comes last, so that a spreadsheet cannot read a name like `=1+1` as a
    // formula.
    for (index, name) in case.level.bodies.iter().map(|body| &body.name).enumerate() {
        for axis in &AXES[..dimensions] {
            add(
                &format!("force_{axis}_{name}"),
                Dimension::force(dimensions),
            )
        }
        // A torque has no component in 1D, and only a z component in 2D.
        for axis in &AXES[[3, 2, 0][dimensions - 1]..] {
            add(
                &format!("torque_{axis}_{name}"),
                Dimension::torque(dimensions),
            )
        }
        if wind.is_some_and(|wind| index < wind.bodies()) {
            for kind in Wind::NAMES[..dimensions].iter() {
                add(&format!("{kind}_coefficient_{name}"), Dimension::NONE);
            }
        }
    }
    columns
}

impl History {
    pub fn open(
        folder: &mut Folder,
        notes: &Notes,
        case: &Case,
        wind: Option<Wind>,
    ) -> Result<Self> {
        let columns = columns(case, wind.as_ref());
        let journal = Journal::table(
            folder,
            "history.csv",
            notes,
            columns.iter().map(|(name, _)| name.clone()),
        )?;
        Ok(Self {
            journal,
            columns,
            wind,
        })
    }

    pub fn append(&self, case: &Case, measured: &HistoryRow<'_>) -> Result<()> {
        let state = measured.statistics;
        let mut row = vec![
            state.mass,
            state.kinetic_energy,
            state.max_speed,
            state.min_density,
            state.max_density,
        ];
        row.extend(
            state
                .mean_velocity
                .iter()
                .chain(state.temperature.iter().flatten()),
        );
        row.extend(measured.heat.iter().map(|surface| surface.nusselt));
        if case.schedule.residual.is_some() {
            row.push(measured.residual.unwrap_or(f64::NAN));
        }
        row.extend(
            measured
                .turbulence
                .iter()
                .flat_map(|scales| [scales.enstrophy, scales.dissipation, scales.re_lambda]),
        );
        for (index, body) in measured.forces.iter().enumerate() {
            row.extend(body.force.iter().chain(&body.torque));
            row.extend(
                self.wind
                    .iter()
                    .flat_map(|wind| wind.coefficients(index, &body.force)),
            );
        }
        let time = measured.step as f64 * case.level.units.dt;
        self.journal.append_row(measured.step, time, row)
    }

    pub fn add_notes(&self, notes: &mut Notes) -> Result<()> {
        self.journal.add_notes(notes)
    }

    /// Draws `history.png` from the file, which also has the rows from before a restart.
    pub fn plot(&self, folder: &mut Folder, case: &Case) -> Result<()> {
        let kinds: Vec<String> = match self.wind {
            Some(_) => Wind::NAMES[..case.dimensions()]
                .iter()
                .map(|kind| format!("{kind}_coefficient"))
                .collect(),
            None => AXES[..case.dimensions()]
                .iter()
                .map(|axis| format!("force_{axis}"))
                .collect(),
        };
        let bodies = &case.level.bodies[..case.level.bodies.len().min(PLOTTED_BODIES)];
        let of_bodies = kinds.iter().map(|kind| {
            (
                &kind[..],
                bodies
                    .iter()
                    .map(|body| (format!("{kind}_{}", body.name), &body.name[..]))
                    .collect(),
            )
        });
        let of_flow = ["kinetic_energy", "dissipation", "residual"]
            .map(|kind| (kind, vec![(kind.to_owned(), "")]));
        let heated = heated_surfaces(case);
        let of_heat = (
            "nusselt",
            heated
                .iter()
                .take(PLOTTED_BODIES)
                .map(|name| (format!("nusselt_{name}"), &name[..]))
                .collect(),
        );
        let mut charts = Vec::new();
        for (kind, lines) in of_bodies.chain([of_heat]).chain(of_flow) {
            let find = |(name, label): (String, &str)| {
                Some((
                    self.columns.iter().position(|(known, _)| *known == name)?,
                    label.to_owned(),
                ))
            };
            let (columns, labels): (Vec<usize>, Vec<String>) =
                lines.into_iter().filter_map(find).unzip();
            if let Some(&first) = columns.first() {
                let title = case
                    .labels
                    .caption(&kind.replace('_', " "), self.columns[first].1);
                let up = Axis {
                    is_logarithmic: kind == "residual",
                    ..Axis::named(title)
                };
                let lines = labels.into_iter().zip(0..).map(|(label, color)| Line {
                    label,
                    points: Vec::new(),
                    color: Some(color),
                    stroke: Stroke::Solid,
                });
                let axes = [
                    Axis::named(case.labels.caption("time", Dimension::TIME)),
                    up,
                ];
                charts.push((
                    columns,
                    Chart {
                        axes,
                        lines: lines.collect(),
                        shading: None,
                    },
                ));
            }
        }
        let unreadable = |cause| Error::write(&self.journal.path, cause);
        for row in csv::Reader::from_path(&self.journal.path)
            .map_err(unreadable)?
            .records()
        {
            let row = row.map_err(unreadable)?;
            let number = |column: usize| row[column].parse().unwrap_or(f64::NAN);
            for (columns, chart) in &mut charts {
                for (column, line) in columns.iter().zip(&mut chart.lines) {
                    line.points.push([number(1), number(2 + column)]);
                }
            }
        }
        let mut charts: Vec<Chart> = charts.into_iter().map(|(_, chart)| chart).collect();
        for chart in charts
            .iter_mut()
            .filter(|chart| !chart.axes[1].is_logarithmic)
        {
            let points = || chart.lines.iter().flat_map(|line| &line.points);
            let [start, end] = padded(points().map(|point| point[0]), 0.0);
            chart.axes[1].range = Some(padded(
                points()
                    .filter(|point| point[0] >= start + START_UP * (end - start))
                    .map(|point| point[1]),
                0.12,
            ));
        }
        let image = picture::draw_charts("", &charts, [900, 220]);
        write_whole(&folder.claim("history.png", 0)?, |file| {
            picture::encode(&image, file)
        })
    }
}
