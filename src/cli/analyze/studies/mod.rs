//! The tools of `analyze`. Each gives tables and charts, for any number of models.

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
    /// Every mode against the wave number
    Spectrum,
    /// Effective viscosity, sound speed and Galilean factor, against the wave number and the angle
    Transport,
    /// Growth over the whole zone
    Growth,
    /// The highest stable Mach number against the viscosity
    Domain,
    /// The same against the temperature ratio
    Temperature,
    /// The discrete-velocity equation
    Continuous,
    /// Equivalent equations and hyperviscosity
    Equations,
}

/// What is analysed, in lattice units.
pub struct Setup {
    /// Each with its label. They share their lattice and their viscosity.
    pub models: Vec<(String, Case)>,
    pub velocity: DVec3,
    /// The direction of the waves.
    pub normal: DVec3,
    /// The periodic box whose waves are searched for growth.
    pub cells: [usize; 3],
    /// The waves and the flow directions of a stability limit.
    pub limit_scan: Scan,
    pub limit_directions: Vec<DVec3>,
}

pub struct Table {
    /// Its key in JSON.
    pub name: &'static str,
    pub title: String,
    pub columns: Vec<&'static str>,
    pub rows: Vec<Vec<Value>>,
    /// A terminal gets about this many rows of each model, and JSON all.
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
                    "the discrete-velocity equation of a cube has too many modes, and a model that takes differences has none",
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
    /// Its first column is the model.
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

fn chart(across: Axis, up: Axis) -> Chart {
    Chart {
        axes: [across, up],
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

/// What the Navier-Stokes equations give, or some other yardstick.
fn yardstick(label: &str, points: impl IntoIterator<Item = [f64; 2]>) -> Line {
    Line {
        color: None,
        stroke: Stroke::Dashed,
        ..line(label, 0, points)
    }
}
