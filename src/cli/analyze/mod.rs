//! `boltzforge analyze`: the von Neumann analysis of one or more models.

mod studies;

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use glam::DVec3;
use serde_json::{Map, Value, json};

use super::arguments::{Settings, count, positive};
use super::{Console, Status};
use crate::analysis::{Scan, direction, flow_directions};
use crate::disk::write_whole;
use crate::error::{Error, Result};
use crate::grid::GridSpacing;
use crate::output::{draw_charts, encode_png};
use crate::text::rounded;
use crate::{Case, CaseBuilder};
use studies::{Setup, Study, Table, Tool};

const MAX_MODELS: usize = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// A case file that gives the model, the viscosity, the peak speed and the grid size
    case: Option<PathBuf>,
    /// The analyses to run; repeat the option, or separate names with commas [default: all; with 15
    /// or more velocities, all except domain and temperature]
    #[arg(long, value_name = "TOOL", value_delimiter = ',', ignore_case = true)]
    show: Vec<Tool>,
    /// Plot each analysis as a PNG file in this directory
    #[arg(long, value_name = "DIR")]
    plot: Option<PathBuf>,
    /// The lattice, as `list` names it [default: D2Q9]
    #[arg(long, conflicts_with = "case")]
    lattice: Option<String>,
    /// The collision, as a name or a TOML table, optionally followed by :EQUILIBRIUM; repeat the
    /// option to compare models [default: bgk]
    #[arg(long)]
    collision: Vec<String>,
    /// The equilibrium for each collision that does not name one
    #[arg(long)]
    equilibrium: Option<String>,
    /// The kinematic viscosity in lattice units [default: 0.001]
    #[arg(long, value_name = "NU", value_parser = positive)]
    viscosity: Option<f64>,
    /// The Mach number of the uniform base flow [default: 0.1]
    #[arg(long, value_parser = mach)]
    mach: Option<f64>,
    /// The flow direction: A degrees from x towards y, then optionally B degrees towards z
    /// [default: 0; for a case, the least stable direction]
    #[arg(long, value_name = "A[,B]", value_parser = angles, allow_hyphen_values = true)]
    flow_angle: Option<DVec3>,
    /// The direction of the wave vector, in the same form as the flow direction [default: along the
    /// flow]
    #[arg(long, value_name = "A[,B]", value_parser = angles, allow_hyphen_values = true)]
    wave_angle: Option<DVec3>,
    /// The cells along each side of the periodic box whose Fourier modes are tested [default: 64
    /// for growth, 32 for stability limits; in 3D, 16 and 8]
    #[arg(long, value_name = "N", value_parser = count)]
    size: Option<u64>,
    /// For stability limits, test only waves along the flow, in steps of 0.005 in k and of 1.8
    /// degrees in the flow direction
    #[arg(long)]
    parallel: bool,
    #[command(flatten)]
    settings: Settings,
}

fn mach(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|mach| (0.0..=1.5).contains(mach))
        .ok_or("give a number from 0 to 1.5".to_owned())
}

fn angles(text: &str) -> Result<DVec3, String> {
    let (first, second) = text.split_once(',').unwrap_or((text, "0"));
    let found = first
        .trim()
        .parse()
        .ok()
        .zip(second.trim().parse().ok())
        .map(|(first, second)| direction(first, second));
    found
        .filter(|direction| direction.is_finite())
        .ok_or("give degrees, as in 45 or 45,35".to_owned())
}

impl Arguments {
    /// The settings that all models share, before the collision and the equilibrium are chosen.
    fn base(&self, case: Option<&Case>) -> CaseBuilder {
        let lattice = self.lattice.as_deref().unwrap_or("D2Q9");
        let dimensions =
            crate::lattice::Lattice::named(lattice).map_or(2, |lattice| lattice.dimensions);
        let is_hexagonal = ["D2Q6", "D2Q7"]
            .iter()
            .any(|name| name.eq_ignore_ascii_case(lattice));
        let spacing = if is_hexagonal {
            GridSpacing::HEXAGONAL
        } else {
            GridSpacing::UNIFORM
        };
        let cell = spacing.0.map(|axis| axis.first_width);
        let base = case.map_or_else(
            || {
                self.settings
                    .apply(Case::builder(lattice, &cell[..dimensions]).viscosity(1e-3))
            },
            Case::model_only,
        );
        match self.viscosity {
            Some(viscosity) => base.viscosity(viscosity),
            None => base,
        }
    }

