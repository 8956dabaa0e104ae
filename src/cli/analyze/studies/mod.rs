//! The analyses that `analyze` offers. Each gives tables and charts for any number of models.

mod equations;
mod spectra;
mod stability;

use glam::DVec3;
use serde_json::Value;

use crate::analysis::{LinearScheme, Scan};
use crate::case::Case;
use crate::error::Result;
use crate::output::{Axis, Chart, Line, Stroke};
use crate::text::rounded;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Tool {
    /// The frequency and damping of every mode against the wave number
    Spectrum,
    /// Effective viscosity, sound speed and Galilean factor, against the wave number and the angle
    Transport,
    /// The growth rate over the whole Brillouin zone
    Growth,
    /// The highest stable Mach number against the viscosity
    Domain,
    /// The highest stable Mach number against the temperature ratio
    Temperature,
    /// The modes of the discrete-velocity equation, which is continuous in space and time
    Continuous,
    /// Equivalent equations and hyperviscosity
    Equations,
}

/// The models, the base flow and the waves to analyse, in lattice units.
pub struct Setup {
    /// The label and the case of each model. All models have the same lattice and viscosity.
    pub models: Vec<(String, Case)>,
    /// The velocity of the uniform base flow.
    pub velocity: DVec3,
    /// The unit vector along which the waves travel.
    pub normal: DVec3,
    /// The size of the periodic box whose Fourier modes are searched for growth.
    pub cells: [usize; 3],
    /// The wave vectors that are tested for a stability limit.
    pub limit_scan: Scan,
    /// The flow directions that are tested for a stability limit.
    pub limit_directions: Vec<DVec3>,
}

pub struct Table {
    /// The key of the table in the JSON document.
    pub name: &'static str,
    pub title: String,
    pub columns: Vec<&'static str>,
    pub rows: Vec<Vec<Value>>,
    /// About this many rows of each model are printed as text. The JSON document has all rows.
    pub shown_rows: usize,
}

pub struct Study {
    pub title: String,
    pub tables: Vec<Table>,
    pub charts: Vec<Chart>,
    pub chart_size: [u32; 2],
}

impl Tool {
    pub fn apply(self, setup: &Setup) -> Result<Study> {
        match self {
            Self::Spectrum => Ok(spectra::spectrum(setup)),
            Self::Transport => Ok(spectra::transport(setup)),
            Self::Continuous if !setup.first().level.model.has_continuous_equation() => {
                Err(crate::Error::input(
                    "the discrete-velocity equation has too many modes on a lattice such as \
                     D1Q9^3, and does not exist for a model with finite-difference corrections",
                    "leave `continuous` out",
                ))
            }
            Self::Continuous => Ok(spectra::continuous(setup)),
            Self::Growth => Ok(stability::growth(setup)),
            Self::Domain => Ok(stability::domain(setup)),
            Self::Temperature => Ok(stability::temperature(setup)),
            Self::Equations => equations::equations(setup),
        }
    }
}

impl Setup {
    fn first(&self) -> &Case {
        &self.models[0].1
    }

    pub fn mach(&self) -> f64 {
        self.velocity.length() / self.first().level.model.sound_speed_squared().sqrt()
    }

    /// Each model's index, label and scheme.
    fn schemes(&self) -> impl Iterator<Item = (usize, &str, LinearScheme)> {
        self.models
            .iter()
            .enumerate()
            .map(|(index, (label, case))| {
                (
                    index,
                    &label[..],
                    LinearScheme::of(&case.level.model, self.velocity),
                )
            })
    }

    fn vector(&self, vector: DVec3) -> String {
        let components: Vec<_> = vector.to_array()[..self.first().dimensions()]
            .iter()
            .map(|&c| rounded((c * 1e12).round() / 1e12, 3))
            .collect();
        format!("({})", components.join(", "))
    }

    fn study(&self, subject: &str, tables: Vec<Table>, charts: Vec<Chart>) -> Study {
        let model = &self.first().level.model;
        let title = format!(
            "{subject}: {}, ν = {}, Mach {}, u = {}",
            model.lattice.name,
            rounded(model.viscosity, 3),
            rounded(self.mach(), 3),
            self.vector(self.velocity)
        );
        Study {
            title,
            tables,
            charts,
            chart_size: [720, 260],
        }
    }
}

impl Table {
    /// An empty table with the column `model`, followed by `columns`.
    fn new(name: &'static str, title: impl Into<String>, columns: &[&'static str]) -> Self {
        Self {
            name,
            title: title.into(),
            columns: [&["model"], columns].concat(),
            rows: Vec::new(),
            shown_rows: usize::MAX,
        }
    }

    fn showing(self, shown_rows: usize) -> Self {
        Self { shown_rows, ..self }
    }

    fn add(&mut self, texts: &[&str], numbers: impl IntoIterator<Item = f64>) {
        self.rows.push(
            texts
                .iter()
                .map(|&text| text.into())
                .chain(numbers.into_iter().map(Value::from))
                .collect(),
        );
    }
}

fn chart(x_axis: Axis, y_axis: Axis) -> Chart {
    Chart {
        axes: [x_axis, y_axis],
        ..Chart::default()
    }
}

fn line(label: &str, color: usize, points: impl IntoIterator<Item = [f64; 2]>) -> Line {
    Line {
        label: label.to_owned(),
        points: points.into_iter().collect(),
        color: Some(color),
        stroke: Stroke::Solid,
    }
}

/// A dashed line to compare with, such as the result of the Navier-Stokes equations.
fn reference_line(label: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Line {
    Line {
        color: None,
        stroke: Stroke::Dashed,
        ..line(label, 0, points)
    }
}