    fn models(&self, case: Option<&Case>) -> Result<Vec<(String, Case)>> {
        if self.collision.len() > MAX_MODELS {
            return Err(Error::input(
                format!("a chart cannot distinguish more than {MAX_MODELS} models"),
                "compare fewer at a time",
            ));
        }
        let mut models = Vec::new();
        if case.is_some() || self.collision.is_empty() {
            models.push(self.model(case, None)?);
        }
        for choice in &self.collision {
            models.push(self.model(case, Some(choice))?);
        }
        Ok(models)
    }

    /// Builds one model, and returns it with its label. `choice` is a value of `--collision`.
    /// Without a choice, the model keeps the collision of the case or the default one.
    fn model(&self, case: Option<&Case>, choice: Option<&str>) -> Result<(String, Case)> {
        let (collision, equilibrium) = match choice.and_then(|choice| choice.rsplit_once(':')) {
            Some((collision, equilibrium)) => (Some(collision), Some(equilibrium)),
            None => (choice, None),
        };
        let mut builder = self.base(case);
        if let Some(collision) = collision {
            builder = builder
                .unset("model.equilibrium")
                .assign(&format!("model.collision={collision}"));
        }
        if let Some(equilibrium) = equilibrium.or(self.equilibrium.as_deref()) {
            builder = builder.equilibrium(equilibrium);
        }
        let model = builder.build()?;
        let without_toml_syntax = |text: &str| {
            text.replace(['{', '}', '"', '\'', ' '], "")
                .replace("type=", "")
                .replace(',', " ")
        };
        let label = format!(
            "{} {}",
            collision.map_or(model.model().collision, without_toml_syntax),
            model.model().variant().1
        );
        Ok((label, model))
    }

    fn setup(&self, case: Option<&Case>) -> Result<Setup> {
        let models = self.models(case)?;
        let model = &models[0].1.level.model;
        let dimensions = models[0].1.level.model.analysed_axes();
        let sound_speed = model.sound_speed_squared().sqrt();
        let speed = self
            .mach
            .map(|mach| mach * sound_speed)
            .or(case.map(|case| case.scales.lattice_speed))
            .unwrap_or(0.1 * sound_speed);
        let largest = [65_536, 512, 32][dimensions - 1];
        if self.size.is_some_and(|size| !(2..=largest).contains(&size)) {
            return Err(Error::input(
                format!("--size must be from 2 to {largest} in {dimensions}D"),
                "for a larger box, analyze a case file, whose Fourier modes are then sampled",
            ));
        }
        let box_size = |default: [usize; 3]| {
            [0, 1, 2].map(|axis| {
                if axis < dimensions {
                    self.size
                        .map_or(default[dimensions - 1], |size| size as usize)
                } else {
                    1
                }
            })
        };
        let cells = case
            .filter(|_| self.size.is_none())
            .map_or(box_size([256, 64, 16]), |case| {
                [0, 1, 2].map(|axis| {
                    if axis < dimensions {
                        case.level.size[axis]
                    } else {
                        1
                    }
                })
            });
        let flow = self
            .flow_angle
            .or_else(|| {
                case.map(|_| crate::analysis::worst_wave(model, speed, cells, f64::INFINITY).1)
            })
            .unwrap_or(DVec3::X);
        let normal = self.wave_angle.unwrap_or(flow);
        if [flow, normal].iter().any(|vector| {
            vector.to_array()[dimensions..]
                .iter()
                .any(|component| component.abs() > 1e-9)
        }) {
            return Err(Error::input(
                format!(
                    "an angle leaves the {dimensions}D space of {}",
                    model.lattice.name
                ),
                "give one angle in 2D, and 0 or 180 in 1D",
            ));
        }
        let (limit_scan, directions) = if self.parallel {
            (Scan::Parallel(0.005), 26)
        } else {
            (
                Scan::Box(box_size([256, 32, 8])),
                if dimensions == 3 { 2 } else { 4 },
            )
        };
        Ok(Setup {
            velocity: speed * flow,
            normal,
            cells,
            limit_scan,
            limit_directions: flow_directions(dimensions, directions),
            models,
        })
    }
}

pub fn execute(arguments: &Arguments, console: &Console) -> Result<Status> {
    let case = arguments
        .case
        .as_ref()
        .map(|path| arguments.settings.load(path)?.build())
        .transpose()?;
    let setup = arguments.setup(case.as_ref())?;
    // A stability limit needs thousands of eigenvalue problems. On a large lattice that is too slow
    // for the default selection.
    let model = &setup.models[0].1.level.model;
    let is_default = |tool: Tool| match tool {
        Tool::Domain | Tool::Temperature => model.components.len() < 15,
        _ => tool != Tool::Continuous || model.has_continuous_equation(),
    };
    let is_wanted = |tool: &&Tool| {
        if arguments.show.is_empty() {
            is_default(**tool)
        } else {
            arguments.show.contains(tool)
        }
    };
    let mut document = json!({
        "lattice": setup.models[0].1.model().lattice,
        "models": setup.models.iter().map(|(label, _)| label).collect::<Vec<_>>(),
        "viscosity": setup.models[0].1.level.model.viscosity,
        "mach": setup.mach(),
        "velocity": setup.velocity.to_array(),
        "wave_direction": setup.normal.to_array(),
        "box": setup.cells,
        "warning": case.as_ref().and_then(Case::instability),
    });
    for tool in Tool::value_variants().iter().filter(is_wanted) {
        let study = tool.apply(&setup)?;
        console.line(format!("== {} ==", study.title))?;
        for table in &study.tables {
            print(table, setup.models.len(), console)?;
            let record = |row: &Vec<Value>| {
                table
                    .columns
                    .iter()
                    .map(|&name| name.to_owned())
                    .zip(row.iter().cloned())
                    .collect::<Map<_, _>>()
            };
            document[table.name] = table.rows.iter().map(record).collect();
        }
        if let Some(directory) = &arguments.plot {
            draw(&study, *tool, directory, console)?;
        }
    }
    console.line(
        "All values are in lattice units. Walls, forces, \
        an eddy viscosity and other non-linear effects are outside this analysis.",
    )?;
    for warning in case.iter().filter_map(Case::instability) {
        console.note(format!("warning: {warning}"));
    }
    console.document(&document).map(|()| Status::Success)
}

fn print(table: &Table, models: usize, console: &Console) -> Result<()> {
    let text = |value: &Value| match value {
        Value::String(text) => text.clone(),
        number => number
            .as_f64()
            .map_or("-".to_owned(), |number| rounded(number, 6)),
    };
    // Each curve has a multiple of 16 points, so a stride of 16 selects the same points on every
    // curve.
    let stride = (table.rows.len() / models)
        .div_ceil(table.shown_rows)
        .max(1);
    let stride = if stride > 8 { 16 } else { stride };
    let header = table
        .columns
        .iter()
        .map(|name| name.replace('_', " "))
        .collect();
    let rows: Vec<Vec<String>> = std::iter::once(header)
        .chain(
            table
                .rows
                .iter()
                .skip(stride - 1)
                .step_by(stride)
                .map(|row| row.iter().map(text).collect()),
        )
        .collect();
    console.line(&table.title)?;
    console.columns(&rows)?;
    console.line("")
}

fn draw(study: &Study, tool: Tool, directory: &Path, console: &Console) -> Result<()> {
    let path = directory.join(format!("{tool:?}.png").to_lowercase());
    std::fs::create_dir_all(directory).map_err(|cause| Error::write(directory, cause))?;
    write_whole(&path, |file| {
        encode_png(
            &draw_charts(&study.title, &study.charts, study.chart_size),
            file,
        )
    })?;
    console.note(format!("drew {}", path.display()));
    Ok(())
}
